//! Keeps two commands from rewriting one file of results at the same time.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use sievopt::storage::check_replaceable;

use crate::failure::Failure;

/// A lock on a hidden file beside the results, since those are replaced at each save. The system
/// releases it if the process is killed.
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    pub fn take(results: &Path) -> Result<Self, Failure> {
        Self::try_take(results).map_err(Failure::file("write", results))
    }

    fn try_take(results: &Path) -> io::Result<Self> {
        let target = check_replaceable(results)?;
        let name = target.file_name().unwrap_or_default().display();
        let path = target.with_file_name(format!(".{name}.lock"));
        loop {
            let file = File::options().append(true).create(true).open(&path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    let cause = "another sweep is writing it; wait, or give another --output and merge the two";
                    return Err(io::Error::other(cause));
                }
                Err(TryLockError::Error(cause)) if cause.kind() != ErrorKind::Unsupported => {
                    return Err(cause);
                }
                // Its last holder may have removed it between the opening and the locking.
                _ if is_removed(&file)? => {}
                _ => return Ok(Self { path, _file: file }),
            }
        }
    }
}

#[cfg(unix)]
fn is_removed(file: &File) -> io::Result<bool> {
    Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) == 0)
}

#[cfg(not(unix))]
fn is_removed(_: &File) -> io::Result<bool> {
    Ok(false)
}

impl Drop for Lock {
    fn drop(&mut self) {
        // One that stays behind does no harm.
        let _ = fs::remove_file(&self.path);
    }
}
