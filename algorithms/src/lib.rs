//! Nonlinear optimisation with filter and funnel methods.

mod algorithm;
mod argmin;
mod auto;
pub mod checkpoint;
mod compositions;
pub mod prelude;
pub mod program;
pub mod recipe;

pub use algorithm::Algorithm;
pub use auto::Auto;
pub use compositions::*;
pub use program::Program;
pub use sievopt_components::{
    Part, acceptance, derivatives, graph, model, nl, norm, quadratic_program, radius, restoration,
    step,
};
pub use sievopt_framework::*;

/// Solves a problem with [`Auto`] and the default options.
///
/// Returns `Err` only for a malformed problem; check [`Solution::status`] for the rest.
pub fn solve<T: Scalar>(problem: &mut dyn Problem<T>) -> Result<Solution<T>, Error> {
    Auto::default().solve(problem)
}
