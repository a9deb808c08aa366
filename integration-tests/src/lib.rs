//! Test problems shared by the tests and benchmarks.

mod book;
pub mod by_hand;
pub mod nist;
pub mod usage;
