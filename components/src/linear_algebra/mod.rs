//! Factorisations, and the systems that steps assemble for them.

mod augmented;
mod columns;
mod symmetric;
mod triangular;

pub use augmented::AugmentedSystem;
pub use columns::Columns;
pub use symmetric::{Factorisation, SymmetricSolver};
pub use triangular::Triangular;
