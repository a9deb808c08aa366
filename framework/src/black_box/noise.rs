//! The noise in a black box's values: its standard deviation, stated or estimated.

use std::iter::zip;

use crate::problem::oracle::Oracle;
use crate::success::feasibility::rounding;
use crate::vector::norm_infinity;
use crate::{Formulation, Measures, Point, Scalar, Subject, Workspace};

/// The points of a difference table (Moré and Wild 2011).
const POINTS: usize = 8;
/// Three successive orders of differences show noise if they agree within this factor, as theirs do.
const AGREEMENT: f64 = 4.0;
/// The usual spacing of the points, relative to the variables. This and the rest are ours.
pub(crate) const SPACING: f64 = 1e-5;
/// If values repeat, as rounded ones do, the spacing grows by this factor, up to the next figure.
const WIDENING: f64 = 30.0;
const WIDEST_SPACING: f64 = 0.02;
/// Noise below this fraction of a function's change over the variables' magnitudes is ignored.
const HARMLESS: f64 = 1e-10;
/// A model that supplies derivatives has the noise estimated whenever its radius has fallen by this
/// factor, or by its square once none has been found. The table's spacing is a fraction of the radius.
const FALL_IN_RADIUS: f64 = 32.0;
const SPACING_IN_RADIUS: f64 = 1.0 / 256.0;
/// A difference of up to this many standard deviations is put down to noise.
pub(crate) const DEVIATIONS: f64 = 4.0;

impl<T: Scalar> Formulation<T> {
    /// Whether noise has been found in some function, or was stated.
    pub fn is_noisy(&self) -> bool {
        self.scaling.noise.iter().any(|level| !level.is_zero())
    }

    /// The standard deviation of the noise in the scaled objective, as far as it is known.
    pub fn objective_noise(&self) -> T {
        self.scaling.noise.last().map_or(T::zero(), |&it| it * self.scaling.objective.abs())
    }

    /// The same for a scaled constraint.
    pub fn constraint_noise(&self, row: usize) -> T {
        self.scaling.noise.get(row).map_or(T::zero(), |&it| it * self.scaling.constraints[row])
    }

    /// The same for the two measures of a point, when `subject` is minimised. That of the objective
    /// includes what the noise in the constraints is worth, at their multipliers.
    pub fn noise_in(&self, subject: Subject, point: &Point<T>) -> Measures<T> {
        let root = |variance: &dyn Fn(usize, T) -> T| {
            let rows = (0..self.constraints()).filter(|&row| self.is_within_noise(point, row));
            rows.map(|row| variance(row, self.constraint_noise(row).powi(2))).sum::<T>().sqrt()
        };
        let (of_norm, zero) = (root(&|_, variance| variance), T::zero());
        let (objective, violation) = match subject {
            Subject::Lagrangian => {
                let priced = root(&|row, variance| point.multipliers[row].powi(2) * variance);
                (self.objective_noise().hypot(priced), of_norm)
            }
            Subject::SquaredViolation => {
                let square = |row: usize| point.violations[row].powi(2);
                (root(&|row, variance| variance * (square(row) + T::of(0.5) * variance)), zero)
            }
            Subject::AbsoluteViolation => (of_norm, zero),
        };
        Measures { objective, violation }
    }

    /// Whether a constraint is violated, or may be for all that its noisy value tells.
    pub(crate) fn is_within_noise(&self, point: &Point<T>, row: usize) -> bool {
        let ((lower, upper), value) = (self.constraint_bounds(), point.constraints[row]);
        (value - lower[row]).min(upper[row] - value)
            < T::of(DEVIATIONS) * self.constraint_noise(row)
    }

    /// The largest noise, as a fraction of its function's value or typical value; at least `ε`. It is
    /// rounded to a power of two, so that a slightly different estimate asks for the same samples.
    pub(crate) fn precision(&self, point: &Point<T>) -> T {
        let of_row = |row: usize| {
            self.constraint_noise(row) / point.constraints[row].abs().max(self.constraint_unit(row))
        };
        let own = self.objective_noise() / point.objective.abs().max(self.typical_objective());
        let largest = (0..self.constraints()).map(of_row).fold(own.max(T::epsilon()), T::max);
        T::of(largest.as_f64().log2().round().exp2())
    }
}

