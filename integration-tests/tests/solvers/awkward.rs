//! Ordinary models on which solvers are apt to refuse, or to claim success at a wrong point.

use sievopt::graph::Expr;
use sievopt::{Algorithm, Goal, Options, Program, Status};

use crate::case::{Case, FREE, INF, POSITIVE, ZERO};
use crate::classic::{bounded_rosenbrock, hs71};
use crate::judge::*;
use crate::spy::Spy;

/// The problem, and its constraints alone.
fn with_system(case: Case) -> [Case; 2] {
    [case.clone(), case.without_objective()]
}

#[test]
fn infeasible_problems_name_their_violated_constraints() {
    let strip = Case::new("an empty strip", &[0.0, 0.0], |x, c| {
        c.fill(x[0] + x[1]);
        x[0] + 2.0 * x[1]
    });
    let parallel = Case::new("parallel lines", &[0.0, 0.0], |x, c| {
        c.fill(x[0] + x[1]);
        x[0].powi(2) + x[1].powi(2)
    });
    let sphere = Case::new("an imaginary circle", &[1.0, 2.0], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2) + 1.0;
        x[0] + x[1]
    });
    let boxed = Case::new("a circle beyond the box", &[0.5, 0.2], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2);
        x[0]
    });
    let constant = Case::new("a false constant row", &[1.0], |x, _| x[0].powi(2));
    let cases = [
        strip.bounds(&[(-4.0, 4.0); 2]).rows(&[(3.0, INF), (-INF, 1.0)]),
        parallel.rows(&[(3.0, 3.0), (1.0, 1.0)]),
        sphere.rows(&[ZERO]),
        boxed.bounds(&[(0.0, 1.0); 2]).rows(&[(9.0, 9.0)]),
        constant.rows(&[(1.0, 1.0)]),
    ];
    let cases =
        cases.map(|case| with_system(case.fails(Status::LocallyInfeasible, "violated: c[")));
    assert_answers(cases.as_flattened());
}

#[test]
fn unbounded_problems_are_found_promptly() {
    let wedge = Case::new("a wedge", &[1.0, 1.0], |x, c| {
        c[0] = x[0] - x[1];
        -x[0] + x[1].powi(2)
    });
    let line = Case::new("a line", &[1.0, 0.0], |x, c| {
        c[0] = x[0] - x[1];
        -x[0] - x[1]
    });
    let trough = Case::new("a trough", &[1.0, 1.0], |x, _| -x[0] + x[1].powi(2));
    let cases = [
        wedge.rows(&[POSITIVE]),
        line.rows(&[ZERO]),
        trough.clone(),
        trough.bounds(&[POSITIVE; 2]).starting_at(&[0.0, 2.0]),
        Case::new("a cap", &[0.5], |x, _| -x[0].powi(2)),
        Case::new("a bowl, maximised", &[0.5], |x, _| x[0].powi(2)).goal(Goal::Maximise),
    ];
    for_each_exact_pair(&cases.map(|case| case.fails(Status::Unbounded, "")), |algorithm, case| {
        let options = Options::default().with_max_iterations(200);
        let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &options)?;
        check_answer(case, &solution, TOLERANCE)
    });
}

