//! The Krylov step that goes on along the boundary.

use sievopt_framework::pairing::{EllipsoidalNorm, Pairing, Rules, SmoothModel};
use sievopt_framework::vector::add_scaled;
use sievopt_framework::{
    Error, Formulation, Halt, Quadratic, Scalar, Scratch, Step, StepComputer, StepContext, Subject,
    pairs_with,
};
use sievopt_numerics::subproblem::{
    Forcing, Lanczos, Stopping, Subproblem, SubproblemSolver, compute_step,
};

use crate::parameters::component;

component! {
    /// Conjugate gradients inside the region, and the Lanczos method on its boundary, in the norm of
    /// the preconditioner. It needs only products, treats the hard case, and after a rejection uses
    /// its basis again (Gould, Lucidi, Roma and Toint 1999).
    pub struct Gltr<T: Scalar = f64> {
        /// It stops at a residual of `min(forcing, max(√ε, ‖g‖)) ‖g‖`; with zero, when the basis is full.
        forcing: f64 = 0.01 => UNIT_INTERVAL,
    }
    scratch: Scratch<Workspace<T>>;
}

/// The solver, the gradient on the face, and the change in the step.
type Workspace<T> = (Lanczos<T>, Vec<T>, Vec<T>);

fn workspace<'s, T: Scalar>(
    scratch: &'s mut Scratch<Workspace<T>>,
    formulation: &Formulation<T>,
) -> &'s mut Workspace<T> {
    let size = formulation.variables();
    scratch.get(formulation, || (Lanczos::new(size), vec![T::zero(); size], vec![T::zero(); size]))
}

impl<T: Scalar> SubproblemSolver<T> for Gltr<T> {
    fn reserve(&mut self, formulation: &Formulation<T>, _: &Quadratic<T>, _: usize) {
        workspace(&mut self.scratch, formulation);
    }

    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt> {
        let (lanczos, gradient, change) =
            workspace(&mut self.scratch, subproblem.evaluator.formulation());
        subproblem.keep_fixed(step);
        subproblem.gradient_at(step, gradient)?;
        let effort = Stopping {
            forcing: Forcing { most: self.forcing, power: 1.0 },
            stops_if_nonconvex: subproblem.stops_if_nonconvex,
            is_repeat: subproblem.is_repeat,
        };
        let radius = subproblem.radius;
        let is_nonconvex = lanczos.minimise(subproblem, gradient, radius, effort, change)?;
        add_scaled(step, T::one(), change);
        Ok(is_nonconvex)
    }
}

pairs_with!([T: Scalar] Gltr<T>; region(model: SmoothModel, norm: EllipsoidalNorm));

impl<T: Scalar> StepComputer<T> for Gltr<T> {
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
        formulation.require_unconstrained("GLTR", subject)
    }
}
