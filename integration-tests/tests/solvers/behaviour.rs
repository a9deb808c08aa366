//! What particular algorithms promise beyond the right answer.

use std::ops::ControlFlow;

use sievopt::acceptance::Measure;
use sievopt::graph::Expr;
use sievopt::{Algorithm, Iteration, Method, Options, Program, Solution, Solve, Status, StepKind};

use crate::case::{Case, INF, POSITIVE, ZERO};
use crate::classic::{hs7, hs43, hs71};
use crate::judge::*;
use crate::spy::Spy;

fn trace(mut method: Box<dyn Method>, spy: &mut Spy) -> (Solution, Vec<(String, Iteration)>) {
    let mut seen = Vec::new();
    let solution = method.solve_watched(spy, &Options::default(), |progress| {
        seen.push((progress.algorithm().into(), *progress.iteration()));
        ControlFlow::Continue(())
    });
    (solution.unwrap(), seen)
}

/// Powell's example (Nocedal and Wright 2006, Example 15.4): from any point of the circle near the
/// solution, the Newton step raises both the objective and the violation.
fn maratos(angle: f64) -> Case {
    let case = Case::new("Maratos", &[angle.cos(), angle.sin()], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2) - 1.0;
        2.0 * c[0] - x[0]
    });
    case.rows(&[ZERO]).at(&[1.0, 0.0]).multipliers(&[1.5])
}

/// A unit step with no correction costs exactly one evaluation.
fn takes_only_unit_steps(method: Box<dyn Method>, case: &Case) -> bool {
    let (solution, seen) = trace(method, &mut Spy::new(case));
    check_answer(case, &solution, TOLERANCE).unwrap();
    assert!(solution.counts.iterations >= 2);
    seen.windows(2).all(|pair| {
        let (before, after) = (pair[0].1, pair[1].1);
        after.radius == 1.0 && after.evaluations == before.evaluations + 1
    })
}

#[test]
fn the_line_search_filter_has_no_maratos_effect_and_a_plain_filter_has() {
    for angle in [0.1, 0.03, 0.01] {
        let (case, method) = (maratos(angle), sievopt::line_search_filter::<f64>());
        let plain = method.components().2.clone().measure(Measure::Violation);
        assert!(takes_only_unit_steps(Box::new(method.clone()), &case), "from {angle}");
        assert!(
            !takes_only_unit_steps(Box::new(method.with_acceptance(plain)), &case),
            "from {angle}"
        );
    }
}

/// A hanging chain above a floor, whose links are at most `length` long.
fn chain(length: f64) -> Case {
    const NODES: usize = 12;
    let start: Vec<_> = (1..=NODES).flat_map(|node| [node as f64, 0.0]).collect();
    let case = Case::new("a chain", &start, |x, c| {
        let end = |x: f64| [Expr::from(x), Expr::default()];
        let inner = x.chunks(2).map(|node| [node[0], node[1]]);
        let nodes: Vec<_> = [end(0.0)].into_iter().chain(inner).chain([end(13.0)]).collect();
        for (c, link) in c.iter_mut().zip(nodes.windows(2)) {
            *c = (link[1][0] - link[0][0]).powi(2) + (link[1][1] - link[0][1]).powi(2);
        }
        nodes.iter().map(|node| node[1]).sum()
    });
    case.bounds(&[POSITIVE, (-4.0, INF)].repeat(NODES)).rows(&[(-INF, length * length); NODES + 1])
}

#[test]
fn a_warm_start_at_least_halves_the_iterations() {
    let changes = [
        (hs71(), hs71().rows(&[(25.1, INF), (40.1, 40.1)])),
        (hs43(), hs43().rows(&[(0.02, INF); 3])),
        (hs7(), hs7().rows(&[(0.02, 0.02)])),
        (chain(1.5), chain(1.503)),
    ];
    let mut faults = Faults::default();
    for algorithm in [Algorithm::Auto, Algorithm::FilterSqp, Algorithm::InteriorFilter] {
        for (old, new) in &changes {
            faults.check(algorithm, &old.name, || {
                let run = |case| {
                    solve::<f64>(algorithm.method(), &mut Spy::new(case), &Options::default())
                };
                let previous = run(old)?;
                let mut near = new.clone().starting_at(&previous.x);
                near.description.start_multipliers = Some(previous.multipliers);
                let (cold, warm) = (run(new)?, run(&near)?);
                ensure!(
                    warm.status == Status::Optimal && is_near(&warm.x, &cold.x, 1e-4),
                    "{warm}"
                );
                ensure!(
                    2 * warm.counts.iterations <= cold.counts.iterations,
                    "{warm}; cold {cold}"
                );
                check_claim(new, &warm, TOLERANCE)
            });
        }
    }
    faults.finish();
}

