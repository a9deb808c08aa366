//! Normal equations whose columns are mostly in small groups that share no row, as the points of a
//! bundle adjustment and the random effects of a mixed model are.
//!
//! Each group is eliminated in a dense front that is summed straight from its rows. That leaves the
//! Schur complement in the few columns that the groups share, which is the last front. So `AᵀA` is
//! never stored, and needs no ordering. A tall matrix with few columns has only the last front.

use std::iter::zip;
use std::sync::Arc;

use sievopt_framework::linear_solver::{NormalBuilder, NormalSystem};
use sievopt_framework::storage::Compressed;
use sievopt_framework::{Pattern, tally};

/// With fewer groups, the general factorisation is quick enough.
const FEWEST_GROUPS: usize = 256;
/// A matrix is tall if it has more rows than columns, and at most so many columns.
const FEW_COLUMNS: usize = 32;
/// The most multiplications for each entry of `A`. Beyond them, a sparse complement or the general
/// factorisation's vector kernels are likely to be quicker. All these are ours.
const MOST_WORK_PER_ENTRY: f64 = 100.0;
const NONE: u32 = u32::MAX;

sievopt_framework::linear_solver::__inventory::submit! {
    NormalBuilder(|pattern, has_dense| Some(Box::new(Schur::new(pattern, has_dense)?)))
}

pub struct Schur {
    pattern: Arc<Pattern>,
    /// For each front: its rows, and its columns, of which the first `pivots` are eliminated in it.
    rows: Compressed<u32, u32>,
    columns: Compressed<u32>,
    pivots: Vec<u32>,
    /// For each front, the rows of its pivots in `DLᵀ`, at their full length.
    factors: Vec<f64>,
    /// For each column: its place in the current front and in the last, and its entry on the diagonal.
    places: Vec<u32>,
    last_places: Vec<u32>,
    diagonal: Vec<f64>,
    /// The upper triangles of the current front and of the last, by rows.
    front: Vec<f64>,
    complement: Vec<f64>,
    row: Vec<f64>,
}

/// For each column, the first column of its group, or [`NONE`] if it is shared.
///
/// A group's columns have the same rows, and no other column of those has as few. A row with one
/// entry couples nothing, and does not count.
fn leaders(pattern: &Pattern) -> Vec<u32> {
    let rows = || (0..pattern.rows()).map(|row| pattern.row(row)).filter(|row| row.len() > 1);
    let mut degrees = vec![0_u32; pattern.columns()];
    rows().flatten().for_each(|&column| degrees[column] += 1);
    let mut leaders = vec![None; pattern.columns()];
    for row in rows() {
        let first = row.iter().copied().min_by_key(|&it| degrees[it]).unwrap_or_default();
        for &column in row {
            let leader = if degrees[column] == degrees[first] { first as u32 } else { NONE };
            if *leaders[column].get_or_insert(leader) != leader {
                leaders[column] = Some(NONE);
            }
        }
    }
    zip(leaders, 0..).map(|(leader, own)| leader.unwrap_or(own)).collect()
}

