//! `sievopt solve`.

mod covariance;
#[cfg(test)]
mod figures;
mod job;
mod number;
pub mod picture;
mod report;
pub mod trace;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use sievopt::{Algorithm, Description, Problem, Run, Solution};

use self::covariance::{Objective, Uncertainty};
use self::job::Job;
use self::report::Report;
use self::trace::Trace;
use crate::choice::{self, Choice, Settings};
use crate::failure::Failure;
use crate::interrupt::{self, SIGINT, SIGTERM};
use crate::output::{self, print};
use crate::plot::Format;
use crate::table::{self, Table};

#[derive(Debug, clap::Args)]
pub struct Solve {
    /// The model: a .nl, .SIF, .mps or .qps file, which may be gzipped, or builtin:NAME
    file: PathBuf,
    /// A built-in algorithm; `sievopt algorithms` lists them [default: auto]
    #[arg(short, long, value_name = "NAME", value_parser = choice::algorithm)]
    algorithm: Option<Algorithm>,
    /// A TOML or JSON file that composes an algorithm; `sievopt recipe NAME` prints one
    #[arg(short, long, value_name = "FILE", conflicts_with = "algorithm")]
    recipe: Option<PathBuf>,
    /// Print a JSON report in place of the table and the summary
    #[arg(long)]
    json: bool,
    /// Print the summary without the iteration table
    #[arg(short, long)]
    quiet: bool,
    /// Write the JSON report to a file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write a line of JSON for each iteration
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Draw the convergence, and the iterates with the filter or funnel, as .svg or .tex
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Report standard errors and the covariance [default: fit for a sum of squares, or else likelihood]
    #[arg(long, value_name = "OBJECTIVE", num_args = 0..=1, require_equals = true)]
    covariance: Option<Option<Objective>>,
    /// Save the run here, and resume from here if the file exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = choice::seconds)]
    #[arg(default_value = "60", requires = "checkpoint")]
    checkpoint_every: Duration,
    #[command(flatten)]
    settings: Settings,
}

