//! The matrix as the factorisations see it: permuted, with repeats summed, and scaled.

use sievopt_framework::vector::all_finite;

use super::lists::Lists;
use super::ordering::invert;

/// The lower triangle of a symmetric matrix, by columns, in elimination order.
#[derive(Debug)]
pub(super) struct Matrix {
    /// The caller's index of each row.
    pub order: Vec<u32>,
    /// The caller's rows before this one are primal, the others dual.
    pub primal: usize,
    /// The rows below the diagonal in each column.
    pub pattern: Lists,
    /// The diagonal, then the entries of `pattern`.
    pub values: Vec<f64>,
    /// Whether an off-diagonal entry joins two primal rows.
    pub primals_coupled: bool,
    /// Whether an off-diagonal entry joins two dual rows.
    pub duals_coupled: bool,
    /// Where each of the caller's entries goes in `values`.
    slots: Vec<u32>,
}

impl Matrix {
    pub fn new(order: Vec<u32>, primal: usize, entries: &[(usize, usize)]) -> Self {
        let size = order.len();
        let positions = invert(&order);
        let place = |&(i, j): &(usize, usize)| {
            (positions[i].min(positions[j]), positions[i].max(positions[j]))
        };
        let off_diagonal = entries.iter().filter(|(i, j)| i != j);
        let mut pattern = Lists::group(size, off_diagonal.clone().map(place));
        pattern.sort_and_deduplicate();
        let slot = |(column, row): (u32, u32)| {
            if row == column {
                return row;
            }
            let rank = pattern.get(column as usize).partition_point(|&other| other < row);
            (size + rank) as u32 + pattern.starts[column as usize]
        };
        let slots = entries.iter().map(place).map(slot).collect();
        Self {
            values: vec![0.0; size + pattern.items.len()],
            primals_coupled: off_diagonal.clone().any(|&(i, j)| i.max(j) < primal),
            duals_coupled: off_diagonal.clone().any(|&(i, j)| i.min(j) >= primal),
            order,
            primal,
            pattern,
            slots,
        }
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn is_dual(&self, row: usize) -> bool {
        self.order[row] as usize >= self.primal
    }

    #[inline]
    pub fn diagonal(&self) -> &[f64] {
        &self.values[..self.size()]
    }

    #[inline]
    pub fn off_diagonal(&self) -> &[f64] {
        &self.values[self.size()..]
    }

    /// Writes the absolute values of the diagonal.
    pub fn absolute_diagonal(&self, magnitudes: &mut [f64]) {
        magnitudes
            .iter_mut()
            .zip(self.diagonal())
            .for_each(|(magnitude, value)| *magnitude = value.abs());
    }

    /// The rows and values below the diagonal in each column.
    #[inline]
    pub fn columns(&self) -> impl Iterator<Item = (&[u32], &[f64])> + Clone {
        let (rows, values) = (&self.pattern.items[..], self.off_diagonal());
        self.pattern.ranges().map(move |range| (&rows[range.clone()], &values[range]))
    }

    /// Takes the caller's values; false unless there is a finite one for each entry.
    pub fn load(&mut self, values: &[f64]) -> bool {
        self.values.fill(0.0);
        for (&slot, value) in self.slots.iter().zip(values) {
            self.values[slot as usize] += value;
        }
        values.len() == self.slots.len() && all_finite(&self.values)
    }

    /// Multiplies each row and each column by its factor.
    pub fn scale(&mut self, factors: &[f64]) {
        let (diagonal, off_diagonal) = self.values.split_at_mut(self.order.len());
        for ((value, factor), range) in diagonal.iter_mut().zip(factors).zip(self.pattern.ranges())
        {
            *value = *value * factor * factor;
            for (value, &row) in
                off_diagonal[range.clone()].iter_mut().zip(&self.pattern.items[range])
            {
                *value = *value * factor * factors[row as usize];
            }
        }
    }

    /// Sets each row of `residual` to that of `b - A x` and that of `|b| + |A| |x|`.
    pub fn residual(&self, b: &[f64], x: &[f64], residual: &mut [[f64; 2]]) {
        let subtract = |[sum, terms]: [f64; 2], term: f64| [sum - term, terms + term.abs()];
        for (((r, &b), x), a) in residual.iter_mut().zip(b).zip(x).zip(self.diagonal()) {
            *r = subtract([b, b.abs()], a * x);
        }
        let x = &x[..residual.len()];
        for (column, (rows, values)) in self.columns().enumerate() {
            let (mut own, factor) = (residual[column], x[column]);
            for (&row, value) in rows.iter().zip(values) {
                residual[row as usize] = subtract(residual[row as usize], value * factor);
                own = subtract(own, value * x[row as usize]);
            }
            residual[column] = own;
        }
    }

    /// Whether the dual block is diagonal with no positive entry.
    pub fn is_saddle_point(&self) -> bool {
        let rows = self.order.iter().zip(self.diagonal());
        let positive = rows.filter(|&(&row, &value)| (row as usize >= self.primal) & (value > 0.0));
        !self.duals_coupled && positive.count() == 0
    }

    /// Whether no dual row has a zero diagonal.
    pub fn is_regularised(&self) -> bool {
        self.diagonal().iter().enumerate().all(|(row, &value)| value != 0.0 || !self.is_dual(row))
    }

    /// After each of `columns`, the number of dual rows that are among them or adjacent to them.
    ///
    /// A saddle-point matrix with one negative eigenvalue for each dual row has no more than this
    /// many among those columns: more would show negative curvature that no constraint removes.
    pub fn duals_reached(&self, columns: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut unseen: Vec<bool> = (0..self.size()).map(|row| self.is_dual(row)).collect();
        let mut count = 0;
        let reach = |column: u32| {
            for &row in self.pattern.get(column as usize).iter().chain(&[column]) {
                count += u32::from(std::mem::take(&mut unseen[row as usize]));
            }
            count
        };
        columns.map(reach).collect()
    }
}
