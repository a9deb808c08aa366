//! A scheduled graph, and the sweeps over it.

use std::iter::zip;
use std::ops::Range;

use super::calls::{Calls, Edges};
use super::kernels::{Derivatives, apply, dot, gather, scatter};
use super::operation::{Binary, Operation, Unary, select};

/// Consecutive nodes that share an operation and do not depend on each other.
#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub operation: Operation,
    /// How many arguments each node has, if that is the same small number for all.
    pub arity: Option<usize>,
    pub slots: Range<usize>,
    pub first_curvature: usize,
}

/// A second derivative of a node that can be nonzero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curvature {
    pub operation: Operation,
    pub slot: usize,
    /// The slots of the arguments that it is taken by.
    pub by: [usize; 2],
    /// Whether these are two arguments, so that it stands for a symmetric pair of derivatives.
    pub is_mixed: bool,
    /// Its place in [`Tape::curvatures`].
    pub index: usize,
}

/// Slots hold the variables, the problem's parameters, the nodes, the constraints and the objective,
/// in that order. An edge joins a node to one of its arguments.
#[derive(Clone, Debug, Default)]
pub(super) struct Tape {
    pub variables: usize,
    /// The number of variables and parameters.
    pub inputs: usize,
    pub first_function: usize,
    pub batches: Vec<Batch>,
    /// The first edge of each slot, and then the number of edges.
    pub starts: Vec<u32>,
    /// For each edge, the argument's slot.
    pub arguments: Vec<u32>,
    /// For each edge, the node's derivative by the argument; constant in a linear node.
    pub partials: Vec<f64>,
    pub curvatures: Vec<f64>,
    /// The constant of each linear node, the parameter of each unary one, and the target of each call.
    pub parameters: Vec<f64>,
    pub values: Vec<f64>,
    /// Whether some partial or curvature is NaN or infinite.
    pub is_singular: bool,
    pub calls: Calls,
}

impl Tape {
    /// A tape of inputs alone, with room for the rest.
    pub fn with_capacity(variables: usize, inputs: usize, nodes: usize, edges: usize) -> Self {
        let mut tape = Self {
            variables,
            inputs,
            starts: Vec::with_capacity(inputs + nodes + 1),
            arguments: Vec::with_capacity(edges),
            partials: Vec::with_capacity(edges),
            parameters: Vec::with_capacity(inputs + nodes),
            ..Self::default()
        };
        tape.starts.resize(inputs + 1, 0);
        tape.parameters.resize(inputs, 0.0);
        tape
    }

    pub fn objective(&self) -> usize {
        self.values.len() - 1
    }

    pub fn constraints(&self) -> Range<usize> {
        self.first_function..self.objective()
    }

    /// What a slot computes; `None` for an input.
    pub fn operation(&self, slot: usize) -> Option<Operation> {
        let batch = self.batches.get(self.batches.partition_point(|it| it.slots.end <= slot))?;
        batch.slots.contains(&slot).then_some(batch.operation)
    }

    #[inline]
    pub fn edges(&self, slot: usize) -> Range<usize> {
        self.starts[slot] as usize..self.starts[slot + 1] as usize
    }

    #[inline]
    pub fn arguments_of(&self, slot: usize) -> impl Iterator<Item = usize> + Clone {
        self.arguments[self.edges(slot)].iter().map(|&argument| argument as usize)
    }

    fn batch_edges(&self, batch: &Batch) -> Range<usize> {
        self.starts[batch.slots.start] as usize..self.starts[batch.slots.end] as usize
    }

    /// Whether the node ignores this argument near the point, as it does an untaken branch.
    pub fn is_cut(&self, edge: usize) -> bool {
        self.partials[edge] == 0.0 && {
            let batch = self.batches.partition_point(|batch| self.batch_edges(batch).end <= edge);
            let operation = self.batches[batch].operation;
            operation == Operation::Select || operation.is_step()
        }
    }

    #[inline]
    pub fn for_each_curvature(&self, mut visit: impl FnMut(Curvature)) {
        for batch in &self.batches {
            let operation = batch.operation;
            let stride = operation.curvature_count();
            for &(i, j) in operation.curved_pairs() {
                for (place, slot) in batch.slots.clone().enumerate() {
                    let edge = self.starts[slot] as usize;
                    let by = [self.arguments[edge + i] as usize, self.arguments[edge + j] as usize];
                    let index = batch.first_curvature + place * stride + i + j;
                    visit(Curvature { operation, slot, by, is_mixed: i != j, index });
                }
            }
        }
        self.calls.for_each_curvature(self, visit);
    }

    /// Computes the value of every node from those of the inputs.
    pub fn evaluate(&mut self) {
        let mut values = std::mem::take(&mut self.values);
        self.calls.forget();
        for batch in &self.batches {
            let (known, rest) = values.split_at_mut(batch.slots.start);
            let results = &mut rest[..batch.slots.len()];
            let parameters = &self.parameters[batch.slots.clone()];
            let arguments = &self.arguments[self.batch_edges(batch)];
            // Naming the cheapest operations gives each a loop with no dispatch inside.
            match batch.operation {
                Operation::Linear => {
                    results.copy_from_slice(parameters);
                    self.add_weighted_arguments(batch, known, results);
                }
                Operation::Unary(Unary::Square) => {
                    apply(arguments, known, parameters, results, |[x], _| x * x);
                }
                Operation::Binary(Binary::Product) => {
                    apply(arguments, known, parameters, results, |[a, b], _| a * b);
                }
                Operation::Unary(function) => {
                    apply(arguments, known, parameters, results, |[x], p| function.value(x, p));
                }
                Operation::Binary(function) => {
                    apply(arguments, known, parameters, results, |[a, b], _| function.value(a, b));
                }
                Operation::Select => {
                    apply(arguments, known, parameters, results, |[c, a, b], _| select(c, a, b));
                }
                Operation::Call => {
                    let edges = Edges { starts: &self.starts, arguments: &self.arguments };
                    self.calls.evaluate(edges, known, results);
                }
            }
        }
        self.values = values;
    }

