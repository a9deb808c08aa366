//! Textbook problems. `HSn` is from Hock and Schittkowski (1981), "Test examples for nonlinear
//! programming codes".

use sievopt::graph::Expr;
use sievopt::{Algorithm, Error, Goal, Options, SecondDerivatives, Solve};

use crate::case::{Case, FREE, INF, POSITIVE, ZERO};
use crate::judge::*;
use crate::spy::Spy;

fn valley<'g>(x: &[Expr<'g>]) -> Expr<'g> {
    100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2)
}

pub fn rosenbrock() -> Case {
    Case::new("Rosenbrock", &[-1.2, 1.0], |x, _| valley(x)).at(&[1.0, 1.0])
}

pub fn bounded_rosenbrock() -> Case {
    Case::new("bounded Rosenbrock", &[-1.2, 1.0], |x, _| valley(x))
        .bounds(&[(-2.0, 0.5), (-1.0, 2.0)])
        .at(&[0.5, 0.25])
}

pub fn hs7() -> Case {
    let case = Case::new("HS7", &[2.0, 2.0], |x, c| {
        c[0] = (1.0 + x[0].powi(2)).powi(2) + x[1].powi(2) - 4.0;
        (1.0 + x[0].powi(2)).ln() - x[1]
    });
    case.rows(&[ZERO]).at(&[0.0, 3_f64.sqrt()]).multipliers(&[-0.5 / 3_f64.sqrt()])
}

pub fn hs39() -> Case {
    let case = Case::new("HS39", &[2.0; 4], |x, c| {
        c[0] = x[1] - x[0].powi(3) - x[2].powi(2);
        c[1] = x[0].powi(2) - x[1] - x[3].powi(2);
        -x[0]
    });
    case.rows(&[ZERO; 2]).at(&[1.0, 1.0, 0.0, 0.0]).multipliers(&[1.0, 1.0])
}

/// Rosen and Suzuki's problem: inequalities only.
pub fn hs43() -> Case {
    let case = Case::new("HS43", &[0.0; 4], |x, c| {
        let s = [0, 1, 2, 3].map(|index| x[index].powi(2));
        c[0] = 8.0 - s[0] - s[1] - s[2] - s[3] - x[0] + x[1] - x[2] + x[3];
        c[1] = 10.0 - s[0] - 2.0 * s[1] - s[2] - 2.0 * s[3] + x[0] + x[3];
        c[2] = 5.0 - 2.0 * s[0] - s[1] - s[2] - 2.0 * x[0] + x[1] + x[3];
        s[0] + s[1] + 2.0 * s[2] + s[3] - 5.0 * x[0] - 5.0 * x[1] - 21.0 * x[2] + 7.0 * x[3]
    });
    case.rows(&[POSITIVE; 3]).at(&[0.0, 1.0, 2.0, -1.0]).multipliers(&[1.0, 0.0, 2.0])
}

pub fn hs71() -> Case {
    let case = Case::new("HS71", &[1.0, 5.0, 5.0, 1.0], |x, c| {
        c[0] = x.iter().product();
        c[1] = x.iter().map(|x| x.powi(2)).sum();
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    });
    case.bounds(&[(1.0, 5.0); 4])
        .rows(&[(25.0, INF), (40.0, 40.0)])
        .at(&[1.0, 4.7429996, 3.8211500, 1.3794083])
        .multipliers(&[0.5522937, -0.1614686])
}

pub fn rosenbrock_equations() -> Case {
    let case = Case::system("Rosenbrock's equations", &[-1.2, 1.0], |x, c| {
        (c[0], c[1]) = (10.0 * (x[1] - x[0].powi(2)), 1.0 - x[0]);
    });
    case.rows(&[ZERO; 2]).at(&[1.0, 1.0])
}

/// The residuals at (2, ½) are orthogonal to both columns of the Jacobian, and not zero.
pub fn fit() -> Case {
    let case = Case::system("a fit", &[1.0, 1.0], |x, c| {
        let data = [2.0 + 0.025, 1.0 - 0.1, 0.5 + 0.1];
        (0..3).for_each(|t| c[t] = x[0] * x[1].powi(t as i32) - data[t]);
    });
    case.rows(&[ZERO; 3]).goal(Goal::LeastSquares).at(&[2.0, 0.5])
}

