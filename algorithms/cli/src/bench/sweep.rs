//! Runs trials side by side, and saves their rows as they arrive.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::entrant::Entrant;
use super::lock::Lock;
use super::prepared::Prepared;
use super::problems::{ProblemFile, Shard};
use super::results::Results;
use super::row::Row;
use super::trial;
use crate::choice::{self, Settings};
use crate::failure::{Failure, unknown};
use crate::interrupt;
use crate::output::{self, printable};

/// Saving rewrites the file, so it waits this long for more rows.
const SAVE_INTERVAL: Duration = Duration::from_millis(500);
const BAR: &str = "{bar:30} {pos}/{len}  {elapsed} so far, about {eta} left  {wide_msg}";
const SIGNALS: &[std::ffi::c_int] = &[
    interrupt::SIGINT,
    interrupt::SIGTERM,
    #[cfg(unix)]
    signal_hook::consts::SIGHUP,
];

/// The flags that `bench` and `study` share.
#[derive(Debug, clap::Args)]
pub struct Running {
    /// How many solves run at once
    #[arg(short, long, value_name = "COUNT", default_value = "1", value_parser = choice::ordinal)]
    jobs: NonZeroUsize,
    /// Take every Nth problem, beginning at the Ith, and write results-I-of-N.csv by default
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Run this solver again, in place of its earlier results; may be repeated
    #[arg(long, value_name = "LABEL")]
    rerun: Vec<String>,
    /// Do so for every solver whose settings, recipe or program have changed
    #[arg(long)]
    rerun_changed: bool,
}

/// Solvers on problems.
pub struct Sweep<'a> {
    pub problems: Vec<ProblemFile>,
    pub entrants: &'a [Entrant],
    /// Whether the solver with this label is to run on the problem with this name.
    pub is_wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
    /// How the problems are read.
    pub reading: &'a Settings,
    pub repeats: NonZeroUsize,
    pub running: &'a Running,
}

impl Running {
    pub fn file_name(&self) -> PathBuf {
        self.shard.map_or("results.csv".into(), |shard| format!("results-{shard}.csv")).into()
    }
}

impl Sweep<'_> {
    /// Locks a file of results, and reads what it and the files of its `shards` hold, provided that new
    /// rows can be compared with that.
    pub fn resume(&self, path: &Path, shards: &[PathBuf]) -> Result<(Vec<Lock>, Results), Failure> {
        let labels: Vec<&str> = self.entrants.iter().map(|it| it.label.as_str()).collect();
        if let Some(index) = (0..labels.len()).find(|&it| labels[..it].contains(&labels[it])) {
            let label = labels[index];
            return Err(Failure::Usage(format!(
                "two solvers are labelled `{label}`; give one another name"
            )));
        }
        if let Some(label) = self.running.rerun.iter().find(|it| !labels.contains(&it.as_str())) {
            return Err(Failure::Usage(unknown("solver", label, &labels)));
        }
        let files = || [path].into_iter().chain(shards.iter().map(PathBuf::as_path));
        let (locks, mut results) =
            (files().map(Lock::take).collect::<Result<_, _>>()?, Results::default());
        files().filter(|path| path.exists()).try_for_each(|path| results.absorb(path))?;
        self.running.rerun.iter().for_each(|label| results.forget(label));
        for Entrant { label, settings, build, .. } in self.entrants {
            let change = match results.settings(label).filter(|earlier| earlier != settings) {
                Some(earlier) => {
                    format!("`{label}` ran with `{earlier}`, and now has `{settings}`")
                }
                None if results.has_other_build(label, build) => {
                    format!("the program of `{label}` has been rebuilt or changed since it ran")
                }
                None => continue,
            };
            if !self.running.rerun_changed {
                let remedy = format!(
                    "replace its rows with --rerun {label}, or all such rows with --rerun-changed"
                );
                return Err(Failure::contents(
                    path,
                    format_args!("{change}; give another --output, or {remedy}"),
                ));
            }
            results.forget(label);
        }
        Ok((locks, results))
    }

    /// Runs the trials that have no row yet. False if a signal left some undone.
    pub fn complete(&self, results: &mut Results, path: &Path) -> Result<bool, Failure> {
        let shard = self.running.shard.unwrap_or_default();
        let pairs = shard
            .select(&self.problems)
            .flat_map(|it| self.entrants.iter().map(move |by| (it, by)));
        let pairs =
            pairs.filter(|(problem, entrant)| (self.is_wanted)(&entrant.label, &problem.name));
        let (done, due): (Vec<_>, Vec<_>) =
            pairs.partition(|(problem, entrant)| results.contains(&problem.name, &entrant.label));
        if let count @ 1.. = done.len() {
            output::note(format_args!("{} has {count} of the results already", path.display()));
        }
        let left = run(self, &due, results, path)?;
        if left > 0 {
            output::note(format_args!(
                "interrupted with {left} solves left; repeat the command to resume"
            ));
        }
        Ok(left == 0)
    }
}

/// Adds the trials' rows to `results` and to the file. Returns how many a signal left undone.
fn run(
    sweep: &Sweep,
    trials: &[(&ProblemFile, &Entrant)],
    results: &mut Results,
    path: &Path,
) -> Result<usize, Failure> {
    results.save(path)?;
    let (stop, next) = (&*interrupt::flag(SIGNALS)?, &AtomicUsize::new(0));
    let (sender, rows) = mpsc::channel();
    let added = thread::scope(|scope| {
        let mut senders = vec![sender; sweep.running.jobs.get().min(trials.len())].into_iter();
        let started = senders.try_for_each(|sender| {
            let work = move || {
                // Trials come in the order of their problems, so each is read once.
                let mut latest = None;
                let mut attempt = |problem: &ProblemFile, entrant| {
                    latest.take_if(|(name, _)| *name != problem.name);
                    let prepare = || (problem.name.clone(), Prepared::new(problem, sweep.reading));
                    let prepared = &mut latest.get_or_insert_with(prepare).1;
                    trial::run((&problem.name, prepared), entrant, sweep.repeats.get(), stop)
                };
                while !stop.load(Ordering::Relaxed)
                    && let Some((problem, entrant)) =
                        trials.get(next.fetch_add(1, Ordering::Relaxed))
                    && let Some(row) = attempt(problem, entrant).transpose()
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
