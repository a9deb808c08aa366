//! Checks a solution without the solver's help, and gathers every failure of a test.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sievopt::vector::norm_infinity;
use sievopt::{
    Algorithm, Goal, Method, Options, Problem, Scalar, Solution, Solve, Sparsity, Status,
};

use crate::case::Case;
use crate::spy::Spy;

pub type Check = Result<(), String>;

/// Ten times the default tolerance, since the residuals here are scaled in another way.
pub const TOLERANCE: f64 = 1e-5;

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        match $condition {
            true => {}
            false => return Err(format!($($message)*)),
        }
    };
}
pub(crate) use ensure;

/// Runs every check of a test, and fails at the end with a list.
#[derive(Default)]
pub struct Faults {
    checks: usize,
    lines: Vec<String>,
}

impl Faults {
    pub fn check(
        &mut self,
        method: impl Display,
        case: impl Display,
        check: impl FnOnce() -> Check,
    ) {
        self.checks += 1;
        let result = catch_unwind(AssertUnwindSafe(check)).unwrap_or(Err("panicked".into()));
        self.lines.extend(result.err().map(|fault| format!("* {method} | {case} | {fault}")));
    }

    pub fn finish(self) {
        let Self { checks, lines } = self;
        assert!(checks > 0, "nothing was checked");
        assert!(lines.is_empty(), "{} of {checks} failed:\n{}", lines.len(), lines.join("\n"));
    }
}

/// What the documentation says that each algorithm takes.
pub fn accepts(algorithm: Algorithm, case: &Case) -> bool {
    let given = &case.description;
    let free = || given.lower.iter().zip(&given.upper).filter(|(lower, upper)| lower < upper);
    let has_bounds = free().any(|(lower, upper)| lower.is_finite() || upper.is_finite());
    let is_fit = given.goal == Goal::LeastSquares;
    match algorithm {
        _ if free().count() == 0 => true,
        Algorithm::Auto => true,
        _ if is_derivative_free(algorithm) && free().count() > 100 => false,
        Algorithm::DerivativeFreeFit => is_fit || given.goal == Goal::Feasibility,
        _ if algorithm.name().starts_with("filtrane") => is_fit || given.goal == Goal::Feasibility,
        Algorithm::Lbfgs => given.constraint_lower.is_empty(),
        _ if algorithm.name().starts_with("bound") => given.constraint_lower.is_empty(),
        Algorithm::TrustFunnelPaper
        | Algorithm::LineSearchFilter
        | Algorithm::LineSearchFilterPaper => {
            !is_fit && !has_bounds && given.constraint_lower == given.constraint_upper
        }
        _ => !is_fit,
    }
}

pub fn is_derivative_free(algorithm: Algorithm) -> bool {
    algorithm.name().starts_with("derivative-free")
}

/// Whether it is meant to solve all that it accepts. The papers as printed have no safeguards and no
/// scaling, and the predictor-corrector method is for convex quadratic programs.
pub fn is_robust(algorithm: Algorithm) -> bool {
    !algorithm.name().ends_with("-paper") && algorithm != Algorithm::PredictorCorrector
}

/// Checks each case under each algorithm that accepts it.
pub fn for_each_pair(cases: &[Case], mut check: impl FnMut(Algorithm, &Case) -> Check) {
    let mut faults = Faults::default();
    for case in cases {
        for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| accepts(algorithm, case)) {
            faults.check(algorithm, &case.name, || check(algorithm, case));
        }
    }
    faults.finish();
}

/// The same for a check that needs the answer. An algorithm that is not robust must only make no
/// false claim.
pub fn for_each_robust_pair(cases: &[Case], mut check: impl FnMut(Algorithm, &Case) -> Check) {
    for_each_pair(cases, |algorithm, case| match is_robust(algorithm) {
        true => check(algorithm, case),
        false => makes_no_false_claim(algorithm, case),
    });
}

/// The same for what only an algorithm with derivatives can do. A derivative-free one must only make no
/// false claim.
pub fn for_each_exact_pair(cases: &[Case], mut check: impl FnMut(Algorithm, &Case) -> Check) {
    for_each_robust_pair(cases, |algorithm, case| match is_derivative_free(algorithm) {
        true => makes_no_false_claim(algorithm, case),
        false => check(algorithm, case),
    });
}

pub fn assert_exact_answers(cases: &[Case]) {
    for_each_exact_pair(cases, |algorithm, case| answers(algorithm.method(), case));
}

fn makes_no_false_claim(algorithm: Algorithm, case: &Case) -> Check {
    let options = Options::default().with_max_iterations(200);
    check_claim(case, &solve::<f64>(algorithm.method(), &mut Spy::new(case), &options)?, TOLERANCE)
}

/// Each robust algorithm must give the answer of each case that it accepts.
pub fn assert_answers(cases: &[Case]) {
    for_each_robust_pair(cases, |algorithm, case| answers(algorithm.method(), case));
}

pub fn answers(method: Box<dyn Method>, case: &Case) -> Check {
    check_answer(case, &solve(method, &mut Spy::new(case), &Options::default())?, TOLERANCE)
}

pub fn solve<T: Scalar>(
    mut method: Box<dyn Method<T>>,
    problem: &mut dyn Problem<T>,
    options: &Options,
) -> Result<Solution<T>, String> {
    method.solve_with(problem, options).map_err(|error| error.to_string())
}

fn widen<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.as_f64()).collect()
}

