//! With no matrix, a status still claims no more than is so.

use sievopt::acceptance::RatioTest;
use sievopt::filtrane_preconditioned;
use sievopt::prelude::*;
use sievopt::step::InexactNormalStep;

use crate::hidden::{Preconditioner, named, traced};

#[test]
fn an_optimum_says_that_second_order_was_not_checked() {
    let solution = sievopt::solve(&mut named("HS77")).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.detail.unwrap().contains("second-order conditions were not checked"));
}

#[test]
fn a_slope_that_fades_as_a_variable_runs_off_is_no_optimum() {
    let description = Description::new([1.0, 1.0]).with_constraints([0.0], [0.0]);
    let mut problem = traced(description, |x, c| {
        c[0] = x[0] - x[1];
        -x[0].ln()
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert!(!solution.status.is_success() && solution.kkt_residual <= 1e-6, "{solution:?}");
}

#[test]
fn a_saddle_that_a_step_lands_on_exactly_is_left() {
    let description = Description::new([1.0, 1.0, 2.0]).with_constraints([0.0], [0.0]);
    let mut problem = traced(description, |x, c| {
        c[0] = x[0] + x[1] - x[2];
        ((x[0] - x[1]).powi(2) - 1.0).powi(2) + x[2] * x[2]
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert!(solution.status == Status::Optimal && solution.objective < 1e-9, "{solution:?}");
}

#[test]
fn an_objective_is_judged_over_the_stated_size_of_its_variables() {
    let mut description = Description::new([0.0, 0.0]).with_constraints([0.0], [0.0]);
    description.variable_factors = vec![Some(1e9); 2];
    let mut problem = traced(description, |x, c| {
        c[0] = x[0] - x[1];
        (x[0] * 1e9 - 3.0).powi(4) * 1e-9
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert!(
        solution.status.is_success() && (solution.x[1] * 1e9 - 3.0).abs() < 0.01,
        "{solution:?}"
    );
}

#[test]
fn a_tiny_constraint_is_judged_by_its_own_size() {
    let description = Description::new([0.0, 0.0]).with_constraints([0.0], [0.0]);
    let mut problem = traced(description, |x, c| {
        c[0] = (x[0] + x[1] - 2.0) * 1e-12;
        x[0] * x[0] + x[1] * x[1]
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.x.iter().all(|x| (x - 1.0).abs() < 1e-5), "{:?}", solution.x);
}

#[test]
fn inconsistent_constraints_are_infeasible_at_their_least_violation() {
    for goal in [Goal::Minimise, Goal::Feasibility] {
        for preconditioner in [Preconditioner::None, Preconditioner::Irregular] {
            let description = Description::equations([3.0, 1.0], 2).with_goal(goal);
            let mut problem = traced(description, |x, c| {
                c.copy_from_slice(&[x[0] + x[1] - 1.0, x[0] + x[1] - 2.0]);
                x[0] * x[0] * f64::from(goal == Goal::Minimise)
            });
            problem.preconditioner = preconditioner;
            let solution = sievopt::solve(&mut problem).unwrap();
            assert_eq!(solution.status, Status::LocallyInfeasible, "{goal:?} {preconditioner:?}");
            assert!((solution.x[0] + solution.x[1] - 1.5).abs() < 1e-4);
        }
    }
}

/// The residuals are nearly orthogonal to both columns at the start, and vanish far from it.
#[test]
fn a_small_gradient_of_ill_conditioned_residuals_is_neither_a_fit_nor_infeasibility() {
    for goal in [Goal::LeastSquares, Goal::Feasibility] {
        let mut problem = traced(Description::equations([0.0, 0.0], 2).with_goal(goal), |x, c| {
            c.copy_from_slice(&[x[0] + x[1], (x[0] - x[1]) * 1e-7 - 1.0]);
            x[0] * 0.0
        });
        let step = InexactNormalStep::default().iterations(1);
        let mut method =
            filtrane_preconditioned().with_step(step).with_acceptance(RatioTest::default());
        let solution = method.solve(&mut problem).unwrap();
        assert!(solution.status.is_success(), "{solution:?}");
        assert!((solution.x[0] / 5e6 - 1.0).abs() < 1e-4, "{solution:?}");
    }
}

#[test]
fn a_product_that_fails_at_any_time_ends_the_solve_without_success() {
    let needed = {
        let mut problem = named("HS77");
        sievopt::solve(&mut problem).unwrap();
        u64::MAX - problem.products_left
    };
    for allowed in (0..needed / 2).step_by(7) {
        let mut problem = named("HS77");
        problem.products_left = allowed;
        let solution = sievopt::solve(&mut problem).unwrap();
        assert_eq!(solution.status, Status::EvaluationError, "{allowed}");
        assert!(solution.detail.unwrap().contains("no licence"));
    }
}
