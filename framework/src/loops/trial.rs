//! Trying a step: evaluation, verdict, second-order corrections, and the move.

use std::mem::swap;

use super::Workspace;
use super::engine::{Engine, Gauge, gauge};
use crate::vector::norm_2;
use crate::{
    Fault, Feedback, Goal, Halt, Measures, Merit, Outcome, Point, Scalar, StepContext, Subject,
    Trial, Verdict,
};

/// Rounding in the objective, in units of its last place (Conn, Gould and Toint 2000, §17.4.2).
const NOISE: f64 = 10.0;
/// Corrections go on while each cuts the violation by this (`κ_soc` of Wächter and Biegler 2006).
const CORRECTION_REDUCTION: f64 = 0.99;
/// A step that a subproblem solver put on the boundary is within the radius, to this factor.
const BOUNDARY_SLACK: f64 = 1.001;
/// A least-squares step with a lower ratio is worth a correction even if it is accepted: without
/// one, the radius stays at the width of a curved valley (Transtrum and Sethna 2012).
const POOR_RATIO: f64 = 0.75;
/// The radius confines a step of at least this share of it.
const CONFINED: f64 = 0.8;

/// How much of the step is tried.
#[derive(Clone, Copy)]
struct Attempt<T> {
    fraction: T,
    length: T,
    is_within_radius: bool,
}

fn trial<'a, T: Scalar>(
    work: &'a Workspace<T>,
    gauge: &Gauge<'a, T>,
    origin: Option<Measures<T>>,
    attempt: Attempt<T>,
) -> Trial<'a, T> {
    let floor = if gauge.subject == Subject::Lagrangian {
        gauge.formulation.objective_unit()
    } else {
        T::zero()
    };
    Trial {
        current: gauge.candidate(&work.point, work.measures),
        candidate: gauge.candidate(&work.trial, work.trial_measures),
        origin,
        predicted: work.step.predicted(attempt.fraction),
        noise: T::of(NOISE) * T::epsilon() * work.measures.objective.abs().max(floor),
        step: &work.step,
        fraction: attempt.fraction,
        is_within_radius: attempt.is_within_radius,
    }
}

/// The last Newton steps change both measures by less than rounding does, and no test can judge them.
fn is_below_rounding<T: Scalar>(trial: &Trial<T>) -> bool {
    let least_violation = T::epsilon().powf(T::of(0.75));
    trial.current.subject == Subject::Lagrangian
        && trial.current.formulation.constraints() > 0
        && trial.is_within_radius
        && trial.fraction == T::one()
        && trial.predicted.objective.abs().max(trial.decrease().objective.abs())
            <= T::of(NOISE) * trial.noise
        && trial.candidate.measures.violation <= least_violation
}

impl<T: Scalar> Engine<'_, '_, T> {
    /// Judges a fraction of the step and, if the constraints' curvature spoils the full step,
    /// corrections of it. An accepted trial has its derivatives, and the acceptance test knows of it.
    pub fn try_step(&mut self, fraction: T) -> Result<Outcome<T>, Halt> {
        self.evaluator.check_clock()?;
        let length = fraction * self.step_length();
        let is_within_radius =
            !self.has_region || length <= self.radius.radii().trusted * T::of(BOUNDARY_SLACK);
        let attempt = Attempt { fraction, length, is_within_radius };
        let mut outcome = self.judge(attempt);
        if fraction == T::one() && self.is_spoilt(&outcome) {
            outcome = self.try_corrections(attempt, outcome)?;
        }
        if let Verdict::Accepted(merit) = outcome.verdict {
            if !self.acceptance.needs_derivatives()
                && !self.evaluator.gradients(&mut self.work.trial)
            {
                return Ok(Outcome::invalid(length, is_within_radius));
            }
            self.acceptance.accept(&trial(self.work, &gauge!(self), self.origin, attempt), merit);
        }
        Ok(outcome)
    }

    fn is_spoilt(&self, outcome: &Outcome<T>) -> bool {
        let violation = self.work.trial_measures.violation;
        match (outcome.verdict, self.subject) {
            (Verdict::Rejected(Fault::Invalid), _) => false,
            (Verdict::Accepted(_), _) if self.is_free_step_of_fit(outcome) => false,
            (_, Subject::SquaredViolation) => outcome.ratio < T::of(POOR_RATIO),
            (verdict, _) => {
                !verdict.is_accepted()
                    && violation > T::zero()
                    && violation >= self.work.measures.violation
            }
        }
    }

    /// Such a step has a poor ratio for want of the residuals' curvature, which no correction brings.
    fn is_free_step_of_fit(&self, outcome: &Outcome<T>) -> bool {
        self.formulation.goal() == Goal::LeastSquares
            && self.has_region
            && outcome.length < T::of(CONFINED) * self.radius.radii().trusted
    }

    /// A line search's norm measures violations, and need not fit a step.
    fn step_length(&self) -> T {
        let direction = &self.work.step.direction;
        if self.has_region { self.norm.length(direction) } else { norm_2(direction) }
    }

