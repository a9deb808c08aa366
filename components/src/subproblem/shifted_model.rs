//! A model's matrix on a face, plus a multiple of the norm's, factorised.

use sievopt_framework::vector::norm_infinity;
use sievopt_framework::{Halt, Quadratic, Scalar};

use super::Subproblem;
use super::normal_equations::NormalEquations;
use super::secular::Pencil;
use crate::linear_algebra::{AugmentedSystem, Factorisation, Triangular};

/// Least-squares models go to dense QR if that takes no more than this many operations for each
/// nonzero of the Jacobian, or no more than this many in all.
const QR_WORK_PER_NONZERO: usize = 400;
const QR_WORK: usize = 100_000;
/// The relative shift that keeps a rank-deficient least-squares model solvable, by QR and otherwise.
const QR_FLOOR: f64 = 1e-22;
const AUGMENTED_FLOORS: [f64; 3] = [1e-20, 1e-14, 1e-8];
/// The shift of a Hessian's diagonal, in units of its last place, that absorbs rounding.
const HESSIAN_FLOOR: f64 = 16.0;

/// The workspace of a [`ShiftedModel`].
pub struct Factors<T> {
    /// `g + Bs`, for the fixed part of the step.
    gradient: Vec<f64>,
    /// `r + Rs`, likewise, for a least-squares model.
    residuals: Vec<f64>,
    /// The size of each diagonal entry of `B`, and later the shift that it always gets.
    floors: Vec<f64>,
    augmented: Option<AugmentedSystem>,
    orthogonal: Option<Orthogonal>,
    normal: Option<NormalEquations<T>>,
}

/// Which of the factorisations holds the model.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    Orthogonal,
    Normal,
    Augmented,
}

struct Orthogonal {
    unshifted: Triangular,
    shifted: Triangular,
    block: Vec<f64>,
}

impl<T: Scalar> Factors<T> {
    pub fn new(quadratic: &Quadratic<T>, bandwidth: usize) -> Self {
        let (size, rows) = (quadratic.gradient.len(), quadratic.residuals.len());
        let work = (rows + size).saturating_mul(size * size);
        let is_dense = work <= QR_WORK.max(QR_WORK_PER_NONZERO * quadratic.terms.values().len());
        let orthogonal = (rows > 0 && bandwidth == 0 && is_dense).then(|| Orthogonal {
            unshifted: Triangular::new(size),
            shifted: Triangular::new(size),
            block: vec![0.0; rows.max(size) * (size + 1)],
        });
        let is_sparse_fit = rows > 0 && bandwidth == 0 && !is_dense;
        let normal = is_sparse_fit.then(|| NormalEquations::new(quadratic)).flatten();
        // Beside the normal equations it is seldom needed, so it waits until it is.
        let needs_augmented =
            normal.is_none() && (orthogonal.is_none() || !quadratic.hessian.values().is_empty());
        Self {
            gradient: vec![0.0; size],
            residuals: vec![0.0; rows],
            floors: vec![0.0; size],
            augmented: needs_augmented.then(|| AugmentedSystem::new(quadratic, None, bandwidth)),
            orthogonal,
            normal,
        }
    }
}

/// The pencil of a subproblem.
pub struct ShiftedModel<'s, 'a, 'e, T> {
    subproblem: &'s Subproblem<'a, 'e, T>,
    factors: &'s mut Factors<T>,
    is_least_squares: bool,
    /// The one that holds the latest factors.
    route: Route,
    is_augmented_loaded: bool,
    /// A rough size of `B`, and the shift that its diagonal alone calls for.
    pub size: f64,
    pub least_shift: f64,
}

