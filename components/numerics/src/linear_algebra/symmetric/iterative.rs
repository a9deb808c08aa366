//! Conjugate gradients in place of a factorisation that would fill heavily.
//!
//! `[H Jᵀ; J -D]` has the inertia of a minimiser if `xᵀHx + yᵀDy` is positive wherever `Jx = Dy`.
//! The iteration stays on that subspace, since its preconditioner is the same matrix with a diagonal
//! `G` in place of `H` (Dollar, Gould, Schilders and Wathen 2006). With no `J`, that is Jacobi's.

use std::iter::zip;

use sievopt_framework::Halt;
use sievopt_framework::limits::Clock;
use sievopt_framework::linear_solver::{SymmetricMatrix, Work};
use sievopt_framework::storage::Compressed;
use sievopt_framework::vector::{add_scaled, irregular};

use super::{Factorisation, SymmetricSolver};
use crate::larger;
use crate::subproblem::conjugate_gradients::{ConjugateGradients, Exit, Region, Target};
use crate::subproblem::{Forcing, Operator};

/// The iterations on one matrix may take this fraction of the time of its factorisation, which is
/// then all that is lost if they fail. They are not tried unless that buys this many.
const BUDGET: f64 = 0.5;
const FEWEST_ITERATIONS: f64 = 30.0;
/// The work of an iteration on its vectors, for each row.
const VECTOR_WORK: f64 = 4.0;
/// A refined solve with the preconditioner costs this many substitutions.
const SUBSTITUTIONS: f64 = 3.0;
/// A residual that falls this far had no part along a direction of negative curvature.
const VANISHED: f64 = 1e-6;

/// The time of one iteration on a matrix, without that of a preconditioner with factors.
pub(super) fn iteration_work(matrix: &SymmetricMatrix) -> f64 {
    matrix.values.len() as f64 + VECTOR_WORK * matrix.size() as f64
}

/// Why there is no solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Failure {
    NegativeCurvature,
    /// The budget is spent, or the preconditioner is singular. A factorisation must decide.
    Undecided,
}

/// Vectors follow the order of the matrix's rows, and are equilibrated as it is.
pub(super) struct Iterative {
    /// The relative residual that a solution may leave. With zero, solutions are as accurate as a
    /// factorisation's, and the inertia is proved.
    pub forcing: f64,
    /// The iterations that one matrix may take.
    budget: usize,
    projection: Projection,
    solver: ConjugateGradients<f64>,
    step: Vec<f64>,
}

struct Projection {
    /// The factors of the preconditioner, unless it is diagonal.
    factors: Option<Box<SymmetricSolver>>,
    /// `G` and `-D`, and then the entries of `J`.
    values: Vec<f64>,
    /// The nonzeros of `H` below its diagonal, by columns, each with its row.
    couplings: Compressed<(u32, f64)>,
    /// The diagonals of `H` and of `D`.
    diagonal: Vec<f64>,
    is_dual: Vec<bool>,
    /// The sum of the projections' multipliers, which tends to `-y`.
    multipliers: Vec<f64>,
    vector: Vec<f64>,
    /// The iterations that this matrix has left.
    left: usize,
    clock: Clock,
}

