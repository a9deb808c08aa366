//! The step that reduces the objective's model along the constraints.

use std::iter::zip;
use std::mem::take;

use sievopt_framework::vector::{add_scaled, dot, norm_2, scale};
use sievopt_framework::{Halt, Quadratic, Scalar, Step};

use super::super::to_boundary;
use super::face::{is_pressed, room, weigh};
use super::projection::Projection;
use super::{Effort, InexactSolver, Linearisation, System, solve};

/// A search tries so many multiples of a direction, each this fraction of the one before, and then the
/// longest that meets no bound.
const TRIALS: usize = 4;
const SHORTENING: f64 = 0.25;
/// A step that was cut at the bounds is back on the linearised constraints if this fraction of its
/// departure from them is left.
const RESTORED: f64 = 1e-3;
/// A step is within the region up to this factor.
const SLACK: f64 = 1.0005;

/// The subproblem of a tangential step, and the conditions on it (Gould and Toint 2010).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tangential<'a, T = f64> {
    /// The model of the Lagrangian.
    pub model: &'a Quadratic<T>,
    /// The bound on the length of the whole step.
    pub radius: T,
    /// The relative residual of the projected conjugate gradients.
    pub forcing: f64,
    /// `ω`: there is no step unless the projected gradient is longer than this.
    pub least_gradient: T,
    /// `κ_nt`: the fraction of the normal step's gain in `‖c + Js‖²` that may be given up.
    pub normal_loss_fraction: f64,
    /// `κ_δ`: more may be, if the whole step keeps this fraction of the tangential decrease. It is then
    /// an f-step, whose violation the funnel bounds.
    pub tangential_fraction: f64,
}

impl<'a, T: Scalar> Tangential<'a, T> {
    /// With `forcing` 0.001, `least_gradient` zero, and both shares 0.1.
    pub fn new(model: &'a Quadratic<T>, radius: T) -> Self {
        Self {
            model,
            radius,
            forcing: 1e-3,
            least_gradient: T::zero(),
            normal_loss_fraction: 0.1,
            tangential_fraction: 0.1,
        }
    }
}

/// The model, with the inexact projection as its preconditioner.
struct Projected<'s, 'a, 'e, T> {
    at: &'s mut Linearisation<'a, 'e, T>,
    model: &'s Quadratic<T>,
    projection: &'s mut Projection<T>,
    face: (&'s [T], Effort),
    /// It applies to the first projected gradient only.
    least_gradient: T,
}

impl<T: Scalar> System<T> for Projected<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.at.evaluator.check_clock()?;
        self.model.multiply(self.at.evaluator, &self.at.point.x, vector, product)
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) -> Result<bool, Halt> {
        let square = self.projection.project(self.at, self.face, residual, &mut [])?;
        weigh(self.face.0, residual, result);
        Ok(square.sqrt() > take(&mut self.least_gradient))
    }
}

/// What a tangential step is measured against.
struct Limits<'a, T> {
    problem: Tangential<'a, T>,
    /// The model after the normal step, and after the tangential moves so far.
    normal_value: T,
    value: T,
    /// `ϑ`, the bound on `‖c + Js‖²`.
    violation: T,
}

impl<T: Scalar> InexactSolver<T> {
    /// Adds to the normal step in `step` a move that reduces the model, keeps the bounds, and nearly
    /// keeps `J step`. It sets the step's `tangential_decrease` and `is_nonconvex`.
    ///
    /// Projected conjugate gradients give a direction on a face of the bounds. A projected search
    /// along it holds the variables that meet a bound, and the next face follows.
    pub fn add_tangential_step(
        &mut self,
        at: &mut Linearisation<T>,
        problem: Tangential<T>,
        step: &mut Step<T>,
    ) -> Result<(), Halt> {
        let [mut direction, mut candidate] = take(&mut self.columns);
        let result = self.follow_faces(at, problem, step, [&mut direction, &mut candidate]);
        self.columns = [direction, candidate];
        step.tangential_decrease = Some(result?);
        Ok(())
    }

    fn follow_faces(
        &mut self,
        at: &mut Linearisation<T>,
        problem: Tangential<T>,
        whole: &mut Step<T>,
        [direction, candidate]: [&mut [T]; 2],
    ) -> Result<T, Halt> {
        let (step, violations, model) =
            (&mut whole.direction[..], &at.point.violations, problem.model);
        at.residuals(&[], step, &mut self.offset)?;
        let left: T = zip(&self.offset, violations).map(|(&it, &own)| (it + own).powi(2)).sum();
        let violation =
            left + T::of(problem.normal_loss_fraction) * (dot(violations, violations) - left);
        scale(&mut self.offset, -T::one());
        let value = self.value(at, model, step)?;
        let mut limits = Limits { problem, normal_value: value, value, violation };
        for count in 0..self.effort.faces {
            // The Lagrangian's gradient is small, and so then is the error of its projection.
            let gradient = &mut self.primal.residual;
            model.multiply(at.evaluator, &at.point.x, step, gradient)?;
            at.evaluator.transposed_jacobian_product(at.point, &at.point.multipliers, direction)?;
            zip(&mut *direction, &model.gradient).for_each(|(it, &slope)| *it = slope - *it);
            add_scaled(gradient, T::one(), direction);
            if count == 0 {
                self.face.choose(at, |index| is_pressed(at, index, step[index], direction[index]));
            }
            let (used, face) = (at.norm.length(step), (&self.face.weights[..], self.effort));
            let radius = ((problem.radius - used) * (problem.radius + used)).max(T::zero()).sqrt();
            if radius <= T::of(SLACK - 1.0).sqrt() * used {
                break;
            }
            let least_gradient = if count == 0 { problem.least_gradient } else { T::zero() };
            let mut system =
                Projected { at, model, projection: &mut self.projection, face, least_gradient };
            let effort = Effort { accuracy: problem.forcing, ..self.effort };
            whole.is_nonconvex |= solve(&mut self.primal, &mut system, radius, effort, direction)?;
            if !self.advance(at, &mut limits, step, [direction, candidate])? {
                break;
            }
        }
        Ok(limits.normal_value - limits.value)
    }

