//! The choice of a sparse working set that is independent and has positive curvature.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::super::scaled::ScaledProgram;
use super::super::working_set::Activity;
use crate::linear_algebra::{Factorisation, SymmetricSolver};

/// A pivot is at least this fraction of the largest entry in its row. The share is high because the
/// basic variables must move little when the others do.
const THRESHOLD: f64 = 0.5;
/// Curvature counts as positive if it exceeds its rounding error by this factor.
const CURVATURE_MARGIN: f64 = 4.0;
/// Entries beyond this multiple of their diagonal reflect the variables' units, not its error.
const COUPLING: f64 = 1e3;

/// Frees dependent rows, and holds variables until the reduced Hessian is positive definite.
pub(super) fn repair(program: &ScaledProgram, activity: &mut [Activity], dependence: f64) {
    let is_basic = choose_basis(program, activity, dependence);
    let mut spare: Vec<_> = (0..program.variables)
        .filter(|&variable| activity[variable] == Activity::Free && !is_basic[variable])
        .collect();
    if spare.is_empty() || has_positive_curvature(program, activity) {
        return;
    }
    let (count, is_kept) = (spare.len(), choose_definite(program, &spare));
    spare.iter().filter(|&&at| !is_kept[at]).for_each(|&at| activity[at] = Activity::Held);
    spare.retain(|&variable| is_kept[variable]);
    let no_basis = !is_basic.contains(&true);
    if spare.is_empty()
        || no_basis
        || (spare.len() < count && has_positive_curvature(program, activity))
    {
        return;
    }
    spare.into_iter().for_each(|variable| activity[variable] = Activity::Held);
}

/// Marks a free variable for each working row so that they form a nonsingular matrix, and frees
/// the rows for which there is none.
fn choose_basis(program: &ScaledProgram, activity: &mut [Activity], dependence: f64) -> Vec<bool> {
    let (of_variables, of_rows) = activity.split_at_mut(program.variables);
    let working = (0..of_rows.len()).filter(|&row| of_rows[row] != Activity::Free);
    let rows = working.map(|row| (row, program.rows.get(row)));
    let mut matrix = Elimination::new(of_rows.len(), of_variables.len(), rows, |column| {
        of_variables[column] == Activity::Free
    });
    let mut is_basic = vec![false; program.variables];
    while let Some(row) = matrix.shortest_row() {
        let largest = largest(&matrix.rows[row]);
        let candidates =
            matrix.rows[row].iter().filter(|entry| entry.1.abs() >= THRESHOLD * largest);
        // Variables without curvature go first: outside the basis they would have to be held.
        let cost = |column: usize| (matrix.counts[column], program.diagonal(column) > 0.0);
        let pivot = candidates
            .min_by(|a, b| cost(a.0).cmp(&cost(b.0)).then(b.1.abs().total_cmp(&a.1.abs())));
        match pivot {
            Some(&pivot) if largest > dependence * matrix.sizes[row].max(1.0) => {
                is_basic[pivot.0] = true;
                matrix.eliminate(row, pivot);
            }
            _ => {
                of_rows[row] = Activity::Free;
                matrix.retire(row);
            }
        }
    }
    is_basic
}

/// Marks some of `variables` on which the Hessian is positive definite: those whose pivots are
/// positive in a Cholesky factorisation that skips the others.
fn choose_definite(program: &ScaledProgram, variables: &[usize]) -> Vec<bool> {
    let size = program.variables;
    let mut is_kept = vec![false; size];
    variables.iter().for_each(|&variable| is_kept[variable] = program.diagonal(variable) > 0.0);
    let rows =
        variables.iter().filter(|&&row| is_kept[row]).map(|&row| (row, program.hessian.get(row)));
    let mut matrix = Elimination::new(size, size, rows, |column| is_kept[column]);
    while let Some(row) = matrix.shortest_row() {
        matrix.rows[row].retain(|entry| is_kept[entry.0]);
        let floor =
            curvature_floor(program, row).max(program.tolerances.pivot * program.diagonal(row));
        match matrix.rows[row].iter().find(|entry| entry.0 == row && entry.1 > floor) {
            Some(&pivot) => matrix.eliminate(row, pivot),
            None => {
                is_kept[row] = false;
                matrix.retire(row);
            }
        }
    }
    is_kept
}

fn curvature_floor(program: &ScaledProgram, variable: usize) -> f64 {
    let (diagonal, norm) = (program.diagonal(variable), program.hessian_norms[variable]);
    let terms = if diagonal > 0.0 { norm.min(COUPLING * diagonal) } else { norm };
    CURVATURE_MARGIN * program.tolerances.curvature * terms
}