/// One problem of each kind.
pub fn kinds() -> Vec<Case> {
    vec![rosenbrock(), bounded_rosenbrock(), hs7(), hs43(), hs71(), rosenbrock_equations(), fit()]
}

pub fn powell_singular() -> Case {
    let powell = Case::new("Powell singular", &[3.0, -1.0, 0.0, 1.0], |x, _| {
        (x[0] + 10.0 * x[1]).powi(2)
            + 5.0 * (x[2] - x[3]).powi(2)
            + (x[1] - 2.0 * x[2]).powi(4)
            + 10.0 * (x[0] - x[3]).powi(4)
    });
    // A quartic's gradient is below 1e-6 within 1e-2 of its minimiser.
    powell.at(&[0.0; 4]).within(1e-2)
}

pub fn without_constraints() -> Vec<Case> {
    let hs4 = Case::new("HS4", &[1.125, 0.125], |x, _| (x[0] + 1.0).powi(3) / 3.0 + x[1]);
    let hs38 = Case::new("HS38", &[-3.0, -1.0, -3.0, -1.0], |x, _| {
        valley(x)
            + 90.0 * (x[3] - x[2].powi(2)).powi(2)
            + (1.0 - x[2]).powi(2)
            + 10.1 * ((x[1] - 1.0).powi(2) + (x[3] - 1.0).powi(2))
            + 19.8 * (x[1] - 1.0) * (x[3] - 1.0)
    });
    vec![
        hs4.bounds(&[(1.0, INF), POSITIVE]).at(&[1.0, 0.0]),
        hs38.bounds(&[(-10.0, 10.0); 4]).at(&[1.0; 4]),
    ]
}

fn with_constraints() -> Vec<Case> {
    let hs6 = Case::new("HS6", &[-1.2, 1.0], |x, c| {
        c[0] = 10.0 * (x[1] - x[0].powi(2));
        (1.0 - x[0]).powi(2)
    });
    let hs14 = Case::new("HS14", &[2.0, 2.0], |x, c| {
        (c[0], c[1]) = (x[0] - 2.0 * x[1] + 1.0, 1.0 - 0.25 * x[0].powi(2) - x[1].powi(2));
        (x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2)
    });
    let hs21 = Case::new("HS21", &[-1.0, -1.0], |x, c| {
        c[0] = 10.0 * x[0] - x[1];
        0.01 * x[0].powi(2) + x[1].powi(2) - 100.0
    });
    let hs27 = Case::new("HS27", &[2.0; 3], |x, c| {
        c[0] = x[0] + x[2].powi(2) + 1.0;
        0.01 * (x[0] - 1.0).powi(2) + (x[1] - x[0].powi(2)).powi(2)
    });
    let dependent = Case::new("dependent constraints", &[2.0, 0.5, -1.0], |x, c| {
        (c[0], c[1]) = (x[0].powi(2) + x[1].powi(2) - 2.0, x[2] - x[0]);
        c[2] = c[0] - 3.0 * c[1];
        (x[0] - 2.0).powi(2) + 2.0 * (x[1] - 2.0).powi(2) + (x[2] - 2.0).powi(2)
    });
    let root = 7_f64.sqrt();
    vec![
        hs6.rows(&[ZERO]).at(&[1.0, 1.0]).multipliers(&[0.0]),
        hs14.rows(&[ZERO, POSITIVE]).at(&[0.5 * (root - 1.0), 0.25 * (root + 1.0)]),
        hs21.bounds(&[(2.0, 50.0), (-50.0, 50.0)]).rows(&[(10.0, INF)]).at(&[2.0, 0.0]),
        hs27.rows(&[ZERO]).at(&[-1.0, 1.0, 0.0]).multipliers(&[-0.04]),
        hs39(),
        dependent.rows(&[ZERO; 3]).at(&[1.0; 3]),
    ]
}

