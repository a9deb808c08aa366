//! The components of sievopt, and the numerical tools that they are built on.

pub mod graph;
mod linear_algebra;
pub mod nl;
pub mod quadratic_program;
