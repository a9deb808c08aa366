//! Which compositions to try, and in what order. Only the problem's structure decides.

use super::stage::Choice::{self, *};
use crate::{Formulation, Goal, Scalar};

/// Active-set subproblems are cheap up to this many variables and constraints together.
const MOST_FOR_ACTIVE_SET: usize = 300;
/// Dense matrices are cheap up to this many variables.
const MOST_FOR_DENSE: usize = 200;

pub(super) fn plan<T: Scalar>(formulation: &Formulation<T>) -> &'static [Choice] {
    let (variables, constraints) = (formulation.variables(), formulation.constraints());
    let (is_small, is_dense) =
        (variables + constraints <= MOST_FOR_ACTIVE_SET, variables <= MOST_FOR_DENSE);
    let has_products = formulation.has_second_derivatives();
    let has_matrix = formulation.hessian_pattern().is_some() || has_products && is_dense;
    let has_only_equalities = !formulation.has_bounds() && !formulation.has_inequalities();
    match formulation.goal() {
        Goal::LeastSquares => &[FiltraneNoFilter, ScaledFit],
        Goal::Feasibility if has_matrix && is_small => {
            &[Filtrane, ScaledFit, FilterSqp, InteriorFilter]
        }
        Goal::Feasibility if has_matrix => &[Filtrane, InteriorFilter, FiltraneNoFilter],
        Goal::Feasibility => &[Filtrane, ScaledFit],
        _ if constraints == 0 => match (has_matrix, has_products, is_dense) {
            (true, ..) => &[BoundFilter, InteriorFilter, ScaledBounds],
            (_, true, _) => &[MatrixFreeBounds, LimitedMemoryBounds],
            (_, _, true) => &[BfgsBounds, BfgsInterior],
            _ => &[LimitedMemoryBounds, LimitedMemoryInterior],
        },
        _ if has_matrix && (is_small || formulation.is_warm() && is_dense) => {
            &[FilterSqp, InteriorFilter, MonotoneInterior]
        }
        _ if has_matrix && has_only_equalities => &[InteriorFilter, TrustFunnel],
        _ if has_matrix => &[InteriorFilter, MonotoneInterior, FilterSqp],
        _ if has_products && has_only_equalities => &[TrustFunnel, LimitedMemoryInterior],
        _ if is_small && is_dense => &[BfgsSqp, BfgsInterior],
        _ => &[LimitedMemoryInterior],
    }
}
