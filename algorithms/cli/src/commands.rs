//! The subcommands.

use std::process::ExitCode;

use clap::Parser;
use clap::error::{ContextKind, ErrorKind};
use sievopt::Algorithm;

use crate::bench::{Bench, Merge, Profile, Study};
use crate::check::Check;
use crate::convert::Convert;
use crate::failure::Failure;
use crate::model::FileName;
use crate::solve::Solve;
use crate::{catalogue, choice};

const PROTOCOL: &str = "\
For AMPL, Pyomo and JuMP:
  sievopt STUB[.nl] -AMPL [key=value ...]  Solve, and write STUB.sol
  sievopt -=                               List the keys";

/// Nonlinear optimisation with filter and funnel methods
#[derive(Parser)]
#[command(name = "sievopt", version, after_help = PROTOCOL)]
enum Command {
    /// Solve the model in a .nl, SIF, MPS or QPS file
    Solve(Solve),
    /// Report the defects of a model at its start, without solving it
    Check(Check),
    /// Write a model as a text .nl file, which any AMPL solver reads
    Convert(Convert),
    /// Compare solvers over a folder of models, or over the built-in collection
    Bench(Bench),
    /// Run the comparison that a TOML file states, and write its tables and profiles
    Study(Study),
    /// Join the CSV files of several sweeps
    Merge(Merge),
    /// Compare solvers and draw their profiles from CSV files
    Profile(Profile),
    /// List the built-in algorithms
    Algorithms,
    /// List the built-in problems, with their optima and sources
    Problems,
    /// Print a built-in algorithm as a recipe to edit
    Recipe {
        /// The algorithm
        #[arg(value_parser = choice::algorithm)]
        name: Algorithm,
        /// Print JSON in place of TOML
        #[arg(long)]
        json: bool,
    },
    /// List the components that a recipe can name, with their parameters
    Components {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

/// Parses the command line and carries it out.
pub fn run() -> Result<ExitCode, Failure> {
    match parse()? {
        Command::Solve(solve) => return solve.run(),
        Command::Check(check) => return check.run(),
        Command::Bench(bench) => return bench.run(),
        Command::Study(study) => return study.run(),
        Command::Convert(convert) => convert.run()?,
        Command::Merge(merge) => merge.run()?,
        Command::Profile(profile) => profile.run()?,
        Command::Algorithms => catalogue::algorithms()?,
        Command::Problems => catalogue::problems()?,
        Command::Recipe { name, json } => catalogue::recipe(name, json)?,
        Command::Components { json } => catalogue::components(json)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn parse() -> Result<Command, Failure> {
    Command::try_parse().map_err(|error| {
        let word = error.get(ContextKind::InvalidSubcommand).map(ToString::to_string);
        match word.filter(|word| FileName::parse(word).is_some()) {
            Some(file) if error.kind() == ErrorKind::InvalidSubcommand => Failure::Usage(format!(
                "say what to do with the model: `sievopt solve {file}` prints its solution, \
                 and `sievopt {file} -AMPL` writes a .sol file"
            )),
            _ => error.exit(),
        }
    })
}

/// Whether `word` names a subcommand.
pub fn exists(word: &std::ffi::OsStr) -> bool {
    word == "help" || <Command as clap::CommandFactory>::command().find_subcommand(word).is_some()
}
