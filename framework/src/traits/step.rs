//! Which step, and what does the model predict for it?

use std::any::Any;

use serde::{Deserialize, Serialize};

use crate::observation::Figures;
use crate::pairing::Pairing;
use crate::vector::{clamp, dot};
use crate::{
    Control, Error, Evaluator, Formulation, Halt, Measures, Norm, Point, Quadratic, Radii, Scalar,
    Subject,
};

/// Solves the subproblem at the current point. Only [`compute`](Self::compute) is required.
///
/// To enter a loop, a step computer also implements [`RegionStep`](crate::pairing::RegionStep),
/// [`DirectionStep`](crate::pairing::DirectionStep), or both. [`pairs_with!`](crate::pairs_with)
/// writes those impls and the matching check for [`validate`](Self::validate) from one statement.
///
/// Besides the direction, it writes what the model predicts along it. The acceptance test compares that
/// with what happens, and never sees the model itself.
///
/// ```
/// use sievopt_framework::testing::{Rig, Sample};
/// use sievopt_framework::vector::{dot, set_scaled};
/// use sievopt_framework::{Halt, Step, StepComputer, StepContext};
///
/// /// The direction of steepest descent, with a linear prediction.
/// struct SteepestDescent;
///
/// impl StepComputer for SteepestDescent {
///     fn compute(&mut self, context: &mut StepContext, step: &mut Step) -> Result<(), Halt> {
///         set_scaled(&mut step.direction, -1.0, &context.point.gradient);
///         step.slope = dot(&context.point.gradient, &step.direction);
///         Ok(())
///     }
/// }
///
/// # struct Euclidean;
/// # impl sievopt_framework::Norm for Euclidean {
/// #     fn length(&self, step: &[f64]) -> f64 { dot(step, step).sqrt() }
/// #     fn shape(&self) -> sievopt_framework::Shape { sievopt_framework::Shape::Other }
/// # }
/// let mut rig = Rig::new(Sample::Unconstrained)?;
/// let ((mut evaluator, point, quadratic), mut workspace) = (rig.parts(), Vec::new());
/// let mut context = StepContext::new(&mut evaluator, point, quadratic, &Euclidean, &mut workspace);
/// let mut step = Step::new(point);
/// assert!(SteepestDescent.compute(&mut context, &mut step).is_ok());
/// assert!(step.predicted(0.5).objective > 0.0);
/// # Ok::<(), sievopt_framework::Error>(())
/// ```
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

    /// Whether it works on a [matrix-free](Formulation::is_matrix_free) problem, whose points hold no
    /// Jacobian. If not, its composition refuses such a problem.
    fn takes_products(&self) -> bool {
        false
    }

    /// Whether it finds negative curvature in directions where the gradient is zero. If not, a run
    /// that ends with some variable unmoved is displaced once, in case it is on a ridge.
    fn finds_curvature(&self) -> bool {
        self.needs_matrix()
    }

    /// Whether it leaves this field of the [`Radii`] unread. A composition whose policy sets the
    /// field then warns or, for a weight, is refused.
    fn ignores(&self, control: Control) -> bool {
        control == Control::Weight
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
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
    /// Numbers that the step computer attaches to the step. The loop only keeps them with it; the
    /// built-in steps leave this empty, and keep their own variables in typed state.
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
    /// The step also moves variables of the step computer's own, such as slacks, so an iteration
    /// in which `x` stays put may still be progress.
    #[serde(default)]
    pub moves_own_variables: bool,
    /// Set by a step computer that must tell a corrected step from the one that it first computed.
    /// When the loop undoes a correction, it undoes this too.
    #[serde(default)]
    pub is_corrected: bool,
    /// Its length, if the step computer's region is not the norm's, as when it holds slacks.
    #[serde(default = "Option::default")]
    pub length: Option<T>,
}

impl<T: Scalar> Step<T> {
    /// The zero step from a point, as [`StepComputer::compute`] receives it.
    pub fn new(point: &Point<T>) -> Self {
        let mut step = Self::default();
        step.clear(point);
        step
    }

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
        (self.moves_own_variables, self.is_corrected, self.length) = (false, false, None);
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
        self.is_corrected = other.is_corrected;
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
    pub(crate) shared: Option<&'a mut dyn Any>,
    pub(crate) product: &'a mut Vec<T>,
}

