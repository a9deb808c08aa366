//! Iterative refinement in the scaled and permuted space.

use sievopt_framework::linear_solver::SymmetricMatrix;
use sievopt_framework::vector::all_finite;

use crate::larger;

/// The backward error at which refinement stops: a tenth of what a solution is accepted with.
const TARGET: f64 = 1e-11;
/// Rows whose terms are below this fraction of the whole system's are judged as if they reached it.
const NEGLIGIBLE_ROW: f64 = 1e-9;
/// The most refinement steps (Ipopt's `max_refinement_steps`).
const MOST_STEPS: usize = 10;
/// Refinement goes on while each step leaves less than this fraction of the residual.
const CONTRACTION: f64 = 0.5;
/// A solution excuses a residual only up to this multiple of the right-hand side, as in Ipopt.
const LARGEST_AMPLIFICATION: f64 = 1e6;

/// An error that has shrunk to this had no part in a null space, however widely that was spread.
const VANISHED_ERROR: f64 = 1e-5;

/// How well a solution satisfies its system.
#[derive(Debug, Clone, Copy)]
pub(super) struct Accuracy {
    /// The residual relative to the right-hand side and solution, as Ipopt measures it.
    pub ratio: f64,
    /// The larger of that and the componentwise backward error (Arioli, Demmel and Duff 1989).
    pub error: f64,
    /// The residual, plus the round-off that could hide one, relative to the right-hand side alone.
    pub relative_residual: f64,
}

impl Accuracy {
    const EXACT: Self = Self { ratio: 0.0, error: 0.0, relative_residual: 0.0 };
    const USELESS: Self =
        Self { ratio: f64::INFINITY, error: f64::INFINITY, relative_residual: f64::INFINITY };
}

/// A right-hand side and the best solution found for it.
#[derive(Debug)]
pub(super) struct Refinement {
    rhs: Vec<f64>,
    solution: Vec<f64>,
    trial: Vec<f64>,
    residual: Vec<[f64; 2]>,
}

