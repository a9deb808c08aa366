//! `sievopt bench`, `merge` and `profile`: comparing solvers over many problems.

mod answer;
mod comparison;
mod entrant;
mod lock;
mod problems;
mod process;
mod profile;
mod results;
mod row;
mod selection;
mod standings;
mod sweep;
mod trial;
mod verification;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use sievopt::Algorithm;

use self::comparison::{Comparison, Metric};
use self::entrant::Entrant;
use self::lock::Lock;
use self::problems::{ProblemFile, Shard};
use self::results::Results;
use self::selection::Selection;
use crate::choice::{self, Settings};
use crate::failure::{Failure, unknown};
use crate::model::Format;
use crate::output::{self, print};

/// The time limit of a sweep that is given none.
const DEFAULT_TIME: Duration = Duration::from_secs(60);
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
    /// How many solves run at once
    #[arg(short, long, value_name = "COUNT", default_value = "1", value_parser = choice::ordinal)]
    jobs: NonZeroUsize,
    /// Take every Nth problem, beginning at the Ith, and write results-I-of-N.csv by default
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run this solver again, in place of its earlier results; may be repeated
    #[arg(long, value_name = "LABEL")]
    rerun: Vec<String>,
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
        let limit = self.settings.max_time.unwrap_or(DEFAULT_TIME);
        let entrants = self.entrants(limit)?;
        let problems = self.problems()?;
        let default = self.shard.map_or("results.csv".into(), |it| format!("results-{it}.csv"));
        let table = self.output.clone().unwrap_or(default.into());
        let picture = table.with_extension("svg");
        let inputs = problems.iter().map(|problem| &problem.path).chain(&self.recipe);
        output::check_target(&table, &inputs.map(PathBuf::as_path).collect::<Vec<_>>())?;
        output::check_target(&picture, &[&table])?;

        let _lock = Lock::take(&table)?;
        let mut results = self.earlier_results(&table, &entrants)?;
        let baseline = self.baseline.as_ref().unwrap_or(&entrants[0].label);
        let labels = entrants.iter().map(|it| it.label.as_str()).chain(results.solvers());
        position(baseline, &labels.collect::<Vec<_>>())?;
        let pairs =
            problems.iter().flat_map(|it| entrants.iter().map(move |entrant| (it, entrant)));
        let is_due = |(problem, entrant): &(&ProblemFile, &Entrant)| {
            !results.contains(&problem.name, &entrant.label)
        };
        let due: Vec<_> = pairs.filter(is_due).collect();
        let done = problems.len() * entrants.len() - due.len();
        if done > 0 {
            output::note(format_args!("{} has {done} of the results already", table.display()));
        }
        let left = sweep::run(&due, self.jobs, &mut results, &table)?;
        if left > 0 {
            output::note(format_args!(
                "interrupted with {left} solves left; repeat the command to resume"
            ));
            return Ok(ExitCode::from(INTERRUPTED));
        }
        // With more shards than problems, some shards are empty.
        if !problems.is_empty() {
            compare(&results, &[], Some(baseline), &picture)?;
        }
        print(format_args!("results in {}", table.display()))?;
        Ok(ExitCode::SUCCESS)
    }

    fn problems(&self) -> Result<Vec<ProblemFile>, Failure> {
        let mut problems = problems::find(&self.sources)?;
        if !self.external.is_empty() {
            let (found, reason) = (problems.len(), "an external solver reads only .nl files");
            problems.retain(|problem| problem.format == Format::Nl);
            match found - problems.len() {
                0 => {}
                _ if problems.is_empty() => {
                    return Err(Failure::Usage(format!("{reason}, and none is given")));
                }
                count => output::note(format_args!("problems left out, since {reason}: {count}")),
            }
        }
        let problems = self.selection.apply(problems, &self.settings)?;
        Ok(self.shard.into_iter().fold(problems, |problems, shard| shard.select(problems)))
    }

    fn entrants(&self, limit: Duration) -> Result<Vec<Entrant>, Failure> {
        let settings = Settings { max_time: Some(limit), ..self.settings.clone() };
        let is_default = self.algorithm.len() + self.recipe.len() + self.external.len() == 0;
        let algorithms =
            self.algorithm.iter().copied().chain(is_default.then_some(Algorithm::Auto));
        let entrants: Vec<Entrant> = algorithms
            .map(|algorithm| Entrant::algorithm(algorithm, &settings, limit))
            .chain(self.recipe.iter().map(|path| Entrant::recipe(path, &settings, limit)))
            .chain(self.external.iter().map(|line| Entrant::external(line, &settings, limit)))
            .collect::<Result<_, _>>()?;
        let labels: Vec<&str> = entrants.iter().map(|entrant| entrant.label.as_str()).collect();
        if let Some(index) = (0..labels.len()).find(|&it| labels[..it].contains(&labels[it])) {
            return Err(Failure::Usage(format!(
                "two solvers are labelled `{}`; rename a recipe's file, or write LABEL=PROGRAM",
                labels[index]
            )));
        }
        match self.rerun.iter().find(|label| !labels.contains(&label.as_str())) {
            Some(label) => Err(Failure::Usage(unknown("solver", label, &labels))),
            None => Ok(entrants),
        }
    }

    /// What the file already holds, provided that new rows can be compared with it.
    fn earlier_results(&self, path: &Path, entrants: &[Entrant]) -> Result<Results, Failure> {
        let mut results = Results::default();
        if path.exists() {
            results.read(path)?;
        }
        self.rerun.iter().for_each(|label| results.forget(label));
        for Entrant { label, settings, .. } in entrants {
            if let Some(earlier) = results.settings(label).filter(|earlier| earlier != settings) {
                return Err(Failure::contents(
                    path,
                    format_args!(
                        "`{label}` ran with `{earlier}`, and now has `{settings}`; \
                         give another --output, or replace its rows with --rerun {label}"
                    ),
                ));
            }
        }
        Ok(results)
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
    /// The figure
    #[arg(short, long, value_name = "FILE.svg", default_value = "profile.svg")]
    output: PathBuf,
    /// The costs to compare, separated by commas [default: all that the files have]
    #[arg(short, long, value_delimiter = ',')]
    metric: Vec<Metric>,
    /// Compare only these solvers, separated by commas [default: all]
    #[arg(short, long, value_name = "LABELS", value_delimiter = ',')]
    solver: Vec<String>,
    /// The solver that wins and losses are counted against [default: the first]
    #[arg(long, value_name = "LABEL")]
    baseline: Option<String>,
}

