//! How is a symmetric indefinite system factorised?
//!
//! A [`LinearSolver`] only factorises and substitutes. Equilibration, iterative refinement and
//! inertia correction are done above it, in the same way for every back end.

use std::fmt;
use std::sync::Arc;

#[doc(hidden)]
pub use inventory as __inventory;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Pattern;
pub use crate::storage::SymmetricMatrix;

/// A factorisation of symmetric matrices that share a pattern, which also reveals their inertia.
///
/// One value serves one pattern: [`analyse`](Self::analyse) is called once, and then
/// [`factorise`](Self::factorise) and [`solve`](Self::solve) many times. Each solution is checked
/// against its residual, so a back end need not pivot carefully at the first [`Effort`].
///
/// ```
/// use sievopt_framework::linear_solver::*;
///
/// /// Right only for diagonal matrices.
/// #[derive(Default)]
/// struct Diagonal(Vec<f64>);
///
/// impl LinearSolver for Diagonal {
///     fn factorise(&mut self, matrix: &SymmetricMatrix, _: Request) -> Result<Inertia, Breakdown> {
///         self.0 = matrix.diagonal().to_vec();
///         Inertia::of_pivots(self.0.iter().copied())
///     }
///
///     fn solve(&mut self, vector: &mut [f64]) {
///         vector.iter_mut().zip(&self.0).for_each(|(value, pivot)| *value /= pivot);
///     }
/// }
///
/// assert!(sievopt_framework::testing::check_linear_solver(Diagonal::default).is_err());
/// ```
pub trait LinearSolver: Send {
    /// Studies the pattern, and lays out the matrices that it will be given. By default their rows
    /// keep their order.
    fn analyse(&mut self, structure: &Structure) -> SymmetricMatrix {
        structure.matrix()
    }

    /// Factorises a matrix with the analysed pattern.
    fn factorise(
        &mut self,
        matrix: &SymmetricMatrix,
        request: Request,
    ) -> Result<Inertia, Breakdown>;

    /// Overwrites a right-hand side with the solution, in the order of the matrix's rows.
    fn solve(&mut self, vector: &mut [f64]);

    /// Whether [`Effort::Careful`] could succeed where the latest factorisation, a quick one, did
    /// not. If not, the next effort is the strict one.
    fn has_careful_pivoting(&self) -> bool {
        false
    }

    /// What the analysed pattern is predicted to cost. A back end that does not say is never passed
    /// over for conjugate gradients.
    fn work(&self) -> Option<Work> {
        None
    }
}

/// Predicted times. The unit is the time that one stored entry takes in a sparse product.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Work {
    /// Of one factorisation; infinite if there is no memory for it.
    pub factorisation: f64,
    /// Of one solve with the factors.
    pub substitution: f64,
}

impl Work {
    /// These times.
    pub fn new(factorisation: f64, substitution: f64) -> Self {
        Self { factorisation, substitution }
    }
}

/// The pattern of a symmetric matrix.
#[derive(Clone, Copy, Debug)]
pub struct Structure<'a> {
    size: usize,
    primal: usize,
    entries: &'a [(usize, usize)],
    pairs: &'a [(u32, u32)],
}

impl<'a> Structure<'a> {
    /// `entries` are `(row, column)` pairs from either triangle, and may repeat. The first `primal`
    /// rows are expected to give positive pivots. `None` if an entry is out of range, or there are
    /// too many for 32-bit indices.
    pub fn new(size: usize, primal: usize, entries: &'a [(usize, usize)]) -> Option<Self> {
        let fits = size.saturating_add(2 * entries.len()) < i32::MAX as usize;
        let is_valid = fits && entries.iter().all(|&(row, column)| row.max(column) < size);
        is_valid.then_some(Self { size, primal: primal.min(size), entries, pairs: &[] })
    }

    /// Names entries that are expected to dominate their rows, each as the number of a dual row among
    /// the dual rows, and a primal row. A back end may plan them as 2 × 2 pivots.
    #[must_use]
    pub fn with_dominant_entries(self, pairs: &'a [(u32, u32)]) -> Self {
        Self { pairs, ..self }
    }

