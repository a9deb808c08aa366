//! A guess of a large active set, improved many constraints at a time.
//!
//! This is the primal-dual active-set method (Hintermüller, Ito and Kunisch 2002): minimise on the
//! working set, then add every violated constraint and drop every one whose multiplier has the
//! wrong sign. It is quick when it converges, but need not, so it only prepares the start.

use super::iterate::Release;
use super::pivoting::Descent;
use super::status::{Budget, Outcome};
use super::tolerances::drift;
use super::working_set::Activity;

/// A factorisation costs about as much as this many pivots.
const FEW_CHANGES: usize = 16;
/// The rounds that may pass without a tenth fewer changes than ever before.
const MOST_STAGNANT_ROUNDS: usize = 3;

/// Leaves the factorised working set that asked for the fewest changes.
pub(super) fn settle_in_blocks(descent: &mut Descent, budget: &Budget) -> Outcome {
    let (mut fewest, mut best, mut stagnant) = (usize::MAX, (Vec::new(), Vec::new()), 0);
    let mut changes = Vec::new();
    for round in 0.. {
        descent.pricing.move_to_minimiser(&mut descent.iterate, &mut descent.directions);
        descent.pricing.estimate_multipliers(&descent.iterate, &mut descent.directions);
        changes.clear();
        let (size, constraints) = (descent.iterate.size(), 0..descent.iterate.values.len());
        changes.extend(
            constraints.filter_map(|at| Some((at, revise(descent, at, size, round == 0)?))),
        );
        if changes.len() <= FEW_CHANGES {
            return Ok(());
        }
        stagnant = if changes.len() < fewest - fewest / 10 { 0 } else { stagnant + 1 };
        if changes.len() < fewest {
            (fewest, best) =
                (changes.len(), (descent.iterate.activity.clone(), descent.iterate.sides.clone()));
        }
        if stagnant == MOST_STAGNANT_ROUNDS {
            break;
        }
        descent.spend(budget)?;
        for &(constraint, revision) in &changes {
            (descent.iterate.activity[constraint], descent.iterate.sides[constraint]) = revision;
        }
        descent.iterate.values.copy_from_slice(&descent.iterate.origin);
        if descent.directions.factorise_guess(&mut descent.iterate).is_err() {
            break;
        }
    }
    (descent.iterate.activity, descent.iterate.sides) = best;
    descent.directions.factorise_guess(&mut descent.iterate)
}

/// The activity and side that a constraint should have instead of its present ones.
fn revise(
    descent: &Descent,
    constraint: usize,
    size: f64,
    is_first_round: bool,
) -> Option<(Activity, i8)> {
    let (value, side) = (descent.iterate.values[constraint], descent.iterate.sides[constraint]);
    let bound = |sign: f64| if sign < 0.0 { Activity::Lower } else { Activity::Upper };
    if descent.iterate.activity[constraint] == Activity::Free {
        let violation = descent.iterate.program.violation(constraint, value);
        return match f64::from(side) {
            0.0 => (violation.abs() > drift(value, size)).then_some((bound(violation), 0)),
            side => (side * violation <= 0.0).then_some((bound(side), 0)),
        };
    }
    let release = Release { constraint, sign: -descent.pricing.multipliers[constraint].signum() };
    if descent.pricing.reduced_cost(&descent.iterate, release)
        >= -descent.pricing.multiplier_noise(&descent.iterate, constraint)
    {
        return None;
    }
    let ahead = if release.sign < 0.0 {
        &descent.iterate.program.lower
    } else {
        &descent.iterate.program.upper
    };
    // After the first round, a variable is held only for want of positive curvature.
    let slides = descent.iterate.activity[constraint] == Activity::Held && !is_first_round;
    Some(if slides && ahead[constraint].is_finite() {
        (bound(release.sign), 0)
    } else {
        (Activity::Free, if descent.iterate.violates(release) { release.sign as i8 } else { 0 })
    })
}
