//! In a curved valley, the radius of a least-squares method stays at the valley's width. A step
//! with a poor ratio is therefore corrected for the curvature of the residuals even if it was
//! accepted, which acts like the geodesic acceleration of Transtrum and Sethna (2012). The step
//! computer decides how many corrections it offers.

use crate::{Outcome, Scalar};

/// A step with a lower ratio is corrected. This and the next are ours, chosen on CUTEst and NIST.
const POOR_RATIO: f64 = 0.75;
/// The radius confines a step of at least this fraction of it.
const CONFINED: f64 = 0.8;

/// Whether to ask for a correction. `fit_radius` is the radius, if the problem is a fit.
pub fn is_due<T: Scalar>(outcome: &Outcome<T>, fit_radius: Option<T>) -> bool {
    // An accepted step well inside the region has a low ratio because Gauss-Newton omits the
    // residuals' Hessians, and a correction does not restore them.
    let is_inside = fit_radius.is_some_and(|radius| outcome.length < T::of(CONFINED) * radius);
    !(is_inside && outcome.verdict.is_accepted()) && outcome.ratio < T::of(POOR_RATIO)
}

/// Whether the corrected step should replace the previous one.
pub fn is_better<T: Scalar>(corrected: &Outcome<T>, previous: &Outcome<T>) -> bool {
    corrected.ratio > previous.ratio
        && (corrected.verdict.is_accepted() || !previous.verdict.is_accepted())
}
