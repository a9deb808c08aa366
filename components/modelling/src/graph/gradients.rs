//! Sparse gradients of the constraints, and of the arguments of curved nodes, in forward mode.

use std::iter::zip;
use std::ops::Range;

use super::lanes::Lanes;
use super::operation::Operation;
use super::tape::Tape;

/// A node may spend this many multiplications on each argument without drawing on the reserve.
const STEPS_PER_EDGE: usize = 16;
/// Multiplications shared among wider nodes. It caps the quadratic cost of long recurrences at
/// about 100 MB; nodes beyond it are left to reverse sweeps.
const RESERVE_STEPS: usize = 1 << 22;
/// The most Jacobian entries that rows left to reverse sweeps may have.
const MAX_SWEPT_ENTRIES: usize = 1 << 24;
/// The most slots and edges that all those sweeps together may visit for one Jacobian.
const MAX_SWEPT_WORK: usize = 1 << 30;
/// Keeps every cell's index within `u32`.
const MAX_CELLS: usize = 1 << 31;

/// The Jacobian exceeds [`MAX_SWEPT_ENTRIES`] or [`MAX_SWEPT_WORK`].
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("so many constraints share such wide expressions that their Jacobian is too large")]
pub(crate) struct JacobianTooLarge;

/// What a slot's derivatives are wanted for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Role {
    /// Some function's derivative passes through it.
    pub is_differentiated: bool,
    /// A constraint's does.
    pub is_in_constraint: bool,
    /// It lies below a nonlinear node, so that its adjoint changes with the point.
    pub is_in_nonlinear: bool,
    /// It lies below a curved node.
    is_in_curved: bool,
}

/// A slot's gradient: the number in cell `slope` times the sparse vector in `len` cells from
/// `first`. All functions of one internal variable share that vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Direction {
    pub first: u32,
    pub len: u32,
    pub slope: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Constant,
    Varying,
    /// Too costly to propagate.
    Unknown,
}

impl Direction {
    const ZERO: Self = Self { first: 0, len: 0, slope: 0, kind: Kind::Constant };
    const UNKNOWN: Self = Self { kind: Kind::Unknown, ..Self::ZERO };

    pub fn cells(self) -> Range<usize> {
        self.first as usize..(self.first + self.len) as usize
    }
}

/// `cells[target] += partials[edge] × cells[slope] × cells[source]`.
#[derive(Clone, Copy, Debug)]
struct Step {
    edge: u32,
    slope: u32,
    source: u32,
    target: u32,
}

/// The plan and the storage of forward propagation.
#[derive(Clone, Debug, Default)]
pub(super) struct Gradients {
    pub cells: Vec<f64>,
    /// The variable of each cell; ascending within a vector.
    pub columns: Vec<u32>,
    /// What no step contributes to each cell. Empty if there are no steps.
    constants: Vec<f64>,
    jacobian_steps: Vec<Step>,
    hessian_steps: Vec<Step>,
    /// The first cell of each row of the Jacobian, and then the end of the last row.
    row_starts: Vec<u32>,
    /// The rows that a reverse sweep must fill.
    pub swept_rows: Vec<usize>,
}

impl Gradients {
    /// Plans the propagation, and returns with it the direction of each slot.
    pub fn plan(tape: &Tape, roles: &[Role]) -> Result<(Self, Vec<Direction>), JacobianTooLarge> {
        let mut planner = Planner::new(tape, roles);
        for batch in &tape.batches {
            for slot in batch.slots.clone().take_while(|&slot| slot < tape.first_function) {
                let is_wanted = roles[slot].is_in_constraint || roles[slot].is_in_curved;
                let direction = if is_wanted && !batch.operation.is_step() {
                    planner.node(slot, batch.operation)
                } else {
                    Direction::ZERO
                };
                planner.directions.push(direction);
            }
        }
        for (row, slot) in tape.constraints().enumerate() {
            planner.plan.row_starts.push(planner.plan.cells.len() as u32);
            if planner.vector(slot, Operation::Linear).kind == Kind::Unknown {
                planner.swept_row(row, slot)?;
            }
        }
        let Planner { mut plan, directions, .. } = planner;
        plan.row_starts.push(plan.cells.len() as u32);
        if !(plan.jacobian_steps.is_empty() && plan.hessian_steps.is_empty()) {
            plan.constants = plan.cells.clone();
        }
        Ok((plan, directions))
    }

