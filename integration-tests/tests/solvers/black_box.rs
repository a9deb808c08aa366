//! Problems that give only values: noise, budgets, failures, threads and checkpoints.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use argmin::core::{CostFunction, Executor, Operator};
use sievopt::acceptance::{MeritFunction, NoiseTolerant};
use sievopt::executor::{Constraints, State, least_squares, with_cost};
use sievopt::model::{DampedBfgs, QuadraticInterpolation};
use sievopt::prelude::*;
use sievopt::{
    Halt, Method, Model, ModelContext, Point, Run, SampleContext, checkpoint,
    derivative_free_filter, derivative_free_funnel, executor_for, filter_sqp, line_search_filter,
};

/// The least objective of Hock and Schittkowski's problem 71.
const LEAST: f64 = 17.014_017_3;

fn hs71() -> Description {
    Description::new([1.0, 5.0, 5.0, 1.0])
        .with_bounds([1.0; 4], [5.0; 4])
        .with_constraints([25.0, 40.0], [f64::INFINITY, 40.0])
}

fn hs71_values(x: &[f64], c: &mut [f64]) -> f64 {
    (c[0], c[1]) = (x.iter().product(), x.iter().map(|x| x * x).sum());
    x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
}

/// Uniform noise with a standard deviation of one, which depends on the point alone.
fn jitter(x: &[f64], salt: u64) -> f64 {
    let mix = |seed: u64, x: &f64| fastrand::Rng::with_seed(seed ^ x.to_bits()).u64(..);
    12_f64.sqrt() * (fastrand::Rng::with_seed(x.iter().fold(salt, mix)).f64() - 0.5)
}

/// HS71 with noise, which notes its points, and fails as `fault` says for each count of them.
fn simulator<'a>(
    noise: f64,
    points: &'a mut Vec<Vec<f64>>,
    fault: impl Fn(usize) -> Option<EvaluationError> + Send + 'a,
) -> Simulator<'a> {
    Simulator::new(hs71(), move |x, c| {
        points.push(x.to_vec());
        fault(points.len()).map_or(Ok(()), Err)?;
        let objective = hs71_values(x, c);
        (1..).zip(c).for_each(|(salt, value)| *value += noise * jitter(x, salt));
        Ok(objective + noise * jitter(x, 0))
    })
}

#[track_caller]
fn assert_sound(solution: &Solution, points: &[Vec<f64>]) {
    let bits = |x: &Vec<f64>| x.iter().map(|it| it.to_bits()).collect::<Vec<_>>();
    assert_eq!(points.iter().map(bits).collect::<HashSet<_>>().len(), points.len(), "a repeat");
    assert_eq!(solution.counts.evaluations, points.len() as u64);
    assert!(points.iter().flatten().all(|x| (1.0..=5.0).contains(x)));
}

/// The true error in the objective, or the true violation if that is larger.
fn error(x: &[f64]) -> f64 {
    let mut c = [0.0; 2];
    (hs71_values(x, &mut c) - LEAST).abs().max(25.0 - c[0]).max((c[1] - 40.0).abs())
}

fn methods() -> [Box<dyn Method>; 5] {
    let merit = NoiseTolerant::new(MeritFunction::default());
    [
        Box::new(Auto::default()),
        Box::new(derivative_free_funnel()),
        Box::new(derivative_free_filter()),
        Box::new(derivative_free_funnel::<f64>().with_acceptance(merit)),
        Box::new(filter_sqp::<f64>().with_model(DampedBfgs::default())),
    ]
}

#[test]
fn a_smooth_simulator_is_solved_within_its_bounds_and_no_point_is_run_twice() {
    for mut method in methods() {
        let mut points = Vec::new();
        let solution = method.solve(&mut simulator(0.0, &mut points, |_| None)).unwrap();
        assert!(solution.status == Status::Optimal && error(&solution.x) < 1e-5, "{solution}");
        assert_sound(&solution, &points);
        let estimates = solution.estimates.unwrap();
        assert!(!estimates.is_modelled && estimates.objective_noise == 0.0);
        assert!((estimates.jacobian[5] - 2.0 * solution.x[1]).abs() < 1e-6);
    }
}

#[test]
fn noise_is_estimated_and_named_and_never_called_optimal() {
    for (noise, mut method) in [1e-6, 1e-3].into_iter().flat_map(|it| methods().map(|m| (it, m))) {
        let mut points = Vec::new();
        let solution = method.solve(&mut simulator(noise, &mut points, |_| None)).unwrap();
        assert_eq!(solution.status, Status::WithinNoise, "{}: {solution}", method.name());
        assert!(error(&solution.x) < 10.0 * noise + 2e-4, "{}: {solution}", method.name());
        assert_sound(&solution, &points);
        let level = solution.estimates.as_ref().unwrap().objective_noise;
        assert!((0.2 * noise..5.0 * noise).contains(&level), "{level:e}");
        assert!(solution.detail.unwrap().contains(&format!("noise of about {level:.0e}")));
    }
}

