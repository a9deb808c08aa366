//! Links the binary statically, at a fixed address, where that is found to work.
//!
//! Loading the C libraries and relocating the program take longer than solving a small model. Cargo
//! has no stable way to set `crt-static` for one binary, so this gives the linker the same orders.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// The standard library asks for shared libraries; these linker scripts answer with archives.
const STAND_INS: [(&str, &str); 3] = [
    ("libc.so", "GROUP(-l:libc.a -l:libgcc_eh.a -l:libgcc.a)"),
    ("libm.so", "INPUT(-l:libm.a)"),
    ("libgcc_s.so", "INPUT(-l:libgcc_eh.a)"),
];
/// Uses what static linking can break: the maths library, threads and unwinding.
const PROBE: &str = "fn main() {
    assert!((std::env::args().count() as f64).exp() > 2.0);
    assert!(std::thread::spawn(|| panic!()).join().is_err());
}";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(static_glibc)");
    let variable = |name| env::var(name).unwrap_or_default();
    let is_native_glibc =
        variable("TARGET") == variable("HOST") && variable("TARGET").ends_with("-linux-gnu");
    if !cfg!(feature = "static-link") || !is_native_glibc {
        return;
    }
    let folder = PathBuf::from(variable("OUT_DIR"));
    let arguments = [format!("-L{}", folder.display()), "-no-pie".into(), "-static".into()];
    if probe(&folder, &arguments).unwrap_or(false) {
        println!("cargo::rustc-cfg=static_glibc");
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

/// Whether a program links and runs this way. Some systems install no static C library.
fn probe(folder: &Path, arguments: &[String]) -> io::Result<bool> {
    for (name, text) in STAND_INS.into_iter().chain([("probe.rs", PROBE)]) {
        fs::write(folder.join(name), text)?;
    }
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut compiler = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    compiler
        .arg(folder.join("probe.rs"))
        .arg("--out-dir")
        .arg(folder)
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()))
        .args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    let mut program = Command::new(folder.join("probe"));
    Ok(compiler.output()?.status.success()
        && program.current_dir(folder).output()?.status.success())
}
