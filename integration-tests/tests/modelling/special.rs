//! Special functions and their derivatives, in the tails too.

use std::f64::consts::{FRAC_2_PI, FRAC_2_SQRT_PI, LN_2};

use sievopt::graph::{DualNumber, GraphProblem, Real, Symbol, Tracer};
use sievopt::prelude::*;

use crate::{Outcome, assert_says, expansion};

/// A function on two number types, and rows of an argument, the value and two derivatives.
type Case = (fn(Symbol) -> Symbol, fn(DualNumber) -> DualNumber, &'static [[f64; 4]]);

#[track_caller]
fn assert_digits(found: &[f64], expected: &[f64]) {
    let agrees = |(a, b): (&f64, &f64)| (a - b).abs() <= 5e-13 * b.abs();
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(agrees), "{found:?} is not {expected:?}");
}

fn traced(count: usize, function: impl Fn(&[Symbol]) -> Symbol) -> GraphProblem {
    let mut tracer = Tracer::new();
    let x: Vec<_> = (0..count).map(|_| tracer.variable()).collect();
    tracer.compile(Description::new(vec![1.0; count]), &[], function(&x)).unwrap()
}

/// The expected values are mpmath's, and their central differences, at 900 digits.
#[test]
fn values_and_derivatives_have_twelve_digits() {
    #[rustfmt::skip]
    let cases: [Case; 8] = [
        (Real::ln_1p, Real::ln_1p, &[
            [-0.999999, -13.815510557935518, 999999.9999712444, -999999999942.4886],
            [-1e-20, -1e-20, 1.0, -1.0],
            [0.5, 0.4054651081081644, 0.6666666666666666, -0.4444444444444444],
            [1e100, 230.25850929940458, 1e-100, -1e-200],
        ]),
        (Real::exp_m1, Real::exp_m1, &[
            [-700.0, -1.0, 9.85967654375977e-305, 9.85967654375977e-305],
            [-40.0, -1.0, 4.248354255291589e-18, 4.248354255291589e-18],
            [1e-20, 1e-20, 1.0, 1.0],
            [30.0, 10686474581523.463, 10686474581524.463, 10686474581524.463],
        ]),
        (Real::erf, Real::erf, &[
            [-20.0, -1.0, 2.1610374743867984e-174, 8.644149897547193e-173],
            [1e-20, 1.1283791670955125e-20, FRAC_2_SQRT_PI, -2.256758334191025e-20],
            [0.7, 0.6778011938374184, 0.6912748604105386, -0.967784804574754],
            [6.0, 1.0, 2.617301239249265e-16, -3.1407614870991178e-15],
        ]),
        (Real::erfc, Real::erfc, &[
            [-6.0, 2.0, -2.617301239249265e-16, -3.1407614870991178e-15],
            [0.3, 0.6713732405408726, -1.031260909618963, 0.6187565457713778],
            [25.0, 8.300172571196523e-274, -4.1534010636398965e-272, 2.0767005318199483e-270],
        ]),
        (Real::ln_gamma, Real::ln_gamma, &[
            [1e-100, 230.25850929940458, -1e100, 1e200],
            [0.001, 6.907178885383853, -1000.5755719318103, 1000001.6425331958],
            [0.5, 0.5723649429247001, -1.9635100260214235, 4.934802200544679],
            [3.0, LN_2, 0.9227843350984671, 0.39493406684822646],
            [11.9, 17.25847745059552, 2.4339335368825377, 0.08766320119000419],
            [12.5, 18.734347511936445, 2.4851956512749123, 0.08328522460157838],
            [10000.0, 82099.71749644238, 9.210290371142849, 0.00010000500016666666],
            [1e100, 2.2925850929940456e102, 230.25850929940458, 1e-100],
        ]),
        (Real::normal_cdf, Real::normal_cdf, &[
            [-37.0, 5.725571222524577e-300, 2.1200065515246056e-298, 7.84402424064104e-297],
            [-5.0, 2.866515718791939e-07, 1.4867195147342977e-06, 7.433597573671489e-06],
            [0.3, 0.6179114221889527, 0.3813878154605241, -0.11441634463815722],
            [9.0, 1.0, 1.0279773571668915e-18, -9.251796214502023e-18],
        ]),
        (Real::ln_normal_cdf, Real::ln_normal_cdf, &[
            [-100000000.0, -5000000000000019.0, 100000000.00000001, -0.9999999999999999],
            [-1000.0, -500007.82669481216, 1000.000999998, -0.999999000006],
            [-40.0, -804.6084420137538, 40.02496884720726, -0.9993773316214086],
            [-4.001, -10.364327570338338, 4.2265604805776595, -0.9533450131896387],
            [-3.999, -10.355876356043407, 4.224653826257623, -0.9533093005089391],
            [-0.5, -1.1759117615936185, 1.1410777703680646, -0.731519592844121],
            [0.0, -LN_2, 0.7978845608028654, -FRAC_2_PI],
            [3.0, -0.0013508099647481938, 0.004437839042125664, -0.013333211541740806],
            [10.0, -7.619853024160525e-24, 7.694598626706419e-23, -7.694598626706419e-22],
            [35.0, -1.1249107064724062e-268, 3.940396277136024e-267, -1.3791386969976086e-265],
        ]),
        (Real::softplus, Real::softplus, &[
            [-700.0, 9.85967654375977e-305, 9.85967654375977e-305, 9.85967654375977e-305],
            [-40.0, 4.248354255291589e-18, 4.248354255291589e-18, 4.248354255291589e-18],
            [0.0, LN_2, 0.5, 0.25],
            [0.3, 0.8543552444685271, 0.574442516811659, 0.24445831169074586],
            [40.0, 40.0, 1.0, 4.248354255291589e-18],
            [700.0, 700.0, 1.0, 9.85967654375977e-305],
        ]),
    ];
    for (of_symbol, of_dual, rows) in cases {
        let mut problem = traced(1, |x| of_symbol(x[0]));
        for [x, expected @ ..] in rows {
            assert_digits(&expansion(&mut problem, &[*x]), expected);
            let DualNumber(y) = of_dual(DualNumber(HyperDual64::new(*x, 1.0, 1.0, 0.0)));
            assert_digits(&[y.re, y.eps1, y.eps1eps2], expected);
        }
    }
}

