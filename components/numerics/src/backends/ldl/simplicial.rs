//! LDL' in a fixed order, one entry at a time: the fastest way when there is little fill.

use sievopt_framework::linear_solver::{Breakdown, SymmetricMatrix};

use super::ordering::EliminationTree;
use super::pivoting::{NOISE, Rules, Tally, check_positive, duals_reached};
use super::{Lists, NONE};
use crate::larger;

/// The pivot threshold. Dual rows are postponed, so a small pivot is seldom a structural zero: it is
/// more often a small barrier term, which does no harm.
const THRESHOLD: f64 = 1e-10;
/// A pivot of the expected sign may fall short of the threshold by this factor.
const EXPECTED_SIGN_ALLOWANCE: f64 = 1e-4;

/// A right-looking factorisation for which the target of every update is worked out beforehand.
#[derive(Debug)]
pub(super) struct Simplicial {
    /// The rows below the diagonal in each column of L.
    pattern: Lists,
    /// Where each off-diagonal entry of the matrix lies in L.
    placements: Vec<u32>,
    /// The entry of L that each update changes, in the order in which they are made.
    targets: Vec<u32>,
    duals_reached: Vec<u32>,
    lower: Vec<f64>,
    /// Each diagonal entry, until the reciprocal of its pivot replaces it.
    diagonal: Vec<f64>,
    /// The sum of the absolute values of the terms in each diagonal entry.
    magnitudes: Vec<f64>,
}

impl Simplicial {
    pub fn new(matrix: &SymmetricMatrix, tree: &EliminationTree) -> Self {
        let size = matrix.size();
        let pattern = factor_pattern(matrix, tree);
        let mut placements = Vec::with_capacity(matrix.pattern.items().len());
        let mut targets = Vec::with_capacity(tree.updates());
        for column in 0..size {
            locate(&pattern, column, matrix.pattern.get(column), &mut placements);
            let mut rows = pattern.get(column);
            while let [first, rest @ ..] = rows {
                locate(&pattern, *first as usize, rest, &mut targets);
                rows = rest;
            }
        }
        Self {
            lower: vec![0.0; pattern.items().len()],
            diagonal: vec![0.0; size],
            magnitudes: vec![0.0; size],
            duals_reached: duals_reached(matrix, (0..size as u32).map(|column| [column])).collect(),
            pattern,
            placements,
            targets,
        }
    }

    /// Factorises; stops at a pivot that is too small or of the wrong sign. With so little fill,
    /// pivoting costs less than the refinement that a perturbed pivot would need.
    pub fn factorise(
        &mut self,
        matrix: &SymmetricMatrix,
        rules: Rules,
        tally: &mut Tally,
    ) -> Result<(), Breakdown> {
        self.lower.fill(0.0);
        for (&place, &value) in self.placements.iter().zip(matrix.off_diagonal()) {
            self.lower[place as usize] = value;
        }
        self.diagonal.copy_from_slice(matrix.diagonal());
        if rules.definite {
            return self.eliminate::<true>(matrix, rules, tally);
        }
        self.magnitudes.iter_mut().zip(&self.diagonal).for_each(|(sum, it)| *sum = it.abs());
        self.eliminate::<false>(matrix, rules, tally)
    }

    fn eliminate<const DEFINITE: bool>(
        &mut self,
        matrix: &SymmetricMatrix,
        rules: Rules,
        tally: &mut Tally,
    ) -> Result<(), Breakdown> {
        let (lower, diagonal) = (&mut self.lower[..], &mut self.diagonal[..]);
        let magnitudes = &mut self.magnitudes[..diagonal.len()];
        let mut targets = self.targets.iter();
        for (column, range) in self.pattern.ranges().enumerate() {
            let pivot = diagonal[column];
            if DEFINITE {
                check_positive(pivot)?;
            } else {
                let largest = lower[range.clone()].iter().fold(0.0, |max, l| larger(max, l.abs()));
                let (least, noise) = (THRESHOLD * largest, NOISE * magnitudes[column]);
                let dual = matrix.is_dual(column);
                let allowance = if (pivot < 0.0) == dual { EXPECTED_SIGN_ALLOWANCE } else { 1.0 };
                if pivot.abs() <= larger(allowance * least, noise) {
                    return Err(Breakdown::Doubtful);
                }
                tally.count(pivot, magnitudes[column]);
                tally.check(rules, self.duals_reached[column])?;
            }
            let inverse = pivot.recip();
            diagonal[column] = inverse;
            for (place, &row) in range.clone().zip(&self.pattern.items()[range.clone()]) {
                let entry = lower[place];
                let multiplier = entry * inverse;
                lower[place] = multiplier;
                diagonal[row as usize] -= multiplier * entry;
                if !DEFINITE {
                    magnitudes[row as usize] += (multiplier * entry).abs();
                }
                for (source, &target) in (place + 1..range.end).zip(&mut targets) {
                    lower[target as usize] -= multiplier * lower[source];
                }
            }
        }
        Ok(())
    }

    /// Overwrites `x` with the solution of `L D L' y = x`.
    pub fn solve(&self, x: &mut [f64]) {
        let entries = |range: std::ops::Range<usize>| {
            self.pattern.items()[range.clone()].iter().zip(&self.lower[range])
        };
        for (column, (range, inverse)) in self.pattern.ranges().zip(&self.diagonal).enumerate() {
            let value = x[column];
            x[column] = value * inverse;
            for (&row, multiplier) in entries(range) {
                x[row as usize] -= multiplier * value;
            }
        }
        for (column, range) in self.pattern.ranges().enumerate().rev() {
            // The nearest row was computed last, so it is used last.
            x[column] = entries(range).rfold(x[column], |sum, (&row, l)| sum - l * x[row as usize]);
        }
    }
}

/// The pattern of L, found row by row so that each column comes out sorted.
fn factor_pattern(matrix: &SymmetricMatrix, tree: &EliminationTree) -> Lists {
    let size = matrix.size();
    let columns = (0..).zip(matrix.columns());
    let rows =
        Lists::group(size, columns.flat_map(|(j, (rows, _))| rows.iter().map(move |&i| (i, j))));
    let mut starts = vec![0; size + 1];
    let mut total = 0;
    for (next, count) in starts[1..].iter_mut().zip(&tree.counts) {
        *next = total;
        total += count;
    }
    let mut items = vec![0; total as usize];
    let mut visited = vec![NONE; size];
    for row in 0..size as u32 {
        for &first in rows.get(row as usize) {
            let mut column = first as usize;
            while column < row as usize && visited[column] != row {
                visited[column] = row;
                items[starts[column + 1] as usize] = row;
                starts[column + 1] += 1;
                column = tree.parents[column] as usize;
            }
        }
    }
    Lists::from_parts(starts, items)
}

/// Appends the places of some sorted `rows` of a column of the pattern.
#[inline]
fn locate(pattern: &Lists, column: usize, rows: &[u32], places: &mut Vec<u32>) {
    let mut place = pattern.starts()[column];
    for &row in rows {
        while pattern.items()[place as usize] < row {
            place += 1;
        }
        places.push(place);
        place += 1;
    }
}
