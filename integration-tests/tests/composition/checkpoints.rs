use std::path::Path;
use std::process::Command;
use std::{env, fs};

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency::Always};
use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Executor, KV, Solver, State as _};
use argmin_checkpointing_file::FileCheckpoint;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sievopt::checkpoint::{self, AtomicCheckpoint};
use sievopt::executor::State;
use sievopt::graph::GraphProblem;
use sievopt::prelude::*;
use sievopt::recipe::Recipe;
use sievopt::{Error, FilterSqp, Method, Run};

use super::problems::{self, Build, history, options, recipes, suited};

/// Tells a copy of this test binary to resume the checkpoints in a directory.
const RESUME_IN: &str = "SIEVOPT_TEST_RESUME_IN";

fn reloaded<V: Serialize + DeserializeOwned>(value: &V) -> V {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    ciborium::from_reader(bytes.as_slice()).unwrap()
}

/// The solution of a run that keeps nothing from one iteration to the next but its checkpoint.
pub fn reloaded_at_every_iteration<M>(mut method: M, problem: &mut dyn Problem) -> String
where
    M: Method + Serialize + DeserializeOwned,
{
    let mut run = Run::start(&mut method, problem, &options()).unwrap();
    while run.status().is_none() {
        (method, run) = reloaded(&(method, run));
        run.advance(&mut method, problem).unwrap();
    }
    format!("{:?}", run.solution())
}

fn uninterrupted(algorithm: Algorithm, build: Build) -> String {
    history(&mut algorithm.method(), &mut build()).pop().unwrap()
}

/// Stands for a crash, after this many iterations have been saved.
struct Crash(u64);

impl Observe<State> for Crash {
    fn observe_iter(&mut self, state: &State, _: &KV) -> Result<(), argmin::core::Error> {
        if state.get_iter() < self.0 { Ok(()) } else { Err(argmin::core::Error::msg("crash")) }
    }
}

/// Runs from the start to a crash or, with none, from the checkpoint to the end. A run that ignored
/// the checkpoint would have no iterations to spend.
pub fn execute<S: Solver<GraphProblem, State>>(
    solver: S,
    problem: GraphProblem,
    checkpoint: impl Checkpoint<S, State> + 'static,
    crash_after: Option<u64>,
) -> Result<Solution, argmin::core::Error> {
    let options = if crash_after.is_some() { options() } else { options().with_max_iterations(0) };
    let executor = Executor::new(problem, solver)
        .configure(|state: State| state.options(options))
        .add_observer(Crash(crash_after.unwrap_or(u64::MAX)), ObserverMode::Always)
        .checkpointing(checkpoint);
    Ok(executor.run()?.state.solution().unwrap())
}

pub fn argmin_file(directory: &Path, name: &str) -> FileCheckpoint {
    FileCheckpoint::new(directory.to_str().unwrap(), name, Always)
}

