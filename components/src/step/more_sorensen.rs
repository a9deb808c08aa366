//! The trust-region step by factorisation.

use sievopt_framework::pairing::{Pairing, RegionNorm, RegionStep, SmoothModel};
use sievopt_framework::{
    Error, Formulation, Halt, Quadratic, Scalar, Step, StepComputer, StepContext, Subject,
};

use super::unconstrained;
use crate::parameters::{Scratch, component};
use crate::subproblem::secular::{Request, Secular};
use crate::subproblem::shifted_model::{Factors, ShiftedModel};
use crate::subproblem::{Subproblem, SubproblemSolver};

component! {
    /// Finds the `λ` at which `-(B + λM)⁻¹g` reaches the boundary, by factorisations, hard case
    /// included (Moré and Sorensen 1983). Ill-conditioning does not slow it. A Gauss-Newton model is
    /// factorised as `JᵀJ` only while that is accurate, and otherwise by QR or as an augmented system.
    /// In a box, `M = I`.
    pub struct MoreSorensen<T: Scalar = f64> {
        /// The relative error allowed in the length of the step.
        tolerance: f64 = 0.1 => FRACTION,
    }
    state: f64;
    scratch: Scratch<(Factors<T>, Secular, Vec<T>)>;
}

fn workspace<T: Scalar>(
    quadratic: &Quadratic<T>,
    bandwidth: usize,
) -> (Factors<T>, Secular, Vec<T>) {
    let gradient = quadratic.gradient.clone();
    (Factors::new(quadratic, bandwidth), Secular::with_capacity(gradient.len()), gradient)
}

impl<T: Scalar> SubproblemSolver<T> for MoreSorensen<T> {
    fn reserve(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    ) {
        self.scratch.get_for(formulation, quadratic, || workspace(quadratic, bandwidth));
    }

    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt> {
        let (factors, secular, gradient) =
            self.scratch.get_for(subproblem.evaluator.formulation(), subproblem.quadratic, || {
                workspace(subproblem.quadratic, subproblem.norm.bandwidth())
            });
        subproblem.keep_fixed(step);
        subproblem.gradient_at(step, gradient)?;
        let mut pencil = ShiftedModel::new(subproblem, factors, step, gradient);
        let request = Request {
            radius: subproblem.radius.as_f64(),
            tolerance: self.tolerance,
            size: pencil.size,
            least_shift: pencil.least_shift,
            guess: self.state,
            stops_if_nonconvex: subproblem.stops_if_nonconvex,
        };
        let root = secular.solve(&mut pencil, step.len(), request)?;
        step.iter_mut().zip(&secular.step).for_each(|(value, &change)| *value += T::of(change));
        if root.is_indefinite && root.shift > 0.0 {
            self.state = root.shift;
        }
        let is_significant = root.shift > T::epsilon().as_f64().sqrt() * request.size;
        Ok(root.is_indefinite && (is_significant || request.stops_if_nonconvex))
    }
}

impl<T: Scalar, M: SmoothModel, N: RegionNorm> RegionStep<M, N> for MoreSorensen<T> {}

impl<T: Scalar> StepComputer<T> for MoreSorensen<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        unconstrained::compute(self, context, step)
    }

    fn start(&mut self) {
        self.state = 0.0;
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        pairing.require_trust_region()?;
        pairing.require_smooth()?;
        pairing.require_ellipsoid_or_box()?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        unconstrained::suits("the Moré-Sorensen step", formulation, subject)
    }
}
