//! A point, with the values and first derivatives there.

use serde::{Deserialize, Serialize};

use super::products::Sketch;
use crate::black_box::DerivativeErrors;
use crate::vector::{clamp, set_scaled};
use crate::{Formulation, Goal, Scalar, SparseMatrix};

/// An iterate or a trial point of the [`Formulation`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point<T = f64> {
    /// The free variables, always within their bounds.
    pub x: Vec<T>,
    /// `y`, in the Lagrangian `f - yᵀc`.
    pub multipliers: Vec<T>,
    /// `f(x)`.
    pub objective: T,
    /// `c(x)`.
    pub constraints: Vec<T>,
    /// `θ(x)`: how far each constraint lies above (positive) or below (negative) its bounds.
    pub violations: Vec<T>,
    /// `∇f(x)`. At a trial point, derivatives are current only if the acceptance test asks.
    pub gradient: Vec<T>,
    /// `J(x)`. It has no entries if the problem is [matrix-free](Formulation::is_matrix_free).
    pub jacobian: SparseMatrix<T>,
    /// The errors in those two, if the problem is a [black box](Formulation::is_black_box).
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub errors: Option<Box<DerivativeErrors<T>>>,
    /// The unscaled derivatives in the fixed variables: the gradient's, then the Jacobian's.
    pub(crate) fixed_derivatives: Vec<T>,
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub(crate) sketch: Option<Box<Sketch<T>>>,
}

impl<T: Scalar> Point<T> {
    /// The origin, not yet evaluated.
    pub fn new(formulation: &Formulation<T>) -> Self {
        let zeros = |length| vec![T::zero(); length];
        Self {
            x: zeros(formulation.variables()),
            multipliers: zeros(formulation.constraints()),
            objective: T::zero(),
            constraints: zeros(formulation.constraints()),
            violations: zeros(formulation.constraints()),
            gradient: zeros(formulation.variables()),
            jacobian: SparseMatrix::zeros(formulation.jacobian_pattern().clone()),
            errors: formulation
                .is_black_box()
                .then(|| DerivativeErrors::unknown(formulation).into()),
            fixed_derivatives: zeros(formulation.fixed.len() + formulation.fixed_entries.len()),
            sketch: formulation.is_matrix_free().then(|| {
                Box::new(Sketch {
                    violation_gradient: zeros(formulation.variables()),
                    terms: zeros(formulation.constraints()),
                    slopes: zeros(formulation.constraints()),
                })
            }),
        }
    }

    /// Takes everything but the multipliers from another point of the same problem.
    pub fn move_to(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.objective = other.objective;
        self.constraints.copy_from_slice(&other.constraints);
        self.violations.copy_from_slice(&other.violations);
        self.gradient.copy_from_slice(&other.gradient);
        self.jacobian.values_mut().copy_from_slice(other.jacobian.values());
        self.errors.clone_from(&other.errors);
        self.fixed_derivatives.copy_from_slice(&other.fixed_derivatives);
        if let (Some(own), Some(other)) = (&mut self.sketch, &other.sketch) {
            own.violation_gradient.copy_from_slice(&other.violation_gradient);
            own.terms.copy_from_slice(&other.terms);
            own.slopes.copy_from_slice(&other.slopes);
        }
    }

    /// Takes the user's `x` and multipliers, scaled. It is left unevaluated.
    pub(crate) fn take(
        &mut self,
        formulation: &Formulation<T>,
        x: &[T],
        multipliers: Option<&[T]>,
    ) {
        formulation.gather(x, &mut self.x);
        if let Some(multipliers) = multipliers {
            set_scaled(&mut self.multipliers, formulation.scaling.objective, multipliers);
            let factors = self.multipliers.iter_mut().zip(&formulation.scaling.constraints);
            factors.for_each(|(multiplier, &factor)| *multiplier /= factor);
        }
    }

    /// The same with the problem's start.
    pub(crate) fn take_start(&mut self, formulation: &Formulation<T>) {
        let description = &formulation.description;
        self.take(formulation, &description.start, description.start_multipliers.as_deref());
    }

    /// Writes `∇f - Jᵀy` for the given multipliers. If the problem is matrix-free it writes NaN: use
    /// [`transposed_jacobian_product`](crate::Evaluator::transposed_jacobian_product).
    pub fn lagrangian_gradient(&self, multipliers: &[T], gradient: &mut [T]) {
        if self.sketch.is_some() {
            return gradient.fill(T::nan());
        }
        gradient.copy_from_slice(&self.gradient);
        self.jacobian.add_transposed_product(-T::one(), multipliers, gradient);
    }

    /// Writes `Jᵀθ`, the gradient of `½‖θ‖²`.
    pub fn violation_gradient(&self, gradient: &mut [T]) {
        if let Some(sketch) = &self.sketch {
            return gradient.copy_from_slice(&sketch.violation_gradient);
        }
        gradient.fill(T::zero());
        self.jacobian.add_transposed_product(T::one(), &self.violations, gradient);
    }

    /// The gradient, in the user's variables and units, of the objective to minimise or of half the
    /// squared residuals of a fit.
    pub(crate) fn cost_gradient(&self, formulation: &Formulation<T>) -> Vec<T> {
        let Formulation { scaling, free, fixed, fixed_entries, .. } = formulation;
        let (mut reduced, mut factor) = (self.gradient.clone(), scaling.objective.abs());
        let mut full = vec![T::zero(); free.len() + fixed.len()];
        let (in_objective, in_constraints) = self.fixed_derivatives.split_at(fixed.len());
        for (&place, &slope) in fixed.iter().zip(in_objective) {
            full[place] = slope * scaling.objective.signum();
        }
        if formulation.goal() == Goal::LeastSquares {
            let common = scaling.constraints.first().copied().unwrap_or(T::one());
            self.violation_gradient(&mut reduced);
            factor = common * common;
            for (&(_, row, place), &slope) in fixed_entries.iter().zip(in_constraints) {
                full[place] += slope * self.violations[row] / common;
            }
        }
        for (index, &place) in free.iter().enumerate() {
            full[place] = reduced[index] / (factor * scaling.variables[index]);
        }
        full
    }

    /// The most that moving one variable by its size changes a constraint, or an estimate of that.
    pub(crate) fn steepest_in(&self, row: usize, sizes: &[T]) -> T {
        match &self.sketch {
            Some(sketch) => sketch.slopes[row],
            None => super::scaling::steepest(self.jacobian.row(row), sizes),
        }
    }

    /// One for a row of the Gauss-Newton model, an equality or a violated inequality; else zero.
    #[inline]
    pub(crate) fn residual_weight(&self, formulation: &Formulation<T>, row: usize) -> T {
        let counts = !self.violations[row].is_zero() || formulation.is_equality(row);
        if counts { T::one() } else { T::zero() }
    }

    pub(crate) fn measure_violations(&mut self, formulation: &Formulation<T>) {
        let (lower, upper) = formulation.constraint_bounds();
        for (row, (violation, &value)) in
            self.violations.iter_mut().zip(&self.constraints).enumerate()
        {
            *violation = value - clamp(value, lower[row], upper[row]);
        }
    }
}
