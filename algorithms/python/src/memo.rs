//! One of the user's functions, called with as little of Python's time as can be.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyException;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyTuple};

use crate::arrays::{array, entries, fill};

pyo3::create_exception!(
    sievopt._sievopt,
    EvaluationsSpent,
    PyException,
    "The next evaluation would exceed the user's limit."
);

/// Calls `function(x, *arguments)` on a new array, unless `x` is the latest point.
///
/// What it returns goes through `check`, which raises an exception or makes a copy. Once an array of
/// floats has passed, later ones of the same shape are only copied.
#[pyclass(module = "sievopt._sievopt")]
pub struct Memo {
    function: Py<PyAny>,
    arguments: Py<PyTuple>,
    check: Py<PyAny>,
    #[pyo3(get)]
    calls: u64,
    #[pyo3(set)]
    most_calls: f64,
    /// It is empty until a call succeeds.
    point: Vec<f64>,
    /// Each argument is a copy of this array, which is quicker than filling a new one.
    template: Option<(Py<PyAny>, PyBuffer<f64>)>,
    /// What `check` made last.
    checked: Py<PyAny>,
    /// If it made that from floats, their shape; and the entries of the latest such value.
    shape: Option<Vec<usize>>,
    floats: Vec<f64>,
}

impl Memo {
    pub fn update(&mut self, py: Python, x: &[f64]) -> PyResult<()> {
        if self.point.iter().map(|it| it.to_bits()).eq(x.iter().map(|it| it.to_bits())) {
            return Ok(());
        }
        if self.calls as f64 >= self.most_calls {
            return Err(EvaluationsSpent::new_err(()));
        }
        self.calls += 1;
        self.point.clear();
        let (point, rest) = (self.argument(py, x)?, self.arguments.bind(py));
        let returned = if rest.is_empty() {
            self.function.call1(py, (point,))
        } else {
            let all: Vec<_> = std::iter::once(point).chain(rest).collect();
            self.function.call1(py, PyTuple::new(py, all)?)
        };
        self.keep(returned?.bind(py))?;
        self.point.extend(x);
        Ok(())
    }

    fn argument<'py>(&mut self, py: Python<'py>, x: &[f64]) -> PyResult<Bound<'py, PyAny>> {
        let (template, buffer) = match &mut self.template {
            Some(template) => template,
            none => {
                let template = array(py, x)?;
                let buffer = PyBuffer::get(&template)?;
                none.insert((template.unbind(), buffer))
            }
        };
        buffer.copy_from_slice(py, x)?;
        template.bind(py).call_method0(intern!(py, "copy"))
    }

    fn keep(&mut self, returned: &Bound<PyAny>) -> PyResult<()> {
        let (py, number) = (returned.py(), returned.cast::<PyFloat>().ok());
        let buffer = number.is_none().then(|| PyBuffer::<f64>::get(returned).ok()).flatten();
        // PyO3 takes floats of either byte order.
        let buffer = buffer.filter(|it| it.format() == c"d");
        let shape = number.map(|_| &[][..]).or(buffer.as_ref().map(|it| it.shape()));
        if shape.is_none() || shape != self.shape.as_deref() {
            self.checked = self.check.call1(py, (returned,))?;
            self.shape = shape.map(<[_]>::to_vec);
        }
        if let Some(buffer) = buffer {
            self.floats.resize(buffer.item_count(), 0.0);
            return buffer.copy_to_slice(py, &mut self.floats);
        }
        self.floats.clear();
        self.floats.extend(number.map(|it| it.value()));
        Ok(())
    }

    /// The latest value, as `check` would have made it.
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let checked = self.checked.bind(py);
        if self.shape.is_none() {
            return Ok(checked.clone());
        }
        let copy = checked.call_method0(intern!(py, "copy"))?;
        PyBuffer::get(&copy)?.copy_from_slice(py, &self.floats)?;
        Ok(copy)
    }

    /// Writes the value at `x`. Unless that is an array of the right size, `flatten` makes it one.
    pub fn write(&mut self, x: &[f64], flatten: &Bound<PyAny>, target: &mut [f64]) -> PyResult<()> {
        self.update(flatten.py(), x)?;
        if self.shape.is_some() && self.floats.len() == target.len() {
            target.copy_from_slice(&self.floats);
            return Ok(());
        }
        fill(target, &flatten.call1((self.value(flatten.py())?,))?)
    }
}

#[pymethods]
impl Memo {
    #[new]
    fn new(py: Python, function: Py<PyAny>, arguments: Py<PyTuple>, check: Py<PyAny>) -> Self {
        let (point, floats, checked) = (Vec::new(), Vec::new(), py.None());
        let most_calls = f64::INFINITY;
        Self {
            function,
            arguments,
            check,
            calls: 0,
            most_calls,
            point,
            template: None,
            checked,
            shape: None,
            floats,
        }
    }

    fn __call__<'py>(
        &mut self,
        py: Python<'py>,
        #[pyo3(from_py_with = entries)] x: Vec<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.update(py, &x)?;
        self.value(py)
    }
}
