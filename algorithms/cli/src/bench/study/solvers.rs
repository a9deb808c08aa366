//! The solvers of a study, with their grids expanded.

use std::path::Path;

use clap::Parser;
use serde_json::Value;

use super::file::{Solver, Table};
use crate::bench::entrant::Entrant;
use crate::choice::{self, Choice, Override, Settings};
use crate::failure::Failure;

/// A grid with more points than this is taken for a slip.
const MOST_POINTS: usize = 1000;

/// A study's options are the flags of `solve`.
#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    settings: Settings,
}

/// The settings that these options give, the later ones winning.
pub fn settings<'a>(options: impl Iterator<Item = &'a Override>) -> Result<Settings, String> {
    let flags =
        options.map(|it| format!("--{}={}", it.path.replace('_', "-"), it.value.trim_matches('"')));
    Flags::try_parse_from(flags).map(|flags| flags.settings).map_err(|error| {
        let text = error.to_string();
        let lines = text
            .lines()
            .map(str::trim)
            .filter(|it| it.starts_with("error") || it.starts_with("tip: a similar"));
        format!("in the options, {}", lines.collect::<Vec<_>>().join("; ").replace("error: ", ""))
    })
}

/// Every combination of the values in a table. A list holds alternatives, and keys are joined by dots.
pub fn grid(table: &Table) -> Result<Vec<Vec<Override>>, String> {
    let (mut axes, mut points) = (Vec::new(), vec![Vec::new()]);
    flatten("", table, &mut axes);
    for (path, values) in axes {
        if values.is_empty() || points.len() * values.len() > MOST_POINTS {
            return Err(format!(
                "with `{path}`, the grid must have from 1 to {MOST_POINTS} points"
            ));
        }
        let extended = |point: &Vec<Override>| {
            let with = |value| {
                [&point[..], &[Override { path: path.clone(), value: inline(value) }]].concat()
            };
            values.iter().map(with).collect::<Vec<_>>()
        };
        points = points.iter().flat_map(extended).collect();
    }
    Ok(points)
}

fn flatten<'a>(prefix: &str, table: &'a Table, axes: &mut Vec<(String, &'a [Value])>) {
    for (key, value) in table {
        match value {
            Value::Object(inner) => flatten(&format!("{prefix}{key}."), inner, axes),
            Value::Array(values) => axes.push((format!("{prefix}{key}"), values)),
            _ => axes.push((format!("{prefix}{key}"), std::slice::from_ref(value))),
        }
    }
}

/// A value as TOML.
fn inline(value: &Value) -> String {
    let entry =
        |(key, value): (&String, &Value)| format!("{}={}", Value::from(&**key), inline(value));
    match value {
        Value::Object(table) => {
            format!("{{{}}}", table.iter().map(entry).collect::<Vec<_>>().join(","))
        }
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(","))
        }
        _ => value.to_string(),
    }
}

impl Solver {
    /// Its label, and an entrant for each point of its grid; none for published figures. Paths are
    /// relative to `folder`.
    pub fn entrants(
        &self,
        shared: &[Override],
        folder: &Path,
    ) -> Result<(String, Vec<Entrant>), Failure> {
        let Self { algorithm, recipe, external, published, .. } = self;
        let choice = match (algorithm, recipe, external, published) {
            (Some(name), None, None, None) => {
                Some(Choice::Named(choice::algorithm(name).map_err(Failure::Usage)?))
            }
            (None, Some(path), None, None) => Some(Choice::Recipe(folder.join(path))),
            (None, None, Some(_), None) | (None, None, None, Some(_))
                if self.set.is_empty() && self.options.is_empty() =>
            {
                None
            }
            (None, None, Some(_), None) | (None, None, None, Some(_)) => {
                let cause = "`set` and `options` are for an algorithm or a recipe; another program has its options in `external`";
                return Err(Failure::Usage(cause.into()));
            }
            _ => {
                let cause = "each solver needs exactly one of `algorithm`, `recipe`, `external` and `published`";
                return Err(Failure::Usage(cause.into()));
            }
        };
        let [options, sets] = [&self.options, &self.set].map(|it| grid(it).map_err(Failure::Usage));
        let (options, sets, mut entrants) = (options?, sets?, Vec::new());
        let mut label = self.label.as_deref().map(|label| label.trim().to_owned());
        for (own, overrides) in
            options.iter().flat_map(|own| sets.iter().map(move |set| (own, set)))
        {
            let given = settings(shared.iter().chain(own)).map_err(Failure::Usage)?;
            let mut entrant = match (&choice, external) {
                (Some(choice), _) => {
                    Entrant::own(choice, &Settings { overrides: overrides.clone(), ..given })?
                }
                (_, Some(line)) => Entrant::external(line, &given)?,
                _ => break,
            };
            let words = [
                label.get_or_insert(entrant.label).clone(),
                varied(own, &options),
                varied(overrides, &sets),
            ];
            entrant.label = words.concat();
            entrants.push(entrant);
        }
        let label =
            label.ok_or_else(|| Failure::Usage("published figures need a `label`".into()))?;
        Ok((label, entrants))
    }
}

/// What tells a point of a grid from the others.
fn varied(point: &[Override], grid: &[Vec<Override>]) -> String {
    let is_varied =
        |&(axis, own): &(usize, &Override)| grid.iter().any(|it| it[axis].value != own.value);
    let word = |(_, it): (usize, &Override)| format!(" {}={}", it.path, it.value.replace('"', ""));
    point.iter().enumerate().filter(is_varied).map(word).collect()
}
