//! How the time for an iteration, and the peak memory, grow with the size of a banded problem.
//!
//! `cargo bench -p sievopt-integration-tests --features benches --bench scaling [-- SIZE...]`
//!
//! Each solve has a process of its own. Processor time and memory come from Linux's `/proc`;
//! elsewhere the time is by the clock, and the memory is NaN. Set-up counts toward the iterations.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use sievopt_integration_tests::by_hand::{Banded, BandedKind, ByHand};
use sievopt_integration_tests::usage::figure;

const KINDS: [BandedKind; 3] = [BandedKind::Bounds, BandedKind::Equations, BandedKind::Equalities];
const SIZES: [usize; 3] = [10_000, 100_000, 1_000_000];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [first, size] = &arguments[..]
        && let Some(&kind) = KINDS.iter().find(|kind| format!("{kind:?}") == *first)
    {
        return measure(Banded { kind, variables: size.parse::<std::num::NonZeroUsize>()?.get() });
    }
    let sizes =
        if arguments.is_empty() { SIZES.map(|size| size.to_string()).into() } else { arguments };
    println!(
        "| Problem | n | Iterations | ms an iteration | Growth | Peak MB | Growth | Algorithm |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for kind in KINDS.map(|kind| format!("{kind:?}")) {
        let mut before = None;
        for size in &sizes {
            let output = Command::new(std::env::current_exe()?).args([&kind, size]).output()?;
            let line = String::from_utf8(output.stdout)?;
            let [iterations, time, memory, algorithm] =
                line.trim().split('\t').collect::<Vec<_>>()[..]
            else {
                let reason = String::from_utf8_lossy(&output.stderr);
                return Err(format!("{kind} {size}: {}: {reason}", output.status).into());
            };
            let now: [f64; 2] = [time.parse()?, memory.parse()?];
            let growth = |index: usize| {
                before.map_or(String::new(), |old: [f64; 2]| {
                    format!("{:.1}", now[index] / old[index])
                })
            };
            println!(
                "| {kind} | {size} | {iterations} | {time} | {} | {memory} | {} | {algorithm} |",
                growth(0),
                growth(1)
            );
            before = Some(now);
        }
    }
    Ok(())
}

fn measure(problem: Banded) -> Result<(), Box<dyn Error>> {
    let began = Instant::now();
    let solution = sievopt::solve(&mut ByHand(problem))?;
    if !solution.status.is_success() {
        return Err(solution.to_string().into());
    }
    let nanoseconds =
        figure("/proc/self/schedstat", "").unwrap_or(began.elapsed().as_nanos() as f64);
    let megabytes = figure("/proc/self/status", "VmHWM:").unwrap_or(f64::NAN) / 1024.0;
    let (iterations, algorithms) = (solution.counts.iterations, solution.algorithms.join(", "));
    println!(
        "{iterations}\t{:.3}\t{megabytes:.1}\t{algorithms}",
        nanoseconds / 1e6 / iterations as f64
    );
    Ok(())
}
