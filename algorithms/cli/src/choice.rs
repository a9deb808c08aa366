//! What the user chose to run, on what, and how far.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use sievopt::recipe::Recipe;
use sievopt::{Algorithm, Backend, Method, Options, Safeguards};

use crate::failure::{Failure, unknown};
use crate::model::{Model, Parameter};
use crate::output;

/// A built-in algorithm or a recipe file.
#[derive(Clone, Debug)]
pub enum Choice {
    Named(Algorithm),
    Recipe(PathBuf),
}

impl Default for Choice {
    fn default() -> Self {
        Self::Named(Algorithm::Auto)
    }
}

impl Choice {
    pub fn method(&self, overrides: &[Override]) -> Result<Box<dyn Method>, Failure> {
        Ok(match self {
            Self::Named(algorithm) if overrides.is_empty() => algorithm.method(),
            _ => Box::new(self.recipe(overrides)?),
        })
    }

    pub fn recipe(&self, overrides: &[Override]) -> Result<Recipe, Failure> {
        let recipe = match self {
            Self::Named(Algorithm::Auto) => {
                let cause = "`auto` has no parameters to set; name an algorithm or a recipe";
                return Err(Failure::Usage(cause.into()));
            }
            Self::Named(algorithm) => Recipe::built_in(*algorithm)?,
            Self::Recipe(path) => Recipe::read(path)?,
        };
        if overrides.is_empty() {
            return Ok(recipe);
        }
        let pairs: Vec<_> = overrides.iter().map(|it| (&*it.path, &*it.value)).collect();
        recipe.with_settings(&pairs).map_err(|cause| {
            let all: Vec<_> = overrides.iter().map(|it| format!("`{it}`")).collect();
            Failure::Usage(format!(
                "cannot set {} in {}: {cause}",
                all.join(" and "),
                recipe.name()
            ))
        })
    }
}

/// A new value for an entry of a recipe.
#[derive(Clone, Debug)]
pub struct Override {
    pub path: String,
    pub value: String,
}

impl FromStr for Override {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('=').map(|(path, value)| (path.trim(), value.trim())) {
            None | Some(("", _) | (_, "")) => {
                Err("expected PATH=VALUE, such as radius.initial=2".into())
            }
            Some((path, value)) => Ok(Self { path: path.into(), value: value.into() }),
        }
    }
}

impl fmt::Display for Override {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}={}", self.path, self.value)
    }
}

/// Tells whether a recipe has changed in more than its layout and comments. Files store it, so it leaves
/// out the defaults, to which a later release may add.
pub fn recipe_checksum(path: &Path) -> Result<String, Failure> {
    Ok(format!("{:08x}", crc32fast::hash(Recipe::read_with_contents(path)?.1.as_bytes())))
}

/// A model and how to read it, for the commands that do not solve it.
#[derive(Debug, clap::Args)]
pub struct Reading {
    /// The model: a .nl, .SIF, .mps or .qps file, which may be gzipped, or builtin:NAME
    pub file: PathBuf,
    /// Set a SIF file's $-PARAMETER, or a built-in problem's size N; may be repeated
    #[arg(long = "parameter", value_name = "NAME=NUMBER")]
    parameters: Vec<Parameter>,
    /// Take integer variables to be continuous [default: no]
    #[arg(long, value_name = "yes|no", value_parser = switch)]
    relax_integrality: Option<bool>,
}

impl Reading {
    pub fn settings(&self) -> Settings {
        let Self { parameters, relax_integrality, .. } = self;
        let (parameters, relax_integrality) = (parameters.clone(), *relax_integrality);
        Settings { parameters, relax_integrality, ..Settings::default() }
    }
}

