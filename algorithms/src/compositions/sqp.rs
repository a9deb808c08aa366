//! Trust-region sequential quadratic programming, with a filter or a funnel.

use super::{FiltraneRestoration, filtrane_restoration};
use crate::acceptance::{Filter, Funnel, RatioTest};
use crate::model::{AbsoluteViolation, ExactHessian};
use crate::norm::InfinityNorm;
use crate::radius::ClassicRadius;
use crate::restoration::{Fallback, Restoration};
use crate::step::QpStep;
use crate::{Scalar, TrustRegion};

/// Restoration by SQP on the l1 violation, with elastic constraints (Fletcher and Leyffer 2002, §3.3).
pub type ElasticRestoration<T = f64> = Restoration<
    TrustRegion<AbsoluteViolation<T>, QpStep<T>, RatioTest, ClassicRadius<T>, InfinityNorm>,
    T,
>;

/// Trust-region SQP with acceptance test `A` and model `M`. FILTRANE steps in when the elastic
/// restoration fails.
pub type Sqp<T, A, M = ExactHessian<T>> = TrustRegion<
    M,
    QpStep<T>,
    A,
    ClassicRadius<T>,
    InfinityNorm,
    Fallback<ElasticRestoration<T>, FiltraneRestoration<T>>,
>;

/// Filter SQP (Fletcher and Leyffer 2002; Fletcher, Leyffer and Toint 2002).
pub type FilterSqp<T = f64> = Sqp<T, Filter<T>>;

/// Funnel SQP (Kiessling, Leyffer and Vanaret 2024).
pub type FunnelSqp<T = f64> = Sqp<T, Funnel<T>>;

/// `filter-sqp`: [`FilterSqp`].
pub fn filter_sqp<T: Scalar>() -> FilterSqp<T> {
    let radius =
        ClassicRadius::default().initial(10.0).good_ratio(0.5).shrinkage(0.5).least_shrinkage(0.25);
    let elastic = TrustRegion::new(
        AbsoluteViolation::default(),
        QpStep::default(),
        RatioTest::default(),
        radius.clone(),
        InfinityNorm::default(),
    );
    let restoration =
        Fallback::new(Restoration::new(elastic).until_consistent(true), filtrane_restoration());
    FilterSqp::default().with_radius(radius).with_restoration(restoration).named("filter-sqp")
}

/// `funnel-sqp`: [`FunnelSqp`], which differs from [`filter_sqp`] in one type.
pub fn funnel_sqp<T: Scalar>() -> FunnelSqp<T> {
    filter_sqp::<T>().with_acceptance(Funnel::default()).named("funnel-sqp")
}
