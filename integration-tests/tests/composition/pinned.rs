//! The status, counts and solution of every algorithm on a few problems. A change of structure must
//! leave them alone. After a deliberate change of a method, read the difference that this makes:
//!
//! ```sh
//! cargo test -p sievopt-integration-tests --test composition -- --ignored write_pinned_results
//! ```

use std::fs;

use sievopt::prelude::*;

use super::problems;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/pinned.tsv");
/// Larger problems go through vector kernels, whose rounding depends on the processor.
const MOST_VARIABLES: usize = 12;
/// An interpolation system is of the order of the square of the variables.
const MOST_INTERPOLATED: usize = 4;

/// For each run, the cells that must be equal and the point.
fn results() -> Vec<(String, Vec<f64>)> {
    let mut rows = Vec::new();
    for &algorithm in Algorithm::ALL {
        let interpolates = algorithm.method::<f64>().supplies_derivatives();
        let most = if interpolates { MOST_INTERPOLATED } else { MOST_VARIABLES };
        for (name, build) in problems::suited(algorithm) {
            if build().description().start.len() > most {
                continue;
            }
            let solution = algorithm.method().solve_with(&mut build(), &problems::options());
            let Solution { status, counts, x, .. } = solution.unwrap();
            let (iterations, evaluations) = (counts.iterations, counts.evaluations);
            rows.push((format!("{algorithm}\t{name}\t{status}\t{iterations}\t{evaluations}"), x));
        }
    }
    rows
}

#[test]
#[ignore = "it rewrites the pinned results"]
fn write_pinned_results() {
    let line = |(cells, x): (String, Vec<f64>)| {
        let x: Vec<_> = x.iter().map(|x| format!("{x:.9e}")).collect();
        format!("{cells}\t{}\n", x.join(" "))
    };
    fs::write(PATH, results().into_iter().map(line).collect::<String>()).unwrap();
}

#[test]
fn every_algorithm_gives_its_pinned_results() {
    let (pinned, found) = (fs::read_to_string(PATH).unwrap(), results());
    assert_eq!(pinned.lines().count(), found.len());
    for (line, (cells, x)) in pinned.lines().zip(found) {
        let (expected, point) = line.rsplit_once('\t').unwrap();
        assert_eq!(cells, expected);
        for (pinned, x) in point.split(' ').map(|word| word.parse::<f64>().unwrap()).zip(x) {
            assert!((pinned - x).abs() <= 1e-8 * x.abs().max(1.0), "{cells}: {x}, not {pinned}");
        }
    }
}
