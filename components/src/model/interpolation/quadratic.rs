//! A quadratic for the objective, and one for each constraint.

use std::iter::zip;

use sievopt_framework::pairing::{LagrangianModel, SmoothModel};
use sievopt_framework::{
    Error, Formulation, Halt, Model, ModelContext, Pattern, Point, SampleContext, Scalar,
    SparseMatrix,
};

use super::samples::{self, Neighbours};
use crate::parameters::component;

component! {
    /// Fits a quadratic to each function of a black box, with the least change in its Hessian (Powell
    /// 2009), and combines them into a model of the Lagrangian. It begins with `n + 1` samples, and uses
    /// more as the run makes them. [`Interpolator`](sievopt_numerics::interpolation::Interpolator) has
    /// the formulas.
    pub struct QuadraticInterpolation {
        /// `Λ`: samples whose poisedness is above this call for a geometry step.
        poisedness: f64 = 3.0 => AT_LEAST_ONE,
        /// It refuses a larger problem, since the arithmetic of an iteration grows as the cube of this.
        most_variables: usize = 100 => FEW,
    }
    state: Vec<Vec<f64>>;
}

impl SmoothModel for QuadraticInterpolation {}
impl LagrangianModel for QuadraticInterpolation {}

impl<T: Scalar> Model<T> for QuadraticInterpolation {
    fn start(&mut self, context: &mut ModelContext<T>) {
        let size = context.point.x.len();
        context.quadratic.hessian =
            SparseMatrix::zeros(Pattern::banded(size, size, |it| 0..it + 1));
        // The dense Hessian of each constraint, and then that of the objective.
        self.state = vec![vec![0.0; size * size]; context.point.constraints.len() + 1];
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        let ModelContext { point, quadratic, .. } = context;
        quadratic.gradient.copy_from_slice(&point.gradient);
        let weights = || point.multipliers.iter().map(|it| -it.as_f64()).chain([1.0]);
        let pattern = quadratic.hessian.pattern().clone();
        for ((row, column), entry) in zip(pattern.entries(), quadratic.hessian.values_mut()) {
            let term = |(weight, hessian): (f64, &Vec<f64>)| {
                weight * hessian[row * point.x.len() + column]
            };
            let sum = T::of(zip(weights(), &self.state).map(term).sum());
            *entry = if sum.is_finite() { sum } else { T::zero() };
        }
        Ok(())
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
        let areas =
            || neighbours.radii.iter().flat_map(|a| neighbours.radii.iter().map(move |b| a * b));
        for (row, hessian) in self.state.iter_mut().enumerate() {
            zip(&mut *hessian, areas()).for_each(|(entry, area)| *entry *= area);
            if row < point.constraints.len() {
                neighbours.fit_constraint(point, row, Some(hessian));
            } else {
                neighbours.fit_objective(point, Some(hessian));
            }
            zip(hessian, areas()).for_each(|(entry, area)| *entry /= area);
        }
        Ok(())
    }

    fn improve(&mut self, context: &mut SampleContext<T>, point: &Point<T>) -> Result<bool, Halt> {
        samples::improve(context, &point.x, &point.gradient, self.poisedness)
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: bool) -> Result<(), Error> {
        samples::suits(formulation, self.most_variables)
    }
}
