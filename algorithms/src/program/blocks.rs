//! A program's constraints and residuals, as the closures that write them.

use std::ops::Range;

use super::arithmetic::{Arithmetic, Constraints};
use crate::{Description, Error, Scalar, Sparsity};

/// The rows that one closure writes.
pub(super) struct Block<'a, A: Arithmetic> {
    /// Among all the program's rows, in the order in which they were added.
    pub rows: Range<usize>,
    pub are_residuals: bool,
    pub functions: Constraints<'a, A>,
}

impl<A: Arithmetic> Block<'_, A> {
    pub fn lend(&mut self) -> Block<'_, A> {
        let Self { rows, are_residuals, functions } = self;
        let functions: Constraints<'_, A> = Box::new(move |x, outputs| functions(x, outputs));
        Block { rows: rows.clone(), are_residuals: *are_residuals, functions }
    }
}

/// One closure that writes the blocks one after another.
pub(super) fn join<'a, A: Arithmetic>(mut blocks: Vec<Block<'a, A>>) -> Constraints<'a, A> {
    Box::new(move |x, outputs| {
        let mut first = 0;
        for Block { rows, functions, .. } in &mut blocks {
            functions(x, &mut outputs[first..first + rows.len()]);
            first += rows.len();
        }
    })
}

/// The description with only the rows of these blocks.
pub(super) fn restricted<T: Scalar, A: Arithmetic>(
    mut description: Description<T>,
    blocks: &[Block<A>],
) -> Result<Description<T>, Error> {
    let kept: Vec<_> = blocks.iter().flat_map(|block| block.rows.clone()).collect();
    let count = description.constraint_lower.len();
    if let Sparsity::Entries(entries) = &mut description.jacobian {
        if let Some(&(row, _)) = entries.iter().find(|entry| entry.0 >= count) {
            let requirement = format!("below {count}, the number of residuals and constraints");
            return Err(Error::Value {
                item: "a row of the Jacobian".into(),
                value: row as f64,
                requirement,
            });
        }
        entries.retain_mut(|(row, _)| kept.binary_search(row).map(|place| *row = place).is_ok());
    }
    fn keep<E: Clone>(list: &mut Vec<E>, kept: &[usize]) {
        *list = kept.iter().filter_map(|&row| list.get(row).cloned()).collect();
    }
    keep(&mut description.constraint_lower, &kept);
    keep(&mut description.constraint_upper, &kept);
    keep(&mut description.constraint_names, &kept);
    keep(&mut description.constraint_factors, &kept);
    description.start_multipliers.take_if(|multipliers| multipliers.len() != kept.len());
    Ok(description)
}
