//! The elimination of one part of the assembly tree, front after front.

use pulp::Simd;
use sievopt_framework::limits::Clock;
use sievopt_framework::linear_solver::{Breakdown, SymmetricMatrix};

use super::NONE;
use super::assembly::AssemblyTree;
use super::contributions::{Contribution, Header, Stack};
use super::factors::Factors;
use super::front::{Front, PANEL};
use super::kernels::{Aligned, MOST_LANES};
use super::pivoting::{Rules, Tally};

/// A front is crowded when more rows are delayed into it than this, plus a fraction of its border.
const FREE_DELAYS: usize = 8;
const BORDER_ROWS_FOR_EACH_DELAY: usize = 8;
/// When this many rows have been delayed into a front, any pivot above round-off is better than more.
/// Each of them is tried again in every front up a chain, at a cost of the square of their number.
const DESPERATE_DELAYS: usize = 100;
/// Delays may make a front this much larger than twice the largest planned, and no more.
const MOST_DELAYS: usize = 4000;

/// What the subtrees of one factorisation share.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub matrix: &'a SymmetricMatrix,
    pub tree: &'a AssemblyTree,
    pub rules: Rules,
    pub clock: &'a Clock,
}

/// Some fronts, with their factors and workspaces. It allocates only when delayed pivots outgrow those.
#[derive(Debug)]
pub(super) struct Subtree {
    /// Each front, ascending, and the number of dual rows that the elimination has touched after it.
    fronts: Vec<(u32, u32)>,
    pub factors: Factors,
    /// After the elimination, the contributions to fronts of another subtree.
    pub stack: Stack,
    pub tally: Tally,
    /// The number of rows delayed into each front of the tree.
    delays: Vec<u32>,
    /// The rows of the current front: its own pivots, delayed ones, then the border.
    rows: Vec<u32>,
    /// The position of each matrix row in the current front.
    positions: Vec<u32>,
    /// The position of each row of a contribution in the current front.
    relative: Vec<u32>,
    workspace: Aligned,
    panels: Aligned,
}

/// The largest of some fronts, and the most rows and values that wait on their stack.
fn peaks(tree: &AssemblyTree, fronts: impl Iterator<Item = u32>) -> (usize, [usize; 2]) {
    let (mut largest, mut height, mut peak, mut waiting) = (0, [0; 2], [0; 2], Vec::new());
    for front in fronts {
        let (shape, parent) = (tree.shape(front as usize), tree.parents[front as usize]);
        largest = largest.max(shape.size());
        while let Some((_, size)) = waiting.pop_if(|(parent, _)| *parent == front) {
            height = [height[0] - size, height[1] - Header::values(size)];
        }
        let size = shape.border as usize;
        waiting.push((parent, size));
        height = [height[0] + size, height[1] + Header::values(size)];
        peak = [peak[0].max(height[0]), peak[1].max(height[1])];
    }
    (largest, peak)
}

impl Subtree {
    /// The memory that the factors and the workspace of these fronts take, if no pivot is delayed.
    pub fn bytes(tree: &AssemblyTree, fronts: &[u32]) -> usize {
        let (largest, [_, stack]) = peaks(tree, fronts.iter().copied());
        let entries: usize = fronts.iter().map(|&front| tree.shape(front as usize).entries()).sum();
        (entries + stack + largest * workspace_columns(largest)).saturating_mul(size_of::<f64>())
    }

    pub fn new(matrix: &SymmetricMatrix, tree: &AssemblyTree, fronts: Vec<(u32, u32)>) -> Self {
        let (largest, peak) = peaks(tree, fronts.iter().map(|it| it.0));
        let mut workspace = Aligned::default();
        workspace.first(largest.next_multiple_of(MOST_LANES) * workspace_columns(largest));
        let layouts = fronts.iter().map(|&(front, _)| front as usize);
        Self {
            factors: Factors::new(layouts.map(|it| (tree.shape(it), tree.is_sparse[it]))),
            stack: Stack {
                headers: Vec::with_capacity(fronts.len()),
                rows: Vec::with_capacity(peak[0]),
                values: Vec::with_capacity(peak[1]),
            },
            tally: Tally::default(),
            delays: vec![0; tree.parents.len()],
            rows: Vec::with_capacity(largest),
            positions: vec![0; matrix.size()],
            relative: Vec::with_capacity(largest),
            panels: Aligned::default(),
            workspace,
            fronts,
        }
    }

