//! FILTRANE and the trust funnel, for a Jacobian that is known only by its products.

use super::{Filtrane, filtrane, trust_funnel};
use crate::acceptance::{Funnel, MultidimensionalFilter, Violations};
use crate::model::{ExactHessian, GaussNewton};
use crate::norm::{L2Norm, RootMeanSquareNorm};
use crate::radius::{ClassicRadius, Relaxed, TwoRadii};
use crate::step::{Gltr, GradientProjection, InexactCompositeStep, InexactNormalStep};
use crate::{Scalar, TrustRegion};

/// The trust funnel with inexact steps and multipliers, for equalities and bounds (Gould and Toint
/// 2010). It factorises nothing.
pub type TrustFunnelMatrixFree<T = f64> = TrustRegion<
    ExactHessian<T>,
    InexactCompositeStep<T>,
    Funnel<T>,
    TwoRadii<T>,
    RootMeanSquareNorm,
>;

/// [`TrustFunnelMatrixFree`], with the constants of [`trust_funnel`].
pub fn trust_funnel_matrix_free<T: Scalar>() -> TrustFunnelMatrixFree<T> {
    trust_funnel::<T>()
        .with_step(InexactCompositeStep::default())
        .with_norm(RootMeanSquareNorm::default())
        .named("trust-funnel (matrix-free)")
}

/// [`filtrane`] with the paper's steps by GLTR, which need only products.
pub fn filtrane_matrix_free<T: Scalar>() -> Filtrane<T, Gltr<T>> {
    filtrane::<T>().with_step(GradientProjection::default()).named("filtrane (matrix-free)")
}

/// [`Filtrane`] with Gauss-Newton steps that use the problem's own preconditioner.
pub type FiltranePreconditioned<T = f64> = TrustRegion<
    GaussNewton,
    InexactNormalStep<T>,
    MultidimensionalFilter<T, Violations>,
    Relaxed<ClassicRadius<T>>,
    L2Norm,
>;

/// [`FiltranePreconditioned`], with the constants of [`filtrane`].
pub fn filtrane_preconditioned<T: Scalar>() -> FiltranePreconditioned<T> {
    filtrane::<T>()
        .with_model(GaussNewton::default())
        .with_step(InexactNormalStep::default())
        .named("filtrane (preconditioned)")
}