    /// The primal and the dual row of each dominant entry that is in range. A row may repeat.
    pub fn dominant_entries(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = |&(dual, primal): &(u32, u32)| (primal as usize, self.primal + dual as usize);
        self.pairs
            .iter()
            .map(rows)
            .filter(|&(primal, dual)| primal < self.primal && dual < self.size)
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of rows that are expected to give positive pivots.
    pub fn primal(&self) -> usize {
        self.primal
    }

    /// The `(row, column)` pairs.
    pub fn entries(&self) -> &'a [(usize, usize)] {
        self.entries
    }

    /// A matrix of zeros with this pattern.
    pub fn matrix(&self) -> SymmetricMatrix {
        SymmetricMatrix::new((0..self.size as u32).collect(), self.primal, self.entries)
    }

    /// The same, with row `order[i]` in place `i`. An `order` that is not a permutation is ignored.
    pub fn permuted_matrix(&self, order: Vec<u32>) -> SymmetricMatrix {
        let mut is_unseen = vec![true; self.size];
        let is_new = |&row: &u32| is_unseen.get_mut(row as usize).is_some_and(std::mem::take);
        if order.len() == self.size && order.iter().all(is_new) {
            SymmetricMatrix::new(order, self.primal, self.entries)
        } else {
            self.matrix()
        }
    }
}

/// What the caller hopes for. A back end may ignore it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The number of negative eigenvalues wanted; a factorisation may stop once it finds more.
    pub negative: usize,
    /// How much accuracy is worth.
    pub effort: Effort,
}

impl Request {
    /// A request for this many negative eigenvalues.
    pub fn new(negative: usize, effort: Effort) -> Self {
        Self { negative, effort }
    }
}

/// The attempts on one matrix, cheapest first. A later one follows only a poor result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Small pivots may be perturbed, to keep the planned order.
    Quick,
    /// Small pivots should be delayed.
    Careful,
    /// So should moderately small ones. No attempt follows.
    Strict,
}

/// The signs of a factorisation's pivots, and how far they can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inertia {
    /// The number of negative eigenvalues; all the others are positive.
    pub negative: usize,
    /// A pivot was changed, so the factors belong to a nearby matrix.
    pub is_perturbed: bool,
    /// A pivot was so small that it may be rounding error.
    pub is_suspect: bool,
    /// A regularisation of the dual block was lost in rounding, and was put back.
    pub is_regularisation_restored: bool,
}

impl Inertia {
    /// A pivot of an equilibrated matrix that is below this may be amplified rounding error.
    pub const SUSPECT_PIVOT: f64 = 1e-11;

    /// This many negative eigenvalues, and no doubt.
    pub fn new(negative: usize) -> Self {
        Self { negative, ..Self::default() }
    }

    /// The inertia that these pivots, or eigenvalues, show.
    pub fn of_pivots(pivots: impl IntoIterator<Item = f64>) -> Result<Self, Breakdown> {
        pivots.into_iter().try_fold(Self::default(), |mut inertia, pivot| {
            inertia.negative += usize::from(pivot < 0.0);
            inertia.is_suspect |= pivot.abs() <= Self::SUSPECT_PIVOT;
            if pivot.is_normal() { Ok(inertia) } else { Err(Breakdown::Singular) }
        })
    }
}

/// Why a factorisation was abandoned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakdown {
    /// There are more negative eigenvalues than were wanted.
    TooManyNegative,
    /// The matrix is singular, however the pivots are chosen.
    Singular,
    /// A greater effort may succeed.
    Doubtful,
}

/// A kind of [`LinearSolver`], with the name under which options, recipes and checkpoints know it.
#[derive(Clone, Copy)]
pub struct Backend {
    name: &'static str,
    create: fn() -> Box<dyn LinearSolver>,
}

inventory::collect!(Backend);

