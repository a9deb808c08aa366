//! Minimise `½‖y - target‖² + ½α‖u‖²` subject to `-Δy + y + y³ = u` in the unit cube, with no flux
//! through the boundary, and `|u| <= limit`. The variables are the state `y` and then the control
//! `u`, at the centre of each cell.

use sievopt::prelude::*;

use super::poisson::Poisson;

/// `α`, the price of the control.
pub const PRICE: f64 = 1e-3;

pub struct Control {
    side: usize,
    limit: f64,
    pub target: Vec<f64>,
    poisson: Poisson,
}

impl Control {
    /// On `side³` cells; `side` is a power of two, and at least 8. The limit may be infinite.
    pub fn new(side: usize, limit: f64) -> Self {
        let centre = |index: usize| ((index % side) as f64 + 0.5) / side as f64;
        let target = |cell: usize| {
            let [a, b, c] = [cell, cell / side, cell / side / side].map(centre);
            let distance = (a - 0.3).powi(2) + (b - 0.4).powi(2) + (c - 0.6).powi(2);
            0.5 + 2.0 * (-8.0 * distance).exp()
        };
        let target = (0..side.pow(3)).map(target).collect();
        Self { side, limit, target, poisson: Poisson::new(side) }
    }

    /// Adds `-Δ field`, by the seven-point stencil. A cell on the boundary is its own neighbour.
    pub fn add_diffusion(&self, field: &[f64], sum: &mut [f64]) {
        let (side, last) = (self.side, self.side - 1);
        let line = |i: usize, j: usize| &field[(i * side + j) * side..][..side];
        let (before, after) = (|i: usize| i.saturating_sub(1), |i: usize| (i + 1).min(last));
        for (index, sums) in sum.chunks_exact_mut(side).enumerate() {
            let (i, j) = (index / side, index % side);
            let (own, beside) = (
                line(i, j),
                [line(before(i), j), line(after(i), j), line(i, before(j)), line(i, after(j))],
            );
            for (k, sum) in sums.iter_mut().enumerate() {
                let across = (beside[0][k] + beside[1][k]) + (beside[2][k] + beside[3][k]);
                *sum +=
                    (6.0 * own[k] - own[before(k)] - own[after(k)] - across) * (side * side) as f64;
            }
        }
    }

    /// Adds `A field`, where `A = -Δ + 1 + 3y²` is the derivative of the equation in the state.
    fn add_linearised(&self, state: &[f64], field: &[f64], sum: &mut [f64]) {
        self.add_diffusion(field, sum);
        for ((sum, y), value) in sum.iter_mut().zip(state).zip(field) {
            *sum += (1.0 + 3.0 * y * y) * value;
        }
    }
}

impl Problem for Control {
    // ANCHOR: description
    fn description(&self) -> Description {
        let cells = self.target.len();
        let bound = |sign: f64| {
            [vec![sign * f64::INFINITY; cells], vec![sign * self.limit; cells]].concat()
        };
        Description::new(vec![0.0; 2 * cells])
            .with_bounds(bound(-1.0), bound(1.0))
            .with_constraints(vec![0.0; cells], vec![0.0; cells])
            .with_jacobian_products()
            .with_second_derivatives(SecondDerivatives::Products)
            .with_preconditioner()
    }
    // ANCHOR_END: description

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        let (state, control) = x.split_at(self.target.len());
        self.add_diffusion(state, constraints);
        let mut objective = 0.0;
        for (cell, (&y, &u)) in state.iter().zip(control).enumerate() {
            constraints[cell] += y + y.powi(3) - u;
            objective += 0.5 * ((y - self.target[cell]).powi(2) + PRICE * u * u);
        }
        Ok(objective)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        _: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let cells = self.target.len();
        for cell in 0..cells {
            gradient[cell] = x[cell] - self.target[cell];
            gradient[cells + cell] = PRICE * x[cells + cell];
        }
        Ok(())
    }

    // ANCHOR: products
    /// `J = [A, -I]`.
    fn jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let (of_state, of_control) = vector.split_at(self.target.len());
        product.iter_mut().zip(of_control).for_each(|(product, change)| *product = -change);
        self.add_linearised(x, of_state, product);
        Ok(())
    }

    fn transposed_jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let (of_state, of_control) = product.split_at_mut(self.target.len());
        self.add_linearised(x, vector, of_state);
        of_control.iter_mut().zip(vector).for_each(|(product, weight)| *product = -weight);
        Ok(())
    }
    // ANCHOR_END: products

    fn hessian_product(
        &mut self,
        at: &Lagrangian,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let cells = self.target.len();
        for (cell, weight) in at.constraint_weights.iter().enumerate() {
            product[cell] = (at.objective_weight + 6.0 * weight * at.x[cell]) * vector[cell];
            product[cells + cell] = at.objective_weight * PRICE * vector[cells + cell];
        }
        Ok(())
    }

    // ANCHOR: preconditioner
    /// `JJᵀ = A² + I`. With `1 + 3y²` replaced by its mean, that is a function of the Laplacian.
    fn precondition(
        &mut self,
        x: &[f64],
        _: &[f64],
        vector: &[f64],
        result: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let state = &x[..self.target.len()];
        let shift = 1.0 + 3.0 * sievopt::vector::dot(state, state) / state.len() as f64;
        result.copy_from_slice(vector);
        self.poisson.apply(result, |eigenvalue| 1.0 / ((eigenvalue + shift).powi(2) + 1.0));
        Ok(())
    }
    // ANCHOR_END: preconditioner
}
