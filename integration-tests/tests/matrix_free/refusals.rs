//! Whatever needs a stored Jacobian says so, and never runs on an empty one.

use sievopt::model::LimitedMemoryBfgs;
use sievopt::norm::{BandedNorm, DiagonalNorm};
use sievopt::prelude::*;
use sievopt::{
    Error, StoppingRule, filtrane_matrix_free, filtrane_restoration, trust_funnel_matrix_free,
};

use crate::hidden::{named, traced};

fn assert_names<V: std::fmt::Debug>(result: Result<V, Error>, cause: &str) {
    assert!(
        matches!(&result, Err(Error::Unsuited(it)) if it.contains(cause)),
        "{cause}: {result:?}"
    );
}

#[test]
fn every_algorithm_solves_the_problem_or_refuses_it() {
    let mut solvers = Vec::new();
    for goal in [Goal::Minimise, Goal::Feasibility] {
        // The derivative-free methods take any problem, since they need only its values.
        for algorithm in
            Algorithm::ALL.iter().filter(|it| !it.name().starts_with("derivative-free"))
        {
            let description = Description::equations([2.0, 1.0], 1).with_goal(goal);
            let mut problem = traced(description, |x, c| {
                c[0] = x[0] * x[1] - 1.0;
                (x[0] * x[0] + x[1] * x[1]) * f64::from(goal == Goal::Minimise)
            });
            match algorithm.method().solve(&mut problem) {
                Ok(solution) if problem.error(&solution) < 1e-5 => solvers.push(algorithm.name()),
                result => {
                    assert!(matches!(result, Err(Error::Unsuited(_))), "{algorithm}: {result:?}")
                }
            }
        }
    }
    assert_eq!(solvers, ["auto", "auto", "filtrane-paper", "filtrane-no-filter-paper"]);
}

#[test]
fn a_refusal_names_the_part() {
    let (funnel, problem) = (trust_funnel_matrix_free::<f64>, &mut named("HS77"));
    assert_names(
        sievopt::interior_filter().solve(problem),
        "its step computer needs a stored Jacobian",
    );
    assert_names(funnel().with_model(LimitedMemoryBfgs::default()).solve(problem), "its model");
    assert_names(
        funnel().with_restoration(filtrane_restoration()).solve(problem),
        "its restoration",
    );
    assert_names(
        funnel().with_stopping_rule(Some(StoppingRule::Kkt)).solve(problem),
        "its stopping",
    );
    assert_names(funnel().with_norm(DiagonalNorm::default()).solve(problem), "a diagonal norm");
    assert_names(
        filtrane_matrix_free().with_norm(BandedNorm::default()).solve(problem),
        "a banded",
    );
    assert_names(sievopt::diagnosis::diagnose(problem), "the diagnosis");
    let solution = sievopt::solve(problem).unwrap();
    assert_names(Covariance::new(problem, &solution), "the covariance");
    assert_names(check_derivatives(problem, &solution.x), "the derivative checker");
    assert_names(sievopt::solve(&mut named("HS71")), "slack variable");
    let options = Options::default().with_second_derivatives(false);
    assert_names(Auto::default().solve_with(problem, &options), "second derivatives");
}

#[test]
fn products_that_are_declared_and_not_given_are_named() {
    struct Forgetful;

    impl Problem for Forgetful {
        fn description(&self) -> Description {
            Description::equations([1.0], 1).with_jacobian_products()
        }

        fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
            constraints[0] = x[0];
            Ok(0.0)
        }

        fn gradients(
            &mut self,
            _: &[f64],
            _: &mut [f64],
            _: &mut [f64],
        ) -> Result<(), EvaluationError> {
            Ok(())
        }
    }

    let solution = sievopt::solve(&mut Forgetful).unwrap();
    assert_eq!(solution.status, Status::EvaluationError);
    assert!(solution.detail.unwrap().contains("`transposed_jacobian_product` is not implemented"));
}
