//! Running a method on a subproblem, from inside a step or a restoration phase.
//!
//! A [`Reformulation`] states the subproblem by the values and derivatives of the problem being solved,
//! and [`Nested`] runs any method on it. Evaluations, factorisations and trials are those of the outer
//! run too, and so are its limits on time. [`Penalised`] is the usual reformulation:
//!
//! ```
//! use sievopt_framework::nested::{self, Nested, Penalised};
//! use sievopt_framework::{Halt, Method, Step, StepContext};
//!
//! /// The step to the minimiser of `f + ½‖c‖²`, within the bounds.
//! fn step(method: &mut dyn Method, context: &mut StepContext, step: &mut Step) -> Result<(), Halt> {
//!     let subproblem = Penalised::new(|_row, c| [0.5 * c * c, c, 1.0]);
//!     let options = nested::options(context.evaluator.formulation());
//!     let end = Nested::solve(context.evaluator, context.point, subproblem, method, &options)?;
//!     for (index, entry) in step.direction.iter_mut().enumerate() {
//!         *entry = end.x[index] - context.point.x[index];
//!     }
//!     Ok(())
//! }
//! ```

mod penalised;

pub use self::penalised::Penalised;
use crate::observation::Phase;
use crate::{
    Description, EvaluationError, Evaluator, Formulation, Halt, Lagrangian, Method, Options, Point,
    Problem, Run, Safeguard, Safeguards, Scalar, tally,
};

/// A problem whose variables begin with those of the scaled problem that is being solved.
///
/// Each function gets the subproblem's own `x`, and the outer problem's `point` there. Output buffers
/// arrive filled with zeros.
pub trait Reformulation<T: Scalar = f64> {
    /// The subproblem, for a solve from `start`. It is asked for once.
    fn describe(&mut self, formulation: &Formulation<T>, start: &Point<T>) -> Description<T>;

    /// Writes its constraints, and returns its objective.
    fn values(&mut self, x: &[T], point: &Point<T>, constraints: &mut [T]) -> T;

    /// Whether [`values`](Self::values) reads the point's derivatives. The other functions always may.
    fn needs_derivatives(&self) -> bool {
        false
    }

    /// Writes its gradient and its Jacobian.
    fn gradients(
        &mut self,
        x: &[T],
        outer: (&mut Evaluator<T>, &Point<T>),
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), Halt>;

    /// Writes its Hessian, if it declares a matrix.
    fn hessian(
        &mut self,
        at: &Lagrangian<T>,
        outer: (&mut Evaluator<T>, &Point<T>),
        values: &mut [T],
    ) -> Result<(), Halt> {
        let _ = (at, outer, values);
        Err(Halt::EvaluationError)
    }

    /// Writes its Hessian times `vector`, if it declares products.
    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        outer: (&mut Evaluator<T>, &Point<T>),
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        let _ = (at, outer, vector, product);
        Err(Halt::EvaluationError)
    }
}

/// Options for a subproblem: the outer tolerance and linear solver. The problem is scaled already, and
/// the outer run has its own remedies, so there is no scaling and no perturbation.
pub fn options<T: Scalar>(formulation: &Formulation<T>) -> Options {
    let options = Options::default()
        .with_tolerance(formulation.tolerance().as_f64())
        .with_scaling(false)
        .with_safeguards(Safeguards::ALL.without(Safeguard::Perturbation));
    formulation.linear_solver().into_iter().fold(options, Options::with_linear_solver)
}

/// A solve of a subproblem, in progress. It takes new memory each time that it is started.
pub struct Nested<T: Scalar, R> {
    run: Run<T>,
    subproblem: Subproblem<T, R>,
}

impl<T: Scalar, R: Reformulation<T>> Nested<T, R> {
    /// Runs `method` to its end, and returns the outer problem's point at the best iterate, with its
    /// derivatives. Its iterations count as inner ones. It fails only at a limit of the outer run, or
    /// if the method does not suit the subproblem.
    pub fn solve(
        evaluator: &mut Evaluator<T>,
        start: &Point<T>,
        reformulation: R,
        method: &mut dyn Method<T>,
        options: &Options,
    ) -> Result<Point<T>, Halt> {
        let mut nested = Self::start(evaluator, start, reformulation, method, options)?;
        while nested.run.status().is_none() {
            nested.advance(evaluator, method)?;
        }
        tally::count_inner_iterations(nested.run.counts().iterations);
        nested
            .subproblem
            .differentiate(evaluator, nested.run.best_x())
            .map_err(|_| Halt::Stalled)?;
        Ok(nested.subproblem.point)
    }

