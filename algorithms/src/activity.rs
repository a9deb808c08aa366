//! Whether a bound or a constraint holds a solution in place. Sensitivities, covariances and the
//! statistics of a fit all use this definition.
//!
//! A solver leaves `distance × multiplier` near zero, and neither factor exactly so. Each is made
//! relative, and the smaller is taken for zero. It is then at most the square root of the KKT residual
//! (Facchinei, Fischer and Kanzow 1998).

use crate::{Scalar, Solution};

/// The square root of the default tolerance: an interior method leaves both the distance and the
/// multiplier of a weakly active bound about this small.
pub(crate) const SMALL: f64 = 1e-3;
/// However small a KKT residual is, it is taken to be this, since it is relative to other sizes.
const LEAST_RESIDUAL: f64 = 1e-8;

/// The state of a variable's bounds, or of a constraint's, at a solution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    distance: f64,
    multiplier: f64,
    residual: f64,
}

impl Activity {
    /// `size` is the value's typical magnitude, and `multiplier` is relative to the force that it
    /// takes to move the value so far.
    pub fn new<T: Scalar>(
        solution: &Solution<T>,
        (lower, upper): (T, T),
        value: T,
        size: f64,
        multiplier: f64,
    ) -> Self {
        let residual = solution.kkt_residual.as_f64().max(LEAST_RESIDUAL);
        if lower >= upper {
            return Self { distance: 0.0, multiplier: f64::INFINITY, residual };
        }
        let gap = (value - lower).min(upper - value).as_f64();
        Self { distance: gap / size, multiplier, residual }
    }

    pub fn is_active(self) -> bool {
        self.distance <= self.multiplier.min(self.residual.sqrt())
    }

    /// Strict complementarity fails, as far as the solve can tell.
    pub fn is_weakly_active(self) -> bool {
        self.distance.max(self.multiplier) <= SMALL
    }
}

/// Whether the bounds are active on a value whose only known scale is the curvature along it. The
/// multiplier then exceeds the distance if Newton's step along the value alone would cross the bound.
pub(crate) fn holds<T: Scalar>(
    solution: &Solution<T>,
    bounds: (T, T),
    value: T,
    force: f64,
    curvature: f64,
) -> bool {
    let size = value.as_f64().abs().max(1.0);
    let stiffness = (curvature.abs() * size).max(f64::MIN_POSITIVE);
    Activity::new(solution, bounds, value, size, force.abs() / stiffness).is_active()
}
