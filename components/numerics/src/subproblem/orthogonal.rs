//! A least-squares model, factorised by dense QR.

use sievopt_framework::{Quadratic, Scalar};

use super::Subproblem;
use crate::linear_algebra::Triangular;

/// QR is used if it takes no more than this many operations for each nonzero of the Jacobian, or no
/// more than this many in all.
const WORK_PER_NONZERO: usize = 400;
const WORK: usize = 100_000;

/// The model is factorised once, and each shift is absorbed into a copy (Moré 1978, §3).
pub struct Orthogonal {
    unshifted: Triangular,
    pub shifted: Triangular,
    block: Vec<f64>,
}

impl Orthogonal {
    /// `None` unless the model has residuals, and is small or dense.
    pub fn new<T: Scalar>(quadratic: &Quadratic<T>) -> Option<Self> {
        let (size, rows) = (quadratic.gradient.len(), quadratic.residuals.len());
        let work = (rows + size).saturating_mul(size * size);
        let is_dense = work <= WORK.max(WORK_PER_NONZERO * quadratic.terms.values().len());
        (rows > 0 && is_dense).then(|| Self {
            unshifted: Triangular::new(size),
            shifted: Triangular::new(size),
            block: vec![0.0; rows.max(size) * (size + 1)],
        })
    }

    pub fn load<T: Scalar>(&mut self, subproblem: &Subproblem<T>, residuals: &[f64]) {
        let Quadratic { terms, weights, gradient, .. } = subproblem.quadratic;
        let rows = || (0..weights.len()).filter(|&row| !weights[row].is_zero());
        let height = rows().count();
        let block = &mut self.block[..height * (gradient.len() + 1)];
        block.fill(0.0);
        for (place, row) in rows().enumerate() {
            for (column, value) in
                terms.row(row).filter(|&(column, _)| !subproblem.is_fixed(column))
            {
                block[column * height + place] = value.as_f64();
            }
            block[gradient.len() * height + place] = -residuals[row];
        }
        self.unshifted.clear();
        self.unshifted.absorb(block, |_| height);
    }

    /// Writes the step for the model with `shift` added to its diagonal.
    pub fn step(&mut self, shift: impl Fn(usize) -> f64, step: &mut [f64]) {
        sievopt_framework::tally::count_factorisation();
        let size = step.len();
        let block = &mut self.block[..size * (size + 1)];
        block.fill(0.0);
        (0..size).for_each(|index| block[index * (size + 1)] = shift(index).sqrt());
        self.shifted.copy_from(&self.unshifted);
        self.shifted.absorb(block, |column| column + 1);
        self.shifted.least_squares(step);
    }
}
