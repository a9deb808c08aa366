//! Newton's step at a point, and the direction of least curvature there.
//!
//! Both come from one factorisation of `[H + Σ + M, Jᵀ; J, -D]`. No active set is guessed: a bound
//! at distance `s` with multiplier `z` adds the curvature `Σ = |z| / s` (Coleman and Li 1996), and a
//! constraint has `D = s / |y|`. `M` makes a step as long as the variables cost a negligible gain.
//! The cost is convex along the constraints if each row gives one negative eigenvalue (Gould 1985).

use std::fmt;

use super::cost::Cost;
use super::feasibility::rounding;
use crate::linear_solver::{
    NormalSystem, Structure, SymmetricSystem, normal_system, symmetric_system,
};
use crate::vector::{dot, irregular, norm_2, scale};
use crate::{Evaluator, Formulation, Goal, Lagrangian, Pattern, Point, Scalar, SparseMatrix};

/// Up to this many variables, differences of gradients stand in for a Hessian that is not read.
pub(super) const MOST_DIFFERENCED: usize = 30;
/// Lets the equilibrated Hessian be singular, and the constraints dependent.
pub(super) const REGULARISATION: f64 = 1e-12;
/// The normal equations are trusted if each pivot keeps this fraction of its diagonal entry, and so
/// half its digits.
const LEAST_PIVOT: f64 = 1e-8;
/// The most inverse iterations, and the most Newton steps towards feasibility.
pub(super) const MOST_REFINEMENTS: usize = 20;

/// Where second derivatives come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curvature {
    Exact,
    Differenced,
    Unknown,
}

impl Curvature {
    pub fn available<T: Scalar>(formulation: &Formulation<T>, reads_hessian: bool) -> Self {
        match formulation.hessian_pattern() {
            Some(pattern) if reads_hessian || pattern.nonzeros() == 0 => Self::Exact,
            _ if formulation.variables() <= MOST_DIFFERENCED => Self::Differenced,
            _ => Self::Unknown,
        }
    }
}

/// What the quadratic model says of a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct NewtonEstimate<T> {
    /// What Newton's step gains, to first order, and whether that matters.
    pub gain: T,
    pub promises: bool,
    /// Its length, relative to the variables.
    pub length: T,
    /// The model has second derivatives, and none of its curvature is negative.
    pub has_curvature: bool,
    pub is_convex: bool,
    /// It is convex, both the gain and the step are small, and the direction of least curvature is level.
    pub has_converged: bool,
    /// Some direction has negative or negligible curvature.
    pub has_least_curvature: bool,
    /// The model is convex, but does not pin the variables down.
    pub is_flat: bool,
}

impl<T> NewtonEstimate<T> {
    /// Without curvature, a gain is no guide where the Jacobian of the squares is singular.
    pub fn is_trusted(&self) -> bool {
        self.has_curvature || !self.promises
    }
}

pub(super) struct Newton<T> {
    pub curvature: Curvature,
    system: Option<Box<dyn SymmetricSystem>>,
    /// A fit's normal equations, if they are far cheaper. They serve until they prove inaccurate, and
    /// there is no other `system` meanwhile.
    normal: Option<Box<dyn NormalSystem>>,
    hessian: SparseMatrix<T>,
    pub gradient: Vec<T>,
    weights: Vec<T>,
    /// For each variable and then each constraint: its equilibrating factor, its entry of `Σ` or
    /// `-D`, its entry of `M`, the right-hand side and the solution. The last four are equilibrated.
    factors: Vec<f64>,
    diagonal: Vec<f64>,
    shifts: Vec<f64>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    values: Vec<f64>,
}

impl<T> fmt::Debug for Newton<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Newton").field(&self.curvature).finish()
    }
}

