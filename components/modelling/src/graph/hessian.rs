//! The sparse Hessian of a weighted sum of the functions.
//!
//! It is `Σ w φ_ab ∇a ∇bᵀ`, over the nodes `φ` with adjoint `w` and their arguments `a` and `b`.
//! Terms that share their two sparse vectors are merged into one outer product. The products are
//! summed a row at a time (Gustavson 1978), so the plan grows with the vectors and not their squares.

use std::iter::zip;
use std::mem::{replace, take};

use sievopt_framework::Scalar;

use super::gradients::{Direction, Gradients, Kind, Role};
use super::lanes::Lanes;
use super::tape::{Curvature, Tape};

/// The plan and the pattern may each have this many entries for every edge of the graph…
const ENTRIES_PER_EDGE: usize = 16;
/// …and this many more: a dense triangle of order 4,096.
const RESERVE_ENTRIES: usize = 1 << 23;
/// The most multiplications in one Hessian, beyond [`ENTRIES_PER_EDGE`] squared for every edge:
/// about a second.
const RESERVE_WORK: u64 = 1 << 31;
/// A Newton step with the matrix may cost as much as this many products, which is about what one by
/// conjugate gradients takes…
const PRODUCTS_PER_STEP: f64 = 50.0;
/// …and this many nanoseconds more, since it is the surer of the two.
const RESERVE_TIME: f64 = 1e7;
/// The nanoseconds for an edge or a curvature in a product; for a multiplication in forming the
/// matrix; for an entry on its way through the solver; and for a multiplication in its factorisation.
/// These six are ours, from CUTEst's problems with bounds at their standard sizes.
const PRODUCT_TIME: f64 = 2.5;
const FORMING_TIME: f64 = 0.2;
const ENTRY_TIME: f64 = 30.0;
const FACTORISING_TIME: f64 = 0.05;
/// From this length, a run of consecutive columns is worth a vectorised loop.
const SHORTEST_DENSE_RUN: usize = 8;

/// `weights[product] += adjoints[slot] × curvatures[curvature] × the cells of both slopes`.
#[derive(Clone, Copy, Debug)]
struct Term {
    slot: u32,
    curvature: u32,
    slopes: [u32; 2],
    product: u32,
}

/// An outer product's share of one row: its weight, times `cell`, times `len` cells from `first`.
#[derive(Clone, Copy, Debug, Default)]
struct Strip {
    product: u32,
    cell: u32,
    first: u32,
    len: u32,
}

/// Symmetric outer products `u uᵀ` and `u vᵀ + v uᵀ`, as they are collected.
#[derive(Default)]
struct Products {
    /// The first cell and the end of both vectors.
    vectors: Vec<[(u32, u32); 2]>,
    weights: Vec<f64>,
    /// By a vector's first cell, one more than the index of its product with itself.
    squares: Vec<u32>,
    strip_count: usize,
    work: u64,
}

impl Products {
    fn index(&mut self, [a, b]: [Direction; 2], cell_count: usize) -> u32 {
        let next = self.vectors.len() as u32;
        if a.first == b.first {
            if self.squares.is_empty() {
                self.squares = vec![0; cell_count];
            }
            match &mut self.squares[a.first as usize] {
                unseen @ 0 => *unseen = next + 1,
                known => return *known - 1,
            }
        } else {
            self.strip_count += b.len as usize;
        }
        self.strip_count += a.len as usize;
        self.work = self.work.saturating_add(u64::from(a.len) * u64::from(b.len));
        self.vectors.push([a, b].map(|vector| (vector.first, vector.first + vector.len)));
        self.weights.push(0.0);
        next
    }

    /// Visits the strips that lie in the lower triangle, with their rows.
    fn for_each_strip(&self, columns: &[u32], mut visit: impl FnMut(usize, Strip)) {
        for (product, &[a, b]) in zip(0.., &self.vectors) {
            let mut multiply = |(start, end): (u32, u32), (first, last): (u32, u32)| {
                let mut len = 0;
                for cell in start..end {
                    let row = columns[cell as usize];
                    while first + len < last && columns[(first + len) as usize] <= row {
                        len += 1;
                    }
                    if len > 0 {
                        visit(row as usize, Strip { product, cell, first, len });
                    }
                }
            };
            multiply(a, b);
            if a != b {
                multiply(b, a);
            }
        }
    }

    fn into_rows(self, order: usize, columns: &[u32]) -> Rows {
        let mut starts = vec![0_u32; order + 2];
        self.for_each_strip(columns, |row, _| starts[row + 2] += 1);
        (0..=order).for_each(|row| starts[row + 1] += starts[row]);
        let mut strips = vec![Strip::default(); starts[order + 1] as usize];
        self.for_each_strip(columns, |row, strip| {
            strips[starts[row + 1] as usize] = strip;
            starts[row + 1] += 1;
        });
        Rows { starts, strips, weights: self.weights }
    }
}

