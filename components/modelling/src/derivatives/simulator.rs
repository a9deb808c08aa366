//! A simulator as a [`Problem`].

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;

use sievopt_framework::black_box::Simulation;
use sievopt_framework::{Description, EvaluationError, Problem, Scalar};

type Outcome<T> = Result<T, EvaluationError>;
type Serial<'a, T> = Box<dyn FnMut(&[T], &mut [T]) -> Outcome<T> + Send + 'a>;
type Shared<'a, T> = Box<dyn Fn(&[T], &mut [T]) -> Outcome<T> + Send + Sync + 'a>;

/// A [black box](sievopt_framework::black_box) that gives the objective and all the constraints in one
/// costly call.
///
/// The function writes the constraints, or the residuals of a fit, over zeros, and returns the
/// objective. It may fail with [`EvaluationError::new`] or NaN, and the solver then looks elsewhere; or
/// with [`EvaluationError::fatal`], which ends the solve.
pub struct Simulator<'a, T = f64> {
    description: Description<T>,
    function: Function<'a, T>,
}

enum Function<'a, T> {
    Serial(Serial<'a, T>),
    Parallel(Shared<'a, T>, NonZeroUsize),
}

impl<'a, T: Scalar> Simulator<'a, T> {
    /// A simulator that runs one point at a time.
    pub fn new(
        description: Description<T>,
        function: impl FnMut(&[T], &mut [T]) -> Outcome<T> + Send + 'a,
    ) -> Self {
        let description = description.without_derivatives();
        Self { description, function: Function::Serial(Box::new(function)) }
    }

    /// One that may run independent points on this many threads. They are its own, since a simulator
    /// often only waits for another process. The iterates are the same for any number.
    pub fn parallel(
        description: Description<T>,
        threads: usize,
        function: impl Fn(&[T], &mut [T]) -> Outcome<T> + Send + Sync + 'a,
    ) -> Self {
        let Some(threads) = NonZeroUsize::new(threads).filter(|it| it.get() > 1) else {
            return Self::new(description, function);
        };
        let description = description.without_derivatives().in_parallel();
        Self { description, function: Function::Parallel(Box::new(function), threads) }
    }
}

impl<T: Scalar> Problem<T> for Simulator<'_, T> {
    fn description(&self) -> Description<T> {
        self.description.clone()
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Outcome<T> {
        match &mut self.function {
            Function::Serial(function) => function(x, constraints),
            Function::Parallel(function, _) => function(x, constraints),
        }
    }

    fn simulate(&mut self, batch: &mut [Simulation<T>]) {
        let (count, queue) = (batch.len(), Mutex::new(batch.iter_mut()));
        match &mut self.function {
            Function::Serial(function) => work_through(&queue, function),
            Function::Parallel(function, threads) => thread::scope(|scope| {
                let work = || work_through(&queue, &*function);
                // If a thread cannot be started, the others do its share.
                for _ in 1..threads.get().min(count) {
                    let _ = thread::Builder::new().spawn_scoped(scope, work);
                }
                work();
            }),
        }
    }
}

/// Simulates points from the queue, and empties it after a fatal error.
fn work_through<T>(
    queue: &Mutex<std::slice::IterMut<Simulation<T>>>,
    mut function: impl FnMut(&[T], &mut [T]) -> Outcome<T>,
) {
    let next = || queue.lock().ok()?.next();
    while let Some(Simulation { x, constraints, objective, .. }) = next() {
        if objective.insert(function(x, constraints)).as_ref().is_err_and(|it| it.is_fatal()) {
            queue.lock().into_iter().for_each(|mut rest| *rest = Default::default());
        }
    }
}

impl<T: Scalar> fmt::Debug for Simulator<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Simulator").field(&self.description).finish()
    }
}