impl<T: Scalar> Oracle<'_, T> {
    /// Brings the noise up to date at an evaluated point. Unless the options state it, that takes a
    /// difference table with this relative spacing. If a simulation fails, the levels stay as they are.
    pub fn measure_noise(&mut self, point: &Point<T>, spacing: T) {
        let levels = self.stated_noise(point).or_else(|| {
            let mut levels = self.estimated_noise(point, spacing)?;
            // One table gives the level only to within a factor of two or three.
            for (new, &old) in zip(&mut levels, &self.formulation.scaling.noise) {
                if new.max(old) <= T::of(AGREEMENT) * new.min(old) {
                    *new = new.hypot(old) / T::of(2_f64.sqrt());
                }
            }
            Some(levels)
        });
        if let Some(levels) = levels {
            self.formulation.rescale(|scaling| scaling.noise = levels);
        }
    }

    /// Does so after an iteration, if the noise is stated or the method `is_modelled` and its radius
    /// keeps falling, which is a sign of noise. `largest` is that radius at its largest since last time.
    pub fn follow_noise(
        &mut self,
        work: &Workspace<T>,
        is_modelled: bool,
        largest: &mut Option<T>,
    ) {
        let is_smooth = !self.formulation.scaling.noise.is_empty() && !self.formulation.is_noisy();
        let (radius, fall) = (work.report.radius, FALL_IN_RADIUS.powi(1 + i32::from(is_smooth)));
        let has_fallen = is_modelled && largest.is_some_and(|it| radius * T::of(fall) < it);
        if is_modelled {
            *largest = Some(largest.filter(|_| !has_fallen).map_or(radius, |it| it.max(radius)));
        }
        if has_fallen || self.options.noise.is_some() {
            self.measure_noise(&work.point, radius * T::of(SPACING_IN_RADIUS));
        }
    }

    fn stated_noise(&self, point: &Point<T>) -> Option<Vec<T>> {
        let (absolute, relative) = self.options.noise?;
        let level = |value: T| T::of(absolute).max(T::of(relative) * value.abs());
        let mut levels: Vec<_> = unscaled(self.formulation, point).map(level).collect();
        if !self.formulation.goal().has_objective() {
            levels[point.constraints.len()] = T::zero();
        }
        Some(levels)
    }

    fn estimated_noise(&mut self, point: &Point<T>, mut spacing: T) -> Option<Vec<T>> {
        let mut levels = vec![None; point.constraints.len() + 1];
        if !self.formulation.goal().has_objective() {
            levels[point.constraints.len()] = Some(T::zero());
        }
        spacing = spacing.max(T::epsilon().sqrt());
        for widenings in 0.. {
            let table = self.tabulate(point, spacing)?;
            for (level, values) in zip(&mut levels, &table).filter(|it| it.0.is_none()) {
                *level = level_in(values, spacing, widenings > 0);
            }
            spacing *= T::of(WIDENING);
            if levels.iter().all(Option::is_some) || spacing > T::of(WIDEST_SPACING) {
                break;
            }
        }
        // A rounded function is flat near its minimiser, and as noisy there as it was before.
        let old =
            self.formulation.scaling.noise.iter().copied().chain(std::iter::repeat(T::zero()));
        Some(zip(levels, old).map(|(new, old)| new.unwrap_or(old)).collect())
    }

    /// The unscaled values of each function along a line from the point, in an irregular direction.
    fn tabulate(&mut self, point: &Point<T>, spacing: T) -> Option<Vec<[T; POINTS]>> {
        let (mut evaluator, last) = (self.evaluator(), T::of((POINTS - 1) as f64));
        let (formulation, mut end) = (evaluator.formulation(), point.x.clone());
        formulation.displace(&mut end, last * spacing, 0);
        let along = |count: usize| -> Vec<T> {
            let fraction = T::of(count as f64) / last;
            let between = |(&x, &end): (&T, &T)| {
                crate::vector::clamp(x + fraction * (end - x), x.min(end), x.max(end))
            };
            zip(&point.x, &end).map(between).collect()
        };
        evaluator.simulate((1..POINTS).map(along)).ok()?;
        let mut table = vec![[T::zero(); POINTS]; point.constraints.len() + 1];
        let mut sample = Point::new(formulation);
        for count in 0..POINTS {
            sample.x = along(count);
            evaluator.values(&mut sample).then_some(())?;
            zip(&mut table, unscaled(formulation, &sample)).for_each(|(row, it)| row[count] = it);
        }
        Some(table)
    }
}

/// The constraints and then the objective, in the user's units.
fn unscaled<'a, T: Scalar>(
    formulation: &'a Formulation<T>,
    point: &'a Point<T>,
) -> impl Iterator<Item = T> + 'a {
    let scaling = &formulation.scaling;
    let constraints = zip(&point.constraints, &scaling.constraints).map(|(&c, &factor)| c / factor);
    constraints.chain([point.objective / scaling.objective])
}

