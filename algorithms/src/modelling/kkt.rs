//! The KKT equations of a solution's active set, differentiated (Fiacco 1976).
//!
//! With the Lagrangian `L = σ f + wᵀc`, where `σ` is -1 for a maximum and `w = -σ y`,
//!
//! ```text
//! [ ∇ₓₓL  Jᵀ ] [ dx ]     [ ∇ₓₚL dp ]
//! [ J     -D ] [ dw ] = - [ ∇ₚc dp  ]
//! ```
//!
//! `D` is zero, except in least squares, where `w = c` and `D = I`. A variable on a bound and an
//! inactive constraint keep a row of the identity, so that one analysis serves every active set.

use std::iter::zip;

use super::active_set::ActiveSet;
use crate::graph::GraphProblem;
use crate::numerics::linear_algebra::{Factorisation, SymmetricSolver};
use crate::vector::{all_finite, irregular};
use crate::{
    Error, EvaluationError, Goal, Lagrangian, Problem, SecondDerivatives, Solution, Sparsity,
};

/// A solution is not isolated if a relative change in the equations moves it this much further.
const LARGEST_AMPLIFICATION: f64 = 1e8;
/// The relative distance within which a kink is at the solution.
const AT_KINK: f64 = 1e-5;

pub(super) struct Kkt {
    jacobian: Vec<(usize, usize)>,
    hessian: Vec<(usize, usize)>,
    /// The diagonal, the Hessian and the Jacobian.
    values: Vec<f64>,
    solver: SymmetricSolver,
    active_set: ActiveSet,
    /// `σ` and `w`.
    pub sign: f64,
    weights: Vec<f64>,
    /// A right-hand side, and then its solution.
    pub vector: Vec<f64>,
    /// A number for each parameter.
    pub parameters: Vec<f64>,
}

impl Kkt {
    pub fn new(problem: &GraphProblem) -> Result<Self, Error> {
        let description = problem.description();
        let (variables, rows) = (description.start.len(), description.constraint_lower.len());
        let (Sparsity::Entries(jacobian), SecondDerivatives::Matrix(Sparsity::Entries(hessian))) =
            (description.jacobian, description.second_derivatives)
        else {
            return Err(Error::Degenerate("the Hessian is too large to form".into()));
        };
        let mut entries: Vec<_> = (0..variables + rows).map(|row| (row, row)).collect();
        entries.extend(&hessian);
        entries.extend(jacobian.iter().map(|&(row, column)| (variables + row, column)));
        Ok(Self {
            jacobian,
            hessian,
            values: vec![0.0; entries.len()],
            solver: SymmetricSolver::new(None, variables + rows, variables, &entries),
            active_set: ActiveSet::new(variables, rows),
            sign: if description.goal == Goal::Maximise { -1.0 } else { 1.0 },
            weights: vec![0.0; rows],
            vector: vec![0.0; variables + rows],
            parameters: vec![0.0; problem.parameters().len()],
        })
    }

    /// Factorises the matrix at a solution, or says why that is degenerate.
    pub fn factorise(&mut self, problem: &mut GraphProblem, at: &Solution) -> Result<(), Error> {
        if !at.status.is_success() {
            return Err(Error::Degenerate(format!("the solve ended with `{}`", at.status)));
        }
        self.load(problem, at)?;
        if problem.smooth_form().is_some() {
            let [first, second] = [AT_KINK, -AT_KINK].map(|share| {
                let moved = |(index, (x, size))| x + share * size * irregular::<f64>(index);
                zip(&at.x, &self.active_set.sizes).enumerate().map(moved).collect::<Vec<f64>>()
            });
            if let Some(name) = problem.kink_between(&first, &second) {
                return Err(Error::Degenerate(format!("`{name}` has a kink at the solution")));
            }
        }
        let variables = at.x.len();
        if self.is_regular(variables) {
            return Ok(());
        }
        // With the identity for a Hessian, only the constraints can be at fault.
        self.values[self.vector.len()..][..self.hessian.len()].fill(0.0);
        let curvatures = zip(&self.active_set.terms, &self.active_set.sizes);
        zip(&mut self.values, curvatures).for_each(|(value, it)| *value = (it.0 / it.1).max(1.0));
        Err(Error::Degenerate(
            if self.is_regular(variables) {
                "the solution is not isolated, since the objective is flat along some feasible direction"
            } else {
                "the active constraints are dependent, so their multipliers are not unique"
            }
            .into(),
        ))
    }

