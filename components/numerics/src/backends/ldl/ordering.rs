//! Elimination orders, and the fill that they cause.

use feral_ordering_core::CscPattern;
use feral_ordering_core::quotient_graph::{self, MinFill, WorkspaceOptions};
use sievopt_framework::linear_solver::{Structure, Work};

use super::{Lists, NONE, pairs};

/// A row is dense when it has more entries than this multiple of the root of the size, as in AMD.
const DENSE_ROW: usize = 10;
/// A level of a breadth-first search with more rows than this rules out a narrow band.
const WIDEST_LEVEL: usize = 64;

/// A banded order is kept if its factor has at most this multiple of the entries of the matrix.
const BANDED_FILL: usize = 2;

/// Fill is low, and dense fronts do not pay, while it costs no more than a band of this width.
const LOW_FILL: usize = 10;

/// Postponing is given up once it has multiplied the entries of the factor by this.
const MOST_GROWTH: usize = 3;
/// The substitutions that follow one factorisation, and those after one with perturbed pivots.
const SUBSTITUTIONS: usize = 6;
const PERTURBED_SUBSTITUTIONS: usize = 40;
/// The updates that take as long as one entry of the factor takes in a substitution. These three
/// were measured on discretised PDEs.
const UPDATES_PER_ENTRY: usize = 7;

/// The sorted neighbours of each row in the graph of a symmetric matrix.
pub(super) fn adjacency(size: usize, entries: &[(usize, usize)]) -> Lists {
    let edges = entries.iter().filter(|(row, column)| row != column);
    let arcs = edges.flat_map(|&(i, j)| [(i as u32, j as u32), (j as u32, i as u32)]);
    let mut graph = Lists::group(size, arcs);
    graph.sort_and_deduplicate();
    graph
}

/// A banded order if it fills little, or else one of minimum fill.
///
/// Dual rows are paired with their dominant entries, if the structure names any. If not, they are
/// postponed unless the fill then costs more than their zero pivots would.
pub(super) fn choose(graph: &Lists, structure: &Structure) -> EliminationTree {
    let primal = structure.primal();
    let postponed = |order: &[u32], most_entries| {
        let tree = EliminationTree::new(graph, postpone_duals(graph, primal, order), most_entries);
        (tree.entries <= most_entries).then_some(tree)
    };
    let lean = BANDED_FILL * (graph.len() + graph.items().len() / 2);
    let band = banded(graph).and_then(|order| postponed(&order, lean));
    let paired = || pairs::order(graph, structure).filter(|tree| !tree.has_low_fill());
    band.or_else(paired).unwrap_or_else(|| {
        let order = minimum_fill(graph);
        if let Some(tree) =
            postponed(&order, LOW_FILL * graph.len()).filter(EliminationTree::has_low_fill)
        {
            return tree;
        }
        let plain = EliminationTree::new(graph, order, usize::MAX);
        let has_duals = primal < graph.len();
        let other =
            has_duals.then(|| postponed(&plain.order, MOST_GROWTH * plain.entries)).flatten();
        other
            .filter(|it| it.cost(SUBSTITUTIONS) < plain.cost(PERTURBED_SUBSTITUTIONS))
            .unwrap_or(plain)
    })
}

/// Approximate minimum fill (Rothberg and Eisenstat 1998), with dense rows set aside until last.
pub(super) fn minimum_fill(graph: &Lists) -> Vec<u32> {
    let signed = |indices: &[u32]| indices.iter().map(|&index| index as i32).collect::<Vec<_>>();
    let (starts, items) = (signed(graph.starts()), signed(graph.items()));
    // feral-amf makes this same call, but times it by a clock that WebAssembly does not have.
    let (options, absorbs_aggressively) = (WorkspaceOptions::default(), true);
    CscPattern::new(graph.len(), &starts, &items)
        .and_then(|it| quotient_graph::order::<MinFill>(&it, &options, absorbs_aggressively).ok())
        .map_or_else(
            || (0..graph.len() as u32).collect(),
            |(order, _)| order.into_iter().map(|row| row as u32).collect(),
        )
}

