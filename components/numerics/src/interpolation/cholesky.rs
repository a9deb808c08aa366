//! The Cholesky factor of a small Gram matrix, whose half-solves and determinant a likelihood needs.

use sievopt_framework::vector::{add_scaled, dot};

/// No pivot is taken to be less than this fraction of its diagonal entry, so that samples may coincide.
const LEAST_PIVOT: f64 = 1e-14;

#[derive(Clone, Debug)]
pub(super) struct Cholesky {
    size: usize,
    /// `L`, row by row.
    rows: Vec<f64>,
}

impl Cholesky {
    /// Factorises the positive semidefinite matrix with this `entry(row, column)`, for `column <= row`.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut rows = vec![0.0; size * size];
        for row in 0..size {
            let (earlier, own) = rows.split_at_mut(row * size);
            for (column, other) in earlier.chunks(size).enumerate() {
                own[column] =
                    (entry(row, column) - dot(&own[..column], &other[..column])) / other[column];
            }
            let diagonal = entry(row, row);
            let pivot = diagonal - dot(&own[..row], &own[..row]);
            own[row] = pivot.max(LEAST_PIVOT * diagonal).max(f64::MIN_POSITIVE).sqrt();
        }
        Self { size, rows }
    }

    pub fn log_determinant(&self) -> f64 {
        self.rows.iter().step_by(self.size + 1).map(|pivot| 2.0 * pivot.ln()).sum()
    }

    /// Overwrites `vector` with `L⁻¹ vector`.
    pub fn forward(&self, vector: &mut [f64]) {
        for (index, row) in self.rows.chunks(self.size.max(1)).enumerate() {
            vector[index] = (vector[index] - dot(&row[..index], &vector[..index])) / row[index];
        }
    }

    /// Overwrites `vector` with `L⁻ᵀ vector`.
    pub fn backward(&self, vector: &mut [f64]) {
        for (index, row) in self.rows.chunks(self.size.max(1)).enumerate().rev() {
            vector[index] /= row[index];
            let (earlier, own) = vector.split_at_mut(index);
            add_scaled(earlier, -own[0], &row[..index]);
        }
    }

    pub fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_system_and_knows_its_determinant() {
        let factor = Cholesky::new(2, |row, column| [[4.0, 0.0], [2.0, 10.0]][row][column]);
        let mut vector = [8.0, 22.0];
        factor.solve(&mut vector);
        assert_eq!(vector, [1.0, 2.0]);
        assert!((factor.log_determinant() - 36_f64.ln()).abs() < 1e-14);
    }
}
