//! A term that is traced once for many rows means the same as one that is traced for each.

use std::iter::zip;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sievopt::graph::GraphProblem;
use sievopt::modelling::{Loss, Modeller, Symbol};
use sievopt::numerics::backends::LDL;
use sievopt::prelude::*;

use crate::{Outcome, assert_near, assert_says, expansion};

const VARIABLES: usize = 7;
const PARAMETERS: [f64; 2] = [0.4, -0.3];

fn irregular(count: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| 0.2 + random.f64()).collect()
}

/// A model with a little of everything, whose terms take `count` rows, `together` at a time.
fn model(count: usize, together: usize) -> Result<GraphProblem, sievopt::Error> {
    let (data, mut random) = (irregular(count, 1), fastrand::Rng::with_seed(2));
    // Some picks coincide with each other or with a shared variable, and some are parameters.
    let picks: Vec<_> = (0..count).map(|_| [0; 2].map(|_| random.usize(..VARIABLES + 2))).collect();
    let table = Surface::cubic(&[-1.0, 0.5, 2.0], &[0.0, 1.0, 3.0], &irregular(9, 3))?;
    let description = Description::equations(irregular(VARIABLES, 4), 3 * count + 2);
    GraphProblem::trace_with_parameters(description, &PARAMETERS, |x, c| {
        let firsts = || (0..count).step_by(together);
        let shared = table.at(x[0] * x[1], x[2]) * x[VARIABLES];
        let of_rows = |first: usize, row: &DataRow<_>| {
            let [a, b]: [Expr; 2] = [0, 1].map(|k| row.entry(|i| picks[first + i][k]));
            let datum = row.data(|i| data[first + i]);
            // The untaken branch is undefined in some rows.
            let branch = datum.if_less(0.7, a * a, (datum * b.cosh() - 0.7).sqrt());
            [(a * b * datum + x[3]).sin() * shared, table.at(shared, datum * a) + branch / x[4]]
        };
        let sum = |first| sum_rows(x, together, |row| of_rows(first, row).iter().product());
        let mean = firsts().map(sum).sum::<Expr>() / count as f64;
        c[0] = mean * x[5];
        let (pairs, rest) = c[1..].split_at_mut(2 * count);
        for (first, c) in zip(firsts(), pairs.chunks_mut(2 * together)) {
            map_rows(x, together, c, |row, c| c.copy_from_slice(&of_rows(first, row)));
        }
        rest[0] = pairs[3] * pairs[2 * count - 2];
        for (own, c) in zip(pairs.chunks(2 * together), rest[1..].chunks_mut(together)) {
            map_rows(own, together, c, |row, c| c[0] = row.entry(|i| 2 * i + 1).tanh() * x[6]);
        }
        let spread = |first| sum_rows(x, together, |row| (of_rows(first, row)[1] - mean).powi(2));
        firsts().map(spread).sum::<Expr>().ln()
    })
}

fn dense(sparsity: Sparsity, values: &[f64], rows: usize) -> Vec<f64> {
    let Sparsity::Entries(entries) = sparsity else { panic!("the pattern is dense") };
    let mut matrix = vec![0.0; rows * VARIABLES];
    zip(entries, values).for_each(|((row, column), it)| matrix[row * VARIABLES + column] += it);
    matrix
}

/// Every value and derivative that the problem gives, at its start.
fn everything(problem: &mut GraphProblem) -> Result<Vec<f64>, EvaluationError> {
    let Description { start: x, constraint_lower, jacobian, second_derivatives, .. } =
        problem.description();
    let SecondDerivatives::Matrix(hessian) = second_derivatives else { panic!("it has no matrix") };
    let [mut slopes, mut curvatures] = [&jacobian, &hessian].map(|sparsity| match sparsity {
        Sparsity::Entries(entries) => vec![0.0; entries.len()],
        _ => Vec::new(),
    });
    let rows = constraint_lower.len();
    let (weights, vector) = (irregular(rows, 5), irregular(VARIABLES, 6));
    let at = Lagrangian::new(&x, 0.7, &weights);
    let [mut values, mut rates] = [0; 2].map(|_| vec![0.0; rows]);
    let ([mut gradient, mut product, mut mixed], mut adjoint) = ([[0.0; VARIABLES]; 3], [0.0; 2]);
    let objective = problem.values(&x, &mut values)?;
    problem.gradients(&x, &mut gradient, &mut slopes)?;
    problem.hessian(&at, &mut curvatures)?;
    problem.hessian_product(&at, &vector, &mut product)?;
    let rate = problem.parameter_product(&at, &[0.3, 1.1], &mut mixed, &mut rates)?;
    problem.parameter_adjoint(&at, (&vector, &irregular(rows, 7), 0.9), &mut adjoint)?;
    let matrices =
        [dense(jacobian, &slopes, rows), dense(hessian, &curvatures, VARIABLES)].concat();
    Ok([&[objective, rate], &values[..], &gradient, &product, &mixed, &rates, &adjoint, &matrices]
        .concat())
}