pub fn is_near(found: &[f64], expected: &[f64], accuracy: f64) -> bool {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= accuracy * b.abs().max(1.0);
    found.len() == expected.len() && found.iter().zip(expected).all(is_close)
}

pub fn check_answer<T: Scalar>(case: &Case, solution: &Solution<T>, tolerance: f64) -> Check {
    let (x, accuracy) = (widen(&solution.x), case.accuracy.max(10.0 * tolerance));
    let success =
        if case.description.goal == Goal::Feasibility { Status::Feasible } else { Status::Optimal };
    ensure!(solution.status == case.failure.unwrap_or(success), "{solution} at {x:.6?}");
    let detail = solution.detail.as_deref().unwrap_or_default();
    ensure!(detail.contains(case.detail), "the detail is {detail:?}");
    let is_known = case.points.iter().any(|point| is_near(&x, point, accuracy));
    ensure!(is_known || case.points.is_empty(), "wrong point {x:.6?}: {solution}");
    if let Some(expected) = &case.multipliers {
        let unscale = |y: &T| y.as_f64() * case.scales.1 / case.scales.0;
        let found: Vec<_> = solution.multipliers.iter().map(unscale).collect();
        ensure!(is_near(&found, expected, 10.0 * accuracy), "wrong multipliers {found:?}");
    }
    check_claim(case, solution, tolerance)
}

/// The functions and their derivatives at a point, before any scaling of the case.
struct Values {
    objective: f64,
    constraints: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: Vec<((usize, usize), f64)>,
}

fn evaluate(case: &Case, x: &[f64]) -> Values {
    let mut problem = case.clone().scaled(1.0, 1.0).problem();
    let Sparsity::Entries(entries) = problem.description().jacobian else { unreachable!() };
    let mut constraints = vec![0.0; case.description.constraint_lower.len()];
    let (mut gradient, mut jacobian) = (vec![0.0; x.len()], vec![0.0; entries.len()]);
    let objective = problem.values(x, &mut constraints).unwrap();
    problem.gradients(x, &mut gradient, &mut jacobian).unwrap();
    Values {
        objective,
        constraints,
        gradient,
        jacobian: entries.into_iter().zip(jacobian).collect(),
    }
}

/// A multiplier may be nonzero only beside the bound that its sign points to.
fn slackness(multiplier: f64, value: f64, lower: f64, upper: f64) -> f64 {
    let distance = if multiplier > 0.0 { value - lower } else { upper - value };
    multiplier.abs() * distance.clamp(0.0, 1.0)
}

/// If success is claimed, the point and its multipliers must satisfy the KKT conditions.
pub fn check_claim<T: Scalar>(case: &Case, solution: &Solution<T>, tolerance: f64) -> Check {
    if !solution.status.is_success() {
        return Ok(());
    }
    let (given, x) = (&case.description, widen(&solution.x));
    let values = evaluate(case, &x);
    let bounds = |row: usize| (given.constraint_lower[row], given.constraint_upper[row]);
    let violation = |(row, &c): (usize, &f64)| c - c.clamp(bounds(row).0, bounds(row).1);
    let violations: Vec<_> = values.constraints.iter().enumerate().map(violation).collect();
    let mut rows = violations.iter().zip(&values.constraints);
    let is_feasible = rows.all(|(excess, c)| excess.abs() <= tolerance * c.abs().max(1.0));
    let (objective, rows) = case.scales;
    let sign = if given.goal == Goal::Maximise { -1.0 } else { 1.0 };
    let scaled = |values: &[T], by: f64| widen(values).iter().map(|v| v * by).collect::<Vec<_>>();
    let (y, z) = match given.goal {
        Goal::LeastSquares if is_feasible => return Ok(()),
        Goal::LeastSquares => (
            violations.iter().map(|residual| -residual).collect(),
            scaled(&solution.bound_multipliers, rows.powi(-2)),
        ),
        _ => {
            ensure!(is_feasible, "FALSE SUCCESS: violations {violations:?} at {x:?}");
            let reported = [solution.objective.as_f64() / objective];
            ensure!(is_near(&reported, &[values.objective], tolerance), "wrong f: {solution}");
            let z = scaled(&solution.bound_multipliers, objective.recip());
            (scaled(&solution.multipliers, rows / objective), z)
        }
    };
    let mut residuals: Vec<_> = values.gradient.iter().zip(&z).map(|(g, z)| g - z).collect();
    let mut size = norm_infinity(&values.gradient).max(1.0);
    for &((row, column), value) in &values.jacobian {
        residuals[column] -= y[row] * value;
        size = size.max((y[row] * value).abs());
    }
    let of_bound = |i: usize| slackness(sign * z[i], x[i], given.lower[i], given.upper[i]);
    residuals.extend((0..x.len()).map(of_bound));
    if given.goal != Goal::LeastSquares {
        let of_row = |i| slackness(sign * y[i], values.constraints[i], bounds(i).0, bounds(i).1);
        residuals.extend((0..y.len()).map(of_row));
    }
    // A black box is never sampled along a fixed variable, so it has no multiplier there.
    let is_unknown = |i: &usize| solution.estimates.is_some() && given.lower[*i] == given.upper[*i];
    (0..x.len()).filter(is_unknown).for_each(|i| residuals[i] = 0.0);
    let is_small = |residual: &f64| residual.abs() <= tolerance * size;
    ensure!(residuals.iter().all(is_small), "FALSE SUCCESS: KKT residuals {residuals:?} at {x:?}");
    Ok(())
}
