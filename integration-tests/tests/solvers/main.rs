//! Whole solves: every algorithm, and many compositions with no name, on problems with known answers.

mod allocations;
mod awkward;
mod behaviour;
mod black_box;
mod case;
mod claims;
mod classic;
mod collection;
mod errors;
mod hostile;
mod invariance;
mod judge;
mod limits;
mod matrix;
mod multipliers;
mod properties;
mod safeguards;
mod scales;
mod spy;
mod truth;
mod units;