    /// Computes the partials and curvatures from the values, but for the curvatures of calls.
    pub fn differentiate(&mut self) {
        let mut is_finite = true;
        for batch in self.batches.iter().filter(|batch| batch.operation != Operation::Linear) {
            let edges = self.batch_edges(batch);
            let mut nodes = Derivatives {
                values: &self.values,
                results: &self.values[batch.slots.clone()],
                parameters: &self.parameters[batch.slots.clone()],
                arguments: &self.arguments[edges.clone()],
                partials: &mut self.partials[edges],
                curvatures: &mut self.curvatures[batch.first_curvature..],
            };
            is_finite &= match batch.operation {
                Operation::Linear | Operation::Call => true,
                Operation::Unary(Unary::Square) => nodes.unary(Unary::Square),
                Operation::Binary(Binary::Product) => nodes.binary(Binary::Product),
                Operation::Unary(function) => nodes.unary(function),
                Operation::Binary(function) => nodes.binary(function),
                Operation::Select => nodes.select(),
            };
        }
        let edges = Edges { starts: &self.starts, arguments: &self.arguments };
        is_finite &= self.calls.differentiate(edges, &self.values, &mut self.partials);
        self.is_singular = !is_finite;
    }

    /// Computes the curvatures of calls unless they are known, and returns whether all are finite.
    pub fn differentiate_calls_twice(&mut self) -> bool {
        let edges = Edges { starts: &self.starts, arguments: &self.arguments };
        let is_finite = self.calls.differentiate_twice(edges, &self.values, &mut self.curvatures);
        self.is_singular |= !is_finite;
        is_finite
    }

    /// Extends a direction in the inputs to the directional derivative of every node.
    pub fn push_forward(&self, tangents: &mut [f64]) {
        for batch in &self.batches {
            let (known, rest) = tangents.split_at_mut(batch.slots.start);
            let results = &mut rest[..batch.slots.len()];
            results.fill(0.0);
            if !self.is_singular && batch.operation != Operation::Select {
                self.add_weighted_arguments(batch, known, results);
                continue;
            }
            for (slot, result) in zip(batch.slots.clone(), results) {
                for (edge, argument) in zip(self.edges(slot), self.arguments_of(slot)) {
                    if known[argument] != 0.0 && !self.is_cut(edge) {
                        *result += self.partials[edge] * known[argument];
                    }
                }
            }
        }
    }

    /// Adds each node's adjoint, times its partials, to its arguments', from the last node down.
    /// At a singular point, only nodes whose slot and adjoint pass `is_live` take part.
    pub fn pull_back(&self, adjoints: &mut [f64], is_live: impl Fn(usize, f64) -> bool) {
        if self.is_singular {
            for slot in (self.inputs..adjoints.len()).rev() {
                if !is_live(slot, adjoints[slot]) {
                    continue;
                }
                for edge in self.edges(slot).filter(|&edge| !self.is_cut(edge)) {
                    adjoints[self.arguments[edge] as usize] += adjoints[slot] * self.partials[edge];
                }
            }
            return;
        }
        for batch in self.batches.iter().rev() {
            let (earlier, rest) = adjoints.split_at_mut(batch.slots.start);
            let weights = &rest[..batch.slots.len()];
            let edges = self.batch_edges(batch);
            let (arguments, partials) = (&self.arguments[edges.clone()], &self.partials[edges]);
            match batch.arity {
                Some(1) => scatter::<1>(arguments, partials, weights, earlier),
                Some(2) => scatter::<2>(arguments, partials, weights, earlier),
                _ => {
                    for (slot, &weight) in zip(batch.slots.clone(), weights) {
                        if weight != 0.0 {
                            let partials = &self.partials[self.edges(slot)];
                            zip(self.arguments_of(slot), partials).for_each(
                                |(argument, partial)| earlier[argument] += weight * partial,
                            );
                        }
                    }
                }
            }
        }
    }

    /// Marks the slots that functions of nonzero weight depend on near the point. That tells a zero
    /// adjoint that hides an infinite partial from one that makes the result undefined.
    pub fn mark_live(&self, adjoints: &[f64], live: &mut [bool]) {
        zip(&mut *live, adjoints).for_each(|(live, &adjoint)| *live = adjoint != 0.0);
        for slot in (self.inputs..live.len()).rev() {
            if live[slot] {
                for edge in self.edges(slot).filter(|&edge| !self.is_cut(edge)) {
                    live[self.arguments[edge] as usize] = true;
                }
            }
        }
    }

    fn add_weighted_arguments(&self, batch: &Batch, known: &[f64], sums: &mut [f64]) {
        let edges = self.batch_edges(batch);
        let (arguments, partials) = (&self.arguments[edges.clone()], &self.partials[edges]);
        match batch.arity {
            Some(1) => gather::<1>(arguments, partials, known, sums),
            Some(2) => gather::<2>(arguments, partials, known, sums),
            _ => {
                for (slot, sum) in zip(batch.slots.clone(), sums) {
                    let edges = self.edges(slot);
                    *sum += dot(&self.arguments[edges.clone()], &self.partials[edges], known);
                }
            }
        }
    }
}