/// The noise that a table shows; `None` if its values stay at one level, as they do when the spacing is
/// too fine for their rounding. Values that rest at two levels are rounded, and so are those that
/// change throughout but `have_rested` in a finer table. Their error is uniform over one step.
fn level_in<T: Scalar>(values: &[T; POINTS], spacing: T, have_rested: bool) -> Option<T> {
    let repeated = || values.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
    match repeated().nth(1) {
        None if !have_rested => return Some(noise_level(values, spacing)),
        Some(level) if repeated().all(|it| it == level) => return None,
        _ => {}
    }
    let first = values.windows(2).map(|it| it[1] - it[0]);
    let second = values.windows(3).map(|it| (it[2] - it[1]) - (it[1] - it[0]));
    let least = rounding::<T>() * norm_infinity(values);
    let step = first.chain(second).map(T::abs).filter(|&it| it > least).reduce(T::min);
    Some(step.unwrap_or_default() / T::of(12_f64.sqrt()))
}

/// The noise in equally spaced values, or zero if none shows. The differences of a smooth function
/// dwindle with their order; those of noise change sign and, suitably scaled, keep their size.
fn noise_level<T: Scalar>(values: &[T; POINTS], spacing: T) -> T {
    let mut differences = values.map(T::as_f64);
    let (mut orders, mut weight) = ([(0.0, 0); POINTS - 1], 1.0);
    for (order, (level, sign_changes)) in (1..).zip(&mut orders) {
        let count = POINTS - order;
        (0..count).for_each(|it| differences[it] = differences[it + 1] - differences[it]);
        // Their γ, which is (k!)² / (2k)!.
        weight *= order as f64 / (4 * order - 2) as f64;
        let squares: f64 = differences[..count].iter().map(|it| it * it).sum();
        *level = (weight * squares / count as f64).sqrt();
        // Beside one large difference, the others may change sign by rounding alone.
        let is_change = |pair: &&[f64]| -pair[0] * pair[1] > f64::EPSILON.sqrt() * squares;
        *sign_changes = differences[..count].windows(2).filter(is_change).count();
    }
    // A kink between two of the points changes the sign once, and noise again and again.
    let agreed = orders.windows(3).find(|three| {
        let levels = || three.iter().map(|it| it.0);
        three[0].1 >= 2
            && levels().fold(0.0, f64::max) <= AGREEMENT * levels().fold(f64::MAX, f64::min)
    });
    let level = T::of(agreed.map_or(0.0, |three| three[0].0));
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let change = steps.fold(T::zero(), T::max) / spacing;
    let least = (rounding::<T>() * (values[0].abs() + change)).max(T::of(HARMLESS) * change);
    if level > least { level } else { T::zero() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::irregular;

    fn level_of(function: impl Fn(usize, f64) -> f64) -> f64 {
        noise_level(&std::array::from_fn(|it| function(it, 1.0 + 1e-5 * it as f64)), 1e-5)
    }

    #[test]
    fn a_smooth_function_and_one_with_a_kink_have_no_noise() {
        assert_eq!(level_of(|_, x| (30.0 * x).exp()), 0.0);
        assert_eq!(level_of(|_, x| (x - 1.000035).powi(2)), 0.0);
        assert_eq!(level_of(|_, x| (x - 1.000003).abs()), 0.0);
    }

    #[test]
    fn a_staircase_is_noise_and_a_hinge_is_not() {
        let level = level_in(&[2.0, 2.0, 2.0, 2.5, 2.5, 2.5, 3.0, 3.0], 1e-5, false);
        assert_eq!(level, Some(0.5 / 12_f64.sqrt()));
        assert_eq!(level_in(&[2.0, 2.0, 2.0, 2.0, 2.5, 3.0, 3.5, 4.0], 1e-5, true), None);
        let even = [2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 5.5];
        assert_eq!([false, true].map(|it| level_in(&even, 1e-5, it)), [Some(0.0), level]);
    }

    #[test]
    fn noise_is_found_under_a_slope_that_is_far_larger() {
        for size in [1e-8, 1e-3] {
            let jitter = |it: usize| (1e4 * irregular::<f64>(it * it)).sin() * 2_f64.sqrt();
            let level = level_of(|it, x| 5.0 * x * x + size * jitter(it));
            assert!((size / 3.0..3.0 * size).contains(&level), "{level:e} for {size:e}");
        }
    }
}
