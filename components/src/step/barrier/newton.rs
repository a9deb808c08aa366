//! The primal-dual Newton equations, with the slacks and the bound multipliers eliminated.

use sievopt_framework::{Formulation, Halt, Point, Quadratic, Scalar, Step, StepContext};
use sievopt_numerics::linear_algebra::{Factorisation, InertiaCorrection, KktSystem, Shifts};

use super::interior::{Changes, Interior, Limits, lagrangian_gradient};

/// A constraint with no bound has no barrier term to give its slack curvature.
const LEAST_CURVATURE: f64 = 1e-20;
/// A product `z · distance` within this factor of `μ` is central enough.
const CENTRAL: f64 = 10.0;
/// The relative residual that conjugate gradients leave, where they replace a factorisation. It is
/// ours: with 0.1, the quadratic programs of CUTEst took more iterations and twice the time.
const FORCING: f64 = 1e-3;

/// Solves for the changes in `v`, `y` and `z` that would make each `z · distance` equal its target.
pub(super) struct Newton {
    pub limits: Limits,
    pub system: KktSystem,
    pub equations: Equations,
    /// The changes in `v`, in `y` and in `z`.
    pub primal: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub duals: Vec<f64>,
}

pub(super) struct Equations {
    /// The gradient in `v` of `f - yᵀ(c - s)`.
    gradient: Vec<f64>,
    /// `Σ z / distance`, for each entry of `v`.
    pub curvature: Vec<f64>,
    /// `c - s`, or what a correction puts in its place.
    pub infeasibility: Vec<f64>,
    /// The target of each bound.
    pub targets: Vec<f64>,
    /// The gradient with the barrier terms.
    pub residual: Vec<f64>,
    shifts: Shifts,
}

/// One entry of `J change`.
pub(super) fn linear_change<T: Scalar>(point: &Point<T>, row: usize, change: &[f64]) -> f64 {
    point.jacobian.row(row).map(|(column, value)| value.as_f64() * change[column]).sum()
}

impl Equations {
    /// Writes the diagonals for these shifts, and the right-hand side.
    fn shift_and_load(&mut self, limits: &Limits, system: &mut KktSystem, shifts: Shifts) {
        self.shifts = shifts;
        let (variables, constraints) = system.diagonals();
        for (target, curvature) in variables.iter_mut().zip(&self.curvature) {
            *target = curvature + shifts.model;
        }
        for (row, target) in constraints.iter_mut().enumerate() {
            *target = -self.inverse_curvature(limits, variables.len() + row) - shifts.constraints;
        }
        self.load(limits, system);
    }

    fn load(&self, limits: &Limits, system: &mut KktSystem) {
        let (variables, constraints, terms) = system.parts();
        variables.iter_mut().zip(&self.residual).for_each(|(target, &value)| *target = -value);
        for (row, target) in constraints.iter_mut().enumerate() {
            let index = variables.len() + row;
            *target = -self.infeasibility[row]
                - self.residual[index] * self.inverse_curvature(limits, index);
        }
        terms.fill(0.0);
    }

    /// `Σ⁻¹`, the inverse of a slack's curvature; zero for an equality.
    fn inverse_curvature(&self, limits: &Limits, index: usize) -> f64 {
        if limits.is_fixed(index) {
            0.0
        } else {
            (self.curvature[index] + self.shifts.model).max(LEAST_CURVATURE).recip()
        }
    }
}

impl Newton {
    pub fn new<T: Scalar>(formulation: &Formulation<T>, quadratic: &Quadratic<T>) -> Self {
        let limits = Limits::new(formulation);
        let (all, rows, bounds) = (
            vec![0.0; limits.lower.len()],
            vec![0.0; formulation.constraints()],
            vec![0.0; limits.bounds.len()],
        );
        Self {
            system: KktSystem::new(formulation, quadratic, Some(formulation.jacobian_pattern()), 0)
                .or_iterative(FORCING),
            equations: Equations {
                gradient: all.clone(),
                curvature: all.clone(),
                infeasibility: rows.clone(),
                targets: bounds.clone(),
                residual: all.clone(),
                shifts: Shifts::default(),
            },
            primal: all,
            multipliers: rows,
            duals: bounds,
            limits,
        }
    }

