//! The JSON report of a solve.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sievopt::{Counts, Description, Goal, Solution, Status};

use super::covariance::Uncertainty;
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    covariance: Option<Uncertainty>,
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
            covariance: None,
        }
    }

    pub fn with_covariance(self, covariance: Option<Uncertainty>) -> Self {
        Self { covariance, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST_VERSION: &str = include_str!("../../tests/fixtures/report-v1.json");

    #[test]
    fn a_report_of_the_first_version_loads() {
        let report: Report = serde_json::from_str(FIRST_VERSION).unwrap();
        assert_eq!((report.version, report.status), (1, Status::Optimal));
        assert!((report.objective.0 - 17.014_017_3).abs() < 1e-6);
        assert_eq!(report.constraint_names, ["product", "sphere"]);
        assert_eq!((report.x.len(), report.multipliers.len()), (4, 2));
        assert!(report.counts.evaluations > report.counts.iterations);
    }

    #[test]
    fn every_number_survives_a_round_trip() {
        let values =
            [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 0.1 + 0.2, 5e-324, f64::MAX];
        let report =
            Report { x: Number::each(&values), ..serde_json::from_str(FIRST_VERSION).unwrap() };
        let text = serde_json::to_string(&report).unwrap();
        assert!(text.contains(r#"["NaN","Infinity","-Infinity",-0.0,"#));
        let loaded: Report = serde_json::from_str(&text).unwrap();
        let bits: Vec<_> = loaded.x.iter().map(|number| number.0.to_bits()).collect();
        assert_eq!(bits, values.map(f64::to_bits));
    }
}
