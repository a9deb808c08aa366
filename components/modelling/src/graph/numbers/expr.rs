//! A symbol that cannot leave the closure that is being traced.

use std::borrow::Borrow;
use std::fmt;
use std::marker::PhantomData;

use super::functions::functions;
use super::operators::operators;
use super::{AsReal, Primitives, Symbol};
use crate::graph::operation::{Binary, Unary};

/// A symbolic number: arithmetic on it is recorded by [`trace`](crate::graph::GraphProblem::trace).
///
/// It mixes with `f64` on either side, and `Expr::from` makes a constant. It has no value, so Rust's
/// `if` cannot test it: use [`min`](Self::min), [`max`](Self::max) or [`if_less`](Self::if_less).
/// [`apply`](super::apply) calls a function that is generic over [`Real`](super::Real) on it, and a
/// function over it alone is written `fn f<'g>(x: &[Expr<'g>]) -> Expr<'g>`. The lifetime ties it
/// to its trace, so that two traces cannot be mixed:
///
/// ```compile_fail
/// # use sievopt_modelling::graph::GraphProblem;
/// # use sievopt_framework::Description;
/// GraphProblem::trace(Description::new([0.0]), |outer, _| {
///     GraphProblem::trace(Description::new([0.0]), |inner, _| inner[0] + outer[0]);
///     outer[0]
/// });
/// ```
#[derive(Clone, Copy)]
pub struct Expr<'g> {
    symbol: Symbol,
    /// It is invariant in `'g`, and stays on the thread that holds its recording.
    scope: PhantomData<*mut &'g ()>,
}

impl Expr<'_> {
    functions!(pub,);
}

operators!(Expr<'g>, 'g);

impl AsReal for Expr<'_> {
    type Real = Symbol;

    #[inline]
    fn to_real(self) -> Symbol {
        self.symbol
    }

    #[inline]
    fn from_real(symbol: Symbol) -> Self {
        Self { symbol, scope: PhantomData }
    }
}

impl Primitives for Expr<'_> {
    #[inline]
    fn sum_of([a, b]: [Self; 2]) -> Self {
        Self::from_real(Symbol::sum_of([a.symbol, b.symbol]))
    }

    #[inline]
    fn difference_of([a, b]: [Self; 2]) -> Self {
        Self::from_real(Symbol::difference_of([a.symbol, b.symbol]))
    }

    #[inline]
    fn unary_of(function: Unary, x: Self) -> Self {
        Self::from_real(Symbol::unary_of(function, x.symbol))
    }

    #[inline]
    fn binary_of(function: Binary, [a, b]: [Self; 2]) -> Self {
        Self::from_real(Symbol::binary_of(function, [a.symbol, b.symbol]))
    }

    fn selection_of(of: [Self; 3]) -> Self {
        Self::from_real(Symbol::selection_of(of.map(Self::to_real)))
    }

    fn minimum_of(of: [Self; 2]) -> Self {
        Self::from_real(Symbol::minimum_of(of.map(Self::to_real)))
    }

    fn maximum_of(of: [Self; 2]) -> Self {
        Self::from_real(Symbol::maximum_of(of.map(Self::to_real)))
    }
}

impl From<f64> for Expr<'_> {
    #[inline]
    fn from(constant: f64) -> Self {
        Self::from_real(constant.into())
    }
}

impl fmt::Debug for Expr<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.symbol.as_constant() {
            Some(constant) => write!(formatter, "Expr({constant:?})"),
            None => write!(formatter, "Expr({})", self.symbol),
        }
    }
}
