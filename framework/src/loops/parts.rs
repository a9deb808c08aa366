//! The six components, for the length of one iteration.

use super::Workspace;
use crate::vector::{dot, norm_1, norm_2};
use crate::{
    AcceptanceTest, Candidate, Evaluator, Formulation, MeasureContext, Measures, Model, Norm,
    Point, Radii, RadiusContext, RadiusPolicy, RestorationPhase, SampleContext, Scalar, Step,
    StepComputer, StepContext, StepKind, Subject,
};

/// The components are behind `dyn` here, so the moves are compiled once and not once for each
/// composition; a call costs nothing beside the vector work that it starts.
pub(super) struct Parts<'a, T: Scalar> {
    pub model: &'a mut dyn Model<T>,
    pub computer: &'a mut dyn StepComputer<T>,
    pub acceptance: &'a mut dyn AcceptanceTest<T>,
    pub radius: &'a mut dyn RadiusPolicy<T>,
    pub norm: &'a mut dyn Norm<T>,
    pub restoration: &'a mut dyn RestorationPhase<T>,
    pub measurer: Measurer<'a, T>,
    pub has_region: bool,
}

/// Measures points for the function that is being minimised.
#[derive(Clone, Copy)]
pub(super) struct Measurer<'a, T> {
    pub formulation: &'a Formulation<T>,
    pub subject: Subject,
}

impl<'a, T: Scalar> Measurer<'a, T> {
    pub fn measure(
        self,
        computer: &mut dyn StepComputer<T>,
        norm: &dyn Norm<T>,
        point: &Point<T>,
        along: Option<(&Step<T>, T)>,
    ) -> Measures<T> {
        let violations = &point.violations;
        let (objective, violation) = match self.subject {
            Subject::Lagrangian => (point.objective, norm.violation(violations)),
            Subject::SquaredViolation => (dot(violations, violations) * T::of(0.5), T::zero()),
            Subject::AbsoluteViolation => (norm_1(violations), T::zero()),
        };
        let (formulation, plain) = (self.formulation, Measures { objective, violation });
        computer.measure(&MeasureContext { formulation, point, along, norm, plain })
    }

    pub fn candidate(self, point: &'a Point<T>, measures: Measures<T>) -> Candidate<'a, T> {
        Candidate { measures, point, formulation: self.formulation, subject: self.subject }
    }

    pub fn current(self, work: &'a Workspace<T>) -> Candidate<'a, T> {
        self.candidate(&work.point, work.measures)
    }
}

impl<T: Scalar> Parts<'_, T> {
    pub fn measure(&mut self, point: &Point<T>, along: Option<(&Step<T>, T)>) -> Measures<T> {
        self.measurer.measure(self.computer, self.norm, point, along)
    }

    pub fn measure_current(&mut self, work: &mut Workspace<T>) {
        work.measures = self.measure(&work.point, Some((&work.step, T::zero())));
    }

    /// The limits on a step; `None` in a line search.
    pub fn region(&self) -> Option<Radii<T>> {
        self.has_region.then(|| self.radius.radii())
    }

    /// Gives an evaluated point its first derivatives, from the model if that supplies them.
    pub fn differentiate(&mut self, evaluator: &mut Evaluator<T>, point: &mut Point<T>) -> bool {
        if !self.model.supplies_derivatives() {
            return evaluator.gradients(point);
        }
        let radii = self.radii_by_variable();
        self.model
            .estimate_derivatives(&mut SampleContext { evaluator, radii: &radii }, point)
            .is_ok()
    }

    pub fn radii_by_variable(&self) -> Vec<T> {
        let mut radii = vec![T::zero(); self.measurer.formulation.variables()];
        self.norm.write_radii(self.radius.radii().trusted, &mut radii);
        radii
    }

    /// Poses the subproblem to the step computer, with the trial point and the step to write.
    pub fn with_subproblem<R>(
        &mut self,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
        is_repeat: bool,
        action: impl FnOnce(&mut dyn StepComputer<T>, &mut StepContext<T>, &Point<T>, &mut Step<T>) -> R,
    ) -> R {
        let mut context = StepContext {
            evaluator,
            point: &work.point,
            quadratic: &work.quadratic,
            subject: self.measurer.subject,
            radii: self.region(),
            norm: self.norm,
            is_repeat,
            shared: self.acceptance.shared_mut(),
            product: &mut work.product,
        };
        action(self.computer, &mut context, &work.trial, &mut work.step)
    }

    pub fn reset_radius(&mut self, point: &Point<T>) {
        let size = if self.has_region { norm_2(&point.x) } else { T::zero() };
        self.radius.start(&RadiusContext::new(size));
    }

    pub fn reset_acceptance(&mut self, work: &Workspace<T>) {
        self.acceptance.start(&self.measurer.current(work));
    }

    /// Records an iteration for observers. `radius` is the policy's own, unless one is given.
    pub fn report(&self, work: &mut Workspace<T>, kind: StepKind, radius: Option<T>, length: T) {
        let (measures, radii) =
            (self.acceptance.view(&self.measurer.current(work)), self.radius.radii());
        let report = &mut work.report;
        report.radius = radius.or(radii.weight).unwrap_or(radii.trusted);
        (report.kind, report.step_length) = (kind, length);
        (report.measures, report.filter_size) = (measures, self.acceptance.filter_size());
    }
}
