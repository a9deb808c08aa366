//! The Jacobian as an operator: products with it, with its transpose and with its preconditioner.

use std::iter::zip;
use std::mem::take;

use serde::{Deserialize, Serialize};

use super::evaluator::{Buffers, Failure};
use crate::vector::{add_scaled, all_finite, irregular};
use crate::{EvaluationError, Evaluator, Halt, Point, Scalar};

/// The products with random signs that stand in for a sum over entries. With three, about one row in
/// a million is underestimated a hundredfold.
const PROBES: usize = 3;

/// What a point of a matrix-free problem keeps in place of its Jacobian.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sketch<T> {
    /// `Jᵀθ`.
    pub violation_gradient: Vec<T>,
    /// For each row, a lower bound on `Σ |Jᵢⱼ| |xⱼ|`. A test that is relative to it can only be
    /// stricter than with the matrix.
    pub terms: Vec<T>,
    /// The same with each variable's typical magnitude in place of its value.
    pub slopes: Vec<T>,
}

/// Which of the problem's operators is applied.
#[derive(Clone, Copy)]
enum Map<'a, T> {
    Jacobian,
    Transpose,
    /// With these weights on the variables.
    Preconditioner(&'a [T]),
}

impl<T: Scalar> Evaluator<'_, T> {
    /// Writes `J vector` at an evaluated point, whether or not the Jacobian is stored.
    pub fn jacobian_product(
        &mut self,
        point: &Point<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        if self.formulation.is_matrix_free() {
            return self.apply(Map::Jacobian, &point.x, vector, product);
        }
        product
            .iter_mut()
            .enumerate()
            .for_each(|(row, it)| *it = point.jacobian.row_dot(row, vector));
        Ok(())
    }

    /// Writes `Jᵀ vector` at an evaluated point, whether or not the Jacobian is stored.
    pub fn transposed_jacobian_product(
        &mut self,
        point: &Point<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        if self.formulation.is_matrix_free() {
            return self.apply(Map::Transpose, &point.x, vector, product);
        }
        product.fill(T::zero());
        point.jacobian.add_transposed_product(T::one(), vector, product);
        Ok(())
    }

    /// Writes the [problem's approximation](crate::Problem::precondition) to
    /// `(J diag(weights) Jᵀ)⁻¹ vector`, or a copy of `vector` if it has none.
    pub fn precondition(
        &mut self,
        point: &Point<T>,
        weights: &[T],
        vector: &[T],
        result: &mut [T],
    ) -> Result<(), Halt> {
        if self.formulation.has_preconditioner() {
            return self.apply(Map::Preconditioner(weights), &point.x, vector, result);
        }
        result.copy_from_slice(vector);
        Ok(())
    }

    /// `product += Jᵀ diag(weights) J vector`, for a matrix-free problem.
    pub(crate) fn add_gauss_newton_product(
        &mut self,
        x: &[T],
        weights: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        self.with_spare(|evaluator, columns, rows| {
            evaluator.apply(Map::Jacobian, x, vector, rows)?;
            zip(&mut *rows, weights).for_each(|(it, &weight)| *it *= weight);
            evaluator.apply(Map::Transpose, x, rows, columns)?;
            add_scaled(product, T::one(), columns);
            Ok(())
        })
    }

    /// Fills in the point's [`Sketch`], if the problem is matrix-free.
    pub(crate) fn sketch(&mut self, point: &mut Point<T>) -> Result<(), Halt> {
        let (formulation, Point { x, violations, sketch, .. }) = (self.formulation, point);
        let Some(Sketch { violation_gradient, terms, slopes }) = sketch.as_deref_mut() else {
            return Ok(());
        };
        self.apply(Map::Transpose, x, violations, violation_gradient)?;
        self.probe(Map::Jacobian, x, |index| x[index], terms)?;
        self.probe(Map::Jacobian, x, |index| formulation.sizes()[index], slopes)
    }

    /// Writes a lower bound on `Σᵢ |weight(i) Jᵢⱼ|` for each column. Its square estimates the sum
    /// of the squares to within a small factor.
    pub(crate) fn probe_columns(
        &mut self,
        x: &[T],
        weight: impl Fn(usize) -> T,
        largest: &mut [T],
    ) -> Result<(), Halt> {
        self.probe(Map::Transpose, x, weight, largest)
    }

    /// Writes the largest size of each entry over the products with irregular multiples of the magnitudes.
    fn probe(
        &mut self,
        map: Map<T>,
        x: &[T],
        magnitude: impl Fn(usize) -> T,
        largest: &mut [T],
    ) -> Result<(), Halt> {
        largest.fill(T::zero());
        self.with_spare(|evaluator, columns, rows| {
            let (vector, product) =
                if matches!(map, Map::Jacobian) { (columns, rows) } else { (rows, columns) };
            (0..PROBES).try_for_each(|probe| {
                write_probe(probe, &magnitude, vector);
                evaluator.apply(map, x, vector, product)?;
                zip(&mut *largest, &*product).for_each(|(most, it)| *most = most.max(it.abs()));
                Ok(())
            })
        })
    }

    /// Adds the fixed variables' entries of `Jᵀ weight` to `full`, all in the user's units. They
    /// become NaN if the product fails.
    pub(crate) fn add_fixed_slopes(
        &mut self,
        x: &[T],
        weight: impl Fn(usize) -> T,
        full: &mut [T],
    ) {
        let Buffers { x: user_x, weights, output, .. } = &mut *self.buffers;
        self.formulation.scatter(x, user_x);
        weights.iter_mut().enumerate().for_each(|(row, it)| *it = weight(row));
        output.fill(T::zero());
        self.counts.jacobian_products += 1;
        let is_known = self.problem.transposed_jacobian_product(user_x, weights, output).is_ok();
        for &place in &self.formulation.fixed {
            full[place] += if is_known { output[place] } else { T::nan() };
        }
    }

    /// Lends out a vector over the variables and one over the constraints.
    fn with_spare<R>(&mut self, action: impl FnOnce(&mut Self, &mut [T], &mut [T]) -> R) -> R {
        let [mut columns, mut rows] = take(&mut self.buffers.spare);
        columns.resize(self.formulation.variables(), T::zero());
        rows.resize(self.formulation.constraints(), T::zero());
        let result = action(self, &mut columns, &mut rows);
        self.buffers.spare = [columns, rows];
        result
    }

    /// Applies an operator of the scaled problem. Vectors over the variables are passed on without a
    /// copy if none is fixed or scaled.
    fn apply(&mut self, map: Map<T>, x: &[T], vector: &[T], result: &mut [T]) -> Result<(), Halt> {
        let formulation = self.formulation;
        let (factors, Buffers { x: user_x, input, output, weights: rows, failure, .. }) =
            (&formulation.scaling.constraints, &mut *self.buffers);
        let is_plain = formulation.fixed.is_empty() && !formulation.has_scaled_variables;
        let to_user = |reduced, full| as_user(formulation, is_plain, reduced, full);
        let x = to_user(x, user_x);
        result.fill(T::zero());
        let (name, outcome) = match map {
            Map::Jacobian => {
                self.counts.jacobian_products += 1;
                let outcome = self.problem.jacobian_product(x, to_user(vector, input), result);
                zip(&mut *result, factors).for_each(|(it, &factor)| *it *= factor);
                ("jacobian_product", outcome)
            }
            Map::Transpose => {
                self.counts.jacobian_products += 1;
                zip(&mut *rows, zip(vector, factors))
                    .for_each(|(it, (&v, &factor))| *it = v * factor);
                let outcome = if is_plain {
                    self.problem.transposed_jacobian_product(x, rows, result)
                } else {
                    output.fill(T::zero());
                    let outcome = self.problem.transposed_jacobian_product(x, rows, output);
                    formulation.gather_slopes(output, result);
                    outcome
                };
                ("transposed_jacobian_product", outcome)
            }
            Map::Preconditioner(weights) => {
                self.counts.preconditionings += 1;
                zip(&mut *rows, zip(vector, factors))
                    .for_each(|(it, (&v, &factor))| *it = v / factor);
                if !is_plain {
                    for (index, &place) in formulation.free.iter().enumerate() {
                        input[place] =
                            weights[index] * formulation.scaling.variables[index].powi(2);
                    }
                }
                let weights = if is_plain { weights } else { &input[..] };
                let outcome = self.problem.precondition(x, weights, rows, result);
                zip(&mut *result, factors).for_each(|(it, &factor)| *it /= factor);
                ("precondition", outcome)
            }
        };
        let error = match outcome {
            Ok(()) if all_finite(result) => return Ok(()),
            // The caller has overflowed, and the problem is not to blame.
            Ok(()) if !all_finite(vector) => return Err(Halt::NoStep),
            Ok(()) => EvaluationError::new(format_args!("the result of `{name}` is not finite")),
            Err(error) => error,
        };
        *failure = Some(Failure::Reported(error));
        Err(Halt::EvaluationError)
    }
}

/// A vector over the free variables, in the user's numbering and units.
fn as_user<'v, T: Scalar>(
    formulation: &crate::Formulation<T>,
    is_plain: bool,
    reduced: &'v [T],
    full: &'v mut [T],
) -> &'v [T] {
    if is_plain {
        return reduced;
    }
    formulation.scatter(reduced, full);
    full
}

/// Writes irregular multiples, none above one in size, of the magnitudes.
fn write_probe<T: Scalar>(probe: usize, magnitude: impl Fn(usize) -> T, vector: &mut [T]) {
    for (index, entry) in vector.iter_mut().enumerate() {
        *entry = magnitude(index) * irregular(PROBES * index + probe);
    }
}
