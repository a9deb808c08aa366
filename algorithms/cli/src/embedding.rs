//! The command's readers, table, trace and plot, for the Python package.
//!
//! Nothing here is generic, so the solvers are compiled once for both. It is not a stable interface.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use sievopt::graph::GraphProblem;
use sievopt::recipe::Recipe;
use sievopt::{Method, Options, Problem, Run, Solution, Status};

use crate::choice::{Choice, Settings};
pub use crate::choice::{algorithm, linear_solver};
use crate::failure::Failure;
use crate::model::{Model, Parameter};
use crate::plot::Format;
use crate::solve::picture;
use crate::solve::trace::Trace;
use crate::table;
pub use crate::table::Table;

/// An error of the file system keeps its kind, and any other is invalid data.
fn refusal(failure: Failure) -> io::Error {
    let kind = match &failure {
        Failure::File { cause, .. } => cause.kind(),
        _ => io::ErrorKind::InvalidData,
    };
    io::Error::new(kind, failure.to_string())
}

/// The method with this name, or that of a recipe if `text` has a table or several lines.
pub fn method(text: &str) -> Result<Box<dyn Method>, String> {
    if text.contains(['{', '\n']) {
        return Ok(Box::new(Recipe::from_text(text).map_err(|error| error.to_string())?));
    }
    Choice::Named(algorithm(text)?).method(&[]).map_err(|failure| failure.to_string())
}

/// A model of any format, and the warnings about it.
pub fn read(
    path: &Path,
    parameters: Vec<(String, f64)>,
    relax_integrality: bool,
) -> io::Result<(GraphProblem, Vec<String>)> {
    let parameters =
        parameters.into_iter().map(|(name, value)| Parameter { name, value }).collect();
    let relax_integrality = Some(relax_integrality);
    let settings = Settings { parameters, relax_integrality, ..Settings::default() };
    let model = Model::read(path, &settings).map_err(refusal)?;
    Ok((model.graph().clone(), model.warnings))
}

/// A solve that has ended. Its trace is empty unless its options asked for a log.
pub struct Solved {
    pub solution: Solution,
    trace: Trace,
    time: Duration,
}

impl Solved {
    /// Solves, and shows `watch` the algorithm's name and the run at each new iteration.
    pub fn new(
        method: &mut dyn Method,
        problem: &mut dyn Problem,
        options: &Options,
        watch: &mut dyn FnMut(&str, &Run) -> ControlFlow<()>,
    ) -> Result<Self, sievopt::Error> {
        let (began, mut trace) = (Instant::now(), Trace::default());
        let mut run = Run::start(method, problem, options)?;
        loop {
            if trace.record(method, &run) && watch(method.name(), &run).is_break() {
                run.stop(Status::Interrupted);
            }
            if run.status().is_some() {
                return Ok(Self { solution: run.solution(), trace, time: began.elapsed() });
            }
            run.advance(method, problem)?;
        }
    }

    pub fn summary(&self) -> String {
        table::summary(&self.solution, self.time)
    }

    /// A line of JSON for each iteration.
    pub fn trace(&self) -> io::Result<Vec<u8>> {
        self.trace.json_lines().map_err(refusal)
    }

    /// The convergence and the iterates, as SVG.
    pub fn plot(&self, name: &str) -> io::Result<String> {
        picture::draw(Format::Svg, name, &self.trace, &self.solution).map_err(refusal)
    }
}
