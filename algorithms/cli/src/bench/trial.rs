//! One solver on one problem.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::answer::{self, Answer};
use super::entrant::Entrant;
use super::prepared::Prepared;
use super::process::{self, Ending};
use super::row::{Outcome, Row};
use super::verification::Finding;
use crate::costs::LEAST_TIMED;
use crate::failure::Failure;

/// A solver has this long beyond the limit to read the model and to write its answer.
const GRACE: Duration = Duration::from_secs(2);
/// The most relative violation and KKT residual of a verified solution, unless `--tolerance` is
/// looser. It is Ipopt's default `constr_viol_tol`.
const TOLERANCE: f64 = 1e-4;
/// Another solver that reports a short time is run up to this often, to time it.
const MOST_TIMINGS: usize = 3;
/// Only the end of a solver's log is read.
const LOG_BYTES: u64 = 16 << 10;

/// The row of a trial, with the least times of its `repeats`, or `None` if it was stopped. `Err` is for
/// faults that every trial would meet.
pub fn run(
    (name, problem): (&str, &mut Result<Prepared, String>),
    entrant: &Entrant,
    repeats: usize,
    stop: &AtomicBool,
) -> Result<Option<Row>, Failure> {
    let mut blank = Row::new(name, &entrant.label, &entrant.settings);
    blank.work.solver_build.clone_from(&entrant.build);
    let problem = match problem {
        Ok(problem) => problem,
        Err(message) => return Ok(Some(Row { message: message.clone(), ..blank })),
    };
    let attempt = || attempt(blank.clone(), &problem.text, entrant, stop);
    let Some((mut row, answer)) = attempt()? else { return Ok(None) };
    let Some(answer) = answer else { return Ok(Some(row)) };
    let is_short = row.work.solve_seconds.is_some_and(|it| it < LEAST_TIMED.as_secs_f64());
    let has_timed_itself = row.work.factorisations.is_some();
    for _ in 1..repeats.max(if is_short && !has_timed_itself { MOST_TIMINGS } else { 1 }) {
        let Some((again, _)) = attempt()? else { return Ok(None) };
        if again.status == row.status {
            let least = |a: Option<f64>, b: Option<f64>| a.map(|a| a.min(b.unwrap_or(a)));
            row.seconds = least(row.seconds, again.seconds);
            row.work.solve_seconds = least(row.work.solve_seconds, again.work.solve_seconds);
        }
    }
    let tolerance = entrant.tolerance.unwrap_or(0.0).max(TOLERANCE);
    problem.check(&mut row, (&answer.x, &answer.multipliers), tolerance);
    // A claim that the point does not bear out is overruled.
    if row.is_solved() {
        row.status = match row.check.verified_as {
            Some(Finding::Solution) if row.seconds > Some(entrant.limit.as_secs_f64()) => {
                Outcome::Timeout
            }
            Some(Finding::Solution) => Outcome::Solved,
            Some(Finding::Feasible) => Outcome::Unverified,
            _ => Outcome::Wrong,
        };
    }
    Ok(Some(row))
}

/// Runs the solver once on the text of a model, and fills in what it says.
fn attempt(
    mut row: Row,
    text: &[u8],
    entrant: &Entrant,
    stop: &AtomicBool,
) -> Result<Option<(Row, Option<Answer>)>, Failure> {
    let scratch_failure = |cause| Failure::System { action: "use a temporary folder", cause };
    let scratch = tempfile::tempdir().map_err(scratch_failure)?;
    let [model, answer, costs, log] =
        ["model.nl", "model.sol", "costs.json", "log"].map(|name| scratch.path().join(name));
    fs::write(&model, text).map_err(scratch_failure)?;
    let (mut command, sink) =
        (entrant.command(&model, &costs), File::create(&log).map_err(scratch_failure)?);
    command.stdin(Stdio::null()).stdout(sink.try_clone().map_err(scratch_failure)?).stderr(sink);
    let (ending, time) = process::run(&mut command, entrant.limit.saturating_add(GRACE), stop)
        .map_err(|cause| Failure::file("run", Path::new(command.get_program()))(cause))?;
    row.seconds = Some(time.as_micros() as f64 / 1e6);
    let answer = match ending {
        Ending::Abandoned => return Ok(None),
        Ending::OutOfTime => {
            (row.status, row.message) = (Outcome::Timeout, "killed".into());
            None
        }
        Ending::Exited(status) => {
            let log = tail(&log).map_err(scratch_failure)?;
            let log = log.replace(&*model.to_string_lossy(), &row.problem);
            read_answer(&mut row, status, &log, &answer)
        }
    };
    let costs = fs::read(costs).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    costs.into_iter().for_each(|costs| row.take_costs(costs));
    Ok(Some((row, answer)))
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
    (row.status, row.message) = (Outcome::of_code(answer.result_code), answer.message.clone());
    answer::read_costs(row, log);
    Some(answer)
}
