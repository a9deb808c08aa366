//! The trust-region subproblem: minimise `gᵀs + ½ sᵀBs` subject to `‖s‖ <= Δ`.

mod budgeted;
pub(crate) mod conjugate_gradients;
mod dense_model;
mod faces;
mod factorised;
mod inexact;
mod lanczos;
mod normal_equations;
mod orthogonal;
mod projected_search;
mod schur;
mod secular;
mod shifted_model;
mod step;
mod tridiagonal;

pub use conjugate_gradients::ConjugateGradients;
pub use faces::Faces;
pub use factorised::Factorised;
pub use inexact::{Effort, InexactSolver, Linearisation, Tangential};
pub use lanczos::{Lanczos, Stopping};
use sievopt_framework::{
    Evaluator, Formulation, Halt, Norm, Part, Quadratic, Scalar, Shape, StepComputer, StepContext,
};
pub use step::{compute_step, within_radii};

/// A solver of the trust-region subproblem, as a part of a larger step: on a face of the bounds in
/// `GradientProjection`, or for the normal step of `CompositeStep`.
///
/// It is also a step computer for problems with no constraints, whose `compute` is one call to
/// [`compute_step`]. The larger step passes `start`, `validate` and `needs_matrix` on to it.
pub trait SubproblemSolver<T: Scalar = f64>: Part + StepComputer<T> {
    /// Writes the free entries of `step`, and returns whether the model is nonconvex in them. They
    /// arrive with a point that may serve as a start, and must end within the radius.
    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt>;

    /// Builds its workspace for a model and a norm's bandwidth, so that a later first use need not
    /// allocate.
    fn reserve(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    ) {
        let _ = (formulation, quadratic, bandwidth);
    }
}

/// The subproblem on a face of the bounds.
#[non_exhaustive]
pub struct Subproblem<'a, 'e, T = f64> {
    /// The problem, its Hessian products and the clock.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The point that the model was built at.
    pub x: &'a [T],
    /// The model.
    pub quadratic: &'a Quadratic<T>,
    /// The norm of the region.
    pub norm: &'a dyn Norm<T>,
    /// Empty, or true for each variable whose step stays as it is.
    pub fixed: &'a [bool],
    /// For the free entries alone.
    pub radius: T,
    /// Return as soon as the model is known to be nonconvex; the step is then of no use.
    pub stops_if_nonconvex: bool,
    /// The previous call had the same subproblem but for its radius.
    pub is_repeat: bool,
}

impl<'a, 'e, T: Scalar> Subproblem<'a, 'e, T> {
    /// A step computer's subproblem, in all the variables.
    pub fn new(context: &'a mut StepContext<'_, 'e, T>, radius: T) -> Self {
        Self {
            evaluator: context.evaluator,
            x: &context.point.x,
            quadratic: context.quadratic,
            norm: context.norm,
            fixed: &[],
            radius,
            stops_if_nonconvex: false,
            is_repeat: context.is_repeat,
        }
    }

    /// Whether the region is a box.
    pub fn is_box(&self) -> bool {
        self.norm.shape() == Shape::Box
    }

    /// Whether a variable's step must stay as it is.
    pub fn is_fixed(&self, index: usize) -> bool {
        self.fixed.get(index).is_some_and(|&fixed| fixed)
    }

    /// Zeroes the free entries of a step.
    pub fn keep_fixed(&self, step: &mut [T]) {
        if self.fixed.is_empty() {
            step.fill(T::zero());
        }
        for (value, &is_fixed) in step.iter_mut().zip(self.fixed) {
            *value = if is_fixed { *value } else { T::zero() };
        }
    }

    /// Writes `g + Bs`.
    pub fn gradient_at(&mut self, step: &[T], gradient: &mut [T]) -> Result<(), Halt> {
        if step.iter().all(|value| value.is_zero()) {
            gradient.copy_from_slice(&self.quadratic.gradient);
            return Ok(());
        }
        self.quadratic.multiply(self.evaluator, self.x, step, gradient)?;
        sievopt_framework::vector::add_scaled(gradient, T::one(), &self.quadratic.gradient);
        Ok(())
    }
}

/// What a Krylov method needs.
pub trait Operator<T> {
    /// Writes `B vector`.
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt>;

    /// Writes `M⁻¹ residual`, projected on the directions allowed. It may remove from `residual`
    /// the part that the projection ignores, which keeps rounding small.
    fn precondition(&mut self, residual: &mut [T], result: &mut [T]);
}

impl<T: Scalar> Operator<T> for Subproblem<'_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.evaluator.check_clock()?;
        self.quadratic.multiply(self.evaluator, self.x, vector, product)
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) {
        let clear_fixed = |vector: &mut [T]| {
            vector
                .iter_mut()
                .zip(self.fixed)
                .filter(|(_, fixed)| **fixed)
                .for_each(|(value, _)| *value = T::zero());
        };
        clear_fixed(residual);
        self.norm.precondition(residual, result);
        clear_fixed(result);
    }
}

/// The `t >= 0` at which `‖s + tp‖ = Δ`, from `sᵀMs`, `sᵀMp` and `pᵀMp`.
pub fn to_boundary<T: Scalar>(square: T, mixed: T, direction_square: T, radius: T) -> T {
    let length = direction_square.sqrt();
    let (along, room) = (mixed / length, (radius * radius - square).max(T::zero()));
    let root = (along * along + room).sqrt();
    (if along > T::zero() { room / (root + along) } else { root - along }) / length
}

/// The residual, relative to the first, at which a Krylov method stops: `min(κ, max(√ε, ‖g‖^θ))`.
#[derive(Clone, Copy, Debug)]
pub struct Forcing {
    /// `κ`.
    pub most: f64,
    /// `θ`.
    pub power: f64,
}

impl Forcing {
    fn target<T: Scalar>(self, first: T) -> T {
        first * first.powf(T::of(self.power)).max(T::epsilon().sqrt()).min(T::of(self.most))
    }
}
