//! Any loop, with boxed components.

use serde::{Deserialize, Serialize, Serializer};

use super::any_loop::AnyLoop;
use super::registry::tagged;
use crate::{Backend, Loop, Method, NoRestoration, Safeguards, StoppingRule, StoredSafeguards};

pub type Model = Box<dyn tagged::Model>;
pub type Step = Box<dyn tagged::StepComputer>;
pub type Acceptance = Box<dyn tagged::AcceptanceTest>;
pub type Radius = Box<dyn tagged::RadiusPolicy>;
pub type Norm = Box<dyn tagged::Norm>;
pub type Phase = Box<dyn tagged::RestorationPhase>;

/// A composition as it is read.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `loop` and its components")]
struct Form {
    r#loop: AnyLoop,
    name: Option<String>,
    safeguards: Option<StoredSafeguards>,
    linear_solver: Option<Backend>,
    stopping_rule: Option<StoppingRule>,
    model: Model,
    step: Step,
    acceptance: Acceptance,
    radius: Radius,
    norm: Norm,
    restoration: Option<Phase>,
}

/// A composition as it is written.
#[derive(Serialize)]
struct View<'a> {
    r#loop: &'a AnyLoop,
    name: Option<&'a str>,
    safeguards: StoredSafeguards,
    linear_solver: Option<Backend>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopping_rule: Option<StoppingRule>,
    model: &'a Model,
    step: &'a Step,
    acceptance: &'a Acceptance,
    radius: &'a Radius,
    norm: &'a Norm,
    restoration: &'a Phase,
}

#[derive(Clone, Deserialize)]
#[serde(from = "Form")]
pub struct Composition(crate::Composition<AnyLoop, Model, Step, Acceptance, Radius, Norm, Phase>);

impl From<Form> for Composition {
    fn from(form: Form) -> Self {
        let Form { r#loop, model, step, acceptance, radius, norm, .. } = form;
        let phase = form.restoration.unwrap_or_else(|| Box::new(NoRestoration::default()));
        let method = crate::Composition::under(r#loop, model, step, acceptance, radius, norm)
            .with_restoration(phase)
            .with_stopping_rule(form.stopping_rule)
            .with_safeguards(form.safeguards.map_or(Safeguards::ALL, |stored| stored.0));
        let method =
            form.linear_solver.into_iter().fold(method, |it, to| it.with_linear_solver(to));
        let name = form.name.filter(|name| !name.trim().is_empty());
        Self(name.into_iter().fold(method, |it, name| it.named(name)))
    }
}

impl Serialize for Composition {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        let (model, step, acceptance, radius, norm, restoration) = self.0.components();
        let view = View {
            r#loop: self.0.main_loop(),
            name: Some(self.name()).filter(|&name| name != self.0.main_loop().name()),
            safeguards: StoredSafeguards(self.safeguards()),
            linear_solver: self.linear_solver(),
            stopping_rule: self.stopping_rule(),
            model,
            step,
            acceptance,
            radius,
            norm,
            restoration,
        };
        view.serialize(format)
    }
}

/// Implements `Method` by passing each call on to a shared or to a mutable place.
macro_rules! forward_method {
    ($kind:ty, |$this:ident| $shared:expr, $mutable:expr) => {
        #[warn(clippy::missing_trait_methods, reason = "a default would hide the loop's own method")]
        impl crate::Method for $kind {
            forward_method!(@ $this, $shared, &, name() -> &str);
            forward_method!(@ $this, $shared, &, subject() -> crate::Subject);
            forward_method!(@ $this, $shared, &, validate() -> Result<(), crate::Error>);
            forward_method!(@ $this, $shared, &, frontier() -> crate::Frontier);
            forward_method!(@ $this, $shared, &, figures() -> crate::observation::Figures);
            forward_method!(@ $this, $shared, &, warnings() -> Vec<String>);
            forward_method!(@ $this, $shared, &, takes_fit(variables: usize) -> bool);
            forward_method!(@ $this, $shared, &, takes_cheaper_products(variables: usize, constraints: usize) -> bool);
            forward_method!(@ $this, $shared, &, safeguards() -> crate::Safeguards);
            forward_method!(@ $this, $shared, &, linear_solver() -> Option<crate::Backend>);
            forward_method!(@ $this, $shared, &, stopping_rule() -> Option<crate::StoppingRule>);
            forward_method!(@ $this, $shared, &, has_exact_model() -> bool);
            forward_method!(@ $this, $shared, &, takes_products() -> bool);
            forward_method!(@ $this, $shared, &, supplies_derivatives() -> bool);
            forward_method!(@ $this, $shared, &, takes_black_box(description: &crate::Description) -> bool);
            forward_method!(@ $this, $mutable, &mut, prepare(formulation: &crate::Formulation<f64>) -> Result<(), crate::Error>);
            forward_method!(@ $this, $mutable, &mut, start(evaluator: &mut crate::Evaluator<f64>, workspace: &mut crate::Workspace) -> Result<(), crate::Halt>);
            forward_method!(@ $this, $mutable, &mut, iterate(evaluator: &mut crate::Evaluator<f64>, workspace: &mut crate::Workspace) -> Result<(), crate::Halt>);
            forward_method!(@ $this, $mutable, &mut, fall_back(status: crate::Status) -> bool);
        }
    };
    (@ $this:ident, $place:expr, & $($mutable:ident)?, $name:ident($($argument:ident: $kind:ty),*) -> $output:ty) => {
        fn $name(& $($mutable)? self $(, $argument: $kind)*) -> $output {
            let $this = self;
            $place.$name($($argument),*)
        }
    };
}
pub(super) use forward_method;

forward_method!(Composition, |composition| composition.0, composition.0);
