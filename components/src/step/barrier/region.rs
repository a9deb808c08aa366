//! The two subproblems of a composite step, in a region that narrows near the bounds.

use sievopt_framework::vector::dot;
use sievopt_framework::{Halt, Point, Scalar, StepContext};
use sievopt_numerics::linear_algebra::Factorisation;

use super::interior::{Interior, Limits};
use super::newton::{Newton, linear_change};

/// The normal step goes at most this fraction of the way to a bound.
const NORMAL_BOUNDARY_SHARE: f64 = 0.95;
/// A damped normal step is good enough once this fraction of it fits.
const FITTING: f64 = 0.9;
/// A shifted tangential step is good enough between these multiples of its radius.
const SHORTEST: f64 = 0.3;
const LONGEST: f64 = 1.5;
/// The least damping or shift that is not zero, and the factor by which either grows.
const LEAST: f64 = 1e-12;
const GROWTH: f64 = 10.0;
const MOST_FACTORISATIONS: usize = 40;

/// A step `n + t` in `v = (x, s)`, with `A = [J, -I]` the Jacobian of `c - s`.
pub(super) struct Region {
    /// The region's `M`: one for each `x`, plus `1 / distance²` for each bound.
    metric: Vec<f64>,
    /// `Σ z / distance`, and `c - s`.
    curvature: Vec<f64>,
    pub infeasibility: Vec<f64>,
    pub normal: Vec<f64>,
    pub tangential: Vec<f64>,
}

/// One entry of `A change`.
pub(super) fn change_in<T: Scalar>(point: &Point<T>, row: usize, change: &[f64]) -> f64 {
    linear_change(point, row, change) - change[point.x.len() + row]
}

impl Region {
    pub fn new(newton: &Newton) -> Self {
        let all = || newton.primal.clone();
        let infeasibility = newton.multipliers.clone();
        Self { metric: all(), curvature: all(), infeasibility, normal: all(), tangential: all() }
    }

    /// Centres the region on the point at which `newton` has just been linearised.
    pub fn centre(&mut self, newton: &Newton) {
        self.curvature.copy_from_slice(&newton.equations.curvature);
        self.infeasibility.copy_from_slice(&newton.equations.infeasibility);
        self.normal.fill(0.0);
        self.tangential.fill(0.0);
    }

    /// Sets `M`, with this weight on changes relative to the distance from a bound.
    pub fn weigh_bounds(&mut self, limits: &Limits, interior: &Interior, weight: f64) {
        let variables = self.metric.len() - self.infeasibility.len();
        self.metric[..variables].fill(1.0);
        self.metric[variables..].fill(0.0);
        for (bound, distance, _) in interior.pairs(limits) {
            self.metric[bound.index] += (weight / distance).powi(2);
        }
    }

    pub fn length(&self, change: &[f64]) -> f64 {
        weighted_squares(&self.metric, change).sqrt()
    }

    /// `changeᵀ Σ change`, the curvature that the barrier adds.
    pub fn barrier_curvature(&self, change: &[f64]) -> f64 {
        weighted_squares(&self.curvature, change)
    }

    /// Reduces `‖c - s + An‖` by Levenberg-Marquardt steps, each cut back to the region and the
    /// bounds, and damped more until one nearly fits. The best of them is kept.
    pub fn find_normal<T: Scalar>(
        &mut self,
        newton: &mut Newton,
        (point, interior): (&Point<T>, &Interior),
        radius: f64,
    ) {
        let (mut least, mut damping) = (dot(&self.infeasibility, &self.infeasibility), 0.0_f64);
        newton.equations.curvature.copy_from_slice(&self.metric);
        newton.equations.residual.fill(0.0);
        for _ in 0..if least > 0.0 { MOST_FACTORISATIONS } else { 0 } {
            let mut next = (GROWTH * damping).max(LEAST * least.min(1.0));
            if newton.factor_unshifted((point, interior), None, damping) == Factorisation::Solved {
                let length = self.length(&newton.primal);
                let inside = newton.fraction_to_boundary(interior, NORMAL_BOUNDARY_SHARE).0;
                let fraction = inside.min(radius / length);
                let left = |(row, value): (usize, &f64)| {
                    (value + fraction * change_in(point, row, &newton.primal)).powi(2)
                };
                let squares: f64 = self.infeasibility.iter().enumerate().map(left).sum();
                if squares < least {
                    least = squares;
                    let changes = self.normal.iter_mut().zip(&newton.primal);
                    changes.for_each(|(target, change)| *target = fraction * change);
                }
                if fraction >= FITTING {
                    return;
                }
                // The damping at which the step would fit, if it lay along one singular vector.
                let singular = length * length / dot(&newton.multipliers, &newton.multipliers);
                next = ((damping + singular) / fraction - singular).max(next / GROWTH * 2.0);
            }
            damping = next;
        }
    }

