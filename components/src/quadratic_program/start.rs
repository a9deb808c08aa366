//! The first working set and point.

use sievopt_framework::vector::all_finite;

use super::method::{Budget, Method, Outcome};
use super::working_set::Activity;
use super::{QpStatus, WorkingSet};

impl Method {
    /// Starts at the origin with every variable bound, if only temporarily, and no row active.
    pub fn start_from_origin(&mut self) -> Outcome {
        self.values.copy_from_slice(&self.origin);
        self.sides.fill(0);
        self.activity.fill(Activity::Free);
        for variable in 0..self.program.variables {
            self.activity[variable] = self.resting_activity(variable);
        }
        self.factorise()
    }

    /// How a variable is kept at its present value.
    fn resting_activity(&self, variable: usize) -> Activity {
        match self.values[variable] {
            value if value == self.program.lower[variable] => Activity::Lower,
            value if value == self.program.upper[variable] => Activity::Upper,
            _ => Activity::Held,
        }
    }

    /// Starts on the caller's working set. Without a usable one, the status is `Stalled`.
    pub fn start_from_guess(&mut self, working_set: &WorkingSet, _budget: &Budget) -> Outcome {
        let variables = self.program.variables;
        let sizes = (working_set.variables.len(), working_set.rows.len());
        if sizes != (variables, self.values.len() - variables) {
            return Err(QpStatus::Stalled);
        }
        self.values.copy_from_slice(&self.origin);
        self.activity[..variables].copy_from_slice(&working_set.variables);
        self.activity[variables..].copy_from_slice(&working_set.rows);
        self.adapt_working_set();
        self.factorise()?;
        self.move_onto_working_set(false);
        let is_useful = all_finite(&self.values)
            && (!self.factors.is_dense()
                || self.total_violation(&self.values)
                    <= self.total_violation(&self.origin)
                        + self.program.tolerances.pivot * self.size());
        if is_useful { Ok(()) } else { Err(QpStatus::Stalled) }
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
                let is_row = constraint >= self.program.variables;
                self.activity[constraint] =
                    if is_row { Activity::Free } else { self.resting_activity(constraint) };
            }
        }
    }

    fn total_violation(&self, values: &[f64]) -> f64 {
        let violations =
            values.iter().enumerate().map(|(at, &value)| self.program.violation(at, value));
        violations.map(f64::abs).sum()
    }
}
