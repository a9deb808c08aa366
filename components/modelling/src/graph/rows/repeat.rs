//! A compiled term with its rows, and how they are shared among threads.
//!
//! The rows are cut into parts by their number alone. Each part has inputs and Hessian entries of its
//! own, which repeat those of other parts, and whoever receives them sums the repeats in order. So no
//! two threads write to one place, and the results are the same for any number of threads.

use std::cell::Cell;
use std::iter::zip;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use hashbrown::HashTable;
use sievopt_framework::threads::share_out;
use sievopt_framework::{EvaluationError, Problem, Scalar};

use super::sweeps::{Term, Wanted, Workspace};
use crate::graph::calls::{Callee, Definition};
use crate::graph::lanes::{LANES, Lanes};
use crate::graph::store::HASH_MULTIPLIER;

/// A smaller part would not be worth waking a thread for, and more would repeat too much.
const LEAST_ROWS: usize = 1024;
const MOST_PARTS: usize = 32;
/// Marks the place of a mixed derivative by two inputs that are one, which counts twice.
const TWICE: u32 = 1 << 31;
/// The place of an entry that is left out.
const NOWHERE: u32 = TWICE - 1;

thread_local! {
    static WORKSPACE: Cell<Workspace> = Cell::default();
}

/// Where a variable of a term comes from: one input for all the rows, or one for each.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Shared(u32),
    Picked(Vec<u32>),
}

impl Source {
    #[inline]
    pub fn at(&self, row: usize) -> usize {
        match self {
            Self::Shared(input) => *input as usize,
            Self::Picked(inputs) => inputs[row] as usize,
        }
    }

    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Shared(_))
    }
}

/// The rows that one thread takes at a time.
#[derive(Debug)]
pub(super) struct Part {
    pub rows: Range<usize>,
    /// Its share of [`Repeat::inputs`].
    pub inputs: Range<usize>,
    /// The two of those inputs that each entry of its Hessian is by.
    pairs: Vec<[u32; 2]>,
    /// For each group of lanes and each entry of the term's Hessian, the entry that each row adds to,
    /// or the one that all do.
    places: Vec<u32>,
}

#[derive(Debug)]
pub(in crate::graph) struct Repeat {
    pub(super) term: Term,
    /// They count from the first input of the row's part.
    pub(super) sources: Vec<Source>,
    data: Vec<Arc<[f64]>>,
    pub(super) parts: Vec<Part>,
    /// What the rows depend on, part by part.
    pub(super) inputs: Vec<u32>,
}

/// What a sweep reads. The vectors follow [`Repeat::inputs`].
#[derive(Clone, Copy)]
pub(super) struct At<'a, T = f64> {
    pub x: &'a [f64],
    pub direction: &'a [f64],
    /// One for each output of each row, or none if all are one.
    pub weights: &'a [T],
}

impl<'a> At<'a> {
    pub fn point(x: &'a [f64]) -> Self {
        Self { x, direction: &[], weights: &[] }
    }
}

impl Repeat {
    pub(super) fn new(
        term: Term,
        count: usize,
        mut sources: Vec<Source>,
        data: Vec<Arc<[f64]>>,
    ) -> Self {
        let length = count.div_ceil(MOST_PARTS).max(LEAST_ROWS).next_multiple_of(LANES);
        let largest = |source: &Source| match source {
            Source::Shared(input) => Some(*input),
            Source::Picked(inputs) => inputs.iter().copied().max(),
        };
        // For each input, one more than its latest place in `inputs`.
        let mut latest =
            vec![0; sources.iter().filter_map(largest).max().unwrap_or(0) as usize + 1];
        let shared = sources.iter().filter(|it| it.is_shared()).map(|it| it.at(0) as u32);
        let shared: Vec<_> = shared.collect();
        let (mut parts, mut inputs) = (Vec::new(), Vec::new());
        for rows in (0..count).step_by(length).map(|first| first..count.min(first + length)) {
            let first = inputs.len() as u32;
            let mut place = |input: u32| {
                if latest[input as usize] <= first {
                    inputs.push(input);
                    latest[input as usize] = inputs.len() as u32;
                }
                latest[input as usize] - 1 - first
            };
            shared.iter().for_each(|&input| _ = place(input));
            for source in &mut sources {
                if let Source::Picked(picked) = source {
                    picked[rows.clone()].iter_mut().for_each(|input| *input = place(*input));
                }
            }
            let inputs = first as usize..inputs.len();
            parts.push(Part { rows, inputs, pairs: Vec::new(), places: Vec::new() });
        }
        zip(sources.iter_mut().filter(|it| it.is_shared()), 0..)
            .for_each(|(source, place)| *source = Source::Shared(place));
        Self { term, sources, data, parts, inputs }
    }

