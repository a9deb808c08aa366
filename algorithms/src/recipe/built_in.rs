//! Registers the built-in components, and derives a recipe from a composition of their types.

use serde::Serialize;

use super::composition::{Acceptance, Composition, Phase, Radius};
use super::node::{Node, TYPE};
use super::{Cause, RecipeError};
use crate::acceptance::*;
use crate::loops::{DerivativeFreeLoop, InexactRestorationLoop, LineSearchLoop, TrustRegionLoop};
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

/// Implements [`Outline`] for a type that is called `$name`, and holds others.
macro_rules! outline {
    ($kind:ty, $name:literal $(, $field:ident: $part:ident $(+ $bound:path)?)*) => {
        impl<$($part: Outline $(+ $bound)?),*> Outline for $kind {
            fn label(node: &mut Node) {
                node.put_first(TYPE, Node::Text($name.into()));
                $(node.get_mut(stringify!($field)).into_iter().for_each($part::label);)*
            }
        }
    };
}

impl<L, M, S, A, R, N, P> Outline for crate::Composition<L, M, S, A, R, N, P>
where
    L: Outline,
    M: Outline,
    S: Outline,
    A: Outline,
    R: Outline,
    N: Outline,
    P: Outline,
{
    fn label(node: &mut Node) {
        let keys = ["loop", "model", "step", "acceptance", "radius", "norm", "restoration"];
        let labels = [L::label, M::label, S::label, A::label, R::label, N::label, P::label];
        for (key, label) in keys.into_iter().zip(labels) {
            node.get_mut(key).into_iter().for_each(label);
        }
    }
}

macro_rules! plain {
    ($role:ident: $($name:literal $kind:ty,)*) => {
        $(register!($role, $name, $kind); outline!($kind, $name);)*
    };
}

plain! { Loop:
    "derivative-free" DerivativeFreeLoop,
    "inexact-restoration" InexactRestorationLoop,
    "line-search" LineSearchLoop,
    "trust-region" TrustRegionLoop,
}

// These register themselves, and are only listed here.
register!(@list Gltr, SubproblemSolver, "gltr");
register!(@list MoreSorensen, SubproblemSolver, "more-sorensen");
register!(@list TruncatedCg, SubproblemSolver, "truncated-cg");

plain! { Model:
    "absolute-violation" AbsoluteViolation,
    "adaptive-model" AdaptiveModel,
    "damped-bfgs" DampedBfgs,
    "exact-hessian" ExactHessian,
    "gauss-newton" GaussNewton,
    "identity-hessian" IdentityHessian,
    "limited-memory-bfgs" LimitedMemoryBfgs,
    "limited-memory-sr1" LimitedMemorySr1,
    "linearised-violation" LinearisedViolation,
    "newton" Newton,
    "quadratic-interpolation" QuadraticInterpolation,
    "residual-interpolation" ResidualInterpolation,
    "symmetric-rank-one" SymmetricRankOne,
    "zero-hessian" ZeroHessian,
}

plain! { StepComputer:
    "barrier-least-squares" BarrierLeastSquares,
    "barrier-step" BarrierStep,
    "composite-barrier-step" CompositeBarrierStep,
    "composite-qp-step" CompositeQpStep,
    "gltr" Gltr,
    "inexact-composite-step" InexactCompositeStep,
    "inexact-normal-step" InexactNormalStep,
    "kkt-newton" KktNewton,
    "krylov-composite-step" KrylovCompositeStep,
    "more-sorensen" MoreSorensen,
    "predictor-corrector-step" PredictorCorrectorStep,
    "qp-step" QpStep,
    "truncated-cg" TruncatedCg,
    "two-loop-step" TwoLoopStep,
}

plain! { AcceptanceTest:
    "accept-all" AcceptAll,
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
    "powell-radius" PowellRadius,
    "two-radii" TwoRadii,
}

plain! { Norm:
    "banded-norm" BandedNorm,
    "diagonal-norm" DiagonalNorm,
    "infinity-norm" InfinityNorm,
    "l1-norm" L1Norm,
    "l2-norm" L2Norm,
    "root-mean-square-norm" RootMeanSquareNorm,
    "scaled-box-norm" ScaledBoxNorm,
}

plain! { RestorationPhase:
    "feasibility-phase" FeasibilityPhase,
    "no-restoration" NoRestoration,
}

/// A component that holds others is registered once, around run-time choices. It is listed with
/// `()` for each part that has no default.
macro_rules! nested {
    ($($role:ident $name:literal: $kind:ty { $($parts:tt)* } as $boxed:ty, listed $listed:ty;)*) => {
        $(register!(@listed_as $listed, $role, $name, $boxed); outline!($kind, $name, $($parts)*);)*
    };
}

type AnyProjection = GradientProjection<f64, BoxedSolver>;
type AnyComposite = CompositeStep<f64, BoxedSolver>;

nested! {
    StepComputer "gradient-projection":
        GradientProjection<f64, S> { subspace: S + SubproblemSolver<f64> }
        as AnyProjection, listed AnyProjection;
    StepComputer "composite-step":
        CompositeStep<f64, S> { normal: S + SubproblemSolver<f64> }
        as AnyComposite, listed AnyComposite;
    AcceptanceTest "noise-tolerant":
        NoiseTolerant<A> { inner: A } as NoiseTolerant<Acceptance>, listed NoiseTolerant<()>;
    AcceptanceTest "non-monotone":
        NonMonotone<A> { inner: A } as NonMonotone<Acceptance>, listed NonMonotone<()>;
    AcceptanceTest "widened":
        Widened<A, B> { first: A, second: B } as Widened<Acceptance, Acceptance>, listed Widened<(), ()>;
    RadiusPolicy "relaxed":
        Relaxed<R> { inner: R } as Relaxed<Radius>, listed Relaxed<()>;
    RestorationPhase "elastic-phase":
        ElasticPhase<M> { method: M } as ElasticPhase<Composition>, listed ElasticPhase<()>;
    RestorationPhase "fallback":
        Fallback<A, B> { first: A, second: B } as Fallback<Phase, Phase>, listed Fallback<(), ()>;
    RestorationPhase "restoration":
        Restoration<M> { method: M } as Restoration<Composition>, listed Restoration<()>;
}
