//! A solve as people read it: a row for each iteration, and a summary.

use std::time::Duration;

use sievopt::{Description, Iteration, Solution, StepKind};

use crate::failure::Failure;
use crate::output::print;

/// The heading is repeated about once a screen.
const ROWS_UNDER_HEADING: usize = 40;
/// Longer vectors are left to the JSON report.
pub const MOST_LISTED: usize = 20;
const HEADING: &str = " iter  evals  step                objective  violation  KKT resid.    radius    length  filter  notes";

/// Prints the iteration table.
#[derive(Default)]
pub struct Table {
    rows: usize,
}

impl Table {
    pub(crate) fn print(&mut self, algorithm: &str, row: &Iteration) -> Result<(), Failure> {
        print(self.lines(algorithm, row))
    }

    /// The next row, under the headings that are due.
    pub fn lines(&mut self, algorithm: &str, row: &Iteration) -> String {
        let mut headings = String::new();
        if self.rows == 0 || row.kind == StepKind::Start {
            self.rows = 0;
            headings = format!("\n{algorithm}\n");
        }
        if self.rows.is_multiple_of(ROWS_UNDER_HEADING) {
            headings = format!("{headings}{HEADING}\n");
        }
        self.rows += 1;
        format!(
            "{headings}{:5} {:6}  {:11} {:>17} {:>10} {:>11} {:>9} {:>9} {:7}{}",
            row.number,
            row.evaluations,
            row.kind,
            scientific(row.objective, 9),
            scientific(row.violation, 2),
            scientific(row.kkt_residual, 2),
            scientific(row.radius, 1),
            scientific(row.step_length, 1),
            row.filter_size,
            notes(row)
        )
    }
}

/// Why trials were rejected, and which safeguards acted.
fn notes(row: &Iteration) -> String {
    let rejections = row.rejections.iter().map(|(fault, count)| match count {
        1 => format!("rejected: {fault}"),
        _ => format!("{count} rejected: {fault}"),
    });
    let notes: Vec<_> = rejections.chain(row.safeguards.iter().map(|it| it.to_string())).collect();
    if notes.is_empty() { String::new() } else { format!("  {}", notes.join("; ")) }
}

/// The variables and the constraints by name, each with its value and its multiplier.
pub fn point(model: &Description, solution: &Solution) -> String {
    let Solution { x, bound_multipliers, constraints, multipliers, .. } = solution;
    let variables = listing("variable", |index| model.variable_name(index), x, bound_multipliers);
    let rows =
        listing("constraint", |index| model.constraint_name(index), constraints, multipliers);
    [variables, rows].into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn listing(
    kind: &str,
    name: impl Fn(usize) -> String,
    values: &[f64],
    multipliers: &[f64],
) -> Option<String> {
    let shown = values.len().min(MOST_LISTED);
    let width = (0..shown).map(|index| name(index).chars().count()).max()?.max("constraint".len());
    let mut lines = vec![format!("\n{kind:width$} {:>17} {:>17}", "value", "multiplier")];
    for (index, (&value, &multiplier)) in values.iter().zip(multipliers).take(shown).enumerate() {
        let (value, multiplier) = (scientific(value, 9), scientific(multiplier, 9));
        lines.push(format!("{:width$} {value:>17} {multiplier:>17}", name(index)));
    }
    if values.len() > shown {
        lines.push(format!("and {} more; --json gives them all", values.len() - shown));
    }
    Some(lines.join("\n"))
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
         subproblems   {} factorisations, {} inner iterations\n\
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
        counts.factorisations,
        counts.inner_iterations,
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
