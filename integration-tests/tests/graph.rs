//! Traced functions: derivatives against dual numbers, undefined points, and large shapes.

use std::iter::zip;

use num_dual::{DualNum, HyperDual64};
use num_traits::Signed;
use quickcheck::{Gen, QuickCheck, TestResult};
use sievopt_components::graph::{Expr, GraphProblem};
use sievopt_framework::{Description, Lagrangian, Problem, SecondDerivatives, Sparsity};

type Matrix = Vec<Vec<f64>>;

fn trace(
    variables: usize,
    constraints: usize,
    functions: impl for<'g> FnOnce(&[Expr<'g>], &mut [Expr<'g>]) -> Expr<'g>,
) -> GraphProblem {
    let description = Description::equations(vec![0.0; variables], constraints);
    GraphProblem::trace(description, functions).unwrap()
}

fn entries(sparsity: Sparsity) -> Vec<(usize, usize)> {
    let Sparsity::Entries(entries) = sparsity else { panic!("the pattern is dense") };
    entries
}

fn hessian_pattern(problem: &GraphProblem) -> Vec<(usize, usize)> {
    let SecondDerivatives::Matrix(sparsity) = problem.description().second_derivatives else {
        panic!("no Hessian is declared")
    };
    entries(sparsity)
}

/// The gradients of the constraints, and then of the objective.
fn gradients(problem: &mut GraphProblem, x: &[f64]) -> Matrix {
    let description = problem.description();
    let pattern = entries(description.jacobian);
    let (mut gradient, mut values) = (vec![0.0; x.len()], vec![0.0; pattern.len()]);
    problem.gradients(x, &mut gradient, &mut values).unwrap();
    let mut rows = vec![vec![0.0; x.len()]; description.constraint_lower.len()];
    zip(pattern, values).for_each(|((row, column), value)| rows[row][column] += value);
    rows.push(gradient);
    rows
}

fn hessian(problem: &mut GraphProblem, at: &Lagrangian) -> Matrix {
    let pattern = hessian_pattern(problem);
    let mut values = vec![0.0; pattern.len()];
    problem.hessian(at, &mut values).unwrap();
    let mut matrix = vec![vec![0.0; at.x.len()]; at.x.len()];
    for ((row, column), value) in zip(pattern, values) {
        matrix[row][column] += value;
        matrix[column][row] = matrix[row][column];
    }
    matrix
}

fn product(problem: &mut GraphProblem, at: &Lagrangian, vector: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; vector.len()];
    problem.hessian_product(at, vector, &mut product).unwrap();
    product
}

/// An operation, two earlier results, and a constant.
type Instruction = (u8, u8, u8, i8);

/// Runs a program on either kind of number; the last three results are the functions. Arguments are
/// mapped into each operation's domain.
macro_rules! run {
    ($program:expr, $x:expr, $if_less:expr, $power:expr) => {{
        let mut results = $x.to_vec();
        for &(operation, a, b, constant) in $program {
            let pick = |back: u8| results[results.len() - 1 - usize::from(back) % results.len()];
            let (a, b, constant) = (pick(a), pick(b), f64::from(constant % 9) / 4.0);
            let (positive, small) = (a * a + 0.5, a.sin() * 0.9);
            results.push(match operation % 44 {
                0..=4 => a + b,
                5..=6 => a - b,
                7..=11 => a * b,
                12 => a * constant,
                13 => a + constant,
                14 => -a,
                15 => b / positive,
                16 => a / 3.0,
                17 => a.powi(2),
                18 => a.powi(3),
                19 => positive.powf(constant),
                20 => $power(positive, b.cos()),
                21 => $power(a * 0.0 + 1.5, small),
                22 => positive.sqrt(),
                23 => small.exp(),
                24 => positive.ln(),
                25 => positive.log10(),
                26 => positive.log2(),
                27 => positive.recip(),
                28 => a.sin(),
                29 => a.cos(),
                30 => small.tan(),
                31 => small.asin(),
                32 => small.acos(),
                33 => a.atan(),
                34 => small.sinh(),
                35 => small.cosh(),
                36 => small.tanh(),
                37 => a.asinh(),
                38 => (positive + 1.0).acosh(),
                39 => small.atanh(),
                40 => b.atan2(positive),
                41 => (a + 0.123).abs(),
                42 => $if_less(a, b + 0.123, a * b, b.sin()),
                _ => $if_less(a, a * 0.0 + 0.123, b, a.ln()),
            });
        }
        [0, 1, 2].map(|back| results[results.len() - 1 - back])
    }};
}

