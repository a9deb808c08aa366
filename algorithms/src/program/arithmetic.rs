//! The three kinds of number that a program's closures can be written in.

use std::marker::PhantomData;
use std::ops::{Add, Mul};

use crate::derivatives::{DifferenceProblem, DualProblem, HyperDual64};
use crate::graph::{Expr, GraphProblem, apply};
use crate::modelling::half_squares;
use crate::{Description, Error, Problem, Scalar};

pub(super) type Objective<'a, A> =
    Box<dyn for<'g> FnMut(&'g [Number<'g, A>]) -> Number<'g, A> + Send + 'a>;
pub(super) type Constraints<'a, A> =
    Box<dyn for<'g> FnMut(&'g [Number<'g, A>], &mut [Number<'g, A>]) + Send + 'a>;
pub(super) type Number<'g, A> = <A as Arithmetic>::Number<'g>;

/// How a [`Program`](super::Program) gets its derivatives: [`Traced`], [`Branching`] or
/// [`BlackBox`]. It cannot be implemented elsewhere.
pub trait Arithmetic: sealed::Sealed + Sized + 'static {
    /// The precision of the solve.
    type Scalar: Scalar;
    /// What the closures compute with.
    type Number<'g>: Copy + 'g;
    /// What the program is built into.
    type Problem<'a>: Problem<Self::Scalar> + Send;

    /// Whether derivatives are right to rounding.
    #[doc(hidden)]
    const IS_EXACT: bool = true;

    /// `factor * (number - origin)`.
    #[doc(hidden)]
    fn deviation<'g>(
        number: Self::Number<'g>,
        origin: Self::Scalar,
        factor: Self::Scalar,
    ) -> Self::Number<'g>;

    /// Half the sum of the squares of the `count` numbers that `write` puts in place of zeros.
    #[doc(hidden)]
    fn half_squares<'g>(
        count: usize,
        write: impl FnOnce(&mut [Self::Number<'g>]),
    ) -> Self::Number<'g>;

    /// Only a traced program can have parameters.
    #[doc(hidden)]
    fn build<'a>(
        description: Description<Self::Scalar>,
        parameters: &[f64],
        objective: Option<Objective<'a, Self>>,
        constraints: Constraints<'a, Self>,
    ) -> Result<Self::Problem<'a>, Error>;
}

/// Closures run once, on [`Expr`]s, and give exact sparse derivatives: a [`GraphProblem`].
#[derive(Clone, Copy, Debug)]
pub struct Traced<T = f64>(PhantomData<T>);

/// Closures run at every point, on [`HyperDual64`]s, and may branch: a [`DualProblem`].
#[derive(Clone, Copy, Debug)]
pub struct Branching<T = f64>(PhantomData<T>);

/// Closures run on plain numbers, and are differenced: a [`DifferenceProblem`].
#[derive(Clone, Copy, Debug)]
pub struct BlackBox<T = f64>(PhantomData<T>);

impl<T: Scalar> Arithmetic for Traced<T> {
    type Scalar = T;
    type Number<'g> = Expr<'g>;
    type Problem<'a> = GraphProblem<T>;

    fn deviation<'g>(number: Self::Number<'g>, origin: T, factor: T) -> Self::Number<'g> {
        (number - origin.as_f64()) * factor.as_f64()
    }

    fn half_squares<'g>(
        count: usize,
        write: impl FnOnce(&mut [Self::Number<'g>]),
    ) -> Self::Number<'g> {
        let mut residuals = vec![Expr::default(); count];
        write(&mut residuals);
        apply(half_squares, &residuals)
    }

    fn build<'a>(
        description: Description<T>,
        parameters: &[f64],
        objective: Option<Objective<'a, Self>>,
        mut constraints: Constraints<'a, Self>,
    ) -> Result<Self::Problem<'a>, Error> {
        GraphProblem::trace_with_parameters(description, parameters, |x, outputs| {
            constraints(x, outputs);
            objective.map_or_else(Expr::default, |mut objective| objective(x))
        })
    }
}

impl<T: Scalar> Arithmetic for Branching<T> {
    type Scalar = T;
    type Number<'g> = HyperDual64;
    type Problem<'a> = DualProblem<'a, T>;

    fn deviation<'g>(number: Self::Number<'g>, origin: T, factor: T) -> Self::Number<'g> {
        (number - origin.as_f64()) * factor.as_f64()
    }

    fn half_squares<'g>(
        count: usize,
        write: impl FnOnce(&mut [Self::Number<'g>]),
    ) -> Self::Number<'g> {
        squares(HyperDual64::from_re(0.0), count, write) * 0.5
    }

    fn build<'a>(
        description: Description<T>,
        _: &[f64],
        objective: Option<Objective<'a, Self>>,
        constraints: Constraints<'a, Self>,
    ) -> Result<Self::Problem<'a>, Error> {
        let objective = objective.unwrap_or_else(|| Box::new(|_| HyperDual64::from_re(0.0)));
        DualProblem::new(description, objective, constraints)
    }
}

impl<T: Scalar> Arithmetic for BlackBox<T> {
    type Scalar = T;
    type Number<'g> = T;
    type Problem<'a> = DifferenceProblem<'a, T>;
    const IS_EXACT: bool = false;

    fn deviation<'g>(number: Self::Number<'g>, origin: T, factor: T) -> Self::Number<'g> {
        (number - origin) * factor
    }

    fn half_squares<'g>(
        count: usize,
        write: impl FnOnce(&mut [Self::Number<'g>]),
    ) -> Self::Number<'g> {
        squares(T::zero(), count, write) * T::of(0.5)
    }

    fn build<'a>(
        description: Description<T>,
        _: &[f64],
        objective: Option<Objective<'a, Self>>,
        constraints: Constraints<'a, Self>,
    ) -> Result<Self::Problem<'a>, Error> {
        let objective = objective.unwrap_or_else(|| Box::new(|_| T::zero()));
        DifferenceProblem::new(description, objective, constraints)
    }
}

fn squares<N>(zero: N, count: usize, write: impl FnOnce(&mut [N])) -> N
where
    N: Copy + Add<Output = N> + Mul<Output = N>,
{
    let mut numbers = vec![zero; count];
    write(&mut numbers);
    numbers.into_iter().fold(zero, |sum, number| sum + number * number)
}

mod sealed {
    pub trait Sealed {}
    impl<T> Sealed for super::Traced<T> {}
    impl<T> Sealed for super::Branching<T> {}
    impl<T> Sealed for super::BlackBox<T> {}
}
