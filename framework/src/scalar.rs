//! The floating-point types that a solve can run in.

use std::fmt::LowerExp;
use std::iter::Sum;

use argmin::core::ArgminFloat;
use num_traits::NumAssign;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// `f32` or `f64`.
pub trait Scalar:
    ArgminFloat
    + NumAssign
    + Sum
    + Default
    + LowerExp
    + Send
    + Sync
    + Serialize
    + DeserializeOwned
    + sealed::Sealed
{
    /// The value nearest to `value`.
    fn of(value: f64) -> Self;

    /// This value in double precision.
    fn as_f64(self) -> f64;
}

impl Scalar for f64 {
    #[inline]
    fn of(value: f64) -> Self {
        value
    }

    #[inline]
    fn as_f64(self) -> f64 {
        self
    }
}

impl Scalar for f32 {
    #[inline]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline]
    fn as_f64(self) -> f64 {
        f64::from(self)
    }
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}
