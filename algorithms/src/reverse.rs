//! Reverse communication: the solver asks for each value, and your own loop supplies it.
//!
//! This suits a simulation that cannot be called back, or whose data cannot be lent out. Any method
//! works this way, with the same iterates as it has on a [`Problem`].
//!
//! ```
//! use sievopt::reverse::{Request, Session};
//! use sievopt::{Description, Options, filtrane_matrix_free};
//!
//! // The equation x² = 2, whose Jacobian is its own transpose.
//! let description = Description::equations([1.0], 1).with_jacobian_products();
//! let mut session = Session::start(filtrane_matrix_free(), description, Options::default())?;
//! let solution = loop {
//!     match session.advance()? {
//!         Request::Values { x, constraints, .. } => constraints[0] = x[0] * x[0] - 2.0,
//!         Request::JacobianProduct { x, vector, product }
//!         | Request::TransposedJacobianProduct { x, vector, product } => {
//!             product[0] = 2.0 * x[0] * vector[0]
//!         }
//!         Request::Finished(solution) => break solution,
//!         _ => {} // There is no objective, so its gradient stays zero.
//!     }
//! };
//! assert!((solution.x[0] - 2_f64.sqrt()).abs() < 1e-6);
//! # Ok::<(), sievopt::Error>(())
//! ```

use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Builder, JoinHandle};

use crate::{
    Description, Error, EvaluationError, Lagrangian, Method, Options, Problem, Scalar, Solution,
    Solve,
};

