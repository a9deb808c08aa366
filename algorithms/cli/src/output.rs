//! Writing to the terminal and to files.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use sievopt::storage::{check_replaceable, replace_file};

use crate::failure::Failure;

/// Writes a line to standard output. A reader that has gone, as `head` does, is no failure.
pub fn print(line: impl Display) -> Result<(), Failure> {
    match io::stdout().write_all(printable(&format!("{line}\n")).as_bytes()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::System { action: "write to standard output", cause })
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(line: impl Display) {
    // There is nowhere left to report a failure here.
    let _ = writeln!(io::stderr(), "sievopt: {}", printable(&line.to_string()));
}

/// Text with its control characters spelt as JSON spells them, so that a name in a file cannot give
/// orders to a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_active = |it: char| it.is_control() && it != '\n';
    let spell = |it: char| if is_active(it) { format!("\\u{:04x}", it as u32) } else { it.into() };
    if text.contains(is_active) { text.chars().map(spell).collect() } else { text.into() }
}

/// Says which parts of a method have no effect.
pub fn warn_of_idle_parts(method: &dyn sievopt::Method) {
    method.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Replaces a file atomically.
pub fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    replace_file(path, contents).map_err(Failure::file("write", path))
}

/// Finds, before the work is done, a path that cannot take its result or is one of the `others`.
pub fn check_target(path: &Path, others: &[&Path]) -> Result<(), Failure> {
    let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = if others.iter().any(|other| real(other) == real(path)) {
        "the command has another use for that file"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else {
        return check_replaceable(path).map(drop).map_err(Failure::file("write", path));
    };
    Err(Failure::file("write", path)(io::Error::other(cause)))
}
