//! The update of a large front, from copies of its panels that are read in sequence (Goto and van
//! de Geijn 2008).

use pulp::{Simd, WithSimd};

use super::kernels::{Aligned, Update, subtract_products, vectors};
use crate::threads::share_out;

const TILE_COLUMNS: usize = 6;
/// An update with this many multiplications in its square, about 0.1 ms, is shared among threads.
const PARALLEL_WORK: usize = 3_000_000;
/// The columns that a thread takes at a time. Each sum is the same whichever thread forms it.
const STRIP: usize = 6 * TILE_COLUMNS;

/// A tile's sums fill three quarters of the registers, which leaves enough for its operands.
const fn tile_height<S: Simd>() -> usize {
    S::F64_LANES * if S::REGISTER_COUNT >= 32 { 4 } else { 2 }
}

/// The update `L W'`, with `L` cut into tiles of rows that are stored one after another.
#[derive(Clone, Copy)]
struct Packed<'a> {
    update: Update<'a>,
    tiles: &'a [f64],
}

/// Applies an update to the columns of `target`, of which the first is numbered `first`. It shares a
/// large one only if the other threads are idle.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    update: Update,
    target: &mut [f64],
    first: usize,
    workspace: &mut Aligned,
    are_others_idle: bool,
) {
    let (Update { lower, rank, stride, .. }, height) = (update, tile_height::<S>());
    // Tiles are counted from the bottom, so that a column uses a leading run of them.
    let tiles = workspace.first((stride - first) / height * height * rank);
    for (number, tile) in tiles.chunks_exact_mut(height * rank).enumerate() {
        let row = stride - (number + 1) * height;
        for (pivot, part) in tile.chunks_exact_mut(height).enumerate() {
            part.copy_from_slice(&lower[pivot * stride + row..][..height]);
        }
    }
    let packed = Packed { update, tiles };
    if !are_others_idle || rank * (stride - first).pow(2) < PARALLEL_WORK {
        return Strip(packed, target, first).with_simd(simd);
    }
    share_out(target.chunks_mut(STRIP * stride).enumerate(), |(strip, columns)| {
        simd.vectorize(Strip(packed, columns, first + strip * STRIP));
        true
    });
}

/// An update, some columns, and the number of the first.
struct Strip<'a>(Packed<'a>, &'a mut [f64], usize);

impl WithSimd for Strip<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Packed { update, tiles }, target, mut column) = self;
        let (Update { weighted, rank, stride, .. }, height) = (update, tile_height::<S>());
        let mut weights = [[0.0; TILE_COLUMNS]; super::front::PANEL + 1];
        let mut groups = target.chunks_exact_mut(TILE_COLUMNS * stride);
        for group in &mut groups {
            for (pivot, weights) in weights[..rank].iter_mut().enumerate() {
                weights.copy_from_slice(&weighted[pivot * stride + column..][..TILE_COLUMNS]);
            }
            let whole = (stride - column) / height;
            update.apply::<S, TILE_COLUMNS>(simd, group, column, stride - whole * height);
            for (number, tile) in tiles.chunks_exact(height * rank).take(whole).enumerate().rev() {
                let target = &mut group[stride - (number + 1) * height..];
                let lower = vectors::<S>(tile).chunks_exact(height / S::F64_LANES);
                let factors = lower.zip(weights.iter().map(|it| &it[..]));
                if S::REGISTER_COUNT >= 32 {
                    subtract_products::<S, 4, TILE_COLUMNS>(simd, factors, target, stride);
                } else {
                    subtract_products::<S, 2, TILE_COLUMNS>(simd, factors, target, stride);
                }
            }
            column += TILE_COLUMNS;
        }
        update.apply_to_all(simd, groups.into_remainder(), column);
    }
}
