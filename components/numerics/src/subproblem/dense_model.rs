//! A small model's matrix, multiplied out and factorised as `UᵀD⁻¹U`.

use sievopt_framework::vector::{add_scaled, dot};
use sievopt_framework::{Pattern, Quadratic, Scalar, SparseMatrix};

/// Beyond this many variables, sparsity or an orthogonal factorisation pays for itself.
const MOST_VARIABLES: usize = 24;

/// `RᵀR` is summed over blocks of this many rows, which stay in the cache.
const BLOCK: usize = 128;
/// A larger `R` than this is not worth the memory of a copy.
const MOST_REMEMBERED: usize = 1 << 14;

/// What a factorisation shows of the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definiteness {
    Positive,
    NotPositive,
    /// Rounding in `RᵀR` hides the answer.
    Unknown,
}

/// Matrices are square and stored by rows; only their upper triangles are used.
pub struct DenseModel<T> {
    size: usize,
    /// `RᵀR`, and the values and the weights of the `R` that it was formed from. Corrections, faces
    /// and rejected steps all come back with the same.
    gram: Vec<f64>,
    source: Vec<T>,
    /// A block of `R`, column after column.
    columns: Vec<f64>,
    /// `U`, with the reciprocals of the pivots on its diagonal.
    factor: Vec<f64>,
    /// The column from which each row of `U` is zero.
    ends: [usize; MOST_VARIABLES],
}

impl<T: Scalar> DenseModel<T> {
    /// `None` for a large model, and for one with terms that are not squared residuals.
    pub fn new(quadratic: &Quadratic<T>) -> Option<Self> {
        let (size, rows) = (quadratic.gradient.len(), quadratic.terms.pattern().rows());
        let numbers = quadratic.terms.values().len() + rows;
        (size <= MOST_VARIABLES && rows == quadratic.residuals.len()).then(|| Self {
            size,
            gram: vec![0.0; if rows > 0 { size * size } else { 0 }],
            source: Vec::with_capacity(if numbers <= MOST_REMEMBERED { numbers } else { 0 }),
            columns: vec![0.0; rows.min(BLOCK) * size],
            factor: vec![0.0; size * size],
            ends: if rows > 0 {
                [size; MOST_VARIABLES]
            } else {
                envelope(quadratic.hessian.pattern())
            },
        })
    }

    /// Forms `RᵀR`, unless it has it already.
    pub fn load(&mut self, quadratic: &Quadratic<T>) {
        let Quadratic { terms, weights, .. } = quadratic;
        let is_same =
            self.source.split_at_checked(weights.len()) == Some((weights, terms.values()));
        if is_same || weights.is_empty() {
            return;
        }
        if self.source.capacity() > 0 {
            self.source.clear();
            self.source.extend_from_slice(weights);
            self.source.extend_from_slice(terms.values());
        }
        self.gram.fill(0.0);
        for (block, weights) in weights.chunks(BLOCK).enumerate() {
            let height = weights.len();
            let columns = &mut self.columns[..height * self.size];
            transpose(terms, block * BLOCK, weights, columns);
            for (first, row) in self.gram.chunks_exact_mut(self.size).enumerate() {
                let later = &columns[first * height..];
                for (entry, other) in row[first..].iter_mut().zip(later.chunks_exact(height)) {
                    *entry += dot(&later[..height], other);
                }
            }
        }
    }

    /// An entry on the diagonal of `RᵀR`.
    pub fn column_square(&self, column: usize) -> f64 {
        self.gram.get(column * (self.size + 1)).copied().unwrap_or(0.0)
    }

    /// Factorises `H + RᵀR + diag(shift)`, with a row of the identity for each `fixed` variable.
    pub fn factorise(
        &mut self,
        quadratic: &Quadratic<T>,
        fixed: &[bool],
        shift: impl Fn(usize) -> f64,
    ) -> Definiteness {
        sievopt_framework::tally::count_factorisation();
        self.assemble(quadratic, fixed, shift);
        // Forming `RᵀR` squares the condition number. Pivots above this fraction of their diagonal entries
        // leave the step half of its digits.
        let (size, least) = (self.size, T::epsilon().as_f64().sqrt());
        for pivot in 0..size {
            let is_fixed = fixed.get(pivot).is_some_and(|&fixed| fixed);
            let doubt = if is_fixed { 0.0 } else { least * self.column_square(pivot) };
            let (row, below) = self.factor[pivot * size..].split_at_mut(size);
            if row[pivot].is_nan() || row[pivot] <= doubt {
                let is_clear = self.gram.is_empty()
                    || row[pivot] < -doubt && !quadratic.hessian.values().iter().all(T::is_zero);
                return if is_clear { Definiteness::NotPositive } else { Definiteness::Unknown };
            }
            row[pivot] = row[pivot].recip();
            let row = &row[..self.ends[pivot]];
            for later in pivot + 1..row.len() {
                let target = &mut below[(later - pivot - 1) * size + later..];
                add_scaled(target, -row[later] * row[pivot], &row[later..]);
            }
        }
        Definiteness::Positive
    }

