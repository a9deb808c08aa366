//! `sievopt solve`.

mod number;
mod report;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use sievopt::{Algorithm, Problem, Solve as _};

use self::report::Report;
use crate::choice::{self, Settings};
use crate::failure::Failure;
use crate::interrupt::{self, SIGINT};
use crate::output::{self, print};
use crate::table::{self, Table};

#[derive(Debug, clap::Args)]
pub struct Solve {
    /// The model: FILE.nl or FILE.nl.gz
    file: PathBuf,
    /// A built-in algorithm; `sievopt algorithms` lists them [default: auto]
    #[arg(short, long, value_name = "NAME", value_parser = choice::algorithm)]
    algorithm: Option<Algorithm>,
    /// Print a JSON report in place of the table and the summary
    #[arg(long)]
    json: bool,
    /// Write the JSON report to a file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

impl Solve {
    pub fn run(&self) -> Result<ExitCode, Failure> {
        let mut method = self.algorithm.unwrap_or(Algorithm::Auto).method();
        let mut problem = self.settings.read_model(&self.file)?;
        let options = self.settings.options().with_interrupt(interrupt::flag(&[SIGINT])?);
        let mut table = (!self.json).then(Table::default);
        let began = Instant::now();
        let solution = method.solve_watched(&mut problem, &options, |progress| {
            table.take_if(|table| table.print(progress.algorithm(), progress.iteration()).is_err());
            ControlFlow::Continue(())
        })?;
        let time = began.elapsed();
        let report = Report::new(&self.file, &problem.description(), &solution, time);
        let report = serde_json::to_string_pretty(&report)
            .map_err(|cause| Failure::System { action: "write the report", cause: cause.into() })?;
        self.report.iter().try_for_each(|path| output::save(path, &report))?;
        print(if self.json { report } else { table::summary(&solution, time) })?;
        Ok(if solution.status.is_success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
