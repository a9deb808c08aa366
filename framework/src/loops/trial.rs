//! Trying a step: evaluation, verdict, second-order corrections, and the move.

use std::mem::swap;

use super::Workspace;
use super::engine::{Engine, gauge};
use crate::vector::norm_2;
use crate::{Fault, Feedback, Halt, Outcome, Scalar, StepContext, Subject, Trial, Verdict};

/// Rounding in the objective, in units of its last place (Conn, Gould and Toint 2000, §17.4.2).
const NOISE: f64 = 10.0;
/// Corrections go on while each cuts the violation by this (`κ_soc` of Wächter and Biegler 2006).
const CORRECTION_REDUCTION: f64 = 0.99;
/// A step that a subproblem solver put on the boundary is within the radius, to this factor.
const BOUNDARY_SLACK: f64 = 1.001;

impl<T: Scalar> Engine<'_, '_, T> {
    /// Judges a fraction of the step and, if the full step fails for its violation, corrections of it.
    pub fn try_step(&mut self, fraction: T) -> Result<Outcome<T>, Halt> {
        self.evaluator.check_clock()?;
        let length = fraction * self.step_length();
        let is_within =
            !self.has_region || length <= self.radius.radii().trusted * T::of(BOUNDARY_SLACK);
        let outcome = self.judge(fraction, length, is_within);
        let violation = self.work.trial_measures.violation;
        let is_curable = matches!(outcome.verdict, Verdict::Rejected(fault) if fault != Fault::Invalid)
            && fraction == T::one()
            && violation > T::zero()
            && violation >= self.work.measures.violation;
        Ok(if is_curable {
            self.try_corrections(length, is_within)?.unwrap_or(outcome)
        } else {
            outcome
        })
    }

    /// A line search's norm measures violations, and need not fit a step.
    fn step_length(&self) -> T {
        let direction = &self.work.step.direction;
        if self.has_region { self.norm.length(direction) } else { norm_2(direction) }
    }

    /// Each corrected step is judged by the original prediction.
    fn try_corrections(&mut self, length: T, is_within: bool) -> Result<Option<Outcome<T>>, Halt> {
        self.work.corrected.follow(&self.work.step);
        for attempt in 0.. {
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
            if !self.computer.correct(&mut context, trial, attempt, step)? {
                break;
            }
            let target = self.work.trial_measures.violation * T::of(CORRECTION_REDUCTION);
            let outcome = self.judge(T::one(), length, is_within);
            if outcome.verdict.is_accepted() {
                return Ok(Some(outcome));
            }
            if outcome.verdict == Verdict::Rejected(Fault::Invalid)
                || self.work.trial_measures.violation >= target
            {
                break;
            }
        }
        self.work.step.follow(&self.work.corrected);
        Ok(None)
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

    fn judge(&mut self, fraction: T, length: T, is_within_radius: bool) -> Outcome<T> {
        self.place_trial(fraction);
        let invalid = Outcome::invalid(length, is_within_radius);
        let needs_derivatives = self.acceptance.needs_derivatives();
        let work = &mut *self.work;
        if !self.evaluator.values(&mut work.trial)
            || needs_derivatives && !self.evaluator.derivatives(&mut work.trial)
        {
            return invalid;
        }
        let gauge = gauge!(self);
        work.trial_measures =
            gauge.measure(self.computer, &work.trial, Some((&work.step, fraction)));
        if !(work.trial_measures.objective + work.trial_measures.violation).is_finite() {
            return invalid;
        }
        let floor = if self.subject == Subject::Lagrangian {
            self.formulation.objective_unit()
        } else {
            T::zero()
        };
        let noise = T::of(NOISE) * T::epsilon() * work.measures.objective.abs().max(floor);
        macro_rules! trial {
            () => {
                Trial {
                    current: gauge.candidate(&work.point, work.measures),
                    candidate: gauge.candidate(&work.trial, work.trial_measures),
                    origin: self.origin,
                    predicted: work.step.predicted(fraction),
                    noise,
                    step: &work.step,
                    fraction,
                    is_within_radius,
                }
            };
        }
        let trial = trial!();
        let slope = fraction * work.step.slope;
        let outcome = Outcome {
            verdict: self.acceptance.judge(&trial),
            ratio: trial.ratio(),
            violation_ratio: trial.violation_ratio(),
            length,
            is_within_radius,
            interpolated: slope * T::of(0.5) / (trial.decrease().objective + slope),
            share_of_ceiling: self
                .acceptance
                .ceiling()
                .map_or(T::zero(), |most| work.trial_measures.violation / most),
            shortest_fraction: self.acceptance.shortest_fraction(&trial),
        };
        if let Verdict::Accepted(merit) = outcome.verdict {
            if !needs_derivatives && !self.evaluator.derivatives(&mut work.trial) {
                return invalid;
            }
            self.acceptance.accept(&trial!(), merit);
        }
        outcome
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
