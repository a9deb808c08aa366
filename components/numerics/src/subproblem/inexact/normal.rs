//! Steps that reduce the violation of the linearised constraints.

use std::iter::zip;
use std::mem::take;

use sievopt_framework::vector::{add_scaled, dot, scale, set_scaled};
use sievopt_framework::{Halt, Point, Scalar};

use super::face::{is_pressed, sides, weigh, weighted_dot};
use super::{InexactSolver, Linearisation, System, solve};

/// A normal step must gain this fraction of what the Cauchy point does: the Cauchy condition.
const CAUCHY_SHARE: f64 = 0.1;
/// A step keeps every variable on its bound if it can still leave only this fraction of `‖c‖²`.
const LEFT_ON_FACE: f64 = 0.01;
/// A projected search takes a point that gains this fraction of what the slope promises, and halves
/// its step no more often than this.
const SUFFICIENT: f64 = 0.01;
const MOST_HALVINGS: usize = 40;

/// `JᵀPJ`, the Hessian of `½‖b + Jd‖²` in the norm of the preconditioner `P`. Its nonzero
/// eigenvalues are those of `PJWJᵀ`, and the iterates grow in the norm of the region.
struct LeastSquares<'s, 'a, 'e, T> {
    at: &'s mut Linearisation<'a, 'e, T>,
    weights: &'s [T],
    rows: [&'s mut [T]; 2],
    is_preconditioned: bool,
}

impl<T: Scalar> LeastSquares<'_, '_, '_, T> {
    /// Writes `JᵀP` times the first of the rows.
    fn pull_back(&mut self, product: &mut [T]) -> Result<(), Halt> {
        let (at, [plain, weighted]) = (&mut *self.at, &mut self.rows);
        if !self.is_preconditioned {
            return at.evaluator.transposed_jacobian_product(at.point, plain, product);
        }
        at.evaluator.precondition(at.point, self.weights, plain, weighted)?;
        at.drop_satisfied(weighted);
        at.evaluator.transposed_jacobian_product(at.point, weighted, product)
    }
}

impl<T: Scalar> System<T> for LeastSquares<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.at.evaluator.check_clock()?;
        self.at.residuals(&[], vector, self.rows[0])?;
        self.pull_back(product)
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) -> Result<bool, Halt> {
        weigh(self.weights, residual, result);
        Ok(true)
    }
}

impl<T: Scalar> InexactSolver<T> {
    /// Writes a step within `radius` and the bounds that reduces `‖θ + Jn‖₂`, over the equalities and
    /// the violated inequalities. It is near the shortest solution if that fits. However poor the
    /// preconditioner is, it gains a fixed share of what steepest descent would.
    pub fn normal_step(
        &mut self,
        at: &mut Linearisation<T>,
        radius: T,
        step: &mut [T],
    ) -> Result<(), Halt> {
        let violations = &at.point.violations;
        let first = dot(violations, violations);
        step.fill(T::zero());
        if first.is_zero() {
            return Ok(());
        }
        self.offset.copy_from_slice(violations);
        let mut gain = T::zero();
        // The variables on their bounds have usually been put there by the objective.
        self.hold_bounds(at, step);
        let has_held = self.face.weights.iter().any(T::is_zero);
        for is_last in [!has_held, true] {
            step.fill(T::zero());
            self.restore(at, radius, step)?;
            shorten(at, radius, step);
            gain = self.gain(at, step)?;
            if is_last || gain >= (T::one() - T::of(LEFT_ON_FACE)) * first {
                break;
            }
            self.face.choose(at, |_| false);
        }
        // Not even the Cauchy point can gain more than all there is.
        if gain >= T::of(CAUCHY_SHARE) * first {
            return Ok(());
        }
        let mut other = take(&mut self.columns[1]);
        let result = self.secure_cauchy_decrease(at, radius, (step, gain), &mut other);
        self.columns[1] = other;
        result
    }

    /// Adds to a step, which led to `trial`, a move no longer than itself that makes up for the
    /// curvature of the constraints: a second-order correction.
    pub fn correct(
        &mut self,
        at: &mut Linearisation<T>,
        trial: &Point<T>,
        step: &mut [T],
    ) -> Result<(), Halt> {
        at.residuals(&[], step, &mut self.offset)?;
        for (row, offset) in self.offset.iter_mut().enumerate() {
            let error = trial.constraints[row] - at.point.constraints[row] - *offset;
            *offset = error - *offset;
        }
        self.hold_bounds(at, step);
        self.restore(at, at.norm.length(step), step).map(drop)
    }

