//! The moves that every loop makes with its components.

use super::Workspace;
use crate::vector::{all_finite, dot, norm_1, norm_2};
use crate::{
    AcceptanceTest, Arrival, Candidate, Evaluator, Formulation, Halt, MeasureContext, Measures,
    Model, ModelContext, Norm, NormContext, Point, RadiusContext, RadiusPolicy, RestorationContext,
    RestorationPhase, Scalar, Step, StepComputer, StepContext, StepKind, Subject,
};

/// A rescue must cut the violation by this factor (`κ_resto` of Wächter and Biegler 2006).
const RESCUE_REDUCTION: f64 = 0.9;
/// A routine feasibility phase must cut it by this (`1 - γ` of Silva and Monteiro 2009, (3)).
const ROUTINE_REDUCTION: f64 = 0.99999;
const MOST_BLOCKED: u32 = 5;
/// How often `x` may stay put while a step computer moves variables of its own.
const MOST_AUXILIARY_STANDSTILLS: u32 = 20;

/// The components, the problem and the workspace, for the length of one iteration.
///
/// The components are behind `dyn` here, so the loops are compiled once and not once for each
/// composition; a call costs nothing beside the vector work that it starts.
pub(super) struct Engine<'a, 'e, T: Scalar> {
    pub model: &'a mut dyn Model<T>,
    pub computer: &'a mut dyn StepComputer<T>,
    pub acceptance: &'a mut dyn AcceptanceTest<T>,
    pub radius: &'a mut dyn RadiusPolicy<T>,
    pub norm: &'a mut dyn Norm<T>,
    pub restoration: &'a mut dyn RestorationPhase<T>,
    pub evaluator: &'a mut Evaluator<'e, T>,
    pub formulation: &'e Formulation<T>,
    pub work: &'a mut Workspace<T>,
    pub subject: Subject,
    pub has_region: bool,
    /// The model is the one that the previous step was computed from.
    pub is_repeat: bool,
    /// Where the iteration began, if a feasibility phase has moved the point.
    pub origin: Option<Measures<T>>,
}

/// Measures points, for a step computer and a norm.
pub(super) struct Gauge<'a, T> {
    pub formulation: &'a Formulation<T>,
    pub norm: &'a dyn Norm<T>,
    pub subject: Subject,
}

impl<'a, T: Scalar> Gauge<'a, T> {
    pub fn measure(
        &self,
        computer: &mut dyn StepComputer<T>,
        point: &Point<T>,
        along: Option<(&Step<T>, T)>,
    ) -> Measures<T> {
        let violations = &point.violations;
        let (objective, violation) = match self.subject {
            Subject::Lagrangian => (point.objective, self.norm.violation(violations)),
            Subject::SquaredViolation => (dot(violations, violations) * T::of(0.5), T::zero()),
            Subject::AbsoluteViolation => (norm_1(violations), T::zero()),
        };
        let Self { formulation, norm, .. } = *self;
        computer.measure(&MeasureContext {
            formulation,
            point,
            along,
            norm,
            plain: Measures { objective, violation },
        })
    }

    pub fn candidate(&self, point: &'a Point<T>, measures: Measures<T>) -> Candidate<'a, T> {
        Candidate { measures, point, formulation: self.formulation, subject: self.subject }
    }
}

/// A macro and not a method, so that only these fields of the engine are borrowed.
macro_rules! gauge {
    ($engine:expr) => {
        super::engine::Gauge {
            formulation: $engine.formulation,
            norm: &*$engine.norm,
            subject: $engine.subject,
        }
    };
}
pub(super) use gauge;

impl<T: Scalar> Engine<'_, '_, T> {
    pub fn start(&mut self) -> Result<(), Halt> {
        self.computer.start();
        (self.work.refreshed_at, self.work.standstills, self.work.blocked) = (None, 0, 0);
        self.work.may_be_saddle = !self.formulation.is_warm();
        self.work.sees_curvature = self.model.is_exact() && self.computer.finds_curvature();
        self.start_afresh()?;
        if self.subject == Subject::Lagrangian && self.formulation.constraints() > 0 {
            self.restoration.start(&mut RestorationContext {
                evaluator: self.evaluator,
                point: &mut self.work.point,
                is_rescue: false,
                admits: &mut |_| true,
            });
        }
        self.report(StepKind::Start, self.radius.radii().trusted, T::zero());
        Ok(())
    }

