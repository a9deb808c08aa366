//! A linear model of each residual.

use sievopt_framework::pairing::SmoothModel;
use sievopt_framework::{
    Error, Formulation, Halt, Model, ModelContext, Point, SampleContext, Scalar, Subject,
};

use super::samples::{self, Neighbours};
use crate::model::GaussNewton;
use crate::parameters::component;

component! {
    /// The [`GaussNewton`] model of a black box, from a linear model of each residual (Cartis, Fiala,
    /// Marteau and Roberts 2019). With `n + 1` samples it interpolates; with more it is a regression.
    pub struct ResidualInterpolation {
        /// `Λ`: samples whose poisedness is above this call for a geometry step.
        poisedness: f64 = 3.0 => AT_LEAST_ONE,
        /// It refuses a larger problem, since the arithmetic of an iteration grows as the cube of this.
        most_variables: usize = 100 => FEW,
    }
}

impl SmoothModel for ResidualInterpolation {}

impl<T: Scalar> Model<T> for ResidualInterpolation {
    fn start(&mut self, context: &mut ModelContext<T>) {
        GaussNewton::default().start(context);
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        GaussNewton::default().update(context)
    }

    fn subject(&self) -> Subject {
        Subject::SquaredViolation
    }

    fn supplies_derivatives(&self) -> bool {
        true
    }

    fn estimate_derivatives(
        &mut self,
        context: &mut SampleContext<T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        let neighbours = Neighbours::new(context, &point.x);
        (0..point.constraints.len()).for_each(|row| neighbours.fit_constraint(point, row, None));
        Ok(())
    }

    fn improve(&mut self, context: &mut SampleContext<T>, point: &Point<T>) -> Result<bool, Halt> {
        let mut gradient = point.gradient.clone();
        point.violation_gradient(&mut gradient);
        samples::improve(context, &point.x, &gradient, self.poisedness)
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: bool) -> Result<(), Error> {
        samples::suits(formulation, self.most_variables)
    }
}
