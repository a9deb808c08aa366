//! On the dense and the matrix-free paths, no iteration touches the heap, but for the first, and the
//! last with its check of second order.

use sievopt::graph::Expr;
use sievopt::{Algorithm, Options, Run, SecondDerivatives};

use crate::case::{Case, ZERO};
use crate::classic::{hs39, kinds};
use crate::judge::{Check, Faults, ensure, for_each_exact_pair};
use crate::spy::Spy;

/// Too many variables for `auto` to choose dense matrices.
const SIZE: usize = 300;

fn valleys() -> Case {
    Case::new("extended Rosenbrock", &[-1.2, 1.0].repeat(SIZE / 2), |x, _| {
        x.chunks(2).map(|x| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2)).sum()
    })
}

fn allocates_once(algorithm: Algorithm, mut spy: Spy) -> Check {
    let mut method = algorithm.method();
    let mut run = Run::start(&mut *method, &mut spy, &Options::default()).unwrap();
    run.advance(&mut *method, &mut spy).unwrap();
    let mut guilty = Vec::new();
    while run.status().is_none() {
        let count = allocation_counter::measure(|| run.advance(&mut *method, &mut spy).unwrap())
            .count_total;
        let iteration = run.iteration();
        guilty.extend((count > 0 && run.status().is_none()).then_some((
            iteration.number,
            iteration.kind,
            count,
        )));
    }
    ensure!(run.solution().status.is_success(), "{}", run.solution());
    ensure!(guilty.is_empty(), "(iteration, kind, allocations): {guilty:?}");
    Ok(())
}

#[test]
fn dense_iterations_do_not_allocate() {
    for_each_exact_pair(&[kinds(), vec![hs39()]].concat(), |algorithm, case| {
        allocates_once(algorithm, Spy::new(case))
    });
}

#[test]
fn restoration_does_not_allocate() {
    let case = Case::new("two circles", &[0.1, 1e-3], |x, c| {
        (c[0], c[1]) =
            (x[0].powi(2) + x[1].powi(2) - 900.0, (x[0] - 10.0).powi(2) + x[1].powi(2) - 900.0);
        x[1]
    });
    for_each_exact_pair(&[case.rows(&[ZERO; 2])], |algorithm, case| {
        allocates_once(algorithm, Spy::new(case))
    });
}

#[test]
fn quasi_newton_iterations_do_not_allocate() {
    let mut faults = Faults::default();
    for case in [kinds(), vec![valleys().bounds(&[(-2.0, 0.9); SIZE])]].concat() {
        let spy = Spy::new(&case).giving(SecondDerivatives::None);
        faults.check("auto", &case.name, || allocates_once(Algorithm::Auto, spy));
    }
    faults.finish();
}

#[test]
fn matrix_free_iterations_do_not_allocate() {
    let valley = valleys();
    let broyden = Case::system("Broyden tridiagonal", &[-1.0; SIZE], |x, c| {
        let at = |index: usize| x.get(index).copied().unwrap_or(Expr::default());
        for (i, c) in c.iter_mut().enumerate() {
            *c = (3.0 - 2.0 * x[i]) * x[i] - at(i.wrapping_sub(1)) - 2.0 * at(i + 1) + 1.0;
        }
    });
    let (bounded, broyden) =
        (valley.clone().bounds(&[(-2.0, 0.9); SIZE]), broyden.rows(&[ZERO; SIZE]));
    let runs = [
        (Algorithm::BoundFilterPaper, &valley, SecondDerivatives::Products),
        (Algorithm::BoundFilterPaper, &bounded, SecondDerivatives::Products),
        (Algorithm::Auto, &bounded, SecondDerivatives::Products),
        (Algorithm::FiltranePaper, &broyden, SecondDerivatives::Products),
        (Algorithm::FiltranePaper, &broyden, SecondDerivatives::None),
    ];
    let mut faults = Faults::default();
    for (algorithm, case, form) in runs {
        let name = format!("{} with {form:?}", case.name);
        faults.check(algorithm, name, || allocates_once(algorithm, Spy::new(case).giving(form)));
    }
    faults.finish();
}
