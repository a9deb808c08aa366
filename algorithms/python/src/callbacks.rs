//! A problem whose functions are Python's.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use sievopt::black_box::Simulation;
use sievopt::derivatives::DifferenceProblem;
use sievopt::{Description, Error, EvaluationError, Lagrangian, Problem, Solution};

use crate::arrays::{array, fill};
use crate::memo::Memo;
use crate::statement::jacobian_length;
use crate::value_error;

/// The first exception of a solve. It interrupts the solve, which then calls Python no more.
#[derive(Clone, Default)]
pub struct Raised {
    pub interrupt: Arc<AtomicBool>,
    exception: Arc<Mutex<Option<PyErr>>>,
}

impl Raised {
    /// Carries out `action` with the GIL, and keeps its exception.
    pub fn guard<R>(
        &self,
        action: impl FnOnce(Python) -> PyResult<R>,
    ) -> Result<R, EvaluationError> {
        let refusal = || EvaluationError::new("an exception was raised");
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(refusal());
        }
        Python::try_attach(action).ok_or_else(refusal)?.map_err(|exception| {
            *self.exception.lock().unwrap_or_else(PoisonError::into_inner) = Some(exception);
            self.interrupt.store(true, Ordering::Relaxed);
            refusal()
        })
    }

    /// Gives up the exception, after which Python may be called again.
    pub fn take(&self) -> Option<PyErr> {
        self.interrupt.store(false, Ordering::Relaxed);
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// A function, the number of values that it writes, and what [flattens](Memo::write) them.
#[derive(FromPyObject)]
struct Piece(Py<Memo>, usize, Py<PyAny>);

/// Writes the values of each function after those of the one before.
fn write(py: Python, pieces: &[Piece], x: &[f64], mut target: &mut [f64]) -> PyResult<()> {
    pieces.iter().try_for_each(|Piece(memo, length, flatten)| {
        let own = target.split_off_mut(..*length).ok_or_else(|| value_error("too many values"))?;
        memo.try_borrow_mut(py)?.write(x, flatten.bind(py), own)
    })
}

/// The attributes of Python's `Callbacks`. A list for the objective has at most one piece.
#[derive(FromPyObject)]
struct Pieces {
    /// It counts the points, apart from those of differences, unless the library counts them all.
    points: Option<Py<Memo>>,
    objective: Vec<Piece>,
    gradient: Vec<Piece>,
    constraints: Vec<Piece>,
    jacobian: Vec<Piece>,
    differenced_objective: Vec<Piece>,
    differenced_constraints: Vec<Piece>,
}

/// Calls the functions and the methods of Python's `Callbacks`.
pub struct Callbacks {
    functions: Py<PyAny>,
    pieces: Pieces,
    description: Description,
    differenced: Option<Differenced>,
    raised: Raised,
}

/// The functions that have no derivatives: the last constraints, and perhaps the objective.
struct Differenced {
    problem: DifferenceProblem<'static>,
    rows: usize,
    jacobian_length: usize,
}

impl Callbacks {
    pub fn new(
        functions: &Bound<PyAny>,
        description: Description,
        differenced: Option<Description>,
        raised: &Raised,
    ) -> PyResult<Self> {
        let mut pieces = functions.extract()?;
        let differenced = differenced.map(|it| Differenced::new(&mut pieces, it, raised));
        let differenced = differenced.transpose().map_err(value_error)?;
        let (functions, raised) = (functions.clone().unbind(), raised.clone());
        Ok(Self { functions, pieces, description, differenced, raised })
    }

    /// Calls a method on copies of the `vectors`, and fills `target` with the array that it returns.
    fn call(
        &self,
        method: &str,
        vectors: &[&[f64]],
        target: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.raised.guard(|py| {
            let arrays = vectors.iter().map(|it| array(py, it)).collect::<PyResult<Vec<_>>>()?;
            let arguments = pyo3::types::PyTuple::new(py, arrays)?;
            fill(target, &self.functions.bind(py).call_method1(method, arguments)?)
        })
    }
}

impl Differenced {
    fn new(pieces: &mut Pieces, description: Description, raised: &Raised) -> Result<Self, Error> {
        let (rows, jacobian_length) =
            (description.constraint_lower.len(), jacobian_length(&description));
        let function = |pieces: &mut Vec<Piece>| {
            let (pieces, raised) = (std::mem::take(pieces), raised.clone());
            move |x: &[f64], values: &mut [f64]| {
                if !pieces.is_empty() && raised.guard(|py| write(py, &pieces, x, values)).is_err() {
                    values.fill(f64::NAN);
                }
            }
        };
        let write_objective = function(&mut pieces.differenced_objective);
        let objective = move |x: &[f64]| {
            let mut value = [0.0];
            write_objective(x, &mut value);
            value[0]
        };
        let constraints = function(&mut pieces.differenced_constraints);
        let problem = DifferenceProblem::new(description, objective, constraints)?;
        Ok(Self { problem, rows, jacobian_length })
    }
}

/// The last `count` values apart from the others.
fn split_tail(values: &mut [f64], count: Option<usize>) -> (&mut [f64], &mut [f64]) {
    values.split_at_mut(values.len().saturating_sub(count.unwrap_or(0)))
}

impl Problem for Callbacks {
    fn description(&self) -> Description {
        self.description.clone()
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> Result<f64, EvaluationError> {
        let (own, rest) = split_tail(constraints, self.differenced.as_ref().map(|it| it.rows));
        let mut objective = [0.0];
        self.raised.guard(|py| {
            if let Some(points) = &self.pieces.points {
                points.try_borrow_mut(py)?.update(py, x)?;
            }
            write(py, &self.pieces.objective, x, &mut objective)?;
            write(py, &self.pieces.constraints, x, own)
        })?;
        let Some(differenced) = &mut self.differenced else { return Ok(objective[0]) };
        Ok(objective[0] + differenced.problem.values(x, rest)?)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let count = self.differenced.as_ref().map(|it| it.jacobian_length);
        let (own, rest) = split_tail(jacobian, count);
        if let Some(differenced) = &mut self.differenced {
            differenced.problem.gradients(x, gradient, rest)?;
        }
        self.raised.guard(|py| {
            write(py, &self.pieces.gradient, x, gradient)?;
            write(py, &self.pieces.jacobian, x, own)
        })
    }

    fn simulate(&mut self, batch: &mut [Simulation]) {
        // An exception interrupts the solve, and leaves the rest of the batch unsimulated.
        let _ = self.raised.guard(|py| {
            let points = batch.iter().map(|it| array(py, &it.x)).collect::<PyResult<Vec<_>>>()?;
            let results =
                self.functions.bind(py).call_method1("simulate", (points,))?.try_iter()?;
            results.zip(batch).try_for_each(|(result, simulation)| {
                let (objective, constraints): (f64, Bound<PyAny>) = result?.extract()?;
                fill(&mut simulation.constraints, &constraints)?;
                simulation.objective = Some(Ok(objective));
                Ok(())
            })
        });
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.call("hessian", &[at.x, &[at.objective_weight], at.constraint_weights], values)
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let arguments = [at.x, &[at.objective_weight], at.constraint_weights, vector];
        self.call("hessian_product", &arguments, product)
    }

    fn jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.call("jacobian_product", &[x, vector], product)
    }

    fn transposed_jacobian_product(
        &mut self,
        x: &[f64],
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.call("transposed_jacobian_product", &[x, vector], product)
    }

    fn hidden_evaluations(&self) -> u64 {
        self.differenced.as_ref().map_or(0, |it| it.problem.hidden_evaluations())
    }

    fn doubt(&mut self, solution: &Solution, tolerance: f64) -> Option<String> {
        let (differenced, mut part) = (self.differenced.as_mut()?, solution.clone());
        for values in [&mut part.constraints, &mut part.multipliers] {
            values.drain(..values.len().saturating_sub(differenced.rows));
        }
        differenced.problem.doubt(&part, tolerance)
    }
}
