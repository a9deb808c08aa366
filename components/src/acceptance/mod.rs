//! Acceptance tests: is the trial point taken?

mod filter;
mod funnel;
mod merit;
mod multidimensional;
mod non_monotone;
mod ratio;
mod switching;

pub use filter::{Decrease, DecreaseRule, Filter, FilterUpdate, InfeasibilityMeasure, Measure};
pub use funnel::{Funnel, Narrowing};
pub use merit::MeritFunction;
pub use multidimensional::{FilterEntry, MultidimensionalFilter, ProjectedGradient, Violations};
pub use non_monotone::NonMonotone;
pub use ratio::RatioTest;
pub use switching::{Switching, SwitchingCondition};