    fn assemble(&mut self, quadratic: &Quadratic<T>, fixed: &[bool], shift: impl Fn(usize) -> f64) {
        let (size, matrix) = (self.size, &mut self.factor[..]);
        if self.gram.is_empty() {
            matrix.fill(0.0)
        } else {
            matrix.copy_from_slice(&self.gram)
        }
        for row in 0..size {
            for (column, value) in quadratic.hessian.row(row) {
                matrix[column * size + row] += value.as_f64();
            }
            matrix[row * (size + 1)] += shift(row);
        }
        for index in (0..fixed.len()).filter(|&index| fixed[index]) {
            for other in 0..size {
                matrix[index.min(other) * size + index.max(other)] = f64::from(other == index);
            }
        }
    }

    /// Overwrites `vector` with the solution for the latest positive definite matrix.
    pub fn solve(&self, vector: &mut [f64]) {
        let rows =
            (0..self.size).map(|row| (row, &self.factor[row * self.size..][..self.ends[row]]));
        for (pivot, row) in rows.clone() {
            let multiple = -vector[pivot] * row[pivot];
            add_scaled(&mut vector[pivot + 1..], multiple, &row[pivot + 1..]);
        }
        for (pivot, row) in rows.rev() {
            let later = row[pivot + 1..].iter().zip(&vector[pivot + 1..]);
            vector[pivot] = later.rfold(vector[pivot], |sum, (u, x)| sum - u * x) * row[pivot];
        }
    }
}

/// Writes weighted rows, from the `first` on, column after column.
fn transpose<T: Scalar>(terms: &SparseMatrix<T>, first: usize, weights: &[T], columns: &mut [f64]) {
    let (pattern, height) = (terms.pattern(), weights.len());
    let values =
        &terms.values()[pattern.positions(first).start..pattern.positions(first + height - 1).end];
    if values.len() == columns.len() {
        for (column, target) in columns.chunks_exact_mut(height).enumerate() {
            let rows = values.chunks_exact(pattern.columns()).zip(weights);
            for (target, (row, &weight)) in target.iter_mut().zip(rows) {
                *target = (weight * row[column]).as_f64();
            }
        }
        return;
    }
    columns.fill(0.0);
    for (row, &weight) in weights.iter().enumerate() {
        for (column, value) in terms.row(first + row) {
            columns[column * height + row] = (weight * value).as_f64();
        }
    }
}

/// Elimination fills a column only below its first entry.
fn envelope(lower: &Pattern) -> [usize; MOST_VARIABLES] {
    let mut ends = [0; MOST_VARIABLES];
    for row in 0..lower.rows() {
        ends[lower.row(row).first().map_or(row, |&first| first)..=row].fill(row + 1);
    }
    ends
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two residuals, with the gradients (1, 1) and (1, 1 + `gap`), and `H = diag(0, curvature)`.
    fn model(gap: f64, curvature: f64) -> Quadratic {
        let mut model = Quadratic::new(2);
        let terms = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.0 + gap)];
        model.terms = SparseMatrix::from_triplets(2, 2, &terms).unwrap();
        model.hessian = SparseMatrix::from_triplets(2, 2, &[(1, 1, curvature)]).unwrap();
        (model.weights, model.residuals) = (vec![1.0; 2], vec![0.0; 2]);
        model
    }

    #[test]
    fn a_matrix_that_squaring_has_spoilt_gets_no_verdict() {
        let mut dense = DenseModel::new(&model(1.0, 0.0)).unwrap();
        let verdicts = [model(1.0, 0.0), model(1e-6, 0.0), model(1.0, -1.0)].map(|model| {
            dense.load(&model);
            dense.factorise(&model, &[], |_| 0.0)
        });
        assert_eq!(
            verdicts,
            [Definiteness::Positive, Definiteness::Unknown, Definiteness::NotPositive]
        );
    }

    #[test]
    fn every_block_of_rows_counts_whether_dense_or_not() {
        let rows = 2 * BLOCK + 3;
        let mut model = Quadratic::new(2);
        model.terms = SparseMatrix::zeros(Pattern::banded(rows, 2, |row| {
            0..1 + usize::from(row != BLOCK + 1)
        }));
        model.terms.values_mut().fill(2.0);
        (model.weights, model.residuals) = (vec![1.0; rows], vec![0.0; rows]);
        model.weights[rows - 1] = 0.0;
        let mut dense = DenseModel::new(&model).unwrap();
        dense.load(&model);
        let counts = [rows - 1, rows - 2, 0, rows - 2];
        assert_eq!(dense.gram, counts.map(|count| 4.0 * count as f64));
    }

    #[test]
    fn a_fixed_variable_is_left_out() {
        let model = model(1.0, 2.0);
        let mut dense = DenseModel::new(&model).unwrap();
        dense.load(&model);
        // With the shift, the matrix is [3 3; 3 8].
        for (fixed, expected) in [([false; 2], [-0.6, 0.6]), ([true, false], [0.0, 0.375])] {
            assert_eq!(dense.factorise(&model, &fixed, |_| 1.0), Definiteness::Positive);
            let mut vector = [0.0, 3.0];
            dense.solve(&mut vector);
            assert!(vector.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-15), "{vector:?}");
        }
    }
}
