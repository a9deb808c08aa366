//! A small dense problem, and a dense factorisation for its certificate.

use nalgebra::{DMatrix, DVector};
use num_dual::HyperDual64;

use crate::linear_solver::{SymmetricSystem, SystemBuilder};
use crate::success::{Certificate, Probe, certify};
use crate::testing::Rig;
use crate::{Description, EvaluationError, Goal, Lagrangian, Problem, SecondDerivatives, Sparsity};

pub type Number = HyperDual64;

pub const ZERO: (f64, f64) = (0.0, 0.0);
pub const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
pub const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// The objective, and then the constraints.
type Functions = dyn Fn(&[Number]) -> Vec<Number>;

pub struct Toy {
    description: Description,
    functions: Box<Functions>,
    has_kink: bool,
}

impl Toy {
    pub fn at(x: &[f64], functions: impl Fn(&[Number]) -> Vec<Number> + 'static) -> Self {
        let mut description = Description::new(x);
        description.second_derivatives = SecondDerivatives::Matrix(Sparsity::Dense);
        Self { description, functions: Box::new(functions), has_kink: false }
    }

    pub fn bounds(mut self, bounds: &[(f64, f64)]) -> Self {
        (self.description.lower, self.description.upper) = bounds.iter().copied().unzip();
        self
    }

    pub fn rows(mut self, bounds: &[(f64, f64)]) -> Self {
        (self.description.constraint_lower, self.description.constraint_upper) =
            bounds.iter().copied().unzip();
        self
    }

    pub fn multipliers(mut self, multipliers: &[f64]) -> Self {
        self.description.start_multipliers = Some(multipliers.into());
        self
    }

    pub fn goal(mut self, goal: Goal) -> Self {
        self.description.goal = goal;
        self
    }

    pub fn without_hessian(mut self) -> Self {
        self.description.second_derivatives = SecondDerivatives::None;
        self
    }

    pub fn with_kink_at_zero(self) -> Self {
        Self { has_kink: true, ..self }
    }

    /// The certificate of its start, where every typical magnitude is one.
    pub fn certify(self) -> Certificate {
        let mut rig = Rig::new(self).unwrap();
        let mut probe = Probe::new(rig.formulation());
        let (mut evaluator, point, _) = rig.parts();
        certify(&mut evaluator, point, &mut probe, true)
    }

    /// The functions, with their derivatives in two variables.
    fn differentiate(&self, x: &[f64], first: usize, second: usize) -> Vec<Number> {
        let mut x: Vec<_> = x.iter().map(|&it| Number::from_re(it)).collect();
        (x[first].eps1, x[second].eps2) = (1.0, 1.0);
        (self.functions)(&x)
    }
}

impl Problem for Toy {
    fn description(&self) -> Description {
        self.description.clone()
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        let values = self.differentiate(x, 0, 0);
        constraints.iter_mut().zip(&values[1..]).for_each(|(target, it)| *target = it.re);
        Ok(values[0].re)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        for column in 0..x.len() {
            let values = self.differentiate(x, column, column);
            gradient[column] = values[0].eps1;
            jacobian
                .chunks_mut(x.len())
                .zip(&values[1..])
                .for_each(|(row, it)| row[column] = it.eps1);
        }
        Ok(())
    }

    fn hessian(&mut self, at: &Lagrangian<f64>, values: &mut [f64]) -> Result<(), EvaluationError> {
        let triangle = (0..at.x.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
        for (value, (row, column)) in values.iter_mut().zip(triangle) {
            let weights = [&at.objective_weight].into_iter().chain(at.constraint_weights);
            let terms = self.differentiate(at.x, row, column).into_iter().zip(weights);
            *value = terms.map(|(it, weight)| weight * it.eps1eps2).sum();
        }
        Ok(())
    }

    fn kink_between(&mut self, first: &[f64], second: &[f64]) -> Option<String> {
        (self.has_kink && first[0] * second[0] < 0.0).then(|| "abs".into())
    }
}

struct Dense {
    entries: Vec<(usize, usize)>,
    matrix: DMatrix<f64>,
}

impl SymmetricSystem for Dense {
    fn factor_and_solve(&mut self, values: &[f64], negative: usize, rhs: &mut [f64]) -> bool {
        self.matrix.fill(0.0);
        for (&(row, column), value) in self.entries.iter().zip(values) {
            self.matrix[(row, column)] += value;
            self.matrix[(column, row)] = self.matrix[(row, column)];
        }
        self.solve(rhs);
        self.matrix.symmetric_eigenvalues().iter().filter(|&&it| it <= 0.0).count() == negative
    }

    fn solve(&mut self, rhs: &mut [f64]) {
        let solution = self.matrix.clone().lu().solve(&DVector::from_column_slice(rhs));
        solution.inspect(|it| rhs.copy_from_slice(it.as_slice()));
    }
}

inventory::submit!(SystemBuilder(|_, structure| Box::new(Dense {
    entries: structure.entries().into(),
    matrix: DMatrix::zeros(structure.size(), structure.size()),
})));
