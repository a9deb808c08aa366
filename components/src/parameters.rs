//! What every built-in component has: named parameters with defaults and ranges, and a workspace.

use std::fmt;
use std::sync::Arc;

use sievopt_framework::{Error, Formulation, Pattern, Quadratic, Scalar};

/// The values that a parameter may take.
#[derive(Clone, Copy)]
pub(crate) struct Range(fn(f64) -> bool, &'static str);

pub(crate) const POSITIVE: Range = Range(|value| value > 0.0, "positive and finite");
pub(crate) const NON_NEGATIVE: Range = Range(|value| value >= 0.0, "finite and not negative");
pub(crate) const FRACTION: Range = Range(|value| value > 0.0 && value < 1.0, "above 0 and below 1");
pub(crate) const UNIT_INTERVAL: Range = Range(|value| (0.0..=1.0).contains(&value), "from 0 to 1");
pub(crate) const BELOW_ONE: Range =
    Range(|value| (0.0..1.0).contains(&value), "at least 0 and below 1");
pub(crate) const AT_LEAST_ONE: Range = Range(|value| value >= 1.0, "finite and at least 1");
/// For counts that size an allocation.
pub(crate) const FEW: Range = Range(|value| (1.0..=1000.0).contains(&value), "from 1 to 1000");

impl Range {
    pub fn check(self, component: &str, parameter: &str, value: f64) -> Result<(), Error> {
        if value.is_finite() && self.0(value) {
            return Ok(());
        }
        Err(Error::Value {
            item: format!("`{parameter}` of {component}"),
            value,
            requirement: self.1.into(),
        })
    }
}

/// Declares a component. Each `name: Type = default => RANGE` becomes a private field, a builder
/// method of the same name, a key in recipes, and a line of `check_parameters`.
///
/// `state` is memory that a checkpoint keeps, and that a recipe, being fresh, leaves out.
/// `scratch` is workspace, which nothing keeps.
macro_rules! component {
    (
        $(#[$doc:meta])*
        pub struct $name:ident $(<$($generic:ident: $bound:path $(= $usual:ty)?),+>)? {
            $($(#[$about:meta])* $field:ident: $kind:ty = $default:expr $(=> $range:ident)?,)*
        }
        $(state: $state:ty;)?
        $(scratch: $scratch:ty;)?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields, bound = "")]
        #[non_exhaustive]
        pub struct $name $(<$($generic: $bound $(= $usual)?),+>)? {
            $($field: $kind,)*
            $(#[serde(skip_serializing_if = "crate::parameters::is_default")] state: $state,)?
            $(#[serde(skip)] scratch: $scratch,)?
        }

        impl $(<$($generic: $bound),+>)? Default for $name $(<$($generic),+>)? {
            fn default() -> Self {
                Self {
                    $($field: $default,)*
                    $(state: <$state>::default(),)?
                    $(scratch: <$scratch>::default(),)?
                }
            }
        }

        impl $(<$($generic: $bound),+>)? $name $(<$($generic),+>)? {
            $(
                $(#[$about])*
                ///
                #[doc = concat!("The default is `", stringify!($default), "`.")]
                #[must_use]
                pub fn $field(mut self, $field: $kind) -> Self {
                    self.$field = $field;
                    self
                }
            )*

            #[allow(dead_code, reason = "a component with no ranges has no need to call it")]
            fn check_parameters(&self) -> Result<(), sievopt_framework::Error> {
                $($(crate::parameters::$range.check(stringify!($name), stringify!($field), self.$field as f64)?;)?)*
                Ok(())
            }
        }
    };
}
pub(crate) use component;

pub(crate) fn is_default<S: Default + PartialEq>(state: &S) -> bool {
    *state == S::default()
}

/// Whether to build workspace in case it is needed. On the sparse path that takes an analysis, which
/// is too costly to waste.
pub(crate) fn is_small<T: Scalar>(formulation: &Formulation<T>) -> bool {
    const MOST_VARIABLES: usize = 120;
    const MOST_CONSTRAINTS: usize = 200;
    formulation.variables() <= MOST_VARIABLES && formulation.constraints() <= MOST_CONSTRAINTS
}

/// Workspace that is built on first use, and again for each new problem or loaded checkpoint.
pub(crate) struct Scratch<W>(Option<(Key, W)>);

/// A formulation is known by its Jacobian's pattern, which this keeps alive, and a model by its sizes.
struct Key(Arc<Pattern>, [usize; 4]);

impl<W> Scratch<W> {
    pub fn get<T: Scalar>(
        &mut self,
        formulation: &Formulation<T>,
        build: impl FnOnce() -> W,
    ) -> &mut W {
        self.get_sized(formulation, [0; 4], build)
    }

    /// For workspace that also depends on a model, which may take its shape at its first update.
    pub fn get_for<T: Scalar>(
        &mut self,
        formulation: &Formulation<T>,
        model: &Quadratic<T>,
        build: impl FnOnce() -> W,
    ) -> &mut W {
        let Quadratic { hessian, terms, weights, residuals, .. } = model;
        let sizes = [hessian.values(), terms.values(), weights, residuals].map(<[T]>::len);
        self.get_sized(formulation, sizes, build)
    }

    fn get_sized<T: Scalar>(
        &mut self,
        formulation: &Formulation<T>,
        sizes: [usize; 4],
        build: impl FnOnce() -> W,
    ) -> &mut W {
        let pattern = formulation.jacobian_pattern();
        self.0.take_if(|(key, _)| !Arc::ptr_eq(&key.0, pattern) || key.1 != sizes);
        &mut self.0.get_or_insert_with(|| (Key(pattern.clone(), sizes), build())).1
    }

    pub fn is_built_for<T: Scalar>(&self, formulation: &Formulation<T>) -> bool {
        self.0.as_ref().is_some_and(|(key, _)| Arc::ptr_eq(&key.0, formulation.jacobian_pattern()))
    }

    /// The workspace, if [`get`](Self::get) has built it.
    pub fn built(&mut self) -> Option<&mut W> {
        self.0.as_mut().map(|(_, workspace)| workspace)
    }
}

impl<W> Default for Scratch<W> {
    fn default() -> Self {
        Self(None)
    }
}

impl<W> Clone for Scratch<W> {
    fn clone(&self) -> Self {
        Self(None)
    }
}

impl<W> fmt::Debug for Scratch<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Scratch")
    }
}

/// What a type needs in order to sit inside a component: every such type has it.
pub trait Part:
    Clone + fmt::Debug + Default + Send + serde::Serialize + serde::de::DeserializeOwned
{
}

impl<P: Clone + fmt::Debug + Default + Send + serde::Serialize + serde::de::DeserializeOwned> Part
    for P
{
}
