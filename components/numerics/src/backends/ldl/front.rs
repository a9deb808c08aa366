//! Blocked LDL' of the leading columns of a dense matrix, with 1 x 1 and 2 x 2 threshold pivots.

use pulp::Simd;
use sievopt_framework::limits::Clock;
use sievopt_framework::linear_solver::{Breakdown, SymmetricMatrix};

use super::kernels::{Aligned, Update, clear_head, largest, vector_start, vectors, vectors_mut};
use super::packed;
use super::pivoting::{NOISE, Rules, Tally, check_positive};
use crate::larger;

/// The number of pivots whose updates are applied together.
pub(super) const PANEL: usize = 32;
/// Where pairs are planned, a pivot below this fraction of its column is paired if the pair passes
/// this threshold.
const PAIRED_BELOW: f64 = 0.1;
const PAIRED_THRESHOLD: f64 = 0.01;
/// From this many rows and pivots, an update repays the packing of its panel.
const PACKED_ROWS: usize = 64;
const PACKED_RANK: usize = 4;

/// One row of the inverse of the block diagonal factor.
#[derive(Debug, Clone, Copy)]
pub(super) struct InversePivot {
    pub diagonal: f64,
    /// The entry to the right of the diagonal: nonzero in the first row of a 2 x 2 pivot.
    pub coupling: f64,
}

/// A frontal matrix during its elimination.
///
/// Within a panel, a column is brought up to date only when it is tried as a pivot, so a rejected
/// one needs no undoing. Entries above the diagonal are scratch.
pub(super) struct Front<'a, S> {
    pub simd: S,
    /// The matrix row that each row stands for.
    pub rows: &'a mut [u32],
    /// The lower triangle by columns, which L overwrites.
    pub values: &'a mut [f64],
    /// The columns of `L D` for the current panel, and room for one more.
    pub weighted: &'a mut [f64],
    /// The sum of the absolute values of the terms in each diagonal entry.
    pub magnitudes: &'a mut [f64],
    pub inverses: &'a mut Vec<InversePivot>,
    pub tally: &'a mut Tally,
    /// Room for a packed copy of the panel.
    pub panels: &'a mut Aligned,
    pub stride: usize,
    /// The number of leading rows that are fully summed, and so may be pivots.
    pub candidates: usize,
    /// The number of pivots taken.
    pub done: usize,
    /// The number of those whose updates have not been applied.
    pub pending: usize,
}

