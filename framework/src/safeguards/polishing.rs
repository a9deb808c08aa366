//! A point can meet the tolerance and yet be worth improving: a barrier method has a gap to close,
//! a fit a residual to remove, and Newton's step may still gain much beside a small objective. The
//! method goes on while that pays. The rule is ours.

use crate::success::residuals::Residuals;
use crate::{Formulation, Goal, Scalar, Workspace};

/// The strict error must fall to this share in each iteration.
const PROGRESS: f64 = 0.9;

/// Whether to go on from a point that meets the tolerance. It `is_level` with the one `before` if
/// the step between them gained nothing.
pub fn is_due<T: Scalar>(
    formulation: &Formulation<T>,
    work: &Workspace<T>,
    (before, now): (Option<Residuals<T>>, &Residuals<T>),
    is_level: bool,
) -> bool {
    let factor = formulation.polishing_factor();
    let has_gap = !work.is_settled && formulation.goal() != Goal::Feasibility;
    let is_short = factor < T::one() && now.kkt > factor * formulation.tolerance();
    let has_stuck = before
        .is_some_and(|it| it.is_solution && now.strict_error > T::of(PROGRESS) * it.strict_error);
    has_gap
        || (is_short || now.may_vanish) && !is_level
        || now.strict_error > T::one() && !has_stuck
}

/// Asks the method for a KKT residual that is smaller by the root of the tolerance. False if that
/// would be below the precision.
pub fn tighten<T: Scalar>(formulation: &mut Formulation<T>) -> bool {
    let is_possible = formulation.polishing_factor() * formulation.tolerance() > T::epsilon();
    formulation.scaling.polishings += i32::from(is_possible);
    is_possible
}
