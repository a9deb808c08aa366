//! A model from a file of any format, or from the built-in collection.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use sievopt::collection::{self, TestProblem};
use sievopt::graph::GraphProblem;
use sievopt::nl::{self, NlProblem, SolFile};
use sievopt::sif::{SifError, SifFile};
use sievopt::{Problem, Simulator};
use tempfile::TempDir;

use crate::choice::{self, Settings};
use crate::costs::History;
use crate::failure::{Failure, unknown};
use crate::hidden::hide;

/// In place of a path, this and a name stand for a problem of the collection.
pub const BUILT_IN: &str = "builtin:";
/// The one parameter of the collection's scalable problems.
pub const SIZE: &str = "N";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Nl,
    /// SIF, MPS or QPS.
    Sif,
    BuiltIn,
}

/// What the last part of a path says about its model.
pub struct FileName<'a> {
    pub stem: &'a str,
    /// Without `.gz`.
    pub format: Format,
}

impl<'a> FileName<'a> {
    /// `None` if no format has this extension.
    pub fn parse(name: &'a str) -> Option<Self> {
        let plain = name.rsplit_once('.').filter(|parts| parts.1.eq_ignore_ascii_case("gz"));
        let (stem, extension) = plain.map_or(name, |parts| parts.0).rsplit_once('.')?;
        let is_sif = ["sif", "mps", "qps"].iter().any(|it| extension.eq_ignore_ascii_case(it));
        let format = if is_sif {
            Format::Sif
        } else {
            extension.eq_ignore_ascii_case("nl").then_some(Format::Nl)?
        };
        Some(Self { stem, format })
    }
}

impl Format {
    /// The name tells, or else the contents do.
    pub fn of(path: &Path) -> Self {
        if built_in_name(path).is_some() {
            return Self::BuiltIn;
        }
        let by_contents = || if nl::is_nl_file(path) { Self::Nl } else { Self::Sif };
        FileName::parse(&path.to_string_lossy()).map_or_else(by_contents, |name| name.format)
    }
}

pub fn built_in_name(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix(BUILT_IN).filter(|_| !path.exists())
}

/// A value for a SIF file's `$-PARAMETER`.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
}

impl FromStr for Parameter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(name, value): (&str, &str)| {
            let value = value.trim().parse().ok().filter(|value: &f64| value.is_finite())?;
            (!name.trim().is_empty()).then(|| Self { name: name.trim().into(), value })
        };
        let parameter = text.rsplit_once('=').and_then(parse);
        parameter.ok_or_else(|| "expected NAME=NUMBER, such as N=5000".into())
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}={}", self.name, self.value)
    }
}

pub struct Model {
    contents: Contents,
    /// What the user should know of how it was read.
    pub warnings: Vec<String>,
    /// The checksum of a model from a pipe, which can be read only once.
    piped: Option<u32>,
    /// What is solved in its place, if its derivatives are hidden.
    black_box: Option<Simulator<'static>>,
}

enum Contents {
    Nl(NlProblem),
    Graph(GraphProblem),
}

impl Model {
    pub fn read(path: &Path, settings: &Settings) -> Result<Self, Failure> {
        let copy = copy_of_pipe(path).map_err(Failure::file("read", path))?;
        let source = copy.as_ref().map_or(path, |copy| &copy.1);
        let format = Format::of(source);
        if let Some(number) = settings.objective.filter(|it| format != Format::Nl && it.get() > 1) {
            let cause = format_args!("there is no objective {number}: the model has 1");
            return Err(Failure::contents(path, cause));
        }
        let (contents, warnings) = match format {
            Format::Nl => Self::read_nl((path, source), settings)?,
            Format::Sif => Self::read_sif(source, settings).map_err(|it| Failure::sif(path, it))?,
            Format::BuiltIn => {
                (Contents::Graph(built_in(path, &settings.parameters)?.problem()?), Vec::new())
            }
        };
        let piped = copy.map(|copy| checksum(&copy.1)).transpose()?;
        Ok(Self { contents, warnings, piped, black_box: None })
    }

    /// Refuses a parameter that the model does not have, without building the model.
    pub fn check_parameters(path: &Path, settings: &Settings) -> Result<(), Failure> {
        match Format::of(path) {
            _ if settings.parameters.is_empty() => Ok(()),
            Format::Sif => {
                Self::open_sif(path, settings).map(drop).map_err(|it| Failure::sif(path, it))
            }
            Format::BuiltIn => built_in(path, &settings.parameters).map(drop),
            Format::Nl => Self::read(path, settings).map(drop),
        }
    }

    /// The CRC-32 of the file that it was read from, at `path`. Checkpoints store it.
    pub fn checksum(&self, path: &Path) -> Result<u32, Failure> {
        self.piped.map_or_else(|| checksum(path), Ok)
    }