impl Refinement {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self { rhs: zeros(), solution: zeros(), trial: zeros(), residual: vec![[0.0; 2]; size] }
    }

    /// Solves, and refines if asked. Without refinement, any finite solution counts as exact.
    pub fn solve(
        &mut self,
        matrix: &SymmetricMatrix,
        factors: &[f64],
        rhs: &[f64],
        refine: bool,
        mut substitute: impl FnMut(&mut [f64]),
    ) -> Accuracy {
        for ((scaled, &row), factor) in self.solution.iter_mut().zip(&matrix.order).zip(factors) {
            *scaled = rhs[row as usize] * factor;
        }
        if refine {
            self.rhs.copy_from_slice(&self.solution);
        }
        substitute(&mut self.solution);
        let accuracy = if refine { self.refine(matrix, substitute) } else { Accuracy::EXACT };
        self.solution.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        if all_finite(&self.solution) { accuracy } else { Accuracy::USELESS }
    }

    fn refine(
        &mut self,
        matrix: &SymmetricMatrix,
        mut substitute: impl FnMut(&mut [f64]),
    ) -> Accuracy {
        let rhs_norm = maximum(&self.rhs, f64::abs);
        let solution_norm = maximum(&self.solution, f64::abs);
        residual(matrix, &self.rhs, &self.solution, &mut self.residual);
        let mut best = self.accuracy(rhs_norm, solution_norm);
        for _ in 0..MOST_STEPS {
            if best.error <= TARGET {
                break;
            }
            self.correct(&mut substitute);
            residual(matrix, &self.rhs, &self.trial, &mut self.residual);
            let (previous, reached) = (best, self.accuracy(rhs_norm, solution_norm));
            let improves = |by: f64| {
                reached.ratio < by * previous.ratio || reached.error < by * previous.error
            };
            if improves(1.0) {
                best = reached;
                std::mem::swap(&mut self.solution, &mut self.trial);
            }
            if !improves(CONTRACTION) {
                break;
            }
        }
        best
    }

    /// Whether refinement removes an arbitrary error, as it cannot if the matrix is singular.
    ///
    /// It then converges all the way from the perturbed matrix to the true one, so no eigenvalue
    /// changes sign between them. A right-hand side that happens to be consistent cannot show this.
    pub fn contracts(
        &mut self,
        matrix: &SymmetricMatrix,
        mut substitute: impl FnMut(&mut [f64]),
    ) -> bool {
        self.rhs.fill(0.0);
        // Marsaglia's xorshift generator (2003).
        let mut state = u32::MAX;
        self.solution.fill_with(|| {
            state ^= state << 13;
            state ^= state >> 17;
            state ^= state << 5;
            f64::from(state as i32) / f64::from(i32::MAX)
        });
        let mut previous = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            residual(matrix, &self.rhs, &self.solution, &mut self.residual);
            self.correct(&mut substitute);
            std::mem::swap(&mut self.solution, &mut self.trial);
            let error = maximum(&self.solution, f64::abs);
            if error <= VANISHED_ERROR || error >= CONTRACTION * previous {
                return error <= VANISHED_ERROR && all_finite(&self.solution);
            }
            previous = error;
        }
        false
    }

    /// Makes the trial the solution plus the correction that its residual calls for.
    fn correct(&mut self, substitute: &mut impl FnMut(&mut [f64])) {
        self.trial.iter_mut().zip(&self.residual).for_each(|(trial, row)| *trial = row[0]);
        substitute(&mut self.trial);
        self.trial.iter_mut().zip(&self.solution).for_each(|(trial, x)| *trial += x);
    }

    fn accuracy(&self, rhs_norm: f64, solution_norm: f64) -> Accuracy {
        if !all_finite(self.residual.as_flattened()) {
            return Accuracy::USELESS;
        }
        let scale = rhs_norm + solution_norm.min(LARGEST_AMPLIFICATION * rhs_norm);
        let floor = larger(NEGLIGIBLE_ROW * scale, f64::MIN_POSITIVE);
        let residual = maximum(&self.residual, |[sum, _]| sum.abs());
        let ratio = residual / larger(scale, floor);
        let error = maximum(&self.residual, |[sum, terms]| sum.abs() / (terms + floor));
        Accuracy {
            ratio,
            error: larger(ratio, error),
            relative_residual: (residual + f64::EPSILON * solution_norm) / larger(rhs_norm, floor),
        }
    }

    /// Writes the solution in the caller's order.
    pub fn write(&self, matrix: &SymmetricMatrix, solution: &mut [f64]) {
        for (&row, &value) in matrix.order.iter().zip(&self.solution) {
            solution[row as usize] = value;
        }
    }
}

/// The largest of some nonnegative measures, in several lanes so that it vectorises.
fn maximum<T: Copy>(items: &[T], measure: impl Fn(T) -> f64) -> f64 {
    let (chunks, rest) = items.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], measure(chunk[lane])));
    }
    lanes.into_iter().chain(rest.iter().map(|&item| measure(item))).fold(0.0, larger)
}

/// Sets each row of `residual` to that of `b - A x` and that of `|b| + |A| |x|`.
fn residual(matrix: &SymmetricMatrix, b: &[f64], x: &[f64], residual: &mut [[f64; 2]]) {
    let subtract = |[sum, terms]: [f64; 2], term: f64| [sum - term, terms + term.abs()];
    for (((r, &b), x), a) in residual.iter_mut().zip(b).zip(x).zip(matrix.diagonal()) {
        *r = subtract([b, b.abs()], a * x);
    }
    let x = &x[..residual.len()];
    for (column, (rows, values)) in matrix.columns().enumerate() {
        let (mut own, factor) = (residual[column], x[column]);
        for (&row, value) in rows.iter().zip(values) {
            residual[row as usize] = subtract(residual[row as usize], value * factor);
            own = subtract(own, value * x[row as usize]);
        }
        residual[column] = own;
    }
}