impl Iterative {
    /// `None` unless a factorisation with this `work` costs as much as many iterations.
    pub fn new(matrix: &SymmetricMatrix, work: Work, forcing: f64) -> Option<Self> {
        let (size, available) = (matrix.size(), BUDGET * work.factorisation);
        let mut iteration = iteration_work(matrix);
        if !matrix.primals_coupled
            || matrix.duals_coupled
            || available < FEWEST_ITERATIONS * iteration
        {
            return None;
        }
        let (mut factors, mut setup) = (None, 0.0);
        if matrix.primal < size {
            let original = |index: usize| matrix.order[index] as usize;
            let jacobian =
                matrix.entries().filter(|it| matrix.is_dual(it.0) != matrix.is_dual(it.1));
            let entries = (0..size).map(|row| (row, row)).chain(jacobian.map(|it| (it.0, it.1)));
            let entries: Vec<_> = entries.map(|(i, j)| (original(i), original(j))).collect();
            let solver = SymmetricSolver::new(None, size, matrix.primal, &entries);
            let own = solver.work()?;
            iteration += SUBSTITUTIONS * own.substitution;
            (factors, setup) = (Some(Box::new(solver)), own.factorisation);
        }
        let budget = (available - setup) / iteration;
        let zeros = || vec![0.0; size];
        (budget >= FEWEST_ITERATIONS).then(|| Self {
            forcing,
            budget: budget as usize,
            projection: Projection {
                factors,
                values: Vec::new(),
                couplings: Compressed::default(),
                diagonal: zeros(),
                is_dual: (0..size).map(|row| matrix.is_dual(row)).collect(),
                multipliers: zeros(),
                vector: zeros(),
                left: 0,
                clock: Clock::default(),
            },
            solver: ConjugateGradients::new(size),
            step: zeros(),
        })
    }

    /// Takes up a matrix that should have a negative eigenvalue for each dual row.
    ///
    /// Conjugate gradients that meet only positive curvature cannot shrink the part of a residual
    /// along a negative direction. So convergence from an irregular residual proves the inertia.
    pub fn load(&mut self, matrix: &SymmetricMatrix) -> Result<(), Failure> {
        self.projection.left = self.budget;
        self.projection.load(matrix)?;
        if self.forcing > 0.0 {
            return Ok(());
        }
        let Projection { values, is_dual, .. } = &self.projection;
        for (row, residual) in self.solver.residual.iter_mut().enumerate() {
            *residual = if is_dual[row] { 0.0 } else { values[row].sqrt() * irregular::<f64>(row) };
        }
        self.run(matrix, VANISHED)
    }

    /// Overwrites a right-hand side with a solution. The rows with no `D` hold at any `tolerance`.
    pub fn solve(
        &mut self,
        matrix: &SymmetricMatrix,
        tolerance: f64,
        vector: &mut [f64],
    ) -> Result<(), Failure> {
        let Self { projection, solver, step, .. } = self;
        for ((start, &value), &is_dual) in zip(zip(&mut *step, &*vector), &projection.is_dual) {
            *start = if is_dual { value } else { 0.0 };
        }
        if step.iter().any(|&value| value != 0.0) {
            projection.substitute(matrix, step);
        }
        // The start's residual lies in the primal rows, and `G x + Jᵀy` is zero there.
        projection.multiply(step, &mut solver.residual);
        for (row, residual) in solver.residual.iter_mut().enumerate() {
            let primal = *residual - projection.values[row] * step[row] - vector[row];
            *residual = if projection.is_dual[row] { 0.0 } else { primal };
        }
        vector.copy_from_slice(step);
        self.run(matrix, tolerance)?;
        let Projection { is_dual, multipliers, .. } = &self.projection;
        for (row, value) in vector.iter_mut().enumerate() {
            *value += if is_dual[row] { -multipliers[row] } else { self.step[row] };
        }
        Ok(())
    }

    fn run(&mut self, matrix: &SymmetricMatrix, tolerance: f64) -> Result<(), Failure> {
        self.step.fill(0.0);
        self.projection.multipliers.fill(0.0);
        let operator = &mut Projected(&mut self.projection, matrix);
        let target = Target::Relative(Forcing { most: tolerance, power: 0.0 });
        let everywhere = Region::Ellipsoid(f64::MAX.sqrt() * f64::EPSILON);
        match self.solver.run(operator, everywhere, target, &mut self.step) {
            Ok(Exit::Converged) => Ok(()),
            Ok(Exit::NegativeCurvature) => Err(Failure::NegativeCurvature),
            _ => Err(Failure::Undecided),
        }
    }
}

