//! The six components of a loop.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Workspace;
use super::engine::Engine;
use crate::pairing::Pairing;
use crate::{
    AcceptanceTest, Error, Evaluator, Formulation, Model, Norm, RadiusPolicy, RestorationPhase,
    Scalar, StepComputer,
};

/// It appears in the bounds of public impls, but is exported nowhere.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parts<M, S, A, R, N, P> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<Cow<'static, str>>,
    pub model: M,
    pub step: S,
    pub acceptance: A,
    pub radius: R,
    pub norm: N,
    pub restoration: P,
}

/// Gathers the six bounds in one place.
pub(super) trait Components<T: Scalar> {
    fn validate(&self, has_region: bool) -> Result<(), Error>;

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error>;

    fn engage<'a, 'e>(
        &'a mut self,
        evaluator: &'a mut Evaluator<'e, T>,
        work: &'a mut Workspace<T>,
        has_region: bool,
    ) -> Engine<'a, 'e, T>;
}

impl<T, M, S, A, R, N, P> Components<T> for Parts<M, S, A, R, N, P>
where
    T: Scalar,
    M: Model<T>,
    S: StepComputer<T>,
    A: AcceptanceTest<T>,
    R: RadiusPolicy<T>,
    N: Norm<T>,
    P: RestorationPhase<T>,
{
    fn validate(&self, has_region: bool) -> Result<(), Error> {
        self.model.validate()?;
        self.step.validate(&Pairing {
            has_region,
            subject: self.model.subject(),
            shape: self.norm.shape(),
        })?;
        self.acceptance.validate()?;
        self.radius.validate()?;
        self.norm.validate()?;
        self.restoration.validate()
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        self.step.suits(formulation, self.model.subject())?;
        self.acceptance.suits(formulation, self.model.subject())?;
        self.model.suits(formulation, self.step.needs_matrix())?;
        self.norm.suits(formulation)?;
        self.restoration.prepare(formulation)
    }

    fn engage<'a, 'e>(
        &'a mut self,
        evaluator: &'a mut Evaluator<'e, T>,
        work: &'a mut Workspace<T>,
        has_region: bool,
    ) -> Engine<'a, 'e, T> {
        Engine {
            formulation: evaluator.formulation(),
            subject: self.model.subject(),
            model: &mut self.model,
            computer: &mut self.step,
            acceptance: &mut self.acceptance,
            radius: &mut self.radius,
            norm: &mut self.norm,
            restoration: &mut self.restoration,
            evaluator,
            work,
            has_region,
            is_repeat: false,
            origin: None,
        }
    }
}
