//! `sievopt study`: a whole comparison, from one file to the tables and figures of a paper.

mod file;
mod problems;
mod solvers;

use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use self::file::{File, Report};
use super::comparison::{Comparison, Terms};
use super::entrant::Entrant;
use super::metric::Metric;
use super::problems::ProblemFile;
use super::results::Results;
use super::row::Row;
use super::sweep::{Running, Sweep};
use super::{INTERRUPTED, position, profile};
use crate::choice::Settings;
use crate::failure::{Failure, unknown};
use crate::output::{self, print};
use crate::plot::Format;

/// How far a seed moves each variable, relative to its size or to one, unless the file says.
const PERTURBATION: f64 = 0.1;

#[derive(Debug, clap::Args)]
pub struct Study {
    /// The problems, the solvers, the limits and the reports
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The folder of models, for problems that have none in the file [default: the built-in collection]
    #[arg(short, long, value_name = "DIR")]
    problems: Option<PathBuf>,
    /// Where the results, tables and profiles go; results that are there are resumed [default:
    /// FILE-results]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    running: Running,
}

/// A study with its names resolved.
#[derive(Default)]
struct Plan {
    reading: Settings,
    /// By name, so that one which is in two sets runs once.
    problems: BTreeMap<String, ProblemFile>,
    entrants: Vec<Entrant>,
    published: Vec<Row>,
    /// The names under each label of the file, in order.
    problem_sets: Vec<Group>,
    solver_sets: Vec<Group>,
}

type Group = (String, Vec<String>);

impl Study {
    pub fn run(&self) -> Result<ExitCode, Failure> {
        let file = File::read(&self.file)?;
        let plan = self.plan(&file).map_err(|failure| match failure {
            Failure::Usage(cause) => Failure::contents(&self.file, cause),
            other => other,
        })?;
        let stem = self.file.file_stem().unwrap_or_default().display();
        let folder = self.output.clone().unwrap_or(format!("{stem}-results").into());
        fs::create_dir_all(&folder).map_err(Failure::file("write", &folder))?;
        let table = folder.join(self.running.file_name());
        let shards = if self.running.shard.is_none() { shards_in(&folder)? } else { Vec::new() };
        let terms: Vec<_> =
            file.reports.iter().map(|it| plan.terms(it)).collect::<Result<_, _>>()?;
        let is_reported = |solver: &str, problem: &str| {
            let has = |it: &Terms| it.problems.iter().all(|names| names.contains(problem));
            terms.iter().any(|it| it.solvers.contains(&solver) && has(it))
        };
        let sweep = Sweep {
            is_wanted: &is_reported,
            problems: plan.problems.values().cloned().collect(),
            entrants: &plan.entrants,
            reading: &plan.reading,
            repeats: file.repeats.unwrap_or(NonZeroUsize::MIN),
            running: &self.running,
        };
        let (_locks, mut results) = sweep.resume(&table, &shards)?;
        let is_complete = sweep.complete(&mut results, &table)?;
        // Their rows have been saved with the rest.
        shards
            .iter()
            .try_for_each(|path| fs::remove_file(path).map_err(Failure::file("remove", path)))?;
        if !is_complete {
            return Ok(ExitCode::from(INTERRUPTED));
        }
        if self.running.shard.is_some() {
            print(format_args!(
                "results in {}; run without --shard to report on all the shards",
                table.display()
            ))?;
            return Ok(ExitCode::SUCCESS);
        }
        plan.published.iter().cloned().for_each(|row| results.insert(row));
        for (report, mut terms) in file.reports.iter().zip(terms) {
            terms.solved = report.solved.unwrap_or(file.solved);
            write_report(report, &Comparison::new(&results, terms)?, &folder)?;
        }
        print(format_args!("results, tables and profiles in {}", folder.display()))?;
        Ok(ExitCode::SUCCESS)
    }

    /// Finds every slip that it can before anything runs.
    fn plan(&self, file: &File) -> Result<Plan, Failure> {
        let home = self.file.parent().unwrap_or(Path::new(""));
        let [shared] = &solvers::grid(&file.options).map_err(Failure::Usage)?[..] else {
            return Err(Failure::Usage("a grid of options belongs to a solver".into()));
        };
        let reading = solvers::settings(shared.iter()).map_err(Failure::Usage)?;
        let mut plan = Plan { reading, ..Plan::default() };
        for set in &file.problems {
            let folder = set.folder.as_ref().map(|it| home.join(it)).or(self.problems.clone());
            let found = set.find(folder.as_deref(), &plan.reading)?;
            let size = file.perturbation.unwrap_or(PERTURBATION);
            let seeded = found
                .iter()
                .flat_map(|it| file.seeds.iter().map(move |&seed| seeded(it, seed, size)));
            let names = seeded.map(|problem| plan.add(problem)).collect::<Result<_, _>>()?;
            plan.problem_sets.push((set.label.clone().unwrap_or_default(), names));
        }
        for solver in &file.solvers {
            let (label, entrants) = solver.entrants(shared, home)?;
            let mut labels: Vec<_> = entrants.iter().map(|entrant| entrant.label.clone()).collect();
            if let Some(path) = &solver.published {
                plan.read_published(&home.join(path), &label)?;
                labels.push(label.clone());
            }
            plan.entrants.extend(entrants);
            plan.solver_sets.push((label, labels));
        }
        for (index, report) in file.reports.iter().enumerate() {
            let solvers = plan.terms(report)?.solvers;
            report.baseline.iter().try_for_each(|label| position(label, &solvers).map(drop))?;
            let name = report.name.as_deref().unwrap_or_default();
            let is_plain = name.chars().all(|it| it.is_alphanumeric() || "-_".contains(it));
            if !is_plain || file.reports[..index].iter().any(|other| other.name == report.name) {
                let cause = format!(
                    "each report needs a name of its own, of letters, digits, `-` and `_`, and not `{name}`"
                );
                return Err(Failure::Usage(cause));
            }
        }
        Ok(plan)
    }
}

