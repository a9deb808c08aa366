//! The covariance of fitted parameters: `s² (JᵀJ)⁻¹`, without forming `JᵀJ` (Björck, *Numerical
//! Methods for Least Squares Problems*, 1996, §2.8).

use std::iter::zip;

use nalgebra::DMatrix;

use crate::{Description, Problem, Scalar, Solution, Sparsity};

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

pub(super) struct Statistics<T> {
    pub covariance: Vec<Vec<T>>,
    pub standard_errors: Vec<StandardError<T>>,
    pub degrees_of_freedom: usize,
}

impl<T: Scalar> Statistics<T> {
    /// `is_exact` says that the Jacobian is not from differences.
    pub fn new(
        problem: &mut dyn Problem<T>,
        solution: &Solution<T>,
        has_sigmas: bool,
        is_exact: bool,
    ) -> Self {
        let (description, x) = (problem.description(), &solution.x);
        let (epsilon, squares) = (T::epsilon().as_f64(), 2.0 * solution.objective.as_f64());
        let jacobian = dense_jacobian(problem, &description, x);
        let is_on_bound = |index: usize| {
            let gap =
                (x[index] - description.lower[index]).min(description.upper[index] - x[index]);
            // Moving onto the bound would not show in the residuals.
            let effect = gap.as_f64() * jacobian.column(index).norm();
            gap.is_zero() || effect > 0.0 && effect <= (epsilon * squares).sqrt()
        };
        let free: Vec<_> = (0..x.len()).filter(|&index| !is_on_bound(index)).collect();
        let accuracy = if is_exact { epsilon.powf(0.75) } else { 10.0 * epsilon.sqrt() };
        let (inverse, rank) = invert_normal(jacobian.select_columns(&free), accuracy)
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

/// It is NaN if it cannot be evaluated.
fn dense_jacobian<T: Scalar>(
    problem: &mut dyn Problem<T>,
    description: &Description<T>,
    x: &[T],
) -> DMatrix<f64> {
    let (rows, columns) = (description.constraint_lower.len(), x.len());
    let entries = match &description.jacobian {
        Sparsity::Entries(entries) => entries.clone(),
        _ => (0..rows * columns).map(|place| (place / columns, place % columns)).collect(),
    };
    let mut values = vec![T::zero(); entries.len()];
    if problem.gradients(x, &mut vec![T::zero(); columns], &mut values).is_err() {
        values.fill(T::nan());
    }
    let mut jacobian = DMatrix::zeros(rows, columns);
    zip(entries, values).for_each(|(entry, value)| jacobian[entry] += value.as_f64());
    jacobian
}

/// The pseudo-inverse of `JᵀJ`, with NaN for the parameters that its null space moves, and its rank.
///
/// Columns are scaled to unit length, so that the rank does not depend on the parameters' units.
/// `J = QR`, and the singular values of the small `R` reveal the rank.
fn invert_normal(mut jacobian: DMatrix<f64>, accuracy: f64) -> Option<(DMatrix<f64>, usize)> {
    let columns = jacobian.ncols();
    if jacobian.is_empty() || !jacobian.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let length = |length: f64| if length > 0.0 { length } else { 1.0 };
    let lengths: Vec<_> = jacobian.column_iter().map(|column| length(column.norm())).collect();
    zip(jacobian.column_iter_mut(), &lengths).for_each(|(mut column, &length)| column /= length);
    let triangle = jacobian.qr().unpack_r().resize(columns, columns, 0.0);
    let svd = triangle.try_svd(false, true, f64::EPSILON, SVD_ITERATIONS * columns)?;
    let (values, mut factor) = (svd.singular_values, svd.v_t?);
    let rank = values.iter().filter(|&&value| value > accuracy * values[0]).count();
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
