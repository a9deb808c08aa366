//! What the `Executor` and its observers see of a run.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use argmin::core::{TerminationReason, TerminationStatus};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{AnySize, Vector};
use crate::{Iteration, Options, Run, Scalar, Solution, Status, envelope};

/// The state of a solve under argmin's `Executor`, with parameters of type `P`.
///
/// The cost is the objective: negated if it is maximised, and half the sum of squares in a fit. The
/// best point is the [`solution`](Self::solution)'s, so it is feasible if any point has been. Until
/// one has, the best cost is the largest finite number, so that argmin's ordering of results puts
/// every feasible run first.
#[derive(Debug)]
pub struct State<P = Vec<f64>, T: Scalar = f64, K = AnySize> {
    /// Boxed, since the `Executor` moves its state several times an iteration.
    pub(super) saved: Box<Saved<T>>,
    pub(super) views: Views<P>,
    kind: PhantomData<K>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "")]
pub(super) struct Saved<T: Scalar> {
    pub start: Option<Vec<T>>,
    pub options: Options,
    pub max_iters: Option<u64>,
    pub target_cost: Option<T>,
    pub is_silent: bool,
    pub run: Option<Run<T>>,
    pub iter: u64,
    pub last_best_iter: u64,
    pub time: Option<Duration>,
    pub termination: TerminationStatus,
}

/// Copies in argmin's types, made only if someone asks for them.
#[derive(Debug)]
pub(super) struct Views<P> {
    param: OnceLock<P>,
    best_param: OnceLock<P>,
    gradient: OnceLock<Option<P>>,
    counts: OnceLock<HashMap<String, u64>>,
}

impl<P> Default for Views<P> {
    fn default() -> Self {
        let (param, best_param, gradient, counts) = Default::default();
        Self { param, best_param, gradient, counts }
    }
}

impl<P, T: Scalar, K> State<P, T, K> {
    fn of(saved: Box<Saved<T>>) -> Self {
        Self { saved, views: Views::default(), kind: PhantomData }
    }
}

impl<P: Vector<T, K>, T: Scalar, K> State<P, T, K> {
    /// Sets the starting point, in place of the problem's own, and drops any run so far.
    #[must_use]
    pub fn param(self, start: P) -> Self {
        let Saved { options, max_iters, target_cost, is_silent, .. } = *self.saved;
        let start = Some(start.entries().collect());
        let saved = Saved { start, options, max_iters, target_cost, is_silent, ..Saved::default() };
        Self::of(Box::new(saved))
    }

    /// Sets the most iterations, in place of the options' limit. Those of restoration phases
    /// count, so `get_iter`, which counts the `Executor`'s, can end lower.
    ///
    /// A run that a limit or a target had stopped goes on under a new `Executor`.
    #[must_use]
    pub fn max_iters(mut self, max_iters: u64) -> Self {
        self.saved.max_iters = Some(max_iters);
        self.reopened()
    }

    /// Stops, with [`Status::Interrupted`], at a feasible point whose cost is this low.
    #[must_use]
    pub fn target_cost(mut self, target_cost: T) -> Self {
        self.saved.target_cost = Some(target_cost);
        self.reopened()
    }

    /// Sets the options. A run that has begun takes only their limits.
    #[must_use]
    pub fn options(mut self, options: Options) -> Self {
        self.saved.options = options;
        self.reopened()
    }

    /// Whether each iteration builds key-values for observers; by default it does, since a solver
    /// cannot tell whether there are any. Only the smallest problems notice the cost.
    #[must_use]
    pub fn key_values(mut self, key_values: bool) -> Self {
        self.saved.is_silent = !key_values;
        self
    }

    /// Sets the flag that stops the run, and reopens a run that an interrupt had stopped. A
    /// checkpoint cannot hold a flag: see [`Interruptible`](super::Interruptible).
    #[must_use]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        let options = self.saved.options.clone().with_interrupt(flag);
        self.options(options)
    }

    /// Changes nothing, since evaluations are always counted; code written for argmin's own states
    /// calls it.
    #[must_use]
    pub fn counting(self, _: bool) -> Self {
        self
    }

    /// The best point, by value. Unlike argmin's own states, this one still has it afterwards.
    pub fn take_best_param(&mut self) -> Option<P> {
        self.run().map(|run| P::from_entries(run.best_x()))
    }

    /// The gradient of the cost at the current point. It is `None` before the run, between loading a
    /// checkpoint and the next iteration, and while kinks are solved in their smooth form.
    pub fn get_gradient(&self) -> Option<&P> {
        let gradient = || Some(P::from_entries(&self.run()?.gradient()?));
        self.views.gradient.get_or_init(gradient).as_ref()
    }

    /// The figures of the latest iteration, once the run has begun.
    pub fn iteration(&self) -> Option<&Iteration<T>> {
        self.run().map(Run::iteration)
    }

    /// The best point so far and the status, once the run has begun.
    pub fn solution(&self) -> Option<Solution<T>> {
        let mut solution = self.run()?.solution();
        if let TerminationStatus::Terminated(TerminationReason::TargetCostReached) =
            self.saved.termination
        {
            solution.detail = Some("the target cost was reached".into());
        }
        Some(solution)
    }

    pub(super) fn run(&self) -> Option<&Run<T>> {
        self.saved.run.as_ref()
    }

    pub(super) fn effective_options(&self) -> Options {
        self.saved.options.clone().with_max_iterations(argmin::core::State::get_max_iters(self))
    }

    fn reopened(mut self) -> Self {
        let options = self.effective_options();
        self.saved.run.iter_mut().for_each(|run| run.set_limits(&options));
        self.saved.termination = TerminationStatus::NotTerminated;
        self
    }

    /// The cost of a point, from its objective; infinite while there is none.
    fn cost(&self, objective: impl FnOnce(&Run<T>) -> T) -> T {
        match self.run() {
            Some(run) if run.best().iteration.is_none() => T::infinity(),
            Some(run) if run.is_maximising() => -objective(run),
            Some(run) => objective(run),
            None => T::infinity(),
        }
    }
}

