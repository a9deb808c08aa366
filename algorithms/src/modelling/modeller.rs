//! A problem stated a block at a time.

use std::iter::zip;

use super::handle::sealed::Kind;
use super::handle::{Directory, Usage, broadcast, check_extent, entry_names};
use super::{Block, Dimensions, Handle, Instance, Interval, Loss, Row, Symbol, half_squares};
use crate::graph::Tracer;
use crate::{Description, Error, Goal};

/// States a problem in named blocks; the [module](super) has an example.
///
/// Variables start at zero, with no bounds. With no objective and no residuals, any feasible point
/// is a solution. The first slip is kept, and [`build`](Self::build) reports it. Symbols must be
/// combined on the modeller's thread; the [`Instance`] can go to any.
#[derive(Debug)]
#[doc(alias("Opti", "Model"))]
pub struct Modeller {
    tracer: Tracer,
    /// The variables, and the parameters.
    declared: [Vec<Symbol>; 2],
    description: Description,
    parameter_names: Vec<String>,
    constraints: Vec<Symbol>,
    /// Each with its loss applied.
    residuals: Vec<Symbol>,
    residual_names: Vec<String>,
    objective: Option<Symbol>,
    slip: Option<Error>,
}

impl Default for Modeller {
    fn default() -> Self {
        Self::new()
    }
}

impl Modeller {
    /// An empty problem.
    pub fn new() -> Self {
        Self {
            tracer: Tracer::new(),
            declared: Default::default(),
            description: Description::equations([], 0),
            parameter_names: Vec::new(),
            constraints: Vec::new(),
            residuals: Vec::new(),
            residual_names: Vec::new(),
            objective: None,
            slip: None,
        }
    }

    /// Declares a scalar variable.
    pub fn variable(&mut self, name: &str) -> Symbol {
        self.variables(name, nalgebra::U1)[0]
    }

    /// Declares a vector or a matrix of variables. Messages call them `name[i]` or `name[i,j]`.
    pub fn variables<D: Dimensions>(&mut self, name: &str, dimensions: D) -> D::Symbols {
        let block = dimensions.fill(|| self.tracer.variable());
        self.declared[0].extend(block.entries());
        let description = &mut self.description;
        description.variable_names.extend(entry_names(name, block.extent()));
        let count = description.variable_names.len();
        description.start.resize(count, 0.0);
        description.lower.resize(count, f64::NEG_INFINITY);
        description.upper.resize(count, f64::INFINITY);
        description.variable_factors.resize(count, None);
        block
    }

    /// Declares a scalar parameter, which [`Instance::set`] must give a value before a solve.
    pub fn parameter(&mut self, name: &str) -> Symbol {
        self.parameters(name, nalgebra::U1)[0]
    }

    /// Declares a vector or a matrix of parameters.
    pub fn parameters<D: Dimensions>(&mut self, name: &str, dimensions: D) -> D::Symbols {
        let block = dimensions.fill(|| self.tracer.parameter());
        self.declared[1].extend(block.entries());
        self.parameter_names.extend(entry_names(name, block.extent()));
        block
    }

    /// Keeps variables or constraints within an interval, in place of any earlier one.
    pub fn bound(&mut self, handles: impl Block<Entry: Handle>, interval: impl Interval) {
        let (lower, upper) = interval.ends();
        self.assign(&handles, lower, Usage::BOUND, |it, is_row, index, value| {
            (if is_row { &mut it.constraint_lower } else { &mut it.lower })[index] = value;
        });
        self.assign(&handles, upper, Usage::BOUND, |it, is_row, index, value| {
            (if is_row { &mut it.constraint_upper } else { &mut it.upper })[index] = value;
        });
    }

    /// Holds variables at these values. It is a bound, so [`Instance::set_bounds`] can free them.
    pub fn fix(&mut self, variables: impl Block<Entry = Symbol>, values: impl Block<Entry = f64>) {
        self.start(&variables, &values);
        self.bound(variables, &values..=&values);
    }

    /// Gives variables their start: one number for all, or one each.
    pub fn start(
        &mut self,
        variables: impl Block<Entry = Symbol>,
        values: impl Block<Entry = f64>,
    ) {
        self.assign(variables, values, Usage::START, |it, _, index, value| it.start[index] = value);
    }

    /// Gives variables or constraints factors that bring them near one, in place of the automatic
    /// choice: 1e-5 suits a pressure in pascals. Results stay in the problem's own units.
    pub fn scaled(&mut self, handles: impl Block<Entry: Handle>, factors: impl Block<Entry = f64>) {
        self.set_factors(handles, factors, |factor| factor);
    }

    /// Like [`scaled`](Self::scaled), but takes typical magnitudes, which are the reciprocals of the
    /// factors: 1e5 suits a pressure in pascals.
    pub fn scale(&mut self, handles: impl Block<Entry: Handle>, sizes: impl Block<Entry = f64>) {
        self.set_factors(handles, sizes, f64::recip);
    }

    /// Keeps each function within the interval, and returns their handles in the same shape.
    pub fn constrain<B: Block<Entry = Symbol>>(
        &mut self,
        name: &str,
        functions: B,
        interval: impl Interval,
    ) -> B::Of<Row> {
        let first = self.constraints.len();
        let handles = self.add_rows(name, &functions, functions.entries());
        let trace = self.tracer.trace();
        let rows = (first..self.constraints.len()).map(|index| Row { trace, index });
        let (row_count, column_count) = functions.extent();
        self.bound(nalgebra::DMatrix::from_iterator(row_count, column_count, rows), interval);
        handles
    }

