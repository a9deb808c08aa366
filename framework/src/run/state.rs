//! What a run keeps in a checkpoint, and what it rebuilds from the problem.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::iteration::Journal;
use super::record::Record;
use super::review::{self, Escapes};
use super::termination::Termination;
use crate::problem::evaluator::Buffers;
use crate::problem::scaling::Scaling;
use crate::safeguards::perturbation::Perturbation;
use crate::{
    Counts, Description, Error, Formulation, Options, Problem, Scalar, Stationarity, Status,
    Workspace,
};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(super) struct Saved<T> {
    pub options: Options,
    pub scaling: Scaling<T>,
    pub workspace: Workspace<T>,
    pub termination: Termination<T>,
    pub best: Record<T>,
    pub x: Vec<T>,
    pub counts: Counts,
    pub elapsed: Duration,
    #[serde(flatten)]
    pub perturbation: Perturbation<T>,
    pub escapes: Escapes<T>,
    /// How often the sizes have been taken again since the method began.
    pub rescalings: u32,
    /// The numbers of variables and constraints that the user stated, if a smooth form is solved.
    pub stated: Option<(usize, usize)>,
    /// They shape the elimination order, which a resumed run must repeat.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dominant_entries: Vec<(u32, u32)>,
    pub algorithms: Vec<String>,
    pub status: Option<Status>,
    pub detail: Option<String>,
}

impl<T: Scalar> Saved<T> {
    /// Returns the counts, the status and the safeguards' state to those of a new run.
    pub fn clear_progress(&mut self) {
        (self.termination, self.counts, self.elapsed, self.perturbation) = Default::default();
        (self.escapes, self.rescalings, self.status, self.detail) = Default::default();
    }

    fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.options.max_time?.saturating_sub(self.elapsed))
    }
}

#[derive(Debug)]
pub(super) struct Live<T> {
    pub formulation: Formulation<T>,
    pub buffers: Buffers<T>,
    pub stationarity: Stationarity<T>,
    pub journal: Journal,
    pub deadline: Option<Instant>,
    pub review: review::Memory<T>,
    /// It serves a re-solve, which must not allocate.
    pub is_reused: bool,
    /// The running method pays for the Hessian, so the run may evaluate it too.
    pub reads_hessian: bool,
}

impl<T: Scalar> Live<T> {
    pub fn new(description: Description<T>, saved: &Saved<T>) -> Result<Self, Error> {
        let deadline = saved.deadline();
        let formulation = Formulation::new(description, &saved.options)?;
        let (buffers, stationarity) = (Buffers::new(&formulation), Stationarity::new(&formulation));
        let (journal, review, is_reused, reads_hessian) = Default::default();
        Ok(Self {
            formulation,
            buffers,
            stationarity,
            journal,
            deadline,
            review,
            is_reused,
            reads_hessian,
        })
    }

    /// Readies it for a re-solve, once the formulation has the new data.
    pub fn renew(&mut self, saved: &Saved<T>) {
        self.buffers.renew(&self.formulation);
        (self.journal, self.deadline, self.is_reused) =
            (Journal::default(), saved.deadline(), true);
    }

    pub fn resume(problem: &dyn Problem<T>, saved: &Saved<T>) -> Result<Self, Error> {
        let mut live = Self::new(problem.description(), saved)?;
        let formulation = &mut live.formulation;
        if saved.x.len() != formulation.description.start.len()
            || !saved.workspace.fits(formulation)
        {
            return Err(Error::Checkpoint(
                "it was saved from a problem of another structure".into(),
            ));
        }
        formulation.rescale(|scaling| scaling.clone_from(&saved.scaling));
        formulation.dominant_entries.clone_from(&saved.dominant_entries);
        if saved.algorithms.len() > 1 || saved.perturbation.count > 0 || saved.escapes.count > 0 {
            formulation.cool();
        }
        Ok(live)
    }
}