#[test]
fn auto_names_every_algorithm_that_ran_and_counts_them_all() {
    let (easy, _) = trace(Algorithm::Auto.method(), &mut Spy::new(&hs71()));
    assert_eq!(easy.algorithms.len(), 1);

    let mut spy = Spy::new(&hs71().rows(&[(25.0, INF), (1.0, 1.0)]));
    let (solution, seen) = trace(Algorithm::Auto.method(), &mut spy);
    assert_eq!(solution.status, Status::LocallyInfeasible);
    let mut names: Vec<_> = seen.iter().map(|(name, _)| name.clone()).collect();
    names.dedup();
    assert!(names.len() > 1 && names == solution.algorithms, "{names:?}, {solution:?}");
    assert_eq!(
        (solution.counts.evaluations, solution.counts.gradients),
        (spy.evaluations, spy.gradients)
    );
    assert!(seen.is_sorted_by_key(|(_, iteration)| iteration.number));
    let steps = seen.iter().filter(|(_, iteration)| iteration.kind != StepKind::Start).count();
    assert!(solution.counts.iterations >= steps as u64);
}

/// One step from the start lands on the saddle (0, 0, 1), along its stable direction.
#[test]
fn the_funnel_leaves_a_saddle_that_symmetry_led_it_to() {
    let mut problem = sievopt::Program::new([1.0, 0.0, 0.0])
        .minimise(|x| x[0].powi(2) + (x[1].powi(2) - 1.0).powi(2) + x[2].powi(2))
        .equality(1.0, |x| x[2])
        .build()
        .unwrap();
    let solution = sievopt::trust_funnel().solve(&mut problem).unwrap();
    assert!((solution.objective - 1.0).abs() < 1e-9, "{solution}");
}

#[test]
fn a_model_may_take_its_shape_at_its_first_update() {
    use sievopt::{Halt, Model, ModelContext, Subject};

    struct Late;
    impl sievopt::pairing::SmoothModel for Late {}
    impl Model for Late {
        fn start(&mut self, _: &mut ModelContext) {}

        fn update(&mut self, context: &mut ModelContext) -> Result<(), Halt> {
            context.quadratic.set_gauss_newton(context.evaluator.formulation(), context.point);
            Ok(())
        }

        fn subject(&self) -> Subject {
            Subject::SquaredViolation
        }
    }
    let fit = crate::classic::fit();
    for case in [fit.clone(), fit.bounds(&[(0.0, 5.0); 2])] {
        assert_eq!(
            crate::judge::answers(Box::new(sievopt::filtrane::<f64>().with_model(Late)), &case),
            Ok(())
        );
    }
}

#[test]
fn restoration_of_stationarity_lowers_the_filters_own_measure_at_a_feasible_point() {
    use sievopt::radius::Backtracking;

    // Every point is feasible, and a search that may not shorten its step fails at once.
    let program = Program::new([3.0_f64, 0.0]).minimise(|x| x[0].powi(4) + (x[1] - 1.0).powi(2));
    let mut problem = program.equality(0.0, |x| x[1]).build().unwrap();
    let mut method = sievopt::line_search_filter_paper()
        .with_radius(Backtracking::default().least_fraction(0.9));
    let mut rows = Vec::new();
    let solution = method.solve_watched(&mut problem, &Options::default(), |progress| {
        rows.push(*progress.iteration());
        std::ops::ControlFlow::Continue(())
    });
    assert_eq!(solution.unwrap().meets_stopping_rule, Some(true));
    let phases: Vec<_> =
        rows.windows(2).filter(|it| it[1].kind == sievopt::StepKind::Restoration).collect();
    assert!(
        !phases.is_empty()
            && phases.iter().all(|it| it[1].measures.violation < it[0].measures.violation)
    );
}
