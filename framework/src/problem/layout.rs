//! How the derivative values that a problem writes land in the solver's matrices.

use std::sync::Arc;

use crate::{Error, Pattern, Scalar, Sparsity};

/// A dense matrix with more entries than this is refused rather than allocated.
const MOST_DENSE_ENTRIES: usize = 50_000_000;

/// The position of a value that belongs to a fixed variable.
const DROPPED: usize = usize::MAX;

/// A sorted pattern over the free variables, and the position in it of each of the user's values.
#[derive(Debug)]
pub(crate) struct Layout {
    pub pattern: Arc<Pattern>,
    /// `None` if the problem writes its values in the pattern's order already.
    positions: Option<Vec<usize>>,
}

impl Layout {
    /// For a problem that writes its values in the order of `pattern`.
    fn in_order(pattern: Pattern) -> Self {
        Self { pattern: Arc::new(pattern), positions: None }
    }

    /// `entries` are in the solver's numbering, with [`DROPPED`] for a fixed variable.
    fn new(rows: usize, columns: usize, mut entries: Vec<(usize, usize)>) -> Result<Self, Error> {
        let is_kept = |&(row, column): &(usize, usize)| row != DROPPED && column != DROPPED;
        let kept: Vec<bool> = entries.iter().map(is_kept).collect();
        entries.retain(is_kept);
        let (pattern, mut positions) = Pattern::from_entries(rows, columns, &entries)?;
        if entries.len() < kept.len() {
            let mut next = positions.into_iter();
            let place = |&kept: &bool| kept.then(|| next.next()).flatten().unwrap_or(DROPPED);
            positions = kept.iter().map(place).collect();
        }
        let in_order = positions.iter().copied().eq(0..pattern.nonzeros());
        Ok(Self { pattern: Arc::new(pattern), positions: (!in_order).then_some(positions) })
    }

    /// Values in the pattern's order, as the problem would write them. An entry that is declared twice
    /// has its value once, and one in a fixed variable is zero.
    pub fn as_declared<T: Scalar>(&self, values: &[T]) -> Vec<T> {
        let mut values = values.to_vec();
        let Some(positions) = &self.positions else { return values };
        let take = |&position: &usize| values.get_mut(position).map_or(T::zero(), std::mem::take);
        positions.iter().map(take).collect()
    }

    /// Lets `write` give the user's values, and leaves them in `values` in the pattern's order.
    /// `buffer` keeps them in the user's order, if that differs.
    pub fn fill<T: Scalar, R>(
        &self,
        values: &mut [T],
        buffer: &mut Vec<T>,
        write: impl FnOnce(&mut [T]) -> R,
    ) -> R {
        values.fill(T::zero());
        let Some(positions) = &self.positions else { return write(values) };
        buffer.clear();
        buffer.resize(positions.len(), T::zero());
        let result = write(buffer);
        for (&position, &value) in positions.iter().zip(buffer.iter()) {
            if position != DROPPED {
                values[position] += value;
            }
        }
        result
    }
}

/// The matrix called `item`, in the user's numbering; `is_triangle` marks a symmetric one.
pub(crate) struct Declaration {
    pub item: &'static str,
    pub sparsity: Sparsity,
    pub size: (usize, usize),
    pub is_triangle: bool,
}

/// The index among the user's values, the row and the column of an entry in a fixed variable.
pub(crate) type FixedEntry = (usize, usize, usize);

impl Declaration {
    /// Checks it, and lays it out over the `free` variables.
    pub fn lay_out(self, free: &[usize]) -> Result<(Layout, Vec<FixedEntry>), Error> {
        self.check()?;
        let Self { sparsity, size: (rows, columns), is_triangle, .. } = self;
        let dense =
            || Pattern::banded(rows, columns, |row| 0..if is_triangle { row + 1 } else { columns });
        let mut entries = match sparsity {
            Sparsity::Entries(entries) => entries,
            Sparsity::Dense if free.len() < columns => dense().entries().collect(),
            Sparsity::Dense => return Ok((Layout::in_order(dense()), Vec::new())),
        };
        let mut reduced = vec![DROPPED; columns];
        free.iter().enumerate().for_each(|(place, &index)| reduced[index] = place);
        let mut fixed = Vec::new();
        for (index, (row, column)) in entries.iter_mut().enumerate() {
            if is_triangle {
                (*row, *column) = (reduced[*row.max(column)], *row.min(column));
            } else if reduced[*column] == DROPPED {
                fixed.push((index, *row, *column));
            }
            *column = reduced[*column];
        }
        let rows = if is_triangle { free.len() } else { rows };
        Ok((Layout::new(rows, free.len(), entries)?, fixed))
    }

    fn check(&self) -> Result<(), Error> {
        let Self { item, size: (rows, columns), .. } = *self;
        if let Sparsity::Entries(entries) = &self.sparsity {
            let stray = entries.iter().find(|&&(row, column)| row >= rows || column >= columns);
            return stray.map_or(Ok(()), |&(row, column)| {
                Err(Error::Index { item: item.into(), row, column, rows, columns })
            });
        }
        let count = rows.saturating_mul(columns);
        if count <= MOST_DENSE_ENTRIES {
            return Ok(());
        }
        Err(Error::Value {
            item: format!("the number of entries in {item}"),
            value: count as f64,
            requirement: format!(
                "at most {MOST_DENSE_ENTRIES} if it is dense: declare its sparsity"
            ),
        })
    }
}
