//! A model's matrix on a face, plus a multiple of the norm's, factorised.

use std::mem::replace;

use sievopt_framework::vector::{add_scaled, norm_infinity, set_scaled};
use sievopt_framework::{Formulation, Halt, Quadratic, Scalar};

use super::Subproblem;
use super::dense_model::{Definiteness, DenseModel};
use super::normal_equations::NormalEquations;
use super::orthogonal::Orthogonal;
use super::secular::Pencil;
use crate::linear_algebra::{Factorisation, KktSystem};

/// The relative shift that keeps a rank-deficient least-squares model solvable, by QR and otherwise.
const QR_FLOOR: f64 = 1e-22;
const AUGMENTED_FLOORS: [f64; 3] = [1e-20, 1e-14, 1e-8];
/// The shift of a Hessian's diagonal, in units of its last place, that absorbs rounding.
const HESSIAN_FLOOR: f64 = 16.0;

/// The workspace of a [`ShiftedModel`], with those factorisations that suit the model's structure.
pub struct Factors<T> {
    /// `g + Bs`, for the fixed part of the step.
    gradient: Vec<f64>,
    /// `r + Rs`, likewise, for a least-squares model.
    residuals: Vec<f64>,
    /// The diagonal of `M`.
    metric: Vec<f64>,
    /// The size of each diagonal entry of `B`, and later the shift that it always gets.
    floors: Vec<f64>,
    dense: Option<DenseModel<T>>,
    orthogonal: Option<Orthogonal>,
    normal: Option<NormalEquations<T>>,
    augmented: Option<KktSystem>,
}

/// The factorisations, in the order in which they are tried. Each gives way to a later one when it
/// is not accurate enough.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    Dense,
    Orthogonal,
    Normal,
    Augmented,
}

impl<T: Scalar> Factors<T> {
    pub fn new(formulation: &Formulation<T>, quadratic: &Quadratic<T>, bandwidth: usize) -> Self {
        let (size, rows) = (quadratic.gradient.len(), quadratic.residuals.len());
        let orthogonal = (bandwidth == 0).then(|| Orthogonal::new(quadratic)).flatten();
        let is_sparse_fit = rows > 0 && bandwidth == 0 && orthogonal.is_none();
        // A linear solver that was asked for is used even where dense Cholesky would be quicker.
        let is_chosen = formulation.linear_solver().is_some();
        let dense = (bandwidth == 0 && !is_sparse_fit && !is_chosen)
            .then(|| DenseModel::new(quadratic))
            .flatten();
        let normal = is_sparse_fit.then(|| NormalEquations::new(formulation, quadratic)).flatten();
        // Behind the dense factors or the normal equations it is seldom needed, so it waits.
        let needs_augmented = dense.is_none()
            && normal.is_none()
            && (orthogonal.is_none() || !quadratic.hessian.values().is_empty());
        Self {
            gradient: vec![0.0; size],
            residuals: vec![0.0; rows],
            metric: vec![0.0; size],
            floors: vec![0.0; size],
            augmented: needs_augmented
                .then(|| KktSystem::new(formulation, quadratic, None, bandwidth)),
            dense,
            orthogonal,
            normal,
        }
    }

    /// The products with the model's matrix that cost as much as factorising it, if that is known.
    pub fn iterations_per_factorisation(&self) -> Option<f64> {
        self.augmented.as_ref()?.iterations_per_factorisation()
    }
}

