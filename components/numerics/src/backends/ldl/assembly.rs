//! The assembly tree: which columns are eliminated together, and in which order.

use sievopt_framework::linear_solver::{SymmetricMatrix, Work};

use super::ordering::EliminationTree;
use super::{Lists, NONE};

/// The fixed cost of a front, in multiplications of the dense kernels.
const FRONT_COST: f64 = 1500.0;
/// The cost of passing one entry from a front to its parent, in the same unit.
const ASSEMBLY_COST: f64 = 12.0;
/// The cost of storing one entry of L and solving with it, in the same unit.
const STORAGE_COST: f64 = 8.0;
/// The cost of one entry in a sparse product, in the same unit.
const PRODUCT_COST: f64 = 16.0;

/// In a substitution, an entry with its own index takes as long as this many entries of a dense
/// column, and each row of a dense front as long as this many with their own indices.
const SPARSE_ENTRY_COST: usize = 4;
const DENSE_ROW_COST: usize = 4;

/// The fronts of a multifrontal factorisation, each after its descendants.
#[derive(Debug)]
pub(super) struct AssemblyTree {
    /// The columns that each front is meant to eliminate, ascending.
    pub pivots: Lists,
    /// The other rows of each front, ascending.
    pub borders: Lists,
    pub parents: Vec<u32>,
    /// Whether each front's columns of L are mostly the zeros that amalgamation has added.
    pub is_sparse: Vec<bool>,
    /// The size of the largest front.
    pub largest: usize,
    /// Whether the order plans 2 x 2 pivots.
    pub has_pairs: bool,
}

impl AssemblyTree {
    /// One front for the whole matrix.
    pub fn dense(matrix: &SymmetricMatrix) -> Self {
        let size = matrix.size() as u32;
        Self {
            pivots: Lists::from_parts(vec![0, size], (0..size).collect()),
            borders: Lists::from_parts(vec![0, 0], Vec::new()),
            parents: vec![NONE],
            is_sparse: vec![false],
            largest: matrix.size(),
            has_pairs: false,
        }
    }

    /// Fronts that are supernodes, relaxed wherever zeros cost less than another front would.
    pub fn sparse(matrix: &SymmetricMatrix, tree: &EliminationTree) -> Self {
        let leaders = amalgamate(tree);
        let parent = |leader: u32| match tree.parents[leader as usize] {
            NONE => NONE,
            column => leaders[column as usize],
        };
        let (fronts, numbers) = postorder(&leaders, parent);
        let members = (0..).zip(&leaders).map(|(j, &leader)| (numbers[leader as usize], j));
        let pivots = Lists::group(fronts.len(), members);
        let number = |leader: u32| numbers.get(leader as usize).copied().unwrap_or(NONE);
        let parents: Vec<u32> = fronts.iter().map(|&leader| number(parent(leader))).collect();
        let borders = borders(matrix, &pivots, &parents);
        let mut fronts = Self {
            pivots,
            borders,
            parents,
            is_sparse: Vec::new(),
            largest: 0,
            has_pairs: tree.has_pairs,
        };
        for front in 0..fronts.parents.len() {
            let counts =
                fronts.pivots.get(front).iter().map(|&it| tree.counts[it as usize] as usize);
            fronts.is_sparse.push(fronts.shape(front).is_sparse(counts.sum()));
            fronts.largest = fronts.largest.max(fronts.shape(front).size());
        }
        fronts
    }

    pub fn work(&self) -> Work {
        let shapes = (0..self.parents.len()).map(|front| self.shape(front));
        let entries = shapes.clone().map(|it| it.entries() + DENSE_ROW_COST * it.size());
        Work::new(
            shapes.map(Shape::cost).sum::<f64>() / PRODUCT_COST,
            entries.sum::<usize>() as f64,
        )
    }

    pub fn parent(&self, front: usize) -> Option<usize> {
        (self.parents[front] != NONE).then_some(self.parents[front] as usize)
    }

    pub fn shape(&self, front: usize) -> Shape {
        let [pivots, border] = [&self.pivots, &self.borders].map(|it| it.range(front).len() as u32);
        Shape { pivots, border }
    }
}

/// The dimensions of a front.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub pivots: u32,
    pub border: u32,
}

impl Shape {
    pub fn size(self) -> usize {
        (self.pivots + self.border) as usize
    }

    /// The number of entries below the diagonal in its columns of L.
    pub fn entries(self) -> usize {
        self.pivots as usize * (self.size() + self.border as usize).saturating_sub(1) / 2
    }

