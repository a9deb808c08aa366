//! The three loops, and what they share.

mod engine;
mod inexact_restoration;
mod line_search;
mod parts;
mod trial;
mod trust_region;
mod workspace;

pub use inexact_restoration::InexactRestoration;
pub use line_search::LineSearch;
pub use trust_region::TrustRegion;
pub use workspace::Workspace;

/// Declares a loop: a struct of six components, its builders, its serialisation, and every method
/// of [`Method`](crate::Method) but `iterate`, which is the function given.
macro_rules! declare_loop {
    ($(#[$doc:meta])* $name:ident, $label:literal, region: $region:literal, step: $marker:path, $iterate:ident) => {
        $(#[$doc])*
        ///
        /// The type parameters are its model, step computer, acceptance test, radius policy, norm and
        /// restoration phase.
        #[derive(Clone, Debug, Default)]
        pub struct $name<M, S, A, R, N, P = crate::NoRestoration>(Parts<M, S, A, R, N, P>);

        impl<M, S: $marker, A, R, N> $name<M, S, A, R, N> {
            /// Composes the loop, with no restoration phase.
            pub fn new(model: M, step: S, acceptance: A, radius: R, norm: N) -> Self {
                let restoration = crate::NoRestoration::default();
                Self(Parts { name: None, model, step, acceptance, radius, norm, restoration })
            }
        }

        impl<M, S, A, R, N, P> $name<M, S, A, R, N, P> {
            /// Sets the name that reports give it. Replacing a component clears the name.
            #[must_use]
            pub fn named(self, name: impl Into<std::borrow::Cow<'static, str>>) -> Self {
                Self(Parts { name: Some(name.into()), ..self.0 })
            }

            /// The model, step computer, acceptance test, radius policy, norm and restoration phase.
            #[doc(hidden)]
            pub fn components(&self) -> (&M, &S, &A, &R, &N, &P) {
                let Parts { model, step, acceptance, radius, norm, restoration, .. } = &self.0;
                (model, step, acceptance, radius, norm, restoration)
            }

            super::replace!($name, with_model, model, <New, S, A, R, N, P>, step acceptance radius norm restoration);
            super::replace!($name, with_step, step, <M, New, A, R, N, P>, model acceptance radius norm restoration);
            super::replace!($name, with_acceptance, acceptance, <M, S, New, R, N, P>, model step radius norm restoration);
            super::replace!($name, with_radius, radius, <M, S, A, New, N, P>, model step acceptance norm restoration);
            super::replace!($name, with_norm, norm, <M, S, A, R, New, P>, model step acceptance radius restoration);
            super::replace!($name, with_restoration, restoration, <M, S, A, R, N, New>, model step acceptance radius norm);
        }

        impl<T, M, S, A, R, N, P> crate::Method<T> for $name<M, S, A, R, N, P>
        where
            T: Scalar,
            M: crate::Model<T>,
            S: crate::StepComputer<T> + $marker,
            A: crate::AcceptanceTest<T>,
            R: crate::RadiusPolicy<T>,
            N: crate::Norm<T>,
            P: crate::RestorationPhase<T>,
        {
            fn name(&self) -> &str {
                self.0.name.as_deref().unwrap_or($label)
            }

            fn subject(&self) -> crate::Subject {
                self.0.model.subject()
            }

            fn validate(&self) -> Result<(), crate::Error> {
                self.0.validate($region)
            }

            fn prepare(&mut self, formulation: &crate::Formulation<T>) -> Result<(), crate::Error> {
                self.0.prepare(formulation)
            }

            fn start(&mut self, evaluator: &mut crate::Evaluator<T>, workspace: &mut crate::Workspace<T>) -> Result<(), Halt> {
                self.0.engage(evaluator, workspace, $region).start()
            }

            fn iterate(&mut self, evaluator: &mut crate::Evaluator<T>, workspace: &mut crate::Workspace<T>) -> Result<(), Halt> {
                evaluator.begin_iteration()?;
                $iterate(&mut self.0.engage(evaluator, workspace, $region))
            }

            fn frontier(&self) -> crate::Frontier<T> {
                crate::Frontier::of(&self.0.acceptance)
            }
        }

        impl<M, S, A, R, N, P> serde::Serialize for $name<M, S, A, R, N, P>
        where
            Parts<M, S, A, R, N, P>: serde::Serialize,
        {
            fn serialize<F: serde::Serializer>(&self, format: F) -> Result<F::Ok, F::Error> {
                if format.is_human_readable() { self.0.serialize(format) } else { crate::envelope::seal(&self.0, format) }
            }
        }

        impl<'de, M, S, A, R, N, P> serde::Deserialize<'de> for $name<M, S, A, R, N, P>
        where
            Parts<M, S, A, R, N, P>: serde::de::DeserializeOwned,
        {
            fn deserialize<F: serde::Deserializer<'de>>(format: F) -> Result<Self, F::Error> {
                if format.is_human_readable() { Parts::deserialize(format) } else { crate::envelope::open(format) }.map(Self)
            }
        }
    };
}

macro_rules! replace {
    ($name:ident, $function:ident, $field:ident, <$($parameter:ident),*>, $($kept:ident)*) => {
        #[doc = concat!("Replaces the ", stringify!($field), " component with one of any type.")]
        pub fn $function<New>(self, $field: New) -> $name<$($parameter),*> {
            $name(Parts { name: None, $field, $($kept: self.0.$kept),* })
        }
    };
}

use {declare_loop, replace};
