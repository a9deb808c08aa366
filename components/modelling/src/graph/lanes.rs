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

    /// The exponential of each, to within a unit in the last place. The system's function takes one
    /// number at a time, and would be a third of the cost of a typical term.
    ///
    /// It splits `x` into `k ln 2 + r` (Cody and Waite 1980), and sums Taylor's series in `r`.
    #[inline(always)]
    pub fn exp(self) -> Self {
        /// Beyond this the result is not a normal number, or `x` is NaN.
        const LARGEST: f64 = 708.0;
        /// Adding this rounds a number to an integer, which is then in the last bits.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        /// `ln 2` is their sum, and the product of the first with any `k` is exact.
        const LN_2: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);
        const LAST_POWER: usize = 13;
        const RECIPROCAL_FACTORIALS: [f64; LAST_POWER + 1] = {
            let (mut terms, mut power) = ([1.0; LAST_POWER + 1], 2);
            while power <= LAST_POWER {
                terms[power] = terms[power - 1] / power as f64;
                power += 1;
            }
            terms
        };
        let shifted = self * Self::splat(std::f64::consts::LOG2_E) + Self::splat(ROUNDER);
        let k = shifted + Self::splat(-ROUNDER);
        let r = self + k * Self::splat(-LN_2.0) + k * Self::splat(-LN_2.1);
        let mut tail = Self::ZERO;
        for power in (2..=LAST_POWER).rev() {
            tail = tail * r + Self::splat(RECIPROCAL_FACTORIALS[power]);
        }
        let two_to_k =
            Self::from_fn(|it| f64::from_bits(shifted.0[it].to_bits().wrapping_add(1023) << 52));
        let result = (Self::splat(1.0) + (r + r * r * tail)) * two_to_k;
        if self.0.iter().fold(true, |all, x| all & (x.abs() <= LARGEST)) {
            return result;
        }
        Self::from_fn(
            |it| if self.0[it].abs() <= LARGEST { result.0[it] } else { self.0[it].exp() },
        )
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_within_a_unit_in_the_last_place_of_the_systems() {
        let special =
            [0.0, -0.0, 1e-300, 709.7, 710.0, -745.0, -1e300, f64::INFINITY, -f64::INFINITY];
        let spread = (0..160_000).map(|it| 720.0 * (f64::from(it) / 80_000.0 - 1.0).powi(3));
        for block in special.into_iter().chain(spread).collect::<Vec<_>>().chunks_exact(LANES) {
            let found = Lanes::from_fn(|lane| block[lane]).exp();
            for (x, found) in block.iter().zip(found.0) {
                assert!(found.to_bits().abs_diff(x.exp().to_bits()) <= 1, "{found:e} at {x:e}");
            }
        }
        assert!(Lanes::splat(f64::NAN).exp().0[0].is_nan());
    }
}
