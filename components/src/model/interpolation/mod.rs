//! Models of a black box, which supply its derivatives from the simulations nearest to the point.

mod quadratic;
mod residuals;
mod samples;

pub use quadratic::QuadraticInterpolation;
pub use residuals::ResidualInterpolation;
