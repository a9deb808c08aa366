//! A subproblem solver that is chosen at run time.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::pairing::{Pairing, RegionStep};
use sievopt_framework::{
    Arrival, Control, Error, Formulation, Halt, MeasureContext, Measures, Point, Quadratic, Scalar,
    Step, StepComputer, StepContext, Subject,
};
use sievopt_numerics::subproblem::{Subproblem, SubproblemSolver};

use super::{Gltr, MoreSorensen, TruncatedCg};

/// Any registered [`SubproblemSolver`], as a recipe names one; by default [`MoreSorensen`]. Its
/// pairing is checked at run time.
#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct BoxedSolver(Box<dyn RegisteredSolver>);

/// What `register!` implements, so that a solver serialises with its name under `type`.
#[typetag::serde(tag = "type")]
pub trait RegisteredSolver: SolverObject<f64> {
    /// [`Clone::clone`].
    fn clone_boxed(&self) -> Box<dyn RegisteredSolver>;
}

/// [`SubproblemSolver`] in a form that can be boxed.
pub trait SolverObject<T: Scalar>: StepComputer<T> + Debug {
    /// [`SubproblemSolver::minimise`].
    fn minimise_boxed(
        &mut self,
        subproblem: &mut Subproblem<T>,
        step: &mut [T],
    ) -> Result<bool, Halt>;

    /// [`SubproblemSolver::reserve`].
    fn reserve_boxed(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    );
}

impl<T: Scalar, S: SubproblemSolver<T>> SolverObject<T> for S {
    fn minimise_boxed(
        &mut self,
        subproblem: &mut Subproblem<T>,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        self.minimise(subproblem, step)
    }

    fn reserve_boxed(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    ) {
        self.reserve(formulation, quadratic, bandwidth);
    }
}

#[typetag::serde(name = "gltr")]
impl RegisteredSolver for Gltr {
    fn clone_boxed(&self) -> Box<dyn RegisteredSolver> {
        Box::new(self.clone())
    }
}

#[typetag::serde(name = "more-sorensen")]
impl RegisteredSolver for MoreSorensen {
    fn clone_boxed(&self) -> Box<dyn RegisteredSolver> {
        Box::new(self.clone())
    }
}

#[typetag::serde(name = "truncated-cg")]
impl RegisteredSolver for TruncatedCg {
    fn clone_boxed(&self) -> Box<dyn RegisteredSolver> {
        Box::new(self.clone())
    }
}

impl Default for BoxedSolver {
    fn default() -> Self {
        Self(Box::new(MoreSorensen::default()))
    }
}

impl Clone for BoxedSolver {
    fn clone(&self) -> Self {
        Self(self.0.clone_boxed())
    }
}

impl BoxedSolver {
    fn solver(&self) -> &dyn SolverObject<f64> {
        &*self.0
    }

    fn solver_mut(&mut self) -> &mut dyn SolverObject<f64> {
        &mut *self.0
    }
}

/// One of the three built-in solvers, in either precision. Its pairing is checked at run time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", bound = "")]
#[non_exhaustive]
pub enum AnySubproblemSolver<T: Scalar = f64> {
    /// By factorisation; the default.
    MoreSorensen(Box<MoreSorensen<T>>),
    /// By the Lanczos method.
    Gltr(Box<Gltr<T>>),
    /// By conjugate gradients.
    TruncatedCg(Box<TruncatedCg<T>>),
}

impl<T: Scalar> Default for AnySubproblemSolver<T> {
    fn default() -> Self {
        Self::MoreSorensen(Box::default())
    }
}

impl<T: Scalar> AnySubproblemSolver<T> {
    fn solver(&self) -> &dyn SolverObject<T> {
        match self {
            Self::MoreSorensen(solver) => &**solver,
            Self::Gltr(solver) => &**solver,
            Self::TruncatedCg(solver) => &**solver,
        }
    }

    fn solver_mut(&mut self) -> &mut dyn SolverObject<T> {
        match self {
            Self::MoreSorensen(solver) => &mut **solver,
            Self::Gltr(solver) => &mut **solver,
            Self::TruncatedCg(solver) => &mut **solver,
        }
    }
}

/// Passes every call on to `solver` or `solver_mut`.
macro_rules! forward_solver {
    ([$($generics:tt)*] $kind:ty, $T:ty) => {
        impl<$($generics)*> SubproblemSolver<$T> for $kind {
            fn reserve(
                &mut self,
                formulation: &Formulation<$T>,
                quadratic: &Quadratic<$T>,
                bandwidth: usize,
            ) {
                self.solver_mut().reserve_boxed(formulation, quadratic, bandwidth);
            }

            fn minimise(&mut self, subproblem: &mut Subproblem<$T>, step: &mut [$T]) -> Result<bool, Halt> {
                self.solver_mut().minimise_boxed(subproblem, step)
            }
        }

        impl<M, N, $($generics)*> RegionStep<M, N> for $kind {}

        #[warn(clippy::missing_trait_methods, reason = "a default would hide the solver's own method")]
        impl<$($generics)*> StepComputer<$T> for $kind {
            fn compute(&mut self, context: &mut StepContext<$T>, step: &mut Step<$T>) -> Result<(), Halt> {
                self.solver_mut().compute(context, step)
            }

            fn correct(
                &mut self,
                context: &mut StepContext<$T>,
                trial: &Point<$T>,
                attempt: usize,
                step: &mut Step<$T>,
            ) -> Result<bool, Halt> {
                self.solver_mut().correct(context, trial, attempt, step)
            }

            fn start(&mut self) {
                self.solver_mut().start();
            }

            fn arrive(&mut self, arrival: &mut Arrival<$T>) -> Result<(), Halt> {
                self.solver_mut().arrive(arrival)
            }

            fn measure(&mut self, context: &MeasureContext<$T>) -> Measures<$T> {
                self.solver_mut().measure(context)
            }

            fn is_settled(&self) -> bool {
                self.solver().is_settled()
            }

            fn needs_matrix(&self) -> bool {
                self.solver().needs_matrix()
            }

            fn takes_products(&self) -> bool {
                self.solver().takes_products()
            }

            fn finds_curvature(&self) -> bool {
                self.solver().finds_curvature()
            }

            fn ignores(&self, control: Control) -> bool {
                self.solver().ignores(control)
            }

            fn add_figures(&self, figures: &mut Figures) {
                self.solver().add_figures(figures);
            }

            fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
                self.solver().validate(pairing)
            }

            fn suits(&self, formulation: &Formulation<$T>, subject: Subject) -> Result<(), Error> {
                self.solver().suits(formulation, subject)
            }
        }
    };
}

forward_solver!([] BoxedSolver, f64);
forward_solver!([T: Scalar] AnySubproblemSolver<T>, T);
