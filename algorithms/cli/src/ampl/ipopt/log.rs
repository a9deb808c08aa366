//! A solve in the layout of Ipopt's log, which Pyomo and IDAES parse.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use sievopt::vector::norm_infinity;
use sievopt::{Description, Iteration, Problem, Solution, Sparsity, StepKind};

use crate::BANNER;
use crate::failure::Failure;
use crate::output::{self, print};
use crate::table::scientific;

/// The levels of `print_level` at which Ipopt prints its summary, and its table too.
const SUMMARY: u64 = 3;
const TABLE: u64 = 5;
const ROWS_UNDER_HEADING: u64 = 10;
const HEADING: &str =
    "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls";
const LEGEND: &str = "Below, inf_du is the relative KKT residual, ||d|| is the length of the scaled step,\n\
                      and ls counts evaluations. A dash is a figure that is not recorded.\n";

/// Where the log goes, and how much of it.
#[derive(Debug, Default)]
pub struct Destination {
    pub level: Option<u64>,
    pub file: Option<PathBuf>,
    pub file_level: Option<u64>,
    pub is_appended: bool,
}

pub struct Log {
    level: u64,
    file: Option<(File, PathBuf, u64)>,
    /// The number of the next row, and the evaluations before it.
    next: u64,
    evaluations: u64,
}

impl Log {
    pub fn open(destination: &Destination, linear_solver: &str) -> Result<Self, Failure> {
        let &Destination { is_appended, file_level, .. } = destination;
        let level = destination.level.unwrap_or(TABLE);
        let open = |path: PathBuf| -> Result<_, Failure> {
            let mut mode = File::options();
            let file = mode
                .create(true)
                .write(true)
                .append(is_appended)
                .truncate(!is_appended)
                .open(&path);
            Ok((file.map_err(Failure::file("write", &path))?, path, file_level.unwrap_or(level)))
        };
        let file = destination.file.clone().map(open).transpose()?;
        let mut log = Self { level, file, next: 0, evaluations: 0 };
        let first = format!(
            "This is {BANNER} in place of Ipopt, running with linear solver {linear_solver}.\n"
        );
        log.write(SUMMARY, &first);
        Ok(log)
    }

    /// Writes a row for each iteration since the last. Those inside a restoration phase have no figures.
    pub fn iteration(&mut self, latest: &Iteration) {
        if self.level < TABLE && self.file.is_none() {
            return;
        }
        let mark = if latest.kind == StepKind::Restoration { 'r' } else { ' ' };
        while self.next <= latest.number {
            if self.next == 0 {
                self.write(TABLE, LEGEND);
            }
            if self.next.is_multiple_of(ROWS_UNDER_HEADING) {
                self.write(TABLE, HEADING);
            }
            let mut cells = ["-"; 5].map(String::from);
            if self.next == latest.number {
                let before = std::mem::replace(&mut self.evaluations, latest.evaluations);
                cells = [
                    scientific(latest.objective, 7),
                    scientific(latest.violation, 2),
                    scientific(latest.kkt_residual, 2),
                    scientific(latest.step_length, 2),
                    (latest.evaluations - before).to_string(),
                ];
            }
            let (number, [objective, violation, residual, length, trials]) = (self.next, cells);
            let row = format!(
                "{number:4}{mark} {objective:>13} {violation:>8} {residual:>8}     - {length:>8}    -         -        - {trials:>3}"
            );
            self.write(TABLE, &row);
            self.next += 1;
        }
    }

    /// Ends the log with the figures of the point that is returned, and these `words` for its status.
    pub fn summary(
        &mut self,
        problem: &mut dyn Problem,
        solution: &Solution,
        time: Duration,
        words: &str,
    ) {
        let counts = solution.counts;
        let mut last = Iteration::default();
        (last.number, last.evaluations) = (counts.iterations, counts.evaluations);
        (last.objective, last.violation) = (solution.objective, solution.violation);
        last.kkt_residual = solution.kkt_residual;
        self.iteration(&last);

        let mut lines = vec![format!("\nNumber of Iterations....: {}\n", counts.iterations)];
        let is_read = self.level >= SUMMARY || self.file.is_some();
        if let Some([dual, complementarity]) = is_read.then(|| errors(problem, solution)).flatten()
        {
            lines.push(format!("{:>45}{:>26}", "(unscaled)", "(unscaled)"));
            let figures = [
                ("Objective", solution.objective),
                ("Dual infeasibility", dual),
                ("Constraint violation", solution.violation),
                ("Variable bound violation", 0.0),
                ("Complementarity", complementarity),
                ("Overall NLP error", dual.max(complementarity).max(solution.violation)),
            ];
            let line =
                |(name, value)| format!("{name:.<24}:{0:>25} {0:>25}", scientific(value, 16));
            lines.extend(figures.map(line));
        }
        let work = [
            ("Number of objective function evaluations", counts.evaluations.to_string()),
            ("Number of objective gradient evaluations", counts.gradients.to_string()),
            ("Number of Lagrangian Hessian evaluations", counts.hessians.to_string()),
            ("Total seconds in IPOPT", format!("{:.3}", time.as_secs_f64())),
        ];
        lines.push(String::new());
        lines.extend(work.map(|(name, figure)| format!("{name:52} = {figure}")));
        lines.push(format!("\nEXIT: {}.", words.trim_end_matches('.')));
        self.write(SUMMARY, &lines.join("\n"));
    }

    /// The answer goes to the `.sol` file, so the solve outlives a log that cannot be written.
    fn write(&mut self, level: u64, text: &str) {
        if self.level >= level && print(text).is_err() {
            self.level = 0;
        }
        if let Some((file, path, own)) = &mut self.file
            && *own >= level
            && let Err(cause) = file.write_all(format!("{text}\n").as_bytes())
        {
            output::note(format_args!("warning: {}", Failure::file("write", path)(cause)));
            self.file = None;
        }
    }
}

/// `‖∇f − Jᵀy − z‖∞`, and the largest product of a multiplier and the distance to its bound.
fn errors(problem: &mut dyn Problem, solution: &Solution) -> Option<[f64; 2]> {
    let Solution { x, constraints, multipliers, bound_multipliers, .. } = solution;
    let Description { jacobian, lower, upper, constraint_lower, constraint_upper, goal, .. } =
        problem.description();
    let Sparsity::Entries(entries) = jacobian else { return None };
    let (mut residual, mut slopes) = (vec![0.0; x.len()], vec![0.0; entries.len()]);
    problem.gradients(x, &mut residual, &mut slopes).ok()?;
    entries
        .iter()
        .zip(slopes)
        .for_each(|(&(row, column), it)| residual[column] -= it * multipliers[row]);
    sievopt::vector::add_scaled(&mut residual, -1.0, bound_multipliers);

    let sign = if goal == sievopt::Goal::Maximise { -1.0 } else { 1.0 };
    let worst = |values: &[f64], multipliers: &[f64], lower: &[f64], upper: &[f64]| {
        let product = |index: usize| {
            let bound = if sign * multipliers[index] > 0.0 { lower[index] } else { upper[index] };
            let distance = if bound.is_finite() { values[index] - bound } else { 1.0 };
            (multipliers[index] * distance).abs()
        };
        (0..values.len()).filter(|&it| lower[it] < upper[it]).map(product).fold(0.0, f64::max)
    };
    let of_rows = worst(constraints, multipliers, &constraint_lower, &constraint_upper);
    let errors =
        [norm_infinity(&residual), worst(x, bound_multipliers, &lower, &upper).max(of_rows)];
    errors.iter().all(|it| it.is_finite()).then_some(errors)
}
