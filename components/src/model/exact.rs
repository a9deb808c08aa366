//! Newton's model of the Lagrangian.

use sievopt_framework::pairing::{LagrangianModel, SmoothModel};
use sievopt_framework::{Error, Formulation, Halt, Model, ModelContext, Scalar};

use super::second_order::SecondOrder;
use crate::parameters::component;

component! {
    /// The objective's gradient, with the exact Hessian of the Lagrangian `f - yᵀc`.
    pub struct ExactHessian<T: Scalar = f64> {}
    scratch: SecondOrder<T>;
}

impl<T: Scalar> LagrangianModel for ExactHessian<T> {}
impl<T: Scalar> SmoothModel for ExactHessian<T> {}

impl<T: Scalar> Model<T> for ExactHessian<T> {
    fn start(&mut self, context: &mut ModelContext<T>) {
        SecondOrder::start(
            context.evaluator.formulation(),
            context.needs_matrix,
            context.quadratic,
        );
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        let point = context.point;
        context.quadratic.gradient.copy_from_slice(&point.gradient);
        self.scratch.update(
            context.evaluator,
            &point.x,
            (T::one(), -T::one(), &point.multipliers),
            context.quadratic,
        )
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn suits(&self, formulation: &Formulation<T>, needs_matrix: bool) -> Result<(), Error> {
        SecondOrder::suits(formulation, needs_matrix)
    }
}
