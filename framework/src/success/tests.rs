//! Each certificate, and each constant, on a point that is made by hand.

mod toy;

use num_dual::DualNum;

use self::toy::{FREE, POSITIVE, Toy, ZERO};
use super::Certificate::*;
use super::newton::MOST_DIFFERENCED;
use super::search::MOST_NAMED;
use crate::Goal;

const MINIMISER: super::Certificate = super::Certificate::MINIMISER;
const FAR_LOWER: super::Certificate = Lower { is_stationary: true, is_near: false };
const NEAR_LOWER: super::Certificate = Lower { is_stationary: true, is_near: true };

#[test]
fn the_bottom_of_a_bowl_is_a_minimiser_and_its_side_is_not() {
    let bowl =
        |x| Toy::at(&[x, 2.0], |x| vec![(x[0] - 1.0).powi(2) + x[1].exp() - x[1] * 2f64.exp()]);
    assert_eq!(bowl(1.0).certify(), MINIMISER);
    assert_eq!(bowl(1.5).certify(), Lower { is_stationary: false, is_near: true });
}

#[test]
fn a_bound_or_a_constraint_holds_a_point_only_from_the_right_side() {
    let ramp = |slope| Toy::at(&[0.0], move |x| vec![x[0] * slope]).bounds(&[(0.0, 1.0)]);
    assert_eq!(ramp(1.0).certify(), MINIMISER);
    assert!(matches!(ramp(-1.0).certify(), Lower { is_stationary: false, .. }));

    let circle = |x: f64| {
        let toy = Toy::at(&[x, 0.0], |x| vec![x[0], x[0] * x[0] + x[1] * x[1]]);
        toy.rows(&[(1.0, 1.0)]).multipliers(&[0.5 / x]).certify()
    };
    assert_eq!([circle(-1.0), circle(1.0)], [MINIMISER, FAR_LOWER]);
}

#[test]
fn a_saddle_and_an_inflection_have_lower_points() {
    let saddle = Toy::at(&[0.0; 2], |x| vec![x[0] * x[1] + (x[0] * x[1]).powi(2)]);
    assert_eq!(saddle.certify(), FAR_LOWER);
    let product = Toy::at(&[0.0; 2], |x| vec![-x[0] * x[0] * x[1], x[0] + x[1]]);
    assert_eq!(product.bounds(&[POSITIVE; 2]).rows(&[(-9.0, 1.0)]).certify(), FAR_LOWER);
}

#[test]
fn a_small_gradient_in_nearly_parallel_columns_does_not_pass() {
    let valley =
        |x: &[toy::Number]| vec![(x[0] + x[1] - 2.0).powi(2) + (x[0] - x[1]).powi(2) * 1e-8];
    assert_eq!(Toy::at(&[2.0, 0.0], valley).certify(), NEAR_LOWER);
}

#[test]
fn a_sloping_valley_too_narrow_to_follow_is_not_flat() {
    let valley =
        |x: &[toy::Number]| vec![(x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)];
    for x in [5e6, 5e7, 5e8] {
        let certificate = Toy::at(&[x, x * x], valley).certify();
        assert!(matches!(certificate, NotStationary | Lower { .. }), "{x}: {certificate:?}");
    }
}

#[test]
fn a_gain_matters_beyond_ten_tolerances_of_the_objective() {
    let with_gain = |gain: f64| {
        let centre = 1e3 * (1.0 + gain.sqrt());
        Toy::at(&[1e3], move |x| vec![((x[0] - centre) * 1e-3).powi(2) + 1.0]).certify()
    };
    assert!(matches!(with_gain(2e-5), Lower { .. }));
    assert!(!matches!(with_gain(2e-6), Lower { .. }));
}

#[test]
fn flat_variables_are_named() {
    let unused = Toy::at(&[1.0, 5.0], |x| vec![(x[0] - 1.0).powi(2) + 3.0]);
    assert_eq!(unused.certify(), Flat(vec![1]));
    let product = Toy::at(&[1.0, 2.0, 3.0], |x| {
        vec![(x[0] - 1.0).powi(2) + (x[1] * x[2] - 6.0).powi(2) + 1.0]
    });
    assert_eq!(product.certify(), Flat(vec![1, 2]));
}

#[test]
fn a_plateau_is_searched_at_growing_distances() {
    let well = Toy::at(&[1.0], |x| vec![-(-(x[0] - 65.0).powi(2) * 0.01).exp() + 2.0]);
    assert_eq!(well.certify(), FAR_LOWER);
}

#[test]
fn a_dip_at_the_edge_of_a_plateau_is_found() {
    let saturated = Toy::at(&[40.0], |x| vec![((-x[0]).exp() - 0.1).powi(2)]);
    assert_eq!(saturated.bounds(&[POSITIVE]).certify(), FAR_LOWER);
}

#[test]
fn a_step_is_short_only_beside_the_variable_itself() {
    let near_zero = |x| Toy::at(&[x], |x| vec![x[0]]).bounds(&[(1e-16, 1.0)]).certify();
    assert_eq!([near_zero(1e-9), near_zero(1e-15)], [NEAR_LOWER, MINIMISER]);
    let singular = |x| Toy::at(&[x], |x| vec![x[0].powi(4)]).certify();
    assert_eq!([singular(1e-3), singular(1e-5)], [NEAR_LOWER, MINIMISER]);
}

