//! The covariance of fitted parameters: `s² (JᵀJ)⁻¹`, without forming `JᵀJ` (Björck, *Numerical
//! Methods for Least Squares Problems*, 1996, §2.8).

use std::iter::zip;

use nalgebra::{DMatrix, DVector};

use super::covariance::curvature::{Row, active, first_derivatives};
use crate::activity::holds;
use crate::{Description, Problem, Scalar, Solution};

/// The SVD gives up after this many iterations for each column.
const SVD_ITERATIONS: usize = 100;

/// The standard error of a fitted parameter, or the reason that it has none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum StandardError<T = f64> {
    /// The square root of its variance.
    Estimated(T),
    /// The parameter is fixed, or a bound holds it.
    OnBound,
    /// The data do not determine it: it changes nothing, or other parameters can undo its change.
    /// All are undetermined if the Jacobian is undefined, or if there are no sigmas and no degrees
    /// of freedom.
    Undetermined,
}

impl<T> StandardError<T> {
    /// The estimate, if there is one.
    pub fn value(self) -> Option<T> {
        if let Self::Estimated(value) = self { Some(value) } else { None }
    }
}

/// A problem's Jacobian at a point. It is NaN if it cannot be evaluated.
pub(super) struct Linearisation<T> {
    pub description: Description<T>,
    rows: Vec<Row>,
}

impl<T: Scalar> Linearisation<T> {
    pub fn new(problem: &mut dyn Problem<T>, x: &[T]) -> Self {
        let description = problem.description();
        let undefined = |_| {
            let row: Row = (0..x.len()).map(|column| (column, f64::NAN)).collect();
            vec![row; description.constraint_lower.len()]
        };
        let rows = first_derivatives(problem, &description, x).map_or_else(undefined, |it| it.1);
        Self { description, rows }
    }
}

fn dense(rows: &[Row], columns: usize) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(rows.len(), columns);
    for (index, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(column, value)| matrix[(index, column)] = value);
    }
    matrix
}

pub(super) struct Statistics<T> {
    pub covariance: Vec<Vec<T>>,
    pub standard_errors: Vec<StandardError<T>>,
    pub degrees_of_freedom: usize,
}

impl<T: Scalar> Statistics<T> {
    /// `is_exact` says that the Jacobian is not from differences.
    pub fn new(
        residuals: Linearisation<T>,
        constraints: Option<Linearisation<T>>,
        solution: &Solution<T>,
        has_sigmas: bool,
        is_exact: bool,
    ) -> Self {
        let (description, x) = (residuals.description, &solution.x);
        let (epsilon, squares) = (T::epsilon().as_f64(), 2.0 * solution.objective.as_f64());
        let jacobian = dense(&residuals.rows, x.len());
        let diagonal: Vec<_> = jacobian.column_iter().map(|column| column.norm_squared()).collect();
        let normals = constraints.map(|it| active(&it.description, solution, it.rows, &diagonal));
        let normals = dense(&normals.unwrap_or_default(), x.len());
        let is_on_bound = |index: usize| {
            let bounds = (description.lower[index], description.upper[index]);
            let force = solution.bound_multipliers[index].as_f64();
            holds(solution, bounds, x[index], force, diagonal[index])
        };
        let free: Vec<_> = (0..x.len()).filter(|&index| !is_on_bound(index)).collect();
        let accuracy = if is_exact { epsilon.powf(0.75) } else { 10.0 * epsilon.sqrt() };
        let (inverse, rank) =
            invert_normal(jacobian.select_columns(&free), normals.select_columns(&free), accuracy)
                .unwrap_or_else(|| (DMatrix::repeat(free.len(), free.len(), f64::NAN), 0));
        let degrees_of_freedom = jacobian.nrows() - rank;
        let variance = match degrees_of_freedom {
            _ if has_sigmas => 1.0,
            0 => f64::NAN,
            degrees => squares / degrees as f64,
        };

        let mut covariance = vec![vec![T::zero(); x.len()]; x.len()];
        let mut standard_errors = vec![StandardError::OnBound; x.len()];
        for (&row, entries) in zip(&free, inverse.row_iter()) {
            for (&column, entry) in zip(&free, &entries) {
                covariance[row][column] = T::of(variance * entry);
            }
            standard_errors[row] = match covariance[row][row].sqrt() {
                error if error.is_finite() => StandardError::Estimated(error),
                _ => StandardError::Undetermined,
            };
        }
        Self { covariance, standard_errors, degrees_of_freedom }
    }
}

/// An orthonormal basis, in columns, of the directions that no row of `normals` changes.
fn null_space(mut normals: DMatrix<f64>, accuracy: f64) -> Option<DMatrix<f64>> {
    normals.row_iter_mut().for_each(|mut row| _ = row.try_normalize_mut(0.0));
    let (rank, _, vectors) = decompose(normals, accuracy)?;
    Some(vectors.rows(rank, vectors.nrows() - rank).transpose())
}

/// The rank, the singular values and, in rows, all the right singular vectors. The matrix is `QR`,
/// and those of the small `R` are its own. Its scale must be such that rounding is relative to one.
fn decompose(matrix: DMatrix<f64>, accuracy: f64) -> Option<(usize, DVector<f64>, DMatrix<f64>)> {
    let columns = matrix.ncols();
    if matrix.is_empty() {
        return Some((0, DVector::zeros(columns), DMatrix::identity(columns, columns)));
    }
    matrix.iter().all(|entry| entry.is_finite()).then_some(())?;
    let triangle = matrix.qr().unpack_r().resize(columns, columns, 0.0);
    let svd = triangle.try_svd(false, true, f64::EPSILON, SVD_ITERATIONS * columns)?;
    let values = svd.singular_values;
    let rank = values.iter().filter(|&&value| value > accuracy * values[0].max(1.0)).count();
    Some((rank, values, svd.v_t?))
}

/// The pseudo-inverse of `JᵀJ` on the null space of `normals`, with NaN for the parameters that its
/// own null space moves, and its rank.
///
/// Columns are scaled to unit length, so that the rank does not depend on the parameters' units.
fn invert_normal(
    mut jacobian: DMatrix<f64>,
    mut normals: DMatrix<f64>,
    accuracy: f64,
) -> Option<(DMatrix<f64>, usize)> {
    let length = |length: f64| if length > 0.0 { length } else { 1.0 };
    let lengths: Vec<_> = jacobian.column_iter().map(|column| length(column.norm())).collect();
    for matrix in [&mut jacobian, &mut normals] {
        zip(matrix.column_iter_mut(), &lengths).for_each(|(mut column, &length)| column /= length);
    }
    let (rank, values, mut factor) = if normals.is_empty() {
        decompose(jacobian, accuracy)?
    } else {
        let basis = null_space(normals, accuracy)?;
        let (rank, values, vectors) = decompose(jacobian * &basis, accuracy)?;
        (rank, values, vectors * basis.transpose())
    };
    let columns = factor.nrows();
    for (mut column, length) in zip(factor.column_iter_mut(), lengths) {
        let is_moved = column.rows(rank, columns - rank).norm() > accuracy.sqrt();
        for (row, entry) in column.iter_mut().enumerate() {
            *entry = match (is_moved, row < rank) {
                (true, _) => f64::NAN,
                (false, true) => *entry / (values[row] * length),
                (false, false) => 0.0,
            };
        }
    }
    Some((factor.tr_mul(&factor), rank))
}
