//! One solver on one problem.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use sievopt::Problem;

use super::answer::{self, Answer};
use super::entrant::Entrant;
use super::problems::ProblemFile;
use super::process::{self, Ending};
use super::row::{Outcome, Row};
use crate::failure::Failure;

/// A solver has this long beyond the limit to read the model and to write its answer.
const GRACE: Duration = Duration::from_secs(2);
/// A claim of success is wrong if a relative violation exceeds this, or a looser `--tolerance`.
/// It is Ipopt's default `constr_viol_tol`.
const MOST_VIOLATION: f64 = 1e-4;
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
    let (model, log) = (scratch.path().join("model.nl"), scratch.path().join("log"));
    let mut row = Row::new(&problem.name, &entrant.label, &entrant.settings);
    match expand(&problem.path) {
        Ok(contents) => fs::write(&model, contents).map_err(scratch_failure)?,
        Err(cause) => {
            return Ok(Some(Row { message: format!("cannot read the file: {cause}"), ..row }));
        }
    }
    let sink = File::create(&log).map_err(scratch_failure)?;
    let mut command = entrant.command(&model);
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
            assess(&mut row, status, &log, &model, entrant);
        }
    }
    if row.status == Outcome::Solved && time > entrant.limit {
        row.status = Outcome::Timeout;
    }
    Ok(Some(row))
}

/// The plain contents of a model, since other solvers do not read gzip.
fn expand(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let is_gzip = path.extension().is_some_and(|extension| extension == "gz");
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

/// Fills in the row of a solver that exited by itself.
fn assess(row: &mut Row, status: ExitStatus, log: &str, model: &Path, entrant: &Entrant) {
    /// The exit code of a Rust program that panicked.
    const PANICKED: i32 = 101;
    let written = fs::read(model.with_extension("sol")).ok();
    let answer = written.as_ref().and_then(|bytes| Answer::parse(&String::from_utf8_lossy(bytes)));
    let has_crashed = status.code().is_none_or(|code| code == PANICKED);
    let Some(Answer { message, x, result_code }) = answer.filter(|_| !has_crashed) else {
        let is_news = |line: &&str| !line.trim().is_empty() && !line.contains("RUST_BACKTRACE");
        let file = if written.is_some() { "no usable" } else { "no" };
        let last_words = log.lines().rfind(is_news).unwrap_or_default();
        row.status = if has_crashed { Outcome::Crashed } else { Outcome::Error };
        row.message = format!("{status}; {file} .sol file; {last_words}");
        return;
    };
    (row.iterations, row.evaluations) = answer::counts(&message, log);
    (row.status, row.message) = (Outcome::of_code(result_code), message);
    (row.objective, row.violation) = measure(model, &x, entrant).unzip();
    let most = entrant.reading.tolerance.unwrap_or(0.0).max(MOST_VIOLATION);
    let is_sound = row.objective.is_some_and(f64::is_finite)
        && row.violation.is_some_and(|violation| violation <= most);
    if row.status == Outcome::Solved && !is_sound {
        row.status = Outcome::Wrong;
    }
}

/// The objective at `x`, and the largest violation of a bound or a constraint relative to its size.
fn measure(model: &Path, x: &[f64], entrant: &Entrant) -> Option<(f64, f64)> {
    let mut problem = entrant.reading.read_model(model).ok()?;
    let model = problem.description();
    let mut constraints = vec![0.0; model.constraint_lower.len()];
    if x.len() != model.start.len() {
        return None;
    }
    let objective = problem.values(x, &mut constraints).ok()?;
    let lower = model.lower.iter().chain(&model.constraint_lower);
    let upper = model.upper.iter().chain(&model.constraint_upper);
    let violation = |(&value, (&lower, &upper)): (&f64, (&f64, &f64))| {
        let nearest = value.max(lower).min(upper);
        if value.is_finite() {
            (value - nearest).abs() / nearest.abs().max(1.0)
        } else {
            f64::INFINITY
        }
    };
    let violations = x.iter().chain(&constraints).zip(lower.zip(upper)).map(violation);
    Some((objective, violations.fold(0.0, f64::max)))
}
