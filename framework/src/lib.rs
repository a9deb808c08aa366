//! The vocabulary and the loops of sievopt.

mod error;
mod problem;
mod scalar;
mod sparse;
pub mod vector;

pub use error::{Error, EvaluationError};
pub use problem::{Description, Goal, Lagrangian, Problem, SecondDerivatives, Sparsity};
pub use scalar::Scalar;
pub use sparse::{Pattern, SparseMatrix};
