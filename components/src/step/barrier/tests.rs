//! One barrier step, against Newton's equations worked by hand.

use sievopt_framework::testing::{Rig, Sample};

use super::*;
use crate::model::ExactHessian;
use crate::norm::L1Norm;

fn first_step(sample: Sample, computer: &mut BarrierStep) -> Step {
    let (mut model, mut norm) = (ExactHessian::default(), L1Norm::default());
    Rig::new(sample).unwrap().compute_step((&mut model, computer, &mut norm), None, None).unwrap()
}

#[test]
fn with_no_bound_it_is_newtons_step() {
    let step = first_step(Sample::Unconstrained, &mut BarrierStep::default());
    let expected = [30.0 / 11.0 - 1.5, -16.0 / 11.0 - 0.5];
    assert!(step.direction.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{step:?}");
    assert!(!step.moves_own_variables);
}

/// Both distances are ½ and both multipliers one, so `(H + 2I) d = -g + μ(-2, 2)`, which is
/// `(0.3, -10.3)` but for the damping. That `d` crosses `y = 0`.
#[test]
fn a_step_towards_a_bound_stops_at_the_fraction_to_the_boundary() {
    let mut computer = BarrierStep::default().update(BarrierUpdate::Monotone).boundary_share(0.95);
    let step = first_step(Sample::Bounded, &mut computer);
    assert!((step.direction[1] + 0.95 * 0.5).abs() < 1e-12, "{step:?}");
    let ratio = (8.0 * 0.3 + 10.3) / (-0.3 - 4.0 * 10.3);
    assert!((step.direction[0] / step.direction[1] - ratio).abs() < 1e-5, "{step:?}");
    assert!(step.moves_own_variables && step.auxiliary.is_empty());
}

#[test]
fn the_monotone_barrier_falls_only_once_its_problem_is_solved() {
    let after = |residual| {
        let mut schedule = Schedule::new(0.1, BarrierUpdate::Monotone);
        let errors = Errors { stationarity: residual, residual, products: [0.1; 3], scale: 1.0 };
        schedule.update(BarrierUpdate::Monotone, errors, 1e-9);
        schedule.barrier
    };
    assert_eq!([after(1.1), after(0.9)], [0.1, 0.2 * 0.1]);
}

#[test]
fn only_a_small_residual_that_a_full_step_left_counts_as_rounding() {
    let after = |residuals: [f64; 2], length| {
        let mut schedule = Schedule::new(0.1, BarrierUpdate::Monotone);
        schedule.beyond_rounding(residuals[0], 1e-6);
        schedule.record_step(length, 1e-9);
        schedule.beyond_rounding(residuals[1], 1e-6)
    };
    assert_eq!(after([5e-9, 4e-9], 1.0), 0.0);
    assert_eq!([after([5e-9, 4e-9], 0.9), after([5e-8, 4e-9], 1.0)], [4e-9; 2]);
    assert_eq!(after([5e-5, 4e-5], 1.0), 4e-5);
}

#[test]
fn the_least_barrier_falls_a_few_times_while_a_run_waits_at_it() {
    let floor_after = |steps, barrier: fn(f64) -> f64| {
        let mut schedule = Schedule::new(0.1, BarrierUpdate::Monotone);
        for _ in 0..steps {
            schedule.barrier = barrier(schedule.floor(1e-9));
            schedule.record_step(1.0, 1e-9);
        }
        schedule.floor(1e-9).log10().round()
    };
    assert_eq!([2, 3, 50].map(|steps| floor_after(steps, |floor| floor)), [-9.0, -10.0, -12.0]);
    assert_eq!(floor_after(50, |floor| 2.0 * floor), -9.0);
}
