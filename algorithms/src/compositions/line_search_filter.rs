//! Liu, Li and Wu (2012), "A filter algorithm with inexact line search".

use super::{Filtrane, as_printed, filtrane};
use crate::acceptance::{Decrease, Filter, Measure, Switching};
use crate::model::{DampedBfgs, GaussNewton};
use crate::norm::L2Norm;
use crate::radius::Backtracking;
use crate::restoration::Restoration;
use crate::step::{KktNewton, MoreSorensen};
use crate::{LineSearch, Scalar, StoppingRule};

/// Line-search filter method for equality constraints, whose measure of infeasibility includes the
/// Lagrangian's gradient (Liu, Li and Wu 2012, Algorithm 2.3). It needs no second derivatives.
pub type LineSearchFilter<T = f64> = LineSearch<
    DampedBfgs<T>,
    KktNewton<T>,
    Filter<T>,
    Backtracking<T>,
    L2Norm,
    Restoration<Filtrane<T, MoreSorensen<T>, GaussNewton>, T>,
>;

/// `line-search-filter`: [`LineSearchFilter`], with FILTRANE to restore feasibility.
pub fn line_search_filter<T: Scalar>() -> LineSearchFilter<T> {
    LineSearchFilter::default()
        .with_acceptance(filter())
        .with_restoration(restoration())
        .named("line-search-filter")
}

/// `line-search-filter-paper`: [`LineSearchFilter`] as the paper's prose describes it. Its restoration
/// lowers the filter's whole measure.
pub fn line_search_filter_paper<T: Scalar>() -> LineSearchFilter<T> {
    let method = line_search_filter::<T>()
        .with_acceptance(filter().decrease_suffices(true))
        .with_restoration(restoration().stationarity(true));
    as_printed(method, StoppingRule::Kkt, "line-search-filter-paper")
}

fn restoration<T: Scalar>() -> Restoration<Filtrane<T, MoreSorensen<T>, GaussNewton>, T> {
    Restoration::new(filtrane::<T>().with_model(GaussNewton::default()))
}

/// The constants are not Liu, Li and Wu's: they follow those in use for Wächter and Biegler's method.
fn filter<T: Scalar>() -> Filter<T> {
    Filter::default()
        .measure(Measure::Stationarity)
        .switching(Switching::Power {
            factor: 1.0,
            objective_power: 2.3,
            violation_power: 1.1,
            threshold: None,
        })
        .decrease(Decrease::Armijo(1e-4))
        .second_chance(true)
        .violation_factor(0.99999)
        .objective_margin(1e-5)
        .sloping(false)
        .least_ceiling(1e4)
        .ceiling_factor(10.0)
}
