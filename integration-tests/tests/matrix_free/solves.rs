//! The matrix-free methods find what the others do.

use sievopt::prelude::*;
use sievopt::restoration::Restoration;
use sievopt::step::InexactCompositeStep;
use sievopt::{
    Run, StepKind, collection, filtrane_matrix_free, filtrane_paper, filtrane_preconditioned,
    trust_funnel, trust_funnel_matrix_free,
};

use crate::hidden::{Hidden, Preconditioner, named, traced};

const INF: f64 = f64::INFINITY;

#[test]
fn the_collection_is_solved_whatever_the_preconditioner() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for case in collection::all() {
        let given = case.description();
        let has_objective = matches!(given.goal, Goal::Minimise | Goal::Maximise);
        if given.constraint_lower.is_empty()
            || has_objective && given.constraint_lower != given.constraint_upper
        {
            continue;
        }
        for kind in [Preconditioner::None, Preconditioner::Jacobi, Preconditioner::Irregular] {
            let mut problem = Hidden::new(case.problem().unwrap(), kind);
            let solution = sievopt::solve(&mut problem).unwrap();
            let (error, counts) = (problem.error(&solution), solution.counts);
            if !(solution.status.is_success() && error < 1e-4 && counts.factorisations == 0) {
                faults.push(format!(
                    "{} {kind:?}: {} {error:e} {}",
                    case.name(),
                    solution.status,
                    counts.iterations
                ));
            }
            count += 1;
        }
    }
    assert!(count > 60 && faults.is_empty(), "{count}: {faults:#?}");
}

#[test]
fn the_inexact_step_also_takes_a_stored_jacobian_and_the_euclidean_norm() {
    let case = collection::find("HS77").unwrap();
    let mut method = trust_funnel().with_step(InexactCompositeStep::default());
    let solution = method.solve(&mut case.problem().unwrap()).unwrap();
    assert_eq!((solution.status, solution.counts.jacobian_products), (Status::Optimal, 0));
    assert!((solution.objective - case.optimum()).abs() < 1e-6);
}

#[test]
fn very_inexact_solves_still_converge() {
    let step = InexactCompositeStep::default().accuracy(0.1).forcing(0.5);
    for name in ["HS39", "HS77", "HS78"] {
        let mut problem = named(name);
        let solution =
            trust_funnel_matrix_free().with_step(step.clone()).solve(&mut problem).unwrap();
        assert!(solution.status == Status::Optimal && problem.error(&solution) < 1e-5, "{name}");
    }
}

#[test]
fn dependent_constraints_do_no_harm() {
    let description = Description::new([3.0, -1.0, 2.0]).with_constraints([0.0; 3], [0.0; 3]);
    let mut problem = traced(description, |x, c| {
        let sphere = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 3.0;
        c.copy_from_slice(&[sphere, sphere * 2.0, sphere * -0.3]);
        x[0] + x[1] + x[2]
    });
    let solution = sievopt::solve(&mut problem).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.x.iter().all(|x| (x + 1.0).abs() < 1e-5), "{:?}", solution.x);
}

#[test]
fn multipliers_are_in_the_users_units_with_fixed_and_scaled_variables() {
    for goal in [Goal::Minimise, Goal::Maximise, Goal::LeastSquares] {
        let mut description = Description::new([1.0, 500.0, 2.0, 0.2])
            .with_goal(goal)
            .with_bounds([-INF, -INF, 2.0, 0.0], [INF, INF, 2.0, 0.5])
            .with_constraints(vec![0.0; 2], vec![0.0; 2]);
        description.variable_factors = vec![None, Some(1e-3)];
        if goal == Goal::LeastSquares {
            description = description.with_constraints(vec![0.0; 4], vec![0.0; 4]);
        }
        let mut problem = traced(description, |x, c| {
            let y = x[1] * 1e-3;
            let rows = [(x[0] + y * x[2] + x[3] - 9.0) * 1e3, x[0] - y * y - x[2], x[0] - 1.0, y];
            c.copy_from_slice(&rows[..c.len()]);
            let sign = match goal {
                Goal::Minimise => 1.0,
                Goal::Maximise => -1.0,
                _ => 0.0,
            };
            (x[0] * x[0] + y * x[2] + x[3]) * sign
        });
        problem.preconditioner = Preconditioner::Jacobi;
        let (found, known) =
            (sievopt::solve(&mut problem).unwrap(), sievopt::solve(&mut problem.inner).unwrap());
        assert_eq!((found.status, known.status), (Status::Optimal, Status::Optimal), "{goal:?}");
        let all = |it: &Solution| [&it.x[..], &it.multipliers, &it.bound_multipliers].concat();
        let is_close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-3 * b.abs().max(1.0);
        assert!(known.bound_multipliers[2].abs() > 0.1);
        assert!(all(&found).into_iter().zip(all(&known)).all(is_close), "{found:?}\n{known:?}");
    }
}

