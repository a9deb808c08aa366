//! The components of sievopt, with a module for each of the six traits, and the numerical tools
//! that they are built on. Most users want the `sievopt` crate, which re-exports them.

pub mod acceptance;
pub mod derivatives;
pub mod graph;
mod linear_algebra;
pub mod model;
pub mod nl;
pub mod norm;
mod parameters;
pub mod quadratic_program;
pub mod radius;
pub mod restoration;
mod scope;
pub mod step;
mod subproblem;

pub use parameters::Part;
