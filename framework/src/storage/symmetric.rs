//! The matrix that a linear solver factorises.

use std::mem::replace;

use super::Compressed;
use crate::vector::all_finite;

/// The lower triangle of a symmetric matrix, by columns, in the order that its
/// [`LinearSolver`](crate::LinearSolver) asked for.
#[derive(Debug)]
#[non_exhaustive]
pub struct SymmetricMatrix {
    /// The original index of each row.
    pub order: Vec<u32>,
    /// Rows whose original index is below this are primal, and the others dual.
    pub primal: usize,
    /// The rows below the diagonal in each column, ascending.
    pub pattern: Compressed<u32, u32>,
    /// The whole diagonal, and then the entries of `pattern`.
    pub values: Vec<f64>,
    /// Whether an off-diagonal entry joins two primal rows.
    pub primals_coupled: bool,
    /// Whether an off-diagonal entry joins two dual rows.
    pub duals_coupled: bool,
    /// Where each of the original entries goes in `values`.
    slots: Vec<u32>,
}

impl SymmetricMatrix {
    /// `order` is a permutation, and `entries` lie within it.
    pub(crate) fn new(order: Vec<u32>, primal: usize, entries: &[(usize, usize)]) -> Self {
        let size = order.len();
        let mut positions = vec![0_u32; size];
        (0..).zip(&order).for_each(|(position, &row)| positions[row as usize] = position);
        let mut slots = vec![0; entries.len()];
        let (mut primals_coupled, mut duals_coupled) = (false, false);
        for (slot, &(i, j)) in slots.iter_mut().zip(entries) {
            *slot = u32::min(positions[i], positions[j]);
            primals_coupled |= i != j && i.max(j) < primal;
            duals_coupled |= i != j && i.min(j) >= primal;
        }
        // Each slot holds its entry's column so far. Taken row by row, a column's entries come sorted.
        let off_diagonal = (0..).zip(entries).filter(|(_, (i, j))| i != j);
        let by_row =
            off_diagonal.map(|(entry, &(i, j))| (u32::max(positions[i], positions[j]), entry));
        let by_row = Compressed::<u32, u32>::group(size, by_row);
        let (mut starts, mut latest) = (vec![0_u32; size + 2], vec![0; size]);
        for row in 1..size {
            for column in by_row.get(row).iter().map(|&entry| slots[entry as usize] as usize) {
                starts[column + 2] += u32::from(replace(&mut latest[column], row) != row);
            }
        }
        (1..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        let mut rows = vec![0; starts[size + 1] as usize];
        latest.fill(0);
        for row in 1..size {
            for &entry in by_row.get(row) {
                let column = slots[entry as usize] as usize;
                starts[column + 1] += u32::from(replace(&mut latest[column], row) != row);
                let place = starts[column + 1] - 1;
                (rows[place as usize], slots[entry as usize]) = (row as u32, size as u32 + place);
            }
        }
        starts.pop();
        let pattern = Compressed::from_parts(starts, rows);
        Self {
            values: vec![0.0; size + pattern.items().len()],
            primals_coupled,
            duals_coupled,
            order,
            primal,
            pattern,
            slots,
        }
    }

    /// The number of rows.
    #[inline]
    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// Whether a row belongs to a constraint, and so is expected to give a negative pivot.
    #[inline]
    pub fn is_dual(&self, row: usize) -> bool {
        self.order[row] as usize >= self.primal
    }

    /// The diagonal, zeros included.
    #[inline]
    pub fn diagonal(&self) -> &[f64] {
        &self.values[..self.size()]
    }

    /// The values below the diagonal, in the order of the pattern.
    #[inline]
    pub fn off_diagonal(&self) -> &[f64] {
        &self.values[self.size()..]
    }

    /// The rows and values below the diagonal in each column.
    #[inline]
    pub fn columns(&self) -> impl Iterator<Item = (&[u32], &[f64])> + Clone {
        let (rows, values) = (self.pattern.items(), self.off_diagonal());
        self.pattern.ranges().map(move |range| (&rows[range.clone()], &values[range]))
    }

    /// Each `(row, column, value)` of the lower triangle, column by column, diagonal first.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.columns().enumerate().flat_map(|(column, (rows, values))| {
            let below = rows.iter().zip(values).map(move |(&row, &it)| (row as usize, column, it));
            [(column, column, self.values[column])].into_iter().chain(below)
        })
    }

    /// Takes a value for each of the original entries, and sums repeats. Returns false if their
    /// number is wrong, or one is not finite.
    #[must_use]
    pub fn load(&mut self, values: &[f64]) -> bool {
        self.values.fill(0.0);
        for (&slot, value) in self.slots.iter().zip(values) {
            self.values[slot as usize] += value;
        }
        values.len() == self.slots.len() && all_finite(&self.values)
    }
}
