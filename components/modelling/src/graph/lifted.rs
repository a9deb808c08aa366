//! A copy of a problem in which new variables, after its own, stand for some of its nodes.

use sievopt_framework::{Description, Scalar};

use super::operation::Operation;
use super::store::{Function, Part, Store, Term};

/// A node of the stated problem equals `offset + scale × t`, where `t` is a new variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meaning {
    pub node: usize,
    pub offset: f64,
    pub scale: f64,
}

impl Meaning {
    /// The variable is the node's value itself.
    pub fn plain(node: usize) -> Self {
        Self { node, offset: 0.0, scale: 1.0 }
    }
}

/// Its new variables have no start yet.
pub(super) struct Lifted<T> {
    pub description: Description<T>,
    pub store: Store,
    /// The constraints, and then the objective.
    pub functions: Vec<Function>,
    /// What each new variable stands for, in the order of the nodes.
    pub meanings: Vec<Meaning>,
    /// Whether those are norms, whose variables need a lower bound.
    pub are_norms: bool,
    /// The new slot for each of the stated problem's.
    slots: Vec<u32>,
}

impl<T: Scalar> Lifted<T> {
    /// `replace` appends what takes the place of each node, given the slot of its variable and its own
    /// arguments, and returns the last node that it appended.
    pub fn new(
        (description, stated, functions): (&Description<T>, &Store, &[Function]),
        meanings: Vec<Meaning>,
        replace: impl Fn(&mut Store, (u32, Meaning), &[Term]) -> u32,
    ) -> Self {
        let (own, added) = (stated.variables as u32, meanings.len() as u32);
        let mut store =
            Store::new(stated.variables + meanings.len(), stated.inputs - stated.variables);
        store.callees.clone_from(&stated.callees);
        let mut slots: Vec<_> =
            (0..stated.inputs as u32).map(|it| if it < own { it } else { it + added }).collect();
        let first_node = store.inputs as u32;
        for (index, node) in stated.nodes.iter().enumerate() {
            let term = |it: &Term| Term { slot: slots[it.slot as usize], ..*it };
            let terms: Vec<_> = stated.terms(index).iter().map(term).collect();
            let new = match meanings.binary_search_by_key(&index, |it| it.node) {
                Ok(place) => replace(&mut store, (own + place as u32, meanings[place]), &terms),
                Err(_) => store.append(node.operation, node.parameter, &terms),
            };
            slots.push(first_node + new);
        }
        let moved = |function: &Function| {
            function.map(|part| Some(Part(slots[stated.inputs + part?.0 as usize] - first_node)))
        };
        let (mut description, functions) =
            (description.clone(), functions.iter().map(moved).collect());
        description.start.extend(meanings.iter().map(|_| T::zero()));
        description.lower.extend(meanings.iter().map(|_| T::neg_infinity()));
        description.upper.extend(meanings.iter().map(|_| T::infinity()));
        Self { description, store, functions, meanings, are_norms: false, slots }
    }

    /// Adds the constraint `0 ≤ sign (t - Σ terms) ≤ upper`, where `t` is the new variable
    /// at this `place`, and the `terms` are in the stated problem's slots.
    pub fn tie(&mut self, place: usize, sign: f64, terms: &[Term], upper: T) {
        let slot = (self.store.variables - self.meanings.len() + place) as u32;
        let moved = |it: &Term| Term {
            slot: self.slots[it.slot as usize],
            coefficient: -sign * it.coefficient,
        };
        let terms: Vec<_> =
            [Term { slot, coefficient: sign }].into_iter().chain(terms.iter().map(moved)).collect();
        let part = self.store.append(Operation::Linear, 0.0, &terms);
        self.functions.insert(self.description.constraint_lower.len(), [Some(Part(part)), None]);
        self.description.constraint_lower.push(T::zero());
        self.description.constraint_upper.push(upper);
        self.description.start_multipliers.iter_mut().for_each(|all| all.push(T::zero()));
    }
}

/// Replaces a node by what its variable means.
pub(super) fn by_variable(store: &mut Store, (slot, meaning): (u32, Meaning), _: &[Term]) -> u32 {
    store.append(Operation::Linear, meaning.offset, &[Term { slot, coefficient: meaning.scale }])
}
