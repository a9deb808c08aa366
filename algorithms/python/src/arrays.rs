//! Copies to and from NumPy's arrays, through the buffer protocol.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::value_error;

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

/// Fills `target` exactly with the entries of a list of arrays.
pub fn fill(mut target: &mut [f64], arrays: &Bound<PyAny>) -> PyResult<()> {
    for array in arrays.try_iter()? {
        let buffer = PyBuffer::get(&array?)?;
        let part = target.split_off_mut(..buffer.item_count());
        buffer.copy_to_slice(arrays.py(), part.ok_or_else(|| value_error("too many values"))?)?;
    }
    target.is_empty().then_some(()).ok_or_else(|| value_error("too few values"))
}
