//! The vocabulary and the loops of sievopt: one [`Problem`], six traits and four loops.
//!
//! | Trait | The question it answers |
//! |---|---|
//! | [`Model`] | What do the functions look like near here? |
//! | [`StepComputer`] | Which step, and what does the model predict for it? |
//! | [`AcceptanceTest`] | Is the trial point taken? |
//! | [`RadiusPolicy`] | How long may the next step be? |
//! | [`RestorationPhase`] | How do we reach a less infeasible point? |
//! | [`Norm`] | How long is this vector? |
//!
//! A [`Composition`] puts one component of each trait under a [`Loop`], and is a [`Method`].
//! [`TrustRegion`], [`LineSearch`], [`InexactRestoration`] and [`DerivativeFree`] are built in; a new
//! loop is written with the same [`Moves`]. A [`Run`] drives a method, and decides when to stop. Any other
//! rule that changes the iterates is a [`Safeguard`], and [`testing`] tries a component alone.
//!
//! This crate holds no optimisation method; most users want the `sievopt` crate.

pub mod black_box;
mod error;
// Under the name `argmin`, a glob import of this crate would hide argmin itself.
#[path = "argmin/mod.rs"]
pub mod executor;
pub mod limits;
pub mod loops;
pub mod nested;
pub mod observation;
pub mod pairing;
mod problem;
mod run;
mod safeguards;
mod scalar;
pub mod storage;
mod success;
pub mod tally;
pub mod testing;
pub mod threads;
mod traits;
pub mod vector;

pub use error::{Error, EvaluationError};
pub use loops::{
    Composition, DerivativeFree, InexactRestoration, LineSearch, Loop, Moves, StoppingRule,
    TrustRegion, Workspace,
};
pub use problem::differences;
pub use problem::evaluator::Evaluator;
pub use problem::formulation::Formulation;
pub use problem::point::Point;
pub use problem::statement::{
    Description, FirstDerivatives, Goal, Lagrangian, LeastSquaresForm, Problem, SecondDerivatives,
    Sparsity,
};
pub use run::Run;
pub use run::iteration::{Frontier, Iteration, Rejections, StepKind};
pub use run::method::{Method, Progress, Solve};
pub use run::options::Options;
pub use run::resolver::Resolver;
pub use run::solution::{Counts, Halt, Solution, Status};
pub use safeguards::{Safeguard, Safeguards, StoredSafeguards};
pub use scalar::Scalar;
pub use storage::{Pattern, SparseMatrix, envelope};
pub use success::residuals::Stationarity;
pub use traits::acceptance::{AcceptanceTest, Candidate, Fault, Measures, Merit, Trial, Verdict};
pub use traits::linear_solver::{self, Backend, LinearSolver};
pub use traits::model::{Feedback, Model, ModelContext, SampleContext, Subject};
pub use traits::norm::{Norm, NormContext, Shape};
pub use traits::part::{Part, Scratch};
pub use traits::quadratic::Quadratic;
pub use traits::radius::{Control, Outcome, Radii, RadiusContext, RadiusPolicy};
pub use traits::restoration::{NoRestoration, RestorationContext, RestorationPhase};
pub use traits::step::{Arrival, MeasureContext, Step, StepComputer, StepContext};