    /// Whether substitution is quicker with only the `nonzeros` among those.
    fn is_sparse(self, nonzeros: usize) -> bool {
        nonzeros < self.entries() / SPARSE_ENTRY_COST + DENSE_ROW_COST * self.size()
    }

    pub fn cost(self) -> f64 {
        let (k, b) = (f64::from(self.pivots), f64::from(self.border));
        let multiplications = k * (b * (b + k) / 2.0 + k * k / 6.0);
        FRONT_COST
            + multiplications
            + ASSEMBLY_COST * b * b / 2.0
            + STORAGE_COST * k * (b + k / 2.0)
    }

    /// The front that does the work of both, if it is the cheaper.
    fn merge(self, other: Self, border: u32) -> Option<Self> {
        let merged = Self { pivots: self.pivots + other.pivots, border };
        (merged.cost() <= self.cost() + other.cost()).then_some(merged)
    }
}

/// The last column of the front that each column joins (after Ashcraft and Grimes 1989).
///
/// A child joins its parent or else a sibling, so that dense rows, which give one column thousands
/// of children, do not leave thousands of contribution blocks.
fn amalgamate(tree: &EliminationTree) -> Vec<u32> {
    let size = tree.parents.len();
    let links = (0..).zip(&tree.parents).filter(|&(_, &parent)| parent != NONE);
    let children = Lists::group(size, links.map(|(child, &parent)| (parent, child)));
    let mut shapes: Vec<_> =
        tree.counts.iter().map(|&border| Shape { pivots: 1, border }).collect();
    let mut leaders: Vec<u32> = (0..size as u32).collect();
    for (column, &border) in tree.counts.iter().enumerate() {
        let mut sibling: Option<usize> = None;
        for child in children.get(column).iter().rev().map(|&child| child as usize) {
            let join =
                |host: usize, border| Some((host, shapes[host].merge(shapes[child], border)?));
            match join(column, border).or_else(|| join(sibling?, border + 1)) {
                Some((host, shape)) => (leaders[child], shapes[host]) = (host as u32, shape),
                None => sibling = Some(child),
            }
        }
    }
    for column in (0..size).rev() {
        leaders[column] = leaders[leaders[column] as usize];
    }
    leaders
}

/// The leaders in postorder, and the rank of each in that order.
fn postorder(leaders: &[u32], parent: impl Fn(u32) -> u32) -> (Vec<u32>, Vec<u32>) {
    let size = leaders.len();
    let ascending: Vec<u32> = (0..size as u32).filter(|&j| leaders[j as usize] == j).collect();
    // The roots hang from an extra node, at index `size`.
    let above = |leader: u32| (parent(leader) as usize).min(size);
    let mut subtree = vec![1; size + 1];
    for &leader in &ascending {
        subtree[above(leader)] += subtree[leader as usize];
    }
    let mut free_below = vec![ascending.len() as u32; size + 1];
    let (mut fronts, mut numbers) = (vec![0; ascending.len()], vec![NONE; size]);
    for &leader in ascending.iter().rev() {
        let number = free_below[above(leader)] - 1;
        free_below[above(leader)] -= subtree[leader as usize];
        free_below[leader as usize] = number;
        (fronts[number as usize], numbers[leader as usize]) = (leader, number);
    }
    (fronts, numbers)
}

/// A front's border is what its columns and its children's borders hold beyond its pivots.
fn borders(matrix: &SymmetricMatrix, pivots: &Lists, parents: &[u32]) -> Lists {
    let mut borders = Lists::with_capacity(parents.len(), matrix.size());
    let mut visited = vec![NONE; matrix.size()];
    let (mut waiting, mut border) = (Vec::new(), Vec::new());
    for front in 0..parents.len() as u32 {
        let columns = pivots.get(front as usize);
        columns.iter().for_each(|&column| visited[column as usize] = front);
        let mut include = |rows: &[u32]| {
            let is_new =
                |row: &&u32| std::mem::replace(&mut visited[**row as usize], front) != front;
            border.extend(rows.iter().filter(is_new));
        };
        while let Some(child) = waiting.pop_if(|child: &mut usize| parents[*child] == front) {
            include(borders.get(child));
        }
        columns.iter().for_each(|&column| include(matrix.pattern.get(column as usize)));
        border.sort_unstable();
        borders.push(border.drain(..));
        waiting.push(front as usize);
    }
    borders
}
