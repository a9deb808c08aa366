//! A method as an argmin `Solver` of a [`Problem`].

use std::sync::LazyLock;

use argmin::core::{KV, KvValue, State as _, TerminationReason, TerminationStatus};

use super::state::{Views, reason_for};
use super::{State, Vector};
use crate::{
    Composition, Description, Error, EvaluationError, Iteration, Lagrangian, Method, Problem, Run,
    Scalar, StepKind,
};

/// What [`impl_solver!`](crate::impl_solver) and [`executor_for!`](crate::executor_for) expand to.
pub mod __private {
    pub use argmin::core::{Error, Executor, KV, Problem, Solver, TerminationStatus};

    pub use super::super::detection::{Probe, Unimposed};
    pub use super::{advance, begin, inside, verdict};
}

/// What `Solver::init` and `Solver::next_iter` return.
pub type Reply<P, T, K> = Result<(State<P, T, K>, Option<KV>), argmin::core::Error>;

/// The user's problem, out of argmin's wrapper.
pub fn inside<O>(problem: &mut argmin::core::Problem<O>) -> Result<&mut O, Error> {
    problem.problem.as_mut().ok_or_else(|| Error::Missing("the executor's problem".into()))
}

/// Starts the state's run.
pub fn begin<P: Vector<T, K>, T: Scalar, K>(
    method: &mut dyn Method<T>,
    problem: &mut dyn Problem<T>,
    mut state: State<P, T, K>,
) -> Reply<P, T, K> {
    let mut problem = Restarted { problem, start: state.saved.start.as_deref() };
    if let Some(start) = problem.start {
        Error::check_length("`param`", problem.problem.description().start.len(), start.len())?;
    }
    let run = Run::start(method, &mut problem, &state.effective_options())?;
    state.saved.run = Some(run);
    Ok(report(state))
}

/// Takes one iteration of the state's run.
pub fn advance<P: Vector<T, K>, T: Scalar, K>(
    method: &mut dyn Method<T>,
    problem: &mut dyn Problem<T>,
    mut state: State<P, T, K>,
) -> Reply<P, T, K> {
    let Some(run) = &mut state.saved.run else { return begin(method, problem, state) };
    let problem = &mut Restarted { problem, start: state.saved.start.as_deref() };
    run.attach(problem)?;
    let has_ended = verdict(&state).terminated();
    let Some(run) = state.saved.run.as_mut().filter(|_| !has_ended) else {
        // It has only been checked against the problem, and the executor will count an iteration.
        state.saved.iter = state.saved.iter.saturating_sub(1);
        return Ok((state, None));
    };
    run.advance(method, problem)?;
    let has_moved = run.iteration().kind != StepKind::Rejected;
    if has_moved && run.best().iteration == Some(run.iteration().number) {
        state.saved.last_best_iter = state.saved.iter;
    }
    Ok(report(state))
}

/// Whether to stop. argmin's own rule would take a low cost at an infeasible point for the target.
pub fn verdict<P: Vector<T, K>, T: Scalar, K>(state: &State<P, T, K>) -> TerminationStatus {
    let Some(run) = state.run().filter(|run| !run.is_detached()) else {
        return TerminationStatus::NotTerminated;
    };
    TerminationStatus::Terminated(match run.status() {
        Some(status) => reason_for(status),
        None if run.best().residuals.is_feasible
            && state.get_best_cost() <= state.get_target_cost() =>
        {
            TerminationReason::TargetCostReached
        }
        None if run.counts().iterations >= state.get_max_iters() => {
            TerminationReason::MaxItersReached
        }
        None => return TerminationStatus::NotTerminated,
    })
}

fn report<P: Vector<T, K>, T: Scalar, K>(
    mut state: State<P, T, K>,
) -> (State<P, T, K>, Option<KV>) {
    state.views = Views::default();
    let key_values = state.iteration().filter(|_| !state.saved.is_silent).map(key_values);
    (state, key_values)
}

