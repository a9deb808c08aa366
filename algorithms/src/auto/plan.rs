//! Which compositions to try, and in what order: a pure function of the problem's traits.

use super::stage::Choice::{self, *};
use crate::{FirstDerivatives, Formulation, Goal, Scalar};

/// Up to this many variables, methods with costly subproblems win by their fewer iterations.
const FEW_VARIABLES: usize = 70;
/// Up to this many, dense matrices are cheap. Beyond it a sum of squares is left to Newton's method,
/// whose systems are then much smaller than those of a fit.
pub(super) const DENSE_VARIABLES: usize = 200;
/// Up to this many variables and constraints together, active-set subproblems are affordable.
pub(super) const MODERATE_SIZE: usize = 2500;
/// Up to this many variables, interpolation takes fewer simulations than finite differences do. With
/// noise it is worth its arithmetic up to the second number.
const INTERPOLATED_VARIABLES: (usize, usize) = (30, 100);
/// A budget below this many evaluations for each variable, which is a hundred gradients by differences,
/// says that evaluations are costly.
const AMPLE_BUDGET: u64 = 300;
/// The iterations after which a stage gives way, if another is behind it and it is not converging.
const TRIAL: u64 = 8;
const FEW_STEPS: u64 = 15;
pub(super) const QUICK: u64 = 100;
const BRIEF: u64 = 300;
const MODERATE: u64 = 500;
const LONG: u64 = 800;
const PATIENT: u64 = 2000;
/// For a method whose iterations are so cheap that only a stall is a reason to leave it.
const ENDLESS: u64 = u32::MAX as u64;

/// A composition, and its budget of iterations.
pub(super) type Attempt = (Choice, u64);

/// The form in which a problem gives second derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hessian {
    None,
    Products,
    Matrix,
    /// A matrix with no entries: every function is linear.
    Zero,
}

/// What the values of a problem are like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Values {
    /// It has derivatives, or is a smooth black box that is cheap to difference.
    Ordinary,
    Costly,
    Noisy,
}

/// All that the choice rests on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Traits {
    pub goal: Goal,
    pub variables: usize,
    pub constraints: usize,
    pub has_bounds: bool,
    pub has_inequalities: bool,
    pub hessian: Hessian,
    pub values: Values,
    /// The Jacobian is known only by its products.
    pub is_matrix_free: bool,
    pub has_preconditioner: bool,
    pub is_warm: bool,
    /// The constraints are linear and the objective is quadratic. Only evaluation can tell.
    pub is_quadratic: bool,
}

impl Traits {
    pub fn of<T: Scalar>(formulation: &Formulation<T>, is_quadratic: bool) -> Self {
        let hessian = match formulation.hessian_pattern() {
            Some(pattern) if pattern.nonzeros() == 0 => Hessian::Zero,
            Some(_) => Hessian::Matrix,
            None if formulation.has_second_derivatives() => Hessian::Products,
            None => Hessian::None,
        };
        let ample = AMPLE_BUDGET * (formulation.variables() as u64 + 1);
        let is_costly = formulation.first_derivatives() == FirstDerivatives::None
            || formulation.max_evaluations().is_some_and(|budget| budget <= ample);
        let values = match formulation.is_black_box() {
            true if formulation.is_noisy() => Values::Noisy,
            true if is_costly => Values::Costly,
            _ => Values::Ordinary,
        };
        Self {
            values,
            goal: formulation.goal(),
            variables: formulation.variables(),
            constraints: formulation.constraints(),
            has_bounds: formulation.has_bounds(),
            has_inequalities: formulation.has_inequalities(),
            hessian,
            is_matrix_free: formulation.is_matrix_free(),
            has_preconditioner: formulation.has_preconditioner(),
            is_warm: formulation.is_warm(),
            is_quadratic: is_quadratic || hessian == Hessian::Zero,
        }
    }
}

pub(super) fn plan(traits: Traits) -> impl DoubleEndedIterator<Item = Attempt> + Clone {
    for_black_box(traits).iter().chain(for_quadratic(traits)).chain(for_any(traits)).copied()
}

/// What goes first for a black box. The stages behind it take finite differences, from its best point.
fn for_black_box(traits: Traits) -> &'static [Attempt] {
    let most_variables = match traits.values {
        Values::Ordinary => 0,
        Values::Costly => INTERPOLATED_VARIABLES.0,
        Values::Noisy => INTERPOLATED_VARIABLES.1,
    };
    match traits.goal {
        _ if traits.variables > most_variables => &[],
        Goal::Minimise | Goal::Maximise => &[(DerivativeFreeFunnel, PATIENT)],
        _ => &[(DerivativeFreeFit, PATIENT)],
    }
}

