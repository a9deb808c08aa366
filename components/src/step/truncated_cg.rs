//! The simplest Krylov step.

use sievopt_framework::pairing::{Pairing, RegionNorm, RegionStep, SmoothModel};
use sievopt_framework::{
    Error, Formulation, Halt, Quadratic, Scalar, Step, StepComputer, StepContext, Subject,
};

use super::unconstrained;
use crate::parameters::{Scratch, component};
use crate::subproblem::conjugate_gradients::{ConjugateGradients, Exit, Region};
use crate::subproblem::{Forcing, Subproblem, SubproblemSolver};

component! {
    /// Conjugate gradients, stopped where they leave the region or meet negative curvature (Steihaug
    /// 1983). It needs only products. In a box it goes on from the Cauchy point.
    pub struct TruncatedCg<T: Scalar = f64> {
        /// It stops at a residual of `min(forcing, √‖g‖) ‖g‖` (Sainvitu and Toint 2006, (4.22)).
        forcing: f64 = 0.1 => FRACTION,
    }
    scratch: Scratch<ConjugateGradients<T>>;
}

impl<T: Scalar> SubproblemSolver<T> for TruncatedCg<T> {
    fn reserve(&mut self, formulation: &Formulation<T>, _: &Quadratic<T>, _: usize) {
        self.scratch.get(formulation, || ConjugateGradients::new(formulation.variables()));
    }

    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt> {
        let solver = self
            .scratch
            .get(subproblem.evaluator.formulation(), || ConjugateGradients::new(step.len()));
        let region = if subproblem.is_box() {
            Region::Box(subproblem.radius)
        } else {
            subproblem.keep_fixed(step);
            Region::Ellipsoid(subproblem.radius)
        };
        subproblem.gradient_at(step, &mut solver.residual)?;
        let exit =
            solver.run(subproblem, region, Forcing { most: self.forcing, power: 0.5 }, step)?;
        Ok(exit == Exit::NegativeCurvature)
    }
}

impl<T: Scalar, M: SmoothModel, N: RegionNorm> RegionStep<M, N> for TruncatedCg<T> {}

impl<T: Scalar> StepComputer<T> for TruncatedCg<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        unconstrained::compute(self, context, step)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        pairing.require_trust_region()?;
        pairing.require_smooth()?;
        pairing.require_ellipsoid_or_box()?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        unconstrained::suits("truncated CG", formulation, subject)
    }
}
