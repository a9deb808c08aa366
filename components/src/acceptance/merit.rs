//! The exact penalty function that filters and funnels set out to replace.

use std::any::Any;

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{AcceptanceTest, Candidate, Error, Fault, Merit, Scalar, Trial, Verdict};

use crate::parameters::component;

/// `ν`, the penalty parameter that a [`MeritFunction`] shares with the step computer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Penalty<T = f64>(pub T);

component! {
    /// Takes a step that achieves a fraction of the decrease predicted in `f + νh`, and raises `ν`
    /// until that prediction is positive (Nocedal and Wright 2006, (18.33)). `h` is the loop's
    /// violation: with the l1 or the infinity norm, this is the l1 merit function.
    ///
    /// A step computer can read and raise `ν`, as its shared [`Penalty`].
    pub struct MeritFunction<T: Scalar = f64> {
        /// `η`, the least fraction.
        least_ratio: f64 = 1e-4 => FRACTION,
        /// The first `ν`.
        initial_penalty: f64 = 1.0 => POSITIVE,
        /// `ρ`: the prediction keeps at least this fraction of the part that is due to `h`.
        #[doc(alias = "violation_fraction")]
        violation_share: f64 = 0.3 => FRACTION,
    }
    state: Penalty<T>;
}

impl<T: Scalar> MeritFunction<T> {
    fn penalty(&self, trial: &Trial<T>) -> T {
        let predicted = trial.predicted;
        if predicted.violation <= T::zero() {
            return self.state.0;
        }
        self.state
            .0
            .max(-predicted.objective / (T::of(1.0 - self.violation_share) * predicted.violation))
    }
}

impl<T: Scalar> AcceptanceTest<T> for MeritFunction<T> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        let (penalty, actual, predicted) = (self.penalty(trial), trial.decrease(), trial.predicted);
        let promised = predicted.objective + penalty * predicted.violation + trial.noise;
        let achieved = actual.objective + penalty * actual.violation + trial.noise;
        let is_enough = promised > T::zero() && achieved >= T::of(self.least_ratio) * promised;
        if predicted.objective >= penalty * predicted.violation {
            Verdict::when(is_enough, Merit::Objective, Fault::Objective)
        } else {
            Verdict::when(is_enough, Merit::Violation, Fault::Violation)
        }
    }

    fn start(&mut self, _: &Candidate<T>) {
        self.state.0 = T::of(self.initial_penalty);
    }

    fn accept(&mut self, trial: &Trial<T>, _: Merit) {
        self.state.0 = self.penalty(trial);
    }

    fn add_figures(&self, figures: &mut Figures) {
        figures.column("penalty", self.state.0.as_f64());
    }

    fn shared(&self) -> Option<&dyn Any> {
        Some(&self.state)
    }

    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        Some(&mut self.state)
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}
