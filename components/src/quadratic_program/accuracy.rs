//! What counts as zero, and the removal of rounding errors from an iterate.

use sievopt_framework::vector::{add_scaled, all_finite, clamp, norm_infinity};

use super::factors::System;
use super::method::{Method, Phase};
use super::scaled::ScaledProgram;
use super::working_set::Activity;

/// The relative error that updates leave in an iterate: some tens of roundings.
const DRIFT: f64 = 1e-14;
/// However large the other variables, a constraint is not at a bound if it is further than this.
const LARGEST_DRIFT: f64 = 1e-9;
/// The roundings, of a quantity of order one, that a right-hand side is taken to carry: with the
/// row normalised, and as it was given.
const SCALED_ROUNDINGS: f64 = 256.0;
const UNSCALED_ROUNDINGS: f64 = 4.0;
/// A correction may raise the infeasibility to this fraction of what is allowed.
const HARMLESS: f64 = 1e-2;
/// Steps of iterative refinement on the active rows.
const REFINEMENTS: usize = 2;

/// Relative tolerances. Each is the larger of what the arithmetic and the data can resolve.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tolerances {
    /// The precision of the data.
    pub epsilon: f64,
    /// A multiplier or a slope, against the terms that it is the sum of.
    pub optimality: f64,
    /// A violation, against the terms of the row.
    pub feasibility: f64,
    /// The rate at which a constraint changes, against the length of the direction.
    pub pivot: f64,
    /// What is left of a row after projection on the null space of others.
    pub dependence: f64,
    /// The same in a guess of the working set, from which rows can be dropped at no risk.
    pub guessed_dependence: f64,
    /// A curvature, against the terms that it is the sum of.
    pub curvature: f64,
}

impl Tolerances {
    pub fn new(epsilon: f64) -> Self {
        let pivot = f64::max(1e-11, 8.0 * epsilon);
        Self {
            epsilon,
            optimality: f64::max(1e-13, 2.0 * epsilon),
            feasibility: f64::max(1e-9, 64.0 * epsilon),
            pivot,
            dependence: pivot / 16.0,
            guessed_dependence: epsilon.sqrt(),
            curvature: f64::max(1e-14, epsilon),
        }
    }
}

/// The distance within which a constraint is at `bound`, when the iterate has the given size.
#[inline]
pub(super) fn drift(bound: f64, size: f64) -> f64 {
    DRIFT * bound.abs() + (DRIFT * size).min(LARGEST_DRIFT)
}

impl Method {
    /// `‖x‖∞`.
    pub fn size(&self) -> f64 {
        norm_infinity(&self.values[..self.program.variables])
    }

    /// The bound at which the working set keeps a constraint.
    #[inline]
    pub fn target(&self, constraint: usize) -> Option<f64> {
        match self.activity[constraint] {
            Activity::Lower => Some(self.program.lower[constraint]),
            Activity::Upper => Some(self.program.upper[constraint]),
            Activity::Free | Activity::Held => None,
        }
    }

    /// Decides from the values which constraints the phase charges as violated.
    pub fn classify(&mut self) {
        let (size, hard) = (self.size(), self.hard_constraints());
        for (constraint, &value) in self.values.iter().enumerate() {
            let (violation, side) =
                (self.program.violation(constraint, value), self.sides[constraint]);
            let exempt = constraint < hard && self.phase == Phase::Optimality;
            let kink = if side < 0 { &self.program.lower } else { &self.program.upper }[constraint];
            self.sides[constraint] = if exempt || self.target(constraint).is_some() {
                0
            } else if violation.abs() > drift(value, size) {
                violation.signum() as i8
            } else if constraint >= hard && (value - kink).abs() <= drift(value, size) {
                // At a kink either side is right, and the multipliers rest on the present one.
                side
            } else {
                0
            };
        }
    }

    /// Stops charging the hard constraints that have reached their bounds.
    pub fn absolve(&mut self) {
        let size = self.size();
        for constraint in 0..self.hard_constraints() {
            let (value, side) = (self.values[constraint], f64::from(self.sides[constraint]));
            if side != 0.0 && side * self.program.violation(constraint, value) <= drift(value, size)
            {
                self.sides[constraint] = 0;
            }
        }
    }

    /// The largest error in an active or hard constraint, as a multiple of what rounding explains.
    pub fn infeasibility(&self) -> f64 {
        if !all_finite(&self.values) {
            return f64::INFINITY;
        }
        let (size, hard) = (self.size(), self.hard_constraints());
        let Tolerances { feasibility, pivot, .. } = self.program.tolerances;
        // What rates too small to pivot on can add up to.
        let unseen = (pivot * size).min(feasibility);
        let mut worst = 0.0_f64;
        for (constraint, &value) in self.values.iter().enumerate() {
            let error = match self.target(constraint) {
                Some(target) => value - target,
                None if constraint < hard => self.program.violation(constraint, value),
                None => 0.0,
            };
            if error != 0.0 {
                let allowed = self.allowance(constraint, size, feasibility) + unseen;
                worst = worst.max(error.abs() / allowed);
            }
        }
        worst
    }