    /// Makes `left` equal `right`, which is one number or symbol, or a block of the same shape.
    /// The constraints' values are `left - right`.
    pub fn equate<B: Block<Entry = Symbol>>(
        &mut self,
        name: &str,
        left: B,
        right: impl Block<Entry: Into<Symbol>>,
    ) -> B::Of<Row> {
        if right.extent() != (1, 1) {
            self.require(check_extent(|| name.into(), left.extent(), right.extent()));
        }
        // The outputs of a term over rows are evaluated together only if they are left as they are.
        let difference = |left: Symbol, right: Symbol| match right.as_constant() {
            Some(0.0) => left,
            _ => left - right,
        };
        let differences = zip(left.entries(), broadcast(&right))
            .map(|(left, right)| difference(left, right.into()));
        self.add_rows(name, &left, differences)
    }

    /// Adds a block of residuals, whose [`Loss`] joins the objective. With no constraints beyond
    /// bounds, the problem is solved as a least-squares one.
    pub fn residuals(&mut self, name: &str, residuals: impl Block<Entry = Symbol>, loss: Loss) {
        let mut entries: Vec<_> = residuals.entries().collect();
        let count = entries.len();
        self.require(loss.check(name, count));
        for (name, &residual) in zip(entry_names(name, residuals.extent()), &entries) {
            self.require(check_written("residual", &name, residual));
            self.residual_names.push(name);
        }
        loss.shrink(&mut entries, count);
        self.residuals.extend(entries);
    }

    /// Minimises `objective`.
    pub fn minimise(&mut self, objective: Symbol) {
        self.optimise(Goal::Minimise, objective);
    }

    /// Maximises `objective`.
    pub fn maximise(&mut self, objective: Symbol) {
        self.optimise(Goal::Maximise, objective);
    }

    /// Compiles the problem, or reports the first slip in it.
    pub fn build(mut self) -> Result<Instance, Error> {
        let residuals = std::mem::take(&mut self.residuals);
        if self.objective.is_some() && !residuals.is_empty() {
            let slip = "the residuals are the objective, and `minimise` or `maximise` is a second";
            self.require(Err(Error::Modelling(slip.into())));
        } else if !residuals.is_empty() && self.constraints.is_empty() {
            self.description.goal = Goal::LeastSquares;
            let names = std::mem::take(&mut self.residual_names);
            zip(names, residuals).for_each(|(name, residual)| self.add_row(name, residual));
        } else if !residuals.is_empty() {
            self.minimise(half_squares(&residuals));
        }
        let Self {
            tracer,
            declared,
            description,
            parameter_names,
            constraints,
            objective,
            slip,
            ..
        } = self;
        slip.map_or(Ok(()), Err)?;
        let trace = tracer.trace();
        let mut problem =
            tracer.compile(description, &constraints, objective.unwrap_or_default())?;
        // `set` takes only finite numbers, so NaN marks a parameter that has none.
        problem.parameters_mut().fill(f64::NAN);
        Ok(Instance::new(trace, declared, problem, parameter_names))
    }

    fn optimise(&mut self, goal: Goal, objective: Symbol) {
        if self.objective.replace(objective).is_some() {
            let slip = "a second objective is given; add the two, and give their sum once";
            self.require(Err(Error::Modelling(slip.into())));
        }
        self.description.goal = goal;
    }

    /// Adds equations in the shape of `block`.
    fn add_rows<B: Block<Entry = Symbol>>(
        &mut self,
        name: &str,
        block: &B,
        mut functions: impl Iterator<Item = Symbol>,
    ) -> B::Of<Row> {
        let mut names = entry_names(name, block.extent());
        block.map_entries(|_| {
            let (name, function) = names.next().zip(functions.next()).unwrap_or_default();
            self.require(check_written("constraint", &name, function));
            self.add_row(name, function);
            Row { trace: self.tracer.trace(), index: self.constraints.len() - 1 }
        })
    }

    fn add_row(&mut self, name: String, function: Symbol) {
        self.constraints.push(function);
        self.description.constraint_names.push(name);
        self.description.constraint_lower.push(0.0);
        self.description.constraint_upper.push(0.0);
        self.description.constraint_factors.push(None);
    }

    fn set_factors(
        &mut self,
        handles: impl Block<Entry: Handle>,
        values: impl Block<Entry = f64>,
        factor: fn(f64) -> f64,
    ) {
        self.assign(handles, values, Usage::SCALE, |it, is_row, index, value| {
            (if is_row { &mut it.constraint_factors } else { &mut it.variable_factors })[index] =
                Some(factor(value));
        });
    }

    /// `write` gets whether the handle is a constraint's, its index, and its number.
    fn assign(
        &mut self,
        handles: impl Block<Entry: Handle>,
        values: impl Block<Entry = f64>,
        usage: Usage,
        write: impl Fn(&mut Description, bool, usize, f64),
    ) {
        let (description, parameters) = (&self.description, &self.parameter_names);
        let directory = Directory { trace: self.tracer.trace(), description, parameters };
        let check = directory.pair(&handles, &values, usage).map(|pairs| {
            for (place, value) in pairs {
                write(&mut self.description, place.kind == Kind::Constraint, place.index, value);
            }
        });
        self.require(check);
    }

    fn require(&mut self, check: Result<(), Error>) {
        self.slip = self.slip.take().or(check.err());
    }
}

/// A block that was filled with zeros, and then only partly written, has constants in it.
fn check_written(kind: &str, name: &str, function: Symbol) -> Result<(), Error> {
    function.as_constant().map_or(Ok(()), |constant| {
        Err(Error::Modelling(format!(
            "the {kind} {name} is the constant {constant}; was it left unwritten?"
        )))
    })
}
