//! Models: what do the functions look like near here?

mod absolute_violation;
mod adaptive;
mod constant;
mod dense_quasi_newton;
mod exact;
mod interpolation;
mod least_squares;
mod limited_memory;
mod limited_sr1;
mod secant;
mod second_order;
#[cfg(test)]
mod tests;

pub use absolute_violation::{AbsoluteViolation, LinearisedViolation};
pub use adaptive::AdaptiveModel;
pub use constant::{IdentityHessian, ZeroHessian};
pub use dense_quasi_newton::{DampedBfgs, SymmetricRankOne};
pub use exact::ExactHessian;
pub use interpolation::{QuadraticInterpolation, ResidualInterpolation};
pub use least_squares::{GaussNewton, Newton};
pub use limited_memory::LimitedMemoryBfgs;
pub use limited_sr1::LimitedMemorySr1;
