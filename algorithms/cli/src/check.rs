//! `sievopt check`.

use std::process::ExitCode;

use sievopt::diagnosis::diagnose;

use crate::choice::Reading;
use crate::failure::Failure;
use crate::output::print;

#[derive(Debug, clap::Args)]
pub struct Check {
    #[command(flatten)]
    model: Reading,
}

impl Check {
    pub fn run(self) -> Result<ExitCode, Failure> {
        let diagnosis = diagnose(self.model.settings().read_model(&self.model.file)?.problem())?;
        print(&diagnosis)?;
        Ok(if diagnosis.findings.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
