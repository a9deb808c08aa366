//! A type that implements argmin's traits, as a [`Problem`].

use serde::{Deserialize, Serialize};

use super::Constraints;
use super::form::{Failure, Functions};
use crate::differences::{Ladder, Site};
use crate::vector::{add_scaled, dot, scale};
use crate::{
    Description, Error, EvaluationError, Goal, Lagrangian, Problem, Scalar, SecondDerivatives,
    Sparsity,
};

/// What argmin's traits do not say of a problem.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Statement {
    pub goal: Goal,
    pub bounds: Option<(Vec<f64>, Vec<f64>)>,
    /// The number of residuals, which is learnt at the start.
    pub residuals: usize,
}

/// It lives for one iteration. Its rows are the residuals and then the constraints, except in a
/// constrained fit, where the residuals make the objective.
pub(super) struct Bridge<'a, O, T> {
    pub problem: &'a O,
    pub functions: Functions<O, T>,
    pub constraints: Option<&'a dyn Constraints<T>>,
    pub statement: &'a Statement,
    /// The solver gives the start itself.
    pub variables: usize,
    /// The latest point of a constrained fit, and its residuals.
    pub latest: Option<(Vec<T>, Vec<T>)>,
    /// The start of a black box, with the residuals that told their number. They serve the run too.
    pub measured: Option<(Vec<T>, Vec<T>)>,
    /// The first result of the wrong size.
    pub fault: Option<Error>,
}

impl<O, T: Scalar> Bridge<'_, O, T> {
    fn is_constrained_fit(&self) -> bool {
        self.statement.goal == Goal::LeastSquares && self.constraints.is_some()
    }

    fn residual_rows(&self) -> usize {
        if self.is_constrained_fit() { 0 } else { self.statement.residuals }
    }

    fn bounds(&self, index: usize) -> (T, T) {
        let given = self.statement.bounds.as_ref();
        let pair = given.and_then(|(lower, upper)| lower.get(index).zip(upper.get(index)));
        pair.map_or((T::neg_infinity(), T::infinity()), |(&low, &high)| (T::of(low), T::of(high)))
    }

    fn attempt<V>(
        &mut self,
        evaluate: impl FnOnce(&mut Self) -> Result<V, Failure>,
    ) -> Result<V, EvaluationError> {
        evaluate(self).map_err(|failure| match failure {
            Failure::Undefined(error) => error.downcast().unwrap_or_else(EvaluationError::new),
            Failure::Malformed(error) => EvaluationError::new(self.fault.get_or_insert(error)),
        })
    }

    /// Writes the residuals' rows, and returns the objective.
    fn own_values(&mut self, x: &[T], rows: &mut [T]) -> Result<T, Failure> {
        let residuals = match self.functions {
            Functions::Cost { cost, .. } => return cost(self.problem, x),
            Functions::Residuals { residuals, .. } => match self.measured.take_if(|it| it.0 == x) {
                Some((_, known)) => known,
                None => residuals(self.problem, x)?,
            },
        };
        Error::check_length("the operator's result", self.statement.residuals, residuals.len())?;
        if !self.is_constrained_fit() {
            rows.copy_from_slice(&residuals);
            return Ok(T::zero());
        }
        let objective = dot(&residuals, &residuals) * T::of(0.5);
        self.latest = Some((x.to_vec(), residuals));
        Ok(objective)
    }

    /// Writes the gradient and the residuals' rows.
    fn own_gradients(&mut self, x: &[T], slopes: &mut [T], rows: &mut [T]) -> Result<(), Failure> {
        let jacobian = match self.functions {
            Functions::Cost { gradient: Some(it), .. } => return it(self.problem, x, slopes),
            Functions::Residuals { jacobian: Some(it), .. } => it,
            _ => return Err(Error::Missing("a first derivative".into()).into()),
        };
        if !self.is_constrained_fit() {
            return jacobian(self.problem, x, rows);
        }
        if self.latest.as_ref().is_none_or(|(point, _)| point != x) {
            self.own_values(x, &mut [])?;
        }
        let mut matrix = vec![T::zero(); self.statement.residuals * x.len()];
        jacobian(self.problem, x, &mut matrix)?;
        self.latest.iter().for_each(|(_, residuals)| add_rows(&matrix, residuals, slopes));
        Ok(())
    }

    /// Adds the constraints' curvature, by differences of their Jacobian within the bounds.
    fn add_curvature(&self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), Failure> {
        let (weights, size) = (at.constraint_weights, at.x.len());
        let Some(constraints) = self.constraints.filter(|_| weights.iter().any(|w| !w.is_zero()))
        else {
            return Ok(());
        };
        let mut jacobian = vec![T::zero(); weights.len() * size];
        let mut slopes_at = |x: &[T], slopes: &mut [T]| {
            jacobian.fill(T::zero());
            slopes.fill(T::zero());
            constraints.constraint_jacobian(x, &mut jacobian)?;
            add_rows(&jacobian, weights, slopes);
            Ok::<_, Failure>(())
        };
        let (mut base, mut failure) = (at.x.to_vec(), None);
        slopes_at(at.x, &mut base)?;
        let function = &mut |x: &[T], slopes: &mut [T]| {
            if let Err(error) = slopes_at(x, slopes) {
                failure = Some(error);
                slopes.fill(T::nan());
            }
        };
        let (lower, upper): (Vec<_>, Vec<_>) = (0..size).map(|index| self.bounds(index)).unzip();
        let mut site = Site::new(at.x, (&lower, &upper), &base, function);
        let (mut ladder, rows) = (Ladder::default(), Vec::from_iter(0..size));
        ladder.move_to(at.x, size);
        // A model needs no more than the columns that there was time for.
        let clock = crate::limits::Clock::current();
        for column in (0..size).take_while(|_| !clock.has_run_out()) {
            ladder.difference(&mut site, [(column, &rows[column..])].into_iter());
            for (row, estimate) in (column..).zip(ladder.estimates(0)) {
                values[row * (row + 1) / 2 + column] += T::of(estimate.map_or(0.0, |it| it.slope));
            }
        }
        failure.map_or(Ok(()), Err)
    }
}

