//! A sparse matrix that is rebuilt in place.

use sievopt_framework::{Scalar, SparseMatrix};

/// Compressed rows in double precision, without zeros. Refilling reuses the storage.
#[derive(Debug, Default)]
pub(super) struct Compressed {
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Compressed {
    /// Copies `matrix`, or makes `rows` empty rows.
    pub fn load<T: Scalar>(&mut self, rows: usize, matrix: Option<&SparseMatrix<T>>) {
        refill(&mut self.starts, rows + 1, 0);
        self.entries.clear();
        let Some(matrix) = matrix else { return };
        self.entries.reserve(matrix.pattern().nonzeros());
        for row in 0..rows {
            let entries = matrix.row(row).map(|(column, value)| (column, value.as_f64()));
            self.entries.extend(entries.filter(|entry| entry.1 != 0.0));
            self.starts[row + 1] = self.entries.len();
        }
    }

    /// Becomes the transpose of `matrix`, which has `columns` columns.
    pub fn transpose(&mut self, matrix: &Self, columns: usize) {
        refill(&mut self.starts, columns + 2, 0);
        // Entries that are zero now may not be in the next program.
        self.entries.clear();
        self.entries.reserve(matrix.entries.capacity());
        refill(&mut self.entries, matrix.entries.len(), (0, 0.0));
        matrix.entries.iter().for_each(|entry| self.starts[entry.0 + 2] += 1);
        for column in 0..columns {
            self.starts[column + 2] += self.starts[column + 1];
        }
        for row in 0..matrix.starts.len() - 1 {
            for &(column, value) in matrix.row(row) {
                self.entries[self.starts[column + 1]] = (row, value);
                self.starts[column + 1] += 1;
            }
        }
        self.starts.pop();
    }

    pub fn nonzeros(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [(usize, f64)] {
        &mut self.entries[self.starts[row]..self.starts[row + 1]]
    }

    #[inline]
    pub fn row_dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.row(row).iter().fold(0.0, |sum, &(column, value)| sum + value * vector[column])
    }

    /// The sum of the sizes of the terms of [`Self::row_dot`], which bounds its rounding error.
    #[inline]
    pub fn row_magnitude(&self, row: usize, vector: &[f64]) -> f64 {
        self.row(row).iter().fold(0.0, |sum, &(column, value)| sum + (value * vector[column]).abs())
    }

    /// `target += factor * A[row, :]`.
    #[inline]
    pub fn add_row(&self, row: usize, factor: f64, target: &mut [f64]) {
        self.row(row).iter().for_each(|&(column, value)| target[column] += factor * value);
    }

    /// Becomes the symmetric matrix that has the given lower triangle.
    pub fn symmetrise(&mut self, triangle: &Self) {
        self.entries.clear();
        self.entries.reserve(2 * triangle.entries.capacity());
        let size = triangle.starts.len() - 1;
        let entries =
            (0..size).flat_map(|row| triangle.row(row).iter().map(move |e| (row, e.0, e.1)));
        refill(&mut self.starts, size + 2, 0);
        entries.clone().for_each(|(row, column, _)| {
            self.starts[row + 2] += 1;
            self.starts[column + 2] += usize::from(row != column);
        });
        for row in 0..size {
            self.starts[row + 2] += self.starts[row + 1];
        }
        refill(&mut self.entries, self.starts[size + 1], (0, 0.0));
        let mut push = |row: usize, column, value| {
            self.entries[self.starts[row + 1]] = (column, value);
            self.starts[row + 1] += 1;
        };
        entries.for_each(|(row, column, value)| {
            push(row, column, value);
            if row != column {
                push(column, row, value);
            }
        });
        self.starts.pop();
    }
}

/// Makes `vector` hold `length` copies of `value`, in the storage it has.
pub(super) fn refill<V: Clone>(vector: &mut Vec<V>, length: usize, value: V) {
    vector.clear();
    vector.resize(length, value);
}
