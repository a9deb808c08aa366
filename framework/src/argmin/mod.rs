//! Runs any method under argmin's `Executor`, with its observers and checkpoints.
//!
//! | The problem implements | The solver is |
//! |---|---|
//! | [`Problem`](crate::Problem) | the method itself |
//! | `CostFunction` and `Gradient` | [`with_gradient`]`(method)` |
//! | those and `Hessian` | [`with_hessian`]`(method)` |
//! | `Operator` and `Jacobian` | [`least_squares`]`(method)` or [`equations`]`(method)` |
//!
//! The `Executor` drives a [`Run`](crate::Run), so the iterates are those of
//! [`Solve`](crate::Solve). Its final [`State`] gives the [`Solution`](crate::Solution).

mod adapter;
mod algebra;
mod bridge;
mod detection;
mod form;
mod interruptible;
mod resumption;
mod solver;
mod state;

/// The version of argmin whose traits these are.
pub use ::argmin;
pub use adapter::{Adapter, equations, least_squares, with_gradient, with_hessian};
pub use algebra::{AnySize, FixedSize, Matrix, Vector};
pub use form::{Constrained, Constraints, FirstOrder, Residuals, SecondOrder, Unconstrained};
pub use interruptible::Interruptible;
#[doc(hidden)]
pub use solver::__private;
pub use state::State;
