//! Curve fitting.

use std::fmt;
use std::iter::zip;

use super::Program;
use super::arithmetic::{Arithmetic, Number, Traced};
use super::fit_statistics::{Linearisation, StandardError, Statistics};
use crate::graph::{AsReal, DataRow, map_rows};
use crate::{Auto, Error, Options, Problem, Scalar, Solution, Solve};

/// From the variables and the sigmas, it writes each observation less the model, over its sigma.
type Residuals<'a, A> = Box<
    dyn for<'g> FnMut(
            &'g [Number<'g, A>],
            Option<&[<A as Arithmetic>::Scalar]>,
            &mut [Number<'g, A>],
        ) + Send
        + 'a,
>;

/// A least-squares fit of a model to data, made by [`Program::fit`].
#[must_use]
pub struct Fit<'a, A: Arithmetic = Traced> {
    program: Program<'a, A>,
    residuals: Residuals<'a, A>,
    observed: &'a [A::Scalar],
    sigmas: Option<Vec<A::Scalar>>,
}

/// The parameters that a [`Fit`] found, and how well the data determine them.
///
/// The statistics are those of the model linearised at `solution.x`, with the active bounds and
/// constraints held. They mean little unless `solution.status` is a success.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted<T = f64> {
    /// The solve. Its `x` holds the parameters, and its objective is half of χ².
    pub solution: Solution<T>,
    /// Each observation less the model, not divided by its sigma.
    pub residuals: Vec<T>,
    /// The parameters' covariance, by rows. It is zero for a parameter on a bound, and NaN for an
    /// undetermined one.
    pub covariance: Vec<Vec<T>>,
    /// The square roots of its diagonal, or the reason that there is none.
    pub standard_errors: Vec<StandardError<T>>,
    /// The number of observations, less the rank of the Jacobian in the directions that the active
    /// bounds and constraints leave free.
    pub degrees_of_freedom: usize,
}

impl<'a, T: Scalar, A: Arithmetic<Scalar = T>> Program<'a, A> {
    /// Fits `model(parameters, input)` to the observations, from this start and within these bounds and
    /// constraints.
    /// An input is anything that can be copied, such as a number or an array.
    ///
    /// ```
    /// use sievopt::prelude::*;
    ///
    /// let (times, counts) = ([0.0, 1.0, 2.0, 3.0], [8.1, 3.9, 2.1, 0.9]);
    /// let fitted = Program::new([1.0, 1.0])
    ///     .bound(1, 0.0..)
    ///     .fit(&times, &counts, |p, t| p[0] * (-p[1] * t).exp())
    ///     .solve()?;
    ///
    /// assert!((fitted.solution.x[1] - 0.70).abs() < 0.01);
    /// assert!(fitted.standard_errors[1].value().is_some_and(|error| error < 0.03));
    /// # Ok::<(), sievopt::Error>(())
    /// ```
    pub fn fit<X: Copy + Sync>(
        self,
        inputs: &'a [X],
        observed: &'a [T],
        mut model: impl for<'g> FnMut(&'g [Number<'g, A>], X) -> Number<'g, A> + Send + 'a,
    ) -> Fit<'a, A> {
        let residuals: Residuals<'a, A> = Box::new(move |x, sigmas, residuals| {
            for (index, residual) in residuals.iter_mut().enumerate() {
                let prediction = model(x, inputs[index]);
                *residual = A::deviation(prediction, observed[index], weight(sigmas, index));
            }
        });
        self.require(Error::check_length("the list of observations", inputs.len(), observed.len()))
            .fit_residuals(observed, residuals)
    }

    /// Like [`fit`](Self::fit), for many observations. The model is traced once, and takes its inputs
    /// from a [`DataRow`], as the term of [`map_rows`] does.
    pub fn fit_rows(
        self,
        observed: &'a [T],
        mut model: impl for<'g> FnMut(&'g [Number<'g, A>], &DataRow<Number<'g, A>>) -> Number<'g, A>
        + Send
        + 'a,
    ) -> Fit<'a, A>
    where
        for<'g> Number<'g, A>: AsReal,
    {
        let residuals: Residuals<'a, A> = Box::new(move |x, sigmas, residuals| {
            map_rows(x, observed.len(), residuals, |row, residual| {
                let observation = row.data(|index| observed[index].as_f64()).to_real();
                let mut error = observation - model(x, row).to_real();
                if sigmas.is_some() {
                    error *= row.data(|index| -weight(sigmas, index).as_f64()).to_real();
                }
                residual[0] = AsReal::from_real(error);
            });
        });
        self.fit_residuals(observed, residuals)
    }

    fn fit_residuals(self, observed: &'a [T], residuals: Residuals<'a, A>) -> Fit<'a, A> {
        let program = self.require(check_each("observation", observed, "finite", T::is_finite));
        Fit { program, residuals, observed, sigmas: None }
    }
}

