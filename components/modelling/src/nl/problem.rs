//! A `.nl` file as a [`Problem`].

use std::io::ErrorKind;
use std::path::Path;

use sievopt_framework::{Description, EvaluationError, Lagrangian, LeastSquaresForm, Problem};

use super::error::{NlError, Parsed};
use super::file;
use super::header::{Encoding, Header};
use super::segments::{self, Model};
use super::sol::SolFile;
use super::source::{Packed, Source, Text};
use crate::graph::GraphProblem;

/// The model in a `.nl` file, with the exact sparse derivatives of a [`GraphProblem`].
///
/// Its goal is `Feasibility` if it has constraints and no objective, or a constant one. A maximised
/// objective keeps its sign. Variables with no starting value start at zero.
///
/// ```
/// use sievopt_modelling::nl::NlProblem;
/// use sievopt_framework::Problem;
///
/// let header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n";
/// let square_plus_3x = "O0 0\no5\nv0\nn2\nb\n3\nG0 1\n0 3\n";
/// let mut problem = NlProblem::from_bytes([header, square_plus_3x].concat().as_bytes())?;
/// assert_eq!(problem.values(&[2.0], &mut [])?, 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct NlProblem {
    graph: GraphProblem,
    header: Header,
    objective: usize,
}

impl NlProblem {
    /// Reads a file with its first objective, if it has any.
    ///
    /// For `STUB.nl` or `STUB.nl.gz`, names come from `STUB.row` and `STUB.col` where these exist.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, malformed or beyond the [limits](super#limits), or holds more than
    /// a continuous nonlinear program.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, NlError> {
        Self::read_file(path.as_ref(), None, false)
    }

    /// Like [`read`](Self::read), for the objective with this index, counted from 0.
    ///
    /// # Errors
    ///
    /// As for `read`, and if there is no such objective.
    pub fn read_objective(path: impl AsRef<Path>, objective: usize) -> Result<Self, NlError> {
        Self::read_file(path.as_ref(), Some(objective), false)
    }

    /// Like [`read_objective`](Self::read_objective), or `read` if `objective` is `None`, but takes
    /// integer and binary variables to be continuous between their bounds.
    ///
    /// # Errors
    ///
    /// As for `read_objective`.
    pub fn read_relaxed(path: impl AsRef<Path>, objective: Option<usize>) -> Result<Self, NlError> {
        Self::read_file(path.as_ref(), objective, true)
    }

    /// How many integer and binary variables were relaxed.
    pub fn relaxed_count(&self) -> usize {
        self.header.discrete_variables as usize
    }

    /// Like [`read`](Self::read), for a file's contents.
    ///
    /// # Errors
    ///
    /// As for `read`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, NlError> {
        let (header, model) = parse(bytes, None, false).map_err(|error| *error)?;
        Self::compile(header, model, 0)
    }

    /// Forgets each `scaling_factor` that is not positive and finite, which a solve would refuse.
    /// Returns how many there were.
    pub fn drop_bad_factors(&mut self) -> usize {
        self.graph.drop_bad_factors()
    }

    /// Maximises an objective that the file minimises, and the reverse.
    pub fn reverse_goal(&mut self) {
        self.graph.reverse_goal();
    }

    /// The compiled model.
    pub fn graph(&self) -> &GraphProblem {
        &self.graph
    }

    /// How many objectives the file has.
    pub fn objective_count(&self) -> usize {
        self.header.objectives as usize
    }

    /// Starts the answer to this problem. AMPL's result codes are 0–99 for solved, 100–199 for
    /// doubtful, 200–299 for infeasible, 300–399 for unbounded, 400–499 for a limit and 500–599 for
    /// failure.
    pub fn sol_file(&self, message: impl Into<String>, result_code: u32) -> SolFile {
        SolFile::new(&self.header, self.objective, message.into(), result_code)
    }

    fn read_file(path: &Path, objective: Option<usize>, may_relax: bool) -> Result<Self, NlError> {
        let (header, mut model) =
            parse(&file::read(path)?, objective, may_relax).map_err(|error| *error)?;
        let objective = objective.unwrap_or(0);
        let is_gzip = path.extension().is_some_and(|extension| extension == "gz");
        let plain = if is_gzip { path.with_extension("") } else { path.into() };
        let constraints = header.constraints as usize;
        let mut rows =
            names(&plain.with_extension("row"), constraints + header.objectives as usize)?;
        let description = &mut model.description;
        description.objective_name = rows.get(constraints + objective).cloned();
        rows.truncate(constraints);
        description.constraint_names = rows;
        description.variable_names =
            names(&plain.with_extension("col"), header.variables as usize)?;
        Self::compile(header, model, objective)
    }

    fn compile(header: Header, model: Model, objective: usize) -> Result<Self, NlError> {
        let graph = GraphProblem::compile(model.description, model.builder, &model.functions)
            .map_err(|error| NlError::TooLarge(error.to_string()))?;
        Ok(Self { graph, header, objective })
    }
}

fn parse(bytes: &[u8], objective: Option<usize>, may_relax: bool) -> Parsed<(Header, Model)> {
    let bytes = file::with_plain_lines(file::unpack(bytes)?)?;
    let mut text = Text::new(&bytes);
    let header = Header::read(&mut text, may_relax)?;
    let count = header.objectives as usize;
    if let Some(index) = objective.filter(|&index| index >= count) {
        return Err(Box::new(NlError::NoSuchObjective { index, count }));
    }
    let objective = objective.unwrap_or(0);
    let model = match header.encoding {
        Encoding::Text => segments::read(text, &header, objective),
        Encoding::Binary(layout) => {
            segments::read(Packed::new(&bytes, text.position(), layout), &header, objective)
        }
    }?;
    Ok((header, model))
}

/// The first `count` lines of a file, or none if it does not exist.
fn names(path: &Path, count: usize) -> Result<Vec<String>, NlError> {
    let bytes = match file::read(path) {
        Err(NlError::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => Vec::new(),
        other => other?,
    };
    let bytes = file::unpack(&bytes)?;
    let text = file::decode(&bytes);
    let end = if text.contains('\n') { '\n' } else { '\r' };
    Ok(text.split_inclusive(end).take(count).map(|line| line.trim_ascii_end().into()).collect())
}

impl Problem for NlProblem {
    fn description(&self) -> Description {
        self.graph.description()
    }

    fn smooth_form(&mut self) -> Option<&mut dyn Problem> {
        self.graph.smooth_form()
    }

    fn are_products_cheaper(&self) -> bool {
        self.graph.are_products_cheaper()
    }

    fn least_squares_form(&mut self) -> Option<LeastSquaresForm<'_>> {
        self.graph.least_squares_form()
    }

    fn kink_between(&mut self, first: &[f64], second: &[f64]) -> Option<String> {
        self.graph.kink_between(first, second)
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        self.graph.values(x, constraints)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.graph.gradients(x, gradient, jacobian)
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.graph.hessian(at, values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.graph.hessian_product(at, vector, product)
    }
}
