//! The public paths that release 0.3.0 added, with the variants, fields and methods that it added.
//! Nothing here is ever removed.

#![allow(unused_imports, dead_code, reason = "naming an item is the test")]

mod sievopt_paths {
    use sievopt::{
        DerivativeFree, DerivativeFreeFilter, DerivativeFreeFit, DerivativeFreeFunnel,
        FiltranePreconditioned, FirstDerivatives, Interpolating, LeastSquaresForm, SampleContext,
        Simulator, StoredSafeguards, TrustFunnelMatrixFree, black_box, derivative_free_filter,
        derivative_free_fit, derivative_free_funnel, filtrane_matrix_free, filtrane_preconditioned,
        limits, nested, observation, reverse, tally, trust_funnel_matrix_free,
    };
}

mod sievopt_acceptance_paths {
    use sievopt::acceptance::NoiseTolerant;
}

mod sievopt_black_box_paths {
    use sievopt::black_box::{DerivativeErrors, Estimates, Simulated, Simulation};
}

mod sievopt_derivatives_paths {
    use sievopt::derivatives::Simulator;
}

mod sievopt_executor_paths {
    use sievopt::executor::{ResidualValues, ZeroOrder, with_cost};
}

mod sievopt_graph_paths {
    use sievopt::graph::{
        AsReal, DataRow, DualNumber, Spline, Surface, UserFunction, apply, map_rows, row_shape,
        sum_rows,
    };
}

mod sievopt_limits_paths {
    use sievopt::limits::{Clock, has_memory, report_shortage};
}

mod sievopt_linear_solver_paths {
    use sievopt::linear_solver::{
        NormalBuilder, NormalSystem, SymmetricSystem, SystemBuilder, Work,
    };
}

mod sievopt_loops_paths {
    use sievopt::loops::{DerivativeFree, DerivativeFreeLoop};
}

mod sievopt_model_paths {
    use sievopt::model::{QuadraticInterpolation, ResidualInterpolation};
}

mod sievopt_modelling_paths {
    use sievopt::modelling::{DataRow, Spline, Surface, UserFunction, map_rows, sum_rows};
}

mod sievopt_nested_paths {
    use sievopt::nested::{Nested, Penalised, Reformulation, options};
}

mod sievopt_nl_paths {
    use sievopt::nl::is_nl_file;
}

mod sievopt_norm_paths {
    use sievopt::norm::{RootMeanSquareNorm, ScaledBoxNorm};
}

mod sievopt_observation_paths {
    use sievopt::observation::{EvaluationRecord, Figures, Log, Phase, TrialRecord};
}

mod sievopt_prelude_paths {
    use sievopt::prelude::{
        Covariance, DataRow, Simulator, Spline, Surface, UserFunction, map_rows, sum_rows,
    };
}

mod sievopt_program_paths {
    use sievopt::program::Covariance;
}

mod sievopt_radius_paths {
    use sievopt::radius::PowellRadius;
}

mod sievopt_restoration_paths {
    use sievopt::restoration::ElasticPhase;
}

mod sievopt_reverse_paths {
    use sievopt::reverse::{Request, Session};
}

mod sievopt_step_paths {
    use sievopt::step::{
        CompositeQpStep, InexactCompositeStep, InexactNormalStep, RegisteredSolver, SolverObject,
    };
}

mod sievopt_storage_paths {
    use sievopt::storage::check_replaceable;
}

mod sievopt_tally_paths {
    use sievopt::tally::{count_factorisation, count_inner_iterations};
}

