//! The factors that the fronts leave behind, and substitution with them.

use std::iter::zip;

use pulp::{Simd, WithSimd};

use super::assembly::Shape;
use super::front::InversePivot;
use super::kernels::{Aligned, MOST_LANES, dot, subtract_multiple, vector_start};

/// The dimensions of an eliminated front.
#[derive(Debug, Clone, Copy)]
struct Block {
    pivots: u32,
    /// The number of its other rows, or `None` if its columns are stored without their zeros.
    border: Option<u32>,
}

/// L and the inverse of D, front after front.
#[derive(Debug, Default)]
pub(super) struct Factors {
    blocks: Vec<Block>,
    /// The rows in the order of their elimination.
    pub pivots: Vec<u32>,
    pub inverses: Vec<InversePivot>,
    /// The other rows of each dense front, and the row of each entry of a sparse one.
    rows: Vec<u32>,
    /// The number of entries in each sparse column.
    counts: Vec<u32>,
    /// The columns of L. A dense one is whole vectors, from the one that holds its diagonal, and is
    /// zero down to there.
    lower: Vec<f64>,
    /// One front's part of the solution, or its nonzeros and their rows.
    local: Aligned,
    local_rows: Vec<u32>,
}

impl Factors {
    /// With room for fronts of these shapes, each sparse or not.
    pub fn new(fronts: impl ExactSizeIterator<Item = (Shape, bool)>) -> Self {
        let blocks = Vec::with_capacity(fronts.len());
        let (mut pivots, mut rows, mut entries, mut dense, mut sparse) = (0, 0, 0, 0, 0);
        for (shape, is_sparse) in fronts {
            pivots += shape.pivots as usize;
            entries += shape.entries();
            if is_sparse {
                (rows, sparse) = (rows + shape.entries(), sparse.max(shape.entries() + 1));
            } else {
                (rows, dense) = (rows + shape.border as usize, dense.max(shape.size()));
                entries += 2 * MOST_LANES * shape.pivots as usize;
            }
        }
        let mut local = Aligned::default();
        local.first(sparse.max(dense.next_multiple_of(MOST_LANES)));
        Self {
            blocks,
            pivots: Vec::with_capacity(pivots),
            inverses: Vec::with_capacity(pivots),
            rows: Vec::with_capacity(rows),
            counts: Vec::with_capacity(if sparse > 0 { pivots } else { 0 }),
            lower: Vec::with_capacity(entries),
            local,
            local_rows: vec![0; sparse],
        }
    }

    /// The number of entries of L that are stored.
    pub fn entries(&self) -> usize {
        self.lower.len()
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.pivots.clear();
        self.inverses.clear();
        self.rows.clear();
        self.counts.clear();
        self.lower.clear();
    }

    /// Appends the eliminated `columns` of a front with these rows.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, rows: &[u32], columns: &[f64], is_sparse: bool) {
        let columns = columns.chunks_exact(rows.len().next_multiple_of(S::F64_LANES).max(1));
        let (pivots, border) = rows.split_at(columns.len());
        self.pivots.extend_from_slice(pivots);
        let shape = Shape { pivots: pivots.len() as u32, border: border.len() as u32 };
        self.blocks
            .push(Block { pivots: shape.pivots, border: (!is_sparse).then_some(shape.border) });
        if !is_sparse {
            self.rows.extend_from_slice(border);
            for (pivot, column) in columns.enumerate() {
                self.lower.extend_from_slice(&column[vector_start::<S>(pivot)..]);
            }
            return;
        }
        let room = shape.entries() + 1;
        self.local_rows.resize(room.max(self.local_rows.len()), 0);
        let (values, places, mut kept) = (self.local.first(room), &mut self.local_rows[..room], 0);
        for (pivot, column) in columns.enumerate() {
            let start = kept;
            // Each entry is written, and overwritten if it is zero: a branch would be unpredictable.
            for (&row, &value) in zip(&rows[pivot + 1..], &column[pivot + 1..]) {
                (values[kept], places[kept]) = (value, row);
                kept += usize::from(value.to_bits() << 1 != 0);
            }
            self.counts.push((kept - start) as u32);
        }
        self.lower.extend_from_slice(&values[..kept]);
        self.rows.extend_from_slice(&places[..kept]);
    }
}

