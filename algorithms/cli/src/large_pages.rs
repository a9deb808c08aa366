//! Large pages for large models, on Linux with glibc.
//!
//! Touching fresh memory a small page at a time is a fifth of a solve of 50 ms. glibc's allocator
//! can ask for large pages, but only a variable that it reads as the process starts tells it to. So
//! a process that is about to read a large model first replaces itself, which takes under 1 ms.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// A smaller file is solved before large pages have paid for the second start.
const LARGE_FILE: u64 = 60_000;
const TUNABLES: &str = "GLIBC_TUNABLES";
/// Grow the heap by 16 MiB of large pages, take blocks of up to 32 MiB from it, and keep what is freed.
const SETTINGS: &str = "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x1000000:\
    glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x10000000";
/// Marks the second start, since glibc hides its own variable from a privileged process.
const RESTARTED: &str = "SIEVOPT_RESTARTED";

/// Starts the process again if the command line solves a large file, unless the user has tuned glibc.
/// It returns if it does not, or cannot.
pub fn restart_if_worthwhile() {
    let arguments: Vec<_> = env::args_os().collect();
    let [name, rest @ ..] = &arguments[..] else { return };
    let is_large = |path: &Path| fs::metadata(path).is_ok_and(|it| it.len() >= LARGE_FILE);
    let is_worthwhile = match rest {
        [command, words @ ..] if command == "solve" => words.iter().any(|it| is_large(it.as_ref())),
        [stub, flag, ..] | [flag, stub, ..] if flag == "-AMPL" || flag == "-s" => {
            is_large(stub.as_ref()) || is_large(&Path::new(stub).with_added_extension("nl"))
        }
        _ => false,
    };
    if is_worthwhile
        && [TUNABLES, RESTARTED].iter().all(|name| env::var_os(name).is_none())
        && let Ok(program) = env::current_exe()
        && program.is_file()
    {
        let mut command = Command::new(program);
        let _ = command.arg0(name).args(rest).env(TUNABLES, SETTINGS).env(RESTARTED, "1").exec();
    }
}
