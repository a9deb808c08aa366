//! A problem's smooth form, kept in step with the start, the bounds and the parameters.

use std::iter::zip;

use sievopt_framework::{Description, Goal, Scalar};

use super::lifted::{Lifted, Meaning};
use super::problem::{GraphProblem, Stage};

/// A lifted norm is exact down to this fraction of its value at the start, or of one if that is less.
const LEAST_NORM: f64 = 1e-10;

#[derive(Clone, Debug)]
pub(super) struct SmoothForm<T> {
    pub problem: GraphProblem<T>,
    /// For each added variable, the slot of the stated problem that it stands for, and how.
    meanings: Vec<(usize, Meaning)>,
    are_norms: bool,
    /// The goal, and which sides of each constraint were bounded, when the kinks were found convex.
    goal: Goal,
    sides: Vec<[bool; 2]>,
    /// Whether the two problems are equivalent; `None` if the stated one has changed since.
    pub is_equivalent: Option<bool>,
}

impl<T: Scalar> SmoothForm<T> {
    /// `slots` has the stated problem's slot for each node.
    pub fn new(lifted: Lifted<T>, slots: &[u32]) -> Option<Self> {
        let Lifted { description, store, functions, meanings, are_norms, .. } = lifted;
        Some(Self {
            meanings: meanings.into_iter().map(|it| (slots[it.node] as usize, it)).collect(),
            are_norms,
            goal: description.goal,
            sides: sides(&description).collect(),
            is_equivalent: None,
            problem: GraphProblem::of_store(description, store, &functions).ok()?,
        })
    }

    pub fn problem(&mut self) -> Option<&mut GraphProblem<T>> {
        self.is_equivalent?.then_some(&mut self.problem)
    }

    /// Takes over whatever has changed in the stated problem.
    pub fn follow(&mut self, stated: &mut GraphProblem<T>) {
        if self.is_equivalent.is_some() {
            return;
        }
        // A new bound on a constraint can put a kink in a concave position.
        let has_new_side = zip(sides(&stated.description), &self.sides)
            .any(|(new, old)| new[0] && !old[0] || new[1] && !old[1]);
        self.is_equivalent = Some(!has_new_side && stated.description.goal == self.goal);
        self.problem.parameters_mut().copy_from_slice(stated.parameters());

        let (from, to) = (&stated.description, &mut self.problem.description);
        let (start, added) = to.start.split_at_mut(stated.tape.variables);
        for (target, (&x, (&lower, &upper))) in
            zip(&mut *start, zip(&from.start, zip(&from.lower, &from.upper)))
        {
            *target = x.max(lower).min(upper);
        }
        for (target, source) in [
            (&mut to.lower, &from.lower),
            (&mut to.upper, &from.upper),
            (&mut to.constraint_lower, &from.constraint_lower),
            (&mut to.constraint_upper, &from.constraint_upper),
        ] {
            zip(target, source).for_each(|(target, &source)| *target = source);
        }
        if stated.advance(start, Stage::Values).is_ok() {
            for (target, &(slot, meaning)) in zip(&mut *added, &self.meanings) {
                let value = T::of((stated.tape.values[slot] - meaning.offset) / meaning.scale);
                *target = if value.is_finite() { value } else { T::zero() };
            }
        }
        let floors = zip(&mut *added, &mut to.lower[start.len()..]).filter(|_| self.are_norms);
        for (value, lower) in floors {
            *value = if *value > T::zero() { *value } else { T::one() };
            *lower = T::of(LEAST_NORM) * value.min(T::one());
        }
        // A start that is malformed must stay so, to be reported.
        zip(start, &stated.description.start).for_each(|(target, &x)| *target = x);
    }
}

fn sides<T: Scalar>(description: &Description<T>) -> impl Iterator<Item = [bool; 2]> {
    zip(&description.constraint_lower, &description.constraint_upper)
        .map(|(lower, upper)| [lower.is_finite(), upper.is_finite()])
}
