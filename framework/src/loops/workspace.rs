//! The vectors that a loop works in.

use serde::{Deserialize, Serialize};

use crate::safeguards::filter_reset::FilterReset;
use crate::safeguards::full_step::FullStep;
use crate::safeguards::restart::Restart;
use crate::safeguards::restoration_progress::RestorationProgress;
use crate::{Formulation, Iteration, Measures, Point, Quadratic, Scalar, Step};

/// The current point of a [`Method`](crate::Method), with its model and its latest step. A
/// [`Run`](crate::Run) has one, and so has a restoration phase that nests a method.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub struct Workspace<T = f64> {
    pub(crate) point: Point<T>,
    pub(crate) trial: Point<T>,
    pub(super) quadratic: Quadratic<T>,
    pub(crate) step: Step<T>,
    /// The step and the trial point, while a correction of them is tried.
    #[serde(skip)]
    pub(super) uncorrected: Step<T>,
    #[serde(skip)]
    pub(super) spare: Option<Point<T>>,
    /// Room for a product with the model.
    #[serde(skip)]
    pub(super) product: Vec<T>,
    pub(super) measures: Measures<T>,
    pub(super) trial_measures: Measures<T>,
    pub(super) is_model_current: bool,
    /// Iterations in a row that changed only multipliers.
    pub(super) standstills: u32,
    /// How often the measures have changed their meaning.
    pub(super) epoch: u64,
    #[serde(rename = "blocked")]
    pub(super) filter_reset: FilterReset,
    pub(super) full_step: FullStep,
    #[serde(rename = "refreshed_at")]
    pub(super) restart: Restart<T>,
    pub(super) restoration_progress: RestorationProgress<T>,
    pub(crate) is_settled: bool,
    /// The method sees the true curvature, even in directions that no step took.
    pub(crate) sees_curvature: bool,
    pub(crate) report: Iteration<T>,
}

impl<T: Scalar> Workspace<T> {
    /// A workspace at `point`.
    pub fn new(formulation: &Formulation<T>, point: Point<T>) -> Self {
        let step = Step::new(&point);
        Self {
            trial: Point::new(formulation),
            spare: (formulation.constraints() > 0 && !formulation.is_matrix_free())
                .then(|| Point::new(formulation)),
            quadratic: Quadratic::new(formulation.variables()),
            product: vec![T::zero(); formulation.variables()],
            // A matrix-free problem is large, and takes the memory for corrections only if it needs one.
            uncorrected: if formulation.is_matrix_free() { Step::default() } else { step.clone() },
            step,
            point,
            ..Self::default()
        }
    }

    /// The current point.
    pub fn point(&self) -> &Point<T> {
        &self.point
    }

    /// The current point, to be changed before a method starts.
    pub fn point_mut(&mut self) -> &mut Point<T> {
        &mut self.point
    }

    /// The latest step.
    pub fn step(&self) -> &Step<T> {
        &self.step
    }

    /// What the latest iteration did. Residuals and counts are filled in only by a run.
    pub fn iteration(&self) -> &Iteration<T> {
        &self.report
    }

    /// Whether a loaded workspace belongs to a problem of this structure.
    pub(crate) fn fits(&self, formulation: &Formulation<T>) -> bool {
        self.point.jacobian.pattern() == formulation.jacobian_pattern()
            && self.point.sketch.is_some() == formulation.is_matrix_free()
            && self.point.errors.is_some() == formulation.is_black_box()
            && self.point.fixed_derivatives.len()
                == formulation.fixed.len() + formulation.fixed_entries.len()
    }
}