    /// How many entries of the rows' Hessians differ in place from row to row.
    pub(super) fn scattered_entries(&self) -> usize {
        let count = self.parts.last().map_or(0, |part| part.rows.end);
        count * self.term.hessian.iter().filter(|&&entry| !self.is_shared(entry)).count()
    }

    fn is_shared(&self, (first, second): (usize, usize)) -> bool {
        self.sources[first].is_shared() && self.sources[second].is_shared()
    }

    /// Finds the pattern of the Hessian by the inputs below `limit`.
    pub(super) fn plan_hessian(&mut self, limit: u32) {
        let mut parts = std::mem::take(&mut self.parts);
        share_out(&mut parts, |Part { rows, inputs, pairs, places }| {
            let hash = |[i, j]: [u32; 2]| {
                (u64::from(i) << 32 | u64::from(j)).wrapping_mul(HASH_MULTIPLIER).rotate_left(26)
            };
            let (mut known, inputs) = (HashTable::new(), &self.inputs[inputs.clone()]);
            for group in groups(rows) {
                for &entry in &self.term.hessian {
                    for row in group.clone().take(if self.is_shared(entry) { 1 } else { LANES }) {
                        let [i, j] = [entry.0, entry.1].map(|it| self.sources[it].at(row) as u32);
                        let pair = [i.max(j), i.min(j)];
                        if pair.iter().any(|&it| inputs[it as usize] >= limit) {
                            places.push(NOWHERE);
                            continue;
                        }
                        let pair_of = |&place: &u32| pairs[place as usize];
                        let found = known.entry(
                            hash(pair),
                            |it| pair_of(it) == pair,
                            |it| hash(pair_of(it)),
                        );
                        let place = *found.or_insert(pairs.len() as u32).get();
                        pairs.extend((place as usize == pairs.len()).then_some(pair));
                        places.push(if i == j && entry.0 != entry.1 {
                            place | TWICE
                        } else {
                            place
                        });
                    }
                }
            }
            true
        });
        self.parts = parts;
    }

    pub fn hessian_length(&self) -> usize {
        self.parts.iter().map(|part| part.pairs.len()).sum()
    }

