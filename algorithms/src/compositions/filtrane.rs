//! Gould and Toint (2003), "The filter idea and its application to the nonlinear feasibility problem".

use crate::acceptance::{MultidimensionalFilter, RatioTest, Violations};
use crate::model::AdaptiveModel;
use crate::norm::L2Norm;
use crate::radius::{ClassicRadius, Relaxed};
use crate::restoration::Restoration;
use crate::step::{Gltr, GradientProjection, MoreSorensen};
use crate::{Scalar, TrustRegion};

/// Filter trust-region method for equations, inequalities and least squares, within bounds (Gould
/// and Toint 2003, Algorithm 2.1). `S` solves the subproblem; the paper's is [`Gltr`]. `M` is
/// the model.
pub type Filtrane<T = f64, S = MoreSorensen<T>, M = AdaptiveModel<T>> = TrustRegion<
    M,
    GradientProjection<T, S>,
    MultidimensionalFilter<T, Violations>,
    Relaxed<ClassicRadius<T>>,
    L2Norm,
>;

/// The paper's control: the same with the ratio test alone, and every step within the radius.
pub type FiltraneNoFilter<T = f64> =
    TrustRegion<AdaptiveModel<T>, GradientProjection<T>, RatioTest, ClassicRadius<T>, L2Norm>;

/// [`Filtrane`] as a restoration phase.
pub type FiltraneRestoration<T = f64> = Restoration<Filtrane<T>, T>;

/// `filtrane`: [`Filtrane`], with steps by factorisation.
pub fn filtrane<T: Scalar>() -> Filtrane<T> {
    Filtrane::default().named("filtrane")
}

/// `filtrane-paper`: [`Filtrane`] as published, with steps by GLTR.
pub fn filtrane_paper<T: Scalar>() -> Filtrane<T, Gltr<T>> {
    Filtrane::default().named("filtrane-paper")
}

/// `filtrane-no-filter`: [`FiltraneNoFilter`].
pub fn filtrane_no_filter<T: Scalar>() -> FiltraneNoFilter<T> {
    FiltraneNoFilter::default().named("filtrane-no-filter")
}
