//! A model's matrix in one piece.

use sievopt_framework::{Halt, Pattern, Quadratic, Scalar, SparseMatrix};

/// Terms that would make more entries than this are not multiplied out.
const MOST_ENTRIES: usize = 20_000_000;

/// `H + Rᵀ diag(w) R + δI`.
pub struct Assembled<T> {
    /// A model with all of it in `H`, and no gradient.
    pub whole: Quadratic<T>,
}

impl<T: Scalar> Assembled<T> {
    /// Lays out the matrix; it stalls if that would be too large.
    pub fn new(quadratic: &Quadratic<T>) -> Result<Self, Halt> {
        let (size, terms) = (quadratic.gradient.len(), quadratic.terms.pattern());
        let products = Self::products(terms);
        if products.min(size * size / 2) > MOST_ENTRIES {
            return Err(Halt::Stalled);
        }
        let pattern = if products >= size * size / 2 {
            Pattern::banded(size, size, |row| 0..row + 1)
        } else {
            let mut entries: Vec<_> = (0..size)
                .map(|row| (row, row))
                .chain(quadratic.hessian.pattern().entries())
                .collect();
            let is_new = |&row: &usize| row == 0 || terms.row(row) != terms.row(row - 1);
            for columns in (0..terms.rows()).filter(is_new).map(|row| terms.row(row)) {
                entries.extend((0..columns.len()).flat_map(|last| {
                    columns[..last].iter().map(move |&first| (columns[last], first))
                }));
            }
            Pattern::from_entries(size, size, &entries).map_err(|_| Halt::Stalled)?.0
        };
        let mut whole = Quadratic::new(size);
        whole.hessian = SparseMatrix::zeros(pattern);
        Ok(Self { whole })
    }

    /// Roughly how many products it takes to multiply the terms out.
    pub(crate) fn products(terms: &Pattern) -> usize {
        (0..terms.rows()).map(|row| terms.row(row).len().pow(2) / 2).sum()
    }

    /// Takes the values of a model with the same patterns, and `δ`.
    pub fn load(&mut self, quadratic: &Quadratic<T>, shift: T) {
        self.whole.hessian.values_mut().fill(T::zero());
        for row in 0..quadratic.gradient.len() {
            self.add(row, T::one(), quadratic.hessian.row(row));
            self.add(row, shift, [(row, T::one())].into_iter());
        }
        for (term, &weight) in
            quadratic.weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero())
        {
            for (count, (row, value)) in quadratic.terms.row(term).enumerate() {
                self.add(row, weight * value, quadratic.terms.row(term).take(count + 1));
            }
        }
    }

    /// Adds a multiple of some entries, in increasing columns, to a row.
    fn add(&mut self, row: usize, factor: T, entries: impl Iterator<Item = (usize, T)>) {
        let (first, mut offset) = (self.whole.hessian.pattern().positions(row).start, 0);
        for (column, value) in entries {
            let columns = self.whole.hessian.pattern().row(row);
            if columns[offset] < column {
                offset += 1;
            }
            if columns[offset] < column {
                offset += columns[offset..].partition_point(|&other| other < column);
            }
            self.whole.hessian.values_mut()[first + offset] += factor * value;
        }
    }
}
