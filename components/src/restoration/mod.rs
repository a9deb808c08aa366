//! Restoration phases: how do we reach a less infeasible point?

mod elastic;
mod fallback;
mod kkt_equations;
mod linear_program;
mod nested;

pub use elastic::ElasticPhase;
pub use fallback::Fallback;
pub use linear_program::FeasibilityPhase;
pub use nested::Restoration;
pub use sievopt_framework::NoRestoration;
