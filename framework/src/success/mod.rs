//! The certificate of a point: what it is to the user's problem, whatever method found it.
//!
//! A small gradient proves little, since it is small only in some unit. So a stationary point is
//! also judged by Newton's step, which has no units, and by a search along that step and along the
//! direction of least curvature. Only a feasible point that is really lower refutes it. The tests
//! follow those of PORT (Dennis, Gay and Welsch 1981, §6).

mod cost;
pub(crate) mod feasibility;
mod matrix_free;
pub(crate) mod newton;
pub(crate) mod residuals;
pub(crate) mod search;
#[cfg(test)]
mod tests;

use self::cost::{Cost, MARGIN};
use self::newton::{Curvature, Newton, NewtonEstimate};
use self::residuals::{Residuals, Stationarity};
use self::search::{Finding, Search};
use crate::{Evaluator, Formulation, Goal, Point, Scalar};

/// What a point is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Certificate {
    /// It meets the constraints, and there is no objective.
    Feasible,
    /// It is a minimiser to second order or, if that could not be checked, to first.
    Minimiser {
        is_second_order: bool,
    },
    /// It is stationary, and with no matrix nothing more could be checked.
    FirstOrder,
    /// It is stationary, and these variables can move with no clear change in the objective.
    Flat(Vec<usize>),
    /// Nothing is lower, but it meets only the acceptable tolerance, or these variables still creep.
    NearMinimiser(Vec<usize>),
    /// It is feasible, and nothing is lower, as far as the noise of a black box lets one tell.
    WithinNoise,
    /// There is a lower point, which the probe holds. It `is_near` if it is only a little lower, or
    /// lies along Newton's step: the method may yet get there.
    Lower {
        is_stationary: bool,
        is_near: bool,
    },
    /// It is infeasible, and minimises the violation.
    Infeasible,
    /// The objective falls without limit along feasible points.
    Unbounded,
    /// It is not stationary, and lies on a kink of this function.
    Kink(String),
    NotStationary,
}

impl Certificate {
    const MINIMISER: Self = Self::Minimiser { is_second_order: true };
}

/// The certificate's own memory, which is built on first use and serves every later point.
#[derive(Debug)]
pub(crate) struct Probe<T> {
    pub stationarity: Stationarity<T>,
    tools: Option<(Newton<T>, Search<T>)>,
    /// The lower point of a matrix-free problem, which has no use for the tools.
    lowest: Option<Point<T>>,
}

impl<T: Scalar> Probe<T> {
    pub fn new(formulation: &Formulation<T>) -> Self {
        Self { stationarity: Stationarity::new(formulation), tools: None, lowest: None }
    }

    /// The point of the latest [`Certificate::Lower`].
    pub fn lower_point(&self) -> Option<&Point<T>> {
        self.tools.as_ref().map(|(_, search)| &search.lowest).or(self.lowest.as_ref())
    }
}

/// Says what an evaluated point is. It evaluates the problem elsewhere, and moves nothing.
///
/// Unless it `reads_hessian`, it takes curvature from differences of gradients, or goes without.
pub(crate) fn certify<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    point: &Point<T>,
    probe: &mut Probe<T>,
    reads_hessian: bool,
) -> Certificate {
    let certificate = certify_as_given(evaluator, point, probe, reads_hessian);
    match point.errors {
        Some(_) => allow_for_errors(certificate, evaluator.formulation(), point),
        None => certificate,
    }
}

/// Weakens the certificate of a black box to what its noise, and the errors of its derivatives, allow.
fn allow_for_errors<T: Scalar>(
    certificate: Certificate,
    formulation: &Formulation<T>,
    point: &Point<T>,
) -> Certificate {
    use Certificate::*;
    let (is_fit, is_met) =
        (formulation.goal() == Goal::LeastSquares, formulation.is_feasible(point));
    let has_objective = formulation.goal().has_objective();
    let error = match is_met && !has_objective {
        true => T::zero(),
        false => point.gradient_error(formulation, !is_met).0,
    };
    let is_certain =
        error <= formulation.tolerance() && !(is_met && formulation.is_feasibility_hidden(point));
    match certificate {
        Lower { .. } | Unbounded | Kink(_) => certificate,
        Infeasible if error <= formulation.tolerance().sqrt() => certificate,
        _ if is_certain => certificate,
        _ if formulation.is_noisy() && (is_met || is_fit) => WithinNoise,
        _ => NotStationary,
    }
}

