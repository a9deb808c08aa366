//! Multipliers, and the choice of the constraint that leaves the working set.

use sievopt_framework::vector::{add_scaled, clamp, norm_infinity};

use super::QpStatus;
use super::factors::System;
use super::method::{Method, Outcome, Phase};
use super::working_set::Activity;

/// A move of one constraint away from where the working set keeps it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Release {
    pub constraint: usize,
    /// 1 to increase its value, -1 to decrease it.
    pub sign: f64,
}

impl Method {
    /// Computes the gradient of the phase's objective.
    pub fn evaluate_gradient(&mut self) {
        let variables = self.program.variables;
        for variable in 0..variables {
            let mut sum = f64::from(self.sides[variable]);
            let mut magnitude = sum.abs();
            if self.phase == Phase::Optimality {
                sum = self.program.gradient[variable];
                magnitude = sum.abs();
                for &(column, value) in self.program.hessian.row(variable) {
                    let term = value * self.values[column];
                    sum += term;
                    magnitude += term.abs();
                }
            }
            (self.gradient[variable], self.magnitudes[variable]) = (sum, magnitude);
        }
        for row in (variables..self.sides.len()).filter(|&row| self.sides[row] != 0) {
            let price = f64::from(self.sides[row]) * self.price(row);
            for &(column, value) in self.program.rows.row(row - variables) {
                self.gradient[column] += price * value;
                self.magnitudes[column] += (price * value).abs();
            }
        }
    }

    /// Computes the multipliers, and tells whether the point is stationary on the working set.
    /// If it is not, the direction is Newton's.
    pub fn estimate_multipliers(&mut self) -> bool {
        let variables = self.program.variables;
        self.evaluate_gradient();
        self.multipliers[..variables].copy_from_slice(&self.gradient);
        self.multipliers[variables..].fill(0.0);
        self.multiplier_scale = 0.0;
        if self.phase == Phase::Optimality {
            self.peak_magnitude = self.peak_magnitude.max(norm_infinity(&self.magnitudes));
        }
        // The second solve sees only the residual of the first, so that its direction lies in
        // the null space to its own precision, and not merely to that of the gradient.
        let has_rows = self.activity[variables..].iter().any(|&row| row != Activity::Free);
        if has_rows {
            self.refine_multipliers();
        }
        if self.is_stationary() {
            return true;
        }
        self.refine_multipliers();
        self.is_stationary()
    }

    fn refine_multipliers(&mut self) {
        let variables = self.program.variables;
        let (residual, of_rows) = self.multipliers.split_at_mut(variables);
        let (system, change) = (System { force: Some(residual), shifts: None }, &mut self.scratch);
        self.factors.solve(&self.program, &self.activity, system, &mut self.rates, Some(change));
        add_scaled(of_rows, 1.0, &change[variables..]);
        let mut scale = 0.0_f64;
        for (row, &change) in change[variables..].iter().enumerate() {
            if self.activity[variables + row] != Activity::Free {
                scale = scale.max(of_rows[row].abs());
                for &(column, value) in self.program.rows.row(row) {
                    residual[column] -= change * value;
                    if self.activity[column] == Activity::Free {
                        scale = scale.max(self.magnitudes[column]);
                    }
                }
            }
        }
        self.multiplier_scale = scale;
    }

    fn is_stationary(&self) -> bool {
        (0..self.program.variables).all(|variable| {
            self.activity[variable] != Activity::Free
                || self.multipliers[variable].abs() <= self.multiplier_noise(variable)
        })
    }

    /// The size below which a multiplier cannot be told from zero.
    #[inline]
    pub fn multiplier_noise(&self, constraint: usize) -> f64 {
        let own = self.magnitudes.get(constraint).unwrap_or(&0.0);
        self.program.tolerances.optimality * (own + self.multiplier_scale)
    }

    /// Whether a release takes its constraint out of its bounds.
    #[inline]
    pub fn violates(&self, Release { constraint, sign }: Release) -> bool {
        let bounds = if sign > 0.0 { &self.program.upper } else { &self.program.lower };
        self.target(constraint) == Some(bounds[constraint])
    }

    /// What a release pays for the violation that it starts.
    #[inline]
    pub fn toll(&self, release: Release) -> f64 {
        if self.violates(release) { self.price_of_leaving(release.constraint) } else { 0.0 }
    }

    /// The slope of the phase's objective along a release.
    #[inline]
    pub fn reduced_cost(&self, release: Release) -> f64 {
        release.sign * self.multipliers[release.constraint] + self.toll(release)
    }

    /// The release of the steepest slope (Dantzig's rule), if any descends.
    pub fn choose_release(&self) -> Option<Release> {
        let (mut best, mut steepest) = (None, 0.0);
        for (constraint, &multiplier) in self.multipliers.iter().enumerate() {
            if -multiplier.abs() < steepest && self.activity[constraint] != Activity::Free {
                let release = Release { constraint, sign: -multiplier.signum() };
                let slope = self.reduced_cost(release);
                if slope < steepest.min(-self.multiplier_noise(constraint))
                    && !self.rejected.contains(&constraint)
                {
                    (best, steepest) = (Some(release), slope);
                }
            }
        }
        best
    }

    /// Gives the multipliers their exact signs and limits, and the violated rows theirs. Then
    /// checks, apart from the factors, that they show the point to be stationary.
    pub fn finish_multipliers(&mut self) -> Outcome {
        let (variables, mut terms) = (self.program.variables, norm_infinity(&self.magnitudes));
        let mut residual = std::mem::take(&mut self.scratch);
        residual[..variables].copy_from_slice(&self.program.gradient);
        self.program.add_hessian_product(&self.values, &mut residual);
        for constraint in 0..self.multipliers.len() {
            let multiplier = if self.target(constraint).is_some() {
                let toll = |sign| self.toll(Release { constraint, sign });
                clamp(self.multipliers[constraint], -toll(1.0), toll(-1.0))
            } else {
                f64::from(-self.sides[constraint]) * self.price(constraint)
            };
            self.multipliers[constraint] = multiplier;
            if multiplier != 0.0 {
                terms = terms.max(multiplier.abs());
                self.program.add_normal(constraint, -multiplier, &mut residual);
            }
        }
        self.scratch = residual;
        // Where the solution is zero, the terms themselves are what rounding left of earlier ones.
        let allowed =
            self.program.tolerances.feasibility * terms.max(f64::EPSILON * self.peak_magnitude);
        if norm_infinity(&self.scratch[..variables]) <= allowed {
            Ok(())
        } else {
            Err(QpStatus::Stalled)
        }
    }
}