impl<'s, 'a, 'e, T: Scalar> ShiftedModel<'s, 'a, 'e, T> {
    /// `origin` is the fixed part of the step, and `gradient` the model's there.
    pub fn new(
        subproblem: &'s Subproblem<'a, 'e, T>,
        factors: &'s mut Factors<T>,
        origin: &[T],
        gradient: &[T],
    ) -> Self {
        let quadratic = subproblem.quadratic;
        for (index, target) in factors.gradient.iter_mut().enumerate() {
            *target = if subproblem.is_fixed(index) { 0.0 } else { gradient[index].as_f64() };
        }
        for (row, target) in factors.residuals.iter_mut().enumerate() {
            let moved = if subproblem.fixed.is_empty() {
                T::zero()
            } else {
                quadratic.terms.row_dot(row, origin)
            };
            *target = (quadratic.weights[row] * (quadratic.residuals[row] + moved)).as_f64();
        }
        let is_least_squares =
            !factors.residuals.is_empty() && norm_infinity(quadratic.hessian.values()).is_zero();
        let mut model = Self {
            subproblem,
            factors,
            is_least_squares,
            route: Route::Augmented,
            is_augmented_loaded: false,
            size: 0.0,
            least_shift: 0.0,
        };
        model.measure_diagonal();
        if let Some(orthogonal) = model.factors.orthogonal.as_mut().filter(|_| is_least_squares) {
            orthogonal.load(subproblem, &model.factors.residuals);
            model.route = Route::Orthogonal;
        } else if let Some(normal) = model.factors.normal.as_mut().filter(|_| is_least_squares) {
            normal.load(subproblem);
            model.route = Route::Normal;
        }
        model
    }

    fn measure_diagonal(&mut self) {
        let (subproblem, floors) = (self.subproblem, &mut self.factors.floors);
        let Quadratic { hessian, terms, weights, .. } = subproblem.quadratic;
        floors.fill(0.0);
        let (mut rows, mut shortest_row) = (0, f64::INFINITY);
        for (row, weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
            let mut square = 0.0;
            for (column, value) in
                terms.row(row).filter(|&(column, _)| !subproblem.is_fixed(column))
            {
                floors[column] += (*weight * value * value).as_f64();
                square += (value * value / subproblem.norm.entry(column, 0)).as_f64();
            }
            if square > 0.0 {
                (rows, shortest_row) = (rows + 1, shortest_row.min(square));
            }
        }
        let mut free = 0;
        for (row, floor) in
            floors.iter_mut().enumerate().filter(|&(row, _)| !subproblem.is_fixed(row))
        {
            let weight = subproblem.norm.entry(row, 0).as_f64();
            let last = hessian
                .pattern()
                .positions(row)
                .next_back()
                .filter(|_| hessian.pattern().row(row).last() == Some(&row));
            let own = last.map_or(0.0, |position| hessian.values()[position].as_f64());
            let size = floor.abs() + own.abs();
            self.least_shift = self
                .least_shift
                .max(-(*floor + own + HESSIAN_FLOOR * T::epsilon().as_f64() * size) / weight);
            self.size = self.size.max(size / weight);
            (*floor, free) = (size, free + 1);
        }
        if self.size == 0.0 {
            self.size = norm_infinity(hessian.values()).as_f64();
        }
        // A shift in proportion to each column would let short columns take the longest steps; with
        // too few rows it must follow the norm, so that the step is the shortest solution.
        let is_uniform = self.is_least_squares && (1..free).contains(&rows);
        for (row, floor) in floors.iter_mut().enumerate() {
            let size = if is_uniform {
                shortest_row * subproblem.norm.entry(row, 0).as_f64()
            } else {
                *floor
            };
            *floor = size.max(f64::MIN_POSITIVE.sqrt());
        }
    }

