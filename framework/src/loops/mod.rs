//! Loops: the order in which an algorithm calls on its six components.
//!
//! A [`Loop`] writes one iteration with the [`Moves`]. A [`Composition`] joins it to its components,
//! and is a [`Method`](crate::Method). The built-in loops use nothing that yours cannot.

mod anchor;
mod arrival;
mod composition;
mod correction;
mod definition;
mod derivative_free;
mod inexact_restoration;
mod line_search;
mod moves;
mod parts;
mod restoration;
mod stopping;
mod trial;
mod trust_region;
mod workspace;

pub use anchor::Anchor;
pub use composition::Composition;
pub use definition::{Admits, Kind, Loop, Region, Search};
pub use derivative_free::{DerivativeFree, DerivativeFreeLoop};
pub use inexact_restoration::{InexactRestoration, InexactRestorationLoop};
pub use line_search::{LineSearch, LineSearchLoop};
pub use moves::Moves;
pub use stopping::StoppingRule;
pub use trust_region::{TrustRegion, TrustRegionLoop};
pub use workspace::Workspace;