/// The options of a solve, as flags. AMPL's keywords fill the same fields.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Solve options")]
pub struct Settings {
    /// The largest relative violation and KKT residual of a solution [default: 1e-6]
    #[arg(long, visible_alias = "tol", value_name = "NUMBER", value_parser = tolerance)]
    pub tolerance: Option<f64>,
    /// The most iterations [default: 3000]
    #[arg(long, visible_alias = "max-iter", value_name = "COUNT", value_parser = count)]
    pub max_iterations: Option<u64>,
    /// The most evaluations of the functions [default: unlimited]
    #[arg(long, value_name = "COUNT", value_parser = ordinal)]
    pub max_evaluations: Option<NonZeroUsize>,
    /// Hide the derivatives, and add noise of this relative size to the values; 0 adds none
    #[arg(long, value_name = "NOISE", value_parser = noise)]
    pub black_box: Option<f64>,
    /// The seed of that noise [default: 0]
    #[arg(long, value_name = "COUNT", value_parser = count, requires = "black_box")]
    pub noise_seed: Option<u64>,
    /// The most wall-clock time [default: unlimited]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub max_time: Option<Duration>,
    /// Rescale very large or small variables and functions [default: yes]
    #[arg(long, value_name = "yes|no", value_parser = switch)]
    pub scaling: Option<bool>,
    /// Take the start to be near a solution [default: if the file has multipliers]
    #[arg(long, value_name = "yes|no", value_parser = switch)]
    pub warm_start: Option<bool>,
    /// The safeguards that may act: all, none, NAME,... or no-NAME,... [default: all]
    #[arg(long, value_name = "LIST", value_parser = safeguards)]
    pub safeguards: Option<Safeguards>,
    /// The factorisation; `sievopt components` lists them [default: the recipe's, or ldl]
    #[arg(long, value_name = "NAME", value_parser = linear_solver)]
    pub linear_solver: Option<Backend>,
    /// The threads of a large factorisation; results do not depend on it [default: one a core]
    #[arg(long, value_name = "COUNT", value_parser = threads)]
    pub threads: Option<NonZeroUsize>,
    /// Take integer variables to be continuous [default: no]
    #[arg(long, value_name = "yes|no", value_parser = switch)]
    pub relax_integrality: Option<bool>,
    /// Which of the file's objectives, counted from 1 [default: 1]
    #[arg(long, visible_alias = "objno", value_name = "NUMBER", value_parser = ordinal)]
    pub objective: Option<NonZeroUsize>,
    /// Set a SIF file's $-PARAMETER, or a built-in problem's size N; may be repeated
    #[arg(long = "parameter", value_name = "NAME=NUMBER")]
    pub parameters: Vec<Parameter>,
    /// Override an entry of the algorithm's recipe, such as radius.initial=2; may be repeated
    #[arg(long = "set", value_name = "PATH=VALUE")]
    pub overrides: Vec<Override>,
}

impl Settings {
    /// The options of the one solve that this process makes. It also sizes the process's pool.
    pub fn options(&self) -> Options {
        self.threads.into_iter().for_each(sievopt::numerics::threads::limit);
        let options = Options::default();
        let options = self.tolerance.into_iter().fold(options, Options::with_tolerance);
        let options = self.max_iterations.into_iter().fold(options, Options::with_max_iterations);
        let budget = self.max_evaluations.map(|it| it.get() as u64);
        let options = budget.into_iter().fold(options, Options::with_max_evaluations);
        let options = self.max_time.into_iter().fold(options, Options::with_max_time);
        let options = self.scaling.into_iter().fold(options, Options::with_scaling);
        let options = self.safeguards.into_iter().fold(options, Options::with_safeguards);
        let options = self.linear_solver.into_iter().fold(options, Options::with_linear_solver);
        self.warm_start.into_iter().fold(options, Options::with_warm_start)
    }

