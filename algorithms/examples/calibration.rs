//! Calibrates the six rate constants of a chemical reactor, which is known only by a simulator.
//!
//! The simulator integrates an ODE, and its output is noisy, as that of an adaptive or a stochastic
//! solver is. The calibration is posed twice: as a fit of the residuals, and as one number to minimise.
//! The fit takes far fewer simulations, since each of them tells it more.

use sievopt::prelude::*;

const TRUTH: [f64; 6] = [1.2, 0.3, 0.8, 0.5, 0.9, 0.2];
const START: [f64; 6] = [0.5; 6];
const SPECIES: usize = 4;
const READINGS: usize = 10;
const STEPS_BETWEEN_READINGS: usize = 20;
const STEP: f64 = 0.025;

type State = [f64; SPECIES];

/// The reactions A ⇌ B, B → C, B + C → D, C → D and D → nothing.
fn rates(k: &[f64], [a, b, c, d]: State) -> State {
    let (forth, back, joint) = (k[0] * a, k[1] * b, k[3] * b * c);
    [
        back - forth,
        forth - back - k[2] * b - joint,
        k[2] * b - joint - k[4] * c,
        joint + k[4] * c - k[5] * d,
    ]
}

/// The concentrations at each reading, by the midpoint rule.
fn simulate(k: &[f64]) -> Vec<f64> {
    let moved =
        |from: State, by: State, time: f64| std::array::from_fn(|it| from[it] + time * by[it]);
    let (mut state, mut readings) = ([5.0, 0.0, 0.0, 0.0], Vec::new());
    for _ in 0..READINGS {
        for _ in 0..STEPS_BETWEEN_READINGS {
            state = moved(state, rates(k, moved(state, rates(k, state), 0.5 * STEP)), STEP);
        }
        readings.extend(state);
    }
    readings
}

/// With `as_fit` the solver sees each residual, and otherwise only half the sum of their squares.
fn calibrate(noise: f64, as_fit: bool) -> Result<Solution, sievopt::Error> {
    let (data, mut random) = (simulate(&TRUTH), fastrand::Rng::with_seed(1));
    let description = match as_fit {
        true => Description::least_squares(START, data.len()),
        false => Description::new(START),
    };
    let mut reactor =
        Simulator::new(description.with_bounds([0.0; 6], [5.0; 6]), |k, residuals| {
            // Uniform noise with this standard deviation.
            let mut jitter = || noise * 12_f64.sqrt() * (random.f64() - 0.5);
            let errors =
                simulate(k).into_iter().zip(&data).map(|(it, datum)| it - datum + jitter());
            if as_fit {
                residuals.iter_mut().zip(errors).for_each(|(residual, error)| *residual = error);
                return Ok(0.0);
            }
            Ok(errors.map(|error| 0.5 * error * error).sum())
        });
    Auto::default().solve_with(&mut reactor, &Options::default().with_max_evaluations(2000))
}

fn largest_error(solution: &Solution) -> f64 {
    solution.x.iter().zip(TRUTH).map(|(k, truth)| (k - truth).abs()).fold(0.0, f64::max)
}

fn main() -> Result<(), sievopt::Error> {
    println!("posed as  noise  simulations  largest error  status");
    for (name, as_fit) in [("a fit", true), ("a number", false)] {
        for noise in [0.0, 1e-6, 1e-3] {
            let solution = calibrate(noise, as_fit)?;
            let (count, error) = (solution.counts.evaluations, largest_error(&solution));
            println!("{name:8}  {noise:5.0e}  {count:11}  {error:13.1e}  {}", solution.status);
        }
    }
    Ok(())
}

#[test]
fn the_constants_are_found_as_well_as_the_noise_allows() -> Result<(), sievopt::Error> {
    for (as_fit, most_simulations, amplification) in [(true, 300, 10.0), (false, 1000, 100.0)] {
        let exact = calibrate(0.0, as_fit)?;
        assert!(exact.status == Status::Optimal && largest_error(&exact) < 1e-5, "{exact}");
        let noisy = calibrate(1e-3, as_fit)?;
        assert_eq!(noisy.status, Status::WithinNoise, "{noisy}");
        assert!(largest_error(&noisy) < amplification * 1e-3, "{:?}", noisy.x);
        assert!(noisy.counts.evaluations < most_simulations, "{noisy}");
    }
    Ok(())
}
