//! Types that know only argmin's traits.

use std::marker::PhantomData;

use argmin::core::checkpointing::CheckpointingFrequency::Every;
use argmin::core::{CostFunction, Error, Executor, Gradient, Hessian, Jacobian, Operator};
use argmin::core::{Solver, State as _};
use sievopt::checkpoint::AtomicCheckpoint;
use sievopt::executor::{
    Constraints, State, Vector, equations, least_squares, with_gradient, with_hessian,
};
use sievopt::prelude::*;

/// Rosenbrock's function, and its residuals, with vectors `V` and matrices `M`.
struct Valley<V, M>(fn([[f64; 2]; 2]) -> M, PhantomData<V>);

fn valley() -> Valley<Vec<f64>, Vec<Vec<f64>>> {
    Valley(|rows| rows.map(Vec::from).into(), PhantomData)
}

fn pair<V: Vector<f64>>(point: &V) -> (f64, f64) {
    let entries: Vec<_> = point.entries().collect();
    (entries[0], entries[1])
}

impl<V: Vector<f64>, M> CostFunction for Valley<V, M> {
    type Param = V;
    type Output = f64;

    fn cost(&self, point: &V) -> Result<f64, Error> {
        let (x, y) = pair(point);
        Ok(100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2))
    }
}

impl<V: Vector<f64>, M> Gradient for Valley<V, M> {
    type Param = V;
    type Gradient = V;

    fn gradient(&self, point: &V) -> Result<V, Error> {
        let (x, y) = pair(point);
        Ok(V::from_entries(&[-400.0 * x * (y - x * x) - 2.0 * (1.0 - x), 200.0 * (y - x * x)]))
    }
}

impl<V: Vector<f64>, M> Hessian for Valley<V, M> {
    type Param = V;
    type Hessian = M;

    fn hessian(&self, point: &V) -> Result<M, Error> {
        let (x, y) = pair(point);
        Ok(self.0([[1200.0 * x * x - 400.0 * y + 2.0, -400.0 * x], [-400.0 * x, 200.0]]))
    }
}

impl<V: Vector<f64>, M> Operator for Valley<V, M> {
    type Param = V;
    type Output = V;

    fn apply(&self, point: &V) -> Result<V, Error> {
        let (x, y) = pair(point);
        Ok(V::from_entries(&[10.0 * (y - x * x), 1.0 - x]))
    }
}

impl<V: Vector<f64>, M> Jacobian for Valley<V, M> {
    type Param = V;
    type Jacobian = M;

    fn jacobian(&self, point: &V) -> Result<M, Error> {
        Ok(self.0([[-20.0 * pair(point).0, 10.0], [-1.0, 0.0]]))
    }
}

/// The unit disc. No point right of `x = 1.5` may be evaluated.
impl<V, M> Constraints for Valley<V, M> {
    fn constraint_bounds(&self) -> Vec<(f64, f64)> {
        vec![(f64::NEG_INFINITY, 1.0)]
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) -> Result<(), Error> {
        values[0] = x[0] * x[0] + x[1] * x[1];
        Ok(())
    }

