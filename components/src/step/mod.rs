//! Step computers: which step, and what does the model predict for it?

mod any_solver;
mod barrier;
mod composite;
mod gltr;
mod gradient_projection;
mod inertia;
mod kkt_newton;
mod more_sorensen;
mod projected_search;
mod projector;
mod quadratic_program;
mod truncated_cg;
mod unconstrained;

#[doc(hidden)]
pub use any_solver::AnySubproblemSolver;
pub use barrier::{BarrierStep, BarrierUpdate};
pub use composite::CompositeStep;
pub use gltr::Gltr;
pub use gradient_projection::GradientProjection;
pub use kkt_newton::KktNewton;
pub use more_sorensen::MoreSorensen;
pub use quadratic_program::QpStep;
use sievopt_framework::vector::{clamp, dot};
use sievopt_framework::{Halt, Scalar, Step, StepContext};
pub use truncated_cg::TruncatedCg;

pub use crate::subproblem::SubproblemSolver;

/// Sets the step's slope and curvature. `product` is workspace.
fn predict_objective<T: Scalar>(
    context: &mut StepContext<T>,
    step: &mut Step<T>,
    product: &mut [T],
) -> Result<(), Halt> {
    let (model, direction) = (context.quadratic, &step.direction);
    step.slope = dot(&model.gradient, direction);
    step.curvature = model.curvature(context.evaluator, &context.point.x, direction, product)?;
    Ok(())
}

/// Sets the step's decrease in the violation. `violations` is workspace, and is left as the
/// violations of the linearised constraints.
fn predict_violation<T: Scalar>(
    context: &StepContext<T>,
    step: &mut Step<T>,
    violations: &mut [T],
) {
    let (point, (lower, upper)) =
        (context.point, context.evaluator.formulation().constraint_bounds());
    for (row, violation) in violations.iter_mut().enumerate() {
        let (value, change) =
            (point.constraints[row], point.jacobian.row_dot(row, &step.direction));
        *violation = change - clamp(change, lower[row] - value, upper[row] - value);
    }
    step.violation_decrease =
        context.norm.violation(&point.violations) - context.norm.violation(violations);
}

/// How far constraint `row` has bent away from its linearisation, on the way to `trial`.
fn bend<T: Scalar>(
    context: &StepContext<T>,
    trial: &sievopt_framework::Point<T>,
    step: &Step<T>,
    row: usize,
) -> T {
    trial.constraints[row]
        - context.point.constraints[row]
        - context.point.jacobian.row_dot(row, &step.direction)
}
