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

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/argmin.md")]
mod using_argmin {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/swapping.md")]
mod swapping {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/writing-a-component.md")]
mod writing_a_component {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/reference/recipes.md")]
mod recipes {}