    pub fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// The cells of the whole Jacobian, row by row.
    pub fn jacobian(&self) -> Range<usize> {
        self.row_starts[0] as usize..self.cells.len()
    }

    pub fn propagate_for_jacobian(&mut self, tape: &Tape) {
        self.cells[..self.constants.len()].copy_from_slice(&self.constants);
        run(&self.jacobian_steps, tape, &mut self.cells);
    }

    /// Must follow [`propagate_for_jacobian`](Self::propagate_for_jacobian), once.
    pub fn propagate_for_hessian(&mut self, tape: &Tape) {
        run(&self.hessian_steps, tape, &mut self.cells);
    }

    /// Both propagations or only the first, at several points that are not singular.
    #[inline(always)]
    pub fn propagate_lanes(&self, partials: &[Lanes], is_for_hessian: bool, cells: &mut [Lanes]) {
        let constants = if self.constants.is_empty() { &self.cells } else { &self.constants };
        for (cell, &constant) in zip(&mut *cells, constants) {
            *cell = Lanes::splat(constant);
        }
        let later = if is_for_hessian { &self.hessian_steps[..] } else { &[] };
        for steps in [&self.jacobian_steps, later] {
            for step in steps {
                let slope = partials[step.edge as usize] * cells[step.slope as usize];
                let term = slope * cells[step.source as usize];
                cells[step.target as usize] += term;
            }
        }
    }
}

fn run(steps: &[Step], tape: &Tape, cells: &mut [f64]) {
    for step in steps {
        let partial = tape.partials[step.edge as usize];
        let term = partial * cells[step.slope as usize] * cells[step.source as usize];
        if !(term.is_nan() && tape.is_cut(step.edge as usize)) {
            cells[step.target as usize] += term;
        }
    }
}

/// The role of each slot.
pub(super) fn roles(tape: &Tape) -> Vec<Role> {
    let mut roles = vec![Role::default(); tape.values.len()];
    roles[tape.first_function..].iter_mut().for_each(|role| role.is_differentiated = true);
    roles[tape.constraints()].iter_mut().for_each(|role| role.is_in_constraint = true);
    for batch in tape.batches.iter().rev().filter(|batch| !batch.operation.is_step()) {
        let is_nonlinear = batch.operation != Operation::Linear;
        let is_curved =
            batch.operation == Operation::Call || !batch.operation.curved_pairs().is_empty();
        for slot in batch.slots.clone() {
            let role = roles[slot];
            for argument in tape.arguments_of(slot).filter(|_| role.is_differentiated) {
                let below = &mut roles[argument];
                below.is_differentiated = true;
                below.is_in_constraint |= role.is_in_constraint;
                below.is_in_nonlinear |= role.is_in_nonlinear | is_nonlinear;
                below.is_in_curved |= role.is_in_curved | is_curved;
            }
        }
    }
    roles
}

struct Planner<'a> {
    tape: &'a Tape,
    roles: &'a [Role],
    plan: Gradients,
    directions: Vec<Direction>,
    /// The cell that always holds 1. Those before it are the gradients of the variables.
    one: u32,
    /// Each variable's cell in the latest vector that has it.
    latest_cell: Vec<u32>,
    reserve: usize,
    /// For each slot, the latest swept row that reached it.
    reached_by: Vec<usize>,
    swept_entries: usize,
}

impl<'a> Planner<'a> {
    fn new(tape: &'a Tape, roles: &'a [Role]) -> Self {
        let one = tape.variables as u32;
        let mut plan = Gradients::default();
        plan.cells.reserve(tape.variables + tape.arguments.len() + 1);
        plan.columns.reserve(tape.variables + tape.arguments.len() + 1);
        plan.cells.resize(tape.variables + 1, 1.0);
        plan.columns.extend(0..=one);
        let mut directions = Vec::with_capacity(tape.first_function);
        let variable = |first| Direction { first, len: 1, slope: one, kind: Kind::Constant };
        directions.extend((0..one).map(variable));
        directions.resize(tape.inputs, Direction::ZERO);
        Self {
            tape,
            roles,
            plan,
            directions,
            one,
            latest_cell: vec![0; tape.variables],
            reserve: RESERVE_STEPS,
            reached_by: Vec::new(),
            swept_entries: 0,
        }
    }

