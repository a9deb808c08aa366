//! Problems that give only their values, perhaps with noise and at a high price.
//!
//! A run on a [black box](crate::Formulation::is_black_box) keeps every [`Simulation`], so that no point
//! is simulated twice, and estimates the noise. Derivatives come from a
//! [`Model`](crate::Model::supplies_derivatives) or else from finite differences, and come with their
//! [`DerivativeErrors`]. Whichever a method uses, a success is always checked by finite differences.

mod accuracy;
pub(crate) mod archive;
pub(crate) mod derivatives;
mod multipliers;
pub(crate) mod noise;
mod simulation;

pub use accuracy::{DerivativeErrors, Estimates};
pub use archive::Simulation;
pub use simulation::Simulated;
