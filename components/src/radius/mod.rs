//! Radius policies: how long may the next step be?

mod backtracking;
mod classic;
mod powell;
mod relaxed;
mod two_radii;

pub use backtracking::Backtracking;
pub use classic::ClassicRadius;
pub use powell::PowellRadius;
pub use relaxed::{Relaxation, Relaxed};
pub use two_radii::TwoRadii;
