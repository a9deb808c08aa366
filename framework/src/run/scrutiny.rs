//! A closer look at a point where a method has come to rest: is it a saddle, or as good as a solution?

use super::Live;
use super::driver::Driver;
use super::termination::Decision;
use crate::optimality::{Residuals, is_rounding, rounding};
use crate::{Goal, Scalar, Status, Workspace};

/// How often one method is pushed off a point where it has come to rest.
const MOST_PUSHES: usize = 2;
/// The relative size of that push.
const PUSH: f64 = 0.01;
/// Rounding excuses a KKT residual of at most this multiple of the tolerance. Beyond that it could
/// hide the slope along an ill-conditioned valley.
const MOST_EXCUSED: f64 = 100.0;

impl<T: Scalar> Driver<'_, T> {
    /// Whether the point has directions that the method never explored. Symmetry often keeps the
    /// gradient zero along them, which hides their curvature from a Krylov or quasi-Newton method,
    /// and at the start from an active-set method too.
    pub fn is_untried(&self, residuals: &Residuals<T>) -> bool {
        let (formulation, workspace) = (&self.live.formulation, &self.saved.workspace);
        let is_exact_fit = formulation.goal() == Goal::LeastSquares && residuals.cost.is_zero();
        if self.saved.pushes > 0 || formulation.is_warm() || is_exact_fit {
            return false;
        }
        let (start, (lower, upper)) = (&formulation.description.start, formulation.bounds());
        let is_unmoved = |(index, &x): (usize, &T)| {
            x == start[formulation.free[index]] && lower[index] < x && x < upper[index]
        };
        self.saved.x == *start
            || !workspace.sees_curvature && workspace.point.x.iter().enumerate().any(is_unmoved)
    }

    /// What a stall means, if it is at a stationary point of the violation.
    pub fn explain_stall(&mut self, residuals: Residuals<T>) -> Option<Decision> {
        let Live { formulation, stationarity, .. } = &mut *self.live;
        let (is_fit, tolerance) =
            (formulation.goal() == Goal::LeastSquares, formulation.tolerance());
        if !is_fit && residuals.is_feasible {
            return None;
        }
        let cosine = stationarity.of_stalled_violation(formulation, &self.saved.workspace.point);
        let best = &mut self.saved.best.residuals;
        if is_fit && cosine <= tolerance && residuals.cost <= best.cost {
            (best.kkt, best.is_solution) = (cosine, true);
            return Some(Decision::Push);
        }
        (!is_fit && cosine <= tolerance.sqrt()).then_some(Decision::Fail(Status::LocallyInfeasible))
    }

    /// Keeps the current point as a solution if only rounding in `x` holds its KKT residual above the
    /// tolerance. With a large enough objective, no floating-point `x` meets it.
    pub fn excuse_rounding(&mut self, residuals: Residuals<T>) -> bool {
        let tolerance = self.live.formulation.tolerance();
        let is_near = residuals.kkt <= tolerance.sqrt().min(T::of(MOST_EXCUSED) * tolerance);
        if !(is_near && residuals.is_feasible && self.live.formulation.goal().has_objective()) {
            return false;
        }
        if !self.displace(rounding::<T>().as_f64(), 0) {
            return false;
        }
        let Workspace { point, trial, .. } = &self.saved.workspace;
        let Live { formulation, stationarity, .. } = &mut *self.live;
        let is_solution = stationarity.beyond_rounding(formulation, point, trial) <= tolerance;
        let best = &mut self.saved.best.residuals;
        if is_solution && best.kkt <= residuals.kkt && is_rounding(best.cost, residuals.cost) {
            best.is_solution = true;
        } else if is_solution {
            self.keep_if_best(Residuals { is_solution, ..residuals });
        }
        is_solution
    }

    /// Displaces the current point or, with none feasible, the least infeasible one, unless the
    /// previous push led back to one no better.
    pub fn push(&mut self) -> bool {
        let formulation = &self.live.formulation;
        let Residuals { cost, violation_2, is_feasible, .. } = self.saved.best.residuals;
        let is_below = |new: T, old: T| new < old - formulation.tolerance().sqrt() * old.abs();
        let has_paid = self.saved.pushed_from.is_none_or(|(old_cost, old_violation)| {
            if is_feasible {
                is_below(cost, old_cost)
            } else {
                is_below(violation_2, old_violation)
            }
        });
        if self.saved.pushes >= MOST_PUSHES || !has_paid || formulation.variables() == 0 {
            return false;
        }
        self.saved.pushes += 1;
        self.saved.pushed_from = Some((cost, violation_2));
        self.live.formulation.cool();
        if !is_feasible {
            self.live.formulation.gather(&self.saved.best.x, &mut self.saved.workspace.point.x);
        }
        let is_pushed = self.displace(PUSH, self.saved.pushes);
        if is_pushed {
            let Workspace { point, trial, .. } = &mut self.saved.workspace;
            point.move_to(trial);
        }
        is_pushed
    }
}
