//! What observers are told.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::observation::{Log, Phase};
use crate::{Fault, Measures, Merit, Safeguards, Verdict};

/// What an iteration did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepKind {
    /// A method began, or began again, at this point.
    #[default]
    Start,
    /// A step was taken for its decrease in the objective: an f-iteration.
    Objective,
    /// A step was taken for its decrease in the violation: a c- or h-iteration.
    Violation,
    /// A step was taken on the word of a filter, or of a non-monotone test, alone.
    Filter,
    /// Only the multipliers changed: a y-iteration.
    Multipliers,
    /// The restoration phase ran.
    Restoration,
    /// The trial point was rejected.
    Rejected,
}

impl From<Verdict> for StepKind {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Accepted(Merit::Objective) => Self::Objective,
            Verdict::Accepted(Merit::Violation) => Self::Violation,
            Verdict::Accepted(Merit::Filter) => Self::Filter,
            Verdict::Rejected(_) => Self::Rejected,
        }
    }
}

impl StepKind {
    /// Its name in traces and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Objective => "objective",
            Self::Violation => "violation",
            Self::Filter => "filter",
            Self::Multipliers => "multipliers",
            Self::Restoration => "restoration",
            Self::Rejected => "rejected",
        }
    }
}

impl fmt::Display for StepKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The state of a solve after an iteration.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration<T = f64> {
    /// Iterations so far; a restoration phase adds all of its own at once.
    pub number: u64,
    /// Evaluations so far.
    pub evaluations: u64,
    /// What the iteration did.
    pub kind: StepKind,
    /// The objective, unscaled.
    pub objective: T,
    /// The largest violation, unscaled.
    pub violation: T,
    /// The relative KKT residual.
    pub kkt_residual: T,
    /// The trust-region radius, the regularisation weight, or the fraction of the step that a line
    /// search took.
    pub radius: T,
    /// The length of the step that was tried last.
    pub step_length: T,
    /// The number of entries in the filter.
    pub filter_size: usize,
    /// The point as the acceptance test sees it, in the units of its [`Frontier`].
    pub measures: Measures<T>,
    /// The safeguards that acted.
    #[serde(default = "Safeguards::none")]
    pub safeguards: Safeguards,
    /// Why trial points were rejected, corrections and those of a restoration phase included.
    #[serde(default)]
    pub rejections: Rejections,
}

impl<T: Default> Default for Iteration<T> {
    fn default() -> Self {
        Self {
            number: 0,
            evaluations: 0,
            kind: StepKind::Start,
            objective: T::default(),
            violation: T::default(),
            kkt_residual: T::default(),
            radius: T::default(),
            step_length: T::default(),
            filter_size: 0,
            measures: Measures::default(),
            safeguards: Safeguards::NONE,
            rejections: Rejections::default(),
        }
    }
}

/// How many trial points were rejected for each [`Fault`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rejections([u32; Rejections::FAULTS.len()]);

impl Rejections {
    const FAULTS: [Fault; 5] =
        [Fault::Objective, Fault::Violation, Fault::Dominated, Fault::Ceiling, Fault::Invalid];

    /// Each fault that occurred, with its count.
    pub fn iter(self) -> impl Iterator<Item = (Fault, u32)> {
        Self::FAULTS.into_iter().zip(self.0).filter(|&(_, count)| count > 0)
    }
}

/// The notes on the iteration in progress.
#[derive(Debug)]
pub(crate) struct Journal {
    pub fired: Safeguards,
    rejections: Rejections,
    pub phase: Phase,
    /// It stays empty unless the options ask for it.
    pub log: Log,
}

impl Default for Journal {
    fn default() -> Self {
        let (rejections, phase, log) = Default::default();
        Self { fired: Safeguards::NONE, rejections, phase, log }
    }
}

impl Journal {
    pub fn record(&mut self, verdict: Verdict) {
        if let Verdict::Rejected(fault) = verdict {
            let count = &mut self.rejections.0[fault as usize];
            *count = count.saturating_add(1);
        }
    }

    pub fn write<T>(&self, report: &mut Iteration<T>) {
        (report.safeguards, report.rejections) = (self.fired, self.rejections);
    }
}

/// The region of the (violation, objective) plane that an acceptance test forbids.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frontier<T = f64> {
    /// The filter's entries: each forbids what is worse in both measures.
    pub corners: Vec<Measures<T>>,
    /// The largest violation allowed: a filter's upper bound, or a funnel's width.
    pub ceiling: Option<T>,
}
