//! A compiled problem, with the solver that it is solved with again and again.

use std::fmt;
use std::iter::zip;

use super::handle::sealed::Kind;
use super::handle::{Directory, Usage, places};
use super::kkt::Kkt;
use super::{Block, Handle, Interval, Row, Solved, Symbol};
use crate::graph::{GraphProblem, Tracer};
use crate::{Auto, Error, Method, Multistart, Options, Resolver, Solution};

/// A compiled [`Program`](crate::Program) or [`Modeller`](super::Modeller). Its parameters, bounds and
/// start can change with no new trace, and each solve starts from the previous solution, as
/// [`Resolver`] says.
pub struct Instance {
    compiled: Compiled,
    variables: Vec<Symbol>,
    parameters: Vec<Symbol>,
    resolver: Resolver,
    /// Analysed when sensitivities are first asked for.
    kkt: Option<Kkt>,
}

/// A problem, with what its handles need.
pub(super) struct Compiled {
    trace: u32,
    parameter_names: Vec<String>,
    pub problem: GraphProblem,
}

impl Compiled {
    pub fn directory(&self) -> Directory<'_> {
        let (description, parameters) = (self.problem.statement(), &self.parameter_names);
        Directory { trace: self.trace, description, parameters }
    }
}

impl Instance {
    pub(super) fn new(
        trace: u32,
        [variables, parameters]: [Vec<Symbol>; 2],
        problem: GraphProblem,
        parameter_names: Vec<String>,
    ) -> Self {
        let resolver = Resolver::new(Auto::default(), &problem);
        let compiled = Compiled { trace, parameter_names, problem };
        Self { compiled, variables, parameters, resolver, kkt: None }
    }

    /// A problem that was traced from closures, with new handles.
    pub(crate) fn of_problem(problem: GraphProblem) -> Self {
        let mut tracer = Tracer::new();
        let variables = problem.statement().start.iter().map(|_| tracer.variable()).collect();
        let parameters: Vec<_> = problem.parameters().iter().map(|_| tracer.parameter()).collect();
        let names = parameters.iter().map(Symbol::to_string).collect();
        Self::new(tracer.trace(), [variables, parameters], problem, names)
    }

    /// The handles of all the variables, in order.
    pub fn variables(&self) -> Vec<Symbol> {
        self.variables.clone()
    }

    /// The handles of all the parameters, in order.
    pub fn parameters(&self) -> Vec<Symbol> {
        self.parameters.clone()
    }

    /// The handles of all the constraints in order, or of the residuals if there are no constraints.
    pub fn constraints(&self) -> Vec<Row> {
        let Compiled { trace, problem, .. } = &self.compiled;
        let indices = 0..problem.statement().constraint_lower.len();
        indices.map(|index| Row { trace: *trace, index }).collect()
    }

    /// Solves with this method, in place of [`Auto`].
    #[must_use]
    pub fn with_method(mut self, method: impl Method + 'static) -> Self {
        self.resolver.set_method(method);
        self
    }

    /// Sets the options of later solves.
    pub fn set_options(&mut self, options: Options) {
        self.resolver.set_options(options);
    }

    /// Gives parameters their values, in a block of the same shape.
    pub fn set(
        &mut self,
        parameters: impl Block<Entry = Symbol>,
        values: impl Block<Entry = f64>,
    ) -> Result<(), Error> {
        let pairs = self.compiled.directory().pair(&parameters, &values, Usage::SET)?;
        let targets = self.compiled.problem.parameters_mut();
        pairs.for_each(|(place, value)| targets[place.index] = value);
        Ok(())
    }

    /// Replaces the bounds of variables or constraints.
    pub fn set_bounds(
        &mut self,
        handles: impl Block<Entry: Handle>,
        interval: impl Interval,
    ) -> Result<(), Error> {
        let (lower, upper) = interval.ends();
        let lower = self.compiled.directory().pair(&handles, &lower, Usage::BOUND)?;
        let upper = self.compiled.directory().pair(&handles, &upper, Usage::BOUND)?;
        for ((place, low), (_, high)) in zip(lower, upper) {
            let (problem, resolver) = (&mut self.compiled.problem, &mut self.resolver);
            let targets = match place.kind {
                Kind::Constraint => {
                    [problem.constraint_bounds_mut(), resolver.constraint_bounds_mut()]
                }
                _ => [problem.bounds_mut(), resolver.bounds_mut()],
            };
            for (lower, upper) in targets {
                (lower[place.index], upper[place.index]) = (low, high);
            }
        }
        Ok(())
    }