/// The reverse of a breadth-first search (Cuthill and McKee 1969), with dense rows last.
///
/// It suits banded matrices as well as minimum fill does, at a fraction of the cost. There is no
/// result if the search shows that the band is wide.
fn banded(graph: &Lists) -> Option<Vec<u32>> {
    let size = graph.len();
    let dense_degree = DENSE_ROW * size.isqrt();
    let mut visited: Vec<bool> = graph.ranges().map(|range| range.len() > dense_degree).collect();
    let mut order = Vec::with_capacity(size);
    order.extend((0..size as u32).rev().filter(|&row| visited[row as usize]));
    let mut other = Vec::new();
    for root in 0..size {
        if visited[root] {
            continue;
        }
        let start = order.len();
        let depth = search(graph, root as u32, &mut visited, &mut order)?;
        // A deeper search is a narrower one, and the last row reached is at an end of the band.
        order[start..].iter().for_each(|&row| visited[row as usize] = false);
        other.clear();
        if search(graph, *order.last()?, &mut visited, &mut other)? > depth {
            order[start..].copy_from_slice(&other);
        }
    }
    order.reverse();
    Some(order)
}

/// Appends the unvisited rows that `root` leads to, level by level, and counts the levels.
fn search(graph: &Lists, root: u32, visited: &mut [bool], order: &mut Vec<u32>) -> Option<usize> {
    let (mut start, mut depth) = (order.len(), 0);
    visited[root as usize] = true;
    order.push(root);
    while start < order.len() {
        let level = start..order.len();
        if level.len() > WIDEST_LEVEL {
            return None;
        }
        (start, depth) = (level.end, depth + 1);
        for place in level {
            for &row in graph.get(order[place] as usize) {
                if !std::mem::replace(&mut visited[row as usize], true) {
                    order.push(row);
                }
            }
        }
    }
    Some(depth)
}

/// Holds each dual row back until a primal neighbour of its own has been eliminated.
///
/// The diagonal of a dual row may be zero, and only the elimination of a neighbour fills it in. A
/// row that finds no neighbour to itself follows the last of them.
fn postpone_duals(graph: &Lists, primal: usize, order: &[u32]) -> Vec<u32> {
    if primal == order.len() {
        return order.to_vec();
    }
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
    /// The sum of the counts.
    entries: usize,
    /// Whether the order plans 2 x 2 pivots.
    pub has_pairs: bool,
}

impl EliminationTree {
    /// Stops, leaving the tree incomplete, once the factor has more than `most_entries`.
    pub fn new(graph: &Lists, order: Vec<u32>, most_entries: usize) -> Self {
        let positions = invert(&order);
        let (mut parents, mut counts) = (vec![NONE; order.len()], vec![0; order.len()]);
        let mut visited = vec![NONE; order.len()];
        let mut entries = 0;
        for (row, &original) in (0..).zip(&order) {
            // A row of the factor is the union of the paths that lead up to it from its entries.
            for &neighbour in graph.get(original as usize) {
                let mut column = positions[neighbour as usize] as usize;
                while column < row as usize && visited[column] != row {
                    visited[column] = row;
                    entries += 1;
                    counts[column] += 1;
                    parents[column] = parents[column].min(row);
                    column = parents[column] as usize;
                }
            }
            if entries > most_entries {
                break;
            }
        }
        Self { order, parents, counts, entries, has_pairs: false }
    }

    /// The number of times that the factorisation updates an entry below the diagonal.
    pub fn updates(&self) -> usize {
        self.counts.iter().map(|&count| pairs(count as usize)).fold(0, usize::saturating_add)
    }

    /// The work of a factorisation that goes entry by entry.
    pub fn work(&self) -> Work {
        let stored = (self.entries + self.order.len()) as f64;
        Work::new(self.updates() as f64 + stored, 2.0 * stored)
    }

    /// The time of a factorisation and of some substitutions, in updates.
    fn cost(&self, substitutions: usize) -> usize {
        self.updates().saturating_add(substitutions * UPDATES_PER_ENTRY * self.entries)
    }

    /// Whether the factor is best computed entry by entry, and has room in 32-bit indices for that.
    pub fn has_low_fill(&self) -> bool {
        self.entries < NONE as usize
            && self.updates() <= pairs(LOW_FILL).saturating_mul(self.order.len())
    }
}

fn pairs(count: usize) -> usize {
    count.saturating_mul(count.saturating_sub(1)) / 2
}