#[test]
fn values_and_derivatives_are_those_of_the_unrolled_model() -> Outcome {
    for count in [16, 37, 1100] {
        let mut once = model(count, count)?;
        assert_says(once.to_nl(&once.description()), "map_rows");
        for (found, expected) in zip(everything(&mut once)?, everything(&mut model(count, 1)?)?) {
            assert_near(found, expected, 1e-11 * expected.abs().max(1.0));
        }
    }
    Ok(())
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() -> Outcome {
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| everything(&mut model(5000, 5000).unwrap()))
    });
    let one = one?;
    assert!(one == two? && one == five?);
    Ok(())
}

#[test]
fn a_term_is_traced_once_and_what_its_rows_share_is_computed_once() -> Outcome {
    let (runs, mut traces) = (Arc::new(AtomicUsize::new(0)), 0);
    let counter = runs.clone();
    let product = UserFunction::new("product", move |[a, b]| {
        counter.fetch_add(1, Relaxed);
        Ok([a * b])
    });
    let mut problem = GraphProblem::trace(Description::new([1.0; 2]), |x, _| {
        sum_rows(x, 1000, |row| {
            traces += 1;
            product.call([x[0], x[1]])[0] * row.data(|i| i as f64)
        })
    })?;
    assert_eq!(problem.values(&[2.0, 3.0], &mut [])?, 6.0 * 499_500.0);
    assert_eq!((traces, runs.load(Relaxed)), (1, 1));
    Ok(())
}

#[test]
fn what_the_rows_share_may_be_undefined_in_a_branch_that_none_takes() -> Outcome {
    let mut problem = GraphProblem::trace(Description::new([1.0]), |x, _| {
        sum_rows(x, 20, |row| {
            let datum = row.data(|i| i as f64);
            x[0].if_less(0.0, datum * x[0] * x[0], datum * x[0].ln())
        })
    })?;
    assert_eq!(expansion(&mut problem, &[-1.0]), [190.0, -380.0, 380.0]);
    Ok(())
}

#[test]
fn terms_that_cannot_be_traced_once_are_unrolled() -> Outcome {
    fn cost<T: sievopt::graph::Real>(x: &[T]) -> T {
        let (opaque, squares) =
            (UserFunction::new("cube", |[x]| Ok([x.powi(3)])), [x[0] * x[0], x[1]]);
        sum_rows(&squares, 20, |row| row.entry(|i| i % 2))
            + sum_rows(x, 20, |row| opaque.call([row.entry(|i| i % 2)])[0])
            + sum_rows(x, 20, |outer| {
                let weight = outer.data(|i| i as f64);
                sum_rows(x, 30, |inner| weight * inner.entry(|i| i % 2))
            })
    }
    let mut problem =
        Program::new([1.0; 2]).minimise(|x| sievopt::graph::apply(cost, x)).build()?;
    let expected = 10.0 * 7.0 + 10.0 * 35.0 + 190.0 * 15.0 * 5.0;
    assert_eq!([problem.values(&[2.0, 3.0], &mut [])?, cost(&[2.0, 3.0])], [expected; 2]);
    assert!(check_derivatives(&mut problem, &[0.7, 1.3])?.is_empty());
    Ok(())
}

