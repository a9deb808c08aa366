//! The compositions that `auto` chooses among.

use serde::{Deserialize, Serialize};

use crate::acceptance::{AcceptAll, Filter, RatioTest};
use crate::compositions::*;
use crate::model::{DampedBfgs, ExactHessian, LimitedMemoryBfgs};
use crate::norm::{DiagonalNorm, InfinityNorm, L1Norm, L2Norm};
use crate::radius::{Backtracking, ClassicRadius};
use crate::restoration::{ElasticPhase, Fallback};
use crate::step::{
    BarrierStep, BarrierUpdate, Gltr, GradientProjection, PredictorCorrectorStep, TruncatedCg,
};
use crate::{LineSearch, Method, Scalar, TrustRegion};

/// A plain trust-region method for bounds.
type Monotone<T, M, S, N> =
    TrustRegion<M, GradientProjection<T, S>, RatioTest, ClassicRadius<T>, N>;
type Factorised<T, M, N> = Monotone<T, M, crate::step::MoreSorensen<T>, N>;

/// Steihaug's method. Its round region lets conjugate gradients go further than a box does.
type NewtonCg<T> =
    TrustRegion<ExactHessian<T>, TruncatedCg<T>, RatioTest, ClassicRadius<T>, L2Norm>;

/// Among many variables, a first radius of one would hardly move any of them.
fn long_first_radius<T: Scalar>() -> ClassicRadius<T> {
    ClassicRadius::default().good_ratio(0.75).initial_share(1.0)
}

type Barrier<T, S, A, P> = LineSearch<ExactHessian<T>, S, A, Backtracking<T>, L1Norm, P>;

/// The interior method, with an elastic phase like Ipopt's. It nears the point that proves a problem
/// infeasible, and FILTRANE goes the rest of the way.
type InteriorElastic<T> = Barrier<
    T,
    BarrierStep<T>,
    Filter<T>,
    Fallback<ElasticPhase<InteriorFilter<T>>, FiltraneRestoration<T>>,
>;

fn interior_elastic<T: Scalar>() -> InteriorElastic<T> {
    let step = BarrierStep::default().update(BarrierUpdate::Monotone).warm_barrier(0.1).push(1e-8);
    let phase = ElasticPhase::new(interior_filter::<T>().with_step(step)).reduction(1e-3);
    interior_filter()
        .with_restoration(Fallback::new(phase, filtrane_restoration()))
        .named("interior-filter (elastic)")
}

/// The predictor-corrector method, which turns to the least violation when it diverges.
type ElasticPredictorCorrector<T> =
    Barrier<T, PredictorCorrectorStep<T>, AcceptAll, ElasticPhase<PredictorCorrector<T>>>;

fn elastic_predictor_corrector<T: Scalar>() -> ElasticPredictorCorrector<T> {
    let phase = ElasticPhase::new(predictor_corrector())
        .squared(true)
        .from_start(true)
        .reduction(f64::EPSILON);
    predictor_corrector().with_restoration(phase).named("predictor-corrector")
}

macro_rules! stages {
    ($($variant:ident: $kind:ty = $build:expr;)*) => {
        /// The name of a stage. Checkpoints hold these names, so none is ever removed or retyped.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub(super) enum Choice {
            $($variant,)*
        }

        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(bound = "")]
        pub(super) enum Stage<T: Scalar> {
            $($variant(Box<$kind>),)*
        }

        impl<T: Scalar> Stage<T> {
            pub fn new(choice: Choice) -> Self {
                match choice { $(Choice::$variant => Self::$variant(Box::new($build)),)* }
            }

            pub fn choice(&self) -> Choice {
                match self { $(Self::$variant(_) => Choice::$variant,)* }
            }

            pub fn method(&self) -> &dyn Method<T> {
                match self { $(Self::$variant(method) => &**method,)* }
            }

            pub fn method_mut(&mut self) -> &mut dyn Method<T> {
                match self { $(Self::$variant(method) => &mut **method,)* }
            }
        }
    };
}

stages! {
    Filtrane: Filtrane<T> = filtrane();
    FiltraneNoFilter: FiltraneNoFilter<T> = filtrane_no_filter();
    LargeFit: FiltraneNoFilter<T> = filtrane_no_filter::<T>().with_radius(long_first_radius());
    ScaledFit: Factorised<T, crate::model::AdaptiveModel<T>, DiagonalNorm<T>> =
        Factorised::default().named("filtrane-no-filter (diagonal norm)");
    BoundFilter: BoundFilter<T> = bound_filter();
    ScaledBounds: Factorised<T, ExactHessian<T>, DiagonalNorm<T>> =
        Factorised::default().named("bound-no-filter (diagonal norm)");
    MatrixFreeBounds: BoundFilter<T, TruncatedCg<T>> = bound_filter_matrix_free();
    NewtonCg: NewtonCg<T> =
        NewtonCg::<T>::default().with_radius(long_first_radius()).named("newton-cg");
    BfgsBounds: Factorised<T, DampedBfgs<T>, InfinityNorm> = Factorised::default().named("bound-no-filter (BFGS)");
    LimitedMemoryBounds: Monotone<T, LimitedMemoryBfgs<T>, TruncatedCg<T>, InfinityNorm> =
        Monotone::default().named("bound-no-filter (limited-memory BFGS)");
    Lbfgs: Lbfgs<T> = lbfgs();
    TrustFunnel: TrustFunnel<T> = trust_funnel();
    FilterSqp: FilterSqp<T> = filter_sqp();
    BfgsSqp: Sqp<T, Filter<T>, DampedBfgs<T>> = filter_sqp::<T>().with_model(DampedBfgs::default()).named("filter-sqp (BFGS)");
    InteriorFilter: InteriorFilter<T> = interior_filter();
    InteriorFilterLarge: InteriorFilterLarge<T> = interior_filter_large();
    PredictorCorrector: PredictorCorrector<T> = predictor_corrector();
    ElasticPredictorCorrector: ElasticPredictorCorrector<T> = elastic_predictor_corrector();
    InteriorElastic: InteriorElastic<T> = interior_elastic();
    Newton: InteriorFilter<T> = interior_filter::<T>()
        .with_step(BarrierStep::default().push(1e-10))
        .named("interior-filter (no push)");
    MonotoneInterior: InteriorFilter<T> = interior_filter::<T>()
        .with_step(BarrierStep::default().update(BarrierUpdate::Monotone))
        .named("interior-filter (monotone)");
    BfgsInterior: InteriorFilter<T, DampedBfgs<T>> =
        interior_filter::<T>().with_model(DampedBfgs::default()).named("interior-filter (BFGS)");
    LimitedMemoryInterior: InteriorFilter<T, LimitedMemoryBfgs<T>> =
        interior_filter::<T>().with_model(LimitedMemoryBfgs::default()).named("interior-filter (limited-memory BFGS)");
    MatrixFreeFunnel: TrustFunnelMatrixFree<T> = trust_funnel_matrix_free();
    MatrixFreeFiltrane: Filtrane<T, Gltr<T>> = filtrane_matrix_free();
    PreconditionedFiltrane: FiltranePreconditioned<T> = filtrane_preconditioned();
    DerivativeFreeFunnel: DerivativeFreeFunnel<T> = derivative_free_funnel();
    DerivativeFreeFit: DerivativeFreeFit<T> = derivative_free_fit();
}