    /// Clears the memory of the model, the norm, the radius and the acceptance test.
    fn start_afresh(&mut self) -> Result<(), Halt> {
        let Workspace { point, quadratic, .. } = &mut *self.work;
        let needs_matrix = self.computer.needs_matrix();
        self.model.start(&mut ModelContext {
            evaluator: self.evaluator,
            point,
            quadratic,
            needs_matrix,
        });
        self.norm.start();
        self.arrive(None)?;
        self.start_radius();
        self.start_acceptance();
        Ok(())
    }

    pub fn start_radius(&mut self) {
        let size = if self.has_region { norm_2(&self.work.point.x) } else { T::zero() };
        self.radius.start(&RadiusContext::new(size));
    }

    fn start_acceptance(&mut self) {
        self.acceptance.start(&gauge!(self).candidate(&self.work.point, self.work.measures));
    }

    /// Old entries can hold a line search to short steps for good, so the acceptance test forgets
    /// them once they have had the last word in several searches in a row (Wächter and Biegler 2006,
    /// §3.2).
    pub fn unblock(&mut self, was_blocked: bool) {
        self.work.blocked = if was_blocked { self.work.blocked + 1 } else { 0 };
        if self.work.blocked >= MOST_BLOCKED {
            self.work.blocked = 0;
            self.start_acceptance();
        }
    }

    /// Tells the step computer of a new point, reached by a fraction of the step or otherwise.
    pub fn arrive(&mut self, fraction: Option<T>) -> Result<(), Halt> {
        self.announce(fraction, false)
    }

    fn announce(&mut self, fraction: Option<T>, is_routine: bool) -> Result<(), Halt> {
        let Workspace { point, quadratic, step, .. } = &mut *self.work;
        let along = fraction.map(|fraction| (&*step, fraction));
        self.computer.arrive(&mut Arrival {
            evaluator: self.evaluator,
            point,
            quadratic,
            norm: self.norm,
            along,
            is_routine,
        })?;
        self.work.is_model_current = false;
        self.work.is_settled = self.computer.is_settled();
        if fraction.is_none() {
            self.measure_current();
        }
        Ok(())
    }

    fn measure_current(&mut self) {
        let along = Some((&self.work.step, T::zero()));
        self.work.measures = gauge!(self).measure(self.computer, &self.work.point, along);
    }

    pub fn update_model(&mut self) -> Result<(), Halt> {
        self.is_repeat = self.work.is_model_current;
        if !self.work.is_model_current {
            let Workspace { point, quadratic, .. } = &mut *self.work;
            let needs_matrix = self.computer.needs_matrix();
            self.model.update(&mut ModelContext {
                evaluator: self.evaluator,
                point,
                quadratic,
                needs_matrix,
            })?;
            self.norm.update(&NormContext { formulation: self.formulation, point, quadratic });
            self.work.is_model_current = true;
        }
        Ok(())
    }

