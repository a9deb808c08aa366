//! One solver on one problem.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use flate2::read::MultiGzDecoder;

use super::answer::{self, Answer};
use super::entrant::Entrant;
use super::problems::ProblemFile;
use super::process::{self, Ending};
use super::row::{Check, Outcome, Row};
use super::verification::{self, Finding};
use crate::choice::Settings;
use crate::failure::Failure;
use crate::model::{self, FileName, Format, Model};

/// A solver has this long beyond the limit to read the model and to write its answer.
const GRACE: Duration = Duration::from_secs(2);
/// The most relative violation and KKT residual of a verified solution, unless `--tolerance` is
/// looser. It is Ipopt's default `constr_viol_tol`.
const TOLERANCE: f64 = 1e-4;
/// The limit of the `.nl` reader.
const MOST_BYTES: u64 = 512 << 20;
/// Only the end of a solver's log is read.
const LOG_BYTES: u64 = 16 << 10;

/// The row of a trial, or `None` if it was stopped. `Err` is for faults that every trial would meet.
pub fn run(
    problem: &ProblemFile,
    entrant: &Entrant,
    stop: &AtomicBool,
) -> Result<Option<Row>, Failure> {
    let scratch_failure = |cause| Failure::System { action: "use a temporary folder", cause };
    let scratch = tempfile::tempdir().map_err(scratch_failure)?;
    let log = scratch.path().join("log");
    let mut row = Row::new(&problem.name, &entrant.label, &entrant.settings);
    let (model, answer) = places(problem, scratch.path());
    let mut command = entrant.command(&model, &problem.parameters);
    if problem.format == Format::BuiltIn {
        command.current_dir(scratch.path());
    } else {
        match expand(&problem.path) {
            Ok(contents) => fs::write(&model, contents).map_err(scratch_failure)?,
            Err(cause) => {
                return Ok(Some(Row { message: format!("cannot read the file: {cause}"), ..row }));
            }
        }
    }
    let sink = File::create(&log).map_err(scratch_failure)?;
    command.stdin(Stdio::null()).stdout(sink.try_clone().map_err(scratch_failure)?).stderr(sink);
    let (ending, time) = process::run(&mut command, entrant.limit.saturating_add(GRACE), stop)
        .map_err(|cause| Failure::file("run", Path::new(command.get_program()))(cause))?;
    row.seconds = Some(time.as_micros() as f64 / 1e6);
    match ending {
        Ending::Abandoned => return Ok(None),
        Ending::OutOfTime => (row.status, row.message) = (Outcome::Timeout, "killed".into()),
        Ending::Exited(status) => {
            let log = tail(&log).map_err(scratch_failure)?;
            let log = log.replace(&*model.to_string_lossy(), &problem.name);
            if let Some(answer) = read_answer(&mut row, status, &log, &answer) {
                check(&mut row, &answer, &model, &problem.settings(&entrant.reading));
            }
        }
    }
    if row.status == Outcome::Solved && time > entrant.limit {
        row.status = Outcome::Timeout;
    }
    Ok(Some(row))
}

/// What the solver is given as its model, and where it writes its answer.
fn places(problem: &ProblemFile, scratch: &Path) -> (PathBuf, PathBuf) {
    if let Some(name) = model::built_in_name(&problem.path) {
        return (problem.path.clone(), scratch.join(format!("{name}.sol")));
    }
    let name = problem.path.to_string_lossy();
    let unnamed = if problem.format == Format::Nl { "nl" } else { "" };
    let extension = FileName::parse(&name).map_or(unnamed, |name| name.extension);
    (scratch.join("model").with_extension(extension), scratch.join("model.sol"))
}

/// The plain contents of a model, since other solvers do not read gzip.
fn expand(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let reader: Box<dyn Read> =
        if is_gzip { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let (mut reader, mut contents) = (reader.take(MOST_BYTES), Vec::new());
    reader.read_to_end(&mut contents)?;
    if reader.into_inner().read(&mut [0])? > 0 {
        return Err(io::Error::other(format!("it is larger than {} MiB", MOST_BYTES >> 20)));
    }
    Ok(contents)
}

fn tail(path: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LOG_BYTES)))?;
    file.take(LOG_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// Fills in what a solver that exited by itself says, and returns its answer if it left one.
fn read_answer(row: &mut Row, status: ExitStatus, log: &str, path: &Path) -> Option<Answer> {
    /// The exit code of a Rust program that panicked.
    const PANICKED: i32 = 101;
    let written = fs::read(path).ok();
    let answer = written.as_ref().and_then(|bytes| Answer::parse(&String::from_utf8_lossy(bytes)));
    let has_crashed = status.code().is_none_or(|code| code == PANICKED);
    let Some(answer) = answer.filter(|_| !has_crashed) else {
        let is_news = |line: &&str| !line.trim().is_empty() && !line.contains("RUST_BACKTRACE");
        let file = if written.is_some() { "no usable" } else { "no" };
        let last_words = log.lines().rfind(is_news).unwrap_or_default();
        row.status = if has_crashed { Outcome::Crashed } else { Outcome::Error };
        row.message = format!("{status}; {file} .sol file; {last_words}");
        return None;
    };
    (row.iterations, row.evaluations) = answer::counts(&answer.message, log);
    (row.status, row.message) = (Outcome::of_code(answer.result_code), answer.message.clone());
    Some(answer)
}

/// Fills in what the returned point is found to be, and overrules a claim that it does not bear out.
fn check(row: &mut Row, answer: &Answer, path: &Path, settings: &Settings) {
    if let Ok(mut model) = Model::read(path, settings) {
        let tolerance = settings.tolerance.unwrap_or(0.0).max(TOLERANCE);
        let goal = model.problem().description().goal;
        let known = model::built_in_name(path).map(|_| model::built_in(path, &settings.parameters));
        let found =
            verification::verify(model.problem(), &answer.x, &answer.multipliers, tolerance);
        if let Some(found) = found {
            (row.objective, row.violation) = (Some(found.objective), Some(found.violation));
            row.check = Check {
                verified_as: Some(found.finding),
                relative_kkt_residual: found.stationarity,
                best_objective: known.and_then(|problem| Some(problem.ok()?.optimum())),
                objective_goal: Some(goal),
                variable_count: Some(answer.x.len() as u64),
            };
        }
    }
    if row.is_solved() {
        row.status = match row.check.verified_as {
            Some(Finding::Solution) => Outcome::Solved,
            Some(Finding::Feasible) => Outcome::Unverified,
            _ => Outcome::Wrong,
        };
    }
}