/// What goes first for a linear or quadratic program. Active sets are quicker if it is small or warm.
pub(super) fn for_quadratic(traits: Traits) -> &'static [Attempt] {
    let Traits { goal, variables, constraints, has_bounds, has_inequalities, .. } = traits;
    let is_suited = traits.is_quadratic && !traits.is_warm && (has_bounds || has_inequalities);
    match goal {
        Goal::LeastSquares => &[],
        _ if traits.is_matrix_free => &[],
        _ if !is_suited || variables <= FEW_VARIABLES && goal != Goal::Feasibility => &[],
        // Projections find the active bounds at once, unless the program is degenerate.
        _ if constraints == 0 => &[(BoundFilter, TRIAL), (PredictorCorrector, QUICK)],
        Goal::Feasibility if variables + constraints <= FEW_VARIABLES => &[],
        _ => &[(ElasticPredictorCorrector, QUICK)],
    }
}

fn for_any(traits: Traits) -> &'static [Attempt] {
    let Traits { variables, constraints, hessian, is_warm, .. } = traits;
    let (is_dense, is_moderate) =
        (variables <= DENSE_VARIABLES, variables + constraints <= MODERATE_SIZE);
    let is_small = variables <= FEW_VARIABLES && is_moderate;
    let (has_products, is_linear) = (hessian != Hessian::None, hessian == Hessian::Zero);
    let has_entries = matches!(hessian, Hessian::Matrix | Hessian::Zero);
    let has_matrix = has_entries || has_products && is_dense;
    let has_only_equalities = !traits.has_bounds && !traits.has_inequalities;
    match traits.goal {
        Goal::Minimise | Goal::Maximise if traits.is_matrix_free => &[(MatrixFreeFunnel, PATIENT)],
        _ if traits.is_matrix_free && traits.has_preconditioner => {
            &[(PreconditionedFiltrane, MODERATE), (MatrixFreeFiltrane, PATIENT)]
        }
        _ if traits.is_matrix_free => &[(MatrixFreeFiltrane, PATIENT)],
        // The filter's long steps can end on a plateau, which a fit cannot tell from a minimum.
        Goal::LeastSquares if !is_dense => {
            &[(LargeFit, MODERATE), (Filtrane, PATIENT), (ScaledFit, PATIENT)]
        }
        Goal::LeastSquares => {
            &[(FiltraneNoFilter, MODERATE), (Filtrane, PATIENT), (ScaledFit, PATIENT)]
        }
        // Square systems suit a damped Newton step, which succeeds soon or not at all. Their starts are
        // often nearly right, and pushing them off their bounds would spoil that.
        Goal::Feasibility if has_entries && constraints == variables => &[
            (Newton, FEW_STEPS),
            (InteriorElastic, QUICK),
            (Filtrane, PATIENT),
            (InteriorFilterLarge, MODERATE),
            (FiltraneNoFilter, MODERATE),
        ],
        Goal::Feasibility if has_matrix && constraints == variables => &[
            (Newton, FEW_STEPS),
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
            // A line search needs two factorisations for a nonconvex step, and a trust region five.
            (true, _, false) if !traits.has_bounds => {
                &[(InteriorFilter, LONG), (ScaledBounds, PATIENT), (BoundFilter, PATIENT)]
            }
            (true, ..) => {
                &[(BoundFilter, LONG), (InteriorFilter, PATIENT), (ScaledBounds, PATIENT)]
            }
            (_, true, _) if !traits.has_bounds => {
                &[(NewtonCg, PATIENT), (MatrixFreeBounds, PATIENT), (Lbfgs, ENDLESS)]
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
        _ if has_matrix && is_moderate && (is_linear || is_small && is_warm) => {
            &[(FilterSqp, BRIEF), (InteriorFilter, MODERATE), (MonotoneInterior, PATIENT)]
        }
        _ if has_matrix && has_only_equalities && is_small => {
            &[(TrustFunnel, BRIEF), (InteriorFilter, MODERATE), (FilterSqp, BRIEF)]
        }
        _ if has_matrix && has_only_equalities => &[(InteriorFilter, LONG), (TrustFunnel, BRIEF)],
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

impl Choice {
    /// The most iterations of one restoration phase, in a stage that has this budget. Newton's method
    /// and SQP have successors that restore better, and an elastic phase is what its stage is for.
    pub(super) fn restoration_budget(self, budget: u64) -> u64 {
        match self {
            Newton | FilterSqp => budget / 6,
            _ => budget.max(BRIEF),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Description;

    const BOUNDED: Traits = Traits {
        goal: Goal::Minimise,
        variables: 10,
        constraints: 0,
        has_bounds: true,
        has_inequalities: false,
        hessian: Hessian::Matrix,
        values: Values::Ordinary,
        is_matrix_free: false,
        has_preconditioner: false,
        is_warm: false,
        is_quadratic: false,
    };

    fn first(traits: Traits) -> Choice {
        plan(traits).next().unwrap().0
    }

    #[test]
    fn bounds_are_met_by_projection_with_the_derivatives_that_there_are() {
        let with = |hessian, variables| first(Traits { hessian, variables, ..BOUNDED });
        assert_eq!(with(Hessian::Matrix, 10_000), BoundFilter);
        let free = Traits { variables: 10_000, has_bounds: false, ..BOUNDED };
        assert_eq!(first(free), InteriorFilter);
        assert_eq!(first(Traits { hessian: Hessian::Products, ..free }), NewtonCg);
        assert_eq!(with(Hessian::Products, DENSE_VARIABLES), BoundFilter);
        assert_eq!(with(Hessian::Products, DENSE_VARIABLES + 1), MatrixFreeBounds);
        assert_eq!(with(Hessian::None, FEW_VARIABLES), BfgsBounds);
        assert_eq!(with(Hessian::None, FEW_VARIABLES + 1), Lbfgs);
    }

    #[test]
    fn a_black_box_is_interpolated_if_it_is_small_and_costly_or_noisy() {
        let black_box = Traits { hessian: Hessian::None, ..BOUNDED };
        let with = |values, variables| first(Traits { values, variables, ..black_box });
        assert_eq!(with(Values::Ordinary, 5), BfgsBounds);
        assert_eq!(with(Values::Costly, 5), DerivativeFreeFunnel);
        assert_eq!(with(Values::Costly, 50), BfgsBounds);
        assert_eq!(with(Values::Noisy, 50), DerivativeFreeFunnel);
        let fit = Traits { goal: Goal::LeastSquares, values: Values::Noisy, ..black_box };
        assert_eq!(first(fit), DerivativeFreeFit);
    }

    #[test]
    fn active_sets_give_way_to_a_barrier_as_a_problem_grows() {
        let with = |variables, constraints| first(Traits { variables, constraints, ..BOUNDED });
        assert_eq!(with(FEW_VARIABLES, 5), FilterSqp);
        assert_eq!(with(FEW_VARIABLES + 1, 5), InteriorFilter);
        assert_eq!(with(MODERATE_SIZE, 5), InteriorFilterLarge);
        assert_eq!(first(Traits { constraints: 5, has_bounds: false, ..BOUNDED }), TrustFunnel);
    }

    #[test]
    fn a_large_quadratic_program_is_predicted_and_corrected_unless_it_is_warm() {
        let program = Traits { variables: 500, constraints: 50, is_quadratic: true, ..BOUNDED };
        assert_eq!(first(program), ElasticPredictorCorrector);
        assert_eq!(first(Traits { is_warm: true, ..program }), InteriorFilter);
        assert_eq!(first(Traits { variables: 10, ..program }), FilterSqp);
    }

    #[test]
    fn a_square_system_gets_a_few_newton_steps_and_then_an_elastic_phase() {
        let system = Traits { goal: Goal::Feasibility, constraints: 10, ..BOUNDED };
        let stages: Vec<_> = plan(system).take(2).collect();
        assert_eq!(stages, [(Newton, FEW_STEPS), (InteriorElastic, QUICK)]);
        assert!(Newton.restoration_budget(FEW_STEPS) < FEW_STEPS);
    }

    #[test]
    fn every_stage_of_every_plan_takes_its_problem() {
        use crate::{SecondDerivatives, Sparsity};
        let goals = [Goal::Minimise, Goal::Feasibility, Goal::LeastSquares];
        let sizes = [(3, 0), (3, 2), (3, 3), (3, 5), (100, 20), (300, 0), (300, 300), (2600, 1)];
        let derivatives = [
            SecondDerivatives::None,
            SecondDerivatives::Products,
            SecondDerivatives::Matrix(Sparsity::Entries(vec![])),
            SecondDerivatives::Matrix(Sparsity::Entries(vec![(0, 0)])),
        ];
        for (goal, (variables, rows)) in
            goals.into_iter().flat_map(|it| sizes.map(|size| (it, size)))
        {
            for (second, room) in derivatives.iter().flat_map(|it| [(it, 0.0), (it, 1.0)]) {
                if rows == 0 && goal != Goal::Minimise {
                    continue;
                }
                let mut description = Description::new(vec![0.0; variables])
                    .with_goal(goal)
                    .with_constraints(vec![0.0; rows], vec![room; rows]);
                description.second_derivatives = second.clone();
                let formulation = Formulation::new(description, &Default::default()).unwrap();
                let traits = Traits::of(&formulation, false);
                assert!(plan(traits).count() > 0, "{traits:?}");
                for (choice, _) in plan(traits) {
                    let mut stage = super::super::Stage::<f64>::new(choice);
                    let result = stage.method_mut().prepare(&formulation);
                    assert!(result.is_ok(), "{choice:?} on {traits:?}: {result:?}");
                }
            }
        }
    }
}
