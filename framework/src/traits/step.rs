//! Which step, and what does the model predict for it?

use serde::{Deserialize, Serialize};

use crate::pairing::Pairing;
use crate::{
    Error, Evaluator, Formulation, Halt, Measures, Norm, Point, Quadratic, Radii, Scalar, Subject,
};

/// Solves the subproblem at the current point. Only [`compute`](Self::compute) is required.
///
/// To enter a loop, a step computer also implements [`RegionStep`](crate::pairing::RegionStep),
/// [`DirectionStep`](crate::pairing::DirectionStep), or both.
pub trait StepComputer<T: Scalar = f64>: Send {
    /// Writes a step that keeps the bounds on the variables, and its prediction. The step arrives
    /// as zero, with the current multipliers.
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt>;

    /// Turns a rejected step, which led to `trial`, into one that follows the constraints'
    /// curvature. `attempt` counts from zero. Returns false if it has no correction to offer.
    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        let _ = (context, trial, attempt, step);
        Ok(false)
    }

    /// Forgets the past. [`arrive`](Self::arrive) follows.
    fn start(&mut self) {}

    /// Learns of a new point before anything else is done there, and may set its multipliers.
    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let _ = arrival;
        Ok(())
    }

    /// The measures of a point; a barrier method has its own.
    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        context.plain
    }

    /// False while it wants more iterations even at a point that meets the tolerance.
    fn is_settled(&self) -> bool {
        true
    }

    /// Whether it factorises the model, so that products with the Hessian are not enough.
    fn needs_matrix(&self) -> bool {
        false
    }

    /// Whether it finds negative curvature in directions where the gradient is zero. If not, a run
    /// that ends with some variable unmoved is displaced once, in case it is on a ridge.
    fn finds_curvature(&self) -> bool {
        self.needs_matrix()
    }

    /// Checks the parameters and, for compositions made at run time, the pairing.
    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        let _ = pairing;
        Ok(())
    }

    /// Checks that it handles the problem's bounds and constraints, when `subject` is minimised.
    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        let _ = (formulation, subject);
        Ok(())
    }
}

/// A step, and what the model predicts for it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step<T = f64> {
    /// `s`.
    pub direction: Vec<T>,
    /// The multipliers at the end of the step.
    pub multipliers: Vec<T>,
    /// The step in any variables of the step computer's own, such as slacks.
    pub auxiliary: Vec<T>,
    /// `gᵀs`. A fraction `α` of the step predicts a change of `α slope + ½ α² curvature`.
    pub slope: T,
    /// `sᵀBs`, or zero for a linear prediction.
    pub curvature: T,
    /// The decrease in the violation that the linearised constraints predict.
    pub violation_decrease: T,
    /// For a step in two parts, the decrease in the model due to the tangential one.
    pub tangential_decrease: Option<T>,
    /// The model has negative curvature where the step was free to move.
    pub is_nonconvex: bool,
    /// The measures have changed their meaning, so the acceptance test must start afresh.
    pub has_new_measures: bool,
}

impl<T: Scalar> Step<T> {
    /// The decreases predicted for a fraction of the step.
    pub fn predicted(&self, fraction: T) -> Measures<T> {
        Measures {
            objective: -fraction * (self.slope + T::of(0.5) * fraction * self.curvature),
            violation: fraction * self.violation_decrease,
        }
    }

    pub(crate) fn clear(&mut self, point: &Point<T>) {
        self.direction.clear();
        self.direction.resize(point.x.len(), T::zero());
        self.multipliers.clone_from(&point.multipliers);
        self.auxiliary.clear();
        (self.slope, self.curvature, self.violation_decrease) = (T::zero(), T::zero(), T::zero());
        (self.tangential_decrease, self.is_nonconvex, self.has_new_measures) = (None, false, false);
    }

    /// Allocates now, so that [`follow`](Self::follow) need not in some later iteration.
    pub(crate) fn make_room_for(&mut self, other: &Self) {
        if self.auxiliary.capacity() < other.auxiliary.capacity() {
            self.auxiliary.reserve(other.auxiliary.capacity());
        }
    }

    /// Takes the other's vectors, and leaves the prediction alone.
    pub(crate) fn follow(&mut self, other: &Self) {
        self.direction.clone_from(&other.direction);
        self.multipliers.clone_from(&other.multipliers);
        self.auxiliary.clone_from(&other.auxiliary);
    }
}

/// The subproblem.
#[non_exhaustive]
pub struct StepContext<'a, 'e, T = f64> {
    /// The problem, its Hessian products and the clock.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The current point.
    pub point: &'a Point<T>,
    /// The model there.
    pub quadratic: &'a Quadratic<T>,
    /// The function modelled.
    pub subject: Subject,
    /// The norm of the region, and of the violation.
    pub norm: &'a dyn Norm<T>,
    /// The limits on the step; `None` in a line search.
    pub radii: Option<Radii<T>>,
    /// Only the radii have changed since the previous step was computed.
    pub is_repeat: bool,
}

impl<'e, T: Scalar> StepContext<'_, 'e, T> {
    /// The same subproblem with another model of the same structure.
    pub fn with_quadratic<'b>(&'b mut self, quadratic: &'b Quadratic<T>) -> StepContext<'b, 'e, T> {
        let Self { point, subject, norm, radii, .. } = *self;
        StepContext {
            evaluator: self.evaluator,
            point,
            quadratic,
            subject,
            norm,
            radii,
            is_repeat: false,
        }
    }

    /// Writes `B vector`.
    pub fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.quadratic.multiply(self.evaluator, &self.point.x, vector, product)
    }
}

/// A new current point.
#[non_exhaustive]
pub struct Arrival<'a, 'e, T = f64> {
    /// The source of values and derivatives.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The point. If no step led to it, it may be moved, provided that it is evaluated again.
    pub point: &'a mut Point<T>,
    /// The model, for its patterns; its values belong to the previous point.
    pub quadratic: &'a Quadratic<T>,
    /// The loop's norm, which has likewise yet to follow the new model.
    pub norm: &'a dyn Norm<T>,
    /// The step that led to it and the fraction taken; `None` at the start and after restoration.
    pub along: Option<(&'a Step<T>, T)>,
    /// A routine feasibility phase led to it, so what was known of the previous point still serves.
    pub is_routine: bool,
}

/// A point to measure.
#[non_exhaustive]
pub struct MeasureContext<'a, T = f64> {
    /// The problem.
    pub formulation: &'a Formulation<T>,
    /// The point.
    pub point: &'a Point<T>,
    /// The step that leads to it and the fraction taken, zero for the current point; `None` for a
    /// point that a restoration phase found.
    pub along: Option<(&'a Step<T>, T)>,
    /// The norm of the violation.
    pub norm: &'a dyn Norm<T>,
    /// The usual measures.
    pub plain: Measures<T>,
}

impl<T: Scalar, S: StepComputer<T> + ?Sized> StepComputer<T> for Box<S> {
    super::forward! {
        fn is_settled(&self) -> bool;
        fn needs_matrix(&self) -> bool;
        fn finds_curvature(&self) -> bool;
        fn validate(&self, pairing: &Pairing) -> Result<(), Error>;
        fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error>;
    }
    super::forward! {
        fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt>;
        fn correct(&mut self, context: &mut StepContext<T>, trial: &Point<T>, attempt: usize, step: &mut Step<T>) -> Result<bool, Halt>;
        fn start(&mut self);
        fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt>;
        fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T>;
    }
}
