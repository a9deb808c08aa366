//! The (f, h) filter of Fletcher and Leyffer (2002).

mod parts;

use std::cell::RefCell;

pub use parts::{Decrease, DecreaseRule, FilterUpdate, InfeasibilityMeasure, Measure};
use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{
    AcceptanceTest, Candidate, Error, Fault, Measures, Merit, Scalar, Trial, Verdict,
};

use super::{Switching, SwitchingCondition};
use crate::parameters::{POSITIVE, component};

/// Room for this many entries is made at the start; a filter that needs more grows.
const USUAL_SIZE: usize = 256;

component! {
    /// Takes a point that improves `f` or `h` beside each remembered pair. An f-step must also
    /// decrease `f` enough; any other must improve on the current pair, which is then remembered
    /// (Fletcher, Leyffer and Toint 2002; Wächter and Biegler 2005).
    ///
    /// The defaults are those of the solver Uno's preset for filter SQP.
    pub struct Filter<
        T: Scalar = f64,
        H: InfeasibilityMeasure<T> = Measure,
        S: SwitchingCondition<T> = Switching,
        D: DecreaseRule<T> = Decrease
    > {
        /// `h`.
        measure: H = H::default(),
        /// Which steps are f-steps.
        switching: S = S::default(),
        /// What an f-step must achieve.
        decrease: D = D::default(),
        /// When the filter grows.
        update: FilterUpdate = FilterUpdate::AfterViolationStep,
        /// `β`: a pair is improved on in `h` if `h⁺ < βh`.
        violation_factor: f64 = 0.999 => FRACTION,
        /// `γ`: it is improved on in `f` if `f⁺ <= f - γh`.
        objective_margin: f64 = 0.001 => FRACTION,
        /// Whether that `h` is the trial's, which slopes the envelope, or the pair's.
        sloping: bool = true,
        /// Whether an f-step that fails its rule is still judged as an h-step (Liu, Li and Wu 2012).
        second_chance: bool = false,
        /// Whether an f-step that meets its rule is taken even if an entry dominates it (Liu, Li and
        /// Wu 2012, Step 5).
        decrease_suffices: bool = false,
        /// The upper bound on `h` is at least this.
        least_ceiling: f64 = 100.0 => POSITIVE,
        /// It is also at least this multiple of the first `h`.
        ceiling_factor: f64 = 1.25 => AT_LEAST_ONE,
    }
    state: PairEntries<T>;
    scratch: RefCell<Vec<T>>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct PairEntries<T> {
    entries: Vec<Measures<T>>,
    /// `h` at the start.
    first: T,
}

impl<T: Scalar, H: InfeasibilityMeasure<T>, S: SwitchingCondition<T>, D: DecreaseRule<T>>
    Filter<T, H, S, D>
{
    fn improves(&self, new: Measures<T>, old: Measures<T>, noise: T) -> bool {
        let margin =
            T::of(self.objective_margin) * if self.sloping { new.violation } else { old.violation };
        new.violation < T::of(self.violation_factor) * old.violation
            || new.objective <= old.objective - margin + noise
    }

    /// The first entry, or the temporary pair, that a trial does not improve on. If no feasibility phase
    /// has moved the point, that pair is the current one.
    fn dominating(
        &self,
        trial: &Trial<T>,
        current: Measures<T>,
        new: Measures<T>,
    ) -> Option<Measures<T>> {
        let is_held = matches!(self.update, FilterUpdate::TemporaryPair(_));
        let temporary = trial.origin.or(is_held.then_some(current));
        let mut pairs = self.state.entries.iter().copied().chain(temporary);
        pairs.find(|&old| !self.improves(new, old, trial.noise))
    }

    fn upper_bound(&self) -> T {
        T::of(self.least_ceiling).max(T::of(self.ceiling_factor) * self.state.first)
    }

    fn insert(&mut self, new: Measures<T>) {
        let dominates = |a: Measures<T>, b: Measures<T>| {
            a.objective <= b.objective && a.violation <= b.violation
        };
        let entries = &mut self.state.entries;
        // A feasible entry would forbid every higher `f` for good.
        if new.violation > T::zero() && !entries.iter().any(|&old| dominates(old, new)) {
            entries.retain(|&old| !dominates(new, old));
            entries.push(new);
        }
    }
}

impl<T, H, S, D> AcceptanceTest<T> for Filter<T, H, S, D>
where
    T: Scalar,
    H: InfeasibilityMeasure<T>,
    S: SwitchingCondition<T>,
    D: DecreaseRule<T>,
{
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        let (current, new) = (self.view(&trial.current), self.view(&trial.candidate));
        if new.violation > self.upper_bound() {
            return Verdict::Rejected(Fault::Ceiling);
        }
        if self.decrease_suffices
            && self.switching.holds(trial, current.violation, self.state.first)
            && self.decrease.holds(trial)
        {
            return Verdict::Accepted(Merit::Objective);
        }
        if self.dominating(trial, current, new).is_some() {
            return Verdict::Rejected(Fault::Dominated);
        }
        if self.switching.holds(trial, current.violation, self.state.first) {
            let has_decreased = self.decrease.holds(trial);
            if has_decreased || !self.second_chance {
                return Verdict::when(has_decreased, Merit::Objective, Fault::Objective);
            }
        }
        Verdict::when(self.improves(new, current, trial.noise), Merit::Violation, Fault::Violation)
    }

    fn start(&mut self, first: &Candidate<T>) {
        self.state.entries.clear();
        self.state.entries.reserve(USUAL_SIZE);
        self.state.first = self.view(first).violation;
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        let origin = trial.origin.unwrap_or_else(|| self.view(&trial.current));
        let grows = match self.update {
            FilterUpdate::AfterViolationStep => merit == Merit::Violation,
            FilterUpdate::TemporaryPair(most) => {
                let required = (origin.violation * origin.violation).min(T::of(most));
                trial.candidate.measures.objective >= origin.objective - required
            }
        };
        if grows {
            self.insert(origin);
        }
    }

    fn abandon(&mut self, point: &Candidate<T>) {
        self.insert(self.view(point));
    }

    fn admits(&self, point: &Candidate<T>) -> bool {
        let new = self.view(point);
        new.violation <= self.upper_bound()
            && self.state.entries.iter().all(|&old| self.improves(new, old, T::zero()))
    }

    /// `α_min` of Wächter and Biegler (2005, (18)), before its safety factor.
    fn shortest_fraction(&self, trial: &Trial<T>) -> T {
        let infeasibility = self.view(&trial.current).violation;
        let mut shortest = T::of(1.0 - self.violation_factor);
        if trial.step.slope < T::zero() {
            shortest =
                shortest.min(T::of(self.objective_margin) * infeasibility / -trial.step.slope);
        }
        shortest.min(self.switching.shortest_fraction(trial, infeasibility, self.state.first))
    }

    fn needs_derivatives(&self) -> bool {
        self.measure.needs_derivatives()
    }

    fn view(&self, point: &Candidate<T>) -> Measures<T> {
        Measures {
            violation: self.measure.measure(point, &mut self.scratch.borrow_mut()),
            ..point.measures
        }
    }

    fn ceiling(&self) -> Option<T> {
        Some(self.upper_bound())
    }

    fn filter_size(&self) -> usize {
        self.state.entries.len()
    }

    fn corners(&self) -> Vec<Measures<T>> {
        self.state.entries.clone()
    }

    fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>> {
        let pair =
            self.dominating(trial, self.view(&trial.current), self.view(&trial.candidate))?;
        Some(vec![pair.violation, pair.objective])
    }

    fn add_figures(&self, figures: &mut Figures) {
        if let Some(name) = self.measure.name() {
            figures.name_measures("objective f", name);
        }
    }

    fn validate(&self) -> Result<(), Error> {
        if let FilterUpdate::TemporaryPair(most) = self.update {
            POSITIVE.check("Filter", "update", most)?;
        }
        self.switching.validate()?;
        self.decrease.validate()?;
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::{Gen, QuickCheck};
    use sievopt_framework::testing::Scenario;

    use super::*;

    fn pair(objective: f64, violation: f64) -> Measures {
        Measures { objective, violation }
    }

    #[test]
    fn no_entry_dominates_another() {
        fn property(offers: Vec<(i8, u8)>) -> bool {
            let mut filter = <Filter>::default();
            offers.into_iter().for_each(|(f, h)| filter.insert(pair(f.into(), h.into())));
            let mut entries = filter.state.entries;
            entries.sort_by(|a, b| a.violation.total_cmp(&b.violation));
            entries.windows(2).all(|two| {
                two[0].violation < two[1].violation && two[0].objective > two[1].objective
            })
        }
        QuickCheck::new().rng(Gen::from_size_and_seed(60, 2)).quickcheck(property as fn(_) -> _);
    }

    #[test]
    fn the_temporary_pair_bars_a_trial_even_if_no_feasibility_phase_ran() {
        let gain_too_small =
            Scenario::new((0.0, 1.0), (-0.005, 10.0)).unwrap().predicting(0.005, 0.0);
        let (trial, plain) =
            (gain_too_small.trial(), <Filter>::default().switching(Switching::Always));
        assert!(plain.judge(&trial).is_accepted());
        let holding = plain.update(FilterUpdate::TemporaryPair(1e-4));
        assert_eq!(holding.judge(&trial), Verdict::Rejected(Fault::Dominated));
        assert_eq!(holding.barring_entry(&trial), Some(vec![1.0, 0.0]));
    }

    #[test]
    fn the_sloping_envelope_asks_more_of_a_more_infeasible_point() {
        let (old, new) = (pair(0.0, 1.0), pair(-0.005, 10.0));
        assert!(!<Filter>::default().improves(new, old, 0.0));
        assert!(<Filter>::default().sloping(false).improves(new, old, 0.0));
    }
}
