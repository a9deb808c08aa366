//! The pairs that quasi-Newton models learn from.

use serde::{Deserialize, Serialize};
use sievopt_framework::vector::{add_scaled, dot, scale};
use sievopt_framework::{Point, Scalar};

/// Damping keeps `sᵀy` above this fraction of `sᵀBs` (Powell 1978).
const LEAST_CURVATURE: f64 = 0.2;

/// The previous point, and the change since: `s` in `x`, and `y` in `∇ₓL` at the new multipliers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Secant<T> {
    x: Vec<T>,
    gradient: Vec<T>,
    jacobian: Vec<T>,
    /// Pairs since the start.
    pub count: usize,
    pub step: Vec<T>,
    pub change: Vec<T>,
    /// `Bs`, which the model fills in.
    pub product: Vec<T>,
}

impl<T: Scalar> Secant<T> {
    pub fn start(&mut self, variables: usize) {
        self.x.clear();
        self.count = 0;
        for vector in [&mut self.step, &mut self.change, &mut self.product] {
            vector.resize(variables, T::zero());
        }
    }

    /// Moves on to `point`; true if that makes a pair.
    pub fn advance(&mut self, point: &Point<T>) -> bool {
        let is_pair = !self.x.is_empty() && self.x != point.x;
        if is_pair {
            for index in 0..point.x.len() {
                self.step[index] = point.x[index] - self.x[index];
                self.change[index] = point.gradient[index] - self.gradient[index];
            }
            let values = point.jacobian.values().iter().zip(&self.jacobian);
            for ((row, column), (&new, &old)) in point.jacobian.pattern().entries().zip(values) {
                self.change[column] -= point.multipliers[row] * (new - old);
            }
            self.product.fill(T::zero());
            self.count += 1;
        }
        self.x.clone_from(&point.x);
        self.gradient.clone_from(&point.gradient);
        self.jacobian.clear();
        self.jacobian.extend_from_slice(point.jacobian.values());
        is_pair
    }

    /// `sᵀy / sᵀs`, the curvature along the step, if it is positive.
    pub fn curvature(&self) -> Option<T> {
        Some(dot(&self.step, &self.change) / dot(&self.step, &self.step))
            .filter(|&value| is_usable(value))
    }

    /// Moves `y` towards `Bs` until the update keeps `B` positive definite (Nocedal and Wright 2006,
    /// Procedure 18.2). Returns `sᵀy` and `sᵀBs`, unless rounding has spoilt them.
    pub fn damp(&mut self) -> Option<(T, T)> {
        let (mut seen, modelled) = (dot(&self.step, &self.change), dot(&self.step, &self.product));
        let least = T::of(LEAST_CURVATURE) * modelled;
        if seen < least {
            let share = (modelled - least) / (modelled - seen);
            scale(&mut self.change, share);
            add_scaled(&mut self.change, T::one() - share, &self.product);
            seen = least;
        }
        (is_usable(seen)
            && is_usable(modelled)
            && is_usable(dot(&self.change, &self.change) / seen))
        .then_some((seen, modelled))
    }
}

fn is_usable<T: Scalar>(value: T) -> bool {
    value.is_normal() && value > T::zero()
}