#[test]
fn undefined_points_are_stepped_around() {
    let power = Case::new("undefined outside the bounds", &[0.01, 0.5], |x, c| {
        c[0] = x[0] + x[1].powi(2);
        x[0].powf(2.5) + x[0] + (x[1] - 2.0).powi(2)
    });
    // On the constraint, f = x^2.5 + x + (√(1 - x) - 2)² rises from x = 0.
    let power = power.bounds(&[POSITIVE, FREE]).rows(&[(1.0, 1.0)]).at(&[0.0, 1.0]);
    let root = Case::new("x - 2√x", &[9.0], |x, _| x[0] - 2.0 * x[0].sqrt()).at(&[1.0]);
    let tied = Case::new("x - 2√y, x = y", &[9.0, 9.0], |x, c| {
        c[0] = x[0] - x[1];
        x[0] - 2.0 * x[1].sqrt()
    });
    let logarithm =
        Case::system("ln x = 0", &[9.0], |x, c| c[0] = x[0].ln()).rows(&[ZERO]).at(&[1.0]);
    assert_answers(&[
        power,
        Case::new("x^2.5 + x", &[3.0], |x, _| x[0].powf(2.5) + x[0]).bounds(&[POSITIVE]).at(&[0.0]),
        root.clone(),
        root.clone().bounds(&[POSITIVE]).starting_at(&[9.0]),
        root.bounds(&[POSITIVE]).starting_at(&[0.0]),
        tied.rows(&[ZERO]).at(&[1.0, 1.0]),
        logarithm.clone(),
        logarithm.bounds(&[POSITIVE]).starting_at(&[0.0]),
    ]);
}

#[test]
fn an_undefined_start_names_the_function() {
    let row = Case::system("ln x = 0", &[-1.0], |x, c| (c[0], c[1]) = (x[0], x[0].ln()));
    let slope = Case::new("√-x² at zero", &[0.0], |x, _| (-x[0].powi(2)).sqrt());
    assert_exact_answers(&[
        Case::new("(ln x)²", &[-1.0], |x, _| x[0].ln().powi(2))
            .fails(Status::EvaluationError, "the objective"),
        row.rows(&[ZERO; 2]).fails(Status::EvaluationError, "constraint c[1]"),
        slope.fails(Status::EvaluationError, "the derivative of the objective in x[0]"),
    ]);
}

#[test]
fn surplus_and_redundant_constraints_are_harmless() {
    let surplus = Case::new("more equalities than variables", &[1.0, 0.0], |x, c| {
        (c[0], c[1], c[2]) = (x[0] + x[1], x[0] * x[1], x[0] - x[1]);
        x[0].powi(2) + x[1].powi(2)
    });
    let [surplus, system] =
        with_system(surplus.rows(&[(5.0, 5.0), (6.0, 6.0), (1.0, 1.0)]).at(&[3.0, 2.0]));
    let repeated = Case::new("repeated rows, and an empty one", &[3.0, 1.0], |x, c| {
        c[..3].fill(x[0].powi(2) + x[1].powi(2) - 2.0);
        (x[0] - 2.0).powi(2) + (x[1] - 2.0).powi(2)
    });
    let repeated = repeated.at(&[1.0, 1.0]);
    let inequalities = repeated.clone().rows(&[(-INF, 0.0), (-1.0, 0.0), FREE, (-1.0, 0.0)]);
    assert_answers(&[
        surplus,
        system,
        repeated.rows(&[ZERO; 4]),
        inequalities.starting_at(&[0.0, 3.0]),
    ]);
}

#[test]
fn an_infeasible_linearisation_is_not_an_infeasible_problem() {
    let case = Case::new("x² ≥ 4", &[0.5], |x, c| {
        c[0] = x[0].powi(2);
        (x[0] - 3.0).powi(2)
    });
    let case = case.bounds(&[(0.0, 2.5)]).rows(&[(4.0, INF)]);
    // Wächter and Biegler (2000), "Failure of global convergence for a class of interior point methods".
    let jam = Case::new("Wächter and Biegler's example", &[-2.0, 1.0, 1.0], |x, c| {
        (c[0], c[1]) = (x[0].powi(2) - x[1] - 1.0, x[0] - x[2] - 0.5);
        x[0]
    });
    let jam = jam.bounds(&[FREE, POSITIVE, POSITIVE]).rows(&[ZERO; 2]).at(&[1.0, 0.0, 0.5]);
    assert_answers(&[case.clone().without_objective(), case.at(&[2.5]), jam]);
}

