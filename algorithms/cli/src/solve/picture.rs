//! The picture of a solve: its convergence, and its iterates in the (h, f) plane.

use std::fmt::Display;

use sievopt::observation::Phase;
use sievopt::{Frontier, Iteration, Measures, Solution};

use super::trace::{Leg, Trace};
use crate::failure::Failure;
use crate::plot::{Axis, Format, Panel, Point, Series, Shape};

/// The text of the figure, under a title that names the problem and says how its solve ended.
pub fn draw(
    format: Format,
    name: impl Display,
    trace: &Trace,
    solution: &Solution,
) -> Result<String, Failure> {
    let title = format!("{name}: {} ({})", solution.status, solution.algorithms.join(", "));
    format.draw(&title, &[&panels(trace)])
}

fn panels(trace: &Trace) -> Vec<Panel> {
    let rows: Vec<_> =
        trace.legs.iter().flat_map(|leg| &leg.rows).map(|row| &row.iteration).collect();
    let history = |label: &str, colour, value: fn(&Iteration) -> f64| {
        let points = rows.iter().map(|row| (row.number as f64, value(row))).collect();
        Series::new(label, Shape::Path, colour, points)
    };
    let objective = history("objective", 0, |row| row.objective);
    let mut residuals = vec![
        history("violation", 1, |row| row.violation),
        history("KKT residual", 2, |row| row.kkt_residual),
    ];
    residuals.retain(|series| series.heights().any(|value| value != 0.0));
    let iterations = Axis::counting("iteration", rows.last().map_or(0, |row| row.number));

    let mut panels = Vec::new();
    if objective.heights().any(|value| value != 0.0) {
        let y = Axis::fitting("", objective.heights());
        panels.push(Panel::new("Objective", iterations.clone(), y, vec![objective]));
    }
    let y = Axis::logarithmic("", residuals.iter().flat_map(Series::heights));
    panels.push(Panel::new("Residuals", iterations, y, residuals));
    // A method that minimises the violation, or has no constraints, never leaves h = 0.
    let has_plane = |leg: &&Leg| leg.rows.iter().any(|row| row.iteration.measures.violation > 0.0);
    panels.extend(trace.legs.iter().rfind(has_plane).map(plane));
    panels
}

fn plane(leg: &Leg) -> Panel {
    let place = |measures: &Measures| (measures.violation, measures.objective);
    let iterates: Vec<Point> = leg.rows.iter().map(|row| place(&row.iteration.measures)).collect();
    let trials = leg.rows.iter().flat_map(|row| &row.trials);
    let rejected = trials.filter(|it| it.phase == Phase::Main && !it.verdict.is_accepted());
    let rejected: Vec<Point> = rejected.map(|trial| place(&trial.candidate)).collect();
    let names = leg.rows.last().and_then(|row| row.figures.measure_names);
    let names = names.unwrap_or(Measures {
        objective: "objective f, as the method scales it",
        violation: "violation h",
    });
    let Frontier { corners, ceiling, .. } = &leg.frontier;
    let corners: Vec<Point> = corners.iter().map(place).collect();
    let everything = || iterates.iter().chain(&corners);
    // Only a funnel's ceiling moves. A filter's is far away, and is drawn only if it is in view.
    let mut ceilings: Vec<f64> = leg.rows.iter().filter_map(|row| row.ceiling).collect();
    ceilings.dedup();
    let is_funnel = ceilings.len() > 1 && corners.is_empty();
    ceilings.retain(|_| is_funnel);
    // A trial whose objective is far out is drawn at the edge, and leaves the scale to the iterates.
    let violations = everything().chain(&rejected).map(|&(h, _)| h).chain(ceilings.clone());
    let h = Axis::logarithmic(names.violation, violations);
    let f = Axis::fitting(names.objective, everything().map(|&(_, f)| f));

    let forbidden = forbidden(&corners, ceiling.unwrap_or(f64::INFINITY));
    let walls = ceilings.iter().map(|&ceiling| (ceiling, 0.0)).collect();
    let is_in_view = !corners.is_empty() || ceiling.is_some_and(|ceiling| h.contains(ceiling));
    let series = vec![
        Series::new(
            "forbidden at the end",
            Shape::Region,
            1,
            if is_in_view { forbidden } else { Vec::new() },
        ),
        Series::new("widths of the funnel", Shape::Walls, 1, walls),
        Series::new("filter entries", Shape::Dots, 1, corners),
        Series::new("rejected trials", Shape::Crosses, 3, rejected),
        Series::new("iterates", Shape::Path, 0, iterates.clone()),
        Series::new("last iterate", Shape::Dots, 2, iterates.last().copied().into_iter().collect()),
    ];
    Panel::new(format!("The (h, f) plane of {}", leg.algorithm), h, f, series)
}

/// The outline of the points that a corner dominates or that lie beyond the ceiling.
fn forbidden(corners: &[Point], ceiling: f64) -> Vec<Point> {
    const FAR: f64 = f64::INFINITY;
    let mut corners: Vec<Point> = corners.iter().copied().filter(|&(h, _)| h < ceiling).collect();
    corners.push((ceiling, -FAR));
    corners.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut outline, mut level) = (Vec::new(), FAR);
    for (h, f) in corners {
        if f < level {
            outline.extend([(h, level), (h, f)]);
            level = f;
        }
    }
    outline.extend([(FAR, level), (FAR, FAR)]);
    outline
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_forbidden_region_is_a_staircase_that_ends_at_the_ceiling() {
        const FAR: f64 = f64::INFINITY;
        let outline = forbidden(&[(3.0, 1.0), (1.0, 5.0), (2.0, 6.0), (9.0, 0.0)], 8.0);
        let steps = [(1.0, FAR), (1.0, 5.0), (3.0, 5.0), (3.0, 1.0), (8.0, 1.0), (8.0, -FAR)];
        assert_eq!(outline, [&steps[..], &[(FAR, -FAR), (FAR, FAR)]].concat());
    }
}
