//! The tables that sum up a comparison.

use std::cmp::Ordering;

use super::comparison::Comparison;
use super::metric::Metric;
use super::row::{Outcome, Row};
use super::verification::Finding;
use crate::tabular::Tabular;

/// A shift keeps the easiest problems from deciding a mean (Achterberg 2007, *Constraint Integer
/// Programming*). That of a process's time is a few times what it takes to start.
const PROCESS_SHIFT: f64 = 0.01;
const SOLVE_SHIFT: f64 = 0.001;
const COUNT_SHIFT: f64 = 10.0;
/// Times within this factor of each other, once shifted, are tied.
const TIMING_NOISE: f64 = 1.2;

impl Comparison<'_> {
    /// How many problems each solver solved, and its mean costs on those that all solved.
    pub fn standings(&self) -> String {
        let heading = "solver,solved,at best,infeasible,unverified,seconds,iterations,evaluations";
        let mut lines = vec![heading.split(',').map(String::from).collect()];
        for (index, &solver) in self.solvers.iter().enumerate() {
            let counts = [
                solver.into(),
                format!("{} of {}", self.solved_by(index), self.problems.len()),
                self.count(index, Row::is_at_best),
                self.count(index, |row| {
                    row.status == Outcome::Infeasible
                        && row.check.verified_as == Some(Finding::LocallyInfeasible)
                }),
                self.count(index, |row| matches!(row.status, Outcome::Wrong | Outcome::Unverified)),
            ];
            lines.push(
                counts.into_iter().chain(Metric::USUAL.map(|it| self.mean(index, &it))).collect(),
            );
        }
        Tabular { lines, caption: self.explain_means(&Metric::USUAL) }.text()
    }

    /// The wins, ties and losses of each other solver against one.
    pub fn duels(&self, baseline: usize) -> String {
        let heading = ["solver", "seconds", "iterations", "evaluations"];
        let mut lines = vec![heading.map(String::from).to_vec()];
        for solver in (0..self.solvers.len()).filter(|&solver| solver != baseline) {
            let score = |metric| {
                self.duel(solver, baseline, &metric).map(|it| it.map(|it| it.to_string()).join("/"))
            };
            let scores = Metric::USUAL.map(|metric| score(metric).unwrap_or("-".into()));
            lines.push([self.solvers[solver].into()].into_iter().chain(scores).collect());
        }
        let table = Tabular { lines, caption: String::new() }.text();
        format!("Wins/ties/losses against {}:\n{table}", self.solvers[baseline])
    }

    /// How many of a solver's rows pass a test, if they were verified at all.
    pub(super) fn count(&self, solver: usize, is_counted: fn(&Row) -> bool) -> String {
        match self.rows_of(solver).any(|row| row.check.verified_as.is_some()) {
            true => self.rows_of(solver).filter(|row| is_counted(row)).count().to_string(),
            false => "-".into(),
        }
    }

    /// The shifted geometric mean of a cost, over the problems that all solved.
    pub(super) fn mean(&self, solver: usize, metric: &Metric) -> String {
        let (shift, count) = (self.shift(metric), self.common().count());
        let logarithms =
            self.common().map(|rows| Some((metric.figure(&rows[solver])? + shift).ln()));
        let mean = logarithms.sum::<Option<f64>>().filter(|_| count > 0);
        let places = if *metric == Metric::Seconds { 5 } else { 1 };
        mean.map_or("-".into(), |sum| {
            format!("{:.places$}", ((sum / count as f64).exp() - shift).max(0.0))
        })
    }

    pub(super) fn explain_means(&self, metrics: &[Metric]) -> String {
        let (count, shift) = (self.common().count(), self.shift(&Metric::Seconds));
        let of_times = match (metrics.contains(&Metric::Seconds), self.has_own_times) {
            (false, _) => String::new(),
            (true, true) => {
                format!(" Times are of the solve alone, in seconds, shifted by {shift}.")
            }
            (true, false) => {
                format!(" Times are of the whole process, in seconds, shifted by {shift}.")
            }
        };
        format!(
            "Costs are geometric means over the {count} that all solved, with counts shifted by {COUNT_SHIFT}.{of_times}"
        )
    }

    /// Wins, ties and losses. Solving beats failing, and a problem that neither solves is not counted.
    pub(super) fn duel(
        &self,
        solver: usize,
        baseline: usize,
        metric: &Metric,
    ) -> Option<[usize; 3]> {
        (self.reports(solver, metric) && self.reports(baseline, metric)).then_some(())?;
        let margin = if *metric == Metric::Seconds { TIMING_NOISE } else { 1.0 };
        let outcomes = self.problems.iter().filter_map(|rows| {
            let cost = |it: usize| metric.cost(&rows[it]).map(|cost| cost + self.shift(metric));
            Some(match (cost(solver), cost(baseline)) {
                (None, None) => return None,
                (Some(own), Some(other)) if own.max(other) <= margin * own.min(other) => {
                    Ordering::Equal
                }
                (own, other) => {
                    own.unwrap_or(f64::INFINITY).total_cmp(&other.unwrap_or(f64::INFINITY))
                }
            })
        });
        let count = |wanted| outcomes.clone().filter(|&outcome| outcome == wanted).count();
        Some([Ordering::Less, Ordering::Equal, Ordering::Greater].map(count))
    }

    fn common(&self) -> impl Iterator<Item = &Vec<Row>> {
        self.problems.iter().filter(|rows| rows.iter().all(Row::is_solved))
    }

    fn shift(&self, metric: &Metric) -> f64 {
        match metric {
            Metric::Seconds if self.has_own_times => SOLVE_SHIFT,
            Metric::Seconds => PROCESS_SHIFT,
            _ => COUNT_SHIFT,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::comparison::{Terms, example};

    fn words(text: &str) -> String {
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn means_are_shifted_and_cover_what_all_solved() {
        // √(12 × 13) − 10 and √(12 × 22) − 10.
        let standings = words(&Comparison::new(&example(), Terms::default()).unwrap().standings());
        assert!(standings.contains("a 2 of 4 - - - - 2.5 - b 3 of 4 - - - - 6.2 -"), "{standings}");
    }

    #[test]
    fn solving_beats_failing_and_near_times_tie() {
        let duels = words(&Comparison::new(&example(), Terms::default()).unwrap().duels(0));
        assert!(duels.ends_with("against a: solver seconds iterations evaluations b - 1/1/1 -"));

        let mut results = crate::bench::results::Results::default();
        for (problem, times) in [("p", [1.0, 1.05]), ("q", [1.0, 0.8]), ("r", [0.001, 0.0015])] {
            for (solver, seconds) in ["a", "b"].into_iter().zip(times.map(Some)) {
                let row = Row::new(problem, solver, "");
                results.insert(Row { status: Outcome::Solved, seconds, ..row });
            }
        }
        assert_eq!(
            Comparison::new(&results, Terms::default()).unwrap().duel(1, 0, &Metric::Seconds),
            Some([1, 2, 0])
        );
    }
}
