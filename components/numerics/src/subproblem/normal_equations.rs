//! Sparse least squares by Cholesky, refined against the unsquared problem (Björck 1987).

use sievopt_framework::linear_solver::NormalSystem;
use sievopt_framework::vector::{add_scaled, norm_2};
use sievopt_framework::{Formulation, Quadratic, Scalar};

use super::Subproblem;
use super::schur::Schur;
use crate::linear_algebra::{Assembled, Factorisation, KktSystem};

/// `RᵀR` is formed only if that takes no more products than this for each nonzero of `R`.
const MOST_PRODUCTS_PER_NONZERO: usize = 30;
/// The relative shift, in units of the last place, that keeps the factorisation from breaking down.
const FLOOR: f64 = 100.0;
const MOST_REFINEMENTS: usize = 4;
/// The relative size of a correction at which the step is good, and above which it is useless.
const GOOD: f64 = 1e-4;
const USELESS: f64 = 0.1;

/// Several times cheaper than the augmented system, where `R` is conditioned well enough.
pub struct NormalEquations<T> {
    factors: Factors<T>,
    vector: Vec<f64>,
}

enum Factors<T> {
    /// With the diagonal that is added.
    Schur(Box<Schur>, Vec<f64>),
    General(Box<(Assembled<T>, KktSystem)>),
}

impl<T: Scalar> NormalEquations<T> {
    pub fn new(formulation: &Formulation<T>, quadratic: &Quadratic<T>) -> Option<Self> {
        let terms = quadratic.terms.pattern();
        let vector = vec![0.0; terms.columns()];
        if formulation.linear_solver().is_none()
            && let Some(schur) = Schur::new(terms, false)
        {
            return Some(Self { factors: Factors::Schur(Box::new(schur), vector.clone()), vector });
        }
        if Assembled::<T>::products(terms) > MOST_PRODUCTS_PER_NONZERO * terms.nonzeros() {
            return None;
        }
        let assembled = Assembled::new(quadratic).ok()?;
        let system = KktSystem::new(formulation, &assembled.whole, None, 0);
        Some(Self { factors: Factors::General(Box::new((assembled, system))), vector })
    }

    pub fn load(&mut self, subproblem: &Subproblem<T>) {
        if let Factors::General(general) = &mut self.factors {
            let (assembled, system) = &mut **general;
            assembled.load(subproblem.quadratic, T::zero());
            system.load(&assembled.whole, None, subproblem.fixed);
        }
    }

    /// Solves with the factors of the latest step.
    pub fn solve(&mut self, vector: &mut [f64]) {
        self.factors.solve(vector);
    }

    /// Minimises `‖r + Rs‖² + λ sᵀMs`; false if refinement does not settle. `sizes` are the scales
    /// of the diagonal.
    pub fn step(
        &mut self,
        subproblem: &Subproblem<T>,
        residuals: &[f64],
        shift: f64,
        sizes: &[f64],
        step: &mut [f64],
    ) -> bool {
        let Self { factors, vector } = self;
        step.fill(0.0);
        for pass in 0..=MOST_REFINEMENTS {
            write_descent(subproblem, residuals, shift, step, vector);
            if pass > 0 {
                factors.solve(vector);
            } else if !factors.factor_and_solve(subproblem, shift, sizes, vector) {
                return false;
            }
            add_scaled(step, 1.0, vector);
            let (change, length) = (norm_2(vector), norm_2(step));
            if change <= GOOD * length || pass > 0 && change > USELESS * length {
                return change <= GOOD * length;
            }
        }
        false
    }
}

impl<T: Scalar> Factors<T> {
    fn factor_and_solve(
        &mut self,
        subproblem: &Subproblem<T>,
        shift: f64,
        sizes: &[f64],
        vector: &mut [f64],
    ) -> bool {
        let floor = FLOOR * T::epsilon().as_f64();
        match self {
            Self::Schur(schur, diagonal) => {
                for (index, (entry, size)) in diagonal.iter_mut().zip(sizes).enumerate() {
                    let own = shift * subproblem.norm.entry(index, 0).as_f64() + floor * size;
                    *entry = if subproblem.is_fixed(index) { 1.0 } else { own };
                }
                let Quadratic { terms, weights, .. } = subproblem.quadratic;
                let write_row = |row: usize, values: &mut [f64]| {
                    for (target, (column, value)) in values.iter_mut().zip(terms.row(row)) {
                        let is_out = weights[row].is_zero() || subproblem.is_fixed(column);
                        *target = if is_out { 0.0 } else { value.as_f64() };
                    }
                };
                schur
                    .factorise(&write_row, diagonal, &[])
                    .inspect(|_| schur.solve(vector))
                    .is_some()
            }
            Self::General(general) => {
                let system = &mut general.1;
                system.set_shift(shift, subproblem.norm, subproblem.fixed);
                add_scaled(system.diagonals().0, floor, sizes);
                system.vector.copy_from_slice(vector);
                let is_solved = system.factor_and_solve() == Factorisation::Solved;
                vector.copy_from_slice(&system.vector);
                is_solved
            }
        }
    }

    fn solve(&mut self, vector: &mut [f64]) {
        match self {
            Self::Schur(schur, _) => schur.solve(vector),
            Self::General(general) => {
                let system = &mut general.1;
                system.vector.copy_from_slice(vector);
                system.solve();
                vector.copy_from_slice(&system.vector);
            }
        }
    }
}

/// Writes `-Rᵀ(r + Rs) - λMs`, in the free variables.
fn write_descent<T: Scalar>(
    subproblem: &Subproblem<T>,
    residuals: &[f64],
    shift: f64,
    step: &[f64],
    descent: &mut [f64],
) {
    let Quadratic { terms, weights, .. } = subproblem.quadratic;
    descent.fill(0.0);
    for row in (0..weights.len()).filter(|&row| !weights[row].is_zero()) {
        let residual = terms
            .row(row)
            .fold(residuals[row], |sum, (column, value)| sum + value.as_f64() * step[column]);
        terms.row(row).for_each(|(column, value)| descent[column] -= residual * value.as_f64());
    }
    for (index, value) in descent.iter_mut().enumerate() {
        let pull = shift * subproblem.norm.entry(index, 0).as_f64() * step[index];
        *value = if subproblem.is_fixed(index) { 0.0 } else { *value - pull };
    }
}
