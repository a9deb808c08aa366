//! The `sievopt` binary, driven as its users drive it.

mod ampl;
#[cfg(unix)]
mod as_ipopt;
#[cfg(unix)]
mod bench;
#[cfg(unix)]
mod imported;
#[cfg(unix)]
mod nothing_lost;
mod recipes;
mod sandbox;
mod solve;
mod stored;
#[cfg(unix)]
mod study;
