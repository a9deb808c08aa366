//! Equalities that each determine a variable of their own, as those of a discretised PDE do.

use crate::{Formulation, Point, Scalar};

/// With fewer constraints than this, any elimination order is quick.
const FEWEST_CONSTRAINTS: usize = 500;
/// The share of the constraints that must have a dominant entry, for the Jacobian to have a diagonal.
const LEAST_SHARE: f64 = 0.9;

impl<T: Scalar> Point<T> {
    /// The `(row, column)` of the largest entry of each equality's gradient, if the Jacobian is large
    /// and nearly every row has that entry in a column of its own; otherwise nothing.
    ///
    /// Such a constraint and variable make a stable 2 × 2 pivot of a KKT matrix, whatever its diagonal.
    pub fn dominant_entries(&self, formulation: &Formulation<T>) -> Vec<(u32, u32)> {
        let constraints = formulation.constraints();
        if constraints < FEWEST_CONSTRAINTS {
            return Vec::new();
        }
        let mut is_free = vec![true; formulation.variables()];
        let dominant = |row: usize| {
            let larger = |best: (usize, T), (column, value): (usize, T)| {
                if value.abs() > best.1 { (column, value.abs()) } else { best }
            };
            let (column, size) = self.jacobian.row(row).fold((0, T::zero()), larger);
            let is_own = size > T::zero() && std::mem::take(&mut is_free[column]);
            is_own.then_some((row as u32, column as u32))
        };
        let equalities = (0..constraints).filter(|&row| formulation.is_equality(row));
        let entries: Vec<_> = equalities.filter_map(dominant).collect();
        if entries.len() as f64 >= LEAST_SHARE * constraints as f64 { entries } else { Vec::new() }
    }
}
