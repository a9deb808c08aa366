//! A number for each of several rows, which the compiler keeps in vector registers.
//!
//! Everything here is inlined, so that it is compiled for the instruction set of the caller. No
//! operation is fused, so the results are the same on every instruction set.

use std::ops::{Add, AddAssign, Mul};

/// Two to eight vectors: enough to hide the cost of reading the tape, and few enough for a term's
/// workspace to stay in the cache.
pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut entry: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = entry(lane);
        }
        lanes
    }

    /// The sum of the first `count`, taken in pairs.
    #[inline(always)]
    pub fn sum(&self, count: usize) -> f64 {
        let mut sums = self.0;
        if count < LANES {
            sums[count..].fill(0.0);
        }
        for level in (0..LANES.ilog2()).rev() {
            (0..1 << level).for_each(|lane| sums[lane] += sums[lane + (1 << level)]);
        }
        sums[0]
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|lane| self.0[lane] + other.0[lane])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|lane| self.0[lane] * other.0[lane])
    }
}
