//! The multifrontal method with delayed pivots (Duff and Reid 1983), on branches of the tree side
//! by side and then on the top of the tree.

use pulp::{Arch, Simd, WithSimd};
use sievopt_framework::limits::{Clock, has_memory};
use sievopt_framework::linear_solver::{Breakdown, SymmetricMatrix};

use super::assembly::AssemblyTree;
use super::factors::{Backward, Forward};
use super::front::PANEL;
use super::partition::Partition;
use super::pivoting::{Rules, Tally, duals_reached};
use super::subtree::{Subtree, Task};
use crate::threads::share_out;

/// Up to this size vectors never repay the time that it takes to ask the processor for them.
const TINY: usize = 12;

/// A substitution with fewer entries of L than this, about 0.5 ms, is not shared among threads.
const PARALLEL_ENTRIES: usize = 600_000;

/// A pivoting factorisation.
#[derive(Debug)]
pub(super) struct Multifrontal {
    arch: Arch,
    pub tree: AssemblyTree,
    pub branches: Vec<Branch>,
    top: Subtree,
}

/// Whole subtrees, which depend on nothing else.
#[derive(Debug)]
pub(super) struct Branch {
    subtree: Subtree,
    result: Result<(), Breakdown>,
    /// Its own copy of a right-hand side, in the rows that it touches.
    vector: Vec<f64>,
}

impl Multifrontal {
    /// Fails with the bytes that it needs, if they cannot be had.
    pub fn new(matrix: &SymmetricMatrix, tree: AssemblyTree) -> Result<Box<Self>, usize> {
        let Partition { branches, top } = Partition::new(&tree);
        if tree.largest > PANEL {
            let subtrees = (0..branches.len()).map(|index| branches.get(index)).chain([&top[..]]);
            let bytes = subtrees.map(|it| Subtree::bytes(&tree, it)).fold(0, usize::saturating_add);
            has_memory(bytes).then_some(()).ok_or(bytes)?;
        }
        let subtree = |before: &[u32], fronts: &[u32]| {
            let columns = before.iter().chain(fronts).map(|&it| tree.pivots.get(it as usize));
            let reached = duals_reached(matrix, columns).skip(before.len());
            Subtree::new(matrix, &tree, fronts.iter().copied().zip(reached).collect())
        };
        let branch = |index| Branch {
            subtree: subtree(&[], branches.get(index)),
            result: Ok(()),
            vector: vec![0.0; matrix.size()],
        };
        Ok(Box::new(Self {
            arch: if matrix.size() <= TINY { Arch::Scalar } else { Arch::new() },
            top: subtree(branches.items(), &top),
            branches: (0..branches.len()).map(branch).collect(),
            tree,
        }))
    }

    pub fn factorise(
        &mut self,
        matrix: &SymmetricMatrix,
        rules: Rules,
        tally: &mut Tally,
    ) -> Result<(), Breakdown> {
        let rules = Rules { prefers_pairs: self.tree.has_pairs, ..rules };
        let clock = &if self.tree.largest > PANEL { Clock::current() } else { Clock::default() };
        let (arch, task) = (self.arch, Task { matrix, tree: &self.tree, rules, clock });
        share_out(&mut self.branches, |branch| {
            branch.result =
                arch.dispatch(Elimination(&mut branch.subtree, task, &[], Tally::default()));
            branch.result.is_ok()
        });
        // Branches after the first that failed may not have run, so they have no say.
        for branch in &self.branches {
            *tally = tally.join(branch.subtree.tally);
            branch.result?;
        }
        let task = Task { rules: Rules { is_in_top: true, ..rules }, ..task };
        let result = arch.dispatch(Elimination(&mut self.top, task, &self.branches, *tally));
        *tally = self.top.tally;
        result
    }

    /// Overwrites `x` with the solution of `L D L' y = x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        let arch = self.arch;
        let entries: usize = self.branches.iter().map(|it| it.subtree.factors.entries()).sum();
        let for_each = |branches: &mut [Branch], pass: &(dyn Fn(&mut Branch) + Sync)| {
            if entries < PARALLEL_ENTRIES {
                return branches.iter_mut().for_each(pass);
            }
            share_out(branches, |branch| {
                pass(branch);
                true
            });
        };
        for_each(&mut self.branches, &|Branch { subtree, vector, .. }| {
            subtree.factors.pivots.iter().for_each(|&row| vector[row as usize] = x[row as usize]);
            subtree.stack.rows.iter().for_each(|&row| vector[row as usize] = 0.0);
            arch.dispatch(Forward(&mut subtree.factors, vector));
        });
        for Branch { subtree, vector, .. } in &mut self.branches {
            for row in subtree.stack.rows.iter().map(|&row| row as usize) {
                x[row] += std::mem::take(&mut vector[row]);
            }
        }
        arch.dispatch(Forward(&mut self.top.factors, x));
        arch.dispatch(Backward(&mut self.top.factors, x));
        for_each(&mut self.branches, &|Branch { subtree, vector, .. }| {
            subtree.stack.rows.iter().for_each(|&row| vector[row as usize] = x[row as usize]);
            arch.dispatch(Backward(&mut subtree.factors, vector));
        });
        for Branch { subtree, vector, .. } in &self.branches {
            subtree.factors.pivots.iter().for_each(|&row| x[row as usize] = vector[row as usize]);
        }
    }
}

/// The pass over a subtree's fronts, compiled once for each instruction set.
struct Elimination<'a>(&'a mut Subtree, Task<'a>, &'a [Branch], Tally);

impl WithSimd for Elimination<'_> {
    type Output = Result<(), Breakdown>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.0.eliminate(simd, self.1, self.2.iter().map(|branch| &branch.subtree), self.3)
    }
}
