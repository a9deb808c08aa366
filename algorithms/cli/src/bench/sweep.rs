//! Runs trials side by side, and saves their rows as they arrive.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::entrant::Entrant;
use super::problems::ProblemFile;
use super::results::Results;
use super::row::Row;
use super::trial;
use crate::failure::Failure;
use crate::interrupt;
use crate::output::printable;

/// Saving rewrites the file, so it waits this long for more rows.
const SAVE_INTERVAL: Duration = Duration::from_millis(500);
const BAR: &str = "{bar:30} {pos}/{len}  {elapsed} so far, about {eta} left  {wide_msg}";
const SIGNALS: &[std::ffi::c_int] = &[
    interrupt::SIGINT,
    interrupt::SIGTERM,
    #[cfg(unix)]
    signal_hook::consts::SIGHUP,
];

/// Adds the trials' rows to `results` and to the file. Returns how many a signal left undone.
pub fn run(
    trials: &[(&ProblemFile, &Entrant)],
    jobs: NonZeroUsize,
    results: &mut Results,
    path: &Path,
) -> Result<usize, Failure> {
    results.save(path)?;
    let (stop, next) = (&*interrupt::flag(SIGNALS)?, &AtomicUsize::new(0));
    let (sender, rows) = mpsc::channel();
    let added = thread::scope(|scope| {
        let mut senders = vec![sender; jobs.get().min(trials.len())].into_iter();
        let started = senders.try_for_each(|sender| {
            let work = move || {
                while !stop.load(Ordering::Relaxed)
                    && let Some((problem, entrant)) =
                        trials.get(next.fetch_add(1, Ordering::Relaxed))
                    && let Some(row) = trial::run(problem, entrant, stop).transpose()
                    && sender.send(row).is_ok()
                {}
            };
            thread::Builder::new().spawn_scoped(scope, work).map(drop)
        });
        let added = started
            .map_err(|cause| Failure::System { action: "start the jobs", cause })
            .and_then(|()| collect(&rows, trials.len(), results, path));
        stop.store(true, Ordering::Relaxed);
        added
    });
    results.share_best_objectives();
    results.save(path)?;
    Ok(trials.len() - added?)
}

/// Takes rows until every job has ended, and counts them.
fn collect(
    rows: &Receiver<Result<Row, Failure>>,
    expected: usize,
    results: &mut Results,
    path: &Path,
) -> Result<usize, Failure> {
    let style = ProgressStyle::with_template(BAR).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(expected as u64).with_style(style);
    let (mut added, mut saved, mut last_save) = (0, 0, Instant::now());
    loop {
        match rows.recv_timeout(SAVE_INTERVAL) {
            Ok(row) => {
                let row = row?;
                bar.set_message(
                    printable(&format!("{} on {}", row.solver, row.problem)).into_owned(),
                );
                bar.inc(1);
                results.insert(row);
                added += 1;
            }
            Err(RecvTimeoutError::Timeout) => bar.tick(),
            Err(RecvTimeoutError::Disconnected) => return Ok(added),
        }
        if added > saved && last_save.elapsed() >= SAVE_INTERVAL {
            results.save(path)?;
            (saved, last_save) = (added, Instant::now());
        }
    }
}
