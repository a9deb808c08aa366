//! The multifrontal method with delayed pivots (Duff and Reid 1983), on branches of the tree side
//! by side and then on its trunk.

use pulp::{Arch, Simd, WithSimd};
use sievopt_framework::limits::{Clock, has_memory};
use sievopt_framework::linear_solver::{Breakdown, SymmetricMatrix};

use super::assembly::AssemblyTree;
use super::factors::{Backward, Forward};
use super::front::PANEL;
use super::limb::{Limb, Task};
use super::partition::Partition;
use super::pivoting::{Rules, Tally, duals_reached};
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
    trunk: Limb,
}

/// Whole subtrees, which depend on nothing else.
#[derive(Debug)]
pub(super) struct Branch {
    limb: Limb,
    result: Result<(), Breakdown>,
    /// Its own copy of a right-hand side, in the rows that it touches.
    vector: Vec<f64>,
}

impl Multifrontal {
    /// Fails with the bytes that it needs, if they cannot be had.
    pub fn new(matrix: &SymmetricMatrix, tree: AssemblyTree) -> Result<Box<Self>, usize> {
        let Partition { branches, trunk } = Partition::new(&tree);
        if tree.largest > PANEL {
            let limbs = (0..branches.len()).map(|index| branches.get(index)).chain([&trunk[..]]);
            let bytes = limbs.map(|it| Limb::bytes(&tree, it)).fold(0, usize::saturating_add);
            has_memory(bytes).then_some(()).ok_or(bytes)?;
        }
        let limb = |before: &[u32], fronts: &[u32]| {
            let columns = before.iter().chain(fronts).map(|&it| tree.pivots.get(it as usize));
            let reached = duals_reached(matrix, columns).skip(before.len());
            Limb::new(matrix, &tree, fronts.iter().copied().zip(reached).collect())
        };
        let branch = |index| Branch {
            limb: limb(&[], branches.get(index)),
            result: Ok(()),
            vector: vec![0.0; matrix.size()],
        };
        Ok(Box::new(Self {
            arch: if matrix.size() <= TINY { Arch::Scalar } else { Arch::new() },
            trunk: limb(branches.items(), &trunk),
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
                arch.dispatch(Elimination(&mut branch.limb, task, &[], Tally::default()));
            branch.result.is_ok()
        });
        // Branches after the first that failed may not have run, so they have no say.
        for branch in &self.branches {
            *tally = tally.join(branch.limb.tally);
            branch.result?;
        }
        let task = Task { rules: Rules { is_in_trunk: true, ..rules }, ..task };
        let result = arch.dispatch(Elimination(&mut self.trunk, task, &self.branches, *tally));
        *tally = self.trunk.tally;
        result
    }

    /// Overwrites `x` with the solution of `L D L' y = x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        let arch = self.arch;
        let entries: usize = self.branches.iter().map(|it| it.limb.factors.entries()).sum();
        let for_each = |branches: &mut [Branch], pass: &(dyn Fn(&mut Branch) + Sync)| {
            if entries < PARALLEL_ENTRIES {
                return branches.iter_mut().for_each(pass);
            }
            share_out(branches, |branch| {
                pass(branch);
                true
            });
        };
        for_each(&mut self.branches, &|Branch { limb, vector, .. }| {
            limb.factors.pivots.iter().for_each(|&row| vector[row as usize] = x[row as usize]);
            limb.stack.rows.iter().for_each(|&row| vector[row as usize] = 0.0);
            arch.dispatch(Forward(&mut limb.factors, vector));
        });
        for Branch { limb, vector, .. } in &mut self.branches {
            for row in limb.stack.rows.iter().map(|&row| row as usize) {
                x[row] += std::mem::take(&mut vector[row]);
            }
        }
        arch.dispatch(Forward(&mut self.trunk.factors, x));
        arch.dispatch(Backward(&mut self.trunk.factors, x));
        for_each(&mut self.branches, &|Branch { limb, vector, .. }| {
            limb.stack.rows.iter().for_each(|&row| vector[row as usize] = x[row as usize]);
            arch.dispatch(Backward(&mut limb.factors, vector));
        });
        for Branch { limb, vector, .. } in &self.branches {
            limb.factors.pivots.iter().for_each(|&row| x[row as usize] = vector[row as usize]);
        }
    }
}

/// The pass over a limb's fronts, compiled once for each instruction set.
struct Elimination<'a>(&'a mut Limb, Task<'a>, &'a [Branch], Tally);

impl WithSimd for Elimination<'_> {
    type Output = Result<(), Breakdown>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.0.eliminate(simd, self.1, self.2.iter().map(|branch| &branch.limb), self.3)
    }
}
