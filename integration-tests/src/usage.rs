//! The time and the memory that a benchmark takes. Processor time and memory come from Linux's
//! `/proc`, and are NaN elsewhere.

use std::error::Error;
use std::path::Path;
use std::process::Command;

/// The first number on the line of a file that begins with `label`.
pub fn figure(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The peak resident memory of this process, in MB.
pub fn peak_megabytes() -> f64 {
    figure("/proc/self/status", "VmHWM:").map_or(f64::NAN, |kibibytes| kibibytes * 1024.0 / 1e6)
}

/// The processor time that the live threads of this process have had.
pub fn processor_seconds() -> f64 {
    std::fs::read_dir("/proc/self/task").map_or(f64::NAN, |threads| {
        threads.flatten().filter_map(|it| figure(it.path().join("schedstat"), "")).sum::<f64>()
            / 1e9
    })
}

/// Runs a command, and returns the `N` numbers that it prints.
pub fn figures_of<const N: usize>(command: &mut Command) -> Result<[f64; N], Box<dyn Error>> {
    let output = command.output()?;
    let text = String::from_utf8(output.stdout)?;
    let figures = text.split_whitespace().map(str::parse).collect::<Result<Vec<_>, _>>()?;
    let reason = String::from_utf8_lossy(&output.stderr);
    figures.try_into().map_err(|_| format!("{command:?}: {}: {reason}", output.status).into())
}

/// The middle one of some figures.
pub fn median(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    figures.get(figures.len() / 2).copied().unwrap_or(f64::NAN)
}
