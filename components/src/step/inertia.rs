//! Inertia correction (Wächter and Biegler 2006, Algorithm IC).

use serde::{Deserialize, Serialize};
use sievopt_framework::{Evaluator, Halt, Scalar};

use crate::linear_algebra::{AugmentedSystem, Factorisation};

/// `δ_w`: the first ever, the least and the most.
const FIRST_SHIFT: f64 = 1e-4;
const LEAST_SHIFT: f64 = 1e-20;
const MOST_SHIFT: f64 = 1e30;
/// Its factors: on the previous iteration's, after a failure, and after a failure with no history.
const DECAY: f64 = 1.0 / 3.0;
const GROWTH: f64 = 8.0;
const FIRST_GROWTH: f64 = 100.0;
/// After this many iterations in a row with singular constraints, they are regularised at once.
const SINGULAR_STREAK: u32 = 3;

/// The multiples of the identity that are added to the model and taken from the constraints' block.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shifts {
    pub model: f64,
    pub constraints: f64,
}

impl Shifts {
    /// Whether the model has negative curvature along the constraints, beyond mere singularity.
    pub fn is_nonconvex(self) -> bool {
        self.model > FIRST_SHIFT
    }
}

/// Finds shifts with which a KKT matrix gives a direction of descent.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct InertiaCorrection {
    latest: f64,
    singular_streak: u32,
}

impl InertiaCorrection {
    /// `prepare` sets the diagonals and the right-hand side, for given shifts; `regularisation` is
    /// the `δ_c` to use if the constraints are dependent.
    pub fn solve<T: Scalar>(
        &mut self,
        evaluator: &Evaluator<T>,
        system: &mut AugmentedSystem,
        regularisation: f64,
        mut prepare: impl FnMut(&mut AugmentedSystem, Shifts),
    ) -> Result<Shifts, Halt> {
        let is_dependent = self.singular_streak >= SINGULAR_STREAK;
        let mut shifts =
            Shifts { model: 0.0, constraints: if is_dependent { regularisation } else { 0.0 } };
        let has_constraints = evaluator.formulation().constraints() > 0;
        while shifts.model <= MOST_SHIFT {
            evaluator.check_clock()?;
            prepare(system, shifts);
            match system.factor_and_solve() {
                Factorisation::Solved => {
                    self.latest = if shifts.model > 0.0 { shifts.model } else { self.latest };
                    if shifts.constraints == 0.0 {
                        self.singular_streak = 0;
                    } else if shifts.model == 0.0 {
                        self.singular_streak = self.singular_streak.saturating_add(1);
                    }
                    return Ok(shifts);
                }
                Factorisation::Singular if has_constraints && shifts.constraints == 0.0 => {
                    shifts.constraints = regularisation
                }
                _ => shifts.model = self.next(shifts.model),
            }
        }
        Err(Halt::NoStep)
    }

    fn next(&self, shift: f64) -> f64 {
        match (shift > 0.0, self.latest > 0.0) {
            (false, false) => FIRST_SHIFT,
            (false, true) => (DECAY * self.latest).max(LEAST_SHIFT),
            (true, true) if shift < self.latest * FIRST_GROWTH.powi(2) => GROWTH * shift,
            (true, _) => FIRST_GROWTH * shift,
        }
    }
}
