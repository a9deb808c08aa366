//! How do we reach a less infeasible point that the acceptance test takes?

use serde::{Deserialize, Serialize};

use crate::observation::Figures;
use crate::{Error, Evaluator, Formulation, Halt, Point, Scalar};

/// Reduces the violation, with no regard for the objective.
///
/// The loop calls it when there is no step, or no acceptable one. It moves the context's point, with
/// its values and derivatives, until the main iteration would take it. Most phases are a whole method
/// for the violation, run by `Restoration` of `sievopt-components`.
///
/// ```
/// use sievopt_framework::{Halt, RestorationContext, RestorationPhase};
///
/// /// Gradient steps on `½‖θ‖²`, each of the length that would remove a linear violation.
/// struct Descent;
///
/// impl RestorationPhase for Descent {
///     fn restore(&mut self, context: &mut RestorationContext) -> Result<(), Halt> {
///         use sievopt_framework::vector::{clamp, dot};
///         let (lower, upper) = context.evaluator.formulation().bounds();
///         let (mut trial, mut slope) = (context.point.clone(), context.point.x.clone());
///         for _ in 0..100 {
///             trial.violation_gradient(&mut slope);
///             let length = dot(&trial.violations, &trial.violations) / dot(&slope, &slope);
///             for (index, x) in trial.x.iter_mut().enumerate() {
///                 *x = clamp(*x - length * slope[index], lower[index], upper[index]);
///             }
///             if !(context.evaluator.values(&mut trial) && context.evaluator.gradients(&mut trial)) {
///                 break;
///             }
///             context.point.move_to(&trial);
///             if context.is_acceptable() {
///                 return Ok(());
///             }
///         }
///         Err(Halt::Stalled)
///     }
/// }
///
/// assert!(sievopt_framework::testing::check_restoration_phase(Descent).is_ok());
/// ```
pub trait RestorationPhase<T: Scalar = f64>: Send {
    /// Moves the point until [`RestorationContext::is_acceptable`] holds.
    ///
    /// On failure, too, the point must be left evaluated, derivatives included.
    fn restore(&mut self, context: &mut RestorationContext<T>) -> Result<(), Halt>;

    /// Sees the point where the main iteration starts, and may take its memory now so that no later
    /// iteration has to. It must leave the point alone.
    fn start(&mut self, context: &mut RestorationContext<T>) {
        let _ = context;
    }

    /// False for the placeholder that stands where a composition has no phase.
    fn is_present(&self) -> bool {
        true
    }

    /// Whether it works on a [matrix-free](Formulation::is_matrix_free) problem, whose points hold no
    /// Jacobian. If not, its composition refuses such a problem.
    fn takes_products(&self) -> bool {
        !self.is_present()
    }

    /// Whether it lowers the Lagrangian's gradient too, by moving the multipliers with the point. Then it
    /// is called at a feasible point as well, must lower the acceptance test's own `h`, and its
    /// multipliers are kept.
    fn restores_stationarity(&self) -> bool {
        false
    }

    /// The [warnings](crate::Method::warnings) of any method that it holds.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Checks that the phase suits the problem.
    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        let _ = formulation;
        Ok(())
    }
}

/// The point to restore, and the test that it has to pass.
#[non_exhaustive]
pub struct RestorationContext<'a, 'e, T = f64> {
    /// The source of values and derivatives.
    pub evaluator: &'a mut Evaluator<'e, T>,
    /// The point, to be moved.
    pub point: &'a mut Point<T>,
    /// True in feasibility restoration, when the main iteration is stuck;
    /// false in the routine feasibility phase of inexact
    /// restoration, which carries on after a failure.
    #[doc(alias = "feasibility restoration")]
    pub is_rescue: bool,
    pub(crate) admits: &'a mut dyn FnMut(&Point<T>) -> bool,
}

impl<'a, 'e, T: Scalar> RestorationContext<'a, 'e, T> {
    /// A routine phase from `point`, which may end at any point that `admits` takes.
    pub fn new(
        evaluator: &'a mut Evaluator<'e, T>,
        point: &'a mut Point<T>,
        admits: &'a mut dyn FnMut(&Point<T>) -> bool,
    ) -> Self {
        Self { evaluator, point, is_rescue: false, admits }
    }

    /// Whether the main iteration would go on from the point as it now is.
    pub fn is_acceptable(&mut self) -> bool {
        (self.admits)(self.point)
    }
}

/// No restoration phase: a method that needs one stalls.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoRestoration {}

impl<T: Scalar> RestorationPhase<T> for NoRestoration {
    fn restore(&mut self, _: &mut RestorationContext<T>) -> Result<(), Halt> {
        Err(Halt::Stalled)
    }

    fn is_present(&self) -> bool {
        false
    }
}

impl<T: Scalar, P: RestorationPhase<T> + ?Sized> RestorationPhase<T> for Box<P> {
    super::forward! {
        fn is_present(&self) -> bool;
        fn takes_products(&self) -> bool;
        fn restores_stationarity(&self) -> bool;
        fn warnings(&self) -> Vec<String>;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
    }
    super::forward! {
        fn restore(&mut self, context: &mut RestorationContext<T>) -> Result<(), Halt>;
        fn start(&mut self, context: &mut RestorationContext<T>);
        fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error>;
    }
}