    /// The projected search. Returns whether the face has changed.
    fn advance(
        &mut self,
        at: &mut Linearisation<T>,
        limits: &mut Limits<T>,
        step: &mut [T],
        [direction, candidate]: [&mut [T]; 2],
    ) -> Result<bool, Halt> {
        let length = at.norm.length(direction);
        if !length.is_normal() {
            return Ok(false);
        }
        let mixed = (0..step.len()).map(|it| at.norm.entry(it, 0) * step[it] * direction[it]).sum();
        let square = at.norm.length(step).powi(2);
        let longest =
            to_boundary(square, mixed, length * length, limits.problem.radius).min(T::one());
        let breakpoint = |at: &Linearisation<T>, step: &[T], index: usize| {
            let ((down, up), rate) = (room(at, index), direction[index]);
            let bound = if rate > T::zero() { up } else { down };
            if rate.is_zero() { T::infinity() } else { (bound - step[index]) / rate }
        };
        let first = (0..step.len()).map(|it| breakpoint(at, step, it)).fold(longest, T::min);
        let trials = (0..TRIALS).map(|count| longest * T::of(SHORTENING).powi(count as i32));
        for multiple in trials.filter(|&it| it > first).chain((first > T::zero()).then_some(first))
        {
            candidate.copy_from_slice(step);
            add_scaled(candidate, multiple, direction);
            if let Some(is_cut) = self.judge(at, limits, multiple * length, candidate)? {
                if multiple == first && first < longest {
                    self.hold(|index| breakpoint(at, step, index) <= first);
                }
                step.copy_from_slice(candidate);
                self.face.keep();
                return Ok(is_cut || first < longest);
            }
            self.face.undo(at);
        }
        self.hold(|index| breakpoint(at, step, index) <= first);
        self.face.keep();
        Ok(first < longest)
    }

    fn hold(&mut self, holds: impl Fn(usize) -> bool) {
        let weights = self.face.weights.iter_mut().enumerate();
        weights.filter(|it| holds(it.0)).for_each(|it| *it.1 = T::zero());
    }

    /// Brings a candidate, which has moved by `length`, inside the bounds and back to the linearised
    /// constraints. If it then meets the conditions, returns whether a bound cut it.
    fn judge(
        &mut self,
        at: &mut Linearisation<T>,
        limits: &mut Limits<T>,
        length: T,
        candidate: &mut [T],
    ) -> Result<Option<bool>, Halt> {
        let Limits { problem, normal_value, .. } = *limits;
        let mut is_cut = self.face.cut(at, candidate);
        at.residuals(&self.offset, candidate, &mut self.projection.change)?;
        let departure = norm_2(&self.projection.change);
        // Even with no cut, this removes the error of the projections, which the multipliers would
        // turn into an error in the predicted decrease.
        if departure > T::zero() {
            is_cut |= self.restore(at, length, candidate)?;
        }
        let value = self.value(at, problem.model, candidate)?;
        let rows = &mut self.projection.change;
        at.residuals(&self.offset, candidate, rows)?;
        let is_restored = !is_cut || norm_2(rows) <= T::of(RESTORED) * departure;
        add_scaled(rows, -T::one(), &self.offset);
        add_scaled(rows, T::one(), &at.point.violations);
        let is_f_step = -value >= T::of(problem.tangential_fraction) * (normal_value - value);
        let is_good = value < limits.value
            && at.norm.length(candidate) <= T::of(SLACK) * problem.radius
            && (dot(rows, rows) <= limits.violation || is_f_step && is_restored);
        if is_good {
            limits.value = value;
        }
        Ok(is_good.then_some(is_cut))
    }

    /// `gᵀs + ½ sᵀBs`.
    fn value(
        &mut self,
        at: &mut Linearisation<T>,
        model: &Quadratic<T>,
        step: &[T],
    ) -> Result<T, Halt> {
        let curvature =
            model.curvature(at.evaluator, &at.point.x, step, &mut self.projection.column)?;
        Ok(dot(&model.gradient, step) + T::of(0.5) * curvature)
    }
}
