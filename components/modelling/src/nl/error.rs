//! Why a file cannot be read.

use std::path::PathBuf;
use std::{fmt, io};

/// A place in a `.nl` file, after any gzip expansion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// A line of text, counted from 1.
    Line(usize),
    /// An offset into a binary file, counted from 0.
    Byte(usize),
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(offset) => write!(formatter, "byte {offset}"),
        }
    }
}

/// Why a `.nl` file cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NlError {
    /// The file, or the `.row` or `.col` file beside it, cannot be opened or read.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
    /// The gzip stream is truncated or corrupt.
    #[error("cannot expand the gzip stream: {0}")]
    Gzip(io::Error),
    /// The contents are truncated or corrupt.
    #[error("{location}: {cause}")]
    #[non_exhaustive]
    Malformed {
        /// Where reading stopped.
        location: Location,
        /// What is wrong there.
        cause: String,
    },
    /// The model is not a continuous nonlinear program.
    #[error("{location}: {feature} are not supported")]
    #[non_exhaustive]
    Unsupported {
        /// Where the feature appears.
        location: Location,
        /// Its name, in the plural.
        feature: String,
    },
    /// An imported function is not available, or does not take the arguments that it is given.
    #[error("{location}: cannot call the imported function `{name}`: {cause}")]
    #[non_exhaustive]
    Import {
        /// Where it is called.
        location: Location,
        /// Its name.
        name: String,
        /// What is wrong.
        cause: String,
    },
    /// The input exceeds one of the [limits](super#limits).
    #[error("{0}")]
    TooLarge(String),
    /// The objective that was asked for does not exist.
    #[error("there is no objective {index}: the file has {count}, numbered from 0")]
    #[non_exhaustive]
    NoSuchObjective {
        /// The one asked for.
        index: usize,
        /// How many there are.
        count: usize,
    },
}

/// Boxing the error keeps the result of reading a token in registers.
pub(super) type Parsed<T> = Result<T, Box<NlError>>;
