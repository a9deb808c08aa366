//! Registers the built-in components, and derives a recipe from a composition of their types.

use serde::Serialize;

use super::composition::{Acceptance, Composition, Phase, Radius};
use super::node::{Node, TYPE};
use super::{Cause, RecipeError};
use crate::acceptance::*;
use crate::model::*;
use crate::norm::*;
use crate::radius::*;
use crate::restoration::*;
use crate::step::*;
use crate::{Auto, register};

/// A type that a recipe can state. It serialises its parameters itself, and only the names of its
/// components need adding, so a built-in recipe holds no second copy of any constant.
pub trait Outline: Serialize + Sized {
    /// Adds the names to its serialised form.
    fn label(node: &mut Node);

    fn outline(&self) -> Result<Node, RecipeError> {
        let mut node = Node::of(self)?;
        Self::label(&mut node);
        Ok(node)
    }
}

impl Outline for Auto {
    fn label(_: &mut Node) {}

    fn outline(&self) -> Result<Node, RecipeError> {
        Err(RecipeError::new(Cause::NoRecipe, None))
    }
}

/// Implements [`Outline`] for a type that is called `$name` under `$key`, and holds others.
macro_rules! outline {
    ($kind:ty, $key:expr, $name:literal $(, $field:ident: $part:ident $(+ $bound:path)?)*) => {
        impl<$($part: super::Outline $(+ $bound)?),*> super::Outline for $kind {
            fn label(node: &mut super::Node) {
                node.put_first($key, super::Node::Text($name.into()));
                $(node.get_mut(stringify!($field)).into_iter().for_each($part::label);)*
            }
        }
    };
}

macro_rules! outline_loop {
    ($kind:ident, $label:literal) => {
        super::built_in::outline!(
            $kind<M, S, A, R, N, P>, "loop", $label,
            model: M, step: S, acceptance: A, radius: R, norm: N, restoration: P
        );
    };
}
pub(super) use {outline, outline_loop};

macro_rules! plain {
    ($role:ident: $($name:literal $kind:ty,)*) => {
        $(register!($role, $name, $kind); outline!($kind, TYPE, $name);)*
    };
}

plain! { Model:
    "absolute-violation" AbsoluteViolation,
    "adaptive-model" AdaptiveModel,
    "damped-bfgs" DampedBfgs,
    "exact-hessian" ExactHessian,
    "gauss-newton" GaussNewton,
    "limited-memory-bfgs" LimitedMemoryBfgs,
    "linearised-violation" LinearisedViolation,
    "newton" Newton,
    "symmetric-rank-one" SymmetricRankOne,
}

plain! { StepComputer:
    "barrier-step" BarrierStep,
    "gltr" Gltr,
    "kkt-newton" KktNewton,
    "more-sorensen" MoreSorensen,
    "qp-step" QpStep,
    "truncated-cg" TruncatedCg,
}

plain! { AcceptanceTest:
    "filter" Filter,
    "funnel" Funnel,
    "gradient-filter" MultidimensionalFilter<f64, ProjectedGradient>,
    "merit-function" MeritFunction,
    "ratio-test" RatioTest,
    "violation-filter" MultidimensionalFilter<f64, Violations>,
}

plain! { RadiusPolicy:
    "backtracking" Backtracking,
    "classic-radius" ClassicRadius,
    "two-radii" TwoRadii,
}

plain! { Norm:
    "banded-norm" BandedNorm,
    "diagonal-norm" DiagonalNorm,
    "infinity-norm" InfinityNorm,
    "l1-norm" L1Norm,
    "l2-norm" L2Norm,
}

plain! { RestorationPhase:
    "no-restoration" NoRestoration,
}

/// A component that holds others is registered once, around run-time choices. It is listed with
/// `()` for each part that has no default.
macro_rules! nested {
    ($($role:ident $name:literal: $kind:ty { $($parts:tt)* } as $boxed:ty, listed $listed:ty;)*) => {
        $(register!(@listed_as $listed, $role, $name, $boxed); outline!($kind, TYPE, $name, $($parts)*);)*
    };
}

type AnyProjection = GradientProjection<f64, AnySubproblemSolver>;
type AnyComposite = CompositeStep<f64, AnySubproblemSolver>;

nested! {
    StepComputer "gradient-projection":
        GradientProjection<f64, S> { subspace: S + SubproblemSolver<f64> }
        as AnyProjection, listed AnyProjection;
    StepComputer "composite-step":
        CompositeStep<f64, S> { normal: S + SubproblemSolver<f64> }
        as AnyComposite, listed AnyComposite;
    AcceptanceTest "non-monotone":
        NonMonotone<A> { inner: A } as NonMonotone<Acceptance>, listed NonMonotone<()>;
    RadiusPolicy "relaxed":
        Relaxed<R> { inner: R } as Relaxed<Radius>, listed Relaxed<()>;
    RestorationPhase "fallback":
        Fallback<A, B> { first: A, second: B } as Fallback<Phase, Phase>, listed Fallback<(), ()>;
    RestorationPhase "restoration":
        Restoration<M> { method: M } as Restoration<Composition>, listed Restoration<()>;
}
