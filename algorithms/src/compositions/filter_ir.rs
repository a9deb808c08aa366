//! Silva and Monteiro (2009), "A filter inexact-restoration method for nonlinear programming".

use super::{FiltraneRestoration, filtrane_restoration};
use crate::acceptance::{Decrease, Filter, FilterUpdate, RatioTest};
use crate::model::{ExactHessian, LinearisedViolation};
use crate::norm::L1Norm;
use crate::radius::Backtracking;
use crate::restoration::{Fallback, Restoration};
use crate::step::QpStep;
use crate::{InexactRestoration, LineSearch, NoRestoration, Scalar};

/// The feasibility phase: a linear program, and halving (Silva and Monteiro 2009, §5.1).
pub type LpRestoration<T = f64> =
    Restoration<LineSearch<LinearisedViolation, QpStep<T>, RatioTest, Backtracking<T>, L1Norm>, T>;

/// Filter inexact-restoration method for general problems (Silva and Monteiro 2009, §5), with
/// feasibility phase `P`. FILTRANE steps in when both phases are stuck.
pub type FilterIr<T = f64, P = LpRestoration<T>> = InexactRestoration<
    ExactHessian<T>,
    QpStep<T>,
    Filter<T>,
    Backtracking<T>,
    L1Norm,
    Fallback<P, FiltraneRestoration<T>>,
>;

/// `filter-ir`: [`FilterIr`].
pub fn filter_ir<T: Scalar>() -> FilterIr<T> {
    let filter = Filter::default()
        .update(FilterUpdate::TemporaryPair(1e-4))
        .decrease(Decrease::Armijo(1e-4))
        .violation_factor(0.99999)
        .objective_margin(1e-5);
    FilterIr::<T>::default()
        .with_step(QpStep::default().initial_multiplier(1.0))
        .with_acceptance(filter)
        .with_restoration(Fallback::new(LpRestoration::default(), filtrane_restoration()))
        .named("filter-ir")
}

/// `filter-ir-no-feasibility`: [`FilterIr`] without its feasibility phase.
pub fn filter_ir_no_feasibility<T: Scalar>() -> FilterIr<T, NoRestoration> {
    let restoration = Fallback::new(NoRestoration::default(), filtrane_restoration());
    filter_ir::<T>().with_restoration(restoration).named("filter-ir-no-feasibility")
}
