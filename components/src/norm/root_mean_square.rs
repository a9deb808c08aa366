//! A norm that does not grow as a mesh is refined.

use sievopt_framework::pairing::{EllipsoidalNorm, RegionNorm};
use sievopt_framework::vector::{norm_2, set_scaled};
use sievopt_framework::{Norm, NormContext, Scalar, Shape};

use crate::parameters::component;

component! {
    /// `‖v‖₂ / √n`, for steps and for violations. For the values of a function on a uniform mesh it is
    /// the discrete L² norm, so a radius or a funnel's width means the same on every mesh.
    #[doc(alias = "RMS")]
    pub struct RootMeanSquareNorm {}
    state: usize;
}

impl EllipsoidalNorm for RootMeanSquareNorm {}
impl RegionNorm for RootMeanSquareNorm {}

impl<T: Scalar> Norm<T> for RootMeanSquareNorm {
    fn length(&self, step: &[T]) -> T {
        norm_2(step) / T::of(step.len().max(1) as f64).sqrt()
    }

    fn shape(&self) -> Shape {
        Shape::Ellipsoid
    }

    fn precondition(&self, vector: &[T], result: &mut [T]) {
        set_scaled(result, T::of(vector.len() as f64), vector);
    }

    fn entry(&self, _: usize, offset: usize) -> T {
        if offset == 0 { T::of(self.state.max(1) as f64).recip() } else { T::zero() }
    }

    fn start(&mut self) {
        self.state = 0;
    }

    fn update(&mut self, context: &NormContext<T>) {
        self.state = context.point.x.len();
    }
}
