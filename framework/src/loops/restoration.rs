//! Calling on the restoration phase.

use std::mem::replace;

use super::Workspace;
use super::arrival::{Route, arrive, start_afresh};
use super::parts::Parts;
use crate::observation::Phase;
use crate::safeguards::feasible_exit;
use crate::{
    Candidate, Evaluator, Halt, Measures, Point, RestorationContext, Safeguard, Scalar, StepKind,
    Subject,
};

/// The main iteration is stuck: restores feasibility or, if there is none to gain, restarts.
pub(super) fn restore_feasibility<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
) -> Result<(), Halt> {
    work.standstills = 0;
    let (is_stuck_feasible, has_multipliers) =
        (!has_violation(parts, work), parts.restoration.restores_stationarity());
    if is_stuck_feasible && !has_multipliers {
        return restart(parts, evaluator, work);
    }
    parts.acceptance.abandon(&parts.measurer.current(work));
    let violation = parts.norm.violation(&work.point.violations);
    let reduction = work.restoration_progress.reduction(evaluator.safeguards, violation);
    let result = run_phase(parts, evaluator, work, reduction, true);
    parts.report(work, StepKind::Restoration, None, T::zero());
    if is_stuck_feasible && result == Err(Halt::Stalled) {
        return restart(parts, evaluator, work);
    }
    result?;
    let is_feasible = parts.measurer.formulation.is_feasible(&work.point);
    work.restoration_progress.record(parts.norm.violation(&work.point.violations), is_feasible);
    arrive(parts, evaluator, work, if has_multipliers { Route::PrimalDual } else { Route::Jump })?;
    parts.reset_radius(&work.point);
    if !parts.acceptance.admits(&parts.measurer.current(work))
        && evaluator.fire(Safeguard::FeasibleExit)
    {
        parts.reset_acceptance(work);
    }
    parts.report(work, StepKind::Restoration, None, T::zero());
    Ok(())
}

/// The feasibility phase of inexact restoration. Returns the pair that it left, if it moved.
pub(super) fn improve_feasibility<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
    reduction: T,
) -> Result<Option<Measures<T>>, Halt> {
    if !has_violation(parts, work) {
        return Ok(None);
    }
    let origin = parts.acceptance.view(&parts.measurer.current(work));
    work.trial.move_to(&work.point);
    let Err(halt) = run_phase(parts, evaluator, work, reduction, false) else {
        return arrive(parts, evaluator, work, Route::FeasibilityPhase).map(|()| Some(origin));
    };
    work.point.move_to(&work.trial);
    match halt {
        Halt::NoStep | Halt::Stalled | Halt::LocallyInfeasible => Ok(None),
        _ => Err(halt),
    }
}

fn has_violation<T: Scalar>(parts: &Parts<T>, work: &Workspace<T>) -> bool {
    parts.measurer.subject == Subject::Lagrangian
        && !parts.measurer.formulation.is_feasible(&work.point)
}

fn restart<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
) -> Result<(), Halt> {
    let formulation = evaluator.formulation();
    let has_memory = formulation.constraints() > 0 || !parts.model.is_exact() || !parts.has_region;
    let is_due = parts.measurer.subject == Subject::Lagrangian
        && has_memory
        && work.restart.is_due(work.point.objective, formulation.tolerance());
    if is_due && evaluator.fire(Safeguard::Restart) {
        start_afresh(parts, evaluator, work)
    } else {
        Err(Halt::Stalled)
    }
}

/// Runs the phase until it has cut the violation by `reduction`, at a point that is admitted.
fn run_phase<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
    reduction: T,
    is_rescue: bool,
) -> Result<(), Halt> {
    let Parts { computer, acceptance, norm, restoration, measurer, .. } = parts;
    let is_own_measure = restoration.restores_stationarity();
    let measure = |candidate: &Candidate<T>| match is_own_measure {
        true => acceptance.view(candidate).violation,
        false => norm.violation(&candidate.point.violations),
    };
    let (allowed, first) = (evaluator.safeguards, measure(&measurer.current(work)));
    let mut is_prolonged = false;
    let admits = &mut |point: &Point<T>| {
        if !is_own_measure && feasible_exit::applies(allowed, measurer.formulation, point) {
            return true;
        }
        let candidate = measurer.candidate(point, measurer.measure(*computer, *norm, point, None));
        let violation = measure(&candidate);
        let is_admitted = violation <= first && acceptance.admits(&candidate);
        let is_enough = violation <= reduction * first;
        is_prolonged |= is_admitted && !is_enough;
        is_admitted && is_enough
    };
    work.is_model_current = false;
    let (point, outer) =
        (&mut work.point, replace(&mut evaluator.journal.phase, Phase::Restoration));
    let result =
        restoration.restore(&mut RestorationContext { evaluator, point, is_rescue, admits });
    evaluator.journal.phase = outer;
    if is_prolonged && is_rescue {
        evaluator.fire(Safeguard::RestorationProgress);
    }
    result
}