#[test]
fn a_maximisation_has_multipliers_of_ampls_sign() {
    let disc = Case::new("max x + y", &[0.0, 0.0], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2);
        x[0] + x[1]
    });
    let disc = disc.goal(Goal::Maximise).at(&[1.0, 1.0]).multipliers(&[0.5]);
    let hill =
        Case::new("max 4x - x²", &[0.0], |x, _| 4.0 * x[0] - x[0].powi(2)).goal(Goal::Maximise);
    assert_answers(&[
        disc.clone().rows(&[(-INF, 2.0)]),
        disc.rows(&[(2.0, 2.0)]).starting_at(&[1.0, 0.0]),
        hill.clone().at(&[2.0]),
        hill.bounds(&[(-1.0, 1.0)]).at(&[1.0]),
    ]);
}

#[test]
fn a_problem_needs_no_objective() {
    let case = Case::system("a circle and a line", &[1.0, 1.0], |x, c| {
        (c[0], c[1]) = (x[0].powi(2) + x[1].powi(2), x[0] - x[1]);
    });
    let case = case.rows(&[(25.0, 25.0), (1.0, 1.0)]).at(&[4.0, 3.0]);
    let free = case.clone().at(&[-3.0, -4.0]);
    let constant = free.clone().goal(Goal::Minimise).starting_at(&[2.0, 1.0]);
    assert_answers(&[case.bounds(&[POSITIVE; 2]), free, constant]);
}

#[test]
fn differences_respect_fixed_variables_and_tiny_starts() {
    let mut faults = Faults::default();
    let reaches = |solution: sievopt::Solution, point: &[f64]| {
        ensure!(solution.status.is_success() && is_near(&solution.x, point, 1e-4), "{solution}");
        Ok(())
    };
    for algorithm in [Algorithm::Auto, Algorithm::LineSearchFilter] {
        faults.check(algorithm, "a fixed variable", || {
            let program = Program::black_box([0.0, 3.0]).bound(1, 3.0..=3.0).minimise(|x| {
                assert_eq!(x[1], 3.0);
                (x[0] - x[1]).powi(2) + (x[1] - 1.0).powi(2)
            });
            let mut problem = program.build().unwrap();
            reaches(solve(algorithm.method(), &mut problem, &Options::default())?, &[3.0, 3.0])
        });
    }
    for algorithm in [
        Algorithm::Auto,
        Algorithm::Filtrane,
        Algorithm::FiltranePaper,
        Algorithm::FiltraneNoFilter,
    ] {
        faults.check(algorithm, "a vanishing step", || {
            let program = Program::black_box([1e-10]).least_squares(1, |x, r| r[0] = x[0] - 5.0);
            let mut problem = program.build().unwrap();
            reaches(solve(algorithm.method(), &mut problem, &Options::default())?, &[5.0])
        });
    }
    faults.finish();
}

#[test]
fn a_start_outside_the_bounds_is_moved_inside() {
    assert_answers(&[
        bounded_rosenbrock().starting_at(&[50.0, -50.0]),
        bounded_rosenbrock().starting_at(&[INF, -INF]),
        hs71().starting_at(&[0.0, 9.0, 9.0, -3.0]),
    ]);
}

#[test]
fn a_start_at_a_saddle_of_the_objective_is_left() {
    fn wells<'g>(x: &[Expr<'g>]) -> Expr<'g> {
        x[0].powi(2) + (x[1].powi(2) - 1.0).powi(2)
    }
    let free = Case::new("two wells", &[0.0; 2], |x, _| wells(x)).at(&[0.0, 1.0]).at(&[0.0, -1.0]);
    let tied = Case::new("two wells on a plane", &[0.0; 3], |x, c| {
        c[0] = x[2] - x[0];
        wells(x)
    });
    let tied = tied.at(&[0.0, 1.0, 0.0]).at(&[0.0, -1.0, 0.0]);
    let summit = Case::new("the top of a circle", &[0.0, 1.0], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2);
        x[1]
    });
    let corner = Case::new("a summit on a bound", &[0.0], |x, _| -x[0].powi(2));
    assert_answers(&[
        free.clone(),
        free.bounds(&[(-2.0, 2.0); 2]).starting_at(&[0.0; 2]),
        tied.rows(&[ZERO]),
        summit.rows(&[(1.0, 1.0)]).at(&[0.0, -1.0]),
        corner.bounds(&[(0.0, 1.0)]).at(&[1.0]),
    ]);
}

