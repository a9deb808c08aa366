//! Factorisations, and the systems that steps assemble for them.

mod assembled;
mod augmented;
mod columns;
mod symmetric;
mod triangular;

pub use assembled::Assembled;
pub use augmented::AugmentedSystem;
pub use columns::Columns;
pub use symmetric::{Factorisation, SymmetricSolver};
pub use triangular::Triangular;
