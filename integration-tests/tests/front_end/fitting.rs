//! Curve fits, against NIST's certified values and against straight lines worked by formula.

use std::f64::consts::PI;

use sievopt::Error;
use sievopt::prelude::*;
use sievopt::program::{Fitted, Traced};
use sievopt_integration_tests::nist::{self, Dataset};

use crate::{assert_near, assert_solved};

/// The tolerance bounds a parameter's error as a fraction of its standard error. Some of these are
/// as large as the parameter, so five digits take more than the default.
const TOLERANCE: f64 = 1e-7;

/// The ways in which a fit misses the certified values.
fn misses(data: &Dataset, fitted: &Fitted) -> Option<String> {
    let relative = |found: f64, certified: f64| (found / certified - 1.0).abs();
    let is_right = |index: usize| {
        let error = fitted.standard_errors[index].value().unwrap_or(f64::NAN);
        relative(fitted.solution.x[index], data.parameters[index]) < 1e-5
            && relative(error, data.deviations[index]) < 1e-4
    };
    let squares = fitted.residuals.iter().map(|residual| residual * residual).sum();
    let is_certified = fitted.solution.status == Status::Optimal
        && relative(squares, data.squares) < 1e-9
        && (0..data.parameters.len()).all(is_right)
        && fitted.degrees_of_freedom == data.inputs.len() - data.parameters.len();
    (!is_certified).then(|| format!("{} at {:?}", fitted.solution, fitted.solution.x))
}

macro_rules! certified {
    ($($(#[$attribute:meta])* $test:ident: $data:ident $([$starts:expr])?, $model:expr;)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $test() {
            let data @ Dataset { inputs, observed, starts, .. } = nist::$data;
            let options = Options::default().with_tolerance(TOLERANCE);
            let mut failures = Vec::new();
            for &start in starts $([$starts])?.iter() {
                let traced = Program::new(start).fit(inputs, observed, $model).solve_with(&options);
                let differenced = Program::black_box(start).fit(inputs, observed, $model).solve_with(&options);
                for (how, fitted) in [("traced", traced), ("differenced", differenced)] {
                    let miss = misses(&data, &fitted.unwrap());
                    failures.extend(miss.map(|miss| format!("{how} from {start:?}: {miss}")));
                }
            }
            assert!(failures.is_empty(), "{failures:#?}");
        }
    )*};
}

certified! {
    misra1a: MISRA1A, |b, x| b[0] * (1.0 - (-b[1] * x).exp());
    chwirut2: CHWIRUT2, |b, x| (-b[0] * x).exp() / (b[1] + b[2] * x);
    danwood: DANWOOD, |b, x| b[0] * (b[1] * x.ln()).exp();
    misra1c: MISRA1C, |b, x| b[0] * (1.0 - (1.0 + 2.0 * b[1] * x).powf(-0.5));
    mgh17: MGH17, |b, x| b[0] + b[1] * (-b[3] * x).exp() + b[2] * (-b[4] * x).exp();
    roszman1: ROSZMAN1, |b, x| b[0] - b[1] * x - (b[2] / (x - b[3])).atan() / PI;
    mgh09: MGH09, |b, x| b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]);
    mgh10: MGH10, |b, x| b[0] * (b[1] / (x + b[2])).exp();
    boxbod: BOXBOD, |b, x| b[0] * (1.0 - (-b[1] * x).exp());
    rat43: RAT43, |b, x| b[0] / (1.0 + (b[1] - b[2] * x).exp()).powf(b[3].recip());
    eckerle4: ECKERLE4, |b, x| b[0] / b[1] * (-0.5 * ((x - b[2]) / b[1]).powi(2)).exp();
    thurber: THURBER, |b, x| (b[0] + x * (b[1] + x * (b[2] + x * b[3])))
        / (1.0 + x * (b[4] + x * (b[5] + x * b[6])));
}

/// The best line is `1.1 + 1.1 t`, its residuals' squares sum to 2.7, and `(JᵀJ)⁻¹` is
/// `[0.7, -0.3; -0.3, 0.2]`.
const TIMES: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
const OBSERVED: [f64; 4] = [1.0, 3.0, 2.0, 5.0];

