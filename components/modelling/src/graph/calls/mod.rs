//! Calls of functions that are not formulas: a user's, an imported one, or a spline.
//!
//! Each output of a call is a node whose arguments are the call's inputs. Sweeps and patterns then
//! treat it as any other node, and only its values, partials and curvatures come from elsewhere.

mod definition;
mod differences;
mod expansion;
mod sites;
mod user_function;

pub use definition::{Callee, Definition};
pub(super) use expansion::{Call, Expansion, packed};
pub(super) use sites::{Calls, Edges, Target};
pub use user_function::UserFunction;
