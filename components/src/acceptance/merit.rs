//! The exact penalty function that filters and funnels set out to replace.

use sievopt_framework::{AcceptanceTest, Candidate, Error, Fault, Merit, Scalar, Trial, Verdict};

use crate::parameters::component;

component! {
    /// Takes a step that achieves a share of the decrease predicted in `f + νh`, and raises `ν`
    /// until that prediction is positive (Nocedal and Wright 2006, (18.33)). `h` is the loop's
    /// violation: with the l1 or the infinity norm, this is the l1 merit function.
    pub struct MeritFunction<T: Scalar = f64> {
        /// `η`, the least share.
        least_ratio: f64 = 1e-4 => FRACTION,
        /// The first `ν`.
        initial_penalty: f64 = 1.0 => POSITIVE,
        /// `ρ`: the prediction keeps at least this share of the part that is due to `h`.
        violation_share: f64 = 0.3 => FRACTION,
    }
    state: T;
}

impl<T: Scalar> MeritFunction<T> {
    fn penalty(&self, trial: &Trial<T>) -> T {
        let predicted = trial.predicted;
        if predicted.violation <= T::zero() {
            return self.state;
        }
        self.state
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
        self.state = T::of(self.initial_penalty);
    }

    fn accept(&mut self, trial: &Trial<T>, _: Merit) {
        self.state = self.penalty(trial);
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}
