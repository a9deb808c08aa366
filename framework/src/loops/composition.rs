//! A loop with its six components.

use std::borrow::Cow;
use std::ops::ControlFlow;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::parts::{Measurer, Parts};
use super::{Admits, Loop, Moves, StoppingRule, Workspace};
use crate::observation::Figures;
use crate::pairing::{self, Pairing};
use crate::{
    AcceptanceTest, Backend, Control, Error, Evaluator, Formulation, Frontier, Halt, Method, Model,
    NoRestoration, Norm, Options, Problem, Progress, RadiusPolicy, RestorationPhase, Safeguards,
    Scalar, Solution, Solve, StepComputer, StoredSafeguards, Subject, envelope,
};

/// An algorithm: a [`Loop`] `L` with a model, a step computer, an acceptance test, a radius policy,
/// a norm and a restoration phase.
///
/// Each `with_*` method replaces one of them with a value of any type. The pairing is checked when
/// the result is used, so a chain of them may pass through compositions that make no sense.
#[derive(Clone, Debug, Default)]
pub struct Composition<L, M, S, A, R, N, P = NoRestoration>(Fields<L, M, S, A, R, N, P>);

/// It appears in the bounds of public impls, but is exported nowhere.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fields<L, M, S, A, R, N, P> {
    #[serde(default, rename = "loop")]
    main_loop: L,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<Cow<'static, str>>,
    #[serde(default = "Safeguards::all")]
    #[serde(
        serialize_with = "StoredSafeguards::save",
        deserialize_with = "StoredSafeguards::load"
    )]
    safeguards: Safeguards,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    linear_solver: Option<Backend>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stopping_rule: Option<StoppingRule>,
    model: M,
    step: S,
    acceptance: A,
    radius: R,
    norm: N,
    restoration: P,
}

impl<L: Default, M: Default, S: Default, A: Default, R: Default, N: Default, P: Default> Default
    for Fields<L, M, S, A, R, N, P>
{
    fn default() -> Self {
        let (main_loop, model, step, acceptance, radius, norm) = Default::default();
        let composition = Composition::under(main_loop, model, step, acceptance, radius, norm);
        composition.with_restoration(P::default()).0
    }
}

/// The composition with one field replaced by the variable of its name, and no name of its own.
macro_rules! replacing {
    ($old:expr, $new:ident; $($kept:ident),*) => {{
        let Fields { $($kept,)* safeguards, linear_solver, stopping_rule, .. } = $old;
        Composition(Fields { $new, $($kept,)* name: None, safeguards, linear_solver, stopping_rule })
    }};
}

impl<L, M, S, A, R, N> Composition<L, M, S, A, R, N> {
    /// Puts five components under any loop, with no restoration phase.
    pub fn under(main_loop: L, model: M, step: S, acceptance: A, radius: R, norm: N) -> Self {
        Self(Fields {
            main_loop,
            name: None,
            safeguards: Safeguards::ALL,
            linear_solver: None,
            stopping_rule: None,
            model,
            step,
            acceptance,
            radius,
            norm,
            restoration: NoRestoration::default(),
        })
    }
}

impl<L, M, S, A, R, N, P> Composition<L, M, S, A, R, N, P> {
    /// Sets the name that reports give it. Replacing a component clears the name.
    #[must_use]
    pub fn named(self, name: impl Into<Cow<'static, str>>) -> Self {
        Self(Fields { name: Some(name.into()), ..self.0 })
    }

    /// Sets the safeguards that may act, here and in its restoration phase; by default, all.
    #[must_use]
    pub fn with_safeguards(self, safeguards: Safeguards) -> Self {
        Self(Fields { safeguards, ..self.0 })
    }

    /// Sets the linear solver of its steps and its restoration phase, unless the [`Options`] do.
    #[must_use]
    pub fn with_linear_solver(self, backend: Backend) -> Self {
        Self(Fields { linear_solver: Some(backend), ..self.0 })
    }

    /// Sets a published rule to stop by, which also turns scaling off, or `None` for sievopt's own.
    /// It has no effect in a restoration phase, which ends when the main iteration can go on.
    #[must_use]
    pub fn with_stopping_rule(self, stopping_rule: Option<StoppingRule>) -> Self {
        Self(Fields { stopping_rule, ..self.0 })
    }

    /// The loop.
    pub fn main_loop(&self) -> &L {
        &self.0.main_loop
    }

    /// The model, step computer, acceptance test, radius policy, norm and restoration phase.
    pub fn components(&self) -> (&M, &S, &A, &R, &N, &P) {
        let Fields { model, step, acceptance, radius, norm, restoration, .. } = &self.0;
        (model, step, acceptance, radius, norm, restoration)
    }

