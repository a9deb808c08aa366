//! Sparse programs with thousands of variables. Few iterations show that they move in blocks.

use sievopt_components::quadratic_program::{ActiveSetSolver, WorkingSet};
use sievopt_framework::vector::irregular;

use super::case::{Case, INFINITY};

const SIZE: usize = 5000;

/// A tridiagonal Hessian and an irregular gradient, in a box.
fn chain(diagonal: impl Fn(usize) -> f64, radius: f64) -> Case {
    let mut hessian: Vec<_> = (0..SIZE).map(|j| (j, j, diagonal(j))).collect();
    hessian.extend((1..SIZE).map(|j| (j, j - 1, -1.0)));
    let (gradient, bounds) = ((0..SIZE).map(irregular).collect(), vec![(-radius, radius); SIZE]);
    Case { gradient, hessian, bounds, ..Case::default() }
}

fn assert_solved_in_blocks(case: &Case) {
    let (mut solver, mut set) = (ActiveSetSolver::<f64>::default(), WorkingSet::default());
    let cold = case.solve_with(&mut solver, &mut set);
    case.assert_stationary(&cold);
    assert!(cold.iterations < SIZE / 20, "{} iterations", cold.iterations);
    let warm = case.solve_with(&mut solver, &mut set);
    case.assert_stationary(&warm);
    assert!(warm.iterations <= 2, "{} iterations", warm.iterations);
}

#[test]
fn thousands_of_free_directions() {
    assert_solved_in_blocks(&chain(|_| 2.0, INFINITY));
}

#[test]
fn thousands_of_active_bounds() {
    assert_solved_in_blocks(&chain(|_| 2.1, 0.7));
}

#[test]
fn thousands_of_directions_of_negative_curvature() {
    assert_solved_in_blocks(&chain(|j| [3.0, 1.0, -0.5][j % 3], 2.0));
}

#[test]
fn a_few_dense_rows() {
    let mut case = chain(|_| 2.1, 0.7);
    case.push_row(&[1.0; SIZE], 100.0, 100.0);
    case.push_row(&case.gradient.clone(), -500.0, INFINITY);
    assert_solved_in_blocks(&case);
}

#[test]
fn thousands_of_rows_some_of_them_repeated() {
    let mut case = chain(|_| 2.5, 0.8);
    for (row, j) in (0..SIZE - 2).step_by(3).chain((0..300).step_by(3)).enumerate() {
        case.rows.extend([(row, j, 1.0), (row, j + 1, 2.0), (row, j + 3, -1.0)]);
        case.row_bounds.push((0.5, if j % 2 == 0 { 0.5 } else { INFINITY }));
    }
    assert_solved_in_blocks(&case);
}