fn agrees_with_dual_numbers(program: Vec<Instruction>, point: (i8, i8, i8, i8)) -> TestResult {
    const WEIGHTS: [f64; 3] = [0.75, -1.5, 2.0];
    let mut problem = trace(4, 2, |x, c| {
        let [first, second, objective] = run!(&program, x, Expr::if_less, Expr::powf);
        c.copy_from_slice(&[first, second]);
        objective
    });
    let close = |a: f64, b: f64| assert!((a - b).abs() <= 1e-9 * (1.0 + b.abs()), "{a} ≠ {b}");
    // The second point shows up anything stale from the first.
    for shift in [0.0, 0.3] {
        let x = [point.0, point.1, point.2, point.3].map(|x| f64::from(x) / 97.0 + shift);
        let at = Lagrangian::new(&x, WEIGHTS[2], &WEIGHTS[..2]);
        let matrix = hessian(&mut problem, &at);
        let rows = gradients(&mut problem, &x);
        let mut values = [0.0; 3];
        values[2] = problem.values(&x, &mut values[..2]).unwrap();
        for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
            let unit = |index| [0, 1, 2, 3].map(|k| f64::from(k == index));
            let dual = [0, 1, 2, 3].map(|k| HyperDual64::new(x[k], unit(i)[k], unit(j)[k], 0.0));
            let if_less = |a: HyperDual64, b: HyperDual64, p, q| if a.re < b.re { p } else { q };
            let expected = run!(&program, dual, if_less, |a: HyperDual64, b| a.powd(b));
            for (function, expected) in expected.iter().enumerate() {
                close(values[function], expected.re);
                close(rows[function][i], expected.eps1);
            }
            let second = zip(WEIGHTS, expected).map(|(weight, f)| weight * f.eps1eps2).sum();
            close(matrix[i][j], second);
            close(product(&mut problem, &at, &unit(j))[i], second);
        }
    }
    TestResult::passed()
}

#[test]
fn derivatives_agree_with_dual_numbers() {
    let property: fn(_, _) -> _ = agrees_with_dual_numbers;
    QuickCheck::new().rng(Gen::from_size_and_seed(40, 1)).tests(3000).quickcheck(property);
}

#[test]
fn an_untaken_branch_leaks_nothing() {
    let mut problem = trace(2, 1, |x, c| {
        c[0] = x[0].if_less(0.0, x[0] * x[1], (x[0] * x[1]).sqrt());
        c[0].powi(2)
    });
    let x = [-1.0, 2.0];
    let at = Lagrangian::new(&x, 1.0, &[1.0]);
    assert_eq!(problem.values(&x, &mut [0.0]).unwrap(), 4.0);
    assert_eq!(gradients(&mut problem, &x), [[2.0, -1.0], [-8.0, 4.0]]);
    assert_eq!(hessian(&mut problem, &at), [[8.0, -7.0], [-7.0, 2.0]]);
    assert_eq!(product(&mut problem, &at, &[1.0, 1.0]), [1.0, -5.0]);
}

#[test]
fn a_singularity_stays_in_its_own_entries() {
    let mut problem = trace(2, 1, |x, c| {
        c[0] = x[0].sqrt() + x[1].powi(3);
        (x[0] - x[1]).powi(2)
    });
    let x = [0.0, 1.0];
    assert_eq!(gradients(&mut problem, &x), [[f64::INFINITY, 3.0], [-2.0, 2.0]]);
    let unweighted = Lagrangian::new(&x, 1.0, &[0.0]);
    assert_eq!(hessian(&mut problem, &unweighted), [[2.0, -2.0], [-2.0, 2.0]]);
    assert_eq!(product(&mut problem, &unweighted, &[1.0, 0.0]), [2.0, -2.0]);
    let weighted = Lagrangian::new(&x, 1.0, &[1.0]);
    assert_eq!(hessian(&mut problem, &weighted), [[f64::NEG_INFINITY, -2.0], [-2.0, 8.0]]);
    assert_eq!(product(&mut problem, &weighted, &[0.0, 1.0]), [-2.0, 8.0]);
}

#[test]
fn an_indeterminate_slope_is_not_reported_as_zero() {
    let mut problem = trace(1, 1, |x, c| {
        c[0] = x[0].sqrt().cos();
        c[0]
    });
    assert!(gradients(&mut problem, &[0.0]).iter().all(|row| row[0].is_nan()));
}

#[test]
fn powers_have_their_limits_at_zero() {
    let mut problem = trace(3, 0, |x, _| x[0].powf(2.5) + x[1].powf(x[2]));
    let x = [0.0, 0.0, 2.0];
    assert_eq!(gradients(&mut problem, &x), [[0.0; 3]]);
    let matrix = hessian(&mut problem, &Lagrangian::new(&x, 1.0, &[]));
    assert_eq!(matrix, [[0.0; 3], [0.0, 2.0, 0.0], [0.0; 3]]);
}

