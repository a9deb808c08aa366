//! When a constraint counts as met.

use crate::black_box::noise::DEVIATIONS;
use crate::problem::scaling::{WIDEST_FACTOR, steepest};
use crate::{Formulation, Goal, Point, Scalar};

/// A variable that is nearer to zero than this fraction of its size is taken to be that large, so that
/// a constraint whose terms all vanish, as those of `x² = 0` do, can be met.
pub(crate) const VANISHING: f64 = 1e-4;
/// The rounding error of a sum, in units of the last place of its terms.
const LAST_PLACES: f64 = 32.0;
/// Terms that have grown by more than this since the start earn no more room for rounding.
const MOST_GROWTH: f64 = 1e5;

/// The relative error that is put down to rounding.
pub(crate) fn rounding<T: Scalar>() -> T {
    T::of(LAST_PLACES) * T::epsilon()
}

impl<T: Scalar> Formulation<T> {
    /// Whether every violation is within the tolerance, both absolutely and relative to the size of
    /// the constraint's own terms, or else within the rounding of those terms or a black box's noise.
    pub fn is_feasible(&self, point: &Point<T>) -> bool {
        (0..self.constraints()).all(|row| !self.is_violated(point, row))
    }

    /// A violation of the scaled inequality `row` that is within the tolerance at every point. A
    /// method may relax the inequality by a fraction of it.
    pub fn negligible_violation(&self, row: usize) -> T {
        let (lower, upper) = self.constraint_bounds();
        let bound = lower[row].abs().min(upper[row].abs()).min(self.scaling.constraints[row]);
        let vanishing = T::of(0.1 * VANISHING) * self.constraint_unit(row);
        self.tolerance() * self.violation_share * if bound.is_zero() { vanishing } else { bound }
    }

    /// The same for a point on a ray from a feasible one, where the objective has gained as much as
    /// its steepest variable would over this `distance`. A violation is excused if only an absurdly
    /// large multiplier could make it cost that gain.
    pub(super) fn is_feasible_on_ray(&self, point: &Point<T>, distance: T) -> bool {
        (0..self.constraints()).all(|row| {
            let change = distance * steepest(point.jacobian.row(row), self.sizes());
            let is_drift = point.violations[row].abs() <= change / T::of(WIDEST_FACTOR);
            change.is_finite() && is_drift || !self.is_violated(point, row)
        })
    }

    fn is_violated(&self, point: &Point<T>, row: usize) -> bool {
        // The residuals of a fit can still fall, on average, when each is within the noise.
        let noise =
            if self.goal() == Goal::LeastSquares { T::zero() } else { self.constraint_noise(row) };
        point.violations[row].abs() > T::of(DEVIATIONS) * noise
            && self.excess(point, row, T::of(VANISHING)) > T::one()
    }

    /// Whether noise leaves it open whether some constraint is met to the tolerance.
    pub(super) fn is_feasibility_hidden(&self, point: &Point<T>) -> bool {
        (0..self.constraints()).any(|row| {
            let allowed = self.tolerance() * self.violation_share * self.constraint_unit(row);
            self.is_within_noise(point, row)
                && T::of(DEVIATIONS) * self.constraint_noise(row) > allowed
        })
    }

    /// The violation, as a multiple of what is allowed.
    pub(super) fn excess(&self, point: &Point<T>, row: usize, vanishing: T) -> T {
        let violation = point.violations[row].abs();
        if violation.is_zero()
            || !self.is_equality(row) && violation <= self.negligible_violation(row)
        {
            return T::zero();
        }
        let bound = (point.constraints[row] - point.violations[row]).abs();
        // Terms that must add up to something do not vanish.
        let vanishing = if bound > violation { T::zero() } else { vanishing };
        let terms = bound + self.terms(point, row, vanishing);
        let is_noise = self.scaling.is_noise.get(row).is_some_and(|&it| it);
        let size = if is_noise { terms.max(self.constraint_unit(row)) } else { terms };
        // A factor that the user has stated tells the size of the constraint.
        let stated = self.description.constraint_factors.get(row).copied().flatten();
        let size = stated.map_or(size, |factor| size.max(self.scaling.constraints[row] / factor));
        let allowed =
            self.tolerance() * size.min(self.violation_share * self.scaling.constraints[row]);
        // Near a pole, or far out, the terms are so large that their rounding would excuse anything.
        let first = self.scaling.first_terms.get(row).map_or(T::one(), |first| first.max(T::one()));
        let credible =
            terms.min(bound + T::of(MOST_GROWTH) * first * self.scaling.constraints[row]);
        // Nothing tells what cancelled to leave such noise, so its terms are taken to have been one.
        let credible =
            if is_noise { credible.max(self.scaling.constraints[row]) } else { credible };
        violation / allowed.max(rounding::<T>() * credible)
    }

    /// `Σ |∂c/∂x| |x|`: what a relative change in the variables can do to a constraint.
    pub(crate) fn terms(&self, point: &Point<T>, row: usize, vanishing: T) -> T {
        if let Some(sketch) = &point.sketch {
            return sketch.terms[row].max(vanishing * sketch.slopes[row]);
        }
        let term = |(column, slope): (usize, T)| {
            slope.abs() * point.x[column].abs().max(vanishing * self.size(column))
        };
        point.jacobian.row(row).map(term).sum()
    }
}
