//! The trust-region loop.

use super::engine::Engine;
use super::parts::{Components, Parts};
use crate::pairing::RegionStep;
use crate::{Halt, Scalar};

super::declare_loop! {
    /// Computes a step inside a region, tries it once, and resizes the region (Conn, Gould and
    /// Toint 2000, Algorithm 6.1.1).
    TrustRegion, "trust-region", region: true, step: RegionStep<M, N>, iterate
}

fn iterate<T: Scalar>(engine: &mut Engine<T>) -> Result<(), Halt> {
    engine.update_model()?;
    if !engine.compute_step()? {
        return engine.rescue();
    }
    if engine.is_negligible(T::one()) {
        return engine.stand_still();
    }
    let outcome = engine.try_step(T::one())?;
    engine.teach_model(&outcome)?;
    engine.radius.update(&outcome);
    engine.conclude(&outcome, T::one())
}
