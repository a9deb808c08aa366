//! Sainvitu and Toint (2006), "A filter-trust-region method for simple-bound constrained optimization".

use super::as_printed;
use crate::acceptance::{MultidimensionalFilter, ProjectedGradient, RatioTest};
use crate::model::ExactHessian;
use crate::norm::InfinityNorm;
use crate::radius::{ClassicRadius, Relaxation, Relaxed};
use crate::step::{GradientProjection, MoreSorensen, TruncatedCg};
use crate::{Scalar, StoppingRule, TrustRegion};

/// Filter trust-region method for bound constraints (Sainvitu and Toint 2006, Algorithm 2.1).
/// `S` solves the subproblem on a face; the paper's is [`TruncatedCg`].
pub type BoundFilter<T = f64, S = MoreSorensen<T>> = TrustRegion<
    ExactHessian<T>,
    GradientProjection<T, S>,
    MultidimensionalFilter<T, ProjectedGradient>,
    Relaxed<ClassicRadius<T>>,
    InfinityNorm,
>;

/// The paper's control: [`BoundFilter`] with the ratio test alone, and every step within the radius.
pub type BoundNoFilter<T = f64> =
    TrustRegion<ExactHessian<T>, GradientProjection<T>, RatioTest, ClassicRadius<T>, InfinityNorm>;

/// `bound-filter`: [`BoundFilter`], with faces solved by factorisation, FILTRANE's gradual
/// relaxation, and a filter that never climbs above the starting value.
pub fn bound_filter<T: Scalar>() -> BoundFilter<T> {
    BoundFilter::<T>::default()
        .with_step(
            GradientProjection::default().subspace(MoreSorensen::default().krylov_forcing(0.1)),
        )
        .with_acceptance(MultidimensionalFilter::default().ceiling_factor(1.0).ceiling_decay(0.5))
        .with_radius(Relaxed::new(radius(), Relaxation::default()))
        .named("bound-filter")
}

/// `bound-filter-paper`: [`BoundFilter`] as published, with conjugate gradients from one Cauchy point.
pub fn bound_filter_paper<T: Scalar>() -> BoundFilter<T, TruncatedCg<T>> {
    let method = BoundFilter::<T>::default()
        .with_step(published_step())
        .with_acceptance(MultidimensionalFilter::default().strict_removal(true))
        .with_radius(Relaxed::new(ClassicRadius::default().bounded_shrinkage(true), restrict()));
    as_printed(method, StoppingRule::ConvexKkt, "bound-filter-paper")
}

/// The control of [`bound_filter_paper`], in its types.
pub type BoundNoFilterPaper<T = f64> = TrustRegion<
    ExactHessian<T>,
    GradientProjection<T, TruncatedCg<T>>,
    RatioTest,
    ClassicRadius<T>,
    InfinityNorm,
>;

/// `bound-no-filter-paper`: the paper's "pure trust-region" variant.
pub fn bound_no_filter_paper<T: Scalar>() -> BoundNoFilterPaper<T> {
    let method = BoundNoFilterPaper::<T>::default()
        .with_step(published_step())
        .with_radius(ClassicRadius::default().bounded_shrinkage(true));
    as_printed(method, StoppingRule::ConvexKkt, "bound-no-filter-paper")
}

/// What `auto` runs on Hessian products: conjugate gradients, with the safeguards and the scaling.
pub(crate) fn bound_filter_matrix_free<T: Scalar>() -> BoundFilter<T, TruncatedCg<T>> {
    BoundFilter::<T>::default()
        .with_step(GradientProjection::default().rounds(1))
        .with_radius(Relaxed::new(ClassicRadius::default(), restrict()))
        .named("bound-filter (matrix-free)")
}

/// `bound-no-filter`: [`BoundNoFilter`].
pub fn bound_no_filter<T: Scalar>() -> BoundNoFilter<T> {
    BoundNoFilter::default().with_radius(radius()).named("bound-no-filter")
}

fn radius<T: Scalar>() -> ClassicRadius<T> {
    ClassicRadius::default().good_ratio(0.75).least_shrinkage(0.25)
}

fn published_step<T: Scalar>() -> GradientProjection<T, TruncatedCg<T>> {
    let subspace = TruncatedCg::default().projected_target(true);
    GradientProjection::default().subspace(subspace).rounds(1).fixes_every_bound(true)
}

/// Any accepted step clears the paper's flag RESTRICT, and steps may then reach 1000Δ.
fn restrict() -> Relaxation {
    Relaxation::default().after_success(1000.0).after_filter(1000.0)
}
