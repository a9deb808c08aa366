//! The rules that change iterates and belong to no component: a file for each.

pub(crate) mod bound_push;
pub(crate) mod feasible_exit;
pub(crate) mod filter_reset;
pub(crate) mod full_step;
pub(crate) mod perturbation;
pub(crate) mod polishing;
pub(crate) mod ratio_noise;
pub(crate) mod rescaling;
pub(crate) mod residual_correction;
pub(crate) mod restart;
pub(crate) mod restoration_progress;
pub(crate) mod rounding_acceptance;
pub(crate) mod second_order_correction;
mod set;

pub use set::{Safeguard, Safeguards, StoredSafeguards};
