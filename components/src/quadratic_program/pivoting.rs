//! The iteration: a direction, a step along it, and a change of the working set.

use sievopt_framework::vector::{add_scaled, all_finite, dot};

use super::QpStatus;
use super::factors::{Change, System};
use super::method::{Budget, Method, Outcome, Phase};
use super::pricing::Release;
use super::ratio_test::{Ray, Step};
use super::working_set::Activity;

/// After this many full Newton steps on one working set, what is left is rounding error.
const NEWTON_STEPS: usize = 3;
/// The solve has stalled once this many updates of the factors have failed.
const REPAIRS: usize = 50;
/// A direction that misses its own constraint's rate by this much comes from a working set that is
/// as good as dependent.
const AIMING_ERROR: f64 = 1e-2;
/// An exchange along negative curvature must keep this share of its pivot.
const EXCHANGE_MARGIN: f64 = 0.5;

impl Method {
    /// Descends to a first-order point of the phase's objective.
    pub fn minimise(&mut self, budget: &Budget) -> Outcome {
        let mut newton_steps = 0;
        self.rejected.clear();
        self.rejected.reserve(self.activity.len());
        self.ratio_test.reset(self.values.len());
        while self.phase == Phase::Optimality || !self.is_feasible() {
            let stationary = self.estimate_multipliers();
            if !all_finite(&self.multipliers) {
                return Err(QpStatus::Stalled);
            }
            if !stationary && newton_steps < NEWTON_STEPS && self.has_free_directions() {
                match self.take_newton_step(budget)? {
                    Some(step) if step.changes_piece() => newton_steps = 0,
                    Some(_) => newton_steps += 1,
                    None => newton_steps = NEWTON_STEPS,
                }
                continue;
            }
            loop {
                let Some(release) = self.choose_release() else { return Ok(()) };
                if self.descend_along(release, budget)? {
                    break;
                }
                self.rejected.push(release.constraint);
            }
            newton_steps = 0;
        }
        Ok(())
    }

    fn has_free_directions(&self) -> bool {
        let working = self.activity.iter().filter(|&&activity| activity != Activity::Free);
        working.count() < self.program.variables
    }

    fn take_newton_step(&mut self, budget: &Budget) -> Outcome<Option<Step>> {
        self.program.complete(&mut self.rates);
        let mut ray = self.ray(None);
        if self.phase == Phase::Optimality {
            // Exact for Newton's direction, and free of the cancellation in gᵀp.
            ray.slope = -ray.curvature;
        }
        if ray.slope >= 0.0 {
            return Ok(None);
        }
        let Some(step) = self.find_step(&ray) else { return Ok(None) };
        self.advance(&ray, &step, budget)?;
        Ok(Some(step))
    }

    /// Follows a release if it truly descends, and tells whether anything changed.
    fn descend_along(&mut self, release: Release, budget: &Budget) -> Outcome<bool> {
        self.aim(release, false);
        if (self.rates[release.constraint] - release.sign).abs() > AIMING_ERROR {
            self.rejected.clear();
            return self.repair(self.program.tolerances.guessed_dependence).map(|()| true);
        }
        let ray = self.ray(Some(release));
        if ray.slope >= -self.slope_noise() {
            return Ok(false);
        }
        match self.find_step(&ray) {
            Some(step) => self.advance(&ray, &step, budget).map(|()| true),
            None if self.phase == Phase::Optimality => Err(QpStatus::Unbounded),
            None => Ok(false),
        }
    }

    /// The size below which the slope along the direction cannot be told from zero.
    pub fn slope_noise(&self) -> f64 {
        let terms = self.magnitudes.iter().zip(&self.rates).map(|(size, rate)| size * rate.abs());
        self.program.tolerances.optimality * terms.sum::<f64>()
    }

    /// Sets the direction that moves one working constraint alone, and is conjugate to the free
    /// directions. If asked, the rates of the rows' multipliers are left in the scratch vector.
    pub fn aim(&mut self, release: Release, with_multipliers: bool) {
        self.right_side.fill(0.0);
        self.right_side[release.constraint] = release.sign;
        let system = System { force: None, shifts: Some(&self.right_side) };
        let multipliers = with_multipliers.then_some(&mut self.scratch[..]);
        self.factors.solve(&self.program, &self.activity, system, &mut self.rates, multipliers);
        self.program.complete(&mut self.rates);
    }