#[test]
fn a_checkpoint_at_any_iteration_changes_nothing() {
    let mut failures = Vec::new();
    for &algorithm in Algorithm::ALL {
        for (name, build) in suited(algorithm) {
            let resumed = match Recipe::built_in(algorithm) {
                Ok(recipe) => reloaded_at_every_iteration(recipe, &mut build()),
                Err(_) => reloaded_at_every_iteration(Auto::default(), &mut build()),
            };
            if resumed != uninterrupted(algorithm, build) {
                failures.push(format!("{algorithm} on {name}"));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

/// Runs an algorithm with argmin's checkpoint file, and with ours.
fn execute_both(
    algorithm: Algorithm,
    (name, build): (&str, Build),
    at: &Path,
    crash: Option<u64>,
) -> String {
    let name = format!("{algorithm}-{name}");
    let (theirs, ours) = (argmin_file(at, &name), AtomicCheckpoint::new(at.join(&name), Always));
    let results = match Recipe::built_in(algorithm) {
        Ok(recipe) => {
            [execute(recipe.clone(), build(), theirs, crash), execute(recipe, build(), ours, crash)]
        }
        Err(_) => [
            execute(Auto::default(), build(), theirs, crash),
            execute(Auto::default(), build(), ours, crash),
        ],
    };
    let text = |result: Result<_, _>| result.map_or("crashed".into(), |end| format!("{end:?}"));
    results.map(text).join("\n")
}

#[test]
fn a_run_resumed_in_a_new_process_ends_where_it_would_have() {
    let cases = Algorithm::ALL
        .iter()
        .flat_map(|&algorithm| lengthy(algorithm).take(2).map(move |problem| (algorithm, problem)));
    if let Some(directory) = env::var_os(RESUME_IN) {
        for (algorithm, problem) in cases {
            let directory = Path::new(&directory);
            let expected = uninterrupted(algorithm, problem.1);
            let found = execute_both(algorithm, problem, directory, None);
            assert_eq!(found, format!("{expected}\n{expected}"), "{algorithm} on {}", problem.0);
        }
        return;
    }
    let directory = tempfile::tempdir().unwrap();
    for (algorithm, problem) in cases {
        assert_eq!(execute_both(algorithm, problem, directory.path(), Some(2)), "crashed\ncrashed");
    }
    let child = Command::new(env::current_exe().unwrap())
        .arg("a_run_resumed_in_a_new_process_ends_where_it_would_have")
        .env(RESUME_IN, directory.path())
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&child.stdout);
    assert!(child.status.success() && report.contains("1 passed"), "{report}");
}

#[test]
fn the_executor_takes_up_a_static_type_from_its_file() {
    let directory = tempfile::tempdir().unwrap();
    let run = |method: FilterSqp, crash| {
        execute(method, problems::hs71(), argmin_file(directory.path(), "sqp"), crash)
    };
    assert_eq!(run(sievopt::filter_sqp(), Some(2)).unwrap_err().to_string(), "crash");
    let resumed = run(FilterSqp::default().named("not the saved one"), None).unwrap();
    assert_eq!(format!("{resumed:?}"), uninterrupted(Algorithm::FilterSqp, problems::hs71));
}

/// The problems on which an algorithm is still at work after two iterations.
pub fn lengthy(algorithm: Algorithm) -> impl Iterator<Item = (&'static str, Build)> {
    suited(algorithm).into_iter().filter(move |(_, build)| {
        algorithm.method().solve_with(&mut build(), &options()).unwrap().counts.iterations > 2
    })
}

/// Saves a run of two iterations.
pub fn save_early(method: &mut (impl Method + Serialize), mut problem: GraphProblem, path: &Path) {
    let mut run = Run::start(method, &mut problem, &options()).unwrap();
    (0..2).for_each(|_| run.advance(method, &mut problem).unwrap());
    assert_eq!(run.status(), None);
    checkpoint::save(path, method, &run).unwrap();
}

pub fn finish<M: Method + DeserializeOwned>(path: &Path, mut problem: GraphProblem) -> Solution {
    let (mut method, mut run): (M, Run) = checkpoint::load(path).unwrap();
    while run.status().is_none() {
        run.advance(&mut method, &mut problem).unwrap();
    }
    run.solution()
}

#[test]
fn a_saved_run_goes_on_and_leaves_one_file() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("new/run.checkpoint");
    for (algorithm, mut recipe) in recipes() {
        let build = lengthy(algorithm).next().unwrap().1;
        save_early(&mut recipe, build(), &path);
        let solution = finish::<Recipe>(&path, build());
        assert_eq!(format!("{solution:?}"), uninterrupted(algorithm, build));
    }
    assert_eq!(fs::read_dir(directory.path().join("new")).unwrap().count(), 1);
}

#[test]
fn any_damage_to_the_file_is_an_error() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    save_early(&mut Auto::default(), problems::hs7(), &path);
    let bytes = fs::read(&path).unwrap();
    let message = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let Err(Error::Checkpoint(message)) = checkpoint::load::<Auto, f64>(&path) else {
            panic!("a damaged file was loaded")
        };
        message
    };
    for index in (0..40).chain((40..bytes.len()).step_by(17)) {
        assert!(message(&bytes[..index]).contains("cut short"));
        let mut changed = bytes.clone();
        changed[index] ^= 1 << (index % 8);
        message(&changed);
    }
    assert!(message(&[&bytes[..], b"\n"].concat()).contains("damaged"));
    assert!(message(b"version = 1").contains("not a sievopt checkpoint"));
    assert!(message(&[&bytes[..8], &[2], &bytes[9..]].concat()).contains("format version 2"));
}