    /// The two places in `inputs` of each entry.
    pub fn hessian_pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.parts.iter().flat_map(|part| {
            part.pairs.iter().map(|pair| pair.map(|input| part.inputs.start + input as usize))
        })
    }

    /// The sum of a term with one output, as a function of the inputs.
    pub(super) fn into_sum(mut self) -> Callee {
        self.plan_hessian(u32::MAX);
        let shared = Arc::new(self);
        let [of_values, of_jacobian, of_hessian] = [(); 3].map(|()| shared.clone());
        let mut sum = Definition::new("sum_rows", (shared.inputs.len(), 1), move |x, y| {
            let mut sums = [0.0; MOST_PARTS];
            of_values.share(
                &mut sums,
                |_| 1,
                |part, sum| {
                    of_values.sweep(part, Wanted::Values, At::point(x), |rows, values| {
                        sum[0] += values[0].sum(rows.len());
                    })
                },
            )?;
            y[0] = sums.iter().sum();
            Ok(())
        });
        sum.jacobian = Some(Arc::new(move |x, _, gradient| {
            of_jacobian.write_by_input(Wanted::Gradient, At::point(x), gradient)
        }));
        sum.hessians =
            Some(Arc::new(move |x, _, entries| of_hessian.write_hessian(At::point(x), entries)));
        sum.rows = Some(shared);
        Arc::new(sum)
    }

    /// Writes a gradient or a product with the Hessian, in the order of the inputs.
    pub(super) fn write_by_input<T: Scalar>(
        &self,
        wanted: Wanted,
        at: At<T>,
        vector: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.share(
            vector,
            |part| part.inputs.len(),
            |part, sums| {
                sums.fill(0.0);
                self.sweep(part, wanted, at, |rows, results| {
                    for (source, result) in zip(&self.sources, results) {
                        match source {
                            Source::Shared(input) => {
                                sums[*input as usize] += result.sum(rows.len())
                            }
                            Source::Picked(inputs) => zip(&inputs[rows.clone()], &result.0)
                                .for_each(|(&input, term)| sums[input as usize] += term),
                        }
                    }
                })
            },
        )
    }

    pub(super) fn write_hessian<T: Scalar>(
        &self,
        at: At<T>,
        entries: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.share(
            entries,
            |part| part.pairs.len(),
            |part, sums| {
                sums.fill(T::zero());
                let mut places = part.places.iter();
                let mut add = |term: f64| {
                    let place = places.next().copied().unwrap_or(NOWHERE);
                    if let Some(sum) = sums.get_mut((place & !TWICE) as usize) {
                        *sum += T::of(if place < TWICE { term } else { 2.0 * term });
                    }
                };
                self.sweep(part, Wanted::Hessian, at, |rows, results| {
                    for (&entry, result) in zip(&self.term.hessian, results) {
                        match self.is_shared(entry) {
                            true => add(result.sum(rows.len())),
                            false => result.0[..rows.len()].iter().for_each(|&term| add(term)),
                        }
                    }
                })
            },
        )
    }

    /// The name of a function that has a kink between two points, in some row.
    pub fn kink_between(&self, first: &[f64], second: &[f64]) -> Option<String> {
        let mut problem = self.term.problem.clone();
        let mut rows =
            self.parts.iter().flat_map(|part| part.rows.clone().map(move |it| (part, it)));
        rows.find_map(|(part, row)| {
            zip(problem.parameters_mut(), &self.data).for_each(|(to, column)| *to = column[row]);
            let [first, second] = [first, second].map(|x| -> Vec<_> {
                self.sources.iter().map(|source| x[part.inputs.start + source.at(row)]).collect()
            });
            problem.kink_between(&first, &second)
        })
    }

    /// Gives each part the next `length` outputs, and a thread. The error is the first part's.
    pub(super) fn share<O: Send>(
        &self,
        mut outputs: &mut [O],
        length: impl Fn(&Part) -> usize + Send,
        work: impl Fn(&Part, &mut [O]) -> Result<(), EvaluationError> + Sync,
    ) -> Result<(), EvaluationError> {
        let shares = self.parts.iter().map(move |it| (it, outputs.split_off_mut(..length(it))));
        let failures = Mutex::new(Vec::new());
        share_out(shares, |(part, outputs)| {
            let Err(error) = work(part, outputs.unwrap_or_default()) else { return true };
            failures
                .lock()
                .into_iter()
                .for_each(|mut all| all.push((part.rows.start, error.clone())));
            false
        });
        let failures = failures.into_inner().unwrap_or_default();
        failures.into_iter().min_by_key(|failure| failure.0).map_or(Ok(()), |it| Err(it.1))
    }

    /// Sweeps a part's rows a group at a time, and hands each group its results.
    pub(super) fn sweep<T: Scalar>(
        &self,
        part: &Part,
        wanted: Wanted,
        at: At<T>,
        mut receive: impl FnMut(Range<usize>, &[Lanes]),
    ) -> Result<(), EvaluationError> {
        let mut workspace = WORKSPACE.take();
        workspace.prepare(&self.term);
        workspace.weights.fill(Lanes::splat(1.0));
        let width = self.term.width();
        for rows in groups(&part.rows) {
            let gather = |vector: &[f64], targets: &mut [Lanes]| {
                let vector = vector.get(part.inputs.clone()).unwrap_or_default();
                for (source, target) in zip(&self.sources, targets).filter(|_| !vector.is_empty()) {
                    match source {
                        Source::Shared(_) if rows.start > part.rows.start => {}
                        Source::Shared(input) => *target = Lanes::splat(vector[*input as usize]),
                        Source::Picked(inputs) => zip(&mut target.0, &inputs[rows.clone()])
                            .for_each(|(to, &input)| *to = vector[input as usize]),
                    }
                }
            };
            gather(at.x, &mut workspace.values);
            gather(at.direction, &mut workspace.tangents);
            for (target, column) in zip(&mut workspace.values[self.sources.len()..], &self.data) {
                target.0[..rows.len()].copy_from_slice(&column[rows.clone()]);
            }
            let weights = at.weights.get(rows.start * width..rows.end * width).unwrap_or_default();
            for (lane, weights) in weights.chunks(width).enumerate() {
                zip(&mut workspace.weights, weights).for_each(|(to, it)| to.0[lane] = it.as_f64());
            }
            let results =
                workspace.sweep(&self.term, wanted, rows.len()).map_err(|(lane, error)| {
                    EvaluationError::new(format_args!("in row {}, {error}", rows.start + lane))
                })?;
            receive(rows, results);
        }
        WORKSPACE.set(workspace);
        Ok(())
    }
}

/// The rows that are swept together.
fn groups(rows: &Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
    let end = rows.end;
    rows.clone().step_by(LANES).map(move |first| first..end.min(first + LANES))
}
