//! The moves that every loop is written with.

use std::mem::swap;

use super::arrival::{Route, arrive, start};
use super::parts::Parts;
use super::trial::Attempt;
use super::{Anchor, Workspace, correction, restoration};
use crate::vector::all_finite;
use crate::{
    Evaluator, Fault, Feedback, Formulation, Halt, Measures, Merit, ModelContext, NormContext,
    Outcome, Point, Radii, Safeguard, SampleContext, Scalar, Step, StepKind, Verdict,
};

/// How often in a row `x` may stay put while a step computer moves variables of its own.
const MOST_STANDSTILLS: u32 = 20;

/// What a [`Loop`](super::Loop) can do with its components during one iteration.
///
/// | To | Call |
/// |---|---|
/// | Get a step | [`update_model`](Self::update_model), [`compute_step`](Self::compute_step) |
/// | Try it | [`try_step`](Self::try_step), [`try_step_from`](Self::try_step_from) |
/// | Learn from the trial | [`teach_model`](Self::teach_model), [`improve_model`](Self::improve_model), [`update_radius`](Self::update_radius) |
/// | End the iteration | [`conclude`](Self::conclude), [`take_anyway`](Self::take_anyway), [`end_crawl`](Self::end_crawl), [`update_multipliers`](Self::update_multipliers), [`restore_feasibility`](Self::restore_feasibility) |
/// | Go back | [`save_point`](Self::save_point), [`return_to`](Self::return_to) |
pub struct Moves<'a, 'e, T: Scalar = f64> {
    parts: Parts<'a, T>,
    evaluator: &'a mut Evaluator<'e, T>,
    work: &'a mut Workspace<T>,
    /// The model is the one that the previous step was computed from.
    is_repeat: bool,
    /// Where the iteration began, if a feasibility phase has moved the point.
    origin: Option<Measures<T>>,
    /// Why the latest trial that was rejected was.
    last_fault: Option<Fault>,
    /// Rejected corrections may have left the trial point off the step.
    is_trial_displaced: bool,
}

impl<'a, 'e, T: Scalar> Moves<'a, 'e, T> {
    pub(super) fn new(
        parts: Parts<'a, T>,
        evaluator: &'a mut Evaluator<'e, T>,
        work: &'a mut Workspace<T>,
    ) -> Self {
        let (origin, last_fault) = (None, None);
        Self {
            parts,
            evaluator,
            work,
            is_repeat: false,
            origin,
            last_fault,
            is_trial_displaced: false,
        }
    }

    pub(super) fn start(&mut self) -> Result<(), Halt> {
        start(&mut self.parts, self.evaluator, self.work)
    }

