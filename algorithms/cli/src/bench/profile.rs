//! Performance profiles (Dolan and Moré 2002, "Benchmarking optimization software with performance
//! profiles") and data profiles (Moré and Wild 2009, "Benchmarking derivative-free optimization
//! algorithms").

use super::comparison::Comparison;
use super::metric::Metric;
use super::row::Row;
use crate::costs::History;
use crate::failure::Failure;
use crate::plot::{Axis, Format, Panel, Point, Series, Shape};

const SHARE: &str = "share of the problems";
/// Moré and Wild's `τ`, unless the user gives it.
pub const ACCURACY: f64 = 1e-3;

impl Comparison<'_> {
    /// A column for each of `metrics`, or if there are none, for each usual one that the results have.
    pub fn figure(
        &self,
        metrics: &[Metric],
        accuracy: f64,
        format: Format,
    ) -> Result<String, Failure> {
        let chosen = if metrics.is_empty() { &Metric::USUAL } else { metrics };
        let has_histories =
            self.problems.iter().flatten().any(|row| !row.work.evaluation_history.is_empty());
        let column = |metric: &Metric| {
            let solvers: Vec<usize> =
                (0..self.solvers.len()).filter(|&solver| self.reports(solver, metric)).collect();
            let below = match metric {
                Metric::Evaluations if has_histories => self.data_panel(&solvers, accuracy),
                _ => self.budget_panel(&solvers, metric),
            };
            Some((self.performance_panel(&solvers, metric)?, below))
        };
        let (above, below): (Vec<_>, Vec<_>) = chosen.iter().filter_map(column).unzip();
        if above.len() < metrics.len().max(1) {
            return Err(Failure::Usage("no solver reports the cost that is to be compared".into()));
        }
        format.draw(&format!("Profiles on {} problems", self.problems.len()), &[&above, &below])
    }

    fn performance_panel(&self, solvers: &[usize], metric: &Metric) -> Option<Panel> {
        let curves: Vec<_> = solvers.iter().map(|&it| self.curve(it, solvers, metric)).collect();
        let ratios = curves.iter().flatten().map(|&(ratio, _)| ratio);
        let most = ratios.filter(|ratio| ratio.is_finite()).reduce(f64::max)?;
        let x = Axis::ratios("within this factor of the best", most);
        let title = format!("{}: performance profile", metric.title());
        Some(Panel::new(title, x, Axis::share(SHARE), self.series(solvers, curves)))
    }

    /// The share of the problems that each solver solves within a budget.
    fn budget_panel(&self, solvers: &[usize], metric: &Metric) -> Panel {
        let costs = |solver| self.rows_of(solver).filter_map(|row| metric.cost(row)).collect();
        let curves: Vec<_> = solvers.iter().map(|&it| self.staircase(costs(it), 0.0)).collect();
        let x = budgets(
            if *metric == Metric::Seconds {
                "within this many seconds"
            } else {
                "within this many"
            },
            &curves,
        );
        let title = format!("{}: problems solved", metric.title());
        Panel::new(title, x, Axis::share(SHARE), self.series(solvers, curves))
    }

    fn data_panel(&self, solvers: &[usize], accuracy: f64) -> Panel {
        let curves = self.data_curves(solvers, accuracy);
        let x = budgets("within this many times n + 1 evaluations", &curves);
        let series = |(&solver, curve): (&usize, _)| {
            let has_history =
                self.rows_of(solver).any(|row| !row.work.evaluation_history.is_empty());
            let remark = if has_history { "" } else { " (by its last point)" };
            Series::new(format!("{}{remark}", self.solvers[solver]), Shape::Line, solver, curve)
        };
        let series = solvers.iter().zip(curves).map(series).collect();
        Panel::new(
            format!("Data profile, to an accuracy of {accuracy:e}"),
            x,
            Axis::share(SHARE),
            series,
        )
    }

    fn series(&self, solvers: &[usize], curves: Vec<Vec<Point>>) -> Vec<Series> {
        let series = |(&solver, curve): (&usize, _)| {
            let label = format!("{} ({} solved)", self.solvers[solver], self.solved_by(solver));
            Series::new(label, Shape::Line, solver, curve)
        };
        solvers.iter().zip(curves).map(series).collect()
    }

    /// The corners of `ρ(τ)`: the share of the problems that `solver` solves at no more than `τ`
    /// times the least cost among `rivals`.
    fn curve(&self, solver: usize, rivals: &[usize], metric: &Metric) -> Vec<Point> {
        let ratio = |rows: &Vec<Row>| {
            let best =
                rivals.iter().filter_map(|&rival| metric.cost(&rows[rival])).reduce(f64::min);
            Some(metric.cost(&rows[solver])? / best?)
        };
        self.staircase(self.problems.iter().filter_map(ratio).collect(), 1.0)
    }

    /// The corners of each `d(α)`: the share of the problems on which a solver has evaluated, within `α`
    /// simplex gradients, a point with `f − f_L ≤ τ (f₀ − f_L)`. `f_L` is the least value that any found.
    fn data_curves(&self, solvers: &[usize], accuracy: f64) -> Vec<Vec<Point>> {
        let mut budgets = vec![Vec::new(); solvers.len()];
        for rows in &self.problems {
            let histories: Vec<_> = solvers.iter().map(|&solver| history(&rows[solver])).collect();
            let entries = || histories.iter().flatten();
            let least = entries().map(|entry| entry.1).fold(f64::INFINITY, f64::min);
            // An infeasible start has no value to compare with.
            let first =
                entries().filter(|entry| entry.0 == 1).map(|entry| entry.1).reduce(f64::max);
            let target =
                least + accuracy * first.map_or(least.abs().max(1.0), |first| first - least);
            let size = rows.iter().find_map(|row| row.check.variable_count).unwrap_or(0) + 1;
            for (budgets, history) in budgets.iter_mut().zip(&histories) {
                let reached = history.iter().find(|entry| entry.1 <= target);
                budgets.extend(reached.map(|entry| entry.0 as f64 / size as f64));
            }
        }
        budgets.into_iter().map(|budgets| self.staircase(budgets, 0.0)).collect()
    }

    /// The share of the problems whose value is at most `t`, from `t = first` on.
    fn staircase(&self, mut values: Vec<f64>, first: f64) -> Vec<Point> {
        values.sort_by(f64::total_cmp);
        let share = |count: usize| count as f64 / self.problems.len() as f64;
        let at_once = values.partition_point(|&value| value <= first);
        let mut corners = vec![(first, share(at_once))];
        for (count, &value) in values.iter().enumerate().skip(at_once) {
            corners.extend([(value, share(count)), (value, share(count + 1))]);
        }
        corners.push((f64::INFINITY, share(values.len())));
        corners
    }
}