/// The pencil of a subproblem.
pub struct ShiftedModel<'s, 'a, 'e, T> {
    subproblem: &'s Subproblem<'a, 'e, T>,
    factors: &'s mut Factors<T>,
    /// The fixed part of the step.
    origin: &'s [T],
    is_least_squares: bool,
    /// The one that holds the latest factors.
    route: Route,
    has_residuals: bool,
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
        origin: &'s [T],
        gradient: &[T],
    ) -> Self {
        let quadratic = subproblem.quadratic;
        for (index, (target, weight)) in
            factors.gradient.iter_mut().zip(&mut factors.metric).enumerate()
        {
            *target = if subproblem.is_fixed(index) { 0.0 } else { gradient[index].as_f64() };
            *weight = subproblem.norm.entry(index, 0).as_f64();
        }
        factors.dense.iter_mut().for_each(|dense| dense.load(quadratic));
        let is_least_squares =
            !factors.residuals.is_empty() && quadratic.hessian.values().iter().all(T::is_zero);
        let mut model = Self {
            subproblem,
            factors,
            origin,
            is_least_squares,
            route: Route::Augmented,
            has_residuals: false,
            is_augmented_loaded: false,
            size: 0.0,
            least_shift: 0.0,
        };
        model.measure_diagonal();
        model
    }

    fn measure_diagonal(&mut self) {
        let (subproblem, Factors { floors, metric, dense, .. }) =
            (self.subproblem, &mut *self.factors);
        let Quadratic { hessian, terms, weights, .. } = subproblem.quadratic;
        for (column, floor) in floors.iter_mut().enumerate() {
            *floor = dense.as_ref().map_or(0.0, |dense| dense.column_square(column));
        }
        for (row, &weight) in weights.iter().enumerate().take_while(|_| dense.is_none()) {
            terms
                .row(row)
                .for_each(|(column, value)| floors[column] += (weight * value * value).as_f64());
        }
        let mut free = 0;
        for (row, (floor, &weight)) in floors.iter_mut().zip(metric.iter()).enumerate() {
            if subproblem.is_fixed(row) {
                *floor = 0.0;
                continue;
            }
            let own = hessian.row(row).next_back().filter(|entry| entry.0 == row);
            let own = own.map_or(0.0, |entry| entry.1.as_f64());
            let size = floor.abs() + own.abs();
            let least = -(*floor + own + HESSIAN_FLOOR * T::epsilon().as_f64() * size);
            self.least_shift = self.least_shift.max(least / weight);
            self.size = self.size.max(size / weight);
            (*floor, free) = (size, free + 1);
        }
        if self.size == 0.0 {
            self.size = norm_infinity(hessian.values()).as_f64();
        }
        // A shift in proportion to each column would let short columns take the longest steps; with
        // too few rows it must follow the norm, so that the step is the shortest solution.
        let shortest =
            self.is_least_squares.then(|| shortest_of_few_rows(subproblem, metric, free));
        for (floor, weight) in floors.iter_mut().zip(metric) {
            let size = shortest.flatten().map_or(*floor, |square| square * *weight);
            *floor = size.max(f64::MIN_POSITIVE.sqrt());
        }
    }

    /// Gives the residuals, which the dense route does without, to the others.
    fn load_least_squares(&mut self) {
        let Factors { residuals, orthogonal, normal, .. } = &mut *self.factors;
        let Subproblem { quadratic, fixed, .. } = *self.subproblem;
        for (row, target) in residuals.iter_mut().enumerate() {
            let moved = if fixed.is_empty() {
                T::zero()
            } else {
                quadratic.terms.row_dot(row, self.origin)
            };
            *target = (quadratic.weights[row] * (quadratic.residuals[row] + moved)).as_f64();
        }
        orthogonal.iter_mut().for_each(|orthogonal| orthogonal.load(self.subproblem, residuals));
        normal.iter_mut().for_each(|normal| normal.load(self.subproblem));
    }

    /// `None` if the dense factors cannot tell whether the matrix is positive definite.
    fn step_by_dense(&mut self, shift: f64, step: &mut [f64]) -> Option<bool> {
        let Factors { gradient, metric, floors, dense, .. } = &mut *self.factors;
        let (dense, Subproblem { quadratic, fixed, .. }) = (dense.as_mut()?, self.subproblem);
        let rounding = HESSIAN_FLOOR * T::epsilon().as_f64();
        let relative = if self.is_least_squares { rounding * rounding } else { rounding };
        match dense.factorise(quadratic, fixed, |row| shift * metric[row] + relative * floors[row])
        {
            Definiteness::Positive => {
                set_scaled(step, -1.0, gradient);
                dense.solve(step);
                self.route = Route::Dense;
                Some(true)
            }
            Definiteness::NotPositive => Some(false),
            Definiteness::Unknown => None,
        }
    }

    /// False if it takes the augmented system.
    fn step_by_least_squares(&mut self, shift: f64, step: &mut [f64]) -> bool {
        if !replace(&mut self.has_residuals, true) {
            self.load_least_squares();
        }
        let Factors { residuals, metric, floors, orthogonal, normal, .. } = &mut *self.factors;
        if let Some(orthogonal) = orthogonal {
            let relative = QR_FLOOR.max((HESSIAN_FLOOR * T::epsilon().as_f64()).powi(2));
            orthogonal.step(|row| shift * metric[row] + relative * floors[row], step);
            self.route = Route::Orthogonal;
            return true;
        }
        self.route = Route::Normal;
        normal.iter_mut().any(|normal| normal.step(self.subproblem, residuals, shift, floors, step))
    }

    fn step_by_augmented(&mut self, shift: f64, step: &mut [f64]) -> bool {
        let Factors { gradient, residuals, floors, augmented, .. } = &mut *self.factors;
        let Subproblem { quadratic, norm, fixed, .. } = *self.subproblem;
        let system = augmented.get_or_insert_with(|| {
            KktSystem::new(
                self.subproblem.evaluator.formulation(),
                quadratic,
                None,
                norm.bandwidth(),
            )
        });
        if !replace(&mut self.is_augmented_loaded, true) {
            system.load(quadratic, None, fixed);
        }
        self.route = Route::Augmented;
        let rounding = [HESSIAN_FLOOR * T::epsilon().as_f64()];
        for &relative in if self.is_least_squares { &AUGMENTED_FLOORS[..] } else { &rounding } {
            system.set_shift(shift, norm, fixed);
            add_scaled(system.diagonals().0, relative, floors);
            system.vector.fill(0.0);
            let (variables, _, terms) = system.parts();
            if self.is_least_squares {
                set_scaled(terms, -1.0, residuals);
            } else {
                set_scaled(variables, -1.0, gradient);
            }
            if system.factor_and_solve() == Factorisation::Solved {
                step.copy_from_slice(system.parts().0);
                return true;
            }
        }
        false
    }
}

