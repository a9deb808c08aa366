//! Quadratic models of a function from its values alone.
//!
//! Samples are given by their displacements from the centre of the model, in units in which the trust
//! region has radius one. [`Interpolator`] fits a model to them, and [`poisedness`] tells whether they
//! are well enough placed.
//!
//! ```
//! use sievopt_numerics::interpolation::Interpolator;
//!
//! // f(s) = 3s + s², at s = 1, -1, 0.5 and 2.
//! let samples = [1.0, -1.0, 0.5, 2.0];
//! let changes = samples.map(|s| 3.0 * s + s * s);
//! let mut hessian = [0.0];
//! let slopes = Interpolator::new(1, samples.to_vec(), false).fit(&changes, Some(&mut hessian));
//! assert!((slopes[0].value - 3.0).abs() < 1e-4 && (hessian[0] - 2.0).abs() < 1e-4);
//! ```

mod cholesky;
mod geometry;
mod least_change;

pub use geometry::poisedness;
pub use least_change::{Interpolator, Slope};