pub(super) fn reason_for(status: Status) -> TerminationReason {
    match status {
        Status::Optimal | Status::Feasible => TerminationReason::SolverConverged,
        Status::IterationLimit => TerminationReason::MaxItersReached,
        Status::TimeLimit => TerminationReason::Timeout,
        Status::Interrupted => TerminationReason::Interrupt,
        Status::LocallyInfeasible
        | Status::Unbounded
        | Status::Acceptable
        | Status::Stalled
        | Status::EvaluationLimit
        | Status::WithinNoise
        | Status::EvaluationError => TerminationReason::SolverExit(status.to_string()),
    }
}

impl<P: Vector<T, K>, T: Scalar, K> argmin::core::State for State<P, T, K> {
    type Param = P;
    type Float = T;

    fn new() -> Self {
        Self::of(Box::default())
    }

    /// The run keeps the best point itself.
    fn update(&mut self) {}

    fn get_param(&self) -> Option<&P> {
        let x = self.run().map(Run::x).or(self.saved.start.as_deref())?;
        Some(self.views.param.get_or_init(|| P::from_entries(x)))
    }

    fn get_best_param(&self) -> Option<&P> {
        let x = self.run()?.best_x();
        Some(self.views.best_param.get_or_init(|| P::from_entries(x)))
    }

    fn get_max_iters(&self) -> u64 {
        self.saved.max_iters.unwrap_or(self.saved.options.max_iterations)
    }

    fn increment_iter(&mut self) {
        self.saved.iter += 1;
    }

    fn get_iter(&self) -> u64 {
        self.saved.iter
    }

    fn get_cost(&self) -> T {
        self.cost(|run| run.iteration().objective)
    }

    fn get_best_cost(&self) -> T {
        match self.run().map(Run::best) {
            Some(best) if best.iteration.is_some() && !best.residuals.is_feasible => T::max_value(),
            _ => self.cost(|run| run.best().residuals.objective),
        }
    }

    fn get_target_cost(&self) -> T {
        self.saved.target_cost.unwrap_or(T::neg_infinity())
    }

    /// The run counts for itself, since argmin's counts start again after a checkpoint.
    fn func_counts<O>(&mut self, _: &argmin::core::Problem<O>) {}

    fn get_func_counts(&self) -> &HashMap<String, u64> {
        self.views.counts.get_or_init(|| {
            let counts = self.run().map(Run::counts).unwrap_or_default();
            HashMap::from([
                ("cost_count".into(), counts.evaluations),
                ("gradient_count".into(), counts.gradients),
                ("hessian_count".into(), counts.hessians),
                ("hessian_product_count".into(), counts.hessian_products),
            ])
        })
    }

    fn time(&mut self, time: Option<Duration>) -> &mut Self {
        self.saved.time = time;
        self
    }

    fn get_time(&self) -> Option<Duration> {
        self.saved.time
    }

    fn get_last_best_iter(&self) -> u64 {
        self.saved.last_best_iter
    }

    fn is_best(&self) -> bool {
        self.saved.last_best_iter == self.saved.iter
    }

    /// A run that has already ended keeps its own reason.
    fn terminate_with(mut self, reason: TerminationReason) -> Self {
        let own = self.run().and_then(Run::status).map(reason_for);
        let status = match reason {
            TerminationReason::MaxItersReached => Status::IterationLimit,
            TerminationReason::Timeout => Status::TimeLimit,
            _ => Status::Interrupted,
        };
        self.saved.run.iter_mut().for_each(|run| run.stop(status));
        self.saved.termination = TerminationStatus::Terminated(own.unwrap_or(reason));
        self
    }

    fn get_termination_status(&self) -> &TerminationStatus {
        &self.saved.termination
    }

    fn get_termination_reason(&self) -> Option<&TerminationReason> {
        match &self.saved.termination {
            TerminationStatus::Terminated(reason) => Some(reason),
            TerminationStatus::NotTerminated => None,
        }
    }
}

impl<P, T: Scalar, K> Serialize for State<P, T, K> {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        envelope::seal(&self.saved, format)
    }
}

impl<'de, P, T: Scalar, K> Deserialize<'de> for State<P, T, K> {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        envelope::open(format).map(Self::of)
    }
}
