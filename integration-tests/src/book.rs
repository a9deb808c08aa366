//! Runs every Rust block of the book as a doctest.

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/first-solve.md")]
mod first_solve {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/constraints.md")]
mod constraints {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/fitting.md")]
mod fitting {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/derivatives.md")]
mod derivatives {}
