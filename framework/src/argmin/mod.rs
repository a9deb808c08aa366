//! Runs any method under argmin's `Executor`, with its observers and checkpoints.
//!
//! | The problem implements | The solver is |
//! |---|---|
//! | [`Problem`](crate::Problem) | the method itself |
//! | `CostFunction` alone | [`with_cost`]`(method)` |
//! | `CostFunction` and `Gradient` | [`with_gradient`]`(method)` |
//! | those and `Hessian` | [`with_hessian`]`(method)` |
//! | `Operator` and `Jacobian` | [`least_squares`]`(method)` or [`equations`]`(method)` |
//! | `Operator` alone | either of those, with [`without_jacobian`](Adapter::without_jacobian) |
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
pub use adapter::{Adapter, equations, least_squares, with_cost, with_gradient, with_hessian};
pub use algebra::{AnySize, FixedSize, Matrix, Vector};
pub use form::{
    Constrained, Constraints, FirstOrder, ResidualValues, Residuals, SecondOrder, Unconstrained,
    ZeroOrder,
};
pub use interruptible::Interruptible;
#[doc(hidden)]
pub use solver::__private;
pub use state::State;
