//! A problem whose functions are Python's.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::intern;
use pyo3::prelude::*;
use sievopt::derivatives::DifferenceProblem;
use sievopt::{Description, Error, EvaluationError, Goal, Lagrangian, Problem, Solution};

use crate::arrays::{array, fill};
use crate::statement::jacobian_length;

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

/// Calls the methods of Python's `Callbacks`.
pub struct Callbacks {
    functions: Arc<Py<PyAny>>,
    description: Description,
    differenced: Option<Differenced>,
    raised: Raised,
}

/// The functions that have no derivatives: the last constraints, and perhaps the objective.
struct Differenced {
    problem: DifferenceProblem<'static>,
    has_objective: bool,
    rows: usize,
    jacobian_length: usize,
}

impl Callbacks {
    pub fn new(
        functions: Py<PyAny>,
        description: Description,
        differenced: Option<Description>,
        raised: &Raised,
    ) -> Result<Self, Error> {
        let functions = Arc::new(functions);
        let differenced = differenced.map(|it| Differenced::new(&functions, it, raised));
        let differenced = differenced.transpose()?;
        Ok(Self { functions, description, differenced, raised: raised.clone() })
    }

    /// Calls a method on copies of the `vectors`, and fills `target` with the arrays that it returns.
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
    fn new(
        functions: &Arc<Py<PyAny>>,
        description: Description,
        raised: &Raised,
    ) -> Result<Self, Error> {
        let (has_objective, rows) =
            (description.goal == Goal::Minimise, description.constraint_lower.len());
        let jacobian_length = jacobian_length(&description);
        let objective = {
            let (functions, raised) = (functions.clone(), raised.clone());
            move |x: &[f64]| {
                let call = |py: Python| {
                    let method = intern!(py, "differenced_objective");
                    functions.bind(py).call_method1(method, (array(py, x)?,))?.extract()
                };
                if has_objective { raised.guard(call).unwrap_or(f64::NAN) } else { 0.0 }
            }
        };
        let (functions, raised) = (functions.clone(), raised.clone());
        let constraints = move |x: &[f64], values: &mut [f64]| {
            let call = |py: Python| {
                let method = intern!(py, "differenced_constraints");
                fill(values, &functions.bind(py).call_method1(method, (array(py, x)?,))?)
            };
            if rows > 0 && raised.guard(call).is_err() {
                values.fill(f64::NAN);
            }
        };
        let problem = DifferenceProblem::new(description, objective, constraints)?;
        Ok(Self { problem, has_objective, rows, jacobian_length })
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
        let objective: f64 = self.raised.guard(|py| {
            let pair =
                self.functions.bind(py).call_method1(intern!(py, "values"), (array(py, x)?,))?;
            fill(own, &pair.get_item(1)?)?;
            pair.get_item(0)?.extract()
        })?;
        let Some(differenced) = &mut self.differenced else { return Ok(objective) };
        Ok(objective + differenced.problem.values(x, rest)?)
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
        let has_gradient = self.differenced.as_ref().is_some_and(|it| it.has_objective);
        self.raised.guard(|py| {
            let method = intern!(py, "gradients");
            let pair = self.functions.bind(py).call_method1(method, (array(py, x)?,))?;
            if !has_gradient {
                fill(gradient, &pair.get_item(0)?)?;
            }
            fill(own, &pair.get_item(1)?)
        })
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
