//! User functions in traced models, and one generic function in every kind of program.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sievopt::graph::{GraphProblem, Real, apply};
use sievopt::modelling::Modeller;
use sievopt::prelude::*;

use crate::{Outcome, assert_near, expansion};

/// Runs of the closures for values, Jacobians and Hessians.
type Counts = Arc<[AtomicUsize; 3]>;

fn formulas<T: Real>([a, b, c]: [T; 3]) -> [T; 3] {
    [a * b.exp() * c, a.sin() + c * c, a / b]
}

/// The same functions, with so many orders of derivatives.
fn opaque(orders: usize) -> (UserFunction<3, 3>, Counts) {
    let counts = Counts::default();
    let [values, jacobians, hessians] = [0, 1, 2].map(|order| {
        let counts = counts.clone();
        move || _ = counts[order].fetch_add(1, Relaxed)
    });
    let mut function = UserFunction::new("opaque", move |x| {
        values();
        Ok(formulas(x))
    });
    if orders > 0 {
        function = function.with_jacobian(move |[a, b, c], y| {
            jacobians();
            Ok([
                [b.exp() * c, y[0], a * b.exp()],
                [a.cos(), 0.0, 2.0 * c],
                [1.0 / b, -y[2] / b, 0.0],
            ])
        });
    }
    if orders > 1 {
        function = function.with_hessians(move |[a, b, c], y| {
            hessians();
            let (e, zero) = (b.exp(), [0.0; 3]);
            Ok([
                [zero, [e * c, y[0], 0.0], [e, a * e, 0.0]],
                [[-a.sin(), 0.0, 0.0], zero, [0.0, 0.0, 2.0]],
                [zero, [-1.0 / (b * b), 2.0 * y[2] / (b * b), 0.0], zero],
            ])
        });
    }
    (function, counts)
}

/// Calls with expressions, a constant and a repeat for inputs, one inside another, with outputs unused.
fn nested<T: Real>(x: &[T], function: impl Fn([T; 3]) -> [T; 3]) -> T {
    let [p, q, r] = function([x[0] * x[1], x[2] * 0.5 + 1.0, x[3]]);
    let [s, _, t] = function([q, T::from(0.7), q]);
    p * r + s.sin() * t + function([x[1], x[1], x[0]])[2] * x[3] + function([r, x[0], x[2]])[1]
}

const POINT: [f64; 4] = [0.8, -1.3, 0.4, 1.9];

#[test]
fn derivatives_are_those_of_the_same_formulas() -> Outcome {
    let mut plain = Program::new(POINT).minimise(|x| apply(|x| nested(x, formulas), x)).build()?;
    let expected = expansion(&mut plain, &POINT);
    for (orders, tolerance) in [(2, 1e-13), (1, 1e-8), (0, 1e-5)] {
        let function = opaque(orders).0;
        let mut traced = Program::new(POINT)
            .minimise(|x| apply(|x| nested(x, |it| function.call(it)), x))
            .build()?;
        let mut dual = Program::branching(POINT)
            .minimise(|x| apply(|x| nested(x, |it| function.call(it)), x))
            .build()?;
        for problem in [&mut traced as &mut dyn Problem, &mut dual] {
            for (found, expected) in expansion(problem, &POINT).into_iter().zip(&expected) {
                assert_near(found, *expected, tolerance * expected.abs().max(1.0));
            }
            assert_eq!(check_derivatives(problem, &POINT)?, [], "with {orders} orders");
        }
        let at = Lagrangian::new(&POINT, 1.5, &[]);
        let [mut found, mut expected] = [[0.0; 4]; 2];
        traced.hessian_product(&at, &[1.0, -2.0, 0.5, 3.0], &mut found)?;
        plain.hessian_product(&at, &[1.0, -2.0, 0.5, 3.0], &mut expected)?;
        let size = sievopt::vector::norm_2(&expected);
        (0..4).for_each(|it| assert_near(found[it], expected[it], tolerance * size));
    }
    Ok(())
}

