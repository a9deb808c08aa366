//! Problems stated in named blocks, with parameters: traced once, and solved many times.
//!
//! ```
//! use sievopt::modelling::nalgebra::U2;
//! use sievopt::modelling::{Modeller, geometry};
//!
//! // The point of the unit disc that is nearest to a target.
//! let mut modeller = Modeller::new();
//! let point = modeller.variables("point", U2);
//! let target = modeller.parameters("target", U2);
//! modeller.constrain("disc", point.dot(&point), ..=1.0);
//! modeller.minimise(geometry::norm_squared(&(point - target)));
//! let mut nearest = modeller.build()?;
//!
//! for height in [4.0, 4.1] {
//!     nearest.set(target, [3.0, height])?;
//!     let solved = nearest.solve()?;
//!     assert!(solved.status.is_success());
//!     assert!((solved.value(point)?.x - 3.0 / f64::hypot(3.0, height)).abs() < 1e-5);
//! }
//! # Ok::<(), sievopt::Error>(())
//! ```
//!
//! | Type | Job |
//! |---|---|
//! | [`Modeller`] | Declares variables, parameters, constraints, residuals and the objective |
//! | [`Symbol`], [`Real`], [`geometry`] | Write one function for `f64` and for tracing |
//! | [`Instance`] | Takes new parameters, bounds and starts, and solves; a [`Program`](crate::Program) gives one too |
//! | [`Solved`] | Gives values, multipliers and standard errors by handle |
//! | [`Sensitivity`] | Differentiates the solution by the parameters |
//!
//! Declared symbols are their own handles, and so is any [`Block`] of them: an entry, a column, a list.

mod active_set;
mod block;
pub mod geometry;
mod handle;
mod instance;
mod kkt;
mod loss;
mod modeller;
mod sensitivity;
mod solved;

pub use block::{Block, Dimensions, Interval};
pub use handle::{Handle, Row};
pub use instance::Instance;
pub use loss::Loss;
pub(crate) use loss::half_squares;
pub use modeller::Modeller;
/// The version of nalgebra whose matrices blocks are.
pub use nalgebra;
pub use sensitivity::{Estimate, Sensitivity};
pub use solved::Solved;

pub use crate::graph::{DataRow, Real, Spline, Surface, Symbol, UserFunction, map_rows, sum_rows};