/// What the solver needs next. Each is the method of [`Problem`] with that name, and its outputs
/// arrive as zeros. Only those that the [`Description`] declares are ever asked for.
#[derive(Debug)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "the fields are the arguments of the method that each variant names"
)]
#[expect(clippy::large_enum_variant, reason = "a request is matched at once, and never stored")]
pub enum Request<'a, T = f64> {
    /// [`Problem::values`].
    Values { x: &'a [T], objective: &'a mut T, constraints: &'a mut [T] },
    /// [`Problem::gradients`].
    Gradients { x: &'a [T], gradient: &'a mut [T], jacobian: &'a mut [T] },
    /// [`Problem::hessian`].
    Hessian { at: Lagrangian<'a, T>, values: &'a mut [T] },
    /// [`Problem::hessian_product`].
    HessianProduct { at: Lagrangian<'a, T>, vector: &'a [T], product: &'a mut [T] },
    /// [`Problem::jacobian_product`].
    JacobianProduct { x: &'a [T], vector: &'a [T], product: &'a mut [T] },
    /// [`Problem::transposed_jacobian_product`].
    TransposedJacobianProduct { x: &'a [T], vector: &'a [T], product: &'a mut [T] },
    /// [`Problem::precondition`].
    Precondition { x: &'a [T], weights: &'a [T], vector: &'a [T], result: &'a mut [T] },
    /// Nothing: the solve has ended.
    Finished(Solution<T>),
}

#[derive(Clone, Copy, Debug, Default)]
enum Kind {
    #[default]
    Values,
    Gradients,
    Hessian,
    HessianProduct,
    JacobianProduct,
    TransposedJacobianProduct,
    Precondition,
}

/// A request and its answer. One of these goes back and forth, so its memory is used again.
#[derive(Debug, Default)]
struct Letter<T> {
    kind: Kind,
    /// The point, the weights, and the vector.
    inputs: [Vec<T>; 3],
    outputs: [Vec<T>; 2],
    /// The objective's weight on the way out, and its value on the way back.
    scalar: T,
    failure: Option<EvaluationError>,
}

/// A solve by reverse communication.
///
/// The method runs on a thread of its own, which waits while you work, and each request is a copy of
/// its vectors. Dropping the session ends the solve and the thread.
#[derive(Debug)]
pub struct Session<T: Scalar = f64> {
    answers: Option<SyncSender<Letter<T>>>,
    requests: Receiver<Letter<T>>,
    open: Option<Letter<T>>,
    interrupt: Arc<AtomicBool>,
    solver: Option<JoinHandle<Result<Solution<T>, Error>>>,
}

impl<T: Scalar> Session<T> {
    /// Begins a solve. Any interrupt flag in the options is replaced: use [`stop`](Self::stop).
    pub fn start(
        mut method: impl Method<T> + 'static,
        description: Description<T>,
        options: Options,
    ) -> Result<Self, Error> {
        let ((ask, requests), (answers, hear)) = (sync_channel(1), sync_channel(1));
        let interrupt = Arc::new(AtomicBool::new(false));
        let options = options.with_interrupt(interrupt.clone());
        let mut remote = Remote { description, ask, hear, letter: Letter::default() };
        let solver = Builder::new()
            .spawn(move || method.solve_with(&mut remote, &options))
            .map_err(|cause| Error::Missing(format!("a thread for the solver ({cause})")))?;
        Ok(Self { answers: Some(answers), requests, open: None, interrupt, solver: Some(solver) })
    }

    /// Takes the answer to the previous request, and gives the next. It fails as
    /// [`Solve::solve`] does, or if the solve has ended already.
    pub fn advance(&mut self) -> Result<Request<'_, T>, Error> {
        if let (Some(answer), Some(answers)) = (self.open.take(), &self.answers) {
            // If the solver has gone, the next line finds that out.
            let _ = answers.send(answer);
        }
        let Ok(letter) = self.requests.recv() else {
            let ended = || Error::Missing("a solve in progress".into());
            let outcome = self.solver.take().ok_or_else(ended)?.join();
            return outcome
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .map(Request::Finished);
        };
        let Letter { kind, inputs: [x, weights, vector], outputs: [first, second], scalar, .. } =
            self.open.insert(letter);
        let at = Lagrangian::new(x, *scalar, weights);
        Ok(match kind {
            Kind::Values => Request::Values { x, objective: scalar, constraints: first },
            Kind::Gradients => Request::Gradients { x, gradient: first, jacobian: second },
            Kind::Hessian => Request::Hessian { at, values: first },
            Kind::HessianProduct => Request::HessianProduct { at, vector, product: first },
            Kind::JacobianProduct => Request::JacobianProduct { x, vector, product: first },
            Kind::TransposedJacobianProduct => {
                Request::TransposedJacobianProduct { x, vector, product: first }
            }
            Kind::Precondition => Request::Precondition { x, weights, vector, result: first },
        })
    }

    /// Answers the latest request with a failure, as a [`Problem`] does by returning an error.
    pub fn fail(&mut self, error: EvaluationError) {
        if let Some(letter) = &mut self.open {
            letter.failure = Some(error);
        }
    }

    /// Asks the solve to end, with its best point. A few more requests may come first.
    pub fn stop(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

impl<T: Scalar> Drop for Session<T> {
    fn drop(&mut self) {
        self.stop();
        self.answers = None;
        while self.requests.recv().is_ok() {}
        let _ = self.solver.take().map(JoinHandle::join);
    }
}

/// The problem as the solver's thread sees it.
struct Remote<T> {
    description: Description<T>,
    ask: SyncSender<Letter<T>>,
    hear: Receiver<Letter<T>>,
    letter: Letter<T>,
}

impl<T: Scalar> Remote<T> {
    fn request(
        &mut self,
        (kind, scalar): (Kind, T),
        inputs: [&[T]; 3],
        outputs: [&mut [T]; 2],
    ) -> Result<T, EvaluationError> {
        let mut letter = Letter { kind, scalar, ..take(&mut self.letter) };
        inputs.iter().zip(&mut letter.inputs).for_each(|(from, to)| (*from).clone_into(to));
        outputs.iter().zip(&mut letter.outputs).for_each(|(from, to)| (**from).clone_into(to));
        let answer = self.ask.send(letter).ok().and_then(|()| self.hear.recv().ok());
        self.letter = answer.ok_or_else(|| EvaluationError::new("the session was dropped"))?;
        outputs
            .into_iter()
            .zip(&self.letter.outputs)
            .for_each(|(to, from)| to.copy_from_slice(from));
        self.letter.failure.take().map_or(Ok(self.letter.scalar), Err)
    }

    fn product(
        &mut self,
        kind: Kind,
        inputs: [&[T]; 3],
        output: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.request((kind, T::zero()), inputs, [output, &mut []]).map(drop)
    }

    fn second_order(
        &mut self,
        kind: Kind,
        at: &Lagrangian<T>,
        vector: &[T],
        output: &mut [T],
    ) -> Result<(), EvaluationError> {
        let inputs = [at.x, at.constraint_weights, vector];
        self.request((kind, at.objective_weight), inputs, [output, &mut []]).map(drop)
    }
}

impl<T: Scalar> Problem<T> for Remote<T> {
    fn description(&self) -> Description<T> {
        self.description.clone()
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        self.request((Kind::Values, T::zero()), [x, &[], &[]], [constraints, &mut []])
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.request((Kind::Gradients, T::zero()), [x, &[], &[]], [gradient, jacobian]).map(drop)
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        self.second_order(Kind::Hessian, at, &[], values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.second_order(Kind::HessianProduct, at, vector, product)
    }

    fn jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.product(Kind::JacobianProduct, [x, &[], vector], product)
    }

    fn transposed_jacobian_product(
        &mut self,
        x: &[T],
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.product(Kind::TransposedJacobianProduct, [x, &[], vector], product)
    }

    fn precondition(
        &mut self,
        x: &[T],
        weights: &[T],
        vector: &[T],
        result: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.product(Kind::Precondition, [x, weights, vector], result)
    }
}
