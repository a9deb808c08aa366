//! A problem stated a function at a time.

use std::fmt;
use std::ops::{Bound, ControlFlow, Range, RangeBounds};

use super::arithmetic::{Arithmetic, BlackBox, Branching, Constraints, Number, Objective, Traced};
use super::blocks::{Block, join, restricted};
use super::fit::check_each;
use crate::graph::AsReal;
use crate::modelling::{Instance, Loss};
use crate::{Auto, Description, Error, Goal, Options, Progress, Scalar, Solution, Solve, Sparsity};

/// A nonlinear program, stated as closures. It needs no derivatives.
///
/// ```
/// use sievopt::prelude::*;
///
/// let solution = Program::new([1.0, 5.0, 5.0, 1.0])
///     .minimise(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
///     .constraint(25.0.., |x| x.iter().product())
///     .equality(40.0, |x| x.iter().map(|x| x * x).sum())
///     .bounds([1.0; 4], [5.0; 4])
///     .solve()?;
///
/// assert_eq!(solution.status, Status::Optimal);
/// assert!((solution.objective - 17.014017).abs() < 1e-5);
/// # Ok::<(), sievopt::Error>(())
/// ```
///
/// With no objective, any feasible point is a solution. Mistakes, such as a wrong length, are
/// reported by [`solve`](Self::solve) or [`build`](Self::build).
///
/// Two slips pass in silence: a second objective replaces the first, and a constraint or a residual
/// that a closure leaves unwritten is zero. A [`Modeller`](crate::modelling::Modeller) reports both.
#[must_use]
pub struct Program<'a, A: Arithmetic = Traced> {
    description: Description<A::Scalar>,
    parameters: Vec<f64>,
    objective: Option<Objective<'a, A>>,
    blocks: Vec<Block<'a, A>>,
    /// The rows that [`named`](Self::named) would name; `None` is the objective.
    latest: Option<Range<usize>>,
    mistake: Option<Error>,
}

impl Program<'_> {
    /// Begins at `start`, with closures that are [`Traced`] for exact sparse derivatives.
    pub fn new(start: impl Into<Vec<f64>>) -> Self {
        Self::from_start(start)
    }

    /// Adds parameters: numbers that the solver takes as given, and that an
    /// [`instance`](Self::instance) can change with no new trace. In every closure's `x` they follow
    /// the variables.
    pub fn parameters(mut self, values: impl Into<Vec<f64>>) -> Self {
        self.parameters.extend(values.into());
        let check = check_each("parameter", &self.parameters, "finite", f64::is_finite);
        self.require(check)
    }

    /// Compiles it for many solves, for sensitivities and for many starts.
    ///
    /// ```
    /// use sievopt::prelude::*;
    ///
    /// // x[1] is the parameter p, and the solution is ln p.
    /// let mut instance =
    ///     Program::new([0.0]).parameters([2.0]).minimise(|x| x[0].exp() - x[1] * x[0]).instance()?;
    /// let (x, p) = (instance.variables()[0], instance.parameters()[0]);
    ///
    /// instance.set(p, 4.0)?;
    /// let mut solved = instance.solve()?;
    /// assert!((solved.x[0] - 4.0_f64.ln()).abs() < 1e-6);
    /// assert!((solved.sensitivity()?.forward(p, 1.0)?.value(x)? - 0.25).abs() < 1e-6);
    /// # Ok::<(), sievopt::Error>(())
    /// ```
    pub fn instance(self) -> Result<Instance, Error> {
        self.build().map(Instance::of_problem)
    }
}

impl Program<'_, Branching> {
    /// Begins at `start`, with closures that may branch on their arguments; see [`Branching`].
    pub fn branching(start: impl Into<Vec<f64>>) -> Self {
        Self::from_start(start)
    }
}

impl Program<'_, BlackBox> {
    /// Begins at `start`, with closures of plain numbers; see [`BlackBox`].
    pub fn black_box(start: impl Into<Vec<f64>>) -> Self {
        Self::from_start(start)
    }
}