    fn constraint_jacobian(&self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Error> {
        assert!(x[0] <= 1.5);
        jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
        Ok(())
    }
}

/// The minimiser in the disc.
const ON_THE_RIM: [f64; 2] = [0.786_415_15, 0.617_698_31];

fn run<O, V: Vector<f64>>(problem: O, solver: impl Solver<O, State<V>>) -> Result<Solution, Error> {
    let executor = Executor::new(problem, solver);
    let state = executor.configure(|state| state.param(V::from_entries(&[-1.2, 1.0]))).run()?.state;
    let solution = state.solution().unwrap();
    assert!(state.get_best_param().unwrap().entries().eq(solution.x.iter().copied()));
    Ok(solution)
}

#[track_caller]
fn assert_ends_at(solution: &Solution, x: [f64; 2]) {
    assert!(solution.status.is_success(), "{solution}");
    assert!((solution.x[0] - x[0]).hypot(solution.x[1] - x[1]) < 1e-4, "{:?}", solution.x);
}

#[test]
fn every_form_runs_with_every_library() {
    macro_rules! check {
        ($vector:ty, $matrix:expr) => {
            let problem = || Valley::<$vector, _>($matrix, PhantomData);
            let solutions = [
                run(problem(), with_gradient(Auto::default())).unwrap(),
                run(problem(), with_hessian(Auto::default())).unwrap(),
                run(problem(), least_squares(Auto::default())).unwrap(),
                run(problem(), equations(sievopt::filtrane())).unwrap(),
            ];
            solutions.iter().for_each(|solution| assert_ends_at(solution, [1.0, 1.0]));
            assert!(solutions[0].algorithms[0].contains("BFGS"));
            assert!(solutions[0].counts.hessians == 0 && solutions[1].counts.hessians > 0);
            assert_eq!(solutions[1], run(valley(), with_hessian(Auto::default())).unwrap());
            assert_eq!(solutions[2], run(valley(), least_squares(Auto::default())).unwrap());
        };
    }
    check!(nalgebra::DVector<f64>, |m| nalgebra::DMatrix::from_row_slice(2, 2, m.as_flattened()));
    check!(nalgebra_0_34::DVector<f64>, |m| {
        nalgebra_0_34::DMatrix::from_row_slice(2, 2, m.as_flattened())
    });
    check!(ndarray::Array1<f64>, |m| ndarray::arr2(&m));
    check!(ndarray_0_16::Array1<f64>, |m| ndarray_0_16::arr2(&m));
}

#[test]
fn bounds_are_one_call() {
    let (lower, upper) = ([-2.0, -2.0], [0.5, 2.0]);
    let solutions = [
        run(valley(), with_gradient(Auto::default()).bounds(lower, upper)),
        run(valley(), with_hessian(sievopt::bound_filter()).bounds(lower, upper)),
        run(valley(), least_squares(Auto::default()).bounds(lower, upper)),
    ];
    solutions.into_iter().for_each(|solution| assert_ends_at(&solution.unwrap(), [0.5, 0.25]));
    let rootless = run(valley(), equations(Auto::default()).bounds(lower, upper)).unwrap();
    assert_eq!(rootless.status, Status::LocallyInfeasible);
}

#[test]
fn constraints_are_one_trait() {
    let (lower, upper) = ([-2.0, -2.0], [1.5, 2.0]);
    let solutions = [
        run(valley(), with_gradient(Auto::default()).bounds(lower, upper).constrained()),
        run(valley(), with_hessian(Auto::default()).bounds(lower, upper).constrained()),
        run(valley(), least_squares(Auto::default()).bounds(lower, upper).constrained()),
    ];
    solutions.into_iter().for_each(|solution| assert_ends_at(&solution.unwrap(), ON_THE_RIM));
    let rootless = run(valley(), equations(Auto::default()).bounds(lower, upper).constrained());
    assert_eq!(rootless.unwrap().status, Status::LocallyInfeasible);
}

#[test]
fn differenced_curvature_matches_the_exact_and_keeps_the_bounds() {
    let (start, lower, upper) = ([1.5, 1.0], [-2.0, -2.0], [1.5, 2.0]);
    let mut exact = Program::new(start)
        .minimise(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
        .constraint(..=1.0, |x| x[0] * x[0] + x[1] * x[1])
        .bounds(lower, upper)
        .build()
        .unwrap();
    let limit = Options::default().with_max_iterations(3);
    let expected = sievopt::filter_sqp().solve_with(&mut exact, &limit).unwrap();
    let solver = with_hessian(sievopt::filter_sqp()).bounds(lower, upper).constrained();
    let executor = Executor::new(valley(), solver);
    let result = executor.configure(|state| state.param(start.into()).max_iters(3)).run().unwrap();
    let found = result.state.solution().unwrap();
    assert!(found.x != start);
    assert!((found.x[0] - expected.x[0]).hypot(found.x[1] - expected.x[1]) < 1e-7);
}

#[test]
fn an_adapter_resumes_with_its_bounds() {
    let directory = tempfile::tempdir().unwrap();
    let file = AtomicCheckpoint::new(directory.path().join("run"), Every(2));
    let solver = || least_squares(Auto::default());
    let first = Executor::new(valley(), solver().bounds([-2.0, -2.0], [0.5, 2.0]))
        .configure(|state| state.param(vec![-1.2, 1.0]))
        .checkpointing(file.clone());
    let expected = first.run().unwrap().state.solution();
    let resumed = Executor::new(valley(), solver()).checkpointing(file).run().unwrap();
    assert_eq!(resumed.state.solution(), expected);
}

#[test]
fn mistakes_are_errors_that_name_the_cause() {
    let message = |result: Result<Solution, Error>| result.unwrap_err().to_string();
    let startless = Executor::new(valley(), with_gradient(Auto::default())).run();
    assert!(startless.err().unwrap().to_string().contains("state.param"));
    let short = with_gradient(Auto::default()).bounds([0.0], [1.0, 1.0]);
    assert!(message(run(valley(), short)).contains("lower bounds has 1 entries"));
    assert!(message(run(valley(), with_gradient(sievopt::bound_filter()))).contains("not suit"));

    let ragged = || Valley::<Vec<f64>, _>(|m| vec![m[0].to_vec(), vec![1.0]], PhantomData);
    assert!(message(run(ragged(), with_hessian(Auto::default()))).contains("row 1 of the Hessian"));
    let flat = Valley::<Vec<f64>, _>(|m| vec![m[0].to_vec()], PhantomData);
    assert!(message(run(flat, least_squares(Auto::default()))).contains("column of the Jacobian"));
}

/// `x - ln x`, in single precision, with an error where it is undefined.
struct Logarithm;

impl CostFunction for Logarithm {
    type Param = Vec<f32>;
    type Output = f32;

    fn cost(&self, x: &Vec<f32>) -> Result<f32, Error> {
        if x[0] > 0.0 { Ok(x[0] - x[0].ln()) } else { Err(Error::msg("x is not positive")) }
    }
}

impl Gradient for Logarithm {
    type Param = Vec<f32>;
    type Gradient = Vec<f32>;

    fn gradient(&self, x: &Vec<f32>) -> Result<Vec<f32>, Error> {
        Ok(vec![1.0 - x[0].recip()])
    }
}

#[test]
fn an_error_from_the_cost_is_stepped_around_or_reported() {
    let from = |start| {
        let executor = Executor::new(Logarithm, with_gradient(Auto::default()));
        executor
            .configure(|state| state.param(vec![start]))
            .run()
            .unwrap()
            .state
            .solution()
            .unwrap()
    };
    assert!(from(30.0).status.is_success() && (from(30.0).x[0] - 1.0).abs() < 1e-2);
    assert_eq!(from(-1.0).status, Status::EvaluationError);
    assert!(from(-1.0).detail.unwrap().contains("x is not positive"));
}

#[test]
fn a_checkpoint_does_not_replace_other_bounds() {
    for iterations in [3, 100] {
        let folder = tempfile::tempdir().unwrap();
        let run = |upper: f64| {
            let solver = with_gradient(Auto::default()).bounds([-2.0; 2], [upper; 2]);
            let executor = Executor::new(valley(), solver)
                .configure(|state| state.param(vec![-1.2, 0.4]).max_iters(iterations))
                .checkpointing(AtomicCheckpoint::new(folder.path().join("saved"), Every(1)));
            executor.run().map(|end| (end.state.get_iter(), end.state.solution().unwrap().x))
        };
        let first = run(2.0).unwrap();
        assert_eq!(run(2.0).unwrap(), first);
        assert!(run(0.5).unwrap_err().to_string().contains("other bounds"), "{iterations}");
    }
}
