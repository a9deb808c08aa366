//! Maximum likelihood with standard errors: a regression whose response is censored from above, as
//! the readings of a sensor that saturates are (Tobin 1958).

use std::f64::consts::TAU;

use sievopt::Error;
use sievopt::graph::{Real, apply};
use sievopt::prelude::*;

const NAMES: [&str; 3] = ["intercept", "slope", "deviation"];
const TRUTH: [f64; 3] = [1.0, 2.0, 0.5];
/// The sensor reads no more than this.
const CEILING: f64 = 2.5;

/// The log-likelihood of the inputs' readings, less a constant. It is traced once for all of them.
fn log_likelihood<T: Real>(x: &[T], data: &[(f64, f64)]) -> T {
    sum_rows(x, data.len(), |row| {
        let (input, reading) = (row.data(|i| data[i].0), row.data(|i| data[i].1));
        let excess = (x[0] + x[1] * input - reading) / x[2];
        reading.if_less(CEILING, -excess * excess * 0.5 - x[2].ln(), excess.ln_normal_cdf())
    })
}

fn main() -> Result<(), Error> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || {
        let noise = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
        let input = random.f64();
        (input, CEILING.min(TRUTH[0] + TRUTH[1] * input + TRUTH[2] * noise))
    };
    let data: Vec<_> = (0..2000).map(|_| draw()).collect();

    let mut problem = Program::new([0.0, 0.0, 1.0])
        .variable_names(NAMES)
        .bound(2, 0.0..)
        .maximise(|x| apply(|x| log_likelihood(x, &data), x))
        .build()?;
    let solution = sievopt::solve(&mut problem)?;
    let covariance = Covariance::new(&mut problem, &solution)?;

    println!("{solution}\n\nparameter   truth   estimate   standard error");
    for (index, name) in NAMES.into_iter().enumerate() {
        let (truth, estimate) = (TRUTH[index], solution.x[index]);
        let error = covariance.standard_errors()[index].value().unwrap_or(f64::NAN);
        println!("{name:9} {truth:7.2} {estimate:10.4} {error:16.4}");
        assert!((estimate - truth).abs() < 3.0 * error && error < 0.05);
    }
    let line = covariance.block(&[0, 1])?;
    let correlation = line[(0, 1)] / (line[(0, 0)] * line[(1, 1)]).sqrt();
    println!("\nThe intercept and the slope have a correlation of {correlation:.2}.");
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
