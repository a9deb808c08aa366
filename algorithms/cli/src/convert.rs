//! `sievopt convert`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::choice::{self, Reading, Settings};
use crate::failure::Failure;
use crate::output;

#[derive(Debug, clap::Args)]
pub struct Convert {
    #[command(flatten)]
    model: Reading,
    /// The text .nl file to write; names go beside it, in .row and .col files
    #[arg(value_name = "OUT.nl")]
    output: PathBuf,
    /// Which of the file's objectives, counted from 1 [default: 1]
    #[arg(long, visible_alias = "objno", value_name = "NUMBER", value_parser = choice::ordinal)]
    objective: Option<NonZeroUsize>,
}

impl Convert {
    pub fn run(&self) -> Result<(), Failure> {
        if !self.output.extension().is_some_and(|it| it.eq_ignore_ascii_case("nl")) {
            let cause = "only .nl files are written, so the name must end in .nl";
            return Err(Failure::contents(&self.output, cause));
        }
        let targets =
            [&self.output, &self.output.with_extension("row"), &self.output.with_extension("col")];
        targets.iter().try_for_each(|path| output::check_target(path, &[&self.model.file]))?;
        let settings = Settings { objective: self.objective, ..self.model.settings() };
        let mut model = settings.read_model(&self.model.file)?;
        let description = model.problem().description();
        let objective = description.objective_name.clone().unwrap_or("objective".into());
        let rows =
            (0..description.constraint_lower.len()).map(|it| description.constraint_name(it));
        let columns = (0..description.start.len()).map(|it| description.variable_name(it));
        let contents = [
            model.graph().to_nl(&description)?,
            rows.chain([objective]).map(|name| name + "\n").collect(),
            columns.map(|name| name + "\n").collect(),
        ];
        targets.into_iter().zip(contents).try_for_each(|(path, text)| output::save(path, text))
    }
}
