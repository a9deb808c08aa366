//! The step for bounds.

use sievopt_framework::pairing::{Pairing, RegionStep};
use sievopt_framework::vector::{clamp, dot, scale};
use sievopt_framework::{
    Arrival, Error, Formulation, Halt, Norm, Point, Quadratic, Radii, Scalar, Shape, Step,
    StepComputer, StepContext, Subject,
};

use super::projected_search::{Position, ProjectedSearch};
use super::{MoreSorensen, unconstrained};
use crate::parameters::{Scratch, component};
use crate::scope::require_unconstrained;
use crate::subproblem::{Subproblem, SubproblemSolver};

/// A round that adds less than this share to the decrease is the last.
const LEAST_GAIN: f64 = 1e-6;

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
        /// For least squares, the most second-order corrections of a poor step. Each solves again,
        /// with the residuals shifted by the error of their linearisation.
        corrections: usize = 0,
    }
    scratch: (Scratch<Faces<T>>, Scratch<Quadratic<T>>);
}

struct Faces<T> {
    search: ProjectedSearch<T>,
    position: Position<T>,
    target: Position<T>,
    fixed: Vec<bool>,
}

impl<T: Scalar> Faces<T> {
    fn new(quadratic: &Quadratic<T>) -> Self {
        let size = quadratic.gradient.len();
        Self {
            search: ProjectedSearch::new(quadratic),
            position: Position::new(size),
            target: Position::new(size),
            fixed: vec![false; size],
        }
    }

    fn begin(&mut self, context: &StepContext<T>, radius: T) {
        let (lower, upper) = context.evaluator.formulation().bounds();
        let reach = if context.norm.shape() == Shape::Box { radius } else { T::infinity() };
        for (limits, bounds) in [(&mut self.search.lower, lower), (&mut self.search.upper, upper)] {
            for (limit, (&bound, &x)) in limits.iter_mut().zip(bounds.iter().zip(&context.point.x))
            {
                *limit = clamp(bound - x, -reach, reach);
            }
        }
        self.position.step.fill(T::zero());
        self.position.gradient.copy_from_slice(&context.quadratic.gradient);
    }

    #[inline]
    fn is_on_bound(&self, index: usize) -> bool {
        let value = self.position.step[index];
        value == self.search.lower[index] || value == self.search.upper[index]
    }

    /// Whether the gradient holds a variable against a bound.
    #[inline(always)]
    fn is_held(&self, index: usize) -> bool {
        let (value, slope) = (self.position.step[index], self.position.gradient[index]);
        value == self.search.lower[index] && slope > T::zero()
            || value == self.search.upper[index] && slope < T::zero()
    }

    fn search(&mut self, context: &mut StepContext<T>, longest: T) -> Result<bool, Halt> {
        self.search.run(
            context.quadratic,
            &mut |vector, product| context.multiply(vector, product),
            &mut self.position,
            longest,
        )
    }

    /// Moves to the Cauchy point and fixes its face. Returns whether it met negative curvature.
    fn cauchy_point(&mut self, context: &mut StepContext<T>, radius: T) -> Result<bool, Halt> {
        for index in 0..self.fixed.len() {
            let descent = -self.position.gradient[index] / context.norm.entry(index, 0);
            self.search.direction[index] = if self.is_held(index) { T::zero() } else { descent };
        }
        let mut longest = T::infinity();
        if context.norm.shape() != Shape::Box {
            let room = radius - context.norm.length(&self.position.step);
            longest = (room / context.norm.length(&self.search.direction)).max(T::zero());
        }
        let is_nonconvex = longest > T::zero() && self.search(context, longest)?;
        for index in 0..self.fixed.len() {
            self.fixed[index] = self.is_held(index);
        }
        Ok(is_nonconvex)
    }

    /// The radius that the fixed part of the step leaves for the rest.
    fn free_radius(&mut self, context: &StepContext<T>, radius: T) -> T {
        if context.norm.shape() == Shape::Box {
            return radius;
        }
        for (index, part) in self.target.step.iter_mut().enumerate() {
            *part = if self.fixed[index] { self.position.step[index] } else { T::zero() };
        }
        let used = context.norm.length(&self.target.step);
        ((radius - used) * (radius + used)).max(T::zero()).sqrt()
    }

