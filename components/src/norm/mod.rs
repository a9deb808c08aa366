//! Norms: how long is this vector?
//!
//! For a norm of your own, implement [`Norm`](sievopt_framework::Norm), or give
//! [`DiagonalNorm::weights`] the scales of your variables.

mod banded;
mod diagonal;
mod plain;
mod root_mean_square;
mod scaled_box;

pub use banded::BandedNorm;
pub use diagonal::DiagonalNorm;
pub use plain::{InfinityNorm, L1Norm, L2Norm};
pub use root_mean_square::RootMeanSquareNorm;
pub use scaled_box::ScaledBoxNorm;
use sievopt_framework::{Quadratic, Scalar};

/// Adds the model's matrix `B`, within `bandwidth` of its diagonal, to rows of `bandwidth + 1`
/// entries that run from the diagonal leftwards.
fn add_band<T: Scalar>(quadratic: &Quadratic<T>, bandwidth: usize, band: &mut [T]) {
    let mut add = |row: usize, column: usize, value: T| {
        if row - column <= bandwidth {
            band[row * (bandwidth + 1) + row - column] += value;
        }
    };
    for row in 0..quadratic.gradient.len() {
        quadratic.hessian.row(row).for_each(|(column, value)| add(row, column, value));
    }
    for (term, &weight) in
        quadratic.weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero())
    {
        let columns = quadratic.terms.pattern().row(term);
        let values = &quadratic.terms.values()[quadratic.terms.pattern().positions(term)];
        for last in 0..columns.len() {
            for first in last.saturating_sub(bandwidth)..=last {
                add(columns[last], columns[first], weight * values[last] * values[first]);
            }
        }
    }
}