#[test]
fn slips_in_a_term_are_named() {
    let program = || Program::new([0.0; 20]);
    let beyond = program().minimise(|x| sum_rows(x, 20, |row| row.entry(|i| i + 1)));
    assert_says(beyond.build(), "row 19 takes entry 20 of 20");
    let uneven = program().equations(30, |x, c| map_rows(x, 20, c, |_, c| c[0] = x[0]));
    assert_says(uneven.build(), "30 outputs cannot be shared equally by 20 rows");
    let escaped = program().minimise(|x| {
        let mut latest = x[0];
        let sum = sum_rows(x, 20, |row| {
            latest = row.entry(|i| i);
            latest
        });
        sum + latest
    });
    assert_says(escaped.build(), "outside its term");
    let grouped = program().least_squares(20, |x, r| r.copy_from_slice(x));
    assert_says(
        grouped.loss(Loss::huber(1.0).in_groups_of(3)).build(),
        "a divisor of their number",
    );
}

#[test]
fn a_function_that_fails_is_named_with_its_first_row() -> Outcome {
    let root = UserFunction::new("root", |[x]: [f64; 1]| {
        if x < 0.0 { Err(EvaluationError::new("it is negative")) } else { Ok([x.sqrt()]) }
    })
    .with_jacobian(|_, [y]| Ok([[0.5 / y]]));
    let mut problem = GraphProblem::trace(Description::new([0.0]), |x, _| {
        sum_rows(x, 3000, |row| root.call([x[0] - row.data(|i| i as f64)])[0])
    })?;
    let message = problem.values(&[1500.5], &mut []).unwrap_err().to_string();
    assert!(["row 1501", "`root`", "negative"].iter().all(|it| message.contains(it)), "{message}");
    Ok(())
}

#[test]
fn kinks_in_a_term_keep_their_smooth_form() -> Outcome {
    let solution = Program::new([0.0])
        .minimise(|x| sum_rows(x, 21, |row| (x[0] - row.data(|i| (i * i) as f64)).abs()))
        .solve()?;
    assert_eq!(solution.status, Status::Optimal);
    assert_near(solution.x[0], 100.0, 1e-5);
    Ok(())
}

#[test]
fn a_fit_over_rows_is_the_plain_fit() -> Outcome {
    let (times, sigmas) = (irregular(50, 1), irregular(50, 2));
    let observed: Vec<_> =
        zip(&times, irregular(50, 3)).map(|(t, e)| (-t).exp() + 0.1 * e).collect();
    for is_constrained in [false, true] {
        let program = || match Program::new([1.0, 0.0]) {
            it if is_constrained => it.equality(-1.0, |p| p[0] * p[1]),
            it => it,
        };
        let plain = program().fit(&times, &observed, |p, t| p[0] * (p[1] * t).exp());
        let rows =
            program().fit_rows(&observed, |p, row| p[0] * (p[1] * row.data(|i| times[i])).exp());
        let [plain, rows] = [plain, rows].map(|fit| {
            let fit = fit.sigmas(sigmas.clone()).solve().unwrap();
            assert_eq!(fit.solution.status, Status::Optimal);
            [fit.solution.x, fit.residuals, fit.covariance.concat()].concat()
        });
        zip(rows, plain).for_each(|(found, expected)| assert_near(found, expected, 1e-7));
    }
    Ok(())
}

#[test]
fn a_loss_takes_the_rows_of_a_term_in_groups() -> Outcome {
    let mut points = irregular(80, 1);
    points[6] = 50.0;
    let centre = |is_traced_once: bool| {
        let mut modeller = Modeller::new();
        let (x, scale) =
            ([modeller.variable("x"), modeller.variable("y")], modeller.parameter("scale"));
        let mut errors = vec![Symbol::default(); 80];
        if is_traced_once {
            map_rows(&x, 40, &mut errors, |row, errors| {
                (0..2).for_each(|k| errors[k] = x[k] - row.data(|i| points[2 * i + k]));
            });
            modeller.residuals("error", errors, Loss::cauchy(scale).in_groups_of(2));
        } else {
            for point in points.chunks(2) {
                modeller.residuals(
                    "error",
                    [x[0] - point[0], x[1] - point[1]],
                    Loss::cauchy(scale),
                );
            }
        }
        let mut instance = modeller.build()?;
        instance.set(scale, 0.5)?;
        let mut solved = instance.solve()?;
        Ok::<_, sievopt::Error>([
            solved.value(x)?,
            solved.sensitivity()?.forward(scale, 1.0)?.value(x)?,
        ])
    };
    let (once, unrolled) = (centre(true)?.concat(), centre(false)?.concat());
    assert!(once[0] < 1.0 && once[2] != 0.0);
    zip(once, unrolled).for_each(|(found, expected)| assert_near(found, expected, 1e-7));
    Ok(())
}