/// The least squared length of a row of `R` on the face, if there are fewer rows than `free`.
fn shortest_of_few_rows<T: Scalar>(
    subproblem: &Subproblem<T>,
    metric: &[f64],
    free: usize,
) -> Option<f64> {
    let Quadratic { terms, weights, .. } = subproblem.quadratic;
    let square = |row: usize| {
        let entries = terms.row(row).filter(|&(column, _)| !subproblem.is_fixed(column));
        entries.map(|(column, value)| (value * value).as_f64() / metric[column]).sum::<f64>()
    };
    let rows = (0..weights.len()).filter(|&row| !weights[row].is_zero());
    let squares = rows.map(square).filter(|&square| square > 0.0).take(free);
    let (count, least) =
        squares.fold((0, f64::INFINITY), |(count, least), square| (count + 1, least.min(square)));
    (1..free).contains(&count).then_some(least)
}

impl<T: Scalar> Pencil for ShiftedModel<'_, '_, '_, T> {
    fn step(&mut self, shift: f64, step: &mut [f64]) -> Result<bool, Halt> {
        self.subproblem.evaluator.check_clock()?;
        Ok(self.step_by_dense(shift, step).unwrap_or_else(|| {
            self.is_least_squares && self.step_by_least_squares(shift, step)
                || self.step_by_augmented(shift, step)
        }))
    }

    fn solve(&mut self, vector: &mut [f64]) {
        let Factors { dense, orthogonal, normal, augmented, .. } = &mut *self.factors;
        let system = match self.route {
            Route::Dense => return dense.iter().for_each(|dense| dense.solve(vector)),
            Route::Orthogonal => {
                return orthogonal.iter().for_each(|it| it.shifted.solve_normal_equations(vector));
            }
            Route::Normal => return normal.iter_mut().for_each(|normal| normal.solve(vector)),
            Route::Augmented => augmented.as_mut(),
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
        for (row, (target, weight)) in product.iter_mut().zip(&self.factors.metric).enumerate() {
            *target = if subproblem.is_fixed(row) { 0.0 } else { weight * vector[row] };
        }
        let banded = if bandwidth == 0 { 0 } else { vector.len() };
        for row in (0..banded).filter(|&row| !subproblem.is_fixed(row)) {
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
