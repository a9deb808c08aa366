//! The trust-region loop for a model that is built from samples.

use serde::{Deserialize, Serialize};

use super::{Composition, Loop, Moves, Region};
use crate::pairing::RegionStep;
use crate::{Fault, Halt, NoRestoration, Outcome, Scalar, Verdict};

/// The radius has a lower bound of this fraction of the tolerance. This and the next are ours.
const LEAST_RADIUS: f64 = 0.01;
/// A ratio means something only if the predicted decrease is this many times the noise.
const CLEAR_OF_NOISE: f64 = 10.0;

/// A derivative-free method: [`DerivativeFreeLoop`] with its model, step computer, acceptance test,
/// radius policy and norm.
pub type DerivativeFree<M, S, A, R, N, P = NoRestoration> =
    Composition<DerivativeFreeLoop, M, S, A, R, N, P>;

impl<M, S: RegionStep<M, N>, A, R, N> DerivativeFree<M, S, A, R, N> {
    /// Composes a derivative-free method.
    pub fn new(model: M, step: S, acceptance: A, radius: R, norm: N) -> Self {
        Self::under(DerivativeFreeLoop {}, model, step, acceptance, radius, norm)
    }
}

/// A trust-region loop in which a failure is blamed on the radius only if the model is sound. Otherwise
/// the model takes a sample, and the radius stays (Conn, Scheinberg and Vicente 2009).
/// A model that promises nothing counts as a failure too, so that it is checked in ever smaller regions.
///
/// A step whose predicted decrease is lost in the noise counts as very successful if it is taken, so
/// that the region grows until the samples tell something again (Sun and Nocedal 2023).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DerivativeFreeLoop {}

impl<T: Scalar> Loop<T> for DerivativeFreeLoop {
    type Kind = Region;

    fn name(&self) -> &str {
        "derivative-free"
    }

    fn iterate(&mut self, moves: &mut Moves<T>) -> Result<(), Halt> {
        let radius = moves.radii().trusted;
        if radius < T::of(LEAST_RADIUS) * moves.formulation().tolerance() {
            return Err(Halt::Stalled);
        }
        moves.update_model()?;
        let mut outcome = if moves.compute_step()? && !moves.is_negligible(T::one()) {
            moves.try_step(T::one())?
        } else {
            Outcome::new(Verdict::Rejected(Fault::Objective), T::zero(), T::of(0.5) * radius)
        };
        let predicted = moves.step().predicted(T::one()).objective;
        if predicted.abs() < T::of(CLEAR_OF_NOISE) * moves.noise().objective {
            (outcome.ratio, outcome.violation_ratio) = (T::one(), T::one());
        }
        if outcome.verdict.is_accepted() || !moves.improve_model()? {
            moves.update_radius(&outcome);
        }
        moves.teach_model(&outcome)?;
        moves.conclude(&outcome)
    }
}