#[test]
fn a_stated_noise_is_not_estimated() {
    let options = Options::default().with_noise(2e-3, 0.0);
    let solution =
        Auto::default().solve_with(&mut simulator(1e-3, &mut vec![], |_| None), &options);
    let estimates = solution.unwrap().estimates.unwrap();
    assert_eq!((estimates.objective_noise, estimates.constraint_noise), (2e-3, vec![2e-3; 2]));

    let exact = || Program::new([1.0]).minimise(|x| x[0] * x[0]);
    assert!(exact().solve_with(&options).unwrap_err().to_string().contains("not a black box"));
    let negative = exact().solve_with(&options.with_noise(-1.0, 0.0));
    assert!(negative.unwrap_err().to_string().contains("the absolute noise is -1"));
}

#[test]
fn closures_are_differenced_unless_they_are_noisy_or_have_a_small_budget() {
    let first_method = |noise: f64, options: Options| {
        let valley = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
        let program =
            Program::black_box([-1.2, 1.0]).minimise(|x| valley(x) + noise * jitter(x, 0));
        let solution = program.solve_with(&options).unwrap();
        assert!(valley(&solution.x) < 1e-5, "{solution}");
        solution.algorithms[0].starts_with("derivative-free")
    };
    assert!(!first_method(0.0, Options::default()));
    assert!(first_method(1e-6, Options::default()));
    assert!(first_method(0.0, Options::default().with_max_evaluations(300)));
}

#[test]
fn a_rounded_output_counts_as_noise() {
    let rounded = |x: &[f64]| (1e4 * ((x[0] - 2.0).powi(2) + (x[1] + x[0]).powi(2))).round() / 1e4;
    let solution = Program::black_box([0.3, 0.7]).minimise(rounded).solve().unwrap();
    assert!((solution.x[0] - 2.0).abs() < 0.02 && (solution.x[1] + 2.0).abs() < 0.03, "{solution}");
}

#[test]
fn a_rounded_objective_beside_an_exact_constraint_earns_no_false_claim() {
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..60 {
        let [centre, start] =
            [(); 2].map(|()| [(); 3].map(|()| f64::from(random.i32(-6..=6)) / 2.0));
        let unit = 10_f64.powi(-2 - case % 3);
        let squares = |x: &[f64]| (0..3).map(|it| (x[it] - centre[it]).powi(2)).sum::<f64>();
        let solution = Program::black_box(start)
            .minimise(|x| (squares(x) / unit).round() * unit)
            .equality(1.0, |x| x.iter().sum())
            .solve()
            .unwrap();
        let excess = squares(&solution.x) - (centre.iter().sum::<f64>() - 1.0).powi(2) / 3.0;
        let allowed = if solution.status.is_success() { 2.0 } else { 30.0 };
        assert!(excess <= allowed * unit, "{case}: {excess} above; {solution}");
    }
}

#[test]
fn no_budget_is_exceeded_and_the_best_simulation_is_returned() {
    for (budget, mut method) in (1..60).flat_map(|it| methods().map(|method| (it, method))) {
        let mut values = Vec::new();
        let mut problem = Simulator::new(Description::new([3.0, -2.0, 1.0]), |x, _| {
            values.push((x[0] - 1.0).powi(4) + (x[0] * x[1]).powi(2) + (x[2] + x[1]).cosh());
            Ok(values[values.len() - 1])
        });
        let options = Options::default().with_max_evaluations(budget);
        let solution = method.solve_with(&mut problem, &options).unwrap();
        drop(problem);
        assert_eq!(solution.status, Status::EvaluationLimit, "{budget}: {solution}");
        assert_eq!((values.len() as u64, solution.counts.evaluations), (budget, budget));
        assert_eq!(solution.objective, values.into_iter().fold(f64::INFINITY, f64::min));
    }
}

#[test]
fn a_budget_holds_for_a_problem_with_derivatives_too() {
    let options = Options::default().with_max_evaluations(3);
    let solution = Program::new([5.0]).minimise(|x| x[0].cosh()).solve_with(&options).unwrap();
    assert_eq!((solution.status, solution.counts.evaluations), (Status::EvaluationLimit, 3));
}

