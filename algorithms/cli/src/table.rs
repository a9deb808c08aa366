//! A solve as people read it: a row for each iteration, and a summary.

use std::time::Duration;

use sievopt::{Iteration, Solution, StepKind};

use crate::failure::Failure;
use crate::output::print;

/// The heading is repeated about once a screen.
const ROWS_UNDER_HEADING: usize = 40;
const HEADING: &str = " iter  evals  step                objective  violation  KKT resid.    radius    length  filter";

/// Prints the iteration table.
#[derive(Default)]
pub struct Table {
    rows: usize,
}

impl Table {
    pub fn print(&mut self, algorithm: &str, row: &Iteration) -> Result<(), Failure> {
        if self.rows == 0 || row.kind == StepKind::Start {
            self.rows = 0;
            print(format_args!("\n{algorithm}"))?;
        }
        if self.rows.is_multiple_of(ROWS_UNDER_HEADING) {
            print(HEADING)?;
        }
        self.rows += 1;
        print(format_args!(
            "{:5} {:6}  {:11} {:>17} {:>10} {:>11} {:>9} {:>9} {:7}",
            row.number,
            row.evaluations,
            row.kind,
            scientific(row.objective, 9),
            scientific(row.violation, 2),
            scientific(row.kkt_residual, 2),
            scientific(row.radius, 1),
            scientific(row.step_length, 1),
            row.filter_size
        ))
    }
}

/// How a solve ended, in a few aligned lines.
pub fn summary(solution: &Solution, time: Duration) -> String {
    let Solution { status, counts, .. } = solution;
    let detail = solution.detail.as_ref().map(|detail| format!(": {detail}")).unwrap_or_default();
    format!(
        "status        {status}{detail}\n\
         objective     {}\n\
         violation     {}\n\
         KKT residual  {}\n\
         algorithms    {}\n\
         work          {} iterations, {} evaluations, {} gradients, {} Hessians, {} Hessian products\n\
         time          {time:.2?}",
        scientific(solution.objective, 12),
        scientific(solution.violation, 2),
        scientific(solution.kkt_residual, 2),
        solution.algorithms.join(", "),
        counts.iterations,
        counts.evaluations,
        counts.gradients,
        counts.hessians,
        counts.hessian_products,
    )
}

/// A number with a signed, two-digit exponent, so that columns line up.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text.split_once('e').map(|(digits, exponent)| (digits, exponent.parse::<i32>())) {
        Some((digits, Ok(exponent))) => format!("{digits}e{exponent:+03}"),
        _ => text,
    }
}