fn members() {
    {
        fn kept<It: sievopt::AcceptanceTest>() {
            let _ = (
                It::judge,
                It::start,
                It::accept,
                It::abandon,
                It::admits,
                It::shortest_fraction,
                It::needs_derivatives,
                It::view,
                It::ceiling,
                It::filter_size,
                It::corners,
                It::barring_entry,
                It::shared,
                It::shared_mut,
                It::add_figures,
                It::validate,
                It::suits,
            );
        }
    }
    {
        use sievopt::Algorithm::{DerivativeFreeFilter, DerivativeFreeFit, DerivativeFreeFunnel};
    }
    let _ = |it: sievopt::Arrival| _ = (&it.has_multipliers,);
    let _ = (
        <sievopt::Evaluator>::simulations,
        <sievopt::Evaluator>::begin_iteration,
        <sievopt::Evaluator>::jacobian_product,
        <sievopt::Evaluator>::transposed_jacobian_product,
        <sievopt::Evaluator>::precondition,
    );
    let _ = (
        <sievopt::Formulation>::is_noisy,
        <sievopt::Formulation>::objective_noise,
        <sievopt::Formulation>::constraint_noise,
        <sievopt::Formulation>::noise_in,
        <sievopt::Formulation>::write_start,
        <sievopt::Formulation>::is_matrix_free,
        <sievopt::Formulation>::is_black_box,
        <sievopt::Formulation>::first_derivatives,
        <sievopt::Formulation>::max_evaluations,
        <sievopt::Formulation>::has_preconditioner,
        <sievopt::Formulation>::objective_factor,
        <sievopt::Formulation>::constraint_factors,
        <sievopt::Formulation>::free_variables,
        <sievopt::Formulation>::require_jacobian,
    );
    let _ = (<sievopt::LeastSquaresForm>::new,);
    let _ = |it: sievopt::LeastSquaresForm| _ = (&it.fit, &it.goal, &it.constant, &it.is_norm);
    {
        fn kept<It: sievopt::LinearSolver>() {
            let _ = (It::factorise, It::solve, It::analyse, It::has_careful_pivoting, It::work);
        }
    }
    {
        fn kept<It: sievopt::Loop>() {
            let _ =
                (It::name, It::iterate, It::start, It::add_figures, It::validate, It::has_region);
        }
    }
    {
        fn kept<It: sievopt::Method>() {
            let _ = (
                It::name,
                It::subject,
                It::validate,
                It::prepare,
                It::start,
                It::iterate,
                It::frontier,
                It::figures,
                It::has_exact_model,
                It::takes_products,
                It::supplies_derivatives,
                It::takes_black_box,
                It::takes_fit,
                It::takes_cheaper_products,
                It::warnings,
                It::safeguards,
                It::linear_solver,
                It::stopping_rule,
                It::fall_back,
            );
        }
    }
    {
        fn kept<It: sievopt::Model>() {
            let _ = (
                It::start,
                It::update,
                It::subject,
                It::is_exact,
                It::takes_products,
                It::learn,
                It::supplies_derivatives,
                It::estimate_derivatives,
                It::improve,
                It::add_figures,
                It::validate,
                It::suits,
            );
        }
    }
    let _ = (<sievopt::Moves>::noise, <sievopt::Moves>::improve_model);
    {
        fn kept<It: sievopt::Norm>() {
            let _ = (
                It::length,
                It::shape,
                It::violation,
                It::write_radii,
                It::precondition,
                It::bandwidth,
                It::entry,
                It::start,
                It::update,
                It::add_figures,
                It::validate,
                It::suits,
            );
        }
    }
    {
        fn kept<It: sievopt::Problem>() {
            let _ = (
                It::description,
                It::values,
                It::gradients,
                It::simulate,
                It::hessian,
                It::hessian_product,
                It::jacobian_product,
                It::transposed_jacobian_product,
                It::precondition,
                It::hidden_evaluations,
                It::doubt,
                It::smooth_form,
                It::are_products_cheaper,
                It::least_squares_form,
                It::kink_between,
            );
        }
    }
    let _ = (<sievopt::Progress>::figures, <sievopt::Progress>::log);
    {
        fn kept<It: sievopt::RadiusPolicy>() {
            let _ = (It::start, It::radii, It::update, It::sets, It::add_figures, It::validate);
        }
    }
    {
        fn kept<It: sievopt::RestorationPhase>() {
            let _ = (
                It::restore,
                It::start,
                It::is_present,
                It::takes_products,
                It::restores_stationarity,
                It::warnings,
                It::add_figures,
                It::validate,
                It::prepare,
            );
        }
    }
    let _ = (<sievopt::Run>::log,);
    let _ = (<sievopt::SampleContext>::new,);
    let _ = |it: sievopt::SampleContext| _ = (&it.evaluator, &it.radii);
    {
        fn kept<It: sievopt::Scalar>() {
            let _ = (It::of, It::as_f64);
        }
    }
    {
        fn kept<It: sievopt::Solve<f64>>() {
            let _ = (It::solve, It::solve_with);
        }
    }
    {
        fn kept<It: sievopt::StepComputer>() {
            let _ = (
                It::compute,
                It::correct,
                It::start,
                It::arrive,
                It::measure,
                It::is_settled,
                It::needs_matrix,
                It::takes_products,
                It::finds_curvature,
                It::ignores,
                It::add_figures,
                It::validate,
                It::suits,
            );
        }
    }
    {
        fn kept<It: sievopt::acceptance::DecreaseRule<f64>>() {
            let _ = (It::holds, It::validate);
        }
    }
    {
        fn kept<It: sievopt::acceptance::FilterEntry<f64>>() {
            let _ = (It::write,);
        }
    }
    {
        fn kept<It: sievopt::acceptance::InfeasibilityMeasure<f64>>() {
            let _ = (It::measure, It::name, It::needs_derivatives);
        }
    }
    {
        fn kept<It: sievopt::acceptance::SwitchingCondition<f64>>() {
            let _ = (It::holds, It::shortest_fraction, It::validate);
        }
    }
    let _ = (<sievopt::differences::Site<f64>>::with_noise,);
    {
        fn kept<It: sievopt::executor::Constraints>() {
            let _ = (It::constraint_bounds, It::constraints, It::constraint_jacobian);
        }
    }
    {
        fn kept<It: sievopt::executor::Matrix<f64>>() {
            let _ = (It::rows, It::columns, It::entry);
        }
    }
    {
        fn kept<It: sievopt::executor::Vector<f64>>() {
            let _ = (It::from_entries, It::entries);
        }
    }
    {
        fn kept<It: sievopt::graph::AsReal>() {
            let _ = (It::to_real, It::from_real);
        }
    }
    {
        fn kept<It: sievopt::graph::Real>() {
            let _ = (
                It::sqrt,
                It::exp,
                It::ln,
                It::log10,
                It::sin,
                It::cos,
                It::tan,
                It::asin,
                It::acos,
                It::atan,
                It::sinh,
                It::cosh,
                It::tanh,
                It::asinh,
                It::acosh,
                It::atanh,
                It::abs,
                It::ln_1p,
                It::exp_m1,
                It::erf,
                It::erfc,
                It::ln_gamma,
                It::normal_cdf,
                It::ln_normal_cdf,
                It::softplus,
                It::log2,
                It::sin_cos,
                It::recip,
                It::powi,
            );
        }
    }
    {
        fn kept<It: sievopt::linear_solver::NormalSystem>() {
            let _ = (It::factorise, It::solve);
        }
    }
    {
        fn kept<It: sievopt::linear_solver::SymmetricSystem>() {
            let _ = (It::factor_and_solve, It::solve);
        }
    }
    {
        fn kept<It: sievopt::modelling::Block>() {
            let _ = (It::extent, It::entries);
        }
    }
    let _ = (
        <sievopt::modelling::Instance>::variables,
        <sievopt::modelling::Instance>::parameters,
        <sievopt::modelling::Instance>::constraints,
    );
    {
        fn kept<It: sievopt::modelling::Interval>() {
            let _ = (It::ends,);
        }
    }
    let _ = (<sievopt::modelling::Loss>::in_groups_of,);
    {
        fn kept<It: sievopt::nested::Reformulation>() {
            let _ = (
                It::describe,
                It::values,
                It::gradients,
                It::needs_derivatives,
                It::hessian,
                It::hessian_product,
            );
        }
    }
    {
        fn kept<It: sievopt::pairing::Rules>() {
            let _ = (It::check,);
        }
    }
    let _ = (
        <sievopt::program::Covariance>::standard_errors,
        <sievopt::program::Covariance>::undetermined,
        <sievopt::program::Covariance>::block,
    );
    let _ = (<sievopt::program::Program>::instance, <sievopt::program::Program>::loss);
    let _ = (<sievopt::recipe::Recipe>::with_settings,);
    {
        use sievopt::reverse::Request::{
            Finished, Gradients, Hessian, HessianProduct, JacobianProduct, Precondition,
            TransposedJacobianProduct, Values,
        };
    }
    let _ = (
        <sievopt::reverse::Session>::advance,
        <sievopt::reverse::Session>::fail,
        <sievopt::reverse::Session>::stop,
    );
    {
        fn kept<It: sievopt::step::RegisteredSolver>() {
            let _ = (It::clone_boxed,);
        }
    }
    {
        fn kept<It: sievopt::step::SolverObject<f64>>() {
            let _ = (It::minimise_boxed, It::reserve_boxed);
        }
    }
    {
        fn kept<It: sievopt::step::SubproblemSolver>() {
            let _ = (It::minimise, It::reserve);
        }
    }
    {
        fn kept<It: sievopt::storage::Offset>() {
            let _ = (It::of, It::position);
        }
    }
}
