//! The results that can be compared, and their costs.

use std::collections::BTreeSet;

use serde::Deserialize;
use sievopt::Goal;

use super::metric::Metric;
use super::results::Results;
use super::row::{Outcome, Row};
use super::verification::Finding;
use crate::failure::Failure;
use crate::output;

/// What counts as solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Criterion {
    /// A claim of success that the verifier bears out
    #[default]
    Verifier,
    /// That or, with no objective, a verified stationary point of the violation
    LeastViolation,
    /// The method's published stopping rule or, if it has none, its own claim
    OwnRule,
    /// A point near the best that is known, whatever the solver claims: for black boxes
    NearBest,
}

impl Criterion {
    /// For [`NearBest`](Self::NearBest), `is_near` says whether it is.
    fn holds(self, row: &Row, is_near: bool) -> bool {
        let is_system = row.check.objective_goal == Some(Goal::Feasibility);
        let is_claimed =
            matches!(row.status, Outcome::Solved | Outcome::Wrong | Outcome::Unverified)
                || is_system && row.status == Outcome::Infeasible;
        let is_stationary =
            matches!(row.check.verified_as, Some(Finding::LocallyInfeasible | Finding::Solution));
        match self {
            Self::Verifier => row.is_solved(),
            Self::LeastViolation => row.is_solved() || is_system && is_stationary,
            Self::OwnRule => row.work.own_rule_met.map_or(is_claimed, |is_met| is_met > 0),
            Self::NearBest => is_near,
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Verifier => "A problem is solved if the verifier confirms the solver's claim.",
            Self::LeastViolation => {
                "A problem is solved if the verifier finds a solution, or a stationary point of a system's violation."
            }
            Self::OwnRule => "A problem is solved if the method's own stopping rule is met.",
            Self::NearBest => {
                "A problem is solved if the true violation and objective of the returned point are within the accuracy of the best."
            }
        }
    }
}

/// The terms of a comparison.
#[derive(Default)]
pub struct Terms<'a> {
    /// That of [`Criterion::NearBest`], if not the usual one.
    pub accuracy: Option<f64>,
    /// In order; all, if there are none.
    pub solvers: Vec<&'a str>,
    pub problems: Option<BTreeSet<&'a str>>,
    pub solved: Criterion,
    /// Leaves out a problem whose solutions' objectives differ by more, relative to their size or to one.
    pub same_minimum: Option<f64>,
}

/// The problems that every solver attempted, at one size.
pub struct Comparison<'a> {
    pub solvers: Vec<&'a str>,
    /// For each problem, a row for each solver, with its status and its time on the comparison's terms.
    pub problems: Vec<Vec<Row>>,
    pub solved: Criterion,
    /// Times are those of the solves alone, since every solver gave its own.
    pub has_own_times: bool,
    pub other_minima: usize,
}

impl<'a> Comparison<'a> {
    pub fn new(results: &'a Results, terms: Terms<'a>) -> Result<Self, Failure> {
        let Terms { solvers, problems: names, solved, accuracy, same_minimum } = terms;
        let solvers = if solvers.is_empty() { results.solvers().collect() } else { solvers };
        let chosen = results.rows().filter(|row| solvers.contains(&row.solver.as_str()));
        let names = names.unwrap_or_else(|| chosen.map(|row| row.problem.as_str()).collect());
        let rows = |name: &&str| solvers.iter().map(|it| results.get(name, it).cloned()).collect();
        let mut problems: Vec<Vec<Row>> = names.iter().filter_map(rows).collect();
        let attempted = problems.len();
        problems.retain(|rows| {
            let sizes = rows.iter().filter_map(|row| row.check.variable_count);
            sizes.clone().min() == sizes.max()
        });
        if let left_out @ 1.. = attempted - problems.len() {
            output::note(format_args!(
                "problems left out, since the solvers had them at different sizes: {left_out}"
            ));
        }
        if problems.is_empty() {
            return Err(Failure::Usage("no problem has a result from every solver".into()));
        }
        if let left_out @ 1.. = names.len() - attempted {
            output::note(format_args!(
                "problems left out, since not every solver attempted them: {left_out}"
            ));
        }
        for rows in &mut problems {
            let are_near = near_best(rows, accuracy.unwrap_or(super::profile::ACCURACY));
            for (row, is_near) in rows.iter_mut().zip(are_near) {
                let otherwise = if row.is_solved() { Outcome::Failed } else { row.status };
                row.status = if solved.holds(row, is_near) { Outcome::Solved } else { otherwise };
            }
        }
        let mut timed =
            problems.iter().flatten().filter(|it| it.is_solved() && it.seconds.is_some());
        let has_own_times = timed.all(|row| row.work.solve_seconds.is_some());
        for row in problems.iter_mut().flatten().filter(|_| has_own_times) {
            row.seconds = row.work.solve_seconds;
        }
        let count = problems.len();
        problems.retain(|rows| same_minimum.is_none_or(|tolerance| agree(rows, tolerance)));
        if problems.is_empty() {
            return Err(Failure::Usage("the solvers reach the same minimum of no problem".into()));
        }
        Ok(Self { solvers, other_minima: count - problems.len(), problems, solved, has_own_times })
    }

