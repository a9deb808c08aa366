//! How far to go along a direction.
//!
//! The objective is piecewise quadratic along a ray, and the step goes to its first local
//! minimiser, past as many kinks as that takes. Among hard constraints that block at nearly the
//! same point the largest pivot wins (Harris 1973). Where they block at once, an infinitesimal
//! perturbation of their bounds decides (Wolfe 1963): the perturbed objective falls at each
//! such step, so no working set comes round again.

use std::cmp::Ordering;

use sievopt_framework::vector::{add_scaled, irregular, norm_infinity};

use super::directions::Directions;
use super::iterate::{Iterate, Phase, Release};
use super::rows::refill;
use super::tolerances::drift;
use super::working_set::Activity;

/// A pivot must exceed the error seen in the working rows' rates by this factor.
const ERROR_MARGIN: f64 = 10.0;
/// A slope has vanished once it has fallen to this fraction of the terms that make it up.
const LEVEL: f64 = 1e-12;

/// The objective along the search direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ray {
    pub release: Option<Release>,
    pub slope: f64,
    /// `pᵀHp`, in either phase.
    pub curvature: f64,
    /// Whether the curvature is within its rounding error.
    pub is_flat: bool,
    /// The longest step wanted.
    pub limit: f64,
}

impl Ray {
    pub fn is_convex(&self) -> bool {
        !self.is_flat && self.curvature > 0.0
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub length: f64,
    /// The constraint that ends the step, and the bound that it reaches.
    pub blocker: Option<(usize, Activity)>,
    /// The length in the perturbed problem, of a step whose true length is zero.
    infinitesimal: f64,
    /// The number of kinks that are passed.
    passed: usize,
}

impl Step {
    /// Whether the step ends on another quadratic piece or working set than it began on.
    pub fn changes_piece(&self) -> bool {
        self.blocker.is_some() || self.passed > 0
    }
}

/// A point of the ray at which a constraint reaches a bound.
#[derive(Clone, Copy, Debug)]
struct Breakpoint {
    length: f64,
    infinitesimal: f64,
    constraint: usize,
    bound: Activity,
    /// The side of its bounds that the constraint is on afterwards.
    side: i8,
    /// The rise in the slope: infinite at a hard constraint.
    jump: f64,
}

impl Breakpoint {
    fn order(&self, other: &Self) -> Ordering {
        let rank = |point: &Self| (point.constraint, point.side.abs());
        (self.length.total_cmp(&other.length))
            .then_with(|| self.infinitesimal.total_cmp(&other.infinitesimal))
            .then_with(|| rank(self).cmp(&rank(other)))
    }

    fn stop(&self, passed: usize) -> Step {
        let Self { length, infinitesimal, .. } = *self;
        Step { length, blocker: Some((self.constraint, self.bound)), infinitesimal, passed }
    }
}

#[derive(Debug, Default)]
pub(super) struct RatioTest {
    kinks: Vec<Breakpoint>,
    blocking: Vec<Breakpoint>,
    /// The longest step that passes no blocking constraint by more than the drift.
    reach: f64,
    /// How far each constraint is from its bound in the perturbed problem.
    offsets: Vec<f64>,
    /// The number of offsets drawn since the point last moved.
    draws: usize,
}

impl RatioTest {
    pub fn reset(&mut self, constraints: usize) {
        refill(&mut self.offsets, constraints, 0.0);
        self.draws = 0;
        for breakpoints in [&mut self.kinks, &mut self.blocking] {
            breakpoints.reserve((2 * constraints).saturating_sub(breakpoints.len()));
        }
    }

    /// Records the kinks that a step passes, and its effect on the perturbed problem.
    pub fn commit(&mut self, step: &Step, direction: &[f64], sides: &mut [i8]) {
        self.kinks[..step.passed].iter().for_each(|kink| sides[kink.constraint] = kink.side);
        if step.length == 0.0 {
            add_scaled(&mut self.offsets, step.infinitesimal, direction);
        } else if self.draws > 0 {
            self.reset(direction.len());
        }
    }

    /// Notes a breakpoint that lies `distance` ahead of a constraint that moves at `rate`.
    #[inline]
    fn note(&mut self, mut point: Breakpoint, distance: f64, rate: f64, drift: f64) {
        if distance > self.reach * rate.abs() + drift || distance == f64::INFINITY {
            return;
        }
        if distance > drift {
            point.length = distance / rate.abs();
        } else {
            let offset = &mut self.offsets[point.constraint];
            if *offset * rate >= 0.0 {
                self.draws += 1;
                *offset = -irregular::<f64>(self.draws).abs() * rate.signum();
            }
            point.infinitesimal = -*offset / rate;
        }
        if point.jump.is_finite() {
            self.kinks.push(point);
        } else {
            self.reach = self.reach.min((distance + drift).max(0.0) / rate.abs());
            self.blocking.push(point);
        }
    }

