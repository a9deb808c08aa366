//! Equilibration by powers of two, which adds no round-off.

use sievopt_framework::linear_solver::SymmetricMatrix;

use crate::larger;

const THOROUGH_SWEEPS: usize = 4;

/// Powers of two, one for each row and its column, that bring the largest entry of every row near
/// one (Ruiz 2001). Each of the `sweeps` halves the exponent of the imbalance that is left.
pub fn equilibration(matrix: &SymmetricMatrix, sweeps: usize) -> Vec<f64> {
    let mut scaling = Scaling::new(matrix.size());
    scaling.sweep(matrix, sweeps);
    scaling.factors
}

/// Symmetric scale factors that bring the largest entry of each row near one.
#[derive(Debug)]
pub(super) struct Scaling {
    pub factors: Vec<f64>,
    /// The largest scaled off-diagonal entry of each row.
    largest: Vec<f64>,
}

impl Scaling {
    pub fn new(size: usize) -> Self {
        Self { factors: vec![1.0; size], largest: vec![0.0; size] }
    }

    /// Sets the factors by this many sweeps of the iteration of Ruiz (2001).
    fn sweep(&mut self, matrix: &SymmetricMatrix, sweeps: usize) {
        self.factors.fill(1.0);
        for _ in 0..sweeps {
            self.measure(matrix);
            let rows = self.factors.iter_mut().zip(&self.largest).zip(matrix.diagonal());
            for ((factor, &largest), diagonal) in rows {
                *factor *= inverse_root(larger(largest, diagonal.abs() * *factor * *factor));
            }
        }
    }

    /// Chooses the factors, and applies them.
    pub fn equilibrate(&mut self, matrix: &mut SymmetricMatrix, thorough: bool) {
        self.sweep(matrix, if thorough { THOROUGH_SWEEPS } else { 1 });
        if !matrix.duals_coupled {
            self.normalise_duals(matrix);
            if !matrix.primals_coupled {
                self.weigh_blocks(matrix, thorough);
            }
        }
        scale(matrix, &self.factors);
    }

    fn measure(&mut self, matrix: &SymmetricMatrix) {
        let (largest, factors) = (&mut self.largest[..], &self.factors[..matrix.size()]);
        let largest = &mut largest[..factors.len()];
        largest.fill(0.0);
        for (column, (rows, values)) in matrix.columns().enumerate() {
            let (mut own, factor) = (largest[column], factors[column]);
            for (&row, value) in rows.iter().zip(values) {
                let scaled = value.abs() * factor * factors[row as usize];
                largest[row as usize] = larger(largest[row as usize], scaled);
                own = larger(own, scaled);
            }
            largest[column] = own;
        }
    }

    /// Dual rows that share no entry can each be brought to one in a single step.
    fn normalise_duals(&mut self, matrix: &SymmetricMatrix) {
        self.measure(matrix);
        let rows = self.factors.iter_mut().zip(&self.largest).zip(matrix.diagonal());
        for (((factor, largest), diagonal), &row) in rows.zip(&matrix.order) {
            let step = inverse_root(larger(largest * largest, diagonal.abs() * *factor * *factor));
            *factor *= if row as usize >= matrix.primal { step } else { 1.0 };
        }
    }

    /// Trades weight between the diagonal blocks of `[P J'; J -Q]`, leaving `J` as it is.
    ///
    /// Equilibration leaves this one degree of freedom, which decides the pivots (Björck 1992).
    /// Eliminating the longer block first leaves a Schur complement of full rank. With a square `J`,
    /// two small blocks force 2 x 2 pivots, which cost more but do not square its condition number.
    fn weigh_blocks(&mut self, matrix: &SymmetricMatrix, thorough: bool) {
        let (mut p, mut q) = (0.0, 0.0);
        for (row, (factor, diagonal)) in self.factors.iter().zip(matrix.diagonal()).enumerate() {
            // A row with no other entry, such as that of a fixed variable, has no say.
            let scaled =
                if self.largest[row] > 0.0 { diagonal.abs() * factor * factor } else { 0.0 };
            let (primal, dual) = if matrix.is_dual(row) { (0.0, scaled) } else { (scaled, 0.0) };
            (p, q) = (larger(p, primal), larger(q, dual));
        }
        let dual = matrix.size() - matrix.primal;
        let weight = match (thorough, dual.cmp(&matrix.primal)) {
            (true, std::cmp::Ordering::Equal) => inverse_root(p / (p * q).sqrt().max(f64::EPSILON)),
            (true, _) => return,
            (false, std::cmp::Ordering::Greater) => inverse_root(q).recip(),
            (false, _) => inverse_root(p),
        };
        if weight != 1.0 {
            let inverse = weight.recip();
            for (row, factor) in
                self.factors.iter_mut().enumerate().filter(|&(row, _)| self.largest[row] > 0.0)
            {
                *factor *= if matrix.is_dual(row) { inverse } else { weight };
            }
        }
    }
}

/// A power of two near `1 / sqrt(value)`; one if the value is zero or subnormal.
#[inline]
fn inverse_root(value: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: u64 = f64::MAX_EXP as u64 - 1;
    let exponent = value.abs().to_bits() >> FRACTION_BITS;
    let root = f64::from_bits((BIAS + BIAS / 2 - exponent / 2) << FRACTION_BITS);
    if value < f64::MIN_POSITIVE { 1.0 } else { root }
}

/// Multiplies each row and each column by its factor.
fn scale(matrix: &mut SymmetricMatrix, factors: &[f64]) {
    let (diagonal, off_diagonal) = matrix.values.split_at_mut(matrix.order.len());
    for ((value, factor), range) in diagonal.iter_mut().zip(factors).zip(matrix.pattern.ranges()) {
        *value = *value * factor * factor;
        for (value, &row) in
            off_diagonal[range.clone()].iter_mut().zip(&matrix.pattern.items()[range])
        {
            *value = *value * factor * factors[row as usize];
        }
    }
}
