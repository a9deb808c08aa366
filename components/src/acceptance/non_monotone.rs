//! A memory for any acceptance test.

use std::any::Any;

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{
    AcceptanceTest, Candidate, Error, Formulation, Measures, Merit, Scalar, Subject, Trial, Verdict,
};

use crate::parameters::FEW;

/// The `M` that Grippo, Lampariello and Lucidi suggest is between 5 and 10.
const USUAL_MEMORY: usize = 5;

/// Takes a step that the inner test would take from the current point, or from one of the few
/// before it (Grippo, Lampariello and Lucidi 1986).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NonMonotone<A, T = f64> {
    #[serde(default = "usual_memory")]
    memory: usize,
    inner: A,
    /// The latest first.
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    state: Vec<Measures<T>>,
}

fn usual_memory() -> usize {
    USUAL_MEMORY
}

impl<A: Default, T> Default for NonMonotone<A, T> {
    fn default() -> Self {
        Self::new(A::default())
    }
}

impl<A, T> NonMonotone<A, T> {
    /// Wraps a test.
    pub fn new(inner: A) -> Self {
        Self { memory: USUAL_MEMORY, inner, state: Vec::new() }
    }

    /// How many earlier points are remembered; by default 5.
    #[must_use]
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }
}

impl<T: Scalar, A: AcceptanceTest<T>> NonMonotone<A, T> {
    /// The trial as seen from the latest earlier point from which it passes.
    fn recall<'a>(&self, trial: &Trial<'a, T>) -> Option<(Trial<'a, T>, Merit)> {
        self.state.iter().find_map(|&measures| {
            let mut trial = *trial;
            trial.current.measures = measures;
            match self.inner.judge(&trial) {
                Verdict::Accepted(merit) => Some((trial, merit)),
                Verdict::Rejected(_) => None,
            }
        })
    }
}

impl<T: Scalar, A: AcceptanceTest<T>> AcceptanceTest<T> for NonMonotone<A, T> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        match self.inner.judge(trial) {
            Verdict::Rejected(_) if self.recall(trial).is_some() => {
                Verdict::Accepted(Merit::Filter)
            }
            verdict => verdict,
        }
    }

    fn start(&mut self, first: &Candidate<T>) {
        self.state.clear();
        self.state.reserve(self.memory);
        self.inner.start(first);
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        let recalled =
            if self.inner.judge(trial).is_accepted() { None } else { self.recall(trial) };
        let (seen, merit) = recalled.unwrap_or((*trial, merit));
        self.inner.accept(&seen, merit);
        self.state.truncate(self.memory - 1);
        self.state.insert(0, trial.current.measures);
    }

    fn abandon(&mut self, point: &Candidate<T>) {
        self.state.clear();
        self.inner.abandon(point);
    }

    fn admits(&self, point: &Candidate<T>) -> bool {
        self.inner.admits(point)
    }

    fn shortest_fraction(&self, trial: &Trial<T>) -> T {
        self.inner.shortest_fraction(trial)
    }

    fn needs_derivatives(&self) -> bool {
        self.inner.needs_derivatives()
    }

    fn view(&self, point: &Candidate<T>) -> Measures<T> {
        self.inner.view(point)
    }

    fn ceiling(&self) -> Option<T> {
        self.inner.ceiling()
    }

    fn filter_size(&self) -> usize {
        self.inner.filter_size()
    }

    fn corners(&self) -> Vec<Measures<T>> {
        self.inner.corners()
    }

    fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>> {
        self.inner.barring_entry(trial)
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.inner.add_figures(figures);
    }

    fn shared(&self) -> Option<&dyn Any> {
        self.inner.shared()
    }

    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        self.inner.shared_mut()
    }

    fn validate(&self) -> Result<(), Error> {
        FEW.check("NonMonotone", "memory", self.memory as f64)?;
        self.inner.validate()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        self.inner.suits(formulation, subject)
    }
}