    /// The hard constraint that would end the step.
    fn blocker(&self, direction: &[f64]) -> Option<Breakpoint> {
        let near = self.blocking.iter().filter(|blocker| blocker.length <= self.reach);
        let pivot = |blocker: &Breakpoint| direction[blocker.constraint].abs();
        let firmest = near.clone().max_by(|a, b| pivot(a).total_cmp(&pivot(b)))?;
        if firmest.length > 0.0 { Some(*firmest) } else { near.copied().min_by(Breakpoint::order) }
    }

    /// The first local minimiser along the ray, if there is one.
    fn search(&mut self, ray: &Ray, direction: &[f64]) -> Option<Step> {
        let blocker = self.blocker(direction);
        if let Some(blocker) = &blocker {
            self.kinks.retain(|kink| kink.order(blocker).is_lt());
        }
        self.kinks.sort_unstable_by(Breakpoint::order);
        let curvature = if ray.is_flat { ray.curvature.max(0.0) } else { ray.curvature };
        let minimiser = |slope: f64| {
            if curvature > 0.0 { (-slope / curvature).clamp(0.0, ray.limit) } else { ray.limit }
        };
        let free = |length, passed| Step { length, blocker: None, infinitesimal: 0.0, passed };
        let (mut slope, mut terms) = (ray.slope, ray.slope.abs());
        for (passed, kink) in self.kinks.iter().enumerate() {
            if minimiser(slope) < kink.length {
                return Some(free(minimiser(slope), passed));
            }
            slope += kink.jump;
            terms += kink.jump;
            if kink.jump > 0.0 && slope + curvature * kink.length >= -LEVEL * terms {
                return Some(kink.stop(passed));
            }
        }
        let (length, passed) = (minimiser(slope), self.kinks.len());
        match blocker {
            Some(blocker) if blocker.length <= length => Some(blocker.stop(passed)),
            None if !ray.is_convex() && ray.limit.is_infinite() => None,
            _ => length.is_finite().then(|| free(length, passed)),
        }
    }

    /// The step along the direction, or none if nothing ends it.
    pub fn find_step(
        &mut self,
        iterate: &Iterate,
        directions: &Directions,
        ray: &Ray,
    ) -> Option<Step> {
        let released = ray.release.map(|release| release.constraint);
        let (noise, size) = (rate_noise(iterate, directions, released), iterate.size());
        let mut violation_slope = 0.0;
        self.kinks.clear();
        self.blocking.clear();
        self.reach = f64::INFINITY;
        for constraint in 0..directions.direction.len() {
            let (rate, mut side) = (directions.direction[constraint], iterate.sides[constraint]);
            if Some(constraint) == released {
                if ray.release.is_some_and(|release| iterate.violates(release)) {
                    continue;
                }
            } else if rate.abs() <= noise || iterate.activity[constraint] != Activity::Free {
                continue;
            }
            let lower = (iterate.program.lower[constraint], Activity::Lower);
            let upper = (iterate.program.upper[constraint], Activity::Upper);
            let (heading, near, far) =
                if rate > 0.0 { (1, lower, upper) } else { (-1, upper, lower) };
            if side != 0 {
                violation_slope += f64::from(side) * rate * iterate.price(constraint);
            }
            while side != heading {
                let ((level, bound), price) = match side {
                    0 => (far, iterate.price_of_leaving(constraint)),
                    _ => (near, iterate.price(constraint)),
                };
                side += heading;
                let jump = price * rate.abs();
                let point =
                    Breakpoint { length: 0.0, infinitesimal: 0.0, constraint, bound, side, jump };
                let distance = f64::from(heading) * (level - iterate.values[constraint]);
                self.note(point, distance, rate, drift(level, size));
            }
        }
        match iterate.phase {
            Phase::Optimality => self.search(ray, &directions.direction),
            // Summed over the same rates as the kinks, the slope is sure to reach zero.
            Phase::Feasibility if violation_slope < 0.0 => {
                let ray = Ray { slope: violation_slope, curvature: 0.0, is_flat: true, ..*ray };
                self.search(&ray, &directions.direction)
            }
            Phase::Feasibility => None,
        }
    }
}

/// The size below which a rate cannot be told from zero.
fn rate_noise(iterate: &Iterate, directions: &Directions, released: Option<usize>) -> f64 {
    let variables = iterate.program.variables;
    let kept = |&row: &usize| iterate.activity[row] != Activity::Free && Some(row) != released;
    let errors = (variables..directions.direction.len())
        .filter(kept)
        .map(|row| directions.direction[row].abs());
    let floor =
        iterate.program.tolerances.pivot * norm_infinity(&directions.direction[..variables]);
    floor.max(ERROR_MARGIN * errors.fold(0.0, f64::max))
}
