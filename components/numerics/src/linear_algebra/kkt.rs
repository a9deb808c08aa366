//! The one shape of linear system that steps solve.

use sievopt_framework::linear_solver::Structure;
use sievopt_framework::{Formulation, Norm, Pattern, Quadratic, Scalar, SparseMatrix};

use super::{Factorisation, SymmetricSolver};

/// The matrix below, for a model `B = H + Rᵀ diag(w) R`, a norm's `M` and a Jacobian `J`.
///
/// ```text
/// [ H + λM + P   Jᵀ   Rᵀ   ]
/// [ J            -D        ]
/// [ R                 -w⁻¹ ]
/// ```
///
/// Eliminating the last block gives `B` without forming it. The caller sets the diagonals `P` and
/// `D`. The pattern is analysed once, and the arithmetic is in double precision.
///
/// To solve: [`load`](Self::load) the values, set the [`diagonals`](Self::diagonals), write the
/// right-hand side in [`parts`](Self::parts), call [`factor_and_solve`](Self::factor_and_solve), and
/// read the solution from the same parts. Every argument must have the patterns given to `new`.
pub struct KktSystem {
    variables: usize,
    constraints: usize,
    bandwidth: usize,
    in_hessian: usize,
    /// The diagonal, then `M` below its diagonal, `H`, `J` and `R`.
    values: Vec<f64>,
    negative: usize,
    solver: SymmetricSolver,
    /// The right-hand side, and then the solution.
    pub vector: Vec<f64>,
}

impl KktSystem {
    /// Analyses the pattern, for the formulation's linear solver. `bandwidth` is that of `M`.
    pub fn new<T: Scalar>(
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        jacobian: Option<&Pattern>,
        bandwidth: usize,
    ) -> Self {
        let (variables, constraints) =
            (quadratic.gradient.len(), jacobian.map_or(0, Pattern::rows));
        let terms = quadratic.terms.pattern();
        let size = variables + constraints + terms.rows();
        let mut entries: Vec<_> = (0..size).map(|row| (row, row)).collect();
        entries.extend(band(variables, bandwidth));
        entries.extend(quadratic.hessian.pattern().entries());
        entries.extend(
            jacobian
                .into_iter()
                .flat_map(Pattern::entries)
                .map(|(row, column)| (variables + row, column)),
        );
        entries
            .extend(terms.entries().map(|(row, column)| (variables + constraints + row, column)));
        let dominant = match formulation.dominant_entries() {
            named @ [_, ..] if jacobian == Some(formulation.jacobian_pattern()) => named,
            _ => &[],
        };
        let structure =
            Structure::new(size, variables, &entries).map(|it| it.with_dominant_entries(dominant));
        Self {
            variables,
            constraints,
            bandwidth,
            in_hessian: quadratic.hessian.values().len(),
            values: vec![0.0; entries.len()],
            negative: size - variables,
            solver: SymmetricSolver::of(formulation.linear_solver(), structure),
            vector: vec![0.0; size],
        }
    }

    /// Lets conjugate gradients go first; see [`SymmetricSolver::or_iterative`].
    #[must_use]
    pub fn or_iterative(self, forcing: f64) -> Self {
        Self { solver: self.solver.or_iterative(forcing), ..self }
    }

    /// See [`SymmetricSolver::iterations_per_factorisation`].
    pub fn iterations_per_factorisation(&self) -> Option<f64> {
        self.solver.iterations_per_factorisation()
    }

    /// Loads `H`, `R` and `J`. The rows and columns of `fixed` variables are left zero.
    pub fn load<T: Scalar>(
        &mut self,
        quadratic: &Quadratic<T>,
        jacobian: Option<&SparseMatrix<T>>,
        fixed: &[bool],
    ) {
        let (hessian, terms) = (&quadratic.hessian, &quadratic.terms);
        let in_jacobian = jacobian.map_or(&[][..], SparseMatrix::values);
        let (size, first) = (self.vector.len(), self.first_of_model());
        let (in_hessian, rest) = self.values[first..].split_at_mut(hessian.values().len());
        let (target, in_terms) = rest.split_at_mut(in_jacobian.len());
        if fixed.is_empty() {
            widen(in_jacobian, target);
            widen(hessian.values(), in_hessian);
        } else {
            (0..self.variables)
                .for_each(|row| load_row(hessian, row, !fixed[row], fixed, in_hessian));
            if let Some(jacobian) = jacobian {
                (0..self.constraints).for_each(|row| load_row(jacobian, row, true, fixed, target));
            }
        }
        for (row, weight) in quadratic.weights.iter().enumerate() {
            load_row(terms, row, !weight.is_zero(), fixed, in_terms);
        }
        self.negative = self.constraints;
        for (diagonal, &weight) in
            self.values[self.variables + self.constraints..size].iter_mut().zip(&quadratic.weights)
        {
            *diagonal = if weight < T::zero() { 1.0 } else { -1.0 };
            self.negative += usize::from(weight >= T::zero());
        }
    }

