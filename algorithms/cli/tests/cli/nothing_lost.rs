//! Pipes, links, signals, rivals and a machine that runs short.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use crate::bench::{script, suite};
use crate::sandbox::{Finished, HS71, Sandbox, gzip, press_ctrl_c};

const LP: &str = "NAME\nROWS\n N cost\nCOLUMNS\n x cost -1\nBOUNDS\n UP b x 4\nENDATA\n";

fn wait_until(mut condition: impl FnMut() -> bool) {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(10));
    assert!((0..6000).any(|_| condition() || (pause(), false).1), "it never happened");
}

fn piped(sandbox: &Sandbox, line: &str, input: &str) -> Finished {
    let mut child = sandbox.command(line).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_model_is_known_by_its_contents_when_its_name_does_not_tell() {
    let sandbox = Sandbox::new();
    let models = [(HS71.into(), 17), (sandbox.read("hs71.SIF"), 17), (LP.into(), -4)];
    for (text, objective) in models {
        for contents in [gzip(&text), text.into_bytes()] {
            sandbox.write("model.txt", contents);
            let found = sandbox.report("model.txt")["objective"].as_f64().unwrap();
            assert_eq!(found.round(), f64::from(objective));
        }
    }
    for name in ["model.txt", "model.mps", "model.nl"] {
        sandbox.write(name, "\\ a comment\nMaximize\n obj: x\nEnd\n");
        sandbox.refuse(&format!("solve {name}"), "LP format");
        sandbox.write(name, b"BZh91AY&SY\0");
        sandbox.refuse(&format!("solve {name}"), "bzip2");
    }
}

#[test]
fn the_checkpoint_of_a_piped_model_is_for_that_model_alone() {
    let sandbox = Sandbox::new();
    let solve = |model: &str| piped(&sandbox, "solve /dev/stdin --checkpoint saved", model);
    assert_eq!(solve(HS71).code, Some(0));
    assert!(solve(HS71).err.contains("resuming"));
    assert!(solve(&HS71.replace("\n2 25", "\n2 26")).err.contains("a model other than"));
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_link() {
    let sandbox = Sandbox::new();
    sandbox.write("private/report", "old");
    fs::set_permissions(sandbox.path("private/report"), Permissions::from_mode(0o640)).unwrap();
    symlink("private/report", sandbox.path("link")).unwrap();
    sandbox.succeed("solve hs71.nl --report link");
    assert!(
        sandbox.path("link").is_symlink() && sandbox.read("private/report").contains("optimal")
    );
    assert_eq!(sandbox.path("link").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_solve() {
    let sandbox = Sandbox::new();
    symlink("absent/answer", sandbox.path("hs71.sol")).unwrap();
    for line in [
        "hs71 -AMPL print_level=2",
        "solve hs71.nl --trace hs71.sol",
        "solve hs71.nl --report /dev/stdout",
    ] {
        let Finished { code, out, err } = sandbox.run(line);
        assert!(code == Some(2) && out.is_empty() && err.contains("cannot write"), "{out}{err}");
    }
}

#[test]
fn control_characters_in_names_are_spelt_out() {
    let sandbox = Sandbox::new();
    sandbox.write("hs71.col", "\x1b[2Ja\nb\u{9b}\nc\nd\n");
    let out = sandbox.succeed("solve hs71.nl");
    assert!(out.contains("\\u001b[2Ja") && !out.contains(['\x1b', '\u{9b}']), "{out}");
    assert!(sandbox.report("hs71.nl").to_string().contains("b\u{9b}"));
}

/// Starts a sweep whose solver has a child that would outlive it, and returns that child's ID too.
fn stuck_sweep(sandbox: &Sandbox) -> (Child, String) {
    let solver = script(sandbox, "stuck", "sleep 600 & echo $! > new && mv new pid; wait");
    let sweep = sandbox.command(&format!("bench hs71.nl {solver}")).spawn().unwrap();
    wait_until(|| sandbox.path("pid").exists());
    (sweep, sandbox.read("pid").trim().into())
}

#[cfg(target_os = "linux")]
#[test]
fn a_second_sweep_is_refused_and_a_killed_one_leaves_nothing_running() {
    let sandbox = suite();
    let (mut sweep, child) = stuck_sweep(&sandbox);
    sandbox.refuse("bench hs71.nl", "another sweep");
    sandbox.refuse("merge results.csv -o results.csv", "another sweep");
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    wait_until(|| {
        !fs::read_to_string(format!("/proc/{child}/stat")).is_ok_and(|it| !it.contains(") Z"))
    });
    sandbox.succeed("bench hs71.nl");
}

#[test]
fn a_second_ctrl_c_ends_the_process() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.nl", crate::sandbox::chain(20_000));
    // Nobody reads beyond the first byte of the report, so the process would wait for ever.
    let mut child = sandbox.command("solve chain.nl --json --max-iter 1").spawn().unwrap();
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    wait_until(|| child.try_wait().unwrap().is_some() || (press_ctrl_c(&child), false).1);
    assert_eq!(child.wait().unwrap().signal(), Some(signal_hook::consts::SIGINT));
}

/// A convex program on a random graph, whose factor is nearly dense.
fn heavy_fill(size: usize) -> String {
    let columns: String = (0..size).map(|index| format!(" x{index} cost -1\n")).collect();
    let mut state = 1_u64;
    let mut entries = |row: usize| {
        let mut text = format!(" x{row} x{row} 99\n");
        for _ in 0..5 {
            state = state * 48_271 % 0x7fff_ffff;
            text += &format!(" x{row} x{} 1\n", state as usize % size);
        }
        text
    };
    let entries: String = (0..size).map(&mut entries).collect();
    format!("NAME\nROWS\n N cost\nCOLUMNS\n{columns}QUADOBJ\n{entries}ENDATA\n")
}

#[test]
fn a_solve_goes_on_when_no_thread_can_start() {
    let sandbox = Sandbox::new();
    sandbox.write("fill.qps", heavy_fill(1500));
    for threads in ["", "--threads 1", "--threads 2"] {
        let mut command =
            sandbox.command(&format!("solve -q fill.qps -a interior-filter {threads}"));
        let Finished { code, err, .. } =
            command.env("RUST_MIN_STACK", (1_u64 << 60).to_string()).output().unwrap().into();
        assert_eq!(code, Some(0), "{err}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_factorisation_too_large_for_memory_gives_its_size_and_the_best_point() {
    let sandbox = Sandbox::new();
    sandbox.write("fill.qps", heavy_fill(20_000));
    let solve = |more: &str| {
        let line =
            r#"ulimit -v 400000; exec "$0" solve "$1" --json -a interior-filter --threads 1"#;
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{line} {more}")]);
        shell.arg(env!("CARGO_BIN_EXE_sievopt")).arg(sandbox.path("fill.qps"));
        let Finished { code, out, err } = shell.output().unwrap().into();
        (code, serde_json::from_str::<serde_json::Value>(&out).expect(&err))
    };
    // Conjugate gradients need no factors, but a linear solver that is named is always used.
    assert_eq!(solve("").1["status"], "optimal");
    let (code, report) = solve("--linear-solver ldl");
    assert!(code == Some(1) && report["objective"].is_f64() && report["status"] == "stalled");
    assert!(report["detail"].as_str().unwrap().starts_with("out of memory: a factorisation needs"));
}
