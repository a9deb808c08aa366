//! The JSON report of a solve.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sievopt::{Counts, Description, Goal, Solution, Status};

use super::number::Number;
use crate::BANNER;

/// Raised when a field goes or changes its meaning, but not when one is added.
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    version: u32,
    solver: String,
    file: String,
    goal: Goal,
    status: Status,
    detail: Option<String>,
    objective: Number,
    violation: Number,
    kkt_residual: Number,
    algorithms: Vec<String>,
    counts: Counts,
    seconds: f64,
    variable_names: Vec<String>,
    x: Vec<Number>,
    bound_multipliers: Vec<Number>,
    constraint_names: Vec<String>,
    constraints: Vec<Number>,
    multipliers: Vec<Number>,
}

impl Report {
    pub fn new(file: &Path, model: &Description, solution: &Solution, time: Duration) -> Self {
        Self {
            version: VERSION,
            solver: BANNER.into(),
            file: file.display().to_string(),
            goal: model.goal,
            status: solution.status,
            detail: solution.detail.clone(),
            objective: Number(solution.objective),
            violation: Number(solution.violation),
            kkt_residual: Number(solution.kkt_residual),
            algorithms: solution.algorithms.clone(),
            counts: solution.counts,
            seconds: time.as_secs_f64(),
            variable_names: (0..solution.x.len()).map(|it| model.variable_name(it)).collect(),
            x: Number::each(&solution.x),
            bound_multipliers: Number::each(&solution.bound_multipliers),
            constraint_names: (0..solution.constraints.len())
                .map(|index| model.constraint_name(index))
                .collect(),
            constraints: Number::each(&solution.constraints),
            multipliers: Number::each(&solution.multipliers),
        }
    }
}
