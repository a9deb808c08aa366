//! A solve in progress.

mod conflict;
mod driver;
mod ending;
mod form;
pub mod iteration;
pub mod method;
pub mod options;
mod progress;
mod record;
pub mod resolver;
mod reuse;
pub mod solution;
pub mod state;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::driver::Driver;
use self::ending::Ending;
use self::form::Form;
use self::progress::Event;
use self::record::Record;
use self::reuse::Data;
use self::state::{Live, Saved, checksum_of_bounds};
use crate::limits::Posting;
use crate::observation::Log;
use crate::{
    Counts, Description, Error, Goal, Iteration, Method, Options, Problem, Scalar, Solution,
    Status, Subject, envelope, tally,
};

/// A solve that its caller advances one iteration at a time.
///
/// It serialises, as its method does; the two together are a checkpoint. [`Solve`](crate::Solve)
/// and argmin's `Executor` both drive this type, so their iterates are the same.
#[derive(Debug)]
pub struct Run<T: Scalar = f64> {
    saved: Saved<T>,
    /// Rebuilt from the problem after a checkpoint is loaded.
    live: Option<Live<T>>,
}

impl<T: Scalar> Run<T> {
    /// Checks the problem and the method, and evaluates the starting point.
    pub fn start(
        method: &mut dyn Method<T>,
        problem: &mut dyn Problem<T>,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::start_with(method, problem, options, None)
    }

    /// The same, with `data` in place of the problem's own start and bounds.
    fn start_with(
        method: &mut dyn Method<T>,
        problem: &mut dyn Problem<T>,
        options: &Options,
        data: Option<&Data<T>>,
    ) -> Result<Self, Error> {
        method.validate()?;
        let stated = problem.description();
        data.map_or(Ok(()), |data| data.check(&stated))?;
        let mut saved = Saved { options: options.for_method(method), ..Saved::default() };
        let mut alternatives = Form::alternatives(problem, &stated, method);
        let plain = Form::stated(&stated, method, options);
        let mut prepare = |form: Form, description: Option<Description<T>>| {
            let mut description =
                description.unwrap_or_else(|| form.with(problem, |it| it.description()));
            if form.stated.is_some() && data.is_some_and(|data| data.has_new_side(&description)) {
                return Err(Error::Unsuited("the form does not stand for these bounds".into()));
            }
            data.inspect(|data| data.amend(&mut description));
            let formulation = form.formulate(problem, description, &saved.options)?;
            if formulation.variables() > 0 {
                method.prepare(&formulation)?;
                if !method.takes_products() {
                    formulation.require_jacobian(method.name())?;
                }
                check_goal(formulation.goal(), method.subject())?;
            }
            Ok((form, formulation))
        };
        let alternative = alternatives.find_map(|form| prepare(form, None).ok());
        let (form, formulation) = alternative.map_or_else(|| prepare(plain, Some(stated)), Ok)?;
        (saved.form, saved.best) = (form, Record::new(&formulation));
        saved.x.clone_from(&saved.best.x);
        saved.bounds = Some(checksum_of_bounds(&formulation, form));
        let mut run = Self { live: Some(Live::new(formulation, &saved)), saved };
        run.drive(method, problem, |driver| driver.begin_at_start());
        Ok(run)
    }

    /// Takes one iteration, unless the run has ended. Pass the method and problem it started with: a
    /// run that was loaded refuses a problem with another structure or other bounds.
    pub fn advance(
        &mut self,
        method: &mut dyn Method<T>,
        problem: &mut dyn Problem<T>,
    ) -> Result<(), Error> {
        self.attach(problem)?;
        if self.saved.status.is_none() {
            self.drive(method, problem, |driver| driver.iterate());
        }
        Ok(())
    }

    /// Checks that a run which was loaded belongs to the problem.
    pub(crate) fn attach(&mut self, problem: &mut dyn Problem<T>) -> Result<(), Error> {
        if self.live.is_none() {
            self.live = Some(Live::resume(problem, &self.saved)?);
        }
        Ok(())
    }

    /// Whether it was loaded, and has yet to see its problem.
    pub(crate) fn is_detached(&self) -> bool {
        self.live.is_none()
    }