    /// Eliminates every front, after the subtrees `below`, on which they may depend and whose pivots
    /// `tally` has counted.
    #[inline(always)]
    pub fn eliminate<'a, S: Simd>(
        &mut self,
        simd: S,
        task: Task,
        below: impl Iterator<Item = &'a Self>,
        tally: Tally,
    ) -> Result<(), Breakdown> {
        self.factors.clear();
        self.stack.clear();
        self.delays.fill(0);
        self.tally = tally;
        let mut inherited = below.flat_map(|subtree| subtree.stack.iter()).peekable();
        for place in 0..self.fronts.len() {
            let (front, duals_reached) = self.fronts[place];
            while let Some(contribution) = inherited.next_if(|it| it.header.front < front) {
                self.inherit(contribution);
            }
            let rules = self.relax(task, front as usize);
            self.process(simd, Task { rules, ..task }, front as usize, duals_reached)?;
        }
        Ok(())
    }

    fn inherit(&mut self, contribution: Contribution) {
        self.delays[contribution.header.parent as usize] += contribution.header.delayed as u32;
        self.stack.push(contribution);
    }

    /// Relaxes the rules for a front whose further delays would cost too much.
    #[inline]
    fn relax(&self, Task { tree, rules, .. }: Task, front: usize) -> Rules {
        let Some(from_siblings) = self.delays.get(tree.parents[front] as usize) else {
            return Rules { perturb: false, ..rules };
        };
        let delays = (from_siblings + self.delays[front]) as usize;
        let share = tree.borders.range(front).len() / BORDER_ROWS_FOR_EACH_DELAY;
        let perturb = rules.perturb && delays > FREE_DELAYS + share;
        let desperate = !perturb && delays > DESPERATE_DELAYS + share;
        Rules { perturb, threshold: if desperate { 0.0 } else { rules.threshold }, ..rules }
    }

    #[inline(always)]
    fn list_rows(&mut self, tree: &AssemblyTree, front: usize) {
        self.rows.clear();
        self.rows.extend_from_slice(tree.pivots.get(front));
        if self.delays[front] > 0 {
            self.rows.extend(self.stack.delayed_into(front as u32).flatten());
        }
        self.rows.extend_from_slice(tree.borders.get(front));
        for (position, &row) in (0..).zip(&self.rows) {
            self.positions[row as usize] = position;
        }
    }

    /// Sums the matrix's entries and the children's contributions into the workspace.
    #[inline(always)]
    fn assemble(&mut self, Task { matrix, tree, .. }: Task, front: usize, stride: usize) {
        let size = self.rows.len();
        let values =
            &mut self.workspace.first(stride * workspace_columns(size))[..stride * (size + 1)];
        values.fill(0.0);
        let (values, magnitudes) = values.split_at_mut(stride * size);
        for (position, &pivot) in tree.pivots.get(front).iter().enumerate() {
            let column = &mut values[position * stride..][..stride];
            column[position] = matrix.diagonal()[pivot as usize];
            magnitudes[position] = column[position].abs();
            let range = matrix.pattern.range(pivot as usize);
            let rows = &matrix.pattern.items()[range.clone()];
            for (&row, &value) in rows.iter().zip(&matrix.off_diagonal()[range]) {
                column[self.positions[row as usize] as usize] = value;
            }
        }
        self.stack.pop_children(front as u32, |child| {
            self.relative.clear();
            self.relative.extend(child.rows.iter().map(|&row| self.positions[row as usize]));
            child.extend_add(&self.relative, values, magnitudes);
        });
    }

    /// Assembles and eliminates one front.
    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        task: Task,
        index: usize,
        duals_reached: u32,
    ) -> Result<(), Breakdown> {
        let Task { matrix, tree, rules, clock } = task;
        self.list_rows(tree, index);
        let size = self.rows.len();
        if size > 2 * tree.largest + MOST_DELAYS || size > PANEL && clock.has_run_out() {
            return Err(Breakdown::Singular);
        }
        let stride = size.next_multiple_of(S::F64_LANES);
        self.assemble(task, index, stride);

        let workspace = self.workspace.first(stride * workspace_columns(size));
        let (values, rest) = workspace.split_at_mut(stride * size);
        let (magnitudes, weighted) = rest.split_at_mut(stride);
        let candidates = size - tree.borders.range(index).len();
        let mut front = Front {
            simd,
            rows: &mut self.rows,
            values,
            weighted,
            magnitudes,
            inverses: &mut self.factors.inverses,
            tally: &mut self.tally,
            panels: &mut self.panels,
            stride,
            candidates,
            done: 0,
            pending: 0,
        };
        front.eliminate(matrix, rules, duals_reached, clock)?;

        let (done, rows) = (front.done, &self.rows);
        self.factors.push::<S>(rows, &values[..done * stride], tree.is_sparse[index]);
        let (parent, delayed) = (tree.parents[index], candidates - done);
        if parent == NONE {
            return if delayed == 0 { Ok(()) } else { Err(Breakdown::Doubtful) };
        }
        for column in done..size {
            self.stack.values.extend_from_slice(&values[column * stride..][column..size]);
        }
        self.stack.values.extend_from_slice(&magnitudes[done..size]);
        self.stack.rows.extend_from_slice(&rows[done..]);
        self.stack.headers.push(Header { front: index as u32, parent, size: size - done, delayed });
        self.delays[parent as usize] += delayed as u32;
        Ok(())
    }
}

/// Room for a front, its magnitudes, and a panel that may end in a 2 x 2 pivot.
fn workspace_columns(size: usize) -> usize {
    size + 1 + size.min(PANEL + 1)
}
