//! What `f64`, traced numbers and dual numbers have in common.

use std::borrow::Borrow;
use std::fmt::{Debug, Display};
use std::iter::{Product, Sum};
use std::ops::Neg;

use num_traits::{One, Zero};

use self::sealed::Operators;
use super::functions::functions;
use super::{Callable, DualNumber, Symbol};
use crate::graph::operation::{Binary, Unary};

/// `f64`, a [`Symbol`] or a [`DualNumber`]: one function over it computes, is traced, and is
/// differentiated. [`apply`] calls that function from a closure of any other number type.
///
/// It is a scalar of nalgebra's vectors and matrices, in any version. An `f64` goes on the right of
/// an operator, and `T::from` makes a constant. There is no ordering: see [`if_less`](Self::if_less).
///
/// ```
/// use sievopt_modelling::graph::{Real, Tracer};
///
/// fn drag<T: Real>(speed: T) -> T {
///     -speed * speed.abs() * 0.25
/// }
///
/// assert_eq!(drag(2.0), -1.0);
/// let mut tracer = Tracer::new();
/// let force = drag(tracer.variable());
/// assert!(force.as_constant().is_none());
/// ```
pub trait Real:
    Copy
    + Debug
    + Display
    + Default
    + PartialEq
    + Send
    + Sync
    + 'static
    + From<f64>
    + Zero
    + One
    + Neg<Output = Self>
    + Operators<Self>
    + Operators<f64>
    + Sum
    + Product
    + Callable
{
    functions!(,);
}

impl Real for f64 {}
impl Real for Symbol {}
impl Real for DualNumber {}

/// A [`Real`], or a number that converts to one and back at no cost.
///
/// nalgebra needs a `Real` to have no lifetime and to have a default. So an [`Expr`](super::Expr)
/// stands for a [`Symbol`], and num-dual's `HyperDual64` for a [`DualNumber`].
pub trait AsReal: Copy {
    /// What it converts to.
    type Real: Real;

    /// The same number, for a generic function.
    fn to_real(self) -> Self::Real;

    /// The inverse of [`to_real`](Self::to_real).
    fn from_real(real: Self::Real) -> Self;
}

impl<T: Real> AsReal for T {
    type Real = T;

    fn to_real(self) -> T {
        self
    }

    fn from_real(real: T) -> T {
        real
    }
}

/// Calls a function that is generic over [`Real`] on the numbers that a closure was given.
///
/// ```
/// use sievopt_framework::{Description, Problem};
/// use sievopt_modelling::graph::{GraphProblem, Real, apply};
///
/// fn length<T: Real>(x: &[T]) -> T {
///     x[0].hypot(x[1])
/// }
///
/// let mut problem = GraphProblem::trace(Description::new([1.0; 2]), |x, _| apply(length, x))?;
/// assert_eq!(problem.values(&[3.0, 4.0], &mut [])?, length(&[3.0, 4.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn apply<T: AsReal>(function: impl FnOnce(&[T::Real]) -> T::Real, x: &[T]) -> T {
    T::from_real(function(&x.iter().map(|x| x.to_real()).collect::<Vec<_>>()))
}

mod sealed {
    use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Sub, SubAssign};

    use super::{DualNumber, Symbol};

    pub trait Operators<Right>:
        Sized
        + Add<Right, Output = Self>
        + Sub<Right, Output = Self>
        + Mul<Right, Output = Self>
        + Div<Right, Output = Self>
        + AddAssign<Right>
        + SubAssign<Right>
        + MulAssign<Right>
        + DivAssign<Right>
    {
    }

    impl Operators<f64> for f64 {}
    impl Operators<f64> for Symbol {}
    impl Operators<Symbol> for Symbol {}
    impl Operators<f64> for DualNumber {}
    impl Operators<DualNumber> for DualNumber {}
}
