//! The multidimensional filter of Gould and Toint (2003) and of Sainvitu and Toint (2006).

use std::cell::RefCell;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};
use sievopt_framework::vector::norm_2;
use sievopt_framework::{
    AcceptanceTest, Candidate, Error, Fault, Formulation, Merit, Part, Scalar, Subject, Trial,
    Verdict,
};

use crate::parameters::component;

/// However many entries are allowed, the filter holds no more numbers than this.
const MOST_NUMBERS: usize = 1 << 23;

/// The vector that a [`MultidimensionalFilter`] drives to zero.
pub trait FilterEntry<T: Scalar>: Part {
    /// Whether it is made of derivatives. Such a vector also vanishes at saddles, so the filter
    /// stands aside on a nonconvex step, and is reset after a successful one.
    const IS_GRADIENT: bool;

    /// Replaces the contents of `entry` with the vector at a point.
    fn write(point: &Candidate<T>, entry: &mut Vec<T>);
}

/// `θ(x)`, the violation of each constraint (Gould and Toint 2003, (1.4)).
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violations;

impl<T: Scalar> FilterEntry<T> for Violations {
    const IS_GRADIENT: bool = false;

    fn write(point: &Candidate<T>, entry: &mut Vec<T>) {
        entry.clone_from(&point.point.violations);
    }
}

/// `x - P[x - ∇f]` (Sainvitu and Toint 2006, (2.1)).
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProjectedGradient;

impl<T: Scalar> FilterEntry<T> for ProjectedGradient {
    const IS_GRADIENT: bool = true;

    fn write(candidate: &Candidate<T>, entry: &mut Vec<T>) {
        let point = candidate.point;
        entry.clone_from(&point.gradient);
        if candidate.subject != Subject::Lagrangian {
            point.violation_gradient(entry);
        }
        super::project_gradient(candidate, entry);
    }
}

