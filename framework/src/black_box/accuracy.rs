//! How far the derivatives of a black box can be trusted.

use std::iter::zip;

use serde::{Deserialize, Serialize};

use crate::success::newton::distance;
use crate::vector::norm_2;
use crate::{Formulation, Point, Scalar, SparseMatrix};

/// The likely error in each derivative at a point of a black box. Infinity says that nothing is known.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DerivativeErrors<T = f64> {
    /// The errors in `∇f`.
    pub gradient: Vec<T>,
    /// The errors in `J`, with its pattern.
    pub jacobian: SparseMatrix<T>,
}

impl<T: Scalar> DerivativeErrors<T> {
    pub(crate) fn unknown(formulation: &Formulation<T>) -> Self {
        let mut jacobian = SparseMatrix::zeros(formulation.jacobian_pattern().clone());
        jacobian.values_mut().fill(T::infinity());
        Self { gradient: vec![T::infinity(); formulation.variables()], jacobian }
    }
}

/// What a run has learnt of a black box at the point that it returns, in the problem's own units. A
/// derivative is NaN if nothing is known of it, as when a limit ends the run at a new point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimates<T = f64> {
    /// The gradient of `f`. The derivatives by a fixed variable are given as zero.
    pub gradient: Vec<T>,
    /// The Jacobian of `c`, row by row, or in the order of its entries if its sparsity is declared.
    pub jacobian: Vec<T>,
    /// Whether those, and so the multipliers and the KKT residual, rest on a method's own model. If
    /// not, they come from finite differences.
    pub is_modelled: bool,
    /// The standard deviation of the noise in `f`; zero if none was found.
    pub objective_noise: T,
    /// The same for each constraint.
    pub constraint_noise: Vec<T>,
}

impl<T: Scalar> Estimates<T> {
    pub(crate) fn at(formulation: &Formulation<T>, point: &Point<T>, is_modelled: bool) -> Self {
        let (scaling, mut jacobian) = (&formulation.scaling, point.jacobian.clone());
        let mut gradient = vec![T::zero(); formulation.description.start.len()];
        for (index, &place) in formulation.free.iter().enumerate() {
            gradient[place] =
                point.gradient[index] / (scaling.objective * scaling.variables[index]);
        }
        if let Some(errors) = &point.errors {
            let of_objective = zip(&formulation.free, &errors.gradient);
            of_objective.filter(|it| it.1.is_infinite()).for_each(|it| gradient[*it.0] = T::nan());
            let of_rows = zip(jacobian.values_mut(), errors.jacobian.values());
            of_rows.filter(|it| it.1.is_infinite()).for_each(|it| *it.0 = T::nan());
        }
        jacobian
            .scale_entries(|row, it| (scaling.constraints[row] * scaling.variables[it]).recip());
        let level = |index: usize| scaling.noise.get(index).copied().unwrap_or_default();
        Self {
            gradient,
            jacobian: formulation.jacobian.as_declared(jacobian.values()),
            is_modelled,
            objective_noise: level(formulation.constraints()),
            constraint_noise: (0..formulation.constraints()).map(level).collect(),
        }
    }
}

impl<T: Scalar> Point<T> {
    /// Writes an entry of a black box's gradient, and its error.
    pub fn set_slope(&mut self, index: usize, slope: T, error: T) {
        self.gradient[index] = slope;
        self.errors.iter_mut().for_each(|errors| errors.gradient[index] = error);
    }

    /// The same for the entry at this position among the Jacobian's values.
    pub fn set_jacobian_entry(&mut self, position: usize, slope: T, error: T) {
        self.jacobian.values_mut()[position] = slope;
        self.errors.iter_mut().for_each(|errors| errors.jacobian.values_mut()[position] = error);
    }

    /// The largest error in the gradient of the Lagrangian, or else of `½‖θ‖²`, relative to its terms
    /// as the KKT residual is; and the variable that has it. A smaller residual would mean nothing.
    pub(crate) fn gradient_error(
        &self,
        formulation: &Formulation<T>,
        of_squares: bool,
    ) -> (T, usize) {
        let Some(errors) = &self.errors else { return (T::zero(), 0) };
        let weights = if of_squares { &self.violations } else { &self.multipliers };
        let [mut slopes, mut terms, mut error] = [(); 3].map(|_| vec![T::zero(); self.x.len()]);
        if of_squares {
            self.violation_gradient(&mut slopes);
            self.jacobian.add_rows(|_| T::one(), |it| it * it, &mut terms);
        } else {
            self.lagrangian_gradient(weights, &mut slopes);
            self.jacobian.add_rows(|row| weights[row].abs(), T::abs, &mut terms);
            error.copy_from_slice(&errors.gradient);
        }
        for (row, weight) in weights.iter().enumerate().filter(|it| !it.1.is_zero()) {
            errors.jacobian.add_row(row, weight.abs(), &mut error);
        }
        let ((lower, upper), length) = (formulation.bounds(), norm_2(weights));
        let relative = |index: usize| {
            let magnitude = formulation.magnitude(&self.x, index);
            let size = if of_squares {
                // A column can vanish at the minimiser, and the cost is then the yardstick.
                terms[index].sqrt().max(length / magnitude) * length
            } else {
                let typical = formulation.typical_objective() / formulation.size(index);
                terms[index].max(self.gradient[index].abs()).max(typical)
            };
            // Where a bound surely holds the variable, only its distance from the bound is in doubt.
            let freedom = match slopes[index].abs() > error[index] {
                true => distance(self.x[index], slopes[index], (lower, upper), index),
                false => upper[index] - lower[index],
            };
            let fraction = (freedom / magnitude).min(T::one());
            let is_certain = size.is_zero() || fraction.is_zero();
            if is_certain { T::zero() } else { (error[index] / size * fraction).min(T::one()) }
        };
        let larger = |most: (T, usize), it: (T, usize)| if it.0 > most.0 { it } else { most };
        (0..self.x.len()).map(|index| (relative(index), index)).fold((T::zero(), 0), larger)
    }
}