    /// Each corrected step is judged by the original prediction. One that does no better is undone.
    fn try_corrections(
        &mut self,
        attempt: Attempt<T>,
        mut outcome: Outcome<T>,
    ) -> Result<Outcome<T>, Halt> {
        self.work.uncorrected.follow(&self.work.step);
        for count in 0.. {
            let Workspace { point, trial, quadratic, step, .. } = &mut *self.work;
            let mut context = StepContext {
                evaluator: self.evaluator,
                point,
                quadratic,
                subject: self.subject,
                norm: self.norm,
                radii: self.has_region.then(|| self.radius.radii()),
                is_repeat: true,
            };
            if !self.computer.correct(&mut context, trial, count, step)? {
                break;
            }
            let (work, formulation) = (&mut *self.work, self.formulation);
            let before = work.trial_measures;
            swap(&mut work.trial, work.spare.get_or_insert_with(|| Point::new(formulation)));
            let corrected = self.judge(attempt);
            let work = &mut *self.work;
            if self.subject == Subject::SquaredViolation {
                if corrected.ratio > outcome.ratio
                    && (corrected.verdict.is_accepted() || !outcome.verdict.is_accepted())
                {
                    work.uncorrected.follow(&work.step);
                    outcome = corrected;
                    if self.is_spoilt(&outcome) {
                        continue;
                    }
                    return Ok(outcome);
                }
            } else if corrected.verdict.is_accepted() {
                return Ok(corrected);
            } else if corrected.verdict != Verdict::Rejected(Fault::Invalid)
                && work.trial_measures.violation < before.violation * T::of(CORRECTION_REDUCTION)
            {
                continue;
            }
            work.spare.iter_mut().for_each(|earlier| swap(&mut work.trial, earlier));
            work.trial_measures = before;
            break;
        }
        self.work.step.follow(&self.work.uncorrected);
        Ok(outcome)
    }

    /// Puts the trial point at a fraction of the step, exactly on any bound that the step reaches.
    fn place_trial(&mut self, fraction: T) {
        let Workspace { point, trial, step, .. } = &mut *self.work;
        let (lower, upper) = self.formulation.bounds();
        for (index, (target, &x)) in trial.x.iter_mut().zip(&point.x).enumerate() {
            let change = fraction * step.direction[index];
            *target = if change <= lower[index] - x {
                lower[index]
            } else if change >= upper[index] - x {
                upper[index]
            } else {
                crate::vector::clamp(x + change, lower[index], upper[index])
            };
        }
        for ((target, &old), &new) in
            trial.multipliers.iter_mut().zip(&point.multipliers).zip(&step.multipliers)
        {
            *target = if fraction == T::one() { new } else { old + fraction * (new - old) };
        }
    }

    fn judge(&mut self, attempt: Attempt<T>) -> Outcome<T> {
        let Attempt { fraction, length, is_within_radius } = attempt;
        self.place_trial(fraction);
        let (work, gauge) = (&mut *self.work, gauge!(self));
        let is_defined = self.evaluator.values(&mut work.trial)
            && (!self.acceptance.needs_derivatives() || self.evaluator.gradients(&mut work.trial));
        if is_defined {
            work.trial_measures =
                gauge.measure(self.computer, &work.trial, Some((&work.step, fraction)));
        }
        let Measures { objective, violation } = work.trial_measures;
        if !is_defined || !(objective + violation).is_finite() {
            return Outcome::invalid(length, is_within_radius);
        }
        let (trial, slope) =
            (trial(work, &gauge, self.origin, attempt), fraction * work.step.slope);
        Outcome {
            verdict: if is_below_rounding(&trial) {
                Verdict::Accepted(Merit::Objective)
            } else {
                self.acceptance.judge(&trial)
            },
            ratio: trial.ratio(),
            violation_ratio: trial.violation_ratio(),
            length,
            is_within_radius,
            interpolated: slope * T::of(0.5) / (trial.decrease().objective + slope),
            share_of_ceiling: self.acceptance.ceiling().map_or(T::zero(), |most| violation / most),
            shortest_fraction: self.acceptance.shortest_fraction(&trial),
        }
    }

    pub fn teach_model(&mut self, outcome: &Outcome<T>) -> Result<(), Halt> {
        if outcome.verdict != Verdict::Rejected(Fault::Invalid) {
            let Workspace { point, quadratic, step, measures, trial_measures, .. } = &*self.work;
            let decrease = measures.objective - trial_measures.objective;
            let mut feedback =
                Feedback { evaluator: self.evaluator, point, quadratic, step, decrease };
            self.work.is_model_current = !self.model.learn(&mut feedback)?;
        }
        Ok(())
    }

    /// Moves to the trial point if it was accepted, and reports the iteration.
    pub fn conclude(&mut self, outcome: &Outcome<T>, fraction: T) -> Result<(), Halt> {
        if outcome.verdict.is_accepted() {
            let work = &mut *self.work;
            swap(&mut work.point, &mut work.trial);
            (work.measures, work.standstills) = (work.trial_measures, 0);
            work.may_be_saddle &= self.model.is_exact();
            self.arrive(Some(fraction))?;
        }
        let radius = if self.has_region { self.radius.radii().trusted } else { fraction };
        self.report(outcome.verdict.into(), radius, outcome.length);
        Ok(())
    }
}
