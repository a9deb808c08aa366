//! Small models in physical units, on which a careless test of success says "optimal" wrongly.

use sievopt::prelude::*;
use sievopt::{Algorithm, Solution};

/// `auto` must succeed at `answer`, to `share` of each entry, and no algorithm may succeed elsewhere.
#[track_caller]
pub fn assert_answer(program: Program, answer: &[f64], share: f64) {
    let mut problem = program.build().unwrap();
    for algorithm in Algorithm::ALL {
        let Ok(solution) = algorithm.method().solve(&mut problem) else { continue };
        let is_near = |(x, wanted): (&f64, &f64)| {
            (x - wanted).abs() <= share * if *wanted == 0.0 { 1.0 } else { wanted.abs() }
        };
        let is_right =
            solution.x.len() == answer.len() && solution.x.iter().zip(answer).all(is_near);
        let is_claimed = solution.status.is_success() || solution.status == Status::Acceptable;
        assert!(is_right || !is_claimed, "{algorithm}: {solution} at {:?}", solution.x);
        assert!(solution.status.is_success() || *algorithm != Algorithm::Auto, "{solution}");
    }
}

/// No algorithm may succeed. Returns what `auto` says.
#[track_caller]
pub fn without_success(program: Program) -> Solution {
    let mut problem = program.build().unwrap();
    for algorithm in Algorithm::ALL {
        let Ok(solution) = algorithm.method().solve(&mut problem) else { continue };
        assert!(
            !solution.status.is_success() && solution.status != Status::Acceptable,
            "{algorithm}: {solution}"
        );
    }
    Algorithm::Auto.method().solve(&mut problem).unwrap()
}

pub fn positive<'a>(start: &[f64]) -> Program<'a> {
    Program::new(start).bounds(vec![0.0; start.len()], vec![f64::INFINITY; start.len()])
}

#[test]
fn a_small_slope_on_a_large_variable_counts() {
    for slope in [1e-6, 1e-7, 1e-12] {
        let linear = Program::new([0.0; 2])
            .bounds([0.0; 2], [1.0 / slope, 1.0])
            .minimise(move |x| -slope * x[0] - x[1])
            .constraint(1.0.., |x| x[0] + x[1]);
        assert_answer(linear, &[1.0 / slope, 1.0], 1e-4);
        let quadratic = positive(&[0.0; 2])
            .minimise(move |x| (slope * x[0] - 3.0).powi(2) + (x[1] - 1.0).powi(2))
            .constraint(..=10.0, move |x| slope * x[0] + x[1]);
        assert_answer(quadratic, &[3.0 / slope, 1.0], 1e-3);
    }
}

#[test]
fn trace_amounts_are_resolved() {
    for product in [1e-10_f64, 1e-18] {
        let solubility =
            positive(&[0.1; 2]).equality(product, |x| x[0] * x[1]).equality(0.0, |x| x[0] - x[1]);
        assert_answer(solubility, &[product.sqrt(); 2], 1e-3);
    }
    // A weak acid, its ion, H+ and OH- in a solution of the acid's salt: pH 8.85.
    let buffer = positive(&[0.0, 0.1, 1e-7, 1e-7])
        .equality(0.1, |x| x[0] + x[1])
        .equality(0.1, |x| x[3] + x[1] - x[2])
        .equality(1e-14, |x| x[2] * x[3])
        .equality(0.0, |x| 2e-5 * x[0] - x[1] * x[2]);
    assert_answer(buffer, &[7.0701e-6, 0.099993, 1.4141e-9, 7.0715e-6], 0.05);
}

#[test]
fn trace_limits_can_conflict() {
    let program = positive(&[0.0; 2])
        .minimise(|x| x[0] + x[1])
        .constraint(2e-7.., |x| x[0] + x[1])
        .constraint(..=1e-7, |x| x[0] + 2.0 * x[1]);
    assert_eq!(without_success(program).status, Status::LocallyInfeasible);
}

