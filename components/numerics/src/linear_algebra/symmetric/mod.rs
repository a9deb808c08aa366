//! Symmetric systems with a required inertia: Newton, KKT, barrier and trust-region steps.
//!
//! The pattern is analysed once. Each matrix is then equilibrated, and factorised with the least
//! [`Effort`] whose pivots and refined residual can be trusted. Where the analysis predicts heavy
//! fill, conjugate gradients are tried first. Nothing is learnt from one matrix for the next, so a
//! result depends only on the arguments and on the processor's instruction set.

mod iterative;
mod refinement;
mod scaling;
#[cfg(test)]
mod tests;

use iterative::{Failure, Iterative};
use refinement::{Accuracy, Refinement};
use scaling::Scaling;
pub use scaling::equilibration;
use sievopt_framework::linear_solver::{
    Breakdown, Effort, Inertia, Request, Structure, SymmetricMatrix, SymmetricSystem,
    SystemBuilder, Work,
};
use sievopt_framework::vector::all_finite;
use sievopt_framework::{Backend, LinearSolver, tally};

use crate::backends::LDL;

/// The backward error that needs no further attempt (Ipopt's `residual_ratio_max`).
const GOOD_RESIDUAL: f64 = 1e-10;
/// The residual ratio beyond which a matrix is singular (Ipopt's `residual_ratio_singular`).
const POOR_RESIDUAL: f64 = 1e-5;
/// A residual beyond this fraction of the right-hand side betrays a pivot that was only round-off.
const LARGEST_RELATIVE_RESIDUAL: f64 = 1e-2;

/// The relative residual of each iterative solve that refinement follows.
const ITERATIVE_RESIDUAL: f64 = 1e-12;

/// The verdict on a matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Factorisation {
    /// The inertia is as required, and the system is solved.
    Solved,
    /// There is negative curvature that the required inertia does not allow.
    TooManyNegative,
    /// A zero or uncertain pivot, too few negative eigenvalues, a poor residual, or input that is
    /// not finite or does not fit the pattern.
    Singular,
}

/// Solves symmetric systems that share a sparsity pattern, and checks their inertia.
pub struct SymmetricSolver {
    /// `None` if the pattern was invalid.
    analysed: Option<Analysed>,
    /// The effort that solved the latest matrix, if one did.
    factorised: Option<Effort>,
}

struct Analysed {
    matrix: SymmetricMatrix,
    backend: Box<dyn LinearSolver>,
    scaling: Scaling,
    refinement: Refinement,
    /// What the back end predicts. One that was asked for is always used, so it need not say.
    work: Option<Work>,
    iterative: Option<Box<Iterative>>,
    /// Whether the latest matrix has been left to conjugate gradients, and has no factors.
    is_iterating: bool,
    /// Whether the latest matrix was required to be positive definite.
    definite: bool,
}

impl SymmetricSolver {
    /// Analyses a pattern of `(row, column)` entries from either triangle; repeats are summed.
    ///
    /// The first `primal` rows are expected to give positive pivots and the others negative ones.
    /// With an entry out of range, or too many for 32-bit indices, every matrix is singular.
    /// `backend` is usually [`Formulation::linear_solver`](sievopt_framework::Formulation).
    pub fn new(
        backend: Option<Backend>,
        size: usize,
        primal: usize,
        entries: &[(usize, usize)],
    ) -> Self {
        Self::of(backend, Structure::new(size, primal, entries))
    }

    /// The same, for a structure that may name its dominant entries.
    pub fn of(backend: Option<Backend>, structure: Option<Structure>) -> Self {
        let analyse = |structure: Structure| {
            let is_chosen = backend.is_some();
            let mut backend = backend.unwrap_or(LDL).create();
            let matrix = backend.analyse(&structure);
            Analysed {
                scaling: Scaling::new(matrix.size()),
                refinement: Refinement::new(matrix.size()),
                work: backend.work().filter(|_| !is_chosen),
                iterative: None,
                is_iterating: false,
                definite: false,
                matrix,
                backend,
            }
        };
        Self { analysed: structure.map(analyse), factorised: None }
    }

