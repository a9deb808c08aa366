//! What do the functions look like near here?

use crate::observation::Figures;
use crate::{Error, Evaluator, Formulation, Halt, Point, Quadratic, Scalar, Step};

/// The function that a model describes, and so the one that its method minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// The objective's gradient with the Lagrangian's curvature; constraints stay constraints.
    Lagrangian,
    /// `½‖θ‖₂²`, subject only to the bounds.
    SquaredViolation,
    /// `‖θ‖₁`, subject only to the bounds. The model holds the constraints' curvature alone.
    AbsoluteViolation,
}

/// Builds the [`Quadratic`] at each new point: exact, quasi-Newton or Gauss-Newton.
///
/// [`start`](Self::start) gives the matrices their patterns, which then stay. [`update`](Self::update)
/// writes the gradient and the values. The model's [`Subject`] decides what the whole method
/// minimises: the Lagrangian, or a norm of the violation.
///
/// ```
/// use sievopt_framework::{Halt, Model, ModelContext, Pattern, SparseMatrix};
///
/// /// `B = ‖g‖ I`, so that an unrestricted step has length one.
/// struct Normalised;
///
/// impl Model for Normalised {
///     fn start(&mut self, context: &mut ModelContext) {
///         let size = context.point.x.len();
///         let diagonal = Pattern::banded(size, size, |row| row..row + 1);
///         context.quadratic.hessian = SparseMatrix::zeros(diagonal);
///     }
///
///     fn update(&mut self, context: &mut ModelContext) -> Result<(), Halt> {
///         let gradient = &context.point.gradient;
///         context.quadratic.gradient.copy_from_slice(gradient);
///         context.quadratic.hessian.values_mut().fill(sievopt_framework::vector::norm_2(gradient));
///         Ok(())
///     }
/// }
///
/// assert!(sievopt_framework::testing::check_model(Normalised).is_ok());
/// ```
pub trait Model<T: Scalar = f64>: Send {
    /// Forgets the past, and gives the quadratic its patterns. [`update`](Self::update) follows.
    fn start(&mut self, context: &mut ModelContext<T>);

    /// Writes the quadratic's values, after the point or its multipliers have changed.
    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt>;

    /// The function modelled.
    fn subject(&self) -> Subject {
        Subject::Lagrangian
    }

    /// Whether the curvature is the true one, so that a convex model rules out a saddle.
    fn is_exact(&self) -> bool {
        false
    }

    /// Whether it works on a [matrix-free](Formulation::is_matrix_free) problem, whose points hold no
    /// Jacobian. If not, its composition refuses such a problem.
    fn takes_products(&self) -> bool {
        false
    }

    /// Learns from a trust-region trial. Returns true if the model must be rebuilt even though the
    /// point may not move.
    fn learn(&mut self, feedback: &mut Feedback<T>) -> Result<bool, Halt> {
        let _ = feedback;
        Ok(false)
    }

    /// Whether it [estimates](Self::estimate_derivatives) the first derivatives from values. Its method
    /// then treats every problem as a [black box](crate::black_box), and needs a trust region.
    fn supplies_derivatives(&self) -> bool {
        false
    }

    /// Writes the gradient and the Jacobian of an evaluated point, with their errors. The loop calls it
    /// for the start and for each accepted trial, and again for the current point after a rejected one.
    fn estimate_derivatives(
        &mut self,
        context: &mut SampleContext<T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        if context.evaluator.gradients(point) { Ok(()) } else { Err(Halt::EvaluationError) }
    }

    /// Takes a sample if the simulations near the point are too few, or too badly placed, for the model to
    /// be trusted in the region: a geometry step. Returns whether it did.
    fn improve(&mut self, context: &mut SampleContext<T>, point: &Point<T>) -> Result<bool, Halt> {
        let _ = (context, point);
        Ok(false)
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Checks that the problem gives what the model needs, as an explicit matrix if so asked.
    fn suits(&self, formulation: &Formulation<T>, needs_matrix: bool) -> Result<(), Error> {
        let _ = (formulation, needs_matrix);
        Ok(())
    }
}

/// Where a model is built, and what it writes.
#[non_exhaustive]
pub struct ModelContext<'a, 'e, T = f64> {
    /// The source of second derivatives.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The current point.
    pub point: &'a Point<T>,
    /// The model; it keeps its values from one call to the next.
    pub quadratic: &'a mut Quadratic<T>,
    /// The step computer factorises, so [`Quadratic::implicit`] must not be used.
    pub needs_matrix: bool,
}

impl<'a, 'e, T> ModelContext<'a, 'e, T> {
    /// For a step computer that factorises.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a Point<T>,
        quadratic: &'a mut Quadratic<T>,
    ) -> Self {
        Self { evaluator, point, quadratic, needs_matrix: true }
    }
}

/// Where a model of a black box finds its samples.
#[non_exhaustive]
pub struct SampleContext<'a, 'e, T = f64> {
    /// It holds every [simulation](Evaluator::simulations), and [runs](Evaluator::simulate) new ones.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The trust region's radius along each variable.
    pub radii: &'a [T],
}

impl<'a, 'e, T> SampleContext<'a, 'e, T> {
    /// For a region that extends this far along each variable.
    pub fn new(evaluator: &'a mut Evaluator<'e, T>, radii: &'a [T]) -> Self {
        Self { evaluator, radii }
    }
}

/// How a step turned out.
#[non_exhaustive]
pub struct Feedback<'a, 'e, T = f64> {
    /// The source of second derivatives.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The point that the step left.
    pub point: &'a Point<T>,
    /// The model there.
    pub quadratic: &'a Quadratic<T>,
    /// The step, with its prediction.
    pub step: &'a Step<T>,
    /// The decrease achieved.
    pub decrease: T,
}

impl<'a, 'e, T> Feedback<'a, 'e, T> {
    /// The `step` from `point` achieved this `decrease`.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a Point<T>,
        quadratic: &'a Quadratic<T>,
        step: &'a Step<T>,
        decrease: T,
    ) -> Self {
        Self { evaluator, point, quadratic, step, decrease }
    }
}

impl<T: Scalar, M: Model<T> + ?Sized> Model<T> for Box<M> {
    super::forward! {
        fn subject(&self) -> Subject;
        fn is_exact(&self) -> bool;
        fn supplies_derivatives(&self) -> bool;
        fn takes_products(&self) -> bool;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
        fn suits(&self, formulation: &Formulation<T>, needs_matrix: bool) -> Result<(), Error>;
    }
    super::forward! {
        fn start(&mut self, context: &mut ModelContext<T>);
        fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt>;
        fn learn(&mut self, feedback: &mut Feedback<T>) -> Result<bool, Halt>;
        fn estimate_derivatives(&mut self, context: &mut SampleContext<T>, point: &mut Point<T>) -> Result<(), Halt>;
        fn improve(&mut self, context: &mut SampleContext<T>, point: &Point<T>) -> Result<bool, Halt>;
    }
}
