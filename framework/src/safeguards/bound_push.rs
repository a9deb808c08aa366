//! A start on a bound is often where a root or a logarithm has no finite value or slope. If the
//! start cannot be evaluated, the variables that lie on a bound are moved inside, as an interior
//! method always does (Wächter and Biegler 2006, §3.6). If something is still undefined, as the slope
//! of a norm is at the origin or a quotient where it is 0/0, all the variables are moved.

use crate::{Evaluator, Point, Safeguard, Scalar};

/// The relative size of the move: their `κ₁`.
const PUSH: f64 = 0.01;

/// Evaluates a start, and moves it if `evaluate` fails there. False if that does not help.
pub fn evaluate_start<'e, T: Scalar>(
    evaluator: &mut Evaluator<'e, T>,
    point: &mut Point<T>,
    evaluate: fn(&mut Evaluator<'e, T>, &mut Point<T>) -> bool,
) -> bool {
    let is_defined = evaluate(evaluator, point);
    if is_defined || evaluator.check_clock().is_err() {
        return is_defined;
    }
    let formulation = evaluator.formulation();
    let (lower, upper) = formulation.bounds();
    let is_on_bound = |index: usize, x: T| x == lower[index] || x == upper[index];
    let mut inside = point.x.clone();
    formulation.displace(&mut inside, T::of(PUSH), 0);
    let can_move = point.x.iter().enumerate().any(|(index, &x)| is_on_bound(index, x));
    if can_move && evaluator.fire(Safeguard::BoundPush) {
        for (index, x) in point.x.iter_mut().enumerate().filter(|it| is_on_bound(it.0, *it.1)) {
            *x = inside[index];
        }
        if evaluate(evaluator, point) {
            return true;
        }
    }
    if !evaluator.fire(Safeguard::BoundPush) {
        return false;
    }
    let (start, failure) = (point.x.clone(), evaluator.buffers.failure.take());
    let is_defined = [PUSH, -PUSH].into_iter().any(|push| {
        point.x.copy_from_slice(&start);
        formulation.displace(&mut point.x, T::of(push), 0);
        evaluate(evaluator, point)
    });
    if evaluator.buffers.halt.is_none() {
        evaluator.buffers.failure = failure;
    }
    is_defined
}
