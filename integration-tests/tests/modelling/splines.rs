//! Splines and tables.

use sievopt::prelude::*;

use crate::{Outcome, assert_near, assert_says, expansion};

const KNOTS: [f64; 6] = [-1.0, 0.0, 0.5, 2.0, 2.25, 4.0];
const VALUES: [f64; 6] = [2.0, -1.0, 0.5, 3.0, 2.5, -2.0];
const X: [f64; 4] = [0.0, 1.0, 3.0, 3.5];
const Y: [f64; 5] = [-1.0, 0.0, 0.5, 2.0, 4.0];

fn table(value: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..X.len() * Y.len()).map(|place| value(place / Y.len(), place % Y.len())).collect()
}

#[track_caller]
fn assert_expansion(problem: &mut dyn Problem, x: &[f64], expected: &[f64]) {
    let found = expansion(problem, x);
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, &expected)| assert_near(found, expected, 1e-12));
}

/// The expected values are those of SciPy's `CubicSpline` with natural ends.
#[test]
fn a_cubic_spline_is_the_natural_one_and_goes_on_straight() -> Outcome {
    let spline = Spline::cubic(&KNOTS, &VALUES)?;
    let mut problem = Program::new([0.0]).minimise(|x| spline.at(x[0])).build()?;
    #[rustfmt::skip]
    let cases = [
        (-0.7, [0.5432857306066491, -4.488649877865004, 3.6706435344616546]),
        (0.5, [0.5, 3.784144755811613, -1.412870689233079]),
        (1.3, [2.834483212105056, 1.7511708094639662, -3.6695641766360376]),
        (2.1, [2.8243420215109922, -1.9702578163677213, -3.5882554552724786]),
        (3.9, [-1.728194032599902, -2.717098946056201, -0.028821838343469852]),
        (-3.0, [12.078492816068504, -5.039246408034252, 0.0]),
        (14.0, [-29.185400379733743, -2.718540037973374, 0.0]),
    ];
    cases.iter().for_each(|(x, expected)| assert_expansion(&mut problem, &[*x], expected));
    assert_eq!(KNOTS.map(|knot| spline.at(knot)), VALUES);
    assert!(spline.at(f64::NAN).is_nan());
    Ok(())
}

/// The expected values are those of SciPy's `CubicSpline` along one axis and then the other.
#[test]
fn a_cubic_surface_is_the_product_of_natural_splines() -> Outcome {
    let surface =
        Surface::cubic(&X, &Y, &table(|i, j| ((3 * i * i + 5 * j + i * j * j) % 7) as f64))?;
    let mut problem = Program::new([0.0; 2]).minimise(|x| surface.at(x[0], x[1])).build()?;
    #[rustfmt::skip]
    let cases = [
        ([0.3, -0.6], [2.532674092715232, -1.567380315843097, 3.3208051434878585, 1.907259093224656, -10.49072594668025, -3.3441006622516567]),
        ([2.2, 0.5], [3.348923076923077, -0.44307692307692337, -4.876109016811006, -2.3538461538461544, -6.5603098998132126, 11.420601120733576]),
        ([3.4, 3.1], [5.5029096362710135, 7.623209956698933, -1.6956665240278483, 2.5428965104432066, -0.5406166496858543, -2.4371871625063672]),
    ];
    cases.iter().for_each(|(x, expected)| assert_expansion(&mut problem, x, expected));
    for beyond in [[-2.0, 0.7], [1.7, 6.0], [5.0, -3.0]] {
        assert_eq!(check_derivatives(&mut problem, &beyond)?, []);
    }
    Ok(())
}

#[test]
fn linear_tables_are_exact_for_linear_pieces() -> Outcome {
    let spline = Spline::linear(&KNOTS, &VALUES)?;
    let mut problem = Program::new([0.0]).minimise(|x| spline.at(x[0])).build()?;
    for (x, value, slope) in [(-2.0, 5.0, -3.0), (0.0, -1.0, 3.0), (2.125, 2.75, -2.0)] {
        assert_expansion(&mut problem, &[x], &[value, slope, 0.0]);
    }
    let surface = Surface::linear(&X, &Y, &table(|i, j| (1.0 + X[i]) * (2.0 - Y[j])))?;
    let mut problem = Program::new([0.0; 2]).minimise(|x| surface.at(x[0], x[1])).build()?;
    for [x, y] in [[0.4, 1.1], [7.0, -5.0]] {
        let expected = [(1.0 + x) * (2.0 - y), 2.0 - y, -1.0 - x, 0.0, -1.0, 0.0];
        assert_expansion(&mut problem, &[x, y], &expected);
    }
    Ok(())
}

#[test]
fn only_a_linear_table_has_kinks() -> Outcome {
    let (linear, cubic) = (Spline::linear(&KNOTS, &VALUES)?, Spline::cubic(&KNOTS, &VALUES)?);
    let mut problem = Program::new([0.3]).minimise(|x| linear.at(x[0])).build()?;
    assert_eq!(problem.kink_between(&[-1e-9], &[1e-9]).as_deref(), Some("Spline"));
    assert_eq!(problem.kink_between(&[0.1], &[0.2]), None);
    let mut problem = Program::new([0.3]).minimise(|x| cubic.at(x[0])).build()?;
    assert_eq!(problem.kink_between(&[-1e-9], &[1e-9]), None);
    Ok(())
}

#[test]
fn a_malformed_table_is_refused_with_its_cause() {
    assert_says(Spline::cubic(&[1.0], &[1.0]), "the number of knots is 1");
    assert_says(Spline::linear(&[0.0, 1.0, 1.0], &[0.0; 3]), "knot 2 is 1");
    assert_says(Spline::cubic(&[f64::NAN, 1.0], &[0.0; 2]), "knot 0 is NaN");
    assert_says(Spline::cubic(&[0.0, 1.0], &[0.0; 3]), "has 3 entries, but 2 are needed");
    assert_says(Spline::cubic(&[0.0, 1.0], &[0.0, f64::INFINITY]), "value 1 of the table");
    assert_says(Spline::cubic(&[0.0, 1e-200, 2e-200], &[0.0, 1.0, 0.0]), "second derivative");
    assert_says(Surface::cubic(&X, &[], &[]), "the number of y knots is 0");
    assert_says(Surface::linear(&X, &Y, &[0.0; 19]), "has 19 entries, but 20 are needed");
}