impl Profile {
    pub fn run(&self) -> Result<(), Failure> {
        let inputs: Vec<&Path> = self.files.iter().map(PathBuf::as_path).collect();
        output::check_target(&self.output, &inputs)?;
        let mut results = Results::merged(&self.files)?;
        let labels: Vec<String> = results.solvers().map(String::from).collect();
        if let Some(label) = self.solver.iter().find(|label| !labels.contains(label)) {
            return Err(Failure::Usage(unknown(
                "solver",
                label,
                &results.solvers().collect::<Vec<_>>(),
            )));
        }
        let is_left_out = |label: &&String| !self.solver.is_empty() && !self.solver.contains(label);
        labels.iter().filter(is_left_out).for_each(|label| results.forget(label));
        let baseline = self.baseline.as_ref().or(self.solver.first());
        compare(&results, &self.metric, baseline.map(String::as_str), &self.output)
    }
}

/// Prints the standings, and draws the profiles.
fn compare(
    results: &Results,
    metrics: &[Metric],
    baseline: Option<&str>,
    picture: &Path,
) -> Result<(), Failure> {
    let comparison = Comparison::new(results)?;
    let baseline = baseline.map_or(Ok(0), |label| position(label, &comparison.solvers))?;
    output::save(picture, comparison.figure(metrics)?)?;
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