#[test]
fn another_method_or_problem_is_refused() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    save_early(&mut Auto::default(), problems::hs71(), &path);
    let error = checkpoint::load::<Recipe, f64>(&path).unwrap_err();
    assert!(error.to_string().contains("this kind of method"), "{error}");
    let (mut method, mut run): (Auto, Run) = checkpoint::load(&path).unwrap();
    assert!(matches!(run.advance(&mut method, &mut problems::hs7()), Err(Error::Checkpoint(_))));
}

#[test]
fn a_failed_save_leaves_nothing_behind() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("taken");
    fs::create_dir(&path).unwrap();
    let mut method = Auto::default();
    let run = Run::start(&mut method, &mut problems::hs7(), &options()).unwrap();
    assert!(matches!(checkpoint::save(&path, &method, &run), Err(Error::Checkpoint(_))));
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
}

/// The largest entry of each row is that of `u` at the solution, and that of `y` at the start.
#[test]
fn a_resumed_run_keeps_the_pivots_that_were_planned_at_its_start() {
    const SIDE: usize = 24;
    const NODES: usize = SIDE * SIDE;
    let mut program = Program::new([vec![0.0; NODES], vec![0.1; NODES]].concat()).minimise(|x| {
        (0..NODES).map(|k| (x[k] - 1.0).powi(2) + (x[NODES + k] - 3.0).powi(2)).sum()
    });
    for k in 0..NODES {
        let (row, column) = (k / SIDE, k % SIDE);
        let sides = [
            (column > 0, -1),
            (column + 1 < SIDE, 1),
            (row > 0, -(SIDE as isize)),
            (row + 1 < SIDE, SIDE as isize),
        ];
        program = program.equality(-9.0, move |x| {
            let neighbours = sides.iter().filter(|side| side.0);
            let laplacian =
                neighbours.fold(4.0 * x[k], |sum, side| sum - x[k.wrapping_add_signed(side.1)]);
            laplacian - x[NODES + k].powi(2)
        });
    }
    let mut problem = program.build().unwrap();
    let rig = sievopt::testing::Rig::new(problem.clone()).unwrap();
    let diagonal: Vec<_> = (0..NODES as u32).map(|k| (k, k)).collect();
    assert_eq!(rig.point.dominant_entries(rig.formulation()), diagonal);

    let solution = sievopt::interior_filter().solve_with(&mut problem, &options()).unwrap();
    assert!(solution.status.is_success() && solution.x[NODES + 300] > 2.5, "{solution}");
    let resumed = reloaded_at_every_iteration(sievopt::interior_filter(), &mut problem);
    assert!(resumed == format!("{solution:?}"));
}

#[test]
fn a_problem_with_other_bounds_is_refused_even_once_the_run_has_ended() {
    let disc = |radius: f64, upper: f64| {
        let program =
            sievopt::Program::new([0.1, 0.2]).minimise(|x| -x[0] - x[1]).bound(0, ..=upper);
        program.constraint(..=radius, |x| x[0] * x[0] + x[1] * x[1]).build().unwrap()
    };
    let mut method = Auto::default();
    let mut run = Run::start(&mut method, &mut disc(1.0, 5.0), &options()).unwrap();
    loop {
        for mut other in [disc(2.0, 5.0), disc(1.0, 0.5)] {
            let error = reloaded(&run).advance(&mut method.clone(), &mut other).unwrap_err();
            assert!(error.to_string().contains("other bounds"), "{error}");
        }
        if run.status().is_some() {
            break;
        }
        run.advance(&mut method, &mut disc(1.0, 5.0)).unwrap();
    }
}
