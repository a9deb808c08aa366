//! Least-squares multipliers, and with them the projection on the null space of the Jacobian.

use std::iter::zip;

use sievopt_framework::vector::{add_scaled, dot};
use sievopt_framework::{Halt, Scalar};

use super::face::{is_pressed, weigh, weighted_dot};
use super::{ConjugateGradients, Effort, InexactSolver, Linearisation, System, solve};

/// The error of a projection is relative to what it removes. So it is repeated, up to this often, if
/// it leaves less than this fraction of the squared length (Gould, Hribar and Nocedal 2001).
const PASSES: usize = 3;
const LEAST_LEFT: f64 = 1e-4;

pub(super) struct Projection<T> {
    dual: ConjugateGradients<T>,
    /// The change in the multipliers. Both vectors are free between projections.
    pub change: Vec<T>,
    pub column: Vec<T>,
}

/// `J W Jᵀ`, with the problem's preconditioner.
struct NormalEquations<'s, 'a, 'e, T> {
    at: &'s mut Linearisation<'a, 'e, T>,
    weights: &'s [T],
    column: &'s mut [T],
    /// `rᵀPr`, and what the latest iteration took from the squared length of the projection.
    size: T,
    gain: T,
    /// A smaller gain is rounding error, on which dependent constraints would make it diverge.
    noise: T,
}

impl<T: Scalar> System<T> for NormalEquations<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        let Linearisation { evaluator, point, .. } = self.at;
        evaluator.check_clock()?;
        evaluator.transposed_jacobian_product(point, vector, self.column)?;
        zip(&mut *self.column, self.weights).for_each(|(entry, &weight)| *entry *= weight);
        evaluator.jacobian_product(point, self.column, product)?;
        self.gain = self.size / dot(vector, product) * self.size;
        Ok(())
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) -> Result<bool, Halt> {
        if self.gain <= self.noise {
            return Ok(false);
        }
        self.at.evaluator.precondition(self.at.point, self.weights, residual, result)?;
        self.size = dot(residual, result);
        Ok(true)
    }
}

impl<T: Scalar> Projection<T> {
    pub fn new(variables: usize, rows: usize) -> Self {
        let zeros = |length| vec![T::zero(); length];
        Self { dual: ConjugateGradients::new(rows), change: zeros(rows), column: zeros(variables) }
    }

    /// Two vectors over the constraints, and one over the variables, that are free between projections.
    pub fn spare(&mut self) -> ([&mut [T]; 2], &mut [T]) {
        ([&mut self.change, &mut self.dual.residual], &mut self.column)
    }

    /// Takes from `residual` the `Jᵀw` that leaves it shortest, and adds `w` to `multipliers`, which
    /// may be empty. It never grows, however inexact `w` is. Returns its squared length.
    pub fn project(
        &mut self,
        at: &mut Linearisation<T>,
        (weights, effort): (&[T], Effort),
        residual: &mut [T],
        multipliers: &mut [T],
    ) -> Result<T, Halt> {
        let Self { dual, change, column } = self;
        let mut square = weighted_dot(weights, residual, residual);
        let noise = (T::of(100.0) * T::epsilon()).powi(2) * square;
        for _ in 0..if change.is_empty() { 0 } else { PASSES } {
            weigh(weights, residual, column);
            at.evaluator.jacobian_product(at.point, column, &mut dual.residual)?;
            let (size, gain) = (T::zero(), T::infinity());
            let mut system = NormalEquations { at, weights, column, size, gain, noise };
            // There is no region, and the square of this radius does not overflow.
            solve(dual, &mut system, (T::max_value() * T::epsilon()).sqrt(), effort, change)?;
            at.evaluator.transposed_jacobian_product(at.point, change, column)?;
            add_scaled(column, T::one(), residual);
            let (before, after) = (square, weighted_dot(weights, column, column));
            if after.is_nan() || after > before * (T::one() + T::epsilon().sqrt()) {
                break;
            }
            residual.copy_from_slice(column);
            add_scaled(multipliers, -T::one(), change);
            square = if after > noise { after } else { T::zero() };
            if square.is_zero() || after > T::of(LEAST_LEFT) * before {
                break;
            }
        }
        Ok(square)
    }
}

impl<T: Scalar> InexactSolver<T> {
    /// Improves `multipliers` towards those that leave `∇f - Jᵀy` shortest, apart from the entries
    /// that press a variable on its bound. Every constraint is taken as an equality.
    pub fn multipliers(
        &mut self,
        at: &mut Linearisation<T>,
        multipliers: &mut [T],
    ) -> Result<(), Halt> {
        let Self { effort, face, projection, columns: [residual, _], .. } = self;
        at.evaluator.transposed_jacobian_product(at.point, multipliers, residual)?;
        zip(&mut *residual, &at.point.gradient).for_each(|(it, &slope)| *it = slope - *it);
        for count in 0..effort.faces {
            let is_new = face.choose(at, |index| is_pressed(at, index, T::zero(), residual[index]));
            if count > 0 && !is_new {
                break;
            }
            projection.project(at, (&face.weights, *effort), residual, multipliers)?;
        }
        Ok(())
    }
}
