//! What a run keeps in a checkpoint, and what it rebuilds from the problem.

use std::iter::zip;

use serde::{Deserialize, Serialize};
use web_time::{Duration, Instant};

use super::driver::{Driver, History};
use super::form::Form;
use super::iteration::Journal;
use super::record::Record;
use crate::black_box::archive::Archive;
use crate::problem::evaluator::Buffers;
use crate::problem::oracle::Oracle;
use crate::problem::scaling::Scaling;
use crate::success::Probe;
use crate::{
    Counts, Description, Error, Formulation, Method, Options, Problem, Scalar, Status, Workspace,
};

pub(crate) const OTHER_BOUNDS: &str = "it was saved from a problem with other bounds";

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(super) struct Saved<T> {
    pub options: Options,
    /// The formulation's, as of the latest iteration.
    pub scaling: Scaling<T>,
    pub workspace: Workspace<T>,
    #[serde(flatten)]
    pub history: History<T>,
    pub best: Record<T>,
    pub x: Vec<T>,
    pub counts: Counts,
    #[serde(skip_serializing_if = "Archive::is_empty")]
    pub archive: Archive<T>,
    pub elapsed: Duration,
    #[serde(flatten)]
    pub form: Form,
    /// They shape the elimination order, which a resumed run must repeat.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dominant_entries: Vec<(u32, u32)>,
    /// The checksum of the problem's bounds. Older files have none.
    pub bounds: Option<u32>,
    pub algorithms: Vec<String>,
    pub status: Option<Status>,
    pub detail: Option<String>,
}

impl<T: Scalar> Saved<T> {
    /// Returns the counts, the status and the safeguards' state to those of a new run.
    pub fn clear_progress(&mut self) {
        (self.history, self.counts, self.elapsed, self.status, self.detail) = Default::default();
    }

    /// Lends out the parts of a run. `problem` is in the form that is solved.
    pub fn driver<'a>(
        &'a mut self,
        live: &'a mut Live<T>,
        method: &'a mut dyn Method<T>,
        problem: &'a mut dyn Problem<T>,
    ) -> Driver<'a, T> {
        let Self { options, workspace: work, history, best, counts, archive, algorithms, .. } =
            self;
        let Live { formulation, buffers, probe, journal, deadline, .. } = live;
        let (records, deadline) = ((buffers, journal, counts), *deadline);
        let oracle = Oracle { problem, formulation, records, archive, options, deadline };
        Driver { oracle, method, work, probe, best, history, algorithms, is_at_best: false }
    }

    /// Copies what a checkpoint needs of the rest.
    pub fn follow(&mut self, live: &mut Live<T>) {
        let formulation = &mut live.formulation;
        formulation.scatter(&self.workspace.point.x, &mut self.x);
        self.scaling.polishings = formulation.scaling.polishings;
        if std::mem::take(&mut formulation.has_new_scaling) && self.scaling != formulation.scaling {
            self.scaling.clone_from(&formulation.scaling);
        }
        if self.dominant_entries.is_empty() {
            self.dominant_entries.clone_from(&formulation.dominant_entries);
        }
        if let (Some(limit), Some(deadline)) = (self.options.max_time, live.deadline) {
            self.elapsed = limit.saturating_sub(deadline.saturating_duration_since(Instant::now()));
        }
    }

    pub fn meets_stopping_rule(&self) -> Option<bool> {
        self.options.stopping_rule.map(|_| self.history.progress.meets_own_rule)
    }

    fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.options.max_time?.saturating_sub(self.elapsed))
    }
}

#[derive(Debug)]
pub(super) struct Live<T> {
    pub formulation: Formulation<T>,
    buffers: Buffers<T>,
    probe: Probe<T>,
    pub journal: Journal,
    pub deadline: Option<Instant>,
    /// It serves a re-solve, which must not allocate.
    pub is_reused: bool,
}

impl<T: Scalar> Live<T> {
    pub fn new(formulation: Formulation<T>, saved: &Saved<T>) -> Self {
        let (buffers, probe) = (Buffers::new(&formulation), Probe::new(&formulation));
        let (journal, deadline) = (Journal::default(), saved.deadline());
        Self { formulation, buffers, probe, journal, deadline, is_reused: false }
    }

    /// Readies it for a re-solve, once the formulation has the new data.
    pub fn renew(&mut self, saved: &Saved<T>) {
        self.buffers.renew(&self.formulation);
        self.formulation.scaling.polishings = 0;
        (self.journal, self.deadline, self.is_reused) =
            (Journal::default(), saved.deadline(), true);
    }

    pub fn resume(problem: &mut dyn Problem<T>, saved: &Saved<T>) -> Result<Self, Error> {
        let description = saved.form.with(problem, |form| form.description());
        let mut formulation = saved.form.formulate(problem, description, &saved.options)?;
        if saved.x.len() != formulation.description.start.len()
            || !saved.workspace.fits(&formulation)
        {
            return Err(Error::Checkpoint(
                "it was saved from a problem of another structure".into(),
            ));
        }
        let (Description { lower, upper, .. }, x) = (&formulation.description, &saved.best.x);
        let is_inside =
            zip(x, zip(lower, upper)).all(|(x, (lower, upper))| lower <= x && x <= upper);
        if !saved
            .bounds
            .map_or(is_inside, |bounds| bounds == checksum_of_bounds(&formulation, saved.form))
        {
            return Err(Error::Checkpoint(OTHER_BOUNDS.into()));
        }
        formulation.rescale(|scaling| scaling.clone_from(&saved.scaling));
        formulation.dominant_entries.clone_from(&saved.dominant_entries);
        let History { perturbation, descents, .. } = &saved.history;
        if saved.algorithms.len() > 1 || perturbation.count > 0 || *descents > 0 {
            formulation.is_warm = false;
        }
        Ok(Self::new(formulation, saved))
    }
}

/// Covers the variables that the user stated, and the constraints. Files store it, so it never changes.
pub(super) fn checksum_of_bounds<T: Scalar>(formulation: &Formulation<T>, form: Form) -> u32 {
    let Description { lower, upper, constraint_lower, constraint_upper, .. } =
        &formulation.description;
    let stated = form.stated.map_or(lower.len(), |stated| stated.0);
    let mut hasher = crc32fast::Hasher::new();
    let variables = lower.iter().take(stated).chain(upper.iter().take(stated));
    for bound in variables.chain(constraint_lower).chain(constraint_upper) {
        hasher.update(&bound.as_f64().to_le_bytes());
    }
    hasher.finalize()
}