impl<T: Scalar> Newton<T> {
    pub fn new(formulation: &Formulation<T>, curvature: Curvature) -> Self {
        let (variables, rows) = (formulation.variables(), formulation.constraints());
        let hessian = match (curvature, formulation.hessian_pattern()) {
            (Curvature::Exact, Some(pattern)) => SparseMatrix::zeros(pattern.clone()),
            (Curvature::Unknown, _) => SparseMatrix::zeros(Pattern::empty(variables, variables)),
            _ => SparseMatrix::zeros(Pattern::banded(variables, variables, |row| 0..row + 1)),
        };
        let may_square =
            formulation.goal() == Goal::LeastSquares && formulation.linear_solver().is_none();
        let normal = may_square
            .then(|| normal_system(formulation.jacobian_pattern(), !hessian.values().is_empty()))
            .flatten();
        let [factors, diagonal, shifts, rhs, solution] =
            [(); 5].map(|_| vec![0.0; variables + rows]);
        let (gradient, weights) = (vec![T::zero(); variables], vec![T::zero(); rows]);
        let mut newton = Self {
            curvature,
            system: None,
            normal,
            hessian,
            gradient,
            weights,
            factors,
            diagonal,
            shifts,
            rhs,
            solution,
            values: Vec::new(),
        };
        if newton.normal.is_none() {
            newton.analyse(formulation);
        }
        newton
    }

    /// Prepares the whole system, in place of the normal equations.
    fn analyse(&mut self, formulation: &Formulation<T>) {
        let (variables, size) = (formulation.variables(), self.rhs.len());
        self.normal = None;
        let mut entries: Vec<_> = (0..size).map(|index| (index, index)).collect();
        entries.extend(self.hessian.pattern().entries());
        entries.extend(formulation.jacobian_pattern().entries().map(|(i, j)| (variables + i, j)));
        self.system = Structure::new(size, variables, &entries).and_then(|structure| {
            let structure = structure.with_dominant_entries(formulation.dominant_entries());
            symmetric_system(formulation.linear_solver(), structure)
        });
        self.values.reserve(entries.len());
    }

    /// Writes Newton's `step`, and the direction of `least_curvature` if there is one. `None` if a derivative is
    /// undefined, or the matrix cannot be factorised.
    pub fn look(
        &mut self,
        evaluator: &mut Evaluator<T>,
        cost: &Cost<T>,
        [step, least_curvature]: &mut [Vec<T>; 2],
        trial: &mut Point<T>,
    ) -> Option<NewtonEstimate<T>> {
        let (point, tolerance) = (cost.point, cost.formulation.tolerance());
        cost.gradient(point, &mut self.gradient);
        self.evaluate_hessian(evaluator, cost, trial)?;
        self.load_variables(cost);
        self.load_constraints(cost);
        let mut shift = 0.0;
        while !self.factor_and_solve(cost.formulation, point, shift) {
            // By Gershgorin's theorem, an equilibrated matrix needs no more.
            (shift <= point.x.len() as f64 && evaluator.check_clock().is_ok()).then_some(())?;
            shift = (10.0 * shift).max(tolerance.as_f64());
        }
        self.write(step);
        let variables = step.len();
        let of_bounds = self.rhs.iter().zip(&self.solution).take(variables).map(|(a, b)| a * b);
        let of_row = |row: usize| {
            let slack = self.rhs[variables + row] / self.factors[variables + row];
            let change = point.jacobian.row_dot(row, step).as_f64();
            if slack.is_normal() { self.weights[row].as_f64() * -change } else { 0.0 }
        };
        let gain = T::of(of_bounds.chain((0..self.weights.len()).map(of_row)).sum::<f64>().abs());
        let length = cost.length(step.iter().copied());
        let promises = cost.matters(gain, cost.negligible(&point.x), step.iter().copied());
        // Near a valley of minimisers the least curvature can be a little below zero.
        let is_convex = shift <= tolerance.as_f64();
        let (has_curvature, is_short) =
            (self.curvature != Curvature::Unknown, length <= tolerance.sqrt());
        let is_modelled = cost.is_squares || has_curvature;
        let has_least_curvature =
            is_modelled && self.find_least_curvature(cost, shift, least_curvature);
        // Curvature that is lost in the shifts shortens Newton's step, so there the slope must tell.
        let is_sloping = has_least_curvature && !cost.is_squares && {
            let multiple = tolerance.sqrt() / cost.length(least_curvature.iter().copied());
            let gain = multiple * dot(&self.gradient, least_curvature).abs();
            cost.matters(
                gain,
                cost.negligible(&point.x),
                least_curvature.iter().map(|&it| multiple * it),
            )
        };
        let has_converged = is_convex && !promises && is_short && !is_sloping;
        let is_loose = has_least_curvature || shift > 0.0 || !is_short;
        let is_flat = is_loose && (cost.is_squares || has_curvature && is_convex);
        Some(NewtonEstimate {
            gain,
            promises,
            length,
            has_curvature,
            is_convex,
            has_converged,
            has_least_curvature,
            is_flat,
        })
    }

