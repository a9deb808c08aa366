//! Problems and curve fits, stated as closures.

mod arithmetic;
mod blocks;
mod builder;
mod covariance;
mod fit;
mod fit_statistics;

pub use arithmetic::{Arithmetic, BlackBox, Branching, Traced};
pub use builder::Program;
pub use covariance::Covariance;
pub use fit::{Fit, Fitted};
pub use fit_statistics::StandardError;
