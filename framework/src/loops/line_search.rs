//! The line-search loop.

use super::engine::Engine;
use super::parts::{Components, Parts};
use crate::pairing::DirectionStep;
use crate::{Fault, Halt, Scalar, Verdict};

super::declare_loop! {
    /// Computes a direction, and shortens it until a point is accepted; if none is, it turns to
    /// the restoration phase (Wächter and Biegler 2005, Algorithm I).
    LineSearch, "line-search", region: false, step: DirectionStep<M>, iterate
}

/// No search needs more trials than this, whatever its policy: halving reaches 1e-30 in 100.
const MOST_TRIALS: usize = 200;

pub(super) fn iterate<T: Scalar>(engine: &mut Engine<T>) -> Result<(), Halt> {
    engine.update_model()?;
    if !engine.compute_step()? {
        return engine.rescue();
    }
    if engine.is_negligible(T::one()) {
        return engine.stand_still();
    }
    engine.start_radius();
    let mut is_blocked = false;
    for _ in 0..MOST_TRIALS {
        let fraction = engine.radius.radii().trusted.min(T::one());
        if engine.is_negligible(fraction) {
            break;
        }
        let outcome = engine.try_step(fraction)?;
        if outcome.verdict.is_accepted() {
            engine.conclude(&outcome, fraction)?;
            engine.unblock(is_blocked);
            return Ok(());
        }
        is_blocked = outcome.verdict == Verdict::Rejected(Fault::Dominated);
        engine.radius.update(&outcome);
    }
    engine.rescue()
}
