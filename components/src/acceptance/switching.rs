//! When must a step decrease the objective?

use serde::{Deserialize, Serialize};
use sievopt_framework::{Error, Part, Scalar, Trial};

use crate::parameters::{FRACTION, POSITIVE};

/// Tells a filter's or a funnel's f-steps, which must decrease the objective, from its h-steps.
pub trait SwitchingCondition<T: Scalar>: Part {
    /// Whether the trial is an f-step, when the current and the first infeasibility are as given.
    fn holds(&self, trial: &Trial<T>, infeasibility: T, first: T) -> bool;

    /// The fraction of the full step below which it no longer holds.
    fn shortest_fraction(&self, trial: &Trial<T>, infeasibility: T, first: T) -> T {
        let _ = (trial, infeasibility, first);
        T::infinity()
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// The published switching conditions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Switching {
    /// No step is an f-step: the condition is left out.
    Never,
    /// Every step is one.
    Always,
    /// `α (pred / α)^s_f > δ h^s_h` (Wächter and Biegler 2005, (9)).
    Power {
        /// `δ`.
        factor: f64,
        /// `s_f`.
        objective_power: f64,
        /// `s_h`.
        violation_power: f64,
        /// If given, `h` must also be below this fraction of the first `h`, or of one if that is more.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        threshold: Option<f64>,
    },
    /// The step has a tangential part, and keeps a fraction of that part's predicted decrease (Gould
    /// and Toint 2010). A step that is not in two parts must predict more than that fraction of `h²`.
    Tangential {
        /// `κ_δ`.
        share: f64,
    },
}

impl Default for Switching {
    /// `pred > 0.999 h²`, as in the solver Uno's preset for filter SQP.
    fn default() -> Self {
        Self::Power { factor: 0.999, objective_power: 1.0, violation_power: 2.0, threshold: None }
    }
}

impl<T: Scalar> SwitchingCondition<T> for Switching {
    fn holds(&self, trial: &Trial<T>, infeasibility: T, first: T) -> bool {
        let predicted = trial.predicted.objective;
        match *self {
            Self::Never => false,
            Self::Always => true,
            Self::Power { .. } => {
                trial.fraction > self.shortest_fraction(trial, infeasibility, first)
            }
            Self::Tangential { share } => {
                let reference =
                    trial.step.tangential_decrease.unwrap_or(infeasibility * infeasibility);
                let has_tangential =
                    trial.step.tangential_decrease.is_none_or(|decrease| decrease > T::zero());
                has_tangential && predicted > T::of(share) * reference
            }
        }
    }

    fn shortest_fraction(&self, trial: &Trial<T>, infeasibility: T, first: T) -> T {
        let rate = trial.predicted.objective / trial.fraction;
        match *self {
            Self::Always => T::zero(),
            Self::Power { factor, objective_power, violation_power, threshold }
                if rate > T::zero()
                    && threshold.is_none_or(|share| {
                        infeasibility <= T::of(share) * first.max(T::one())
                    }) =>
            {
                // Logarithms, since either power can underflow.
                let exponent = T::of(violation_power) * infeasibility.ln()
                    - T::of(objective_power) * rate.ln();
                T::of(factor) * exponent.exp()
            }
            _ => T::infinity(),
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let check = |name, value| POSITIVE.check("the switching condition", name, value);
        match *self {
            Self::Never | Self::Always => Ok(()),
            Self::Power { factor, objective_power, violation_power, threshold } => {
                check("factor", factor)?;
                check("objective_power", objective_power)?;
                check("violation_power", violation_power)?;
                threshold.map_or(Ok(()), |share| check("threshold", share))
            }
            Self::Tangential { share } => FRACTION.check("the switching condition", "share", share),
        }
    }
}