    /// Replaces the loop.
    pub fn with_loop<New>(self, main_loop: New) -> Composition<New, M, S, A, R, N, P> {
        replacing!(self.0, main_loop; model, step, acceptance, radius, norm, restoration)
    }

    /// Replaces the model.
    pub fn with_model<New>(self, model: New) -> Composition<L, New, S, A, R, N, P> {
        replacing!(self.0, model; main_loop, step, acceptance, radius, norm, restoration)
    }

    /// Replaces the step computer.
    pub fn with_step<New>(self, step: New) -> Composition<L, M, New, A, R, N, P> {
        replacing!(self.0, step; main_loop, model, acceptance, radius, norm, restoration)
    }

    /// Replaces the acceptance test.
    pub fn with_acceptance<New>(self, acceptance: New) -> Composition<L, M, S, New, R, N, P> {
        replacing!(self.0, acceptance; main_loop, model, step, radius, norm, restoration)
    }

    /// Replaces the radius policy.
    pub fn with_radius<New>(self, radius: New) -> Composition<L, M, S, A, New, N, P> {
        replacing!(self.0, radius; main_loop, model, step, acceptance, norm, restoration)
    }

    /// Replaces the norm.
    pub fn with_norm<New>(self, norm: New) -> Composition<L, M, S, A, R, New, P> {
        replacing!(self.0, norm; main_loop, model, step, acceptance, radius, restoration)
    }

    /// Replaces the restoration phase.
    pub fn with_restoration<New>(self, restoration: New) -> Composition<L, M, S, A, R, N, New> {
        replacing!(self.0, restoration; main_loop, model, step, acceptance, radius, norm)
    }
}

// These repeat `Solve` so that the compiler gives the reason for a bad pairing. For a method of a
// trait it would say only that the method does not exist.
impl<L, M, S, A, R, N, P> Composition<L, M, S, A, R, N, P> {
    /// [`Solve::solve`].
    pub fn solve<T: Scalar>(&mut self, problem: &mut dyn Problem<T>) -> Result<Solution<T>, Error>
    where
        Self: Method<T>,
    {
        Solve::solve(self, problem)
    }

    /// [`Solve::solve_with`].
    pub fn solve_with<T: Scalar>(
        &mut self,
        problem: &mut dyn Problem<T>,
        options: &Options,
    ) -> Result<Solution<T>, Error>
    where
        Self: Method<T>,
    {
        Solve::solve_with(self, problem, options)
    }

    /// [`Solve::solve_watched`].
    pub fn solve_watched<T: Scalar>(
        &mut self,
        problem: &mut dyn Problem<T>,
        options: &Options,
        watch: impl FnMut(&Progress<T>) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error>
    where
        Self: Method<T>,
    {
        Solve::solve_watched(self, problem, options, watch)
    }
}

impl<L, M, S, A, R, N, P> Fields<L, M, S, A, R, N, P> {
    /// Names a part that needs a stored Jacobian, if one does.
    fn reader_of_jacobian<T: Scalar>(&self) -> Option<&'static str>
    where
        M: Model<T>,
        S: StepComputer<T>,
        A: AcceptanceTest<T>,
        P: RestorationPhase<T>,
    {
        let parts = [
            (self.step.takes_products(), "its step computer"),
            (self.model.takes_products(), "its model"),
            (!self.acceptance.needs_derivatives(), "its acceptance test"),
            (self.restoration.takes_products(), "its restoration phase"),
            (self.stopping_rule.is_none_or(|it| it == StoppingRule::Residual), "its stopping rule"),
        ];
        parts.into_iter().find(|part| !part.0).map(|part| part.1)
    }

