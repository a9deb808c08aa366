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
//! # Solving a problem
//!
//! Most programs need only the [`prelude`] and this table.
//!
//! | To | See |
//! |---|---|
//! | State a problem with closures | [`Program`]; [`program`] has fits and their statistics, and [`graph`] the traced numbers |
//! | State one with named vectors and parameters | [`modelling`] |
//! | State one with your own derivatives | [`Problem`], with [`Description`], [`Goal`], [`Sparsity`], [`SecondDerivatives`], [`Lagrangian`] and [`EvaluationError`] |
//! | State one with no derivatives | [`Simulator`], [`FirstDerivatives`]; [`black_box`] has what a run learns of it |
//! | Read one from a file | [`nl`], [`sif`] |
//! | Solve it | [`solve`], which uses [`Auto`]; or [`Solve`] on any algorithm, with [`Options`] |
//! | Read the result | [`Solution`], [`Status`], [`Counts`], [`Error`] |
//! | Watch the iterations | [`Progress`], [`Iteration`], [`StepKind`], [`Rejections`] |
//! | Solve it again, or from many starts | [`modelling::Instance`], [`Resolver`], [`Multistart`] |
//! | Find out why it fails | [`diagnosis`], and [`derivatives`] to check yours |
//! | Keep the loop in your own code, or resume it | [`Run`], [`reverse`], [`checkpoint`] |
//! | Run under argmin | [`executor`], [`executor_for!`] |
//! | Solve a linear or quadratic program directly | [`quadratic_program`], [`SparseMatrix`], [`Pattern`] |
//!
//! The rest of this page is for those who [choose an algorithm](#choosing-an-algorithm),
//! [compose one](#composing-an-algorithm), [write a component](#writing-a-component), or
//! [write a loop or a linear solver](#writing-a-loop-or-a-linear-solver).
//!
//! # Choosing an algorithm
//!
//! Each named algorithm is a function and a type. The function gives the algorithm its constants;
//! the type's `Default` has only each component's own. [`Algorithm`] names them at run time.
//!
//! | For | Tuned | As published |
//! |---|---|---|
//! | Any constraints, small problems | [`filter_sqp`], [`funnel_sqp`], [`trust_funnel`] | |
//! | Any constraints, large problems | [`interior_filter`], [`interior_filter_large`] | |
//! | Any constraints, by inexact restoration | [`filter_ir`], [`filter_ir_no_feasibility`] | [`filter_ir_paper`], [`filter_ir_no_feasibility_paper`] |
//! | Equalities | [`trust_funnel`], [`line_search_filter`] | [`trust_funnel_paper`], [`line_search_filter_paper`] |
//! | Bounds | [`bound_filter`], [`bound_no_filter`], [`lbfgs`] | [`bound_filter_paper`], [`bound_no_filter_paper`] |
//! | Equations and least squares | [`filtrane`], [`filtrane_no_filter`] | [`filtrane_paper`], [`filtrane_no_filter_paper`] |
//! | Linear and convex quadratic programs | [`predictor_corrector`] | |
//! | A Jacobian known only by its products | [`trust_funnel_matrix_free`], [`filtrane_matrix_free`], [`filtrane_preconditioned`] | |
//! | Costly or noisy values, and no derivatives | [`derivative_free_funnel`], [`derivative_free_filter`], [`derivative_free_fit`] | |
//!
//! Each function's page links to its type, such as [`FilterSqp`], which shows its components.
//!
//! # Composing an algorithm
//!
//! | To | See |
//! |---|---|
//! | Choose a loop | [`TrustRegion`], [`LineSearch`], [`InexactRestoration`], [`DerivativeFree`]; each is a [`Composition`], and so a [`Method`] |
//! | Choose its components | [`model`], [`step`], [`acceptance`], [`radius`], [`norm`], [`restoration`] |
//! | Take a ready restoration phase | [`filtrane_restoration`], [`interior_restoration`], [`ElasticRestoration`], [`LpRestoration`], [`NoRestoration`] |
//! | Compose at run time, from a file | [`recipe`] |
//! | Switch off the rules outside the components | [`Safeguards`], [`Safeguard`] |
//! | Stop by a paper's own rule | [`StoppingRule`] |
//! | Record what a method does | [`observation`], [`Frontier`] |
//! | Get test problems | The module `collection`, with the feature of that name |
//!
//! # Writing a component
//!
//! | Trait | It is given | It answers with |
//! |---|---|---|
//! | [`Model`] | [`ModelContext`], [`SampleContext`], [`Feedback`] | [`Quadratic`], [`Subject`] |
//! | [`StepComputer`] | [`StepContext`], [`Arrival`], [`MeasureContext`] | [`Step`], [`Measures`] |
//! | [`AcceptanceTest`] | [`Trial`], [`Candidate`] | [`Verdict`], [`Merit`], [`Fault`] |
//! | [`RadiusPolicy`] | [`RadiusContext`], [`Outcome`] | [`Radii`], [`Control`] |
//! | [`Norm`] | [`NormContext`] | [`Shape`] |
//! | [`RestorationPhase`] | [`RestorationContext`] | A new [`Point`], or a [`Halt`] |
//!
//! | To | See |
//! |---|---|
//! | Read the scaled problem, and evaluate it | [`Formulation`], [`Evaluator`], [`Point`], [`Stationarity`], [`LeastSquaresForm`] |
//! | Compute | [`Scalar`], [`vector`], [`numerics`], [`differences`]; [`nested`] runs a method on a subproblem |
//! | Keep workspace, and be stored | [`Scratch`], [`Part`] |
//! | Say which components fit with yours | [`pairing`], [`pairs_with!`] |
//! | Let recipes name it | [`register!`] |
//! | Test it alone | [`testing`] |
//!
//! # Writing a loop or a linear solver
//!
//! | To | See |
//! |---|---|
//! | Write a loop | [`Loop`], [`Moves`], [`loops`] |
//! | Write a whole method | [`Method`], [`Workspace`], [`impl_solver!`] |
//! | Write a linear solver | [`LinearSolver`], [`Backend`], [`linear_solver`], [`register_backend!`] |
//! | Obey the limits on time and memory, and count work | [`limits`], [`tally`] |
//! | Store matrices and state | [`storage`], [`envelope`], [`StoredSafeguards`] |

mod activity;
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
