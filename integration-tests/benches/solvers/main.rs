//! Whole solves and dense kernels, timed in one process. Every answer is checked before it is timed.
//!
//! `cargo bench -p sievopt-integration-tests --features peers --bench solvers`

mod contest;
#[cfg(feature = "peers")]
mod curves;
#[cfg(feature = "peers")]
mod dense;
#[cfg(feature = "peers")]
mod lbfgs;
#[cfg(feature = "peers")]
mod least_squares;
mod overhead;
#[cfg(feature = "peers")]
mod ripopt_peer;
#[cfg(feature = "peers")]
mod steihaug;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    #[cfg(feature = "peers")]
    for compare in [
        ripopt_peer::compare,
        steihaug::compare,
        lbfgs::compare,
        least_squares::compare,
        dense::compare,
    ] {
        compare(&mut criterion);
    }
    overhead::compare(&mut criterion);
    criterion.final_summary();
}
