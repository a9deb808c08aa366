//! Finite differences and colouring.

use sievopt::derivatives::Colouring;
use sievopt::prelude::*;
use sievopt::vector::irregular;
use sievopt_integration_tests::by_hand::{Banded, BandedKind, ByHand, Formulas};

use crate::{assert_near, assert_solved, slopes};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[track_caller]
fn assert_slope(f: impl Fn(f64) -> f64 + Send, x: f64, (lower, upper): (f64, f64), expected: f64) {
    let guarded = move |x: &[f64]| {
        assert!((lower..=upper).contains(&x[0]), "{} is out of bounds", x[0]);
        f(x[0])
    };
    let program = Program::black_box([x]).minimise(guarded).bounds([lower], [upper]);
    let found = slopes(&mut program.build().unwrap(), &[x], 0).0[0];
    assert!((found - expected).abs() <= 1e-7 * expected.abs(), "{found} is not {expected} at {x}");
}

#[test]
fn slopes_are_accurate_at_any_scale_of_x_and_f() {
    for width in [1e-12, 1e-8, 1e-4, 1.0, 1e4, 1e8] {
        for height in [1e-8, 1.0, 1e8] {
            for place in [0.0, 1e-10, 0.3, -2.0_f64] {
                let (x, ratio) = (place * width, height / width);
                assert_slope(|x| height * (x / width).exp(), x, FREE, ratio * place.exp());
                assert_slope(
                    |x| height * (x / width).tanh(),
                    x,
                    FREE,
                    ratio / place.cosh().powi(2),
                );
                assert_slope(|x| height * (x / width).sin(), x, (x, 1e30), ratio * place.cos());
            }
        }
    }
}

#[test]
fn slopes_survive_offsets_and_cancellation() {
    assert_slope(|x| 1e9 + (x - 1.0).powi(2), 3.0, FREE, 4.0);
    assert_slope(|x| (1e6 + x) - 1e6 - 0.3, 0.3, FREE, 1.0);
    assert_slope(|x| (-(x - 1e6).powi(2)).exp(), 1e6 + 1.0, FREE, -2.0 / 1.0_f64.exp());
}

#[test]
fn points_stay_within_bounds_however_narrow() {
    for bounds in [(1.0, 2.0), (0.0, 1.0), (1.0 - 1e-7, 1.0 + 3e-7), (1.0, 1.0 + 1e-6)] {
        assert_slope(f64::exp, 1.0, bounds, 1.0_f64.exp());
    }
    assert_slope(f64::exp, 1.0, (1.0, 1.0), 0.0);
    assert_slope(f64::exp, 1.0, (1.0, 1.0 + f64::EPSILON), 0.0);
}

#[test]
fn an_undefined_side_is_avoided() {
    assert_slope(|x| if x > 1.0 { f64::NAN } else { x.exp() }, 1.0, FREE, 1.0_f64.exp());
    assert_slope(|x| if x < 1.0 { f64::INFINITY } else { x.exp() }, 1.0, FREE, 1.0_f64.exp());
    assert_slope(f64::ln, 1e-9, FREE, 1e9);

    // The two columns share a colour, and each needs the side that the other cannot have.
    let program = Program::black_box([0.0; 2]).jacobian(Sparsity::Entries(vec![(0, 0), (1, 1)]));
    let program = program.equations(2, |x, c| match x[0] > 0.0 || x[1] < 0.0 {
        true => c.fill(f64::NAN),
        false => c.copy_from_slice(&[2.0 * x[0], 3.0 * x[1]]),
    });
    assert_near(&slopes(&mut program.build().unwrap(), &[0.0; 2], 2).1, &[2.0, 3.0], 1e-9);

    let point =
        Program::black_box([0.0]).minimise(|x| (-x[0] * x[0]).sqrt() + (-x[0].abs()).sqrt());
    assert_eq!(point.solve().unwrap().status, Status::EvaluationError);
}

#[test]
fn a_fixed_variable_is_never_moved() {
    let program = Program::black_box([0.0, 3.0]).bound(1, 3.0..=3.0).minimise(|x| {
        assert_eq!(x[1], 3.0);
        (x[0] - x[1]).powi(2) + (x[1] - 1.0).powi(2)
    });
    assert_solved(&program.solve().unwrap(), &[3.0, 3.0]);
}

#[test]
fn the_step_does_not_vanish_near_zero() {
    for start in [0.0, 1e-10, -1e-300] {
        let program = Program::black_box([start]).least_squares(1, |x, r| r[0] = x[0] - 5.0);
        assert_solved(&program.solve().unwrap(), &[5.0]);
    }
}

#[test]
fn a_function_undefined_outside_its_bounds_is_solved() {
    let program = Program::black_box([0.01, 0.5]).bound(0, 0.0..).minimise(|x| {
        assert!(x[0] >= 0.0);
        x[0].powf(2.5) + x[0] + (x[1] - 2.0).powi(2)
    });
    assert_solved(&program.equality(1.0, |x| x[0] + x[1] * x[1]).solve().unwrap(), &[0.0, 1.0]);
}

