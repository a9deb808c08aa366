//! The local model that a [`Model`](crate::Model) writes and a step computer reads.

use serde::{Deserialize, Serialize};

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
        let counts = |row: usize| formulation.is_equality(row) || !point.violations[row].is_zero();
        self.weights.clear();
        self.weights.extend(
            (0..formulation.constraints())
                .map(|row| if counts(row) { T::one() } else { T::zero() }),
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
        self.add_explicit_product(vector, product);
        Ok(())
    }

    /// `product += B vector`, leaving out the implicit part.
    pub fn add_explicit_product(&self, vector: &[T], product: &mut [T]) {
        self.hessian.add_symmetric_product(vector, product);
        for (row, &weight) in
            self.weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero())
        {
            self.terms.add_row(row, weight * self.terms.row_dot(row, vector), product);
        }
    }
}