    /// Moves towards the target, as far as the bounds and the model allow, and fixes the variables
    /// that meet a bound. Returns whether there were any.
    fn approach_target(&mut self, context: &mut StepContext<T>) -> Result<bool, Halt> {
        let quadratic = context.quadratic;
        let mut is_cut = false;
        for (index, target) in self.target.step.iter_mut().enumerate() {
            self.search.direction[index] = *target - self.position.step[index];
            let inside = clamp(*target, self.search.lower[index], self.search.upper[index]);
            is_cut |= inside != *target;
            *target = inside;
        }
        self.target
            .update_gradient(quadratic, &mut |vector, product| context.multiply(vector, product))?;
        let value = self.target.value(quadratic);
        if is_cut || value > self.position.value(quadratic) {
            self.search(context, T::one())?;
        }
        if value <= self.position.value(quadratic) {
            std::mem::swap(&mut self.position, &mut self.target);
        }
        let mut has_grown = false;
        for index in 0..self.fixed.len() {
            if !self.fixed[index] && self.is_on_bound(index) {
                (self.fixed[index], has_grown) = (true, true);
            }
        }
        Ok(has_grown && is_cut)
    }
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

impl<T: Scalar, S: SubproblemSolver<T>> GradientProjection<T, S> {
    fn solve(
        &mut self,
        context: &mut StepContext<T>,
        radius: T,
        stops_if_nonconvex: bool,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        let (quadratic, size) = (context.quadratic, step.direction.len());
        let faces = self
            .scratch
            .0
            .get_for(context.evaluator.formulation(), quadratic, || Faces::new(quadratic));
        faces.begin(context, radius);
        let (mut is_nonconvex, mut value) = (false, T::zero());
        for _ in 0..self.rounds {
            is_nonconvex |= faces.cauchy_point(context, radius)?;
            for _ in 0..self.faces {
                let radius = faces.free_radius(context, radius);
                if is_nonconvex && stops_if_nonconvex
                    || radius.is_zero()
                    || faces.fixed.iter().all(|&fixed| fixed)
                {
                    break;
                }
                faces.target.step.copy_from_slice(&faces.position.step);
                let whole = unconstrained::whole(context, radius);
                let mut face = Subproblem {
                    fixed: &faces.fixed,
                    stops_if_nonconvex,
                    is_repeat: false,
                    ..whole
                };
                is_nonconvex |= self.subspace.minimise(&mut face, &mut faces.target.step)?;
                if is_nonconvex && stops_if_nonconvex || !faces.approach_target(context)? {
                    break;
                }
            }
            let before = std::mem::replace(&mut value, faces.position.value(quadratic));
            let is_optimal_face =
                (0..size).all(|index| !faces.fixed[index] || faces.is_held(index));
            if is_nonconvex && stops_if_nonconvex
                || is_optimal_face
                || before - value <= T::of(LEAST_GAIN) * -value
            {
                break;
            }
        }
        step.direction.copy_from_slice(&faces.position.step);
        step.slope = dot(&quadratic.gradient, &step.direction);
        step.curvature = dot(&faces.position.gradient, &step.direction) - step.slope;
        // Projection can lengthen a step in a norm that is not diagonal.
        let length = context.norm.length(&step.direction);
        if length > radius && context.norm.bandwidth() > 0 {
            let factor = radius / length;
            scale(&mut step.direction, factor);
            (step.slope, step.curvature) = (factor * step.slope, factor * factor * step.curvature);
        }
        Ok(is_nonconvex)
    }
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
        step.is_nonconvex = unconstrained::within_radii(context, |context, radius, stops| {
            self.solve(context, radius, stops, step)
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
        if attempt >= self.corrections || model.residuals.is_empty() {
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
            *residual = weight * (model.residuals[row] + super::bend(context, trial, step, row));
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

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        self.subspace.validate(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        require_unconstrained("gradient projection", formulation, subject)
    }
}
