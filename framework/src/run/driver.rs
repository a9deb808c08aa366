//! The course of a run: starting a method, advancing it, and acting on each decision.

use super::optimality::Residuals;
use super::review::{Finding, review};
use super::site::Site;
use super::start::Cause;
use super::termination::{Decision, Evidence, Termination};
use super::{own_rule, stall, start};
use crate::safeguards::perturbation::{self, Perturbation};
use crate::{Goal, Halt, Method, Safeguard, Scalar, Status, Subject, Workspace};

/// After each spell of this many iterations, the sizes of the variables are checked.
const SLOW: u64 = 100;

/// Starts a run.
pub(super) fn begin<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) {
    let decision = begin_at_start(site, method);
    act(site, method, decision);
}

/// Starts a run again at its current point, with the scaling that it has.
pub(super) fn begin_again<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) {
    let decision = begin_and_name(site, method);
    act(site, method, decision);
}

/// Takes one iteration.
pub(super) fn advance<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) {
    (site.live.journal, site.live.reads_hessian) = (Default::default(), method.has_exact_model());
    let result = site.with_evaluator(|evaluator, workspace| method.iterate(evaluator, workspace));
    let mut decision = assess(site, method.subject(), result);
    if decision == Decision::Continue {
        let is_slow = site.saved.counts.iterations.is_multiple_of(SLOW);
        let outgrown = start::outgrown(site);
        let cause = outgrown.as_deref().map(Cause::Unresolved).or(is_slow.then_some(Cause::Slow));
        if cause.is_some_and(|cause| start::rescale(site, method.subject(), cause)) {
            decision = begin_here(site, method);
        }
    }
    act(site, method, decision);
}

/// Carries out a decision, and those that follow from it, until the run goes on or ends.
fn act<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>, mut decision: Decision) {
    loop {
        let status = match decision {
            Decision::Continue => return,
            Decision::Perturb | Decision::Fail(Status::LocallyInfeasible) if perturb(site) => {
                decision = begin_here(site, method);
                continue;
            }
            Decision::Succeed | Decision::Perturb => Status::Stalled,
            Decision::Fail(status) => status,
        };
        let status = supported_status(site, method.subject(), status);
        let subject = method.subject();
        let finding = if status == Status::Optimal { review(site) } else { Finding::Sound };
        let status = if matches!(finding, Finding::Sound) { status } else { Status::Stalled };
        let has_variables = site.live.formulation.variables() > 0;
        let is_stuck =
            has_variables && matches!(status, Status::Stalled | Status::LocallyInfeasible);
        let has_new_start = match finding {
            Finding::Sound => is_stuck && start::rescale(site, subject, Cause::Stuck),
            Finding::Unresolved(_) if site.saved.options.stopping_rule.is_some() => false,
            Finding::Unresolved(moves) => start::rescale(site, subject, Cause::Unresolved(&moves)),
            Finding::Saddle { has_left } => has_left,
        };
        let can_go_on = is_stuck || has_variables && status == Status::Unbounded;
        decision = if has_new_start {
            begin_here(site, method)
        } else if can_go_on && method.fall_back(status) {
            begin_at_start(site, method)
        } else if status == Status::Stalled && perturb(site) {
            begin_here(site, method)
        } else {
            return finish(site, status);
        };
    }
}

fn begin_at_start<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) -> Decision {
    site.live.reads_hessian = method.has_exact_model();
    let is_first = site.saved.algorithms.is_empty();
    site.saved.algorithms.push(method.name().into());
    if !start::prepare(site, method.subject(), is_first) {
        return Decision::Fail(Status::EvaluationError);
    }
    site.saved.perturbation = Perturbation::default();
    begin_and_name(site, method)
}

fn begin_and_name<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) -> Decision {
    let decision = begin_here(site, method);
    // A method that chooses among others may have chosen again, now that it has seen the start.
    if let Some(name) = site.saved.algorithms.last_mut().filter(|name| *name != method.name()) {
        *name = method.name().into();
    }
    decision
}

/// Starts the method at the current point, unless that is a solution which needs no method.
fn begin_here<T: Scalar>(site: &mut Site<T>, method: &mut dyn Method<T>) -> Decision {
    site.saved.termination = Termination::default();
    // The method may move off a good start, as a barrier method does.
    let (residuals, formulation) = (site.record(), &site.live.formulation);
    let is_trusted = formulation.is_warm() || formulation.goal() == Goal::Feasibility;
    match (formulation.variables(), residuals.is_solution) {
        (0, false) => return Decision::Fail(Status::LocallyInfeasible),
        (0, true) => return Decision::Succeed,
        (_, true) if is_trusted && residuals.is_polished => return Decision::Succeed,
        _ => {}
    }
    let result = site.with_evaluator(|evaluator, workspace| method.start(evaluator, workspace));
    assess(site, method.subject(), result)
}

