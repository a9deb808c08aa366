//! Replacing a file atomically.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// How many names are tried for a temporary file.
const TEMPORARY_NAMES: u32 = 1000;
/// The longest chain of links that Linux follows.
const MOST_LINKS: u32 = 40;

/// Writes `contents` beside `path` and renames it into place, so that other processes see the old
/// file or the whole new one, even if this one is killed. It does not wait for the disk. A link is
/// followed, and the file keeps its permissions.
///
/// # Errors
///
/// If the folder cannot be written. The old file is then untouched.
pub fn replace_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    replace(path.as_ref(), |file| file.write_all(contents.as_ref()))
}

/// As [`replace_file`], but waits for the disk, so that a whole file also survives a power cut.
/// The file holds the `pieces` end to end.
///
/// # Errors
///
/// As for `replace_file`.
pub fn replace_file_durably(path: impl AsRef<Path>, pieces: &[&[u8]]) -> io::Result<()> {
    replace(path.as_ref(), |file| {
        pieces.iter().try_for_each(|piece| file.write_all(piece))?;
        file.sync_all()
    })
}

/// Finds out whether [`replace_file`] could write there, and changes nothing. Returns the file that it
/// would replace, once links are followed.
///
/// # Errors
///
/// If the folder or the file cannot be written, or the path is not that of a regular file.
pub fn check_replaceable(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    let path = target(path.as_ref())?;
    if path.exists() {
        File::options().append(true).open(&path)?;
    }
    let (file, temporary) = create_beside(&path)?;
    drop(file);
    fs::remove_file(temporary).map(|()| path)
}

/// The end of a chain of links, which need not exist. Renaming over a device would destroy it, and
/// over the file behind `/dev/stdout` would lose what is printed.
fn target(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::symlink_metadata(&path) {
            Ok(found)
                if found.is_symlink()
                    && !["/dev", "/proc"].iter().any(|it| path.starts_with(it)) =>
            {
                path = path.with_file_name("").join(fs::read_link(&path)?);
            }
            Ok(found) if !found.is_file() => {
                return Err(io::Error::other("it is not a regular file"));
            }
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links form a loop"))
}

fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let path = &target(path)?;
    let (mut file, temporary) = create_beside(path)?;
    if let Ok(old) = fs::metadata(path) {
        // Some file systems have no permissions to set.
        let _ = file.set_permissions(old.permissions());
    }
    let written = write(&mut file);
    drop(file);
    written.and_then(|()| fs::rename(&temporary, path)).inspect_err(|_| {
        // The first error is the one worth reporting.
        let _ = fs::remove_file(&temporary);
    })
}

fn create_beside(path: &Path) -> io::Result<(File, PathBuf)> {
    for attempt in 0..TEMPORARY_NAMES {
        let temporary = path.with_file_name(format!(".sievopt-{}-{attempt}", std::process::id()));
        match File::create_new(&temporary) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            created => return created.map(|file| (file, temporary)),
        }
    }
    Err(io::Error::new(ErrorKind::AlreadyExists, "no name is free for a temporary file"))
}
