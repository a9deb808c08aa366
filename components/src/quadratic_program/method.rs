//! The state of the active-set method, and the order of its phases.

use sievopt_framework::Scalar;

use super::compressed::refill;
use super::factors::Factors;
use super::ratio_test::RatioTest;
use super::scaled::ScaledProgram;
use super::working_set::Activity;
use super::{QpStatus, QuadraticProgram, WorkingSet};

/// The caller's stopping test is asked once in this many iterations.
const POLLING_INTERVAL: usize = 8;
/// How often a phase is resumed after rounding errors have been removed from its result.
const ATTEMPTS: usize = 4;

/// Work that is either done, or ends the solve with a status.
pub(super) type Outcome<V = ()> = Result<V, QpStatus>;

/// When to give up.
pub(super) struct Budget<'a> {
    pub iterations: usize,
    pub should_stop: &'a dyn Fn() -> bool,
}

/// What is being minimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// The violation of the hard constraints. Those that hold go on holding.
    #[default]
    Feasibility,
    /// The objective, elastic terms included.
    Optimality,
}

/// Vectors have an entry for each constraint (variables, then rows) unless they say otherwise.
#[derive(Debug, Default)]
pub(super) struct Method {
    pub program: ScaledProgram,
    pub factors: Factors,
    pub ratio_test: RatioTest,
    pub phase: Phase,
    pub iterations: usize,
    /// The factorisations that failed updates have forced.
    pub repairs: usize,
    /// `x` and `Ax`.
    pub values: Vec<f64>,
    /// The search direction `p`, and `Ap`.
    pub rates: Vec<f64>,
    pub activity: Vec<Activity>,
    /// -1 for a constraint that is charged as below its bounds, 1 as above, and otherwise 0.
    pub sides: Vec<i8>,
    /// For a free variable, the residual of stationarity.
    pub multipliers: Vec<f64>,
    /// For each variable, the gradient of the phase's objective.
    pub gradient: Vec<f64>,
    /// For each variable, the sum of the sizes of the terms of the gradient.
    pub magnitudes: Vec<f64>,
    /// The size of the terms from which the rows' multipliers were computed.
    pub multiplier_scale: f64,
    /// The largest term that the objective's gradient has had in this run.
    pub peak_magnitude: f64,
    /// Constraints whose release promised a decrease, but gave none at this point.
    pub rejected: Vec<usize>,
    /// The values at the point within the bounds that is nearest to zero.
    pub origin: Vec<f64>,
    pub right_side: Vec<f64>,
    pub scratch: Vec<f64>,
}

impl Method {
    pub fn load<T: Scalar>(&mut self, program: &QuadraticProgram<T>, dense_limit: Option<usize>) {
        self.program.load(program);
        let (variables, constraints) = (self.program.variables, self.program.constraints());
        self.factors.prepare(&self.program, dense_limit);
        self.iterations = 0;
        refill(&mut self.activity, constraints, Activity::Free);
        refill(&mut self.sides, constraints, 0);
        refill(&mut self.gradient, variables, 0.0);
        refill(&mut self.magnitudes, variables, 0.0);
        let Self { values, rates, multipliers, origin, right_side, scratch, .. } = self;
        for vector in [values, rates, multipliers, origin, right_side, scratch] {
            refill(vector, constraints, 0.0);
        }
        (0..variables).for_each(|variable| self.origin[variable] = self.program.origin(variable));
        self.program.complete(&mut self.origin);
    }

    /// Solves from a guess of the active set if there is a good one, and otherwise, or if that
    /// goes wrong, by descent from the origin.
    pub fn solve(&mut self, working_set: &WorkingSet, budget: &Budget) -> QpStatus {
        let mut outcome =
            self.start_from_guess(working_set, budget).and_then(|()| self.run(budget));
        if outcome == Err(QpStatus::Stalled) || (outcome.is_ok() && self.is_worse_than_origin()) {
            outcome = self.start_from_origin().and_then(|()| self.run(budget));
        }
        if outcome.is_err() {
            self.multipliers.fill(0.0);
            self.clamp_to_bounds();
        }
        if outcome != Err(QpStatus::Unbounded) && self.is_worse_than_origin() {
            self.values.copy_from_slice(&self.origin);
        }
        outcome.err().unwrap_or(QpStatus::Optimal)
    }

    fn run(&mut self, budget: &Budget) -> Outcome {
        (self.repairs, self.peak_magnitude) = (0, 0.0);
        for attempt in 0..ATTEMPTS {
            match self.become_feasible(budget) {
                // A feasible point has been seen, so this verdict is due to rounding.
                Err(QpStatus::Infeasible) if attempt > 0 => break,
                outcome => outcome?,
            }
            self.phase = Phase::Optimality;
            self.classify();
            self.minimise(budget)?;
            if self.shorten(budget)? {
                self.minimise(budget)?;
            }
            self.leave_saddle_points(budget)?;
            if self.polish() {
                self.classify();
                let iterations = self.iterations;
                self.minimise(budget)?;
                if self.iterations == iterations || self.polish() {
                    return self.finish_multipliers();
                }
            }
            self.move_onto_working_set(false);
        }
        Err(QpStatus::Stalled)
    }

    fn become_feasible(&mut self, budget: &Budget) -> Outcome {
        self.phase = Phase::Feasibility;
        self.classify();
        let mut is_widened = false;
        for attempt in 0..2 * ATTEMPTS {
            let iterations = self.iterations;
            self.minimise(budget)?;
            if self.is_feasible() || self.infeasibility() <= 1.0 {
                return Ok(());
            }
            if attempt > 0 && self.iterations == iterations {
                if is_widened || !self.widen_rows() {
                    return Err(QpStatus::Infeasible);
                }
                is_widened = true;
            }
            self.move_onto_working_set(false);
            self.classify();
        }
        Err(QpStatus::Stalled)
    }

    /// Whether no hard constraint is charged as violated.
    pub fn is_feasible(&self) -> bool {
        self.sides[..self.hard_constraints()].iter().all(|&side| side == 0)
    }

    /// The constraints before this one must hold; the rest are elastic.
    pub fn hard_constraints(&self) -> usize {
        if self.program.elastic.is_some() { self.program.variables } else { self.values.len() }
    }

    /// The slope of the phase's objective in the violation of a constraint.
    #[inline]
    pub fn price(&self, constraint: usize) -> f64 {
        match (self.phase, self.program.weight(constraint)) {
            (Phase::Feasibility, Some(_)) => 0.0,
            (_, weight) => weight.unwrap_or(1.0),
        }
    }

    /// As [`Self::price`], for a constraint that holds now: infinite if it must go on holding.
    #[inline]
    pub fn price_of_leaving(&self, constraint: usize) -> f64 {
        if constraint < self.hard_constraints() { f64::INFINITY } else { self.price(constraint) }
    }

    /// Counts an iteration, if the budget has one left.
    pub fn spend(&mut self, budget: &Budget) -> Outcome {
        if self.iterations >= budget.iterations {
            return Err(QpStatus::IterationLimit);
        }
        if self.iterations.is_multiple_of(POLLING_INTERVAL) && (budget.should_stop)() {
            return Err(QpStatus::Interrupted);
        }
        self.iterations += 1;
        Ok(())
    }
}