    /// The problem.
    pub fn formulation(&self) -> &'e Formulation<T> {
        self.evaluator.formulation()
    }

    /// The current point.
    pub fn point(&self) -> &Point<T> {
        &self.work.point
    }

    /// The current point's measures.
    pub fn measures(&self) -> Measures<T> {
        self.work.measures
    }

    /// The standard deviations of their noise, if the problem is a black box.
    pub fn noise(&self) -> Measures<T> {
        self.formulation().noise_in(self.parts.measurer.subject, &self.work.point)
    }

    /// The latest step.
    pub fn step(&self) -> &Step<T> {
        &self.work.step
    }

    /// The radius policy's limits; in a line search, `trusted` is the fraction to try.
    pub fn radii(&self) -> Radii<T> {
        self.parts.radius.radii()
    }

    /// Brings the model and the norm up to date, unless they are.
    pub fn update_model(&mut self) -> Result<(), Halt> {
        self.is_repeat = self.work.is_model_current;
        if !self.is_repeat {
            let Self { parts, evaluator, work: Workspace { point, quadratic, .. }, .. } = self;
            let (needs_matrix, formulation) =
                (parts.computer.needs_matrix(), evaluator.formulation());
            parts.model.update(&mut ModelContext { evaluator, point, quadratic, needs_matrix })?;
            parts.norm.update(&NormContext { formulation, point, quadratic });
            self.work.is_model_current = true;
        }
        Ok(())
    }

    /// Asks the step computer for a step; false if it has none.
    pub fn compute_step(&mut self) -> Result<bool, Halt> {
        let Self { parts, evaluator, work, .. } = self;
        work.step.clear(&work.point);
        let result =
            parts.with_subproblem(evaluator, work, self.is_repeat, |computer, context, _, step| {
                computer.compute(context, step)
            });
        let step = &work.step;
        match result {
            Err(Halt::NoStep) => return Ok(false),
            Ok(()) if !all_finite(&step.direction) || !all_finite(&step.multipliers) => {
                return Ok(false);
            }
            result => result?,
        }
        work.uncorrected.make_room_for(step);
        parts.measure_current(work);
        if work.step.has_new_measures {
            work.epoch += 1;
            parts.reset_acceptance(work);
        }
        Ok(true)
    }

    /// Whether this fraction of the step is lost in the rounding of `x`.
    pub fn is_negligible(&self, fraction: T) -> bool {
        let is_lost = |(&step, &x): (&T, &T)| {
            (fraction * step).abs() <= T::epsilon() * x.abs().max(T::epsilon())
        };
        self.work.step.direction.iter().zip(&self.work.point.x).all(is_lost)
    }

    /// Has the acceptance test judge a fraction of the step and, if the full step needs them,
    /// second-order corrections. The point does not move until [`conclude`](Self::conclude), which
    /// must follow an accepted trial.
    pub fn try_step(&mut self, fraction: T) -> Result<Outcome<T>, Halt> {
        let Self { parts, evaluator, work, .. } = self;
        evaluator.check_clock()?;
        let mut attempt = Attempt::new(parts, work, fraction);
        attempt.origin = self.origin;
        let mut outcome = attempt.judge(parts, evaluator, work);
        let trigger = correction::trigger(parts, work, &outcome)
            .filter(|&safeguard| fraction == T::one() && evaluator.allows(safeguard));
        if let Some(safeguard) = trigger {
            attempt.is_corrected = true;
            let request = (&attempt, safeguard);
            outcome = correction::try_corrections(parts, evaluator, work, request, outcome)?;
        }
        self.is_trial_displaced = trigger.is_some();
        outcome = attempt.commit(parts, evaluator, work, outcome);
        if let Verdict::Rejected(fault) = outcome.verdict {
            self.last_fault = Some(fault);
        }
        Ok(outcome)
    }

    /// As [`try_step`](Self::try_step), but compares the trial point with a saved one, and with the
    /// decrease that was predicted there. No correction is tried.
    pub fn try_step_from(&mut self, anchor: &Anchor<T>, fraction: T) -> Result<Outcome<T>, Halt> {
        let Self { parts, evaluator, work, .. } = self;
        evaluator.check_clock()?;
        let is_stale = anchor.epoch != work.epoch;
        let measures = if is_stale { parts.measure(&anchor.point, None) } else { anchor.measures };
        let mut attempt = Attempt::new(parts, work, fraction);
        attempt.anchor = Some((anchor, measures));
        let outcome = attempt.judge(parts, evaluator, work);
        self.is_trial_displaced = false;
        Ok(attempt.commit(parts, evaluator, work, outcome))
    }

    /// Lets the model learn from a trust-region trial. One that supplies derivatives learns from a
    /// rejected trial too, and estimates those of the current point again.
    #[doc(alias = "model_feedback")]
    pub fn teach_model(&mut self, outcome: &Outcome<T>) -> Result<(), Halt> {
        if outcome.verdict != Verdict::Rejected(Fault::Invalid) {
            let Workspace { point, quadratic, step, measures, trial_measures, .. } = &*self.work;
            let decrease = measures.objective - trial_measures.objective;
            let mut feedback =
                Feedback { evaluator: self.evaluator, point, quadratic, step, decrease };
            self.work.is_model_current = !self.parts.model.learn(&mut feedback)?;
        }
        if self.parts.model.supplies_derivatives() && !outcome.verdict.is_accepted() {
            let Self { parts, evaluator, work, .. } = self;
            evaluator.check_clock()?;
            work.point.multipliers.copy_from_slice(&work.step.multipliers);
            parts.differentiate(evaluator, &mut work.point);
            work.is_model_current = false;
        }
        Ok(())
    }

    /// Lets a model of a black box take a sample that [improves](crate::Model::improve) it in the region.
    /// Returns false if it needs none.
    #[doc(alias = "geometry_step")]
    pub fn improve_model(&mut self) -> Result<bool, Halt> {
        let Self { parts, evaluator, work, .. } = self;
        let radii = parts.radii_by_variable();
        parts.model.improve(&mut SampleContext { evaluator, radii: &radii }, &work.point)
    }

    /// Lets the radius policy respond to a trial.
    pub fn update_radius(&mut self, outcome: &Outcome<T>) {
        self.parts.radius.update(outcome);
    }

    /// Returns the radius policy to its first value, as a line search does for each direction.
    pub fn reset_radius(&mut self) {
        self.parts.reset_radius(&self.work.point);
    }

    /// Ends the iteration: moves to the latest trial point if it was accepted, and reports.
    pub fn conclude(&mut self, outcome: &Outcome<T>) -> Result<(), Halt> {
        let Self { parts, evaluator, work, .. } = self;
        if outcome.verdict.is_accepted() {
            swap(&mut work.point, &mut work.trial);
            (work.measures, work.standstills) = (work.trial_measures, 0);
            arrive(parts, evaluator, work, Route::Step(outcome.fraction))?;
        }
        let fraction = (!parts.has_region).then_some(outcome.fraction);
        parts.report(work, outcome.verdict.into(), fraction, outcome.length);
        fraction.into_iter().for_each(|fraction| work.full_step.record(fraction.as_f64()));
        let was_blocked = self.last_fault.take() == Some(Fault::Dominated) && !parts.has_region;
        if work.filter_reset.is_due(was_blocked) && evaluator.fire(Safeguard::FilterReset) {
            parts.reset_acceptance(work);
        }
        Ok(())
    }

    /// Ends the iteration at the latest trial point whatever the verdict was, as a non-monotone
    /// method may. Returns false, and does nothing, if a function or a derivative is undefined there.
    pub fn take_anyway(&mut self, outcome: &Outcome<T>) -> Result<bool, Halt> {
        let Self { parts, evaluator, work, .. } = self;
        let verdict = match outcome.verdict {
            Verdict::Rejected(Fault::Invalid) => return Ok(false),
            Verdict::Rejected(_) => {
                let attempt = Attempt::new(parts, work, outcome.fraction);
                let is_placed =
                    !self.is_trial_displaced || attempt.evaluate(parts, evaluator, work);
                if !(is_placed && parts.differentiate(evaluator, &mut work.trial)) {
                    return Ok(false);
                }
                Verdict::Accepted(Merit::Filter)
            }
            accepted => accepted,
        };
        self.conclude(&Outcome { verdict, ..*outcome }).map(|()| true)
    }

    /// Ends the iteration at a rejected full step, if the searches before it have
    /// [crawled](Safeguard::FullStep) among constraints. Returns whether it did.
    #[doc(alias = "watchdog_step")]
    pub fn end_crawl(&mut self, outcome: &Outcome<T>) -> Result<bool, Halt> {
        let is_due = self.work.full_step.is_due()
            && outcome.fraction == T::one()
            && outcome.verdict != Verdict::Rejected(Fault::Ceiling)
            && self.work.measures.violation > T::zero()
            && self.evaluator.allows(Safeguard::FullStep);
        let is_taken = is_due && self.take_anyway(outcome)?;
        if is_taken {
            self.evaluator.fire(Safeguard::FullStep);
            self.parts.reset_acceptance(self.work);
        }
        Ok(is_taken)
    }

    /// Ends an iteration whose step [is negligible](Self::is_negligible) by taking its multipliers:
    /// a y-iteration. Once such iterations can change nothing more, it
    /// [restores feasibility](Self::restore_feasibility) instead.
    pub fn update_multipliers(&mut self) -> Result<(), Halt> {
        let Self { parts, evaluator, work, .. } = self;
        work.standstills += 1;
        if work.standstills > if work.step.moves_own_variables { MOST_STANDSTILLS } else { 1 } {
            return self.restore_feasibility();
        }
        work.point.multipliers.copy_from_slice(&work.step.multipliers);
        arrive(parts, evaluator, work, Route::Step(T::one()))?;
        parts.report(work, StepKind::Multipliers, None, T::zero());
        Ok(())
    }

    /// Ends an iteration that found no acceptable step by running the restoration phase. At a
    /// feasible point that cannot help, and the method [restarts](Safeguard::Restart) or stalls.
    pub fn restore_feasibility(&mut self) -> Result<(), Halt> {
        restoration::restore_feasibility(&mut self.parts, self.evaluator, self.work)
    }

    /// Runs the restoration phase as a routine feasibility phase, until it has cut the violation by
    /// the factor `reduction`. If it fails, the point stays and the iteration goes on. Later trials
    /// have the point that it left as their [`origin`](crate::Trial::origin).
    pub fn improve_feasibility(&mut self, reduction: T) -> Result<(), Halt> {
        let Self { parts, evaluator, work, .. } = self;
        let origin = restoration::improve_feasibility(parts, evaluator, work, reduction)?;
        self.origin = self.origin.or(origin);
        Ok(())
    }

    /// Ends the iteration if a feasibility phase has led to a point where the method's own
    /// [stopping rule](crate::StoppingRule) holds. Returns false, and does nothing, if not.
    pub fn conclude_if_rule_holds(&mut self) -> bool {
        let rule = self.evaluator.options.stopping_rule.filter(|_| self.origin.is_some());
        let holds = rule.is_some_and(|rule| rule.holds(self.evaluator.formulation(), self.work));
        if holds {
            self.parts.report(self.work, StepKind::Restoration, None, T::zero());
        }
        holds
    }

    /// A copy of the current point, with the latest step.
    pub fn save_point(&self) -> Anchor<T> {
        let Workspace { point, step, measures, epoch, .. } = &*self.work;
        Anchor { point: point.clone(), measures: *measures, step: step.clone(), epoch: *epoch }
    }

    /// Makes a saved point the current one. The step computer meets it as it would a point from
    /// restoration, and the model and the step must be computed again.
    pub fn return_to(&mut self, anchor: &Anchor<T>) -> Result<(), Halt> {
        self.work.point.move_to(&anchor.point);
        self.work.point.multipliers.copy_from_slice(&anchor.point.multipliers);
        arrive(&mut self.parts, self.evaluator, self.work, Route::Jump)
    }
}
