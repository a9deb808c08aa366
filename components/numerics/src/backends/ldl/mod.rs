//! sievopt's own sparse `LDLᵀ`.

mod assembly;
mod contributions;
mod factors;
mod front;
mod inverse;
mod kernels;
mod multifrontal;
mod ordering;
mod packed;
mod pairs;
mod partition;
mod pivoting;
mod simplicial;
mod subtree;

use assembly::AssemblyTree;
pub use inverse::{InversionError, SelectedInverse};
use multifrontal::Multifrontal;
use ordering::EliminationTree;
use pivoting::{Rules, Tally};
use sievopt_framework::limits::report_shortage;
use sievopt_framework::linear_solver::{
    Breakdown, Effort, Inertia, Request, Structure, SymmetricMatrix, Work,
};
use sievopt_framework::storage::Compressed;
use sievopt_framework::{Backend, LinearSolver, register_backend};
use simplicial::Simplicial;

/// [`Ldl`], under the name `ldl`.
pub const LDL: Backend = Backend::of::<Ldl>("ldl");
register_backend!(LDL);

/// Lists of indices: sparsity patterns, graphs and trees.
type Lists = Compressed<u32, u32>;
/// Stands for a missing index, such as the parent of a root.
const NONE: u32 = u32::MAX;

/// Up to this size a matrix is treated as dense, and always pivoted strictly.
const SMALL: usize = 24;
/// The pivot threshold of a quick attempt (Ipopt's `ma57_pivtol`).
const QUICK_THRESHOLD: f64 = 1e-8;
/// That of a careful one (Ipopt's `ma57_pivtolmax`).
const CAREFUL_THRESHOLD: f64 = 1e-4;
/// That of a strict one (the default of MA57).
const STRICT_THRESHOLD: f64 = 1e-2;

/// Sparse `LDLᵀ` with a minimum-fill ordering (Duff and Reid 1983).
///
/// A quick attempt keeps to the planned order, entry by entry, if there is little fill. Otherwise it
/// is multifrontal, and perturbs small pivots to keep close to that order. The others delay small
/// pivots instead. A small or dense matrix is a single front, which is always pivoted and never
/// perturbed. A matrix that must be positive definite gets a Cholesky factorisation, which stops at
/// the first pivot that is not positive. The [dominant entries](Structure::with_dominant_entries) of
/// a matrix with much fill are planned as 2 × 2 pivots.
///
/// The branches of a large tree, and the updates of large fronts, are shared with rayon's current
/// pool. The result is the same for any number of threads.
#[derive(Debug, Default)]
pub struct Ldl {
    /// For a matrix with little fill. Its fronts are laid out only when the fixed order first fails.
    simplicial: Option<(Box<Simplicial>, EliminationTree)>,
    /// If memory was refused, the bytes that they need.
    fronts: Option<Result<Box<Multifrontal>, usize>>,
    /// Whether the latest factors are the simplicial ones, and whether they were perturbed.
    is_simplicial: bool,
    is_perturbed: bool,
}

impl LinearSolver for Ldl {
    fn analyse(&mut self, structure: &Structure) -> SymmetricMatrix {
        let size = structure.size();
        let graph = (size > SMALL).then(|| ordering::adjacency(size, structure.entries()));
        *self = Self::default();
        // With two thirds of the entries present, no order saves enough to pay for itself.
        let Some(graph) = graph.filter(|graph| graph.items().len() / size < 2 * size / 3) else {
            let matrix = structure.matrix();
            self.fronts = Some(Multifrontal::new(&matrix, AssemblyTree::dense(&matrix)));
            return matrix;
        };
        let tree = ordering::choose(&graph, structure);
        drop(graph);
        let matrix = structure.permuted_matrix(tree.order.clone());
        if tree.has_low_fill() {
            self.simplicial = Some((Box::new(Simplicial::new(&matrix, &tree)), tree));
        } else {
            self.fronts = Some(sparse_fronts(&matrix, &tree));
        }
        matrix
    }

