//! The inexact-restoration loop.

use super::engine::Engine;
use super::line_search;
use super::parts::{Components, Parts};
use crate::pairing::DirectionStep;
use crate::{Halt, Scalar};

super::declare_loop! {
    /// Begins each iteration with a feasibility phase, and follows it with an optimality phase,
    /// which is one line search (Silva and Monteiro 2009, §5).
    InexactRestoration, "inexact-restoration", region: false, step: DirectionStep<M>, iterate
}

fn iterate<T: Scalar>(engine: &mut Engine<T>) -> Result<(), Halt> {
    engine.improve_feasibility()?;
    line_search::iterate(engine)
}
