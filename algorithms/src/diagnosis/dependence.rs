//! Which rows of a sparse matrix `J` are combinations of others.
//!
//! They are those on which the null space of `Jᵀ` has weight. Solving with `[αI Jᵀ; J -αI]` multiplies
//! a vector's part along a singular value `σ` by `α² / (σ² + α²)`, so a few solves leave only its part
//! in that space.

use std::iter::zip;

use crate::SparseMatrix;
use crate::linear_solver::Structure;
use crate::numerics::linear_algebra::{Factorisation, SymmetricSolver, equilibration};
use crate::vector::{irregular, scale};

/// `α`: smaller singular values of the equilibrated matrix count as zero.
const SHIFT: f64 = 1e-8;
const SOLVES: usize = 3;
/// What is left of a number near one in a row that is part of no dependence.
const NEGLIGIBLE: f64 = 1e-6;
const SWEEPS: usize = 6;

/// Those of `rows` that take part in a dependence among them. Each must be finite and not zero.
pub(super) fn dependent_rows(matrix: &SparseMatrix, rows: &[usize]) -> Vec<usize> {
    let columns = matrix.pattern().columns();
    let size = columns + rows.len();
    let (mut entries, mut values) = (Vec::new(), Vec::new());
    for (place, &row) in rows.iter().enumerate() {
        for (column, value) in matrix.row(row).filter(|entry| entry.1 != 0.0) {
            entries.push((columns + place, column));
            values.push(value);
        }
    }
    let Some(mut unscaled) = Structure::new(size, columns, &entries).map(|it| it.matrix()) else {
        return Vec::new();
    };
    if unscaled.load(&values) {
        let factors = equilibration(&unscaled, SWEEPS);
        zip(&entries, &mut values).for_each(|(&(i, j), it)| *it = *it * factors[i] * factors[j]);
    }
    entries.extend((0..size).map(|index| (index, index)));
    values.extend((0..size).map(|index| if index < columns { SHIFT } else { -SHIFT }));

    let mut solver = SymmetricSolver::new(None, size, columns, &entries);
    let mut vector: Vec<f64> =
        (0..size).map(|index| 1.0 + irregular::<f64>(index * index % 1009)).collect();
    for count in 0..SOLVES {
        vector[..columns].fill(0.0);
        scale(&mut vector, -SHIFT);
        if count > 0 {
            solver.solve(&mut vector);
        } else if solver.factor_and_solve(&values, rows.len(), &mut vector) != Factorisation::Solved
        {
            return Vec::new();
        }
    }
    let weighed = rows.iter().zip(&vector[columns..]);
    weighed.filter(|(_, weight)| weight.abs() > NEGLIGIBLE).map(|(&row, _)| row).collect()
}
