//! A solution, read by handle.

use std::fmt;
use std::ops::Deref;

use nalgebra::DMatrix;

use super::handle::sealed::{Kind, Place};
use super::handle::{Usage, places};
use super::instance::Compiled;
use super::kkt::Kkt;
use super::{Block, Handle, Sensitivity, Symbol};
use crate::program::{Covariance, StandardError};
use crate::{Error, Solution};

/// The result of [`Instance::solve`](super::Instance::solve). It dereferences to the [`Solution`],
/// and borrows the instance, so that nothing can change beneath it.
pub struct Solved<'a> {
    compiled: &'a mut Compiled,
    solution: &'a Solution,
    kkt: &'a mut Option<Kkt>,
    /// Computed when it is first asked for.
    covariance: Option<Covariance>,
}

impl<'a> Solved<'a> {
    pub(super) fn new(
        compiled: &'a mut Compiled,
        solution: &'a Solution,
        kkt: &'a mut Option<Kkt>,
    ) -> Self {
        Self { compiled, solution, kkt, covariance: None }
    }

    /// The values of variables or constraints, in the shape of their handles.
    pub fn value<B: Block<Entry: Handle>>(&self, handles: B) -> Result<B::Of<f64>, Error> {
        self.read(handles, &self.x, &self.constraints)
    }

    /// The multipliers of constraints, or of the bounds on variables: the rate at which the optimal
    /// value changes with the bound, or with the right side of an equation.
    pub fn multiplier<B: Block<Entry: Handle>>(&self, handles: B) -> Result<B::Of<f64>, Error> {
        self.read(handles, &self.bound_multipliers, &self.multipliers)
    }

    /// Factorises the KKT matrix at the solution, once for any number of derivatives.
    ///
    /// # Errors
    ///
    /// [`Error::Degenerate`], with the cause, unless the solve succeeded, every active bound has a
    /// multiplier, the active constraints are independent, and the solution is a strict one.
    pub fn sensitivity(&mut self) -> Result<Sensitivity<'_>, Error> {
        let kkt = match &mut *self.kkt {
            Some(kkt) => kkt,
            absent => absent.insert(Kkt::new(&self.compiled.problem)?),
        };
        kkt.factorise(&mut self.compiled.problem, self.solution)?;
        Ok(Sensitivity::new(self.compiled, self.solution, kkt))
    }

    /// The standard errors of variables, in the shape of their handles, if the objective is a
    /// log-likelihood or its negative, or the residuals have unit variance.
    ///
    /// # Errors
    ///
    /// As for [`Covariance::new`].
    pub fn standard_errors<B: Block<Entry = Symbol>>(
        &mut self,
        variables: B,
    ) -> Result<B::Of<StandardError>, Error> {
        let errors = self.covariance_of(&variables)?.standard_errors();
        Ok(variables.map_entries(|it| {
            it.as_variable().map_or(StandardError::Undetermined, |index| errors[index])
        }))
    }

    /// The [`block`](Covariance::block) of the covariance for these variables, taken column by column.
    /// One inversion serves any number of calls.
    ///
    /// # Errors
    ///
    /// As for [`Covariance::new`].
    pub fn covariance(
        &mut self,
        variables: impl Block<Entry = Symbol>,
    ) -> Result<DMatrix<f64>, Error> {
        let covariance = self.covariance_of(&variables)?;
        covariance.block(&places(&variables).map(|place| place.index).collect::<Vec<_>>())
    }

    fn covariance_of(
        &mut self,
        variables: &impl Block<Entry = Symbol>,
    ) -> Result<&Covariance, Error> {
        self.compiled.directory().check(variables, Usage::SPREAD)?;
        Ok(match &mut self.covariance {
            Some(covariance) => covariance,
            absent => absent.insert(Covariance::new(&mut self.compiled.problem, self.solution)?),
        })
    }

    fn read<B: Block<Entry: Handle>>(
        &self,
        handles: B,
        of_variables: &[f64],
        of_constraints: &[f64],
    ) -> Result<B::Of<f64>, Error> {
        self.compiled.directory().read(handles, Usage::READ, |Place { kind, index }| {
            if kind == Kind::Variable { of_variables[index] } else { of_constraints[index] }
        })
    }
}

impl Deref for Solved<'_> {
    type Target = Solution;

    fn deref(&self) -> &Solution {
        self.solution
    }
}

impl fmt::Debug for Solved<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.solution, formatter)
    }
}

impl fmt::Display for Solved<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.solution, formatter)
    }
}
