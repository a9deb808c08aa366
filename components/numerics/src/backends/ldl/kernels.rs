//! Dense kernels on columns that are padded to whole vectors.
//!
//! Everything here is inlined, so that it is compiled for the instruction set of the caller.

use pulp::Simd;

use crate::larger;

/// The most lanes that a vector has on any instruction set.
pub(super) const MOST_LANES: usize = 8;
/// The columns and the vectors that are updated together: they fill twelve registers.
const TILE_COLUMNS: usize = 4;
const TILE_VECTORS: usize = 3;

#[inline(always)]
pub(super) fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

#[inline(always)]
pub(super) fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}

/// The first row of the vector that holds `row`.
#[inline(always)]
pub(super) fn vector_start<S: Simd>(row: usize) -> usize {
    row - row % S::F64_LANES
}

/// Zeroes the first `count` entries, all in one vector. Scalar stores would stall its next load.
#[inline(always)]
pub(super) fn clear_head<S: Simd>(simd: S, column: &mut [f64], count: usize) {
    const STEP: [[f64; MOST_LANES]; 2] = [[0.0; MOST_LANES], [1.0; MOST_LANES]];
    let mask = vectors::<S>(&STEP.as_flattened()[MOST_LANES - count..])[0];
    let head = &mut vectors_mut::<S>(column)[0];
    *head = simd.mul_f64s(*head, mask);
}

/// The largest absolute value.
#[inline(always)]
pub(super) fn largest<S: Simd>(simd: S, column: &[f64]) -> f64 {
    let mut lanes = simd.splat_f64s(0.0);
    for &vector in vectors::<S>(column) {
        lanes = simd.max_f64s(lanes, simd.abs_f64s(vector));
    }
    larger(simd.reduce_max_f64s(lanes), 0.0)
}

/// Subtracts `factor * x` from `y`.
#[inline(always)]
pub(super) fn subtract_multiple<S: Simd>(simd: S, y: &mut [f64], factor: f64, x: &[f64]) {
    let factor = simd.splat_f64s(-factor);
    for (y, &x) in vectors_mut::<S>(y).iter_mut().zip(vectors::<S>(x)) {
        *y = simd.mul_add_e_f64s(factor, x, *y);
    }
}

/// The inner product, summed from the end, since the head of `y` is what was written last.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let (mut even, mut odd) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for (&x, &y) in vectors::<S>(x).iter().zip(vectors::<S>(y)).rev() {
        (even, odd) = (odd, simd.mul_add_e_f64s(x, y, even));
    }
    simd.reduce_sum_f64s(simd.add_f64s(even, odd))
}

/// The pending update `L W'` of a front, where `W = L D`. Columns lie `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Update<'a> {
    pub lower: &'a [f64],
    pub weighted: &'a [f64],
    pub rank: usize,
    pub stride: usize,
}

impl Update<'_> {
    /// Applies the update to each column of `target`, of which the first is numbered `first`.
    #[inline(always)]
    pub fn apply_to_all<S: Simd>(self, simd: S, mut target: &mut [f64], first: usize) {
        let mut column = first;
        while target.len() >= TILE_COLUMNS * self.stride.max(1) {
            self.apply::<S, TILE_COLUMNS>(simd, target, column, self.stride);
            (target, column) = (&mut target[TILE_COLUMNS * self.stride..], column + TILE_COLUMNS);
        }
        while !target.is_empty() {
            self.apply::<S, 1>(simd, target, column, self.stride);
            (target, column) = (&mut target[self.stride..], column + 1);
        }
    }

    /// Applies the update to `COLUMNS` columns of the lower triangle, of which `target` starts with
    /// the one numbered `column`. It may spill above the diagonal, and stops at row `end`.
    #[inline(always)]
    pub fn apply<S: Simd, const COLUMNS: usize>(
        self,
        simd: S,
        target: &mut [f64],
        column: usize,
        end: usize,
    ) {
        let mut row = vector_start::<S>(column);
        while row + TILE_VECTORS * S::F64_LANES <= end {
            self.tile::<S, TILE_VECTORS, COLUMNS>(simd, target, row, column);
            row += TILE_VECTORS * S::F64_LANES;
        }
        match (end - row) / S::F64_LANES {
            2 => self.tile::<S, 2, COLUMNS>(simd, target, row, column),
            1 => self.tile::<S, 1, COLUMNS>(simd, target, row, column),
            _ => {}
        }
    }

    #[inline(always)]
    fn tile<S: Simd, const HEIGHT: usize, const COLUMNS: usize>(
        self,
        simd: S,
        target: &mut [f64],
        row: usize,
        column: usize,
    ) {
        let factors = (0..self.rank).map(|pivot| {
            let offset = pivot * self.stride;
            let lower = vectors::<S>(&self.lower[offset + row..][..HEIGHT * S::F64_LANES]);
            (lower, &self.weighted[offset + column..][..COLUMNS])
        });
        subtract_products::<S, HEIGHT, COLUMNS>(simd, factors, &mut target[row..], self.stride);
    }
}

/// The one tile kernel. It subtracts a sum of outer products from a block of `HEIGHT` vectors by
/// `COLUMNS` columns, which lie `stride` apart. The sums stay in registers.
#[inline(always)]
pub(super) fn subtract_products<'a, S: Simd, const HEIGHT: usize, const COLUMNS: usize>(
    simd: S,
    factors: impl Iterator<Item = (&'a [S::f64s], &'a [f64])>,
    target: &mut [f64],
    stride: usize,
) {
    let mut sums = [[simd.splat_f64s(0.0); HEIGHT]; COLUMNS];
    for (lower, weights) in factors {
        for j in 0..COLUMNS {
            let weight = simd.splat_f64s(weights[j]);
            for i in 0..HEIGHT {
                sums[j][i] = simd.mul_add_e_f64s(lower[i], weight, sums[j][i]);
            }
        }
    }
    for (j, sums) in sums.iter().enumerate() {
        let block = vectors_mut::<S>(&mut target[j * stride..][..HEIGHT * S::F64_LANES]);
        for i in 0..HEIGHT {
            block[i] = simd.sub_f64s(block[i], sums[i]);
        }
    }
}

/// A workspace that starts on a cache line, so that no vector straddles two.
#[derive(Debug, Default)]
pub(super) struct Aligned(Vec<f64>);

impl Aligned {
    /// The first `length` values. They are kept from call to call unless the workspace has to grow.
    #[inline(always)]
    pub fn first(&mut self, length: usize) -> &mut [f64] {
        if self.0.len() < length + MOST_LANES {
            self.0 = vec![0.0; (length + MOST_LANES).max(2 * self.0.len())];
        }
        let skip = (self.0.as_ptr().addr() / size_of::<f64>()).wrapping_neg() % MOST_LANES;
        &mut self.0[skip..skip + length]
    }
}
