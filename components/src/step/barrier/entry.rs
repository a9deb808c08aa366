//! How a point gets its place in the interior: its slacks, and its distance from the bounds.

use sievopt_framework::vector::norm_infinity;
use sievopt_framework::{Arrival, Evaluator, Goal, Point, Scalar};

use super::interior::{Changes, Interior, Limits, lagrangian_gradient};
use super::newton::Newton;
use super::schedule::Schedule;
use super::{BarrierState, BarrierStep, Work};

/// `λ_max`: first multipliers larger than this are dropped (Wächter and Biegler 2006, §3.6).
const LARGEST_ESTIMATE: f64 = 1e3;

/// Writes `v` at a point: along a step from `interior`, or with the slacks at their constraints.
pub(super) fn locate<T: Scalar>(
    limits: &Limits,
    interior: &Interior,
    point: &Point<T>,
    along: Option<(&Changes<T>, T)>,
    push: f64,
    values: &mut [f64],
) {
    let (variables, changes_nothing) = (point.x.len(), limits.bounds.is_empty());
    for (index, (value, x)) in values.iter_mut().zip(&point.x).enumerate() {
        *value = if along.is_some() {
            x.as_f64()
        } else {
            limits.pushed_inside(index, x.as_f64(), push)
        };
    }
    for (row, constraint) in point.constraints.iter().enumerate() {
        let index = variables + row;
        values[index] = match along {
            None => limits.pushed_inside(index, constraint.as_f64(), push),
            Some((_, fraction)) if fraction.is_zero() || changes_nothing => interior.values[index],
            Some((changes, fraction)) => {
                let slack = interior.values[index] + (fraction * changes.slacks[row]).as_f64();
                // Moving a slack away from its only bound, to its constraint, improves both measures.
                match (limits.lower[index].is_finite(), limits.upper[index].is_finite()) {
                    (true, false) => slack.max(constraint.as_f64()),
                    (false, true) => slack.min(constraint.as_f64()),
                    _ => slack,
                }
            }
        };
    }
}

/// Moves the point to where `place` puts it, if the functions are defined there, and leaves `v` for
/// the point that results in `values`.
pub(super) fn move_inside<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    point: &mut Point<T>,
    values: &mut [f64],
    place: impl Fn(&Point<T>, &mut [f64]),
) {
    place(point, values);
    if point.x.iter().zip(&*values).any(|(&x, &value)| x != T::of(value)) {
        // A second exchange undoes the first.
        for _ in 0..2 {
            for (x, value) in point.x.iter_mut().zip(&mut *values) {
                (*x, *value) = (T::of(*value), x.as_f64());
            }
            if evaluator.values(point) && evaluator.gradients(point) {
                break;
            }
        }
    }
    place(point, values);
    values.iter_mut().zip(&point.x).for_each(|(value, x)| *value = x.as_f64());
}

/// Replaces multipliers that have diverged: `z` by central ones of moderate size, and `y` by the
/// least-squares estimate that goes with those.
pub(super) fn renew_multipliers<T: Scalar>(
    newton: &mut Newton,
    point: &mut Point<T>,
    interior: &mut Interior,
    barrier: f64,
) {
    for (dual, bound) in interior.duals.iter_mut().zip(&newton.limits.bounds) {
        *dual = (barrier / bound.distance(interior.values[bound.index])).min(LARGEST_ESTIMATE);
    }
    newton.estimate_multipliers(point, interior, LARGEST_ESTIMATE);
}

impl<T: Scalar> BarrierStep<T> {
    /// After restoration the point is kept nearer its bounds than at the start, or it would lose
    /// the feasibility just won.
    pub(super) fn later_bound_push(&self) -> f64 {
        self.push.min(self.state.schedule.barrier)
    }

    /// Follows a routine feasibility phase. The multipliers stay, and nothing comes nearer to a bound
    /// than it was, or than the central path is.
    pub(super) fn follow_phase(&mut self, arrival: &mut Arrival<T>) {
        let formulation = arrival.evaluator.formulation();
        let Work { newton, values, .. } =
            Work::of(&mut self.scratch, formulation, arrival.quadratic);
        let (BarrierState { interior, schedule, .. }, point) =
            (&mut self.state, &mut *arrival.point);
        let hold_back = |point: &Point<T>, values: &mut [f64]| {
            locate(&newton.limits, interior, point, None, 0.0, values);
            for (bound, distance, dual) in interior.pairs(&newton.limits) {
                let least = distance.min(schedule.barrier / dual);
                if bound.distance(values[bound.index]) < least {
                    values[bound.index] = bound.value + bound.sign * least;
                }
            }
        };
        move_inside(arrival.evaluator, point, values, hold_back);
        interior.values.clone_from(values);
    }

    /// Puts the point, which no step led to, inside its bounds, and gives it slacks and multipliers.
    pub(super) fn enter(&mut self, arrival: &mut Arrival<T>) {
        let formulation = arrival.evaluator.formulation();
        let is_first = self.state.interior.values.is_empty();
        let is_warm = is_first && formulation.is_warm();
        // With no objective, pushing a restored point further than its violation only undoes the work.
        let violation = norm_infinity(&arrival.point.violations).as_f64();
        let most =
            if formulation.goal() == Goal::Feasibility { self.push * violation } else { 1.0 };
        let later_push = self.later_bound_push().min(most);
        let Work { newton, values, last_barrier, .. } =
            Work::of(&mut self.scratch, formulation, arrival.quadratic);
        // A re-solve after a limit goes on with the barrier problem that it had reached.
        let is_carried = is_warm && formulation.start_bound_multiplier(0).is_some();
        let carried = if is_carried { last_barrier.min(self.initial_barrier) } else { 0.0 };
        let (push, barrier) = match (is_first, is_warm) {
            (_, true) => (self.warm_barrier.min(self.push), self.warm_barrier.max(carried)),
            (true, _) => (self.push, self.initial_barrier),
            _ => (later_push, 0.0),
        };
        if is_first {
            newton.limits.renew(formulation);
            self.state.schedule = Schedule::new(barrier, self.update);
        }
        let (BarrierState { interior, schedule, .. }, point) =
            (&mut self.state, &mut *arrival.point);
        move_inside(arrival.evaluator, point, values, |point, values| {
            locate(&newton.limits, interior, point, None, push, values)
        });
        interior.values.clone_from(values);
        interior.relax_forcing_rows(formulation, point);
        lagrangian_gradient(point, &newton.limits, values);
        interior.duals.clear();
        interior.duals.extend(newton.limits.bounds.iter().map(|bound| {
            let central = schedule.barrier / bound.distance(interior.values[bound.index]);
            match (is_first, is_warm) {
                (true, false) => 1.0,
                (true, true) => {
                    let carried = formulation.start_bound_multiplier(bound.index);
                    (bound.sign * carried.map_or(values[bound.index], T::as_f64))
                        .max(central.min(schedule.barrier.sqrt()))
                }
                (false, _) => central,
            }
        }));
        if !is_warm && formulation.constraints() > 0 && formulation.goal() != Goal::Feasibility {
            newton.estimate_multipliers(point, interior, LARGEST_ESTIMATE);
        }
    }
}
