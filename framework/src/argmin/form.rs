//! Which of argmin's traits a problem is read through, and the trait that adds constraints.

use argmin::core::{CostFunction, Error as ArgminError, Gradient, Hessian, Jacobian, Operator};

use super::algebra::Returned;
use super::{Matrix, Vector};
use crate::{Error, EvaluationError, Scalar};

/// The constraints `cl <= c(x) <= cu` of a type that implements argmin's traits, for
/// [`executor_for!`](crate::executor_for) or [`Adapter::constrained`](super::Adapter::constrained).
/// A solver that comes through neither cannot see them.
pub trait Constraints<T: Scalar = f64> {
    /// `(cl, cu)` for each constraint: equal for an equality, infinite where there is no bound.
    fn constraint_bounds(&self) -> Vec<(T, T)>;

    /// Writes `c(x)`.
    fn constraints(&self, x: &[T], values: &mut [T]) -> Result<(), ArgminError>;

    /// Writes the Jacobian of `c`, row by row, over zeros. A black box need not implement it.
    fn constraint_jacobian(&self, x: &[T], jacobian: &mut [T]) -> Result<(), ArgminError> {
        let _ = (x, jacobian);
        Err(EvaluationError::fatal("`constraint_jacobian` is not implemented").into())
    }
}

/// The problem implements `CostFunction` alone: it is a [black box](crate::black_box).
#[derive(Clone, Copy, Debug)]
pub enum ZeroOrder {}

/// The problem implements `Operator` alone: it is a [black box](crate::black_box).
#[derive(Clone, Copy, Debug)]
pub enum ResidualValues {}

/// The problem implements `CostFunction` and `Gradient`.
#[derive(Clone, Copy, Debug)]
pub enum FirstOrder {}

/// The problem implements `CostFunction`, `Gradient` and `Hessian`.
#[derive(Clone, Copy, Debug)]
pub enum SecondOrder {}

/// The problem implements `Operator` and `Jacobian`.
#[derive(Clone, Copy, Debug)]
pub enum Residuals {}

/// The problem has at most bounds.
#[derive(Clone, Copy, Debug)]
pub enum Unconstrained {}

/// The problem implements [`Constraints`].
#[derive(Clone, Copy, Debug)]
pub enum Constrained {}

/// Why a user's function gave nothing of use.
pub enum Failure {
    /// It returned an error, which a shorter step may avoid.
    Undefined(ArgminError),
    /// Its result has the wrong size, which ends the solve.
    Malformed(Error),
}

