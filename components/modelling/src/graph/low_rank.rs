//! Keeps a Hessian that is sparse but for a term of low rank in that form.
//!
//! A nonlinear function of a long sum `aᵀx` adds a dense multiple of `aaᵀ` to the Hessian. With a new
//! variable `t` and the equality `t = aᵀx`, it adds one entry there, and one row to the Jacobian.
//! The equality is linear, so Newton's steps are the same.

use sievopt_framework::{Description, Goal, Scalar};

use super::lifted::{Lifted, Meaning, by_variable};
use super::operation::Operation;
use super::store::{Function, Store, Term};

/// A shorter sum makes a dense block that is factorised in under a millisecond.
const SHORTEST_SUM: usize = 256;

/// The problem with a variable and an equality for each long sum; `None` if that would not pay.
pub(super) fn lift<T: Scalar>(
    description: &Description<T>,
    store: &Store,
    functions: &[Function],
) -> Option<Lifted<T>> {
    // With no constraints, the methods that take only products with the Hessian do better.
    let is_constrained = !description.constraint_lower.is_empty();
    (is_constrained && matches!(description.goal, Goal::Minimise | Goal::Maximise)).then_some(())?;
    let sums = long_sums(store);
    // The equalities may fill a dense block of their own, which must be the smaller by far.
    let entries: f64 = sums.iter().map(|&sum| (store.terms(sum).len() as f64).powi(2)).sum();
    let dense_order = entries.sqrt().min(store.variables as f64);
    (!sums.is_empty() && 2.0 * sums.len() as f64 <= dense_order).then_some(())?;
    let meanings: Vec<_> = sums.into_iter().map(|sum| meaning(store, sum)).collect();
    let mut lifted = Lifted::new((description, store, functions), meanings.clone(), by_variable);
    for (place, Meaning { node, scale, .. }) in meanings.into_iter().enumerate() {
        let scaled = |&it: &Term| Term { coefficient: it.coefficient / scale, ..it };
        let terms: Vec<_> = store.terms(node).iter().map(scaled).collect();
        lifted.tie(place, 1.0, &terms, T::zero());
    }
    Some(lifted)
}

/// A sum's variable is in the units of those that it sums, whatever the sum's own are. One variable
/// in odd units among many natural ones would go unscaled, and weaken the test of success.
fn meaning(store: &Store, node: usize) -> Meaning {
    let length = store.terms(node).iter().fold(0.0, |sum: f64, it| sum.hypot(it.coefficient));
    let scale = if length.is_normal() { length.log2().floor().exp2() } else { 1.0 };
    Meaning { node, offset: store.nodes[node].parameter, scale }
}

/// The long sums of variables that lie inside some nonlinear function, in order.
fn long_sums(store: &Store) -> Vec<usize> {
    let is_linear = |node: usize| store.nodes[node].operation == Operation::Linear;
    let is_long_sum = |&node: &usize| {
        let terms = store.terms(node);
        terms.len() >= SHORTEST_SUM
            && is_linear(node)
            && terms.iter().all(|it| (it.slot as usize) < store.inputs)
    };
    let mut sums: Vec<_> = (0..store.nodes.len()).filter(is_long_sum).collect();
    if !sums.is_empty() {
        let mut is_inner = vec![false; store.inputs + store.nodes.len()];
        for node in (0..store.nodes.len()).rev() {
            if is_inner[store.inputs + node] || !is_linear(node) {
                store.terms(node).iter().for_each(|it| is_inner[it.slot as usize] = true);
            }
        }
        sums.retain(|sum| is_inner[store.inputs + sum]);
    }
    sums
}
