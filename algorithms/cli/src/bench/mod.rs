//! `sievopt bench`, `study`, `merge` and `profile`: comparing solvers over many problems.

mod answer;
mod comparison;
mod entrant;
mod lock;
mod metric;
mod prepared;
mod problems;
mod process;
mod profile;
mod results;
mod row;
mod selection;
mod standings;
mod study;
mod sweep;
mod tables;
mod trial;
mod verification;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use sievopt::Algorithm;

use self::comparison::{Comparison, Criterion, Terms};
use self::entrant::Entrant;
use self::lock::Lock;
use self::metric::Metric;
use self::results::Results;
use self::selection::Selection;
pub use self::study::Study;
use self::sweep::{Running, Sweep};
use crate::choice::{self, Choice, Settings};
use crate::failure::{Failure, unknown};
use crate::output::{self, print};
use crate::plot::Format;

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

#[derive(Debug, clap::Args)]
#[command(mut_arg("max_time", |it| it.help("The most time for each solve [default: 60]")))]
pub struct Bench {
    /// A folder, which is searched for .nl, SIF, MPS and QPS files, or one model [default: the
    /// built-in collection]
    #[arg(value_name = "DIR")]
    sources: Vec<PathBuf>,
    /// Built-in algorithms, separated by commas [default: auto, if nothing else is named]
    #[arg(short, long, value_name = "NAMES", value_delimiter = ',', value_parser = choice::algorithm)]
    algorithm: Vec<Algorithm>,
    /// A recipe, labelled by its file's name; may be repeated
    #[arg(short, long, value_name = "FILE")]
    recipe: Vec<PathBuf>,
    /// Another solver, called as `PROGRAM STUB.nl -AMPL OPTIONS`; may be repeated
    #[arg(short, long, value_name = "'[LABEL=]PROGRAM [OPTIONS]'")]
    external: Vec<String>,
    /// The results, to resume if they exist; the profiles go beside them [default: results.csv]
    #[arg(short, long, value_name = "FILE.csv")]
    output: Option<PathBuf>,
    #[command(flatten)]
    running: Running,
    /// Run each solve this often, and take its least time
    #[arg(long, value_name = "COUNT", default_value = "1", value_parser = choice::ordinal)]
    repeats: NonZeroUsize,
    /// The solver that wins and losses are counted against [default: the first that is named]
    #[arg(long, value_name = "LABEL")]
    baseline: Option<String>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    settings: Settings,
}

impl Bench {
    pub fn run(&self) -> Result<ExitCode, Failure> {
        let entrants = &self.entrants()?;
        let problems = self.selection.apply(problems::find(&self.sources)?, &self.settings)?;
        let table = self.output.clone().unwrap_or(self.running.file_name());
        let picture = table.with_extension("svg");
        let inputs = problems.iter().map(|problem| &problem.path).chain(&self.recipe);
        output::check_target(&table, &inputs.map(PathBuf::as_path).collect::<Vec<_>>())?;
        output::check_target(&picture, &[&table])?;
        // The results are CSV, whatever their name, so one that promises a picture is a slip.
        Format::of(&table)
            .map_err(|_| Failure::contents(&table, "the results are written as CSV"))?;

        let (running, reading, repeats) = (&self.running, &self.settings, self.repeats);
        let sweep =
            Sweep { problems, entrants, is_wanted: &|_, _| true, reading, repeats, running };
        let (_locks, mut results) = sweep.resume(&table, &[])?;
        let baseline = self.baseline.as_ref().unwrap_or(&entrants[0].label);
        let labels = entrants.iter().map(|it| it.label.as_str()).chain(results.solvers());
        position(baseline, &labels.collect::<Vec<_>>())?;
        if !sweep.complete(&mut results, &table)? {
            return Ok(ExitCode::from(INTERRUPTED));
        }
        // With more shards than problems, some shards are empty.
        if results.rows().next().is_some() {
            let comparison = Comparison::new(&results, Terms::default())?;
            present(&comparison, Some(baseline), (&[], profile::ACCURACY), &picture)?;
        }
        print(format_args!("results in {}", table.display()))?;
        Ok(ExitCode::SUCCESS)
    }

