//! The l1, l2 and infinity norms.

use sievopt_framework::pairing::{BoxNorm, EllipsoidalNorm, RegionNorm};
use sievopt_framework::vector::{norm_1, norm_2, norm_infinity};
use sievopt_framework::{Norm, Scalar, Shape};

use crate::parameters::component;

component! {
    /// `Σ |vᵢ|`, for the violation in a line search.
    pub struct L1Norm {}
}

impl<T: Scalar> Norm<T> for L1Norm {
    fn length(&self, step: &[T]) -> T {
        norm_1(step)
    }

    fn shape(&self) -> Shape {
        Shape::Other
    }
}

component! {
    /// The Euclidean norm.
    pub struct L2Norm {}
}

impl EllipsoidalNorm for L2Norm {}
impl RegionNorm for L2Norm {}

impl<T: Scalar> Norm<T> for L2Norm {
    fn length(&self, step: &[T]) -> T {
        norm_2(step)
    }

    fn shape(&self) -> Shape {
        Shape::Ellipsoid
    }
}

component! {
    /// `max |vᵢ|` for steps, so that the region is a box; its dual, the l1 norm, for violations.
    pub struct InfinityNorm {}
}

impl BoxNorm for InfinityNorm {}
impl RegionNorm for InfinityNorm {}

impl<T: Scalar> Norm<T> for InfinityNorm {
    fn length(&self, step: &[T]) -> T {
        norm_infinity(step)
    }

    fn violation(&self, violations: &[T]) -> T {
        norm_1(violations)
    }

    fn shape(&self) -> Shape {
        Shape::Box
    }
}
