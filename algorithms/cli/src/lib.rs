//! The `sievopt` command, as a library.
//!
//! A binary that calls [`main`] has every subcommand and AMPL's protocol, and its recipes can name
//! any component that is registered in that binary.
//!
//! ```
//! // `use my_components as _;` makes the linker keep that crate's registrations.
//! fn entry_point() -> std::process::ExitCode {
//!     sievopt_cli::main()
//! }
//! ```

mod ampl;
mod bench;
mod catalogue;
mod check;
mod choice;
mod commands;
mod convert;
mod costs;
#[doc(hidden)]
pub mod embedding;
mod failure;
mod hidden;
mod interrupt;
mod latex;
mod model;
mod output;
mod plot;
mod solve;
mod table;
mod tabular;

use std::ffi::OsString;
use std::process::ExitCode;

/// How the program introduces itself.
const BANNER: &str = concat!("sievopt ", env!("CARGO_PKG_VERSION"));
/// The exit code of a command that could not be carried out; clap gives the same for bad usage.
const FAILED: u8 = 2;

/// Carries out the process's command line, and returns its exit code.
///
/// The process should end afterwards: this takes over Ctrl-C, and leaves the model's memory for
/// the system to reclaim.
pub fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    // A small model solves in less time than clap takes to build its parser.
    let outcome = match ampl::answer(&arguments) {
        Some(outcome) => outcome.map(|()| ExitCode::SUCCESS),
        None => commands::run(),
    };
    outcome.unwrap_or_else(|failure| {
        output::note(format_args!("error: {failure}"));
        ExitCode::from(FAILED)
    })
}
