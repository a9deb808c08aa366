//! Bringing the components to a new point.

use super::Workspace;
use super::parts::Parts;
use crate::{
    Arrival, Evaluator, Halt, ModelContext, RestorationContext, Scalar, StepKind, Subject,
};

/// What led to a point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route<T> {
    /// This fraction of the latest step.
    Step(T),
    /// The routine feasibility phase of inexact restoration.
    FeasibilityPhase,
    /// A restoration phase that has set the multipliers too.
    PrimalDual,
    /// A start, a restoration phase, or a return to a saved point.
    Jump,
}

/// Begins a method at the workspace's point.
pub(super) fn start<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
) -> Result<(), Halt> {
    let formulation = evaluator.formulation();
    parts.computer.start();
    (work.restart, work.filter_reset, work.full_step, work.standstills) = Default::default();
    work.restoration_progress = Default::default();
    work.sees_curvature = parts.model.is_exact() && parts.computer.finds_curvature();
    start_afresh(parts, evaluator, work)?;
    if parts.measurer.subject == Subject::Lagrangian && formulation.constraints() > 0 {
        let admits = &mut |_: &_| true;
        parts.restoration.start(&mut RestorationContext::new(evaluator, &mut work.point, admits));
    }
    Ok(())
}

/// Clears the memory of the model, the norm, the radius policy and the acceptance test.
pub(super) fn start_afresh<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
) -> Result<(), Halt> {
    let needs_matrix = parts.computer.needs_matrix();
    let Workspace { point, quadratic, .. } = work;
    parts.model.start(&mut ModelContext { evaluator, point, quadratic, needs_matrix });
    parts.norm.start();
    if parts.model.supplies_derivatives() {
        parts.reset_radius(&work.point);
        parts.differentiate(evaluator, &mut work.point);
        evaluator.check_clock()?;
    }
    arrive(parts, evaluator, work, Route::Jump)?;
    parts.reset_radius(&work.point);
    parts.reset_acceptance(work);
    parts.report(work, StepKind::Start, None, T::zero());
    Ok(())
}

/// Tells the step computer of the workspace's new point.
pub(super) fn arrive<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
    route: Route<T>,
) -> Result<(), Halt> {
    let Workspace { point, quadratic, step, .. } = work;
    let along = if let Route::Step(fraction) = route { Some((&*step, fraction)) } else { None };
    let (norm, is_routine, is_step) =
        (&*parts.norm, route == Route::FeasibilityPhase, along.is_some());
    let has_multipliers = is_step || route == Route::PrimalDual;
    let mut arrival =
        Arrival { evaluator, point, quadratic, norm, along, is_routine, has_multipliers };
    parts.computer.arrive(&mut arrival)?;
    (work.is_model_current, work.is_settled) = (false, parts.computer.is_settled());
    if !is_step {
        parts.measure_current(work);
    }
    Ok(())
}
