//! The vectors and matrices of argmin's users.

/// A parameter, a gradient or a vector of residuals.
///
/// It holds for whatever is built from a `Vec` and iterates by reference: `Vec`, and in any of
/// their versions nalgebra's `DVector` and ndarray's `Array1`.
pub trait Vector<T>: Sized {
    /// The vector with these entries.
    fn from_entries(entries: &[T]) -> Self;

    /// Its entries.
    fn entries(&self) -> impl Iterator<Item = T>;
}

impl<T: Copy + 'static, V> Vector<T> for V
where
    V: From<Vec<T>>,
    for<'a> &'a V: IntoIterator<Item = &'a T>,
{
    fn from_entries(entries: &[T]) -> Self {
        entries.to_vec().into()
    }

    fn entries(&self) -> impl Iterator<Item = T> {
        self.into_iter().copied()
    }
}

/// A dense Hessian or Jacobian: a `Vec` of rows or, with a feature, a `DMatrix` or an `Array2`.
#[diagnostic::on_unimplemented(
    note = "enable sievopt's feature for your library and its version: `nalgebra-0-35`, \
            `nalgebra-0-34`, `ndarray-0-17` or `ndarray-0-16`"
)]
pub trait Matrix<T> {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The number of entries in a row.
    fn columns(&self, row: usize) -> usize;

    /// An entry within those sizes.
    fn entry(&self, row: usize, column: usize) -> T;
}

impl<T: Copy> Matrix<T> for Vec<Vec<T>> {
    fn rows(&self) -> usize {
        self.len()
    }

    fn columns(&self, row: usize) -> usize {
        self[row].len()
    }

    fn entry(&self, row: usize, column: usize) -> T {
        self[row][column]
    }
}

macro_rules! matrices {
    ($($feature:literal: $matrix:ty;)*) => {$(
        #[cfg(feature = $feature)]
        impl<T: crate::Scalar> Matrix<T> for $matrix {
            fn rows(&self) -> usize {
                self.nrows()
            }

            fn columns(&self, _: usize) -> usize {
                self.ncols()
            }

            fn entry(&self, row: usize, column: usize) -> T {
                self[(row, column)]
            }
        }
    )*};
}

matrices! {
    "nalgebra-0-35": nalgebra::DMatrix<T>;
    "nalgebra-0-34": nalgebra_0_34::DMatrix<T>;
    "ndarray-0-17": ndarray::Array2<T>;
    "ndarray-0-16": ndarray_0_16::Array2<T>;
}