component! {
    /// Takes a step that passes the ratio test, or that improves on each remembered point in some
    /// component of `E`; a point taken only for the second reason is remembered (Gould and Toint
    /// 2003, (2.4) and Algorithm 2.1; Sainvitu and Toint 2006, (2.9) and Algorithm 2.1).
    pub struct MultidimensionalFilter<T: Scalar = f64, E: FilterEntry<T> = Violations> {
        /// `η₁` of the ratio test.
        least_ratio: f64 = 0.01 => FRACTION,
        /// `γ`: a component must improve by this fraction of the entry's length, or `1 / 2√p` if less.
        margin: f64 = 0.001 => FRACTION,
        /// Whether a component that changes its sign counts as improved.
        signed: bool = !E::IS_GRADIENT,
        /// Whether a new entry removes only those that are larger in every component (Sainvitu and
        /// Toint 2006, §2.2), and not all that it dominates to within their margin (Gould and Toint
        /// 2003, (2.5)).
        strict_removal: bool = false,
        /// If not zero, consecutive components are merged into this many, by their l2 norms.
        groups: usize = 0,
        /// With this many entries, or 2²³ numbers, only the ratio test is left.
        capacity: usize = 1000,
        /// `f_sup` is at most this multiple of the first `|f|`.
        ceiling_factor: f64 = 1e6 => AT_LEAST_ONE,
        /// `f_sup` is at most this much above the first `f`.
        ceiling_offset: f64 = 1000.0 => NON_NEGATIVE,
        /// If not zero, a step that raises `f` lowers `f_sup` to this fraction of the way from the least
        /// `f` to the new one. In many dimensions nearly every point is acceptable, and without this
        /// a run can climb and descend the same slope for ever.
        ceiling_decay: f64 = 0.0 => UNIT_INTERVAL,
    }
    state: VectorEntries<T>;
    scratch: (RefCell<Vec<T>>, PhantomData<E>);
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct VectorEntries<T> {
    /// The entries, end to end.
    entries: Vec<T>,
    /// `γ‖θ‖` for each.
    margins: Vec<T>,
    /// `f_sup`.
    ceiling: T,
    /// The least `f` so far.
    least: T,
}

impl<T: Scalar, E: FilterEntry<T>> MultidimensionalFilter<T, E> {
    fn write_entry(&self, point: &Candidate<T>, entry: &mut Vec<T>) {
        E::write(point, entry);
        if (1..entry.len()).contains(&self.groups) {
            let length = entry.len();
            for group in 0..self.groups {
                entry[group] = norm_2(
                    &entry[group * length / self.groups..(group + 1) * length / self.groups],
                );
            }
            entry.truncate(self.groups);
        }
        if !self.signed {
            entry.iter_mut().for_each(|value| *value = value.abs());
        }
    }

    fn most_entries(&self, width: usize) -> usize {
        MOST_NUMBERS.checked_div(width).unwrap_or(0).min(self.capacity)
    }

    fn is_acceptable(&self, new: &[T]) -> bool {
        let VectorEntries { entries, margins, .. } = &self.state;
        margins.len() < self.most_entries(new.len())
            && entries
                .chunks(new.len())
                .zip(margins)
                .all(|(old, &margin)| improves(new, old, margin))
    }

    fn insert(&mut self, new: &[T]) {
        let VectorEntries { entries, margins, .. } = &mut self.state;
        let (width, mut kept) = (new.len(), 0);
        for index in 0..margins.len() {
            let old = index * width..(index + 1) * width;
            let is_removed = if self.strict_removal {
                new.iter().zip(&entries[old.clone()]).all(|(new, old)| old.abs() > new.abs())
            } else {
                dominates(new, &entries[old.clone()], margins[index])
            };
            if !is_removed {
                entries.copy_within(old, kept * width);
                margins[kept] = margins[index];
                kept += 1;
            }
        }
        entries.truncate(kept * width);
        margins.truncate(kept);
        entries.extend_from_slice(new);
        margins.push(T::of(self.margin.min(0.5 / (width as f64).sqrt())) * norm_2(new));
    }
}

/// (2.4): some component has moved towards zero, or past it, by the margin.
fn improves<T: Scalar>(new: &[T], old: &[T], margin: T) -> bool {
    new.iter()
        .zip(old)
        .any(|(&new, &old)| old.abs() > margin && new * old.signum() < old.abs() - margin)
}

/// (2.5): to within the margin, every component of `new` lies between zero and that of `old`.
fn dominates<T: Scalar>(new: &[T], old: &[T], margin: T) -> bool {
    let is_between = |(&new, &old): (&T, &T)| {
        new >= old.min(T::zero()) - margin && new <= old.max(T::zero()) + margin
    };
    new.iter().zip(old).all(is_between)
}

impl<T: Scalar, E: FilterEntry<T>> AcceptanceTest<T> for MultidimensionalFilter<T, E> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        if trial.is_within_radius && trial.ratio() >= T::of(self.least_ratio) {
            return Verdict::Accepted(Merit::Objective);
        }
        if trial.candidate.measures.objective > self.state.ceiling {
            return Verdict::Rejected(Fault::Ceiling);
        }
        if E::IS_GRADIENT && trial.step.is_nonconvex {
            return Verdict::Rejected(Fault::Objective);
        }
        let mut entry = self.scratch.0.borrow_mut();
        self.write_entry(&trial.candidate, &mut entry);
        Verdict::when(self.is_acceptable(&entry), Merit::Filter, Fault::Dominated)
    }

    fn start(&mut self, first: &Candidate<T>) {
        let objective = first.measures.objective;
        let mut entry = self.scratch.0.take();
        self.write_entry(first, &mut entry);
        let most = self.most_entries(entry.len());
        let VectorEntries { entries, margins, ceiling, least } = &mut self.state;
        *least = objective;
        entries.clear();
        margins.clear();
        entries.reserve(most * entry.len());
        margins.reserve(most);
        *ceiling = (T::of(self.ceiling_factor) * objective.abs())
            .min(objective + T::of(self.ceiling_offset));
        self.scratch.0.replace(entry);
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        let (objective, VectorEntries { ceiling, least, .. }) =
            (trial.candidate.measures.objective, &mut self.state);
        *least = least.min(objective);
        if self.ceiling_decay > 0.0 && trial.decrease().objective < -trial.noise {
            *ceiling = *least + T::of(self.ceiling_decay) * (objective - *least);
        }
        if merit == Merit::Filter {
            let mut entry = self.scratch.0.take();
            self.write_entry(&trial.candidate, &mut entry);
            self.insert(&entry);
            self.scratch.0.replace(entry);
        } else if E::IS_GRADIENT && trial.step.is_nonconvex {
            self.state.entries.clear();
            self.state.margins.clear();
            self.state.ceiling = trial.candidate.measures.objective;
        }
    }

    fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>> {
        let mut new = self.scratch.0.borrow_mut();
        self.write_entry(&trial.candidate, &mut new);
        let mut entries = self.state.entries.chunks(new.len().max(1)).zip(&self.state.margins);
        entries.find(|(old, margin)| !improves(&new, old, **margin)).map(|found| found.0.to_vec())
    }

    fn needs_derivatives(&self) -> bool {
        E::IS_GRADIENT
    }

    fn filter_size(&self) -> usize {
        self.state.margins.len()
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        formulation.require_no_constraints("the multidimensional filter", subject)
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::{Gen, QuickCheck};

    use super::*;

    type Filter = MultidimensionalFilter<f64, Violations>;

    #[test]
    fn no_entry_dominates_another() {
        fn property(offers: Vec<(i8, i8, i8)>, signed: bool) -> bool {
            let mut filter = Filter::default();
            for (a, b, c) in offers {
                let entry = [a, b, c]
                    .map(|value| if signed { f64::from(value) } else { f64::from(value).abs() });
                if filter.is_acceptable(&entry) {
                    filter.insert(&entry);
                }
            }
            let entries: Vec<_> = filter.state.entries.chunks(3).collect();
            let is_inside = |a: &[f64], b: &[f64]| {
                (0..3).all(|k| a[k] * b[k] >= 0.0 && a[k].abs() <= b[k].abs())
            };
            // With signs, a later entry may lie beyond an earlier one, on the far side of zero.
            (0..entries.len())
                .all(|i| (0..entries.len()).all(|j| i == j || !is_inside(entries[i], entries[j])))
        }
        QuickCheck::new().rng(Gen::from_size_and_seed(60, 1)).quickcheck(property as fn(_, _) -> _);
    }

    #[test]
    fn an_entry_must_be_beaten_by_the_margin_or_by_a_change_of_sign() {
        let mut filter = Filter::default();
        filter.insert(&[3.0, 4.0]);
        assert!(!filter.is_acceptable(&[2.996, 9.0]));
        assert!(filter.is_acceptable(&[2.994, 9.0]));
        assert!(filter.is_acceptable(&[-8.0, 9.0]));
    }

    #[test]
    fn a_full_filter_accepts_nothing() {
        let mut filter = Filter::default().capacity(1);
        assert!(filter.is_acceptable(&[1.0]));
        filter.insert(&[1.0]);
        assert!(!filter.is_acceptable(&[0.0]));
    }

    #[test]
    fn strict_removal_keeps_an_entry_that_ties_in_one_component() {
        let sizes = [false, true].map(|is_strict| {
            let mut filter = Filter::default().strict_removal(is_strict);
            [[9.0, 9.0], [3.0, 4.0], [1.0, 4.0]].iter().for_each(|entry| filter.insert(entry));
            filter.filter_size()
        });
        assert_eq!(sizes, [1, 2]);
    }
}
