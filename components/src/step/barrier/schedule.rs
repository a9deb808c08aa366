//! How the barrier parameter falls.

use serde::{Deserialize, Serialize};

/// `κ_ε`: a barrier problem is solved when its error is within this multiple of `μ`.
const ACCURACY: f64 = 10.0;
/// `μ⁺ = min(κ_μ μ, μ^θ_μ)` (Wächter and Biegler 2006, (7)).
const FACTOR: f64 = 0.2;
const POWER: f64 = 1.5;
/// The free mode lasts while the error falls below this fraction of one of its last few values.
const PROGRESS: f64 = 0.9999;
const REFERENCES: usize = 4;
/// The monotone mode takes over at this fraction of the mean complementarity.
const RESUMED_SHARE: f64 = 0.8;
/// A point is on the central path if its error is within this multiple of `μ`. It is ours: with
/// `κ_ε` in its place, problems of bang-bang control took three times the iterations.
const CENTRAL: f64 = 0.5;

/// Steps stay short when `μ` has fallen far below the error, since the point then hugs its bounds.
/// After this many steps in a row below this length, `μ` is raised by this factor, up to one.
const SHORT_STEPS: u32 = 5;
const SHORT_LENGTH: f64 = 0.05;
const RAISE: f64 = 100.0;

/// A full Newton step that leaves more than this fraction of a small residual has met rounding error.
const STAGNATION: f64 = 0.5;

/// The least `μ` is only an estimate of what the test of success needs. After this many full steps
/// at it the run is still waiting for something, so it is lowered by this factor, a few times.
const STEPS_AT_FLOOR: u32 = 3;
const DEEPENING: f64 = 0.1;
const MOST_DEEPENINGS: u32 = 3;

/// The rule for the barrier parameter `μ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BarrierUpdate {
    /// `μ` falls once its barrier problem is roughly solved (Fiacco and McCormick 1968).
    Monotone,
    /// A predictor step chooses `μ` anew in each iteration, for as long as the KKT error falls; when
    /// it does not, the monotone rule takes over until it does (Nocedal, Wächter and Waltz 2009).
    Adaptive,
}

/// How far a point is from the central path.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    /// The largest entry of the Lagrangian's gradient.
    pub stationarity: f64,
    /// In stationarity and feasibility together.
    pub residual: f64,
    /// The least, the mean and the largest `z · distance`.
    pub products: [f64; 3],
    /// The divisor of errors in those.
    pub scale: f64,
}

impl Errors {
    fn at(&self, barrier: f64) -> f64 {
        self.residual.max((self.products[2] - barrier).max(barrier - self.products[0]) / self.scale)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// `μ`.
    pub barrier: f64,
    /// Whether a predictor chooses `μ`.
    pub is_free: bool,
    /// The previous step was too short to change anything.
    pub is_stuck: bool,
    references: [Option<f64>; REFERENCES],
    /// Short steps in a row.
    short_steps: u32,
    /// The residual before the latest step, unless that step was shortened.
    #[serde(default)]
    residual: Option<f64>,
    /// Full steps that were taken at the least `μ`.
    #[serde(default)]
    steps_at_floor: u32,
}

impl Schedule {
    pub fn new(barrier: f64, update: BarrierUpdate) -> Self {
        Self { barrier, is_free: update == BarrierUpdate::Adaptive, ..Self::default() }
    }

    /// The residual, or zero if it is within the tolerance and only rounding keeps it from falling.
    /// Such a residual must not hold `μ` up, or the complementarity error would stay as well.
    pub fn beyond_rounding(&mut self, residual: f64, tolerance: f64) -> f64 {
        let is_stagnant =
            self.residual.replace(residual).is_some_and(|old| residual > STAGNATION * old);
        if is_stagnant && residual <= tolerance { 0.0 } else { residual }
    }

    /// Chooses the mode and, in the monotone one, `μ`.
    pub fn update(&mut self, update: BarrierUpdate, errors: Errors, least: f64) {
        let error = errors.residual + errors.products[1];
        let is_progress =
            self.references.iter().any(|old| old.is_none_or(|old| error <= PROGRESS * old));
        let is_solved = |barrier: f64| errors.at(barrier) <= ACCURACY * barrier;
        if update == BarrierUpdate::Adaptive
            && is_progress
            && !self.is_stuck
            && (self.is_free || is_solved(self.barrier))
        {
            self.references.rotate_left(1);
            (self.references[REFERENCES - 1], self.is_free) = (Some(error), true);
        } else if self.is_free {
            self.leave_free_mode(errors.products[1], least);
        } else if self.short_steps >= SHORT_STEPS && RAISE * self.barrier <= error.min(1.0) {
            (self.barrier, self.short_steps) = (RAISE * self.barrier, 0);
        } else {
            while self.barrier > least
                && (std::mem::take(&mut self.is_stuck) || is_solved(self.barrier))
            {
                self.reduce(least);
            }
        }
    }

    /// Leaves the free mode in an iteration that began in it. A nonconvex problem can do so every time,
    /// and `μ` would creep down, so on the central path it falls by the monotone rule at once.
    pub fn distrust_predictor(&mut self, errors: Errors, least: f64) {
        self.leave_free_mode(errors.products[1], least);
        if errors.at(self.barrier) <= CENTRAL * self.barrier {
            self.reduce(least);
        }
    }

    fn reduce(&mut self, least: f64) {
        self.barrier = (FACTOR * self.barrier).min(self.barrier.powf(POWER)).max(least);
    }

    /// Notes that the point has moved by something other than a step.
    pub fn record_jump(&mut self) {
        self.residual = None;
    }

    /// The least `μ`, given the one that the tolerance suggests.
    pub fn floor(&self, suggested: f64) -> f64 {
        suggested
            * DEEPENING.powi((self.steps_at_floor / STEPS_AT_FLOOR).min(MOST_DEEPENINGS) as i32)
    }

    /// Notes the fraction of Newton's step that was taken.
    pub fn record_step(&mut self, length: f64, suggested_floor: f64) {
        let is_at_floor = length == 1.0 && self.barrier <= self.floor(suggested_floor);
        self.steps_at_floor = self.steps_at_floor.saturating_add(u32::from(is_at_floor));
        self.residual = self.residual.filter(|_| length == 1.0);
        self.short_steps = if length < SHORT_LENGTH { self.short_steps + 1 } else { 0 };
    }

    fn leave_free_mode(&mut self, mean_product: f64, least: f64) {
        (self.barrier, self.is_free, self.is_stuck) =
            ((RESUMED_SHARE * mean_product).max(least), false, false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_a_predictor_the_barrier_falls_quickly_only_on_the_central_path() {
        let after = |residual| {
            let mut schedule = Schedule::new(0.1, BarrierUpdate::Adaptive);
            let errors = Errors { stationarity: 0.0, residual, products: [0.1; 3], scale: 1.0 };
            schedule.distrust_predictor(errors, 1e-9);
            schedule.barrier
        };
        assert!((after(0.5) - 0.08).abs() < 1e-12 && (after(1e-3) - 0.016).abs() < 1e-12);
    }
}