/// What turns the model's excess over an observation into a residual.
fn weight<T: Scalar>(sigmas: Option<&[T]>, index: usize) -> T {
    sigmas.map_or(-T::one(), |sigmas| -sigmas[index].recip())
}

impl<T: Scalar, A: Arithmetic<Scalar = T>> Fit<'_, A> {
    /// Gives each observation's standard deviation. Residuals are divided by them, and the
    /// covariance takes them as they are. Without them it is scaled by the residual variance.
    pub fn sigmas(mut self, sigmas: impl Into<Vec<T>>) -> Self {
        let sigmas = sigmas.into();
        let is_valid = |sigma: T| sigma > T::zero() && sigma.is_normal();
        self.program = self
            .program
            .require(Error::check_length("the list of sigmas", self.observed.len(), sigmas.len()))
            .require(check_each("sigma", &sigmas, "positive and finite", is_valid));
        Self { sigmas: Some(sigmas), ..self }
    }

    /// Fits with the default options. `Err` is for malformed data or bounds.
    pub fn solve(self) -> Result<Fitted<T>, Error> {
        self.solve_with(&Options::default())
    }

    /// Fits with the given options.
    pub fn solve_with(self, options: &Options) -> Result<Fitted<T>, Error> {
        let Self { program, mut residuals, observed, sigmas } = self;
        let (has_sigmas, sigmas) = (sigmas.is_some(), sigmas.as_deref());
        let program = program.least_squares(observed.len(), move |x, it| residuals(x, sigmas, it));
        let mut program = program.named("residual");
        let is_constrained = program.is_constrained_fit();
        let mut problem = program.lend().build()?;
        let solution = Auto::default().solve_with(&mut problem, options)?;
        let mut linear = Linearisation::new(&mut problem, &solution.x);
        drop(problem);
        let (mut all, mut constraints) = (solution.constraints.clone(), None);
        if is_constrained {
            let mut problem = program.build_residuals()?;
            constraints =
                Some(std::mem::replace(&mut linear, Linearisation::new(&mut problem, &solution.x)));
            all = vec![T::nan(); linear.description.constraint_lower.len()];
            problem.values(&solution.x, &mut all).inspect_err(|_| all.fill(T::nan())).ok();
        }
        let Statistics { covariance, standard_errors, degrees_of_freedom } =
            Statistics::new(linear, constraints, &solution, has_sigmas, A::IS_EXACT);
        // Any residuals that the program had before come first.
        let mut residuals = all.split_off(all.len() - observed.len());
        zip(&mut residuals, sigmas.unwrap_or_default()).for_each(|(it, &sigma)| *it *= sigma);
        Ok(Fitted { solution, residuals, covariance, standard_errors, degrees_of_freedom })
    }
}

impl<A: Arithmetic> fmt::Debug for Fit<'_, A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Fit").field(&self.program).field(&self.observed).finish()
    }
}

pub(super) fn check_each<T: Scalar>(
    item: &str,
    values: &[T],
    requirement: &str,
    is_valid: impl Fn(T) -> bool,
) -> Result<(), Error> {
    let Some(index) = values.iter().position(|&value| !is_valid(value)) else { return Ok(()) };
    let (item, value) = (format!("{item} {index}"), values[index].as_f64());
    Err(Error::Value { item, value, requirement: requirement.into() })
}
