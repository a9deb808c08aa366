//! The costs that solvers are compared by.

use std::str::FromStr;

use serde::Deserialize;

use super::row::{COUNTER, Row};
use crate::failure::unknown;

/// The clock's resolution in the results. No cost may be zero, since costs are divided.
const LEAST_SECONDS: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Metric {
    Seconds,
    Iterations,
    Evaluations,
    Gradients,
    Hessians,
    HessianProducts,
    Factorisations,
    InnerIterations,
    LargestFilter,
    /// A component's own, by its column.
    Counter(String),
}

/// Each with its column and its title.
const NAMED: [(Metric, &str, &str); 9] = [
    (Metric::Seconds, "seconds", "Time"),
    (Metric::Iterations, "iterations", "Iterations"),
    (Metric::Evaluations, "evaluations", "Evaluations"),
    (Metric::Gradients, "gradients", "Gradients"),
    (Metric::Hessians, "hessians", "Hessians"),
    (Metric::HessianProducts, "hessian_products", "Hessian products"),
    (Metric::Factorisations, "factorisations", "Factorisations"),
    (Metric::InnerIterations, "inner_iterations", "Inner iterations"),
    (Metric::LargestFilter, "largest_filter", "Largest filter"),
];

impl Metric {
    pub const USUAL: [Self; 3] = [Self::Seconds, Self::Iterations, Self::Evaluations];

    pub fn title(&self) -> &str {
        match self {
            Self::Counter(column) => &column[COUNTER.len()..],
            _ => NAMED.into_iter().find(|it| it.0 == *self).map_or("", |it| it.2),
        }
    }

    /// What a row records, whatever its status.
    pub fn figure(&self, row: &Row) -> Option<f64> {
        let count = match self {
            Self::Seconds => return row.seconds,
            Self::Counter(column) => return row.others.get(column)?.number(),
            Self::Iterations => row.iterations,
            Self::Evaluations => row.evaluations,
            Self::Gradients => row.work.gradients,
            Self::Hessians => row.work.hessians,
            Self::HessianProducts => row.work.hessian_products,
            Self::Factorisations => row.work.factorisations,
            Self::InnerIterations => row.work.inner_iterations,
            Self::LargestFilter => row.work.largest_filter,
        };
        count.map(|count| count as f64)
    }

    /// A positive cost; `None` if the problem was not solved, or the cost is not known.
    pub fn cost(&self, row: &Row) -> Option<f64> {
        let least = if *self == Self::Seconds { LEAST_SECONDS } else { 1.0 };
        self.figure(row).filter(|_| row.is_solved()).map(|figure| figure.max(least))
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let named = NAMED.into_iter().find(|it| it.1 == name.replace('-', "_")).map(|it| it.0);
        let counter = name.starts_with(COUNTER).then(|| Self::Counter(name.into()));
        let hint = || {
            format!(
                "{}; a component's counter is `{COUNTER}NAME`",
                unknown("cost", name, &NAMED.map(|it| it.1))
            )
        };
        named.or(counter).ok_or_else(hint)
    }
}

impl TryFrom<String> for Metric {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}
