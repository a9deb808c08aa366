//! The public paths that release 0.2.0 added, with the variants, fields and methods that it added.
//! Nothing here is ever removed.

#![allow(unused_imports, dead_code, reason = "naming an item is the test")]

mod sievopt_paths {
    use sievopt::{
        Backend, BoundNoFilterPaper, Composition, Control, FilterIrPaper, FiltraneNoFilterPaper,
        InteriorFilterLarge, InteriorRestoration, Lbfgs, LinearSolver, Loop, Moves, Multistart,
        PredictorCorrector, Rejections, Resolver, Safeguard, Safeguards, Scratch, Stationarity,
        StoppingRule, TrustFunnelPaper, Workspace, bound_no_filter_paper, collection, diagnosis,
        differences, envelope, executor_for, filter_ir_no_feasibility_paper, filter_ir_paper,
        filtrane_no_filter_paper, impl_solver, interior_filter_large, interior_restoration, lbfgs,
        line_search_filter_paper, linear_solver, loops, modelling, numerics, pairs_with,
        predictor_corrector, register_backend, sif, storage, testing, trust_funnel_paper,
    };
}

mod sievopt_acceptance_paths {
    use sievopt::acceptance::{AcceptAll, Penalty, Widened};
}

mod sievopt_collection_paths {
    use sievopt::collection::{TestProblem, all, find};
}

mod sievopt_diagnosis_paths {
    use sievopt::diagnosis::{Defect, Diagnosis, Finding, diagnose};
}

mod sievopt_differences_paths {
    use sievopt::differences::{Estimate, Ladder, Site};
}

mod sievopt_envelope_paths {
    use sievopt::envelope::{open, seal};
}

mod sievopt_executor_paths {
    use sievopt::executor::{AnySize, FixedSize, Interruptible};
}

mod sievopt_graph_paths {
    use sievopt::graph::{Real, Symbol, Tracer};
}

mod sievopt_linear_solver_paths {
    use sievopt::linear_solver::{
        Backend, Breakdown, Effort, Inertia, LinearSolver, Request, Structure, SymmetricMatrix,
    };
}

mod sievopt_loops_paths {
    use sievopt::loops::{
        Admits, Anchor, Composition, InexactRestoration, InexactRestorationLoop, Kind, LineSearch,
        LineSearchLoop, Loop, Moves, Region, Search, StoppingRule, TrustRegion, TrustRegionLoop,
        Workspace,
    };
}

mod sievopt_model_paths {
    use sievopt::model::{IdentityHessian, LimitedMemorySr1, ZeroHessian};
}

mod sievopt_modelling_paths {
    use sievopt::modelling::{
        Block, Dimensions, Estimate, Handle, Instance, Interval, Loss, Modeller, Real, Row,
        Sensitivity, Solved, Symbol, geometry, nalgebra,
    };
}

mod sievopt_modelling_geometry_paths {
    use sievopt::modelling::geometry::{
        norm, norm_squared, planar_rotation, quaternion_rotation, rotation, solve_definite,
    };
}

mod sievopt_numerics_paths {
    use sievopt::numerics::{backends, linear_algebra, quadratic_program, subproblem};
}

mod sievopt_numerics_backends_paths {
    use sievopt::numerics::backends::{FAER, FERAL, Faer, Feral, LDL, Ldl};
}

mod sievopt_numerics_linear_algebra_paths {
    use sievopt::numerics::linear_algebra::{
        Assembled, EqualityProgram, Factorisation, InertiaCorrection, KktSystem, Projector, Shifts,
        SymmetricSolver, least_squares_multipliers, narrow,
    };
}

mod sievopt_numerics_quadratic_program_paths {
    use sievopt::numerics::quadratic_program::{
        ActiveSetSolver, Activity, QpStatus, QuadraticProgram, WorkingSet,
    };
}

