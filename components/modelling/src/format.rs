//! Telling the kind of a file from its first bytes.

/// Compressed files and archives other than gzip, by their signatures.
const PACKED: [(&[u8], &str); 4] =
    [(b"BZh", "bzip2"), (b"\xfd7zXZ", "xz"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"PK\x03\x04", "zip")];
/// The words that can begin a model in the LP formats of CPLEX and of lp_solve.
const SENSES: [&str; 8] =
    ["min", "max", "minimize", "maximize", "minimise", "maximise", "minimum", "maximum"];

/// Says what a file is, if it is in a well-known format that sievopt does not read.
pub(crate) fn refusal(bytes: &[u8]) -> Option<String> {
    if let Some((_, name)) = PACKED.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Some(format!("the file is compressed with {name}; unpack it, or use gzip"));
    }
    let text = bytes.trim_ascii_start();
    let word = text.split(|byte| !byte.is_ascii_alphabetic()).next()?;
    let is_lp = text.starts_with(b"\\")
        || text.starts_with(b"/*")
        || SENSES.iter().any(|sense| sense.as_bytes().eq_ignore_ascii_case(word));
    is_lp.then(|| "the file is in LP format, which is not read; write it as MPS".into())
}
