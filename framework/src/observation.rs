//! What a researcher can see of an iteration, beyond its [`Iteration`](crate::Iteration).

use crate::{Measures, Verdict};

/// The trials and evaluations of one iteration. A run keeps it only
/// [if asked](crate::Options::with_log).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Log {
    /// Every point that an acceptance test judged, in order.
    pub trials: Vec<TrialRecord>,
    /// Every point at which the functions were defined, in order.
    pub evaluations: Vec<EvaluationRecord>,
}

/// A trial point and its verdict, in the units of the acceptance test that judged it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrialRecord {
    /// Which method tried it.
    pub phase: Phase,
    /// The point that the step leaves.
    pub current: Measures,
    /// The trial point; NaN if a function is undefined there.
    pub candidate: Measures,
    /// The decreases that the model predicted.
    pub predicted: Measures,
    /// `ρ`, the objective's decrease over the predicted one.
    pub ratio: f64,
    /// `α`, the fraction of the step; one in a trust region.
    pub fraction: f64,
    /// The length of that fraction of the step.
    pub length: f64,
    /// Whether the step has a second-order correction.
    pub is_corrected: bool,
    /// What the test decided.
    pub verdict: Verdict,
    /// The [filter entry](crate::AcceptanceTest::barring_entry) that dominates it, if one does.
    pub barred_by: Option<Vec<f64>>,
}

/// The part of a method that is running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// The main iteration.
    #[default]
    Main,
    /// The restoration phase, or any method inside it.
    Restoration,
    /// A method that a step [runs on a subproblem](crate::nested).
    Subproblem,
}

impl Phase {
    /// Its name in traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Restoration => "restoration",
            Self::Subproblem => "subproblem",
        }
    }
}

/// An evaluation of the functions, in the user's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EvaluationRecord {
    /// The run's count of evaluations, this one included.
    pub number: u64,
    /// `f`; for least squares, half the sum of the squared residuals.
    pub objective: f64,
    /// The largest violation, divided by the size of its bound if that exceeds one.
    pub violation: f64,
}

/// What the components of a method say of their own state, each in its `add_figures`.
///
/// ```
/// use sievopt_framework::observation::Figures;
///
/// let mut figures = Figures::default();
/// figures.column("penalty", 10.0).counter("penalty increases", 3).name_measures("ω", "η");
/// assert_eq!(figures.counters, [("penalty increases", 3)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// Values for each line of a trace.
    pub columns: Vec<(&'static str, f64)>,
    /// Totals, for a trace and for the results of a sweep.
    pub counters: Vec<(&'static str, u64)>,
    /// What the measures are, if not the objective and the violation.
    pub measure_names: Option<Measures<&'static str>>,
}

impl Figures {
    /// Adds a column, or replaces the one with this name.
    pub fn column(&mut self, name: &'static str, value: f64) -> &mut Self {
        self.columns.retain(|column| column.0 != name);
        self.columns.push((name, value));
        self
    }

    /// Adds to the counter with this name.
    pub fn counter(&mut self, name: &'static str, count: u64) -> &mut Self {
        match self.counters.iter_mut().find(|counter| counter.0 == name) {
            Some(counter) => counter.1 = counter.1.saturating_add(count),
            None => self.counters.push((name, count)),
        }
        self
    }

    /// Names what stands in the places of `f` and of `h`.
    pub fn name_measures(&mut self, objective: &'static str, violation: &'static str) -> &mut Self {
        self.measure_names = Some(Measures { objective, violation });
        self
    }

    /// Adds the counters alone of a method that is nested in another, whose columns and measures
    /// would be taken for the outer one's.
    pub fn add_counters(&mut self, nested: &Self) {
        nested.counters.iter().for_each(|&(name, count)| _ = self.counter(name, count));
    }
}