    /// Solves for `dx` and `dw` along `parameters`, and returns `df`.
    pub fn forward(&mut self, problem: &mut GraphProblem, x: &[f64]) -> Result<f64, Error> {
        let at = Lagrangian::new(x, self.sign, &self.weights);
        let (gradient, constraints) = self.vector.split_at_mut(x.len());
        let rate = problem.parameter_product(&at, &self.parameters, gradient, constraints);
        let rate = self.sign * rate.map_err(undefined)?;
        self.solve_negated(x.len())?;
        if rate.is_finite() { Ok(rate) } else { Err(not_finite()) }
    }

    /// Writes into `parameters` the derivatives of `vectorᵀ(x, w) + of_objective × f`.
    pub fn adjoint(
        &mut self,
        problem: &mut GraphProblem,
        x: &[f64],
        of_objective: f64,
    ) -> Result<(), Error> {
        self.solve_negated(x.len())?;
        let at = Lagrangian::new(x, self.sign, &self.weights);
        let (gradient, constraints) = self.vector.split_at(x.len());
        let weights = (gradient, constraints, self.sign * of_objective);
        problem.parameter_adjoint(&at, weights, &mut self.parameters).map_err(undefined)
    }

    fn solve_negated(&mut self, variables: usize) -> Result<(), Error> {
        let is_active = self.active_set.is_active.iter().enumerate();
        for (value, (index, &is_active)) in zip(&mut self.vector, is_active) {
            let is_held = is_active == (index < variables);
            *value = if is_held { 0.0 } else { -*value };
        }
        if !all_finite(&self.vector) {
            return Err(not_finite());
        }
        if self.vector.iter().all(|&value| value == 0.0) || self.solver.solve(&mut self.vector) {
            return Ok(());
        }
        Err(Error::Degenerate("the KKT matrix is too ill-conditioned".into()))
    }

    fn load(&mut self, problem: &mut GraphProblem, solution: &Solution) -> Result<(), Error> {
        let (x, is_fit) = (&solution.x, problem.statement().goal == Goal::LeastSquares);
        for (row, weight) in self.weights.iter_mut().enumerate() {
            *weight = if is_fit {
                solution.constraints[row]
            } else {
                -self.sign * solution.multipliers[row]
            };
        }
        let (diagonal, rest) = self.values.split_at_mut(self.vector.len());
        let (hessian, jacobian) = rest.split_at_mut(self.hessian.len());
        let gradient = &mut self.vector[..x.len()];
        problem.gradients(x, gradient, jacobian).map_err(undefined)?;
        problem
            .hessian(&Lagrangian::new(x, self.sign, &self.weights), hessian)
            .map_err(undefined)?;
        self.active_set.identify(
            (problem.statement(), solution),
            (gradient, &self.weights),
            (&self.jacobian, jacobian),
            (&self.hessian, hessian),
        )?;

        let (is_bound, is_active) = self.active_set.is_active.split_at(x.len());
        let of_variables = is_bound.iter().map(|&is_bound| f64::from(is_bound));
        let of_rows = is_active.iter().map(|&is_active| -f64::from(is_fit || !is_active));
        zip(diagonal, of_variables.chain(of_rows)).for_each(|(target, value)| *target = value);
        for (value, &(row, column)) in zip(hessian, &self.hessian) {
            *value = if is_bound[row] || is_bound[column] { 0.0 } else { *value };
        }
        for (value, &(row, column)) in zip(jacobian, &self.jacobian) {
            *value = if is_active[row] && !is_bound[column] { *value } else { 0.0 };
        }
        if all_finite(&self.values) { Ok(()) } else { Err(not_finite()) }
    }

    /// Factorises, and tells whether the inertia is that of a strict minimum.
    fn is_regular(&mut self, variables: usize) -> bool {
        let ActiveSet { is_active, sizes, terms, .. } = &self.active_set;
        self.vector.fill(0.0);
        for index in (0..variables).filter(|&index| !is_active[index]) {
            self.vector[index] = terms[index] * irregular::<f64>(index);
        }
        let rows = self.weights.len();
        self.solver.factor_and_solve(&self.values, rows, &mut self.vector) == Factorisation::Solved
            && zip(&self.vector, sizes)
                .all(|(move_, size)| move_.abs() < LARGEST_AMPLIFICATION * size)
    }
}

fn undefined(error: EvaluationError) -> Error {
    Error::Degenerate(error.to_string())
}

pub(super) fn not_finite() -> Error {
    Error::Degenerate("a derivative is not finite at the solution".into())
}
