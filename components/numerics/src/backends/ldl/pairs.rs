//! An order that plans 2 x 2 pivots, from a graph in which each is one node (Duff and Pralet 2005).
//!
//! A zero on the diagonal then needs no postponing, which would square the Jacobian, and with it
//! both the fill and the condition number.

use sievopt_framework::linear_solver::Structure;

use super::ordering::{EliminationTree, minimum_fill};
use super::{Lists, NONE};

/// Pairs cause little fill only if their two rows have neighbours in common, so that merging them
/// leaves at most this fraction of the edges. A symmetric Jacobian leaves half.
const MOST_EDGES: f64 = 0.85;

/// `None` if the structure names no dominant entries, or they are not worth pairing.
pub(super) fn order(graph: &Lists, structure: &Structure) -> Option<EliminationTree> {
    structure.dominant_entries().next()?;
    let mut node_of = vec![NONE; graph.len()];
    let mut count = 0;
    for (primal, dual) in structure.dominant_entries() {
        let is_entry = graph.get(dual).contains(&(primal as u32));
        if is_entry && node_of[primal] == NONE && node_of[dual] == NONE {
            (node_of[primal], node_of[dual], count) = (count, count, count + 1);
        }
    }
    for node in node_of.iter_mut().filter(|node| **node == NONE) {
        (*node, count) = (count, count + 1);
    }
    let members = Lists::group(count as usize, node_of.iter().copied().zip(0..));
    let arcs = node_of.iter().enumerate().flat_map(|(row, &node)| {
        let others = graph.get(row).iter().map(|&other| node_of[other as usize]);
        others.filter(move |&other| other != node).map(move |other| (node, other))
    });
    let mut quotient = Lists::group(count as usize, arcs);
    let between_nodes = quotient.items().len();
    quotient.sort_and_deduplicate();
    if quotient.items().len() as f64 > MOST_EDGES * between_nodes as f64 {
        return None;
    }

    let nodes = minimum_fill(&quotient);
    let rows = nodes.iter().flat_map(|&node| members.get(node as usize)).copied();
    let mut tree = EliminationTree::new(graph, rows.collect(), usize::MAX);
    // The first column of a pair fills like the second, and so shares its front.
    for place in 1..graph.len() {
        if node_of[tree.order[place - 1] as usize] == node_of[tree.order[place] as usize] {
            tree.counts[place - 1] = tree.counts[place] + 1;
        }
    }
    tree.has_pairs = true;
    Some(tree)
}