    /// The settings that were given, as keywords of AMPL's protocol.
    pub fn keywords(&self) -> Vec<String> {
        let yes_no = |is_on: bool| if is_on { "yes" } else { "no" };
        let keywords = [
            self.tolerance.map(|value| format!("tol={value:e}")),
            self.max_iterations.map(|value| format!("max_iter={value}")),
            self.max_time.map(|value| format!("max_time={}", value.as_secs_f64())),
            self.scaling.map(|value| format!("scaling={}", yes_no(value))),
            self.warm_start.map(|value| format!("warm_start={}", yes_no(value))),
            self.relax_integrality.map(|value| format!("relax_integrality={}", yes_no(value))),
            self.objective.map(|value| format!("objno={value}")),
            self.safeguards.map(|value| format!("safeguards={value}")),
            self.linear_solver.map(|value| format!("linear_solver={}", value.name())),
            self.threads.map(|value| format!("threads={value}")),
            self.max_evaluations.map(|value| format!("max_evaluations={value}")),
            self.black_box.map(|value| format!("black_box={value:e}")),
            self.noise_seed.map(|value| format!("noise_seed={value}")),
        ];
        let parameters = self.parameters.iter().map(|it| format!("parameter={it}"));
        let overrides = self.overrides.iter().map(|it| format!("set={it}"));
        keywords.into_iter().flatten().chain(parameters).chain(overrides).collect()
    }

    /// Reads a model, and prints its warnings.
    pub fn read_model(&self, path: &Path) -> Result<Model, Failure> {
        let model = Model::read(path, self)?;
        model.warnings.iter().for_each(|warning| output::note(format_args!("warning: {warning}")));
        Ok(model)
    }
}

/// The algorithm with this name, or an error that suggests one.
pub fn algorithm(name: &str) -> Result<Algorithm, String> {
    Algorithm::from_name(name).ok_or_else(|| {
        let known: Vec<_> = Algorithm::ALL.iter().map(|algorithm| algorithm.name()).collect();
        unknown("algorithm", name, &known)
    })
}

pub fn safeguards(text: &str) -> Result<Safeguards, String> {
    text.parse()
}

/// The same for a linear solver.
pub fn linear_solver(name: &str) -> Result<Backend, String> {
    Backend::from_name(name).ok_or_else(|| match name {
        "faer" | "feral" => format!("this sievopt was built without the feature `{name}`"),
        _ => {
            let known: Vec<_> = Backend::registered().iter().map(Backend::name).collect();
            unknown("linear solver", name, &known)
        }
    })
}

/// Fortran's exponents, as in `1d-8`, are read too.
pub fn number(text: &str) -> Option<f64> {
    text.replace(['d', 'D'], "e").parse().ok().filter(|number: &f64| !number.is_nan())
}

pub fn tolerance(text: &str) -> Result<f64, String> {
    let number = number(text).filter(|&number| number > 0.0 && number < 1.0);
    number.ok_or_else(|| "expected a number above 0 and below 1".into())
}

pub fn noise(text: &str) -> Result<f64, String> {
    let number = number(text).filter(|number| (0.0..1.0).contains(number));
    number.ok_or_else(|| "expected a number, at least 0 and below 1".into())
}

/// Modelling languages often write a whole number as `1e4` or `100.0`.
pub fn count(text: &str) -> Result<u64, String> {
    let number = number(text).filter(|number: &f64| *number >= 0.0 && number.fract() == 0.0);
    number.map(|number| number as u64).ok_or_else(|| "expected a whole number, 0 or more".into())
}

pub fn ordinal(text: &str) -> Result<NonZeroUsize, String> {
    let number = count(text).ok().and_then(|number| NonZeroUsize::new(number.try_into().ok()?));
    number.ok_or_else(|| "expected a whole number, 1 or more".into())
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    const MOST: usize = 1024;
    let count = ordinal(text).ok().filter(|count| count.get() <= MOST);
    count.ok_or_else(|| format!("expected a whole number from 1 to {MOST}"))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let number = number(text).filter(|&number: &f64| number >= 0.0);
    let time = number.map(|number| Duration::try_from_secs_f64(number).unwrap_or(Duration::MAX));
    time.ok_or_else(|| "expected a number of seconds, 0 or more".into())
}

pub fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "yes" | "true" | "on" | "1" => Ok(true),
        "no" | "false" | "off" | "0" => Ok(false),
        _ => Err("expected yes or no".into()),
    }
}