fn budgets(label: &'static str, curves: &[Vec<Point>]) -> Axis {
    Axis::logarithmic(label, curves.iter().flatten().map(|it| it.0).filter(|it| it.is_normal()))
}

/// The values that a row reached, to be minimised. A solution counts as feasible.
fn history(row: &Row) -> Vec<(u64, f64)> {
    let goal = row.check.objective_goal.unwrap_or_default();
    let mut history = History::read(goal, &row.work.evaluation_history);
    if let (Some(count), Some(objective), Some(violation)) =
        (row.evaluations, row.objective, row.violation)
    {
        let is_excused = row.is_solved() && goal != sievopt::Goal::Feasibility;
        history.add(count.max(1), objective, if is_excused { 0.0 } else { violation });
    }
    history.entries
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::comparison::{Terms, example};

    #[test]
    fn a_profile_counts_ties_as_wins_and_failures_as_never() {
        let results = example();
        let comparison = Comparison::new(&results, Terms::default()).unwrap();
        let curve = |solver| comparison.curve(solver, &[0, 1], &Metric::Iterations);
        assert_eq!(curve(0), [(1.0, 0.5), (f64::INFINITY, 0.5)]);
        assert_eq!(curve(1), [(1.0, 0.5), (4.0, 0.5), (4.0, 0.75), (f64::INFINITY, 0.75)]);
        assert!(comparison.figure(&[Metric::Seconds], ACCURACY, Format::Svg).is_err());
    }

    #[test]
    fn a_data_profile_counts_the_simplex_gradients_that_reach_the_accuracy() {
        // Neither solver finishes this problem, and `a` gets nearer.
        let mut results = example();
        for (solver, history) in [("a", "1:102 6:2.5 30:2.05 90:2"), ("b", "1:102 3:2.5")] {
            let mut row = results.get("s", solver).unwrap().clone();
            (row.work.evaluation_history, row.check.variable_count) = (history.into(), Some(2));
            results.insert(row);
        }
        let comparison = Comparison::new(&results, Terms::default()).unwrap();
        let reached = |accuracy| {
            let curves = comparison.data_curves(&[0, 1], accuracy);
            [0, 1].map(|solver| curves[solver].iter().find(|it| it.1 > 0.0).copied())
        };
        assert_eq!(reached(1e-2), [Some((2.0, 0.25)), Some((1.0, 0.25))]);
        assert_eq!(reached(1e-3), [Some((10.0, 0.25)), None]);
    }
}
