//! Counts the work of linear algebra, which is done where there is no [`Evaluator`](crate::Evaluator).
//!
//! The counts belong to the thread. A run adds to its [`Counts`](crate::Counts) whatever is counted
//! while it works, so a component with a solver of its own has only to call these.

use std::cell::Cell;

thread_local! {
    static FACTORISATIONS: Cell<u64> = const { Cell::new(0) };
    static INNER_ITERATIONS: Cell<u64> = const { Cell::new(0) };
}

/// Counts one factorisation of a matrix, whether or not it succeeds.
#[inline]
pub fn count_factorisation() {
    FACTORISATIONS.set(FACTORISATIONS.get().wrapping_add(1));
}

/// Counts iterations of a subproblem's solver: Krylov steps, pivots, or those of a nested method.
#[inline]
pub fn count_inner_iterations(count: u64) {
    INNER_ITERATIONS.set(INNER_ITERATIONS.get().wrapping_add(count));
}

/// Carries out `action`, and gives the factorisations and the inner iterations that it took.
pub(crate) fn during<R>(action: impl FnOnce() -> R) -> (R, [u64; 2]) {
    let read = || [FACTORISATIONS.get(), INNER_ITERATIONS.get()];
    let (before, result, after) = (read(), action(), read());
    (result, [0, 1].map(|it| after[it].wrapping_sub(before[it])))
}
