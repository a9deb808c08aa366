//! The trait of loops, and their two kinds.

use super::Moves;
use crate::observation::Figures;
use crate::pairing::{DirectionStep, RegionStep};
use crate::{Error, Halt, Scalar};

/// One iteration of an algorithm, written with the [`Moves`].
///
/// The loop only orders the calls on its components. Counting, limits and the test of success are
/// the [`Run`](crate::Run)'s, so an iteration never has to decide that it has found a solution.
///
/// ```
/// use sievopt_framework::loops::{Loop, Moves, Search};
/// use sievopt_framework::Halt;
///
/// /// Newton's method with no globalisation at all.
/// struct FullSteps;
///
/// impl Loop for FullSteps {
///     type Kind = Search;
///
///     fn name(&self) -> &str {
///         "full-steps"
///     }
///
///     fn iterate(&mut self, moves: &mut Moves) -> Result<(), Halt> {
///         moves.update_model()?;
///         if !moves.compute_step()? {
///             return moves.restore_feasibility();
///         }
///         let outcome = moves.try_step(1.0)?;
///         if moves.take_anyway(&outcome)? { Ok(()) } else { Err(Halt::Stalled) }
///     }
/// }
/// ```
pub trait Loop<T: Scalar = f64>: Send {
    /// [`Region`] or [`Search`].
    type Kind: Kind;

    /// The name that reports give a composition which has none of its own.
    fn name(&self) -> &str;

    /// Takes one iteration. It ends with a move that reports it, such as [`Moves::conclude`].
    fn iterate(&mut self, moves: &mut Moves<T>) -> Result<(), Halt>;

    /// Forgets the past.
    fn start(&mut self) {}

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Whether steps are computed within a radius. Only a loop that wraps one chosen at run time
    /// needs to write this.
    fn has_region(&self) -> bool {
        Self::Kind::HAS_REGION
    }
}

/// How a loop keeps its steps short.
pub trait Kind {
    /// Whether the step computer is given the radii.
    const HAS_REGION: bool;
}

/// The step is computed within a trust region.
#[derive(Clone, Copy, Debug)]
pub enum Region {}

/// The step is a direction, and the radius policy gives the fraction of it to try.
#[derive(Clone, Copy, Debug)]
pub enum Search {}

impl Kind for Region {
    const HAS_REGION: bool = true;
}

impl Kind for Search {
    const HAS_REGION: bool = false;
}

/// A [`Kind`] of loop in which step computer `S` works, with model `M` and norm `N`.
pub trait Admits<M, S, N> {}

impl<M, S: RegionStep<M, N>, N> Admits<M, S, N> for Region {}
impl<M, S: DirectionStep<M>, N> Admits<M, S, N> for Search {}
