//! What the `.sol` file says, in sievopt's own words or in Ipopt's.

use sievopt::nl::SolFile;
use sievopt::{Goal, Status};

use super::ipopt;
use crate::BANNER;
use crate::model::Model;
use crate::output::printable;

/// The point and its multipliers.
pub struct Values {
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
}

/// The file for a solve that ended with `status`, which `message` describes.
pub fn sol_file(
    model: &mut Model,
    status: Status,
    message: &str,
    values: Option<Values>,
) -> SolFile {
    let (is_ipopt, message) = (ipopt::is_own_name(), printable(message));
    let file = if is_ipopt {
        // Pyomo reads this file by position: the status is on the second of two lines.
        let (code, words) = ipopt_ending(status);
        let rest = message.strip_prefix(BANNER).unwrap_or(&message).trim_start_matches([' ', ':']);
        model.sol_file(&format!("\n{BANNER}: {words} {}", rest.replace('\n', " ")), code)
    } else {
        model.sol_file(&message, result_code(status))
    };
    let description = model.problem().description();
    let blank = || Values {
        x: description.start.clone(),
        multipliers: vec![0.0; description.constraint_lower.len()],
        bound_multipliers: vec![0.0; description.start.len()],
    };
    let Some(Values { x, multipliers, bound_multipliers }) =
        values.or_else(|| is_ipopt.then(blank))
    else {
        return file;
    };
    // Raising a lower bound that binds makes the objective worse. The names are Ipopt's, which
    // models already declare.
    let worse = if description.goal == Goal::Maximise { -1.0 } else { 1.0 };
    let mut sides = vec![
        ("ipopt_zL_out", &description.lower, worse),
        ("ipopt_zU_out", &description.upper, -worse),
    ];
    if is_ipopt {
        sides.reverse();
    } else {
        sides.retain(|side| side.1.iter().any(|bound| bound.is_finite()));
    }
    let file = file.with_x(x).with_multipliers(multipliers);
    sides.into_iter().fold(file, |file, (name, bounds, sign)| {
        let own = |(bound, &z): (&f64, &f64)| {
            bound.is_finite().then_some(if z * sign > 0.0 { z } else { 0.0 })
        };
        let values: Vec<_> = bounds.iter().zip(&bound_multipliers).map(own).collect();
        file.with_partial_suffix(name, values)
    })
}

/// AMPL's `solve_result_num`: the hundreds say solved, infeasible, unbounded, limit or failure.
fn result_code(status: Status) -> u32 {
    match status {
        Status::Optimal => 0,
        Status::Feasible => 1,
        Status::Acceptable => 100,
        Status::WithinNoise => 101,
        Status::LocallyInfeasible => 200,
        Status::Unbounded => 300,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Interrupted => 402,
        Status::EvaluationLimit => 403,
        Status::Stalled => 500,
        Status::EvaluationError => 501,
        _ => 599,
    }
}

/// Ipopt's code, and the words by which its clients know a status.
pub fn ipopt_ending(status: Status) -> (u32, &'static str) {
    match status {
        Status::Optimal | Status::Feasible => (0, "Optimal Solution Found"),
        Status::Acceptable => (1, "Solved To Acceptable Level."),
        Status::LocallyInfeasible => {
            (200, "Converged to a locally infeasible point. Problem may be infeasible.")
        }
        Status::Unbounded => (300, "Iterates diverging; problem might be unbounded."),
        Status::IterationLimit | Status::EvaluationLimit => {
            (400, "Maximum Number of Iterations Exceeded.")
        }
        Status::TimeLimit => (401, "Maximum CPU Time Exceeded."),
        Status::Interrupted => (402, "Stopped at the user's request."),
        Status::Stalled | Status::WithinNoise => (500, "Search Direction becomes Too Small."),
        _ => (502, "Invalid number in NLP function or derivative detected."),
    }
}