impl Solve {
    pub fn run(&self) -> Result<ExitCode, Failure> {
        self.check_targets()?;
        let mut job = Job::new(&self.choice(), &self.settings.overrides)?;
        output::warn_of_idle_parts(job.method());
        let mut model = self.settings.read_model(&self.file)?;
        let saved = match &self.checkpoint {
            Some(path) => {
                job.resume(path, (&self.file, model.checksum(&self.file)?), &self.settings)?
            }
            None => None,
        };
        model.hide_derivatives(&self.settings);
        let problem = model.problem();
        // A scheduler's SIGTERM is worth catching only if there is a checkpoint to write.
        let signals: &[_] = if self.checkpoint.is_some() { &[SIGINT, SIGTERM] } else { &[SIGINT] };
        let options = self.settings.options().with_interrupt(interrupt::flag(signals)?);
        let options = options.with_log(self.trace.is_some() || self.plot.is_some());

        let began = Instant::now();
        let mut run = match saved {
            Some(mut run) => {
                run.set_limits(&options);
                run
            }
            None => Run::start(job.method(), problem, &options)?,
        };
        let mut trace = Trace::default();
        let follow = AssertUnwindSafe(|| self.follow(&mut job, &mut run, problem, &mut trace));
        let (followed, time) = (catch_unwind(follow), began.elapsed());
        // The trace is what tells the author of a component how it came to panic.
        let traced = self.trace.iter().try_for_each(|path| output::save(path, trace.json_lines()?));
        followed.unwrap_or_else(|panic| resume_unwind(panic))?;
        let solution = run.solution();

        let uncertainty =
            self.covariance.map(|it| Uncertainty::new(problem, &solution, it)).transpose();
        let found = uncertainty.as_ref().ok().and_then(Option::as_ref);

        // One output that fails must not cost the others.
        let outcomes = [
            self.checkpoint.iter().try_for_each(|path| job.save(path, &run)),
            traced,
            self.plot.iter().try_for_each(|path| self.draw(path, &trace, &solution)),
            self.present(&problem.description(), &solution, time, found),
            uncertainty.map(drop),
        ];
        outcomes.into_iter().collect::<Result<(), _>>()?;
        Ok(if solution.status.is_success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn choice(&self) -> Choice {
        let recipe = self.recipe.clone().map(Choice::Recipe);
        recipe.or(self.algorithm.map(Choice::Named)).unwrap_or_default()
    }

    fn check_targets(&self) -> Result<(), Failure> {
        self.plot.as_deref().map(Format::of).transpose()?;
        let mut taken: Vec<&Path> = vec![&self.file];
        taken.extend(self.recipe.as_deref());
        for path in [&self.checkpoint, &self.report, &self.trace, &self.plot].into_iter().flatten()
        {
            output::check_target(path, &taken)?;
            taken.push(path);
        }
        Ok(())
    }

    /// Advances the run to its end, printing, recording and saving on the way.
    fn follow(
        &self,
        job: &mut Job,
        run: &mut Run,
        problem: &mut dyn Problem,
        trace: &mut Trace,
    ) -> Result<(), Failure> {
        let mut table = (!self.json && !self.quiet).then(Table::default);
        let mut last_save = Instant::now();
        loop {
            if trace.record(job.method(), run) {
                table.take_if(|table| table.print(job.method().name(), run.iteration()).is_err());
            }
            if run.status().is_some() {
                return Ok(());
            }
            if let Some(path) = &self.checkpoint
                && last_save.elapsed() >= self.checkpoint_every
            {
                // A full disk is no reason to abandon the solve.
                job.save(path, run)
                    .unwrap_or_else(|cause| output::note(format!("warning: {cause}")));
                last_save = Instant::now();
            }
            run.advance(job.method(), problem)?;
        }
    }

    fn draw(&self, path: &Path, trace: &Trace, solution: &Solution) -> Result<(), Failure> {
        let name = self.file.file_name().unwrap_or_default().display();
        output::save(path, picture::draw(Format::of(path)?, name, trace, solution)?)
    }

    fn present(
        &self,
        model: &Description,
        solution: &Solution,
        time: Duration,
        uncertainty: Option<&Uncertainty>,
    ) -> Result<(), Failure> {
        let report = || {
            let report = Report::new(&self.file, model, solution, time);
            serde_json::to_string_pretty(&report.with_covariance(uncertainty.cloned()))
        };
        let saved = self.report.iter().try_for_each(|path| output::save(path, report()? + "\n"));
        let errors = uncertainty.map(|it| it.table(model) + "\n\n").unwrap_or_default();
        let summary = || errors + &table::summary(solution, time);
        let printed = match (self.json, self.quiet) {
            (true, _) => print(report()?),
            (_, true) => print(summary()),
            _ => print(format_args!("{}\n\n{}", table::point(model, solution), summary())),
        };
        saved.and(printed)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use clap::Parser;
    use sievopt::recipe::Recipe;
    use sievopt::{Norm, Shape};

    use super::*;

    #[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
    struct Brittle {}

    impl Norm for Brittle {
        fn length(&self, step: &[f64]) -> f64 {
            static CALLS: AtomicU32 = AtomicU32::new(0);
            assert!(CALLS.fetch_add(1, Ordering::Relaxed) < 5);
            sievopt::vector::norm_infinity(step)
        }

        fn shape(&self) -> Shape {
            Norm::<f64>::shape(&sievopt::norm::InfinityNorm::default())
        }
    }

    sievopt::register!(Norm, "brittle", Brittle);

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        solve: Solve,
    }

    #[test]
    fn a_panic_in_a_component_leaves_the_trace_so_far() {
        let folder = tempfile::tempdir().unwrap();
        let [recipe, trace] =
            ["recipe", "trace"].map(|it| folder.path().join(it).display().to_string());
        let text = Recipe::built_in(Algorithm::BoundNoFilter).unwrap().to_toml().unwrap();
        std::fs::write(&recipe, text.replace("infinity-norm", "brittle")).unwrap();
        let line = Line::parse_from([
            "solve",
            "builtin:rosenbrock",
            "-q",
            "-r",
            &recipe,
            "--trace",
            &trace,
        ]);
        assert!(catch_unwind(AssertUnwindSafe(|| line.solve.run())).is_err());
        assert!(std::fs::read_to_string(trace).unwrap().lines().count() > 1);
    }
}
