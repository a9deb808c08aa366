//! Problems in named blocks: tracing, functions, re-solves, sensitivities, covariance, losses,
//! multistart, and argmin's types.

mod argmin_types;
mod calls;
mod covariance;
mod losses;
mod low_rank;
mod multistart;
mod resolves;
mod rows;
mod sensitivities;
mod slips;
mod special;
mod splines;
mod tracing;

#[path = "../../../algorithms/examples/mpc/cart_pole.rs"]
mod cart_pole;

use sievopt::{Lagrangian, Problem, SecondDerivatives, Sparsity};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, sievopt::Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

/// The objective, its gradient, and its Hessian's lower triangle by rows.
fn expansion(problem: &mut dyn Problem, x: &[f64]) -> Vec<f64> {
    let lower = || (0..x.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
    let entries = match problem.description().second_derivatives {
        SecondDerivatives::Matrix(Sparsity::Entries(entries)) => entries,
        _ => lower().collect(),
    };
    let mut found = vec![0.0; 1 + x.len()];
    found[0] = problem.values(x, &mut []).unwrap();
    problem.gradients(x, &mut found[1..], &mut []).unwrap();
    let mut values = vec![0.0; entries.len()];
    problem.hessian(&Lagrangian::new(x, 1.0, &[]), &mut values).unwrap();
    let entry = |wanted| entries.iter().position(|&it| it == wanted).map_or(0.0, |it| values[it]);
    found.extend(lower().map(entry));
    found
}
