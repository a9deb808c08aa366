//! The Gauss-Newton step with the problem's own preconditioner.

use sievopt_framework::pairing::{EllipsoidalNorm, Pairing, Rules, SmoothModel};
use sievopt_framework::{
    Error, Formulation, Halt, Scalar, Scratch, Step, StepComputer, StepContext, Subject, pairs_with,
};
use sievopt_numerics::subproblem::{Effort, InexactSolver, Linearisation, within_radii};

use crate::parameters::component;

component! {
    /// The normal step of [`InexactCompositeStep`](super::InexactCompositeStep) as a whole step, for
    /// a method that minimises the violation. It reduces `‖θ + Js‖` within the bounds by conjugate
    /// gradients, in the norm of the problem's preconditioner. If that gains too little, as when the
    /// equations have no solution, it does without the preconditioner.
    pub struct InexactNormalStep<T: Scalar = f64> {
        /// The relative residual of the conjugate gradients.
        accuracy: f64 = 1e-4 => FRACTION,
        /// Their most iterations.
        iterations: usize = 1000 => AT_LEAST_ONE,
        /// The most faces of the bounds in one step.
        faces: usize = 10 => AT_LEAST_ONE,
    }
    scratch: Scratch<InexactSolver<T>>;
}

pairs_with!([T: Scalar] InexactNormalStep<T>; region(model: SmoothModel, norm: EllipsoidalNorm));

impl<T: Scalar> StepComputer<T> for InexactNormalStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (formulation, effort) = (
            context.evaluator.formulation(),
            Effort::new(self.accuracy, self.iterations, self.faces),
        );
        let solver = self.scratch.get(formulation, || InexactSolver::new(formulation, effort));
        within_radii(context, |context, radius, _| {
            let at = &mut Linearisation::new(context.evaluator, context.point, context.norm);
            solver.normal_step(at, radius, &mut step.direction).map(|()| false)
        })?;
        context.predict_objective(step)
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        self.check_parameters().and_then(|()| Self::check(pairing))
    }

    fn suits(&self, _: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        if subject == Subject::SquaredViolation {
            return Ok(());
        }
        Err(Error::Unsuited(
            "the inexact normal step needs a model of the squared violation".into(),
        ))
    }
}