mod sievopt_numerics_subproblem_paths {
    use sievopt::numerics::subproblem::{
        ConjugateGradients, Faces, Factorised, Forcing, Lanczos, Operator, Stopping, Subproblem,
        SubproblemSolver, compute_step, to_boundary, within_radii,
    };
}

mod sievopt_pairing_paths {
    use sievopt::pairing::Rules;
}

mod sievopt_quadratic_program_paths {
    use sievopt::quadratic_program::Activity;
}

mod sievopt_restoration_paths {
    use sievopt::restoration::FeasibilityPhase;
}

mod sievopt_sif_paths {
    use sievopt::sif::{SifError, SifFile};
}

mod sievopt_step_paths {
    use sievopt::step::{
        BarrierLeastSquares, BoxedSolver, CompositeBarrierStep, KrylovCompositeStep,
        PredictorCorrectorStep, TwoLoopStep,
    };
}

mod sievopt_storage_paths {
    use sievopt::storage::{
        Compressed, Offset, Pattern, SparseMatrix, SymmetricMatrix, envelope, replace_file,
        replace_file_durably,
    };
}

mod sievopt_storage_envelope_paths {
    use sievopt::storage::envelope::{open, seal};
}

mod sievopt_testing_paths {
    use sievopt::testing::{
        Nonconformity, Rig, Sample, Scenario, check_acceptance_test, check_linear_solver,
        check_model, check_norm, check_radius_policy, check_restoration_phase, check_step_computer,
    };
}

mod sievopt_cli_paths {
    use sievopt_cli::main;
}

mod sievopt_components_acceptance_paths {
    use sievopt_components::acceptance::{AcceptAll, Penalty, Widened};
}

mod sievopt_components_graph_paths {
    use sievopt_components::graph::{Real, Symbol, Tracer};
}

mod sievopt_components_model_paths {
    use sievopt_components::model::{IdentityHessian, LimitedMemorySr1, ZeroHessian};
}

mod sievopt_components_quadratic_program_paths {
    use sievopt_components::quadratic_program::Activity;
}

mod sievopt_components_restoration_paths {
    use sievopt_components::restoration::FeasibilityPhase;
}

mod sievopt_components_step_paths {
    use sievopt_components::step::{
        BarrierLeastSquares, BoxedSolver, CompositeBarrierStep, KrylovCompositeStep,
        PredictorCorrectorStep, TwoLoopStep,
    };
}

mod sievopt_framework_paths {
    use sievopt_framework::{
        Backend, Composition, Control, LinearSolver, Loop, Moves, Part, Rejections, Resolver,
        Safeguard, Safeguards, Scratch, StoppingRule, differences, executor_for, linear_solver,
        loops, pairs_with, register_backend, storage, testing,
    };
}

mod sievopt_framework_differences_paths {
    use sievopt_framework::differences::{Estimate, Ladder, Site};
}

mod sievopt_framework_executor_paths {
    use sievopt_framework::executor::{AnySize, FixedSize, Interruptible};
}

mod sievopt_framework_linear_solver_paths {
    use sievopt_framework::linear_solver::{
        Backend, Breakdown, Effort, Inertia, LinearSolver, Request, Structure, SymmetricMatrix,
    };
}

mod sievopt_framework_loops_paths {
    use sievopt_framework::loops::{
        Admits, Anchor, Composition, InexactRestoration, InexactRestorationLoop, Kind, LineSearch,
        LineSearchLoop, Loop, Moves, Region, Search, StoppingRule, TrustRegion, TrustRegionLoop,
        Workspace,
    };
}

mod sievopt_framework_pairing_paths {
    use sievopt_framework::pairing::Rules;
}

mod sievopt_framework_storage_paths {
    use sievopt_framework::storage::{
        Compressed, Offset, Pattern, SparseMatrix, SymmetricMatrix, envelope, replace_file,
        replace_file_durably,
    };
}

mod sievopt_framework_storage_envelope_paths {
    use sievopt_framework::storage::envelope::{open, seal};
}

