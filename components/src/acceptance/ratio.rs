//! The classic trust-region test.

use sievopt_framework::{
    AcceptanceTest, Error, Fault, Formulation, Merit, Scalar, Subject, Trial, Verdict,
};

use crate::parameters::component;

component! {
    /// Takes a step within the radius that achieves a fraction of the predicted decrease (Conn, Gould
    /// and Toint 2000, (6.1.4)). In a line search this is Armijo's rule.
    pub struct RatioTest {
        /// `η₁`, the least fraction.
        least_ratio: f64 = 0.01 => FRACTION,
    }
}

impl<T: Scalar> AcceptanceTest<T> for RatioTest {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        let is_successful = trial.is_within_radius && trial.ratio() >= T::of(self.least_ratio);
        Verdict::when(is_successful, Merit::Objective, Fault::Objective)
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        formulation.require_no_constraints("the ratio test", subject)
    }
}
