//! The local model that a [`Model`](crate::Model) writes and a step computer reads.

use serde::{Deserialize, Serialize};

use crate::vector::dot;
use crate::{Evaluator, Formulation, Halt, Lagrangian, Pattern, Point, Scalar, SparseMatrix};

/// `m(s) = gᵀs + ½ sᵀBs`, with `B = H + Rᵀ diag(w) R`.
///
/// The sum keeps `JᵀJ` and limited-memory updates in factored form, where they stay sparse and
/// well conditioned. Patterns must not change during a solve.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quadratic<T = f64> {
    /// `g`.
    pub gradient: Vec<T>,
    /// The lower triangle of `H`.
    pub hessian: SparseMatrix<T>,
    /// `R`: each row is a term of rank one.
    pub terms: SparseMatrix<T>,
    /// `w`: 1, -1, or 0 for a term that is left out.
    pub weights: Vec<T>,
    /// Empty, or `r` with `g = Rᵀr`, which makes the model a linear least-squares problem.
    pub residuals: Vec<T>,
    /// If present, `H` also includes the problem's Hessian, through its products, with these
    /// weights on the objective and on the constraints.
    pub implicit: Option<(T, Vec<T>)>,
    /// `R` is the Jacobian of a matrix-free problem, so `terms` has no entries.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_implicit_terms: bool,
}

impl<T: Scalar> Quadratic<T> {
    /// The zero model.
    pub fn new(variables: usize) -> Self {
        Self {
            gradient: vec![T::zero(); variables],
            hessian: SparseMatrix::zeros(Pattern::empty(variables, variables)),
            terms: SparseMatrix::zeros(Pattern::empty(0, variables)),
            weights: Vec::new(),
            residuals: Vec::new(),
            implicit: None,
            has_implicit_terms: false,
        }
    }

    /// Makes this `½‖θ + Js‖²` at a point, over the equalities and the violated inequalities, and
    /// leaves `H` alone.
    pub fn set_gauss_newton(&mut self, formulation: &Formulation<T>, point: &Point<T>) {
        if self.terms.pattern() == point.jacobian.pattern() {
            self.terms.values_mut().copy_from_slice(point.jacobian.values());
        } else {
            self.terms = point.jacobian.clone();
        }
        self.has_implicit_terms = formulation.is_matrix_free();
        self.weights.clear();
        self.weights.extend(
            (0..formulation.constraints()).map(|row| point.residual_weight(formulation, row)),
        );
        self.residuals.clone_from(&point.violations);
        point.violation_gradient(&mut self.gradient);
    }

    /// Writes `B vector`, where `x` is the point that the model was built at.
    pub fn multiply(
        &self,
        evaluator: &mut Evaluator<T>,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        self.multiply_hessian(evaluator, x, vector, product)?;
        if self.has_implicit_terms {
            return evaluator.add_gauss_newton_product(x, &self.weights, vector, product);
        }
        self.add_terms_product(vector, product);
        Ok(())
    }

    fn multiply_hessian(
        &self,
        evaluator: &mut Evaluator<T>,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        match &self.implicit {
            Some((objective, constraints)) => {
                evaluator.hessian_product(
                    &Lagrangian::new(x, *objective, constraints),
                    vector,
                    product,
                )?;
            }
            None => product.fill(T::zero()),
        }
        self.hessian.add_symmetric_product(vector, product);
        Ok(())
    }

    /// `sᵀBs`, where `x` is the point that the model was built at. `workspace` is overwritten.
    pub fn curvature(
        &self,
        evaluator: &mut Evaluator<T>,
        x: &[T],
        step: &[T],
        workspace: &mut [T],
    ) -> Result<T, Halt> {
        self.multiply_hessian(evaluator, x, step, workspace)?;
        if self.has_implicit_terms {
            evaluator.add_gauss_newton_product(x, &self.weights, step, workspace)?;
        }
        Ok(dot(step, workspace) + self.terms.weighted_squares(&self.weights, step))
    }

    /// `product += B vector`, leaving out the implicit parts.
    pub fn add_explicit_product(&self, vector: &[T], product: &mut [T]) {
        self.hessian.add_symmetric_product(vector, product);
        self.add_terms_product(vector, product);
    }

    fn add_terms_product(&self, vector: &[T], product: &mut [T]) {
        for (row, &weight) in
            self.weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero())
        {
            self.terms.add_row(row, weight * self.terms.row_dot(row, vector), product);
        }
    }
}
