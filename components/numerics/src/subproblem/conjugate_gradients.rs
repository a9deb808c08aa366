//! Conjugate gradients, stopped at the edge of the region (Steihaug 1983; Toint 1981).

use sievopt_framework::vector::{add_scaled, dot, norm_infinity};
use sievopt_framework::{Halt, Scalar, tally};

use super::{Forcing, Operator, Subproblem, to_boundary};

/// Rounding delays convergence beyond the `n` iterations of exact arithmetic.
const ITERATIONS_PER_VARIABLE: usize = 5;

/// Why the iteration stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Converged,
    IterationLimit,
    Boundary,
    NegativeCurvature,
}

impl Exit {
    /// Whether the step ended inside the region.
    pub(crate) fn is_inside(self) -> bool {
        matches!(self, Self::Converged | Self::IterationLimit)
    }
}

/// The region of the step.
#[derive(Clone, Copy)]
pub(crate) enum Region<T> {
    /// The radius, in the preconditioner's norm, of the change in the step.
    Ellipsoid(T),
    /// The bound on each entry of the step.
    Box(T),
}

/// The residual at which the iteration stops.
#[derive(Clone, Copy)]
pub(crate) enum Target<T> {
    /// Relative to the first, in the preconditioner's norm.
    Relative(Forcing),
    /// A bound on each entry.
    Largest(T),
}

/// Truncated conjugate gradients (Steihaug 1983; Toint 1981).
pub struct ConjugateGradients<T> {
    /// The model's gradient at the step, which the caller sets.
    pub(crate) residual: Vec<T>,
    direction: Vec<T>,
    product: Vec<T>,
}

impl<T: Scalar> ConjugateGradients<T> {
    /// Workspace for this many variables.
    pub fn new(size: usize) -> Self {
        let zeros = vec![T::zero(); size];
        Self { residual: zeros.clone(), direction: zeros.clone(), product: zeros }
    }

    /// Solves a subproblem, and returns whether it met negative curvature. In a box it goes on from
    /// `step`.
    pub fn minimise(
        &mut self,
        subproblem: &mut Subproblem<T>,
        forcing: Forcing,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        self.solve(subproblem, Target::Relative(forcing), step)
    }

    /// The same, but `forcing` applies to `reference` in place of the first residual, and the
    /// residual is measured in the infinity norm.
    pub fn minimise_relative_to(
        &mut self,
        subproblem: &mut Subproblem<T>,
        forcing: Forcing,
        reference: T,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        self.solve(subproblem, Target::Largest(forcing.target(reference)), step)
    }

    fn solve(
        &mut self,
        subproblem: &mut Subproblem<T>,
        target: Target<T>,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        let region = self.begin(subproblem, step)?;
        Ok(self.run(subproblem, region, target, step)? == Exit::NegativeCurvature)
    }

    /// Sets the residual at the step's start, and gives the region.
    pub(super) fn begin(
        &mut self,
        subproblem: &mut Subproblem<T>,
        step: &mut [T],
    ) -> Result<Region<T>, Halt> {
        let region = if subproblem.is_box() {
            Region::Box(subproblem.radius)
        } else {
            subproblem.keep_fixed(step);
            Region::Ellipsoid(subproblem.radius)
        };
        subproblem.gradient_at(step, &mut self.residual)?;
        Ok(region)
    }

    /// A vector that is free between runs.
    pub(super) fn spare(&mut self) -> &mut [T] {
        &mut self.product
    }

    /// Moves `step` on, from where it is.
    pub(crate) fn run(
        &mut self,
        operator: &mut dyn Operator<T>,
        region: Region<T>,
        target: Target<T>,
        step: &mut [T],
    ) -> Result<Exit, Halt> {
        let Self { residual, direction, product } = self;
        direction.fill(T::zero());
        // sᵀMs, sᵀMp and pᵀMp follow by recurrence (Conn, Gould and Toint 2000, §7.5.1).
        let (mut square, mut mixed, mut direction_square) = (T::zero(), T::zero(), T::zero());
        let (mut previous, mut least) = (T::infinity(), None);
        for _ in 0..ITERATIONS_PER_VARIABLE * step.len() {
            operator.precondition(residual, product);
            let size = dot(residual, product).max(T::zero());
            let is_met = match target {
                Target::Relative(forcing) => {
                    size.sqrt() <= *least.get_or_insert_with(|| forcing.target(size.sqrt()))
                }
                Target::Largest(most) => size.is_zero() || norm_infinity(residual) <= most,
            };
            if is_met {
                return Ok(Exit::Converged);
            }
            let beta = size / previous;
            direction
                .iter_mut()
                .zip(product.iter())
                .for_each(|(direction, &descent)| *direction = beta * *direction - descent);
            (mixed, direction_square, previous) =
                (beta * mixed, size + beta * beta * direction_square, size);

            tally::count_inner_iterations(1);
            operator.multiply(direction, product)?;
            let curvature = dot(direction, product);
            let room = match region {
                Region::Ellipsoid(radius) => to_boundary(square, mixed, direction_square, radius),
                Region::Box(radius) => to_face(step, direction, radius),
            };
            let length = size / curvature;
            if !(curvature > T::zero() && length < room) {
                add_scaled(step, if room.is_finite() { room } else { T::zero() }, direction);
                return Ok(if curvature > T::zero() {
                    Exit::Boundary
                } else {
                    Exit::NegativeCurvature
                });
            }
            add_scaled(step, length, direction);
            add_scaled(residual, length, product);
            square += length * (mixed + mixed + length * direction_square);
            mixed += length * direction_square;
        }
        Ok(Exit::IterationLimit)
    }
}

fn to_face<T: Scalar>(step: &[T], direction: &[T], radius: T) -> T {
    let moving = step.iter().zip(direction).filter(|(_, rate)| !rate.is_zero());
    moving
        .map(|(&value, &rate)| (radius.copysign(rate) - value) / rate)
        .fold(T::infinity(), T::min)
        .max(T::zero())
}
