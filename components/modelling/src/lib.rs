//! Ways to state a problem: traced expressions, other sources of derivatives, and `.nl`, SIF and MPS
//! files. Most users want the `sievopt` crate, which re-exports them.

pub mod derivatives;
mod format;
pub mod graph;
pub mod nl;
pub mod sif;
