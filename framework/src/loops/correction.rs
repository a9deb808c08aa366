//! Second-order corrections of a full step.

use std::mem::swap;

use super::Workspace;
use super::parts::Parts;
use super::trial::Attempt;
use crate::safeguards::{residual_correction, second_order_correction};
use crate::{Evaluator, Fault, Goal, Halt, Outcome, Point, Safeguard, Scalar, Subject, Verdict};

/// The safeguard that asks for a correction of the latest trial, if one does.
pub(super) fn trigger<T: Scalar>(
    parts: &Parts<T>,
    work: &Workspace<T>,
    outcome: &Outcome<T>,
) -> Option<Safeguard> {
    if outcome.verdict == Verdict::Rejected(Fault::Invalid) {
        return None;
    }
    if parts.measurer.subject == Subject::SquaredViolation {
        let is_fit = parts.measurer.formulation.goal() == Goal::LeastSquares;
        let radius = parts.region().filter(|_| is_fit).map(|radii| radii.trusted);
        residual_correction::is_due(outcome, radius).then_some(Safeguard::ResidualCorrection)
    } else {
        let (current, trial) = (work.measures.violation, work.trial_measures.violation);
        second_order_correction::is_due(outcome, current, trial)
            .then_some(Safeguard::SecondOrderCorrection)
    }
}

/// Judges each corrected step by the original prediction, and undoes one that does no better.
pub(super) fn try_corrections<T: Scalar>(
    parts: &mut Parts<T>,
    evaluator: &mut Evaluator<T>,
    work: &mut Workspace<T>,
    (attempt, safeguard): (&Attempt<T>, Safeguard),
    mut outcome: Outcome<T>,
) -> Result<Outcome<T>, Halt> {
    work.uncorrected.follow(&work.step);
    for count in 0.. {
        let is_offered =
            parts.with_subproblem(evaluator, work, true, |computer, context, trial, step| {
                computer.correct(context, trial, count, step)
            })?;
        if !is_offered {
            break;
        }
        evaluator.fire(safeguard);
        let before = work.trial_measures;
        swap(
            &mut work.trial,
            work.spare.get_or_insert_with(|| Point::new(evaluator.formulation())),
        );
        let corrected = attempt.judge(parts, evaluator, work);
        if safeguard == Safeguard::ResidualCorrection {
            if residual_correction::is_better(&corrected, &outcome) {
                work.uncorrected.follow(&work.step);
                outcome = corrected;
                if trigger(parts, work, &outcome).is_some() {
                    continue;
                }
                return Ok(outcome);
            }
        } else if corrected.verdict.is_accepted() {
            return Ok(corrected);
        } else if corrected.verdict != Verdict::Rejected(Fault::Invalid)
            && second_order_correction::is_converging(
                before.violation,
                work.trial_measures.violation,
            )
        {
            continue;
        }
        work.spare.iter_mut().for_each(|earlier| swap(&mut work.trial, earlier));
        work.trial_measures = before;
        break;
    }
    work.step.follow(&work.uncorrected);
    Ok(outcome)
}
