//! The best point so far, in the user's variables and units.

use serde::{Deserialize, Serialize};

use crate::black_box::Estimates;
use crate::success::feasibility::rounding;
use crate::success::residuals::Residuals;
use crate::vector::{clamp, dot};
use crate::{Evaluator, Formulation, Goal, Point, Scalar};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
pub(crate) struct Record<T> {
    pub x: Vec<T>,
    pub constraints: Vec<T>,
    pub multipliers: Vec<T>,
    pub bound_multipliers: Vec<T>,
    pub residuals: Residuals<T>,
    /// The value of the iteration count when the point was reached; `None` if there is no point.
    pub iteration: Option<u64>,
    /// Its certificate says that it is a minimiser, so only a clearly lower point replaces it.
    #[serde(default)]
    pub is_certified: bool,
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub estimates: Option<Estimates<T>>,
}

impl<T: Scalar> Record<T> {
    /// The start, unevaluated.
    pub fn new(formulation: &Formulation<T>) -> Self {
        let (x, unknown) = (formulation.description.start.clone(), T::nan());
        Self {
            constraints: vec![unknown; formulation.constraints()],
            multipliers: vec![T::zero(); formulation.constraints()],
            bound_multipliers: vec![T::zero(); x.len()],
            residuals: Residuals {
                objective: unknown,
                cost: unknown,
                violation: unknown,
                kkt: unknown,
                ..Residuals::default()
            },
            iteration: None,
            is_certified: false,
            estimates: None,
            x,
        }
    }

    /// Whether a point is better. Feasibility comes first, and then the cost, in which a violation
    /// has its price. A stationary point wins unless the other is clearly lower.
    pub fn is_beaten_by(
        &self,
        formulation: &Formulation<T>,
        (point, new): (&Point<T>, &Residuals<T>),
        gradient: &[T],
    ) -> bool {
        let (old, scaling) = (&self.residuals, &formulation.scaling);
        if self.iteration.is_none() || old.is_feasible != new.is_feasible {
            return self.iteration.is_none() || new.is_feasible;
        }
        let (lower, upper) = formulation.constraint_bounds();
        let old_violation = |row: usize| {
            let value = self.constraints[row] * scaling.constraints[row];
            (value - clamp(value, lower[row], upper[row])).abs()
        };
        let rows = 0..point.constraints.len();
        if !new.is_feasible || formulation.goal() == Goal::Feasibility {
            let squares: T = rows.map(|row| old_violation(row).powi(2)).sum();
            let margin = T::one() + formulation.tolerance();
            return dot(&point.violations, &point.violations) <= squares * margin;
        }
        let (factor, tolerance) = (scaling.objective.abs(), formulation.tolerance());
        let mut gain = old.cost - new.cost;
        if !formulation.goal().has_objective() {
            let is_level = gain.abs() <= tolerance * old.cost;
            return match (is_level, old.is_solution || new.is_solution) {
                (true, true) => !self.is_certified && (new.kkt < old.kkt || gain.is_zero()),
                _ => gain >= T::zero(),
            };
        }
        let price = |row: usize| {
            let change = point.violations[row].abs() - old_violation(row);
            self.multipliers[row].abs() * change / scaling.constraints[row]
        };
        // A violation that noise excuses may be real, and is no way to a better objective.
        if formulation.is_noisy() && !new.is_solution {
            return gain >= rows.map(price).sum();
        }
        if new.is_solution && !self.is_certified {
            // A convex problem has no point that is lower by more than this duality gap.
            let moved = |(index, &place): (usize, &usize)| {
                (gradient[index] * (self.x[place] / scaling.variables[index] - point.x[index]))
                    .abs()
            };
            let of_row = |row: usize| {
                let change =
                    self.constraints[row] * scaling.constraints[row] - point.constraints[row];
                (point.multipliers[row] * change).min(T::zero()).abs()
            };
            let gap: T =
                formulation.free.iter().enumerate().map(moved).chain(rows.map(of_row)).sum();
            return gain + gap / factor >= -tolerance * new.cost.abs();
        }
        if !old.is_solution {
            let is_level = gain.abs() <= rounding::<T>() * old.cost.abs();
            return if is_level { new.kkt <= old.kkt } else { gain > T::zero() };
        }
        rows.for_each(|row| gain -= price(row));
        gain > tolerance.sqrt() * old.cost.abs() + tolerance * scaling.objective_unit
    }

    /// After [`keep`](Self::keep), adds the constraints' part to the multipliers of the fixed variables
    /// of a matrix-free problem.
    pub fn keep_fixed_slopes(&mut self, evaluator: &mut Evaluator<T>, point: &Point<T>) {
        let formulation = evaluator.formulation();
        let by_cost = formulation.objective_of_fit(self.residuals.cost).1;
        let weight = |row: usize| match formulation.goal() {
            Goal::Feasibility => T::zero(),
            Goal::LeastSquares => {
                by_cost * point.violations[row] / formulation.scaling.constraints[row]
            }
            _ => -self.multipliers[row],
        };
        evaluator.add_fixed_slopes(&point.x, weight, &mut self.bound_multipliers);
    }

    /// `gradient` is that of the function whose stationarity was measured at `point`.
    pub fn keep<'a>(&mut self, formulation: &Formulation<T>, point: &'a Point<T>, gradient: &[T]) {
        let scaling = &formulation.scaling;
        formulation.scatter(&point.x, &mut self.x);
        let has_objective = formulation.goal().has_objective();
        let with_factors = |values: &'a [T]| values.iter().zip(&scaling.constraints);
        for (target, (&value, &factor)) in
            self.constraints.iter_mut().zip(with_factors(&point.constraints))
        {
            *target = value / factor;
        }
        if has_objective {
            for (target, (&value, &factor)) in
                self.multipliers.iter_mut().zip(with_factors(&point.multipliers))
            {
                *target = value * factor / scaling.objective;
            }
        }
        if formulation.goal() == Goal::Feasibility {
            return;
        }
        let common_factor = scaling.constraints.first().copied().unwrap_or(T::one());
        let by_cost = formulation.objective_of_fit(self.residuals.cost).1;
        let factor =
            if has_objective { scaling.objective } else { common_factor.powi(2) / by_cost };
        let (lower, upper) = formulation.bounds();
        for (index, (&place, &slope)) in formulation.free.iter().zip(gradient).enumerate() {
            let bound = if slope > T::zero() { lower[index] } else { upper[index] };
            self.bound_multipliers[place] = if bound.is_finite() {
                slope / (factor * scaling.variables[index])
            } else {
                T::zero()
            };
        }
        let (in_objective, in_constraints) =
            point.fixed_derivatives.split_at(formulation.fixed.len());
        for (&place, &slope) in formulation.fixed.iter().zip(in_objective) {
            self.bound_multipliers[place] = slope;
        }
        for (&(_, row, place), &slope) in formulation.fixed_entries.iter().zip(in_constraints) {
            let weight = if has_objective {
                -self.multipliers[row]
            } else {
                by_cost * point.violations[row] / common_factor
            };
            self.bound_multipliers[place] += weight * slope;
        }
    }
}
