//! Symmetric systems with a required inertia: Newton, KKT, barrier and trust-region steps.
//!
//! The pattern is analysed once. Each matrix is then factorised by the cheapest of these attempts
//! whose pivots and refined residual can be trusted:
//!
//! 1. LDL' that keeps close to the planned order, and perturbs small pivots to do so: entry by entry
//!    if there is little fill, else by the multifrontal method;
//! 2. multifrontal LDL' that delays small pivots instead;
//! 3. the same with a strict threshold and a thorough equilibration.
//!
//! A small or dense matrix is a single front, which is always pivoted and never perturbed. Nothing is
//! learnt from one matrix for the next, so a result depends only on the arguments and on the
//! processor's instruction set.

mod assembly;
mod factors;
mod front;
mod kernels;
mod lists;
mod matrix;
mod multifrontal;
mod ordering;
mod pivoting;
mod refinement;
mod scaling;
mod simplicial;
#[cfg(test)]
mod tests;

use assembly::AssemblyTree;
use matrix::Matrix;
use multifrontal::Multifrontal;
use ordering::EliminationTree;
use pivoting::{Breakdown, Rules, Tally};
use refinement::{Accuracy, Refinement};
use scaling::Scaling;
use sievopt_framework::vector::all_finite;
use simplicial::Simplicial;

/// Up to this size a matrix is treated as dense, and always pivoted strictly.
const SMALL: usize = 24;
/// The pivot threshold of the first attempt (Ipopt's `ma57_pivtol`).
const QUICK_THRESHOLD: f64 = 1e-8;
/// The pivot threshold of the second attempt (Ipopt's `ma57_pivtolmax`).
const LOOSE_THRESHOLD: f64 = 1e-4;
/// The pivot threshold of the last attempt (the default of MA57).
const STRICT_THRESHOLD: f64 = 1e-2;
/// The backward error that needs no further attempt (Ipopt's `residual_ratio_max`).
const GOOD_RESIDUAL: f64 = 1e-10;
/// The residual ratio beyond which a matrix is singular (Ipopt's `residual_ratio_singular`).
const POOR_RESIDUAL: f64 = 1e-5;

/// A residual beyond this share of the right-hand side betrays a pivot that was only round-off.
const MOST_UNEXPLAINED: f64 = 1e-2;

/// The verdict on a matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Factorisation {
    /// The inertia is as required, and the system is solved.
    Solved,
    /// There is negative curvature that the required inertia does not allow.
    TooManyNegative,
    /// A zero or uncertain pivot, too few negative eigenvalues, a poor residual, or input that is
    /// not finite or does not fit the pattern.
    Singular,
}

/// The ways to factorise, cheapest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Attempt {
    /// Small pivots are perturbed where the order is fixed or the fronts are crowded.
    Quick,
    /// Small pivots are delayed.
    Loose,
    /// So are moderately small ones.
    Strict,
}

impl Attempt {
    /// Whether a solution is accurate enough to trust the factors, and so their inertia.
    fn accepts(self, tally: &Tally, accuracy: Accuracy) -> bool {
        match self {
            _ if accuracy.unexplained > MOST_UNEXPLAINED && !tally.restored => false,
            Self::Strict => accuracy.ratio <= POOR_RESIDUAL,

            _ => accuracy.error <= GOOD_RESIDUAL,
        }
    }
}

/// The factorisations that suit a pattern.
#[derive(Debug)]
enum Method {
    /// The pattern was invalid.
    None,
    /// The fronts are laid out only when the fixed order first fails.
    LowFill {
        fixed: Box<Simplicial>,
        tree: EliminationTree,
        fronts: Option<Box<Multifrontal>>,
    },
    Fronts(Box<Multifrontal>),
}

impl Method {
    /// Overwrites `x` with the solution that the factors of an attempt give.
    fn solve(&mut self, attempt: Attempt, x: &mut [f64]) {
        match self {
            Self::LowFill { fixed, .. } if attempt == Attempt::Quick => fixed.solve(x),
            Self::LowFill { fronts: Some(fronts), .. } | Self::Fronts(fronts) => fronts.solve(x),
            _ => x.fill(f64::NAN),
        }
    }
}

