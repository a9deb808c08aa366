//! The public face of the active-set method.

use sievopt_framework::{Error, Scalar};

use super::method::{Budget, Method};
use super::{QuadraticProgram, WorkingSet};

/// The default limit on iterations is this many for each variable and row, plus the next.
const ITERATIONS_PER_CONSTRAINT: usize = 20;
const BASE_ITERATIONS: usize = 1000;

/// How the solve of a [`QuadraticProgram`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QpStatus {
    /// The point is a minimiser: a global one if the program is convex, and otherwise a local one,
    /// in the sense that it meets the second-order necessary conditions on its active constraints.
    Optimal,
    /// No point satisfies the constraints.
    Infeasible,
    /// The objective falls without limit along a feasible ray from the point.
    Unbounded,
    /// The iteration limit was reached.
    IterationLimit,
    /// The caller asked to stop.
    Interrupted,
    /// Rounding errors or overflow prevented progress.
    Stalled,
}

/// A primal active-set solver for linear and quadratic programs, convex or not.
///
/// It is an inertia-controlling method (Gill, Murray, Saunders and Wright 1991; Gill and Wong
/// 2015): temporary bounds keep the Hessian positive definite on the null space of the working
/// set, and the factors are updated as that set changes.
///
/// The search starts from the point within the bounds that is nearest to zero, and variables that
/// need not move stay there. If that point is feasible, the result is no worse. The result depends
/// on the program and the working set alone, never on earlier solves.
#[derive(Debug)]
pub struct ActiveSetSolver<T = f64> {
    dense_limit: Option<usize>,
    max_iterations: Option<usize>,
    method: Box<Method>,
    x: Vec<T>,
    multipliers: Vec<T>,
    bound_multipliers: Vec<T>,
    objective: T,
}

impl<T: Scalar> Default for ActiveSetSolver<T> {
    fn default() -> Self {
        Self {
            dense_limit: None,
            max_iterations: None,
            method: Box::default(),
            x: Vec::new(),
            multipliers: Vec::new(),
            bound_multipliers: Vec::new(),
            objective: T::zero(),
        }
    }
}

impl<T: Scalar> ActiveSetSolver<T> {
    /// Uses dense factors for programs of up to this many variables, and sparse ones beyond.
    /// By default they are used for programs that are small or whose matrices are dense anyway.
    #[must_use]
    pub fn with_dense_limit(self, variables: usize) -> Self {
        Self { dense_limit: Some(variables), ..self }
    }

    /// Limits the iterations of each solve. The default grows with the size of the program.
    #[must_use]
    pub fn with_max_iterations(self, iterations: usize) -> Self {
        Self { max_iterations: Some(iterations), ..self }
    }

    /// Solves `program`, starting from `working_set` and leaving the final one in it.
    ///
    /// # Errors
    /// If sizes disagree, bounds cross, or an entry is not finite. Nothing is changed then.
    pub fn solve(
        &mut self,
        program: &QuadraticProgram<T>,
        working_set: &mut WorkingSet,
    ) -> Result<QpStatus, Error> {
        self.solve_until(program, working_set, &|| false)
    }

    /// As [`Self::solve`], but gives up once `should_stop`, asked every few iterations, is true.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_until(
        &mut self,
        program: &QuadraticProgram<T>,
        working_set: &mut WorkingSet,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<QpStatus, Error> {
        program.validate()?;
        let method = &mut *self.method;
        method.load(program, self.dense_limit);
        let default = BASE_ITERATIONS + ITERATIONS_PER_CONSTRAINT * method.program.constraints();
        let budget = Budget { iterations: self.max_iterations.unwrap_or(default), should_stop };
        let status = method.solve(working_set, &budget);

        let variables = method.program.variables;
        let (of_bounds, of_rows) = method.multipliers.split_at(variables);
        let unscaled = of_rows.iter().zip(&method.program.row_scales).map(|(y, scale)| y * scale);
        store(&mut self.x, method.values[..variables].iter().copied());
        store(&mut self.bound_multipliers, of_bounds.iter().copied());
        store(&mut self.multipliers, unscaled);
        self.objective = T::of(method.program.objective(&method.values));
        working_set.clear();
        working_set.variables.extend(&method.activity[..variables]);
        working_set.rows.extend(&method.activity[variables..]);

        let mut results = self.x.iter().chain(&self.multipliers).chain(&self.bound_multipliers);
        let overflowed = !(results.all(|value| value.is_finite()) && self.objective.is_finite());
        Ok(if overflowed && status == QpStatus::Optimal { QpStatus::Stalled } else { status })
    }

    /// Takes the memory for dense programs of this one's shape, so that no solve has to.
    pub(crate) fn reserve(&mut self, program: &QuadraticProgram<T>, working_set: &mut WorkingSet) {
        let method = &mut *self.method;
        method.load(program, self.dense_limit);
        let (variables, constraints) = (method.program.variables, method.program.constraints());
        method.factors.reserve(variables);
        method.ratio_test.reset(constraints);
        method.rejected.reserve(constraints);
        self.x.reserve(variables);
        self.bound_multipliers.reserve(variables);
        self.multipliers.reserve(constraints - variables);
        working_set.variables.reserve(variables);
        working_set.rows.reserve(constraints - variables);
    }

    /// The last point of the last solve. It lies within the bounds, whatever the status.
    pub fn x(&self) -> &[T] {
        &self.x
    }

    /// The rows' multipliers `y` in `g + Hx = Aᵀy + z`: positive at a lower bound, negative at an
    /// upper one. They are zero unless the status is [`QpStatus::Optimal`].
    pub fn multipliers(&self) -> &[T] {
        &self.multipliers
    }

    /// The bounds' multipliers `z`, with the signs of [`Self::multipliers`].
    pub fn bound_multipliers(&self) -> &[T] {
        &self.bound_multipliers
    }

    /// The objective at [`Self::x`], elastic terms included.
    pub fn objective(&self) -> T {
        self.objective
    }

    /// The number of steps that the last solve took.
    pub fn iterations(&self) -> usize {
        self.method.iterations
    }
}

fn store<T: Scalar>(target: &mut Vec<T>, values: impl Iterator<Item = f64>) {
    target.clear();
    target.extend(values.map(T::of));
}
