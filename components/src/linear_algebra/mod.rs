//! Factorisations.

#[allow(dead_code)]
mod symmetric;

#[allow(unused_imports)]
pub use symmetric::{Factorisation, SymmetricSolver};
