//! A function that iterates, inside a traced model: an orbit is fitted to observed positions, each
//! of which needs a solution of Kepler's equation.

use sievopt::Error;
use sievopt::graph::{AsReal, Real};
use sievopt::prelude::*;

const NAMES: [&str; 3] = ["semi-major axis", "eccentricity", "mean motion"];
const TRUTH: [f64; 3] = [2.0, 0.6, 0.35];
const NOISE: f64 = 1e-3;

/// The eccentric anomaly `E` that solves `E - e sin E = M`, by Newton's method. Its derivatives come
/// from the implicit function theorem, and the second ones are left to differences of those.
fn kepler() -> UserFunction<2, 1> {
    UserFunction::new("kepler", |[mean, eccentricity]| {
        let mut anomaly = mean + eccentricity * mean.sin();
        for _ in 0..50 {
            let step = (anomaly - eccentricity * anomaly.sin() - mean)
                / (1.0 - eccentricity * anomaly.cos());
            anomaly -= step;
            if step.abs() < 1e-12 {
                return Ok([anomaly]);
            }
        }
        Err(EvaluationError::new("Newton's method did not converge"))
    })
    .with_jacobian(|[_, eccentricity], [anomaly]| {
        let rate = 1.0 / (1.0 - eccentricity * anomaly.cos());
        Ok([[rate, rate * anomaly.sin()]])
    })
}

/// It makes the data with `f64`, and is traced for the fit.
fn position<T: Real>(kepler: &UserFunction<2, 1>, orbit: [T; 3], time: f64) -> [T; 2] {
    let [axis, eccentricity, motion] = orbit;
    let [anomaly] = kepler.call([motion * time, eccentricity]);
    let (sin, cos) = anomaly.sin_cos();
    [axis * (cos - eccentricity), axis * (T::one() - eccentricity * eccentricity).sqrt() * sin]
}

fn main() -> Result<(), Error> {
    let (kepler, mut random) = (kepler(), fastrand::Rng::with_seed(1));
    // Uniform noise of this width has the standard deviation `NOISE`.
    let mut noisy = |exact: f64| exact + NOISE * 12_f64.sqrt() * (random.f64() - 0.5);
    let times = (0..30).map(|step| 0.5 * f64::from(step));
    let seen: Vec<_> =
        times.map(|time| (time, position(&kepler, TRUTH, time).map(&mut noisy))).collect();

    let start = [1.5, 0.3, 0.3];
    let mut problem = Program::new(start)
        .bound(1, 0.0..=0.95)
        .least_squares(2 * seen.len(), |x, residuals| {
            let orbit = [x[0], x[1], x[2]].map(Expr::to_real);
            for (pair, &(time, observed)) in residuals.chunks_mut(2).zip(&seen) {
                let model = position(&kepler, orbit, time).map(Expr::from_real);
                (0..2).for_each(|axis| pair[axis] = (model[axis] - observed[axis]) / NOISE);
            }
        })
        .build()?;
    assert_eq!(check_derivatives(&mut problem, &start)?, []);

    let solution = sievopt::solve(&mut problem)?;
    let covariance = Covariance::new(&mut problem, &solution)?;
    println!("{solution}\n");
    for (index, name) in NAMES.into_iter().enumerate() {
        let error = covariance.standard_errors()[index].value().unwrap_or(f64::NAN);
        println!("{name:16} {:.5} ± {error:.5}", solution.x[index]);
        assert!((solution.x[index] - TRUTH[index]).abs() < 4.0 * error && error < NOISE);
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