    /// Minimises the model at `n + t` over `At = 0` and about `‖t‖ <= radius`, by a shift `λM` that
    /// begins, if one is needed, near `shift`. Returns the shift, and leaves `newton` with the
    /// factors and the solution `n + t`.
    pub fn find_tangential<T: Scalar>(
        &mut self,
        newton: &mut Newton,
        (context, interior): (&StepContext<T>, &Interior),
        (barrier, regularisation): (f64, f64),
        (radius, earlier): (f64, f64),
    ) -> Result<f64, Halt> {
        let point = context.point;
        for (row, target) in newton.infeasibility_mut().iter_mut().enumerate() {
            *target = -change_in(point, row, &self.normal);
        }
        let (mut shift, mut too_low, mut too_high) = (0.0_f64, 0.0_f64, f64::INFINITY);
        let mut dependence = 0.0;
        for _ in 0..MOST_FACTORISATIONS {
            context.evaluator.check_clock()?;
            newton.set_target(interior, barrier, false);
            for (index, weight) in self.metric.iter().enumerate() {
                newton.equations.curvature[index] = self.curvature[index] + shift * weight;
                newton.equations.residual[index] -= shift * weight * self.normal[index];
            }
            let mut next = (GROWTH * shift).max(earlier / GROWTH).max(LEAST.sqrt());
            match newton.factor_unshifted((point, interior), Some(context.quadratic), dependence) {
                Factorisation::Solved => {
                    for (index, target) in self.tangential.iter_mut().enumerate() {
                        *target = newton.primal[index] - self.normal[index];
                    }
                    let length = self.length(&self.tangential);
                    let is_final = shift <= LEAST || shift <= 2.0 * too_low;
                    if length <= LONGEST * radius && (is_final || length >= SHORTEST * radius) {
                        return Ok(shift);
                    }
                    if length > radius {
                        too_low = shift;
                        let fall = -dot(&newton.equations.residual, &self.tangential);
                        next = shift + fall.abs() / (length * length) * (length / radius - 1.0);
                        next = next.max(1.5 * shift).max(LEAST * LEAST);
                    } else {
                        (too_high, next) = (shift, shift * length / radius / GROWTH);
                    }
                }
                Factorisation::Singular if dependence == 0.0 => {
                    (dependence, next) = (regularisation, shift);
                }
                _ => too_low = shift,
            }
            shift = if too_high <= 2.0 * too_low {
                too_high
            } else if (too_low..too_high).contains(&next) {
                next
            } else {
                (too_low * too_high).sqrt()
            };
        }
        Err(Halt::NoStep)
    }

    /// The largest fraction of `t` that uses only `share` of the way from `n` to a bound.
    pub fn fraction_to_boundary(&self, limits: &Limits, interior: &Interior, share: f64) -> f64 {
        interior.pairs(limits).fold(1.0, |fraction, (bound, distance, _)| {
            let room = share * (distance + bound.sign * self.normal[bound.index]);
            let approach = -bound.sign * self.tangential[bound.index];
            if fraction * approach > room { room / approach } else { fraction }
        })
    }
}

fn weighted_squares(weights: &[f64], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value * value).sum()
}
