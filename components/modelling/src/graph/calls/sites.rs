//! The calls on a tape.

use std::iter::zip;
use std::ops::Range;

use sievopt_framework::vector::all_finite;
use sievopt_framework::{EvaluationError, Scalar};

use super::definition::{Callee, Definition};
use super::differences::Differences;
use super::expansion::{Call, FirstOrder};
use crate::graph::operation::Operation;
use crate::graph::tape::{Curvature, Tape};

/// Which output of which function a node is. It is stored in the bits of the node's parameter.
#[derive(Clone, Copy)]
pub struct Target {
    pub callee: u32,
    pub output: u32,
}

impl Target {
    pub fn pack(self) -> f64 {
        f64::from_bits(u64::from(self.callee) << 32 | u64::from(self.output))
    }

    fn unpack(parameter: f64) -> Self {
        Self { callee: (parameter.to_bits() >> 32) as u32, output: parameter.to_bits() as u32 }
    }
}

/// The edges of a [`Tape`].
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub starts: &'a [u32],
    pub arguments: &'a [u32],
}

impl Edges<'_> {
    fn of(self, slot: usize) -> Range<usize> {
        self.starts[slot] as usize..self.starts[slot + 1] as usize
    }
}

/// One call. Those of its outputs that are used are consecutive slots.
#[derive(Clone, Debug)]
struct Site {
    callee: usize,
    slots: Range<usize>,
    /// Where it begins in [`Calls::outputs`], [`Calls::is_varied`], [`Calls::memory`] and
    /// [`Tape::curvatures`].
    first_output: usize,
    first_input: usize,
    first_cell: usize,
    first_curvature: usize,
}

impl Site {
    /// Each of its slots, with the output that that holds.
    fn nodes<'a>(
        &self,
        outputs: &'a [u32],
    ) -> impl Iterator<Item = (usize, usize)> + Clone + use<'a> {
        zip(self.slots.clone(), outputs[self.first_output..].iter().map(|&it| it as usize))
    }

    fn gather(&self, edges: Edges, values: &[f64], x: &mut Vec<f64>) {
        x.clear();
        let arguments = &edges.arguments[edges.of(self.slots.start)];
        x.extend(arguments.iter().map(|&slot| values[slot as usize]));
    }
}

/// The calls of a tape, and what they gave at its point. Each stage makes each call once.
#[derive(Clone, Debug, Default)]
pub struct Calls {
    pub callees: Vec<Callee>,
    sites: Vec<Site>,
    outputs: Vec<u32>,
    is_varied: Vec<bool>,
    /// A [`FirstOrder`] for each site.
    memory: Vec<f64>,
    has_curvatures: bool,
    /// The first failure at this point.
    failure: Option<EvaluationError>,
    /// The calls that differences have cost, at the costliest site of each stage.
    pub hidden_evaluations: u64,
    differences: Differences,
    x: Vec<f64>,
    hessians: Vec<f64>,
}

impl Calls {
    /// Finds the sites, and makes room for their curvatures. The schedule keeps the order in which
    /// nodes were made, so the outputs of a call are still neighbours.
    pub fn plan(callees: Vec<Callee>, tape: &mut Tape) -> Self {
        let mut calls = Self { callees, ..Self::default() };
        if calls.callees.is_empty() {
            return calls;
        }
        let mut is_varied = vec![true; tape.inputs];
        for slot in tape.inputs..tape.first_function {
            is_varied.push(tape.arguments_of(slot).any(|argument| is_varied[argument]));
        }
        let batches = tape.batches.iter().filter(|batch| batch.operation == Operation::Call);
        let mut curvatures = tape.curvatures.len();
        for slot in batches.flat_map(|batch| batch.slots.clone()) {
            let Target { callee, output } = Target::unpack(tape.parameters[slot]);
            let (callee, function) = (callee as usize, &calls.callees[callee as usize]);
            let is_same = |site: &&mut Site| {
                (site.callee, site.slots.end) == (callee, slot)
                    && tape.arguments_of(slot - 1).eq(tape.arguments_of(slot))
            };
            if let Some(site) = calls.sites.last_mut().filter(is_same) {
                site.slots.end += 1;
            } else {
                calls.sites.push(Site {
                    callee,
                    slots: slot..slot + 1,
                    first_output: calls.outputs.len(),
                    first_input: calls.is_varied.len(),
                    first_cell: calls.memory.len(),
                    first_curvature: curvatures,
                });
                calls.is_varied.extend(tape.arguments_of(slot).map(|it| is_varied[it]));
                calls.memory.resize(calls.memory.len() + FirstOrder::length(function), 0.0);
            }
            calls.outputs.push(output);
            curvatures += function.curvature_count();
        }
        tape.curvatures.resize(curvatures, 0.0);
        calls
    }