impl Backend {
    /// The back end that makes an `S` for each pattern. A checkpoint that names it loads only where
    /// it is also [registered](crate::register_backend).
    pub const fn of<S: LinearSolver + Default + 'static>(name: &'static str) -> Self {
        Self { name, create: || Box::new(S::default()) }
    }

    /// The registered back ends, by name.
    pub fn registered() -> Vec<Self> {
        let mut all: Vec<_> = inventory::iter::<Self>().copied().collect();
        all.sort_by_key(|backend| backend.name);
        all
    }

    /// The registered back end with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        inventory::iter::<Self>().copied().find(|backend| backend.name == name)
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A solver for one pattern.
    pub fn create(&self) -> Box<dyn LinearSolver> {
        (self.create)()
    }
}

/// Lets recipes, checkpoints and the command line name a [`Backend`], given as a constant.
#[macro_export]
macro_rules! register_backend {
    ($backend:expr) => {
        $crate::linear_solver::__inventory::submit! { $backend }
    };
}

/// The layer above a [`LinearSolver`], which equilibrates, refines and checks the inertia. The
/// `sievopt-numerics` crate has one, and [registers](SystemBuilder) it for the test of success.
pub trait SymmetricSystem: Send {
    /// Factorises `values`, given in the order of the entries. If the matrix has exactly `negative`
    /// negative eigenvalues and no zero one, overwrites `rhs` with the solution and returns true.
    fn factor_and_solve(&mut self, values: &[f64], negative: usize, rhs: &mut [f64]) -> bool;

    /// Solves with the latest factors and another right-hand side.
    fn solve(&mut self, rhs: &mut [f64]);
}

/// Makes a [`SymmetricSystem`] on a back end, or on sievopt's own. This crate holds no
/// factorisation, so in a program that registers none, success is checked to first order only.
#[derive(Clone, Copy, Debug)]
pub struct SystemBuilder(pub fn(Option<Backend>, Structure) -> Box<dyn SymmetricSystem>);

inventory::collect!(SystemBuilder);

pub(crate) fn symmetric_system(
    backend: Option<Backend>,
    structure: Structure,
) -> Option<Box<dyn SymmetricSystem>> {
    inventory::iter::<SystemBuilder>().next().map(|builder| builder.0(backend, structure))
}

/// A factorisation of `AᵀA + D + H` that works from the rows of `A`.
pub trait NormalSystem: Send {
    /// `write_row` gives the values in a row of `A`, `diagonal` is `D`, and `dense` is empty or holds
    /// `H` by rows. It returns the least ratio of a pivot to its diagonal entry, if all are positive.
    fn factorise(
        &mut self,
        write_row: &dyn Fn(usize, &mut [f64]),
        diagonal: &[f64],
        dense: &[f64],
    ) -> Option<f64>;

    /// Overwrites a right-hand side with the solution.
    fn solve(&self, vector: &mut [f64]);
}

/// Makes a [`NormalSystem`] for a pattern of `A`, if that is far cheaper than a [`SymmetricSystem`].
/// It is told whether there will be an `H`.
#[derive(Clone, Copy, Debug)]
pub struct NormalBuilder(pub fn(&Arc<Pattern>, bool) -> Option<BoxedNormal>);

pub(crate) type BoxedNormal = Box<dyn NormalSystem>;

inventory::collect!(NormalBuilder);

pub(crate) fn normal_system(pattern: &Arc<Pattern>, has_h: bool) -> Option<BoxedNormal> {
    inventory::iter::<NormalBuilder>().find_map(|builder| builder.0(pattern, has_h))
}

impl fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Backend").field(&self.name).finish()
    }
}

impl Serialize for Backend {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        format.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for Backend {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        let name = String::deserialize(format)?;
        Self::from_name(&name).ok_or_else(|| {
            let known: Vec<_> = Self::registered().iter().map(Self::name).collect();
            let known = known.join("`, `");
            D::Error::custom(format!("unknown variant `{name}`, expected one of `{known}`"))
        })
    }
}
