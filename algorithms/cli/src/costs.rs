//! What a solve tells a sweep of its costs, beyond the `.sol` file.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use sievopt::observation::{Figures, Log};
use sievopt::{Counts, Goal, Solution};

use crate::failure::Failure;

/// A solve is repeated until it has taken this long in all, and its least time counts.
pub const LEAST_TIMED: Duration = Duration::from_millis(30);
/// A point that is no solution counts as feasible only if its relative violation is within this. A
/// larger one could buy a value that no solution has.
pub const FEASIBLE: f64 = 1e-6;
/// A history keeps one entry for each such growth in the count of evaluations.
const RESOLUTION: f64 = 1.01;

#[derive(Debug, Serialize, Deserialize)]
pub struct Costs {
    pub counts: Counts,
    pub counters: BTreeMap<String, u64>,
    pub meets_stopping_rule: Option<bool>,
    pub history: String,
    /// The least time of one solve, and the time that was spent on repeating it.
    pub seconds: f64,
    pub repeating_seconds: f64,
}

impl Costs {
    pub fn new(solution: &Solution, figures: &Figures, history: &History, time: Duration) -> Self {
        Self {
            counts: solution.counts,
            counters: figures.counters.iter().map(|&(name, count)| (name.into(), count)).collect(),
            meets_stopping_rule: solution.meets_stopping_rule,
            history: history.to_string(),
            seconds: time.as_secs_f64(),
            repeating_seconds: 0.0,
        }
    }

    /// Times `solve` again while that is quick, each time with a new method.
    pub fn repeat<M, R>(
        &mut self,
        make: impl Fn() -> Result<M, Failure>,
        mut solve: impl FnMut(M) -> R,
    ) -> Result<(), Failure> {
        let (first, began) = (self.seconds, Instant::now());
        while first + self.repeating_seconds < LEAST_TIMED.as_secs_f64() {
            let (method, start) = (make()?, Instant::now());
            std::hint::black_box(solve(method));
            self.seconds = self.seconds.min(start.elapsed().as_secs_f64());
            self.repeating_seconds = began.elapsed().as_secs_f64();
        }
        Ok(())
    }
}

/// The best value so far, by the count of evaluations: the objective at a feasible point or, if there
/// is no objective, the violation. Its text is `COUNT:VALUE` for each improvement.
#[derive(Clone, Debug)]
pub struct History {
    goal: Goal,
    /// Each value is to be minimised.
    pub entries: Vec<(u64, f64)>,
    /// The count at which the last entry was opened.
    opened: u64,
}

impl History {
    pub fn new(goal: Goal) -> Self {
        Self { goal, entries: Vec::new(), opened: 0 }
    }

    /// Anything that is not an entry is passed over.
    pub fn read(goal: Goal, text: &str) -> Self {
        let mut history = Self::new(goal);
        let entry = |word: &str| {
            let (count, value) = word.split_once(':')?;
            Some((count.parse().ok()?, history.sign() * value.parse::<f64>().ok()?))
        };
        history.entries = text.split_whitespace().filter_map(entry).collect();
        history
    }

    pub fn follow(&mut self, log: &Log) {
        log.evaluations.iter().for_each(|it| self.add(it.number, it.objective, it.violation));
    }

    pub fn add(&mut self, count: u64, objective: f64, violation: f64) {
        let value = match self.goal {
            Goal::Feasibility => violation,
            _ if violation <= FEASIBLE => self.sign() * objective,
            _ => return,
        };
        match self.entries.last_mut() {
            Some(last) if value >= last.1 => {}
            Some(last) if (count as f64) < RESOLUTION * self.opened as f64 => {
                *last = (count, value)
            }
            _ => {
                self.entries.push((count, value));
                self.opened = count;
            }
        }
    }

    fn sign(&self) -> f64 {
        if self.goal == Goal::Maximise { -1.0 } else { 1.0 }
    }
}

impl fmt::Display for History {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |(count, value): &(u64, f64)| format!("{count}:{:e}", self.sign() * value);
        formatter.write_str(&self.entries.iter().map(word).collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_has_the_feasible_improvements_and_thins_the_late_ones() {
        let mut history = History::new(Goal::Maximise);
        let points =
            [(1, 9.0, 1.0), (2, 1.0, 0.0), (3, 0.5, 0.0), (500, 2.0, 0.0), (504, 3.0, 0.0)];
        points.into_iter().for_each(|(count, f, violation)| history.add(count, f, violation));
        assert_eq!(history.to_string(), "2:1e0 504:3e0");
        assert_eq!(History::read(Goal::Maximise, "2:1e0 504:3e0").entries, history.entries);
    }
}
