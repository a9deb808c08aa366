//! What happened in a frame, in plain sentences. The verdicts are the library's; this only words them.

use sievopt::observation::TrialRecord;
use sievopt::{Fault, Iteration, Merit, Solution, Status, Verdict};

use crate::choice::Acceptance;

/// A step that a subproblem solver put on the boundary may exceed the radius by this factor.
const BOUNDARY_SLACK: f64 = 1.001;

/// Three significant digits.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    let text = match rounded.abs() {
        0.0 => "0".into(),
        1e-3..1e5 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    };
    text.replace('-', "−")
}

fn pair(first: f64, second: f64) -> String {
    format!("({}, {})", number(first), number(second))
}

fn change(decrease: f64) -> String {
    match decrease {
        0.0 => "did not change".into(),
        0.0.. => format!("fell by {}", number(decrease)),
        _ => format!("rose by {}", number(-decrease)),
    }
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// What was tried, in a trust region of this radius or else in a line search.
pub fn attempt(trial: &TrialRecord, radius: Option<f64>) -> String {
    let length = number(trial.length);
    match radius {
        _ if trial.is_corrected => "The same step, with a second-order correction.".into(),
        Some(radius) if trial.length > BOUNDARY_SLACK * radius => format!(
            "A step of length {length}. It exceeds the radius {}, since a step for feasibility \
             alone has a radius of its own.",
            number(radius)
        ),
        Some(radius) => format!("A step of length {length}, within the radius {}.", number(radius)),
        None if trial.fraction == 1.0 => format!("The full step, of length {length}."),
        None => format!("The fraction α = {} of the full step.", number(trial.fraction)),
    }
}

/// Why a trial was taken or refused. `penalty` is a merit function's, and `ceiling` the largest
/// violation that a filter or a funnel allows.
pub fn verdict(
    trial: &TrialRecord,
    test: Acceptance,
    ceiling: Option<f64>,
    penalty: Option<f64>,
) -> String {
    match (trial.verdict, penalty, ceiling) {
        (Verdict::Rejected(Fault::Invalid), ..) => {
            "A function or one of its derivatives is undefined there.".into()
        }
        (_, Some(penalty), _) => by_merit_function(trial, penalty),
        (_, _, Some(ceiling)) => by_filter_or_funnel(trial, test == Acceptance::Funnel, ceiling),
        _ => format!("With no test, every trial is taken. Here {}.", changes(trial)),
    }
}

fn changes(trial: &TrialRecord) -> String {
    let (old, new) = (trial.current, trial.candidate);
    let (f, h) = (change(old.objective - new.objective), change(old.violation - new.violation));
    format!("f {f} and h {h}")
}

fn by_merit_function(trial: &TrialRecord, penalty: f64) -> String {
    let [old, new, predicted] = [trial.current, trial.candidate, trial.predicted]
        .map(|measures| measures.objective + penalty * measures.violation);
    let conclusion = match trial.verdict {
        Verdict::Accepted(Merit::Filter) => {
            "That is not enough, but it is enough beside one of the last few points.".into()
        }
        Verdict::Accepted(_) => format!("That is enough of the predicted {}.", number(predicted)),
        _ if predicted <= 0.0 => "The model predicted no decrease at all.".into(),
        _ => format!("It had to fall by a fraction of the predicted {}.", number(predicted)),
    };
    let (changes, penalty, merit) = (changes(trial), number(penalty), change(old - new));
    format!("Here {changes}, so with ν = {penalty} the merit function f + νh {merit}. {conclusion}")
}

fn by_filter_or_funnel(trial: &TrialRecord, is_funnel: bool, ceiling: f64) -> String {
    let (old, new) = (trial.current, trial.candidate);
    let (h, ceiling, changes) = (number(new.violation), number(ceiling), changes(trial));
    let f_step = format!(
        "The model predicted that f would fall by {}, which is large beside h², so this is an f-step \
         and must achieve a fraction of that. In fact f {}",
        number(trial.predicted.objective),
        change(old.objective - new.objective),
    );
    let h_step =
        "The model predicted no decrease in f that is large beside h², so this is an h-step";
    let h_rule = match is_funnel {
        true => format!("{h_step} and must go from an infeasible point to one inside the funnel."),
        false => format!("{h_step} and must improve on the current point in h or in f."),
    };
    match (trial.verdict, is_funnel, trial.barred_by.as_deref()) {
        (_, _, Some(&[entry_h, entry_f])) => format!(
            "The filter's entry (h, f) = {} dominates it. At {}, the trial improves on that entry \
             in neither h nor f by the required margin.",
            pair(entry_h, entry_f),
            pair(new.violation, new.objective),
        ),
        (Verdict::Rejected(Fault::Ceiling), true, _) => {
            format!("Its violation h = {h} is outside the funnel, whose width is {ceiling}.")
        }
        (Verdict::Rejected(Fault::Ceiling), false, _) => {
            format!("Its violation h = {h} exceeds the filter's upper bound, {ceiling}.")
        }
        (Verdict::Rejected(Fault::Objective), ..) => format!("{f_step}, which is not enough."),
        (Verdict::Rejected(_), ..) => format!("{h_rule} Here {changes}, which is not enough."),
        (Verdict::Accepted(Merit::Objective), true, _) => {
            format!("{f_step}, and h = {h} is inside the funnel, whose width stays {ceiling}.")
        }
        (Verdict::Accepted(Merit::Objective), false, _) => {
            format!("{f_step}, and no entry dominates the trial. The filter stays as it is.")
        }
        (Verdict::Accepted(_), true, _) => {
            format!("{h_rule} Here h = {h} is below the width {ceiling}, and the funnel narrows.")
        }
        (Verdict::Accepted(_), false, _) if old.violation > 0.0 => {
            format!("{h_rule} Here {changes}. The point that it leaves enters the filter.")
        }
        (Verdict::Accepted(_), false, _) => format!("{h_rule} Here {changes}."),
    }
}

/// A sentence to follow the last verdict of an iteration, if the radius has changed.
pub fn radius_change(old: f64, new: f64) -> String {
    match number(new) {
        same if same == number(old) => String::new(),
        text => format!(" The radius {} to {text}.", if new > old { "grows" } else { "shrinks" }),
    }
}

pub fn restoration(before: &Iteration, after: &Iteration) -> (String, String) {
    let reason = format!(
        "In {}, the largest violation went from {} to {}.",
        count(after.number - before.number - 1, "iteration"),
        number(before.violation),
        number(after.violation),
    );
    ("No acceptable step was found, so the method minimises the violation alone.".into(), reason)
}

pub fn multipliers() -> (String, String) {
    ("The step is too short to move the point.".into(), "Only the multipliers change.".into())
}

pub fn ending(solution: &Solution) -> (String, String) {
    let Solution { status, x, counts, detail, .. } = solution;
    let action = format!(
        "The solve ends as “{status}”, after {} and {}.",
        count(counts.iterations, "iteration"),
        count(counts.evaluations, "evaluation"),
    );
    let mut reason = match status {
        Status::EvaluationError => "A function or one of its derivatives is undefined.".into(),
        _ => format!(
            "The best point is {}, where f = {} and the largest violation is {}.",
            pair(x[0], x[1]),
            number(solution.objective),
            number(solution.violation),
        ),
    };
    reason.extend(detail.as_ref().map(|detail| format!(" The library adds: {detail}.")));
    (action, reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_three_significant_digits() {
        let values = [-0.0, 1.0, -12.345, 0.001_234_5, 99_999.0, 2.5e-7, f64::INFINITY];
        assert_eq!(values.map(number), ["0", "1", "−12.3", "0.00123", "1e5", "2.5e−7", "inf"]);
    }
}