impl From<ArgminError> for Failure {
    fn from(error: ArgminError) -> Self {
        Self::Undefined(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Malformed(error)
    }
}

type Value<O, T, V> = fn(&O, &[T]) -> Result<V, Failure>;
type Derivative<O, T> = fn(&O, &[T], &mut [T]) -> Result<(), Failure>;

/// A problem's functions, on slices.
pub enum Functions<O, T> {
    Cost {
        cost: Value<O, T, T>,
        gradient: Option<Derivative<O, T>>,
        hessian: Option<Derivative<O, T>>,
    },
    Residuals {
        residuals: Value<O, T, Vec<T>>,
        jacobian: Option<Derivative<O, T>>,
    },
}

impl<O, T> Functions<O, T> {
    pub(super) fn is_black_box(&self) -> bool {
        matches!(self, Self::Cost { gradient: None, .. } | Self::Residuals { jacobian: None, .. })
    }
}

/// A way to read a problem `O`, whose parameters have type `P`.
pub trait Form<O, P, T, K> {
    const FUNCTIONS: Functions<O, T>;
}

impl<O, P: Vector<T, K>, T: Scalar, K> Form<O, P, T, K> for FirstOrder
where
    O: CostFunction<Param = P, Output = T> + Gradient<Param = P, Gradient: Returned<T, K>>,
{
    const FUNCTIONS: Functions<O, T> = Functions::Cost {
        cost: cost::<O, T, K>,
        gradient: Some(gradient::<O, T, K>),
        hessian: None,
    };
}

impl<O, P: Vector<T, K>, T: Scalar, K> Form<O, P, T, K> for SecondOrder
where
    O: CostFunction<Param = P, Output = T>
        + Gradient<Param = P, Gradient: Returned<T, K>>
        + Hessian<Param = P, Hessian: Matrix<T>>,
{
    const FUNCTIONS: Functions<O, T> = Functions::Cost {
        cost: cost::<O, T, K>,
        gradient: Some(gradient::<O, T, K>),
        hessian: Some(hessian::<O, T, K>),
    };
}

impl<O, P: Vector<T, K>, T: Scalar, K> Form<O, P, T, K> for Residuals
where
    O: Operator<Param = P, Output: Returned<T, K>> + Jacobian<Param = P, Jacobian: Matrix<T>>,
{
    const FUNCTIONS: Functions<O, T> = Functions::Residuals {
        residuals: residuals::<O, T, K>,
        jacobian: Some(jacobian::<O, T, K>),
    };
}

impl<O, P: Vector<T, K>, T: Scalar, K> Form<O, P, T, K> for ZeroOrder
where
    O: CostFunction<Param = P, Output = T>,
{
    const FUNCTIONS: Functions<O, T> =
        Functions::Cost { cost: cost::<O, T, K>, gradient: None, hessian: None };
}

impl<O, P: Vector<T, K>, T: Scalar, K> Form<O, P, T, K> for ResidualValues
where
    O: Operator<Param = P, Output: Returned<T, K>>,
{
    const FUNCTIONS: Functions<O, T> =
        Functions::Residuals { residuals: residuals::<O, T, K>, jacobian: None };
}

/// Whether a problem `O` is asked for constraints.
pub trait Scope<O, T: Scalar> {
    fn constraints(problem: &O) -> Option<&dyn Constraints<T>>;
}

impl<O, T: Scalar> Scope<O, T> for Unconstrained {
    fn constraints(_: &O) -> Option<&dyn Constraints<T>> {
        None
    }
}

impl<O: Constraints<T>, T: Scalar> Scope<O, T> for Constrained {
    fn constraints(problem: &O) -> Option<&dyn Constraints<T>> {
        Some(problem)
    }
}

fn cost<O, T, K>(problem: &O, x: &[T]) -> Result<T, Failure>
where
    O: CostFunction<Param: Vector<T, K>, Output = T>,
{
    Ok(problem.cost(&Vector::from_entries(x))?)
}

fn gradient<O, T, K>(problem: &O, x: &[T], values: &mut [T]) -> Result<(), Failure>
where
    O: Gradient<Param: Vector<T, K>, Gradient: Returned<T, K>>,
{
    let gradient = problem.gradient(&Vector::from_entries(x))?;
    Error::check_length("the gradient", x.len(), gradient.values().count())?;
    values.iter_mut().zip(gradient.values()).for_each(|(value, entry)| *value = entry);
    Ok(())
}

/// Writes the lower triangle.
fn hessian<O, T, K>(problem: &O, x: &[T], values: &mut [T]) -> Result<(), Failure>
where
    O: Hessian<Param: Vector<T, K>, Hessian: Matrix<T>>,
{
    let hessian = problem.hessian(&Vector::from_entries(x))?;
    check_shape("Hessian", &hessian, x.len(), x.len())?;
    copy_rows(&hessian, |row| row + 1, values);
    Ok(())
}

fn residuals<O, T, K>(problem: &O, x: &[T]) -> Result<Vec<T>, Failure>
where
    O: Operator<Param: Vector<T, K>, Output: Returned<T, K>>,
{
    Ok(problem.apply(&Vector::from_entries(x))?.values().collect())
}

fn jacobian<O, T, K>(problem: &O, x: &[T], values: &mut [T]) -> Result<(), Failure>
where
    O: Jacobian<Param: Vector<T, K>, Jacobian: Matrix<T>>,
{
    let Some(rows) = values.len().checked_div(x.len()) else { return Ok(()) };
    let jacobian = problem.jacobian(&Vector::from_entries(x))?;
    check_shape("Jacobian", &jacobian, rows, x.len())?;
    copy_rows(&jacobian, |_| x.len(), values);
    Ok(())
}

fn check_shape<T>(
    name: &str,
    matrix: &impl Matrix<T>,
    rows: usize,
    columns: usize,
) -> Result<(), Error> {
    if matrix.rows() != rows {
        return Error::check_length(&format!("a column of the {name}"), rows, matrix.rows());
    }
    (0..rows).find(|&row| matrix.columns(row) != columns).map_or(Ok(()), |row| {
        Error::check_length(&format!("row {row} of the {name}"), columns, matrix.columns(row))
    })
}

fn copy_rows<T>(matrix: &impl Matrix<T>, length: impl Fn(usize) -> usize, values: &mut [T]) {
    let mut values = values.iter_mut();
    for row in 0..matrix.rows() {
        for (column, value) in (0..length(row)).zip(&mut values) {
            *value = matrix.entry(row, column);
        }
    }
}