    /// Makes a move, acts on what follows from it, and concludes the run if that is its end.
    fn drive(
        &mut self,
        method: &mut dyn Method<T>,
        problem: &mut dyn Problem<T>,
        action: impl FnOnce(&mut Driver<T>) -> Event,
    ) {
        let Self { saved, live: Some(live) } = self else { return };
        let (is_reused, _posting) =
            (live.is_reused, Posting::new(saved.options.interrupt.as_ref(), live.deadline));
        let form = saved.form;
        let work = |problem: &mut dyn Problem<T>| {
            let driver = &mut saved.driver(live, method, problem);
            let event = action(driver);
            let ending = driver.settle(event)?;
            // The iteration limit falls between two iterations, where argmin may end a run too.
            if matches!(ending, Ending::Stopped(status) if status != Status::IterationLimit) {
                driver.record_simulations();
            }
            // A real-time iteration ends at its limit every time, and must not allocate.
            if is_reused && matches!(ending, Ending::Stopped(status) if status.is_limit()) {
                return Some((ending.status(), Vec::new()));
            }
            let (point, stated) = (&driver.work.point, form.stated.map_or(usize::MAX, |it| it.0));
            let notes = ending.notes(&mut driver.oracle.evaluator(), driver.best, point, stated);
            Some((ending.status(), notes))
        };
        let (end, [factorisations, inner_iterations]) = tally::during(|| form.with(problem, work));
        let largest_filter = saved.workspace.report.filter_size as u64;
        saved.counts.add(Counts {
            factorisations,
            inner_iterations,
            largest_filter,
            ..Counts::default()
        });
        saved.follow(live);
        if let Some((status, notes)) = end {
            self.conclude(problem, status, notes);
        }
    }

    /// The one place where a run gets its own status.
    fn conclude(&mut self, problem: &mut dyn Problem<T>, status: Status, mut notes: Vec<String>) {
        let doubt = self.derivative_error(problem, status);
        let status = if doubt.is_some() { Status::Stalled } else { status };
        let Self { saved, live: Some(live) } = self else { return };
        let holds = saved
            .options
            .stopping_rule
            .map(|rule| rule.holds(&live.formulation, &mut saved.workspace));
        saved.history.progress.meets_own_rule |= holds == Some(true);
        let own_rule = match (saved.meets_stopping_rule(), status.is_success()) {
            (Some(true), false) => Some("the method's own stopping rule is met".into()),
            (Some(false), true) => Some("the method's own stopping rule is not met".into()),
            _ => None,
        };
        notes.extend(doubt.into_iter().chain(own_rule));
        (saved.status, saved.detail) = (Some(status), detail(notes));
        // After a limit the run may be reopened.
        if !status.is_limit() {
            self.restate(problem);
        }
    }

    /// Says why finite differences are too poor to support a success, if they are.
    fn derivative_error(&mut self, problem: &mut dyn Problem<T>, status: Status) -> Option<String> {
        let (hidden, is_used) = (problem.hidden_evaluations(), self.saved.archive.is_empty());
        (status == Status::Optimal && hidden > 0 && is_used).then_some(())?;
        let solution = Solution { status, ..self.solution() };
        let doubt = problem.doubt(&solution, self.saved.options.tolerance());
        self.saved.counts.evaluations += problem.hidden_evaluations().saturating_sub(hidden);
        doubt
    }

    /// Puts the values of the stated functions in place of their smooth forms'.
    fn restate(&mut self, problem: &mut dyn Problem<T>) {
        let Saved { form, best, counts, options, .. } = &mut self.saved;
        let Some((variables, rows)) = form.stated.filter(|_| !form.is_fit) else { return };
        if options.max_evaluations.is_some_and(|most| counts.evaluations >= most) {
            return;
        }
        let mut constraints = vec![T::zero(); rows];
        counts.evaluations += 1;
        if let Ok(objective) = problem.values(&best.x[..variables], &mut constraints) {
            best.residuals.objective = objective;
            best.constraints[..rows].copy_from_slice(&constraints);
        }
    }

    /// Ends the run from outside, with a status that is not a success.
    pub fn stop(&mut self, status: Status) {
        let Self { saved, live } = self;
        if saved.status.is_none() {
            let status = if status.is_success() { Status::Interrupted } else { status };
            let (ending, point) = (Ending::Stopped(status), &saved.workspace.point);
            let notes =
                live.as_ref().map(|it| ending.general_notes(&it.formulation, &saved.best, point));
            (saved.status, saved.detail) = (Some(status), notes.and_then(detail));
        }
    }

