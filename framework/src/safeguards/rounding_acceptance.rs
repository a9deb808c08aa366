//! The last Newton steps change both measures by less than rounding does, so no test can judge
//! them, although they still reduce the KKT residual. They are taken without a verdict, like the
//! very small steps of Wächter and Biegler (2006, §3.9).

use crate::{Goal, Scalar, Subject, Trial};

/// The changes in the objective are within this multiple of its noise. This and the next are ours.
const NOISES: f64 = 10.0;
/// The violation is within this power of the precision.
const VIOLATION_POWER: f64 = 0.75;

/// Whether a trial is such a step, given the `noise` in the objective.
pub fn applies<T: Scalar>(trial: &Trial<T>, noise: T) -> bool {
    let change = trial.predicted.objective.abs().max(trial.decrease().objective.abs());
    trial.current.subject == Subject::Lagrangian
        && trial.current.formulation.constraints() > 0
        && trial.is_within_radius
        && trial.fraction == T::one()
        && (change <= T::of(NOISES) * noise
            || trial.current.formulation.goal() == Goal::Feasibility)
        && trial.candidate.measures.violation <= T::epsilon().powf(T::of(VIOLATION_POWER))
}
