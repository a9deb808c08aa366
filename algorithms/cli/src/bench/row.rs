//! The result of one solver on one problem, as a line of CSV.

use std::collections::BTreeMap;

use csv::StringRecord;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use sievopt::Goal;

use super::verification::Finding;
use crate::choice;
use crate::costs::Costs;

/// The fields of [`Row`]. A file needs only the first three.
pub const COLUMNS: [&str; 10] = [
    "problem",
    "solver",
    "status",
    "seconds",
    "iterations",
    "evaluations",
    "objective",
    "relative_violation",
    "settings",
    "message",
];
pub const NEEDED_COLUMNS: usize = 3;
/// The fields of [`Check`], which follow them if any row has one.
pub const CHECK_COLUMNS: [&str; 5] =
    ["verified_as", "relative_kkt_residual", "best_objective", "objective_goal", "variable_count"];
/// The fields of [`Work`], which follow those if any row has one.
pub const WORK_COLUMNS: [&str; 10] = [
    "solve_seconds",
    "gradients",
    "hessians",
    "hessian_products",
    "factorisations",
    "inner_iterations",
    "largest_filter",
    "own_rule_met",
    "solver_build",
    "evaluation_history",
];
/// The column of a component's counter is its name after this.
pub const COUNTER: &str = "count:";
/// The columns that hold real numbers.
pub const REAL_COLUMNS: [&str; 6] = [
    "seconds",
    "solve_seconds",
    "objective",
    "relative_violation",
    "relative_kkt_residual",
    "best_objective",
];
/// An objective is the best if it is this near to it, relative to its size if that exceeds 1.
const NEAR_BEST: f64 = 1e-4;

/// How a trial ended: by AMPL's classes of result, or without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Solved,
    Doubtful,
    Infeasible,
    Unbounded,
    Limit,
    Failed,
    /// Success was claimed at a point that is infeasible or undefined.
    Wrong,
    /// Success was claimed at a feasible point that is not found to be stationary.
    Unverified,
    Timeout,
    Crashed,
    /// The solver refused the problem, or left no answer.
    Error,
}

impl Outcome {
    pub fn of_code(result_code: Option<u32>) -> Self {
        match result_code {
            Some(0..100) => Self::Solved,
            Some(100..200) | None => Self::Doubtful,
            Some(200..300) => Self::Infeasible,
            Some(300..400) => Self::Unbounded,
            Some(400..500) => Self::Limit,
            Some(500..) => Self::Failed,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    #[serde(with = "text")]
    pub problem: String,
    #[serde(with = "text")]
    pub solver: String,
    pub status: Outcome,
    pub seconds: Option<f64>,
    #[serde(deserialize_with = "count", default)]
    pub iterations: Option<u64>,
    #[serde(deserialize_with = "count", default)]
    pub evaluations: Option<u64>,
    pub objective: Option<f64>,
    #[serde(rename = "relative_violation")]
    pub violation: Option<f64>,
    #[serde(with = "text", default)]
    pub settings: String,
    #[serde(with = "text", default)]
    pub message: String,
    #[serde(skip)]
    pub check: Check,
    #[serde(skip)]
    pub work: Work,
    /// The cells of counters, and of columns that someone else added, under their headings.
    #[serde(skip)]
    pub others: BTreeMap<String, Cell>,
}

/// What `bench` itself found out about the problem and the point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub verified_as: Option<Finding>,
    pub relative_kkt_residual: Option<f64>,
    /// The known optimum, or the best value of any solver at a feasible point.
    pub best_objective: Option<f64>,
    pub objective_goal: Option<Goal>,
    #[serde(deserialize_with = "count", default)]
    pub variable_count: Option<u64>,
}

/// What the solver said of its own work.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Work {
    /// Without starting the process and reading the model.
    pub solve_seconds: Option<f64>,
    #[serde(deserialize_with = "count")]
    pub gradients: Option<u64>,
    #[serde(deserialize_with = "count")]
    pub hessians: Option<u64>,
    #[serde(deserialize_with = "count")]
    pub hessian_products: Option<u64>,
    #[serde(deserialize_with = "count")]
    pub factorisations: Option<u64>,
    #[serde(deserialize_with = "count")]
    pub inner_iterations: Option<u64>,
    #[serde(deserialize_with = "count")]
    pub largest_filter: Option<u64>,
    /// 1 or 0, for a method that has a published stopping rule.
    #[serde(deserialize_with = "count")]
    pub own_rule_met: Option<u64>,
    /// The checksum of its program.
    #[serde(with = "text")]
    pub solver_build: String,
    #[serde(with = "text")]
    pub evaluation_history: String,
}

impl Check {
    /// The factor that makes the objective one to minimise.
    pub fn sign(&self) -> f64 {
        if self.objective_goal == Some(Goal::Maximise) { -1.0 } else { 1.0 }
    }
}

