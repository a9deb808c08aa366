//! The trust-region step by factorisation.

use sievopt_framework::pairing::{Pairing, RegionNorm, Rules, SmoothModel};
use sievopt_framework::{
    Error, Formulation, Halt, Quadratic, Scalar, Scratch, Step, StepComputer, StepContext, Subject,
    pairs_with,
};
use sievopt_numerics::subproblem::{Factorised, Subproblem, SubproblemSolver, compute_step};

use crate::parameters::component;

component! {
    /// Finds the `λ` at which `-(B + λM)⁻¹g` reaches the boundary, by factorisations, hard case
    /// included (Moré and Sorensen 1983). Ill-conditioning does not slow it. A Gauss-Newton model is
    /// factorised as `JᵀJ` only while that is accurate, and otherwise by QR or as an augmented system.
    /// In a box, `M = I`.
    pub struct MoreSorensen<T: Scalar = f64> {
        /// The relative error allowed in the length of the step.
        tolerance: f64 = 0.1 => FRACTION,
        /// Where the analysis predicts heavy fill, truncated conjugate gradients go first, with this
        /// forcing term, until they have cost as much as the factorisations would. Zero is never.
        krylov_forcing: f64 = 0.0 => BELOW_ONE,
    }
    state: f64;
    scratch: Scratch<Factorised<T>>;
}

impl<T: Scalar> SubproblemSolver<T> for MoreSorensen<T> {
    fn reserve(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    ) {
        self.scratch
            .get_for(formulation, quadratic, || Factorised::new(formulation, quadratic, bandwidth));
    }

    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt> {
        let (formulation, quadratic) = (subproblem.evaluator.formulation(), subproblem.quadratic);
        let build = || Factorised::new(formulation, quadratic, subproblem.norm.bandwidth());
        let solver = self.scratch.get_for(formulation, quadratic, build);
        if self.krylov_forcing > 0.0
            && let Some(is_nonconvex) =
                solver.minimise_cheaply(subproblem, self.krylov_forcing, step)?
        {
            return Ok(is_nonconvex);
        }
        solver.minimise(subproblem, (self.tolerance, &mut self.state), step)
    }
}

pairs_with!([T: Scalar] MoreSorensen<T>; region(model: SmoothModel, norm: RegionNorm));

impl<T: Scalar> StepComputer<T> for MoreSorensen<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        compute_step(self, context, step)
    }

    fn start(&mut self) {
        self.state = 0.0;
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        formulation.require_unconstrained("the Moré-Sorensen step", subject)
    }
}
