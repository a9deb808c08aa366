//! Terms over many rows: the memory and the time of a likelihood, and derivatives on two threads.
//!
//! The likelihood is traced once and row by row, each in a process of its own. Derivatives are then
//! evaluated in turns on one thread and on two, and the median ratio of the times is printed.

#[path = "bundle/scene.rs"]
mod scene;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use fastrand::Rng;
use rayon::ThreadPoolBuilder;
use sievopt::graph::{GraphProblem, Real, apply};
use sievopt::prelude::*;
use sievopt_integration_tests::usage::{figures_of, median, peak_megabytes, processor_seconds};

const OBSERVATIONS: usize = 100_000;
const PIECES: usize = 32;
const ROUNDS: usize = 41;
/// The amplitude, the stretch and the shift of a pulse, and the deviation of the noise.
const TRUTH: [f64; 4] = [2.0, 1.1, 0.05, 0.3];

/// A reading is a pulse in time, plus a baseline that depends on the temperature, plus normal noise.
/// The pulse is a known spline of an unknown argument. The baseline is a cubic B-spline, whose
/// coefficients are unknown. Both have 32 pieces.
struct Readings {
    pulse: Spline,
    /// The time, the temperature in pieces, and the reading.
    rows: Vec<[f64; 3]>,
}

/// The weights of four consecutive coefficients.
fn basis(temperature: f64) -> [f64; 4] {
    let [outer, inner] = [|t: f64| t.powi(3), |t: f64| 4.0 + 3.0 * t * t * (t - 2.0)];
    let t = temperature.fract();
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)].map(|weight| weight / 6.0)
}

impl Readings {
    fn new() -> Result<Self, sievopt::Error> {
        let knots: Vec<_> = (0..=PIECES).map(|it| it as f64 / PIECES as f64).collect();
        let heights: Vec<_> = knots.iter().map(|t| (-20.0 * (t - 0.5).powi(2)).exp()).collect();
        let (pulse, mut random) = (Spline::cubic(&knots, &heights)?, Rng::with_seed(1));
        let draw = |_| {
            let (time, temperature) = (random.f64(), PIECES as f64 * random.f64());
            let noise = (0..12).map(|_| random.f64() - 0.5).sum::<f64>() * TRUTH[3];
            let mean = TRUTH[0] * pulse.at(TRUTH[1] * time - TRUTH[2]) + (0.2 * temperature).sin();
            [time, temperature, mean + noise]
        };
        Ok(Self { rows: (0..OBSERVATIONS).map(draw).collect(), pulse })
    }

    fn log_likelihood<T: Real>(&self, x: &[T], time: T, excess_over_baseline: T) -> T {
        let error = (excess_over_baseline - x[0] * self.pulse.at(x[1] * time - x[2])) / x[3];
        -error.powi(2) * 0.5 - x[3].ln()
    }

    fn traced_once<T: Real>(&self, x: &[T]) -> T {
        let rows = &self.rows;
        sum_rows(x, rows.len(), |row| {
            let term = |k| {
                row.entry(|i| TRUTH.len() + rows[i][1] as usize + k)
                    * row.data(|i| basis(rows[i][1])[k])
            };
            let excess = row.data(|i| rows[i][2]) - (0..4).map(term).sum::<T>();
            self.log_likelihood(x, row.data(|i| rows[i][0]), excess)
        })
    }

    fn row_by_row<T: Real>(&self, x: &[T]) -> T {
        let of_row = |&[time, temperature, reading]: &[f64; 3]| {
            let terms = x[TRUTH.len() + temperature as usize..].iter().zip(basis(temperature));
            let baseline: T = terms.map(|(&coefficient, weight)| coefficient * weight).sum();
            self.log_likelihood(x, time.into(), -baseline + reading)
        };
        self.rows.iter().map(of_row).sum()
    }

    fn problem(&self, is_traced_once: bool) -> Result<GraphProblem, sievopt::Error> {
        let start = [&[1.0, 1.0, 0.0, 1.0][..], &[0.0; PIECES + 3]].concat();
        let function = if is_traced_once { Self::traced_once } else { Self::row_by_row };
        let program = Program::new(start).bound(3, 0.0..);
        program.maximise(|x| apply(|x| function(self, x), x)).build()
    }
}