    fn step_by_augmented(&mut self, shift: f64, step: &mut [f64]) -> bool {
        let Factors { gradient, residuals, floors, augmented, .. } = &mut *self.factors;
        let Subproblem { quadratic, norm, fixed, .. } = *self.subproblem;
        let system = augmented
            .get_or_insert_with(|| AugmentedSystem::new(quadratic, None, norm.bandwidth()));
        if !std::mem::replace(&mut self.is_augmented_loaded, true) {
            system.load(quadratic, None, fixed);
        }
        self.route = Route::Augmented;
        let rounding = [HESSIAN_FLOOR * T::epsilon().as_f64()];
        for &relative in if self.is_least_squares { &AUGMENTED_FLOORS[..] } else { &rounding } {
            system.set_shift(shift, norm, fixed);
            sievopt_framework::vector::add_scaled(system.diagonals().0, relative, floors);
            system.vector.fill(0.0);
            let (variables, _, terms) = system.parts();
            let (target, source) = if residuals.is_empty() || !self.is_least_squares {
                (variables, &*gradient)
            } else {
                (terms, &*residuals)
            };
            sievopt_framework::vector::set_scaled(target, -1.0, source);
            if system.factor_and_solve() == Factorisation::Solved {
                step.copy_from_slice(system.parts().0);
                return true;
            }
        }
        false
    }
}

impl Orthogonal {
    fn load<T: Scalar>(&mut self, subproblem: &Subproblem<T>, residuals: &[f64]) {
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

    fn shift(&mut self, size: usize, diagonal: impl Fn(usize) -> f64) {
        let block = &mut self.block[..size * (size + 1)];
        block.fill(0.0);
        (0..size).for_each(|index| block[index * (size + 1)] = diagonal(index).sqrt());
        self.shifted.copy_from(&self.unshifted);
        self.shifted.absorb(block, |column| column + 1);
    }
}

impl<T: Scalar> Pencil for ShiftedModel<'_, '_, '_, T> {
    fn step(&mut self, shift: f64, step: &mut [f64]) -> Result<bool, Halt> {
        self.subproblem.evaluator.check_clock()?;
        let Factors { residuals, floors, orthogonal, normal, .. } = &mut *self.factors;
        let mut normal = normal.iter_mut().filter(|_| self.is_least_squares);
        if normal.any(|normal| normal.step(self.subproblem, residuals, shift, floors, step)) {
            self.route = Route::Normal;
            return Ok(true);
        }
        let Some(orthogonal) = orthogonal.as_mut().filter(|_| self.is_least_squares) else {
            return Ok(self.step_by_augmented(shift, step));
        };
        let relative = QR_FLOOR.max((HESSIAN_FLOOR * T::epsilon().as_f64()).powi(2));
        orthogonal.shift(step.len(), |index| {
            shift * self.subproblem.norm.entry(index, 0).as_f64() + relative * floors[index]
        });
        orthogonal.shifted.least_squares(step);
        Ok(true)
    }

    fn solve(&mut self, vector: &mut [f64]) {
        let system = match self.route {
            Route::Orthogonal => {
                return self
                    .factors
                    .orthogonal
                    .iter()
                    .for_each(|dense| dense.shifted.solve_normal_equations(vector));
            }
            Route::Normal => self.factors.normal.as_mut().map(|normal| &mut normal.system),
            Route::Augmented => self.factors.augmented.as_mut(),
        };
        if let Some(system) = system {
            system.vector.fill(0.0);
            system.parts().0.copy_from_slice(vector);
            system.solve();
            vector.copy_from_slice(system.parts().0);
        }
    }

    fn metric(&self, vector: &[f64], product: &mut [f64]) {
        let (subproblem, bandwidth) = (self.subproblem, self.subproblem.norm.bandwidth());
        product.fill(0.0);
        for row in (0..vector.len()).filter(|&row| !subproblem.is_fixed(row)) {
            product[row] += subproblem.norm.entry(row, 0).as_f64() * vector[row];
            for column in
                (row.saturating_sub(bandwidth)..row).filter(|&column| !subproblem.is_fixed(column))
            {
                let value = subproblem.norm.entry(row, row - column).as_f64();
                product[row] += value * vector[column];
                product[column] += value * vector[row];
            }
        }
    }

    fn gradient(&self, gradient: &mut [f64]) {
        gradient.copy_from_slice(&self.factors.gradient);
    }

    fn length(&self, step: &[f64]) -> Option<f64> {
        self.subproblem.is_box().then(|| norm_infinity(step))
    }
}
