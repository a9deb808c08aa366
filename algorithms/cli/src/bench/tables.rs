//! The tables of a comparison, for a paper.

use super::comparison::Comparison;
use super::metric::Metric;
use super::row::Row;
use crate::table::scientific;
use crate::tabular::Tabular;

impl Comparison<'_> {
    /// A row for each solver. It is set against the `baseline` by the first of the `metrics`.
    pub fn summary(&self, metrics: &[Metric], baseline: usize) -> Tabular {
        let first = metrics.first().filter(|_| self.solvers.len() > 1);
        let has_objectives =
            self.problems.iter().flatten().any(|row| row.objective.is_some_and(|it| it != 0.0));
        let mut heading = vec!["Solver", "Solved"];
        heading.extend(has_objectives.then_some("At the best value"));
        heading.extend(metrics.iter().map(Metric::title));
        heading.extend(first.iter().flat_map(|_| ["Ratio", "Wins", "Ties", "Losses"]));
        let mut lines = vec![heading.into_iter().map(String::from).collect()];
        for (solver, &label) in self.solvers.iter().enumerate() {
            let mut cells = vec![label.into(), self.solved_by(solver).to_string()];
            cells.extend(has_objectives.then(|| self.count(solver, Row::is_at_best)));
            cells.extend(metrics.iter().map(|metric| match metric {
                Metric::LargestFilter => {
                    let sizes = self
                        .rows_of(solver)
                        .filter(|it| it.is_solved())
                        .map(|it| it.work.largest_filter);
                    sizes.max().flatten().map_or("-".into(), |size| size.to_string())
                }
                _ => self.mean(solver, metric),
            }));
            if let Some(metric) = first {
                let score = self.duel(solver, baseline, metric).filter(|_| solver != baseline);
                cells.push(
                    self.ratio(solver, baseline, metric)
                        .map_or("-".into(), |it| format!("{it:.2}")),
                );
                cells.extend(
                    [0, 1, 2].map(|place| score.map_or("-".into(), |it| it[place].to_string())),
                );
            }
            lines.push(cells);
        }
        let mut sentences = vec![self.scope(), self.solved.words().into()];
        sentences.extend(metrics.first().map(|_| self.explain_means(metrics)));
        sentences.extend(first.map(|metric| {
            let (cost, other) = (metric.title().to_lowercase(), self.solvers[baseline]);
            format!("The ratio, wins, ties and losses are in {cost}, against {other}; the ratio is a geometric mean over those that both solved.")
        }));
        Tabular { lines, caption: sentences.join(" ") }
    }

    /// A row for each problem, with each solver's costs and objective.
    pub fn by_problem(&self, metrics: &[Metric]) -> Tabular {
        let mut heading = vec!["Problem".to_owned(), "n".into()];
        for solver in &self.solvers {
            heading.extend(
                metrics.iter().map(|it| format!("{solver}: {}", it.title().to_lowercase())),
            );
            heading.push(format!("{solver}: f"));
        }
        let line = |rows: &Vec<Row>| {
            let size = rows.iter().find_map(|row| row.check.variable_count);
            let mut cells =
                vec![rows[0].problem.clone(), size.map_or("-".into(), |it| it.to_string())];
            for row in rows {
                cells.extend(metrics.iter().map(|metric| match metric.figure(row) {
                    Some(seconds) if *metric == Metric::Seconds => scientific(seconds, 2),
                    figure => figure.map_or("-".into(), |count| count.to_string()),
                }));
                cells.push(match row.is_solved() {
                    true => row.objective.map_or("-".into(), |value| scientific(value, 5)),
                    false => format!("{:?}", row.status).to_lowercase(),
                });
            }
            cells
        };
        let lines = [heading].into_iter().chain(self.problems.iter().map(line)).collect();
        let (scope, words) = (self.scope(), self.solved.words());
        Tabular {
            lines,
            caption: format!("{scope} {words} Otherwise its status stands in place of f."),
        }
    }

    fn scope(&self) -> String {
        match (self.problems.len(), self.other_minima) {
            (count, 0) => format!("There are {count} problems."),
            (count, others) => {
                format!(
                    "There are {count} problems, without {others} on which the solvers reach different minima."
                )
            }
        }
    }

    fn ratio(&self, solver: usize, baseline: usize, metric: &Metric) -> Option<f64> {
        let logarithm = |rows: &Vec<Row>| {
            Some((metric.cost(&rows[solver])? / metric.cost(&rows[baseline])?).ln())
        };
        let all: Vec<f64> = self.problems.iter().filter_map(logarithm).collect();
        (!all.is_empty()).then(|| (all.iter().sum::<f64>() / all.len() as f64).exp())
    }
}