/// Prints the seconds of the processor, the peak MB and the log-likelihood.
fn estimate(is_traced_once: bool) -> Result<(), Box<dyn Error>> {
    let (readings, began) = (Readings::new()?, processor_seconds());
    let mut problem = readings.problem(is_traced_once)?;
    let solution = sievopt::solve(&mut problem)?;
    let covariance = Covariance::new(&mut problem, &solution)?;
    for (index, truth) in TRUTH.into_iter().enumerate() {
        let error = covariance.standard_errors()[index].value().ok_or("no standard error")?;
        assert!((solution.x[index] - truth).abs() < 4.0 * error, "{solution}");
    }
    println!("{} {} {}", processor_seconds() - began, peak_megabytes(), solution.objective);
    Ok(())
}

/// Prints the time of all the derivatives that the problem gives as vectors and matrices.
fn differentiate(name: &str, mut problem: GraphProblem) -> Result<(), Box<dyn Error>> {
    let Description { start: mut x, constraint_lower, jacobian, second_derivatives, .. } =
        problem.description();
    let storage = |sparsity| match sparsity {
        Sparsity::Entries(entries) => vec![0.0; entries.len()],
        _ => Vec::new(),
    };
    let (mut gradient, mut jacobian) = (x.clone(), storage(jacobian));
    let mut hessian = match second_derivatives {
        SecondDerivatives::Matrix(sparsity) => Some(storage(sparsity)),
        _ => None,
    };
    let weights = vec![1.0; constraint_lower.len()];
    let mut turn = || {
        x[0] += 1e-9;
        let began = Instant::now();
        problem.gradients(&x, &mut gradient, &mut jacobian)?;
        if let Some(hessian) = &mut hessian {
            problem.hessian(&Lagrangian::new(&x, 1.0, &weights), hessian)?;
        }
        Ok::<_, EvaluationError>(1e3 * began.elapsed().as_secs_f64())
    };
    let [one, two] = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
    let (one, two, mut times) = (one?, two?, Vec::new());
    for _ in 0..ROUNDS {
        times.push([one.install(&mut turn)?, two.install(&mut turn)?]);
    }
    let [one, two] = [0, 1].map(|pool| median(times.iter().map(|it| it[pool])));
    let speed_up = median(times.iter().map(|[one, two]| one / two));
    println!("| {name} | {one:.1} | {two:.1} | {speed_up:.2} |");
    Ok(())
}

/// A pendulum that is swung up, by the trapezoidal rule: an angle, a speed and a torque at each time.
fn pendulum(steps: usize) -> Result<GraphProblem, sievopt::Error> {
    let width = 10.0 / steps as f64;
    Program::new((0..3 * steps + 3).map(|it| it as f64 * width).collect::<Vec<_>>())
        .minimise(|x| sum_rows(x, steps + 1, |row| row.entry(|i| 3 * i + 2).powi(2)) * width)
        .equations(2 * steps, |x, defects| {
            map_rows(x, steps, defects, |row, defects| {
                let [now, next] = [0, 3].map(|it| [0, 1, 2].map(|k| row.entry(|i| 3 * i + it + k)));
                let [first, second] = [now, next].map(|[angle, speed, torque]| {
                    [speed, torque - angle.sin() - 0.1 * speed.tanh()]
                });
                (0..2).for_each(|k| {
                    defects[k] = next[k] - now[k] - 0.5 * width * (first[k] + second[k])
                });
            });
        })
        .build()
}

fn main() -> Result<(), Box<dyn Error>> {
    const WAYS: [&str; 2] = ["once", "row by row"];
    if let Some(way) = std::env::args().find(|word| WAYS.contains(&word.as_str())) {
        return estimate(way == WAYS[0]);
    }
    println!("| Likelihood, traced | Seconds of the processor | Peak MB | Log-likelihood |");
    for way in WAYS {
        let [seconds, memory, value] = figures_of(Command::new(std::env::current_exe()?).arg(way))?;
        println!("| {way} | {seconds:.2} | {memory:.0} | {value:.6} |");
    }
    println!("\n| Derivatives | ms on one thread | ms on two | Speed-up |");
    differentiate("Likelihood, row by row", Readings::new()?.problem(false)?)?;
    differentiate("Likelihood", Readings::new()?.problem(true)?)?;
    differentiate("Pendulum", pendulum(OBSERVATIONS)?)?;
    differentiate("Bundle adjustment", scene::Scene::new(OBSERVATIONS).program().build()?)
}
