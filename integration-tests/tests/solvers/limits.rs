//! A solve that is cut short returns the best point that it saw.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sievopt::{Goal, Options, Problem, Solution, Solve, Status};

use crate::case::Case;
use crate::classic::{bounded_rosenbrock, fit, hs7, hs71, kinds, rosenbrock};
use crate::judge::{Check, ensure, for_each_pair, for_each_robust_pair, solve};
use crate::spy::Spy;

/// Problems that no algorithm finishes in two iterations.
fn slow() -> [Case; 5] {
    [rosenbrock(), bounded_rosenbrock(), hs7(), hs71(), fit().starting_at(&[9.0, 3.0])]
}

/// The solution must be one of the points seen, with its own values, and none may dominate it.
fn check_best(case: &Case, solution: &Solution, seen: &[(Vec<f64>, f64, f64)]) -> Check {
    // The best point of a black box may be a sample that was no iterate.
    let is_seen = solution.estimates.is_some() || seen.iter().any(|(x, ..)| *x == solution.x);
    ensure!(is_seen, "{:?} was never reported", solution.x);
    let dominates = |&(_, objective, violation): &(_, f64, f64)| {
        objective < solution.objective && violation <= 0.5 * solution.violation
    };
    ensure!(!seen.iter().any(dominates), "{solution} is dominated in {seen:?}");
    let mut constraints = vec![0.0; solution.constraints.len()];
    let objective = case.problem().values(&solution.x, &mut constraints).unwrap();
    let is_fit = case.description.goal == Goal::LeastSquares;
    ensure!(
        constraints == solution.constraints && (is_fit || objective == solution.objective),
        "{solution}"
    );
    Ok(())
}

/// Solves, and calls `stop` once two iterations are done.
fn check_stop(status: Status, options: impl Fn() -> Options, stop: impl Fn() -> ControlFlow<()>) {
    for_each_pair(&slow(), |algorithm, case| {
        let mut seen = Vec::new();
        let solution =
            algorithm.method().solve_watched(&mut Spy::new(case), &options(), |progress| {
                let iteration = progress.iteration();
                seen.push((progress.x().to_vec(), iteration.objective, iteration.violation));
                if iteration.number >= 2 { stop() } else { ControlFlow::Continue(()) }
            });
        let solution = solution.unwrap();
        ensure!(solution.status == status && seen.len() <= 4, "{solution}");
        // A barrier method moves off the start before the first report.
        seen.push((case.description.start.clone(), f64::NAN, f64::NAN));
        check_best(case, &solution, &seen)
    });
}

#[test]
fn the_iteration_limit_returns_the_best_point() {
    let options = || Options::default().with_max_iterations(2);
    check_stop(Status::IterationLimit, options, || ControlFlow::Continue(()));
}

#[test]
fn a_callback_can_stop_a_solve() {
    check_stop(Status::Interrupted, Options::default, || ControlFlow::Break(()));
}

#[test]
fn a_flag_can_stop_a_solve() {
    let flag = Arc::new(AtomicBool::new(false));
    let options = || {
        flag.store(false, Ordering::Relaxed);
        Options::default().with_interrupt(flag.clone())
    };
    check_stop(Status::Interrupted, options, || {
        flag.store(true, Ordering::Relaxed);
        ControlFlow::Continue(())
    });
}

#[test]
fn no_time_leaves_an_evaluated_start() {
    for_each_pair(&kinds(), |algorithm, case| {
        let options = Options::default().with_max_time(Duration::ZERO);
        let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &options)?;
        let has_begun = solution.counts.iterations > 0 || !solution.objective.is_finite();
        ensure!(solution.status == Status::TimeLimit && !has_begun, "{solution}");
        Ok(())
    });
}

#[test]
fn the_iteration_limit_is_never_passed() {
    for_each_robust_pair(&kinds(), |algorithm, case| {
        for limit in 0..8 {
            let options = Options::default().with_max_iterations(limit);
            let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &options)?;
            let (status, iterations) = (solution.status, solution.counts.iterations);
            let is_cut = status == Status::IterationLimit && iterations == limit;
            ensure!(is_cut || status.is_success() && iterations <= limit, "{limit}: {solution}");
        }
        Ok(())
    });
}

#[test]
fn an_interrupt_is_noticed_within_a_differenced_gradient_and_the_run_can_go_on() {
    use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

    let (flag, calls) = (std::sync::Arc::new(AtomicBool::new(false)), AtomicU32::new(0));
    let slow = sievopt::Program::black_box([1.0; 50]).minimise(|x| {
        if calls.fetch_add(1, Relaxed) == 5 {
            std::thread::sleep(std::time::Duration::from_millis(150));
            flag.store(true, Relaxed);
        }
        x.iter().map(|x| x * x).sum()
    });
    let (mut method, mut problem) = (sievopt::Auto::default(), slow.build().unwrap());
    let options = Options::default().with_interrupt(flag.clone());
    let mut run = sievopt::Run::start(&mut method, &mut problem, &options).unwrap();
    assert!(run.status() == Some(Status::Interrupted) && calls.load(Relaxed) < 50);
    run.set_limits(&Options::default());
    while run.status().is_none() {
        run.advance(&mut method, &mut problem).unwrap();
    }
    assert!(run.solution().status.is_success() && run.solution().algorithms.len() == 1);
}
