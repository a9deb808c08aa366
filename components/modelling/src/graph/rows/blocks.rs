//! Constraints and residuals that are the outputs of a term. They are written straight to the
//! solver's vectors, and have no slots on the model's tape.

use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;

use sievopt_framework::{EvaluationError, Goal, Scalar};

use super::repeat::{At, Part, Repeat};
use super::sweeps::Wanted;
use crate::graph::lanes::{LANES, Lanes};

/// The most entries of the rows' Hessians that are given places: a few GB. A fit seldom needs second
/// derivatives, and gives only their products far sooner.
const MOST_SCATTERED: usize = 1 << 27;
const MOST_SCATTERED_IN_A_FIT: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct Block {
    /// Among the problem's constraints.
    rows: Range<usize>,
    repeat: Arc<Repeat>,
    /// The inputs from this one on are parameters, which have no place in the Jacobian.
    variables: u32,
    has_parameters: bool,
    has_hessian: bool,
    jacobian_length: usize,
    /// For each of the repeat's inputs: its value, its tangent, and a derivative by it.
    x: Vec<f64>,
    direction: Vec<f64>,
    derivatives: Vec<f64>,
}

impl Block {
    /// `None` unless the term's inputs are all variables and parameters.
    pub fn new(
        rows: Range<usize>,
        mut repeat: Repeat,
        (variables, parameters): (usize, usize),
        goal: Goal,
    ) -> Option<Self> {
        let last =
            *repeat.inputs.iter().max().filter(|&&it| (it as usize) < variables + parameters)?;
        let most =
            if goal == Goal::LeastSquares { MOST_SCATTERED_IN_A_FIT } else { MOST_SCATTERED };
        let (variables, has_hessian) = (variables as u32, repeat.scattered_entries() <= most);
        if has_hessian {
            repeat.plan_hessian(variables);
        }
        let zeros = || vec![0.0; repeat.inputs.len()];
        let mut block = Self {
            rows,
            variables,
            has_parameters: last >= variables,
            has_hessian,
            jacobian_length: 0,
            x: zeros(),
            direction: zeros(),
            derivatives: zeros(),
            repeat: Arc::new(repeat),
        };
        block.jacobian_length = block.repeat.parts.iter().map(|it| block.entry_count(it)).sum();
        Some(block)
    }

    /// Visits the entries of the Jacobian in some rows of a part: each one's constraint within the
    /// block, its index in the term's Jacobian, and its input.
    #[inline]
    fn for_each_entry(
        &self,
        part: &Part,
        rows: Range<usize>,
        mut visit: impl FnMut((usize, usize), usize, u32),
    ) {
        let Repeat { term, sources, inputs, .. } = &*self.repeat;
        let inputs = &inputs[part.inputs.clone()];
        for row in rows {
            for (entry, &(output, variable)) in term.jacobian.iter().enumerate() {
                visit((row, output), entry, inputs[sources[variable].at(row)]);
            }
        }
    }

    /// The number of a part's entries in the Jacobian.
    fn entry_count(&self, part: &Part) -> usize {
        let mut count = part.rows.len() * self.repeat.term.jacobian.len();
        if self.has_parameters {
            self.for_each_entry(part, part.rows.clone(), |_, _, input| {
                count -= usize::from(input >= self.variables);
            });
        }
        count
    }

    fn write_jacobian<T: Scalar>(&self, jacobian: &mut [T]) -> Result<(), EvaluationError> {
        let (repeat, at) = (&self.repeat, At::point(&self.x));
        repeat.share(
            jacobian,
            |part| self.entry_count(part),
            |part, mut entries| {
                repeat.sweep(part, Wanted::Jacobian, at, |rows, results| {
                    if !self.has_parameters {
                        let own = entries.split_off_mut(..rows.len() * results.len());
                        return transpose(results, own.unwrap_or_default());
                    }
                    self.for_each_entry(part, rows.clone(), |(row, _), entry, input| {
                        if input < self.variables
                            && let Some(target) = entries.split_off_first_mut()
                        {
                            *target = T::of(results[entry].0[row - rows.start]);
                        }
                    });
                })
            },
        )
    }

