//! A problem of any origin, to evaluate or to solve.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sievopt::graph::GraphProblem;
use sievopt::{Description, Error, EvaluationError, Lagrangian, SecondDerivatives, Sparsity};
use sievopt_cli::embedding;

use crate::arrays::{array, entries};
use crate::callbacks::{Callbacks, Raised};
use crate::solve::Task;
use crate::statement::{description, fields, jacobian_length};
use crate::tape::{self, Instruction};
use crate::value_error;

type Array<'py> = Bound<'py, PyAny>;

enum Functions {
    Python(Box<Callbacks>),
    Compiled(Box<GraphProblem>),
}

impl Functions {
    fn problem(&mut self) -> &mut (dyn sievopt::Problem + Send) {
        match self {
            Self::Python(problem) => &mut **problem,
            Self::Compiled(problem) => &mut **problem,
        }
    }
}

#[pyclass(frozen, module = "sievopt._sievopt")]
pub struct Problem {
    functions: Mutex<Functions>,
    description: Description,
    raised: Raised,
}

impl Problem {
    fn new(mut functions: Functions, raised: Raised) -> Self {
        Self { description: functions.problem().description(), functions: functions.into(), raised }
    }

    fn compiled(graph: GraphProblem) -> Self {
        Self::new(Functions::Compiled(graph.into()), Raised::default())
    }

    /// Acts without the GIL, which must not be held while the lock is awaited.
    fn with<R: Send>(&self, py: Python, action: impl FnOnce(&mut Functions) -> R + Send) -> R {
        py.detach(|| action(&mut self.functions.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// The `length` values that an evaluation writes.
    fn evaluate<'py, E>(
        &self,
        py: Python<'py>,
        length: usize,
        evaluation: E,
    ) -> PyResult<Array<'py>>
    where
        E: FnOnce(&mut dyn sievopt::Problem, &mut [f64]) -> Result<(), EvaluationError> + Send,
    {
        let mut values = vec![0.0; length];
        let outcome = self.with(py, |functions| evaluation(functions.problem(), &mut values));
        self.raised.take().map_or_else(|| outcome.map_err(value_error), Err)?;
        array(py, &values)
    }

    fn hessian_entries(&self) -> Option<&[(usize, usize)]> {
        match &self.description.second_derivatives {
            SecondDerivatives::Matrix(Sparsity::Entries(entries)) => Some(entries),
            _ => None,
        }
    }
}

#[pymethods]
impl Problem {
    /// `differenced` states the functions that have no derivatives.
    #[staticmethod]
    fn from_callbacks(
        functions: &Bound<PyAny>,
        statement: &Bound<PyAny>,
        differenced: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let (differenced, raised) = (differenced.map(description).transpose()?, Raised::default());
        let callbacks = Callbacks::new(functions, description(statement)?, differenced, &raised);
        Ok(Self::new(Functions::Python(callbacks?.into()), raised))
    }

    #[staticmethod]
    fn from_tape(
        py: Python,
        statement: &Bound<PyAny>,
        instructions: Vec<Instruction>,
        outputs: Vec<usize>,
    ) -> PyResult<Self> {
        let description = description(statement)?;
        py.detach(|| tape::compile(description, &instructions, &outputs).map(Self::compiled))
    }

    /// Also gives the reader's warnings.
    #[staticmethod]
    fn read(
        py: Python,
        path: PathBuf,
        parameters: Vec<(String, f64)>,
        relax_integrality: bool,
    ) -> PyResult<(Self, Vec<String>)> {
        match py.detach(|| embedding::read(&path, parameters, relax_integrality)) {
            Ok((graph, warnings)) => Ok((Self::compiled(graph), warnings)),
            Err(error) if error.kind() == std::io::ErrorKind::InvalidData => {
                Err(value_error(error))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// A copy of a compiled problem, with this start.
    fn starting_at(
        &self,
        py: Python,
        #[pyo3(from_py_with = entries)] start: Vec<f64>,
    ) -> PyResult<Self> {
        Error::check_length("x0", self.description.start.len(), start.len())
            .map_err(value_error)?;
        self.with(py, |functions| {
            let Functions::Compiled(graph) = functions else {
                return Err(value_error("only a compiled problem can be copied"));
            };
            let mut graph = GraphProblem::clone(graph);
            graph.start_mut().copy_from_slice(&start);
            Ok(Self::compiled(graph))
        })
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        fields(py, &self.description)
    }

    /// The row and then the column of each value of a matrix, as floats, if it is sparse.
    fn pattern<'py>(&self, py: Python<'py>, of_hessian: bool) -> PyResult<Option<Array<'py>>> {
        let entries = match &self.description.jacobian {
            _ if of_hessian => self.hessian_entries(),
            Sparsity::Entries(entries) => Some(&entries[..]),
            _ => None,
        };
        let flatten = |entries: &[(usize, usize)]| {
            let indices = entries.iter().flat_map(|&(row, column)| [row as f64, column as f64]);
            array(py, &indices.collect::<Vec<_>>())
        };
        entries.map(flatten).transpose()
    }

    /// The constraints, and then the objective.
    fn values<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = entries)] x: Vec<f64>,
    ) -> PyResult<Array<'py>> {
        let rows = self.description.constraint_lower.len();
        self.evaluate(py, rows + 1, |problem, values| {
            problem.values(&x, &mut values[..rows]).map(|objective| values[rows] = objective)
        })
    }

    /// The gradient, and then the Jacobian: the values of its pattern, or if `in_full` all its rows.
    fn gradients<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = entries)] x: Vec<f64>,
        in_full: bool,
    ) -> PyResult<Array<'py>> {
        let (columns, rows) =
            (self.description.start.len(), self.description.constraint_lower.len());
        let length = if in_full { rows * columns } else { jacobian_length(&self.description) };
        self.evaluate(py, columns + length, |problem, values| {
            let (gradient, jacobian) = values.split_at_mut(columns);
            let (Sparsity::Entries(pattern), true) = (&self.description.jacobian, in_full) else {
                return problem.gradients(&x, gradient, jacobian);
            };
            let mut nonzeros = vec![0.0; pattern.len()];
            problem.gradients(&x, gradient, &mut nonzeros)?;
            for (&(row, column), value) in pattern.iter().zip(nonzeros) {
                jacobian[row * columns + column] += value;
            }
            Ok(())
        })
    }

    /// The values of one triangle of the Hessian of a weighted sum, or its product with `vector`.
    fn hessian<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = entries)] x: Vec<f64>,
        objective_weight: f64,
        #[pyo3(from_py_with = entries)] weights: Vec<f64>,
        vector: Option<&Bound<PyAny>>,
    ) -> PyResult<Array<'py>> {
        let at = Lagrangian::new(&x, objective_weight, &weights);
        let Some(vector) = vector.map(entries).transpose()? else {
            let length = self.hessian_entries().map_or(0, <[_]>::len);
            return self.evaluate(py, length, |problem, values| problem.hessian(&at, values));
        };
        self.evaluate(py, x.len(), |problem, values| problem.hessian_product(&at, &vector, values))
    }

    /// The fields of the solution. An exception that ended the solve is one of them.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        options: &Bound<PyDict>,
        watch: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let mut task = Task::new(method, options, watch, &self.raised)?;
        let solved = self.with(py, |functions| match functions {
            Functions::Compiled(problem) if !task.is_watched() => task.run_aside(&mut **problem),
            _ => task.run(functions.problem()),
        });
        task.report(py, solved)
    }
}