#[test]
fn a_program_has_parameters_and_sensitivities() -> Outcome {
    // The nearest point to the parameters whose coordinates sum to zero.
    let (count, targets) = (20, irregular(20, 1));
    let mut instance = Program::new(vec![0.0; count])
        .parameters(vec![0.0; count])
        .minimise(|x| {
            sum_rows(x, count, |row| (row.entry(|i| i) - row.entry(|i| count + i)).powi(2))
        })
        .equality(0.0, |x| x[..count].iter().sum())
        .instance()?;
    let (x, p, total) = (instance.variables(), instance.parameters(), instance.constraints()[0]);
    instance.set(&p, &targets)?;
    let (mut solved, mean) = (instance.solve()?, targets.iter().sum::<f64>() / 20.0);
    assert_near(solved.value(x[3])?, targets[3] - mean, 1e-7);
    assert_near(solved.multiplier(total)?, -2.0 * mean, 1e-6);
    assert_near(solved.sensitivity()?.forward(p[3], 1.0)?.value(x[3])?, 0.95, 1e-7);
    assert_says(Program::new([0.0]).parameters([f64::NAN]).build(), "parameter 0");
    Ok(())
}

#[test]
fn a_fit_with_many_small_groups_is_solved_as_by_the_general_factorisation() -> Outcome {
    // A shared offset is undetermined beside the groups' own levels, unless it is left out.
    for has_offset in [0.0, 1.0] {
        let (groups, times) = (300, irregular(1500, 1));
        let [eliminated, general] =
            [Options::default(), Options::default().with_linear_solver(LDL)].map(|options| {
                let program = Program::new(vec![1.0; 2 + groups]).least_squares(1501, |x, r| {
                    map_rows(x, 1500, &mut r[1..], |row, r| {
                        let (level, time) = (row.entry(|i| 2 + i / 5), row.data(|i| times[i]));
                        let observed = row.data(|i| (0.5 * times[i]).exp() + (i as f64).sin());
                        r[0] = level + has_offset * x[1] + (x[0] * time).exp() - observed;
                    });
                    r[0] = (1.0 - has_offset) * x[1];
                });
                program.bound(2, 0.9..).solve_with(&options).unwrap()
            });
        assert_eq!((eliminated.status, general.status), (Status::Optimal, Status::Optimal));
        assert_near(eliminated.objective / general.objective, 1.0, 1e-9);
        assert_near(eliminated.x[0], general.x[0], 1e-5);
        assert_eq!(eliminated.detail, general.detail);
    }
    Ok(())
}

#[test]
fn auto_takes_a_costly_hessian_by_products_and_others_still_get_the_matrix() -> Outcome {
    // The Hessian is `I + 1 1ᵀ`, whose inverse is `I - 1 1ᵀ / (n + 1)`.
    let program = |n: usize| {
        Program::new(vec![0.0; n]).parameters([1.0]).minimise(move |x| {
            let squares: Expr = x[..n].iter().map(|x| x * x).sum();
            0.5 * (squares + (x[..n].iter().sum::<Expr>() - x[n]).powi(2))
        })
    };
    let has_products = |program: Program| program.solve().map(|it| it.counts.hessian_products > 0);
    assert!(!has_products(program(300))?);
    assert!(has_products(program(800))?);
    assert!(!has_products(program(800).equality(0.0, |x| x[0]))?);
    let declared = program(800).build()?.description().second_derivatives;
    assert!(matches!(declared, SecondDerivatives::Matrix(_)));

    let mut instance = program(800).instance()?;
    let (x, p) = (instance.variables()[5], instance.parameters()[0]);
    let mut solved = instance.solve()?;
    assert_near(solved.sensitivity()?.forward(p, 1.0)?.value(x)?, 1.0 / 801.0, 1e-12);
    assert_near(solved.covariance(x)?[0], 800.0 / 801.0, 1e-10);
    instance.set(p, 801.0)?;
    assert_near(instance.solve()?.value(x)?, 1.0, 1e-6);
    Ok(())
}