    /// Lets conjugate gradients try each matrix first, if many of their iterations cost less than its
    /// factorisation. A solution may then leave `forcing` times the first residual, but none in an
    /// equality, and only the negative curvature that the iteration meets is reported. With zero, the
    /// solution and the verdict are as good as a factorisation's. A back end that was asked for is
    /// never passed over.
    #[must_use]
    pub fn or_iterative(mut self, forcing: f64) -> Self {
        if let Some(Analysed { matrix, work: Some(work), iterative, .. }) = &mut self.analysed {
            *iterative = Iterative::new(matrix, *work, forcing).map(Box::new);
        }
        self
    }

    fn work(&self) -> Option<Work> {
        self.analysed.as_ref()?.work
    }

    /// The iterations of conjugate gradients that cost as much as one factorisation. `None` for a
    /// back end that was asked for.
    pub fn iterations_per_factorisation(&self) -> Option<f64> {
        let iteration = iterative::iteration_work(&self.analysed.as_ref()?.matrix);
        Some(self.work()?.factorisation / iteration)
    }

    /// Factorises `values`, given in the order of the entries. If the matrix is nonsingular with
    /// exactly `negative` negative eigenvalues, overwrites `rhs` with the solution.
    ///
    /// With only primal rows and `negative == 0` the matrix must be positive definite, and is
    /// neither equilibrated nor refined.
    pub fn factor_and_solve(
        &mut self,
        values: &[f64],
        negative: usize,
        rhs: &mut [f64],
    ) -> Factorisation {
        let fits = |it: &&mut Analysed| rhs.len() == it.matrix.size() && all_finite(rhs);
        let result = match self.analysed.as_mut().filter(fits) {
            Some(analysed) => analysed.factor_and_solve(values, negative, rhs),
            None => Err(Factorisation::Singular),
        };
        self.factorised = result.ok();
        result.err().unwrap_or(Factorisation::Solved)
    }

    /// Solves with the latest matrix and another right-hand side.
    ///
    /// Returns false if the residual stays poor, and `rhs` then holds the best attempt. Returns
    /// false and leaves `rhs` alone if the latest verdict was not [`Factorisation::Solved`].
    pub fn solve(&mut self, rhs: &mut [f64]) -> bool {
        let fits = |it: &&mut Analysed| self.factorised.is_some() && rhs.len() == it.matrix.size();
        let Some(analysed) = self.analysed.as_mut().filter(fits) else { return false };
        if analysed.is_iterating {
            let negative = analysed.matrix.size() - analysed.matrix.primal;
            return analysed.iterate(rhs).is_ok()
                || analysed.factorise(None, negative, rhs).is_ok();
        }
        let accuracy = analysed.substitute(rhs);
        analysed.refinement.write(&analysed.matrix, rhs);
        accuracy.ratio <= POOR_RESIDUAL
    }
}

impl SymmetricSystem for SymmetricSolver {
    fn factor_and_solve(&mut self, values: &[f64], negative: usize, rhs: &mut [f64]) -> bool {
        Self::factor_and_solve(self, values, negative, rhs) == Factorisation::Solved
    }

    fn solve(&mut self, rhs: &mut [f64]) {
        Self::solve(self, rhs);
    }
}

sievopt_framework::linear_solver::__inventory::submit! {
    SystemBuilder(|backend, structure| {
        Box::new(SymmetricSolver::of(backend, Some(structure)).or_iterative(0.0))
    })
}

impl Analysed {
    fn factor_and_solve(
        &mut self,
        values: &[f64],
        negative: usize,
        rhs: &mut [f64],
    ) -> Result<Effort, Factorisation> {
        let duals = self.matrix.size() - self.matrix.primal;
        self.definite = negative == 0 && duals == 0;
        self.load(values, false).then_some(()).ok_or(Factorisation::Singular)?;
        if let Some(iterative) = self.iterative.as_mut().filter(|_| negative == duals) {
            match iterative.load(&self.matrix).and_then(|()| self.iterate(rhs)) {
                Ok(()) => return Ok(Effort::Quick),
                Err(Failure::NegativeCurvature) => return Err(Factorisation::TooManyNegative),
                Err(Failure::Undecided) => {}
            }
        }
        self.factorise(Some(values), negative, rhs)
    }

