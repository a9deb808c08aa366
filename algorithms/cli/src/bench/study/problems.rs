//! The problems of a study.

use std::path::Path;

use super::file::Problems;
use crate::bench::problems::{self, ProblemFile};
use crate::bench::selection::{self, Selection};
use crate::choice::Settings;
use crate::failure::Failure;
use crate::model::{Model, Parameter};
use crate::output;

impl Problems {
    /// The problems that it names or admits, from `folder` or else the collection. Each one's name says
    /// what has been done to it, so that its rows are never taken for another's.
    pub fn find(
        &self,
        folder: Option<&Path>,
        reading: &Settings,
    ) -> Result<Vec<ProblemFile>, Failure> {
        let all = problems::find(&Vec::from_iter(folder.map(Path::to_owned)))?;
        let named = if self.names.is_empty() { all } else { self.named(&all, folder, reading)? };
        let range = |text: &Option<String>| {
            text.as_deref().map(selection::range).transpose().map_err(Failure::Usage)
        };
        let pattern = self.classification.as_deref().map(selection::pattern).transpose();
        let selection = Selection {
            variables: range(&self.variables)?,
            constraints: range(&self.constraints)?,
            classification: pattern.map_err(|cause| Failure::Usage(cause.to_string()))?,
        };
        let parameter = |(name, &value): (&String, _)| Parameter { name: name.clone(), value };
        let settings = Settings {
            parameters: self.parameters.iter().map(parameter).collect(),
            ..reading.clone()
        };
        let mut problems = selection.apply(named, &settings)?;
        for problem in &mut problems {
            problem.name.extend(problem.parameters.iter().map(|parameter| format!(" {parameter}")));
            problem.name.extend(self.ignore_bounds.then_some(" without bounds"));
            problem.changes.ignores_bounds = self.ignore_bounds;
        }
        Ok(problems)
    }

    fn named(
        &self,
        all: &[ProblemFile],
        folder: Option<&Path>,
        reading: &Settings,
    ) -> Result<Vec<ProblemFile>, Failure> {
        let (mut found, mut missing) = (Vec::new(), Vec::new());
        for entry in &self.names {
            let (settings, name): (Vec<_>, Vec<_>) =
                entry.split_whitespace().partition(|word| word.contains('='));
            let name = name.join(" ");
            let is_like = |it: &&ProblemFile| {
                it.name.rsplit('/').next().is_some_and(|last| last.eq_ignore_ascii_case(&name))
            };
            let Some(problem) = all.iter().find(|it| it.name == name).or(all.iter().find(is_like))
            else {
                missing.push(name);
                continue;
            };
            let parameters = settings.into_iter().map(str::parse).collect::<Result<_, String>>();
            let parameters =
                parameters.map_err(|cause| Failure::Usage(format!("`{entry}`: {cause}")))?;
            let problem = ProblemFile { name, parameters, ..problem.clone() };
            Model::check_parameters(&problem.path, &problem.settings(reading))?;
            found.push(problem);
        }
        let cause = match folder {
            _ if missing.is_empty() => return Ok(found),
            Some(folder) => format!("{} has no {}", folder.display(), missing.join(", ")),
            None => format!(
                "`{}` is not a built-in problem; give the folder of models with --problems",
                missing[0]
            ),
        };
        if found.is_empty() || folder.is_none() {
            return Err(Failure::Usage(cause));
        }
        output::note(format_args!("warning: problems left out, since {cause}"));
        Ok(found)
    }
}