    /// Writes the shortest relative step from `point` that meets its linearised equalities and
    /// violated inequalities. It replaces the factors of [`look`](Self::look).
    pub fn restore(
        &mut self,
        formulation: &Formulation<T>,
        point: &Point<T>,
        step: &mut [T],
    ) -> bool {
        point.violation_gradient(step);
        for (index, &slope) in step.iter().enumerate() {
            let room = distance(point.x[index], slope, formulation.bounds(), index);
            self.factors[index] = formulation.magnitude(&point.x, index).min(room).as_f64();
            (self.diagonal[index], self.shifts[index], self.rhs[index]) = (1.0, 0.0, 0.0);
        }
        for (row, violation) in point.violations.iter().enumerate() {
            let inverse_weight = point.residual_weight(formulation, row).as_f64().recip() - 1.0;
            self.load_row(point, row, inverse_weight, violation.as_f64());
        }
        self.hessian.values_mut().fill(T::zero());
        let is_solved = self.factor_and_solve(formulation, point, 0.0);
        self.write(step);
        is_solved
    }

    /// Whether every derivative in a variable was negligible.
    pub fn is_flat_in(&self, index: usize) -> bool {
        self.shifts[index] >= 1.0
    }

    fn evaluate_hessian(
        &mut self,
        evaluator: &mut Evaluator<T>,
        cost: &Cost<T>,
        trial: &mut Point<T>,
    ) -> Option<()> {
        let (x, upper) = (&cost.point.x, cost.formulation.bounds().1);
        self.weights.iter_mut().enumerate().for_each(|(row, weight)| *weight = cost.weight(row));
        if self.curvature == Curvature::Exact && !self.hessian.values().is_empty() {
            let own = if cost.is_squares { T::zero() } else { T::one() };
            evaluator.hessian(&Lagrangian::new(x, own, &self.weights), &mut self.hessian).ok()?;
        }
        if self.curvature == Curvature::Differenced && cost.formulation.is_black_box() {
            let sum = (if cost.is_squares { T::zero() } else { T::one() }, &self.weights[..]);
            return evaluator.second_differences(
                cost.point,
                sum,
                &self.gradient,
                &mut self.hessian,
            );
        }
        let mut moved = [T::zero(); MOST_DIFFERENCED];
        for row in (0..x.len()).filter(|_| self.curvature == Curvature::Differenced) {
            let interval = T::epsilon().sqrt() * cost.magnitude(row);
            let back = (x[row] - interval).max(cost.formulation.bounds().0[row]);
            trial.x.copy_from_slice(x);
            trial.x[row] = if x[row] + interval <= upper[row] { x[row] + interval } else { back };
            evaluator.gradients(trial).then_some(())?;
            cost.gradient(trial, &mut moved[..x.len()]);
            for (column, position) in self.hessian.pattern().positions(row).enumerate() {
                let change = (moved[column] - self.gradient[column]) / (trial.x[row] - x[row]);
                self.hessian.values_mut()[position] =
                    if change.is_finite() { change } else { T::zero() };
            }
        }
        Some(())
    }

