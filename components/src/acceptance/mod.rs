//! Acceptance tests: is the trial point taken?

mod accept_all;
mod filter;
mod funnel;
mod merit;
mod multidimensional;
mod noise_tolerant;
mod non_monotone;
mod ratio;
mod switching;
mod widened;

pub use accept_all::AcceptAll;
pub use filter::{Decrease, DecreaseRule, Filter, FilterUpdate, InfeasibilityMeasure, Measure};
pub use funnel::{Funnel, Narrowing};
pub use merit::{MeritFunction, Penalty};
pub use multidimensional::{FilterEntry, MultidimensionalFilter, ProjectedGradient, Violations};
pub use noise_tolerant::NoiseTolerant;
pub use non_monotone::NonMonotone;
pub use ratio::RatioTest;
pub use switching::{Switching, SwitchingCondition};
pub use widened::Widened;

use sievopt_framework::vector::clamp;
use sievopt_framework::{Candidate, Scalar};

/// Turns a gradient `g` at a point into `x - P[x - g]`, where `P` projects on the bounds.
fn project_gradient<T: Scalar>(candidate: &Candidate<T>, gradient: &mut [T]) {
    let (lower, upper) = candidate.formulation.bounds();
    for (index, (slope, &x)) in gradient.iter_mut().zip(&candidate.point.x).enumerate() {
        *slope = clamp(*slope, x - upper[index], x - lower[index]);
    }
}