impl Plan {
    /// Returns its name.
    fn add(&mut self, problem: ProblemFile) -> Result<String, Failure> {
        let known = self.problems.entry(problem.name.clone()).or_insert_with(|| problem.clone());
        if known.path != problem.path {
            let (name, other) = (&known.name, known.path.display());
            return Err(Failure::contents(
                &problem.path,
                format_args!("{other} is also called `{name}`"),
            ));
        }
        Ok(problem.name)
    }

    /// A published row names a problem as the study does, or without its parameters.
    fn read_published(&mut self, path: &Path, label: &str) -> Result<(), Failure> {
        let results = Results::merged(&[path.into()])?;
        position(label, &results.solvers().collect::<Vec<_>>())
            .map_err(|it| Failure::contents(path, it))?;
        for (name, problem) in &self.problems {
            let bare = name.split(' ').next().filter(|_| problem.changes.displacement.is_none());
            let row = results.get(name, label).or_else(|| results.get(bare?, label));
            self.published.extend(row.map(|row| Row { problem: name.clone(), ..row.clone() }));
        }
        Ok(())
    }

    fn terms(&self, report: &Report) -> Result<Terms<'_>, Failure> {
        Ok(Terms {
            solvers: members("solver", &report.solvers, &self.solver_sets)?,
            problems: Some(
                members("set of problems", &report.problems, &self.problem_sets)?
                    .into_iter()
                    .collect(),
            ),
            same_minimum: report.same_minimum,
            accuracy: report.accuracy,
            ..Terms::default()
        })
    }
}

/// What these labels stand for: a group, or one of its members. No label stands for everything.
fn members<'a>(
    kind: &str,
    labels: &[String],
    groups: &'a [Group],
) -> Result<Vec<&'a str>, Failure> {
    let all = || {
        groups
            .iter()
            .flat_map(|(group, names)| names.iter().map(move |name| (group, name.as_str())))
    };
    let mut chosen: Vec<_> = all().filter(|_| labels.is_empty()).map(|it| it.1).collect();
    for label in labels {
        let count = chosen.len();
        chosen.extend(all().filter(|it| it.0 == label || it.1 == label).map(|it| it.1));
        if chosen.len() == count {
            let known: Vec<_> = groups.iter().map(|group| group.0.as_str()).collect();
            return Err(Failure::Usage(unknown(kind, label, &known)));
        }
    }
    Ok(chosen)
}

fn seeded(problem: &ProblemFile, seed: u64, size: f64) -> ProblemFile {
    let mut problem = problem.clone();
    if seed > 0 {
        problem.name += &format!(" seed {seed}");
        problem.changes.displacement =
            Some((crc32fast::hash(problem.name.as_bytes()).into(), size));
        problem.name.extend((size != PERTURBATION).then(|| format!(" by {size}")));
    }
    problem
}

fn shards_in(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let is_shard = |path: &PathBuf| {
        let name = path
            .file_name()
            .and_then(|name| name.to_str()?.strip_prefix("results-")?.strip_suffix(".csv"));
        name.is_some_and(|name| name.replace("-of-", "/").parse::<super::problems::Shard>().is_ok())
    };
    let entries = fs::read_dir(folder).map_err(Failure::file("read", folder))?;
    Ok(entries.flatten().map(|entry| entry.path()).filter(is_shard).collect())
}

/// Writes a report's files, and prints its summary.
fn write_report(report: &Report, comparison: &Comparison, folder: &Path) -> Result<(), Failure> {
    let prefix = report.name.as_ref().map(|name| format!("{name}-")).unwrap_or_default();
    let save =
        |name: &str, text: String| output::save(&folder.join(format!("{prefix}{name}")), text);
    let metrics = report.costs.as_deref().unwrap_or(&[
        Metric::Iterations,
        Metric::Evaluations,
        Metric::Seconds,
    ]);
    let baseline =
        report.baseline.as_ref().map_or(Ok(0), |it| position(it, &comparison.solvers))?;
    let summary = comparison.summary(metrics, baseline);
    let title = report.name.as_ref().map(|name| format!("## {name}\n\n")).unwrap_or_default();
    print(format_args!("{title}{}", summary.markdown()))?;
    for (name, table) in [("summary", summary), ("problems", comparison.by_problem(metrics))] {
        save(&format!("{name}.md"), table.markdown())?;
        save(&format!("{name}.tex"), table.latex())?;
    }
    let is_known = |metric: &&Metric| {
        comparison.problems.iter().flatten().any(|row| metric.cost(row).is_some())
    };
    let drawn: Vec<_> = metrics.iter().filter(is_known).cloned().collect();
    let formats = [("profiles.svg", Format::Svg), ("profiles.tex", Format::Pgfplots)];
    formats.into_iter().filter(|_| !drawn.is_empty()).try_for_each(|(name, format)| {
        save(name, comparison.figure(&drawn, report.accuracy.unwrap_or(profile::ACCURACY), format)?)
    })
}
