//! Trust-region methods for black boxes, on interpolation models.

use crate::acceptance::{Filter, Funnel, Narrowing, NoiseTolerant, RatioTest};
use crate::model::{QuadraticInterpolation, ResidualInterpolation};
use crate::norm::ScaledBoxNorm;
use crate::radius::PowellRadius;
use crate::step::CompositeQpStep;
use crate::{DerivativeFree, Scalar};

/// A derivative-free method with acceptance test `A` and model `M`.
pub type Interpolating<T, A, M = QuadraticInterpolation> =
    DerivativeFree<M, CompositeQpStep<T>, NoiseTolerant<A>, PowellRadius<T>, ScaledBoxNorm<T>>;

/// Derivative-free trust funnel, after Sampaio and Toint (2015, 2016).
pub type DerivativeFreeFunnel<T = f64> = Interpolating<T, Funnel<T>>;

/// The same method with a filter in place of the funnel.
pub type DerivativeFreeFilter<T = f64> = Interpolating<T, Filter<T>>;

/// Derivative-free Gauss-Newton method for fits and equations (Cartis, Fiala, Marteau and Roberts 2019).
pub type DerivativeFreeFit<T = f64> = Interpolating<T, RatioTest, ResidualInterpolation>;

/// `derivative-free-funnel`: [`DerivativeFreeFunnel`].
pub fn derivative_free_funnel<T: Scalar>() -> DerivativeFreeFunnel<T> {
    let funnel =
        Funnel::default().least_ratio(0.01).narrowing(Narrowing::Ratio { keep: 0.25, blend: 0.5 });
    DerivativeFreeFunnel::default()
        .with_acceptance(NoiseTolerant::new(funnel))
        .named("derivative-free-funnel")
}

/// `derivative-free-filter`: [`DerivativeFreeFilter`].
pub fn derivative_free_filter<T: Scalar>() -> DerivativeFreeFilter<T> {
    let filter = Filter::default().least_ceiling(1.0);
    derivative_free_funnel::<T>()
        .with_acceptance(NoiseTolerant::new(filter))
        .named("derivative-free-filter")
}

/// `derivative-free-fit`: [`DerivativeFreeFit`].
pub fn derivative_free_fit<T: Scalar>() -> DerivativeFreeFit<T> {
    derivative_free_funnel::<T>()
        .with_model(ResidualInterpolation::default())
        .with_acceptance(NoiseTolerant::default())
        .named("derivative-free-fit")
}