fn systems() -> Vec<Case> {
    let galahad = Case::system("GALAHAD's check of FILTRANE", &[1.0, 1.0], |x, c| {
        (c[0], c[1]) = (3.0 * x[0].powi(2) + 2.0 * x[1].powi(3) + x[0] * x[1], x[0] + x[1]);
    });
    let powell = Case::system("Powell's singular equations", &[3.0, -1.0, 0.0, 1.0], |x, c| {
        (c[0], c[1]) = (x[0] + 10.0 * x[1], 5_f64.sqrt() * (x[2] - x[3]));
        (c[2], c[3]) = ((x[1] - 2.0 * x[2]).powi(2), 10_f64.sqrt() * (x[0] - x[3]).powi(2));
    });
    let lens = Case::system("inequalities alone", &[5.0, -7.0], |x, c| {
        (c[0], c[1]) = (x[0].powi(2) + x[1].powi(2), x[1] - x[0].powi(2));
    });
    let bounded_fit = Case::system("a fit on its bound", &[0.0, 0.0], |x, c| {
        (c[0], c[1]) = (10.0 * (x[1] - x[0].powi(2)), 1.0 - x[0]);
    });
    // At a double root, a violation of 1e-6 allows an error of 1e-3.
    vec![
        galahad
            .bounds(&[(-2.0, 2.0); 2])
            .rows(&[ZERO; 2])
            .at(&[1.0, -1.0])
            .at(&[0.0; 2])
            .within(2e-3),
        powell.rows(&[ZERO; 4]).at(&[0.0; 4]).within(2e-3),
        lens.rows(&[(-INF, 1.0), (0.5, INF)]),
        bounded_fit
            .bounds(&[(-INF, 0.5), FREE])
            .rows(&[ZERO; 2])
            .goal(Goal::LeastSquares)
            .at(&[0.5, 0.25]),
    ]
}

#[test]
fn every_algorithm_solves_what_it_accepts() {
    assert_answers(&[kinds(), without_constraints(), with_constraints(), systems()].concat());
}

#[test]
fn every_algorithm_copes_with_a_singular_hessian() {
    assert_answers(&[powell_singular()]);
}

#[test]
fn every_algorithm_works_in_single_precision() {
    for_each_robust_pair(&kinds(), |algorithm, case| {
        let solution = solve::<f32>(algorithm.method(), &mut Spy::new(case), &Options::default())?;
        check_answer(&case.clone().within(0.0), &solution, 2e-3)
    });
}

#[test]
fn products_with_the_hessian_are_enough() {
    for_each_robust_pair(&kinds(), |algorithm, case| {
        let mut spy = Spy::<f64>::new(case).giving(SecondDerivatives::Products);
        let solution = solve(algorithm.method(), &mut spy, &Options::default());
        if algorithm == Algorithm::TrustFunnel && !accepts(Algorithm::TrustFunnelPaper, case) {
            ensure!(solution.is_err_and(|error| error.contains("only products")), "not refused");
            return Ok(());
        }
        let solution = solution?;
        let counts = solution.counts;
        ensure!(
            (counts.hessians, counts.hessian_products) == (0, spy.second_derivatives),
            "{counts:?}"
        );
        check_answer(case, &solution, TOLERANCE)
    });
}

#[test]
fn without_second_derivatives_an_algorithm_solves_or_says_that_it_needs_them() {
    for_each_robust_pair(&kinds(), |algorithm, case| {
        let mut spy = Spy::<f64>::new(case).giving(SecondDerivatives::None);
        let result = solve(algorithm.method(), &mut spy, &Options::default());
        let is_first_order =
            matches!(algorithm, Algorithm::Auto | Algorithm::LineSearchFilter | Algorithm::Lbfgs)
                || algorithm.name().starts_with("filtrane")
                || crate::judge::is_derivative_free(algorithm);
        if is_first_order {
            return check_answer(case, &result?, TOLERANCE);
        }
        ensure!(result.is_err_and(|error| error.contains("second derivatives")), "not refused");
        Ok(())
    });
}

#[test]
fn an_unsuited_algorithm_is_refused_with_the_cause() {
    let mut faults = Faults::default();
    for case in kinds() {
        for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| !accepts(algorithm, &case)) {
            let cause = match algorithm.name() {
                name if name.starts_with("filtrane") || name.ends_with("fit") => {
                    "would ignore the objective"
                }
                name if name.starts_with("bound") || name == "lbfgs" => {
                    "cannot handle general constraints"
                }
                _ if case.description.goal == Goal::LeastSquares => "least squares",
                _ if case.description.constraint_lower.is_empty() => "has bounds",
                _ => "has inequalities",
            };
            faults.check(algorithm, &case.name, || {
                let mut spy = Spy::<f64>::new(&case);
                let result = algorithm.method().solve(&mut spy);
                let is_named = matches!(&result, Err(Error::Unsuited(why)) if why.contains(cause));
                ensure!(is_named && spy.evaluations == 0, "{result:?}");
                Ok(())
            });
        }
    }
    faults.finish();
}