#[test]
fn hypot_neither_overflows_nor_underflows() {
    let mut problem = traced(2, |x| x[0].hypot(x[1]));
    for size in [1e-200, 1.0, 1e200] {
        let [xx, xy, yy] = [16.0, 12.0, 9.0].map(|it| it / 125.0 / size);
        let found = expansion(&mut problem, &[3.0 * size, -4.0 * size]);
        assert_digits(&found, &[5.0 * size, 0.6, -0.8, xx, xy, yy]);
    }
}

#[test]
fn log_sum_exp_keeps_its_digits_where_one_term_dominates() {
    let mut problem = traced(3, |x| Symbol::log_sum_exp(x));
    let (p, q) = ((-50.0_f64).exp(), (-60.0_f64).exp());
    let expected = [1000.0, p, 1.0, q, p, -p, p + q, -p * q, -q, q];
    assert_digits(&expansion(&mut problem, &[950.0, 1000.0, 940.0]), &expected);

    assert_eq!(f64::log_sum_exp([0.0; 0]), f64::NEG_INFINITY);
    assert_eq!(f64::log_sum_exp([f64::NEG_INFINITY, f64::NEG_INFINITY, 2.0]), 2.0);
    assert!(f64::log_sum_exp([1.0, f64::NAN]).is_nan());
}

#[test]
fn outside_its_domain_a_function_has_no_derivatives_either() {
    for mut problem in [traced(1, |x| x[0].ln_gamma()), traced(1, |x| x[0].ln_1p())] {
        assert!(expansion(&mut problem, &[-1.5]).iter().all(|it| it.is_nan()));
    }
}

#[test]
fn a_sum_of_hypots_is_solved_at_its_apex() -> Outcome {
    let solution = Program::new([3.0, 1.0])
        .minimise(|x| 3.0 * (x[0] - 1.0).hypot(x[1] - 2.0) + x[0].hypot(x[1]))
        .solve()?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.x[0] - 1.0).hypot(solution.x[1] - 2.0) < 1e-5, "{:?}", solution.x);
    Ok(())
}

#[test]
fn the_writer_refuses_by_name_what_the_format_lacks() -> Outcome {
    let spline = Spline::cubic(&[0.0, 1.0], &[0.0, 1.0])?;
    let own = UserFunction::new("own", |[x]| Ok([x]));
    let cases: [(&str, &dyn Fn(Symbol) -> Symbol); 11] = [
        ("ln_1p", &Real::ln_1p),
        ("exp_m1", &Real::exp_m1),
        ("erf", &Real::erf),
        ("erfc", &Real::erfc),
        ("ln_gamma", &Real::ln_gamma),
        ("normal_cdf", &Real::normal_cdf),
        ("ln_normal_cdf", &Real::ln_normal_cdf),
        ("softplus", &Real::softplus),
        ("hypot", &|x| x.hypot(1.0)),
        ("Spline", &|x| spline.at(x)),
        ("own", &|x| own.call([x])[0]),
    ];
    for (name, function) in cases {
        let problem = traced(1, |x| function(x[0]));
        assert_says(problem.to_nl(&problem.description()), &format!("`{name}` cannot be written"));
    }
    Ok(())
}
