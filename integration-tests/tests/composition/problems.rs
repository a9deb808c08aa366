//! Small problems of every kind, and exact comparison of runs.

use std::ops::ControlFlow;

use sievopt::graph::GraphProblem;
use sievopt::prelude::*;
use sievopt::recipe::Recipe;
use sievopt::{Error, Method};

pub const HS71_OPTIMUM: f64 = 17.014_017_3;

pub fn hs71() -> GraphProblem {
    Program::new([1.0, 5.0, 5.0, 1.0])
        .minimise(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
        .constraint(25.0.., |x| x.iter().product())
        .equality(40.0, |x| x.iter().map(|x| x * x).sum())
        .bounds([1.0; 4], [5.0; 4])
        .build()
        .unwrap()
}

/// Its minimum is `-√3`.
pub fn hs7() -> GraphProblem {
    Program::new([2.0, 2.0])
        .minimise(|x| (1.0 + x[0] * x[0]).ln() - x[1])
        .equality(4.0, |x| (1.0 + x[0] * x[0]).powi(2) + x[1] * x[1])
        .build()
        .unwrap()
}

fn valley<'g>(x: &[Expr<'g>]) -> Expr<'g> {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

fn zigzag(size: usize) -> Vec<f64> {
    [-1.2, 1.0].into_iter().cycle().take(size).collect()
}

pub fn rosenbrock(size: usize) -> GraphProblem {
    Program::new(zigzag(size)).minimise(valley).build().unwrap()
}

/// Its minimum is 1/4, at (1/2, 1/4).
pub fn bounded_rosenbrock() -> GraphProblem {
    Program::new(zigzag(2)).minimise(valley).bound(0, ..=0.5).build().unwrap()
}

/// Newton's method needs several steps to descend the exponential.
pub fn equations() -> GraphProblem {
    GraphProblem::trace(Description::equations([8.0, 1.0], 2), |x, c| {
        (c[0], c[1]) = (x[0].exp() - x[1], x[0] + x[1] - 1.0);
        Expr::default()
    })
    .unwrap()
}

/// Jennrich and Sampson's fit, whose residuals stay large.
fn fit() -> GraphProblem {
    GraphProblem::trace(Description::least_squares([0.3, 0.4], 10), |x, c| {
        for (residual, i) in c.iter_mut().zip((1..).map(f64::from)) {
            *residual = 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp();
        }
        Expr::default()
    })
    .unwrap()
}

/// Wächter and Biegler's (2000) example, which needs a restoration phase.
pub fn jamming() -> GraphProblem {
    Program::new([-2.0, 3.0, 1.0])
        .minimise(|x| x[0])
        .equality(1.0, |x| x[0] * x[0] - x[1])
        .equality(0.5, |x| x[0] - x[2])
        .bound(1, 0.0..)
        .bound(2, 0.0..)
        .build()
        .unwrap()
}

pub fn infeasible() -> GraphProblem {
    Program::new([3.0, 1.0])
        .minimise(|x| x[0] + x[1])
        .equality(1.0, |x| x[0] * x[0] + x[1] * x[1])
        .equality(3.0, |x| x[0] + 2.0 * x[1])
        .build()
        .unwrap()
}

/// Large enough for sparse factors: a valley, with `lower <= x[i]² + x[i + 1] + x[i + 2] <= 2`.
fn chain(size: usize, lower: f64) -> GraphProblem {
    let rows = size / 3;
    let description =
        Description::new(zigzag(size)).with_constraints(vec![lower; rows], vec![2.0; rows]);
    GraphProblem::trace(description, |x, c| {
        c.iter_mut().zip(x.chunks(3)).for_each(|(c, x)| *c = x[0] * x[0] + x[1] + x[2]);
        valley(x)
    })
    .unwrap()
}

/// Broyden's tridiagonal system, within bounds.
fn broyden(size: usize) -> GraphProblem {
    let description = Description::equations(vec![-3.0; size], size)
        .with_bounds(vec![-4.0; size], vec![-0.4; size]);
    GraphProblem::trace(description, |x, c| {
        let at = |index: usize| x.get(index).copied().unwrap_or_default();
        for (i, c) in c.iter_mut().enumerate() {
            *c = (3.0 - 2.0 * x[i]) * x[i] - at(i.wrapping_sub(1)) - 2.0 * at(i + 1) + 1.0;
        }
        Expr::default()
    })
    .unwrap()
}

pub type Build = fn() -> GraphProblem;

pub const ALL: &[(&str, Build)] = &[
    ("hs71", hs71),
    ("hs7", hs7),
    ("bounded-rosenbrock", bounded_rosenbrock),
    ("equations", equations),
    ("fit", fit),
    ("jamming", jamming),
    ("infeasible", infeasible),
    ("rosenbrock", || rosenbrock(12)),
    ("equality-chain", || chain(150, 2.0)),
    ("inequality-chain", || chain(150, -1.0)),
    ("broyden", || broyden(150)),
];

/// Enough for nearly every run here to end by itself.
pub fn options() -> Options {
    Options::default().with_max_iterations(150)
}

/// The problems that an algorithm accepts; every algorithm has some.
pub fn suited(algorithm: Algorithm) -> Vec<(&'static str, Build)> {
    let accepts = |build: Build| {
        let result = sievopt::Run::start(&mut algorithm.method(), &mut build(), &options());
        !matches!(result, Err(Error::Unsuited(_)))
    };
    let suited: Vec<_> = ALL.iter().copied().filter(|&(_, build)| accepts(build)).collect();
    assert!(suited.len() >= 2, "{algorithm}");
    suited
}

pub fn recipes() -> impl Iterator<Item = (Algorithm, Recipe)> {
    let named = Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::Auto);
    named.map(|&algorithm| (algorithm, Recipe::built_in(algorithm).unwrap()))
}

/// Every iteration and then the solution, as text that differs if any bit of a number does.
pub fn history(method: &mut impl Method, problem: &mut dyn Problem) -> Vec<String> {
    let mut lines = Vec::new();
    let solution = method.solve_watched(problem, &options(), |progress| {
        lines.push(format!("{:?} {:?}", progress.iteration(), progress.x()));
        ControlFlow::Continue(())
    });
    lines.push(format!("{:?}", solution.unwrap()));
    lines
}