    fn read_nl(
        (path, source): (&Path, &Path),
        settings: &Settings,
    ) -> Result<(Contents, Vec<String>), Failure> {
        if let Some(Parameter { name, .. }) = settings.parameters.first() {
            let cause = format_args!("a .nl file has no parameters, so `{name}` cannot be set");
            return Err(Failure::contents(path, cause));
        }
        let objective = settings.objective.map(|number| number.get() - 1);
        let may_relax = settings.relax_integrality == Some(true);
        let problem = match objective {
            _ if may_relax => NlProblem::read_relaxed(source, objective),
            Some(index) => NlProblem::read_objective(source, index),
            None => NlProblem::read(source),
        }
        .map_err(|error| Failure::model(path, error))?;
        let relaxed = Some(problem.relaxed_count()).filter(|&count| count > 0);
        let warning =
            relaxed.map(|count| format!("integrality is ignored for {count} of the variables"));
        Ok((Contents::Nl(problem), warning.into_iter().collect()))
    }

    fn open_sif(path: &Path, settings: &Settings) -> Result<SifFile, SifError> {
        let set = |file: SifFile, it: &Parameter| file.with_parameter(&it.name, it.value);
        settings.parameters.iter().try_fold(SifFile::read(path)?, set)
    }

    fn read_sif(path: &Path, settings: &Settings) -> Result<(Contents, Vec<String>), SifError> {
        let file = Self::open_sif(path, settings)?;
        let (graph, warnings) = match file.problem_with_warnings() {
            Err(SifError::Unsupported { feature, .. })
                if feature.starts_with("integer") && settings.relax_integrality == Some(true) =>
            {
                let (graph, warnings) =
                    file.with_relaxed_integrality(true).problem_with_warnings()?;
                (graph, [warnings, vec!["integrality is ignored".into()]].concat())
            }
            other => other?,
        };
        Ok((Contents::Graph(graph), warnings))
    }

    pub fn nl_problem(&mut self) -> Option<&mut NlProblem> {
        match &mut self.contents {
            Contents::Nl(problem) => Some(problem),
            Contents::Graph(_) => None,
        }
    }

    pub fn graph(&self) -> &GraphProblem {
        match &self.contents {
            Contents::Nl(problem) => problem.graph(),
            Contents::Graph(problem) => problem,
        }
    }

    pub fn problem(&mut self) -> &mut dyn Problem {
        match (&mut self.black_box, &mut self.contents) {
            (Some(problem), _) => problem,
            (_, Contents::Nl(problem)) => problem,
            (_, Contents::Graph(problem)) => problem,
        }
    }

    /// Makes it a black box, if the settings ask for one. Returns the history of its true values.
    pub fn hide_derivatives(&mut self, settings: &Settings) -> Option<Arc<Mutex<History>>> {
        let noise = (settings.black_box?, settings.noise_seed.unwrap_or_default());
        let description = self.problem().description();
        let history = Arc::new(Mutex::new(History::new(description.goal)));
        self.black_box = Some(hide(self.graph().clone(), description, noise, history.clone()));
        Some(history)
    }

    pub fn sol_file(&self, message: &str, result_code: u32) -> SolFile {
        match &self.contents {
            Contents::Nl(problem) => problem.sol_file(message, result_code),
            Contents::Graph(problem) => {
                SolFile::answering(&problem.description(), message, result_code)
            }
        }
    }
}

fn checksum(path: &Path) -> Result<u32, Failure> {
    Ok(crc32fast::hash(&match built_in_name(path) {
        Some(name) => name.to_lowercase().into_bytes(),
        None => fs::read(path).map_err(Failure::file("read", path))?,
    }))
}

/// A copy under the same name, if the path is that of a pipe or a device.
fn copy_of_pipe(path: &Path) -> io::Result<Option<(TempDir, PathBuf)>> {
    /// More than any reader takes.
    const MOST_BYTES: u64 = 513 << 20;
    if !path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Ok(None);
    }
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join(path.file_name().unwrap_or_default());
    io::copy(&mut File::open(path)?.take(MOST_BYTES), &mut File::create(&copy)?)?;
    Ok(Some((folder, copy)))
}

/// The problem that `builtin:NAME` stands for.
pub fn built_in(path: &Path, parameters: &[Parameter]) -> Result<TestProblem, Failure> {
    let name = built_in_name(path).unwrap_or_default();
    let problem = collection::find(name).ok_or_else(|| {
        let all = collection::all();
        let known: Vec<&str> = all.iter().map(TestProblem::name).collect();
        Failure::Usage(unknown("built-in problem", name, &known))
    })?;
    parameters.iter().try_fold(problem, |problem, Parameter { name, value }| {
        if name != SIZE {
            let cause = format_args!("it has no parameter `{name}`; `{SIZE}` sets its size");
            return Err(Failure::contents(path, cause));
        }
        let size = choice::ordinal(&value.to_string());
        let size =
            size.map_err(|cause| Failure::contents(path, format_args!("{SIZE}: {cause}")))?;
        problem.with_size(size.get()).map_err(|cause| Failure::contents(path, cause))
    })
}
