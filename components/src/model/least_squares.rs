//! The two models of `½‖θ‖²`.

use sievopt_framework::pairing::SmoothModel;
use sievopt_framework::{Error, Formulation, Halt, Model, ModelContext, Scalar, Subject};

use super::second_order::SecondOrder;
use crate::parameters::component;

component! {
    /// `½‖θ + Js‖²`, over the equalities and the violated inequalities (Gould and Toint 2003,
    /// (2.1)). It needs no second derivatives.
    pub struct GaussNewton {}
}

impl SmoothModel for GaussNewton {}

impl<T: Scalar> Model<T> for GaussNewton {
    fn start(&mut self, context: &mut ModelContext<T>) {
        context.quadratic.set_gauss_newton(context.evaluator.formulation(), context.point);
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        context.quadratic.set_gauss_newton(context.evaluator.formulation(), context.point);
        Ok(())
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn subject(&self) -> Subject {
        Subject::SquaredViolation
    }
}

component! {
    /// The Gauss-Newton model, plus `½ Σ θᵢ sᵀ∇²cᵢ s` (Gould and Toint 2003, (2.2)).
    pub struct Newton<T: Scalar = f64> {}
    scratch: SecondOrder<T>;
}

impl<T: Scalar> SmoothModel for Newton<T> {}

impl<T: Scalar> Model<T> for Newton<T> {
    fn start(&mut self, context: &mut ModelContext<T>) {
        GaussNewton::default().start(context);
        self.scratch.reserve(context.evaluator.formulation());
        SecondOrder::start(
            context.evaluator.formulation(),
            context.needs_matrix,
            context.quadratic,
        );
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        GaussNewton::default().update(context)?;
        let point = context.point;
        self.scratch.update(
            context.evaluator,
            &point.x,
            (T::zero(), T::one(), &point.violations),
            context.quadratic,
        )
    }

    fn subject(&self) -> Subject {
        Subject::SquaredViolation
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
