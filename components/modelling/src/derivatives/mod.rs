//! Derivatives of functions that cannot be [traced](crate::graph), and a check of hand-written ones.
//!
//! | The function | Use | Derivatives |
//! |---|---|---|
//! | Branches on its arguments | [`DualProblem`] | Exact, first and second |
//! | Takes only plain numbers | [`DifferenceProblem`] | First, by finite differences |
//! | Has a Jacobian known by products | [`Colouring`] | The assembled Jacobian |
//! | Has derivatives written by hand | [`check_derivatives`] | The entries that are wrong |

mod check;
mod colouring;
mod differences;
mod dual;
mod functions;
mod simulator;

pub use check::{Derivative, Mismatch, check_derivatives};
pub use colouring::Colouring;
pub use differences::DifferenceProblem;
pub use dual::DualProblem;
pub use num_dual::{DualNum, HyperDual64};
pub use num_traits::Signed;
pub use simulator::Simulator;
