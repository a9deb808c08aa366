//! Restoration phases: how do we reach a less infeasible point?

mod fallback;
mod nested;

pub use fallback::Fallback;
pub use nested::Restoration;
pub use sievopt_framework::NoRestoration;
