//! Wächter and Biegler (2006), "On the implementation of an interior-point filter line-search
//! algorithm for large-scale nonlinear programming".

use super::{FiltraneRestoration, filtrane_restoration};
use crate::acceptance::{Decrease, Filter, Switching};
use crate::model::ExactHessian;
use crate::norm::L1Norm;
use crate::radius::Backtracking;
use crate::step::BarrierStep;
use crate::{LineSearch, Scalar};

/// Primal-dual interior-point method with a filter line search (Wächter and Biegler 2006), with
/// model `M`.
pub type InteriorFilter<T = f64, M = ExactHessian<T>> =
    LineSearch<M, BarrierStep<T>, Filter<T>, Backtracking<T>, L1Norm, FiltraneRestoration<T>>;

/// `interior-filter`: [`InteriorFilter`].
pub fn interior_filter<T: Scalar>() -> InteriorFilter<T> {
    let filter = Filter::default()
        .switching(Switching::Power {
            factor: 1.0,
            objective_power: 2.3,
            violation_power: 1.1,
            threshold: Some(1e-4),
        })
        .decrease(Decrease::Armijo(1e-8))
        .violation_factor(0.99999)
        .objective_margin(1e-8)
        .sloping(false)
        .least_ceiling(1e4)
        .ceiling_factor(1e4);
    InteriorFilter::<T>::default()
        .with_acceptance(filter)
        .with_restoration(filtrane_restoration())
        .named("interior-filter")
}
