//! The numbers that functions are written in. Each type gives a few [`Primitives`], and gets every
//! operator and function from one definition in terms of those.

mod dual;
mod expr;
mod functions;
mod operators;
mod real;
mod symbol;

pub use dual::DualNumber;
pub use expr::Expr;
pub use real::{AsReal, Real, apply};
pub use symbol::Symbol;
pub(super) use symbol::Value;

use super::calls::Callee;
use super::operation::{Binary, Unary, select};

/// None takes `self`, so that none can clash with a method of a user's trait.
pub trait Primitives: Copy {
    fn sum_of(of: [Self; 2]) -> Self;
    fn difference_of(of: [Self; 2]) -> Self;
    fn unary_of(function: Unary, of: Self) -> Self;
    fn binary_of(function: Binary, of: [Self; 2]) -> Self;
    /// See [`select`].
    fn selection_of(of: [Self; 3]) -> Self;

    fn minimum_of([a, b]: [Self; 2]) -> Self {
        Self::selection_of([Self::binary_of(Binary::Less, [b, a]), b, a])
    }

    fn maximum_of([a, b]: [Self; 2]) -> Self {
        Self::selection_of([Self::binary_of(Binary::Less, [a, b]), b, a])
    }
}

/// What seals [`Real`].
pub trait Callable: Primitives {
    fn outputs_of<const N: usize, const M: usize>(callee: &Callee, of: [Self; N]) -> [Self; M];
}

impl Primitives for f64 {
    #[inline]
    fn sum_of([a, b]: [Self; 2]) -> Self {
        a + b
    }

    #[inline]
    fn difference_of([a, b]: [Self; 2]) -> Self {
        a - b
    }

    #[inline]
    fn unary_of(function: Unary, x: Self) -> Self {
        function.value(x, 0.0)
    }

    #[inline]
    fn binary_of(function: Binary, [a, b]: [Self; 2]) -> Self {
        function.value(a, b)
    }

    #[inline]
    fn selection_of([condition, then, otherwise]: [Self; 3]) -> Self {
        select(condition, then, otherwise)
    }
}

impl Callable for f64 {
    fn outputs_of<const N: usize, const M: usize>(callee: &Callee, x: [Self; N]) -> [Self; M] {
        let mut outputs = [0.0; M];
        // A failure leaves NaN, and a number has no room for its reason.
        _ = callee.evaluate(&x, &mut outputs);
        outputs
    }
}
