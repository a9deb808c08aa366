//! Everyday models on which a status is easily wrong, with their right answers.

use sievopt::prelude::*;
use sievopt::{Options, Solution};

use crate::truth::{assert_answer, positive, without_success};

#[track_caller]
fn assert_says(solution: &Solution, status: Status, words: &[&str]) {
    let text = solution.to_string();
    assert!(solution.status == status && words.iter().all(|word| text.contains(word)), "{text}");
}

/// Noise that repeats, within `±1`.
fn noise(index: i32) -> f64 {
    (f64::from(index * index) * 2.4).sin()
}

#[test]
fn a_peak_on_a_date_axis_is_not_left_for_the_plateau() {
    let day = 2_460_000.0;
    let solution = Program::new([4.0, day + 19.0, 3.0]).minimise(move |p| {
        let misfit = |step: i32| {
            let t = f64::from(step);
            p[0] * (-((day + t - p[1]) / p[2]).powi(2)).exp()
                - 5.0 * (-((t - 20.0) / 4.0).powi(2)).exp()
        };
        (0..40).map(|step| misfit(step).powi(2)).sum()
    });
    let solution = solution.solve().unwrap();
    assert!(
        solution.status.is_success() && (solution.x[1] - day - 20.0).abs() < 1e-4,
        "{solution}"
    );
}

#[test]
fn a_line_against_unix_time_reaches_its_least_cost() {
    let data: Vec<_> =
        (0..30).map(|i| (60.0 * f64::from(i), 0.2 * f64::from(i) + noise(i))).collect();
    let fit = |origin: f64| {
        let line = Program::new([0.0; 2]).minimise(|p| {
            data.iter().map(|&(t, y)| (p[0] + p[1] * (origin + t) - y).powi(2)).sum()
        });
        line.solve().unwrap()
    };
    let (near, far) = (fit(0.0), fit(1.7e9));
    assert!(
        far.status.is_success() && (far.objective / near.objective - 1.0).abs() < 1e-5,
        "{far}"
    );
}

#[test]
fn a_product_is_maximised_and_is_bounded_on_a_simplex() {
    let program =
        positive(&[1.0; 2]).maximise(|x| x[0] * x[0] * x[1]).constraint(..=1.0, |x| x[0] + x[1]);
    assert_answer(program, &[2.0 / 3.0, 1.0 / 3.0], 1e-2);
    let huge = positive(&[1e3; 8]).maximise(|x| x.iter().fold(x[0] * 0.0 + 1.0, |all, x| all * x));
    let solution = huge.equality(8e4, |x| x.iter().sum()).solve().unwrap();
    assert!(solution.status.is_success() && (solution.x[0] / 1e4 - 1.0).abs() < 1e-2, "{solution}");
}

#[test]
fn a_likelihood_with_no_maximum_has_no_optimum() {
    without_success(
        Program::new([0.0, 1.0])
            .bound(1, 0.0..)
            .minimise(|p| 3.0 * p[1].ln() + 1.5 * ((2.0 - p[0]) / p[1]).powi(2)),
    );
}

#[test]
fn flat_variables_are_named() {
    let solution = Program::new([3.0, 1.0, 1.0])
        .minimise(|x| x[0].cosh() + (x[1] * x[2] - 6.0).powi(2))
        .solve()
        .unwrap();
    assert_says(&solution, Status::Optimal, &["flat in x[1], x[2]"]);
}

#[test]
fn what_could_not_be_checked_is_said() {
    let mut problem =
        Program::new([1.0; 40]).minimise(|x| x.iter().map(|x| x.cosh()).sum()).build().unwrap();
    let solution = sievopt::lbfgs().solve(&mut problem).unwrap();
    assert_says(&solution, Status::Optimal, &["second-order conditions could not be checked"]);
    assert_eq!(sievopt::solve(&mut problem).unwrap().detail, None);
}

#[test]
fn a_sum_of_squares_is_a_fit_however_it_is_stated() {
    fn squares<'g>(x: &[Expr<'g>]) -> Expr<'g> {
        let (first, second) = (x[0].exp() - 2.0, x[0] + x[1] - 3.0);
        first * first + 4.0 * second.powi(2) + (x[1] - 1.0).powi(2) / 2.0
    }
    let start = || Program::new([0.0; 2]);
    let reference =
        sievopt::bound_filter().solve(&mut start().minimise(squares).build().unwrap()).unwrap();
    let least = reference.objective;
    for (program, objective) in [
        (start().minimise(squares), least),
        (start().maximise(|x| 7.0 - 3.0 * squares(x)), 7.0 - 3.0 * least),
        (start().minimise(|x| squares(x).sqrt()), least.sqrt()),
    ] {
        let solution = program.solve().unwrap();
        assert!(solution.algorithms[0].starts_with("filtrane"), "{solution}");
        assert!(
            solution.status == Status::Optimal && solution.constraints.is_empty(),
            "{solution}"
        );
        assert!((solution.objective - objective).abs() < 1e-7, "{solution}, not {objective}");
    }
    let difference = start().minimise(|x| squares(x) - 0.1 * x[0].powi(2)).solve().unwrap();
    assert_eq!(difference.algorithms, ["bound-filter"]);
}

#[test]
fn a_fit_form_has_the_multipliers_of_the_stated_objective() {
    let program =
        Program::new([0.0]).bound(0, ..=1.0).maximise(|x| 5.0 - 2.0 * (x[0] - 3.0).powi(2));
    let solution = program.solve().unwrap();
    assert!((solution.bound_multipliers[0] - 8.0).abs() < 1e-6, "{:?}", solution.bound_multipliers);
}

