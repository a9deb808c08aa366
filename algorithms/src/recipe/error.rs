//! Why a recipe cannot be used.

use std::fmt;
use std::path::{Path, PathBuf};

/// Why a recipe cannot be read or written, and where the fault is.
#[derive(Debug)]
pub struct RecipeError {
    file: Option<PathBuf>,
    line: Option<usize>,
    cause: Box<Cause>,
}

/// The fault behind a [`RecipeError`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The file cannot be read.
    #[error("{0}")]
    Io(std::io::Error),
    /// The text is not TOML or JSON, or does not have the form of a recipe.
    #[error("{0}")]
    Malformed(String),
    /// A name or a key means nothing in its place.
    #[error("{message}")]
    #[non_exhaustive]
    Unknown {
        /// What was written, and what could have been.
        message: String,
        /// The known word that is most like it.
        nearest: Option<String>,
    },
    /// A parameter is out of range, or two components do not fit together.
    #[error("{0}")]
    Composition(crate::Error),
    /// `auto` was asked for.
    #[error("auto has no recipe: it chooses among several compositions; name one algorithm")]
    NoRecipe,
    /// A component failed to serialise.
    #[error("the recipe cannot be written: {0}")]
    Unwritable(String),
}

impl RecipeError {
    /// The line of the fault, counted from one, if it has one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The fault.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    pub(super) fn new(cause: Cause, line: Option<usize>) -> Self {
        Self { file: None, line, cause: Box::new(cause) }
    }

    pub(super) fn malformed(message: impl Into<String>, line: Option<usize>) -> Self {
        Self::new(Cause::Malformed(message.into()), line)
    }

    pub(super) fn unwritable(error: impl fmt::Display) -> Self {
        Self::new(Cause::Unwritable(error.to_string()), None)
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self { file: Some(path.into()), ..self }
    }
}

impl fmt::Display for RecipeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(formatter, "{}: ", file.display())?;
        }
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        self.cause.fmt(formatter)
    }
}

impl std::error::Error for RecipeError {}