/// The offset drowns the last digits of `f`, and at length all of them.
#[test]
fn a_large_offset_never_gives_a_wrong_optimum() {
    for (power, seed) in (0..=20).flat_map(|power| (0..4).map(move |seed| (power, seed))) {
        let offset = 10.0_f64.powi(power);
        let start = [2.0 * irregular::<f64>(2 * seed), 2.0 * irregular::<f64>(2 * seed + 1)];
        let f = move |x: &[f64]| offset + (x[0] - 1.0).cosh() + (2.0 * x[1]).exp() - 3.0 * x[1];
        let gradient = |x: &[f64]| [(x[0] - 1.0).sinh(), 2.0 * (2.0 * x[1]).exp() - 3.0];
        let free = Program::black_box(start).minimise(f).solve().unwrap();
        let tied =
            Program::black_box(start).minimise(f).equality(0.0, |x| x[0] - x[1]).solve().unwrap();
        let residuals = [
            gradient(&free.x).iter().map(|slope| slope.abs()).sum::<f64>(),
            gradient(&tied.x).iter().sum::<f64>().abs(),
        ];
        for (solution, residual) in [free, tied].iter().zip(residuals) {
            let is_optimal = solution.status == Status::Optimal;
            assert!(!is_optimal || residual <= 1e-5, "1e{power}: {solution}, truly {residual:e}");
            assert!(is_optimal || power > 4, "1e{power}: {solution}");
        }
    }
}

#[test]
fn every_evaluation_is_counted() {
    let mut calls = 0;
    let program = Program::black_box([-1.2, 1.0]).minimise(|x| {
        calls += 1;
        100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)
    });
    let solution = program.solve().unwrap();
    assert_solved(&solution, &[1.0, 1.0]);
    assert_eq!(solution.counts.evaluations, calls);
}

#[test]
fn a_pattern_makes_the_cost_independent_of_size() {
    let banded = Banded { kind: BandedKind::Equations, variables: 500 };
    let (x, description) =
        (Vec::from_iter((0..500).map(|i| irregular::<f64>(i) - 1.5)), banded.description());
    let program = Program::black_box(x.clone()).equations(500, |x, c| banded.constraints(x, c));
    let mut problem = program.jacobian(description.jacobian.clone()).build().unwrap();
    let exact = slopes(&mut ByHand(banded), &x, 1498).1;
    assert_near(&slopes(&mut problem, &x, 1498).1, &exact, 1e-8);
    assert_eq!(problem.hidden_evaluations(), 1 + 3 * 3);
    assert_eq!(sievopt::solve(&mut problem).unwrap().status, Status::Feasible);
}

#[test]
fn an_objective_is_differenced_beside_a_sparse_jacobian() {
    let banded = Banded { kind: BandedKind::Equalities, variables: 12 };
    let program = Program::black_box([-1.0; 12]).jacobian(banded.description().jacobian);
    let program =
        program.minimise(|x| banded.objective(x)).equations(6, |x, c| banded.constraints(x, c));
    assert_solved(&program.solve().unwrap(), &sievopt::solve(&mut ByHand(banded)).unwrap().x);
}

#[test]
fn products_assemble_any_pattern_with_repeats() {
    for seed in 0..20 {
        let index = |key: usize, size: usize| {
            (irregular::<f64>(100 * seed + key).abs() * 1e6) as usize % size
        };
        let entries =
            Vec::from_iter((0..seed * 2).map(|key| (index(2 * key, 7), index(2 * key + 1, 9))));
        let value = |(row, column): (usize, usize)| (1 + 9 * row + column) as f64;
        let mut colouring = Colouring::new(7, 9, &Sparsity::Entries(entries.clone())).unwrap();
        let (mut values, distinct) =
            (vec![1.0; entries.len()], std::collections::BTreeSet::from_iter(&entries));
        let multiply = |vector: &[f64], product: &mut [f64]| {
            distinct.iter().for_each(|entry| product[entry.0] += value(**entry) * vector[entry.1]);
            Ok(())
        };
        colouring.assemble(&mut values, multiply).unwrap();
        for &entry in &distinct {
            let repeats = entries.iter().zip(&values).filter(|(other, _)| *other == entry);
            assert_eq!(repeats.map(|(_, value)| value).sum::<f64>(), value(*entry));
        }
    }
    let outside = Colouring::<f64>::new(2, 2, &Sparsity::Entries(vec![(0, 2)]));
    assert!(matches!(outside, Err(sievopt::Error::Index { column: 2, .. })));
    let mut dense = Colouring::<f64>::new(2, 3, &Sparsity::Dense).unwrap();
    assert!(dense.colours() == 3 && dense.assemble(&mut [0.0; 5], |_, _| Ok(())).is_err());
}

#[test]
fn a_slope_that_is_only_rounding_does_not_make_its_variable_look_huge() {
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let solution = Program::black_box([0.0, 0.0]).minimise(rosenbrock).solve().unwrap();
    assert_solved(&solution, &[1.0, 1.0]);
    assert!(solution.counts.iterations < 50, "{solution}");
}

#[test]
fn a_fit_whose_column_vanishes_at_the_minimiser_is_solved() {
    let fit = Program::black_box([2.0]).least_squares(1, |x, r| r[0] = x[0] * x[0] + 5.0);
    assert_solved(&fit.solve().unwrap(), &[0.0]);
}
