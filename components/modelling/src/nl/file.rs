//! Reading files within a limit.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::error::{Location, NlError};
use super::header::FORMATS;

/// The largest file, before and after expansion. It keeps every index of a graph within `u32`.
const MAX_BYTES: u64 = 512 << 20;
/// RFC 1952, section 2.3.1.
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(super) fn read(path: &Path) -> Result<Vec<u8>, NlError> {
    let failed = |cause| NlError::Io { path: path.into(), cause };
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    let too_large = || too_large(&path.display().to_string());
    if size > MAX_BYTES {
        return Err(too_large());
    }
    read_within_limit(file, size as usize).map_err(failed)?.ok_or_else(too_large)
}

/// The contents without gzip compression and without a byte-order mark.
pub(super) fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, NlError> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large("the input"));
    }
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes).into());
    }
    let expanded = read_within_limit(MultiGzDecoder::new(bytes), 0).map_err(NlError::Gzip)?;
    let mut expanded = expanded.ok_or_else(|| too_large("the expanded gzip stream"))?;
    if expanded.starts_with(BYTE_ORDER_MARK) {
        expanded.drain(..BYTE_ORDER_MARK.len());
    }
    Ok(expanded.into())
}

/// A text file with a line feed after every line, whatever an editor has done to it.
pub(super) fn with_plain_lines(mut bytes: Cow<'_, [u8]>) -> Result<Cow<'_, [u8]>, NlError> {
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'g', 0, ..] | [0, b'g', ..] = *bytes {
        let cause = "the file is encoded as UTF-16; save it as ASCII or UTF-8".into();
        return Err(NlError::Malformed { location: Location::Line(1), cause });
    }
    if let Some(cause) = crate::format::refusal(&bytes) {
        return Err(NlError::Malformed { location: Location::Line(1), cause });
    }
    if let [b'g' | b'G', ..] = *bytes {
        if !bytes.contains(&b'\n') {
            bytes.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        if !bytes.ends_with(b"\n") {
            bytes.to_mut().push(b'\n');
        }
    }
    Ok(bytes)
}

/// The text of a file of names, which an editor may have saved as UTF-16.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (rest, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        [_, 0, ..] => (bytes, u16::from_le_bytes),
        [0, _, ..] => (bytes, u16::from_be_bytes),
        _ => return String::from_utf8_lossy(bytes),
    };
    let units: Vec<_> = rest.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into()
}

/// Whether a file, which may be gzipped, begins as a `.nl` file does. False if it cannot be read.
pub fn is_nl_file(path: impl AsRef<Path>) -> bool {
    let head = |reader: &mut dyn Read| {
        let mut head = Vec::new();
        reader.take(BYTE_ORDER_MARK.len() as u64 + 2).read_to_end(&mut head).map(|_| head)
    };
    let head = File::open(&path).and_then(|mut file| match head(&mut file)? {
        plain if !plain.starts_with(&GZIP_MAGIC) => Ok(plain),
        _ => head(&mut MultiGzDecoder::new(io::BufReader::new(File::open(&path)?))),
    });
    head.is_ok_and(|head| match head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head) {
        [letter, next, ..] => {
            FORMATS.contains(&letter.to_ascii_lowercase()) && !next.is_ascii_alphabetic()
        }
        _ => false,
    })
}

/// `None` if there is more than the limit.
fn read_within_limit(mut reader: impl Read, expected: usize) -> io::Result<Option<Vec<u8>>> {
    /// The least that the buffer grows by.
    const PAGE: usize = 4096;
    let mut bytes = Vec::new();
    // Growing by hand keeps the last doubling from overshooting the limit.
    let mut room = expected + 1;
    while room > 0 {
        bytes.try_reserve_exact(room)?;
        if reader.by_ref().take(room as u64).read_to_end(&mut bytes)? < room {
            return Ok(Some(bytes));
        }
        room = bytes.len().max(PAGE).min(MAX_BYTES as usize + 1 - bytes.len());
    }
    Ok(None)
}

fn too_large(what: &str) -> NlError {
    NlError::TooLarge(format!("{what} is larger than the limit of {} MiB", MAX_BYTES >> 20))
}