    /// Scales each variable so that its largest term in the model is one.
    fn load_variables(&mut self, cost: &Cost<T>) {
        let (point, variables) = (cost.point, self.gradient.len());
        let magnitude = |index: usize| cost.magnitude(index).as_f64();
        let negligible =
            (cost.negligible(&point.x).as_f64() / variables as f64).max(f64::MIN_POSITIVE.sqrt());
        let (own, largest) = (&mut self.diagonal[..variables], &mut self.factors[..variables]);
        own.fill(0.0);
        let curvatures = || {
            let entries = self.hessian.pattern().entries().zip(self.hessian.values());
            entries
                .map(|((i, j), value)| (i, j, value.as_f64().abs() * magnitude(i) * magnitude(j)))
        };
        curvatures().filter(|it| it.0 == it.1).for_each(|(index, _, value)| own[index] = value);
        for (index, (largest, slope)) in largest.iter_mut().zip(&point.gradient).enumerate() {
            *largest = if cost.is_squares { 0.0 } else { slope.as_f64().abs() * magnitude(index) };
        }
        // Small pivots for the residuals keep the factors from squaring the Jacobian (Björck 1967).
        let weight = if cost.is_squares { f64::EPSILON.sqrt() } else { 1.0 };
        for ((row, column), value) in
            point.jacobian.pattern().entries().zip(point.jacobian.values())
        {
            let change = value.as_f64().abs() * magnitude(column);
            largest[column] += weight * change * self.weights[row].as_f64().abs();
            if cost.is_squares {
                own[column] += point.residual_weight(cost.formulation, row).as_f64()
                    * weight
                    * change
                    * change;
            }
        }
        for (i, j, value) in curvatures().filter(|it| it.2 > 0.0) {
            largest[i] = largest[i].max(value * (value / own[j]).min(1.0));
            largest[j] = largest[j].max(value * (value / own[i]).min(1.0));
        }
        let error =
            if self.curvature == Curvature::Differenced { T::epsilon().sqrt() } else { T::zero() };
        for (index, &slope) in self.gradient.iter().enumerate() {
            let largest = self.factors[index].max(self.diagonal[index]).max(negligible);
            let factor = magnitude(index) / largest.sqrt();
            let room = distance(point.x[index], slope, cost.formulation.bounds(), index).as_f64();
            let padded =
                if room > 0.0 { room } else { rounding::<T>().as_f64() * magnitude(index) };
            self.factors[index] = factor;
            self.diagonal[index] = slope.as_f64().abs() / padded * factor * factor;
            self.shifts[index] = negligible / largest + REGULARISATION + error.as_f64();
            self.rhs[index] = if room > 0.0 { -slope.as_f64() * factor } else { 0.0 };
        }
    }

    fn load_constraints(&mut self, cost: &Cost<T>) {
        let Cost { formulation, point, .. } = *cost;
        for (row, &multiplier) in point.multipliers.iter().enumerate() {
            let (inverse_weight, excess) = if cost.is_squares {
                (point.residual_weight(formulation, row).recip(), T::zero())
            } else if formulation.is_equality(row) {
                (T::zero(), T::zero())
            } else {
                let terms = formulation.terms(point, row, T::one());
                let bounds = formulation.constraint_bounds();
                let slack = distance(point.constraints[row], multiplier, bounds, row)
                    .min(terms / formulation.tolerance());
                ((slack + rounding::<T>() * terms) / multiplier.abs(), slack.copysign(multiplier))
            };
            self.load_row(point, row, inverse_weight.as_f64(), excess.as_f64());
        }
    }

    /// Loads `J d - D λ = -excess`. A row with an infinite `D` is left out.
    fn load_row(&mut self, point: &Point<T>, row: usize, inverse_weight: f64, excess: f64) {
        let entries =
            point.jacobian.row(row).map(|(column, it)| it.as_f64() * self.factors[column]);
        let squares = entries.map(|entry| entry * entry).sum::<f64>() + inverse_weight;
        let (index, factor) = (point.x.len() + row, squares.sqrt().recip());
        (self.factors[index], self.diagonal[index], self.rhs[index]) = match factor.is_normal() {
            true => (factor, -inverse_weight / squares - REGULARISATION, -excess * factor),
            false => (0.0, -1.0, 0.0),
        };
    }

    /// Eliminates the constraints' rows, and solves for the variables alone. False if that is inaccurate.
    fn solve_normal_equations(&mut self, point: &Point<T>, shift: f64) -> bool {
        let Self { normal: Some(normal), factors, diagonal, values, rhs, .. } = self else {
            return false;
        };
        let variables = point.x.len();
        values.clear();
        values
            .extend(diagonal.iter().zip(&self.shifts).take(variables).map(|(a, b)| a + b + shift));
        if !self.hessian.values().is_empty() {
            values.resize(variables * (variables + 1), 0.0);
            for ((i, j), it) in self.hessian.pattern().entries().zip(self.hessian.values()) {
                let entry = it.as_f64() * factors[i] * factors[j];
                (values[(i + 1) * variables + j], values[(j + 1) * variables + i]) = (entry, entry);
            }
        }
        let (own, dense) = values.split_at(variables);
        let write_row = |row: usize, entries: &mut [f64]| {
            let weight = factors[variables + row] / (-diagonal[variables + row]).sqrt();
            for (entry, (column, it)) in entries.iter_mut().zip(point.jacobian.row(row)) {
                *entry = it.as_f64() * factors[column] * weight;
            }
        };
        let is_accurate = rhs[variables..].iter().all(|&excess| excess == 0.0)
            && normal.factorise(&write_row, own, dense).is_some_and(|pivot| pivot >= LEAST_PIVOT);
        if is_accurate {
            self.solution.copy_from_slice(rhs);
            normal.solve(&mut self.solution[..variables]);
        }
        is_accurate
    }

