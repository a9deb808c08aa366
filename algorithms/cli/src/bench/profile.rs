//! Performance profiles: Dolan and Moré (2002), "Benchmarking optimization software with
//! performance profiles".

use std::collections::BTreeSet;

use clap::ValueEnum;

use super::results::Results;
use super::row::{Outcome, Row};
use crate::failure::Failure;
use crate::output;
use crate::plot::{self, Axis, Panel, Point, Series, Shape};

/// The clock's resolution in the results. No cost may be zero, since costs are divided.
const LEAST_SECONDS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Metric {
    Seconds,
    Iterations,
    Evaluations,
}

impl Metric {
    fn title(self) -> &'static str {
        match self {
            Self::Seconds => "Time",
            Self::Iterations => "Iterations",
            Self::Evaluations => "Evaluations",
        }
    }

    /// `None` if the problem was not solved, or the cost is not known.
    fn cost(self, row: &Row) -> Option<f64> {
        let cost = match self {
            Self::Seconds => row.seconds?.max(LEAST_SECONDS),
            Self::Iterations => row.iterations?.max(1) as f64,
            Self::Evaluations => row.evaluations?.max(1) as f64,
        };
        is_solved(row).then_some(cost)
    }
}

fn is_solved(row: &Row) -> bool {
    row.status == Outcome::Solved
}

/// The problems that every solver attempted.
pub struct Comparison<'a> {
    solvers: Vec<&'a str>,
    /// For each problem, a row for each solver.
    problems: Vec<Vec<&'a Row>>,
}

impl<'a> Comparison<'a> {
    pub fn new(results: &'a Results) -> Result<Self, Failure> {
        let solvers: Vec<&str> = results.solvers().collect();
        let names: BTreeSet<&str> = results.rows().map(|row| row.problem.as_str()).collect();
        let rows = |name| solvers.iter().map(|solver| results.get(name, solver)).collect();
        let problems: Vec<Vec<&Row>> = names.iter().copied().filter_map(rows).collect();
        if problems.is_empty() {
            return Err(Failure::Usage("no problem has a result from every solver".into()));
        }
        if let left_out @ 1.. = names.len() - problems.len() {
            output::note(format_args!(
                "problems left out, since not every solver attempted them: {left_out}"
            ));
        }
        Ok(Self { solvers, problems })
    }

    fn rows_of(&self, solver: usize) -> impl Iterator<Item = &Row> {
        self.problems.iter().map(move |rows| rows[solver])
    }

    fn solved_by(&self, solver: usize) -> usize {
        self.rows_of(solver).filter(|row| is_solved(row)).count()
    }

    /// Whether the solver reports this cost for everything that it solved.
    fn reports(&self, solver: usize, metric: Metric) -> bool {
        self.rows_of(solver).all(|row| !is_solved(row) || metric.cost(row).is_some())
    }

    /// How many problems each solver solved, and its mean costs on those that all solved.
    pub fn standings(&self) -> String {
        let common: Vec<_> =
            self.problems.iter().filter(|rows| rows.iter().all(|row| is_solved(row))).collect();
        let mean = |solver: usize, metric: Metric, decimals: usize| {
            let logarithms = common.iter().map(|rows| metric.cost(rows[solver]).map(f64::ln));
            match logarithms.sum::<Option<f64>>().filter(|_| !common.is_empty()) {
                Some(sum) => format!("{:.decimals$}", (sum / common.len() as f64).exp()),
                None => "-".into(),
            }
        };
        let width =
            self.solvers.iter().map(|it| it.chars().count()).fold("solver".len(), usize::max);
        let line = |[solver, solved, seconds, iterations, evaluations]: [&str; 5]| {
            format!(
                "{solver:width$} {solved:>12} {seconds:>11} {iterations:>11} {evaluations:>12}\n"
            )
        };
        let mut text = line(["solver", "solved", "seconds", "iterations", "evaluations"]);
        for (index, solver) in self.solvers.iter().enumerate() {
            text += &line([
                solver,
                &format!("{} of {}", self.solved_by(index), self.problems.len()),
                &mean(index, Metric::Seconds, 4),
                &mean(index, Metric::Iterations, 1),
                &mean(index, Metric::Evaluations, 1),
            ]);
        }
        text + &format!("Costs are geometric means over the {} that all solved.", common.len())
    }

