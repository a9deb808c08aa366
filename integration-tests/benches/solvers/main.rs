//! Whole solves, timed in one process. Every answer is checked before it is timed.
//!
//! `cargo bench -p sievopt-integration-tests --features peers --bench solvers`

#[cfg(feature = "peers")]
mod curves;
#[cfg(feature = "peers")]
mod least_squares;
mod overhead;
#[cfg(feature = "peers")]
mod ripopt_peer;
#[cfg(feature = "peers")]
mod steihaug;

use criterion::Criterion;

/// Every solver must come this near to each variable, relative to the larger of its size and one.
const ACCURACY: f64 = 1e-5;

/// Times `solve`, once it has been seen to return `answer`.
fn time(
    criterion: &mut Criterion,
    name: &str,
    answer: &[f64],
    mut solve: impl FnMut() -> Vec<f64>,
) {
    let mut is_checked = false;
    criterion.bench_function(name, |bencher| {
        if !std::mem::replace(&mut is_checked, true) {
            let found = solve();
            let is_near =
                |(x, answer): (&f64, &f64)| (x - answer).abs() <= ACCURACY * answer.abs().max(1.0);
            assert_eq!(found.len(), answer.len(), "{name}");
            assert!(found.iter().zip(answer).all(is_near), "{name}: {found:?} is not {answer:?}");
        }
        bencher.iter(&mut solve);
    });
}

/// The point of a successful solve, or else nothing.
fn point<E>(result: Result<sievopt::Solution, E>) -> Vec<f64> {
    result
        .ok()
        .filter(|solution| solution.status.is_success())
        .map_or(Vec::new(), |solution| solution.x)
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    #[cfg(feature = "peers")]
    for compare in [ripopt_peer::compare, steihaug::compare, least_squares::compare] {
        compare(&mut criterion);
    }
    overhead::compare(&mut criterion);
    criterion.final_summary();
}