    /// Starts these variables here, in the next solve and after a [`reset`](Self::reset).
    pub fn set_start(
        &mut self,
        variables: impl Block<Entry = Symbol>,
        values: impl Block<Entry = f64>,
    ) -> Result<(), Error> {
        for (place, value) in self.compiled.directory().pair(&variables, &values, Usage::START)? {
            self.compiled.problem.start_mut()[place.index] = value;
            self.resolver.start_mut()[place.index] = value;
        }
        Ok(())
    }

    /// Forgets the previous solution: the next solve is a cold one, from the start that was given.
    pub fn reset(&mut self) {
        self.resolver.reset();
        self.resolver.start_mut().copy_from_slice(&self.compiled.problem.statement().start);
    }

    /// Moves the warm start of variables or constraints one stage on, as a receding horizon needs:
    /// each column, or each entry of a list, takes the value and the multiplier of the next.
    pub fn shift(&mut self, handles: impl Block<Entry: Handle>) -> Result<(), Error> {
        self.compiled.directory().check(&handles, Usage::SHIFT)?;
        let (rows, columns) = handles.extent();
        let stride = if columns == 1 { 1 } else { rows };
        for (to, from) in zip(places(&handles), places(&handles).skip(stride)) {
            if to.kind == Kind::Variable {
                let start = self.resolver.start_mut();
                start[to.index] = start[from.index];
            }
            let (of_rows, of_bounds) = self.resolver.multipliers_mut();
            let multipliers = if to.kind == Kind::Variable { of_bounds } else { of_rows };
            multipliers[to.index] = multipliers[from.index];
        }
        Ok(())
    }

    /// Solves, from the previous solution if there is one. `Err` is for a malformed problem or a
    /// parameter that was never set; check the status for the rest.
    pub fn solve(&mut self) -> Result<Solved<'_>, Error> {
        self.check_parameters()?;
        let solution = self.resolver.solve(&mut self.compiled.problem)?;
        Ok(Solved::new(&mut self.compiled, solution, &mut self.kkt))
    }

    /// Solves from each of the multistart's points, and ranks the results. The best becomes the
    /// start, so that [`solve`](Self::solve) then gives it by handle.
    pub fn multistart(&mut self, multistart: &Multistart) -> Result<Vec<Solution>, Error> {
        self.check_parameters()?;
        let (problem, stated) = (&self.compiled.problem, self.compiled.problem.statement());
        // A side with no bound reaches one size beyond the start.
        let ends = |index: usize| {
            let (lower, upper) = (stated.lower[index], stated.upper[index]);
            let centre = stated.start[index].max(lower).min(upper);
            let reach = stated.typical_magnitude(index).unwrap_or(1.0).max(centre.abs());
            let or = |bound: f64, absent| if bound.is_finite() { bound } else { absent };
            (or(lower, centre - reach), or(upper, centre + reach))
        };
        let (lower, upper): (Vec<_>, Vec<_>) = (0..stated.start.len()).map(ends).unzip();
        let solutions = multistart.solve(&lower, &upper, |start| {
            let mut problem = problem.clone();
            problem.start_mut().copy_from_slice(start);
            Ok(problem)
        })?;
        if let Some(best) = solutions.first() {
            self.resolver.reset();
            self.resolver.start_mut().copy_from_slice(&best.x);
        }
        Ok(solutions)
    }

    /// The problem with its present parameters, for [`check_derivatives`](crate::derivatives), for
    /// argmin's `Executor`, or for any other use.
    pub fn to_problem(&self) -> Result<GraphProblem, Error> {
        self.check_parameters().map(|()| self.compiled.problem.clone())
    }

    fn check_parameters(&self) -> Result<(), Error> {
        let unset = zip(self.compiled.problem.parameters(), &self.compiled.parameter_names)
            .find(|it| it.0.is_nan());
        unset.map_or(Ok(()), |(_, name)| {
            Err(Error::Missing(format!("the value of the parameter {name}, which `set` gives,")))
        })
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Instance").field(self.compiled.problem.statement()).finish()
    }
}