#[test]
fn a_large_constant_excuses_no_violation() {
    let now = 1.7e9;
    let program = Program::new([now, 0.0])
        .minimise(move |x| (x[0] - now).powi(2) + x[1] * x[1])
        .constraint(now + 60.0.., |x| x[0] + x[1]);
    assert_answer(program, &[now + 30.0, 30.0], 1e-3);
}

#[test]
fn fits_to_small_data_find_their_parameters() {
    for height in [2e-8, 1e-9] {
        let peak = Program::new([1.3 * height, 1.45, 0.15]).bound(2, 0.01..).minimise(move |p| {
            let misfit = |t: f64| {
                p[0] * (-0.5 * ((t - p[1]) / p[2]).powi(2)).exp()
                    - height * (-0.5 * ((t - 1.4) / 0.12).powi(2)).exp()
            };
            (0..30).map(|step| misfit(1.0 + f64::from(step) / 29.0).powi(2)).sum()
        });
        let solution = peak.solve().unwrap();
        assert!(solution.status.is_success() && (solution.x[1] - 1.4).abs() < 1e-3, "{solution}");
    }
    // The second start says nothing of how small the height is.
    for (height, start) in [(1e-3, 2e-3), (1e-7, 1.0)] {
        let saturation = positive(&[start, 1.0]).minimise(move |p| {
            let misfit = |t: f64| p[0] * t / (p[1] + t) - height * t / (2.0 + t);
            (1..10).map(|t| misfit(f64::from(t)).powi(2)).sum()
        });
        let solution = saturation.solve().unwrap();
        assert!(
            solution.status.is_success() && (solution.x[1] - 2.0).abs() < 0.05,
            "{solution} at {:?}",
            solution.x
        );
    }
}

#[test]
fn a_norm_may_start_at_the_origin() {
    let complementary = Program::new([0.0; 2])
        .minimise(|x| (x[0] - 2.0).powi(2) + (x[1] + 1.0).powi(2))
        .equality(0.0, |x| (x[0] * x[0] + x[1] * x[1]).sqrt() - x[0] - x[1]);
    assert_answer(complementary, &[2.0, 0.0], 1e-3);
    let ball = Program::new([0.0; 2])
        .bounds([-5.0; 2], [5.0; 2])
        .minimise(|x| x[0] + x[1])
        .constraint(..=1.0, |x| (x[0] * x[0] + x[1] * x[1]).sqrt());
    assert_answer(ball, &[-(0.5_f64.sqrt()); 2], 1e-3);
}

