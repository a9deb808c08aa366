//! Hessians that are sparse but for a term of low rank.

use sievopt::prelude::*;
use sievopt::{SecondDerivatives, Sparsity};

use crate::{Outcome, assert_near};

fn exposure(factor: usize, asset: usize) -> f64 {
    (((factor + 1) * asset) as f64).sin() + 0.5
}

/// The least variance of a long-only portfolio, whose assets share these many factors.
fn portfolio<'a>(assets: usize, factors: usize) -> Program<'a> {
    Program::new(vec![1.0 / assets as f64; assets])
        .minimise(move |x| {
            let loading = |factor| (0..assets).map(|it| exposure(factor, it) * x[it]).sum::<Expr>();
            let shared = (0..factors).map(|factor| (loading(factor) - 0.1).powi(2)).sum::<Expr>();
            shared + x.iter().map(|it| 100.0 * it.powi(2)).sum::<Expr>()
        })
        .equality(1.0, |x| x.iter().sum())
        .bounds(vec![0.0; assets], vec![1.0; assets])
}

fn entries_of_smooth_form(problem: &mut dyn Problem) -> Option<usize> {
    match problem.smooth_form()?.description().second_derivatives {
        SecondDerivatives::Matrix(Sparsity::Entries(entries)) => Some(entries.len()),
        _ => None,
    }
}

#[test]
fn a_factor_model_is_solved_with_a_diagonal_hessian() -> Outcome {
    let (assets, factors) = (6000, 4);
    let mut problem = portfolio(assets, factors).build()?;
    assert_eq!(entries_of_smooth_form(&mut problem), Some(assets + factors));
    let solution = sievopt::solve(&mut problem)?;
    assert_eq!(solution.status, Status::Optimal);
    assert_eq!((solution.x.len(), solution.multipliers.len()), (assets, 1));

    // The stated problem's own conditions: a held asset's slope is the budget's multiplier.
    let mut gradient = vec![0.0; assets];
    problem.gradients(&solution.x, &mut gradient, &mut vec![0.0; assets])?;
    let gap = |(slope, x): (&f64, &f64)| (slope - solution.multipliers[0]) * x;
    assert!(gradient.iter().all(|&slope| slope > solution.multipliers[0] - 1e-6));
    assert_near(gradient.iter().zip(&solution.x).map(gap).sum(), 0.0, 1e-6);
    assert_near(solution.x.iter().sum(), 1.0, 1e-9);
    Ok(())
}

#[test]
fn sums_that_are_short_or_many_stay_in_the_hessian() -> Outcome {
    for (assets, factors) in [(100, 4), (300, 200)] {
        assert_eq!(entries_of_smooth_form(&mut portfolio(assets, factors).build()?), None);
    }
    Ok(())
}

#[test]
fn the_unit_of_a_sum_changes_no_claim() -> Outcome {
    let count = 300;
    let weighted = |row, x: &[f64]| (0..count).map(|it| exposure(row, it) * x[it]).sum::<f64>();
    let solve = |unit: f64| {
        Program::new(vec![0.0; count])
            .minimise(|x| (0..count).map(|it| exposure(0, it) * x[it]).sum())
            .constraint(..=(0.1 * unit).powi(2), |x| {
                (0..count).map(|it| unit * exposure(1, it) * x[it]).sum::<Expr>().powi(2)
            })
            .bounds(vec![-1.0; count], vec![1.0; count])
            .solve()
    };
    let least = solve(1.0)?.objective;
    for unit in [1e-9, 1e-6, 1e7] {
        let solution = solve(unit)?;
        assert_eq!(solution.status, Status::Optimal, "{unit:e}");
        assert_near(weighted(1, &solution.x), -0.1, 1e-3);
        assert_near(weighted(0, &solution.x), least, 1e-3);
    }
    Ok(())
}