    /// False if the model is not convex with this further shift, or the factors are poor.
    fn factor_and_solve(
        &mut self,
        formulation: &Formulation<T>,
        point: &Point<T>,
        shift: f64,
    ) -> bool {
        if self.solve_normal_equations(point, shift) {
            return true;
        } else if self.normal.is_some() {
            self.analyse(formulation);
        }
        let Self { factors, values, .. } = self;
        let variables = point.x.len();
        values.clear();
        values.extend(self.diagonal.iter().zip(&self.shifts).map(|(own, shift)| own + shift));
        values[..variables].iter_mut().for_each(|value| *value += shift);
        for (matrix, offset) in [(&self.hessian, 0), (&point.jacobian, variables)] {
            let entries = matrix.pattern().entries().zip(matrix.values());
            values
                .extend(entries.map(|((i, j), it)| it.as_f64() * factors[j] * factors[offset + i]));
        }
        self.solution.copy_from_slice(&self.rhs);
        let (rows, solution) = (point.constraints.len(), &mut self.solution);
        self.system.as_mut().is_some_and(|system| system.factor_and_solve(values, rows, solution))
    }

    /// Inverse iteration, which keeps only the directions whose curvature is below the shifts'. It
    /// starts away from the nearer bounds, where a product that is zero may grow.
    fn find_least_curvature(
        &mut self,
        cost: &Cost<T>,
        shift: f64,
        least_curvature: &mut [T],
    ) -> bool {
        let (lower, upper) = cost.formulation.bounds();
        let (x, vector) = (&cost.point.x, &mut self.solution);
        let weigh = |vector: &mut [f64]| {
            vector.iter_mut().zip(&self.shifts).for_each(|(it, own)| *it *= (own + shift).sqrt());
            vector[x.len()..].fill(0.0);
        };
        for (index, &x) in x.iter().enumerate() {
            let inwards = ((upper[index] - x) - (x - lower[index])).as_f64();
            let entry: f64 = irregular(index);
            vector[index] = if inwards.is_nan() { entry } else { entry.copysign(inwards) };
        }
        let mut kept = 1.0;
        for _ in 0..if shift > 0.0 { MOST_REFINEMENTS } else { 3 } {
            weigh(vector);
            match (&self.normal, &mut self.system) {
                (Some(normal), _) => normal.solve(&mut vector[..x.len()]),
                (_, Some(system)) => system.solve(vector),
                _ => return false,
            }
            weigh(vector);
            let length = norm_2(vector);
            kept *= length;
            if !(kept > 0.01 && length.is_finite()) {
                return false;
            }
            scale(vector, length.recip());
        }
        vector.iter_mut().zip(&self.shifts).for_each(|(it, own)| *it /= (own + shift).sqrt());
        self.write(least_curvature);
        true
    }

    fn write(&self, direction: &mut [T]) {
        let entries = self.solution.iter().zip(&self.factors).map(|(it, factor)| it * factor);
        direction.iter_mut().zip(entries).for_each(|(target, entry)| *target = T::of(entry));
    }
}

/// How far a value is from the bound that a slope, or a multiplier, of this sign pushes it towards.
pub(crate) fn distance<T: Scalar>(
    value: T,
    sign: T,
    (lower, upper): (&[T], &[T]),
    index: usize,
) -> T {
    if sign.is_zero() {
        return T::infinity();
    }
    if sign > T::zero() { value - lower[index] } else { upper[index] - value }.max(T::zero())
}