    fn entrants(&self) -> Result<Vec<Entrant>, Failure> {
        let is_default = self.algorithm.len() + self.recipe.len() + self.external.len() == 0;
        let algorithms =
            self.algorithm.iter().copied().chain(is_default.then_some(Algorithm::Auto));
        let own =
            algorithms.map(Choice::Named).chain(self.recipe.iter().cloned().map(Choice::Recipe));
        own.map(|choice| Entrant::own(&choice, &self.settings))
            .chain(self.external.iter().map(|line| Entrant::external(line, &self.settings)))
            .collect()
    }
}

#[derive(Debug, clap::Args)]
pub struct Merge {
    /// Results of `sievopt bench`
    #[arg(value_name = "FILE.csv", required = true)]
    files: Vec<PathBuf>,
    /// Where all their rows go
    #[arg(short, long, value_name = "FILE.csv")]
    output: PathBuf,
}

impl Merge {
    pub fn run(&self) -> Result<(), Failure> {
        output::check_target(&self.output, &[])?;
        let _lock = Lock::take(&self.output)?;
        Results::merged(&self.files)?.save(&self.output)
    }
}

#[derive(Debug, clap::Args)]
pub struct Profile {
    /// Results of `sievopt bench`, or any CSV files with its columns
    #[arg(value_name = "FILE.csv", required = true)]
    files: Vec<PathBuf>,
    /// The figure, as .svg, or as .tex for pgfplots
    #[arg(short, long, value_name = "FILE.svg", default_value = "profile.svg")]
    output: PathBuf,
    /// The costs to compare, separated by commas [default: seconds, iterations, evaluations]
    #[arg(short, long, value_delimiter = ',')]
    metric: Vec<Metric>,
    /// Compare only these solvers, separated by commas [default: all]
    #[arg(short, long, value_name = "LABELS", value_delimiter = ',')]
    solver: Vec<String>,
    /// The solver that wins and losses are counted against [default: the first]
    #[arg(long, value_name = "LABEL")]
    baseline: Option<String>,
    /// What counts as solved
    #[arg(long, value_name = "RULE", default_value = "verifier")]
    solved: Criterion,
    /// Leave out problems whose solutions' objectives differ by more than this, relatively
    #[arg(long, value_name = "NUMBER", value_parser = choice::tolerance)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "1e-4")]
    same_minimum: Option<f64>,
    /// The tolerance of the data profile's test, and of `--solved near-best`
    #[arg(long, value_name = "NUMBER", default_value_t = profile::ACCURACY, value_parser = choice::tolerance)]
    accuracy: f64,
}

impl Profile {
    pub fn run(&self) -> Result<(), Failure> {
        let inputs: Vec<&Path> = self.files.iter().map(PathBuf::as_path).collect();
        output::check_target(&self.output, &inputs)?;
        let results = Results::merged(&self.files)?;
        let labels: Vec<&str> = results.solvers().collect();
        self.solver.iter().try_for_each(|label| position(label, &labels).map(drop))?;
        let solvers = self.solver.iter().map(String::as_str).collect();
        let Self { solved, same_minimum, accuracy, .. } = *self;
        let terms =
            Terms { solvers, problems: None, solved, accuracy: Some(accuracy), same_minimum };
        let comparison = Comparison::new(&results, terms)?;
        present(&comparison, self.baseline.as_ref(), (&self.metric, self.accuracy), &self.output)
    }
}

/// Prints the standings, and draws the profiles.
fn present(
    comparison: &Comparison,
    baseline: Option<&String>,
    (metrics, accuracy): (&[Metric], f64),
    picture: &Path,
) -> Result<(), Failure> {
    let baseline = baseline.map_or(Ok(0), |label| position(label, &comparison.solvers))?;
    output::save(picture, comparison.figure(metrics, accuracy, Format::of(picture)?)?)?;
    print(format_args!("{}\n", comparison.standings()))?;
    if comparison.solvers.len() > 1 {
        print(format_args!("{}\n", comparison.duels(baseline)))?;
    }
    print(format_args!("profiles in {}", picture.display()))
}

fn position(label: &str, labels: &[&str]) -> Result<usize, Failure> {
    let found = labels.iter().position(|&other| other == label);
    found.ok_or_else(|| Failure::Usage(unknown("solver", label, labels)))
}
