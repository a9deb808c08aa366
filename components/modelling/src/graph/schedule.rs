//! Orders the nodes that the functions use into batches.

use super::calls::Calls;
use super::operation::Operation;
use super::store::{Function, Store, Term};
use super::tape::{Batch, Tape};

/// Linear nodes with up to this many arguments get batches of their own, with unrolled loops.
const LONGEST_UNROLLED_SUM: usize = 2;

/// The tape that evaluates `functions`, which fill its last slots in order, and its slot for each
/// node that they use.
pub(super) fn schedule(store: &Store, functions: &[Function]) -> (Tape, Vec<u32>) {
    let used = used_nodes(store, functions);
    let depths = depths(store, &used);
    let kinds: Vec<u8> = (0..store.nodes.len()).map(|node| kind(store, node) as u8).collect();
    let kind = |node: u32| usize::from(kinds[node as usize]);
    let depth = |node: u32| depths[node as usize] as usize;
    let deepest = depths.iter().max().map_or(0, |&depth| depth as usize);
    let order = sort_by_counting(&used, LONGEST_UNROLLED_SUM + Operation::RANKS, kind);
    let order = sort_by_counting(&order, deepest + 1, depth);

    let mut writer = Writer {
        tape: Tape::with_capacity(
            store.variables,
            store.inputs,
            used.len() + functions.len(),
            store.term_count(),
        ),
        slots: vec![0; store.nodes.len()],
    };
    for nodes in order.chunk_by(|&a, &b| depth(a) == depth(b) && kind(a) == kind(b)) {
        let operation = store.nodes[nodes[0] as usize].operation;
        writer.open_batch(operation, unrolled_arity(store, nodes[0] as usize), nodes.len());
        for node in nodes.iter().map(|&node| node as usize) {
            writer.slots[node] = writer.tape.parameters.len() as u32;
            writer.write_terms(store.terms(node));
            writer.close_node(store.nodes[node].parameter);
        }
    }
    writer.tape.first_function = writer.tape.parameters.len();
    writer.open_batch(Operation::Linear, None, functions.len());
    for function in functions {
        let mut constant = 0.0;
        for node in function.iter().flatten().map(|part| part.0 as usize) {
            writer.write_terms(store.terms(node));
            constant += store.nodes[node].parameter;
        }
        writer.close_node(constant);
    }
    writer.tape.values = vec![0.0; writer.tape.parameters.len()];
    writer.tape.calls = Calls::plan(store.callees.clone(), &mut writer.tape);
    (writer.tape, writer.slots)
}

/// Nodes of one kind and depth share a batch.
fn kind(store: &Store, node: usize) -> usize {
    match store.nodes[node].operation {
        Operation::Linear => unrolled_arity(store, node).unwrap_or(0),
        operation => LONGEST_UNROLLED_SUM + operation.rank(),
    }
}

fn unrolled_arity(store: &Store, node: usize) -> Option<usize> {
    let is_call = store.nodes[node].operation == Operation::Call;
    Some(store.terms(node).len()).filter(|it| !is_call && (1..=LONGEST_UNROLLED_SUM).contains(it))
}

fn argument_nodes(store: &Store, node: usize) -> impl Iterator<Item = usize> {
    store.terms(node).iter().filter_map(|term| (term.slot as usize).checked_sub(store.inputs))
}

fn used_nodes(store: &Store, functions: &[Function]) -> Vec<u32> {
    let mut is_used = vec![false; store.nodes.len()];
    for part in functions.iter().flatten().flatten() {
        argument_nodes(store, part.0 as usize).for_each(|argument| is_used[argument] = true);
    }
    let mut used = Vec::with_capacity(store.nodes.len());
    for node in (0..store.nodes.len()).rev() {
        if is_used[node] {
            used.push(node as u32);
            argument_nodes(store, node).for_each(|argument| is_used[argument] = true);
        }
    }
    used.reverse();
    used
}

/// The longest chain of nodes below each node. Nodes of one depth are independent.
fn depths(store: &Store, used: &[u32]) -> Vec<u32> {
    let mut depths = vec![0; store.nodes.len()];
    for node in used.iter().map(|&node| node as usize) {
        depths[node] =
            argument_nodes(store, node).map(|below| depths[below] + 1).max().unwrap_or(0);
    }
    depths
}

/// A stable sort by keys below `key_count`.
fn sort_by_counting(items: &[u32], key_count: usize, key: impl Fn(u32) -> usize) -> Vec<u32> {
    let mut next = vec![0_u32; key_count + 1];
    items.iter().for_each(|&item| next[key(item) + 1] += 1);
    (0..key_count).for_each(|key| next[key + 1] += next[key]);
    let mut sorted = vec![0; items.len()];
    for &item in items {
        let place = &mut next[key(item)];
        sorted[*place as usize] = item;
        *place += 1;
    }
    sorted
}

struct Writer {
    tape: Tape,
    /// The tape's slot for each node of the store.
    slots: Vec<u32>,
}

impl Writer {
    fn open_batch(&mut self, operation: Operation, arity: Option<usize>, count: usize) {
        let tape = &mut self.tape;
        let (first, first_curvature) = (tape.parameters.len(), tape.curvatures.len());
        tape.batches.push(Batch { operation, arity, slots: first..first + count, first_curvature });
        tape.curvatures.resize(first_curvature + count * operation.curvature_count(), 0.0);
    }

    #[inline]
    fn write_terms(&mut self, terms: &[Term]) {
        for term in terms {
            let node = (term.slot as usize).checked_sub(self.tape.inputs);
            self.tape.arguments.push(node.map_or(term.slot, |node| self.slots[node]));
            self.tape.partials.push(term.coefficient);
        }
    }

    fn close_node(&mut self, parameter: f64) {
        self.tape.parameters.push(parameter);
        self.tape.starts.push(self.tape.arguments.len() as u32);
    }
}
