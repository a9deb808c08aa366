//! `sievopt._sievopt`: problems and solves, for the Python package around it.
//!
//! That package checks the arguments and speaks SciPy's words. Arrays cross by copy in both
//! directions, so neither side can change the other's.

mod arrays;
mod callbacks;
mod memo;
mod problem;
mod solve;
mod statement;
mod tape;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _sievopt {
    use pyo3::prelude::*;
    use sievopt::Algorithm;
    use sievopt::recipe::Recipe;
    use sievopt_cli::embedding;

    #[pymodule_export]
    use crate::memo::{EvaluationsSpent, Memo};
    #[pymodule_export]
    use crate::problem::Problem;
    use crate::value_error;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The name and the summary of each built-in algorithm.
    #[pyfunction]
    fn algorithms() -> Vec<(&'static str, &'static str)> {
        Algorithm::ALL.iter().map(|algorithm| (algorithm.name(), algorithm.summary())).collect()
    }

    /// The recipe of a built-in algorithm, as TOML.
    #[pyfunction]
    fn recipe(name: &str) -> PyResult<String> {
        let algorithm = embedding::algorithm(name).map_err(value_error)?;
        Recipe::built_in(algorithm).and_then(|recipe| recipe.to_toml()).map_err(value_error)
    }
}