mod sievopt_framework_testing_paths {
    use sievopt_framework::testing::{
        Nonconformity, Rig, Sample, Scenario, check_acceptance_test, check_linear_solver,
        check_model, check_norm, check_radius_policy, check_restoration_phase, check_step_computer,
    };
}

fn members() {
    {
        use sievopt::Algorithm::{
            BoundNoFilterPaper, FilterIrNoFeasibilityPaper, FilterIrPaper, FiltraneNoFilterPaper,
            InteriorFilterLarge, Lbfgs, LineSearchFilterPaper, PredictorCorrector,
            TrustFunnelPaper,
        };
    }
    let _ = (<sievopt::Algorithm>::method::<f64>,);
    let _ = (<sievopt::Arrival>::new,);
    let _ = (
        <sievopt::Backend>::registered,
        <sievopt::Backend>::from_name,
        <sievopt::Backend>::name,
        <sievopt::Backend>::create,
    );
    let _ = (<sievopt::Candidate>::new,);
    let _ = (
        <sievopt::Composition<(), (), (), (), (), ()>>::under,
        <sievopt::Composition<(), (), (), (), (), ()>>::with_safeguards,
        <sievopt::Composition<(), (), (), (), (), ()>>::with_linear_solver,
        <sievopt::Composition<(), (), (), (), (), ()>>::with_stopping_rule,
        <sievopt::Composition<(), (), (), (), (), ()>>::main_loop,
        <sievopt::Composition<(), (), (), (), (), ()>>::components,
        <sievopt::FilterSqp>::solve::<f64>,
        <sievopt::FilterSqp>::solve_with::<f64>,
    );
    {
        use sievopt::Control::{Relaxed, Weight};
    }
    let _ = |sievopt::Description {
                 start_bound_multipliers: _,
                 objective_factor: _,
                 variable_factors: _,
                 constraint_factors: _,
                 ..
             }: sievopt::Description| ();
    {
        use sievopt::Error::{Degenerate, Modelling};
    }
    let _ = (<sievopt::Fault>::name,);
    let _ = (<sievopt::Feedback>::new,);
    let _ = (
        <sievopt::Formulation>::negligible_violation,
        <sievopt::Formulation>::linear_solver,
        <sievopt::Formulation>::dominant_entries,
        <sievopt::Formulation>::start_bound_multiplier,
        <sievopt::Formulation>::variable_factors,
        <sievopt::Formulation>::require_no_constraints,
        <sievopt::Formulation>::require_unconstrained,
        <sievopt::Formulation>::require_equalities,
    );
    let _ = |sievopt::Iteration { safeguards: _, rejections: _, .. }: sievopt::Iteration| ();
    let _ = (<sievopt::MeasureContext>::new,);
    let _ = (<sievopt::ModelContext>::new,);
    let _ = (
        <sievopt::Moves>::formulation,
        <sievopt::Moves>::point,
        <sievopt::Moves>::measures,
        <sievopt::Moves>::step,
        <sievopt::Moves>::radii,
        <sievopt::Moves>::update_model,
        <sievopt::Moves>::compute_step,
        <sievopt::Moves>::is_negligible,
        <sievopt::Moves>::try_step,
        <sievopt::Moves>::try_step_from,
        <sievopt::Moves>::teach_model,
        <sievopt::Moves>::update_radius,
        <sievopt::Moves>::reset_radius,
        <sievopt::Moves>::conclude,
        <sievopt::Moves>::take_anyway,
        <sievopt::Moves>::end_crawl,
        <sievopt::Moves>::update_multipliers,
        <sievopt::Moves>::restore_feasibility,
        <sievopt::Moves>::improve_feasibility,
        <sievopt::Moves>::conclude_if_rule_holds,
        <sievopt::Moves>::save_point,
        <sievopt::Moves>::return_to,
    );
    let _ = (
        <sievopt::Multistart>::new,
        <sievopt::Multistart>::seed,
        <sievopt::Multistart>::algorithm,
        <sievopt::Multistart>::options,
    );
    let _ = (<sievopt::NormContext>::new,);
    let _ = (
        <sievopt::Options>::with_violation_tolerance,
        <sievopt::Options>::with_acceptable_tolerance,
        <sievopt::Options>::with_second_derivatives,
        <sievopt::Options>::with_safeguards,
        <sievopt::Options>::with_linear_solver,
    );
    let _ = |sievopt::Outcome { squared_violation_ratio: _, fraction: _, .. }: sievopt::Outcome| ();
    let _ = (<sievopt::Pattern>::by_column,);
    let _ = (<sievopt::Point>::dominant_entries,);
    let _ = (<sievopt::Program>::scaled,);
    let _ = |sievopt::Radii { weight: _, .. }: sievopt::Radii| ();
    let _ = (<sievopt::Radii>::regularised,);
    let _ = (<sievopt::Rejections>::iter,);
    let _ = (
        <sievopt::Resolver>::set_options,
        <sievopt::Resolver>::start_mut,
        <sievopt::Resolver>::multipliers_mut,
        <sievopt::Resolver>::bounds_mut,
        <sievopt::Resolver>::constraint_bounds_mut,
        <sievopt::Resolver>::reset,
        <sievopt::Resolver>::solve,
    );
    let _ = (<sievopt::RestorationContext>::new,);
    {
        use sievopt::Safeguard::{
            BoundPush, FeasibleExit, FilterReset, FullStep, Perturbation, Polishing, RatioNoise,
            ResidualCorrection, Restart, RestorationProgress, RoundingAcceptance,
            SecondOrderCorrection,
        };
    }
    let _ = (<sievopt::Safeguard>::ALL, <sievopt::Safeguard>::name);
    let _ = (
        <sievopt::Safeguards>::ALL,
        <sievopt::Safeguards>::NONE,
        <sievopt::Safeguards>::with,
        <sievopt::Safeguards>::without,
        <sievopt::Safeguards>::contains,
        <sievopt::Safeguards>::iter,
    );
    let _ = (<sievopt::Scratch<()>>::is_built_for::<f64>, <sievopt::Scratch<()>>::built);
    let _ = (<sievopt::Stationarity>::new, <sievopt::Stationarity>::of_violation);
    {
        use sievopt::Status::Acceptable;
    }
    let _ = |sievopt::Step { moves_own_variables: _, is_corrected: _, length: _, .. }: sievopt::Step| ();
    let _ = (<sievopt::Step>::new,);
    let _ = (
        <sievopt::StepContext>::new,
        <sievopt::StepContext>::sharing,
        <sievopt::StepContext>::predict_objective,
        <sievopt::StepContext>::predict_violation,
        <sievopt::StepContext>::linearisation_error,
    );
    {
        use sievopt::StoppingRule::{ConvexKkt, Kkt, Residual};
    }
    let _ = (<sievopt::Trial>::new, <sievopt::Trial>::squared_violation_ratio);
    let _ = (
        <sievopt::Workspace>::new,
        <sievopt::Workspace>::point,
        <sievopt::Workspace>::point_mut,
        <sievopt::Workspace>::step,
        <sievopt::Workspace>::iteration,
    );
    let _ = (<sievopt::acceptance::Filter>::decrease_suffices,);
    let _ = (<sievopt::acceptance::MultidimensionalFilter>::strict_removal,);
    let _ = (<sievopt::acceptance::Widened<(), ()>>::new,);
    let _ = (
        <sievopt::collection::TestProblem>::name,
        <sievopt::collection::TestProblem>::source,
        <sievopt::collection::TestProblem>::optimum,
        <sievopt::collection::TestProblem>::description,
        <sievopt::collection::TestProblem>::evaluate,
        <sievopt::collection::TestProblem>::problem,
        <sievopt::collection::TestProblem>::is_scalable,
        <sievopt::collection::TestProblem>::with_size,
    );
    {
        use sievopt::diagnosis::Defect::{
            BadlyScaledColumn, BadlyScaledRow, DependentRow, EmptyRow, FlatRow,
            UndefinedDerivative, UndefinedFunction, UnusedVariable,
        };
    }
    let _ = |sievopt::diagnosis::Diagnosis {
                 free_variables: _,
                 fixed_variables: _,
                 equalities: _,
                 inequalities: _,
                 findings: _,
                 ..
             }: sievopt::diagnosis::Diagnosis| ();
    let _ = (
        <sievopt::diagnosis::Diagnosis>::degrees_of_freedom,
        <sievopt::diagnosis::Diagnosis>::names,
    );
    let _ = |sievopt::diagnosis::Finding { defect: _, name: _, size: _, .. }: sievopt::diagnosis::Finding| ();
    let _ = |sievopt::differences::Estimate { slope: _, .. }: sievopt::differences::Estimate| ();
    let _ = (<sievopt::differences::Estimate>::error,);
    let _ = (
        <sievopt::differences::Ladder<f64>>::move_to,
        <sievopt::differences::Ladder<f64>>::estimates,
    );
    let _ = (<sievopt::differences::Site<f64>>::new, <sievopt::differences::Site<f64>>::is_fixed);
    let _ = (<sievopt::executor::Adapter<(), ()>>::constrained,);
    let _ = (<sievopt::executor::Interruptible<()>>::new,);
    let _ = (
        <sievopt::executor::State>::interrupt,
        <sievopt::executor::State>::counting,
        <sievopt::executor::State>::take_best_param,
        <sievopt::executor::State>::get_gradient,
    );
    let _ = (
        <sievopt::graph::GraphProblem>::statement,
        <sievopt::graph::GraphProblem>::parameters,
        <sievopt::graph::GraphProblem>::parameters_mut,
        <sievopt::graph::GraphProblem>::start_mut,
        <sievopt::graph::GraphProblem>::bounds_mut,
        <sievopt::graph::GraphProblem>::constraint_bounds_mut,
        <sievopt::graph::GraphProblem>::parameter_product,
        <sievopt::graph::GraphProblem>::parameter_adjoint,
    );
    let _ = (
        <sievopt::graph::Tracer>::new,
        <sievopt::graph::Tracer>::trace,
        <sievopt::graph::Tracer>::variable,
        <sievopt::graph::Tracer>::parameter,
        <sievopt::graph::Tracer>::compile::<f64>,
    );
    {
        use sievopt::linear_solver::Breakdown::{Doubtful, Singular, TooManyNegative};
    }
    {
        use sievopt::linear_solver::Effort::{Careful, Quick, Strict};
    }
    let _ = |sievopt::linear_solver::Inertia {
                 negative: _,
                 is_perturbed: _,
                 is_suspect: _,
                 is_regularisation_restored: _,
                 ..
             }: sievopt::linear_solver::Inertia| ();
    let _ =
        (<sievopt::linear_solver::Inertia>::SUSPECT_PIVOT, <sievopt::linear_solver::Inertia>::new);
    let _ = |sievopt::linear_solver::Request { negative: _, effort: _, .. }: sievopt::linear_solver::Request| ();
    let _ = (<sievopt::linear_solver::Request>::new,);
    let _ = (
        <sievopt::linear_solver::Structure>::new,
        <sievopt::linear_solver::Structure>::with_dominant_entries,
        <sievopt::linear_solver::Structure>::dominant_entries,
        <sievopt::linear_solver::Structure>::size,
        <sievopt::linear_solver::Structure>::primal,
        <sievopt::linear_solver::Structure>::entries,
        <sievopt::linear_solver::Structure>::matrix,
        <sievopt::linear_solver::Structure>::permuted_matrix,
    );
    let _ = |sievopt::linear_solver::SymmetricMatrix {
                 order: _,
                 primal: _,
                 pattern: _,
                 values: _,
                 primals_coupled: _,
                 duals_coupled: _,
                 ..
             }: sievopt::linear_solver::SymmetricMatrix| ();
    let _ = (
        <sievopt::linear_solver::SymmetricMatrix>::size,
        <sievopt::linear_solver::SymmetricMatrix>::is_dual,
        <sievopt::linear_solver::SymmetricMatrix>::diagonal,
        <sievopt::linear_solver::SymmetricMatrix>::off_diagonal,
        <sievopt::linear_solver::SymmetricMatrix>::columns,
        <sievopt::linear_solver::SymmetricMatrix>::entries,
        <sievopt::linear_solver::SymmetricMatrix>::load,
    );
    let _ = (<sievopt::loops::Anchor>::point,);
    let _ = (
        <sievopt::loops::InexactRestorationLoop>::violation_factor,
        <sievopt::loops::InexactRestorationLoop>::takes_last_trial,
    );
    let _ = (<sievopt::model::AdaptiveModel>::adapts,);
    let _ = (<sievopt::model::IdentityHessian>::factor,);
    let _ = (
        <sievopt::model::LimitedMemorySr1>::memory,
        <sievopt::model::LimitedMemorySr1>::least_cosine,
    );
    let _ = (<sievopt::modelling::Estimate>::objective,);
    let _ = (
        <sievopt::modelling::Instance>::set_options,
        <sievopt::modelling::Instance>::reset,
        <sievopt::modelling::Instance>::solve,
        <sievopt::modelling::Instance>::multistart,
        <sievopt::modelling::Instance>::to_problem,
    );
    let _ = (<sievopt::modelling::Loss>::squares,);
    let _ = (
        <sievopt::modelling::Modeller>::new,
        <sievopt::modelling::Modeller>::variable,
        <sievopt::modelling::Modeller>::parameter,
        <sievopt::modelling::Modeller>::minimise,
        <sievopt::modelling::Modeller>::maximise,
        <sievopt::modelling::Modeller>::build,
    );
    let _ = (<sievopt::modelling::Solved>::sensitivity,);
    let _ = (
        <sievopt::modelling::Symbol>::as_constant,
        <sievopt::modelling::Symbol>::as_variable,
        <sievopt::modelling::Symbol>::as_parameter,
        <sievopt::modelling::Symbol>::trace,
    );
    let _ = (<sievopt::nl::NlProblem>::relaxed_count,);
    let _ = (<sievopt::norm::DiagonalNorm>::running_maximum,);
    let _ = |sievopt::numerics::linear_algebra::Assembled { whole: _, .. }: sievopt::numerics::linear_algebra::Assembled<f64>| ();
    let _ = (
        <sievopt::numerics::linear_algebra::Assembled<f64>>::new,
        <sievopt::numerics::linear_algebra::Assembled<f64>>::load,
    );
    let _ = (
        <sievopt::numerics::linear_algebra::EqualityProgram>::new,
        <sievopt::numerics::linear_algebra::EqualityProgram>::solve,
    );
    {
        use sievopt::numerics::linear_algebra::Factorisation::{Singular, Solved, TooManyNegative};
    }
    let _ = |sievopt::numerics::linear_algebra::KktSystem { vector: _, .. }: sievopt::numerics::linear_algebra::KktSystem| ();
    let _ = (
        <sievopt::numerics::linear_algebra::KktSystem>::new::<f64>,
        <sievopt::numerics::linear_algebra::KktSystem>::load::<f64>,
        <sievopt::numerics::linear_algebra::KktSystem>::load_jacobian::<f64>,
        <sievopt::numerics::linear_algebra::KktSystem>::set_shift::<f64>,
        <sievopt::numerics::linear_algebra::KktSystem>::diagonals,
        <sievopt::numerics::linear_algebra::KktSystem>::parts,
        <sievopt::numerics::linear_algebra::KktSystem>::factor_and_solve,
        <sievopt::numerics::linear_algebra::KktSystem>::solve,
    );
    let _ = (
        <sievopt::numerics::linear_algebra::Projector>::new::<f64>,
        <sievopt::numerics::linear_algebra::Projector>::factorise::<f64>,
        <sievopt::numerics::linear_algebra::Projector>::project::<f64>,
    );
    let _ = |sievopt::numerics::linear_algebra::Shifts { model: _, constraints: _, .. }: sievopt::numerics::linear_algebra::Shifts| ();
    let _ = (<sievopt::numerics::linear_algebra::Shifts>::is_nonconvex,);
    let _ = (
        <sievopt::numerics::linear_algebra::SymmetricSolver>::new,
        <sievopt::numerics::linear_algebra::SymmetricSolver>::of,
        <sievopt::numerics::linear_algebra::SymmetricSolver>::factor_and_solve,
        <sievopt::numerics::linear_algebra::SymmetricSolver>::solve,
    );
    let _ = (
        <sievopt::numerics::subproblem::ConjugateGradients<f64>>::new,
        <sievopt::numerics::subproblem::ConjugateGradients<f64>>::minimise,
        <sievopt::numerics::subproblem::ConjugateGradients<f64>>::minimise_relative_to,
    );
    let _ = (
        <sievopt::numerics::subproblem::Faces<f64>>::new,
        <sievopt::numerics::subproblem::Faces<f64>>::set_fixes_every_bound,
    );
    let _ = (
        <sievopt::numerics::subproblem::Factorised<f64>>::new,
        <sievopt::numerics::subproblem::Factorised<f64>>::minimise,
    );
    let _ = |sievopt::numerics::subproblem::Forcing { most: _, power: _, .. }: sievopt::numerics::subproblem::Forcing| ();
    let _ = (
        <sievopt::numerics::subproblem::Lanczos<f64>>::new,
        <sievopt::numerics::subproblem::Lanczos<f64>>::minimise,
    );
    let _ = |sievopt::numerics::subproblem::Stopping {
                 forcing: _,
                 stops_if_nonconvex: _,
                 is_repeat: _,
                 ..
             }: sievopt::numerics::subproblem::Stopping| ();
    let _ = |sievopt::numerics::subproblem::Subproblem {
                 evaluator: _,
                 x: _,
                 quadratic: _,
                 norm: _,
                 fixed: _,
                 radius: _,
                 stops_if_nonconvex: _,
                 is_repeat: _,
                 ..
             }: sievopt::numerics::subproblem::Subproblem| ();
    let _ = (
        <sievopt::numerics::subproblem::Subproblem>::new,
        <sievopt::numerics::subproblem::Subproblem>::is_box,
        <sievopt::numerics::subproblem::Subproblem>::is_fixed,
        <sievopt::numerics::subproblem::Subproblem>::keep_fixed,
        <sievopt::numerics::subproblem::Subproblem>::gradient_at,
    );
    let _ =
        |sievopt::pairing::Pairing { has_weight: _, shared: _, .. }: sievopt::pairing::Pairing| ();
    let _ = (<sievopt::pairing::Pairing>::new, <sievopt::pairing::Pairing>::require_weight);
    let _ = (<sievopt::quadratic_program::ActiveSetSolver>::reserve,);
    {
        use sievopt::quadratic_program::Activity::{Free, Held, Lower, Upper};
    }
    let _ = (
        <sievopt::quadratic_program::WorkingSet>::variables,
        <sievopt::quadratic_program::WorkingSet>::rows,
    );
    let _ = (<sievopt::radius::ClassicRadius>::bounded_shrinkage,);
    let _ =
        (<sievopt::radius::TwoRadii>::shrinks_to_step, <sievopt::radius::TwoRadii>::squared_ratio);
    {
        use sievopt::recipe::Role::{LinearSolver, Loop, SubproblemSolver};
    }
    let _ = (<sievopt::restoration::FeasibilityPhase>::least_fraction,);
    let _ = (<sievopt::restoration::Restoration<()>>::reduction,);
    {
        use sievopt::sif::SifError::{Gzip, Io, Malformed, Parameter, TooLarge, Unsupported};
    }
    let _ = (
        <sievopt::sif::SifFile>::from_bytes,
        <sievopt::sif::SifFile>::from_mps_bytes,
        <sievopt::sif::SifFile>::classification,
        <sievopt::sif::SifFile>::parameters,
        <sievopt::sif::SifFile>::with_parameter,
        <sievopt::sif::SifFile>::with_relaxed_integrality,
        <sievopt::sif::SifFile>::warnings,
        <sievopt::sif::SifFile>::problem,
    );
    let _ = (
        <sievopt::step::BarrierLeastSquares>::gap_share,
        <sievopt::step::BarrierLeastSquares>::initial_damping,
        <sievopt::step::BarrierLeastSquares>::push,
    );
    let _ = (<sievopt::step::BarrierStep>::divergence_patience,);
    let _ = (
        <sievopt::step::CompositeBarrierStep>::interior,
        <sievopt::step::CompositeBarrierStep>::normal_share,
    );
    let _ = (<sievopt::step::CompositeStep>::barrier,);
    let _ = (<sievopt::step::GradientProjection>::fixes_every_bound,);
    let _ = (
        <sievopt::step::KrylovCompositeStep>::normal_bound,
        <sievopt::step::KrylovCompositeStep>::normal_share,
        <sievopt::step::KrylovCompositeStep>::least_gradient,
        <sievopt::step::KrylovCompositeStep>::forcing,
    );
    let _ = (
        <sievopt::step::PredictorCorrectorStep>::boundary_share,
        <sievopt::step::PredictorCorrectorStep>::correctors,
    );
    let _ = (<sievopt::step::QpStep>::plain_first, <sievopt::step::QpStep>::full_multipliers);
    let _ = (<sievopt::step::TruncatedCg>::projected_target,);
    let _ = (<sievopt::step::TwoLoopStep>::memory,);
    let _ = (
        <sievopt::storage::Compressed<()>>::with_capacity,
        <sievopt::storage::Compressed<()>>::from_parts,
        <sievopt::storage::Compressed<()>>::reset,
        <sievopt::storage::Compressed<()>>::sort_and_deduplicate,
        <sievopt::storage::Compressed<()>>::len,
        <sievopt::storage::Compressed<()>>::is_empty,
        <sievopt::storage::Compressed<()>>::capacity,
        <sievopt::storage::Compressed<()>>::starts,
        <sievopt::storage::Compressed<()>>::items,
        <sievopt::storage::Compressed<()>>::range,
        <sievopt::storage::Compressed<()>>::ranges,
        <sievopt::storage::Compressed<()>>::get,
        <sievopt::storage::Compressed<()>>::get_mut,
    );
    let _ = |sievopt::testing::Rig { point: _, quadratic: _, .. }: sievopt::testing::Rig| ();
    let _ = (
        <sievopt::testing::Rig>::formulation,
        <sievopt::testing::Rig>::parts,
        <sievopt::testing::Rig>::move_to,
        <sievopt::testing::Rig>::start_model,
        <sievopt::testing::Rig>::update_model,
        <sievopt::testing::Rig>::multiply,
        <sievopt::testing::Rig>::compute_step,
    );
    {
        use sievopt::testing::Sample::{Bounded, Equality, Equations, General, Unconstrained};
    }
    let _ = (<sievopt::testing::Sample>::ALL,);
    let _ = |sievopt::testing::Scenario { step: _, .. }: sievopt::testing::Scenario| ();
    let _ = (
        <sievopt::testing::Scenario>::new,
        <sievopt::testing::Scenario>::predicting,
        <sievopt::testing::Scenario>::trial,
    );
}
