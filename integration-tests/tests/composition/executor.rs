use std::fs;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Error, Executor, KV, State as _, TerminationReason};
use argmin_observer_paramwriter::{ParamWriter, ParamWriterFormat};
use argmin_observer_slog::SlogLogger;
use sievopt::executor::State;
use sievopt::graph::GraphProblem;
use sievopt::prelude::*;

use super::problems::{self, HS71_OPTIMUM, history, options, suited};

/// Keeps what a function makes of the start and of each iteration.
struct Recorder<V>(fn(&State, &KV) -> V, Arc<Mutex<Vec<V>>>);

impl<V> Observe<State> for Recorder<V> {
    fn observe_init(&mut self, _: &str, state: &State, pairs: &KV) -> Result<(), Error> {
        self.observe_iter(state, pairs)
    }

    fn observe_iter(&mut self, state: &State, pairs: &KV) -> Result<(), Error> {
        self.1.lock().unwrap().push(self.0(state, pairs));
        Ok(())
    }
}

fn observe<V: 'static>(
    algorithm: Algorithm,
    problem: GraphProblem,
    configure: impl FnOnce(State) -> State,
    record: fn(&State, &KV) -> V,
) -> (State, Vec<V>) {
    let records = Arc::new(Mutex::new(Vec::new()));
    let executor = Executor::new(problem, algorithm.method())
        .configure(configure)
        .add_observer(Recorder(record, records.clone()), ObserverMode::Always);
    let state = executor.run().unwrap().state;
    let records = std::mem::take(&mut *records.lock().unwrap());
    (state, records)
}

fn sqp(problem: GraphProblem, configure: impl FnOnce(State) -> State) -> State {
    Executor::new(problem, sievopt::filter_sqp()).configure(configure).run().unwrap().state
}

#[test]
fn the_executor_takes_the_iterates_of_solve() {
    let line = |state: &State, _: &KV| {
        format!("{:?} {:?}", state.iteration().unwrap(), state.get_param().unwrap())
    };
    for &algorithm in Algorithm::ALL {
        for (name, build) in suited(algorithm) {
            let (state, mut found) = observe(algorithm, build(), |it| it.options(options()), line);
            found.push(format!("{:?}", state.solution().unwrap()));
            let mut expected = history(&mut algorithm.method(), &mut build());
            found.dedup();
            expected.dedup();
            let difference = found.iter().zip(&expected).find(|pair| pair.0 != pair.1);
            assert!(found == expected, "{algorithm} on {name}: {difference:#?}");
        }
    }
}

#[test]
fn the_final_state_is_the_solution() {
    let result = Executor::new(problems::hs71(), Auto::default()).run().unwrap();
    let (state, solution) = (&result.state, result.state.solution().unwrap());
    assert_eq!(state.get_termination_reason(), Some(&TerminationReason::SolverConverged));
    assert_eq!(state.get_best_param(), Some(&solution.x));
    assert!((state.get_best_cost() - HS71_OPTIMUM).abs() < 1e-5);
    assert_eq!(state.get_func_counts()["cost_count"], solution.counts.evaluations);
    assert!(result.to_string().contains("Solver converged"));
    let infeasible = sqp(problems::infeasible(), |state| state);
    assert_eq!(infeasible.get_termination_reason().unwrap().text(), "locally infeasible");
}

#[test]
fn param_replaces_the_start() {
    let state = sqp(problems::hs7(), |state| state.param(vec![0.5, -1.0]).max_iters(0));
    assert_eq!(state.solution().unwrap().x, [0.5, -1.0]);
    let executor = Executor::new(problems::hs7(), Auto::default());
    let error = executor.configure(|state| state.param(vec![1.0])).run().err().unwrap();
    assert_eq!(error.to_string(), "`param` has 1 entries, but 2 are needed");
}

#[test]
fn max_iters_is_the_iteration_limit_and_can_be_raised() {
    let executor = Executor::new(problems::hs71(), sievopt::filter_sqp());
    let first = executor.configure(|state| state.max_iters(2).options(options())).run().unwrap();
    assert_eq!(first.state.get_termination_reason(), Some(&TerminationReason::MaxItersReached));
    let limit = Options::default().with_max_iterations(2);
    let limited = sievopt::filter_sqp().solve_with(&mut problems::hs71(), &limit).unwrap();
    assert_eq!(limited.status, Status::IterationLimit);
    assert_eq!(first.state.solution(), Some(limited));

    let executor = Executor::new(problems::hs71(), first.solver);
    let second = executor.configure(|_| first.state.max_iters(100)).run().unwrap();
    assert_eq!(second.state.solution(), sievopt::filter_sqp().solve(&mut problems::hs71()).ok());
}

