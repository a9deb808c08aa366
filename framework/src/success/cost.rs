//! The function that a point should minimise, and which gains in it matter.

use super::feasibility::VANISHING;
use super::residuals::is_exact;
use crate::black_box::noise::DEVIATIONS;
use crate::vector::dot;
use crate::{Evaluator, Formulation, Goal, Point, Scalar, Subject};

/// A method aims at the tolerance, and a point is refuted only if it misses by this factor.
pub(super) const MARGIN: f64 = 10.0;

/// The objective at a feasible point; `½‖θ‖²` at an infeasible one, and in a fit.
pub(super) struct Cost<'a, T> {
    pub formulation: &'a Formulation<T>,
    pub point: &'a Point<T>,
    pub is_squares: bool,
    /// Its value at the point.
    pub value: T,
    /// A step that is this short may gain this much.
    short: T,
    excused: T,
    /// The change in it that a black box's noise can explain.
    noise: T,
}

impl<'a, T: Scalar> Cost<'a, T> {
    pub fn at<'e: 'a>(evaluator: &Evaluator<'e, T>, point: &'a Point<T>) -> Self {
        let formulation = evaluator.formulation();
        let is_fit = formulation.goal() == Goal::LeastSquares;
        let is_met = formulation.is_feasible(point) || is_fit && is_exact(formulation, point);
        let is_squares = is_fit || !is_met;
        // A paper's stopping rule is absolute, so whoever chooses one vouches for the units.
        let short =
            evaluator.options.stopping_rule.map_or(formulation.tolerance(), |_| T::infinity());
        let subject = if is_squares { Subject::SquaredViolation } else { Subject::Lagrangian };
        let noise = formulation.is_noisy().then(|| formulation.noise_in(subject, point).objective);
        let noise = T::of(DEVIATIONS) * noise.unwrap_or_default();
        let (value, excused) = (T::zero(), T::zero());
        let mut cost = Self { formulation, point, is_squares, value, short, excused, noise };
        cost.value = cost.of(point);
        cost.excused = match (is_squares, is_met) {
            (false, _) => formulation.tolerance() * formulation.typical_objective(),
            (true, true) => T::infinity(),
            (true, false) => T::zero(),
        };
        cost
    }

    /// Its value at another point. The objective is corrected, to first order, for a violation.
    pub fn of(&self, other: &Point<T>) -> T {
        if self.is_squares {
            T::of(0.5) * dot(&other.violations, &other.violations)
        } else {
            other.objective - dot(&self.point.multipliers, &other.violations)
        }
    }

    /// The weight of a constraint's derivatives in its own: `θᵢ`, or `-yᵢ`.
    pub fn weight(&self, row: usize) -> T {
        if self.is_squares { self.point.violations[row] } else { -self.point.multipliers[row] }
    }

    /// Writes the sum of the gradients at another point, with this point's weights.
    pub fn gradient(&self, other: &Point<T>, gradient: &mut [T]) {
        if self.is_squares {
            gradient.fill(T::zero());
            other.jacobian.add_transposed_product(T::one(), &self.point.violations, gradient);
        } else {
            other.lagrangian_gradient(&self.point.multipliers, gradient);
        }
    }

    /// How far the rounding of variables as large as `x` can change it.
    fn rounding(&self, x: &[T]) -> T {
        let term = |(column, slope): (usize, T)| (slope * x[column]).abs();
        let of_row = |row: usize| {
            let sketched = self.point.sketch.as_ref().map(|sketch| sketch.terms[row]);
            let error = T::epsilon()
                * sketched.unwrap_or_else(|| self.point.jacobian.row(row).map(term).sum());
            let weight = self.weight(row).abs();
            weight * if self.is_squares { error.min(weight) } else { error }
        };
        let own = self.point.gradient.iter().copied().enumerate().map(term);
        let own = if self.is_squares { T::zero() } else { T::epsilon() * own.sum() };
        own + (0..self.point.constraints.len()).map(of_row).sum()
    }

    /// The largest gain on the way to `x` that does not matter.
    pub fn negligible(&self, x: &[T]) -> T {
        // Near a pole, rounding is so large that it would excuse anything.
        let most = if self.is_squares { T::infinity() } else { self.excused };
        let relative = T::of(MARGIN) * self.formulation.tolerance() * self.value.abs();
        relative + self.rounding(x).min(most) + self.noise
    }

    /// Whether a gain matters, if it takes this step. Where the least cost is zero every gain is large
    /// beside it, and only the step can tell that the point is near.
    pub fn matters(&self, gain: T, negligible: T, step: impl Iterator<Item = T>) -> bool {
        let (share, floor) = match gain <= T::epsilon() * self.formulation.typical_objective() {
            _ if self.is_squares => (self.short, T::of(VANISHING)),
            // A singular minimiser is found to only half the digits.
            true => (self.short.sqrt(), T::one()),
            false => (self.short, T::of(VANISHING * VANISHING)),
        };
        let size =
            |index: usize| self.point.x[index].abs().max(floor * self.formulation.size(index));
        gain > negligible
            && (gain > self.excused
                || step.enumerate().any(|(index, it)| it.abs() > share * size(index)))
    }

    /// Whether another point is lower by no more than the root of the tolerance.
    pub fn is_near(&self, other: &Point<T>) -> bool {
        self.value - self.of(other) <= self.formulation.tolerance().sqrt() * self.value.abs()
    }

    /// The largest move in a variable, relative to its magnitude.
    pub fn length(&self, step: impl Iterator<Item = T>) -> T {
        step.enumerate().map(|(index, it)| it.abs() / self.magnitude(index)).fold(T::zero(), T::max)
    }

    pub fn magnitude(&self, index: usize) -> T {
        self.formulation.magnitude(&self.point.x, index)
    }

    /// Whether this is a fit whose residuals are all within the tolerance.
    pub fn is_small_residual(&self) -> bool {
        self.excused.is_infinite()
    }

    /// Whether they are even within rounding, so that nothing can be lower.
    pub fn is_zero_residual(&self) -> bool {
        self.is_small_residual() && self.value <= self.rounding(&self.point.x)
    }

    /// The share of its value that may be rounding.
    pub fn relative_rounding(&self) -> T {
        self.rounding(&self.point.x) / self.value
    }
}
