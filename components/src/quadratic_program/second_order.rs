//! Moves from a first-order point, along constraints whose multipliers vanish.

use sievopt_framework::vector::{dot, norm_infinity};

use super::QpStatus;
use super::factors::Change;
use super::method::{Budget, Method, Outcome};
use super::pricing::Release;
use super::ratio_test::Ray;
use super::working_set::Activity;

impl Method {
    /// Whether a release is possible and, to first order, costs nothing.
    fn is_level(&self, release: Release) -> bool {
        self.activity[release.constraint] != Activity::Free
            && self.reduced_cost(release) <= self.multiplier_noise(release.constraint)
    }

    /// Goes back towards the origin along edges on which the objective is constant, so that no
    /// variable is left far away for nothing. Tells whether the point moved.
    pub fn shorten(&mut self, budget: &Budget) -> Outcome<bool> {
        let (variables, iterations) = (self.program.variables, self.iterations);
        for constraint in 0..self.values.len() {
            let gap = self.origin[constraint] - self.values[constraint];
            let release = Release { constraint, sign: gap.signum() };
            if gap == 0.0 || !self.is_level(release) || self.violates(release) {
                continue;
            }
            self.aim(release, false);
            let (ray, direction) = (self.ray(Some(release)), &self.rates[..variables]);
            let nearest = -dot(direction, &self.values) / dot(direction, direction);
            if ray.is_flat && ray.slope <= self.slope_noise() && nearest > 0.0 {
                let ray = Ray { slope: 0.0, curvature: 0.0, limit: nearest.min(gap.abs()), ..ray };
                if let Some(step) = self.find_step(&ray).filter(|step| step.length > 0.0) {
                    self.advance(&ray, &step, budget)?;
                    self.estimate_multipliers();
                }
            }
        }
        Ok(self.iterations > iterations)
    }

    /// Follows negative curvature until there is none on the null space of the active constraints,
    /// nor along any edge that leaves one whose multiplier is zero.
    pub fn leave_saddle_points(&mut self, budget: &Budget) -> Outcome {
        if self.program.is_evidently_convex() {
            return Ok(());
        }
        let mut record = f64::INFINITY;
        loop {
            // Only a fall in the objective earns another look at the true bounds, and each look
            // at a temporary one that gains nothing removes it, so this ends.
            let objective = self.program.objective(&self.values);
            let (with_bounds, mut changed) = (objective < record, false);
            record = record.min(objective);
            for constraint in 0..self.values.len() {
                let is_held = self.activity[constraint] == Activity::Held;
                for sign in [1.0, -1.0] {
                    let release = Release { constraint, sign };
                    if (is_held || with_bounds)
                        && self.is_level(release)
                        && self.probe(release, budget)?
                    {
                        self.minimise(budget)?;
                        changed = true;
                        break;
                    }
                }
            }
            if !changed {
                return Ok(());
            }
        }
    }

    /// Acts on the curvature along a level release, and tells whether anything changed.
    fn probe(&mut self, release: Release, budget: &Budget) -> Outcome<bool> {
        let is_held = self.activity[release.constraint] == Activity::Held;
        self.aim(release, true);
        let mut ray = self.ray(Some(release));
        // Large multipliers elsewhere can hide a slope that the edge itself shows.
        let terms = self.multiplier_scale.min(norm_infinity(&self.magnitudes));
        if ray.slope > self.slope_noise() + self.program.tolerances.optimality * terms {
            return Ok(false);
        }
        ray.slope = 0.0;
        if ray.is_convex() {
            if is_held {
                self.spend(budget)?;
                self.apply(Change::Remove(release.constraint))?;
            }
            return Ok(is_held);
        }
        if ray.is_flat {
            if !self.opens_descent(release) {
                return Ok(false);
            }
            let length = norm_infinity(&self.rates[..self.program.variables]);
            ray = Ray { curvature: 0.0, limit: self.size().max(1.0) / length, ..ray };
        }
        let step = self.find_step(&ray).ok_or(QpStatus::Unbounded)?;
        // A temporary bound that is blocked both ways gives its place to the true constraint.
        let worthwhile = step.length > 0.0 || (is_held && release.sign < 0.0);
        if worthwhile {
            self.advance(&ray, &step, budget)?;
        }
        Ok(worthwhile)
    }

    /// Whether moving along a flat edge tilts another level edge downwards, as at the saddle of
    /// `xy`. The two then span a direction of negative curvature.
    fn opens_descent(&mut self, release: Release) -> bool {
        let variables = self.program.variables;
        let (of_bounds, of_rows) = self.scratch.split_at_mut(variables);
        of_bounds.fill(0.0);
        self.program.add_hessian_product(&self.rates, of_bounds);
        for (row, &rate) in of_rows.iter().enumerate().filter(|(_, rate)| **rate != 0.0) {
            self.program.rows.add_row(row, -rate, of_bounds);
        }
        let terms =
            norm_infinity(&self.program.hessian_norms) * norm_infinity(&self.rates[..variables]);
        let noise = self.program.tolerances.feasibility * terms.max(norm_infinity(of_rows));
        self.scratch.iter().enumerate().any(|(constraint, &rate)| {
            constraint != release.constraint
                && rate.abs() > noise
                && self.is_level(Release { constraint, sign: -rate.signum() })
        })
    }
}