    /// The error in a constraint that is put down to rounding, given the share of its own terms.
    fn allowance(&self, constraint: usize, size: f64, share: f64) -> f64 {
        let ScaledProgram { variables, rows, row_scales, tolerances, .. } = &self.program;
        let (terms, scale) = match constraint.checked_sub(*variables) {
            Some(row) => (rows.row_magnitude(row, &self.values), row_scales[row]),
            None => (self.values[constraint].abs(), 1.0),
        };
        let inherent = tolerances.epsilon * SCALED_ROUNDINGS.max(UNSCALED_ROUNDINGS * scale);
        share * terms + DRIFT * size + inherent
    }

    /// At a minimiser of the violation, widens the rows by their rounding errors if the multipliers
    /// show that this may remove it: nearly dependent rows magnify such errors. Tells if it did.
    pub fn widen_rows(&mut self) -> bool {
        let (size, rows) = (self.size(), self.program.variables..self.hard_constraints());
        let width =
            |method: &Self, row| method.allowance(row, size, method.program.tolerances.optimality);
        let violation = |at| self.program.violation(at, self.values[at]).abs();
        let relief = |row: usize| {
            width(self, row) * (self.multipliers[row].abs() + f64::from(self.sides[row].abs()))
        };
        if (0..rows.end).map(violation).sum::<f64>() > rows.clone().map(relief).sum::<f64>() {
            return false;
        }
        for row in rows {
            let width = width(self, row);
            self.program.lower[row] -= width;
            self.program.upper[row] += width;
        }
        true
    }

    /// Moves to where the working set holds. The move is conjugate to the free directions, and
    /// with `minimise` it also goes to the minimiser along them.
    pub fn move_onto_working_set(&mut self, minimise: bool) {
        let variables = self.program.variables;
        for variable in 0..variables {
            self.values[variable] = self.target(variable).unwrap_or(self.values[variable]);
        }
        self.program.complete(&mut self.values);
        for constraint in 0..self.values.len() {
            let target = self.target(constraint);
            self.right_side[constraint] = target.map_or(0.0, |to| to - self.values[constraint]);
        }
        if minimise {
            self.evaluate_gradient();
        } else if self.right_side.iter().all(|&shift| shift == 0.0) {
            return;
        }
        let system =
            System { force: minimise.then_some(&self.gradient), shifts: Some(&self.right_side) };
        self.factors.solve(&self.program, &self.activity, system, &mut self.rates, None);
        add_scaled(&mut self.values[..variables], 1.0, &self.rates);
        self.program.complete(&mut self.values);
    }

    pub fn clamp_to_bounds(&mut self) {
        for variable in 0..self.program.variables {
            let (lower, upper) = (self.program.lower[variable], self.program.upper[variable]);
            let value = self.values[variable];
            self.values[variable] =
                if value.is_finite() { clamp(value, lower, upper) } else { self.origin[variable] };
        }
        self.program.complete(&mut self.values);
    }

    /// Makes the active rows hold to rounding, and tells whether the point is feasible.
    pub fn polish(&mut self) -> bool {
        self.clamp_to_bounds();
        let mut error = self.infeasibility();
        for _ in 0..REFINEMENTS {
            if error <= f64::EPSILON / self.program.tolerances.feasibility && self.rows_are_exact()
            {
                break;
            }
            self.scratch.copy_from_slice(&self.values);
            self.move_onto_working_set(false);
            self.clamp_to_bounds();
            let refined = self.infeasibility();
            if refined > error.max(HARMLESS) {
                self.values.copy_from_slice(&self.scratch);
                break;
            }
            error = refined;
        }
        error <= 1.0
    }

    /// Whether each active row is within the rounding error of its own evaluation.
    fn rows_are_exact(&self) -> bool {
        let variables = self.program.variables;
        (variables..self.values.len()).all(|row| {
            let terms = || self.program.rows.row_magnitude(row - variables, &self.values);
            self.target(row)
                .is_none_or(|to| (to - self.values[row]).abs() <= 2.0 * f64::EPSILON * terms())
        })
    }

    /// Whether the origin is feasible and has the lower objective.
    pub fn is_worse_than_origin(&self) -> bool {
        let holds = |row: usize| self.program.violation(row, self.origin[row]) == 0.0;
        if !(self.program.variables..self.hard_constraints()).all(holds) {
            return false;
        }
        let reference = self.program.objective(&self.origin);
        self.program.objective(&self.values) > reference + DRIFT * reference.abs()
    }
}
