//! Solving one problem again and again, as its data change.

use std::fmt;

use super::reuse::{self, Data};
use crate::{Error, Method, Options, Problem, Run, Scalar, Solution, Status};

/// Solves a sequence of problems of one structure, each from the solution of the one before.
///
/// A re-solve starts from the previous point, multipliers and barrier parameter. It keeps the
/// scaling, the orderings, the symbolic factorisations and every workspace, so that it allocates
/// only what no earlier re-solve needed. Its success is judged as that of any other solve.
///
/// The problem's functions may change between solves. Its start and its bounds are read once, by
/// [`new`](Self::new), and are changed here. The problem is analysed and scaled again if a bound
/// appears, vanishes or meets its opposite, or if a function or the variables have shrunk so far that
/// the old scaling would make the tolerance too loose. If a warm start fails, a cold one follows.
///
/// A solve that a limit ends returns its latest iterate, which is within the bounds on the variables
/// but may violate the constraints. The next solve goes on from there, as real-time iteration needs.
#[doc(alias("warm start", "session"))]
pub struct Resolver<T: Scalar = f64> {
    method: Box<dyn Method<T>>,
    options: Options,
    data: Data<T>,
    /// The latest run, unless it failed or something that it rests on has changed.
    run: Option<Run<T>>,
    solution: Option<Solution<T>>,
}

impl<T: Scalar> Resolver<T> {
    /// Takes the start and the bounds from the problem, and uses the default options.
    pub fn new(method: impl Method<T> + 'static, problem: &dyn Problem<T>) -> Self {
        let (method, data) = (Box::new(method), Data::new(problem.description()));
        Self { method, options: Options::default(), data, run: None, solution: None }
    }

    /// Replaces the method. The warm start stays.
    pub fn set_method(&mut self, method: impl Method<T> + 'static) {
        (self.method, self.run) = (Box::new(method), None);
    }

    /// Replaces the options. The warm start stays, and the next solve analyses the problem again.
    pub fn set_options(&mut self, options: Options) {
        (self.options, self.run) = (options, None);
    }

    /// Where the next solve starts.
    pub fn start_mut(&mut self) -> &mut [T] {
        &mut self.data.start
    }

    /// The multipliers that a warm solve starts with: the constraints', and the bounds'.
    pub fn multipliers_mut(&mut self) -> (&mut [T], &mut [T]) {
        (&mut self.data.multipliers, &mut self.data.bound_multipliers)
    }

    /// The lower and upper bounds on the variables.
    pub fn bounds_mut(&mut self) -> (&mut [T], &mut [T]) {
        (&mut self.data.lower, &mut self.data.upper)
    }

    /// The lower and upper bounds on the constraints.
    pub fn constraint_bounds_mut(&mut self) -> (&mut [T], &mut [T]) {
        (&mut self.data.constraint_lower, &mut self.data.constraint_upper)
    }

    /// Makes the next solve a cold one, from [`start_mut`](Self::start_mut).
    pub fn reset(&mut self) {
        (self.data.is_warm, self.run) = (false, None);
    }

    /// Solves. `problem` must have the structure of the one given to [`new`](Self::new). `Err` is
    /// for a malformed problem or option; a solve that fails leaves the start as it was.
    pub fn solve(&mut self, problem: &mut dyn Problem<T>) -> Result<&Solution<T>, Error> {
        let mut run = self.begin(problem)?;
        self.finish(&mut run, problem)?;
        if self.data.is_warm && has_failed(&run) {
            self.data.is_warm = false;
            let failed = run.saved;
            let mut options = self.options.clone().with_warm_start(false);
            options.max_iterations =
                options.max_iterations.saturating_sub(failed.counts.iterations);
            options.max_time = options.max_time.map(|limit| limit.saturating_sub(failed.elapsed));
            run = Run::start_with(&mut *self.method, problem, &options, Some(&self.data))?;
            self.finish(&mut run, problem)?;
            run.saved.counts.add(failed.counts);
            run.saved.algorithms.splice(..0, failed.algorithms);
        }
        let solution = self.solution.get_or_insert_with(Solution::blank);
        run.write_solution(solution);
        if !has_failed(&run) {
            self.data.follow(solution);
            self.run = Some(run);
        }
        Ok(solution)
    }

    fn begin(&mut self, problem: &mut dyn Problem<T>) -> Result<Run<T>, Error> {
        let (method, options) = (&mut *self.method, &self.options);
        if let Some(mut run) = self.run.take()
            && reuse::restart(&mut run, method, problem, options, &mut self.data)?
        {
            return Ok(run);
        }
        self.data.peaks.fill(T::zero());
        self.data.raise_peaks();
        Run::start_with(method, problem, options, Some(&self.data))
    }

    fn finish(&mut self, run: &mut Run<T>, problem: &mut dyn Problem<T>) -> Result<(), Error> {
        while run.status().is_none() {
            run.advance(&mut *self.method, problem)?;
        }
        if run.status().is_some_and(Status::is_limit) {
            reuse::keep_latest(run, &mut *self.method, problem);
        }
        Ok(())
    }
}

fn has_failed<T: Scalar>(run: &Run<T>) -> bool {
    !run.status().is_some_and(|it| it.is_success() || it == Status::Acceptable || it.is_limit())
}

impl<T: Scalar> fmt::Debug for Resolver<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Resolver").field(&self.method.name()).field(&self.data).finish()
    }
}
