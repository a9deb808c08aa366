//! Selected inversion: the entries of an inverse that lie in the pattern of the matrix's factor
//! (Takahashi, Fagan and Chen 1973; Erisman and Tinney 1975).

use std::array::from_fn;
use std::iter::zip;
use std::ops::Range;

use sievopt_framework::vector::irregular;

use super::Lists;
use super::ordering::{EliminationTree, adjacency, invert, minimum_fill};

/// The factor and the inverse then take 2.7 GB.
const MOST_ENTRIES: usize = 1 << 27;
/// The irregular vectors that estimate a length, and the mean square of their entries.
const SKETCHES: usize = 8;
const MEAN_SQUARE: f64 = 7.0 / 12.0;
/// Negative curvature must exceed the noise by this factor to count. A row is undetermined if the
/// null space, with the noise for its curvature, would add the reciprocal of this to its diagonal.
const MARGIN: f64 = 100.0;

/// Why a matrix has no [`SelectedInverse`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InversionError {
    /// It has negative curvature along a direction that involves this row.
    Indefinite(usize),
    /// Its factor would have over 2²⁷ entries.
    TooLarge,
    /// An entry is out of range or not finite.
    Malformed,
}

/// A generalised inverse of a sparse positive semidefinite matrix.
///
/// A pivot that is lost in the noise is left out, which holds its variable at zero. All generalised
/// inverses agree on the rows that the null space does not move, and the others are undetermined.
#[derive(Clone, Debug)]
pub struct SelectedInverse {
    /// The place of each row in the order of elimination. All else is in that order.
    positions: Vec<u32>,
    /// The rows below the diagonal in each column, and the entries of `L` and of the inverse there.
    pattern: Lists,
    factor: Vec<f64>,
    inverse: Vec<f64>,
    /// The reciprocals of the pivots; zero for one that is left out.
    reciprocals: Vec<f64>,
    diagonal: Vec<f64>,
    is_undetermined: Vec<bool>,
}

impl SelectedInverse {
    /// Inverts the matrix with these entries, from either triangle; repeats are summed. `noise` has
    /// a number for each row: curvature along `v` is taken for zero up to `Σ noise[i] v[i]²`.
    pub fn new(
        entries: &[(usize, usize)],
        values: &[f64],
        noise: &[f64],
    ) -> Result<Self, InversionError> {
        let size = noise.len();
        if entries.len() != values.len()
            || entries.iter().any(|&(row, column)| row.max(column) >= size)
            || !values.iter().chain(noise).all(|value| value.is_finite())
        {
            return Err(InversionError::Malformed);
        }
        let (order, pattern) = analyse(size, entries).ok_or(InversionError::TooLarge)?;
        let mut this = Self {
            positions: invert(&order),
            factor: vec![0.0; pattern.items().len()],
            inverse: vec![0.0; pattern.items().len()],
            pattern,
            reciprocals: vec![0.0; size],
            diagonal: vec![0.0; size],
            is_undetermined: vec![false; size],
        };
        for (&(row, column), value) in zip(entries, values) {
            match this.place(row, column) {
                Some(place) => this.factor[place] += value,
                None => this.diagonal[this.positions[row] as usize] += value,
            }
        }
        let noise = order.iter().map(|&row| noise[row as usize].max(f64::MIN_POSITIVE)).collect();
        let left_out =
            this.factorise(noise).map_err(|it| InversionError::Indefinite(order[it] as usize))?;
        this.invert();
        this.find_undetermined(&left_out);
        Ok(this)
    }

    /// An entry of the inverse, if it is on the diagonal or in the pattern of the factor, as every
    /// entry of the matrix is. Any other needs a [`solve`](Self::solve).
    pub fn entry(&self, row: usize, column: usize) -> Option<f64> {
        let position = *self.positions.get(row.max(column))? as usize;
        if row == column {
            Some(self.diagonal[position])
        } else {
            Some(self.inverse[self.place(row, column)?])
        }
    }

    /// Whether the null space moves this row, so that its entries mean nothing.
    pub fn is_undetermined(&self, row: usize) -> bool {
        self.positions.get(row).is_none_or(|&position| self.is_undetermined[position as usize])
    }

    /// The inverse times the vector with these nonzeros. Those out of range are ignored.
    pub fn solve(&self, nonzeros: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut x = vec![0.0; self.positions.len()];
        for (row, value) in nonzeros.into_iter().filter(|it| it.0 < self.positions.len()) {
            x[self.positions[row] as usize] += value;
        }
        for column in 0..x.len() {
            let value = x[column];
            if value != 0.0 {
                self.column(column).for_each(|(row, entry)| x[row] -= entry * value);
                x[column] *= self.reciprocals[column];
            }
        }
        self.substitute_back(&mut x);
        self.positions.iter().map(|&position| x[position as usize]).collect()
    }

    fn place(&self, row: usize, column: usize) -> Option<usize> {
        let (a, b) = (self.positions[row], self.positions[column]);
        let below = self.pattern.get(a.min(b) as usize).binary_search(&a.max(b)).ok()?;
        Some(self.pattern.range(a.min(b) as usize).start + below)
    }

    fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let rows = self.pattern.get(column).iter().map(|&row| row as usize);
        zip(rows, self.factor[self.pattern.range(column)].iter().copied())
    }

    fn substitute_back(&self, x: &mut [f64]) {
        for column in (0..x.len()).rev() {
            x[column] -= self.column(column).map(|(row, entry)| entry * x[row]).sum::<f64>();
        }
    }

    /// Returns the columns that are left out, each with its noise, or fails with an indefinite one.
    ///
    /// Pivot `k` is the curvature along `v = L⁻ᵀeₖ`. The noise along that is the squared length of a
    /// row of `L⁻¹ diag(√noise)`, which its products with a few irregular vectors estimate.
    fn factorise(&mut self, noise: Vec<f64>) -> Result<Vec<(usize, f64)>, usize> {
        let Self { pattern, factor, reciprocals, diagonal: pivots, .. } = self;
        let sketch = |(row, noise): (usize, &f64)| -> [f64; SKETCHES] {
            from_fn(|it| noise.sqrt() * irregular::<f64>(row * SKETCHES + it))
        };
        let mut sketches: Vec<_> = noise.iter().enumerate().map(sketch).collect();
        let (rows, mut left_out) = (pattern.items(), Vec::new());
        for (column, places) in pattern.ranges().enumerate() {
            let (pivot, sketch) = (pivots[column], sketches[column]);
            let squares: f64 = sketch.iter().map(|it| it * it).sum();
            let level = noise[column].max(squares / (SKETCHES as f64 * MEAN_SQUARE));
            if pivot <= level {
                // In a semidefinite matrix, the square of an entry is at most the product of its pivots.
                let is_coupled = |place: usize| {
                    let row = rows[place] as usize;
                    factor[place].powi(2)
                        > MARGIN * level * (pivots[row].abs() + MARGIN * noise[row])
                };
                if pivot < -MARGIN * level || places.clone().any(is_coupled) {
                    return Err(column);
                }
                factor[places].fill(0.0);
                left_out.push((column, level));
                continue;
            }
            reciprocals[column] = pivot.recip();
            for place in places.clone() {
                let (row, multiplier) = (rows[place] as usize, factor[place] / pivot);
                for_each_fill(pattern, place, places.end, |later, fill| {
                    factor[fill] -= multiplier * factor[later]
                });
                pivots[row] -= multiplier * factor[place];
                zip(&mut sketches[row], sketch).for_each(|(to, from)| *to -= multiplier * from);
                factor[place] = multiplier;
            }
        }
        Ok(left_out)
    }

    /// `Z = D⁻¹L⁻¹ + (I - Lᵀ) Z`, from the last column back.
    fn invert(&mut self) {
        let Self { pattern, factor, inverse, reciprocals, diagonal, .. } = self;
        for column in (0..diagonal.len()).rev() {
            let places = pattern.range(column);
            for place in places.clone() {
                let mut sum = diagonal[pattern.items()[place] as usize] * factor[place];
                for_each_fill(pattern, place, places.end, |later, fill| {
                    sum += inverse[fill] * factor[later];
                    inverse[later] -= inverse[fill] * factor[place];
                });
                inverse[place] -= sum;
            }
            diagonal[column] =
                reciprocals[column] - places.map(|it| factor[it] * inverse[it]).sum::<f64>();
        }
    }

    fn find_undetermined(&mut self, left_out: &[(usize, f64)]) {
        let mut x = Vec::new();
        for sketch in (0..SKETCHES).filter(|_| !left_out.is_empty()) {
            x.clear();
            x.resize(self.diagonal.len(), 0.0);
            for &(column, level) in left_out {
                x[column] = irregular::<f64>(column * SKETCHES + sketch) / level.sqrt();
            }
            self.substitute_back(&mut x);
            for (is_undetermined, (x, &known)) in
                zip(&mut self.is_undetermined, zip(&x, &self.diagonal))
            {
                *is_undetermined |= MARGIN * x * x > known;
            }
        }
    }
}

/// An order of elimination, and the sorted rows in each column of the factor.
fn analyse(size: usize, entries: &[(usize, usize)]) -> Option<(Vec<u32>, Lists)> {
    (size.max(entries.len()) <= MOST_ENTRIES).then_some(())?;
    let graph = adjacency(size, entries);
    let EliminationTree { order, parents, counts, .. } =
        EliminationTree::new(&graph, minimum_fill(&graph), MOST_ENTRIES);
    let mut starts = vec![0];
    counts.iter().for_each(|count| starts.push(starts[starts.len() - 1] + count));
    (starts[size] as usize <= MOST_ENTRIES).then_some(())?;
    let (positions, mut ends) = (invert(&order), starts.clone());
    let mut rows = vec![0; starts[size] as usize];
    for (row, &original) in (0..).zip(&order) {
        for &neighbour in graph.get(original as usize) {
            let mut column = positions[neighbour as usize] as usize;
            while column < row as usize
                && (ends[column] == starts[column] || rows[ends[column] as usize - 1] != row)
            {
                rows[ends[column] as usize] = row;
                ends[column] += 1;
                column = parents[column] as usize;
            }
        }
    }
    Some((order, Lists::from_parts(starts, rows)))
}

/// Visits each entry after `place` in a column that stops at `end`, with the entry where their two
/// rows meet.
fn for_each_fill(pattern: &Lists, place: usize, end: usize, mut visit: impl FnMut(usize, usize)) {
    let rows = pattern.items();
    let Range { start: mut fill, end: last } = pattern.range(rows[place] as usize);
    for later in place + 1..end {
        if rows[fill] != rows[later] {
            fill += rows[fill..last].partition_point(|&row| row < rows[later]);
        }
        visit(later, fill);
        fill += 1;
    }
}
