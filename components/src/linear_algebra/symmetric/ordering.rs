//! Elimination orders, and the fill that they cause.

use super::lists::{Lists, NONE};

/// The sorted neighbours of each row in the graph of a symmetric matrix.
pub(super) fn adjacency(size: usize, entries: &[(usize, usize)]) -> Lists {
    let edges = entries.iter().filter(|(row, column)| row != column);
    let arcs = edges.flat_map(|&(i, j)| [(i as u32, j as u32), (j as u32, i as u32)]);
    let mut graph = Lists::group(size, arcs);
    graph.sort_and_deduplicate();
    graph
}

/// Approximate minimum degree (Amestoy, Davis and Duff 1996), with dense rows set aside until last.
pub(super) fn minimum_degree(graph: &Lists) -> Vec<u32> {
    let signed = |indices: &[u32]| indices.iter().map(|&index| index as i32).collect::<Vec<_>>();
    let (starts, items) = (signed(&graph.starts), signed(&graph.items));
    feral_amd::CscPattern::new(graph.len(), &starts, &items)
        .and_then(|pattern| feral_amd::amd_order(&pattern).ok())
        .map_or_else(
            || (0..graph.len() as u32).collect(),
            |order| order.into_iter().map(|row| row as u32).collect(),
        )
}

/// Holds each dual row back until a primal neighbour of its own has been eliminated.
///
/// The diagonal of a dual row may be zero, and only the elimination of a neighbour fills it in. A
/// row that finds no neighbour to itself follows the last of them.
pub(super) fn postpone_duals(graph: &Lists, primal: usize, order: &[u32]) -> Vec<u32> {
    let split = |row: usize| {
        let neighbours = graph.get(row);
        neighbours.split_at(neighbours.partition_point(|&other| (other as usize) < primal))
    };
    let mut postponed = Vec::with_capacity(order.len());
    let mut eliminated = vec![false; primal];
    let mut unclaimed = vec![false; primal];
    let mut awaited = vec![0_u32; order.len()];
    for &row in order {
        let index = row as usize;
        let (primals, duals) = split(index);
        if index < primal {
            postponed.push(row);
            eliminated[index] = true;
            let waiting = duals.iter().filter(|&&dual| awaited[dual as usize] > 0);
            let partner = waiting.min_by_key(|&&dual| awaited[dual as usize]).copied();
            unclaimed[index] = partner.is_none();
            for &dual in duals {
                let count = &mut awaited[dual as usize];
                if *count == 1 || partner == Some(dual) {
                    postponed.push(dual);
                    *count = 0;
                }
                *count = count.saturating_sub(1);
            }
        } else if let Some(&partner) = primals.iter().find(|&&other| unclaimed[other as usize]) {
            unclaimed[partner as usize] = false;
            postponed.push(row);
        } else {
            let count = primals.iter().filter(|&&other| !eliminated[other as usize]).count();
            awaited[index] = count as u32;
            if count == 0 {
                postponed.push(row);
            }
        }
    }
    postponed
}

/// The inverse of a permutation.
pub(super) fn invert(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &row) in order.iter().enumerate() {
        positions[row as usize] = position as u32;
    }
    positions
}

/// The elimination tree of an ordered matrix (Liu 1990).
#[derive(Debug)]
pub(super) struct EliminationTree {
    pub order: Vec<u32>,
    pub parents: Vec<u32>,
    /// The number of entries below the diagonal in each column of the factor.
    pub counts: Vec<u32>,
    /// The number of times that the factorisation updates an off-diagonal entry.
    pub updates: u64,
}

impl EliminationTree {
    /// Stops, leaving the tree incomplete, once the updates exceed `budget`.
    pub fn new(graph: &Lists, order: Vec<u32>, budget: u64) -> Self {
        let positions = invert(&order);
        let (mut parents, mut counts) = (vec![NONE; order.len()], vec![0; order.len()]);
        let mut visited = vec![NONE; order.len()];
        let mut updates = 0_u64;
        for (row, &original) in (0..).zip(&order) {
            // A row of the factor is the union of the paths that lead up to it from its entries.
            for &neighbour in graph.get(original as usize) {
                let mut column = positions[neighbour as usize] as usize;
                while column < row as usize && visited[column] != row {
                    visited[column] = row;
                    updates += u64::from(counts[column]);
                    counts[column] += 1;
                    parents[column] = parents[column].min(row);
                    column = parents[column] as usize;
                }
            }
            if updates > budget {
                break;
            }
        }
        Self { order, parents, counts, updates }
    }
}