    /// Overwrites `rhs` with its solution by conjugate gradients, if they find one.
    fn iterate(&mut self, rhs: &mut [f64]) -> Result<(), Failure> {
        let Self { matrix, scaling, refinement, iterative, .. } = self;
        let iterative = iterative.as_mut().ok_or(Failure::Undecided)?;
        let is_exact = iterative.forcing == 0.0;
        let tolerance = if is_exact { ITERATIVE_RESIDUAL } else { iterative.forcing };
        let mut result = Ok(());
        let substitute = |x: &mut [f64]| {
            result = result.and_then(|()| iterative.solve(matrix, tolerance, x));
        };
        let accuracy = refinement.solve(matrix, &scaling.factors, rhs, is_exact, substitute);
        result?;
        (accuracy.error <= GOOD_RESIDUAL).then_some(()).ok_or(Failure::Undecided)?;
        refinement.write(matrix, rhs);
        self.is_iterating = true;
        Ok(())
    }

    /// Factorises the loaded matrix, and solves. With its `values`, the last attempt scales it anew.
    fn factorise(
        &mut self,
        values: Option<&[f64]>,
        negative: usize,
        rhs: &mut [f64],
    ) -> Result<Effort, Factorisation> {
        self.is_iterating = false;
        let mut next = Some(Effort::Quick);
        while let Some(effort) = next {
            tally::count_factorisation();
            match self.backend.factorise(&self.matrix, Request::new(negative, effort)) {
                Ok(inertia)
                    if inertia.negative == negative && self.solves(effort, inertia, rhs) =>
                {
                    self.refinement.write(&self.matrix, rhs);
                    return Ok(effort);
                }
                Ok(Inertia { negative: found, is_perturbed: false, .. }) if found > negative => {
                    return Err(Factorisation::TooManyNegative);
                }
                Err(Breakdown::TooManyNegative) => return Err(Factorisation::TooManyNegative),
                Ok(_) | Err(Breakdown::Doubtful) if !self.definite => {}
                _ => break,
            }
            next = match effort {
                Effort::Strict => None,
                Effort::Quick if self.backend.has_careful_pivoting() => Some(Effort::Careful),
                _ => values.is_none_or(|it| self.load(it, true)).then_some(Effort::Strict),
            };
        }
        Err(Factorisation::Singular)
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

    /// Solves with new factors, and tells whether they, and so their inertia, can be trusted.
    fn solves(&mut self, effort: Effort, inertia: Inertia, rhs: &[f64]) -> bool {
        let (is_last, is_restored) = (effort == Effort::Strict, inertia.is_regularisation_restored);
        // The caller has no remedy left for a matrix that is regularised already.
        let is_excused = is_last && (is_restored || is_regularised(&self.matrix));
        let is_in_doubt = inertia.is_perturbed || inertia.is_suspect && !is_excused;
        if is_in_doubt && !self.refinement.contracts(&self.matrix, |x| self.backend.solve(x)) {
            return false;
        }
        match self.substitute(rhs) {
            accuracy if accuracy.relative_residual > LARGEST_RELATIVE_RESIDUAL && !is_restored => {
                false
            }
            accuracy if is_last => accuracy.ratio <= POOR_RESIDUAL,
            accuracy => accuracy.error <= GOOD_RESIDUAL,
        }
    }

    /// Leaves the solution in the refinement, and returns its accuracy.
    fn substitute(&mut self, rhs: &[f64]) -> Accuracy {
        let substitute = |x: &mut [f64]| self.backend.solve(x);
        self.refinement.solve(&self.matrix, &self.scaling.factors, rhs, !self.definite, substitute)
    }
}

/// Whether no dual row has a zero diagonal.
fn is_regularised(matrix: &SymmetricMatrix) -> bool {
    matrix.diagonal().iter().enumerate().all(|(row, &value)| value != 0.0 || !matrix.is_dual(row))
}
