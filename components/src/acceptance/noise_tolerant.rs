//! Any test, relaxed by the noise of a black box.

use std::any::Any;

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{
    AcceptanceTest, Candidate, Error, Formulation, Measures, Merit, Scalar, Subject, Trial, Verdict,
};

use crate::parameters::NON_NEGATIVE;

/// Gives a trial the benefit of the noise before the inner test sees it (Oztoprak, Byrd and Nocedal 2023):
/// its objective and its violation are lowered by a multiple of their standard deviations. So a step is
/// not refused, nor a radius shrunk, on a difference that is only noise. With no noise it changes nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoiseTolerant<A> {
    inner: A,
    #[serde(default = "usual_deviations")]
    deviations: f64,
}

fn usual_deviations() -> f64 {
    2.0
}

impl<A: Default> Default for NoiseTolerant<A> {
    fn default() -> Self {
        Self::new(A::default())
    }
}

impl<A> NoiseTolerant<A> {
    /// Relaxes `inner`.
    pub fn new(inner: A) -> Self {
        Self { inner, deviations: usual_deviations() }
    }

    /// The multiple of the standard deviation. The default is `2.0`.
    #[must_use]
    pub fn deviations(self, deviations: f64) -> Self {
        Self { deviations, ..self }
    }

    fn relaxed<'a, T: Scalar>(&self, trial: &Trial<'a, T>) -> Trial<'a, T> {
        let (Candidate { formulation, point, subject, .. }, mut relaxed) = (trial.current, *trial);
        if !formulation.is_noisy() {
            return relaxed;
        }
        let Measures { objective, violation } = formulation.noise_in(subject, point);
        let (measures, deviations) = (&mut relaxed.candidate.measures, T::of(self.deviations));
        measures.objective -= deviations * objective;
        measures.violation = (measures.violation - deviations * violation).max(T::zero());
        relaxed
    }
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide the inner test's own method")]
impl<T: Scalar, A: AcceptanceTest<T>> AcceptanceTest<T> for NoiseTolerant<A> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        self.inner.judge(&self.relaxed(trial))
    }

    fn start(&mut self, first: &Candidate<T>) {
        self.inner.start(first);
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        let relaxed = self.relaxed(trial);
        self.inner.accept(&relaxed, merit);
    }

    fn abandon(&mut self, point: &Candidate<T>) {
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
        self.inner.barring_entry(&self.relaxed(trial))
    }

    fn shared(&self) -> Option<&dyn Any> {
        self.inner.shared()
    }

    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        self.inner.shared_mut()
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.inner.add_figures(figures);
    }

    fn validate(&self) -> Result<(), Error> {
        NON_NEGATIVE.check("NoiseTolerant", "deviations", self.deviations)?;
        self.inner.validate()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        self.inner.suits(formulation, subject)
    }
}
