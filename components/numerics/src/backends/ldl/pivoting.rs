//! What makes a pivot acceptable, and why a factorisation stops.

use std::borrow::Borrow;

use sievopt_framework::linear_solver::{Breakdown, Inertia, SymmetricMatrix};

use crate::larger;

/// The largest change to a pivot of an equilibrated matrix: near the root of the precision, where
/// the change and the round-off that it causes balance.
const PERTURBATION: f64 = 1e-8;

/// A pivot is round-off when it is below this fraction of the terms that were summed to form it.
pub(super) const NOISE: f64 = 16.0 * f64::EPSILON;

/// The demands on the pivots of one factorisation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rules {
    /// Pivots are taken in order, and must only be positive.
    pub definite: bool,
    /// The reciprocal of the largest multiplier allowed (Duff and Reid 1983).
    pub threshold: f64,
    /// Whether a 2 x 2 pivot is taken in place of an acceptable small one, as the order planned.
    pub prefers_pairs: bool,
    /// Whether no other front is being eliminated, so that this one may use every thread.
    pub is_in_top: bool,
    /// The number of negative pivots wanted.
    pub negative: usize,
    /// Whether negative pivots are also limited by the dual rows reached so far.
    pub saddle_point: bool,
    /// Whether a pivot below the threshold may be perturbed.
    pub perturb: bool,
    /// Whether no more careful attempt follows.
    pub last_resort: bool,
}

/// The signs of the pivots of one factorisation, and the changes made to get them.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Tally {
    pub negative: usize,
    /// Whether a primal pivot was raised, which can only remove negative eigenvalues.
    pub raised: bool,
    /// Whether a dual pivot was lowered, which can only add some.
    pub lowered: bool,
    /// Whether a regularisation that was lost in round-off was restored.
    pub restored: bool,
    /// Whether a pivot was small enough to be amplified round-off.
    pub suspect: bool,
}

impl Tally {
    /// What to use in place of a pivot that is not above both `least` and `noise`, if anything.
    ///
    /// This is static pivoting (Li and Demmel 1998): refinement has to make up for the change.
    #[inline]
    pub fn perturb(&mut self, dual: bool, pivot: f64, least: f64, noise: f64) -> Option<f64> {
        let size = least.min(PERTURBATION);
        if pivot.abs() > larger(size, noise) {
            return Some(pivot);
        }
        // Round-off points to a singular matrix, unless an earlier perturbation's growth caused it.
        if size <= noise && !self.perturbed() || least == 0.0 {
            return None;
        }
        self.lowered |= dual;
        self.raised |= !dual;
        Some(larger(size, noise) * if dual { -1.0 } else { 1.0 })
    }

    /// Counts a pivot, given the sum of the absolute values of its terms.
    #[inline]
    pub fn count(&mut self, pivot: f64, magnitude: f64) {
        self.negative += usize::from(pivot < 0.0);
        self.suspect |= pivot.abs() <= Inertia::SUSPECT_PIVOT * larger(magnitude, 1.0);
    }

    /// The tally of two sets of pivots.
    pub fn join(self, other: Self) -> Self {
        Self {
            negative: self.negative + other.negative,
            raised: self.raised | other.raised,
            lowered: self.lowered | other.lowered,
            restored: self.restored | other.restored,
            suspect: self.suspect | other.suspect,
        }
    }

    pub fn inertia(&self) -> Inertia {
        let mut inertia = Inertia::new(self.negative);
        (inertia.is_perturbed, inertia.is_suspect) = (self.perturbed(), self.suspect);
        inertia.is_regularisation_restored = self.restored;
        inertia
    }

    pub fn perturbed(&self) -> bool {
        self.raised || self.lowered
    }

    /// Fails if the negative pivots so far cannot lead to the wanted inertia.
    #[inline]
    pub fn check(&self, rules: Rules, duals_reached: u32) -> Result<(), Breakdown> {
        let allowance = if rules.saddle_point { duals_reached as usize } else { rules.negative };
        match (self.negative > allowance, self.lowered) {
            (false, _) => Ok(()),
            (true, false) => Err(Breakdown::TooManyNegative),
            (true, true) => Err(Breakdown::Doubtful),
        }
    }
}

/// Judges a pivot of a matrix that should be positive definite.
#[inline]
pub(super) fn check_positive(pivot: f64) -> Result<(), Breakdown> {
    if pivot > 0.0 {
        Ok(())
    } else if pivot < 0.0 {
        Err(Breakdown::TooManyNegative)
    } else {
        Err(Breakdown::Singular)
    }
}

/// After each group of columns, the number of dual rows that are among those so far or adjacent to them.
///
/// A saddle-point matrix with one negative eigenvalue for each dual row has no more than this
/// many among those columns: more would show negative curvature that no constraint removes.
pub(super) fn duals_reached(
    matrix: &SymmetricMatrix,
    groups: impl Iterator<Item = impl IntoIterator<Item: Borrow<u32>>>,
) -> impl Iterator<Item = u32> {
    let mut unseen: Vec<bool> = (0..matrix.size()).map(|row| matrix.is_dual(row)).collect();
    let (has_duals, mut count) = (matrix.primal < matrix.size(), 0);
    groups.map(move |columns| {
        for column in columns.into_iter().take_while(|_| has_duals).map(|it| *it.borrow()) {
            for &row in matrix.pattern.get(column as usize).iter().chain(&[column]) {
                count += u32::from(std::mem::take(&mut unseen[row as usize]));
            }
        }
        count
    })
}