    /// False if there is no step.
    pub fn compute_step(&mut self) -> Result<bool, Halt> {
        let Workspace { point, quadratic, step, .. } = &mut *self.work;
        step.clear(point);
        let mut context = StepContext {
            evaluator: self.evaluator,
            point,
            quadratic,
            subject: self.subject,
            norm: self.norm,
            radii: self.has_region.then(|| self.radius.radii()),
            is_repeat: self.is_repeat,
        };
        match self.computer.compute(&mut context, step) {
            Err(Halt::NoStep) => return Ok(false),
            result => result?,
        }
        if !all_finite(&step.direction) || !all_finite(&step.multipliers) {
            return Ok(false);
        }
        if step.is_nonconvex || self.model.is_exact() {
            self.work.may_be_saddle = step.is_nonconvex && self.model.is_exact();
        }
        self.work.uncorrected.make_room_for(&self.work.step);
        self.measure_current();
        if self.work.step.has_new_measures {
            self.start_acceptance();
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

    /// An iteration that changes only the multipliers. A second one in a row can change nothing.
    pub fn stand_still(&mut self) -> Result<(), Halt> {
        let has_auxiliary = !self.work.step.auxiliary.is_empty();
        self.work.standstills += 1;
        if self.work.standstills > if has_auxiliary { MOST_AUXILIARY_STANDSTILLS } else { 1 } {
            return self.rescue();
        }
        self.work.point.multipliers.copy_from_slice(&self.work.step.multipliers);
        self.arrive(Some(T::one()))?;
        self.report(StepKind::Multipliers, self.radius.radii().trusted, T::zero());
        Ok(())
    }

    /// The main iteration is stuck: restores feasibility or, if there is none to gain, starts afresh.
    pub fn rescue(&mut self) -> Result<(), Halt> {
        self.work.standstills = 0;
        if self.subject != Subject::Lagrangian || self.formulation.is_feasible(&self.work.point) {
            return self.refresh();
        }
        self.acceptance.abandon(&gauge!(self).candidate(&self.work.point, self.work.measures));
        let result = self.restore(true);
        self.report(StepKind::Restoration, self.radius.radii().trusted, T::zero());
        result?;
        self.arrive(None)?;
        self.start_radius();
        if !self.acceptance.admits(&gauge!(self).candidate(&self.work.point, self.work.measures)) {
            self.start_acceptance();
        }
        self.report(StepKind::Restoration, self.radius.radii().trusted, T::zero());
        Ok(())
    }

    /// A poor quasi-Newton matrix, stale multipliers or an old filter entry can each block the
    /// way, so a fresh start is worth trying for as long as the previous one paid.
    fn refresh(&mut self) -> Result<(), Halt> {
        let objective = self.work.point.objective;
        let margin = self.formulation.tolerance() * objective.abs();
        let has_paid = self.work.refreshed_at.is_none_or(|before| objective < before - margin);
        let has_memory =
            self.formulation.constraints() > 0 || !self.model.is_exact() || !self.has_region;
        if self.subject != Subject::Lagrangian || !has_paid || !has_memory {
            return Err(Halt::Stalled);
        }
        self.work.refreshed_at = Some(objective);
        self.start_afresh()?;
        self.report(StepKind::Start, self.radius.radii().trusted, T::zero());
        Ok(())
    }

    /// The feasibility phase of inexact restoration. Its failure is no reason to stop.
    pub fn improve_feasibility(&mut self) -> Result<(), Halt> {
        if self.subject != Subject::Lagrangian || self.formulation.is_feasible(&self.work.point) {
            return Ok(());
        }
        let origin =
            self.acceptance.view(&gauge!(self).candidate(&self.work.point, self.work.measures));
        self.work.trial.move_to(&self.work.point);
        match self.restore(false) {
            Ok(()) => {
                self.origin = Some(origin);
                self.announce(None, true)
            }
            Err(halt) => {
                self.work.point.move_to(&self.work.trial);
                if matches!(halt, Halt::NoStep | Halt::Stalled | Halt::LocallyInfeasible) {
                    Ok(())
                } else {
                    Err(halt)
                }
            }
        }
    }

    fn restore(&mut self, is_rescue: bool) -> Result<(), Halt> {
        let gauge = gauge!(self);
        let point = &mut self.work.point;
        let reduction = T::of(if is_rescue { RESCUE_REDUCTION } else { ROUTINE_REDUCTION });
        let target = reduction * gauge.norm.violation(&point.violations);
        let mut admits = |point: &Point<T>| {
            let mut is_admitted = || {
                let measures = gauge.measure(self.computer, point, None);
                self.acceptance.admits(&gauge.candidate(point, measures))
            };
            gauge.formulation.is_feasible(point)
                || gauge.norm.violation(&point.violations) <= target && is_admitted()
        };
        self.work.is_model_current = false;
        let evaluator = &mut *self.evaluator;
        self.restoration.restore(&mut RestorationContext {
            evaluator,
            point,
            is_rescue,
            admits: &mut admits,
        })
    }

    pub fn report(&mut self, kind: StepKind, radius: T, step_length: T) {
        let measures =
            self.acceptance.view(&gauge!(self).candidate(&self.work.point, self.work.measures));
        let report = &mut self.work.report;
        (report.kind, report.radius, report.step_length) = (kind, radius, step_length);
        (report.measures, report.filter_size) = (measures, self.acceptance.filter_size());
    }
}
