//! The slacks and the bound multipliers of a primal-dual method.

use serde::{Deserialize, Serialize};
use sievopt_framework::{Formulation, Point, Scalar};

/// An inequality's bounds are widened by this fraction of a negligible violation, so that a feasible
/// set with no interior gets one. Bounds on variables never are: the functions may be undefined beyond them.
const RELAXATION: f64 = 0.01;
/// `κ_d`: a linear term that keeps a variable with one bound from drifting off (Wächter and
/// Biegler 2006, §3.7).
const DAMPING: f64 = 1e-5;

/// One finite bound on the vector `v = (x, s)`.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub index: usize,
    pub value: f64,
    /// 1 for a lower bound, -1 for an upper one.
    pub sign: f64,
    pub damping: f64,
    /// Rounding may put `v` on the bound; it is then taken to be this far inside.
    least_distance: f64,
}

impl Bound {
    pub fn distance(&self, value: f64) -> f64 {
        (self.sign * (value - self.value)).max(self.least_distance)
    }
}

/// The bounds on `v = (x, s)`, where `s` has an entry for each constraint and is fixed for an equality.
pub(super) struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub bounds: Vec<Bound>,
}

impl Limits {
    pub fn new<T: Scalar>(formulation: &Formulation<T>) -> Self {
        let mut limits = Self { lower: Vec::new(), upper: Vec::new(), bounds: Vec::new() };
        limits.renew(formulation);
        limits
    }

    /// Reads the bounds again: a re-solve or a new scaling moves them.
    pub fn renew<T: Scalar>(&mut self, formulation: &Formulation<T>) {
        let (own, rows) = (formulation.bounds(), formulation.constraint_bounds());
        let (Self { lower, upper, bounds }, variables) = (self, formulation.variables());
        for (target, first, second) in [(&mut *lower, own.0, rows.0), (&mut *upper, own.1, rows.1)]
        {
            target.clear();
            target.extend(first.iter().chain(second).map(|value| value.as_f64()));
        }
        for row in (0..formulation.constraints()).filter(|&row| !formulation.is_equality(row)) {
            let margin = RELAXATION * formulation.negligible_violation(row).as_f64();
            lower[variables + row] -= margin;
            upper[variables + row] += margin;
        }
        let epsilon = T::epsilon().as_f64();
        bounds.clear();
        for index in (0..lower.len()).filter(|&index| lower[index] < upper[index]) {
            let damping =
                if lower[index].is_finite() == upper[index].is_finite() { 0.0 } else { DAMPING };
            for (value, sign) in [(lower[index], 1.0), (upper[index], -1.0)]
                .into_iter()
                .filter(|side| side.0.is_finite())
            {
                let least_distance = epsilon * value.abs().max(epsilon);
                bounds.push(Bound { index, value, sign, damping, least_distance });
            }
        }
    }

    pub fn is_fixed(&self, index: usize) -> bool {
        self.lower[index] == self.upper[index]
    }

    /// The nearest value that keeps a relative distance from the bounds (their §3.6).
    pub fn pushed_inside(&self, index: usize, value: f64, push: f64) -> f64 {
        let (lower, upper) = (self.lower[index], self.upper[index]);
        let margin = |bound: f64| {
            if bound.is_finite() { push * bound.abs().max(1.0).min(upper - lower) } else { 0.0 }
        };
        value.max(lower + margin(lower)).min(upper - margin(upper))
    }

    /// `-Σ ln(distance)`, with the damping terms.
    pub fn barrier(&self, values: &[f64]) -> f64 {
        // One logarithm for many factors: the product is flushed only before it could overflow.
        const FLUSH: f64 = 1e150;
        let (mut sum, mut product) = (0.0, 1.0);
        for bound in &self.bounds {
            let distance = bound.distance(values[bound.index]);
            sum += bound.damping * distance;
            product *= distance;
            if !(FLUSH.recip()..FLUSH).contains(&product) {
                (sum, product) = (sum - product.ln(), 1.0);
            }
        }
        sum - product.ln()
    }
}

