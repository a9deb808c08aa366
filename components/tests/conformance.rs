//! Every built-in component meets the expectations of its trait.

use sievopt_components::acceptance::*;
use sievopt_components::model::*;
use sievopt_components::norm::*;
use sievopt_components::radius::*;
use sievopt_components::restoration::*;
use sievopt_components::step::*;
use sievopt_framework::testing::*;
use sievopt_framework::{LineSearch, Radii, TrustRegion};

macro_rules! check_each {
    ($check:ident: $($component:ty),*) => {
        $($check(<$component>::default()).expect(stringify!($component));)*
    };
}

#[test]
fn acceptance_tests() {
    check_each!(check_acceptance_test: RatioTest, Filter, Funnel, MeritFunction, NonMonotone<Filter>, Widened<Funnel, Filter>,
        NoiseTolerant<Filter>,
        MultidimensionalFilter<f64, Violations>, MultidimensionalFilter<f64, ProjectedGradient>);
}

#[test]
fn models() {
    check_each!(check_model: ExactHessian, DampedBfgs, SymmetricRankOne, LimitedMemoryBfgs,
        LimitedMemorySr1, ZeroHessian, IdentityHessian,
        GaussNewton, Newton, AdaptiveModel, AbsoluteViolation, LinearisedViolation,
        QuadraticInterpolation, ResidualInterpolation);
}

#[test]
fn radius_policies() {
    check_each!(check_radius_policy: ClassicRadius, TwoRadii, Backtracking, Relaxed<ClassicRadius>, PowellRadius);
}

#[test]
fn norms() {
    check_each!(check_norm: L1Norm, L2Norm, InfinityNorm, DiagonalNorm, BandedNorm, RootMeanSquareNorm, ScaledBoxNorm);
}

#[test]
fn restoration_phases() {
    type Squares =
        Restoration<TrustRegion<GaussNewton, GradientProjection, RatioTest, ClassicRadius, L2Norm>>;
    type Linear =
        Restoration<LineSearch<LinearisedViolation, QpStep, RatioTest, Backtracking, L1Norm>>;
    check_each!(check_restoration_phase: Squares, Linear, Fallback<NoRestoration, Squares>);

    type Interior = LineSearch<ExactHessian, BarrierStep, Filter, Backtracking, L1Norm>;
    for is_squared in [false, true] {
        check_restoration_phase(ElasticPhase::<Interior>::default().squared(is_squared)).unwrap();
    }
    let phase = ElasticPhase::<
        LineSearch<LinearisedViolation, QpStep, RatioTest, Backtracking, L1Norm>,
    >::default();
    assert!(check_restoration_phase(phase).is_err());
}

#[test]
fn step_computers() {
    macro_rules! check {
        ($radii:expr; $model:ty, $norm:ty: $($step:ty),*) => {$(
            check_step_computer(<($model, $step, $norm)>::default(), $radii, None).expect(stringify!($step));
        )*};
    }
    let radii = Some(Radii::new(0.5));
    check!(radii; ExactHessian, L2Norm: Gltr, TruncatedCg, GradientProjection<f64, Gltr>, CompositeStep, CompositeBarrierStep);
    check!(radii; ExactHessian, RootMeanSquareNorm: InexactCompositeStep, Gltr);
    check!(radii; GaussNewton, L2Norm: InexactNormalStep);
    check!(radii; ExactHessian, InfinityNorm: MoreSorensen, GradientProjection, QpStep);
    check!(radii; ExactHessian, ScaledBoxNorm: CompositeQpStep);
    check!(radii; GaussNewton, DiagonalNorm: MoreSorensen, Gltr, TruncatedCg);
    check!(None; ExactHessian, L1Norm: KktNewton, BarrierStep, QpStep, PredictorCorrectorStep);
    check!(None; ZeroHessian, L2Norm: TwoLoopStep);
    check!(None; GaussNewton, L2Norm: BarrierLeastSquares);
}
