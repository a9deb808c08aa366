//! The builder, with each kind of number.

use std::ops::ControlFlow;

use sievopt::Error;
use sievopt::prelude::*;
use sievopt::program::{BlackBox, Branching, Traced};
use sievopt_integration_tests::by_hand::Hs71;

use crate::{assert_near, assert_solved};

macro_rules! hs71 {
    ($program:expr) => {
        $program([1.0, 5.0, 5.0, 1.0])
            .minimise(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
            .constraint(25.0.., |x| x.iter().product())
            .equality(40.0, |x| x.iter().map(|&x| x * x).sum())
            .bounds([1.0; 4], [5.0; 4])
    };
}

#[test]
fn hs71_is_solved_in_every_arithmetic() {
    let solutions = [
        hs71!(Program::new).solve(),
        hs71!(Program::branching).solve(),
        hs71!(Program::black_box).solve(),
    ];
    for (solution, uses_hessians) in solutions.into_iter().zip([true, true, false]) {
        let solution = solution.unwrap();
        assert_solved(&solution, &Hs71::SOLUTION);
        assert_near(&solution.multipliers, &[0.55229366, -0.16146856], 1e-5);
        assert_eq!(solution.counts.hessians > 0, uses_hessians);
    }
}

#[test]
fn hs71_is_solved_in_single_precision() {
    for solution in [
        hs71!(Program::<Traced<f32>>::from_start).solve(),
        hs71!(Program::<Branching<f32>>::from_start).solve(),
        hs71!(Program::<BlackBox<f32>>::from_start).solve(),
    ] {
        let solution = solution.unwrap();
        assert_eq!(solution.status, Status::Optimal, "{solution}");
        assert_near(&Vec::from_iter(solution.x.into_iter().map(f64::from)), &Hs71::SOLUTION, 1e-2);
    }
}

#[test]
fn a_built_problem_goes_to_any_method_on_any_thread() {
    let problems: [Box<dyn Problem + Send>; 2] = [
        Box::new(hs71!(Program::new).build().unwrap()),
        Box::new(hs71!(Program::branching).build().unwrap()),
    ];
    for mut problem in problems {
        let worker = std::thread::spawn(move || sievopt::interior_filter().solve(&mut *problem));
        assert_solved(&worker.join().unwrap().unwrap(), &Hs71::SOLUTION);
    }
}

#[test]
fn every_goal_can_be_stated() {
    let disc = Program::new([0.0, 0.0]).constraint(..=2.0, |x| x[0] * x[0] + x[1] * x[1]);
    let highest = disc.maximise(|x| x[0] + x[1]).solve().unwrap();
    assert_solved(&highest, &[1.0, 1.0]);
    assert_near(&highest.multipliers, &[0.5], 1e-5);

    let root = Program::new([1.0, 1.0]).bound(0, 0.0..).bound(1, 0.0..).equations(2, |x, c| {
        c.copy_from_slice(&[x[0] * x[0] + x[1] * x[1] - 25.0, x[0] - x[1] - 1.0]);
    });
    let root = root.solve().unwrap();
    assert_eq!(root.status, Status::Feasible);
    assert_solved(&root, &[4.0, 3.0]);

    let mean = Program::new([0.0])
        .least_squares(2, |x, r| r.copy_from_slice(&[x[0] - 1.0, x[0] - 2.0]))
        .least_squares(1, |x, r| r[0] = x[0] - 6.0);
    assert_solved(&mean.solve().unwrap(), &[3.0]);
}

#[test]
fn blocks_and_single_constraints_keep_their_order_and_names() {
    let program = Program::new([0.0, 0.0])
        .minimise(|x| x[0] * x[0] + x[1] * x[1])
        .named("cost")
        .constraint(1.0..=2.0, |x| x[0])
        .constraints([2.0, 0.0], [9.0, 9.0], |x, c| c.copy_from_slice(&[x[1], x[0] + x[1]]))
        .named("flow")
        .constraint(..0.0, |x| x[0] - x[1])
        .named("order");
    let mut problem = program.build().unwrap();
    assert_eq!(problem.description().constraint_names, ["c[0]", "flow[0]", "flow[1]", "order"]);
    assert_eq!(problem.description().objective_name.as_deref(), Some("cost"));
    assert_near(&sievopt::solve(&mut problem).unwrap().constraints, &[1.0, 2.0, 3.0, -1.0], 1e-6);
}

#[test]
fn a_warm_start_saves_iterations() {
    let cold = hs71!(Program::new).solve().unwrap();
    let warm = hs71!(Program::new).warm_start(&cold).solve().unwrap();
    assert_solved(&warm, &Hs71::SOLUTION);
    assert!(warm.counts.iterations <= 1 && cold.counts.iterations > 1, "{warm}");
}

#[test]
fn options_and_callbacks_stop_a_solve() {
    let limited = hs71!(Program::new).solve_with(&Options::default().with_max_iterations(1));
    assert_eq!(limited.unwrap().status, Status::IterationLimit);
    let stopped =
        hs71!(Program::new).solve_watched(&Options::default(), |_| ControlFlow::Break(()));
    assert_eq!(stopped.unwrap().status, Status::Interrupted);
}

#[test]
fn a_branch_is_followed_at_every_point() {
    let huber = |r: HyperDual64| if r.abs() < 1.0 { r * r * 0.5 } else { r.abs() - 0.5 };
    let loss = |x: &[HyperDual64]| [0.0, 0.5, 1.0, 50.0].map(|y| huber(x[0] - y)).into_iter().sum();
    assert_solved(&Program::branching([20.0]).minimise(loss).solve().unwrap(), &[2.5 / 3.0]);
}

#[test]
fn many_dual_variables_use_hessian_products() {
    let program =
        Program::branching(vec![3.0; 210]).minimise(|x| x.iter().map(|&x| (x - 1.0).cosh()).sum());
    let solution = program.solve().unwrap();
    assert_solved(&solution, &[1.0; 210]);
    assert!(solution.counts.hessian_products > 0);
}

#[test]
fn mistakes_are_typed_errors() {
    let base = || Program::black_box([0.0, 0.0]).minimise(|x| x[0]);
    let other = hs71!(Program::new).solve().unwrap();
    for program in [
        base().bounds([0.0], [1.0, 1.0]),
        base().bounds([0.0; 2], [1.0; 3]).bound(1, 0.0..),
        base().constraints([0.0], [1.0, 1.0], |_, _| ()).constraints([0.0; 2], [1.0], |_, _| ()),
        base().variable_names(["alone"]),
        base().warm_start(&other),
    ] {
        assert!(matches!(program.solve(), Err(Error::Length { .. })));
    }
    assert!(matches!(base().bound(2, 0.0..).solve(), Err(Error::Value { value: 2.0, .. })));
    let crossed = base().variable_names(["a", "b"]).bound(1, 2.0..=1.0).solve();
    assert!(matches!(crossed, Err(Error::Bounds { item, .. }) if item == "b"));
    let outside = base().equality(0.0, |x| x[1]).jacobian(Sparsity::Entries(vec![(1, 0)]));
    assert!(matches!(outside.solve(), Err(Error::Index { row: 1, .. })));
    assert!(matches!(base().least_squares(1, |_, _| ()).solve(), Err(Error::Unsuited(_))));
    let second = Program::new([0.0]).least_squares(1, |_, _| ()).minimise(|x| x[0]);
    assert!(matches!(second.solve(), Err(Error::Unsuited(_))));
}

#[test]
fn a_message_names_no_variable_of_the_smooth_form() {
    // The inner maximum is slack, so the variable that stands for it is free to move.
    let program = Program::new([3.0]).minimise(|x| x[0].max(-x[0]).max(x[0] * x[0] + 2.0));
    let solution = program.solve().unwrap();
    assert_solved(&solution, &[0.0]);
    assert_eq!(solution.detail, None);
}