    /// The function of the node with this parameter.
    pub fn callee(&self, parameter: f64) -> &Definition {
        &self.callees[Target::unpack(parameter).callee as usize]
    }

    /// Notes that the point has changed.
    pub fn forget(&mut self) {
        (self.has_curvatures, self.failure) = (false, None);
    }

    /// Computes the batch of `results` that follows the `known` slots.
    pub fn evaluate(&mut self, edges: Edges, known: &[f64], results: &mut [f64]) {
        let before = |slot| self.sites.partition_point(|site| site.slots.start < slot);
        for site in &self.sites[before(known.len())..before(known.len() + results.len())] {
            let function = &self.callees[site.callee];
            let y = &mut self.memory[site.first_cell..][..function.outputs];
            site.gather(edges, known, &mut self.x);
            let result = function.evaluate(&self.x, y);
            note(&mut self.failure, result, "", function, &self.x);
            site.nodes(&self.outputs).for_each(|(slot, it)| results[slot - known.len()] = y[it]);
        }
    }

    /// Writes the partials of all calls, and returns whether they are finite.
    pub fn differentiate(&mut self, edges: Edges, values: &[f64], partials: &mut [f64]) -> bool {
        let (mut is_finite, mut most_calls) = (true, 0);
        for site in &self.sites {
            site.gather(edges, values, &mut self.x);
            let (function, x) = (&*self.callees[site.callee], &self.x[..]);
            let is_varied = &self.is_varied[site.first_input..][..x.len()];
            let mut known = FirstOrder::within(&mut self.memory[site.first_cell..], function);
            let result =
                Call { function, x, is_varied }.differentiate(&mut known, &mut self.differences);
            note(&mut self.failure, result, "the first derivatives of ", function, x);
            most_calls = most_calls.max(std::mem::take(&mut self.differences.calls));
            for (slot, output) in site.nodes(&self.outputs) {
                let slopes = zip(&known.jacobian[output * x.len()..], is_varied);
                for (partial, (&slope, &is_varied)) in zip(&mut partials[edges.of(slot)], slopes) {
                    *partial = if is_varied { slope } else { 0.0 };
                    is_finite &= partial.is_finite();
                }
            }
        }
        self.hidden_evaluations += most_calls;
        is_finite
    }

    /// Writes their curvatures unless it has already, and returns whether those written are finite.
    pub fn differentiate_twice(
        &mut self,
        edges: Edges,
        values: &[f64],
        curvatures: &mut [f64],
    ) -> bool {
        if std::mem::replace(&mut self.has_curvatures, true) {
            return true;
        }
        let (mut is_finite, mut most_calls) = (true, 0);
        for site in &self.sites {
            site.gather(edges, values, &mut self.x);
            let (function, x) = (&*self.callees[site.callee], &self.x[..]);
            let call =
                Call { function, x, is_varied: &self.is_varied[site.first_input..][..x.len()] };
            let known = FirstOrder::within(&mut self.memory[site.first_cell..], function);
            let triangle = function.curvature_count();
            self.hessians.resize(function.outputs * triangle, 0.0);
            let result =
                call.differentiate_twice(&known, &mut self.differences, &mut self.hessians);
            note(&mut self.failure, result, "the second derivatives of ", function, x);
            most_calls = most_calls.max(std::mem::take(&mut self.differences.calls));
            for (place, (_, output)) in site.nodes(&self.outputs).enumerate() {
                let hessian = &self.hessians[output * triangle..][..triangle];
                curvatures[site.first_curvature + place * triangle..][..triangle]
                    .copy_from_slice(hessian);
                is_finite &= all_finite(hessian);
            }
        }
        self.hidden_evaluations += most_calls;
        is_finite
    }