    /// Evaluates the equations at a point. Returns the largest error in stationarity and in
    /// feasibility.
    pub fn linearise<T: Scalar>(&mut self, point: &Point<T>, interior: &Interior) -> (f64, f64) {
        let Equations { gradient, curvature, infeasibility, residual, .. } = &mut self.equations;
        lagrangian_gradient(point, &self.limits, gradient);
        residual.copy_from_slice(gradient);
        curvature.fill(0.0);
        for (bound, distance, dual) in interior.pairs(&self.limits) {
            curvature[bound.index] += dual / distance;
            residual[bound.index] -= bound.sign * dual;
        }
        infeasibility
            .iter_mut()
            .enumerate()
            .for_each(|(row, value)| *value = interior.infeasibility(point, row));
        (
            sievopt_framework::vector::norm_infinity(residual),
            sievopt_framework::vector::norm_infinity(infeasibility),
        )
    }

    pub fn infeasibility_mut(&mut self) -> &mut [f64] {
        &mut self.equations.infeasibility
    }

    /// Sets the complementarity target of every bound to `barrier`; with `corrects`, less the second-order term that the
    /// present changes would leave (Mehrotra 1992).
    pub fn set_target(&mut self, interior: &Interior, barrier: f64, corrects: bool) {
        let Equations { gradient, targets, residual, .. } = &mut self.equations;
        residual.copy_from_slice(gradient);
        for (place, (bound, distance, _)) in interior.pairs(&self.limits).enumerate() {
            let second_order = if corrects {
                bound.sign * self.primal[bound.index] * self.duals[place]
            } else {
                0.0
            };
            targets[place] = barrier - second_order;
            residual[bound.index] -=
                bound.sign * (targets[place] / distance - bound.damping * barrier);
        }
    }

    /// Factorises, with the inertia corrected, and solves.
    pub fn factor_and_solve<T: Scalar>(
        &mut self,
        context: &StepContext<T>,
        interior: &Interior,
        inertia: &mut InertiaCorrection,
        regularisation: f64,
    ) -> Result<Shifts, Halt> {
        let Self { limits, system, equations, .. } = self;
        system.load(context.quadratic, Some(&context.point.jacobian), &[]);
        let shifts =
            inertia.solve(context.evaluator, system, regularisation, |system, shifts| {
                equations.shift_and_load(limits, system, shifts)
            })?;
        self.recover(context.point, interior);
        Ok(shifts)
    }

    /// Solves with the same factors; false if the residual is poor.
    pub fn solve<T: Scalar>(&mut self, point: &Point<T>, interior: &Interior) -> bool {
        self.equations.load(&self.limits, &mut self.system);
        let is_accurate = self.system.solve();
        self.recover(point, interior);
        is_accurate
    }

    fn recover<T: Scalar>(&mut self, point: &Point<T>, interior: &Interior) {
        let (equations, (variables, constraints, _)) = (&self.equations, self.system.parts());
        self.primal[..variables.len()].copy_from_slice(variables);
        for (row, &negated) in constraints.iter().enumerate() {
            let index = variables.len() + row;
            let inverse_curvature = equations.inverse_curvature(&self.limits, index);
            self.multipliers[row] = -negated;
            // Of the two equations for a slack, take the one that does not magnify rounding.
            self.primal[index] = if inverse_curvature <= 1.0 {
                (negated - equations.residual[index]) * inverse_curvature
            } else {
                linear_change(point, row, variables) + equations.infeasibility[row]
                    - equations.shifts.constraints * negated
            };
        }
        self.recover_duals(interior);
    }

