//! Sparse matrices whose pattern is fixed while their values change.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize, Serializer};

use super::Compressed;
use crate::vector::dot;
use crate::{Error, Scalar};

/// The positions of a matrix's entries, row by row, with columns increasing in each row.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "Stored<Vec<usize>>")]
pub struct Pattern {
    columns: usize,
    rows: Compressed<usize>,
}

/// A pattern as files hold it.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Pattern")]
struct Stored<List> {
    columns: usize,
    starts: List,
    indices: List,
}

impl From<Stored<Vec<usize>>> for Pattern {
    fn from(Stored { columns, starts, indices }: Stored<Vec<usize>>) -> Self {
        Self { columns, rows: Compressed::from_parts(starts, indices) }
    }
}

impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        let Self { columns, rows } = self;
        Stored { columns: *columns, starts: rows.starts(), indices: rows.items() }.serialize(format)
    }
}

impl Default for Pattern {
    fn default() -> Self {
        Self::empty(0, 0)
    }
}

impl Pattern {
    /// No entries.
    pub fn empty(rows: usize, columns: usize) -> Self {
        Self::banded(rows, columns, |_| 0..0)
    }

    /// In each row, the run of columns that `band` gives, cut off at the last column.
    pub fn banded(rows: usize, columns: usize, band: impl Fn(usize) -> Range<usize>) -> Self {
        let band = |row| {
            let Range { start, end } = band(row);
            start..end.min(columns)
        };
        let mut lists = Compressed::with_capacity(rows, (0..rows).map(|row| band(row).len()).sum());
        (0..rows).for_each(|row| lists.push(band(row)));
        Self { columns, rows: lists }
    }

    /// The pattern of the `(row, column)` pairs, and the position in it of each pair.
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: &[(usize, usize)],
    ) -> Result<(Self, Vec<usize>), Error> {
        if let Some(&(row, column)) = entries.iter().find(|it| it.0 >= rows || it.1 >= columns) {
            return Err(Error::Index { item: "the matrix".into(), row, column, rows, columns });
        }
        if entries.is_sorted_by(|a, b| a < b) {
            let lists = Compressed::group(rows, entries.iter().copied());
            return Ok((Self { columns, rows: lists }, (0..entries.len()).collect()));
        }
        let mut by_row = Compressed::group(rows, entries.iter().map(|entry| entry.0).zip(0..));
        let mut lists = Compressed::with_capacity(rows, entries.len());
        let (mut positions, mut count) = (vec![0; entries.len()], 0);
        for row in 0..rows {
            let (order, mut previous) = (by_row.get_mut(row), None);
            order.sort_unstable_by_key(|&entry: &usize| entries[entry].1);
            lists.push(order.iter().filter_map(|&entry| {
                let column = entries[entry].1;
                let is_new = previous.replace(column) != Some(column);
                count += usize::from(is_new);
                positions[entry] = count - 1;
                is_new.then_some(column)
            }));
        }
        Ok((Self { columns, rows: lists }, positions))
    }

    /// For each column, the row and the position of each of its entries.
    pub fn by_column(&self) -> Compressed<(usize, usize)> {
        let entries = (0..self.rows()).flat_map(|row| {
            self.positions(row).zip(self.row(row)).map(move |(at, &column)| (column, (row, at)))
        });
        Compressed::group(self.columns, entries)
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of entries.
    #[inline]
    pub fn nonzeros(&self) -> usize {
        self.rows.items().len()
    }

    /// The positions of the entries of `row`.
    #[inline]
    pub fn positions(&self, row: usize) -> Range<usize> {
        self.rows.range(row)
    }

    /// The columns of the entries of `row`.
    #[inline]
    pub fn row(&self, row: usize) -> &[usize] {
        self.rows.get(row)
    }

    /// Every `(row, column)`, in the order of the values.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.rows()).flat_map(|row| self.row(row).iter().map(move |&column| (row, column)))
    }
}

/// A matrix in compressed rows. A symmetric matrix holds its lower triangle only.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SparseMatrix<T = f64> {
    pattern: Arc<Pattern>,
    values: Vec<T>,
}

impl<T> Default for SparseMatrix<T> {
    fn default() -> Self {
        // Shared, so that a placeholder costs no allocation.
        static EMPTY: LazyLock<Arc<Pattern>> = LazyLock::new(Arc::default);
        Self { pattern: EMPTY.clone(), values: Vec::new() }
    }
}

impl<T: Scalar> SparseMatrix<T> {
    /// A matrix of zeros with the given pattern.
    pub fn zeros(pattern: impl Into<Arc<Pattern>>) -> Self {
        let pattern = pattern.into();
        Self { values: vec![T::zero(); pattern.nonzeros()], pattern }
    }

