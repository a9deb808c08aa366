//! The replaceable parts of the (f, h) filter.

use serde::{Deserialize, Serialize};
use sievopt_framework::vector::{norm_1, norm_2};
use sievopt_framework::{Candidate, Error, Part, Scalar, Trial};

use crate::acceptance::project_gradient;
use crate::parameters::FRACTION;

/// The `h` of an (f, h) filter.
pub trait InfeasibilityMeasure<T: Scalar>: Part {
    /// `h` at a point. `scratch` is workspace.
    fn measure(&self, point: &Candidate<T>, scratch: &mut Vec<T>) -> T;

    /// Its name in traces and plots, if it is more than a norm of the violation.
    fn name(&self) -> Option<&'static str> {
        None
    }

    /// Whether it reads the point's derivatives.
    fn needs_derivatives(&self) -> bool {
        false
    }
}

/// The published measures of infeasibility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The violation, in the loop's norm.
    #[default]
    Violation,
    /// `‖θ‖₁`, whatever that norm.
    L1,
    /// `‖θ‖₂`, whatever that norm.
    L2,
    /// The violation plus `‖∇ₓL‖₂`. A full step near a solution reduces this even where it raises
    /// both `f` and the violation, so there is no Maratos effect (Liu, Li and Wu 2012).
    Stationarity,
}

impl<T: Scalar> InfeasibilityMeasure<T> for Measure {
    fn measure(&self, candidate: &Candidate<T>, scratch: &mut Vec<T>) -> T {
        let point = candidate.point;
        match self {
            Self::Violation => candidate.measures.violation,
            Self::L1 => norm_1(&point.violations),
            Self::L2 => norm_2(&point.violations),
            Self::Stationarity => {
                scratch.resize(point.x.len(), T::zero());
                point.lagrangian_gradient(&point.multipliers, scratch);
                project_gradient(candidate, scratch);
                candidate.measures.violation + norm_2(scratch)
            }
        }
    }

    fn name(&self) -> Option<&'static str> {
        (*self == Self::Stationarity).then_some("‖c‖ + ‖∇L‖")
    }

    fn needs_derivatives(&self) -> bool {
        *self == Self::Stationarity
    }
}

/// What an f-step must achieve.
pub trait DecreaseRule<T: Scalar>: Part {
    /// Whether the objective has fallen enough.
    fn holds(&self, trial: &Trial<T>) -> bool;

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// The published rules of sufficient decrease.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Decrease {
    /// `f⁺ <= f - η pred`, with this `η`.
    Armijo(f64),
    /// `f⁺ <= (1 - γ) f`, with this `γ` (Silva and Monteiro 2009, (4)). It depends on the sign and
    /// the offset of `f`, and cannot hold near a positive minimum.
    Relative(f64),
}

impl Default for Decrease {
    fn default() -> Self {
        Self::Armijo(0.1)
    }
}

impl<T: Scalar> DecreaseRule<T> for Decrease {
    fn holds(&self, trial: &Trial<T>) -> bool {
        match *self {
            Self::Armijo(share) => trial.ratio() >= T::of(share),
            Self::Relative(share) => {
                trial.decrease().objective >= T::of(share) * trial.current.measures.objective
            }
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let (Self::Armijo(share) | Self::Relative(share)) = *self;
        FRACTION.check("Filter", "decrease", share)
    }
}

/// When the filter grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FilterUpdate {
    /// After an h-step, by the point that it left.
    #[default]
    AfterViolationStep,
    /// By the point where the iteration began, unless `f` has since fallen by `min(h², ω)`, with
    /// this `ω` (Silva and Monteiro 2009, (5)).
    TemporaryPair(f64),
}
