//! Standard errors of likelihoods and of constrained fits, and selected inversion.

use nalgebra::{DMatrix, U2};
use sievopt::modelling::{Loss, Modeller, Real};
use sievopt::numerics::backends::{InversionError, SelectedInverse};
use sievopt::prelude::*;

use crate::{Outcome, assert_near, assert_says};

use StandardError::{Estimated, OnBound, Undetermined};

fn covariance(program: Program) -> Result<Covariance, sievopt::Error> {
    let mut problem = program.build()?;
    let solution = sievopt::solve(&mut problem)?;
    Covariance::new(&mut problem, &solution)
}

#[track_caller]
fn assert_errors(found: &[StandardError], expected: &[StandardError]) {
    let agrees = |pair: (&StandardError, &StandardError)| match pair {
        (&Estimated(a), &Estimated(b)) => (a - b).abs() <= 1e-5 * b,
        (a, b) => a == b,
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(agrees),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn selected_inversion_agrees_with_the_dense_pseudo_inverse() -> Outcome {
    let (mut random, mut undetermined) = (fastrand::Rng::with_seed(7), 0);
    for case in 0..200 {
        let (size, rows) = (random.usize(1..40), random.usize(1..80));
        let mut jacobian = DMatrix::<f64>::zeros(rows, size);
        for place in 0..rows * (1 + case % 3) {
            jacobian[(place % rows, random.usize(..size))] = f64::from(random.i32(1..4));
        }
        let matrix = jacobian.tr_mul(&jacobian);
        let exact = matrix.clone().symmetric_eigen();
        let spectral = |function: fn(f64) -> f64| {
            let values = DMatrix::from_diagonal(&exact.eigenvalues.map(function));
            &exact.eigenvectors * values * exact.eigenvectors.transpose()
        };
        let dense = spectral(|it| if it > 1e-9 { it.recip() } else { 0.0 });
        let projector = spectral(|it| f64::from(it <= 1e-9));

        // The answer must not depend on the units.
        let units: Vec<_> = (0..size).map(|_| 10_f64.powi(random.i32(-8..8))).collect();
        let lower = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let entries: Vec<_> = lower.filter(|&it| matrix[it] != 0.0).collect();
        let values: Vec<_> =
            entries.iter().map(|&(i, j)| matrix[(i, j)] * units[i] * units[j]).collect();
        let noise: Vec<_> =
            (0..size).map(|it| 1e-14 * matrix[(it, it)] * units[it].powi(2)).collect();
        let inverse =
            SelectedInverse::new(&entries, &values, &noise).map_err(|it| format!("{it:?}"))?;
        for i in 0..size {
            assert_eq!(
                inverse.is_undetermined(i),
                projector[(i, i)] > 1e-12,
                "case {case}, row {i}"
            );
            undetermined += usize::from(inverse.is_undetermined(i));
            let column = inverse.solve([(i, 1.0)]);
            for j in
                (0..size).filter(|&j| !inverse.is_undetermined(i) && !inverse.is_undetermined(j))
            {
                assert!(inverse.entry(i, j).is_some() || matrix[(i, j)] == 0.0);
                for found in [column[j]].into_iter().chain(inverse.entry(i, j)) {
                    assert_near(found * units[i] * units[j], dense[(i, j)], 1e-8 * dense.amax());
                }
            }
        }
    }
    assert!(undetermined > 100);
    for values in [[1.0, 2.0, 1.0], [0.0, 1.0, 0.0]] {
        let saddle = SelectedInverse::new(&[(0, 0), (1, 0), (1, 1)], &values, &[1e-14; 2]);
        assert!(matches!(saddle, Err(InversionError::Indefinite(_))));
    }
    assert!(matches!(
        SelectedInverse::new(&[(1, 0)], &[1.0], &[0.0]),
        Err(InversionError::Malformed)
    ));
    Ok(())
}

#[test]
fn a_normal_likelihood_has_the_textbook_errors_in_any_units() -> Outcome {
    for unit in [1e-5, 1.0, 1e4] {
        // The mean is 5 and the deviation 2.
        let sample = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0].map(|it| it * unit);
        let program = Program::new([4.0 * unit, unit]).bound(1, 0.0..).maximise(|x| {
            sample.iter().map(|y| -x[1].ln() - 0.5 * ((y - x[0]) / x[1]).powi(2)).sum()
        });
        let expected = [Estimated(2.0 * unit / 8_f64.sqrt()), Estimated(0.5 * unit)];
        assert_errors(covariance(program)?.standard_errors(), &expected);
    }
    Ok(())
}

#[test]
fn multinomial_probabilities_have_their_covariance_on_the_simplex() -> Outcome {
    let counts = [20.0, 30.0, 50.0, 0.0];
    let program = Program::new([0.25; 4])
        .bounds([0.0; 4], [1.0; 4])
        .maximise(|p| (0..3).map(|it| counts[it] * p[it].ln()).sum())
        .constraint(..=1.0, |p| p.iter().sum())
        .constraint(..=0.9, |p| p[0] + p[1]);
    let covariance = covariance(program)?;
    let block = covariance.block(&[0, 1, 2, 3])?;
    let p = counts.map(|count| count / 100.0);
    for (i, j) in (0..16).map(|place| (place / 4, place % 4)) {
        assert_near(block[(i, j)], p[i] * (f64::from(i == j) - p[j]) / 100.0, 1e-8);
    }
    assert_eq!(covariance.standard_errors()[3], OnBound);
    assert_says(covariance.block(&[4]), "below 4");
    Ok(())
}

#[test]
fn a_hessian_may_be_indefinite_across_the_constraints() -> Outcome {
    // On `x + y = 2` it is `(x - 1)² - 1`. The constraint is repeated, and another pins `z`.
    let program = Program::new([3.0, 0.0, 1.0])
        .minimise(|x| x[2] * x[2] - x[0] * x[1])
        .equality(2.0, |x| x[0] + x[1])
        .equality(4.0, |x| 2.0 * (x[0] + x[1]))
        .equality(3.0, |x| x[2]);
    let error = Estimated(0.5_f64.sqrt());
    assert_errors(covariance(program)?.standard_errors(), &[error, error, Estimated(0.0)]);
    Ok(())
}

#[test]
fn what_the_data_do_not_determine_is_named() -> Outcome {
    for start in [[1.0, 2.0, 1.0, 1.0], [30.0, 0.1, 9.0, 0.0], [0.2, 0.3, 0.1, 5.0]] {
        // Two Poisson counts, of which the first has the mean `a b`.
        let program = Program::new(start)
            .variable_names(["a", "b", "c", "unused"])
            .minimise(|x| x[0] * x[1] - 7.0 * (x[0] * x[1]).ln() + x[2] - 9.0 * x[2].ln());
        let covariance = covariance(program)?;
        assert_eq!(covariance.undetermined(), ["a", "b", "unused"]);
        assert_errors(
            covariance.standard_errors(),
            &[Undetermined, Undetermined, Estimated(3.0), Undetermined],
        );
        assert!(covariance.block(&[0, 2])?[(0, 1)].is_nan());
    }
    Ok(())
}

#[test]
fn rounding_in_a_long_sum_does_not_pass_for_information() -> Outcome {
    const ROWS: usize = 100_000;
    let input = |row: usize| (1 + row / 2 % 7) as f64 * [0.1, -0.1][row % 2];
    for factor in [0.1, 0.3, 0.7, 1.9] {
        let program = Program::new([0.0; 3]).least_squares(ROWS, |x, residuals| {
            for (row, residual) in residuals.iter_mut().enumerate() {
                let t = input(row);
                *residual = x[0] + x[1] * t + x[2] * (factor * t) - (1.0 + t);
            }
        });
        let expected = [Estimated((ROWS as f64).sqrt().recip()), Undetermined, Undetermined];
        assert_errors(covariance(program)?.standard_errors(), &expected);
        let likelihood = Program::new([0.0; 3]).minimise(|x| {
            (0..ROWS)
                .map(input)
                .map(|t| x[0] + x[1] * t + x[2] * (factor * t))
                .map(|it| it.exp() - it)
                .sum()
        });
        assert_errors(covariance(likelihood)?.standard_errors(), &expected);
    }
    Ok(())
}

#[test]
fn there_is_no_covariance_without_a_smooth_minimum() -> Outcome {
    assert_says(covariance(Program::new([1.0]).minimise(|x| x[0])), "the solve ended with");
    assert_says(covariance(Program::new([1.0]).equality(2.0, |x| x[0])), "no objective");
    assert_says(
        covariance(Program::new([1.0]).minimise(|x| x[0].abs() + x[0] * x[0])),
        "`abs` has a kink",
    );
    let mut plain = Program::black_box([1.0]).minimise(|x| x[0] * x[0]).build()?;
    let solution = sievopt::solve(&mut plain)?;
    assert_says(Covariance::new(&mut plain, &solution), "Hessian as a matrix");
    let mut cap = Program::new([0.0]).minimise(|x| -x[0] * x[0]).build()?;
    assert_says(
        Covariance::new(&mut cap, &solution),
        "curves the wrong way along a direction that moves x[0]",
    );
    let mut other = Program::new([1.0; 2]).minimise(|x| x[0] * x[1]).build()?;
    assert_says(Covariance::new(&mut other, &solution), "the solution's point has 1 entries");
    Ok(())
}

#[test]
fn the_marginals_of_a_random_walk_grow_with_the_distance_from_its_anchor() -> Outcome {
    for is_anchored in [true, false] {
        let mut modeller = Modeller::new();
        let places = modeller.variables("place", (U2, 2000));
        for step in 1..2000 {
            let error = (places.column(step) - places.column(step - 1)).map(|it| (it - 1.0) / 0.1);
            modeller.residuals("step", error, Loss::squares());
        }
        if is_anchored {
            modeller.fix(places.column(0), 0.0);
        }
        let mut instance = modeller.build()?;
        let mut solved = instance.solve()?;
        if !is_anchored {
            assert!(solved.standard_errors(&places)?.iter().all(|&it| it == Undetermined));
            assert_says(
                solved.covariance(places[0].sin()),
                "an expression cannot be given a covariance",
            );
            continue;
        }
        for step in 0..2000 {
            let expected = DMatrix::identity(2, 2) * 0.01 * step as f64;
            assert!((solved.covariance(places.column(step))? - expected).amax() < 1e-8);
        }
        assert_near(solved.covariance([places[(0, 300)], places[(0, 1500)]])?[(0, 1)], 3.0, 1e-8);
    }
    Ok(())
}

/// Three measured angles of a triangle share their excess equally.
#[test]
fn a_fit_takes_constraints() -> Outcome {
    let (corners, angles) = ([0, 1, 2], [61.0, 59.5, 62.5]);
    macro_rules! fit {
        ($program:expr) => {
            $program
                .equality(180.0, |x| x[0] + x[1] + x[2])
                .constraint(..=150.0, |x| x[0] + x[1])
                .fit(&corners, &angles, |x, corner| x[corner])
                .solve()?
        };
    }
    let start = [50.0; 3];
    for fitted in [
        fit!(Program::new(start)),
        fit!(Program::branching(start)),
        fit!(Program::black_box(start)),
    ] {
        assert_eq!((fitted.solution.status, fitted.degrees_of_freedom), (Status::Optimal, 1));
        assert_eq!(fitted.solution.constraints.len(), 2);
        assert_near(fitted.solution.objective, 1.5, 1e-5);
        fitted.residuals.iter().for_each(|&residual| assert_near(residual, 1.0, 1e-5));
        assert_errors(&fitted.standard_errors, &[Estimated(2_f64.sqrt()); 3]);
        assert_near(fitted.covariance[0][1], -1.0, 1e-5);
    }
    let bounded = fit!(Program::new(start).bound(2, 62.5..));
    assert_errors(
        &bounded.standard_errors,
        &[Estimated(0.75 * 2_f64.sqrt()), Estimated(0.75 * 2_f64.sqrt()), OnBound],
    );
    Ok(())
}

#[test]
fn residuals_and_constraints_come_in_any_order() -> Outcome {
    let solution = Program::black_box([0.0; 2])
        .least_squares(1, |x, r| r[0] = x[0] - 3.0)
        .constraint(..=1.0, |x| x[0] + x[1])
        .least_squares(1, |x, r| r[0] = x[1] - 2.0)
        .jacobian(Sparsity::Entries(vec![(0, 0), (1, 0), (1, 1), (2, 1)]))
        .solve()?;
    assert_eq!(solution.status, Status::Optimal);
    assert_near(solution.x[0], 1.0, 1e-5);
    assert_near(solution.multipliers[0], -2.0, 1e-5);
    Ok(())
}

#[test]
fn a_program_takes_a_robust_loss() -> Outcome {
    let readings = [0.9, 1.0, 1.1, 40.0];
    let traced = || {
        Program::new([0.0]).least_squares(4, |x, r| (0..4).for_each(|i| r[i] = x[0] - readings[i]))
    };
    let plain = Program::black_box([0.0])
        .least_squares(4, |x, r| (0..4).for_each(|i| r[i] = x[0] - readings[i]));
    assert_near(traced().loss(Loss::huber(0.3)).solve()?.x[0], 1.1, 1e-4);
    assert_near(plain.loss(Loss::huber(0.3)).solve()?.x[0], 1.1, 1e-4);
    assert_says(traced().loss(Loss::huber(-1.0)).solve(), "positive and finite");
    assert_says(
        traced().loss(Loss::huber(Modeller::new().parameter("p"))).solve(),
        "plain numbers",
    );
    assert_says(traced().equality(1.0, |x| x[0]).loss(Loss::squares()).solve(), "must follow");
    Ok(())
}

#[test]
fn scaled_takes_factors_and_scale_their_reciprocals() -> Outcome {
    let mut modeller = Modeller::new();
    let x = modeller.variables("x", U2);
    modeller.scaled(x[0], 0.25);
    modeller.scale(x[1], 4.0);
    assert_eq!(modeller.build()?.to_problem()?.description().variable_factors, [Some(0.25); 2]);
    Ok(())
}