    /// The matrix of the `(row, column, value)` triplets; repeats are summed.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: &[(usize, usize, T)],
    ) -> Result<Self, Error> {
        let entries: Vec<_> = triplets.iter().map(|&(row, column, _)| (row, column)).collect();
        let (pattern, positions) = Pattern::from_entries(rows, columns, &entries)?;
        let mut matrix = Self::zeros(pattern);
        for (position, triplet) in positions.into_iter().zip(triplets) {
            matrix.values[position] += triplet.2;
        }
        Ok(matrix)
    }

    /// The pattern.
    #[inline]
    pub fn pattern(&self) -> &Arc<Pattern> {
        &self.pattern
    }

    /// The values, in the pattern's order.
    #[inline]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The values, to write.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Multiplies each entry by a factor that depends on its row and column.
    pub(crate) fn scale_entries(&mut self, factor: impl Fn(usize, usize) -> T) {
        for row in 0..self.pattern.rows() {
            let values = self.values[self.pattern.positions(row)].iter_mut();
            values.zip(self.pattern.row(row)).for_each(|(it, &column)| *it *= factor(row, column));
        }
    }

    /// The diagonal of a lower triangle.
    pub(crate) fn diagonal(&self) -> Vec<T> {
        self.diagonal_entries().collect()
    }

    pub(crate) fn diagonal_entries(&self) -> impl Iterator<Item = T> {
        let entry = move |row| self.row(row).next_back().filter(|last| last.0 == row);
        (0..self.pattern.rows()).map(move |row| entry(row).map_or(T::zero(), |last| last.1))
    }

    /// The `(column, value)` pairs of `row`.
    #[inline]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, T)> + '_ {
        let values = &self.values[self.pattern.positions(row)];
        self.pattern.row(row).iter().copied().zip(values.iter().copied())
    }

    /// The product of one row with `vector`.
    #[inline]
    pub fn row_dot(&self, row: usize, vector: &[T]) -> T {
        self.row(row).fold(T::zero(), |sum, (column, value)| sum + value * vector[column])
    }

    /// `target += factor * A[row, :]`.
    #[inline]
    pub fn add_row(&self, row: usize, factor: T, target: &mut [T]) {
        self.row(row).for_each(|(column, value)| target[column] += factor * value);
    }

    /// The number of columns, if every entry is present.
    #[inline]
    fn dense_width(&self) -> Option<usize> {
        let width = self.pattern.columns;
        (width > 0 && self.values.len() == self.pattern.rows() * width).then_some(width)
    }

    /// `Σᵢ weights[i] (A vector)ᵢ²`.
    pub(crate) fn weighted_squares(&self, weights: &[T], vector: &[T]) -> T {
        let term = |weight: T, product: T| {
            if weight.is_zero() { weight } else { weight * product * product }
        };
        let Some(width) = self.dense_width() else {
            return weights
                .iter()
                .enumerate()
                .map(|(row, &weight)| term(weight, self.row_dot(row, vector)))
                .sum();
        };
        let rows = self.values.chunks_exact(width).zip(weights);
        rows.map(|(row, &weight)| term(weight, dot(row, &vector[..width]))).sum()
    }

    /// `target += factor * Aᵀ vector`.
    pub fn add_transposed_product(&self, factor: T, vector: &[T], target: &mut [T]) {
        self.add_rows(
            |row| vector.get(row).map_or(T::zero(), |&weight| factor * weight),
            |value| value,
            target,
        );
    }

    /// `target[j] += Σᵢ weight(i) term(A[i, j])`, over the rows that have a weight.
    #[inline]
    pub(crate) fn add_rows(
        &self,
        weight: impl Fn(usize) -> T,
        term: impl Fn(T) -> T,
        target: &mut [T],
    ) {
        let add_each = |rows: Range<usize>, target: &mut [T]| {
            for (row, weight) in rows.map(|row| (row, weight(row))).filter(|row| !row.1.is_zero()) {
                self.row(row).for_each(|(column, value)| target[column] += weight * term(value));
            }
        };
        let mut done = 0;
        // Four dense rows at once wait for each sum a quarter as often.
        if let Some(width) = self.dense_width() {
            for block in self.values.chunks_exact(4 * width) {
                let weights = [weight(done), weight(done + 1), weight(done + 2), weight(done + 3)];
                done += 4;
                if weights.iter().any(T::is_zero) {
                    add_each(done - 4..done, target);
                    continue;
                }
                let row = |offset: usize| &block[offset * width..][..width];
                let (a, b, c, d) = (row(0), row(1), row(2), row(3));
                for (column, sum) in target[..width].iter_mut().enumerate() {
                    *sum += (weights[0] * term(a[column]) + weights[1] * term(b[column]))
                        + (weights[2] * term(c[column]) + weights[3] * term(d[column]));
                }
            }
        }
        add_each(done..self.pattern.rows(), target);
    }

    /// `target += A vector`, where this is the lower triangle of the symmetric `A`.
    pub fn add_symmetric_product(&self, vector: &[T], target: &mut [T]) {
        let (rows, mut entries) =
            (self.pattern.rows(), self.pattern.rows.items().iter().zip(&self.values));
        let (vector, target) = (&vector[..rows], &mut target[..rows]);
        for (row, span) in self.pattern.rows.starts().windows(2).enumerate() {
            let (own, mut sum) = (vector[row], T::zero());
            for (&column, &value) in entries.by_ref().take(span[1] - span[0]) {
                sum += value * vector[column];
                if column != row {
                    target[column] += value * own;
                }
            }
            target[row] += sum;
        }
    }
}
