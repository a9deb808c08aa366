//! One trial point: where it lies, its measures, and the verdict on it.

use super::parts::Parts;
use super::{Anchor, Workspace};
use crate::observation::TrialRecord;
use crate::safeguards::{ratio_noise, rounding_acceptance};
use crate::vector::{clamp, norm_2};
use crate::{
    Evaluator, Fault, Formulation, Measures, Merit, Outcome, Safeguard, Scalar, Trial, Verdict,
};

/// A step that a subproblem solver put on the boundary is within the radius, to this factor.
const BOUNDARY_SLACK: f64 = 1.001;

/// How much of the step is tried, and what it is compared with.
#[derive(Clone, Copy)]
pub(super) struct Attempt<'a, T> {
    fraction: T,
    length: T,
    is_within_radius: bool,
    pub is_corrected: bool,
    /// Where the iteration began, if a feasibility phase has moved the point.
    pub origin: Option<Measures<T>>,
    /// A saved point to stand in for the current one, with its measures as they now are.
    pub anchor: Option<(&'a Anchor<T>, Measures<T>)>,
}

impl<'a, T: Scalar> Attempt<'a, T> {
    pub fn new(parts: &Parts<T>, work: &Workspace<T>, fraction: T) -> Self {
        // A line search's norm measures violations, and need not fit a step.
        let (region, direction) = (parts.region(), &work.step.direction);
        let in_norm =
            || if parts.has_region { parts.norm.length(direction) } else { norm_2(direction) };
        let length = fraction * work.step.length.unwrap_or_else(in_norm);
        let is_within_radius =
            region.is_none_or(|radii| length <= radii.trusted * T::of(BOUNDARY_SLACK));
        Self { fraction, length, is_within_radius, is_corrected: false, origin: None, anchor: None }
    }

    /// Evaluates the trial point, and asks the acceptance test.
    pub fn judge(
        &self,
        parts: &mut Parts<T>,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
    ) -> Outcome<T> {
        let outcome = if self.evaluate(parts, evaluator, work) {
            self.outcome(parts, evaluator, work)
        } else {
            self.invalid()
        };
        evaluator.journal.record(outcome.verdict);
        if evaluator.options.log {
            let record = self.record(parts, evaluator, work, &outcome);
            evaluator.journal.log.trials.push(record);
        }
        outcome
    }

    fn record(
        &self,
        parts: &Parts<T>,
        evaluator: &Evaluator<T>,
        work: &Workspace<T>,
        outcome: &Outcome<T>,
    ) -> TrialRecord {
        let ((trial, _), test) = (self.trial(parts.measurer, evaluator, work), &*parts.acceptance);
        let widen = |it: Measures<T>| Measures {
            objective: it.objective.as_f64(),
            violation: it.violation.as_f64(),
        };
        let is = |fault| outcome.verdict == Verdict::Rejected(fault);
        let undefined = Measures { objective: f64::NAN, violation: f64::NAN };
        let entry = is(Fault::Dominated).then(|| test.barring_entry(&trial)).flatten();
        TrialRecord {
            phase: evaluator.journal.phase,
            current: widen(test.view(&trial.current)),
            candidate: if is(Fault::Invalid) {
                undefined
            } else {
                widen(test.view(&trial.candidate))
            },
            predicted: widen(trial.predicted),
            ratio: outcome.ratio.as_f64(),
            fraction: self.fraction.as_f64(),
            length: self.length.as_f64(),
            is_corrected: self.is_corrected,
            verdict: outcome.verdict,
            barred_by: entry.map(|entry| entry.into_iter().map(T::as_f64).collect()),
        }
    }

    /// Gives an accepted trial its derivatives, and tells the acceptance test of it.
    pub fn commit(
        &self,
        parts: &mut Parts<T>,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
        outcome: Outcome<T>,
    ) -> Outcome<T> {
        let Verdict::Accepted(merit) = outcome.verdict else { return outcome };
        if !parts.acceptance.needs_derivatives() && !parts.differentiate(evaluator, &mut work.trial)
        {
            evaluator.journal.record(self.invalid().verdict);
            let latest = evaluator.journal.log.trials.last_mut();
            latest.into_iter().for_each(|record| record.verdict = self.invalid().verdict);
            return self.invalid();
        }
        let (trial, _) = self.trial(parts.measurer, evaluator, work);
        parts.acceptance.accept(&trial, merit);
        outcome
    }

