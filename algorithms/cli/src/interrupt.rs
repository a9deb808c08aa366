//! Signals that ask for an orderly stop.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Failure;

/// A flag that these signals set, in place of ending the process.
pub fn flag(signals: &[c_int]) -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    for &signal in signals {
        signal_hook::flag::register(signal, Arc::clone(&flag))
            .map_err(|cause| Failure::System { action: "catch signals", cause })?;
    }
    Ok(flag)
}
