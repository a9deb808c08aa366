//! The sweeps of a term's tape, over [`LANES`] rows at once.
//!
//! They follow the plans of the term's [`GraphProblem`], and take no care of singular points. A row
//! whose results are not finite is given to that problem, which knows what an untaken branch hides
//! and why a function failed.

use std::iter::zip;

use pulp::{Simd, WithSimd};
use sievopt_framework::{EvaluationError, Lagrangian, Problem};

use crate::graph::calls::{Call, Expansion};
use crate::graph::lanes::{LANES, Lanes};
use crate::graph::operation::{Binary, Operation, Unary, select};
use crate::graph::problem::GraphProblem;
use crate::graph::tape::{Curvature, Tape};

/// The most cells and Hessian entries of a term: 128 MB of workspace for each thread.
const LARGEST_TERM: usize = 1 << 20;

/// A problem whose constraints are the outputs of one row.
#[derive(Debug)]
pub(super) struct Term {
    pub problem: GraphProblem,
    /// For each slot, whether it depends on more than data.
    is_varied: Vec<bool>,
    /// For each slot, whether it is the same in all rows.
    is_invariant: Vec<bool>,
    curvatures: Vec<Curvature>,
    /// The output and the variable of each entry of the Jacobian, and the two variables of the Hessian's.
    pub jacobian: Vec<(usize, usize)>,
    pub hessian: Vec<(usize, usize)>,
}

/// What a sweep computes. All but the first two are of a weighted sum of the outputs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Values,
    Jacobian,
    Gradient,
    Hessian,
    HessianProduct,
}

/// For each part of a tape and of its plans, the numbers of several rows.
#[derive(Default)]
pub(super) struct Workspace {
    /// The caller writes those of the inputs.
    pub values: Vec<Lanes>,
    /// The caller writes the weight of each output, and the direction in the variables.
    pub weights: Vec<Lanes>,
    pub tangents: Vec<Lanes>,
    partials: Vec<Lanes>,
    curvatures: Vec<Lanes>,
    cells: Vec<Lanes>,
    adjoints: Vec<Lanes>,
    scratch: Vec<Lanes>,
    hessian: Vec<Lanes>,
    expansion: Expansion,
    x: Vec<f64>,
    is_varied: Vec<bool>,
    /// An earlier sweep has computed the nodes that are the same in all rows.
    has_invariants: bool,
    /// A copy of the term's problem, made when a row first needs it.
    careful: Option<Box<GraphProblem>>,
}

impl Term {
    /// `None` if it has no variables, or is too wide. `is_shared` says which are the same in all rows.
    pub fn new(problem: GraphProblem, is_shared: impl Iterator<Item = bool>) -> Option<Self> {
        let (tape, gradients) = (&problem.tape, &problem.gradients);
        let hessian = problem.hessian.as_ref()?;
        let size = gradients.cells.len() + hessian.len();
        (tape.variables > 0 && gradients.swept_rows.is_empty() && size <= LARGEST_TERM)
            .then_some(())?;
        let mut is_varied = vec![true; tape.variables];
        let mut is_invariant: Vec<_> = is_shared.collect();
        for slot in tape.variables..tape.values.len() {
            is_invariant
                .push(slot >= tape.inputs && tape.arguments_of(slot).all(|it| is_invariant[it]));
            is_varied.push(tape.arguments_of(slot).any(|argument| is_varied[argument]));
        }
        let mut curvatures = Vec::new();
        tape.for_each_curvature(|it| {
            curvatures.extend(it.by.iter().all(|&slot| is_varied[slot]).then_some(it));
        });
        let (jacobian, hessian) = (problem.jacobian_pattern(), hessian.pattern());
        Some(Self { problem, is_varied, is_invariant, curvatures, jacobian, hessian })
    }

    /// The number of outputs.
    pub fn width(&self) -> usize {
        self.problem.tape.constraints().len()
    }
}

impl Workspace {
    /// Makes it ready for any number of sweeps of this term, of one kind and at one point.
    pub fn prepare(&mut self, term: &Term) {
        let GraphProblem { tape, gradients, .. } = &term.problem;
        for (buffer, length) in [
            (&mut self.values, tape.values.len()),
            (&mut self.weights, term.width()),
            (&mut self.tangents, tape.values.len()),
            (&mut self.curvatures, tape.curvatures.len()),
            (&mut self.cells, gradients.cells.len()),
            (&mut self.adjoints, tape.values.len()),
            (&mut self.hessian, term.hessian.len()),
        ] {
            buffer.resize(length, Lanes::ZERO);
        }
        self.partials.clear();
        self.partials.extend(tape.partials.iter().map(|&partial| Lanes::splat(partial)));
        (self.careful, self.has_invariants) = (None, false);
    }

