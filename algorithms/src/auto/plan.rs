//! Which compositions to try, and in what order. Only the problem's structure decides.

use super::stage::Choice::{self, *};
use crate::{Formulation, Goal, Scalar};

/// Up to this many variables, methods with costly subproblems win by their fewer iterations.
const FEW_VARIABLES: usize = 70;
/// Up to this many, dense matrices are cheap.
const DENSE_VARIABLES: usize = 200;
/// Up to this many variables and constraints together, active-set subproblems are affordable.
const MODERATE_SIZE: usize = 2500;

pub(super) fn plan<T: Scalar>(formulation: &Formulation<T>) -> &'static [Choice] {
    let (variables, constraints) = (formulation.variables(), formulation.constraints());
    let (is_dense, is_moderate) =
        (variables <= DENSE_VARIABLES, variables + constraints <= MODERATE_SIZE);
    let is_small = variables <= FEW_VARIABLES && is_moderate;
    let has_products = formulation.has_second_derivatives();
    let has_matrix = formulation.hessian_pattern().is_some() || has_products && is_dense;
    let is_linear = formulation.hessian_pattern().is_some_and(|pattern| pattern.nonzeros() == 0);
    let has_only_equalities = !formulation.has_bounds() && !formulation.has_inequalities();
    match formulation.goal() {
        // The filter's long steps can end on a plateau, which a fit cannot tell from a minimum.
        Goal::LeastSquares => &[FiltraneNoFilter, Filtrane, ScaledFit],
        // Large square systems are often discretised equations, which suit a damped Newton step.
        Goal::Feasibility if has_matrix && !is_dense && constraints <= variables => {
            &[InteriorFilter, Filtrane, FiltraneNoFilter]
        }
        Goal::Feasibility if has_matrix && constraints <= variables => {
            &[Filtrane, InteriorFilter, FiltraneNoFilter]
        }
        Goal::Feasibility => &[Filtrane, FiltraneNoFilter],
        _ if constraints == 0 => match (has_matrix, has_products, is_dense) {
            (true, ..) => &[BoundFilter, PatientInterior, ScaledBounds],
            (_, true, _) => &[MatrixFreeBounds, LimitedMemoryBounds],
            (_, _, true) => &[BfgsBounds, BfgsInterior],
            _ => &[LimitedMemoryBounds, LimitedMemoryInterior],
        },
        _ if has_matrix && is_moderate && (is_linear || is_dense && formulation.is_warm()) => {
            &[FilterSqp, InteriorFilter, MonotoneInterior]
        }
        _ if has_matrix && has_only_equalities && is_small => {
            &[TrustFunnel, InteriorFilter, FilterSqp]
        }
        _ if has_matrix && has_only_equalities => &[PatientInterior, TrustFunnel],
        _ if has_matrix && is_small => &[FilterSqp, InteriorFilter, MonotoneInterior],
        _ if has_matrix && is_moderate => &[InteriorFilter, FilterSqp, MonotoneInterior],
        _ if has_matrix => &[PatientInterior, MonotoneInterior, FilterSqp],
        _ if has_products && has_only_equalities => &[TrustFunnel, LimitedMemoryInterior],
        _ if is_dense && is_moderate => &[BfgsSqp, BfgsInterior],
        _ => &[LimitedMemoryInterior],
    }
}

/// The iterations after which a stage gives way, if another is behind it.
pub(super) fn patience(choice: Choice) -> u64 {
    match choice {
        FilterSqp | TrustFunnel => 300,
        InteriorFilter | FiltraneNoFilter => 500,
        BoundFilter | BfgsSqp => 800,
        _ => 2000,
    }
}
