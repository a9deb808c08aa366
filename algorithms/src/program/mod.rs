//! Problems and curve fits, stated as closures.

mod arithmetic;
mod builder;
mod covariance;
mod fit;

pub use arithmetic::{Arithmetic, BlackBox, Branching, Traced};
pub use builder::Program;
pub use covariance::StandardError;
pub use fit::{Fit, Fitted};
