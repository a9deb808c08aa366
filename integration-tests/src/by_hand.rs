//! Problems with hand-written derivatives.

use sievopt::prelude::*;

/// A problem as separate functions, so that any solver can call just those that it needs.
/// Outputs arrive filled with zeros.
pub trait Formulas {
    /// As [`Problem::description`].
    fn description(&self) -> Description;
    /// `f(x)`.
    fn objective(&self, x: &[f64]) -> f64;
    /// `∇f(x)`.
    fn gradient(&self, x: &[f64], gradient: &mut [f64]);
    /// `c(x)`.
    fn constraints(&self, x: &[f64], constraints: &mut [f64]);
    /// The Jacobian's values.
    fn jacobian(&self, x: &[f64], values: &mut [f64]);
    /// The Hessian's values.
    fn hessian(&self, at: &Lagrangian, values: &mut [f64]);
}

/// [`Formulas`] as a [`Problem`].
#[derive(Clone, Copy, Debug)]
pub struct ByHand<F>(pub F);

impl<F: Formulas> Problem for ByHand<F> {
    fn description(&self) -> Description {
        self.0.description()
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        self.0.constraints(x, constraints);
        Ok(self.0.objective(x))
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.0.gradient(x, gradient);
        self.0.jacobian(x, jacobian);
        Ok(())
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.0.hessian(at, values);
        Ok(())
    }
}

/// Problem 71 of Hock and Schittkowski (1981), with dense derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Hs71;

impl Hs71 {
    /// The published solution.
    pub const SOLUTION: [f64; 4] = [1.0, 4.7429994, 3.8211503, 1.3794082];
}

impl Formulas for Hs71 {
    fn description(&self) -> Description {
        Description::new([1.0, 5.0, 5.0, 1.0])
            .with_bounds([1.0; 4], [5.0; 4])
            .with_constraints([25.0, 40.0], [f64::INFINITY, 40.0])
            .with_second_derivatives(SecondDerivatives::Matrix(Sparsity::Dense))
    }

    fn objective(&self, x: &[f64]) -> f64 {
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    }

    fn gradient(&self, x: &[f64], gradient: &mut [f64]) {
        let (sum, product) = (x[0] + x[1] + x[2], x[0] * x[3]);
        gradient.copy_from_slice(&[x[3] * sum + product, product, product + 1.0, x[0] * sum]);
    }

    fn constraints(&self, x: &[f64], constraints: &mut [f64]) {
        constraints.copy_from_slice(&[x.iter().product(), x.iter().map(|x| x * x).sum()]);
    }

    fn jacobian(&self, x: &[f64], values: &mut [f64]) {
        for column in 0..4 {
            values[column] = (1..4).map(|shift| x[(column + shift) % 4]).product();
            values[4 + column] = 2.0 * x[column];
        }
    }

    fn hessian(&self, at: &Lagrangian, values: &mut [f64]) {
        let (x, weight) = (at.x, at.objective_weight);
        let (product, diagonal) = (at.constraint_weights[0], 2.0 * at.constraint_weights[1]);
        values.copy_from_slice(&[
            2.0 * weight * x[3] + diagonal,
            weight * x[3] + product * x[2] * x[3],
            diagonal,
            weight * x[3] + product * x[1] * x[3],
            product * x[0] * x[3],
            diagonal,
            weight * (2.0 * x[0] + x[1] + x[2]) + product * x[1] * x[2],
            weight * x[0] + product * x[0] * x[2],
            weight * x[0] + product * x[0] * x[1],
            diagonal,
        ]);
    }
}

/// Independent copies of Rosenbrock's function, from `(-1.2, 1)` (problem 21 of Moré, Garbow and
/// Hillstrom 1981), with an upper bound on the first variable of each pair.
#[derive(Clone, Copy, Debug)]
pub struct Rosenbrock {
    /// Half the number of variables.
    pub pairs: usize,
    /// The bound, which may be infinite.
    pub ceiling: f64,
}

impl Rosenbrock {
    /// The minimiser.
    pub fn solution(&self) -> Vec<f64> {
        let first = self.ceiling.min(1.0);
        [first, first * first].repeat(self.pairs)
    }
}

impl Formulas for Rosenbrock {
    fn description(&self) -> Description {
        let block = |first| [(first, first), (first + 1, first), (first + 1, first + 1)];
        let entries = (0..self.pairs).flat_map(|pair| block(2 * pair)).collect();
        let lower = vec![f64::NEG_INFINITY; 2 * self.pairs];
        Description::new([-1.2, 1.0].repeat(self.pairs))
            .with_bounds(lower, [self.ceiling, f64::INFINITY].repeat(self.pairs))
            .with_second_derivatives(SecondDerivatives::Matrix(Sparsity::Entries(entries)))
    }