fn line(program: Program<'_>) -> sievopt::program::Fit<'_> {
    program.fit(&TIMES, &OBSERVED, |p, t| p[0] + p[1] * t)
}

#[test]
fn sigmas_are_absolute_and_otherwise_the_residuals_give_the_scale() {
    let plain = line(Program::new([0.0; 2]));
    let weighted = line(Program::new([0.0; 2])).sigmas([2.0; 4]);
    let dual = Program::branching([0.0; 2]).fit(&TIMES, &OBSERVED, |p, t| p[0] + p[1] * t);
    for (fitted, variance) in [(plain.solve(), 1.35), (weighted.solve(), 4.0), (dual.solve(), 1.35)]
    {
        let fitted = fitted.unwrap();
        assert_solved(&fitted.solution, &[1.1, 1.1]);
        assert_near(&fitted.residuals, &[-0.1, 0.8, -1.3, 0.6], 1e-6);
        assert_near(
            &fitted.covariance.concat(),
            &[0.7, -0.3, -0.3, 0.2].map(|v| v * variance),
            1e-9,
        );
    }
    let two_trusted = line(Program::new([0.0; 2])).sigmas([1.0, 1.0, 1e5, 1e5]);
    assert_solved(&two_trusted.solve().unwrap().solution, &[1.0, 2.0]);
}

#[test]
fn a_parameter_on_a_bound_is_held_there() {
    for range in [0.0..=0.5, 0.5..=0.5] {
        let fitted = line(Program::new([0.0; 2]).bound(1, range)).solve().unwrap();
        assert_solved(&fitted.solution, &[2.0, 0.5]);
        assert_eq!(
            (fitted.standard_errors[1], fitted.degrees_of_freedom),
            (StandardError::OnBound, 3)
        );
        assert_near(&fitted.covariance.concat(), &[4.5 / 3.0 / 4.0, 0.0, 0.0, 0.0], 1e-9);
    }
    let all_fixed = line(Program::new([0.0; 2]).bounds([1.0; 2], [1.0; 2])).solve().unwrap();
    assert_eq!(all_fixed.standard_errors, [StandardError::OnBound; 2]);
}

#[test]
fn only_the_parameters_that_the_data_leave_open_are_undetermined() {
    let traced = Program::new([1.0; 4]).fit(&TIMES, &OBSERVED, |p, t| p[0] + p[1] * p[2].exp() * t);
    let black_box =
        Program::black_box([1.0; 4]).fit(&TIMES, &OBSERVED, |p, t| p[0] + p[1] * p[2].exp() * t);
    for fitted in [traced.solve().unwrap(), black_box.solve().unwrap()] {
        assert_eq!((fitted.solution.status, fitted.degrees_of_freedom), (Status::Optimal, 2));
        assert_eq!(fitted.standard_errors[1..], [StandardError::Undetermined; 3]);
        assert_near(&fitted.covariance[0][..1], &[0.7 * 1.35], 1e-6);
        assert!(fitted.covariance[0][1].is_nan());
    }
}

#[test]
fn too_few_observations_or_an_undefined_model_determine_nothing() {
    for count in 0..=2 {
        let fit = Program::new([0.0; 2])
            .fit(&TIMES[2..][..count], &OBSERVED[..count], |p, t| p[0] + p[1] * t);
        assert_eq!(fit.solve().unwrap().standard_errors, [StandardError::Undetermined; 2]);
    }
    let fitted = Program::new([-1.0]).fit(&TIMES, &OBSERVED, |p, _| p[0].sqrt()).solve().unwrap();
    assert_eq!(fitted.solution.status, Status::EvaluationError);
    assert_eq!(fitted.standard_errors, [StandardError::Undetermined]);
}

#[test]
fn a_fit_runs_in_single_precision() {
    let observed = OBSERVED.map(|value| value as f32);
    let fit =
        Program::<Traced<f32>>::from_start([0.0; 2]).fit(&TIMES, &observed, |p, t| p[0] + p[1] * t);
    assert!((fit.solve().unwrap().covariance[0][0] - 0.945).abs() < 1e-3);
}

#[test]
fn bad_data_are_named() {
    let fit = |observed| Program::new([0.0]).fit(&TIMES, observed, |p, _| p[0]);
    for short in [fit(&[1.0; 5]), fit(&OBSERVED).sigmas([1.0])] {
        assert!(matches!(short.solve(), Err(Error::Length { .. })));
    }
    let gap = fit(&[1.0, f64::NAN, 1.0, 1.0]).solve();
    assert!(matches!(gap, Err(Error::Value { item, .. }) if item == "observation 1"));
    let certain = fit(&OBSERVED).sigmas([1.0, 1.0, 0.0, 1.0]).solve();
    assert!(matches!(certain, Err(Error::Value { item, .. }) if item == "sigma 2"));
}