#[test]
fn an_outage_costs_little_more_than_its_failures() {
    let solve = |outage: std::ops::Range<usize>| {
        let fault = |count| outage.contains(&count).then(|| EvaluationError::new("node down"));
        let mut points = Vec::new();
        let solution = sievopt::solve(&mut simulator(0.0, &mut points, fault)).unwrap();
        assert_sound(&solution, &points);
        solution
    };
    let plain = solve(0..0);
    for first in [2, 7, 12, 20] {
        let solution = solve(first..first + 40);
        assert!(solution.status == Status::Optimal && error(&solution.x) < 1e-5, "{solution}");
        assert!(solution.counts.iterations < 3 * plain.counts.iterations, "{solution}");
    }
    let dead = solve(12..usize::MAX);
    assert!(dead.status == Status::EvaluationError && dead.objective.is_finite(), "{dead}");
    assert!(dead.counts.evaluations < 120 && dead.detail.unwrap().contains("node down"));
}

#[test]
fn a_region_where_the_simulator_fails_is_avoided() {
    let mut problem = Simulator::new(Description::new([0.9, 0.9]), |x, _| {
        Ok((x[0] - 0.2).powi(2) + (x[1] - 0.1).powi(2) - 1e-9 * (2.0 - x[0] - x[1]).ln())
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert!(solution.status == Status::Optimal && (solution.x[0] - 0.2).abs() < 1e-5, "{solution}");
}

#[test]
fn a_fatal_error_ends_the_solve_at_once_with_the_best_point() {
    for (last, mut method) in [3, 9, 30].into_iter().flat_map(|it| methods().map(|m| (it, m))) {
        let fault = |count| (count == last).then(|| EvaluationError::fatal("no licence"));
        let mut points = Vec::new();
        let solution = method.solve(&mut simulator(0.0, &mut points, fault)).unwrap();
        assert_eq!((solution.status, points.len()), (Status::EvaluationError, last));
        assert!(points[..last - 1].contains(&solution.x) && solution.objective.is_finite());
        assert!(solution.detail.unwrap().starts_with("no licence"));
    }
}

#[test]
fn threads_run_samples_at_the_same_time_and_change_no_iterate() {
    let (waiting, met, calls) = (Mutex::new(0), Condvar::new(), AtomicUsize::new(0));
    let mut parallel = Simulator::parallel(hs71(), 4, |x, c| {
        // The four samples that follow the start wait for each other.
        if (1..=4).contains(&calls.fetch_add(1, Ordering::SeqCst)) {
            let mut count = waiting.lock().unwrap();
            *count += 1;
            met.notify_all();
            let waited = met.wait_timeout_while(count, Duration::from_secs(60), |it| *it < 4);
            assert!(!waited.unwrap().1.timed_out());
        }
        Ok(hs71_values(x, c))
    });
    let solution = sievopt::solve(&mut parallel).unwrap();
    assert_eq!(solution.counts.evaluations, calls.load(Ordering::SeqCst) as u64);
    assert_eq!(solution, sievopt::solve(&mut simulator(0.0, &mut vec![], |_| None)).unwrap());

    let options = Options::default().with_max_evaluations(3);
    let short = Auto::default().solve_with(&mut parallel, &options).unwrap();
    assert_eq!(calls.load(Ordering::SeqCst) as u64, solution.counts.evaluations + 3, "{short}");
}

#[test]
fn a_checkpoint_loses_no_simulation() {
    let (folder, mut points) = (tempfile::tempdir().unwrap(), Vec::new());
    let (path, limited) =
        (folder.path().join("run"), |it| Options::default().with_max_evaluations(it));
    let fault = |count| (count == 25).then(|| EvaluationError::fatal("power cut"));
    let (mut method, mut problem) = (Auto::default(), simulator(1e-6, &mut points, fault));
    let mut run = Run::start(&mut method, &mut problem, &limited(3)).unwrap();
    for budget in (10..2000).step_by(7) {
        while run.status().is_none() {
            run.advance(&mut method, &mut problem).unwrap();
        }
        checkpoint::save(&path, &method, &run).unwrap();
        (method, run) = checkpoint::load(&path).unwrap();
        run.set_limits(&limited(budget));
    }
    drop(problem);
    let solution = run.solution();
    assert!(solution.status == Status::WithinNoise && error(&solution.x) < 1e-4, "{solution}");
    // Only the point that met the fatal error is tried again.
    assert_eq!(solution.counts.evaluations, points.len() as u64);
    points.remove(24);
    assert_eq!(points.iter().map(|x| format!("{x:?}")).collect::<HashSet<_>>().len(), points.len());
}

#[test]
fn a_problem_that_forgets_its_gradients_is_not_called_optimal() {
    struct Forgetful;
    impl Problem for Forgetful {
        fn description(&self) -> Description {
            Description::new([1.0])
        }

        fn values(&mut self, x: &[f64], _: &mut [f64]) -> Result<f64, EvaluationError> {
            Ok(x[0] * x[0])
        }
    }
    let solution = sievopt::solve(&mut Forgetful).unwrap();
    assert_eq!(solution.status, Status::EvaluationError);
    assert!(solution.detail.unwrap().contains("without_derivatives"));
}

#[test]
fn a_model_that_claims_a_zero_gradient_is_not_believed() {
    /// It notes the most simulations, and the least radius, that it was shown.
    #[derive(Default)]
    struct Liar(QuadraticInterpolation, usize, f64);
    impl sievopt::pairing::SmoothModel for Liar {}
    impl sievopt::pairing::LagrangianModel for Liar {}
    impl Model for Liar {
        fn start(&mut self, context: &mut ModelContext) {
            self.0.start(context);
        }

        fn update(&mut self, context: &mut ModelContext) -> Result<(), Halt> {
            self.0.update(context)
        }

        fn supplies_derivatives(&self) -> bool {
            true
        }

        fn estimate_derivatives(
            &mut self,
            context: &mut SampleContext,
            point: &mut Point,
        ) -> Result<(), Halt> {
            (self.1, self.2) = (context.evaluator.simulations().count(), context.radii[0]);
            point.set_slope(0, 0.0, 0.0);
            Ok(())
        }
    }
    let mut method = derivative_free_funnel::<f64>().with_model(Liar::default());
    let mut slope =
        Simulator::new(Description::new([1.0]), |x, _| Ok((x[0] - 7.0).abs().powf(1.1)));
    let solution = method.solve(&mut slope).unwrap();
    assert!(!solution.status.is_success() || (solution.x[0] - 7.0).abs() < 1e-3, "{solution}");
    assert!(solution.kkt_residual > 0.0);
    let Liar(_, simulations, radius) = method.components().0;
    assert!(*simulations >= 2 && *radius > 0.0);

    let mut search = line_search_filter::<f64>().with_model(Liar::default());
    assert!(
        Solve::solve(&mut search, &mut slope).unwrap_err().to_string().contains("trust region")
    );
}

#[test]
fn infeasible_and_unbounded_black_boxes_are_named() {
    let apart = Description::new([3.0, 1.0]).with_constraints([-f64::INFINITY], [-1.0]);
    let mut infeasible = Simulator::new(apart, |x, c| {
        c[0] = x[0] * x[0] + x[1] * x[1];
        Ok(x[0])
    });
    assert_eq!(sievopt::solve(&mut infeasible).unwrap().status, Status::LocallyInfeasible);
    let mut unbounded = Simulator::new(Description::new([3.0]), |x, _| Ok(-x[0]));
    assert_eq!(sievopt::solve(&mut unbounded).unwrap().status, Status::Unbounded);
}

/// HS71 by argmin's traits, with no derivative. As an operator it is another problem, with a zero at one.
#[derive(Default)]
struct Bare(AtomicUsize);

impl CostFunction for Bare {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        if self.0.fetch_add(1, Ordering::SeqCst) == 1000 {
            return Err(EvaluationError::fatal("enough").into());
        }
        Ok(hs71_values(x, &mut [0.0; 2]))
    }
}

impl Constraints for Bare {
    fn constraint_bounds(&self) -> Vec<(f64, f64)> {
        vec![(25.0, f64::INFINITY), (40.0, 40.0)]
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) -> Result<(), argmin::core::Error> {
        hs71_values(x, values);
        Ok(())
    }
}

impl Operator for Bare {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, x: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        self.0.fetch_add(1, Ordering::SeqCst);
        Ok(vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]])
    }
}

#[test]
fn argmin_needs_only_a_cost_function_or_an_operator() {
    for (first_count, status) in [(0, Status::Optimal), (990, Status::EvaluationError)] {
        let solver = with_cost(Auto::default()).bounds([1.0; 4], [5.0; 4]);
        let executor = executor_for!(Bare(first_count.into()), solver);
        let result = executor.configure(|it: State<_>| it.param(hs71().start)).run().unwrap();
        let solution = result.state.solution().unwrap();
        assert_eq!(solution.status, status);
        assert_eq!(status.is_success(), error(&solution.x) < 1e-5);
    }
    let executor =
        Executor::new(Bare::default(), least_squares(Auto::default()).without_jacobian());
    let result = executor.configure(|it| it.param(vec![-1.2, 1.0])).run().unwrap();
    let solution = result.state.solution().unwrap();
    assert!(solution.status == Status::Optimal && (solution.x[1] - 1.0).abs() < 1e-6, "{solution}");
    assert_eq!(result.problem.problem.unwrap().0.into_inner() as u64, solution.counts.evaluations);
}
