//! A guess of a large active set, improved many constraints at a time.
//!
//! This is the primal-dual active-set method (Hintermüller, Ito and Kunisch 2002): minimise on the
//! working set, then add every violated constraint and drop every one whose multiplier has the
//! wrong sign. It is quick when it converges, but need not, so it only prepares the start.

use super::accuracy::drift;
use super::method::{Budget, Method, Outcome};
use super::pricing::Release;
use super::working_set::Activity;

/// A factorisation costs about as much as this many pivots.
const FEW_CHANGES: usize = 16;
/// The rounds that may pass without a tenth fewer changes than ever before.
const PATIENCE: usize = 3;

impl Method {
    /// Leaves the factorised working set that asked for the fewest changes.
    pub fn settle_in_blocks(&mut self, budget: &Budget) -> Outcome {
        let (mut fewest, mut best, mut idle) = (usize::MAX, (Vec::new(), Vec::new()), 0);
        let mut changes = Vec::new();
        for round in 0.. {
            self.move_onto_working_set(true);
            self.estimate_multipliers();
            changes.clear();
            let (size, constraints) = (self.size(), 0..self.values.len());
            changes.extend(
                constraints.filter_map(|at| Some((at, self.revise(at, size, round == 0)?))),
            );
            if changes.len() <= FEW_CHANGES {
                return Ok(());
            }
            idle = if changes.len() < fewest - fewest / 10 { 0 } else { idle + 1 };
            if changes.len() < fewest {
                (fewest, best) = (changes.len(), (self.activity.clone(), self.sides.clone()));
            }
            if idle == PATIENCE {
                break;
            }
            self.spend(budget)?;
            for &(constraint, revision) in &changes {
                (self.activity[constraint], self.sides[constraint]) = revision;
            }
            self.values.copy_from_slice(&self.origin);
            if self.factorise_guess().is_err() {
                break;
            }
        }
        (self.activity, self.sides) = best;
        self.factorise_guess()
    }

    /// The activity and side that a constraint should have instead of its present ones.
    fn revise(&self, constraint: usize, size: f64, is_first_round: bool) -> Option<(Activity, i8)> {
        let (value, side) = (self.values[constraint], self.sides[constraint]);
        let bound = |sign: f64| if sign < 0.0 { Activity::Lower } else { Activity::Upper };
        if self.activity[constraint] == Activity::Free {
            let violation = self.program.violation(constraint, value);
            return match f64::from(side) {
                0.0 => (violation.abs() > drift(value, size)).then_some((bound(violation), 0)),
                side => (side * violation <= 0.0).then_some((bound(side), 0)),
            };
        }
        let release = Release { constraint, sign: -self.multipliers[constraint].signum() };
        if self.reduced_cost(release) >= -self.multiplier_noise(constraint) {
            return None;
        }
        let ahead = if release.sign < 0.0 { &self.program.lower } else { &self.program.upper };
        // After the first round, a variable is held only for want of positive curvature.
        let slides = self.activity[constraint] == Activity::Held && !is_first_round;
        Some(if slides && ahead[constraint].is_finite() {
            (bound(release.sign), 0)
        } else {
            (Activity::Free, if self.violates(release) { release.sign as i8 } else { 0 })
        })
    }
}
