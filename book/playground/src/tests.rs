//! Whole solves: what the playground shows and exports is what the library does.

use sievopt::recipe::Recipe;
use sievopt::{Method, Solution, Solve, Status};

use crate::choice::{Acceptance, Choice, Radius, Step};
use crate::export;
use crate::history::{Frame, Kind, options, record};
use crate::problem::{Functions, Statement};

const FILTER_SQP: Choice = Choice {
    acceptance: Acceptance::Filter,
    step: Step::Qp,
    radius: Radius::Classic,
    first_radius: 2.0,
    first_penalty: 10.0,
    corrects: false,
};

fn problem(objective: &str, constraints: &str, start: [f64; 2]) -> Functions {
    let (objective, constraints) = (objective.into(), constraints.into());
    Statement { objective, constraints, start }.parse().unwrap()
}

fn hs7() -> Functions {
    problem("ln(1 + x0^2) - x1", "(1 + x0^2)^2 + x1^2 = 4", [2.0, 2.0])
}

/// With an equality, with inequalities, undefined in places, and with no constraint.
fn problems() -> [Functions; 4] {
    [
        hs7(),
        problem("(x0 - 2)^2 + (x1 - 1)^2", "x1 >= x0^2\nx0 + x1 <= 2", [-3.0, 0.5]),
        problem("5 * x0 - ln(x0) + x1^2", "x0^2 + x1^2 = 2", [1.5, 1.5]),
        problem("100 * (x1 - x0^2)^2 + (1 - x0)^2", "", [-1.2, 1.0]),
    ]
}

/// Every choice whose components fit together.
fn choices() -> Vec<Choice> {
    use {Acceptance::*, Radius::*, Step::*};
    let regions = [(Qp, Classic), (Qp, TwoRadii), (Composite, Classic), (Composite, TwoRadii)];
    let mut all = Vec::new();
    for (step, radius) in regions.into_iter().chain([(Qp, Backtracking), (Barrier, Backtracking)]) {
        for acceptance in [Filter, Funnel, MeritFunction, NonMonotone, AcceptAll] {
            let choice = |corrects| Choice { acceptance, step, radius, corrects, ..FILTER_SQP };
            all.extend([false, true].map(choice));
        }
    }
    all
}

fn frames(functions: &Functions, choice: Choice) -> Vec<Frame> {
    record(functions, &choice).unwrap().0
}

fn assert_same_solve(mut method: impl Method, functions: &Functions, choice: Choice) {
    let outcome = |solution: Solution| (solution.status, solution.x, solution.counts);
    let plain = method.solve_with(&mut functions.trace().unwrap(), &options()).unwrap();
    assert_eq!(outcome(record(functions, &choice).unwrap().1), outcome(plain), "{choice:?}");
}

#[test]
fn each_recipe_takes_the_steps_that_are_shown() {
    for choice in choices() {
        let recipe = Recipe::from_text(&export::recipe(&choice).unwrap()).unwrap();
        for functions in problems() {
            assert_same_solve(recipe.clone(), &functions, choice);
        }
    }
}

/// Each file in `tests/exported` is what the playground prints for a choice, and is compiled here.
/// Together they have every component.
macro_rules! exported {
    ($($name:ident: $acceptance:ident, $step:ident, $radius:ident, $corrects:literal;)*) => {$(
        #[test]
        fn $name() {
            mod printed {
                include!(concat!("../tests/exported/", stringify!($name), ".rs"));
            }
            let (acceptance, step) = (Acceptance::$acceptance, Step::$step);
            let (radius, corrects) = (Radius::$radius, $corrects);
            let choice = Choice { acceptance, step, radius, corrects, ..FILTER_SQP };
            let file = include_str!(concat!("../tests/exported/", stringify!($name), ".rs"));
            assert_eq!(export::rust(&choice), file);
            for functions in problems() {
                assert_same_solve(printed::playground(), &functions, choice);
            }
        }
    )*};
}

exported! {
    filter_sqp: Filter, Qp, Classic, false;
    composite_funnel: Funnel, Composite, TwoRadii, true;
    interior_merit: MeritFunction, Barrier, Backtracking, true;
    non_monotone_search: NonMonotone, Qp, Backtracking, false;
    untested_steps: AcceptAll, Composite, Classic, false;
}