/// The certificate, if the point's values and derivatives are right.
fn certify_as_given<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    point: &Point<T>,
    probe: &mut Probe<T>,
    reads_hessian: bool,
) -> Certificate {
    let formulation = evaluator.formulation();
    let residuals = probe.stationarity.measure(evaluator, point);
    let cost = Cost::at(evaluator, point);
    match (residuals.is_feasible, point.x.is_empty()) {
        (true, _) if formulation.goal() == Goal::Feasibility => return Certificate::Feasible,
        (true, true) => return Certificate::MINIMISER,
        (false, true) => return Certificate::Infeasible,
        _ if cost.is_zero_residual() => return Certificate::MINIMISER,
        _ if formulation.is_matrix_free() => {
            let measured = (&residuals, &mut probe.stationarity);
            return matrix_free::certify(evaluator, &cost, measured, &mut probe.lowest);
        }
        _ => {}
    }

    let curvature = Curvature::available(formulation, reads_hessian);
    probe.tools.take_if(|(newton, _)| newton.curvature != curvature);
    let (newton, search) = probe
        .tools
        .get_or_insert_with(|| (Newton::new(formulation, curvature), Search::new(formulation)));
    let estimate = newton.look(evaluator, &cost, &mut search.directions, &mut search.trial);
    let (stationarity, trial) = (&mut probe.stationarity, &mut search.trial);
    let is_stationary = if cost.is_squares {
        is_least_squares(&cost, &residuals, estimate, stationarity)
    } else {
        residuals.is_solution
            || estimate.is_some_and(|it| it.has_converged)
                && kink(evaluator, point).is_none()
                && stationarity.is_within_rounding(evaluator, point, trial)
    };
    let finding = estimate.and_then(|estimate| search.run(evaluator, newton, &cost, estimate));

    let is_stuck = !is_stationary && (finding.is_none() || cost.is_near(&search.lowest));
    let is_acceptable =
        !cost.is_squares && residuals.kkt <= evaluator.options.acceptable_tolerance();
    match (finding, estimate) {
        (Some(Finding::Endless), _) => Certificate::Unbounded,
        _ if is_stuck && let Some(name) = kink(evaluator, point) => Certificate::Kink(name),
        (Some(finding), _) => Certificate::Lower {
            is_stationary: is_stationary || residuals.is_solution,
            is_near: finding == Finding::AlongNewton || cost.is_near(&search.lowest),
        },
        _ if !is_stationary && is_acceptable => Certificate::NearMinimiser(Vec::new()),
        _ if !is_stationary => Certificate::NotStationary,
        _ if !residuals.is_feasible => Certificate::Infeasible,
        (None, None) => Certificate::Minimiser { is_second_order: false },
        (None, Some(estimate)) => {
            let flat = || search.flat_variables(&cost, estimate).collect();
            match (has_settled(&cost, &residuals, estimate), estimate.is_flat) {
                (false, _) => Certificate::NearMinimiser(flat()),
                (true, true) => Certificate::Flat(flat()),
                (true, false) => Certificate::Minimiser {
                    is_second_order: estimate.is_convex && estimate.has_curvature,
                },
            }
        }
    }
}

/// Whether a sum of squares is stationary. Newton's step tells, where there is one to trust; a small
/// cosine alone means little, since ill-conditioned equations have one all the way.
fn is_least_squares<T: Scalar>(
    cost: &Cost<T>,
    residuals: &Residuals<T>,
    estimate: Option<NewtonEstimate<T>>,
    stationarity: &mut Stationarity<T>,
) -> bool {
    let root = cost.formulation.tolerance().sqrt();
    match estimate.filter(NewtonEstimate::is_trusted) {
        _ if cost.is_small_residual() => true,
        Some(it) if residuals.is_feasible => {
            it.has_converged || residuals.is_solution && !it.promises
        }
        Some(it) => it.gain <= root * cost.value && cost.relative_rounding() <= root,
        None => stationarity.of_violation(cost.formulation, cost.point) <= root,
    }
}

/// Whether the variables of a stationary point have stopped moving. A small gain is not enough if
/// Newton's step is long, unless the gradient is small in the user's own units too.
fn has_settled<T: Scalar>(
    cost: &Cost<T>,
    residuals: &Residuals<T>,
    estimate: NewtonEstimate<T>,
) -> bool {
    let tolerance = cost.formulation.tolerance();
    let is_short = estimate.length <= tolerance && !estimate.is_flat;
    let is_sharp = residuals.is_solution && residuals.strict_error * tolerance.sqrt() <= T::one();
    let is_creeping = cost.is_squares && estimate.is_trusted() && !estimate.has_converged;
    cost.is_small_residual() || !is_creeping && (is_short || is_sharp)
}

/// Names a function that has a kink within ten tolerances of the point.
pub(crate) fn kink<T: Scalar>(evaluator: &mut Evaluator<T>, point: &Point<T>) -> Option<String> {
    let formulation = evaluator.formulation();
    let distance = T::of(MARGIN) * formulation.tolerance();
    let [first, second] = [distance, -distance].map(|distance| {
        let (mut x, mut full) = (point.x.clone(), formulation.description.start.clone());
        formulation.displace(&mut x, distance, 0);
        formulation.scatter(&x, &mut full);
        full
    });
    evaluator.problem.kink_between(&first, &second)
}