    /// Places and measures the trial point; false if something is undefined there.
    pub fn evaluate(
        &self,
        parts: &mut Parts<T>,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
    ) -> bool {
        place(evaluator.formulation(), work, self.fraction);
        let is_defined = evaluator.values(&mut work.trial)
            && (!parts.acceptance.needs_derivatives()
                || parts.differentiate(evaluator, &mut work.trial));
        if is_defined {
            work.trial_measures = parts.measure(&work.trial, Some((&work.step, self.fraction)));
        }
        is_defined && (work.trial_measures.objective + work.trial_measures.violation).is_finite()
    }

    fn invalid(&self) -> Outcome<T> {
        Outcome { fraction: self.fraction, ..Outcome::invalid(self.length, self.is_within_radius) }
    }

    /// The trial, and the noise in its objective, whether or not the trial is told of that.
    fn trial<'t>(
        &self,
        measurer: super::parts::Measurer<'t, T>,
        evaluator: &Evaluator<T>,
        work: &'t Workspace<T>,
    ) -> (Trial<'t, T>, T)
    where
        'a: 't,
    {
        let (current, step) = match self.anchor {
            Some((anchor, measures)) => (measurer.candidate(&anchor.point, measures), &anchor.step),
            None => (measurer.current(work), &work.step),
        };
        let noise =
            ratio_noise::noise(measurer.formulation, measurer.subject, current.measures.objective);
        let trial = Trial {
            current,
            candidate: measurer.candidate(&work.trial, work.trial_measures),
            origin: self.origin,
            predicted: step.predicted(self.fraction),
            noise: if evaluator.allows(Safeguard::RatioNoise) { noise } else { T::zero() },
            step,
            fraction: self.fraction,
            is_within_radius: self.is_within_radius,
        };
        (trial, noise)
    }

    fn outcome(
        &self,
        parts: &Parts<T>,
        evaluator: &mut Evaluator<T>,
        work: &Workspace<T>,
    ) -> Outcome<T> {
        let ((trial, noise), test) =
            (self.trial(parts.measurer, evaluator, work), &*parts.acceptance);
        let (mut verdict, taken) = (test.judge(&trial), Verdict::Accepted(Merit::Objective));
        if verdict != taken
            && rounding_acceptance::applies(&trial, noise)
            && evaluator.fire(Safeguard::RoundingAcceptance)
        {
            verdict = taken;
        } else if verdict.is_accepted() && ratio_noise::has_decided(test, &trial) {
            evaluator.fire(Safeguard::RatioNoise);
        }
        let (slope, violation) = (self.fraction * trial.step.slope, work.trial_measures.violation);
        Outcome {
            verdict,
            ratio: trial.ratio(),
            violation_ratio: trial.violation_ratio(),
            squared_violation_ratio: trial.squared_violation_ratio(),
            length: self.length,
            fraction: self.fraction,
            is_within_radius: self.is_within_radius,
            interpolated: slope * T::of(0.5) / (trial.decrease().objective + slope),
            share_of_ceiling: test.ceiling().map_or(T::zero(), |most| violation / most),
            shortest_fraction: test.shortest_fraction(&trial),
        }
    }
}

/// Puts the trial point at a fraction of the step, exactly on any bound that the step reaches.
fn place<T: Scalar>(formulation: &Formulation<T>, work: &mut Workspace<T>, fraction: T) {
    let Workspace { point, trial, step, .. } = work;
    let (lower, upper) = formulation.bounds();
    for (index, (target, &x)) in trial.x.iter_mut().zip(&point.x).enumerate() {
        let change = fraction * step.direction[index];
        *target = if change <= lower[index] - x {
            lower[index]
        } else if change >= upper[index] - x {
            upper[index]
        } else {
            clamp(x + change, lower[index], upper[index])
        };
    }
    for ((target, &old), &new) in
        trial.multipliers.iter_mut().zip(&point.multipliers).zip(&step.multipliers)
    {
        *target = if fraction == T::one() { new } else { old + fraction * (new - old) };
    }
}
