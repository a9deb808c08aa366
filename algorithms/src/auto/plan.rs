//! Which compositions to try, and in what order. Only the problem's structure decides.

use super::stage::Choice::{self, *};
use crate::{Formulation, Goal, Scalar};

/// Up to this many variables, methods with costly subproblems win by their fewer iterations.
const FEW_VARIABLES: usize = 70;
/// Up to this many, dense matrices are cheap.
const DENSE_VARIABLES: usize = 200;
/// Up to this many variables and constraints together, active-set subproblems are affordable.
const MODERATE_SIZE: usize = 2500;
/// The iterations after which a stage gives way, if another is behind it and it is not converging.
const GLANCE: u64 = 15;
const QUICK: u64 = 100;
const BRIEF: u64 = 300;
const MODERATE: u64 = 500;
const LONG: u64 = 800;
const PATIENT: u64 = 2000;
/// For a method whose iterations are so cheap that only a stall is a reason to leave it.
const ENDLESS: u64 = u32::MAX as u64;

/// What goes before the plan if the problem proves to be a linear or quadratic program.
pub(super) const QUADRATIC: (Choice, u64) = (PredictorCorrector, QUICK);

/// Projections find the active bounds of a quadratic program at once, unless it is degenerate. So
/// with bounds alone they are given this long, and then it is the turn of [`QUADRATIC`].
pub(super) const PROJECTIONS: (Choice, u64) = (BoundFilter, 8);

/// Active sets are quicker on small or warm problems.
pub(super) fn suits_predictor_corrector<T: Scalar>(formulation: &Formulation<T>) -> bool {
    matches!(formulation.goal(), Goal::Minimise | Goal::Maximise)
        && formulation.variables() > FEW_VARIABLES
        && (formulation.has_bounds() || formulation.has_inequalities())
        && !formulation.is_warm()
}

pub(super) fn plan<T: Scalar>(formulation: &Formulation<T>) -> &'static [(Choice, u64)] {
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
        Goal::LeastSquares => {
            &[(FiltraneNoFilter, MODERATE), (Filtrane, PATIENT), (ScaledFit, PATIENT)]
        }
        // Square systems suit a damped Newton step, which succeeds soon or not at all. Their starts are
        // often nearly right, and pushing them off their bounds would spoil that.
        Goal::Feasibility if has_matrix && constraints == variables => &[
            (Newton, GLANCE),
            (InteriorFilter, QUICK),
            (Filtrane, PATIENT),
            (InteriorFilterLarge, MODERATE),
            (FiltraneNoFilter, MODERATE),
        ],
        Goal::Feasibility if has_matrix && !is_dense && constraints <= variables => {
            &[(InteriorFilter, MODERATE), (Filtrane, PATIENT), (FiltraneNoFilter, MODERATE)]
        }
        Goal::Feasibility if has_matrix && constraints <= variables => {
            &[(Filtrane, PATIENT), (InteriorFilter, MODERATE), (FiltraneNoFilter, MODERATE)]
        }
        Goal::Feasibility => &[(Filtrane, PATIENT), (FiltraneNoFilter, MODERATE)],
        _ if constraints == 0 => match (has_matrix, has_products, is_dense) {
            (true, ..) => {
                &[(BoundFilter, LONG), (InteriorFilter, PATIENT), (ScaledBounds, PATIENT)]
            }
            (_, true, _) => &[(MatrixFreeBounds, PATIENT), (LimitedMemoryBounds, PATIENT)],
            _ if is_small => &[(BfgsBounds, PATIENT), (BfgsInterior, PATIENT)],
            (_, _, true) => &[(Lbfgs, ENDLESS), (BfgsBounds, PATIENT), (BfgsInterior, PATIENT)],
            _ => &[
                (Lbfgs, ENDLESS),
                (LimitedMemoryBounds, PATIENT),
                (LimitedMemoryInterior, PATIENT),
            ],
        },
        _ if has_matrix && is_moderate && (is_linear || is_small && formulation.is_warm()) => {
            &[(FilterSqp, BRIEF), (InteriorFilter, MODERATE), (MonotoneInterior, PATIENT)]
        }
        _ if has_matrix && has_only_equalities && is_small => {
            &[(TrustFunnel, BRIEF), (InteriorFilter, MODERATE), (FilterSqp, BRIEF)]
        }
        _ if has_matrix && has_only_equalities => {
            &[(InteriorFilter, PATIENT), (TrustFunnel, BRIEF)]
        }
        _ if has_matrix && is_small => {
            &[(FilterSqp, BRIEF), (InteriorFilter, MODERATE), (MonotoneInterior, PATIENT)]
        }
        _ if has_matrix && is_moderate => {
            &[(InteriorFilter, MODERATE), (FilterSqp, MODERATE), (MonotoneInterior, PATIENT)]
        }
        _ if has_matrix => {
            &[(InteriorFilterLarge, PATIENT), (MonotoneInterior, PATIENT), (FilterSqp, BRIEF)]
        }
        _ if has_products && has_only_equalities => {
            &[(TrustFunnel, BRIEF), (LimitedMemoryInterior, PATIENT)]
        }
        _ if is_dense && is_moderate => &[(BfgsSqp, LONG), (BfgsInterior, PATIENT)],
        _ => &[(LimitedMemoryInterior, PATIENT)],
    }
}
