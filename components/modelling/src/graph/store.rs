//! The nodes of a graph in the order of their creation, with repeats merged.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::calls::Callee;
use super::operation::Operation;
use super::tape::Tape;

/// `2^64` over the golden ratio: the multiplier of Fibonacci hashing (Knuth, volume 3, §6.4).
pub(super) const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The index forgets everything at this size, which fills 2¹⁴ buckets. It then stays in the cache,
/// and a repeat that it misses costs one more node.
const MAX_INDEXED_NODES: usize = 14_336;

/// An argument of a node. Slots number the variables, the parameters, and then the nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(Rust, packed(4))]
pub(super) struct Term {
    pub slot: u32,
    /// The weight in a linear node; zero in any other.
    pub coefficient: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub operation: Operation,
    /// Where its terms end; they start where the previous node's end.
    end: u32,
    /// The constant of a linear node, the parameter of a unary one, or the target of a call.
    pub parameter: f64,
}

/// A linear node that is a summand of the objective or of a constraint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part(pub(super) u32);

/// The objective or a constraint, as the sum of its parts.
pub(crate) type Function = [Option<Part>; 2];

/// Nodes that each follow their arguments.
#[derive(Debug, Default)]
pub(super) struct Store {
    pub variables: usize,
    /// The number of variables and parameters.
    pub inputs: usize,
    pub nodes: Vec<Node>,
    pub callees: Vec<Callee>,
    terms: Vec<Term>,
    /// The hash and the index of each recent node that can be shared.
    index: HashTable<(u32, u32)>,
}

impl Store {
    pub fn new(variables: usize, parameters: usize) -> Self {
        Self { variables, inputs: variables + parameters, ..Self::default() }
    }

    /// The nodes of a tape, in the same slots.
    pub fn of_tape(tape: &Tape) -> Self {
        let (mut store, mut terms) =
            (Self::new(tape.variables, tape.inputs - tape.variables), Vec::new());
        for (batch, slot) in
            tape.batches.iter().flat_map(|it| it.slots.clone().map(move |slot| (it, slot)))
        {
            let is_linear = batch.operation == Operation::Linear;
            terms.clear();
            terms.extend(tape.edges(slot).map(|edge| Term {
                slot: tape.arguments[edge],
                coefficient: if is_linear { tape.partials[edge] } else { 0.0 },
            }));
            store.append(batch.operation, tape.parameters[slot], &terms);
        }
        store.callees.clone_from(&tape.calls.callees);
        store
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn terms(&self, node: usize) -> &[Term] {
        terms_of(&self.nodes, &self.terms, node)
    }

    /// The slot of the node with this content, which is added unless it is recent.
    pub fn intern(&mut self, operation: Operation, parameter: f64, terms: &[Term]) -> u32 {
        if self.index.len() == MAX_INDEXED_NODES {
            self.index.clear();
        }
        let hash = hash(operation, parameter, terms);
        let is_same = |&(other_hash, other): &(u32, u32)| {
            other_hash == hash && {
                let node = &self.nodes[other as usize];
                node.operation == operation
                    && node.parameter.to_bits() == parameter.to_bits()
                    && terms_of(&self.nodes, &self.terms, other as usize) == terms
            }
        };
        let node = match self.index.entry(widen(hash), is_same, |&(hash, _)| widen(hash)) {
            Entry::Occupied(entry) => entry.get().1,
            Entry::Vacant(entry) => {
                entry.insert((hash, self.nodes.len() as u32));
                self.append(operation, parameter, terms)
            }
        };
        self.inputs as u32 + node
    }

    /// Adds a node that is never shared, and returns its index among the nodes.
    pub fn append(&mut self, operation: Operation, parameter: f64, terms: &[Term]) -> u32 {
        self.terms.extend_from_slice(terms);
        self.nodes.push(Node { operation, end: self.terms.len() as u32, parameter });
        self.nodes.len() as u32 - 1
    }
}

fn terms_of<'a>(nodes: &[Node], terms: &'a [Term], node: usize) -> &'a [Term] {
    let start = node.checked_sub(1).map_or(0, |previous| nodes[previous].end);
    &terms[start as usize..nodes[node].end as usize]
}

fn hash(operation: Operation, parameter: f64, terms: &[Term]) -> u32 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * u128::from(HASH_MULTIPLIER);
        (product >> 64) as u64 ^ product as u64
    };
    let seed = mix(operation.rank() as u64, parameter.to_bits());
    let word = |term: &Term| term.coefficient.to_bits() ^ u64::from(term.slot);
    terms.iter().map(word).fold(seed, mix) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