/// `target += Aᵀ weights`, for a dense `A` stored by rows.
fn add_rows<T: Scalar>(matrix: &[T], weights: &[T], target: &mut [T]) {
    for (row, &weight) in matrix.chunks(target.len().max(1)).zip(weights) {
        add_scaled(target, weight, row);
    }
}

impl<O, T: Scalar> Problem<T> for Bridge<'_, O, T> {
    fn description(&self) -> Description<T> {
        let mut rows = vec![(T::zero(), T::zero()); self.residual_rows()];
        rows.extend(self.constraints.into_iter().flat_map(Constraints::constraint_bounds));
        let (constraint_lower, constraint_upper) = rows.into_iter().unzip();
        let (lower, upper) = (0..self.variables).map(|index| self.bounds(index)).unzip();
        let second_derivatives = match self.functions {
            Functions::Cost { hessian: Some(_), .. } => SecondDerivatives::Matrix(Sparsity::Dense),
            _ => SecondDerivatives::None,
        };
        let plain = Description::new(vec![T::zero(); self.variables]);
        Description {
            goal: if self.is_constrained_fit() { Goal::Minimise } else { self.statement.goal },
            lower,
            upper,
            constraint_lower,
            constraint_upper,
            second_derivatives,
            ..if self.functions.is_black_box() { plain.without_derivatives() } else { plain }
        }
    }

    fn values(&mut self, x: &[T], rows: &mut [T]) -> Result<T, EvaluationError> {
        let (own, others) = rows.split_at_mut(self.residual_rows());
        self.attempt(|bridge| {
            bridge.constraints.map_or(Ok(()), |constraints| constraints.constraints(x, others))?;
            bridge.own_values(x, own)
        })
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        let (own, others) = jacobian.split_at_mut(self.residual_rows() * x.len());
        self.attempt(|bridge| {
            if let Some(constraints) = bridge.constraints {
                constraints.constraint_jacobian(x, others)?;
            }
            bridge.own_gradients(x, gradient, own)
        })
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        self.attempt(|bridge| {
            if let Functions::Cost { hessian: Some(hessian), .. } = bridge.functions
                && !at.objective_weight.is_zero()
            {
                hessian(bridge.problem, at.x, values)?;
                scale(values, at.objective_weight);
            }
            bridge.add_curvature(at, values)
        })
    }
}