    /// Describes the phase's objective along the direction.
    pub fn ray(&self, release: Option<Release>) -> Ray {
        let curvature = self.program.curvature(&self.rates);
        Ray {
            release,
            slope: dot(&self.gradient, &self.rates) + release.map_or(0.0, |it| self.toll(it)),
            curvature,
            is_flat: curvature.abs() <= self.program.curvature_noise(&self.rates),
            limit: f64::INFINITY,
        }
    }

    /// Takes a step, and brings the working set and its factors up to date.
    pub fn advance(&mut self, ray: &Ray, step: &Step, budget: &Budget) -> Outcome {
        self.spend(budget)?;
        self.rejected.clear();
        add_scaled(&mut self.values, step.length, &self.rates);
        if let Some(release) = ray.release {
            if self.violates(release) {
                self.sides[release.constraint] = release.sign as i8;
            }
            self.activity[release.constraint] = Activity::Held;
        }
        self.ratio_test.commit(step, &self.rates, &mut self.sides);
        let change = self.choose_change(ray, step);
        if let Some((constraint, activity)) = step.blocker {
            self.activity[constraint] = activity;
            self.sides[constraint] = 0;
            self.values[constraint] = self.target(constraint).unwrap_or(self.values[constraint]);
        }
        if self.phase == Phase::Feasibility {
            self.absolve();
        }
        change.map_or(Ok(()), |change| self.apply(change))
    }

    /// The change after which the Hessian is still positive definite on the null space. A released
    /// constraint that cannot leave yet stays held at its new value.
    fn choose_change(&mut self, ray: &Ray, step: &Step) -> Option<Change> {
        let leaving = ray.release.map(|release| release.constraint);
        match (leaving, step.blocker.map(|blocker| blocker.0)) {
            (None, entering) => entering.map(Change::Add),
            (Some(leaving), None) => ray.is_convex().then_some(Change::Remove(leaving)),
            (Some(leaving), Some(entering)) if leaving == entering => None,
            (Some(leaving), Some(entering)) if self.can_exchange(ray, entering) => {
                Some(Change::Exchange { leaving, entering })
            }
            (Some(_), Some(entering)) => Some(Change::Add(entering)),
        }
    }

    /// With `a` the entering normal and `σ = aᵀZ(ZᵀHZ)⁻¹Zᵀa`, an exchange keeps the inertia if
    /// `(aᵀp)² + σ pᵀHp > 0`. If it does not, `σ > 0`, so `a` is independent of the working set.
    fn can_exchange(&mut self, ray: &Ray, entering: usize) -> bool {
        if ray.is_flat || ray.curvature > 0.0 || !self.has_free_directions() {
            return true;
        }
        self.right_side.fill(0.0);
        self.program.add_normal(entering, -1.0, &mut self.right_side);
        let system = System { force: Some(&self.right_side), shifts: None };
        self.factors.solve(&self.program, &self.activity, system, &mut self.scratch, None);
        let sigma = self.program.curvature(&self.scratch);
        -ray.curvature * sigma <= (1.0 - EXCHANGE_MARGIN) * self.rates[entering].powi(2)
    }

    /// Updates the factors, or computes them afresh if that fails.
    pub fn apply(&mut self, change: Change) -> Outcome {
        if let Change::Remove(leaving) | Change::Exchange { leaving, .. } = change {
            self.activity[leaving] = Activity::Free;
        }
        if self.factors.update(&self.program, &self.activity, change) {
            return Ok(());
        }
        self.repair(self.program.tolerances.dependence)
    }

    fn repair(&mut self, dependence: f64) -> Outcome {
        self.repairs += 1;
        if self.repairs > REPAIRS {
            return Err(QpStatus::Stalled);
        }
        self.factorise(dependence)
    }

    /// Factorises the working set, changing it where it is dependent or its curvature is wrong.
    pub fn factorise(&mut self, dependence: f64) -> Outcome {
        let done = self.factors.factorise(&self.program, &mut self.activity, dependence);
        if done { Ok(()) } else { Err(QpStatus::Stalled) }
    }
}
