//! Recognising an objective that is a sum of squares, or the root of one, and restating it as a fit.

use sievopt_framework::{Description, Goal, LeastSquaresForm, Scalar};

use super::operation::{Operation, Unary};
use super::problem::GraphProblem;
use super::schedule::schedule;
use super::store::{Part, Store, Term};
use super::tape::Tape;

/// The least-squares form of a problem, kept in step with its start, bounds and parameters.
#[derive(Clone, Debug)]
pub(super) struct Fit<T> {
    problem: GraphProblem<T>,
    constant: f64,
    is_norm: bool,
    pub is_current: bool,
}

/// A multiple of a slot, with its linear nodes expanded: a constant, and the other slots' weights.
fn expand(tape: &Tape, root: usize, factor: f64) -> (f64, Vec<(usize, f64)>) {
    let (mut constant, mut leaves, mut weights) = (0.0, Vec::new(), vec![0.0; root + 1]);
    weights[root] = factor;
    for slot in (0..=root).rev() {
        let weight = weights[slot];
        if weight != 0.0 && tape.operation(slot) == Some(Operation::Linear) {
            constant += weight * tape.parameters[slot];
            tape.edges(slot).for_each(|edge| {
                weights[tape.arguments[edge] as usize] += weight * tape.partials[edge]
            });
        } else if weight != 0.0 {
            leaves.push((slot, weight));
        }
    }
    leaves.reverse();
    (constant, leaves)
}

impl<T: Scalar> Fit<T> {
    pub fn of(stated: &Description<T>, tape: &Tape) -> Option<Self> {
        let sign = match stated.goal {
            Goal::Minimise if stated.constraint_lower.is_empty() => 1.0,
            Goal::Maximise if stated.constraint_lower.is_empty() => -1.0,
            _ => return None,
        };
        let argument = |(slot, weight): (usize, f64), function| {
            let is_it = weight > 0.0 && tape.operation(slot) == Some(Operation::Unary(function));
            tape.arguments_of(slot).next().filter(|_| is_it)
        };
        let (constant, mut leaves) = expand(tape, tape.objective(), sign);
        let (mut inner, mut is_norm) = (0.0, false);
        if let [root] = leaves[..]
            && let Some(sum) = argument(root, Unary::Sqrt)
        {
            ((inner, leaves), is_norm) = (expand(tape, sum, 0.5 * root.1 * root.1), true);
        }
        let residual = |leaf: (usize, f64)| {
            Some(Term {
                slot: argument(leaf, Unary::Square)? as u32,
                coefficient: (2.0 * leaf.1).sqrt(),
            })
        };
        let residuals: Vec<_> = leaves.into_iter().map(residual).collect::<Option<_>>()?;
        (!residuals.is_empty() && inner >= 0.0).then_some(())?;

        let mut store = Store::of_tape(tape);
        let mut parts: Vec<_> =
            residuals.iter().map(|&term| store.append(Operation::Linear, 0.0, &[term])).collect();
        parts.extend(
            (inner > 0.0).then(|| store.append(Operation::Linear, (2.0 * inner).sqrt(), &[])),
        );
        let mut description = Description::least_squares(stated.start.clone(), parts.len());
        description.objective_name.clone_from(&stated.objective_name);
        description.variable_names.clone_from(&stated.variable_names);
        description.variable_factors.clone_from(&stated.variable_factors);
        let functions = parts.into_iter().map(|part| [Some(Part(part)), None]).chain([[None; 2]]);
        let tape = schedule(&store, &functions.collect::<Vec<_>>()).0;
        let problem = GraphProblem::plan(description, tape).ok()?;
        Some(Self { problem, constant, is_norm, is_current: false })
    }

    /// Takes over whatever has changed in the stated problem.
    pub fn follow(&mut self, stated: &Description<T>, tape: &Tape) -> LeastSquaresForm<'_, T> {
        if !std::mem::replace(&mut self.is_current, true) {
            self.problem
                .parameters_mut()
                .copy_from_slice(&tape.values[tape.variables..tape.inputs]);
            let own = &mut self.problem.description;
            own.start.clone_from(&stated.start);
            own.lower.clone_from(&stated.lower);
            own.upper.clone_from(&stated.upper);
        }
        let mut form = LeastSquaresForm::new(&mut self.problem);
        (form.goal, form.constant, form.is_norm) =
            (stated.goal, T::of(self.constant), self.is_norm);
        form
    }
}
