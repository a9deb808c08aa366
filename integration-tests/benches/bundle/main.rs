//! How bundle adjustment scales, and how it compares with Ceres's sparse Schur solver.
//!
//! Arguments are numbers of points; by default 1000, 10,000 and 100,000. Each solve has a process of
//! its own, and is timed from the data to the solution. Both solvers use `RAYON_NUM_THREADS` threads, or
//! all. Ceres is left out unless `c++` can build `ceres.cc`, as it can with Debian's `libceres-dev`.

mod scene;

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use scene::{CAMERAS, KNOWN_CAMERAS, Scene};
use sievopt_integration_tests::usage::{figures_of, median, peak_megabytes, processor_seconds};

const ROUNDS: usize = 7;
/// The two costs must agree to Ceres's default tolerance.
const SAME_COST: f64 = 1e-6;

/// Prints the seconds by the clock and of the processor, the peak MB, the iterations and the cost.
fn adjust(points: usize) -> Result<(), Box<dyn Error>> {
    let scene = Scene::new(points);
    let (clock, processor) = (Instant::now(), processor_seconds());
    let fit = scene.program().solve()?;
    assert!(fit.status.is_success(), "{fit}");
    let (clock, processor) = (clock.elapsed().as_secs_f64(), processor_seconds() - processor);
    println!(
        "{clock} {processor} {} {} {}",
        peak_megabytes(),
        fit.counts.iterations,
        fit.objective
    );
    Ok(())
}

fn build_ceres(folder: &Path) -> Result<bool, Box<dyn Error>> {
    std::fs::write(folder.join("ceres.cc"), include_str!("ceres.cc"))?;
    let words = "-O3 -DNDEBUG -std=c++17 -I/usr/include/eigen3 ceres.cc -o ceres -lceres -lglog";
    let status = Command::new("c++").args(words.split(' ')).current_dir(folder).status();
    Ok(status.is_ok_and(|status| status.success()))
}

/// Writes the numbers that `ceres.cc` reads.
fn write_scene(points: usize, path: &Path) -> std::io::Result<()> {
    let Scene { start, images } = Scene::new(points);
    let sizes = [rayon::current_num_threads(), CAMERAS, KNOWN_CAMERAS, start.len()];
    let images = images.into_iter().flat_map(|it| [it.0 as f64, it.1 as f64, it.2.x, it.2.y]);
    let numbers = sizes.map(|it| it as f64).into_iter().chain(start).chain(images);
    std::fs::write(path, numbers.flat_map(f64::to_ne_bytes).collect::<Vec<_>>())
}

fn main() -> Result<(), Box<dyn Error>> {
    let given: Vec<usize> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    if let ([points], true) = (&given[..], std::env::args().any(|word| word == "alone")) {
        return adjust(*points);
    }
    let folder = tempfile::tempdir()?;
    let (has_ceres, scene) = (build_ceres(folder.path())?, folder.path().join("scene"));
    println!("| Points | Solver | Seconds | Of the processor | Peak MB | Iterations | Cost |");
    for points in if given.is_empty() { vec![1000, 10_000, 100_000] } else { given } {
        write_scene(points, &scene)?;
        let (mut ours, mut theirs) = (Vec::<[f64; 5]>::new(), Vec::new());
        for _ in 0..ROUNDS {
            let mut own = Command::new(std::env::current_exe()?);
            ours.push(figures_of(own.args(["alone", &points.to_string()]))?);
            if has_ceres {
                let mut ceres = Command::new(folder.path().join("ceres"));
                theirs.push(figures_of(ceres.arg(&scene).env("OMP_NUM_THREADS", "1"))?);
            }
        }
        for (name, runs) in [("sievopt", &ours), ("Ceres", &theirs)] {
            let [clock, processor, memory, iterations, cost] =
                std::array::from_fn(|it| median(runs.iter().map(|run| run[it])));
            println!(
                "| {points} | {name} | {clock:.4} | {processor:.4} | {memory:.0} | {iterations} | {cost:.4} |"
            );
        }
        let ratios = |it: usize| ours.iter().zip(&theirs).map(move |(a, b)| a[it] / b[it]);
        assert!(ratios(4).all(|ratio| (ratio - 1.0).abs() < SAME_COST), "the costs differ");
        let [clock, processor, memory] = [0, 1, 2].map(|it| median(ratios(it)));
        println!("| {points} | Ratio | {clock:.2} | {processor:.2} | {memory:.2} | | |");
    }
    Ok(())
}