    /// What is wanted, for the rows in the first `count` lanes. An error comes with its lane.
    pub fn sweep(
        &mut self,
        term: &Term,
        wanted: Wanted,
        count: usize,
    ) -> Result<&[Lanes], (usize, EvaluationError)> {
        let doubts = pulp::Arch::new().dispatch(Sweep { workspace: self, term, wanted, count });
        // Undefined values need care only for the reason that a function gives.
        if wanted != Wanted::Values || !term.problem.tape.calls.callees.is_empty() {
            for lane in (0..count).filter(|&lane| doubts.0[lane].is_nan()) {
                self.sweep_carefully(term, wanted, lane).map_err(|error| (lane, error))?;
            }
        }
        Ok(self.results(term, wanted))
    }

    #[inline(always)]
    fn results(&mut self, term: &Term, wanted: Wanted) -> &mut [Lanes] {
        let GraphProblem { tape, gradients, .. } = &term.problem;
        match wanted {
            Wanted::Values => &mut self.values[tape.constraints()],
            Wanted::Jacobian => &mut self.cells[gradients.jacobian()],
            Wanted::Gradient | Wanted::HessianProduct => &mut self.adjoints[..tape.variables],
            Wanted::Hessian => &mut self.hessian,
        }
    }

    #[cold]
    fn sweep_carefully(
        &mut self,
        term: &Term,
        wanted: Wanted,
        lane: usize,
    ) -> Result<(), EvaluationError> {
        let Tape { variables, inputs, .. } = term.problem.tape;
        let mut numbers = std::mem::take(&mut self.x);
        numbers.clear();
        for lanes in [&self.values[..inputs], &self.weights, &self.tangents[..variables]] {
            numbers.extend(lanes.iter().map(|it| it.0[lane]));
        }
        let known = numbers.len();
        numbers.resize(known + self.results(term, wanted).len(), 0.0);
        let (known, results) = numbers.split_at_mut(known);
        let (point, rest) = known.split_at_mut(inputs);
        let ((x, data), (weights, vector)) =
            (point.split_at(variables), rest.split_at_mut(term.width()));
        let problem = self.careful.get_or_insert_with(|| Box::new(term.problem.clone()));
        problem.parameters_mut().copy_from_slice(data);
        let at = Lagrangian::new(x, 0.0, weights);
        match wanted {
            Wanted::Values => problem.values(x, results).map(drop),
            Wanted::Jacobian => problem.gradients(x, vector, results),
            Wanted::Gradient => problem.lagrangian_gradient(&at, results),
            Wanted::Hessian => problem.hessian(&at, results),
            Wanted::HessianProduct => problem.hessian_product(&at, vector, results),
        }?;
        zip(self.results(term, wanted), results).for_each(|(to, from)| to.0[lane] = *from);
        self.x = numbers;
        Ok(())
    }

    /// Computes the value of every node, and its derivatives up to this order.
    #[inline(always)]
    fn evaluate(&mut self, term: &Term, order: usize, count: usize) {
        let tape = &term.problem.tape;
        for batch in &tape.batches {
            let stride = batch.operation.curvature_count();
            for (place, slot) in batch.slots.clone().enumerate() {
                if self.has_invariants && term.is_invariant[slot] {
                    continue;
                }
                let (edges, parameter) = (tape.edges(slot), tape.parameters[slot]);
                let order = if term.is_varied[slot] { order } else { 0 };
                let mut node = Node {
                    values: &self.values,
                    arguments: &tape.arguments[edges.clone()],
                    order,
                    partials: &mut self.partials[edges],
                    curvatures: &mut self.curvatures[batch.first_curvature + place * stride..],
                };
                // Naming the operations that are instructions gives each a loop of vectors.
                self.values[slot] = match batch.operation {
                    Operation::Linear => node.weighted_sum(parameter),
                    Operation::Unary(Unary::Square) => node.unary(Unary::Square, parameter),
                    Operation::Unary(Unary::Sqrt) => node.unary(Unary::Sqrt, parameter),
                    Operation::Unary(Unary::Abs) => node.unary(Unary::Abs, parameter),
                    Operation::Unary(Unary::Exp) => node.unary(Unary::Exp, parameter),
                    Operation::Unary(function) => node.unary(function, parameter),
                    Operation::Binary(Binary::Product) => node.binary(Binary::Product),
                    Operation::Binary(Binary::Quotient) => node.binary(Binary::Quotient),
                    Operation::Binary(Binary::Less) => node.binary(Binary::Less),
                    Operation::Binary(Binary::Equal) => node.binary(Binary::Equal),
                    Operation::Binary(function) => node.binary(function),
                    Operation::Select => node.select(),
                    Operation::Call => {
                        self.call(term, slot, order, count);
                        continue;
                    }
                };
            }
        }
        self.has_invariants = true;
    }