    fn objective(&self, x: &[f64]) -> f64 {
        x.chunks(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
    }

    fn gradient(&self, x: &[f64], gradient: &mut [f64]) {
        for (x, gradient) in x.chunks(2).zip(gradient.chunks_mut(2)) {
            gradient[1] = 200.0 * (x[1] - x[0] * x[0]);
            gradient[0] = -2.0 * (x[0] * gradient[1] + 1.0 - x[0]);
        }
    }

    fn constraints(&self, _: &[f64], _: &mut [f64]) {}

    fn jacobian(&self, _: &[f64], _: &mut [f64]) {}

    fn hessian(&self, at: &Lagrangian, values: &mut [f64]) {
        for (x, values) in at.x.chunks(2).zip(values.chunks_mut(3)) {
            let block = [1200.0 * x[0] * x[0] - 400.0 * x[1] + 2.0, -400.0 * x[0], 200.0];
            values.copy_from_slice(&block.map(|entry| at.objective_weight * entry));
        }
    }
}

/// Tridiagonal problems of any size.
///
/// The objective is `Σ ½(xᵢ - tᵢ)² + (xᵢ² + xᵢ₊₁)²`, with targets `tᵢ` in `[-1, 0]`. The
/// constraints are rows of Broyden's tridiagonal system, `(3 - 2xᵢ)xᵢ - xᵢ₋₁ - 2xᵢ₊₁ + 1 = 0`
/// (problem 30 of Moré, Garbow and Hillstrom 1981).
#[derive(Clone, Copy, Debug)]
pub struct Banded {
    /// Which functions there are.
    pub kind: BandedKind,
    /// The number of variables; at least one.
    pub variables: usize,
}

/// The three [`Banded`] problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BandedKind {
    /// The objective, within `[-0.6, -0.2]`.
    Bounds,
    /// Every row, and no objective.
    Equations,
    /// The objective, and every other row.
    Equalities,
}

impl Banded {
    fn rows(&self) -> impl Iterator<Item = usize> {
        let end = if self.kind == BandedKind::Bounds { 0 } else { self.variables };
        (0..end).step_by(if self.kind == BandedKind::Equalities { 2 } else { 1 })
    }

    fn columns(&self, centre: usize) -> std::ops::Range<usize> {
        centre.saturating_sub(1)..self.variables.min(centre + 2)
    }

    /// The index, the variable, its distance from its target, and its link to the next, if any.
    fn terms<'x>(&self, x: &'x [f64]) -> impl Iterator<Item = (usize, f64, f64, Option<f64>)> + 'x {
        let end = if self.kind == BandedKind::Equations { 0 } else { x.len() };
        (0..end).map(move |index| {
            let link = x.get(index + 1).map(|next| x[index] * x[index] + next);
            (index, x[index], x[index] + (index * 7 % 11) as f64 / 10.0, link)
        })
    }
}

impl Formulas for Banded {
    fn description(&self) -> Description {
        let (variables, start) = (self.variables, vec![-1.0; self.variables]);
        let row = |(row, centre)| self.columns(centre).map(move |column| (row, column));
        let jacobian = self.rows().enumerate().flat_map(row).collect();
        // The diagonal and the subdiagonal take turns.
        let hessian = (0..2 * variables - 1).map(|place| (place.div_ceil(2), place / 2)).collect();
        let description = Description::equations(start, self.rows().count())
            .with_jacobian(Sparsity::Entries(jacobian))
            .with_second_derivatives(SecondDerivatives::Matrix(Sparsity::Entries(hessian)));
        match self.kind {
            BandedKind::Equations => description,
            BandedKind::Equalities => description.with_goal(Goal::Minimise),
            BandedKind::Bounds => description
                .with_goal(Goal::Minimise)
                .with_bounds(vec![-0.6; variables], vec![-0.2; variables]),
        }
    }

    fn objective(&self, x: &[f64]) -> f64 {
        self.terms(x).map(|(.., miss, link)| 0.5 * miss * miss + link.unwrap_or(0.0).powi(2)).sum()
    }

    fn gradient(&self, x: &[f64], gradient: &mut [f64]) {
        for (index, x, miss, link) in self.terms(x) {
            gradient[index] += miss;
            if let Some(link) = link {
                gradient[index] += 4.0 * x * link;
                gradient[index + 1] += 2.0 * link;
            }
        }
    }

    fn constraints(&self, x: &[f64], constraints: &mut [f64]) {
        let at = |index: usize| x.get(index).copied().unwrap_or(0.0);
        for (centre, value) in self.rows().zip(constraints) {
            let neighbours = at(centre.wrapping_sub(1)) + 2.0 * at(centre + 1);
            *value = (3.0 - 2.0 * x[centre]) * x[centre] - neighbours + 1.0;
        }
    }

    fn jacobian(&self, x: &[f64], values: &mut [f64]) {
        let row = |centre: usize| {
            let slopes = [-1.0, 3.0 - 4.0 * x[centre], -2.0];
            self.columns(centre).map(move |column| slopes[column + 1 - centre])
        };
        self.rows().flat_map(row).enumerate().for_each(|(place, slope)| values[place] = slope);
    }

    fn hessian(&self, at: &Lagrangian, values: &mut [f64]) {
        let weight = at.objective_weight;
        for (index, x, _, link) in self.terms(at.x) {
            values[2 * index] += weight;
            if let Some(link) = link {
                values[2 * index] += weight * (8.0 * x * x + 4.0 * link);
                values[2 * index + 1] += weight * 4.0 * x;
                values[2 * index + 2] += weight * 2.0;
            }
        }
        for (centre, weight) in self.rows().zip(at.constraint_weights) {
            values[2 * centre] -= 4.0 * weight;
        }
    }
}
