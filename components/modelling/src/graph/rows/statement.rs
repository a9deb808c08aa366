//! From a recording to a graph: which terms are compiled once, and which are unrolled.

use std::collections::HashMap;
use std::iter::zip;
use std::ops::Range;

use sievopt_framework::{Description, Error, Goal, Scalar};

use super::blocks::{Block, Blocks, gaps};
use super::recorded::{ESCAPED, Invariants, may_have_kink};
use crate::graph::kinks;
use crate::graph::numbers::{Symbol, Value};
use crate::graph::store::{Function, Store};
use crate::graph::trace::{Record, build};
use crate::graph::tracer::Recording;

/// A problem's functions, as they were traced.
pub(in crate::graph) struct Statement<'a, T> {
    pub description: &'a Description<T>,
    pub constraints: &'a [Symbol],
    pub objective: Symbol,
}

/// What becomes of the sums over rows.
#[derive(Clone, Copy, PartialEq)]
enum Sums {
    Compiled,
    CompiledUnlessKinked,
    CutToOneRow,
}

impl<T: Scalar> Statement<'_, T> {
    /// The graph, its functions, and the blocks of constraints that those leave out.
    pub fn build(
        &self,
        mut recording: Recording,
        parameters: usize,
    ) -> Result<(Store, Vec<Function>, Blocks), Error> {
        if let Some(slip) = recording.rows.slip.take() {
            return Err(Error::Modelling(slip));
        }
        let inputs = (self.description.start.len(), parameters);
        let mut runs = self.runs(&recording);
        // A smooth form needs a variable for each kink, and so a node for it.
        let has_smooth_form = self.has_smooth_form(&recording, &runs, inputs)?;
        runs.retain(|_| !has_smooth_form);
        let block = |(rows, term): (Range<usize>, usize)| {
            let repeat = recording.compile_term(term, inputs, Invariants::Inlined)?;
            Block::new(rows, repeat, inputs, self.description.goal)
        };
        let blocks = Blocks::new(runs.into_iter().filter_map(block).collect());
        let rows = blocks.gaps(self.constraints.len()).flatten();
        let sums = if has_smooth_form { Sums::CompiledUnlessKinked } else { Sums::Compiled };
        let (store, functions) = self.graph(recording, rows, sums, inputs)?;
        Ok((store, functions, blocks))
    }

    /// The runs of constraints that are all the outputs of a term in order, each with that term.
    fn runs(&self, recording: &Recording) -> Vec<(Range<usize>, usize)> {
        let run = |(first, symbol): (usize, &Symbol)| {
            let Value::RowOutput { trace, term, index: 0 } = symbol.0 else { return None };
            let own =
                recording.rows.terms.get(term as usize).filter(|_| trace == recording.trace)?;
            let rows = first..first + own.count * own.outputs.len();
            zip(self.constraints.get(rows.clone())?, 0..)
                .all(|(symbol, index)| symbol.0 == Value::RowOutput { trace, term, index })
                .then_some((rows, term as usize))
        };
        self.constraints.iter().enumerate().filter_map(run).collect()
    }

    /// Whether it would have one if each term had only its first row. False if it has no terms.
    fn has_smooth_form(
        &self,
        recording: &Recording,
        runs: &[(Range<usize>, usize)],
        inputs: (usize, usize),
    ) -> Result<bool, Error> {
        let Description { goal, constraint_lower, constraint_upper, .. } = self.description;
        if recording.rows.terms.is_empty()
            || !matches!(goal, Goal::Minimise | Goal::Maximise)
            || !recording.records.iter().any(may_have_kink)
        {
            return Ok(false);
        }
        let width = |term: usize| recording.rows.terms[term].outputs.len();
        let later = runs.iter().map(|(rows, term)| rows.start + width(*term)..rows.end);
        let rows: Vec<_> = gaps(later, self.constraints.len()).flatten().collect();
        let kept = |bounds: &[T]| -> Vec<_> {
            rows.iter().filter_map(|&row| bounds.get(row).copied()).collect()
        };
        let description = Description::new([])
            .with_goal(*goal)
            .with_constraints(kept(constraint_lower), kept(constraint_upper));
        let (store, functions) =
            self.graph(recording.clone(), rows.into_iter(), Sums::CutToOneRow, inputs)?;
        Ok(kinks::can_lift(&description, &store, &functions))
    }

    /// The graph of these constraints and of the objective.
    fn graph(
        &self,
        mut recording: Recording,
        rows: impl Iterator<Item = usize>,
        sums: Sums,
        inputs: (usize, usize),
    ) -> Result<(Store, Vec<Function>), Error> {
        let root = |row: Option<usize>| {
            recording.index_of(row.map_or(self.objective, |it| self.constraints[it])).ok_or_else(
                || {
                    let name = row.map(|row| self.description.constraint_name(row));
                    Error::Modelling(format!(
                        "{} has a symbol of another problem, or was computed on another thread",
                        name.as_deref().unwrap_or("the objective")
                    ))
                },
            )
        };
        let roots = rows.map(Some).chain([None]).map(root).collect::<Result<Vec<_>, _>>()?;
        if !recording.rows.terms.is_empty() {
            resolve(&mut recording, &roots, sums, inputs)?;
        }
        build(inputs, (recording.records, recording.callees), &roots)
    }
}

