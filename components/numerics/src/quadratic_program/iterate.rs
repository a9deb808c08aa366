//! The point of the active-set method, and where it stands with each constraint.

use sievopt_framework::vector::{all_finite, clamp, norm_infinity};

use super::rows::{Rows as _, refill};
use super::scaled::ScaledProgram;
use super::tolerances::{DRIFT, Tolerances, drift};
use super::working_set::Activity;

/// The roundings, of a quantity of order one, that a right-hand side is taken to carry: with the
/// row normalised, and as it was given.
const SCALED_ROUNDINGS: f64 = 256.0;
const UNSCALED_ROUNDINGS: f64 = 4.0;

/// What is being minimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// The violation of the hard constraints. Those that hold go on holding.
    #[default]
    Feasibility,
    /// The objective, elastic terms included.
    Optimality,
}

/// A move of one constraint away from where the working set keeps it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Release {
    pub constraint: usize,
    /// 1 to increase its value, -1 to decrease it.
    pub sign: f64,
}

/// Vectors have an entry for each constraint: the variables, and then the rows.
#[derive(Debug, Default)]
pub(super) struct Iterate {
    pub program: ScaledProgram,
    pub phase: Phase,
    /// `x` and `Ax`.
    pub values: Vec<f64>,
    pub activity: Vec<Activity>,
    /// -1 for a constraint that is charged as below its bounds, 1 as above, and otherwise 0.
    pub sides: Vec<i8>,
    /// The values at the point within the bounds that is nearest to zero.
    pub origin: Vec<f64>,
}

impl Iterate {
    /// Sizes the vectors for the program.
    pub fn prepare(&mut self) {
        let Self { program, values, activity, sides, origin, .. } = self;
        refill(activity, program.constraints(), Activity::Free);
        refill(sides, program.constraints(), 0);
        refill(values, program.constraints(), 0.0);
        refill(origin, program.constraints(), 0.0);
        (0..program.variables).for_each(|variable| origin[variable] = program.origin(variable));
        program.complete(origin);
    }

    /// Whether no hard constraint is charged as violated.
    pub fn is_feasible(&self) -> bool {
        self.sides[..self.hard_constraints()].iter().all(|&side| side == 0)
    }

    /// The constraints before this one must hold; the rest are elastic.
    pub fn hard_constraints(&self) -> usize {
        if self.program.elastic.is_some() { self.program.variables } else { self.values.len() }
    }

    /// The slope of the phase's objective in the violation of a constraint.
    #[inline]
    pub fn price(&self, constraint: usize) -> f64 {
        match (self.phase, self.program.weight(constraint)) {
            (Phase::Feasibility, Some(_)) => 0.0,
            (_, weight) => weight.unwrap_or(1.0),
        }
    }

    /// As [`Self::price`], for a constraint that holds now: infinite if it must go on holding.
    #[inline]
    pub fn price_of_leaving(&self, constraint: usize) -> f64 {
        if constraint < self.hard_constraints() { f64::INFINITY } else { self.price(constraint) }
    }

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

    /// Whether a release takes its constraint out of its bounds.
    #[inline]
    pub fn violates(&self, Release { constraint, sign }: Release) -> bool {
        let bounds = if sign > 0.0 { &self.program.upper } else { &self.program.lower };
        self.target(constraint) == Some(bounds[constraint])
    }

    /// What a release pays for the violation that it starts.
    #[inline]
    pub fn elastic_penalty(&self, release: Release) -> f64 {
        if self.violates(release) { self.price_of_leaving(release.constraint) } else { 0.0 }
    }

    /// The bound that a variable is at, or else `inside`.
    pub fn resting_activity(&self, variable: usize, inside: Activity) -> Activity {
        match self.values[variable] {
            value if value == self.program.lower[variable] => Activity::Lower,
            value if value == self.program.upper[variable] => Activity::Upper,
            _ => inside,
        }
    }

    /// Fits a working set from another program to the bounds of this one.
    pub fn adapt_working_set(&mut self) {
        for constraint in 0..self.activity.len() {
            let is_equality = self.program.lower[constraint] == self.program.upper[constraint];
            if is_equality && constraint < self.hard_constraints() {
                self.activity[constraint] = Activity::Lower;
            } else if self.activity[constraint] == Activity::Held
                || self.target(constraint).is_some_and(f64::is_infinite)
            {
                self.activity[constraint] = match constraint < self.program.variables {
                    true => self.resting_activity(constraint, Activity::Held),
                    false => Activity::Free,
                };
            }
        }
    }

    pub fn has_free_directions(&self) -> bool {
        let working = self.activity.iter().filter(|&&activity| activity != Activity::Free);
        working.count() < self.program.variables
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
    pub fn drop_satisfied(&mut self) {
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

    /// The error in a constraint that is put down to rounding, given the fraction of its own terms.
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
    pub fn widen_rows(&mut self, multipliers: &[f64]) -> bool {
        let (size, rows) = (self.size(), self.program.variables..self.hard_constraints());
        let width =
            |method: &Self, row| method.allowance(row, size, method.program.tolerances.optimality);
        let violation = |at| self.program.violation(at, self.values[at]).abs();
        let relief = |row: usize| {
            width(self, row) * (multipliers[row].abs() + f64::from(self.sides[row].abs()))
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

    /// The sum of the violations, beyond rounding.
    pub fn total_violation(&self, values: &[f64]) -> f64 {
        if !all_finite(values) {
            return f64::INFINITY;
        }
        let noise =
            self.program.tolerances.pivot * norm_infinity(&values[..self.program.variables]);
        let excess = |(at, &value)| (self.program.violation(at, value).abs() - noise).max(0.0);
        values.iter().enumerate().map(excess).sum()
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

    /// Whether each active row is within the rounding error of its own evaluation.
    pub fn rows_are_exact(&self) -> bool {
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
