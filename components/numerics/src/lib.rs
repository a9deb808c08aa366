//! The numerical tools that sievopt's steps are built on, and that yours can be.
//!
//! | To | See |
//! |---|---|
//! | Solve a KKT system, with its inertia checked or corrected | [`linear_algebra::KktSystem`], [`linear_algebra::InertiaCorrection`] |
//! | Project on the null space of the Jacobian | [`linear_algebra::Projector`] |
//! | Solve a linear or quadratic program | [`quadratic_program`] |
//! | Solve a trust-region subproblem, or add a solver of it | [`subproblem`] |
//! | Take normal and tangential steps, and multipliers, from products alone | [`subproblem::InexactSolver`] |
//! | Fit a quadratic to samples, and judge their geometry | [`interpolation`] |
//! | Choose a factorisation | [`backends`] |
//!
//! Most users want the `sievopt` crate, which re-exports this one as `sievopt::numerics`.

pub mod backends;
pub mod interpolation;
pub mod linear_algebra;
pub mod quadratic_program;
pub mod subproblem;

pub use sievopt_framework::threads;

/// The maximum in one instruction, without the care that `f64::max` takes over NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