/// Outer products, cut into strips and sorted by row.
#[derive(Clone, Debug)]
struct Rows {
    starts: Vec<u32>,
    strips: Vec<Strip>,
    weights: Vec<f64>,
}

impl Rows {
    #[inline]
    fn row(&self, row: usize) -> &[Strip] {
        &self.strips[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    #[inline]
    fn add_row(&self, row: usize, gradients: &Gradients, sums: &mut [f64]) {
        for strip in self.row(row) {
            let weight = self.weights[strip.product as usize];
            if weight == 0.0 {
                continue;
            }
            let factor = weight * gradients.cells[strip.cell as usize];
            let range = strip.first as usize..(strip.first + strip.len) as usize;
            let (cells, columns) = (&gradients.cells[range.clone()], &gradients.columns[range]);
            match *columns {
                [first, .., last]
                    if columns.len() >= SHORTEST_DENSE_RUN && last - first == strip.len - 1 =>
                {
                    zip(&mut sums[first as usize..], cells).for_each(|(sum, g)| *sum += factor * g);
                }
                _ => {
                    zip(columns, cells).for_each(|(&column, g)| sums[column as usize] += factor * g)
                }
            }
        }
    }
}

/// The plan and the storage for the lower triangle, row by row.
#[derive(Clone, Debug)]
pub(super) struct Hessian {
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    /// The Hessian of the objective's quadratic terms.
    constant: Vec<f64>,
    terms: Vec<Term>,
    varying: Rows,
    /// One dense row; zero between uses.
    sums: Vec<f64>,
    /// The multiplications that forming it takes at each point.
    work: u64,
}

impl Hessian {
    /// `None` if the matrix is too large or too costly. `adjoints` are the objective's, and need be
    /// right only outside nonlinear nodes.
    pub fn plan(
        tape: &Tape,
        roles: &[Role],
        directions: Vec<Direction>,
        gradients: &Gradients,
        adjoints: &[f64],
    ) -> Option<Self> {
        let mut collector = Collector { cells: &gradients.cells, ..Collector::default() };
        tape.for_each_curvature(|curvature| {
            let by = curvature.by.map(|slot| directions[slot]);
            collector.add(curvature, roles[curvature.slot], by, adjoints[curvature.slot]);
        });
        drop(directions);
        let Collector { constant, varying, terms, is_incomplete, .. } = collector;
        let allowance = ENTRIES_PER_EDGE.saturating_mul(tape.arguments.len());
        let max_entries = allowance.saturating_add(RESERVE_ENTRIES).min(i32::MAX as usize);
        let max_work = RESERVE_WORK + allowance as u64 * ENTRIES_PER_EDGE as u64;
        let work = varying.work;
        if is_incomplete
            || constant.strip_count + varying.strip_count > max_entries
            || constant.work.saturating_add(varying.work) > max_work
        {
            return None;
        }
        // A row has at least the entries of its longest strip, which often decides with no plan.
        let mut longest = vec![0; tape.variables];
        for products in [&constant, &varying] {
            products.for_each_strip(&gradients.columns, |row, it| {
                longest[row] = it.len.max(longest[row])
            });
        }
        if longest.into_iter().map(|it| it as usize).sum::<usize>() > max_entries {
            return None;
        }
        let constant = constant.into_rows(tape.variables, &gradients.columns);
        let mut hessian = Self {
            row_starts: vec![0],
            columns: Vec::new(),
            constant: Vec::new(),
            terms,
            varying: varying.into_rows(tape.variables, &gradients.columns),
            sums: vec![0.0; tape.variables],
            work,
        };
        let mut latest_row = vec![u32::MAX; tape.variables];
        for row in 0..tape.variables {
            hessian.plan_row(row, &constant, gradients, &mut latest_row);
            if hessian.len() > max_entries {
                return None;
            }
        }
        Some(hessian)
    }

    /// Whether a step is quicker by products than by forming and factorising the matrix.
    pub fn are_products_cheaper(&self, tape: &Tape) -> bool {
        let product = PRODUCT_TIME * (tape.arguments.len() + tape.curvatures.len()) as f64;
        let entries = self.len() as f64;
        // A factorisation sums the squares of its columns' lengths, which is least if they are equal.
        let factorising = FACTORISING_TIME * entries * entries / tape.variables as f64;
        FORMING_TIME * self.work as f64 + ENTRY_TIME * entries + factorising
            > PRODUCTS_PER_STEP * product + RESERVE_TIME
    }

    fn plan_row(&mut self, row: usize, constant: &Rows, gradients: &Gradients, latest: &mut [u32]) {
        let start = self.columns.len();
        for strip in constant.row(row).iter().chain(self.varying.row(row)) {
            for &column in &gradients.columns[strip.first as usize..][..strip.len as usize] {
                if latest[column as usize] != row as u32 {
                    latest[column as usize] = row as u32;
                    self.columns.push(column);
                }
            }
            if self.columns.len() - start > row {
                break;
            }
        }
        self.columns[start..].sort_unstable();
        self.row_starts.push(self.columns.len() as u32);
        constant.add_row(row, gradients, &mut self.sums);
        let columns = self.columns[start..].iter();
        self.constant.extend(columns.map(|&column| take(&mut self.sums[column as usize])));
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn pattern(&self) -> Vec<(usize, usize)> {
        let mut pattern = Vec::with_capacity(self.len());
        for (row, &[start, end]) in self.row_starts.array_windows().enumerate() {
            let columns = &self.columns[start as usize..end as usize];
            pattern.extend(columns.iter().map(|&column| (row, column as usize)));
        }
        pattern
    }

    /// Whether it depends on nothing but the objective's weight.
    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// Computes the weight of each outer product at the tape's point.
    pub fn weigh(&mut self, tape: &Tape, gradients: &Gradients, adjoints: &[f64], live: &[bool]) {
        self.varying.weights.fill(0.0);
        for term in &self.terms {
            let adjoint = adjoints[term.slot as usize];
            if adjoint != 0.0 || tape.is_singular && live[term.slot as usize] {
                let [a, b] = term.slopes.map(|cell| gradients.cells[cell as usize]);
                let curvature = tape.curvatures[term.curvature as usize];
                self.varying.weights[term.product as usize] += adjoint * curvature * a * b;
            }
        }
    }

    pub fn write<T: Scalar>(&mut self, gradients: &Gradients, weight: f64, values: &mut [T]) {
        let scaled = |constant: f64| if weight == 0.0 { 0.0 } else { weight * constant };
        if self.is_constant() {
            zip(values, &self.constant).for_each(|(value, &entry)| *value = T::of(scaled(entry)));
            return;
        }
        for (row, &[start, end]) in self.row_starts.array_windows().enumerate() {
            self.varying.add_row(row, gradients, &mut self.sums);
            let entries = start as usize..end as usize;
            let inputs = zip(&self.columns[entries.clone()], &self.constant[entries.clone()]);
            for (value, (&column, &constant)) in zip(&mut values[entries], inputs) {
                *value = T::of(scaled(constant) + take(&mut self.sums[column as usize]));
            }
        }
    }

    /// [`weigh`](Self::weigh) and [`write`](Self::write), at several points that are not singular,
    /// for an objective of zero.
    #[inline(always)]
    pub fn write_lanes(
        &self,
        columns: &[u32],
        [adjoints, curvatures, cells]: [&[Lanes]; 3],
        scratch: &mut Vec<Lanes>,
        values: &mut [Lanes],
    ) {
        scratch.clear();
        scratch.resize(self.varying.weights.len() + self.sums.len(), Lanes::ZERO);
        let (weights, sums) = scratch.split_at_mut(self.varying.weights.len());
        for term in &self.terms {
            let weight = adjoints[term.slot as usize] * curvatures[term.curvature as usize];
            weights[term.product as usize] +=
                weight * cells[term.slopes[0] as usize] * cells[term.slopes[1] as usize];
        }
        for (row, &[start, end]) in self.row_starts.array_windows().enumerate() {
            for strip in self.varying.row(row) {
                let factor = weights[strip.product as usize] * cells[strip.cell as usize];
                let range = strip.first as usize..(strip.first + strip.len) as usize;
                for (&column, &cell) in zip(&columns[range.clone()], &cells[range]) {
                    sums[column as usize] += factor * cell;
                }
            }
            for entry in start as usize..end as usize {
                values[entry] = replace(&mut sums[self.columns[entry] as usize], Lanes::ZERO);
            }
        }
    }
}

/// Sorts curvatures into those that are the same at every point and the rest.
#[derive(Default)]
struct Collector<'a> {
    cells: &'a [f64],
    constant: Products,
    varying: Products,
    terms: Vec<Term>,
    is_incomplete: bool,
}

impl Collector<'_> {
    #[inline]
    fn add(&mut self, curvature: Curvature, role: Role, [a, b]: [Direction; 2], adjoint: f64) {
        let kind = a.kind.max(b.kind);
        self.is_incomplete |= role.is_differentiated && kind == Kind::Unknown;
        if !role.is_differentiated || a.len == 0 || b.len == 0 {
            return;
        }
        // `u vᵀ + v uᵀ` is twice `u uᵀ` where the two vectors are one.
        let copies = if curvature.is_mixed && a.first == b.first { 2 } else { 1 };
        let is_fixed = kind == Kind::Constant && !role.is_in_constraint && !role.is_in_nonlinear;
        if let Some(value) = curvature.operation.constant_curvature().filter(|_| is_fixed) {
            let product = self.constant.index([a, b], self.cells.len());
            let slopes = self.cells[a.slope as usize] * self.cells[b.slope as usize];
            self.constant.weights[product as usize] += copies as f64 * adjoint * value * slopes;
        } else {
            let term = Term {
                slot: curvature.slot as u32,
                curvature: curvature.index as u32,
                slopes: [a.slope, b.slope],
                product: self.varying.index([a, b], self.cells.len()),
            };
            self.terms.extend(std::iter::repeat_n(term, copies));
        }
    }
}