    pub fn rows_of(&self, solver: usize) -> impl Iterator<Item = &Row> {
        self.problems.iter().map(move |rows| &rows[solver])
    }

    pub fn solved_by(&self, solver: usize) -> usize {
        self.rows_of(solver).filter(|row| row.is_solved()).count()
    }

    /// Whether the solver reports this cost for everything that it solved.
    pub fn reports(&self, solver: usize, metric: &Metric) -> bool {
        self.rows_of(solver).all(|row| !row.is_solved() || metric.cost(row).is_some())
    }
}

/// Whether each row has a violation within the accuracy, and an objective that is as near, relative to
/// its size or to one, to the known optimum or else to the best of such rows.
fn near_best(rows: &[Row], accuracy: f64) -> Vec<bool> {
    let is_maximised = rows.iter().any(|row| row.check.objective_goal == Some(Goal::Maximise));
    let sign = if is_maximised { -1.0 } else { 1.0 };
    let cost = |row: &Row| (row.violation? <= accuracy).then_some(sign * row.objective?);
    let known = rows.iter().find_map(|row| row.check.best_objective).map(|best| sign * best);
    let best = known.or_else(|| rows.iter().filter_map(cost).reduce(f64::min));
    let is_near = |(cost, best): (f64, f64)| cost - best <= accuracy * best.abs().max(1.0);
    rows.iter().map(|row| cost(row).zip(best).is_some_and(is_near)).collect()
}

fn agree(rows: &[Row], tolerance: f64) -> bool {
    let values = rows.iter().filter(|row| row.is_solved()).filter_map(|row| row.objective);
    let ends = values.clone().reduce(f64::min).zip(values.reduce(f64::max));
    ends.is_none_or(|(least, most)| most - least <= tolerance * least.abs().max(1.0))
}

/// Iterations of `a` and `b`, negative for a failure, and a problem that `b` never tried.
#[cfg(test)]
pub fn example() -> Results {
    let mut results = Results::default();
    let costs = [("p", 2_i64, 2), ("q", 3, 12), ("r", -1, 5), ("s", -1, -1)];
    let trials = costs.iter().flat_map(|&(name, a, b)| [(name, "a", a), (name, "b", b)]);
    for (problem, solver, cost) in trials.chain([("t", "a", 1)]) {
        let status = if cost > 0 { Outcome::Solved } else { Outcome::Failed };
        let iterations = Some(cost.unsigned_abs());
        results.insert(Row { status, iterations, ..Row::new(problem, solver, "") });
    }
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_criterion_counts_its_own_rows() {
        let mut system = Row { status: Outcome::Failed, ..Row::new("p", "a", "") };
        system.check.objective_goal = Some(Goal::Feasibility);
        let verdicts = |row: &Row| {
            [Criterion::Verifier, Criterion::LeastViolation, Criterion::OwnRule]
                .map(|it| it.holds(row, false))
        };
        system.work.own_rule_met = Some(1);
        assert_eq!(verdicts(&system), [false, false, true]);
        (system.work.own_rule_met, system.check.verified_as) =
            (None, Some(Finding::LocallyInfeasible));
        assert_eq!(verdicts(&system), [false, true, false]);
        (system.status, system.work.own_rule_met) = (Outcome::Solved, Some(0));
        assert_eq!(verdicts(&system), [true, true, false]);
    }

    #[test]
    fn other_minima_can_be_left_out_and_times_are_never_of_two_kinds() {
        let mut results = Results::default();
        for (problem, solver, objective) in
            [("p", "a", 1.0), ("p", "b", 1.00001), ("q", "a", 1.0), ("q", "b", 2.0)]
        {
            let mut row = Row { status: Outcome::Solved, ..Row::new(problem, solver, "") };
            (row.objective, row.seconds) = (Some(objective), Some(9.0));
            row.work.solve_seconds = (solver == "a").then_some(1.0);
            results.insert(row);
        }
        let both =
            Comparison::new(&results, Terms { same_minimum: Some(1e-4), ..Terms::default() })
                .unwrap();
        assert_eq!(
            (both.problems.len(), both.other_minima, both.problems[0][0].seconds),
            (1, 1, Some(9.0))
        );
        let alone =
            Comparison::new(&results, Terms { solvers: vec!["a"], ..Terms::default() }).unwrap();
        assert_eq!(alone.problems[0][0].seconds, Some(1.0));
    }

    #[test]
    fn a_point_is_near_the_best_only_if_it_is_nearly_feasible_too() {
        let row = |(objective, violation)| Row {
            objective: Some(objective),
            violation: Some(violation),
            ..Row::new("p", "s", "")
        };
        let mut rows = [(100.0, 0.0), (100.5, 1e-3), (102.0, 0.0), (50.0, 0.1)].map(row);
        assert_eq!(near_best(&rows, 1e-2), [true, true, false, false]);
        rows[0].check.objective_goal = Some(Goal::Maximise);
        assert_eq!(near_best(&rows, 1e-2), [false, false, true, false]);
    }
}
