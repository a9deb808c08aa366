//! An ordinary problem with its Jacobian hidden behind products, and a judge that can see it.

use sievopt::graph::{Expr, GraphProblem};
use sievopt::prelude::*;
use sievopt::vector::{irregular, norm_infinity};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preconditioner {
    None,
    /// The reciprocal of the diagonal of `JWJᵀ`.
    Jacobi,
    /// Positive definite, but nothing like it.
    Irregular,
}

pub struct Hidden<P = GraphProblem> {
    pub inner: P,
    pub preconditioner: Preconditioner,
    /// Products with `J` fail once this many have been given.
    pub products_left: u64,
    entries: Vec<(usize, usize)>,
    /// The point of the values that follow it.
    x: Vec<f64>,
    gradient: Vec<f64>,
    values: Vec<f64>,
}

pub fn traced(
    description: Description,
    functions: impl for<'g> Fn(&[Expr<'g>], &mut [Expr<'g>]) -> Expr<'g>,
) -> Hidden {
    Hidden::new(GraphProblem::trace(description, functions).unwrap(), Preconditioner::None)
}

pub fn named(name: &str) -> Hidden {
    Hidden::new(sievopt::collection::find(name).unwrap().problem().unwrap(), Preconditioner::None)
}

impl<P: Problem> Hidden<P> {
    pub fn new(inner: P, preconditioner: Preconditioner) -> Self {
        let Description { jacobian: Sparsity::Entries(entries), start, .. } = inner.description()
        else {
            panic!("a graph lists its entries");
        };
        let (gradient, values) = (vec![0.0; start.len()], vec![0.0; entries.len()]);
        Self {
            inner,
            preconditioner,
            products_left: u64::MAX,
            entries,
            x: Vec::new(),
            gradient,
            values,
        }
    }

    fn triplets(
        &mut self,
        x: &[f64],
    ) -> Result<impl Iterator<Item = (usize, usize, f64)>, EvaluationError> {
        if self.x != x {
            self.x.clear();
            self.gradient.fill(0.0);
            self.values.fill(0.0);
            self.inner.gradients(x, &mut self.gradient, &mut self.values)?;
            self.x.extend(x);
        }
        Ok(self
            .entries
            .iter()
            .zip(&self.values)
            .map(|(&(row, column), &value)| (row, column, value)))
    }

    /// The largest error in the first-order conditions, with the solution's own multipliers.
    pub fn error(&mut self, solution: &Solution) -> f64 {
        let (given, x) = (self.inner.description(), &solution.x);
        let mut violations = vec![0.0; given.constraint_lower.len()];
        self.inner.values(x, &mut violations).unwrap();
        for (row, value) in violations.iter_mut().enumerate() {
            *value -= value.clamp(given.constraint_lower[row], given.constraint_upper[row]);
        }
        assert!((0..x.len()).all(|it| (given.lower[it]..=given.upper[it]).contains(&x[it])));
        if given.goal == Goal::Feasibility {
            return norm_infinity(&violations);
        }
        let is_fit = given.goal == Goal::LeastSquares;
        let (mut slopes, mut terms) = (vec![0.0; x.len()], vec![1.0; x.len()]);
        for (row, column, value) in self.triplets(x).unwrap() {
            let weight = if is_fit { violations[row] } else { -solution.multipliers[row] };
            slopes[column] += weight * value;
            terms[column] += (weight * value).abs();
        }
        let sign = if given.goal == Goal::Maximise { -1.0 } else { 1.0 };
        let error = |index: usize| {
            let slope = sign * (slopes[index] + self.gradient[index]) / terms[index];
            slope.clamp(x[index] - given.upper[index], x[index] - given.lower[index]).abs()
        };
        (0..x.len())
            .map(error)
            .fold(if is_fit { 0.0 } else { norm_infinity(&violations) }, f64::max)
    }
}

impl<P: Problem> Problem for Hidden<P> {
    fn description(&self) -> Description {
        let mut description = self.inner.description().with_jacobian_products();
        description.has_preconditioner = self.preconditioner != Preconditioner::None;
        description
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        self.inner.values(x, constraints)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        assert!(jacobian.is_empty());
        self.triplets(x).map(drop)?;
        gradient.copy_from_slice(&self.gradient);
        Ok(())
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.inner.hessian(at, values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.inner.hessian_product(at, vector, product)
    }

    fn jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.products_left =
            self.products_left.checked_sub(1).ok_or(EvaluationError::new("no licence"))?;
        self.triplets(x)?.for_each(|(row, column, value)| product[row] += value * vector[column]);
        Ok(())
    }

    fn transposed_jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.triplets(x)?.for_each(|(row, column, value)| product[column] += value * vector[row]);
        Ok(())
    }

    fn precondition(
        &mut self,
        x: &[f64],
        weights: &[f64],
        vector: &[f64],
        result: &mut [f64],
    ) -> Result<(), EvaluationError> {
        if self.preconditioner == Preconditioner::Jacobi {
            self.triplets(x)?
                .for_each(|(row, column, it)| result[row] += weights[column] * it * it);
        } else {
            result.iter_mut().enumerate().for_each(|(row, it)| *it = 30_f64.powf(irregular(row)));
        }
        for (result, entry) in result.iter_mut().zip(vector) {
            *result = entry / if result.is_normal() { *result } else { 1.0 };
        }
        Ok(())
    }
}
