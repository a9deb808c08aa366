//! How long is this vector?

use crate::observation::Figures;
use crate::{Error, Formulation, Point, Quadratic, Scalar};

/// The shape of a norm's unit ball, which decides the subproblem solvers that can work in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// `‖v‖² = vᵀMv`, with `M` positive definite.
    Ellipsoid,
    /// `‖v‖ = max |vᵢ|`.
    Box,
    /// Anything else.
    Other,
}

/// Measures steps and violations.
///
/// In a trust region it gives the region its [`Shape`], which decides the step computers that fit.
/// In every loop it turns the constraints' violations into the one number `h`. An ellipsoidal norm
/// also gives its matrix `M`, which preconditions the step; the defaults are for `M = I`.
///
/// ```
/// use sievopt_framework::{Norm, Shape};
///
/// /// The sum of the l2 and the infinity norms.
/// struct Blend;
///
/// impl Norm for Blend {
///     fn length(&self, step: &[f64]) -> f64 {
///         use sievopt_framework::vector::{norm_2, norm_infinity};
///         norm_2(step) + norm_infinity(step)
///     }
///
///     fn shape(&self) -> Shape {
///         Shape::Other
///     }
/// }
///
/// assert_eq!(Blend.length(&[3.0, -4.0]), 9.0);
/// assert!(sievopt_framework::testing::check_norm(Blend).is_ok());
/// ```
pub trait Norm<T: Scalar = f64>: Send {
    /// The length of a step.
    fn length(&self, step: &[T]) -> T;

    /// The size of the constraints' violations.
    fn violation(&self, violations: &[T]) -> T {
        self.length(violations)
    }

    /// The shape of the unit ball.
    fn shape(&self) -> Shape;

    /// Writes how far a ball of this radius extends along each variable.
    fn write_radii(&self, radius: T, radii: &mut [T]) {
        let mut unit = vec![T::zero(); radii.len()];
        for (index, target) in radii.iter_mut().enumerate() {
            unit[index] = T::one();
            *target = radius / self.length(&unit);
            unit[index] = T::zero();
        }
    }

    /// Writes `M⁻¹ vector`.
    fn precondition(&self, vector: &[T], result: &mut [T]) {
        result.copy_from_slice(vector);
    }

    /// How far from its diagonal `M` has entries.
    fn bandwidth(&self) -> usize {
        0
    }

    /// The entry of `M` at `(row, row - offset)`, for an offset within the bandwidth.
    fn entry(&self, row: usize, offset: usize) -> T {
        let _ = row;
        if offset == 0 { T::one() } else { T::zero() }
    }

    /// Forgets the past.
    fn start(&mut self) {}

    /// Follows a change of the model.
    fn update(&mut self, context: &NormContext<T>) {
        let _ = context;
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Checks that the norm fits the problem.
    fn suits(&self, formulation: &Formulation<T>) -> Result<(), Error> {
        let _ = formulation;
        Ok(())
    }
}

/// What a norm can adapt to.
#[non_exhaustive]
pub struct NormContext<'a, T = f64> {
    /// The problem.
    pub formulation: &'a Formulation<T>,
    /// The current point.
    pub point: &'a Point<T>,
    /// The model there.
    pub quadratic: &'a Quadratic<T>,
}

impl<'a, T> NormContext<'a, T> {
    /// At a point, with the model there.
    pub fn new(
        formulation: &'a Formulation<T>,
        point: &'a Point<T>,
        quadratic: &'a Quadratic<T>,
    ) -> Self {
        Self { formulation, point, quadratic }
    }
}

impl<T: Scalar, N: Norm<T> + ?Sized> Norm<T> for Box<N> {
    super::forward! {
        fn length(&self, step: &[T]) -> T;
        fn violation(&self, violations: &[T]) -> T;
        fn shape(&self) -> Shape;
        fn write_radii(&self, radius: T, radii: &mut [T]);
        fn precondition(&self, vector: &[T], result: &mut [T]);
        fn bandwidth(&self) -> usize;
        fn entry(&self, row: usize, offset: usize) -> T;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
        fn suits(&self, formulation: &Formulation<T>) -> Result<(), Error>;
    }
    super::forward! {
        fn start(&mut self);
        fn update(&mut self, context: &NormContext<T>);
    }
}
