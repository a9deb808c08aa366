//! The status of a run that has ended, and what the user is told with it.

use super::conflict::{self, list};
use super::record::Record;
use crate::success::{Certificate, kink};
use crate::vector::norm_infinity;
use crate::{Evaluator, Formulation, Goal, Point, Scalar, Status};

/// Why a run has ended.
#[derive(Debug)]
pub(super) enum Ending {
    /// The best point has this certificate, and no remedy is left.
    Certified(Certificate),
    Stopped(Status),
    OutOfMemory(usize),
}

impl Certificate {
    /// The status of a run that ends with it.
    pub(super) fn status(&self) -> Status {
        match self {
            Self::Feasible => Status::Feasible,
            Self::Minimiser { .. } | Self::FirstOrder | Self::Flat(_) => Status::Optimal,
            Self::Infeasible => Status::LocallyInfeasible,
            Self::Unbounded => Status::Unbounded,
            Self::NearMinimiser(_) => Status::Acceptable,
            Self::WithinNoise => Status::WithinNoise,
            Self::NotStationary | Self::Lower { .. } | Self::Kink(_) => Status::Stalled,
        }
    }
}

impl Ending {
    pub fn status(&self) -> Status {
        match self {
            Self::Certified(certificate) => certificate.status(),
            Self::Stopped(status) => *status,
            Self::OutOfMemory(_) => Status::Stalled,
        }
    }

    /// What the status alone does not say. `point` is the latest one. Only the first `stated`
    /// variables are the user's.
    pub fn notes<T: Scalar>(
        &self,
        evaluator: &mut Evaluator<T>,
        best: &Record<T>,
        point: &Point<T>,
        stated: usize,
    ) -> Vec<String> {
        let formulation = evaluator.formulation();
        let not_smooth = |name: &String| format!("`{name}` is not differentiable at this point");
        let own = match self {
            Self::Certified(Certificate::Minimiser { is_second_order: false }) => {
                Some("the second-order conditions could not be checked".into())
            }
            Self::Certified(
                Certificate::Flat(variables) | Certificate::NearMinimiser(variables),
            ) => {
                let places = variables.iter().map(|&index| formulation.free[index]);
                let flat: Vec<_> = places.filter(|&place| place < stated).collect();
                let name = |&place: &usize| formulation.description.variable_name(place);
                (!flat.is_empty())
                    .then(|| format!("the objective is flat in {}", list(&flat, name)))
            }
            Self::Certified(Certificate::Lower { is_stationary: true, .. }) => {
                Some("the gradient is small, but a lower point was found".into())
            }
            Self::Certified(Certificate::FirstOrder) => {
                Some("without matrices, the second-order conditions were not checked".into())
            }
            Self::Certified(Certificate::Kink(name)) => Some(not_smooth(name)),
            Self::Stopped(Status::IterationLimit) | Self::Certified(Certificate::Lower { .. }) => {
                kink(evaluator, point).as_ref().map(not_smooth)
            }
            Self::Stopped(Status::EvaluationError) => {
                evaluator.buffers.failure.as_ref().map(|failure| failure.describe(formulation))
            }
            Self::OutOfMemory(bytes) => Some(format!(
                "out of memory: a factorisation needs {} MB",
                bytes.div_ceil(1_000_000)
            )),
            _ => None,
        };
        let is_excused =
            self.status() == Status::Optimal && best.residuals.kkt > formulation.tolerance();
        let rounding = is_excused.then(|| "rounding in x explains the KKT residual".into());
        let general = self.general_notes(formulation, best, point);
        [own, rounding].into_iter().flatten().chain(general).collect()
    }

    /// Those of the notes that any ending may have. They need no evaluation.
    pub fn general_notes<T: Scalar>(
        &self,
        formulation: &Formulation<T>,
        best: &Record<T>,
        point: &Point<T>,
    ) -> Vec<String> {
        let [noise, basis] = self.notes_on_black_box(formulation, best, point);
        [conflict::describe(formulation, best), noise, basis].into_iter().flatten().collect()
    }

    /// The noise, and what the residuals rest on.
    fn notes_on_black_box<T: Scalar>(
        &self,
        formulation: &Formulation<T>,
        best: &Record<T>,
        point: &Point<T>,
    ) -> [Option<String>; 2] {
        let Some(estimates) = best.estimates.as_ref().filter(|_| !self.status().is_success())
        else {
            return [None, None];
        };
        let rows =
            if formulation.goal() == Goal::LeastSquares { "residuals" } else { "constraints" };
        let levels = [
            (estimates.objective_noise, "objective"),
            (norm_infinity(&estimates.constraint_noise), rows),
        ];
        let describe = |(level, name): (T, &str)| format!("{level:.0e} in the {name}");
        let levels: Vec<_> =
            levels.into_iter().filter(|it| !it.0.is_zero()).map(describe).collect();
        let noise = (!levels.is_empty()).then(|| match self.status() {
            Status::WithinNoise => {
                format!("noise of about {} hides any further progress", levels.join(" and "))
            }
            _ => format!("there is noise of about {}", levels.join(" and ")),
        });
        let of_squares = !(formulation.goal().has_objective() && best.residuals.is_feasible);
        let (error, index) = point.gradient_error(formulation, of_squares);
        let is_coarse = self.status() == Status::Stalled && error > formulation.tolerance();
        let basis = if estimates.is_modelled {
            Some("the multipliers and the KKT residual rest on a model of the functions".into())
        } else {
            (is_coarse && noise.is_none()).then(|| {
                let name = formulation.description.variable_name(formulation.free[index]);
                format!("differences in {name} are only good to {error:.1e}")
            })
        };
        [noise, basis]
    }
}