#[test]
fn only_so_many_flat_variables_are_tried_alone() {
    // Moving any other variable with the one that matters hides the well.
    let well = |count: usize| {
        let toy = Toy::at(&vec![0.0; count], move |x| {
            let others: toy::Number = x[..count - 1].iter().map(|it| it.powi(4)).sum();
            vec![others * 1e6 - x[count - 1].powi(4) * (-x[count - 1].powi(2)).exp() + 1.0]
        });
        toy.certify()
    };
    assert_eq!(well(MOST_NAMED), FAR_LOWER);
    assert!(matches!(well(MOST_NAMED + 1), Flat(_)));
}

#[test]
fn without_a_hessian_only_a_small_problem_is_checked_to_second_order() {
    let summit = |count| {
        let toy = Toy::at(&vec![0.0; count], |x| vec![x.iter().map(|it| it.cos()).sum()]);
        toy.without_hessian().certify()
    };
    assert_eq!(summit(MOST_DIFFERENCED), FAR_LOWER);
    assert_eq!(summit(MOST_DIFFERENCED + 1), Minimiser { is_second_order: false });
}

#[test]
fn dependent_constraints_do_not_stop_the_check() {
    let twice = Toy::at(&[1.0, 1.0], |x| vec![x[0] * x[0] + x[1] * x[1], x[0] + x[1], x[0] + x[1]]);
    assert_eq!(twice.rows(&[(2.0, 2.0); 2]).multipliers(&[1.0, 1.0]).certify(), MINIMISER);
}

#[test]
fn a_lower_point_off_a_curved_constraint_is_first_restored() {
    let cubic = |sign: f64| {
        let toy = Toy::at(&[0.0; 2], move |x| vec![x[1], x[1] - x[0].powi(4) * sign]);
        toy.bounds(&[(-1.0, 1.0), FREE]).rows(&[ZERO]).multipliers(&[1.0]).certify()
    };
    assert_eq!([cubic(1.0), cubic(-1.0)], [Flat(vec![0]), FAR_LOWER]);
}

#[test]
fn a_nearly_stationary_point_with_nothing_lower_is_near_a_minimiser() {
    let off_by =
        |error: f64| Toy::at(&[1.0 + error], |x| vec![(x[0] - 1.0).powi(2) + 1e3]).certify();
    assert_eq!([off_by(1e-7), off_by(1e-5)], [MINIMISER, NearMinimiser(Vec::new())]);
    assert_eq!(off_by(1e-2), NotStationary);
}

#[test]
fn unbounded_needs_a_ray_whose_gains_do_not_dwindle() {
    assert_eq!(Toy::at(&[1.0], |x| vec![-x[0]]).certify(), Unbounded);
    assert!(matches!(Toy::at(&[1.0], |x| vec![x[0].recip()]).certify(), Lower { .. }));
    let walled = Toy::at(&[1.0], |x| vec![x[0] * -1e30, x[0]]).rows(&[(0.0, 2.0)]);
    assert_ne!(walled.certify(), Unbounded);
}

#[test]
fn infeasible_needs_the_least_violation() {
    let apart = |x| Toy::at(&[x], |x| vec![x[0], x[0], x[0]]).rows(&[ZERO, (2.0, 2.0)]).certify();
    assert_eq!(apart(1.0), Infeasible);
    assert!(matches!(apart(0.0), Lower { is_stationary: false, .. }));
    // The violation is stationary at the centre of the circle too, but is largest there.
    let centre = Toy::at(&[0.0], |x| vec![x[0], x[0] * x[0]]).rows(&[(1.0, 1.0)]);
    assert_eq!(centre.certify(), FAR_LOWER);
}

#[test]
fn a_kink_is_named() {
    let vee = Toy::at(&[1e-9], |x| vec![if x[0].re < 0.0 { -x[0] } else { x[0] } + 1.0]);
    assert_eq!(vee.with_kink_at_zero().certify(), Kink("abs".into()));
}

#[test]
fn a_fit_is_judged_by_what_its_step_would_gain() {
    let mean = |x| {
        let toy = Toy::at(&[x], |x| vec![x[0] * 0.0, (x[0] - 1.0) * 1e-3, (x[0] - 3.0) * 1e-3]);
        toy.rows(&[ZERO; 2]).goal(Goal::LeastSquares).certify()
    };
    assert_eq!(mean(2.0), MINIMISER);
    assert!(matches!(mean(2.1), Lower { .. }));
}

fn is_met(x: &[f64], bound: f64, row: fn(&[toy::Number]) -> toy::Number) -> bool {
    let toy = Toy::at(x, move |x| vec![x[0] * 0.0, row(x)]);
    toy.rows(&[(bound, bound)]).goal(Goal::Feasibility).certify() == Feasible
}

#[test]
fn a_violation_is_small_both_absolutely_and_beside_its_terms() {
    let line = |bound: f64, error: f64| is_met(&[bound + error], bound, |x| x[0]);
    assert!(line(1e3, 5e-7) && !line(1e3, 2e-6));
    assert!(line(1e-3, 1e-9) && !line(1e-3, 1e-8));
}

#[test]
fn a_variable_that_must_vanish_has_a_ten_thousandth_of_its_size() {
    assert!(is_met(&[1e-10], 0.0, |x| x[0] * x[0]) && !is_met(&[1e-9], 0.0, |x| x[0] * x[0]));
}

#[test]
fn rounding_is_thirty_two_last_places_of_the_terms() {
    let off_by = |places: f64| is_met(&[1e12 * (1.0 + places * f64::EPSILON)], 1e12, |x| x[0]);
    assert!(off_by(30.0) && !off_by(35.0));
}

#[test]
fn terms_that_have_grown_too_far_excuse_nothing() {
    assert!(!is_met(&[1e12, 1e12 + 1e-3], 0.0, |x| x[0] - x[1]));
}