impl<S: Simd> Front<'_, S> {
    /// Takes every acceptable pivot, and leaves the Schur complement in the other columns.
    #[inline(always)]
    pub fn eliminate(
        &mut self,
        matrix: &SymmetricMatrix,
        rules: Rules,
        duals_reached: u32,
        clock: &Clock,
    ) -> Result<(), Breakdown> {
        let (mut next, mut rejections) = (0, 0);
        while rejections < self.candidates - self.done {
            if !(self.done..self.candidates).contains(&next) {
                next = self.done;
            }
            self.swap(self.done, next);
            if self.try_pivot(matrix, rules)? {
                rejections = 0;
            } else {
                // With the rows back in place, one round of rejections has tried them all.
                self.swap(self.done, next);
                rejections += 1;
            }
            next += 1;
            self.tally.check(rules, duals_reached)?;
            if self.pending >= PANEL {
                if clock.has_run_out() {
                    return Err(Breakdown::Singular);
                }
                self.apply_pending(rules);
            }
        }
        self.apply_pending(rules);
        Ok(())
    }

    /// Tries the first remaining row as a pivot, alone and then with a partner.
    #[inline(always)]
    fn try_pivot(&mut self, matrix: &SymmetricMatrix, rules: Rules) -> Result<bool, Breakdown> {
        let mut pivot = self.bring_up_to_date(0);
        if rules.definite {
            check_positive(pivot)?;
        } else {
            let column = largest(self.simd, self.trial(0));
            let magnitude = self.magnitudes[self.done];
            let (least, noise) = (rules.threshold * column, NOISE * magnitude);
            if pivot.abs() <= larger(least, noise) {
                let row = self.rows[self.done] as usize;
                if column <= larger(noise, NOISE * magnitude.sqrt()) {
                    pivot = replace_vanished(matrix, row, noise, rules)?;
                    self.tally.restored = true;
                } else if self.try_pair(pivot, rules.threshold) {
                    return Ok(true);
                } else if rules.perturb
                    && let Some(perturbed) =
                        self.tally.perturb(matrix.is_dual(row), pivot, least, noise)
                {
                    pivot = perturbed;
                } else {
                    return Ok(false);
                }
            } else if rules.prefers_pairs
                && pivot.abs() < PAIRED_BELOW * column
                && self.try_pair(pivot, PAIRED_THRESHOLD)
            {
                return Ok(true);
            }
            self.tally.count(pivot, magnitude);
        }
        let diagonal = pivot.recip();
        self.store_multipliers(0, diagonal, None);
        self.inverses.push(InversePivot { diagonal, coupling: 0.0 });
        self.advance(1);
        Ok(true)
    }

    /// Tries the pivot `[a b; b c]`, where `b` is the largest fully summed entry of the first column,
    /// by the test of Duff and Reid (1983). A rejection leaves the first trial column as it was.
    #[inline(always)]
    fn try_pair(&mut self, a: f64, threshold: f64) -> bool {
        let (first, second) = (self.done, self.done + 1);
        let offset = self.pending * self.stride;
        let (mut partner, mut b) = (first, 0.0_f64);
        for row in second..self.candidates {
            if self.weighted[offset + row].abs() > b.abs() {
                (partner, b) = (row, self.weighted[offset + row]);
            }
        }
        if partner == first {
            return false;
        }
        self.swap(second, partner);
        self.weighted[offset + partner] = self.weighted[offset + second];
        self.weighted[offset + second] = 0.0;
        let c = self.bring_up_to_date(1);
        let (u, v) = (largest(self.simd, self.trial(0)), largest(self.simd, self.trial(1)));
        // Dividing by b throughout keeps clear of underflow.
        let (a, c) = (a / b, c / b);
        let determinant = b * (a * c - 1.0);
        let growth = larger(c.abs() * u + v, u + a.abs() * v);
        // Unless b dominates, the partner makes as good a pivot alone. If it does, the signs differ.
        let stable = a * c <= 0.5 && threshold * growth < determinant.abs();
        if !stable {
            self.swap(second, partner);
            self.weighted[offset + second] = self.weighted[offset + partner];
            self.weighted[offset + partner] = b;
            return false;
        }
        let (top, coupling, bottom) = (c / determinant, -determinant.recip(), a / determinant);
        self.store_multipliers(0, top, Some(coupling));
        self.store_multipliers(1, bottom, Some(coupling));
        self.inverses.push(InversePivot { diagonal: top, coupling });
        self.inverses.push(InversePivot { diagonal: bottom, coupling: 0.0 });
        // This stands for the negative eigenvalue, with the size of the smaller one.
        self.tally.count(-larger(coupling.abs(), larger(top.abs(), bottom.abs())).recip(), 0.0);
        self.advance(2);
        true
    }

    #[inline(always)]
    fn advance(&mut self, pivots: usize) {
        self.done += pivots;
        self.pending += pivots;
    }

    /// The first or second trial column, from the vector that holds the first remaining row.
    #[inline(always)]
    fn trial(&self, which: usize) -> &[f64] {
        let offset = (self.pending + which) * self.stride;
        &self.weighted[offset + vector_start::<S>(self.done)..offset + self.stride]
    }

    /// Makes a trial column of what lies below the diagonal in the first or second remaining column
    /// of the Schur complement, and returns the diagonal entry.
    #[inline(always)]
    fn bring_up_to_date(&mut self, which: usize) -> f64 {
        let (stride, column) = (self.stride, self.done + which);
        let start = vector_start::<S>(column);
        let (weighted, trial) = self.weighted.split_at_mut((self.pending + which) * stride);
        let trial = &mut trial[..stride];
        let source = &self.values[column * stride..][start..stride];
        let lower = &self.values[(self.done - self.pending) * stride..];
        trial[vector_start::<S>(self.done)..start].fill(0.0);
        trial[start..].copy_from_slice(source);
        Update { lower, weighted, rank: self.pending, stride }
            .apply::<S, 1>(self.simd, trial, column, stride);
        let diagonal = trial[column];
        clear_head(self.simd, &mut trial[start..], column + 1 - start);
        diagonal
    }

    /// Stores as a column of L a multiple of one trial column plus, for a pair, one of the other.
    #[inline(always)]
    fn store_multipliers(&mut self, which: usize, factor: f64, coupling: Option<f64>) {
        let (simd, stride) = (self.simd, self.stride);
        let start = vector_start::<S>(self.done);
        let trial = |which: usize| &self.weighted[(self.pending + which) * stride..][start..stride];
        let (own, other) = (vectors::<S>(trial(which)), coupling.map(|c| (c, trial(1 - which))));
        let lower =
            vectors_mut::<S>(&mut self.values[(self.done + which) * stride..][start..stride]);
        let magnitudes = vectors_mut::<S>(&mut self.magnitudes[start..stride]);
        for (i, ((lower, magnitude), &own)) in lower.iter_mut().zip(magnitudes).zip(own).enumerate()
        {
            *lower = simd.mul_f64s(simd.splat_f64s(factor), own);
            if let Some((coupling, other)) = other {
                *lower =
                    simd.mul_add_e_f64s(simd.splat_f64s(coupling), vectors::<S>(other)[i], *lower);
            }
            *magnitude = simd.add_f64s(*magnitude, simd.abs_f64s(simd.mul_f64s(*lower, own)));
        }
    }

    /// Applies the panel's updates to all the remaining columns.
    #[inline(always)]
    fn apply_pending(&mut self, rules: Rules) {
        let (stride, rank, size) = (self.stride, self.pending, self.rows.len());
        let (lower, remaining) = self.values.split_at_mut(self.done * stride);
        let lower = &lower[(self.done - rank) * stride..];
        let update = Update { lower, weighted: self.weighted, rank, stride };
        let (simd, done, remaining) =
            (self.simd, self.done, &mut remaining[..(size - self.done) * stride]);
        if size - done >= PACKED_ROWS && rank >= PACKED_RANK {
            packed::apply(simd, update, remaining, done, self.panels, rules.is_in_top);
        } else if rank > 0 {
            update.apply_to_all(simd, remaining, done);
        }
        self.pending = 0;
    }

    /// Exchanges rows and columns `i <= j`, neither of which has been eliminated.
    #[inline(always)]
    fn swap(&mut self, i: usize, j: usize) {
        if i == j {
            return;
        }
        let at = |row: usize, column: usize| column * self.stride + row;
        (0..i).for_each(|k| self.values.swap(at(i, k), at(j, k)));
        self.values.swap(at(i, i), at(j, j));
        (i + 1..j).for_each(|k| self.values.swap(at(k, i), at(j, k)));
        (j + 1..self.rows.len()).for_each(|k| self.values.swap(at(k, i), at(k, j)));
        (0..self.pending).for_each(|k| self.weighted.swap(at(i, k), at(j, k)));
        self.rows.swap(i, j);
        self.magnitudes.swap(i, j);
    }
}

/// The pivot for a row of which only round-off is left, if the matrix is not to be called singular.
///
/// A diagonal entry of the expected sign that was lost in the round-off is a regularisation too
/// small to show. Raising it to the level of the noise changes the matrix no more than that did.
#[cold]
fn replace_vanished(
    matrix: &SymmetricMatrix,
    row: usize,
    noise: f64,
    rules: Rules,
) -> Result<f64, Breakdown> {
    let sign = if matrix.is_dual(row) { -1.0 } else { 1.0 };
    let regularisation = sign * matrix.diagonal()[row];
    if noise == 0.0 {
        Err(Breakdown::Singular)
    } else if rules.last_resort && regularisation > 0.0 && regularisation <= 2.0 * noise {
        Ok(sign * noise)
    } else {
        Err(Breakdown::Doubtful)
    }
}
