//! The order of the active-set method's phases.

use sievopt_framework::Scalar;

use super::iterate::Phase;
use super::pivoting::Descent;
use super::program::QuadraticProgram;
use super::second_order::{leave_saddle_points, shorten};
use super::start::{start_from_guess, start_from_origin};
use super::status::{Budget, Outcome, QpStatus};
use super::working_set::WorkingSet;

/// How often a phase is resumed after rounding errors have been removed from its result.
const ATTEMPTS: usize = 4;

/// Takes a copy of a program, and sizes every part for it.
pub(super) fn load<T: Scalar>(
    descent: &mut Descent,
    program: &QuadraticProgram<T>,
    dense_limit: Option<usize>,
) {
    descent.iterate.program.load(program);
    descent.iterate.prepare();
    descent.directions.prepare(&descent.iterate, dense_limit);
    descent.pricing.prepare(&descent.iterate);
    descent.iterations = 0;
}

/// Solves from a guess of the active set if there is a good one, and otherwise, or if that
/// goes wrong, by descent from the origin.
pub(super) fn solve(descent: &mut Descent, working_set: &WorkingSet, budget: &Budget) -> QpStatus {
    let mut outcome =
        start_from_guess(descent, working_set, budget).and_then(|()| run(descent, budget));
    if outcome == Err(QpStatus::Stalled)
        || (outcome.is_ok() && descent.iterate.is_worse_than_origin())
    {
        outcome = start_from_origin(descent).and_then(|()| run(descent, budget));
    }
    if outcome.is_err() {
        descent.pricing.multipliers.fill(0.0);
        descent.iterate.clamp_to_bounds();
    }
    if outcome != Err(QpStatus::Unbounded) && descent.iterate.is_worse_than_origin() {
        descent.iterate.values.copy_from_slice(&descent.iterate.origin);
    }
    sievopt_framework::tally::count_inner_iterations(descent.iterations as u64);
    outcome.err().unwrap_or(QpStatus::Optimal)
}

fn run(descent: &mut Descent, budget: &Budget) -> Outcome {
    (descent.directions.repairs, descent.pricing.peak_magnitude) = (0, 0.0);
    for attempt in 0..ATTEMPTS {
        match become_feasible(descent, budget) {
            // A feasible point has been seen, so this verdict is due to rounding.
            Err(QpStatus::Infeasible) if attempt > 0 => break,
            outcome => outcome?,
        }
        descent.iterate.phase = Phase::Optimality;
        descent.iterate.classify();
        descent.minimise(budget)?;
        if shorten(descent, budget)? {
            descent.minimise(budget)?;
        }
        leave_saddle_points(descent, budget)?;
        if descent.directions.polish(&mut descent.iterate) {
            descent.iterate.classify();
            let iterations = descent.iterations;
            descent.minimise(budget)?;
            if descent.iterations == iterations || descent.directions.polish(&mut descent.iterate) {
                return descent
                    .pricing
                    .finish_multipliers(&descent.iterate, &mut descent.directions);
            }
        }
        descent.directions.move_onto_working_set(&mut descent.iterate);
    }
    Err(QpStatus::Stalled)
}

fn become_feasible(descent: &mut Descent, budget: &Budget) -> Outcome {
    descent.iterate.phase = Phase::Feasibility;
    descent.iterate.classify();
    let mut is_widened = false;
    for attempt in 0..2 * ATTEMPTS {
        let iterations = descent.iterations;
        descent.minimise(budget)?;
        if descent.iterate.is_feasible() || descent.iterate.infeasibility() <= 1.0 {
            return Ok(());
        }
        if attempt > 0 && descent.iterations == iterations {
            if is_widened || !descent.iterate.widen_rows(&descent.pricing.multipliers) {
                return Err(QpStatus::Infeasible);
            }
            is_widened = true;
        }
        descent.directions.move_onto_working_set(&mut descent.iterate);
        descent.iterate.classify();
    }
    Err(QpStatus::Stalled)
}