/// GALAHAD's example, with an inequality added.
fn system() -> Hidden {
    let description = Description::equations([1.0, 1.0], 3)
        .with_bounds([-2.0; 2], [2.0; 2])
        .with_constraints([0.0, 0.0, 0.5], [0.0, 0.0, INF]);
    traced(description, |x, c| {
        let cubic = x[0] * x[0] * 3.0 + x[1] * x[1] * x[1] * 2.0 + x[0] * x[1];
        c.copy_from_slice(&[cubic, x[0] + x[1], x[0]]);
        x[0] * 0.0
    })
}

#[test]
fn filtrane_takes_the_same_steps_with_products_as_with_the_matrix() {
    let mut problem = system();
    let (found, known) = (
        filtrane_paper().solve(&mut problem).unwrap(),
        filtrane_paper().solve(&mut problem.inner).unwrap(),
    );
    assert_eq!(
        (found.status, found.counts.iterations),
        (Status::Feasible, known.counts.iterations)
    );
    assert!(found.counts.jacobian_products > 0 && found.counts.factorisations == 0);
    assert!((found.x[0] - 1.0).abs() < 1e-5 && (found.x[1] + 1.0).abs() < 1e-5);
}

#[test]
fn the_preconditioned_step_takes_bounds_and_inequalities() {
    let mut problem = system();
    problem.preconditioner = Preconditioner::Jacobi;
    let solution = filtrane_preconditioned().solve(&mut problem).unwrap();
    assert!(solution.status == Status::Feasible && solution.counts.preconditionings > 0);
    assert!(problem.error(&solution) <= 1e-6);
}

#[test]
fn restoration_needs_no_matrix() {
    // A step that can hardly reduce the violation leaves that to the restoration phase.
    let step = InexactCompositeStep::default().normal_bound(1e-30).least_gradient(1e30);
    let phase = Restoration::new(filtrane_matrix_free());
    let mut method = trust_funnel_matrix_free().with_step(step).with_restoration(phase);
    let description = Description::new([5.0, 4.0]).with_constraints([1.0], [1.0]);
    let mut problem = traced(description, |x, c| {
        c[0] = x[0] + x[1];
        x[0] * x[0] + x[1] * x[1]
    });
    let mut restorations = 0;
    let solution = method.solve_watched(&mut problem, &Options::default(), |progress| {
        restorations += u32::from(progress.iteration().kind == StepKind::Restoration);
        std::ops::ControlFlow::Continue(())
    });
    let solution = solution.unwrap();
    assert!(restorations > 0 && solution.status == Status::Optimal, "{solution:?}");
    assert!(problem.error(&solution) < 1e-5 && solution.counts.factorisations == 0);
}

#[test]
fn a_run_resumes_from_a_checkpoint_at_every_iteration() {
    for mut problem in [named("HS77"), named("HS60"), system()] {
        let mut method = Auto::default();
        let mut run = Run::start(&mut method, &mut problem, &Options::default()).unwrap();
        while run.status().is_none() {
            let mut bytes = Vec::new();
            ciborium::into_writer(&(&method, &run), &mut bytes).unwrap();
            (method, run) = ciborium::from_reader(bytes.as_slice()).unwrap();
            run.advance(&mut method, &mut problem).unwrap();
        }
        assert_eq!(run.solution().x, sievopt::solve(&mut problem).unwrap().x);
    }
}
