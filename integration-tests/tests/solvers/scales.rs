//! Functions in very large and very small units, and the limits of rounding.

use sievopt::{Goal, Options};

use crate::case::{Case, ZERO};
use crate::classic::kinds;
use crate::judge::*;
use crate::spy::Spy;

/// Problems of each kind, with each of these factors on the objective and many on the constraints.
fn scaled(objectives: &[f64]) -> Vec<Case> {
    let factors = [1e-8, 1e-4, 1.0, 1e4, 1e8];
    let mut cases = Vec::new();
    for case in kinds() {
        let has_objective = case.description.goal == Goal::Minimise;
        let has_rows = !case.description.constraint_lower.is_empty();
        for objective in objectives.iter().copied().filter(|&factor| has_objective || factor == 1.0)
        {
            for rows in factors.into_iter().filter(|&factor| has_rows || factor == 1.0) {
                cases.push(case.clone().scaled(objective, rows));
            }
        }
    }
    cases
}

#[test]
fn scaling_the_constraints_leaves_the_answer_alone() {
    assert_exact_answers(&scaled(&[1.0, 1e4]));
}

#[test]
fn a_tiny_or_huge_objective_leads_to_the_same_three_digits() {
    for_each_exact_pair(&scaled(&[1e-8, 1e8]), |algorithm, case| {
        let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &Options::default())?;
        ensure!(is_near(&solution.x, &case.points[0], 1e-3), "{solution} at {:?}", solution.x);
        Ok(())
    });
}

#[test]
fn a_small_objective_loses_no_accuracy() {
    assert_exact_answers(&scaled(&[1e-8, 1e-4]));
}

#[test]
fn a_large_objective_is_called_solved() {
    let between = Case::new("a minimiser that no float holds", &[3.0, 1.0], |x, _| {
        100.0 * (x[0].powi(2) - 2.0).powi(2) + (x[1] - x[0]).powi(2)
    });
    assert_exact_answers(&[between
        .at(&[2_f64.sqrt(); 2])
        .at(&[-2_f64.sqrt(); 2])
        .scaled(1e8, 1.0)]);
    assert_exact_answers(&scaled(&[1e8]));
}

#[test]
fn rounding_does_not_excuse_a_slope_or_an_impossible_tolerance() {
    let kink = Case::new("a cliff at the foot of a gentle slope", &[3.0], |x, _| {
        1e-5 * x[0] + x[0].if_less(2.0, 1e3, 0.0) + x[0].if_less(2.5, 0.0, (x[0] - 2.5).powi(2))
    });
    let root = Case::new("√2", &[3.0], |x, _| (x[0].powi(2) - 2.0).powi(2));
    for (case, tolerance) in [(kink, 1e-6), (root, 1e-20)] {
        for_each_exact_pair(&[case], |algorithm, case| {
            let options = Options::default().with_tolerance(tolerance);
            let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &options)?;
            ensure!(!solution.status.is_success(), "{solution} at {:?}", solution.x);
            Ok(())
        });
    }
}

#[test]
fn a_constraint_made_of_rounding_errors_is_harmless() {
    let identity = Case::new("sin² + cos² = 1", &[0.3, 0.7], |x, c| {
        c[0] = x[0].sin().powi(2) + x[0].cos().powi(2) - 1.0;
        (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2)
    });
    assert_exact_answers(&[identity.rows(&[ZERO]).at(&[1.0, 2.0])]);
}

#[test]
fn a_minute_constraint_counts_beside_an_ordinary_one() {
    let case = Case::new("rows of sizes 1e-30 and 1", &[1.0, 2.0], |x, c| {
        (c[0], c[1]) = (1e-30 * (x[0].powi(2) - 9.0), x[1] - 2.0);
        (x[0] - 1.0).powi(2) + x[1].powi(2)
    });
    assert_exact_answers(&[case.rows(&[ZERO; 2]).at(&[3.0, 2.0]).at(&[-3.0, 2.0])]);
}