#[test]
fn kinks_in_a_convex_position_are_solved() {
    assert_answer(Program::new([0.0]).minimise(|x| (x[0] - 2.7).abs()), &[2.7], 1e-5);
    assert_answer(Program::new([0.0]).maximise(|x| x[0].min(3.0 - 2.0 * x[0])), &[1.0], 1e-5);
    assert_answer(Program::new([3.0]).minimise(|x| (x[0] * x[0]).max(2.0 - x[0])), &[1.0], 1e-5);
    let solution = Program::new([0.3, 0.2])
        .maximise(|x| 2.0 * x[0] + x[1])
        .constraint(..=1.0, |x| x[0].abs() + x[1].abs())
        .constraint(..=9.0, |x| (x[0] - 4.0).abs())
        .solve()
        .unwrap();
    assert_eq!(solution.status, Status::Optimal);
    let found = [solution.x, solution.constraints, solution.multipliers].concat();
    assert_eq!(found.len(), 6);
    assert!(
        found.iter().zip([1.0, 0.0, 1.0, 3.0, 2.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-5),
        "{found:?}"
    );
}

#[test]
fn any_other_kink_ends_promptly_and_is_named() {
    let solution = Program::new([0.0])
        .minimise(|x| ((x[0] * x[0] + x[0] - 2.7).abs() + 1.0).sqrt())
        .solve()
        .unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(
        solution.counts.iterations < 500 && solution.to_string().contains("`abs`"),
        "{solution}"
    );
}

#[test]
fn bounds_that_cross_by_rounding_fix_the_variable() {
    let program = |lower, upper| {
        Program::new([0.3, 0.0]).bound(0, lower..=upper).minimise(|x| x[0] + (x[1] - 1.0).powi(2))
    };
    assert_answer(program(0.1 + 0.2, 0.3), &[0.3, 1.0], 1e-5);
    assert!(program(2.0, 1.9).solve().unwrap_err().to_string().contains("x[0]"));
}

#[test]
fn a_slowly_unbounded_problem_has_no_optimum() {
    without_success(
        Program::new([1.0, 0.0])
            .bound(0, 1.0..)
            .maximise(|x| x[1])
            .constraint(..=0.0, |x| x[1] - x[0].ln()),
    );
}

#[test]
fn a_saddle_that_symmetry_hides_is_left() {
    // Each method's iterates keep x[1] and x[2] equal, and their difference has curvature -2.
    let mut problem = Program::new([3.0, 1.0, 1.0])
        .minimise(|x| (x[0] - 1.0).powi(2) + ((x[1] - x[2]).powi(2) - 0.5).powi(2))
        .equality(0.0, |x| x[1] + x[2] - x[0])
        .constraint(..=50.0, |x| x[0] * x[0])
        .build()
        .unwrap();
    for algorithm in [Algorithm::Auto, Algorithm::FilterSqp, Algorithm::InteriorFilter] {
        let solution = algorithm.method().solve(&mut problem).unwrap();
        assert!(
            solution.status.is_success() && solution.objective < 1e-6,
            "{algorithm}: {solution}"
        );
    }
}

#[test]
fn stated_factors_change_the_path_and_not_the_units_of_the_result() {
    let program = || {
        Program::new([0.0; 2])
            .minimise(|x| (x[0] / 1e5 - 2.0).powi(4) + (x[0] / 1e5 - 2.0).powi(2) + x[1] * x[1])
            .equality(1e5, |x| x[0] - 1e5 * x[1])
    };
    let plain = program().solve().unwrap();
    let stated = program().scaled(1e-5).variable_factors([1e-7, 1.0]).solve().unwrap();
    assert!(plain.status.is_success() && stated.status.is_success() && plain.x != stated.x);
    for (first, second) in
        [(plain.x[0], stated.x[0]), (plain.multipliers[0], stated.multipliers[0])]
    {
        assert!((first / second - 1.0).abs() < 1e-4, "{first} and {second}");
    }
    let error = program().variable_factors([1.0, -1.0]).solve().unwrap_err();
    assert!(error.to_string().contains("the scaling factor of x[1]"), "{error}");
}

#[test]
fn scaling_can_be_kept_to_the_stated_factors() {
    // The ratio of the first step in the user's units to the same step as the method saw it.
    let unit = |factor: Option<f64>, options: Options| {
        let program = Program::new([3e6]).minimise(|x| (x[0] / 1e6).cosh());
        let program = factor.into_iter().fold(program, |it, factor| it.variable_factors([factor]));
        let (mut method, mut problem) = (sievopt::bound_no_filter(), program.build().unwrap());
        let mut run = sievopt::Run::start(&mut method, &mut problem, &options).unwrap();
        run.advance(&mut method, &mut problem).unwrap();
        ((3e6 - run.x()[0]) / run.iteration().step_length).round()
    };
    let only_stated = || Options::default().with_estimated_factors(false);
    assert_eq!([None, Some(1.0 / 1024.0)].map(|it| unit(it, only_stated())), [1.0, 1024.0]);
    assert!(unit(None, Options::default()) > 1e5);
}

#[test]
fn a_stall_is_acceptable_only_if_it_is_nearly_stationary() {
    // The slope jumps from -jump to +jump at the minimiser, so that no point is stationary.
    let status = |jump: f64| {
        let program = Program::branching([3.0]).minimise(move |x| {
            let offset = x[0] * x[0] - 2.0;
            offset * offset + offset * if offset.re < 0.0 { -jump } else { jump }
        });
        program.solve().unwrap().status
    };
    assert_eq!([status(1e-5), status(1e-2)], [Status::Acceptable, Status::Stalled]);
}

#[test]
fn a_constant_row_may_be_off_by_rounding_and_no_more() {
    let program = |residue: f64| {
        let program = Program::new([0.0; 2]).bound(0, 0.0..=0.0).equality(residue, |x| x[0]);
        program.minimise(|x| (x[1] - 3.0).powi(2))
    };
    assert_answer(program(0.1 + 0.2 + 0.7 - 1.0 - f64::EPSILON), &[0.0, 3.0], 1e-5);
    without_success(program(1e-12));
    let conflict =
        |residue| positive(&[1.0; 2]).equality(residue, |x| x[0]).equality(1.0, |x| x[1]);
    assert!(conflict(-1e-15).solve().unwrap().status.is_success());
    without_success(conflict(-1e-9));
}

#[test]
fn a_start_that_meets_its_rows_to_rounding_hides_no_variable() {
    // The row cancels at the start, where the only variable that can lower the objective is zero.
    let program = Program::new([0.1 + 0.2, 0.3, 0.0])
        .bounds([0.3, 0.0, 0.0], [1.0, 1.0, 0.25])
        .minimise(|x| x[0] - 0.5 * x[1])
        .constraint(0.0.., |x| x[0] - x[1] + x[2]);
    assert_answer(program, &[0.3, 0.55, 0.25], 1e-4);
}

#[test]
fn auto_takes_a_large_quadratic_program_by_predictor_and_corrector() {
    let program = |power: i32| {
        positive(&[1.0; 100])
            .minimise(move |x| {
                x.iter().zip(0..).map(|(x, i)| (x - f64::from(i % 2)).powi(power)).sum()
            })
            .equality(25.0, |x| x.iter().sum())
    };
    let (quadratic, quartic) = (program(2).solve().unwrap(), program(4).solve().unwrap());
    assert_eq!(
        (quadratic.algorithms, quartic.algorithms),
        (vec!["predictor-corrector".into()], vec!["interior-filter".into()])
    );
    assert!((quadratic.objective - 12.5).abs() < 1e-5 && quadratic.status.is_success());
}

/// Squared second differences of the error. Some bounds that the answer rests on have no multipliers,
/// and projections settle those a few at a time.
#[test]
fn auto_hands_a_degenerate_program_with_bounds_to_predictor_and_corrector() {
    let answer = |i: usize| if i < 200 { 1.0 } else { 0.0 };
    let program = |pull: f64| {
        positive(&[0.5; 400]).minimise(move |x| {
            let error = |i: usize| x[i] - answer(i);
            let bends = (2..400).map(|i| (error(i) - 2.0 * error(i - 1) + error(i - 2)).powi(2));
            let ends = [0, 1, 398, 399].map(|i| error(i).powi(2));
            bends
                .chain(ends)
                .chain((280..400).map(|i| x[i]))
                .chain((0..400).map(|i| pull * error(i).powi(2)))
                .sum()
        })
    };
    let (degenerate, plain) = (program(0.0).solve().unwrap(), program(1.0).solve().unwrap());
    assert_eq!(degenerate.algorithms, ["bound-filter", "predictor-corrector"]);
    assert_eq!(plain.algorithms, ["bound-filter"]);
    for solution in [degenerate, plain] {
        assert!(solution.status.is_success() && solution.objective < 1e-5, "{solution}");
    }

    // A re-solve keeps its warm start, even for twice the iterations that a cold trial gets.
    let [mut first, mut second] = [1.0, 0.0].map(|pull| program(pull).build().unwrap());
    let mut resolver = sievopt::Resolver::new(Auto::default(), &first);
    resolver.solve(&mut first).unwrap();
    resolver.start_mut().fill(0.5);
    let again = resolver.solve(&mut second).unwrap();
    assert!(again.algorithms == ["bound-filter"] && again.counts.iterations > 2 * 8, "{again}");
}
