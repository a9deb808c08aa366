//! Nonlinear optimisation with filter and funnel methods.
//!
//! ```
//! use sievopt::prelude::*;
//!
//! let solution = Program::new([0.0, 0.0])
//!     .maximise(|x| x[0] + x[1])
//!     .constraint(..=2.0, |x| x[0] * x[0] + x[1] * x[1])
//!     .solve()?;
//! assert!((solution.objective - 2.0).abs() < 1e-5);
//! # Ok::<(), sievopt::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | State a problem | [`Program`] for closures, [`modelling`] for named blocks and parameters, [`Problem`] for derivatives by hand, [`nl`] and [`sif`] for files |
//! | Solve it | [`solve`], or [`Solve`] on an algorithm such as [`filter_sqp`]; [`Options`], [`Solution`] |
//! | Solve it again, or from many starts | [`modelling::Instance`], [`Resolver`], [`Multistart`] |
//! | Find out why it fails | [`diagnosis`], and [`derivatives`] to check yours |
//! | Keep the loop in your own code | [`reverse`] |
//! | Run under argmin | [`executor`] |
//! | Compose an algorithm | [`TrustRegion`], [`LineSearch`], [`InexactRestoration`]; [`recipe`] at run time |
//! | Choose its components | [`model`], [`step`], [`acceptance`], [`radius`], [`norm`], [`restoration`] |
//! | Write your own | [`loops`], [`numerics`], [`linear_solver`], [`pairing`]; [`testing`] |
//! | Switch off the rules outside them | [`Safeguards`] |
//!
//! Each named algorithm is a type, such as [`FilterSqp`], and a function, such as [`filter_sqp`]. The
//! function gives it the algorithm's constants; the type's `Default` has only each component's own.

mod algorithm;
mod argmin;
mod auto;
pub mod checkpoint;
#[cfg(feature = "collection")]
pub mod collection;
mod compositions;
pub mod diagnosis;
pub mod modelling;
mod multistart;
pub mod prelude;
pub mod program;
pub mod recipe;
pub mod reverse;

pub use algorithm::Algorithm;
pub use auto::Auto;
pub use compositions::*;
pub use multistart::Multistart;
pub use program::Program;
pub use sievopt_components::{
    Part, acceptance, derivatives, graph, model, nl, norm, quadratic_program, radius, restoration,
    step,
};
pub use sievopt_framework::{
    AcceptanceTest, Arrival, Backend, Candidate, Composition, Control, Counts, DerivativeFree,
    Description, Error, EvaluationError, Evaluator, Fault, Feedback, FirstDerivatives, Formulation,
    Frontier, Goal, Halt, InexactRestoration, Iteration, Lagrangian, LeastSquaresForm, LineSearch,
    LinearSolver, Loop, MeasureContext, Measures, Merit, Method, Model, ModelContext, Moves,
    NoRestoration, Norm, NormContext, Options, Outcome, Pattern, Point, Problem, Progress,
    Quadratic, Radii, RadiusContext, RadiusPolicy, Rejections, Resolver, RestorationContext,
    RestorationPhase, Run, Safeguard, Safeguards, SampleContext, Scalar, Scratch,
    SecondDerivatives, Shape, Solution, Solve, SparseMatrix, Sparsity, Stationarity, Status, Step,
    StepComputer, StepContext, StepKind, StoppingRule, StoredSafeguards, Subject, Trial,
    TrustRegion, Verdict, Workspace, black_box, differences, envelope, executor, executor_for,
    impl_solver, limits, linear_solver, loops, nested, observation, pairing, pairs_with,
    register_backend, storage, tally, testing, vector,
};
pub use sievopt_modelling::derivatives::Simulator;
pub use sievopt_modelling::sif;
pub use sievopt_numerics as numerics;

/// Solves a problem with [`Auto`] and the default options.
///
/// Returns `Err` only for a malformed problem; check [`Solution::status`] for the rest.
pub fn solve<T: Scalar>(problem: &mut dyn Problem<T>) -> Result<Solution<T>, Error> {
    Auto::default().solve(problem)
}