    /// Adds a derivative by each input, of the constraints with these weights, to its slot.
    fn add_by_input<T: Scalar>(
        &mut self,
        wanted: Wanted,
        weights: &[T],
        slots: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let Some(weights) = weights.get(self.rows.clone()) else { return Ok(()) };
        let direction = if wanted == Wanted::HessianProduct { &self.direction[..] } else { &[] };
        let at = At { x: &self.x, direction, weights };
        self.repeat.write_by_input(wanted, at, &mut self.derivatives)?;
        zip(&self.repeat.inputs, &self.derivatives).for_each(|(&to, it)| slots[to as usize] += it);
        Ok(())
    }
}

/// A problem's blocks, in the order of their constraints.
#[derive(Clone, Debug, Default)]
pub(in crate::graph) struct Blocks(Vec<Block>);

impl Blocks {
    pub(super) fn new(blocks: Vec<Block>) -> Self {
        Self(blocks)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|block| block.rows.len()).sum()
    }

    /// The runs of constraints around the blocks, among so many in all.
    pub fn gaps(&self, rows: usize) -> impl Iterator<Item = Range<usize>> {
        gaps(self.0.iter().map(|block| block.rows.clone()), rows)
    }

    /// Of a number for each constraint, those that belong to no block.
    pub fn others<'a, T>(&self, all: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.gaps(all.len()).flat_map(|gap| &all[gap])
    }

    pub fn jacobian_length(&self) -> usize {
        self.0.iter().map(|block| block.jacobian_length).sum()
    }

    pub fn extend_jacobian_pattern(&self, pattern: &mut Vec<(usize, usize)>) {
        for block in &self.0 {
            let (first, width) = (block.rows.start, block.repeat.term.width());
            for part in &block.repeat.parts {
                block.for_each_entry(part, part.rows.clone(), |(row, output), _, input| {
                    if input < block.variables {
                        pattern.push((first + row * width + output, input as usize));
                    }
                });
            }
        }
    }

    pub fn have_hessians(&self) -> bool {
        self.0.iter().all(|block| block.has_hessian)
    }

    pub fn hessian_length(&self) -> usize {
        self.0.iter().map(|block| block.repeat.hessian_length()).sum()
    }

    pub fn hessian_pattern(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().flat_map(|Block { repeat, .. }| {
            let variables =
                repeat.hessian_pairs().map(|pair| pair.map(|it| repeat.inputs[it] as usize));
            variables.map(|[i, j]| (i.max(j), i.min(j)))
        })
    }

    /// Takes the point from the tape's slots. The methods below work there.
    pub fn load(&mut self, values: &[f64]) {
        self.0.iter_mut().for_each(|block| gather(&block.repeat, values, &mut block.x));
    }

    pub fn write_values<T: Scalar>(&self, constraints: &mut [T]) -> Result<(), EvaluationError> {
        self.0.iter().try_for_each(|Block { rows, repeat, x, .. }| {
            let length = |rows: &Range<usize>| rows.len() * repeat.term.width();
            repeat.share(
                &mut constraints[rows.clone()],
                |it| length(&it.rows),
                |part, mut values| {
                    repeat.sweep(part, Wanted::Values, At::point(x), |rows, results| {
                        transpose(
                            results,
                            values.split_off_mut(..length(&rows)).unwrap_or_default(),
                        );
                    })
                },
            )
        })
    }

    pub fn write_jacobian<T: Scalar>(&self, mut entries: &mut [T]) -> Result<(), EvaluationError> {
        self.0.iter().try_for_each(|block| {
            block.write_jacobian(entries.split_off_mut(..block.jacobian_length).unwrap_or_default())
        })
    }

    pub fn write_hessian<T: Scalar>(
        &self,
        weights: &[T],
        mut entries: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.0.iter().try_for_each(|Block { rows, repeat, x, .. }| {
            let own = entries.split_off_mut(..repeat.hessian_length()).unwrap_or_default();
            repeat.write_hessian(At { x, direction: &[], weights: &weights[rows.clone()] }, own)
        })
    }

    /// Adds the gradient of a weighted sum of the constraints to the slots of the inputs. No weights
    /// stand for zeros.
    pub fn add_gradient<T: Scalar>(
        &mut self,
        weights: &[T],
        slots: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.0.iter_mut().try_for_each(|it| it.add_by_input(Wanted::Gradient, weights, slots))
    }

    /// The same for the derivative of that gradient along the `tangents` of the inputs.
    pub fn add_hessian_product<T: Scalar>(
        &mut self,
        weights: &[T],
        tangents: &[f64],
        slots: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.0.iter_mut().try_for_each(|block| {
            gather(&block.repeat, tangents, &mut block.direction);
            block.add_by_input(Wanted::HessianProduct, weights, slots)
        })
    }

    /// Writes the derivative of each constraint along the `tangents`, and returns their weighted sum.
    pub fn write_rates<T: Scalar>(
        &self,
        tangents: &[f64],
        weights: &[T],
        rates: &mut [T],
    ) -> Result<f64, EvaluationError> {
        let mut sum = 0.0;
        for block @ Block { rows, repeat, x, .. } in &self.0 {
            let (width, rates) = (repeat.term.width(), &mut rates[rows.clone()]);
            repeat.share(
                rates,
                |part| part.rows.len() * width,
                |part, rates| {
                    rates.fill(T::zero());
                    repeat.sweep(part, Wanted::Jacobian, At::point(x), |rows, results| {
                        block.for_each_entry(part, rows.clone(), |(row, output), entry, input| {
                            let (slope, tangent) =
                                (results[entry].0[row - rows.start], tangents[input as usize]);
                            if tangent != 0.0 {
                                rates[(row - part.rows.start) * width + output] +=
                                    T::of(slope * tangent);
                            }
                        });
                    })
                },
            )?;
            let terms = zip(&weights[rows.clone()], rates).filter(|term| !term.0.is_zero());
            sum += terms.map(|(weight, rate)| weight.as_f64() * rate.as_f64()).sum::<f64>();
        }
        Ok(sum)
    }

    /// The name of a function that has a kink between two states of the tape's slots.
    pub fn kink_between(&self, first: &[f64], second: &[f64]) -> Option<String> {
        self.0.iter().find_map(|Block { repeat, .. }| {
            let [first, second] = [first, second].map(|slots| -> Vec<_> {
                repeat.inputs.iter().map(|&input| slots[input as usize]).collect()
            });
            repeat.kink_between(&first, &second)
        })
    }
}

/// The ranges before, between and after some others, which are in order and lie below `end`.
pub(super) fn gaps(
    taken: impl Iterator<Item = Range<usize>>,
    end: usize,
) -> impl Iterator<Item = Range<usize>> {
    let taken = taken.chain(std::iter::once(end..end));
    taken.scan(0, |start, next| Some(std::mem::replace(start, next.end)..next.start))
}

fn gather(repeat: &Repeat, slots: &[f64], inputs: &mut [f64]) {
    zip(inputs, &repeat.inputs).for_each(|(to, &input)| *to = slots[input as usize]);
}

/// Writes the results of one row after another.
fn transpose<T: Scalar>(results: &[Lanes], outputs: &mut [T]) {
    for (lane, outputs) in outputs.chunks_exact_mut(results.len().max(1)).enumerate().take(LANES) {
        zip(outputs, results).for_each(|(output, result)| *output = T::of(result.0[lane]));
    }
}