/// A number, or text that no spreadsheet will run.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell(String);

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        if self.0.parse::<f64>().is_ok_and(f64::is_finite) {
            format.serialize_str(&self.0)
        } else {
            text::serialize(&self.0, format)
        }
    }
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        choice::number(&self.0)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl Row {
    /// The row of a trial that has given no answer.
    pub fn new(problem: &str, solver: &str, settings: &str) -> Self {
        Self {
            problem: problem.into(),
            solver: solver.into(),
            status: Outcome::Error,
            seconds: None,
            iterations: None,
            evaluations: None,
            objective: None,
            violation: None,
            settings: settings.into(),
            message: String::new(),
            check: Check::default(),
            work: Work::default(),
            others: BTreeMap::new(),
        }
    }

    pub fn take_costs(&mut self, costs: Costs) {
        let Costs { counts, counters, meets_stopping_rule, history, seconds, repeating_seconds } =
            costs;
        self.seconds = self.seconds.map(|whole| (whole - repeating_seconds).max(seconds));
        self.work = Work {
            solve_seconds: Some(seconds),
            gradients: Some(counts.gradients),
            hessians: Some(counts.hessians),
            hessian_products: Some(counts.hessian_products),
            factorisations: Some(counts.factorisations),
            inner_iterations: Some(counts.inner_iterations),
            largest_filter: Some(counts.largest_filter),
            own_rule_met: meets_stopping_rule.map(u64::from),
            solver_build: std::mem::take(&mut self.work.solver_build),
            evaluation_history: history,
        };
        let cell =
            |(name, count): (String, u64)| (format!("{COUNTER}{name}"), Cell(count.to_string()));
        self.others.extend(counters.into_iter().map(cell));
    }

    pub fn is_solved(&self) -> bool {
        self.status == Outcome::Solved
    }

    pub fn is_at_best(&self) -> bool {
        let is_near = |(own, best): (f64, f64)| {
            self.check.sign() * (own - best) <= NEAR_BEST * best.abs().max(1.0)
        };
        self.is_solved() && self.objective.zip(self.check.best_objective).is_some_and(is_near)
    }

    pub fn read(heading: &StringRecord, record: &StringRecord) -> Result<Self, String> {
        let (found, expected) = (record.len(), heading.len());
        if found != expected {
            return Err(format!("it has {found} cells, and the heading has {expected}"));
        }
        let explain = |error| explain(&error, heading, record);
        let mut row: Self = record.deserialize(Some(heading)).map_err(explain)?;
        row.check = record.deserialize(Some(heading)).map_err(explain)?;
        row.work = record.deserialize(Some(heading)).map_err(explain)?;
        let mut times = row.seconds.into_iter().chain(row.work.solve_seconds);
        if times.any(|seconds| !(seconds.is_finite() && seconds >= 0.0)) {
            return Err("the seconds must be finite, and 0 or more".into());
        }
        let others = heading
            .iter()
            .zip(record)
            .filter(|(name, cell)| !own_columns().any(|own| own == *name) && !cell.is_empty());
        for (name, cell) in others {
            let name = text::plain(name).to_owned();
            if row.others.insert(name.clone(), text::plain(cell).into()).is_some() {
                return Err(format!("two columns are called `{name}`"));
            }
        }
        Ok(row)
    }
}

pub fn own_columns() -> impl Iterator<Item = &'static str> {
    COLUMNS.into_iter().chain(CHECK_COLUMNS).chain(WORK_COLUMNS)
}

/// Names the column and the value that could not be read.
fn explain(error: &csv::Error, heading: &StringRecord, record: &StringRecord) -> String {
    let csv::ErrorKind::Deserialize { err, .. } = error.kind() else { return error.to_string() };
    let cell = |index: u64| heading.get(index as usize).zip(record.get(index as usize));
    match err.field().and_then(cell) {
        Some((column, value)) => format!("{column} is `{value}`: {}", err.kind()),
        None => err.kind().to_string(),
    }
}

/// Data-frame libraries write `12.0` in a column that has gaps.
fn count<'de, D: Deserializer<'de>>(format: D) -> Result<Option<u64>, D::Error> {
    let read = |text: String| {
        choice::count(&text).map_err(|cause| de::Error::custom(format!("`{text}`: {cause}")))
    };
    Option::deserialize(format)?.map(read).transpose()
}

/// Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off.
mod text {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, format: S) -> Result<S::Ok, S::Error> {
        let is_active = text.starts_with(|it: char| "=+-@'".contains(it) || it.is_whitespace());
        format.collect_str(&format_args!("{}{text}", if is_active { "'" } else { "" }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(format: D) -> Result<String, D::Error> {
        Ok(plain(&String::deserialize(format)?).into())
    }

    pub fn plain(text: &str) -> &str {
        text.strip_prefix('\'').unwrap_or(text)
    }
}
