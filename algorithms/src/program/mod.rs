//! Problems and curve fits, stated as closures.

mod arithmetic;
mod builder;

pub use arithmetic::{Arithmetic, BlackBox, Branching, Traced};
pub use builder::Program;