    /// Loads `J`, and takes `B` to be zero.
    pub fn load_jacobian<T: Scalar>(&mut self, jacobian: &SparseMatrix<T>) {
        let (size, first) = (self.vector.len(), self.first_of_model());
        self.values[first..].fill(0.0);
        widen(jacobian.values(), &mut self.values[first + self.in_hessian..]);
        self.values[self.variables + self.constraints..size].fill(-1.0);
        self.negative = size - self.variables;
    }

    /// Sets `λM`, and clears `P`. A fixed variable gets a row of the identity.
    pub fn set_shift<T: Scalar>(&mut self, shift: f64, norm: &dyn Norm<T>, fixed: &[bool]) {
        let is_fixed = |index: usize| fixed.get(index).is_some_and(|&fixed| fixed);
        let (diagonal, below) = self.values.split_at_mut(self.vector.len());
        for (row, value) in diagonal[..self.variables].iter_mut().enumerate() {
            *value = if is_fixed(row) { 1.0 } else { shift * norm.entry(row, 0).as_f64() };
        }
        for (value, (row, column)) in below.iter_mut().zip(band(self.variables, self.bandwidth)) {
            let is_kept = !is_fixed(row) && !is_fixed(column);
            *value = if is_kept { shift * norm.entry(row, row - column).as_f64() } else { 0.0 };
        }
    }

    /// The diagonal of `λM + P`, and `-D`.
    pub fn diagonals(&mut self) -> (&mut [f64], &mut [f64]) {
        self.values[..self.variables + self.constraints].split_at_mut(self.variables)
    }

    /// Takes a constraint out of the system until the next `load`: its row of `J` becomes zero.
    /// Give it a negative diagonal and a zero right-hand side, and its multiplier is zero.
    pub(super) fn drop_constraint(&mut self, jacobian: &Pattern, row: usize) {
        let first = self.first_of_model() + self.in_hessian;
        self.values[first..][jacobian.positions(row)].fill(0.0);
    }

    /// The parts of the vector for the variables, for the constraints and for the terms.
    pub fn parts(&mut self) -> (&mut [f64], &mut [f64], &mut [f64]) {
        let (variables, rest) = self.vector.split_at_mut(self.variables);
        let (constraints, terms) = rest.split_at_mut(self.constraints);
        (variables, constraints, terms)
    }

    /// Solves only if the first block is positive definite where the constraints leave it free.
    pub fn factor_and_solve(&mut self) -> Factorisation {
        self.solver.factor_and_solve(&self.values, self.negative, &mut self.vector)
    }

    /// Solves again with the latest factors; false if the residual is poor.
    pub fn solve(&mut self) -> bool {
        self.solver.solve(&mut self.vector)
    }

    fn first_of_model(&self) -> usize {
        let width = self.bandwidth.min(self.variables);
        self.vector.len() + width * self.variables - width * (width + 1) / 2
    }
}

fn band(variables: usize, bandwidth: usize) -> impl Iterator<Item = (usize, usize)> {
    let rows = if bandwidth == 0 { 0 } else { variables };
    (0..rows)
        .flat_map(move |row| (row.saturating_sub(bandwidth)..row).map(move |column| (row, column)))
}

/// Copies a solution, which is in double precision, into a step's own.
pub fn narrow<T: Scalar>(source: &[f64], target: &mut [T]) {
    target.iter_mut().zip(source).for_each(|(target, &value)| *target = T::of(value));
}

fn widen<T: Scalar>(source: &[T], target: &mut [f64]) {
    target.iter_mut().zip(source).for_each(|(target, value)| *target = value.as_f64());
}

fn load_row<T: Scalar>(
    matrix: &SparseMatrix<T>,
    row: usize,
    is_kept: bool,
    fixed: &[bool],
    values: &mut [f64],
) {
    for (target, (column, value)) in
        values[matrix.pattern().positions(row)].iter_mut().zip(matrix.row(row))
    {
        *target = if is_kept && !fixed.get(column).is_some_and(|&fixed| fixed) {
            value.as_f64()
        } else {
            0.0
        };
    }
}