/// Whether the Hessian is positive definite on the null space of independent working constraints:
/// whether their KKT matrix has one negative eigenvalue for each row (Gould 1985).
fn has_positive_curvature(program: &ScaledProgram, activity: &[Activity]) -> bool {
    let variables = program.variables;
    let is_free = |constraint: usize| activity[constraint] == Activity::Free;
    let free = (0..variables).filter(|&variable| is_free(variable));
    let excess = |at| 2.0 * program.diagonal(at) - program.hessian_norms[at];
    if program.hessian.items().is_empty() {
        return false;
    } else if free.clone().all(|variable| excess(variable) > curvature_floor(program, variable)) {
        return true;
    }
    let (mut positions, mut entries, mut values) = (vec![0; variables], Vec::new(), Vec::new());
    let mut push = |row, column, value| {
        entries.push((row, column));
        values.push(value);
    };
    let mut size = 0;
    for variable in free {
        positions[variable] = size;
        push(size, size, program.diagonal(variable) - curvature_floor(program, variable));
        let below = program.hessian.get(variable).iter().filter(|e| e.0 < variable && is_free(e.0));
        below.for_each(|&(column, value)| push(size, positions[column], value));
        size += 1;
    }
    let primal = size;
    for row in (variables..activity.len()).filter(|&row| !is_free(row)) {
        let kept = program.rows.get(row - variables).iter().filter(|entry| is_free(entry.0));
        kept.for_each(|&(column, value)| push(size, positions[column], value));
        size += 1;
    }
    let mut solver = SymmetricSolver::new(None, size, primal, &entries);
    solver.factor_and_solve(&values, size - primal, &mut vec![1.0; size]) == Factorisation::Solved
}

fn largest(row: &[(usize, f64)]) -> f64 {
    row.iter().fold(0.0, |most, entry| entry.1.abs().max(most))
}

/// Sparse Gaussian elimination that keeps only the part still to be eliminated.
struct Elimination {
    rows: Vec<Vec<(usize, f64)>>,
    /// The largest term that has been subtracted from each row.
    sizes: Vec<f64>,
    is_pending: Vec<bool>,
    /// The rows that have, or once had, an entry in each column.
    columns: Vec<Vec<usize>>,
    /// The pending rows with an entry in each column.
    counts: Vec<usize>,
    /// Rows by length; an entry is stale once the length has changed.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// The pivot row, scattered.
    scattered: Vec<f64>,
    visits: Vec<usize>,
    visit: usize,
}

impl Elimination {
    fn new<'a>(
        height: usize,
        width: usize,
        rows: impl Iterator<Item = (usize, &'a [(usize, f64)])>,
        has_column: impl Fn(usize) -> bool,
    ) -> Self {
        let mut matrix = Self {
            rows: vec![Vec::new(); height],
            sizes: vec![0.0; height],
            is_pending: vec![false; height],
            columns: vec![Vec::new(); width],
            counts: vec![0; width],
            queue: BinaryHeap::new(),
            scattered: vec![0.0; width],
            visits: vec![0; width],
            visit: 0,
        };
        for (row, entries) in rows {
            entries
                .iter()
                .filter(|entry| has_column(entry.0))
                .for_each(|&entry| matrix.insert(row, entry));
            matrix.is_pending[row] = true;
            matrix.queue.push(Reverse((matrix.rows[row].len(), row)));
        }
        matrix
    }

    fn insert(&mut self, row: usize, entry: (usize, f64)) {
        self.rows[row].push(entry);
        self.columns[entry.0].push(row);
        self.counts[entry.0] += 1;
    }

    fn shortest_row(&mut self) -> Option<usize> {
        let mut rows = std::iter::from_fn(|| self.queue.pop()).map(|Reverse(entry)| entry);
        let current = |&(length, row): &(usize, usize)| {
            self.is_pending[row] && self.rows[row].len() == length
        };
        rows.find(current).map(|entry| entry.1)
    }

    /// Takes a row out of the matrix.
    fn retire(&mut self, row: usize) -> Vec<(usize, f64)> {
        self.is_pending[row] = false;
        self.rows[row].iter().for_each(|entry| self.counts[entry.0] -= 1);
        std::mem::take(&mut self.rows[row])
    }

    fn eliminate(&mut self, pivot_row: usize, (column, pivot): (usize, f64)) {
        let mut entries = self.retire(pivot_row);
        let size = largest(&entries);
        entries.retain(|entry| entry.0 != column);
        entries.iter().for_each(|entry| self.scattered[entry.0] = entry.1);
        for row in std::mem::take(&mut self.columns[column]) {
            let Some(position) = self.rows[row].iter().position(|entry| entry.0 == column) else {
                continue;
            };
            let factor = self.rows[row].swap_remove(position).1 / pivot;
            self.sizes[row] = self.sizes[row].max(factor.abs() * size);
            self.visit += 1;
            for entry in &mut self.rows[row] {
                entry.1 -= factor * self.scattered[entry.0];
                self.visits[entry.0] = self.visit;
            }
            for &(column, value) in &entries {
                if self.visits[column] != self.visit {
                    self.insert(row, (column, -factor * value));
                }
            }
            self.queue.push(Reverse((self.rows[row].len(), row)));
        }
        entries.iter().for_each(|entry| self.scattered[entry.0] = 0.0);
    }
}
