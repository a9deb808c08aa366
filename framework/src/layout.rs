//! How the derivative values that a problem writes land in the solver's matrices.

use std::sync::Arc;

use crate::{Error, Pattern, Scalar, Sparsity};

/// A dense matrix with more entries than this is refused rather than allocated.
const MOST_DENSE_ENTRIES: usize = 50_000_000;

/// The position of a value that belongs to a fixed variable.
pub(crate) const DROPPED: usize = usize::MAX;

/// A sorted pattern over the free variables, and the position in it of each of the user's values.
#[derive(Debug)]
pub(crate) struct Layout {
    pub pattern: Arc<Pattern>,
    /// `None` if the problem writes its values in the pattern's order already.
    positions: Option<Vec<usize>>,
}

impl Layout {
    /// `entries` are in the solver's numbering, with [`DROPPED`] for a fixed variable.
    pub fn new(
        rows: usize,
        columns: usize,
        mut entries: Vec<(usize, usize)>,
    ) -> Result<Self, Error> {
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

/// The checked entries of the matrix called `item`; `triangle` marks a symmetric one.
pub(crate) fn entries(
    item: &str,
    sparsity: Sparsity,
    (rows, columns): (usize, usize),
    triangle: bool,
) -> Result<Vec<(usize, usize)>, Error> {
    if let Sparsity::Entries(entries) = sparsity {
        return match entries.iter().find(|&&(row, column)| row >= rows || column >= columns) {
            Some(&(row, column)) => {
                Err(Error::Index { item: item.into(), row, column, rows, columns })
            }
            None => Ok(entries),
        };
    }
    let count = rows.saturating_mul(columns);
    if count > MOST_DENSE_ENTRIES {
        return Err(Error::Value {
            item: format!("the number of entries in {item}"),
            value: count as f64,
            requirement: format!(
                "at most {MOST_DENSE_ENTRIES} if it is dense: declare its sparsity"
            ),
        });
    }
    let width = |row| if triangle { row + 1 } else { columns };
    Ok((0..rows).flat_map(|row| (0..width(row)).map(move |column| (row, column))).collect())
}
