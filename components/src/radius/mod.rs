//! Radius policies: how long may the next step be?

mod backtracking;
mod classic;
mod relaxed;
mod two_radii;

pub use backtracking::Backtracking;
pub use classic::ClassicRadius;
pub use relaxed::{Relaxation, Relaxed};
pub use two_radii::TwoRadii;
