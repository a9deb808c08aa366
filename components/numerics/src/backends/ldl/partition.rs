//! Which fronts can be eliminated side by side, and on which threads (after Geist and Ng 1989).
//!
//! The partition depends on the tree alone, so the result is the same for any number of threads.

use super::Lists;
use super::assembly::AssemblyTree;

/// A tree that costs fewer multiplications than this, about 3 ms, is not worth waking a thread for.
const LEAST_WORK: f64 = 1e7;
/// The limits on a branch's share of the work that are tried.
const SHARES: [f64; 5] = [0.55, 0.28, 0.14, 0.07, 0.035];
/// Partitions are compared by their time on this many threads, and a finer one must save a tenth of
/// it, since each branch has vectors as long as the matrix.
const THREADS: f64 = 3.0;
const MOST_TIME: f64 = 0.9;

/// The fronts of each branch, and of the top of the tree that they lead to. Each list ascends, and so do the
/// branches.
pub(super) struct Partition {
    pub branches: Lists,
    pub top: Vec<u32>,
}

impl Partition {
    pub fn new(tree: &AssemblyTree) -> Self {
        let fronts = 0..tree.parents.len();
        let total: f64 = fronts.clone().map(|front| tree.shape(front).cost()).sum();
        let mut best = Self { branches: Lists::default(), top: (0..fronts.end as u32).collect() };
        if total < LEAST_WORK {
            return best;
        }
        let mut subtrees = vec![0.0; fronts.end];
        for front in fronts {
            subtrees[front] += tree.shape(front).cost();
            if let Some(parent) = tree.parent(front) {
                subtrees[parent] += subtrees[front];
            }
        }
        let mut least = MOST_TIME * total;
        for share in SHARES {
            let (partition, time) = Self::cut(tree, &subtrees, share * total);
            if time < least {
                (best, least) = (partition, MOST_TIME * time);
            }
        }
        best
    }

    /// The partition whose branches cost at most `limit`, and its time.
    fn cut(tree: &AssemblyTree, subtrees: &[f64], limit: f64) -> (Self, f64) {
        let (mut fronts, mut starts, mut top) = (Vec::new(), vec![0], Vec::new());
        let (mut in_top, mut in_branches, mut in_branch, mut heaviest) = (0.0, 0.0, 0.0, 0.0);
        let mut subtree_start = 0;
        for (front, &cost) in subtrees.iter().enumerate() {
            if cost > limit {
                top.push(front as u32);
                in_top += tree.shape(front).cost();
                continue;
            }
            fronts.push(front as u32);
            if tree.parent(front).is_none_or(|parent| subtrees[parent] > limit) {
                if in_branch + cost > limit {
                    starts.push(subtree_start);
                    in_branch = 0.0;
                }
                (in_branch, in_branches) = (in_branch + cost, in_branches + cost);
                (heaviest, subtree_start) = (f64::max(heaviest, in_branch), fronts.len() as u32);
            }
        }
        starts.push(fronts.len() as u32);
        // The last branch to start is, on average, half done when the other threads run out of work.
        let time = in_top + heaviest.max(in_branches / THREADS + heaviest / 2.0);
        (Self { branches: Lists::from_parts(starts, fronts), top }, time)
    }
}
