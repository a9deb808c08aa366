//! Step computers: which step, and what does the model predict for it?

mod any_solver;
mod barrier;
mod composite;
mod composite_qp;
mod gltr;
mod gradient_projection;
mod inexact_composite;
mod inexact_normal;
mod kkt_newton;
mod krylov_composite;
mod more_sorensen;
mod quadratic_program;
mod tangential;
mod truncated_cg;
mod two_loop;

pub use any_solver::{AnySubproblemSolver, BoxedSolver};
#[doc(hidden)]
pub use any_solver::{RegisteredSolver, SolverObject};
pub use barrier::{
    BarrierLeastSquares, BarrierStep, BarrierUpdate, CompositeBarrierStep, PredictorCorrectorStep,
};
pub use composite::CompositeStep;
pub use composite_qp::CompositeQpStep;
pub use gltr::Gltr;
pub use gradient_projection::GradientProjection;
pub use inexact_composite::InexactCompositeStep;
pub use inexact_normal::InexactNormalStep;
pub use kkt_newton::KktNewton;
pub use krylov_composite::KrylovCompositeStep;
pub use more_sorensen::MoreSorensen;
pub use quadratic_program::QpStep;
pub use sievopt_numerics::subproblem::SubproblemSolver;
pub use truncated_cg::TruncatedCg;
pub use two_loop::TwoLoopStep;