    /// Starts `method` at `start`, which has its derivatives, for a caller that takes one iteration at
    /// a time and counts them itself. Only safeguards that the outer run allows may act.
    pub fn start(
        evaluator: &mut Evaluator<T>,
        start: &Point<T>,
        mut reformulation: R,
        method: &mut dyn Method<T>,
        options: &Options,
    ) -> Result<Self, Halt> {
        let description = reformulation.describe(evaluator.formulation(), start);
        let mut subproblem = Subproblem {
            description,
            reformulation,
            point: start.clone(),
            is_differentiated: true,
        };
        let safeguards = options.safeguards.intersection(evaluator.safeguards);
        let options = options.clone().with_log(evaluator.options.log).with_safeguards(safeguards);
        let run = Run::start(method, &mut Bound(&mut subproblem, evaluator), &options);
        Ok(Self { run: run.map_err(|_| Halt::Stalled)?, subproblem })
    }

    /// Takes one iteration, unless the run has ended.
    pub fn advance(
        &mut self,
        evaluator: &mut Evaluator<T>,
        method: &mut dyn Method<T>,
    ) -> Result<(), Halt> {
        evaluator.check_clock()?;
        let problem = &mut Bound(&mut self.subproblem, evaluator);
        self.run.advance(method, problem).map_err(|_| Halt::Stalled)?;
        let phase = Some(evaluator.journal.phase).filter(|&it| it != Phase::Main);
        for trial in self.run.log().into_iter().flat_map(|log| &log.trials) {
            let mut trial = trial.clone();
            trial.phase = phase.unwrap_or(Phase::Subproblem);
            evaluator.journal.log.trials.push(trial);
        }
        Ok(())
    }

    /// The run on the subproblem.
    pub fn run(&self) -> &Run<T> {
        &self.run
    }

    /// The outer problem's point at the current iterate, with its derivatives, if they are defined.
    pub fn point(&mut self, evaluator: &mut Evaluator<T>) -> Option<&Point<T>> {
        self.subproblem.differentiate(evaluator, self.run.x()).ok()?;
        Some(&self.subproblem.point)
    }
}

struct Subproblem<T, R> {
    description: Description<T>,
    reformulation: R,
    /// The latest point, and whether it has its derivatives.
    point: Point<T>,
    is_differentiated: bool,
}

impl<T: Scalar, R> Subproblem<T, R> {
    fn evaluate(&mut self, evaluator: &mut Evaluator<T>, x: &[T]) -> Result<(), EvaluationError> {
        let own = &x[..self.point.x.len()];
        if self.point.x != own {
            self.point.x.copy_from_slice(own);
            self.is_differentiated = false;
            if !evaluator.values(&mut self.point) {
                self.point.x.fill(T::nan());
                return Err(undefined());
            }
        }
        Ok(())
    }

    fn differentiate(
        &mut self,
        evaluator: &mut Evaluator<T>,
        x: &[T],
    ) -> Result<(), EvaluationError> {
        self.evaluate(evaluator, x)?;
        self.is_differentiated = self.is_differentiated || evaluator.gradients(&mut self.point);
        self.is_differentiated.then_some(()).ok_or_else(undefined)
    }
}

fn undefined() -> EvaluationError {
    EvaluationError::new("the outer problem is undefined")
}

/// A subproblem, with the evaluator of the problem that it stands on.
struct Bound<'a, 'e, T, R>(&'a mut Subproblem<T, R>, &'a mut Evaluator<'e, T>);

impl<T: Scalar, R: Reformulation<T>> Problem<T> for Bound<'_, '_, T, R> {
    fn description(&self) -> Description<T> {
        self.0.description.clone()
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        let Self(own, evaluator) = self;
        if own.reformulation.needs_derivatives() {
            own.differentiate(evaluator, x)?;
        }
        own.evaluate(evaluator, x)?;
        Ok(own.reformulation.values(x, &own.point, constraints))
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        let Self(own, evaluator) = self;
        own.differentiate(evaluator, x)?;
        let outer = (&mut **evaluator, &own.point);
        own.reformulation.gradients(x, outer, gradient, jacobian).map_err(|_| undefined())
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        let Self(own, evaluator) = self;
        own.differentiate(evaluator, at.x)?;
        own.reformulation.hessian(at, (evaluator, &own.point), values).map_err(|_| undefined())
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        let Self(own, evaluator) = self;
        own.differentiate(evaluator, at.x)?;
        let outer = (&mut **evaluator, &own.point);
        own.reformulation.hessian_product(at, outer, vector, product).map_err(|_| undefined())
    }
}
