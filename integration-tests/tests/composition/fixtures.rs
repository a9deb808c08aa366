//! Files that each release wrote, in `fixtures/stored/VERSION`, and that every later one must load.
//! Those of the current version are written by
//!
//! ```sh
//! cargo test -p sievopt-integration-tests --test composition -- --ignored write_fixtures
//! ```

use std::fs;
use std::path::{Path, PathBuf};

use argmin::core::checkpointing::CheckpointingFrequency::Always;
use sievopt::checkpoint::AtomicCheckpoint;
use sievopt::prelude::*;
use sievopt::recipe::Recipe;

use super::checkpoints::{argmin_file, execute, finish, save_early};
use super::problems::{self, Build, HS71_OPTIMUM};

/// A problem for an algorithm of that name, and its optimal value.
fn case(name: &str) -> (Build, f64) {
    match name {
        _ if name.starts_with("trust-funnel") || name.starts_with("line-search") => {
            (problems::hs7, -3_f64.sqrt())
        }
        "predictor-corrector" => (problems::hs7, -3_f64.sqrt()),
        "filter-ir-no-feasibility-paper" => (|| problems::rosenbrock(2), 0.0),
        _ if name.starts_with("filtrane") || name == "derivative-free-fit" => {
            (problems::equations, 0.0)
        }
        _ if name.starts_with("bound") || name == "lbfgs" => (problems::bounded_rosenbrock, 0.25),
        _ => (problems::hs71, HS71_OPTIMUM),
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stored")
}

fn entries(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
#[ignore = "it writes the fixtures of a new version"]
fn write_fixtures() {
    let directory = root().join(env!("CARGO_PKG_VERSION"));
    assert!(!directory.exists(), "the files of this version exist; raise the version first");
    save_early(&mut Auto::default(), problems::hs71(), &directory.join("auto.checkpoint"));
    for (algorithm, mut recipe) in problems::recipes() {
        let path = directory.join(algorithm.name());
        fs::write(path.with_extension("toml"), recipe.to_toml().unwrap()).unwrap();
        if algorithm == Algorithm::FilterIr {
            fs::write(path.with_extension("json"), recipe.to_json().unwrap()).unwrap();
        }
        save_early(&mut recipe, case(algorithm.name()).0(), &path.with_extension("checkpoint"));
    }
    let (theirs, ours) = (argmin_file(&directory, "filter-sqp"), directory.join("auto.executor"));
    assert!(execute(sievopt::filter_sqp(), problems::hs71(), theirs, Some(2)).is_err());
    let ours = AtomicCheckpoint::new(ours, Always);
    assert!(execute(Auto::default(), problems::hs71(), ours, Some(2)).is_err());
}

/// Loads a fixture, and solves its problem to the end.
fn solve_from(path: &Path, name: &str, extension: &str) -> Solution {
    // The executor saves over the file that it resumes from.
    let scratch = tempfile::tempdir().unwrap();
    let copy = scratch.path().join(path.file_name().unwrap());
    fs::copy(path, &copy).unwrap();
    let mut problem = case(name).0();
    match (extension, name) {
        ("toml" | "json", _) => Recipe::read(path).unwrap().solve(&mut problem).unwrap(),
        ("checkpoint", "auto") => finish::<Auto>(path, problem),
        ("checkpoint", _) => finish::<Recipe>(path, problem),
        ("arg", _) => {
            let unsaved = sievopt::FilterSqp::default();
            execute(unsaved, problem, argmin_file(scratch.path(), name), None).unwrap()
        }
        _ => execute(Auto::default(), problem, AtomicCheckpoint::new(copy, Always), None).unwrap(),
    }
}

#[test]
fn the_files_of_every_release_load_and_solve() {
    assert!(root().join(env!("CARGO_PKG_VERSION")).exists(), "run `write_fixtures`");
    for release in entries(&root()) {
        let mut extensions = std::collections::BTreeSet::new();
        for path in entries(&release) {
            let file = path.file_name().unwrap().to_str().unwrap();
            let (name, extension) = file.split_once('.').unwrap();
            let solution = solve_from(&path, name, extension);
            assert!(solution.status.is_success(), "{file}: {solution}");
            assert!((solution.objective - case(name).1).abs() < 1e-5, "{file}: {solution}");
            assert!(name == "auto" || solution.algorithms == [name], "{file}");
            extensions.insert(extension.to_owned());
        }
        assert!(extensions.iter().eq(["arg", "checkpoint", "executor", "json", "toml"]));
    }
}
