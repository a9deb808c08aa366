//! The first working set and point.

use sievopt_framework::vector::{all_finite, norm_infinity};

use super::method::{Budget, Method, Outcome, Phase};
use super::working_set::Activity;
use super::{QpStatus, WorkingSet};

impl Method {
    /// Starts at the origin with every variable bound, if only temporarily, and no row active.
    pub fn start_from_origin(&mut self) -> Outcome {
        self.values.copy_from_slice(&self.origin);
        self.sides.fill(0);
        self.activity.fill(Activity::Free);
        for variable in 0..self.program.variables {
            self.activity[variable] = self.resting_activity(variable, Activity::Held);
        }
        self.factorise_guess()
    }

    pub fn factorise_guess(&mut self) -> Outcome {
        self.factorise(self.program.tolerances.guessed_dependence)
    }

    /// The bound that a variable is at, or else `inside`.
    fn resting_activity(&self, variable: usize, inside: Activity) -> Activity {
        match self.values[variable] {
            value if value == self.program.lower[variable] => Activity::Lower,
            value if value == self.program.upper[variable] => Activity::Upper,
            _ => inside,
        }
    }

    /// Starts on the caller's working set or, in a large program, on one of its own making.
    /// Without a useful one, the status is `Stalled`.
    pub fn start_from_guess(&mut self, working_set: &WorkingSet, budget: &Budget) -> Outcome {
        let (variables, is_dense) = (self.program.variables, self.factors.is_dense());
        let sizes = (working_set.variables.len(), working_set.rows.len());
        self.values.copy_from_slice(&self.origin);
        self.phase = Phase::Optimality;
        if sizes == (variables, self.values.len() - variables) {
            self.activity[..variables].copy_from_slice(&working_set.variables);
            self.activity[variables..].copy_from_slice(&working_set.rows);
        } else if is_dense {
            return Err(QpStatus::Stalled);
        } else {
            for variable in 0..variables {
                self.activity[variable] = self.resting_activity(variable, Activity::Free);
            }
        }
        self.adapt_working_set();
        self.classify();
        self.factorise_guess()?;
        if !is_dense {
            self.settle_in_blocks(budget)?;
        }
        let violation = self.choose_point();
        // Descent from the origin is cheap in a small program, and ends nearer to it.
        let bearable = if is_dense { self.total_violation(&self.origin) } else { f64::MAX };
        if violation <= bearable { Ok(()) } else { Err(QpStatus::Stalled) }
    }

    /// Fits a working set from another program to the bounds of this one.
    fn adapt_working_set(&mut self) {
        for constraint in 0..self.activity.len() {
            let is_equality = self.program.lower[constraint] == self.program.upper[constraint];
            if is_equality && constraint < self.hard_constraints() {
                self.activity[constraint] = Activity::Lower;
            } else if self.activity[constraint] == Activity::Held
                || self.target(constraint).is_some_and(f64::is_infinite)
            {
                self.activity[constraint] = match constraint < self.program.variables {
                    true => self.resting_activity(constraint, Activity::Held),
                    false => Activity::Free,
                };
            }
        }
    }

    /// Moves from the origin onto the working set and, if that point is infeasible, on to the
    /// minimiser there if it is less so. Returns the violation.
    fn choose_point(&mut self) -> f64 {
        self.values.copy_from_slice(&self.origin);
        self.move_onto_working_set(false);
        let violation = self.total_violation(&self.values);
        if violation == 0.0 {
            return violation;
        }
        self.scratch.copy_from_slice(&self.values);
        self.move_onto_working_set(true);
        let at_minimiser = self.total_violation(&self.values);
        if at_minimiser < violation {
            return at_minimiser;
        }
        self.values.copy_from_slice(&self.scratch);
        violation
    }

    /// The sum of the violations, beyond rounding.
    fn total_violation(&self, values: &[f64]) -> f64 {
        if !all_finite(values) {
            return f64::INFINITY;
        }
        let noise =
            self.program.tolerances.pivot * norm_infinity(&values[..self.program.variables]);
        let excess = |(at, &value)| (self.program.violation(at, value).abs() - noise).max(0.0);
        values.iter().enumerate().map(excess).sum()
    }
}