/// Solves symmetric systems that share a sparsity pattern, and checks their inertia.
#[derive(Debug)]
pub struct SymmetricSolver {
    matrix: Matrix,
    method: Method,
    scaling: Scaling,
    refinement: Refinement,
    /// Whether the latest matrix was required to be positive definite.
    definite: bool,
    /// The attempt that factorised the latest matrix, if one did.
    factorised: Option<Attempt>,
}

impl SymmetricSolver {
    /// Analyses a pattern of `(row, column)` entries from either triangle; repeats are summed.
    ///
    /// The first `primal` rows are expected to give positive pivots and the others negative ones.
    /// With an entry out of range, or too many for 32-bit indices, every matrix is singular.
    pub fn new(size: usize, primal: usize, entries: &[(usize, usize)]) -> Self {
        let fits = size.saturating_add(2 * entries.len()) < i32::MAX as usize;
        let (matrix, method) = if fits && entries.iter().all(|&(i, j)| i.max(j) < size) {
            analyse(size, primal.min(size), entries)
        } else {
            (Matrix::new(Vec::new(), 0, &[]), Method::None)
        };
        let (scaling, refinement) = (Scaling::new(matrix.size()), Refinement::new(matrix.size()));
        Self { matrix, method, scaling, refinement, definite: false, factorised: None }
    }

    /// Factorises `values`, given in the order of the entries. If the matrix is nonsingular with
    /// exactly `negative` negative eigenvalues, overwrites `rhs` with the solution.
    ///
    /// With only primal rows and `negative == 0` this is a Cholesky factorisation: it stops at the
    /// first pivot that is not positive, and neither scales, pivots nor refines.
    pub fn factor_and_solve(
        &mut self,
        values: &[f64],
        negative: usize,
        rhs: &mut [f64],
    ) -> Factorisation {
        self.factorised = None;
        if rhs.len() != self.matrix.size() || !all_finite(rhs) {
            return Factorisation::Singular;
        }
        self.definite = negative == 0 && self.matrix.primal == self.matrix.size();
        let mut next = self.load(values, false).then_some(Attempt::Quick);
        while let Some(attempt) = next {
            let mut tally = Tally::default();
            let outcome = self.factorise(attempt, negative, &mut tally);
            match outcome {
                Ok(()) if tally.negative == negative && self.solves(attempt, &tally, rhs) => {
                    self.refinement.write(&self.matrix, rhs);
                    self.factorised = Some(attempt);
                    return Factorisation::Solved;
                }
                Err(Breakdown::TooManyNegative) => return Factorisation::TooManyNegative,
                Ok(()) | Err(Breakdown::Doubtful) if !self.definite => {}
                _ => break,
            }
            // Fronts that failed with nothing perturbed need strict pivoting, not just delays.
            let loose_differs = tally.perturbed() || matches!(self.method, Method::LowFill { .. });
            next = match attempt {
                Attempt::Quick if loose_differs => Some(Attempt::Loose),
                Attempt::Quick | Attempt::Loose => {
                    self.load(values, true).then_some(Attempt::Strict)
                }
                Attempt::Strict => None,
            };
        }
        Factorisation::Singular
    }

    /// Solves with the latest matrix and another right-hand side.
    ///
    /// Returns false if the residual stays poor, and `rhs` then holds the best attempt. Returns
    /// false and leaves `rhs` alone if the latest verdict was not [`Factorisation::Solved`].
    pub fn solve(&mut self, rhs: &mut [f64]) -> bool {
        let Some(attempt) = self.factorised.filter(|_| rhs.len() == self.matrix.size()) else {
            return false;
        };
        let accuracy = self.substitute(attempt, rhs);
        self.refinement.write(&self.matrix, rhs);
        accuracy.ratio <= POOR_RESIDUAL
    }