    /// Makes the call that begins at this slot, if one does, for each row in turn.
    fn call(&mut self, term: &Term, first: usize, order: usize, count: usize) {
        let tape = &term.problem.tape;
        let Some((function, nodes, first_curvature)) = tape.calls.starting_at(first) else {
            return;
        };
        self.is_varied.clear();
        self.is_varied.extend(tape.arguments_of(first).map(|it| term.is_varied[it]));
        for lane in 0..count {
            self.x.clear();
            self.x.extend(tape.arguments_of(first).map(|it| self.values[it].0[lane]));
            let call = Call { function, x: &self.x, is_varied: &self.is_varied };
            self.expansion.compute(call, order);
            let mut curvatures = self.curvatures[first_curvature..].iter_mut();
            for (slot, output) in nodes.clone() {
                let (value, slopes, hessian) = self.expansion.of(output);
                self.values[slot].0[lane] = value;
                zip(slopes, &mut self.partials[tape.edges(slot)])
                    .for_each(|it| it.1.0[lane] = *it.0);
                zip(hessian, &mut curvatures).for_each(|it| it.1.0[lane] = *it.0);
            }
        }
    }

    /// Adds each node's adjoint, times its partials, to its arguments', from the last node down.
    #[inline(always)]
    fn pull_back(term: &Term, partials: &[Lanes], adjoints: &mut [Lanes]) {
        let tape = &term.problem.tape;
        for slot in (tape.inputs..tape.objective()).rev() {
            let (adjoint, edges) = (adjoints[slot], tape.edges(slot));
            for (&argument, &partial) in zip(&tape.arguments[edges.clone()], &partials[edges]) {
                if term.is_varied[argument as usize] {
                    adjoints[argument as usize] += adjoint * partial;
                }
            }
        }
    }

    #[inline(always)]
    fn weigh(&mut self, term: &Term) {
        self.adjoints.fill(Lanes::ZERO);
        self.adjoints[term.problem.tape.constraints()].copy_from_slice(&self.weights);
        Self::pull_back(term, &self.partials, &mut self.adjoints);
    }

    /// Replaces the adjoints of the variables by their derivatives along the tangents.
    #[inline(always)]
    fn differentiate_adjoints(&mut self, term: &Term) {
        let (tape, tangents, scratch) = (&term.problem.tape, &mut self.tangents, &mut self.scratch);
        for slot in tape.inputs..tape.first_function {
            let (mut tangent, edges) = (Lanes::ZERO, tape.edges(slot));
            for (&argument, &partial) in zip(&tape.arguments[edges.clone()], &self.partials[edges])
            {
                if term.is_varied[argument as usize] {
                    tangent += partial * tangents[argument as usize];
                }
            }
            tangents[slot] = tangent;
        }
        scratch.clear();
        scratch.resize(tape.values.len(), Lanes::ZERO);
        for &Curvature { slot, by: [a, b], is_mixed, index, .. } in &term.curvatures {
            let weight = self.adjoints[slot] * self.curvatures[index];
            scratch[a] += weight * tangents[b];
            if is_mixed {
                scratch[b] += weight * tangents[a];
            }
        }
        Self::pull_back(term, &self.partials, scratch);
        self.adjoints[..tape.variables].copy_from_slice(&scratch[..tape.variables]);
    }
}

struct Sweep<'a> {
    workspace: &'a mut Workspace,
    term: &'a Term,
    wanted: Wanted,
    count: usize,
}

