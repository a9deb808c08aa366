//! Small programs with known answers.

use std::cell::Cell;

use sievopt_components::quadratic_program::{
    ActiveSetSolver, QpStatus, QuadraticProgram, WorkingSet,
};
use sievopt_framework::SparseMatrix;

use super::case::{Answer, Case, INFINITY, PATHS};

fn boxed(gradient: &[f64], lower: f64, upper: f64) -> Case {
    Case {
        gradient: gradient.to_vec(),
        bounds: vec![(lower, upper); gradient.len()],
        ..Case::default()
    }
}

fn answers(case: &Case) -> [Answer; 2] {
    PATHS.map(|path| case.solve(path))
}

fn assert_least_value(case: &Case, value: f64) {
    for answer in answers(case) {
        case.assert_stationary(&answer);
        assert!((answer.objective - value).abs() <= 1e-13 * value.abs(), "{answer:?}");
    }
}

#[test]
fn beales_program_does_not_cycle() {
    let mut case = boxed(&[-0.75, 150.0, -0.02, 6.0], 0.0, INFINITY);
    case.push_row(&[0.25, -60.0, -0.04, 9.0], -INFINITY, 0.0);
    case.push_row(&[0.5, -90.0, -0.02, 3.0], -INFINITY, 0.0);
    case.push_row(&[0.0, 0.0, 1.0, 0.0], -INFINITY, 1.0);
    assert_least_value(&case, -0.05);
}

/// Hall and McKinnon (2004) built this to cycle when ties go to the largest pivot.
#[test]
fn hall_and_mckinnons_program_does_not_cycle() {
    let mut case = boxed(&[-2.3, -2.15, 13.55, 0.4], 0.0, INFINITY);
    case.push_row(&[0.4, 0.2, -1.4, -0.2], -INFINITY, 0.0);
    case.push_row(&[-7.8, -1.4, 7.8, 0.4], -INFINITY, 0.0);
    assert_eq!(answers(&case).map(|answer| answer.status), [QpStatus::Unbounded; 2]);
}

#[test]
fn stationary_starts_are_left_along_negative_curvature() {
    for lower in [-1.0, 0.0] {
        assert_least_value(
            &Case { hessian: vec![(0, 0, -2.0)], ..boxed(&[0.0], lower, 1.0) },
            -1.0,
        );
        assert_least_value(
            &Case { hessian: vec![(1, 0, -1.0)], ..boxed(&[0.0; 2], lower, 1.0) },
            -1.0,
        );
    }
    let saddle = Case { hessian: vec![(1, 0, 1.0)], ..boxed(&[0.0; 2], -INFINITY, INFINITY) };
    assert_eq!(answers(&saddle).map(|answer| answer.status), [QpStatus::Unbounded; 2]);
}

#[test]
fn variables_that_need_not_move_stay_at_zero_even_after_a_warm_start() {
    for path in PATHS {
        let (mut solver, mut set) =
            (ActiveSetSolver::<f64>::default().with_dense_limit(path), WorkingSet::default());
        assert_eq!(
            boxed(&[1.0, -1.0, 0.0], -9.0, 9.0).solve_with(&mut solver, &mut set).x,
            [-9.0, 9.0, 0.0]
        );
        assert_eq!(
            boxed(&[1.0, 0.0, 0.0], -1e20, 1e20).solve_with(&mut solver, &mut set).x,
            [-1e20, 0.0, 0.0]
        );
    }
}

#[test]
fn rounding_in_dependent_rows_is_not_infeasibility() {
    for (gap, status) in [(2e-16, QpStatus::Optimal), (1e-12, QpStatus::Infeasible)] {
        let mut case = boxed(&[1.0, 1.0], -1.0, 1.0);
        case.push_row(&[1.0, 1.0], 1e-12, 1e-12);
        case.push_row(&[3.0, 3.0], 3e-12 + gap, 3e-12 + gap);
        case.hessian = vec![(0, 0, 1.0), (1, 1, 1.0)];
        assert_eq!(answers(&case).map(|answer| answer.status), [status; 2]);
    }
}

#[test]
fn a_program_without_variables_is_judged_by_its_rows() {
    let mut case = Case::default();
    assert_least_value(&case, 0.0);
    case.push_row(&[], 1.0, 2.0);
    assert_eq!(answers(&case).map(|answer| answer.status), [QpStatus::Infeasible; 2]);
    assert_least_value(&Case { elastic: Some(3.0), ..case }, 3.0);
}

#[test]
fn limits_end_a_solve_within_the_bounds() {
    let (gradient, lower, upper) = ([1.0; 40], [-1.0; 40], [1.0; 40]);
    let program = QuadraticProgram::new(&gradient).with_bounds(&lower, &upper);
    let mut solver = ActiveSetSolver::default().with_max_iterations(3);
    assert_eq!(solver.solve(&program, &mut WorkingSet::default()), Ok(QpStatus::IterationLimit));
    assert_eq!(solver.objective(), -3.0);

    let (mut solver, asked) = (ActiveSetSolver::default(), Cell::new(false));
    let status = solver.solve_until(&program, &mut WorkingSet::default(), &|| asked.replace(true));
    assert_eq!(status, Ok(QpStatus::Interrupted));
    assert!(-40.0 < solver.objective() && solver.objective() < 0.0);
}

#[test]
fn malformed_programs_name_their_fault() {
    let above = SparseMatrix::from_triplets(2, 2, &[(0, 1, 1.0)]).unwrap();
    let undefined = SparseMatrix::from_triplets(1, 2, &[(0, 1, f64::NAN)]).unwrap();
    let program = QuadraticProgram::new(&[1.0, 2.0]);
    for (program, fault) in [
        (QuadraticProgram::new(&[INFINITY]), "entry 0 of the gradient"),
        (program.with_hessian(&above), "lower triangle"),
        (program.with_hessian(&undefined), "Hessian has 1 entries"),
        (program.with_bounds(&[0.0], &[1.0]), "lower bound has 1 entries"),
        (program.with_bounds(&[0.0, 2.0], &[1.0, 1.0]), "variable 1"),
        (program.with_constraints(&undefined, &[0.0], &[0.0]), "entry (0, 1) of the constraint"),
        (program.with_constraints(&above, &[0.0, f64::NAN], &[0.0, 0.0]), "row 1"),
        (program.with_elastic(-1.0), "elastic weight"),
    ] {
        let error =
            ActiveSetSolver::default().solve(&program, &mut WorkingSet::default()).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}

#[test]
fn curvature_is_seen_beside_far_larger_entries() {
    let hessian =
        vec![(0, 0, 4e30), (1, 0, 1e15), (1, 1, 1.25), (2, 0, 1e15), (2, 1, 1.249), (2, 2, 1.25)];
    let case = Case { hessian, ..boxed(&[0.0, 1.0, 1.0], -1.0, 1.0) };
    // With the first variable eliminated, the Hessian of the others is [1, 0.999; 0.999, 1].
    assert_least_value(&case, -1.0 / 1.999);
}
