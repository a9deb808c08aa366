//! Copies to and from NumPy's arrays, through the buffer protocol.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// A new array with these values.
pub fn array<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = EMPTY.import(py, "numpy", "empty")?.call1((values.len(),))?;
    PyBuffer::get(&array)?.copy_from_slice(py, values)?;
    Ok(array)
}

/// The entries of an array, row by row.
pub fn entries<T: Element>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::get(array)?.to_vec(array.py())
}

/// Fills `target` exactly with the entries of an array.
pub fn fill(target: &mut [f64], array: &Bound<PyAny>) -> PyResult<()> {
    if target.is_empty() { Ok(()) } else { PyBuffer::get(array)?.copy_to_slice(array.py(), target) }
}