    fn hold_bounds(&mut self, at: &Linearisation<T>, step: &[T]) {
        self.face.choose(at, |index| sides(at, index, step[index]) != (false, false));
    }

    /// Moves `step` by about `radius` at most, on the face, to reduce `‖offset + J step‖`. Variables
    /// that cross a bound are held there, and the rest make up for them. Returns whether any did.
    pub(super) fn restore(
        &mut self,
        at: &mut Linearisation<T>,
        radius: T,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        let (mut is_cut, mut left) = (false, radius);
        let longest = at.norm.length(step) + radius;
        for _ in 0..self.effort.faces {
            let change = self.least_squares(at, step, left, true)?;
            add_scaled(step, T::one(), change);
            if !self.face.cut(at, step) {
                break;
            }
            (is_cut, left) = (true, radius.min(longest - at.norm.length(step)));
            if left <= T::zero() {
                break;
            }
        }
        Ok(is_cut)
    }

    /// The move from `step`, on the face and within `radius`, that reduces `‖offset + J step‖`.
    fn least_squares(
        &mut self,
        at: &mut Linearisation<T>,
        step: &[T],
        radius: T,
        may_precondition: bool,
    ) -> Result<&[T], Halt> {
        let (rows, change) = self.projection.spare();
        at.residuals(&self.offset, step, rows[0])?;
        let is_preconditioned = may_precondition && at.evaluator.formulation().has_preconditioner();
        let mut system = LeastSquares { at, weights: &self.face.weights, rows, is_preconditioned };
        system.pull_back(&mut self.primal.residual)?;
        solve(&mut self.primal, &mut system, radius, self.effort, change)?;
        Ok(change)
    }

    /// `‖θ‖² - ‖θ + J step‖²`, without cancellation.
    fn gain(&mut self, at: &mut Linearisation<T>, step: &[T]) -> Result<T, Halt> {
        let change = &mut self.projection.change;
        at.residuals(&[], step, change)?;
        Ok(-zip(&*change, &at.point.violations).map(|(&it, &own)| it * (own + own + it)).sum::<T>())
    }

    /// Replaces a step that fails the Cauchy condition by the better of the Cauchy point and a
    /// projected step of conjugate gradients with no preconditioner.
    fn secure_cauchy_decrease(
        &mut self,
        at: &mut Linearisation<T>,
        radius: T,
        (step, mut gain): (&mut [T], T),
        other: &mut [T],
    ) -> Result<(), Halt> {
        let gradient = &mut self.columns[0];
        at.point.violation_gradient(gradient);
        self.face.choose(at, |index| is_pressed(at, index, T::zero(), gradient[index]));
        let (slope, rows) =
            (weighted_dot(&self.face.weights, gradient, gradient), &mut self.projection.change);
        weigh(&self.face.weights, gradient, other);
        at.residuals(&[], other, rows)?;
        let length = (slope / dot(rows, rows)).min(radius / slope.sqrt());
        scale(other, if length.is_finite() { -length } else { T::zero() });
        let cauchy = self.search(at, radius, other)?;
        if gain >= T::of(CAUCHY_SHARE) * cauchy {
            return Ok(());
        }
        step.copy_from_slice(other);
        gain = cauchy;
        self.face.undo(at);
        other.fill(T::zero());
        let change = self.least_squares(at, other, radius, false)?;
        set_scaled(other, T::one(), change);
        if self.search(at, radius, other)? > gain {
            step.copy_from_slice(other);
        }
        Ok(())
    }

    /// Shortens a step until its projection on the bounds gains enough, and leaves that in its place.
    /// The first column holds `Jᵀθ`. Returns the gain.
    fn search(&mut self, at: &mut Linearisation<T>, radius: T, step: &mut [T]) -> Result<T, Halt> {
        shorten(at, radius, step);
        self.projection.column.copy_from_slice(step);
        for count in 0..MOST_HALVINGS {
            set_scaled(step, T::of(0.5).powi(count as i32), &self.projection.column);
            self.face.cut(at, step);
            let (gain, slope) = (self.gain(at, step)?, dot(&self.columns[0], step));
            if gain >= T::of(2.0 * SUFFICIENT) * slope.abs() {
                return Ok(gain);
            }
        }
        step.fill(T::zero());
        Ok(T::zero())
    }
}

/// Conjugate gradients see only the diagonal of the norm, so a step can be too long in the whole.
fn shorten<T: Scalar>(at: &Linearisation<T>, radius: T, step: &mut [T]) {
    let length = at.norm.length(step);
    if length > radius {
        scale(step, radius / length);
    }
}
