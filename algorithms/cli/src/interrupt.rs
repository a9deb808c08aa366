//! Signals that ask for an orderly stop.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Failure;

/// A flag that these signals set, in place of ending the process. A second Ctrl-C does end it.
pub fn flag(signals: &[c_int]) -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    let refusal = |cause| Failure::System { action: "catch signals", cause };
    // Handlers run in the order of their registration, so this one sees only an earlier signal.
    signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&flag)).map_err(refusal)?;
    for &signal in signals {
        signal_hook::flag::register(signal, Arc::clone(&flag)).map_err(refusal)?;
    }
    Ok(flag)
}
