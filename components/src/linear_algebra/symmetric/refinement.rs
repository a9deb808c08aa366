//! Iterative refinement in the scaled and permuted space.

use super::matrix::{Matrix, all_finite};
use super::scaling::larger;

/// The residual ratio at which refinement stops.
const TARGET: f64 = 1e-13;
/// The most refinement steps (Ipopt's `max_refinement_steps`).
const MOST_STEPS: usize = 10;
/// Refinement goes on while each step leaves less than this fraction of the residual.
const CONTRACTION: f64 = 0.5;
/// A solution excuses a residual only up to this multiple of the right-hand side, as in Ipopt.
const LARGEST_AMPLIFICATION: f64 = 1e6;

/// A right-hand side and the best solution found for it.
#[derive(Debug)]
pub(super) struct Refinement {
    rhs: Vec<f64>,
    solution: Vec<f64>,
    trial: Vec<f64>,
    residual: Vec<f64>,
}

impl Refinement {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self { rhs: zeros(), solution: zeros(), trial: zeros(), residual: zeros() }
    }

    /// Solves, refines if asked, and returns the residual ratio: zero if it was not measured,
    /// infinite if the solution is not finite.
    pub fn solve(
        &mut self,
        matrix: &Matrix,
        factors: &[f64],
        rhs: &[f64],
        refine: bool,
        mut substitute: impl FnMut(&mut [f64]),
    ) -> f64 {
        for ((scaled, &row), factor) in self.solution.iter_mut().zip(&matrix.order).zip(factors) {
            *scaled = rhs[row as usize] * factor;
        }
        if refine {
            self.rhs.copy_from_slice(&self.solution);
        }
        substitute(&mut self.solution);
        let ratio = if refine { self.refine(matrix, substitute) } else { 0.0 };
        self.solution.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        if all_finite(&self.solution) { ratio } else { f64::INFINITY }
    }

    fn refine(&mut self, matrix: &Matrix, mut substitute: impl FnMut(&mut [f64])) -> f64 {
        let rhs_norm = norm(&self.rhs);
        let scale = rhs_norm + norm(&self.solution).min(LARGEST_AMPLIFICATION * rhs_norm);
        matrix.residual(&self.rhs, &self.solution, &mut self.trial);
        let mut best = norm(&self.trial);
        for _ in 0..MOST_STEPS {
            if best <= TARGET * scale {
                break;
            }
            substitute(&mut self.trial);
            self.trial.iter_mut().zip(&self.solution).for_each(|(trial, x)| *trial += x);
            matrix.residual(&self.rhs, &self.trial, &mut self.residual);
            let (previous, reached) = (best, norm(&self.residual));
            if reached < previous {
                best = reached;
                std::mem::swap(&mut self.solution, &mut self.trial);
                std::mem::swap(&mut self.trial, &mut self.residual);
            }
            if reached >= CONTRACTION * previous {
                break;
            }
        }
        if best == 0.0 { 0.0 } else { best / scale }
    }

    /// Writes the solution in the caller's order.
    pub fn write(&self, matrix: &Matrix, solution: &mut [f64]) {
        for (&row, &value) in matrix.order.iter().zip(&self.solution) {
            solution[row as usize] = value;
        }
    }
}

/// The maximum norm, in several lanes so that it vectorises; infinite if any value is not finite.
fn norm(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], chunk[lane].abs()));
    }
    let largest = lanes.iter().chain(rest).fold(0.0, |largest, value| larger(largest, value.abs()));
    if all_finite(values) { largest } else { f64::INFINITY }
}
