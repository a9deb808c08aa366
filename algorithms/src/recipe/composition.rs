//! Any loop, with boxed components.

use serde::{Deserialize, Serialize, Serializer};

use super::registry::tagged;
use crate::{InexactRestoration, LineSearch, Method, NoRestoration, TrustRegion};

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
    r#loop: Loop,
    name: Option<String>,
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
    r#loop: &'a str,
    name: Option<&'a str>,
    model: &'a Model,
    step: &'a Step,
    acceptance: &'a Acceptance,
    radius: &'a Radius,
    norm: &'a Norm,
    restoration: &'a Phase,
}

macro_rules! loops {
    ($($kind:ident, $label:literal;)*) => {
        #[derive(Deserialize)]
        enum Loop {
            $(#[serde(rename = $label)] $kind,)*
        }

        #[derive(Clone, Deserialize)]
        #[serde(from = "Form")]
        pub enum Composition {
            $($kind($kind<Model, Step, Acceptance, Radius, Norm, Phase>),)*
        }

        impl Composition {
            fn method(&self) -> &dyn Method {
                match self { $(Self::$kind(method) => method,)* }
            }

            fn method_mut(&mut self) -> &mut dyn Method {
                match self { $(Self::$kind(method) => method,)* }
            }
        }

        impl From<Form> for Composition {
            fn from(form: Form) -> Self {
                let phase = form.restoration.unwrap_or_else(|| Box::new(NoRestoration::default()));
                let name = form.name.filter(|name| !name.trim().is_empty());
                match form.r#loop {
                    $(Loop::$kind => Self::$kind(
                        $kind::new(form.model, form.step, form.acceptance, form.radius, form.norm)
                            .with_restoration(phase)
                            .named(name.unwrap_or_else(|| $label.into())),
                    ),)*
                }
            }
        }

        impl Serialize for Composition {
            fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
                let (r#loop, (model, step, acceptance, radius, norm, restoration)) =
                    match self { $(Self::$kind(method) => ($label, method.components()),)* };
                let name = Some(self.name()).filter(|&name| name != r#loop);
                View { r#loop, name, model, step, acceptance, radius, norm, restoration }
                    .serialize(format)
            }
        }

        $(super::built_in::outline_loop!($kind, $label);)*
    };
}

loops! {
    TrustRegion, "trust-region";
    LineSearch, "line-search";
    InexactRestoration, "inexact-restoration";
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
            forward_method!(@ $this, $mutable, &mut, prepare(formulation: &crate::Formulation<f64>) -> Result<(), crate::Error>);
            forward_method!(@ $this, $mutable, &mut, start(evaluator: &mut crate::Evaluator<f64>, workspace: &mut sievopt_framework::Workspace) -> Result<(), crate::Halt>);
            forward_method!(@ $this, $mutable, &mut, iterate(evaluator: &mut crate::Evaluator<f64>, workspace: &mut sievopt_framework::Workspace) -> Result<(), crate::Halt>);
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

forward_method!(Composition, |composition| composition.method(), composition.method_mut());