impl WithSimd for Sweep<'_> {
    /// NaN in the lanes that have a result that is not finite.
    type Output = Lanes;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Lanes {
        let Self { workspace, term, wanted, count } = self;
        let GraphProblem { gradients, hessian, .. } = &term.problem;
        let order = match wanted {
            Wanted::Values => 0,
            Wanted::Jacobian | Wanted::Gradient => 1,
            Wanted::Hessian | Wanted::HessianProduct => 2,
        };
        workspace.evaluate(term, order, count);
        if !matches!(wanted, Wanted::Values | Wanted::Jacobian) {
            workspace.weigh(term);
        }
        if matches!(wanted, Wanted::Jacobian | Wanted::Hessian) {
            gradients.propagate_lanes(&workspace.partials, order == 2, &mut workspace.cells);
        }
        if let (Wanted::Hessian, Some(plan)) = (wanted, hessian) {
            let Workspace { adjoints, curvatures, cells, scratch, hessian, .. } = workspace;
            plan.write_lanes(&gradients.columns, [adjoints, curvatures, cells], scratch, hessian);
        }
        if wanted == Wanted::HessianProduct {
            workspace.differentiate_adjoints(term);
        }
        let mut doubts = Lanes::ZERO;
        for &mut result in workspace.results(term, wanted) {
            doubts += result * Lanes::ZERO;
        }
        doubts
    }
}

/// One node's share of the workspace. Each method returns its value, and writes its derivatives.
struct Node<'a> {
    values: &'a [Lanes],
    arguments: &'a [u32],
    order: usize,
    partials: &'a mut [Lanes],
    curvatures: &'a mut [Lanes],
}

impl Node<'_> {
    #[inline(always)]
    fn argument(&self, index: usize) -> Lanes {
        self.values[self.arguments[index] as usize]
    }

    #[inline(always)]
    fn weighted_sum(&self, constant: f64) -> Lanes {
        let mut sum = Lanes::splat(constant);
        for (&argument, &weight) in zip(self.arguments, &*self.partials) {
            sum += weight * self.values[argument as usize];
        }
        sum
    }

    #[inline(always)]
    fn unary(&mut self, function: Unary, parameter: f64) -> Lanes {
        let (x, mut value) = (self.argument(0), Lanes::ZERO);
        match function {
            Unary::Exp => value = x.exp(),
            _ => {
                for lane in 0..LANES {
                    value.0[lane] = function.value(x.0[lane], parameter);
                }
            }
        }
        if self.order > 0 {
            let [mut first, mut second] = [Lanes::ZERO; 2];
            for lane in 0..LANES {
                (first.0[lane], second.0[lane]) =
                    function.derivatives(x.0[lane], parameter, value.0[lane]);
            }
            (self.partials[0], self.curvatures[0]) = (first, second);
        }
        value
    }

    #[inline(always)]
    fn binary(&mut self, function: Binary) -> Lanes {
        let (a, b, mut value) = (self.argument(0), self.argument(1), Lanes::ZERO);
        for lane in 0..LANES {
            value.0[lane] = function.value(a.0[lane], b.0[lane]);
        }
        if self.order > 0 {
            let [mut by_a, mut by_b, mut by_aa, mut by_ab, mut by_bb] = [Lanes::ZERO; 5];
            for k in 0..LANES {
                ([by_a.0[k], by_b.0[k]], [by_aa.0[k], by_ab.0[k], by_bb.0[k]]) =
                    function.derivatives(a.0[k], b.0[k], value.0[k]);
            }
            (self.partials[0], self.partials[1]) = (by_a, by_b);
            if self.order > 1 {
                (self.curvatures[0], self.curvatures[1], self.curvatures[2]) =
                    (by_aa, by_ab, by_bb);
            }
        }
        value
    }

    #[inline(always)]
    fn select(&mut self) -> Lanes {
        let condition = self.argument(0);
        let choose = |then: Lanes, otherwise: Lanes| {
            Lanes::from_fn(|lane| select(condition.0[lane], then.0[lane], otherwise.0[lane]))
        };
        if self.order > 0 {
            self.partials[1] = choose(Lanes::splat(1.0), Lanes::ZERO);
            self.partials[2] = choose(Lanes::ZERO, Lanes::splat(1.0));
        }
        choose(self.argument(1), self.argument(2))
    }
}