#[test]
fn infeasibility_is_prompt_and_names_only_the_conflict() {
    for size in [8, 200] {
        let mut program = positive(&vec![1.0; size]).minimise(|x| x.iter().sum());
        for index in 3..size {
            program = program.constraint(2.0.., move |x| x[index - 1] + x[index]);
        }
        let program =
            program.constraint(..=1.0, |x| x[0] + x[1]).constraint(3.0.., |x| x[0] - x[1]);
        let solution = program.solve().unwrap();
        let names = [size - 3, size - 2].map(|row| format!("c[{row}] by"));
        assert_says(&solution, Status::LocallyInfeasible, &[&names[0], &names[1], "bounds: x[1]"]);
        assert!(
            solution.counts.iterations < 100 && solution.to_string().matches("c[").count() == 2,
            "{solution}"
        );
    }
}

#[test]
fn a_limit_at_an_infeasible_point_names_what_is_violated() {
    let mut problem = Program::new([9.0]).equality(2.0, |x| x[0].exp()).build().unwrap();
    let options = Options::default().with_max_iterations(1);
    let solution = Auto::default().solve_with(&mut problem, &options).unwrap();
    assert_says(&solution, Status::IterationLimit, &["violated: c[0]"]);
}

#[test]
fn a_start_that_is_zero_over_zero_is_displaced() {
    let program = Program::new([0.0]).minimise(|x| -x[0].sin() / x[0] + (x[0] - 1.0).powi(2));
    let solution = program.solve().unwrap();
    assert!(
        solution.status.is_success() && (solution.x[0] - 0.8659).abs() < 1e-3,
        "{solution} at {:?}",
        solution.x
    );
}

#[test]
fn a_norm_in_a_convex_position_may_vanish_at_the_solution() {
    // The heaviest site outweighs the others together, so that it is the best place.
    let sites = [(1.0, 2.0, 5.0), (4.0, 0.0, 1.0), (0.0, -3.0, 2.0)];
    let program = Program::new([3.0, 3.0]).minimise(move |x| {
        sites
            .iter()
            .map(|&(a, b, weight)| weight * ((x[0] - a).powi(2) + (x[1] - b).powi(2)).sqrt())
            .sum()
    });
    let solution = program.solve().unwrap();
    let error = (solution.x[0] - 1.0).hypot(solution.x[1] - 2.0);
    assert!(solution.status.is_success() && error < 1e-4, "{solution} at {:?}", solution.x);
}

#[test]
fn the_apex_of_any_other_norm_is_named() {
    let program = Program::new([3.0, 3.0])
        .minimise(|x| (((x[0] - 1.0).powi(2) + x[1].powi(2)).sqrt() + 1.0).ln() + 0.1 * x[0].sin());
    let solution = program.solve().unwrap();
    assert_says(&solution, Status::Stalled, &["`sqrt`"]);
    assert!(solution.counts.iterations < 500, "{solution}");
}

#[test]
fn a_ratio_on_a_huge_budget_is_bounded() {
    let solution = positive(&[1.0; 2])
        .maximise(|x| (x[0] + 2.0 * x[1]) / (x[0] * x[0] + x[1] * x[1]).sqrt())
        .equality(1e9, |x| x[0] + x[1])
        .solve()
        .unwrap();
    assert!(
        solution.status.is_success() && (solution.objective - 5f64.sqrt()).abs() < 1e-5,
        "{solution}"
    );
}

#[test]
fn a_tiny_answer_is_not_taken_for_zero() {
    let power =
        positive(&[1.0]).minimise(|x| x[0]).constraint(4e7.., |x| 2e7 * (1.0 + x[0] / 1e-9).ln());
    let solution = power.solve().unwrap();
    assert!(
        solution.status.is_success() && (solution.objective / 6.389e-9 - 1.0).abs() < 1e-3,
        "{solution}"
    );
}

#[test]
fn a_circle_in_map_coordinates_is_not_taken_for_a_line() {
    let points = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.6, 0.8)];
    let circle = Program::new([0.0, 0.0, 1.0]).minimise(move |p| {
        let distance =
            |(x, y): (f64, f64)| ((p[0] - 5e5 - x).powi(2) + (p[1] - 4.6e6 - y).powi(2)).sqrt();
        points.map(|point| (distance(point) - p[2]).powi(2)).into_iter().sum()
    });
    let solution = circle.solve().unwrap();
    assert!(solution.status.is_success() && (solution.x[2] - 1.0).abs() < 1e-4, "{solution}");
}

#[test]
fn a_tiny_bound_on_a_constraint_is_not_taken_for_zero() {
    // The can of least surface is as high as it is wide.
    let can = positive(&[1.0; 2]).minimise(|x| x[0] * (x[0] + x[1]));
    let solution = can.constraint(2e-12.., |x| x[0] * x[0] * x[1]).solve().unwrap();
    assert!(
        solution.status.is_success() && (solution.x[0] / 1e-4 - 1.0).abs() < 1e-3,
        "{solution}"
    );
}

#[test]
fn a_fit_of_tiny_data_is_not_judged_by_a_start_of_ones() {
    let data = (0..14).map(|i| (2000.0 + 2.0 * f64::from(i), 1e-10 * (f64::from(i) + noise(i))));
    let fit = |start: f64| {
        let parabola = Program::new([start; 3]).minimise(|p| {
            data.clone().map(|(t, y)| (p[0] + p[1] * t + p[2] * t * t - y).powi(2)).sum()
        });
        parabola.solve().unwrap()
    };
    let (near, far) = (fit(0.0), fit(1.0));
    assert!(
        far.status.is_success() && (far.objective / near.objective - 1.0).abs() < 1e-3,
        "{far}"
    );
}
