//! A norm from the band of the model's matrix.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::{EllipsoidalNorm, RegionNorm};
use sievopt_framework::vector::norm_2;
use sievopt_framework::{Error, Formulation, Norm, NormContext, Scalar, Shape};

use crate::parameters::component;

component! {
    /// `‖v‖² = vᵀMv`, with `M = LDLᵀ` the band of the model's matrix, its pivots raised where that
    /// is needed to keep it positive definite (Gould and Toint 2003, §2.1). Violations are measured
    /// in l2.
    pub struct BandedNorm<T: Scalar = f64> {
        /// The number of diagonals below the main one.
        bandwidth: usize = 5 => FEW,
    }
    state: Band<T>;
}

/// Each row runs from the diagonal leftwards.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Band<T> {
    matrix: Vec<T>,
    /// `D` on the diagonal, and `L` beside it.
    factors: Vec<T>,
}

impl<T: Scalar> BandedNorm<T> {
    fn at(&self, row: usize, column: usize) -> usize {
        row * (self.bandwidth + 1) + row - column
    }

    fn first_column(&self, row: usize) -> usize {
        row.saturating_sub(self.bandwidth)
    }

    fn size(&self) -> usize {
        self.state.factors.len() / (self.bandwidth + 1)
    }

    fn factorise(&mut self) {
        self.state.factors.clone_from(&self.state.matrix);
        for row in 0..self.size() {
            let first = self.first_column(row);
            for column in first..=row {
                let factor = |row, column| self.state.factors[self.at(row, column)];
                let earlier: T = (first..column)
                    .map(|k| factor(row, k) * factor(k, k) * factor(column, k))
                    .sum();
                let (place, original) = (self.at(row, column), factor(row, column));
                if column < row {
                    self.state.factors[place] = (original - earlier) / factor(column, column);
                    continue;
                }
                // A failed pivot becomes the size of its own terms, so the next ones stay moderate.
                let size = original.abs().max(earlier);
                let is_sound = original - earlier > T::epsilon().sqrt() * size;
                let raised = if size.is_normal() { size } else { T::one() };
                self.state.factors[place] = if is_sound { original - earlier } else { raised };
                self.state.matrix[place] = self.state.factors[place] + earlier;
            }
        }
    }
}

impl<T: Scalar> EllipsoidalNorm for BandedNorm<T> {}
impl<T: Scalar> RegionNorm for BandedNorm<T> {}

impl<T: Scalar> Norm<T> for BandedNorm<T> {
    fn length(&self, step: &[T]) -> T {
        let factors = &self.state.factors;
        let square = |column: usize| {
            let below = column + 1..self.size().min(column + self.bandwidth + 1);
            let sum =
                step[column] + below.map(|row| factors[self.at(row, column)] * step[row]).sum();
            factors[self.at(column, column)] * sum * sum
        };
        (0..self.size()).map(square).sum::<T>().sqrt()
    }

    fn suits(&self, formulation: &Formulation<T>) -> Result<(), Error> {
        formulation.require_jacobian("a banded norm")
    }

    fn violation(&self, violations: &[T]) -> T {
        norm_2(violations)
    }

    fn shape(&self) -> Shape {
        Shape::Ellipsoid
    }

    fn precondition(&self, vector: &[T], result: &mut [T]) {
        let factors = &self.state.factors;
        result.copy_from_slice(vector);
        for row in 0..self.size() {
            let earlier: T =
                (self.first_column(row)..row).map(|k| factors[self.at(row, k)] * result[k]).sum();
            result[row] -= earlier;
        }
        (0..self.size()).for_each(|row| result[row] /= factors[self.at(row, row)]);
        for row in (0..self.size()).rev() {
            let value = result[row];
            (self.first_column(row)..row)
                .for_each(|k| result[k] -= factors[self.at(row, k)] * value);
        }
    }

    fn bandwidth(&self) -> usize {
        self.bandwidth
    }

    fn entry(&self, row: usize, offset: usize) -> T {
        let identity = if offset == 0 { T::one() } else { T::zero() };
        self.state.matrix.get(row * (self.bandwidth + 1) + offset).copied().unwrap_or(identity)
    }

    fn start(&mut self) {
        self.state.matrix.clear();
        self.state.factors.clear();
    }

    fn update(&mut self, context: &NormContext<T>) {
        self.state.matrix.clear();
        self.state.matrix.resize(context.point.x.len() * (self.bandwidth + 1), T::zero());
        super::add_band(context.quadratic, self.bandwidth, &mut self.state.matrix);
        self.factorise();
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::vector::dot;

    use super::*;

    #[test]
    fn an_indefinite_band_gives_a_norm_that_agrees_with_its_inverse() {
        let mut norm = <BandedNorm>::default().bandwidth(1);
        norm.state.matrix = vec![4.0, 0.0, 0.5, 2.0, 3.0, -1.0];
        norm.factorise();
        assert_eq!((norm.entry(0, 0), norm.entry(1, 0), norm.entry(2, 0)), (4.0, 2.0, 3.0));
        let (vector, mut solved) = ([1.0, -2.0, 3.0], [0.0; 3]);
        norm.precondition(&vector, &mut solved);
        assert!((4.0 * solved[0] + 2.0 * solved[1] - 1.0).abs() < 1e-14);
        assert!((norm.length(&solved).powi(2) - dot(&solved, &vector)).abs() < 1e-13);
    }
}