impl<'a, T: Scalar, A: Arithmetic<Scalar = T>> Program<'a, A> {
    /// Begins at `start`, in any precision: `Program::<Traced<f32>>::from_start([1.0, 2.0])`.
    pub fn from_start(start: impl Into<Vec<T>>) -> Self {
        Self {
            description: Description::equations(start, 0),
            parameters: Vec::new(),
            objective: None,
            blocks: Vec::new(),
            latest: None,
            mistake: None,
        }
    }

    /// Minimises `objective`.
    pub fn minimise(
        self,
        objective: impl for<'g> FnMut(&'g [Number<'g, A>]) -> Number<'g, A> + Send + 'a,
    ) -> Self {
        self.optimise(Goal::Minimise, Box::new(objective))
    }

    /// Maximises `objective`.
    pub fn maximise(
        self,
        objective: impl for<'g> FnMut(&'g [Number<'g, A>]) -> Number<'g, A> + Send + 'a,
    ) -> Self {
        self.optimise(Goal::Maximise, Box::new(objective))
    }

    /// Minimises half the sum of the squares of the `count` values that `residuals` writes. The
    /// program may have bounds, constraints and more residuals. With constraints, a solution's
    /// `constraints` are those alone; without, they are the residuals.
    pub fn least_squares(
        mut self,
        count: usize,
        residuals: impl for<'g> FnMut(&'g [Number<'g, A>], &mut [Number<'g, A>]) + Send + 'a,
    ) -> Self {
        self.description.goal = Goal::LeastSquares;
        self = self.equations(count, residuals);
        self.blocks.last_mut().into_iter().for_each(|block| block.are_residuals = true);
        self
    }

    /// Makes each of the residuals that were added last cost a robust `loss`, in place of its square.
    /// A solution then holds residuals that are shrunk so that their squares give that cost.
    pub fn loss(mut self, loss: Loss) -> Self
    where
        for<'g> Number<'g, A>: AsReal,
    {
        let is_latest = |block: &mut Block<'a, A>| block.are_residuals && self.latest.is_some();
        let Some(Block { rows, mut functions, .. }) = self.blocks.pop_if(is_latest) else {
            return self
                .require(Err(Error::Modelling("`loss` must follow `least_squares`".into())));
        };
        let functions: Constraints<'a, A> = Box::new(move |x, residuals| {
            functions(x, residuals);
            loss.shrink(residuals, 1);
        });
        let check = loss.check_constant(rows.len());
        self.blocks.push(Block { rows, are_residuals: true, functions });
        self.require(check)
    }

    /// Keeps `function` within `range`: `1.0..`, `..=2.0` or `1.0..=2.0`. Ends are always included.
    pub fn constraint(
        self,
        range: impl RangeBounds<T>,
        mut function: impl for<'g> FnMut(&'g [Number<'g, A>]) -> Number<'g, A> + Send + 'a,
    ) -> Self {
        let (lower, upper) = ends(&range);
        self.constraints([lower], [upper], move |x, outputs| outputs[0] = function(x))
    }

    /// Makes `function` equal `value`.
    pub fn equality(
        self,
        value: T,
        function: impl for<'g> FnMut(&'g [Number<'g, A>]) -> Number<'g, A> + Send + 'a,
    ) -> Self {
        self.constraint(value..=value, function)
    }

    /// Keeps each value that `functions` writes between its entries of `lower` and `upper`.
    pub fn constraints(
        mut self,
        lower: impl Into<Vec<T>>,
        upper: impl Into<Vec<T>>,
        functions: impl for<'g> FnMut(&'g [Number<'g, A>], &mut [Number<'g, A>]) + Send + 'a,
    ) -> Self {
        let (lower, upper, first) = (lower.into(), upper.into(), self.rows());
        let rows = first..first + lower.len();
        let lengths =
            Error::check_length("the upper bound on the constraints", lower.len(), upper.len());
        self.description.constraint_lower.extend(lower);
        self.description.constraint_upper.extend(upper);
        self.blocks.push(Block {
            rows: rows.clone(),
            are_residuals: false,
            functions: Box::new(functions),
        });
        self.latest = Some(rows);
        self.require(lengths)
    }

    /// Makes the `count` values that `functions` writes zero.
    pub fn equations(
        self,
        count: usize,
        functions: impl for<'g> FnMut(&'g [Number<'g, A>], &mut [Number<'g, A>]) + Send + 'a,
    ) -> Self {
        self.constraints(vec![T::zero(); count], vec![T::zero(); count], functions)
    }

    /// Names the function that was added last, for messages. Several become `name[0]`, `name[1]`, …
    pub fn named(mut self, name: &str) -> Self {
        let Some(rows) = self.latest.clone() else {
            self.description.objective_name = Some(name.into());
            return self;
        };
        let names = &mut self.description.constraint_names;
        names.truncate(rows.start);
        names.extend((names.len()..rows.start).map(|row| format!("c[{row}]")));
        let entry = |index| if rows.len() == 1 { name.into() } else { format!("{name}[{index}]") };
        names.extend((0..rows.len()).map(entry));
        self
    }

    /// Gives the function that was added last a factor that brings it near one, in place of the
    /// automatic choice. Results stay in the function's own units.
    pub fn scaled(mut self, factor: T) -> Self {
        let Some(rows) = self.latest.clone() else {
            self.description.objective_factor = Some(factor);
            return self;
        };
        self.description.constraint_factors.resize(rows.end, None);
        self.description.constraint_factors[rows].fill(Some(factor));
        self
    }

    /// Gives each variable a factor that brings it near one: 1e-5 suits a pressure in pascals.
    pub fn variable_factors(mut self, factors: impl IntoIterator<Item = T>) -> Self {
        self.description.variable_factors = factors.into_iter().map(Some).collect();
        let found = self.description.variable_factors.len();
        self.one_for_each_variable("the list of the variables' scaling factors", found)
    }

    /// Names all the variables, for messages.
    pub fn variable_names(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.description.variable_names = names.into_iter().map(Into::into).collect();
        let found = self.description.variable_names.len();
        self.one_for_each_variable("the list of the variables' names", found)
    }

    /// Bounds all the variables. An infinite bound is absent, and equal bounds fix a variable.
    pub fn bounds(mut self, lower: impl Into<Vec<T>>, upper: impl Into<Vec<T>>) -> Self {
        self.description = self.description.with_bounds(lower, upper);
        let (lower, upper) = (self.description.lower.len(), self.description.upper.len());
        self.one_for_each_variable("the lower bound on the variables", lower)
            .one_for_each_variable("the upper bound on the variables", upper)
    }

    /// Keeps variable `index` within `range`, in place of any earlier bounds on it.
    pub fn bound(mut self, index: usize, range: impl RangeBounds<T>) -> Self {
        let Description { lower, upper, start, .. } = &mut self.description;
        if let (Some(lower), Some(upper)) = (lower.get_mut(index), upper.get_mut(index)) {
            (*lower, *upper) = ends(&range);
            return self;
        }
        let requirement = format!("below {}, the number of variables", start.len());
        let item = "the index of a bounded variable".into();
        self.require(Err(Error::Value { item, value: index as f64, requirement }))
    }

    /// Declares which entries of the constraints' Jacobian can be nonzero, so that one evaluation
    /// serves many columns. Traced closures find their own pattern, and ignore this.
    pub fn jacobian(mut self, sparsity: Sparsity) -> Self {
        self.description.jacobian = sparsity;
        self
    }

    /// Starts from the point and the multipliers of an earlier solution.
    pub fn warm_start(mut self, previous: &Solution<T>) -> Self {
        self = self.one_for_each_variable("the point of the warm start", previous.x.len());
        self.description.start.clone_from(&previous.x);
        self.description.start_multipliers = Some(previous.multipliers.clone());
        self.description.start_bound_multipliers.clone_from(&previous.bound_multipliers);
        self
    }

    /// The [`Problem`](crate::Problem), for any method to solve.
    pub fn build(self) -> Result<A::Problem<'a>, Error> {
        let is_constrained_fit = self.is_constrained_fit();
        let Self { description, parameters, objective, blocks, mistake, .. } = self;
        mistake.map_or(Ok(()), Err)?;
        let has_residuals =
            blocks.iter().any(|block| block.are_residuals && !block.rows.is_empty());
        if objective.is_some() && (has_residuals || description.goal == Goal::LeastSquares) {
            return Err(Error::Unsuited(
                "least squares takes no other objective; \
                 give its sum with the squares to `minimise` instead"
                    .into(),
            ));
        }
        if !is_constrained_fit {
            return A::build(description, &parameters, objective, join(blocks));
        }
        let (residuals, constraints) =
            blocks.into_iter().partition::<Vec<_>, _>(|it| it.are_residuals);
        let description = restricted(description, &constraints)?.with_goal(Goal::Minimise);
        let count = residuals.iter().map(|block| block.rows.len()).sum();
        let mut residuals = join(residuals);
        let objective: Objective<'a, A> =
            Box::new(move |x| A::half_squares(count, |it| residuals(x, it)));
        A::build(description, &parameters, Some(objective), join(constraints))
    }

    /// Solves with [`Auto`] and the default options. `Err` is for a malformed program; check
    /// [`Solution::status`] for the rest.
    pub fn solve(self) -> Result<Solution<T>, Error> {
        self.solve_with(&Options::default())
    }

    /// Solves with [`Auto`] and the given options.
    pub fn solve_with(self, options: &Options) -> Result<Solution<T>, Error> {
        self.solve_watched(options, |_| ControlFlow::Continue(()))
    }

    /// Solves under the eye of a callback, which can stop the solve by returning `Break`.
    pub fn solve_watched(
        self,
        options: &Options,
        watch: impl FnMut(&Progress<T>) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        Auto::default().solve_watched(&mut self.build()?, options, watch)
    }

    fn optimise(mut self, goal: Goal, objective: Objective<'a, A>) -> Self {
        (self.description.goal, self.objective, self.latest) = (goal, Some(objective), None);
        self
    }

    fn rows(&self) -> usize {
        self.description.constraint_lower.len()
    }

    fn one_for_each_variable(self, item: &str, found: usize) -> Self {
        let expected = self.description.start.len();
        self.require(Error::check_length(item, expected, found))
    }

    pub(super) fn is_constrained_fit(&self) -> bool {
        self.description.goal == Goal::LeastSquares
            && self.blocks.iter().any(|block| !block.are_residuals && !block.rows.is_empty())
    }

    /// The same program, with closures that are borrowed from this one. It takes the mistake along.
    pub(super) fn lend(&mut self) -> Program<'_, A> {
        let objective =
            self.objective.as_mut().map(|it| -> Objective<'_, A> { Box::new(move |x| it(x)) });
        Program {
            description: self.description.clone(),
            parameters: self.parameters.clone(),
            objective,
            blocks: self.blocks.iter_mut().map(Block::lend).collect(),
            latest: None,
            mistake: self.mistake.take(),
        }
    }

    /// The least-squares problem of the residuals alone.
    pub(super) fn build_residuals(mut self) -> Result<A::Problem<'a>, Error> {
        self.blocks.retain(|block| block.are_residuals);
        let description = restricted(self.description, &self.blocks)?;
        A::build(description, &self.parameters, None, join(self.blocks))
    }

    /// Keeps the first mistake.
    pub(super) fn require(mut self, check: Result<(), Error>) -> Self {
        self.mistake = self.mistake.or(check.err());
        self
    }
}

impl<A: Arithmetic> fmt::Debug for Program<'_, A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Program").field(&self.description).finish()
    }
}

fn ends<T: Scalar>(range: &impl RangeBounds<T>) -> (T, T) {
    let end = |bound: Bound<&T>, absent| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => absent,
    };
    (end(range.start_bound(), T::neg_infinity()), end(range.end_bound(), T::infinity()))
}
