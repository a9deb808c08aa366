//! The rows of a sweep, and their CSV file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use csv::StringRecord;

use super::row::{
    CHECK_COLUMNS, COLUMNS, Cell, Check, NEEDED_COLUMNS, REAL_COLUMNS, Row, Work, own_columns,
};
use crate::costs::FEASIBLE;
use crate::failure::Failure;
use crate::output;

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
        results.share_best_objectives();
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

    /// Whether some row of a solver is known to come from another program than this.
    pub fn has_other_build(&self, solver: &str, build: &str) -> bool {
        let mut rows = self.rows.get(solver).into_iter().flat_map(BTreeMap::values);
        rows.any(|row| !["", build].contains(&&*row.work.solver_build))
    }

    /// Adds the rows of a file, but for those that it has already.
    pub fn absorb(&mut self, path: &Path) -> Result<(), Failure> {
        let mut other = Self::default();
        other.read(path)?;
        for row in other.rows.into_values().flat_map(BTreeMap::into_values) {
            if !self.contains(&row.problem, &row.solver) {
                self.admit(row).map_err(|cause| Failure::contents(path, cause))?;
            }
        }
        Ok(())
    }

    pub fn insert(&mut self, row: Row) {
        self.rows.entry(row.solver.clone()).or_default().insert(row.problem.clone(), row);
    }

    pub fn forget(&mut self, solver: &str) {
        self.rows.remove(solver);
    }

    /// Gives each verified row the best objective that any row has for its problem and size.
    pub fn share_best_objectives(&mut self) {
        let key = |row: &Row| (row.problem.clone(), row.check.variable_count);
        let mut least: BTreeMap<_, f64> = BTreeMap::new();
        for row in self.rows().filter(|row| row.check.verified_as.is_some()) {
            let is_feasible = row.violation.is_some_and(|violation| violation <= FEASIBLE);
            let own = row.objective.filter(|_| is_feasible || row.is_solved());
            let values = own.into_iter().chain(row.check.best_objective);
            for value in values.filter(|it| it.is_finite()).map(|it| row.check.sign() * it) {
                least.entry(key(row)).and_modify(|it| *it = it.min(value)).or_insert(value);
            }
        }
        let rows = self.rows.values_mut().flat_map(BTreeMap::values_mut);
        for row in rows.filter(|row| row.check.verified_as.is_some()) {
            row.check.best_objective = least.get(&key(row)).map(|it| row.check.sign() * it);
        }
    }

    /// Adds the rows of a file. A row may be repeated, but not contradicted.
    pub fn read(&mut self, path: &Path) -> Result<(), Failure> {
        let bytes = fs::read(path).map_err(Failure::file("read", path))?;
        self.parse(&bytes).map_err(|cause| Failure::contents(path, cause))
    }

    fn parse(&mut self, bytes: &[u8]) -> Result<(), String> {
        let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
        let text = text.ok_or("it is not UTF-8; save it as CSV in UTF-8")?;
        let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let separator = first_line.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
        let mut format = csv::ReaderBuilder::new();
        format.delimiter(separator).trim(csv::Trim::All).flexible(true);
        let mut reader = format.from_reader(text.as_bytes());
        let heading = reader.headers().map_err(|error| error.to_string())?;
        let heading: StringRecord = heading
            .iter()
            .map(|name| own_columns().find(|ours| ours.eq_ignore_ascii_case(name)).unwrap_or(name))
            .collect();
        let is_missing = |column: &&str| heading.iter().all(|name| name != *column);
        if let Some(column) = COLUMNS.into_iter().take(NEEDED_COLUMNS).find(is_missing) {
            return Err(format!("line 1: no column is called `{column}`"));
        }
        for record in reader.records() {
            let record = record.map_err(|error| error.to_string())?;
            if record.iter().any(|cell| !cell.is_empty()) {
                let line = record.position().map_or(0, csv::Position::line);
                let record = with_decimal_points(&heading, &record, separator);
                let admitted = Row::read(&heading, &record).and_then(|row| self.admit(row));
                admitted.map_err(|cause| format!("line {line}: {cause}"))?;
            }
        }
        Ok(())
    }

    fn admit(&mut self, mut row: Row) -> Result<(), String> {
        let mut others = std::mem::take(&mut row.others);
        let Row { problem, solver, settings, .. } = &row;
        let figures = |row: &Row| (row.status, row.seconds, row.iterations, row.evaluations);
        if let Some(earlier) = self.settings(solver).filter(|earlier| earlier != settings) {
            return Err(format!("`{solver}` ran with `{settings}`, but earlier with `{earlier}`"));
        }
        if self.get(problem, solver).is_some_and(|earlier| figures(earlier) != figures(&row)) {
            return Err(format!("`{solver}` already has another result on `{problem}`"));
        }
        for (name, cell) in self.get(problem, solver).iter().flat_map(|earlier| &earlier.others) {
            if others.entry(name.clone()).or_insert_with(|| cell.clone()) != cell {
                return Err(format!("`{solver}` already has another `{name}` on `{problem}`"));
            }
        }
        // A copy of a row without these columns does not erase them.
        let earlier = self.get(problem, solver).filter(|_| row.check == Check::default());
        let check = earlier.unwrap_or(&row).check.clone();
        let earlier = self.get(problem, solver).filter(|_| row.work == Work::default());
        let work = earlier.unwrap_or(&row).work.clone();
        self.insert(Row { check, work, others, ..row });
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
        let others: BTreeSet<&str> =
            rows.iter().flat_map(|row| row.others.keys()).map(String::as_str).collect();
        let has_work = rows.iter().any(|row| row.work != Work::default());
        let is_checked = has_work || rows.iter().any(|row| row.check != Check::default());
        let count = COLUMNS.len() + if is_checked { CHECK_COLUMNS.len() } else { 0 };
        let own: Vec<&str> =
            own_columns().take(if has_work { usize::MAX } else { count }).collect();
        let mut heading = own.join(",").into_bytes();
        heading.push(if others.is_empty() { b'\n' } else { b',' });
        let mut writer = builder.flexible(true).from_writer(heading);
        if !others.is_empty() {
            writer.serialize(others.iter().copied().map(Cell::from).collect::<Vec<_>>())?;
        }
        for row in rows {
            let cells = others.iter().map(|&name| row.others.get(name));
            let check = Vec::from_iter(is_checked.then_some(&row.check));
            let work = Vec::from_iter(has_work.then_some(&row.work));
            writer.serialize((row, check, work, cells.collect::<Vec<_>>()))?;
        }
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

/// A spreadsheet whose decimal mark is a comma saves `2,5`. Only our columns of real numbers are
/// changed, and not where the comma might group thousands: beside commas as separators, `1,234` stays
/// an error.
fn with_decimal_points(
    heading: &StringRecord,
    record: &StringRecord,
    separator: u8,
) -> StringRecord {
    let is_real = |place| heading.get(place).is_some_and(|name| REAL_COLUMNS.contains(&name));
    let respell = |(place, cell): (usize, &str)| match cell.split_once(',') {
        Some((whole, rest))
            if separator == b','
                && rest.len() == 3
                && !whole.trim_start_matches('-').starts_with('0') =>
        {
            cell.into()
        }
        Some((whole, rest)) if is_real(place) && !cell.contains('.') => format!("{whole}.{rest}"),
        _ => cell.to_owned(),
    };
    record.iter().enumerate().map(respell).collect()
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
        for name in ["=1+1", "+a", "-a", "@a", "'a", "\t=a", " a", "a,\"b\"\nc", "a;=b", "12"] {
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
    fn the_habits_of_spreadsheets_and_people_are_understood() {
        let text = "\u{feff}Solver, Problem ,Status,seconds,iterations,note\r\n\
                    a, p ,solved, 2.5 ,12.0,x\r\n  \r\n,,,,,\r\n";
        for separator in [",", ";", "\t"] {
            let results = parse(&text.replace(',', separator)).unwrap();
            let row = results.get("p", "a").unwrap();
            assert_eq!((row.seconds, row.iterations), (Some(2.5), Some(12)));
        }
    }

    #[test]
    fn decimal_commas_are_read_unless_they_may_group_thousands() {
        let seconds = |separator, cell| {
            let heading =
                "problem,solver,status,message,seconds\np,a,solved,".replace(',', separator);
            let results = parse(&format!("{heading}\"1,5\"{separator}\"{cell}\"\n")).ok()?;
            results.get("p", "a").filter(|row| row.message == "1,5")?.seconds
        };
        assert_eq!([seconds(";", "1,234"), seconds("\t", "2,5E-03")], [Some(1.234), Some(2.5e-3)]);
        assert_eq!([seconds(",", "0,125"), seconds(",", "2,5")], [Some(0.125), Some(2.5)]);
        assert_eq!([seconds(",", "1,234"), seconds(";", "1.234,5")], [None, None]);
    }

    #[test]
    fn added_columns_are_kept() {
        let text = "problem,Memory,solver,status,=note\np,-1.5,a,solved,\nq,,a,failed,=1\n";
        let written = String::from_utf8(parse(text).unwrap().to_csv().unwrap()).unwrap();
        let ends = [",message,\"'=note\",\"Memory\"", ",\"\",-1.5", ",\"'=1\",\"\""];
        assert_eq!(written.lines().count(), ends.len());
        assert!(written.lines().zip(ends).all(|(line, end)| line.ends_with(end)), "{written}");
        let mut merged = parse(text).unwrap();
        merged.parse(written.as_bytes()).unwrap();
        merged.parse(b"problem,solver,status\np,a,solved\n").unwrap();
        assert_eq!(merged.to_csv().unwrap(), written.as_bytes());
        let conflict = merged.parse(b"problem,solver,status,Memory\np,a,solved,7\n");
        assert!(conflict.unwrap_err().contains("another `Memory`"));
        let twice = parse("problem,solver,status,note,note\np,a,solved,1,2\n");
        assert!(twice.err().unwrap().contains("two columns are called `note`"));
    }

    #[test]
    fn the_best_objective_is_feasible_and_follows_the_goal() {
        let heading =
            "problem,solver,status,objective,relative_violation,verified_as,objective_goal";
        let rows = "a,solved,5,0,solution,GOAL\np,b,limit,3,0,feasible,GOAL\n\
                    p,c,failed,1,0.5,infeasible,GOAL\np,d,failed,9,0.5,infeasible,GOAL";
        for (goal, best) in [("minimise", 3.0), ("maximise", 5.0)] {
            let mut results =
                parse(&format!("{heading}\np,{}", rows.replace("GOAL", goal))).unwrap();
            results.share_best_objectives();
            let results = parse(str::from_utf8(&results.to_csv().unwrap()).unwrap()).unwrap();
            assert!(results.rows().all(|row| row.check.best_objective == Some(best)), "{goal}");
            assert_eq!(results.get("p", "a").unwrap().is_at_best(), best == 5.0);
        }
    }

    #[test]
    fn a_bad_row_gets_its_line_and_cause() {
        let cases = [
            ("q,a,solved,fast,", "line 3: seconds is `fast`"),
            ("q,a,solved", "line 3: it has 3 cells, and the heading has 5"),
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