    /// The change in `z` that goes with the primal change.
    pub fn recover_duals(&mut self, interior: &Interior) {
        for (place, (bound, distance, dual)) in interior.pairs(&self.limits).enumerate() {
            self.duals[place] = (self.equations.targets[place]
                - dual * bound.sign * self.primal[bound.index])
                / distance
                - dual;
        }
    }

    /// The longest primal and dual steps, up to one, that use only `share` of the way to a bound.
    pub fn fraction_to_boundary(&self, interior: &Interior, share: f64) -> (f64, f64) {
        let (mut primal, mut dual) = (1.0, 1.0);
        for ((bound, distance, multiplier), &change) in
            interior.pairs(&self.limits).zip(&self.duals)
        {
            let approach = -bound.sign * self.primal[bound.index];
            if primal * approach > share * distance {
                primal = share * distance / approach;
            }
            if -dual * change > share * multiplier {
                dual = -share * multiplier / change;
            }
        }
        (primal, dual)
    }

    /// `Σ z · distance` after steps of these lengths.
    pub fn gap_after(&self, interior: &Interior, (primal, dual): (f64, f64)) -> f64 {
        let product = |((bound, distance, multiplier), &change): (
            (&super::interior::Bound, f64, f64),
            &f64,
        )| {
            (distance + primal * bound.sign * self.primal[bound.index])
                * (multiplier + dual * change)
        };
        interior.pairs(&self.limits).zip(&self.duals).map(product).sum()
    }

    /// The slope of the barrier function along the primal change.
    pub fn slope<T: Scalar>(&self, point: &Point<T>, interior: &Interior, barrier: f64) -> f64 {
        let of_objective: f64 = point
            .gradient
            .iter()
            .zip(&self.primal)
            .map(|(slope, change)| slope.as_f64() * change)
            .sum();
        of_objective + barrier * self.slope_of_barrier(interior)
    }

    fn slope_of_barrier(&self, interior: &Interior) -> f64 {
        let term = |(bound, distance, _): (&super::interior::Bound, f64, f64)| {
            bound.sign * self.primal[bound.index] * (bound.damping - distance.recip())
        };
        interior.pairs(&self.limits).map(term).sum()
    }

    /// Writes the changes into a step, at the given lengths. Those in `s` and `z` go into `changes`.
    pub fn write<T: Scalar>(
        &self,
        point: &Point<T>,
        (primal, dual): (f64, f64),
        step: &mut Step<T>,
        changes: &mut Changes<T>,
    ) {
        let (variables, slacks) = self.primal.split_at(point.x.len());
        step.direction
            .iter_mut()
            .zip(variables)
            .for_each(|(target, &change)| *target = T::of(primal * change));
        self.write_multipliers(point, primal, step);
        step.moves_own_variables = !self.duals.is_empty();
        let scaled =
            |length: f64| move |(target, change): (&mut T, &f64)| *target = T::of(length * change);
        changes.slacks.iter_mut().zip(slacks).for_each(scaled(primal));
        changes.duals.iter_mut().zip(&self.duals).for_each(scaled(dual));
    }

    /// Writes the multipliers that the change in `y` leads to, at the given length.
    pub fn write_multipliers<T: Scalar>(&self, point: &Point<T>, length: f64, step: &mut Step<T>) {
        for (row, target) in step.multipliers.iter_mut().enumerate() {
            *target = point.multipliers[row] + T::of(length * self.multipliers[row]);
        }
    }

    /// Moves the targets so that steps of these lengths would leave each `z · distance` within a
    /// factor of `barrier` (Gondzio 1996).
    pub fn recentre(&mut self, interior: &Interior, barrier: f64, (primal, dual): (f64, f64)) {
        let Equations { targets, residual, .. } = &mut self.equations;
        for (place, (bound, distance, multiplier)) in interior.pairs(&self.limits).enumerate() {
            let product = (distance + primal * bound.sign * self.primal[bound.index])
                * (multiplier + dual * self.duals[place]);
            let nearest = product.max(barrier / CENTRAL).min(barrier * CENTRAL);
            let change = (nearest - product).max(-barrier * CENTRAL);
            targets[place] += change;
            residual[bound.index] -= bound.sign * change / distance;
        }
    }

