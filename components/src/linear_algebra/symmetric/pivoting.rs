//! What makes a pivot acceptable, and why a factorisation stops.

/// A pivot is round-off when it is below this fraction of the terms that were summed to form it.
pub(super) const NOISE: f64 = 16.0 * f64::EPSILON;

/// Why a factorisation was abandoned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Breakdown {
    TooManyNegative,
    /// Singular however the pivots are chosen.
    Singular,
    /// More careful pivoting may succeed.
    Doubtful,
}

/// The demands on the pivots of one factorisation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rules {
    /// Pivots are taken in order, and must only be positive.
    pub definite: bool,
    /// The reciprocal of the largest multiplier allowed (Duff and Reid 1983).
    pub threshold: f64,
    /// The number of negative pivots wanted.
    pub negative: usize,
    /// Whether negative pivots are also limited by the dual rows reached so far.
    pub saddle_point: bool,
    /// Whether no more careful attempt follows.
    pub last_resort: bool,
}

impl Rules {
    /// The most negative pivots that can lead to the wanted inertia, at some point of the order.
    #[inline]
    pub fn allowance(&self, duals_reached: u32) -> usize {
        if self.saddle_point { duals_reached as usize } else { self.negative }
    }

    /// Judges the final count, which is known not to be too high.
    pub fn check_count(&self, negative: usize) -> Result<(), Breakdown> {
        if negative == self.negative { Ok(()) } else { Err(Breakdown::Doubtful) }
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