    pub(in crate::graph) fn for_each_curvature(
        &self,
        tape: &Tape,
        mut visit: impl FnMut(Curvature),
    ) {
        for site in &self.sites {
            let arguments = &tape.arguments[tape.edges(site.slots.start)];
            let (function, is_varied) =
                (&self.callees[site.callee], &self.is_varied[site.first_input..]);
            let mut index = site.first_curvature;
            for slot in site.slots.clone() {
                function.for_each_pair(|[i, j]| {
                    if is_varied[i] && is_varied[j] {
                        let (by, is_mixed) = ([i, j].map(|it| arguments[it] as usize), i != j);
                        visit(Curvature { operation: Operation::Call, slot, by, is_mixed, index });
                    }
                    index += 1;
                });
            }
        }
    }

    /// The call whose first output is in this slot: its function, each of its slots with the output
    /// that that holds, and its place in [`Tape::curvatures`].
    pub fn starting_at(
        &self,
        slot: usize,
    ) -> Option<(&Definition, impl Iterator<Item = (usize, usize)> + Clone, usize)> {
        let site = &self.sites[self.sites.binary_search_by_key(&slot, |it| it.slots.start).ok()?];
        Some((&self.callees[site.callee], site.nodes(&self.outputs), site.first_curvature))
    }

    /// Gives the failure of a call as the reason that results are undefined. One that leaves them
    /// all defined, as in an untaken branch, is no error.
    pub fn explain<T: Scalar>(&self, results: &[T]) -> Result<(), EvaluationError> {
        self.failure.as_ref().filter(|_| !all_finite(results)).cloned().map_or(Ok(()), Err)
    }

    pub fn lack_jacobians(&self) -> bool {
        self.callees.iter().any(|callee| callee.jacobian.is_none())
    }

    /// Names a function whose differences spoil the derivative of the Lagrangian by one of its
    /// inputs, by more than `tolerance` of that derivative's terms or of one.
    pub fn doubt(&mut self, adjoints: &[f64], tolerance: f64) -> Option<String> {
        self.sites.iter().find_map(|site| {
            let function = &self.callees[site.callee];
            let known = FirstOrder::within(&mut self.memory[site.first_cell..], function);
            let doubt = |input: usize| {
                let sum = |entries: &[f64]| -> f64 {
                    let nodes = site.nodes(&self.outputs).filter(|node| adjoints[node.0] != 0.0);
                    nodes
                        .map(|(slot, it)| {
                            (adjoints[slot] * entries[it * function.inputs + input]).abs()
                        })
                        .sum()
                };
                sum(known.errors) / sum(known.jacobian).max(1.0)
            };
            let (name, doubt) =
                (&function.name, (0..known.steps.len()).map(doubt).fold(0.0, f64::max));
            (doubt > tolerance)
                .then(|| format!("differences of `{name}` are only good to {doubt:.1e}"))
        })
    }
}

/// Keeps the first failure, with the function and its inputs.
fn note(
    failure: &mut Option<EvaluationError>,
    result: Result<(), EvaluationError>,
    part: &str,
    Definition { name, rows, .. }: &Definition,
    x: &[f64],
) {
    if let (None, Err(reason)) = (&failure, result) {
        let message = format_args!("{part}`{name}` failed at {x:?}: {reason}");
        // A sum over rows passes on the failure of a function in its term.
        *failure =
            Some(if rows.is_some() { reason.clone() } else { EvaluationError::new(message) });
    }
}