impl Projection {
    fn load(&mut self, matrix: &SymmetricMatrix) -> Result<(), Failure> {
        let Self { values, couplings, diagonal, is_dual, .. } = self;
        values.clear();
        couplings.reset(0);
        for (row, &value) in matrix.diagonal().iter().enumerate() {
            if is_dual[row] && value > 0.0 {
                return Err(Failure::Undecided);
            }
            diagonal[row] = if is_dual[row] { -value } else { value };
            values.push(if is_dual[row] { value } else { value.abs() });
        }
        for (column, (rows, entries)) in matrix.columns().enumerate() {
            let entries = || zip(rows.iter().copied(), entries.iter().copied());
            let is_in_jacobian = |row: u32| is_dual[column] || is_dual[row as usize];
            values.extend(entries().filter(|it| is_in_jacobian(it.0)).map(|it| it.1));
            couplings.push(entries().filter(|it| !is_in_jacobian(it.0) && it.1 != 0.0));
            for &(row, value) in couplings.get(column) {
                // No coupling exceeds the geometric mean of the two entries of `G`.
                let row = row as usize;
                if value * value > values[row] * values[column] {
                    values[row] = larger(values[row], value.abs());
                    values[column] = larger(values[column], value.abs());
                }
            }
        }
        self.clock = Clock::current();
        self.vector.fill(0.0);
        let duals = matrix.size() - matrix.primal;
        let is_regular = match &mut self.factors {
            Some(it) => {
                it.factor_and_solve(values, duals, &mut self.vector) == Factorisation::Solved
            }
            None => values.iter().all(|value| value.is_normal()),
        };
        is_regular.then_some(()).ok_or(Failure::Undecided)
    }

    /// Overwrites a vector with its solution by the preconditioner.
    fn substitute(&mut self, matrix: &SymmetricMatrix, vector: &mut [f64]) {
        let Some(factors) = &mut self.factors else {
            return zip(vector, &self.values).for_each(|(value, pivot)| *value /= pivot);
        };
        zip(&matrix.order, &*vector).for_each(|(&row, &value)| self.vector[row as usize] = value);
        factors.solve(&mut self.vector);
        zip(&matrix.order, vector).for_each(|(&row, value)| *value = self.vector[row as usize]);
    }

    /// Writes `(Hx, Dy)`.
    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        zip(zip(&mut *product, vector), &self.diagonal).for_each(|((it, x), own)| *it = own * x);
        for (column, &x) in vector.iter().enumerate() {
            let mut sum = 0.0;
            for &(row, value) in self.couplings.get(column) {
                product[row as usize] += value * x;
                sum += value * vector[row as usize];
            }
            product[column] += sum;
        }
    }
}

struct Projected<'a>(&'a mut Projection, &'a SymmetricMatrix);

impl Operator<f64> for Projected<'_> {
    fn multiply(&mut self, vector: &[f64], product: &mut [f64]) -> Result<(), Halt> {
        let left = self.0.left.checked_sub(1).filter(|_| !self.0.clock.has_run_out());
        self.0.left = left.ok_or(Halt::NoStep)?;
        self.0.multiply(vector, product);
        Ok(())
    }

    /// The residual keeps only what the projection sees (Gould, Hribar and Nocedal 2001).
    fn precondition(&mut self, residual: &mut [f64], result: &mut [f64]) {
        result.copy_from_slice(residual);
        self.0.substitute(self.1, result);
        if self.0.factors.is_none() {
            return;
        }
        let Projection { values, is_dual, multipliers, .. } = &mut *self.0;
        add_scaled(multipliers, 1.0, result);
        for (row, (residual, result)) in zip(residual, result).enumerate() {
            let weight = values[row].abs();
            if is_dual[row] {
                *result = if weight > 0.0 { *result + *residual / weight } else { 0.0 };
            }
            *residual = weight * *result;
        }
    }
}