impl Schur {
    /// `None` unless the pattern suits it. Only a tall one can have a dense matrix added.
    pub fn new(pattern: &Arc<Pattern>, has_dense: bool) -> Option<Self> {
        let (size, entries) = (pattern.columns(), pattern.nonzeros());
        let is_tall = size <= FEW_COLUMNS && pattern.rows() > size;
        let may_suit = is_tall || size >= FEWEST_GROUPS && !has_dense;
        (may_suit && size + pattern.rows() < NONE as usize).then_some(())?;
        let leaders = if is_tall { vec![NONE; size] } else { leaders(pattern) };
        let shared: Vec<_> = (0..size as u32).filter(|&it| leaders[it as usize] == NONE).collect();
        let work_of = |pivots: usize, size: usize| pivots as f64 * (size as f64).powi(2) / 2.0;
        let (mut work, most_work) =
            (work_of(shared.len(), shared.len()) / 3.0, MOST_WORK_PER_ENTRY * entries as f64);
        let groups = zip(&leaders, 0..).filter(|&(&leader, own)| leader == own).count();
        (is_tall || groups >= FEWEST_GROUPS && work <= most_work).then_some(())?;

        // The rows with no group go to the last front.
        let mut fronts = vec![groups as u32; size];
        let firsts = (0..size).filter(|&it| leaders[it] == it as u32);
        zip(firsts, 0..).for_each(|(leader, front)| fronts[leader] = front);
        let front_of = |leader: u32| fronts.get(leader as usize).copied().unwrap_or(groups as u32);
        let of_row = |row| pattern.row(row).iter().map(|&it| leaders[it]).min().unwrap_or(NONE);
        let owners: Vec<_> = (0..pattern.rows()).map(of_row).map(front_of).collect();
        let rows = Compressed::group(groups + 1, zip(owners.iter().copied(), 0..));
        let own = leaders.iter().map(|&leader| front_of(leader));
        let own = Compressed::<u32, u32>::group(groups + 1, zip(own, 0..));

        let (mut columns, mut pivots) = (Compressed::default(), Vec::with_capacity(groups + 1));
        let (mut latest, mut others) = (vec![usize::MAX; size], Vec::new());
        let (mut widest, mut factors) = (0, shared.len().pow(2));
        for front in 0..groups {
            for &column in rows.get(front).iter().flat_map(|&row| pattern.row(row as usize)) {
                if leaders[column] == NONE && std::mem::replace(&mut latest[column], front) != front
                {
                    others.push(column as u32);
                }
            }
            others.sort_unstable();
            let (count, width) = (own.get(front).len(), own.get(front).len() + others.len());
            columns.push(own.get(front).iter().copied().chain(others.drain(..)));
            pivots.push(count as u32);
            (widest, factors) = (widest.max(width), factors + count * width);
            work += work_of(count, width);
            (work <= most_work).then_some(())?;
        }
        columns.push(shared.iter().copied());
        pivots.push(shared.len() as u32);
        let mut last_places = vec![NONE; size];
        zip(&shared, 0..).for_each(|(&column, place)| last_places[column as usize] = place);
        Some(Self {
            pattern: pattern.clone(),
            rows,
            columns,
            pivots,
            factors: Vec::with_capacity(factors),
            places: vec![0; size],
            last_places,
            diagonal: vec![0.0; size],
            front: vec![0.0; widest.max(shared.len()).pow(2)],
            complement: vec![0.0; shared.len().pow(2)],
            row: vec![0.0; widest.max(shared.len())],
        })
    }

    /// Starts a front with the sum of its rows' outer products.
    fn assemble(&mut self, front: usize, write_row: &dyn Fn(usize, &mut [f64])) {
        let columns = self.columns.get(front);
        let (size, places) = (columns.len(), &mut self.places);
        zip(columns, 0..).for_each(|(&column, place)| places[column as usize] = place);
        let matrix = &mut self.front[..size * size];
        matrix.fill(0.0);
        for &row in self.rows.get(front) {
            let columns = self.pattern.row(row as usize);
            let values = &mut self.row[..columns.len()];
            write_row(row as usize, values);
            for (k, (&first, &factor)) in zip(columns, &*values).enumerate() {
                let i = places[first] as usize;
                for (&second, value) in zip(&columns[k..], &values[k..]) {
                    let j = places[second] as usize;
                    matrix[i.min(j) * size + i.max(j)] += factor * value;
                }
            }
        }
        for (i, &column) in columns.iter().enumerate() {
            self.diagonal[column as usize] += matrix[i * size + i];
        }
    }
}

impl NormalSystem for Schur {
    fn factorise(
        &mut self,
        write_row: &dyn Fn(usize, &mut [f64]),
        shifts: &[f64],
        dense: &[f64],
    ) -> Option<f64> {
        tally::count_factorisation();
        self.diagonal.copy_from_slice(shifts);
        self.complement.fill(0.0);
        self.factors.clear();
        let (last, mut least) = (self.pivots.len() - 1, 1.0_f64);
        for front in 0..=last {
            self.assemble(front, write_row);
            let (columns, pivots) = (self.columns.get(front), self.pivots[front] as usize);
            let (size, shared) = (columns.len(), self.pivots[last] as usize);
            let matrix = &mut self.front[..size * size];
            if front == last {
                for terms in [&self.complement, dense] {
                    zip(&mut *matrix, terms).for_each(|(sum, term)| *sum += term);
                }
                let own = dense.iter().step_by(size + 1);
                zip(&mut self.diagonal, own).for_each(|(sum, term)| *sum += term.abs());
            }
            for (k, &column) in columns[..pivots].iter().enumerate() {
                let (row, below) = matrix[k * size..].split_at_mut(size);
                row[k] += shifts[column as usize];
                let fraction = row[k] / self.diagonal[column as usize];
                least = least.min(Some(fraction).filter(|_| row[k] > 0.0 && row[k].is_normal())?);
                let inverse = row[k].recip();
                for (i, target) in zip(k + 1.., below.chunks_exact_mut(size)) {
                    let factor = row[i] * inverse;
                    zip(&mut target[i..], &row[i..]).for_each(|(to, it)| *to -= factor * it);
                }
            }
            self.factors.extend_from_slice(&matrix[..pivots * size]);
            for i in pivots..size {
                let place = |column: u32| self.last_places[column as usize] as usize;
                let target = &mut self.complement[place(columns[i]) * shared..][..shared];
                zip(&columns[i..], &matrix[i * size + i..])
                    .for_each(|(&j, it)| target[place(j)] += it);
            }
        }
        Some(least)
    }