#[test]
fn a_start_at_a_saddle_of_the_violation_is_left() {
    let case = Case::new("a hyperbola", &[0.0; 2], |x, c| {
        c[0] = x[0] * x[1];
        x[0].powi(2) + x[1].powi(2)
    });
    let (equality, inequality) = (case.clone().rows(&[(1.0, 1.0)]), case.rows(&[(1.0, INF)]));
    let fit = Case::system("x² = 4", &[0.0], |x, c| c[0] = x[0].powi(2) - 4.0);
    assert_answers(&[
        equality.clone().without_objective(),
        equality.at(&[1.0; 2]).at(&[-1.0; 2]),
        inequality.bounds(&[POSITIVE; 2]).starting_at(&[0.0; 2]).at(&[1.0; 2]),
        fit.rows(&[ZERO]).goal(Goal::LeastSquares).at(&[2.0]).at(&[-2.0]),
    ]);
}

#[test]
fn a_saddle_that_symmetry_leads_to_is_left() {
    fn wells<'g>(x: &[Expr<'g>]) -> Expr<'g> {
        (x[0] - 1.0).powi(2) + (x[0] - 1.0).powi(4) + (x[1].powi(2) - 1.0).powi(2)
    }
    let free = Case::new("a ridge", &[4.0, 0.0], |x, _| wells(x)).at(&[1.0, 1.0]).at(&[1.0, -1.0]);
    let tied = Case::new("a ridge on a plane", &[4.0, 0.0, 0.0], |x, c| {
        c[0] = x[2] - x[0];
        wells(x)
    });
    let tied = tied.at(&[1.0, 1.0, 1.0]).at(&[1.0, -1.0, 1.0]);
    assert_answers(&[
        free.clone(),
        free.bounds(&[(-5.0, 5.0); 2]).starting_at(&[3.0, 0.0]),
        tied.rows(&[ZERO]),
    ]);
}

#[test]
fn a_variable_that_nothing_determines_stays_at_its_start() {
    let free = Case::new("an idle variable", &[4.0, 7.0], |x, _| (x[0] - 1.0).powi(2) + 3.0);
    let fit =
        Case::system("an idle parameter", &[4.0, 7.0], |x, c| (c[0], c[1]) = (x[0], x[0] - 2.0));
    let stationary = free.clone().starting_at(&[1.0, 7.0]);
    let cases = [free, stationary, fit.rows(&[ZERO; 2]).goal(Goal::LeastSquares)];
    assert_exact_answers(&cases.map(|case| case.at(&[1.0, 7.0])));
}

#[test]
fn a_problem_may_have_no_variables_or_no_free_ones() {
    let fixed = Case::new("all fixed", &[0.0, 0.0], |x, c| {
        c[0] = x[0] + x[1];
        x[0] * x[1]
    });
    let fixed = fixed.bounds(&[(2.0, 2.0), (3.0, 3.0)]).at(&[2.0, 3.0]);
    let some = Case::new("one fixed", &[0.0; 3], |x, c| {
        c[0] = x[0] + x[1] + x[2];
        x.iter().map(|x| x.powi(2)).sum()
    });
    assert_answers(&[
        Case::new("no variables", &[], |_, _| 7.0.into()).at(&[]),
        fixed.clone().rows(&[(5.0, 5.0)]),
        fixed.clone().rows(&[(6.0, INF)]).fails(Status::LocallyInfeasible, "c[0]"),
        fixed.rows(&[ZERO]).without_objective().goal(Goal::LeastSquares),
        some.bounds(&[FREE, (4.0, 4.0), FREE])
            .rows(&[ZERO])
            .at(&[-2.0, 4.0, -2.0])
            .multipliers(&[-4.0]),
    ]);
}
