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
#[doc = include_str!("../../book/src/tutorial/simulators.md")]
mod simulators {}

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

#[cfg(doctest)]
#[doc = include_str!("../../book/src/introduction.md")]
mod introduction {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/comparing.md")]
mod comparing {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/choosing.md")]
mod choosing {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/filtrane.md")]
mod filtrane {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/bound-filter.md")]
mod bound_filter {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/trust-funnel.md")]
mod trust_funnel {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/matrix-free.md")]
mod matrix_free {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/line-search-filter.md")]
mod line_search_filter {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/filter-ir.md")]
mod filter_ir {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/sqp.md")]
mod sqp {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/algorithms/interior-filter.md")]
mod interior_filter {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/reference/components.md")]
mod components {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/reference/options.md")]
mod options {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/reference/quadratic-programs.md")]
mod quadratic_programs {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/writing-a-loop.md")]
mod writing_a_loop {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/reference/safeguards.md")]
mod safeguards {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/modelling.md")]
mod modelling {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/rows.md")]
mod rows {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/tutorial/failures.md")]
mod failures {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/optimality.md")]
mod optimality {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/globalisation.md")]
mod globalisation {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/penalty.md")]
mod penalty {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/filter.md")]
mod filter {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/funnel.md")]
mod funnel {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/restoration.md")]
mod restoration {}

#[cfg(doctest)]
#[doc = include_str!("../../book/src/ideas/maratos.md")]
mod maratos {}