#[test]
fn a_timeout_is_a_time_limit() {
    let executor = Executor::new(problems::rosenbrock(50), Auto::default()).timeout(Duration::ZERO);
    let state = executor.run().unwrap().state;
    assert_eq!(state.get_termination_reason(), Some(&TerminationReason::Timeout));
    assert_eq!(state.solution().unwrap().status, Status::TimeLimit);
    let own = sqp(problems::hs71(), |state| state.options(options().with_max_time(Duration::ZERO)));
    assert_eq!(own.get_termination_reason(), Some(&TerminationReason::Timeout));
}

#[test]
fn target_cost_stops_only_at_a_feasible_point() {
    // The start is infeasible, and its cost of 16 is below the optimum.
    let state = sqp(problems::hs71(), |state| state.target_cost(16.5));
    assert_eq!(state.solution().unwrap().status, Status::Optimal);

    let state = sqp(problems::rosenbrock(2), |state| state.target_cost(1.0));
    assert_eq!(state.get_termination_reason(), Some(&TerminationReason::TargetCostReached));
    let solution = state.solution().unwrap();
    assert_eq!(solution.status, Status::Interrupted);
    assert!(solution.objective > 1e-6 && solution.objective <= 1.0, "{solution}");
}

#[test]
fn the_cost_of_a_maximised_objective_is_its_negative() {
    let hill = || Program::new([3.0]).maximise(|x| 5.0 - (x[0] - 1.0).powi(4)).build().unwrap();
    let state = sqp(hill(), |state| state.target_cost(-4.9));
    assert_eq!(state.get_termination_reason(), Some(&TerminationReason::TargetCostReached));
    assert!(state.solution().unwrap().objective >= 4.9 && state.get_best_cost() <= -4.9);
}

#[test]
fn the_best_point_is_never_an_infeasible_one_after_a_feasible_one() {
    // The start is on the circle, and the steps leave it for lower costs.
    let circle = Program::new([0.6, 0.8])
        .minimise(|x| x[0] + x[1])
        .equality(1.0, |x| x[0] * x[0] + x[1] * x[1])
        .build();
    let record = |state: &State, _: &KV| {
        let best = state.get_best_param().unwrap();
        ((best[0].hypot(best[1]) - 1.0).abs(), state.get_cost() < state.get_best_cost() - 0.1)
    };
    let (_, records) = observe(Algorithm::FilterSqp, circle.unwrap(), |state| state, record);
    assert!(records.iter().any(|&(_, is_tempted)| is_tempted));
    assert!(records.iter().all(|&(violation, _)| violation <= 1e-6));
}

#[test]
fn only_an_improvement_is_a_new_best() {
    let record = |state: &State, _: &KV| (state.is_best(), state.get_best_cost());
    let (_, records) = observe(Algorithm::BoundFilter, problems::rosenbrock(2), |it| it, record);
    assert!(records.iter().any(|&(is_best, _)| !is_best));
    for pair in records[1..].windows(2) {
        assert_eq!(pair[1].0, pair[1].1 < pair[0].1);
    }
}

#[test]
fn key_values_match_the_iteration_and_can_be_turned_off() {
    let matches = |state: &State, pairs: &KV| {
        let iteration = state.iteration().unwrap();
        let number = |key| pairs.get(key)?.get_float();
        Some(
            number("violation")? == iteration.violation
                && number("kkt_residual")? == iteration.kkt_residual
                && number("radius")? == iteration.radius
                && number("filter_size")? == iteration.filter_size as f64
                && pairs.get("step_kind")?.as_string() == iteration.kind.to_string(),
        )
    };
    for (key_values, expected) in [(true, Some(true)), (false, None)] {
        let configure = |state: State| state.key_values(key_values);
        let (_, records) = observe(Algorithm::FilterSqp, problems::hs71(), configure, matches);
        assert!(records.len() > 3 && records.iter().all(|&record| record == expected));
    }
}

#[test]
fn the_stock_observers_work() {
    let directory = tempfile::tempdir().unwrap();
    let (folder, log) = (directory.path().to_str().unwrap(), directory.path().join("log"));
    let result = Executor::new(problems::hs71(), sievopt::filter_sqp())
        .add_observer(SlogLogger::file(log.to_str().unwrap(), true).unwrap(), ObserverMode::Always)
        .add_observer(ParamWriter::new(folder, "x", ParamWriterFormat::JSON), ObserverMode::Always)
        .run()
        .unwrap();
    let last = result.state.get_iter() - 1;
    let written = fs::read(directory.path().join(format!("x_{last}.json"))).unwrap();
    assert_eq!(serde_json::from_slice(&written).ok().as_ref(), result.state.get_param());

    let log = fs::read_to_string(log).unwrap();
    let line: serde_json::Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    assert_eq!(line["iter"], last);
    for key in ["violation", "kkt_residual", "radius", "step_kind", "filter_size", "cost_count"] {
        assert!(line.get(key).is_some(), "{key} is not in {line}");
    }
}