impl<'a, 'e, T: Scalar> StepContext<'a, 'e, T> {
    /// A line search's subproblem for the Lagrangian; set `radii` for a trust region's. `workspace`
    /// is any vector. [`Rig::compute_step`](crate::testing::Rig::compute_step) is shorter.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a Point<T>,
        quadratic: &'a Quadratic<T>,
        norm: &'a dyn Norm<T>,
        workspace: &'a mut Vec<T>,
    ) -> Self {
        Self {
            evaluator,
            point,
            quadratic,
            subject: Subject::Lagrangian,
            norm,
            radii: None,
            is_repeat: false,
            shared: None,
            product: workspace,
        }
    }

    /// The same, with state that an acceptance test shares.
    #[must_use]
    pub fn sharing(self, state: &'a mut dyn Any) -> Self {
        Self { shared: Some(state), ..self }
    }

    /// The acceptance test's [shared state](crate::AcceptanceTest::shared), if it is an `S`.
    /// [`Pairing::require_shared`] checks that before a run.
    pub fn shared<S: Any>(&mut self) -> Option<&mut S> {
        self.shared.as_deref_mut()?.downcast_mut()
    }

    /// Sets the step's slope and curvature from the model.
    pub fn predict_objective(&mut self, step: &mut Step<T>) -> Result<(), Halt> {
        let (model, direction) = (self.quadratic, &step.direction);
        self.product.resize(direction.len(), T::zero());
        step.slope = dot(&model.gradient, direction);
        step.curvature = model.curvature(self.evaluator, &self.point.x, direction, self.product)?;
        Ok(())
    }

    /// Sets the step's decrease in the violation, and writes the `violations` of the linearised
    /// constraints at its end.
    pub fn predict_violation(&self, step: &mut Step<T>, violations: &mut [T]) {
        let (point, (lower, upper)) =
            (self.point, self.evaluator.formulation().constraint_bounds());
        for (row, violation) in violations.iter_mut().enumerate() {
            let (value, change) =
                (point.constraints[row], point.jacobian.row_dot(row, &step.direction));
            *violation = change - clamp(change, lower[row] - value, upper[row] - value);
        }
        step.violation_decrease =
            self.norm.violation(&point.violations) - self.norm.violation(violations);
    }

    /// `c(x + s) - c(x) - Js` for one constraint, where `trial` is `x + s`: what a second-order
    /// correction makes up for.
    pub fn linearisation_error(&self, trial: &Point<T>, step: &Step<T>, row: usize) -> T {
        let point = self.point;
        trial.constraints[row]
            - point.constraints[row]
            - point.jacobian.row_dot(row, &step.direction)
    }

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
            shared: self.shared.as_deref_mut(),
            product: self.product,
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
    /// Its multipliers came with it, from a step or a restoration phase, and were judged with it.
    pub has_multipliers: bool,
}

impl<'a, 'e, T> Arrival<'a, 'e, T> {
    /// At a point that no step led to.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a mut Point<T>,
        quadratic: &'a Quadratic<T>,
        norm: &'a dyn Norm<T>,
    ) -> Self {
        Self {
            evaluator,
            point,
            quadratic,
            norm,
            along: None,
            is_routine: false,
            has_multipliers: false,
        }
    }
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

impl<'a, T: Scalar> MeasureContext<'a, T> {
    /// For a point that no step led to, of a method that minimises the objective.
    pub fn new(
        formulation: &'a Formulation<T>,
        point: &'a Point<T>,
        norm: &'a dyn Norm<T>,
    ) -> Self {
        let violation = norm.violation(&point.violations);
        let plain = Measures { objective: point.objective, violation };
        Self { formulation, point, along: None, norm, plain }
    }
}

impl<T: Scalar, S: StepComputer<T> + ?Sized> StepComputer<T> for Box<S> {
    super::forward! {
        fn is_settled(&self) -> bool;
        fn needs_matrix(&self) -> bool;
        fn takes_products(&self) -> bool;
        fn finds_curvature(&self) -> bool;
        fn ignores(&self, control: Control) -> bool;
        fn add_figures(&self, figures: &mut Figures);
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
