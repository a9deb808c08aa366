//! Access by column to a matrix that is stored by row.

use sievopt_framework::{Pattern, Scalar, SparseMatrix};

/// For each column of a pattern, the row and the position of each entry.
pub struct Columns {
    starts: Vec<usize>,
    entries: Vec<(usize, usize)>,
}

impl Columns {
    pub fn new(pattern: &Pattern) -> Self {
        let mut starts = vec![0; pattern.columns() + 2];
        pattern.entries().for_each(|(_, column)| starts[column + 2] += 1);
        (2..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        let mut entries = vec![(0, 0); pattern.nonzeros()];
        for (position, (row, column)) in pattern.entries().enumerate() {
            entries[starts[column + 1]] = (row, position);
            starts[column + 1] += 1;
        }
        Self { starts, entries }
    }

    /// The `(row, value)` pairs of a column of a matrix with this pattern.
    pub fn of<T: Scalar>(
        &self,
        matrix: &SparseMatrix<T>,
        column: usize,
    ) -> impl Iterator<Item = (usize, T)> {
        let entries = &self.entries[self.starts[column]..self.starts[column + 1]];
        entries.iter().map(|&(row, position)| (row, matrix.values()[position]))
    }
}