    fn node(&mut self, slot: usize, operation: Operation) -> Direction {
        let mut shared = Direction::ZERO;
        for argument in self.tape.arguments_of(slot).map(|argument| self.directions[argument]) {
            if argument.kind == Kind::Unknown {
                return argument;
            } else if shared.len == 0 {
                shared = argument;
            } else if argument.len > 0 && argument.first != shared.first {
                return self.vector(slot, operation);
            }
        }
        if shared.len == 0 {
            return Direction::ZERO;
        }
        let target = self.plan.cells.len() as u32;
        self.plan.cells.push(0.0);
        self.plan.columns.push(self.one);
        let mut kind = Kind::Constant;
        for (edge, argument) in zip(self.tape.edges(slot), self.tape.arguments_of(slot)) {
            let Direction { len, slope, kind: below, .. } = self.directions[argument];
            if len > 0 {
                let step = Step { edge: edge as u32, slope, source: self.one, target };
                kind = kind.max(self.emit(step, slot, operation, below));
            }
        }
        Direction { slope: target, kind, ..shared }
    }

    /// Gives `slot` a vector of its own, over the union of its arguments' variables.
    fn vector(&mut self, slot: usize, operation: Operation) -> Direction {
        if !self.afford(slot) {
            return Direction::UNKNOWN;
        }
        let first = self.plan.cells.len();
        for argument in self.tape.arguments_of(slot) {
            for cell in self.directions[argument].cells() {
                let column = self.plan.columns[cell];
                let latest = &mut self.latest_cell[column as usize];
                if (*latest as usize) < first {
                    *latest = first as u32;
                    self.plan.columns.push(column);
                }
            }
        }
        self.close_vector();
        let mut kind = Kind::Constant;
        for (edge, argument) in zip(self.tape.edges(slot), self.tape.arguments_of(slot)) {
            let below = self.directions[argument];
            for source in below.cells() {
                let target = self.latest_cell[self.plan.columns[source] as usize];
                let step =
                    Step { edge: edge as u32, slope: below.slope, source: source as u32, target };
                kind = kind.max(self.emit(step, slot, operation, below.kind));
            }
        }
        let len = (self.plan.cells.len() - first) as u32;
        Direction { first: first as u32, len, slope: self.one, kind }
    }

    /// Sorts the columns that have no cells yet, and gives them cells.
    fn close_vector(&mut self) {
        let Gradients { cells, columns, .. } = &mut self.plan;
        columns[cells.len()..].sort_unstable();
        for &column in &columns[cells.len()..] {
            self.latest_cell[column as usize] = cells.len() as u32;
            cells.push(0.0);
        }
    }

    fn afford(&mut self, slot: usize) -> bool {
        let mut steps = 0;
        for argument in self.tape.arguments_of(slot).map(|argument| self.directions[argument]) {
            if argument.kind == Kind::Unknown {
                return false;
            }
            steps += argument.len as usize;
        }
        let excess = steps.saturating_sub(STEPS_PER_EDGE * self.tape.edges(slot).len());
        let is_affordable = excess <= self.reserve && self.plan.cells.len() + steps <= MAX_CELLS;
        if is_affordable {
            self.reserve -= excess;
        }
        is_affordable
    }

    /// Takes the step now if it is the same at every point, and records it otherwise.
    #[inline]
    fn emit(&mut self, step: Step, slot: usize, operation: Operation, below: Kind) -> Kind {
        if operation == Operation::Linear && below == Kind::Constant {
            run(&[step], self.tape, &mut self.plan.cells);
            return Kind::Constant;
        }
        if self.roles[slot].is_in_constraint {
            self.plan.jacobian_steps.push(step);
        } else {
            self.plan.hessian_steps.push(step);
        }
        Kind::Varying
    }

    /// Finds the variables of a row by searching the graph below it.
    fn swept_row(&mut self, row: usize, slot: usize) -> Result<(), JacobianTooLarge> {
        let tape = self.tape;
        self.reached_by.resize(tape.values.len(), usize::MAX);
        let mut pending = vec![slot];
        while let Some(slot) = pending.pop() {
            if slot < tape.variables {
                self.plan.columns.push(slot as u32);
                self.swept_entries += 1;
            }
            for argument in tape.arguments_of(slot) {
                if std::mem::replace(&mut self.reached_by[argument], row) != row {
                    pending.push(argument);
                }
            }
        }
        self.close_vector();
        self.plan.swept_rows.push(row);
        let sweep = tape.values.len() + tape.arguments.len();
        let work = self.plan.swept_rows.len().saturating_mul(sweep);
        if self.swept_entries > MAX_SWEPT_ENTRIES || work > MAX_SWEPT_WORK {
            return Err(JacobianTooLarge);
        }
        Ok(())
    }
}
