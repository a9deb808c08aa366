//! Test problems shared by the tests and benchmarks.