fn assess<T: Scalar>(site: &mut Site<T>, subject: Subject, result: Result<(), Halt>) -> Decision {
    let residuals = site.record();
    let (formulation, workspace) = (&site.live.formulation, &site.saved.workspace);
    let allows = |safeguard| site.saved.options.safeguards.contains(safeguard);
    let evidence = Evidence {
        kind: workspace.report.kind,
        subject,
        is_settled: workspace.is_settled,
        may_polish: allows(Safeguard::Polishing),
        may_be_saddle: allows(Safeguard::Perturbation)
            && (workspace.may_be_saddle || stall::is_unexplored(site, &residuals)),
    };
    let decision = match result {
        Ok(()) => {
            let usual =
                site.saved.termination.decide(formulation, &workspace.point, &residuals, evidence);
            own_rule::decide(site, usual)
        }
        Err(halt) => Decision::Fail(halt.into()),
    };
    if decision == Decision::Continue && site.saved.termination.is_polishing {
        let fired = &mut site.saved.workspace.report.safeguards;
        *fired = fired.with(Safeguard::Polishing);
    }
    if decision == Decision::Continue
        && site.saved.options.stopping_rule.is_none()
        && site.saved.termination.has_lingered()
        && site.kink().is_some()
    {
        return Decision::Fail(Status::Stalled);
    }
    if decision != Decision::Fail(Status::Stalled) {
        return decision;
    }
    if residuals.is_solution || stall::excuse_rounding(site, residuals) {
        return if evidence.may_be_saddle { Decision::Perturb } else { Decision::Succeed };
    }
    stall::explain(site, residuals).unwrap_or(decision)
}

/// Displaces the current point or, with none feasible, the least infeasible one, if that is due.
fn perturb<T: Scalar>(site: &mut Site<T>) -> bool {
    let Residuals { cost, violation_2, is_feasible, .. } = site.saved.best.residuals;
    let (formulation, from) = (&site.live.formulation, (cost, violation_2));
    let is_due = formulation.variables() > 0
        && site.saved.perturbation.is_due(from, is_feasible, formulation.tolerance());
    if !(is_due && site.with_evaluator(|evaluator, _| evaluator.fire(Safeguard::Perturbation))) {
        return false;
    }
    site.saved.perturbation.record(from);
    site.live.formulation.cool();
    if !is_feasible {
        site.live.formulation.gather(&site.saved.best.x, &mut site.saved.workspace.point.x);
    }
    let is_displaced = site.displace(perturbation::SIZE, site.saved.perturbation.count);
    if is_displaced {
        let Workspace { point, trial, .. } = &mut site.saved.workspace;
        point.move_to(trial);
    }
    is_displaced
}

/// The status that the best point supports: success is decided here, and by residuals alone.
fn supported_status<T: Scalar>(site: &Site<T>, subject: Subject, status: Status) -> Status {
    let (best, formulation) = (&site.saved.best.residuals, &site.live.formulation);
    match status {
        Status::Stalled | Status::LocallyInfeasible if best.is_solution => {
            if formulation.goal() == Goal::Feasibility { Status::Feasible } else { Status::Optimal }
        }
        Status::LocallyInfeasible if best.is_feasible => Status::Stalled,
        // A filter can end on a plateau, above a point that is not stationary at all.
        Status::LocallyInfeasible
            if subject == Subject::SquaredViolation
                && best.kkt > formulation.tolerance().sqrt()
                && site.saved.termination.is_well_above(best) =>
        {
            Status::Stalled
        }
        _ => status,
    }
}

fn finish<T: Scalar>(site: &mut Site<T>, status: Status) {
    let is_acceptable = status == Status::Stalled && is_acceptable(site);
    let status = if is_acceptable { Status::Acceptable } else { status };
    let is_stuck =
        status == Status::Stalled || status == Status::IterationLimit && !site.live.is_reused;
    let kink = is_stuck.then(|| site.kink()).flatten();
    let (formulation, best) = (&site.live.formulation, &site.saved.best);
    site.saved.status = Some(status);
    site.saved.detail = match status {
        Status::LocallyInfeasible => Some(best.describe_violations(formulation)),
        Status::Optimal if best.residuals.kkt > formulation.tolerance() => {
            Some("rounding in x explains the KKT residual".into())
        }
        Status::EvaluationError => {
            site.live.buffers.failure.as_ref().map(|failure| failure.describe(formulation))
        }
        Status::Stalled if best.is_refuted => {
            Some("the gradient is small, but the objective can still fall".into())
        }
        _ => kink.map(|name| format!("`{name}` is not differentiable at this point")),
    };
    own_rule::note(site, status);
}

/// Whether the best point is feasible, nearly stationary, and passes the review.
fn is_acceptable<T: Scalar>(site: &mut Site<T>) -> bool {
    let (formulation, best) = (&site.live.formulation, &site.saved.best);
    formulation.goal() != Goal::Feasibility
        && best.residuals.is_feasible
        && best.residuals.kkt <= site.saved.options.acceptable_tolerance()
        && !best.is_refuted
        && matches!(review(site), Finding::Sound)
}
