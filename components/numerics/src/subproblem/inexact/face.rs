//! The variables that a step may move, and the metric on them.

use std::iter::zip;

use sievopt_framework::Scalar;
use sievopt_framework::vector::clamp;

use super::Linearisation;

/// A variable is on a bound if it is within this many units in the last place of it.
const LAST_PLACES: f64 = 16.0;

pub(super) struct Face<T> {
    /// `W`: the reciprocal of the norm's diagonal, and zero for a variable that is held.
    pub weights: Vec<T>,
    /// Those that stay held when a trial is [undone](Self::undo).
    is_held: Vec<bool>,
}

/// How far a variable may move down, and up.
pub(super) fn room<T: Scalar>(at: &Linearisation<T>, index: usize) -> (T, T) {
    let ((lower, upper), x) = (at.evaluator.formulation().bounds(), at.point.x[index]);
    (lower[index] - x, upper[index] - x)
}

/// Whether a variable lies on its lower bound after a move, and whether on its upper.
pub(super) fn sides<T: Scalar>(at: &Linearisation<T>, index: usize, change: T) -> (bool, bool) {
    let (down, up) = room(at, index);
    let near = T::of(LAST_PLACES) * T::epsilon() * (at.point.x[index].abs() + change.abs());
    (change - down <= near, up - change <= near)
}

/// Whether a variable lies on a bound after a move, and descent along this slope would cross it.
pub(super) fn is_pressed<T: Scalar>(
    at: &Linearisation<T>,
    index: usize,
    change: T,
    slope: T,
) -> bool {
    let (is_lowest, is_highest) = sides(at, index, change);
    is_lowest && slope > T::zero() || is_highest && slope < T::zero()
}

impl<T: Scalar> Face<T> {
    pub fn new(variables: usize) -> Self {
        Self { weights: vec![T::zero(); variables], is_held: vec![false; variables] }
    }

    /// Holds exactly the variables that `holds` names. Returns whether that is a change.
    pub fn choose(&mut self, at: &Linearisation<T>, holds: impl Fn(usize) -> bool) -> bool {
        let mut has_changed = false;
        for (index, is_held) in self.is_held.iter_mut().enumerate() {
            has_changed |= std::mem::replace(is_held, holds(index)) != *is_held;
        }
        self.undo(at);
        has_changed
    }

    /// Moves a step inside the bounds, and holds the variables that it had to move. Returns whether
    /// there were any.
    pub fn cut(&mut self, at: &Linearisation<T>, step: &mut [T]) -> bool {
        let mut is_cut = false;
        for (index, (change, weight)) in zip(step, &mut self.weights).enumerate() {
            let (down, up) = room(at, index);
            if *change < down || *change > up {
                (*change, *weight, is_cut) = (clamp(*change, down, up), T::zero(), true);
            }
        }
        is_cut
    }

    /// Releases the variables that have been [cut](Self::cut) since the face was chosen or kept.
    pub fn undo(&mut self, at: &Linearisation<T>) {
        for (index, (weight, &is_held)) in zip(&mut self.weights, &self.is_held).enumerate() {
            *weight = if is_held { T::zero() } else { at.norm.entry(index, 0).recip() };
        }
    }

    /// Makes the cuts part of the face.
    pub fn keep(&mut self) {
        zip(&mut self.is_held, &self.weights).for_each(|(is_held, it)| *is_held = it.is_zero());
    }
}

/// `result = W vector`.
pub(super) fn weigh<T: Scalar>(weights: &[T], vector: &[T], result: &mut [T]) {
    zip(result, zip(weights, vector)).for_each(|(it, (&weight, &entry))| *it = weight * entry);
}

/// `aᵀWb`.
pub(super) fn weighted_dot<T: Scalar>(weights: &[T], a: &[T], b: &[T]) -> T {
    zip(weights, zip(a, b)).map(|(&weight, (&a, &b))| weight * a * b).sum()
}
