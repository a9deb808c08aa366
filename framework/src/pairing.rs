//! Which components fit together.
//!
//! Each rule exists twice, with one wording: as a marker trait, so that a composition of types that
//! breaks it does not compile, and as a method of [`Pairing`], so that one of boxes does not load.
//! A boxed component has every marker.

use crate::{Error, Shape, Subject};

/// What a step computer has been put together with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pairing {
    /// True in a trust region, false in a line search.
    pub has_region: bool,
    /// What the model describes.
    pub subject: Subject,
    /// The shape of the norm.
    pub shape: Shape,
}

macro_rules! rules {
    ($(
        $(#[$doc:meta])*
        $marker:ident $(<$($parameter:ident),*>)?, $check:ident: |$pairing:ident| $holds:expr, $reason:literal;
    )*) => {
        $(
            $(#[$doc])*
            #[diagnostic::on_unimplemented(message = $reason, label = "`{Self}` does not fit here")]
            pub trait $marker $(<$($parameter),*>)? {}

            impl<C: ?Sized $($(, $parameter)*)?> $marker $(<$($parameter),*>)? for Box<C> {}
        )*

        impl Pairing {
            $(
                #[doc = concat!("Fails, with the message of a missing [`", stringify!($marker), "`], unless `", stringify!($holds), "`.")]
                pub fn $check(&self) -> Result<(), Error> {
                    let $pairing = self;
                    if $holds { Ok(()) } else { Err(Error::Pairing($reason.into())) }
                }
            )*
        }
    };
}

rules! {
    /// A step computer that keeps its step inside a trust region, with model `M` and norm `N`.
    RegionStep<M, N>, require_line_search: |pairing| !pairing.has_region,
        "this step computer gives a direction and keeps to no radius, so it needs a line search";
    /// A step computer that gives a direction to search along, with model `M`.
    DirectionStep<M>, require_trust_region: |pairing| pairing.has_region,
        "this step computer needs a radius, so it belongs in a trust region, not in a line search";
    /// A norm with [`Shape::Ellipsoid`].
    EllipsoidalNorm, require_ellipsoid: |pairing| pairing.shape == Shape::Ellipsoid,
        "this step computer works in an ellipsoid, so it needs a Euclidean, diagonal or banded norm";
    /// A norm with [`Shape::Box`].
    BoxNorm, require_box: |pairing| pairing.shape == Shape::Box,
        "a quadratic program's trust region must be a box, so it needs the infinity norm";
    /// A norm with [`Shape::Ellipsoid`] or [`Shape::Box`].
    RegionNorm, require_ellipsoid_or_box: |pairing| pairing.shape != Shape::Other,
        "this step computer works in an ellipsoid or a box, and this norm gives neither";
    /// A model with [`Subject::Lagrangian`].
    LagrangianModel, require_lagrangian: |pairing| pairing.subject == Subject::Lagrangian,
        "this step computer minimises the objective under constraints, so it needs a model of the Lagrangian";
    /// A model with [`Subject::Lagrangian`] or [`Subject::SquaredViolation`].
    SmoothModel, require_smooth: |pairing| pairing.subject != Subject::AbsoluteViolation,
        "a model of the l1 violation is not smooth, so it needs the quadratic programming step";
}