    /// A panel for each of `metrics`, or if there are none, for each that the results have.
    pub fn figure(&self, metrics: &[Metric]) -> Result<String, Failure> {
        let chosen = if metrics.is_empty() { Metric::value_variants() } else { metrics };
        let panels: Vec<Panel> = chosen.iter().filter_map(|&metric| self.panel(metric)).collect();
        if panels.len() < metrics.len().max(1) {
            return Err(Failure::Usage("no solver reports the cost that is to be compared".into()));
        }
        plot::figure(&format!("Performance profiles on {} problems", self.problems.len()), &panels)
    }

    fn panel(&self, metric: Metric) -> Option<Panel> {
        let solvers: Vec<usize> =
            (0..self.solvers.len()).filter(|&solver| self.reports(solver, metric)).collect();
        let curves: Vec<_> = solvers.iter().map(|&it| self.curve(it, &solvers, metric)).collect();
        let ratios = curves.iter().flatten().map(|&(ratio, _)| ratio);
        let most = ratios.filter(|ratio| ratio.is_finite()).reduce(f64::max)?;
        let series = solvers.iter().zip(curves).map(|(&solver, curve)| {
            let label = format!("{} ({} solved)", self.solvers[solver], self.solved_by(solver));
            Series::new(label, Shape::Line, solver, curve)
        });
        let x = Axis::ratios("within this factor of the best", most);
        Some(Panel::new(metric.title(), x, Axis::share("share of the problems"), series.collect()))
    }

    /// The corners of `ρ(τ)`: the share of the problems that `solver` solves at no more than `τ`
    /// times the least cost among `rivals`.
    fn curve(&self, solver: usize, rivals: &[usize], metric: Metric) -> Vec<Point> {
        let ratio = |rows: &Vec<&Row>| {
            let best = rivals.iter().filter_map(|&rival| metric.cost(rows[rival])).reduce(f64::min);
            Some(metric.cost(rows[solver])? / best?)
        };
        let mut ratios: Vec<f64> = self.problems.iter().filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let share = |count: usize| count as f64 / self.problems.len() as f64;
        let wins = ratios.partition_point(|&ratio| ratio <= 1.0);
        let mut corners = vec![(1.0, share(wins))];
        for (count, &ratio) in ratios.iter().enumerate().skip(wins) {
            corners.extend([(ratio, share(count)), (ratio, share(count + 1))]);
        }
        corners.push((f64::INFINITY, share(ratios.len())));
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_counts_ties_as_wins_and_failures_as_never() {
        let mut results = Results::default();
        // The costs of `a` and `b`, negative for a failure, and a problem that `b` never tried.
        let costs = [("p", 2_i64, 2), ("q", 3, 12), ("r", -1, 5), ("s", -1, -1)];
        let trials = costs.iter().flat_map(|&(name, a, b)| [(name, "a", a), (name, "b", b)]);
        for (problem, solver, cost) in trials.chain([("t", "a", 1)]) {
            let status = if cost > 0 { Outcome::Solved } else { Outcome::Failed };
            let iterations = Some(cost.unsigned_abs());
            results.insert(Row { status, iterations, ..Row::new(problem, solver, "") });
        }
        let comparison = Comparison::new(&results).unwrap();
        let curve = |solver| comparison.curve(solver, &[0, 1], Metric::Iterations);
        assert_eq!(curve(0), [(1.0, 0.5), (f64::INFINITY, 0.5)]);
        assert_eq!(curve(1), [(1.0, 0.5), (4.0, 0.5), (4.0, 0.75), (f64::INFINITY, 0.75)]);
        let standings = comparison.standings().split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(standings.contains("a 2 of 4 - 2.4 - b 3 of 4 - 4.9 -"), "{standings}");
        assert!(comparison.figure(&[Metric::Seconds]).is_err());
    }
}