#[test]
fn each_trial_is_drawn_where_it_was_made_and_on_its_own_side_of_the_boundary() {
    let mut sides = 0;
    for (choice, functions) in choices().into_iter().flat_map(|it| problems().map(|p| (it, p))) {
        let frames = frames(&functions, choice);
        let has_barrier = choice.step != Step::Qp && functions.constraints.len() == 2;
        for (frame, next) in frames.iter().zip(&frames[1..]) {
            if frame.kind == Kind::Taken && next.kind != Kind::End {
                assert_eq!(frame.to.x, next.from.x, "{choice:?}");
            }
            let (Some(judgement), Some([h, f])) = (&frame.judgement, frame.to.pair) else {
                continue;
            };
            let objective = functions.objective.at(&judgement.x);
            assert!(has_barrier || (objective - f).abs() <= 1e-9 * (1.0 + f.abs()), "{choice:?}");

            let highest = judgement.boundary(&[h], [f - 1.0, f + 1.0]).unwrap()[0];
            if (highest - f).abs() > 1e-3 {
                assert_eq!(f < highest, frame.kind == Kind::Taken, "{choice:?}: {}", frame.reason);
                sides += 1;
            }
        }
    }
    assert!(sides > 1000, "{sides}");
}

#[test]
fn a_trial_lies_within_the_region_that_is_drawn_unless_the_words_say_otherwise() {
    for (choice, functions) in choices().into_iter().flat_map(|it| problems().map(|p| (it, p))) {
        for frame in frames(&functions, choice).iter().filter(|it| it.action.contains("within")) {
            let ([a, b], [c, d]) = (frame.from.x.unwrap(), frame.to.x.unwrap());
            let (across, up) = ((c - a).abs(), (d - b).abs());
            let length = if choice.step == Step::Qp { across.max(up) } else { across.hypot(up) };
            assert!(
                length <= 1.002 * frame.radius.unwrap() + 1e-14,
                "{choice:?}: {}",
                frame.action
            );
        }
    }
}

#[test]
fn a_trial_at_which_a_function_is_undefined_is_placed_and_explained() {
    let first = &frames(&problem("5 * x0 - ln(x0) + x1^2", "", [1.0, 0.0]), FILTER_SQP)[0];
    assert_eq!((first.kind, first.to.x, first.to.pair), (Kind::Refused, Some([-1.0, 0.0]), None));
    assert!(first.reason.contains("undefined there. The radius shrinks"), "{}", first.reason);
}

#[test]
fn a_funnel_says_which_width_refused_a_trial() {
    let choice = Choice { acceptance: Acceptance::Funnel, first_radius: 10.0, ..FILTER_SQP };
    let first = &frames(&hs7(), choice)[0];
    assert_eq!(first.ceiling, Some(1.5 * 25.0));
    assert!(first.reason.contains("outside the funnel, whose width is 37.5"), "{}", first.reason);
}

#[test]
fn a_region_too_small_for_the_constraints_leads_to_restoration() {
    let frames = frames(&hs7(), Choice { first_radius: 0.01, ..FILTER_SQP });
    let [from, to] = [frames[0].from, frames[0].to].map(|place| place.pair.unwrap());
    assert_eq!((frames[0].kind, &frames[0].entries[..]), (Kind::Restoration, &[from][..]));
    assert!(to[0] < from[0]);
}

#[test]
fn components_that_do_not_fit_are_refused_with_the_reason() {
    let error = |choice| record(&hs7(), &choice).err().unwrap().to_string();
    assert!(error(Choice { step: Step::Barrier, ..FILTER_SQP }).contains("needs a line search"));
    assert!(error(Choice { first_radius: -1.0, ..FILTER_SQP }).contains("initial"));
}

#[test]
fn hopeless_problems_end_without_success_and_without_a_panic() {
    let hopeless = [
        problem("x0", "x0^2 + x1^2 <= -1", [1.0, 1.0]),
        problem("x0 + x1", "", [0.0, 0.0]),
        problem("ln(x0)", "", [-1.0, 0.0]),
        problem("1 / 0", "", [0.0, 0.0]),
        problem("-exp(exp(x0))", "x1 = 0", [1.0, 1.0]),
        problem("x0", "1 = 2", [1e6, -1e6]),
        problem("x0 * x1", "x0 = 1\nx0 = 2\nx1 = 1", [0.0, 0.0]),
    ];
    for choice in choices() {
        for (index, functions) in hopeless.iter().enumerate() {
            let (frames, solution) = record(functions, &choice).unwrap();
            assert_ne!(solution.status, Status::Optimal, "{index}: {choice:?}");
            assert!(frames.last().unwrap().action.contains(&solution.status.to_string()));
        }
    }
}