    fn solve(&self, vector: &mut [f64]) {
        let fronts = || (0..self.pivots.len()).map(|it| (self.columns.get(it), self.pivots[it]));
        let mut factors = &self.factors[..];
        for (columns, pivots) in fronts() {
            for k in 0..pivots as usize {
                let Some(row) = factors.split_off(..columns.len()) else { return };
                let factor = vector[columns[k] as usize] / row[k];
                zip(&columns[k + 1..], &row[k + 1..])
                    .for_each(|(&column, it)| vector[column as usize] -= factor * it);
            }
        }
        factors = &self.factors;
        for (columns, pivots) in fronts().rev() {
            for k in (0..pivots as usize).rev() {
                let Some(row) = factors.split_off(factors.len() - columns.len()..) else { return };
                let known = zip(&columns[k + 1..], &row[k + 1..]);
                let known: f64 = known.map(|(&column, it)| it * vector[column as usize]).sum();
                vector[columns[k] as usize] = (vector[columns[k] as usize] - known) / row[k];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::SparseMatrix;
    use sievopt_framework::vector::irregular;

    use super::*;

    /// Groups of one to three columns, with seven shared ones among them. Some rows have one entry,
    /// one has only shared columns, and one ties two groups.
    fn matrix() -> SparseMatrix {
        let (shared, mut rows, mut next) = (|it: usize| 100 + it % 7, vec![vec![100, 103]], 0);
        for group in 0..300 {
            next += if (97..=100).contains(&next) { 107 - next } else { 0 };
            let own = next..next + 1 + group % 3;
            next = own.end;
            rows.extend((0..4).map(|k| own.clone().chain([shared(group), shared(k)]).collect()));
            rows.push(vec![own.end - 1]);
        }
        rows.push(vec![1, 200]);
        let entries = rows.iter().enumerate().flat_map(|(i, row)| row.iter().map(move |&j| (i, j)));
        let triplets: Vec<_> =
            zip(entries, 0..).map(|((i, j), k)| (i, j, irregular(k * k))).collect();
        SparseMatrix::from_triplets(rows.len(), next, &triplets).unwrap()
    }

    #[test]
    fn it_solves_the_normal_equations_and_tells_when_they_are_singular() {
        let matrix = matrix();
        let (size, mut schur) =
            (matrix.pattern().columns(), Schur::new(matrix.pattern(), false).unwrap());
        let write =
            |row, values: &mut [f64]| zip(values, matrix.row(row)).for_each(|it| *it.0 = it.1.1);
        let expected: Vec<f64> = (0..size).map(irregular).collect();
        let mut vector: Vec<_> = expected.iter().map(|it| 0.1 * it).collect();
        for row in 0..matrix.pattern().rows() {
            matrix.add_row(row, matrix.row_dot(row, &expected), &mut vector);
        }
        assert!(schur.factorise(&write, &vec![0.1; size], &[]).unwrap() > 1e-3);
        schur.solve(&mut vector);
        assert!(zip(vector, expected).all(|(found, expected)| (found - expected).abs() < 1e-10));

        let ones = |_, values: &mut [f64]| values.fill(if values.len() > 1 { 1.0 } else { 0.0 });
        assert!(schur.factorise(&ones, &vec![1e-12; size], &[]).unwrap() < 1e-11);
        assert_eq!(schur.factorise(&ones, &vec![0.0; size], &[]), None);
    }

    #[test]
    fn a_band_is_left_to_the_general_factorisation() {
        assert!(
            Schur::new(&Arc::new(Pattern::banded(2000, 2000, |row| row..row + 3)), false).is_none()
        );
    }

    #[test]
    fn a_tall_matrix_takes_a_dense_one() {
        let mut schur = Schur::new(&Arc::new(Pattern::banded(1000, 2, |_| 0..2)), true).unwrap();
        let ones = |_, values: &mut [f64]| values.fill(1.0);
        assert_eq!(schur.factorise(&ones, &[0.0; 2], &[0.0, 1.0, 1.0, 0.0]), None);
        assert_eq!(schur.factorise(&ones, &[0.0; 2], &[0.0, -500.0, -500.0, 0.0]), Some(0.75));
        let mut vector = [2000.0, 2500.0];
        schur.solve(&mut vector);
        assert_eq!(vector, [1.0, 2.0]);
    }
}