    /// Replaces the limits, the interrupt flag and the logging of a loaded run, and reopens it if one of them
    /// had stopped it, or a black box had failed. The tolerance and the scaling stay as they were.
    pub fn set_limits(&mut self, options: &Options) {
        self.saved.options.take_limits(options);
        self.live = None;
        let has_simulations = self.saved.archive.simulations.iter().any(|it| it.value().is_some());
        let may_go_on =
            |it: &mut Status| it.is_limit() || has_simulations && *it == Status::EvaluationError;
        if self.saved.status.take_if(may_go_on).is_some() {
            self.saved.detail = None;
        }
    }

    /// How the run ended, if it has.
    pub fn status(&self) -> Option<Status> {
        self.saved.status
    }

    /// The figures of the latest iteration.
    pub fn iteration(&self) -> &Iteration<T> {
        &self.saved.workspace.report
    }

    /// The trials and evaluations of the latest iteration, if the options [ask](Options::with_log).
    pub fn log(&self) -> Option<&Log> {
        self.live.as_ref().filter(|_| self.saved.options.log).map(|live| &live.journal.log)
    }

    /// The current point, in the problem's own variables.
    pub fn x(&self) -> &[T] {
        stated_part(&self.saved.x, self.saved.form.stated.map(|stated| stated.0))
    }

    pub(crate) fn best_x(&self) -> &[T] {
        stated_part(&self.saved.best.x, self.saved.form.stated.map(|stated| stated.0))
    }

    pub(crate) fn best(&self) -> &Record<T> {
        &self.saved.best
    }

    pub(crate) fn counts(&self) -> Counts {
        self.saved.counts
    }

    pub(crate) fn is_maximising(&self) -> bool {
        self.saved.scaling.objective < T::zero()
    }

    /// The best point so far. A run that has not ended calls itself interrupted.
    pub fn solution(&self) -> Solution<T> {
        let mut solution = Solution::blank();
        self.write_solution(&mut solution);
        solution
    }

    /// The same, in the memory of an earlier solution.
    fn write_solution(&self, solution: &mut Solution<T>) {
        let Saved { best, counts, algorithms, status, detail, form, .. } = &self.saved;
        let (variables, rows) = form.stated.unzip();
        self.best_x().clone_into(&mut solution.x);
        stated_part(&best.constraints, rows).clone_into(&mut solution.constraints);
        stated_part(&best.multipliers, rows).clone_into(&mut solution.multipliers);
        stated_part(&best.bound_multipliers, variables).clone_into(&mut solution.bound_multipliers);
        solution.algorithms.clone_from(algorithms);
        solution.detail.clone_from(detail);
        solution.estimates.clone_from(&best.estimates);
        solution.meets_stopping_rule = self.saved.meets_stopping_rule();
        (solution.status, solution.counts) = (status.unwrap_or(Status::Interrupted), *counts);
        (solution.objective, solution.violation, solution.kkt_residual) =
            (best.residuals.objective, best.residuals.violation, best.residuals.kkt);
    }

    /// The gradient of the cost at the current point, unless that of a smooth form is all there is.
    pub(crate) fn gradient(&self) -> Option<Vec<T>> {
        let is_known = self.saved.form.stated.is_none() && self.saved.best.iteration.is_some();
        let formulation = &self.live.as_ref().filter(|_| is_known)?.formulation;
        let is_whole = !formulation.is_matrix_free() || formulation.fixed.is_empty();
        is_whole.then(|| self.saved.workspace.point.cost_gradient(formulation))
    }
}

impl<T: Scalar> Serialize for Run<T> {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        envelope::seal(&self.saved, format)
    }
}

impl<'de, T: Scalar> Deserialize<'de> for Run<T> {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        Ok(Self { saved: envelope::open(format)?, live: None })
    }
}

fn detail(notes: Vec<String>) -> Option<String> {
    (!notes.is_empty()).then(|| notes.join("; "))
}

fn stated_part<T>(values: &[T], length: Option<usize>) -> &[T] {
    length.and_then(|length| values.get(..length)).unwrap_or(values)
}

fn check_goal(goal: Goal, subject: Subject) -> Result<(), Error> {
    let reason = match (goal, subject) {
        (
            Goal::Minimise | Goal::Maximise,
            Subject::SquaredViolation | Subject::AbsoluteViolation,
        ) => "it minimises the violation of the constraints, and would ignore the objective",
        (Goal::LeastSquares, Subject::Lagrangian | Subject::AbsoluteViolation) => {
            "least squares needs a model of the squared residuals, such as Gauss-Newton"
        }
        _ => return Ok(()),
    };
    Err(Error::Unsuited(reason.into()))
}
