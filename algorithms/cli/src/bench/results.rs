//! The rows of a sweep, and their CSV file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::output;

/// The fields of [`Row`]. A file needs only the first three.
const COLUMNS: [&str; 10] = [
    "problem",
    "solver",
    "status",
    "seconds",
    "iterations",
    "evaluations",
    "objective",
    "violation",
    "settings",
    "message",
];
const NEEDED_COLUMNS: usize = 3;
const TEXT_COLUMNS: [&str; 4] = ["problem", "solver", "settings", "message"];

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
    pub iterations: Option<u64>,
    pub evaluations: Option<u64>,
    pub objective: Option<f64>,
    pub violation: Option<f64>,
    #[serde(with = "text", default)]
    pub settings: String,
    #[serde(with = "text", default)]
    pub message: String,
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
        }
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off.
mod text {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, format: S) -> Result<S::Ok, S::Error> {
        let is_active = text.starts_with(|it: char| "=+-@'".contains(it) || it.is_whitespace());
        format.collect_str(&format_args!("{}{text}", if is_active { "'" } else { "" }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(format: D) -> Result<String, D::Error> {
        let text = String::deserialize(format)?;
        Ok(text.strip_prefix('\'').unwrap_or(&text).into())
    }
}

/// At most one row for each solver and problem; the rows of a solver share their settings.
#[derive(Default)]
pub struct Results {
    /// By solver, and then by problem.
    rows: BTreeMap<String, BTreeMap<String, Row>>,
}

impl Results {
    pub fn merged(paths: &[PathBuf]) -> Result<Self, Failure> {
        let mut results = Self::default();
        paths.iter().try_for_each(|path| results.read(path))?;
        Ok(results)
    }

    pub fn solvers(&self) -> impl Iterator<Item = &str> {
        self.rows.keys().map(String::as_str)
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.values().flat_map(BTreeMap::values)
    }

    pub fn get(&self, problem: &str, solver: &str) -> Option<&Row> {
        self.rows.get(solver)?.get(problem)
    }

    pub fn contains(&self, problem: &str, solver: &str) -> bool {
        self.get(problem, solver).is_some()
    }

    pub fn settings(&self, solver: &str) -> Option<&str> {
        Some(&self.rows.get(solver)?.values().next()?.settings)
    }

    pub fn insert(&mut self, row: Row) {
        self.rows.entry(row.solver.clone()).or_default().insert(row.problem.clone(), row);
    }

    pub fn forget(&mut self, solver: &str) {
        self.rows.remove(solver);
    }

    /// Adds the rows of a file. A row may be repeated, but not contradicted.
    pub fn read(&mut self, path: &Path) -> Result<(), Failure> {
        let bytes = fs::read(path).map_err(Failure::file("read", path))?;
        self.parse(&bytes).map_err(|cause| Failure::contents(path, cause))
    }

    fn parse(&mut self, bytes: &[u8]) -> Result<(), String> {
        let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
        let text = text.ok_or("it is not UTF-8; save it as CSV in UTF-8")?;
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let heading = reader.headers().map_err(|error| error.to_string())?;
        let heading: csv::StringRecord =
            heading.iter().map(|it| it.trim().to_lowercase()).collect();
        let has = |column: &&&str| heading.iter().any(|name| name == **column);
        if let Some(column) = COLUMNS[..NEEDED_COLUMNS].iter().find(|column| !has(column)) {
            return Err(format!(
                "line 1: no column is called `{column}`; commas must separate them"
            ));
        }
        for record in reader.records() {
            let record = record.map_err(|error| error.to_string())?;
            if record.iter().all(str::is_empty) {
                continue;
            }
            let line = record.position().map_or(0, csv::Position::line);
            // A name keeps its spaces, since it must match its file's.
            let cells = heading.iter().zip(&record);
            let record: csv::StringRecord = cells
                .map(
                    |(column, cell)| {
                        if TEXT_COLUMNS.contains(&column) { cell } else { cell.trim() }
                    },
                )
                .collect();
            let row =
                record.deserialize(Some(&heading)).map_err(|it| explain(&it, &heading, &record));
            row.and_then(|row| self.admit(row)).map_err(|cause| format!("line {line}: {cause}"))?;
        }
        Ok(())
    }

    fn admit(&mut self, row: Row) -> Result<(), String> {
        let Row { problem, solver, settings, seconds, .. } = &row;
        let figures = |row: &Row| (row.status, row.seconds, row.iterations, row.evaluations);
        if seconds.is_some_and(|seconds| !(seconds.is_finite() && seconds >= 0.0)) {
            return Err("the seconds must be finite, and 0 or more".into());
        }
        if let Some(earlier) = self.settings(solver).filter(|earlier| earlier != settings) {
            return Err(format!("`{solver}` ran with `{settings}`, but earlier with `{earlier}`"));
        }
        if self.get(problem, solver).is_some_and(|earlier| figures(earlier) != figures(&row)) {
            return Err(format!("`{solver}` already has another result on `{problem}`"));
        }
        self.insert(row);
        Ok(())
    }

    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        output::save(path, self.to_csv().map_err(Failure::file("write", path))?)
    }

    fn to_csv(&self) -> io::Result<Vec<u8>> {
        let mut rows: Vec<&Row> = self.rows().collect();
        rows.sort_by_key(|row| &row.problem);
        // Where semicolons separate cells, one that is not in quotes could begin a formula.
        let mut builder = csv::WriterBuilder::new();
        builder.has_headers(false).quote_style(csv::QuoteStyle::NonNumeric);
        let mut writer = builder.from_writer(format!("{}\n", COLUMNS.join(",")).into_bytes());
        rows.iter().try_for_each(|row| writer.serialize(row))?;
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

/// Names the column and the value that could not be read.
fn explain(error: &csv::Error, heading: &csv::StringRecord, record: &csv::StringRecord) -> String {
    let csv::ErrorKind::Deserialize { err, .. } = error.kind() else { return error.to_string() };
    let cell = |index: u64| heading.get(index as usize).zip(record.get(index as usize));
    match err.field().and_then(cell) {
        Some((column, value)) => format!("{column} is `{value}`: {}", err.kind()),
        None => err.kind().to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Results, String> {
        let mut results = Results::default();
        results.parse(text.as_bytes()).map(|()| results)
    }

    #[test]
    fn names_stay_text_and_come_back_unchanged() {
        for name in
            ["=1+1", "+a", "-a", "@a", "'a", "\t=a", " a ", "a ", "a,\"b\"\nc", "a;=b", "12"]
        {
            let mut results = Results::default();
            results.insert(Row { objective: Some(-1.5), ..Row::new(name, name, name) });
            let text = String::from_utf8(results.to_csv().unwrap()).unwrap();
            let record =
                csv::Reader::from_reader(text.as_bytes()).records().next().unwrap().unwrap();
            assert!(!record[0].trim_start().starts_with(['=', '+', '-', '@']), "{text}");
            assert_eq!(&record[6], "-1.5");
            assert_eq!(parse(&text).unwrap().get(name, name).unwrap().settings, name);
        }
    }

    #[test]
    fn a_spreadsheet_s_habits_are_understood() {
        let results =
            parse("\u{feff}Solver, Problem ,Status,seconds,note\r\na,p,solved, 2 ,x\r\n,,,,\r\n");
        assert_eq!(results.unwrap().get("p", "a").unwrap().seconds, Some(2.0));
    }

    #[test]
    fn a_bad_row_gets_its_line_and_cause() {
        let cases = [
            ("q,a,solved,fast,", "line 3: seconds is `fast`"),
            ("q,a,solved,-1,", "line 3: the seconds"),
            ("q,a,great,1,", "line 3: unknown variant `great`"),
            ("p,a,solved,2,", "line 3: `a` already has another result on `p`"),
            ("q,a,solved,1,tol=1", "line 3: `a` ran with `tol=1`"),
        ];
        for (row, cause) in cases {
            let text = format!("problem,solver,status,seconds,settings\np,a,solved,1,\n{row}\n");
            let error = parse(&text).err().unwrap();
            assert!(error.starts_with(cause), "{error}");
        }
    }
}