    /// Factorises and solves the equations of `½‖c - s‖²` with the barrier, and with `weight` on
    /// relative changes. They are those of the constrained problem with no objective and `δ_c = 1`.
    pub fn factor_least_squares<T: Scalar>(
        &mut self,
        point: &Point<T>,
        interior: &Interior,
        barrier: f64,
        weight: f64,
    ) -> Result<(), Halt> {
        self.linearise(point, interior);
        self.equations.gradient.fill(0.0);
        for (curvature, value) in self.equations.curvature.iter_mut().zip(&interior.values) {
            *curvature += weight / value.abs().max(1.0).powi(2);
        }
        self.set_target(interior, barrier, false);
        let result = self.factor_unshifted((point, interior), None, 1.0);
        if result == Factorisation::Solved { Ok(()) } else { Err(Halt::NoStep) }
    }

    /// The slope of that function along the primal change.
    pub fn slope_of_squares<T: Scalar>(
        &self,
        point: &Point<T>,
        interior: &Interior,
        barrier: f64,
    ) -> f64 {
        let of_row = |(row, residual): (usize, &f64)| {
            let slack = self.primal[point.x.len() + row];
            residual * (linear_change(point, row, &self.primal) - slack)
        };
        let of_squares: f64 = self.equations.infeasibility.iter().enumerate().map(of_row).sum();
        of_squares + barrier * self.slope_of_barrier(interior)
    }

    /// After [`estimate_multipliers`](Self::estimate_multipliers), solves for the least change in
    /// `v` that meets the linearised constraints.
    pub fn project<T: Scalar>(&mut self, point: &Point<T>, interior: &Interior) {
        self.linearise(point, interior);
        self.equations.curvature.fill(1.0);
        self.equations.residual.fill(0.0);
        if !self.solve(point, interior) && !sievopt_framework::vector::all_finite(&self.primal) {
            self.primal.fill(0.0);
        }
    }

    /// Factorises and solves the equations as they stand, with `δ_c = regularisation`.
    pub fn factor_unshifted<T: Scalar>(
        &mut self,
        (point, interior): (&Point<T>, &Interior),
        model: Option<&Quadratic<T>>,
        regularisation: f64,
    ) -> Factorisation {
        let mut shifts = Shifts::default();
        shifts.constraints = regularisation;
        match model {
            Some(model) => self.system.load(model, Some(&point.jacobian), &[]),
            None => self.system.load_jacobian(&point.jacobian),
        }
        self.equations.shift_and_load(&self.limits, &mut self.system, shifts);
        let result = self.system.factor_and_solve();
        if result == Factorisation::Solved {
            self.recover(point, interior);
        }
        result
    }

    /// Sets the multipliers that best explain the gradient, or zero if one would exceed `largest`.
    pub fn estimate_multipliers<T: Scalar>(
        &mut self,
        point: &mut Point<T>,
        interior: &Interior,
        largest: f64,
    ) {
        point.multipliers.fill(T::zero());
        self.linearise(point, interior);
        self.equations.curvature.fill(1.0);
        self.equations.infeasibility.fill(0.0);
        let is_solved = self.factor_unshifted((point, interior), None, f64::EPSILON.sqrt())
            == Factorisation::Solved;
        let negated = self.system.parts().1;
        if is_solved && sievopt_framework::vector::norm_infinity(negated) <= largest {
            point
                .multipliers
                .iter_mut()
                .zip(negated)
                .for_each(|(target, value)| *target = T::of(-*value));
        }
    }
}