/// Replaces each result of a term that the roots depend on by a call, or by ordinary operations.
/// It goes from the last record to the first, since a term can use the results of earlier ones.
fn resolve(
    recording: &mut Recording,
    roots: &[u32],
    sums: Sums,
    inputs: (usize, usize),
) -> Result<(), Error> {
    let mut is_used = vec![false; recording.records.len()];
    roots.iter().for_each(|&root| is_used[root as usize] = true);
    let zero = recording.index_of_new(Record::Constant(0.0));
    let mut unrolled = HashMap::new();
    for index in (0..is_used.len()).rev() {
        let first_new = recording.records.len();
        let result = match recording.records[index] {
            _ if !is_used[index] => continue,
            Record::Column(_) => return Err(Error::Modelling(ESCAPED.into())),
            Record::RowSum(term) => Some(sum(recording, term as usize, sums, inputs)?),
            Record::RowOutput(term, output) => {
                let width = recording.rows.terms[term as usize].outputs.len();
                let key = (term as usize, output as usize / width);
                let outputs =
                    unrolled.remove(&key).map_or_else(|| recording.unroll(key.0, key.1), Ok)?;
                Some(unrolled.entry(key).or_insert(outputs)[output as usize % width])
            }
            _ => None,
        };
        if let Some(result) = result {
            recording.records[index] = Record::Sum([result, zero]);
        }
        for user in (first_new..recording.records.len()).chain([index]) {
            for &argument in &*recording.records[user].arguments() {
                is_used.get_mut(argument as usize).into_iter().for_each(|it| *it = true);
            }
        }
    }
    Ok(())
}

/// Records the sum of a term.
fn sum(
    recording: &mut Recording,
    term: usize,
    sums: Sums,
    inputs: (usize, usize),
) -> Result<u32, Error> {
    let is_compiled = match sums {
        Sums::Compiled => true,
        Sums::CompiledUnlessKinked => !recording.term_may_have_kink(term),
        Sums::CutToOneRow => false,
    };
    if is_compiled && let Some(repeat) = recording.compile_term(term, inputs, Invariants::Hoisted) {
        let (variables, parameters) = (inputs.0 as u32, inputs.1 as u32);
        let record = |&input: &u32| match input.checked_sub(variables) {
            None => recording.index_of_new(Record::Variable(input)),
            Some(index) if index < parameters => recording.index_of_new(Record::Parameter(index)),
            Some(index) => index - parameters,
        };
        let records: Vec<_> = repeat.inputs.iter().map(record).collect();
        return Ok(recording.index_of_call(&repeat.into_sum(), &records));
    }
    let count = if sums == Sums::CutToOneRow { 1 } else { recording.rows.terms[term].count };
    (1..count).try_fold(recording.unroll(term, 0)?[0], |sum, row| {
        let next = recording.unroll(term, row)?[0];
        Ok(recording.index_of_new(Record::Sum([sum, next])))
    })
}
