//! The matrix-free control problem on finer and finer meshes.
//!
//! Its arguments are the numbers of cells along a side, by default 32, 64 and 128, and `bounded` to
//! limit the control. Each size runs in a process of its own, so that the peak memory is its own.

#[path = "../../algorithms/examples/pde_control/control.rs"]
mod control;
#[path = "../../algorithms/examples/pde_control/poisson.rs"]
mod poisson;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use sievopt_integration_tests::usage::{figure, peak_megabytes};

/// A quick solve is repeated until this many seconds have gone, and the mean counts.
const LEAST_SECONDS: f64 = 5.0;

/// The seconds of processor time that this thread has had, where the system tells it. On a busy
/// machine they vary less than the clock does.
fn processor_seconds() -> Option<f64> {
    Some(figure("/proc/thread-self/schedstat", "")? / 1e9)
}

/// Prints the seconds, and then a row of the table.
fn measure(side: usize, limit: f64) -> Result<(), Box<dyn Error>> {
    let (mut problem, start) = (control::Control::new(side, limit), Instant::now());
    let now = || processor_seconds().unwrap_or_else(|| start.elapsed().as_secs_f64());
    let first = now();
    let (solution, mut solves) = (sievopt::solve(&mut problem)?, 1.0);
    let memory = peak_megabytes();
    while now() - first < LEAST_SECONDS {
        sievopt::solve(&mut problem)?;
        solves += 1.0;
    }
    let (seconds, counts) = ((now() - first) / solves, solution.counts);
    print!(
        "{seconds} | {side}³ | {} | {} | {:.6} | {} | {} | {memory:.0} | {seconds:.2} |",
        solution.x.len(),
        solution.status,
        solution.objective / side.pow(3) as f64,
        counts.iterations,
        counts.preconditionings,
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let has = |word: &str| arguments.iter().any(|it| it == word);
    let mut sides: Vec<usize> = arguments.iter().filter_map(|it| it.parse().ok()).collect();
    if sides.is_empty() {
        sides = vec![32, 64, 128];
    }
    if !sides.iter().all(|side| side.is_power_of_two() && *side >= 8) {
        return Err("each size must be a power of two, and at least 8".into());
    }
    if has("alone") {
        return measure(sides[0], if has("bounded") { 10.0 } else { f64::INFINITY });
    }
    println!(
        "| Mesh | Variables | Status | Objective | Iterations | Poisson solves | Peak MB | Seconds | Time ratio |"
    );
    let mut previous = None;
    for side in sides {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["alone", &side.to_string()]).args(has("bounded").then_some("bounded"));
        let output = String::from_utf8(command.output()?.stdout)?;
        let (seconds, row) = output.split_once(' ').ok_or("the solve gave no result")?;
        let seconds: f64 = seconds.parse()?;
        let ratio = previous.replace(seconds).map(|before| format!("{:.1}", seconds / before));
        println!("{row} {} |", ratio.unwrap_or_default());
    }
    Ok(())
}