    fn load(&mut self, values: &[f64], thorough: bool) -> bool {
        if !self.matrix.load(values) {
            return false;
        }
        if self.definite {
            self.scaling.factors.fill(1.0);
        } else {
            self.scaling.equilibrate(&mut self.matrix, thorough);
        }
        true
    }

    fn factorise(
        &mut self,
        attempt: Attempt,
        negative: usize,
        tally: &mut Tally,
    ) -> Result<(), Breakdown> {
        let matrix = &self.matrix;
        let last_resort = attempt == Attempt::Strict;
        let strict = last_resort || matrix.size() <= SMALL;
        let one_for_each_dual = negative == matrix.size() - matrix.primal;
        let rules = Rules {
            definite: self.definite,
            threshold: if strict {
                STRICT_THRESHOLD
            } else if attempt == Attempt::Quick {
                QUICK_THRESHOLD
            } else {
                LOOSE_THRESHOLD
            },
            negative,
            saddle_point: !self.definite && one_for_each_dual && matrix.is_saddle_point(),
            perturb: attempt == Attempt::Quick,
            last_resort,
        };
        match &mut self.method {
            Method::None => Err(Breakdown::Singular),
            Method::LowFill { fixed, .. } if attempt == Attempt::Quick => {
                fixed.factorise(matrix, rules, tally)
            }
            Method::LowFill { tree, fronts, .. } => fronts
                .get_or_insert_with(|| sparse_fronts(matrix, tree))
                .factorise(matrix, rules, tally),
            Method::Fronts(fronts) => fronts.factorise(matrix, rules, tally),
        }
    }

    /// Solves with new factors, and tells whether they can be trusted.
    fn solves(&mut self, attempt: Attempt, tally: &Tally, rhs: &[f64]) -> bool {
        // The caller has no remedy left for a matrix that is regularised already.
        let excused =
            attempt == Attempt::Strict && (tally.restored || self.matrix.is_regularised());
        let in_doubt = tally.perturbed() || tally.suspect && !excused;
        let substitute = |x: &mut [f64]| self.method.solve(attempt, x);
        let harmless = !in_doubt || self.refinement.contracts(&self.matrix, substitute);
        harmless && attempt.accepts(tally, self.substitute(attempt, rhs))
    }

    /// Leaves the solution in the refinement, and returns its accuracy.
    fn substitute(&mut self, attempt: Attempt, rhs: &[f64]) -> Accuracy {
        let substitute = |x: &mut [f64]| self.method.solve(attempt, x);
        self.refinement.solve(&self.matrix, &self.scaling.factors, rhs, !self.definite, substitute)
    }
}

/// Orders a valid pattern and chooses how to factorise it.
fn analyse(size: usize, primal: usize, entries: &[(usize, usize)]) -> (Matrix, Method) {
    let graph = (size > SMALL).then(|| ordering::adjacency(size, entries));
    // With two thirds of the entries present, no order saves enough to pay for itself.
    let Some(graph) = graph.filter(|graph| graph.items.len() / size < 2 * size / 3) else {
        let matrix = Matrix::new((0..size as u32).collect(), primal, entries);
        let fronts = Multifrontal::new(&matrix, AssemblyTree::dense(&matrix));
        return (matrix, Method::Fronts(Box::new(fronts)));
    };
    let tree = ordering::choose(&graph, primal);
    drop(graph);
    let matrix = Matrix::new(tree.order.clone(), primal, entries);
    let method = if tree.has_low_fill() {
        Method::LowFill { fixed: Box::new(Simplicial::new(&matrix, &tree)), tree, fronts: None }
    } else {
        Method::Fronts(sparse_fronts(&matrix, &tree))
    };
    (matrix, method)
}

fn sparse_fronts(matrix: &Matrix, tree: &EliminationTree) -> Box<Multifrontal> {
    Box::new(Multifrontal::new(matrix, AssemblyTree::sparse(matrix, tree)))
}
