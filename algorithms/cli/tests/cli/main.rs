//! The `sievopt` binary, driven as its users drive it.

mod ampl;
#[cfg(unix)]
mod bench;
mod recipes;
mod sandbox;
mod solve;
mod stored;
