//! A whole algorithm, and the plain way to run one.

use std::ops::ControlFlow;

use crate::observation::{Figures, Log};
use crate::{
    Backend, Description, Error, Evaluator, Formulation, Frontier, Halt, Iteration, Options,
    Problem, Run, Safeguards, Scalar, Solution, Status, StoppingRule, Subject, Workspace,
};

/// An algorithm: a [`Composition`](crate::Composition), or a strategy that chooses among several.
///
/// Call it through [`Solve`], a [`Run`], or argmin's `Executor`. A new algorithm is usually a
/// composition with other components or another [`Loop`](crate::Loop); implement this trait only to
/// wrap or to choose among methods.
pub trait Method<T: Scalar = f64>: Send {
    /// The name that reports give it.
    fn name(&self) -> &str;

    /// The function that it minimises.
    fn subject(&self) -> Subject;

    /// Checks what needs no problem: the parameters, and that the components fit together.
    fn validate(&self) -> Result<(), Error>;

    /// Checks that it suits the problem, before a run starts.
    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error>;

    /// Forgets everything, and begins at the workspace's point, which has been evaluated.
    fn start(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt>;

    /// Takes one iteration.
    fn iterate(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt>;

    /// What its acceptance test now forbids.
    fn frontier(&self) -> Frontier<T>;

    /// What its components say of their own state.
    fn figures(&self) -> Figures {
        Figures::default()
    }

    /// Whether its model has the true curvature. Only then does the run evaluate the Hessian too, to
    /// size the variables and to check second order: a quasi-Newton method never pays for one.
    fn has_exact_model(&self) -> bool {
        true
    }

    /// Whether it works on a [matrix-free](Formulation::is_matrix_free) problem, whose points hold no
    /// Jacobian. If not, a run refuses such a problem.
    fn takes_products(&self) -> bool {
        false
    }

    /// Whether its model [supplies the derivatives](crate::Model::supplies_derivatives), so that the run
    /// need not take finite differences of a black box for it.
    fn supplies_derivatives(&self) -> bool {
        false
    }

    /// Whether it would rather treat a problem as a [black box](crate::black_box) than call its
    /// [`gradients`](Problem::gradients).
    fn takes_black_box(&self, description: &Description<T>) -> bool {
        let _ = description;
        self.supplies_derivatives()
    }

    /// Whether it would rather solve a sum of squares in this many variables in its
    /// [least-squares form](Problem::least_squares_form).
    fn takes_fit(&self, variables: usize) -> bool {
        let _ = variables;
        self.subject() == Subject::SquaredViolation
    }

    /// Whether it would rather take the Hessian of a problem of this size by its products, where
    /// [those are cheaper](Problem::are_products_cheaper).
    fn takes_cheaper_products(&self, variables: usize, constraints: usize) -> bool {
        let _ = (variables, constraints);
        false
    }

    /// Says which of its parts have no effect as they are paired. Such a method still runs.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// The safeguards that it allows.
    fn safeguards(&self) -> Safeguards {
        Safeguards::ALL
    }

    /// The linear solver that it asks for, if not sievopt's own.
    fn linear_solver(&self) -> Option<Backend> {
        None
    }

    /// The published rule that it stops by, if not sievopt's own.
    fn stopping_rule(&self) -> Option<StoppingRule> {
        None
    }

    /// Whether it will begin again in another way, after ending with `status`.
    fn fall_back(&mut self, status: Status) -> bool {
        let _ = status;
        false
    }
}

impl<T: Scalar, M: Method<T> + ?Sized> Method<T> for Box<M> {
    crate::traits::forward! {
        fn name(&self) -> &str;
        fn subject(&self) -> Subject;
        fn validate(&self) -> Result<(), Error>;
        fn frontier(&self) -> Frontier<T>;
        fn figures(&self) -> Figures;
        fn warnings(&self) -> Vec<String>;
        fn safeguards(&self) -> Safeguards;
        fn linear_solver(&self) -> Option<Backend>;
        fn stopping_rule(&self) -> Option<StoppingRule>;
        fn has_exact_model(&self) -> bool;
        fn takes_products(&self) -> bool;
        fn supplies_derivatives(&self) -> bool;
        fn takes_black_box(&self, description: &Description<T>) -> bool;
        fn takes_fit(&self, variables: usize) -> bool;
        fn takes_cheaper_products(&self, variables: usize, constraints: usize) -> bool;
    }
    crate::traits::forward! {
        fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error>;
        fn start(&mut self, evaluator: &mut Evaluator<T>, workspace: &mut Workspace<T>) -> Result<(), Halt>;
        fn iterate(&mut self, evaluator: &mut Evaluator<T>, workspace: &mut Workspace<T>) -> Result<(), Halt>;
        fn fall_back(&mut self, status: Status) -> bool;
    }
}

/// What a callback sees, at the start and after each iteration.
pub struct Progress<'a, T: Scalar = f64> {
    run: &'a Run<T>,
    method: &'a dyn Method<T>,
}

impl<T: Scalar> Progress<'_, T> {
    /// The figures of the iteration.
    pub fn iteration(&self) -> &Iteration<T> {
        self.run.iteration()
    }

    /// The current point, in the problem's own variables.
    pub fn x(&self) -> &[T] {
        self.run.x()
    }

    /// The name of the algorithm that is running.
    pub fn algorithm(&self) -> &str {
        self.method.name()
    }

    /// The filter or the funnel.
    pub fn frontier(&self) -> Frontier<T> {
        self.method.frontier()
    }

    /// The components' own columns and counters.
    pub fn figures(&self) -> Figures {
        self.method.figures()
    }

    /// The iteration's trials and evaluations, if the options [ask](Options::with_log).
    pub fn log(&self) -> Option<&Log> {
        self.run.log()
    }
}

/// Runs a [`Method`] to its end.
///
/// Each function returns `Err` only for a malformed problem, option or composition.
pub trait Solve<T: Scalar>: Method<T> + Sized {
    /// Solves with the default options.
    fn solve(&mut self, problem: &mut dyn Problem<T>) -> Result<Solution<T>, Error> {
        self.solve_with(problem, &Options::default())
    }

    /// Solves with the given options.
    fn solve_with(
        &mut self,
        problem: &mut dyn Problem<T>,
        options: &Options,
    ) -> Result<Solution<T>, Error> {
        self.solve_watched(problem, options, |_| ControlFlow::Continue(()))
    }

    /// Solves under the eye of a callback, which can stop the solve by returning `Break`.
    fn solve_watched(
        &mut self,
        problem: &mut dyn Problem<T>,
        options: &Options,
        mut watch: impl FnMut(&Progress<T>) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        let mut run = Run::start(self, problem, options)?;
        let mut has_news = true;
        loop {
            if has_news && watch(&Progress { run: &run, method: self }).is_break() {
                run.stop(Status::Interrupted);
            }
            if run.status().is_some() {
                return Ok(run.solution());
            }
            let before = *run.iteration();
            run.advance(self, problem)?;
            has_news = run.status().is_none() || before != *run.iteration();
        }
    }
}

impl<T: Scalar, M: Method<T>> Solve<T> for M {}
