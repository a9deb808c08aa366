//! The simplest Krylov step.

use sievopt_framework::pairing::{Pairing, RegionNorm, Rules, SmoothModel};
use sievopt_framework::vector::clamp;
use sievopt_framework::{
    Error, Formulation, Halt, Quadratic, Scalar, Scratch, Step, StepComputer, StepContext, Subject,
    pairs_with,
};
use sievopt_numerics::subproblem::{
    ConjugateGradients, Forcing, Subproblem, SubproblemSolver, compute_step,
};

use crate::parameters::component;

component! {
    /// Conjugate gradients, stopped where they leave the region or meet negative curvature (Steihaug
    /// 1983). It needs only products. In a box it goes on from the Cauchy point.
    pub struct TruncatedCg<T: Scalar = f64> {
        /// It stops at a residual of `min(forcing, √‖g‖) ‖g‖`, where `g` is the first residual.
        forcing: f64 = 0.1 => FRACTION,
        /// Whether `g` is instead the projected gradient at the current point, and the norm is the
        /// infinity norm (Sainvitu and Toint 2006, (4.22)). On an ill-conditioned problem the residual
        /// at the Cauchy point can be far larger.
        projected_target: bool = false,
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
        let forcing = Forcing { most: self.forcing, power: 0.5 };
        if !self.projected_target {
            return solver.minimise(subproblem, forcing, step);
        }
        let (lower, upper) = subproblem.evaluator.formulation().bounds();
        let projected = |(index, &x): (usize, &T)| {
            clamp(subproblem.quadratic.gradient[index], x - upper[index], x - lower[index]).abs()
        };
        let reference = subproblem.x.iter().enumerate().map(projected).fold(T::zero(), T::max);
        solver.minimise_relative_to(subproblem, forcing, reference, step)
    }
}

pairs_with!([T: Scalar] TruncatedCg<T>; region(model: SmoothModel, norm: RegionNorm));

impl<T: Scalar> StepComputer<T> for TruncatedCg<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        compute_step(self, context, step)
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        formulation.require_unconstrained("truncated CG", subject)
    }
}