    fn factorise(
        &mut self,
        matrix: &SymmetricMatrix,
        request: Request,
    ) -> Result<Inertia, Breakdown> {
        let (rules, mut tally) = (rules(matrix, request), Tally::default());
        self.is_simplicial = self.simplicial.is_some() && request.effort == Effort::Quick;
        if let Some((_, tree)) = self.simplicial.as_ref().filter(|_| !self.is_simplicial) {
            self.fronts.get_or_insert_with(|| sparse_fronts(matrix, tree));
        }
        let result = match (&mut self.simplicial, &mut self.fronts) {
            (Some((fixed, _)), _) if self.is_simplicial => {
                fixed.factorise(matrix, rules, &mut tally)
            }
            (_, Some(Ok(fronts))) => fronts.factorise(matrix, rules, &mut tally),
            (_, Some(Err(bytes))) => {
                report_shortage(*bytes);
                Err(Breakdown::Singular)
            }
            (_, None) => Err(Breakdown::Singular),
        };
        self.is_perturbed = tally.perturbed();
        result.map(|()| tally.inertia())
    }

    fn solve(&mut self, vector: &mut [f64]) {
        match (&mut self.simplicial, &mut self.fronts) {
            (Some((fixed, _)), _) if self.is_simplicial => fixed.solve(vector),
            (_, Some(Ok(fronts))) => fronts.solve(vector),
            _ => vector.fill(f64::NAN),
        }
    }

    /// Fronts that failed with nothing perturbed need strict pivoting, not just delays.
    fn has_careful_pivoting(&self) -> bool {
        self.is_perturbed || self.is_simplicial
    }

    fn work(&self) -> Option<Work> {
        match (&self.simplicial, &self.fronts) {
            (Some((_, tree)), _) => Some(tree.work()),
            (_, Some(Ok(fronts))) => Some(fronts.tree.work()),
            (_, refused) => refused.as_ref().map(|_| Work::new(f64::INFINITY, f64::INFINITY)),
        }
    }
}

#[cfg(test)]
impl Ldl {
    /// Whether the analysed matrix, of this size, is large, and whether it has little fill.
    pub(crate) fn path(&self, size: usize) -> (bool, bool) {
        (size > SMALL, self.simplicial.is_some())
    }

    pub(crate) fn branches(&self) -> usize {
        self.fronts.iter().flatten().map(|fronts| fronts.branches.len()).sum()
    }
}

fn rules(matrix: &SymmetricMatrix, Request { negative, effort, .. }: Request) -> Rules {
    let duals = matrix.size() - matrix.primal;
    let definite = negative == 0 && duals == 0;
    Rules {
        definite,
        threshold: match effort {
            Effort::Quick if matrix.size() > SMALL => QUICK_THRESHOLD,
            Effort::Careful if matrix.size() > SMALL => CAREFUL_THRESHOLD,
            _ => STRICT_THRESHOLD,
        },
        negative,
        prefers_pairs: false,
        is_in_top: false,
        saddle_point: !definite && negative == duals && is_saddle_point(matrix),
        perturb: effort == Effort::Quick,
        last_resort: effort == Effort::Strict,
    }
}

/// Whether the dual block is diagonal with no positive entry.
fn is_saddle_point(matrix: &SymmetricMatrix) -> bool {
    let rows = matrix.order.iter().zip(matrix.diagonal());
    let positive = rows.filter(|&(&row, &value)| (row as usize >= matrix.primal) & (value > 0.0));
    !matrix.duals_coupled && positive.count() == 0
}

fn sparse_fronts(
    matrix: &SymmetricMatrix,
    tree: &EliminationTree,
) -> Result<Box<Multifrontal>, usize> {
    Multifrontal::new(matrix, AssemblyTree::sparse(matrix, tree))
}

/// The elimination order that [`Ldl`] would plan, for a back end that cannot pivot.
#[cfg(feature = "faer")]
pub(super) fn fill_reducing_order(structure: &Structure) -> Vec<u32> {
    if structure.size() <= SMALL {
        return (0..structure.size() as u32).collect();
    }
    ordering::choose(
        &ordering::adjacency(structure.size(), structure.entries()),
        &structure.with_dominant_entries(&[]),
    )
    .order
}
