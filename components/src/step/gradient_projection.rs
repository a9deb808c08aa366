//! The step for bounds.

use sievopt_framework::observation::Figures;
use sievopt_framework::pairing::{Pairing, RegionStep};
use sievopt_framework::{
    Arrival, Error, Formulation, Halt, Norm, Point, Quadratic, Radii, Scalar, Scratch, Shape, Step,
    StepComputer, StepContext, Subject,
};
use sievopt_numerics::subproblem::{Faces, SubproblemSolver, within_radii};

use super::MoreSorensen;
use crate::parameters::component;

component! {
    /// Finds the generalised Cauchy point, fixes the variables that lie on a bound there, and lets
    /// `S` minimise over the rest (Sainvitu and Toint 2006, §2.1). A projected search follows that
    /// step, and may fix more (Lin and Moré 1999).
    pub struct GradientProjection<T: Scalar = f64, S: SubproblemSolver<T> = MoreSorensen<T>> {
        /// The solver on a face.
        subspace: S = S::default(),
        /// The most faces after one Cauchy point.
        faces: usize = 20 => AT_LEAST_ONE,
        /// The most Cauchy points in one step; each one after the first can release variables.
        rounds: usize = 5 => AT_LEAST_ONE,
        /// Whether every variable on a bound at the Cauchy point is fixed, as published, and not only
        /// those that the model's gradient holds there.
        fixes_every_bound: bool = false,
        /// For least squares, the most second-order corrections of a poor step. Each solves again,
        /// with the residuals shifted by the error of their linearisation. A matrix-free
        /// problem gets none.
        corrections: usize = 0,
    }
    scratch: (Scratch<Faces<T>>, Scratch<Quadratic<T>>);
}

fn has_faces<T: Scalar>(formulation: &Formulation<T>, norm: &dyn Norm<T>) -> bool {
    norm.shape() == Shape::Box || formulation.has_bounds()
}

fn without_hessian<T: Scalar>(model: &Quadratic<T>) -> Quadratic<T> {
    let mut copy = model.clone();
    copy.hessian.values_mut().fill(T::zero());
    copy.implicit = None;
    copy
}

impl<T: Scalar, S: SubproblemSolver<T> + RegionStep<M, N>, M, N> RegionStep<M, N>
    for GradientProjection<T, S>
{
}

impl<T: Scalar, S: SubproblemSolver<T>> StepComputer<T> for GradientProjection<T, S> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        if !has_faces(context.evaluator.formulation(), context.norm) {
            return self.subspace.compute(context, step);
        }
        let (formulation, quadratic) = (context.evaluator.formulation(), context.quadratic);
        let faces = self.scratch.0.get_for(formulation, quadratic, || Faces::new(quadratic));
        faces.set_fixes_every_bound(self.fixes_every_bound);
        step.is_nonconvex = within_radii(context, |context, radius, stops| {
            faces.minimise(
                context,
                &mut self.subspace,
                (radius, stops),
                (self.rounds, self.faces),
                step,
            )
        })?;
        Ok(())
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let (formulation, quadratic) = (arrival.evaluator.formulation(), arrival.quadratic);
        if arrival.along.is_none() {
            self.subspace.reserve(formulation, quadratic, arrival.norm.bandwidth());
            if has_faces(formulation, arrival.norm) {
                self.scratch.0.get_for(formulation, quadratic, || Faces::new(quadratic));
            }
            if self.corrections > 0 && !quadratic.residuals.is_empty() {
                self.scratch.1.get_for(formulation, quadratic, || without_hessian(quadratic));
            }
        }
        Ok(())
    }

    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        let model = context.quadratic;
        if attempt >= self.corrections || model.residuals.is_empty() || model.has_implicit_terms {
            return Ok(false);
        }
        let formulation = context.evaluator.formulation();
        let mut scratch = std::mem::take(&mut self.scratch.1);
        let shifted = scratch.get_for(formulation, model, || without_hessian(model));
        shifted.terms.values_mut().copy_from_slice(model.terms.values());
        shifted.weights.clone_from(&model.weights);
        for (row, (residual, &weight)) in
            shifted.residuals.iter_mut().zip(&model.weights).enumerate()
        {
            *residual =
                weight * (model.residuals[row] + context.linearisation_error(trial, step, row));
        }
        shifted.gradient.fill(T::zero());
        model.terms.add_transposed_product(T::one(), &shifted.residuals, &mut shifted.gradient);
        let (mut context, prediction) =
            (context.with_quadratic(shifted), (step.slope, step.curvature, step.is_nonconvex));
        context.radii = Some(Radii::new(context.norm.length(&step.direction)));
        let result = self.compute(&mut context, step);
        (step.slope, step.curvature, step.is_nonconvex) = prediction;
        self.scratch.1 = scratch;
        result.map(|()| true)
    }

    fn start(&mut self) {
        self.subspace.start();
    }

    fn needs_matrix(&self) -> bool {
        self.subspace.needs_matrix()
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.subspace.add_figures(figures);
    }

    fn takes_products(&self) -> bool {
        self.subspace.takes_products()
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        self.subspace.validate(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        formulation.require_no_constraints("gradient projection", subject)
    }
}
