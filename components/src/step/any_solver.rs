//! A subproblem solver that is chosen at run time.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::{Pairing, RegionStep};
use sievopt_framework::{
    Arrival, Error, Formulation, Halt, MeasureContext, Measures, Point, Quadratic, Scalar, Step,
    StepComputer, StepContext, Subject,
};

use super::{Gltr, MoreSorensen, TruncatedCg};
use crate::subproblem::{Subproblem, SubproblemSolver};

/// Any [`SubproblemSolver`], as a recipe names one. Its pairing is checked at run time.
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

macro_rules! chosen {
    ($any:ident.$method:ident($($argument:ident),*)) => {
        match $any {
            Self::MoreSorensen(solver) => solver.$method($($argument),*),
            Self::Gltr(solver) => solver.$method($($argument),*),
            Self::TruncatedCg(solver) => solver.$method($($argument),*),
        }
    };
}

impl<T: Scalar> SubproblemSolver<T> for AnySubproblemSolver<T> {
    fn reserve(
        &mut self,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
        bandwidth: usize,
    ) {
        chosen!(self.reserve(formulation, quadratic, bandwidth));
    }

    fn minimise(&mut self, subproblem: &mut Subproblem<T>, step: &mut [T]) -> Result<bool, Halt> {
        chosen!(self.minimise(subproblem, step))
    }
}

impl<T: Scalar, M, N> RegionStep<M, N> for AnySubproblemSolver<T> {}

#[warn(clippy::missing_trait_methods, reason = "a default would hide the solver's own method")]
impl<T: Scalar> StepComputer<T> for AnySubproblemSolver<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        chosen!(self.compute(context, step))
    }

    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        chosen!(self.correct(context, trial, attempt, step))
    }

    fn start(&mut self) {
        chosen!(self.start());
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        chosen!(self.arrive(arrival))
    }

    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        chosen!(self.measure(context))
    }

    fn is_settled(&self) -> bool {
        chosen!(self.is_settled())
    }

    fn needs_matrix(&self) -> bool {
        chosen!(self.needs_matrix())
    }

    fn finds_curvature(&self) -> bool {
        chosen!(self.finds_curvature())
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        chosen!(self.validate(pairing))
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        chosen!(self.suits(formulation, subject))
    }
}