#[test]
fn min_and_max_follow_one_argument_and_keep_nan() {
    let mut problem = trace(2, 1, |x, c| {
        c[0] = x[0].ln().min(x[1]);
        x[0].max(2.0 * x[1])
    });
    assert_eq!(gradients(&mut problem, &[1.0, 3.0]), [[1.0, 0.0], [0.0, 2.0]]);
    assert_eq!(gradients(&mut problem, &[1.0, -3.0]), [[0.0, 1.0], [1.0, 0.0]]);
    let mut c = [0.0];
    assert_eq!(problem.values(&[-1.0, -3.0], &mut c).unwrap(), -1.0);
    assert!(c[0].is_nan());
}

#[test]
fn squares_are_not_expanded() {
    let mut problem = trace(1, 0, |x, _| (x[0] - 1e12) * (x[0] - 1e12));
    assert_eq!(problem.values(&[1e12 + 0.5], &mut []).unwrap(), 0.25);
}

#[test]
fn long_sums_and_differences_stay_sparse() {
    const SIZE: usize = 100_000;
    let mut problem = trace(SIZE, 1, |x, c| {
        c[0] = x.iter().fold(Expr::default(), |rest, x| x * x - rest);
        x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum()
    });
    assert_eq!(hessian_pattern(&problem).len(), 2 * SIZE - 1);
    let x: Vec<f64> = (0..SIZE).map(|i| i as f64).collect();
    assert_eq!(problem.values(&x, &mut [0.0]).unwrap(), (SIZE - 1) as f64);
    let expected = x.iter().map(|x| if x % 2.0 == 1.0 { 2.0 * x } else { -2.0 * x });
    assert!(gradients(&mut problem, &x)[0].iter().copied().eq(expected));
}

#[test]
fn enormous_hessians_become_products() {
    const SIZE: usize = 20_000;
    let (ones, size) = (vec![1.0; SIZE], SIZE as f64);
    let at = Lagrangian::new(&ones, 1.0, &[1.0]);
    let mut square = trace(SIZE, 1, |x, _| x.iter().sum::<Expr>().powi(2));
    let mut chain = trace(SIZE, 1, |x, c| {
        c[0] = x.iter().product();
        0.0.into()
    });
    for (problem, row_sum) in [(&mut square, 2.0 * size), (&mut chain, size - 1.0)] {
        assert_eq!(problem.description().second_derivatives, SecondDerivatives::Products);
        assert_eq!(product(problem, &at, &ones), vec![row_sum; SIZE]);
    }
    assert_eq!(gradients(&mut chain, &ones)[0], ones);
}

#[test]
fn evaluation_does_not_allocate() {
    let mut problem = trace(2, 1, |x, c| {
        c[0] = (x[0] * x[1]).sqrt().max(x[1]);
        c[0].exp() + x[0] * x[0]
    });
    assert_eq!(hessian_pattern(&problem).len(), 3);
    let allocations = allocation_counter::measure(|| {
        for x in [[3.0, 2.0], [0.0, 1.0]] {
            let at = Lagrangian::new(&x, 1.0, &[2.0]);
            problem.values(&x, &mut [0.0]).unwrap();
            problem.gradients(&x, &mut [0.0; 2], &mut [0.0; 2]).unwrap();
            problem.hessian(&at, &mut [0.0; 3]).unwrap();
            problem.hessian_product(&at, &x, &mut [0.0; 2]).unwrap();
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn stored_closures_trace_in_single_precision() {
    fn stored<F: for<'g> Fn(&[Expr<'g>]) -> Expr<'g>>(function: F) -> F {
        function
    }
    let objective = stored(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]);
    let x = [1.0_f32, 5.0, 5.0, 1.0];
    let mut problem = GraphProblem::trace(Description::new(x), |x, _| objective(x)).unwrap();
    let mut gradient = [0.0; 4];
    problem.gradients(&x, &mut gradient, &mut []).unwrap();
    assert_eq!(gradient, [12.0, 1.0, 2.0, 11.0]);
    let error = problem.values(&x[..3], &mut []).unwrap_err();
    assert_eq!(error.to_string(), "x has 3 entries, but 4 are needed");
}

#[test]
fn constraints_may_share_a_wide_expression_up_to_a_limit() {
    let shared_sum = |size: usize, count: usize| {
        GraphProblem::trace(Description::equations(vec![0.0; size], count), |x, c| {
            let sum: Expr = x.iter().sum();
            zip(c, x).for_each(|(c, x)| *c = sum + x * x);
            Expr::default()
        })
    };
    // The first rows are propagated forward, and the last are left to reverse sweeps.
    let rows = gradients(&mut shared_sum(5000, 900).unwrap(), &[2.0; 5000]);
    for (i, row) in rows[..900].iter().enumerate() {
        assert!(row.iter().copied().eq((0..5000).map(|j| if i == j { 5.0 } else { 1.0 })));
    }
    let error = shared_sum(50_000, 50_000).map(drop).unwrap_err();
    assert!(error.to_string().contains("Jacobian is too large"));
}
