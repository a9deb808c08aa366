//! Expression graphs with exact sparse derivatives.
//!
//! [`GraphProblem::trace`] runs a closure once on [`Expr`]s and compiles what it computes; the
//! [`.nl` reader](crate::nl) builds the same graph from a file. A [`Tracer`] builds it from
//! [`Symbol`]s, which generic code and nalgebra accept, and which may be parameters. Either
//! may call a [`UserFunction`], a [`Spline`] or a [`Surface`]. A term that repeats over data is traced
//! once by [`sum_rows`] or [`map_rows`].
//!
//! # Method
//!
//! Sums and constant factors collapse into linear nodes, and equal nodes are merged. Nodes are then
//! ordered by depth and operation, so that one tight loop evaluates all that are alike. The
//! objective's gradient and Hessian products come from reverse sweeps, and the Jacobian from sparse
//! forward propagation (Griewank and Walther, *Evaluating Derivatives*, 2008, chapters 3, 5 and 7).
//! The Hessian is a sum of outer products, one for each internal variable of an element, as in
//! partially separable functions (Griewank and Toint 1982); its constant part is summed once.
//! Nothing recurses, and no evaluation allocates unless it shares rows among threads.
//!
//! # Where a function is not smooth
//!
//! An undefined value or derivative is NaN or infinite in the entries that depend on it, and only
//! there: an untaken branch and a function of weight zero contribute nothing. Where the chain rule
//! meets `0 × ∞`, as in `cos(√x)` at zero, the entry is NaN rather than a guess. At a kink, `abs`
//! has slope 1, and `min` and `max` follow their first argument. Those in a convex position are also
//! lifted, as Euclidean norms and long sums are, in the problem's
//! [`smooth_form`](sievopt_framework::Problem::smooth_form). An objective that is a sum of squares
//! gives a [`least_squares_form`](sievopt_framework::Problem::least_squares_form).

mod builder;
mod calls;
mod export;
mod gradients;
mod hessian;
mod kernels;
mod kinks;
mod lanes;
mod lifted;
mod low_rank;
mod numbers;
mod operation;
mod parameters;
mod problem;
mod rows;
mod schedule;
mod smooth;
mod special;
mod splines;
mod squares;
mod store;
mod tape;
mod trace;
mod tracer;

pub(crate) use builder::{Builder, Operand};
pub(crate) use calls::Definition;
pub use calls::UserFunction;
pub use numbers::{AsReal, DualNumber, Expr, Real, Symbol, apply};
pub(crate) use operation::{Binary, Unary};
pub use problem::GraphProblem;
pub use rows::{DataRow, map_rows, row_shape, sum_rows};
pub use splines::{Spline, Surface};
pub(crate) use store::{Function, Part};
pub use tracer::Tracer;
