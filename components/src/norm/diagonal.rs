//! A norm that gives each variable its own scale.

use sievopt_framework::pairing::{EllipsoidalNorm, RegionNorm};
use sievopt_framework::vector::norm_2;
use sievopt_framework::{Error, Formulation, Norm, NormContext, Scalar, Shape};

use crate::parameters::{POSITIVE, component};

component! {
    /// `‖v‖² = Σ Mᵢ vᵢ²`, with `M` the diagonal of the model's matrix: of `JᵀJ` for Gauss-Newton
    /// (Gould and Toint 2003, §2.1). Violations are measured in l2.
    pub struct DiagonalNorm<T: Scalar = f64> {
        /// If not empty, your own `M`, which stays fixed: one weight for each free variable.
        weights: Vec<f64> = Vec::new(),
        /// Whether each entry is the largest seen so far, so that a variable whose column fades is
        /// not let loose (Moré 1978, (6.3)). Gould and Toint take the current diagonal.
        running_maximum: bool = true,
    }
    state: Vec<T>;
    scratch: Vec<T>;
}

impl<T: Scalar> EllipsoidalNorm for DiagonalNorm<T> {}
impl<T: Scalar> RegionNorm for DiagonalNorm<T> {}

impl<T: Scalar> Norm<T> for DiagonalNorm<T> {
    fn length(&self, step: &[T]) -> T {
        step.iter()
            .enumerate()
            .map(|(row, &value)| self.entry(row, 0) * value * value)
            .sum::<T>()
            .sqrt()
    }

    fn violation(&self, violations: &[T]) -> T {
        norm_2(violations)
    }

    fn shape(&self) -> Shape {
        Shape::Ellipsoid
    }

    fn precondition(&self, vector: &[T], result: &mut [T]) {
        result
            .iter_mut()
            .enumerate()
            .for_each(|(row, result)| *result = vector[row] / self.entry(row, 0));
    }

    fn entry(&self, row: usize, _: usize) -> T {
        self.state.get(row).copied().unwrap_or(T::one())
    }

    fn start(&mut self) {
        self.state.clear();
        self.state.extend(self.weights.iter().map(|&weight| T::of(weight)));
    }

    fn update(&mut self, context: &NormContext<T>) {
        if !self.weights.is_empty() {
            // The weights are in the user's units.
            let pairs = self.weights.iter().zip(context.formulation.variable_factors());
            self.state.clear();
            self.state.extend(pairs.map(|(&weight, &factor)| T::of(weight) * factor * factor));
            return;
        }
        self.scratch.clear();
        self.scratch.resize(context.point.x.len(), T::zero());
        super::add_band(context.quadratic, 0, &mut self.scratch);
        self.state.resize(self.scratch.len(), T::zero());
        for (weight, diagonal) in self.state.iter_mut().zip(&self.scratch) {
            let largest =
                if self.running_maximum { weight.max(diagonal.abs()) } else { diagonal.abs() };
            *weight = if largest.is_normal() { largest } else { T::one() };
        }
    }

    fn validate(&self) -> Result<(), Error> {
        self.weights
            .iter()
            .try_for_each(|&weight| POSITIVE.check("DiagonalNorm", "weights", weight))
    }

    fn suits(&self, formulation: &Formulation<T>) -> Result<(), Error> {
        match self.weights.len() {
            0 => formulation.require_jacobian("a diagonal norm with no weights"),
            found => {
                Error::check_length("`weights` of DiagonalNorm", formulation.variables(), found)
            }
        }
    }
}