/// Equations in which each call has three neighbouring variables.
fn chain(length: usize, function: &UserFunction<3, 3>) -> GraphProblem {
    let program = Program::new(vec![1.0; 3 * length]).equations(3 * length, |x, c| {
        for (x, c) in x.chunks(3).zip(c.chunks_mut(3)) {
            (0..3).for_each(|output| c[output] = function.call([x[0], x[1], x[2]])[output] - 2.0);
        }
    });
    program.build().unwrap()
}

#[test]
fn each_closure_runs_once_for_a_call_and_the_sparsity_stays() -> Outcome {
    let (function, counts) = opaque(2);
    let counted = || counts.each_ref().map(|count| count.load(Relaxed));
    let mut problem = chain(50, &function);
    let Description { jacobian, second_derivatives, start: x, .. } = problem.description();
    let (Sparsity::Entries(jacobian), SecondDerivatives::Matrix(Sparsity::Entries(hessian))) =
        (jacobian, second_derivatives)
    else {
        return Err("the derivatives are not sparse".into());
    };
    assert_eq!((jacobian.len(), hessian.len(), counted()), (9 * 50, 6 * 50, [0; 3]));
    problem.values(&x, &mut [0.0; 150])?;
    assert_eq!(counted(), [50, 0, 0]);
    problem.gradients(&x, &mut [0.0; 150], &mut [0.0; 450])?;
    assert_eq!(counted(), [50, 50, 0]);
    for weight in [1.0, 2.0] {
        problem.hessian(&Lagrangian::new(&x, 1.0, &[weight; 150]), &mut [0.0; 300])?;
        problem.hessian_product(&Lagrangian::new(&x, 1.0, &[weight; 150]), &x, &mut [0.0; 150])?;
    }
    assert_eq!(counted(), [50; 3]);

    // Differences take three runs for each input, and twelve for the Hessians.
    let (function, counts) = opaque(0);
    let mut problem = chain(50, &function);
    problem.hessian(&Lagrangian::new(&x, 1.0, &[1.0; 150]), &mut [0.0; 300])?;
    assert_eq!((counts[0].load(Relaxed), problem.hidden_evaluations()), (50 * 22, 21));
    Ok(())
}

fn logarithm() -> UserFunction<1, 1> {
    UserFunction::new("logarithm", |[x]| {
        if x > 0.0 { Ok([x.ln()]) } else { Err(EvaluationError::new("it is not positive")) }
    })
}

#[test]
fn a_failure_shortens_the_step_or_is_reported() -> Outcome {
    let log = logarithm();
    let solve =
        |start| Program::new([start]).minimise(|x| 100.0 * x[0] - log.call([x[0]])[0]).solve();
    let solution = solve(5.0)?;
    assert_eq!(solution.status, Status::Optimal);
    assert_near(solution.x[0], 0.01, 1e-8);
    let message = solve(-1e9)?.to_string();
    assert!(
        message.contains("`logarithm` failed at [") && message.contains("not positive"),
        "{message}"
    );

    let mut guarded = Program::new([0.0])
        .minimise(|x| x[0].if_less(1.0, x[0] * x[0], log.call([x[0]])[0]))
        .build()?;
    assert_eq!(expansion(&mut guarded, &[-3.0]), [9.0, -6.0, 2.0]);

    let refusing = logarithm().with_jacobian(|_, _| Err(EvaluationError::new("not today")));
    let mut problem = Program::new([1.0]).minimise(|x| refusing.call([x[0]])[0]).build()?;
    let error = problem.gradients(&[2.0], &mut [0.0], &mut []).unwrap_err().to_string();
    assert!(
        error.contains("the first derivatives of `logarithm` failed at [2.0]: not today"),
        "{error}"
    );
    assert_eq!(problem.values(&[1.0], &mut [])?, 0.0);
    Ok(())
}

#[test]
fn differences_keep_to_the_domain_and_follow_a_small_scale() -> Outcome {
    let half = UserFunction::new("half", |[x]| Ok([if x < 0.0 { f64::NAN } else { x.exp() }]));
    let mut problem = Program::new([0.0]).minimise(|x| half.call([x[0]])[0]).build()?;
    expansion(&mut problem, &[0.0]).into_iter().for_each(|it| assert_near(it, 1.0, 1e-3));
    let log = logarithm();
    let mut problem = Program::new([0.0]).minimise(|x| log.call([x[0]])[0]).build()?;
    let found = expansion(&mut problem, &[1e-7]);
    assert_near(found[1], 1e7, 1.0);
    assert_near(found[2], -1e14, 1e11);
    Ok(())
}