/// Solves with L and D.
pub(super) struct Forward<'a>(pub &'a mut Factors, pub &'a mut [f64]);

impl WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(factors, x) = self;
        let (mut pivots, mut counts) = (&factors.pivots[..], factors.counts.iter());
        let (mut rows, mut lower) = (&factors.rows[..], &factors.lower[..]);
        for block in &factors.blocks {
            let pivots = take_first(&mut pivots, block.pivots as usize);
            let Some(border) = block.border else {
                for (&pivot, &count) in zip(pivots, &mut counts) {
                    let (value, count) = (x[pivot as usize], count as usize);
                    for (&row, l) in
                        zip(take_first(&mut rows, count), take_first(&mut lower, count))
                    {
                        x[row as usize] -= l * value;
                    }
                }
                continue;
            };
            let border = take_first(&mut rows, border as usize);
            let local = gather::<S>(&mut factors.local, pivots, border, x);
            for pivot in 0..pivots.len() {
                let (value, below) = (local[pivot], &mut local[vector_start::<S>(pivot)..]);
                subtract_multiple(simd, below, value, take_first(&mut lower, below.len()));
            }
            scatter(local, pivots, x);
            scatter(&local[pivots.len()..], border, x);
        }
        let mut from_above = 0.0;
        let nexts = factors.pivots.iter().skip(1).chain(factors.pivots.last());
        for ((&row, &next), inverse) in zip(zip(&factors.pivots, nexts), &factors.inverses) {
            let (value, next) = (x[row as usize], x[next as usize]);
            x[row as usize] = from_above + inverse.diagonal * value + inverse.coupling * next;
            from_above = inverse.coupling * value;
        }
    }
}

/// Solves with the transpose of L.
pub(super) struct Backward<'a>(pub &'a mut Factors, pub &'a mut [f64]);

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(factors, x) = self;
        let (mut pivots, mut counts) = (&factors.pivots[..], factors.counts.iter().rev());
        let (mut rows, mut lower) = (&factors.rows[..], &factors.lower[..]);
        for block in factors.blocks.iter().rev() {
            let pivots = take_last(&mut pivots, block.pivots as usize);
            let Some(border) = block.border else {
                for (&pivot, &count) in zip(pivots.iter().rev(), &mut counts) {
                    let count = count as usize;
                    let column = zip(take_last(&mut rows, count), take_last(&mut lower, count));
                    // The nearest row was computed last, so it is used last.
                    x[pivot as usize] =
                        column.rfold(x[pivot as usize], |sum, (&row, l)| sum - l * x[row as usize]);
                }
                continue;
            };
            let local =
                gather::<S>(&mut factors.local, pivots, take_last(&mut rows, border as usize), x);
            for pivot in (0..pivots.len()).rev() {
                let below = &local[vector_start::<S>(pivot)..];
                local[pivot] -= dot(simd, take_last(&mut lower, below.len()), below);
            }
            scatter(local, pivots, x);
        }
    }
}

#[inline(always)]
fn take_first<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    items.split_off(..count).unwrap_or_default()
}

#[inline(always)]
fn take_last<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    items.split_off(items.len() - count..).unwrap_or_default()
}

#[inline(always)]
fn gather<'a, S: Simd>(
    local: &'a mut Aligned,
    pivots: &[u32],
    border: &[u32],
    x: &[f64],
) -> &'a mut [f64] {
    let local = local.first((pivots.len() + border.len()).next_multiple_of(S::F64_LANES));
    if let Some(padding) = local.rchunks_exact_mut(S::F64_LANES).next() {
        padding.fill(0.0);
    }
    zip(&mut *local, pivots).for_each(|(value, &row)| *value = x[row as usize]);
    zip(&mut local[pivots.len()..], border).for_each(|(value, &row)| *value = x[row as usize]);
    local
}

#[inline(always)]
fn scatter(local: &[f64], rows: &[u32], x: &mut [f64]) {
    for (&value, &row) in local.iter().zip(rows) {
        x[row as usize] = value;
    }
}