    /// Runs `action` on the loop and the components, under this composition's safeguards.
    fn engage<T: Scalar>(
        &mut self,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
        action: fn(&mut L, &mut Moves<T>) -> Result<(), Halt>,
    ) -> Result<(), Halt>
    where
        L: Loop<T>,
        M: Model<T>,
        S: StepComputer<T>,
        A: AcceptanceTest<T>,
        R: RadiusPolicy<T>,
        N: Norm<T>,
        P: RestorationPhase<T>,
    {
        let parts = Parts {
            measurer: Measurer {
                formulation: evaluator.formulation(),
                subject: self.model.subject(),
            },
            has_region: self.main_loop.has_region(),
            model: &mut self.model,
            computer: &mut self.step,
            acceptance: &mut self.acceptance,
            radius: &mut self.radius,
            norm: &mut self.norm,
            restoration: &mut self.restoration,
        };
        let outer = evaluator.safeguards;
        evaluator.safeguards = outer.intersection(self.safeguards);
        let result = action(&mut self.main_loop, &mut Moves::new(parts, evaluator, work));
        evaluator.safeguards = outer;
        result
    }
}

impl<T, L, M, S, A, R, N, P> Method<T> for Composition<L, M, S, A, R, N, P>
where
    T: Scalar,
    L: Loop<T, Kind: Admits<M, S, N>>,
    M: Model<T>,
    S: StepComputer<T>,
    A: AcceptanceTest<T>,
    R: RadiusPolicy<T>,
    N: Norm<T>,
    P: RestorationPhase<T>,
{
    fn name(&self) -> &str {
        self.0.name.as_deref().unwrap_or_else(|| self.0.main_loop.name())
    }

    fn subject(&self) -> Subject {
        self.0.model.subject()
    }

    fn validate(&self) -> Result<(), Error> {
        let Fields { main_loop, model, step, acceptance, radius, norm, restoration, .. } = &self.0;
        let mut pairing = Pairing::new(main_loop.has_region(), model.subject(), norm.shape());
        pairing.has_weight = radius.sets(Control::Weight);
        pairing.shared = acceptance.shared().map(|state| state.type_id());
        main_loop.validate()?;
        model.validate()?;
        if model.supplies_derivatives() && (!pairing.has_region || pairing.has_weight) {
            let reason = "this model samples inside a radius, so it needs a trust region";
            return Err(Error::Pairing(reason.into()));
        }
        step.validate(&pairing)?;
        pairing.check_weight(!step.ignores(Control::Weight))?;
        acceptance.validate()?;
        radius.validate()?;
        norm.validate()?;
        restoration.validate()
    }

    fn warnings(&self) -> Vec<String> {
        let Fields { main_loop, model, step, radius, restoration, .. } = &self.0;
        pairing::idle_parts(main_loop.has_region(), model, step, radius, restoration)
    }

    fn safeguards(&self) -> Safeguards {
        self.0.safeguards
    }

    fn linear_solver(&self) -> Option<Backend> {
        self.0.linear_solver
    }

    fn takes_products(&self) -> bool {
        self.0.reader_of_jacobian().is_none()
    }

    fn has_exact_model(&self) -> bool {
        self.0.model.is_exact()
    }

    fn supplies_derivatives(&self) -> bool {
        self.0.model.supplies_derivatives()
    }

    fn stopping_rule(&self) -> Option<StoppingRule> {
        self.0.stopping_rule
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        self.0.reader_of_jacobian().map_or(Ok(()), |part| formulation.require_jacobian(part))?;
        let Fields { model, step, acceptance, norm, restoration, .. } = &mut self.0;
        if model.supplies_derivatives() && !formulation.is_black_box() {
            let reason =
                "its model supplies the derivatives, but the problem is not run as a black box";
            return Err(Error::Unsuited(reason.into()));
        }
        step.suits(formulation, model.subject())?;
        acceptance.suits(formulation, model.subject())?;
        model.suits(formulation, step.needs_matrix())?;
        norm.suits(formulation)?;
        restoration.prepare(formulation)
    }

    fn start(&mut self, evaluator: &mut Evaluator<T>, work: &mut Workspace<T>) -> Result<(), Halt> {
        self.0.engage(evaluator, work, |main_loop, moves| {
            main_loop.start();
            moves.start()
        })
    }

    fn iterate(
        &mut self,
        evaluator: &mut Evaluator<T>,
        work: &mut Workspace<T>,
    ) -> Result<(), Halt> {
        evaluator.begin_iteration()?;
        self.0.engage(evaluator, work, L::iterate)
    }

    fn frontier(&self) -> Frontier<T> {
        Frontier::of(&self.0.acceptance)
    }

    fn figures(&self) -> Figures {
        let Fields { main_loop, model, step, acceptance, radius, norm, restoration, .. } = &self.0;
        let mut figures = Figures::default();
        main_loop.add_figures(&mut figures);
        model.add_figures(&mut figures);
        step.add_figures(&mut figures);
        acceptance.add_figures(&mut figures);
        radius.add_figures(&mut figures);
        norm.add_figures(&mut figures);
        restoration.add_figures(&mut figures);
        figures
    }
}

impl<L, M, S, A, R, N, P> Serialize for Composition<L, M, S, A, R, N, P>
where
    Fields<L, M, S, A, R, N, P>: Serialize,
{
    fn serialize<F: Serializer>(&self, format: F) -> Result<F::Ok, F::Error> {
        if format.is_human_readable() {
            self.0.serialize(format)
        } else {
            envelope::seal(&self.0, format)
        }
    }
}

impl<'de, L, M, S, A, R, N, P> Deserialize<'de> for Composition<L, M, S, A, R, N, P>
where
    Fields<L, M, S, A, R, N, P>: DeserializeOwned,
{
    fn deserialize<F: Deserializer<'de>>(format: F) -> Result<Self, F::Error> {
        let is_plain = format.is_human_readable();
        if is_plain { Fields::deserialize(format) } else { envelope::open(format) }.map(Self)
    }
}
