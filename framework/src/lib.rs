//! The vocabulary and the loops of sievopt: one [`Problem`], six traits and three loops.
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
//! [`TrustRegion`], [`LineSearch`] and [`InexactRestoration`] each take one component of each
//! trait and make a [`Method`] of them. A [`Run`] drives a method, and decides when to stop.
//! This crate holds no numerical method; most users want the `sievopt` crate.

#[doc(hidden)]
pub mod envelope;
mod error;
mod evaluator;
// Under the name `argmin`, a glob import of this crate would hide argmin itself.
#[path = "argmin/mod.rs"]
pub mod executor;
mod formulation;
mod iteration;
mod layout;
mod loops;
mod method;
mod optimality;
mod options;
pub mod pairing;
mod point;
mod problem;
mod quadratic;
mod run;
mod scalar;
mod scaling;
mod solution;
mod sparse;
mod traits;
pub mod vector;

pub use error::{Error, EvaluationError};
pub use evaluator::Evaluator;
pub use formulation::Formulation;
pub use iteration::{Frontier, Iteration, StepKind};
#[doc(hidden)]
pub use loops::Workspace;
pub use loops::{InexactRestoration, LineSearch, TrustRegion};
pub use method::{Method, Progress, Solve};
#[doc(hidden)]
pub use optimality::Stationarity;
pub use options::Options;
pub use point::Point;
pub use problem::{Description, Goal, Lagrangian, Problem, SecondDerivatives, Sparsity};
pub use quadratic::Quadratic;
pub use run::Run;
pub use scalar::Scalar;
pub use solution::{Counts, Halt, Solution, Status};
pub use sparse::{Pattern, SparseMatrix};
pub use traits::acceptance::{AcceptanceTest, Candidate, Fault, Measures, Merit, Trial, Verdict};
pub use traits::model::{Feedback, Model, ModelContext, Subject};
pub use traits::norm::{Norm, NormContext, Shape};
pub use traits::radius::{Outcome, Radii, RadiusContext, RadiusPolicy};
pub use traits::restoration::{NoRestoration, RestorationContext, RestorationPhase};
pub use traits::step::{Arrival, MeasureContext, Step, StepComputer, StepContext};
