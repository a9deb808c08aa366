//! Symmetry can keep the gradient zero along a direction of negative curvature, so that a method
//! comes to rest on a saddle or a ridge. Where the certificate has found no lower point to go on
//! from, a small irregular displacement breaks the symmetry, as in perturbed gradient descent (Jin,
//! Ge, Netrapalli, Kakade and Jordan 2017). The constants are ours, chosen on CUTEst.

use serde::{Deserialize, Serialize};

use crate::vector::norm_infinity;
use crate::{Evaluator, Formulation, Goal, Scalar, Workspace};

/// The relative size of the displacement.
const SIZE: f64 = 0.01;
/// How often one method is displaced.
const MOST_PERTURBATIONS: usize = 2;

/// The perturbations that one method has had.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub struct Perturbation<T> {
    #[serde(rename = "pushes")]
    pub count: usize,
    /// The cost and the violation of the best point, at the latest one.
    #[serde(rename = "pushed_from")]
    from: Option<(T, T)>,
}

impl<T: Scalar> Perturbation<T> {
    /// Whether another is worth trying: the previous one, if any, must have led to a better point.
    pub fn is_due(&self, (cost, violation): (T, T), is_feasible: bool, tolerance: T) -> bool {
        let is_below = |new: T, old: T| new < old - tolerance.sqrt() * old.abs();
        let has_paid = self.from.is_none_or(|(old_cost, old_violation)| {
            if is_feasible { is_below(cost, old_cost) } else { is_below(violation, old_violation) }
        });
        has_paid && self.count < MOST_PERTURBATIONS
    }

    /// Displaces a point with this cost and violation. The move is shortened until no function
    /// changes by more than its own size, since a variable may be far larger than its range.
    pub fn apply(
        &mut self,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
        from: (T, T),
    ) -> bool {
        (self.count, self.from) = (self.count + 1, Some(from));
        let (formulation, Workspace { point, trial, .. }) = (evaluator.formulation(), work);
        let objective = point.objective.abs().max(formulation.typical_objective());
        let typical = if formulation.goal() == Goal::LeastSquares { T::zero() } else { T::one() };
        let violation = norm_infinity(&point.violations).max(typical);
        let sizes = (1..).map(|power| T::of(SIZE).powi(power));
        let is_displaced = sizes.take_while(|&size| size > T::epsilon()).any(|size| {
            trial.x.copy_from_slice(&point.x);
            formulation.displace(&mut trial.x, size, self.count);
            evaluator.evaluate(trial)
                && (trial.objective - point.objective).abs() <= objective
                && norm_infinity(&trial.violations) <= violation + violation
        });
        if is_displaced {
            point.move_to(trial);
        }
        is_displaced
    }
}

/// Whether a cold run with no matrices has ended with a KKT residual of mere rounding. Inexact steps
/// seldom do that unless they have kept to a subspace of symmetry, and nothing has checked curvature.
pub fn has_landed_exactly<T: Scalar>(formulation: &Formulation<T>, kkt: T) -> bool {
    formulation.is_matrix_free()
        && !formulation.is_warm()
        && kkt <= crate::success::feasibility::rounding()
}

/// Whether a cold method that is blind to curvature has left some variable where it started.
pub fn is_unexplored<T: Scalar>(formulation: &Formulation<T>, work: &Workspace<T>) -> bool {
    let (start, (lower, upper)) = (&formulation.description.start, formulation.bounds());
    let is_unmoved = |(index, &x): (usize, &T)| {
        x * formulation.scaling.variables[index] == start[formulation.free[index]]
            && lower[index] < x
            && x < upper[index]
    };
    !formulation.is_warm()
        && !work.sees_curvature
        && work.point.x.iter().enumerate().any(is_unmoved)
}
