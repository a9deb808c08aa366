//! Setting the parameters of a sweep's problems, and choosing among them.

use std::ops::RangeInclusive;

use regex_lite::{Regex, RegexBuilder};
use sievopt::sif::SifFile;

use super::problems::ProblemFile;
use crate::choice::{self, Settings};
use crate::failure::{Failure, unknown};
use crate::model::{self, Format, Model, Parameter, SIZE};
use crate::output;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Choosing problems")]
pub struct Selection {
    /// Those with this many variables; either end may be left out
    #[arg(long, value_name = "MIN..MAX", value_parser = range)]
    pub variables: Option<RangeInclusive<u64>>,
    /// Those with this many constraints, not counting bounds
    #[arg(long, value_name = "MIN..MAX", value_parser = range)]
    pub constraints: Option<RangeInclusive<u64>>,
    /// SIF files whose classification begins with a match, such as '[QS][UB]R2'
    #[arg(long, value_name = "REGEX", value_parser = pattern)]
    pub classification: Option<Regex>,
}

impl Selection {
    /// Gives each problem the parameters that it has, and keeps those that then qualify.
    pub fn apply(
        &self,
        mut problems: Vec<ProblemFile>,
        settings: &Settings,
    ) -> Result<Vec<ProblemFile>, Failure> {
        if let Some(pattern) = &self.classification {
            problems.retain(|problem| is_classified(problem, pattern));
        }
        if !settings.parameters.is_empty() && !problems.is_empty() {
            share_parameters(&mut problems, &settings.parameters)?;
        }
        if self.variables.is_some() || self.constraints.is_some() {
            problems.retain(|problem| self.has_size(problem, settings));
        }
        if problems.is_empty() {
            return Err(Failure::Usage("no problem has that size and classification".into()));
        }
        Ok(problems)
    }

    fn has_size(&self, problem: &ProblemFile, settings: &Settings) -> bool {
        let model = Model::read(&problem.path, &problem.settings(settings));
        let Ok(mut model) = model.inspect_err(leave_out) else { return false };
        let description = model.problem().description();
        let admits = |range: &Option<RangeInclusive<u64>>, count: usize| {
            range.as_ref().is_none_or(|range| range.contains(&(count as u64)))
        };
        admits(&self.variables, description.start.len())
            && admits(&self.constraints, description.constraint_lower.len())
    }
}

impl ProblemFile {
    /// The sweep's settings, with only this problem's parameters.
    pub fn settings(&self, sweep: &Settings) -> Settings {
        Settings { parameters: self.parameters.clone(), ..sweep.clone() }
    }
}

fn leave_out(cause: &Failure) {
    output::note(format_args!("left out: {cause}"));
}

fn is_classified(problem: &ProblemFile, pattern: &Regex) -> bool {
    let read = || SifFile::read(&problem.path).map_err(|error| Failure::sif(&problem.path, error));
    problem.format == Format::Sif
        && read().inspect_err(leave_out).is_ok_and(|file| {
            let first = file.classification().and_then(|text| pattern.find(text));
            first.is_some_and(|found| found.start() == 0)
        })
}

/// A parameter that no problem has is taken for a slip.
fn share_parameters(problems: &mut [ProblemFile], given: &[Parameter]) -> Result<(), Failure> {
    let mut known = Vec::new();
    for problem in problems {
        // A file that cannot be read gets its row in the results.
        let own = match problem.format {
            Format::Sif => {
                SifFile::read(&problem.path).map(|it| it.parameters()).unwrap_or_default()
            }
            Format::BuiltIn if model::built_in(&problem.path, &[])?.is_scalable() => {
                vec![SIZE.into()]
            }
            _ => Vec::new(),
        };
        // One that the problem has already been given comes later, and wins.
        let shared = given.iter().filter(|it| own.contains(&it.name)).cloned();
        problem.parameters.splice(..0, shared);
        known.extend(own);
    }
    known.sort();
    known.dedup();
    let known: Vec<&str> = known.iter().map(String::as_str).collect();
    match given.iter().find(|parameter| !known.contains(&parameter.name.as_str())) {
        Some(Parameter { name, .. }) if known.is_empty() => {
            Err(Failure::Usage(format!("no problem has parameters, so `{name}` cannot be set")))
        }
        Some(Parameter { name, .. }) => Err(Failure::Usage(unknown("parameter", name, &known))),
        None => Ok(()),
    }
}

pub fn range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let end =
        |text: &str, open| if text.is_empty() { Some(open) } else { choice::count(text).ok() };
    match (end(least, 0), end(most.trim_start_matches('='), u64::MAX)) {
        // In `1...5`, the third point would be read as a decimal point.
        (Some(least), Some(most)) if least <= most && !text.contains("...") => Ok(least..=most),
        _ => Err("expected a whole number or a range, such as 10..1000, ..50 or 1000..".into()),
    }
}

pub fn pattern(text: &str) -> Result<Regex, regex_lite::Error> {
    RegexBuilder::new(text).case_insensitive(true).build()
}