#[test]
fn a_noisy_function_is_not_called_optimal() -> Outcome {
    let noisy =
        UserFunction::new("noisy", |[x]| Ok([(x - 1.0).powi(4) + x * x + 1e-5 * (1e9 * x).sin()]));
    let mut problem = Program::new([3.0]).minimise(|x| noisy.call([x[0]])[0]).build()?;
    let solution = sievopt::solve(&mut problem)?;
    assert_ne!(solution.status, Status::Optimal);
    let doubt = problem.doubt(&solution, 1e-6).unwrap_or_default();
    assert!(doubt.contains("differences of `noisy` are only good to"), "{doubt}");
    Ok(())
}

#[test]
fn the_checker_finds_a_wrong_derivative() -> Outcome {
    let right = logarithm().with_jacobian(|[x], _| Ok([[1.0 / x]]));
    let wrong = [
        ("gradient", logarithm().with_jacobian(|[x], _| Ok([[2.0 / x]]))),
        ("Hessian", right.with_hessians(|[x], _| Ok([[[1.0 / (x * x)]]]))),
    ];
    for (part, function) in wrong {
        let mut problem =
            Program::new([1.0; 2]).minimise(|x| x[0] + function.call([x[1]])[0]).build()?;
        let found = check_derivatives(&mut problem, &[0.3, 0.7])?;
        assert!(found.len() == 1 && found[0].to_string().contains(part), "{found:?}");
    }
    Ok(())
}

#[test]
fn calls_serve_in_fits_smooth_forms_and_sensitivities() -> Outcome {
    let log = logarithm();
    let square =
        Program::new([5.0]).minimise(|x| (log.call([x[0]])[0] - 1.0).powi(2) + 3.0).solve()?;
    let kink = Program::new([5.0]).minimise(|x| (log.call([x[0]])[0] - 1.0).abs()).solve()?;
    for solution in [square, kink] {
        assert_eq!(solution.status, Status::Optimal, "{solution}");
        assert_near(solution.x[0], 1.0_f64.exp(), 1e-5);
    }

    // The minimiser of `x - p ln(x p)` is `p`.
    let mut modeller = Modeller::new();
    let (x, p) = (modeller.variable("x"), modeller.parameter("p"));
    modeller.start(x, 1.0);
    modeller.minimise(x - p * log.call([x * p])[0]);
    let mut instance = modeller.build()?;
    for value in [2.0, 3.0] {
        instance.set(p, value)?;
        let mut solved = instance.solve()?;
        assert_near(solved.value(x)?, value, 1e-5);
        assert_near(solved.sensitivity()?.forward(p, 1.0)?.value(x)?, 1.0, 1e-5);
    }
    Ok(())
}

#[test]
fn one_generic_function_serves_every_kind_of_program() -> Outcome {
    fn cost<T: Real>(x: &[T]) -> T {
        let far = (x[0] - 3.0).powi(2).max(x[1] - 9.0) + (-x[1]).softplus() + x[1].softplus();
        x[0].if_less(-50.0, (-x[0]).sqrt(), far) + (x[0] - 5.0).powf(2.0).min(99.0)
    }
    let start = [-1.0, 2.0];
    let mut traced = Program::new(start).minimise(|x| apply(cost, x)).build()?;
    let mut dual = Program::branching(start).minimise(|x| apply(cost, x)).build()?;
    let mut plain = Program::black_box(start).minimise(cost).build()?;
    let expected = expansion(&mut traced, &start);
    assert_eq!(expected[0], cost(&start));
    expansion(&mut dual, &start).iter().zip(expected).for_each(|(&a, b)| assert_near(a, b, 1e-14));
    for problem in [&mut traced as &mut dyn Problem, &mut dual, &mut plain] {
        let solution = sievopt::solve(problem)?;
        assert_near(solution.x[0], 4.0, 1e-5);
        assert_near(solution.x[1], 0.0, 1e-5);
    }
    Ok(())
}
