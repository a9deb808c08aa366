//! A [`Description`], to and from Python's `Statement`.

use std::iter::zip;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sievopt::{Description, FirstDerivatives, Goal, SecondDerivatives, Sparsity};

use crate::arrays::{array, entries};
use crate::value_error;

const GOALS: [(&str, Goal); 4] = [
    ("minimise", Goal::Minimise),
    ("maximise", Goal::Maximise),
    ("feasibility", Goal::Feasibility),
    ("least-squares", Goal::LeastSquares),
];

pub fn description(statement: &Bound<PyAny>) -> PyResult<Description> {
    let field = |name: &str| statement.getattr(name);
    let vector = |name| entries::<f64>(&field(name)?);
    let name: String = field("goal")?.extract()?;
    let goal =
        GOALS.iter().find(|goal| goal.0 == name).ok_or_else(|| value_error("unknown goal"))?;
    let mut description = Description::new(vector("start")?)
        .with_goal(goal.1)
        .with_bounds(vector("lower")?, vector("upper")?)
        .with_constraints(vector("constraint_lower")?, vector("constraint_upper")?);
    description.variable_factors = field("variable_factors")?.extract()?;
    description.constraint_names = field("constraint_names")?.extract()?;
    description.is_parallel = field("is_parallel")?.extract()?;
    description.first_derivatives = match field("gradients")?.extract()? {
        "differenced" => FirstDerivatives::Differenced,
        "none" => FirstDerivatives::None,
        _ => FirstDerivatives::Given,
    };
    description.second_derivatives = derivative(&field("hessian")?)?;
    Ok(match derivative(&field("jacobian")?)? {
        SecondDerivatives::Matrix(sparsity) => description.with_jacobian(sparsity),
        SecondDerivatives::Products => description.with_jacobian_products(),
        _ => description,
    })
}

/// Reads `"none"`, `"dense"`, `"products"`, or the rows and the columns of the entries.
fn derivative(form: &Bound<PyAny>) -> PyResult<SecondDerivatives> {
    Ok(match form.extract::<&str>() {
        Ok("none") => SecondDerivatives::None,
        Ok("dense") => SecondDerivatives::Matrix(Sparsity::Dense),
        Ok("products") => SecondDerivatives::Products,
        _ => {
            let indices = |axis| entries::<usize>(&form.get_item(axis)?);
            SecondDerivatives::Matrix(Sparsity::Entries(zip(indices(0)?, indices(1)?).collect()))
        }
    })
}

/// The fields of a `Statement`, but for the structure of the derivatives.
pub fn fields<'py>(py: Python<'py>, description: &Description) -> PyResult<Bound<'py, PyDict>> {
    let Description { goal, start, lower, upper, constraint_lower, constraint_upper, .. } =
        description;
    let fields = PyDict::new(py);
    fields.set_item("goal", GOALS.iter().find(|it| it.1 == *goal).map(|it| it.0))?;
    for (name, values) in [
        ("start", start),
        ("lower", lower),
        ("upper", upper),
        ("constraint_lower", constraint_lower),
        ("constraint_upper", constraint_upper),
    ] {
        fields.set_item(name, array(py, values)?)?;
    }
    let variables = (0..start.len()).map(|index| description.variable_name(index));
    fields.set_item("variable_names", variables.collect::<Vec<_>>())?;
    let rows = (0..constraint_lower.len()).map(|index| description.constraint_name(index));
    fields.set_item("constraint_names", rows.collect::<Vec<_>>())?;
    Ok(fields)
}

/// The number of values in a Jacobian.
pub fn jacobian_length(description: &Description) -> usize {
    match &description.jacobian {
        Sparsity::Entries(entries) => entries.len(),
        _ => description.constraint_lower.len() * description.start.len(),
    }
}
