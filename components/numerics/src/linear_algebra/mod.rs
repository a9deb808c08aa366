//! Symmetric systems with a required inertia, and the matrices that steps assemble for them.
//!
//! Each layer calls only those below it:
//!
//! | Layer | Job |
//! |---|---|
//! | [`EqualityProgram`] | Minimise a model on an active set |
//! | [`InertiaCorrection`], [`Projector`] | Shift the matrix until it can be used |
//! | [`KktSystem`] | Assemble a model and a Jacobian |
//! | [`SymmetricSolver`] | Equilibrate, refine, and decide whether to trust the factors |
//! | A [`LinearSolver`](sievopt_framework::LinearSolver) | Factorise and substitute |

mod assembled;
mod equalities;
mod inertia;
mod kkt;
mod projector;
mod symmetric;
mod triangular;

pub use assembled::Assembled;
pub use equalities::EqualityProgram;
pub use inertia::{InertiaCorrection, Shifts};
pub use kkt::{KktSystem, narrow};
pub use projector::{Projector, least_squares_multipliers};
pub use symmetric::{Factorisation, SymmetricSolver, equilibration};
pub(crate) use triangular::Triangular;
