//! The subcommands.

use std::process::ExitCode;

use clap::Parser;
use sievopt::Algorithm;

use crate::failure::Failure;
use crate::output::print;
use crate::solve::Solve;

const PROTOCOL: &str = "\
For AMPL, Pyomo and JuMP:
  sievopt STUB[.nl] -AMPL [key=value ...]  Solve, and write STUB.sol
  sievopt -=                               List the keys";

/// Nonlinear optimisation with filter and funnel methods
#[derive(Parser)]
#[command(name = "sievopt", version, after_help = PROTOCOL)]
enum Command {
    /// Solve the model in a .nl file
    Solve(Solve),
    /// List the built-in algorithms
    Algorithms,
}

/// Parses the command line and carries it out.
pub fn run() -> Result<ExitCode, Failure> {
    match Command::parse() {
        Command::Solve(solve) => return solve.run(),
        Command::Algorithms => list_algorithms()?,
    }
    Ok(ExitCode::SUCCESS)
}

fn list_algorithms() -> Result<(), Failure> {
    let width = Algorithm::ALL.iter().map(|algorithm| algorithm.name().len()).max().unwrap_or(0);
    Algorithm::ALL.iter().try_for_each(|algorithm| {
        print(format_args!("{algorithm:width$}  {}", algorithm.summary()))
    })
}