/// They are made whether or not anyone observes, so the keys are hashed only once.
fn key_values<T: Scalar>(iteration: &Iteration<T>) -> KV {
    static BLANK: LazyLock<KV> = LazyLock::new(|| {
        let keys = ["violation", "kkt_residual", "radius", "step_kind", "filter_size"];
        KV { kv: keys.map(|key| (key.into(), KvValue::Bool(false))).into() }
    });
    let mut pairs = BLANK.clone();
    for (key, value) in &mut pairs.kv {
        *value = match key.as_str() {
            "violation" => KvValue::Float(iteration.violation.as_f64()),
            "kkt_residual" => KvValue::Float(iteration.kkt_residual.as_f64()),
            "radius" => KvValue::Float(iteration.radius.as_f64()),
            "step_kind" => KvValue::Str(iteration.kind.name().into()),
            _ => KvValue::Uint(iteration.filter_size as u64),
        };
    }
    pairs
}

/// A problem with the start that the state was given, if any.
struct Restarted<'a, T> {
    problem: &'a mut dyn Problem<T>,
    start: Option<&'a [T]>,
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide the problem's own method")]
impl<T: Scalar> Problem<T> for Restarted<'_, T> {
    fn description(&self) -> Description<T> {
        let description = self.problem.description();
        Description { start: self.start.map_or(description.start, <[T]>::to_vec), ..description }
    }

    fn smooth_form(&mut self) -> Option<&mut dyn Problem<T>> {
        // The smooth form has a start of its own.
        self.problem.smooth_form().filter(|_| self.start.is_none())
    }

    fn are_products_cheaper(&self) -> bool {
        self.problem.are_products_cheaper()
    }

    fn least_squares_form(&mut self) -> Option<crate::LeastSquaresForm<'_, T>> {
        self.problem.least_squares_form().filter(|_| self.start.is_none())
    }

    fn kink_between(&mut self, first: &[T], second: &[T]) -> Option<String> {
        self.problem.kink_between(first, second)
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        self.problem.values(x, constraints)
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.problem.gradients(x, gradient, jacobian)
    }

    fn simulate(&mut self, batch: &mut [crate::black_box::Simulation<T>]) {
        self.problem.simulate(batch);
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        self.problem.hessian(at, values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.problem.hessian_product(at, vector, product)
    }

    fn jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.problem.jacobian_product(x, vector, product)
    }

    fn transposed_jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.problem.transposed_jacobian_product(x, vector, product)
    }

    fn precondition(
        &mut self,
        x: &[T],
        weights: &[T],
        vector: &[T],
        result: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.problem.precondition(x, weights, vector, result)
    }

    fn doubt(&mut self, solution: &crate::Solution<T>, tolerance: T) -> Option<String> {
        self.problem.doubt(solution, tolerance)
    }

    fn hidden_evaluations(&self) -> u64 {
        self.problem.hidden_evaluations()
    }
}

/// Implements argmin's `Solver` for a [`Method`] of your own, given its generics in brackets, its
/// type and its scalar. The orphan rule forbids one impl for them all; every
/// [`Composition`] has one already.
#[macro_export]
macro_rules! impl_solver {
    ([$($generics:tt)*] $method:ty, $scalar:ty) => {
        const _: () = {
            use $crate::executor::__private::{
                Error, KV, Problem, Solver, TerminationStatus, advance, begin, inside, verdict,
            };
            use $crate::executor::State;

            impl<O: $crate::Problem<$scalar>, $($generics)*> Solver<O, State<Vec<$scalar>, $scalar>>
                for $method
            where
                Self: $crate::Method<$scalar>,
            {
                fn name(&self) -> &str {
                    $crate::Method::name(self)
                }

                fn init(
                    &mut self,
                    problem: &mut Problem<O>,
                    state: State<Vec<$scalar>, $scalar>,
                ) -> Result<(State<Vec<$scalar>, $scalar>, Option<KV>), Error> {
                    begin(self, inside(problem)?, state)
                }

                fn next_iter(
                    &mut self,
                    problem: &mut Problem<O>,
                    state: State<Vec<$scalar>, $scalar>,
                ) -> Result<(State<Vec<$scalar>, $scalar>, Option<KV>), Error> {
                    advance(self, inside(problem)?, state)
                }

                fn terminate_internal(
                    &mut self,
                    state: &State<Vec<$scalar>, $scalar>,
                ) -> TerminationStatus {
                    verdict(state)
                }
            }
        };
    };
}

impl_solver!([T: Scalar, L, M, S, A, R, N, P] Composition<L, M, S, A, R, N, P>, T);
impl_solver!([T: Scalar] Box<dyn Method<T>>, T);