/// The part of a step that the loop does not see.
#[derive(Clone)]
pub(super) struct Changes<T> {
    /// `Δs`; it counts only if there is a bound at all.
    pub slacks: Vec<T>,
    /// `Δz`.
    pub duals: Vec<T>,
}

/// What the method knows beyond the point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Interior {
    /// `v = (x, s)`.
    pub values: Vec<f64>,
    /// `z`, one for each bound.
    pub duals: Vec<f64>,
}

impl Interior {
    /// Forgets the point, and keeps the memory.
    pub fn cleared(mut self) -> Self {
        self.values.clear();
        self.duals.clear();
        self
    }

    /// Each bound with its distance and its multiplier.
    pub fn pairs<'a>(&'a self, limits: &'a Limits) -> impl Iterator<Item = (&'a Bound, f64, f64)> {
        limits
            .bounds
            .iter()
            .zip(&self.duals)
            .map(|(bound, &dual)| (bound, bound.distance(self.values[bound.index]), dual))
    }

    /// `Σ z · distance`.
    pub fn gap(&self, limits: &Limits) -> f64 {
        self.pairs(limits).map(|(_, distance, dual)| distance * dual).sum()
    }

    /// Whether that gap is within the tolerance.
    pub fn is_settled<T: Scalar>(
        &self,
        limits: &Limits,
        formulation: &Formulation<T>,
        point: &Point<T>,
    ) -> bool {
        let size = point.objective.abs().max(formulation.objective_unit());
        self.gap(limits) <= (formulation.tolerance() * size).as_f64()
    }

    /// Gives an interior to each equality that only the bounds of its variables can meet, as
    /// `x + y = 0` with both nonnegative, by moving its value as an inequality's bound is moved.
    pub fn relax_forcing_rows<T: Scalar>(
        &mut self,
        formulation: &Formulation<T>,
        point: &Point<T>,
    ) {
        let (lower, upper) = formulation.bounds();
        for row in (0..point.constraints.len()).filter(|&row| formulation.is_equality(row)) {
            let (target, negligible) = (
                &mut self.values[point.x.len() + row],
                formulation.negligible_violation(row).as_f64(),
            );
            for sign in [T::one(), -T::one()] {
                let change = |(column, slope): (usize, T)| {
                    let bound =
                        if sign * slope > T::zero() { lower[column] } else { upper[column] };
                    if slope.is_zero() { slope } else { slope * (bound - point.x[column]) }
                };
                let change: T = point.jacobian.row(row).map(change).sum();
                let extreme = (point.constraints[row] + change).as_f64();
                if !change.is_zero() && (extreme - *target).abs() <= negligible {
                    *target = extreme + sign.as_f64() * RELAXATION * negligible;
                    break;
                }
            }
        }
    }

    /// `c - s`.
    pub fn infeasibility<T: Scalar>(&self, point: &Point<T>, row: usize) -> f64 {
        point.constraints[row].as_f64() - self.values[point.x.len() + row]
    }
}

/// Writes the gradient in `v` of `f - yᵀ(c - s)`.
pub(super) fn lagrangian_gradient<T: Scalar>(
    point: &Point<T>,
    limits: &Limits,
    gradient: &mut [f64],
) {
    let variables = point.x.len();
    gradient.iter_mut().zip(&point.gradient).for_each(|(target, value)| *target = value.as_f64());
    for (row, multiplier) in
        point.multipliers.iter().map(|multiplier| multiplier.as_f64()).enumerate()
    {
        point
            .jacobian
            .row(row)
            .for_each(|(column, value)| gradient[column] -= multiplier * value.as_f64());
        gradient[variables + row] = if limits.is_fixed(variables + row) { 0.0 } else { multiplier };
    }
}
