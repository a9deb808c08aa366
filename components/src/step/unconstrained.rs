//! What the steps for one model and no general constraints have in common.

use sievopt_framework::{Error, Formulation, Halt, Scalar, Step, StepContext, Subject};

use crate::scope::require_unconstrained;
use crate::subproblem::{Subproblem, SubproblemSolver};

/// Calls `solve(radius, stops_if_nonconvex)` with the relaxed radius and, if it finds the model
/// nonconvex, again with the trusted one (Gould and Toint 2003, Step 3).
pub(super) fn within_radii<T: Scalar>(
    context: &mut StepContext<T>,
    mut solve: impl FnMut(&mut StepContext<T>, T, bool) -> Result<bool, Halt>,
) -> Result<bool, Halt> {
    let radii = context.radii.ok_or(Halt::NoStep)?;
    // Squares of lengths must not overflow.
    let longest = T::max_value().sqrt() * T::epsilon().sqrt();
    if radii.relaxed > radii.trusted {
        if !solve(context, radii.relaxed.min(longest), true)? {
            return Ok(false);
        }
        context.is_repeat = true;
    }
    solve(context, radii.trusted.min(longest), false)
}

/// The subproblem in all the variables.
pub(super) fn whole<'a, 'e, T: Scalar>(
    context: &'a mut StepContext<'_, 'e, T>,
    radius: T,
) -> Subproblem<'a, 'e, T> {
    Subproblem {
        evaluator: context.evaluator,
        x: &context.point.x,
        quadratic: context.quadratic,
        norm: context.norm,
        fixed: &[],
        radius,
        stops_if_nonconvex: false,
        is_repeat: context.is_repeat,
    }
}

/// A subproblem solver as a step computer.
pub(super) fn compute<T: Scalar>(
    solver: &mut impl SubproblemSolver<T>,
    context: &mut StepContext<T>,
    step: &mut Step<T>,
) -> Result<(), Halt> {
    step.is_nonconvex = within_radii(context, |context, radius, stops_if_nonconvex| {
        step.direction.fill(T::zero());
        solver.minimise(
            &mut Subproblem { stops_if_nonconvex, ..whole(context, radius) },
            &mut step.direction,
        )
    })?;
    // With no variables of its own, the step lends that vector as workspace.
    let mut product = std::mem::take(&mut step.auxiliary);
    product.resize(step.direction.len(), T::zero());
    let result = super::predict_objective(context, step, &mut product);
    product.clear();
    step.auxiliary = product;
    result
}

pub(super) fn suits<T: Scalar>(
    name: &str,
    formulation: &Formulation<T>,
    subject: Subject,
) -> Result<(), Error> {
    require_unconstrained(name, formulation, subject)?;
    if formulation.has_bounds() {
        return Err(Error::Unsuited(format!(
            "{name} cannot handle bounds; put it inside gradient projection"
        )));
    }
    Ok(())
}
