//! What can be wrong with the input to a solve.

use std::fmt::Display;

/// A malformed problem, option or composition. Numerical failure is a status, not an error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A vector has the wrong number of entries.
    #[error("{item} has {found} entries, but {expected} are needed")]
    #[non_exhaustive]
    Length {
        /// The vector.
        item: String,
        /// The length that the problem implies.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A pair of bounds is crossed, NaN, or infinite on the wrong side.
    #[error("no value lies within the bounds [{lower}, {upper}] of {item}")]
    Bounds {
        /// The variable or constraint.
        item: String,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A sparse entry lies outside its matrix.
    #[error(
        "{item} has an entry at ({row}, {column}), outside its {rows} rows and {columns} columns"
    )]
    #[non_exhaustive]
    Index {
        /// The matrix.
        item: String,
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
    },
    /// A parameter, an option or a starting value is out of range.
    #[error("{item} is {value}, but must be {requirement}")]
    Value {
        /// What holds the value.
        item: String,
        /// The value.
        value: f64,
        /// What is allowed.
        requirement: String,
    },
    /// Something that a solve needs was not given.
    #[error("{0} is missing")]
    Missing(String),
    /// Two components cannot work together.
    #[error("{0}")]
    Pairing(String),
    /// The algorithm does not handle this kind of problem.
    #[error("the algorithm does not suit the problem: {0}")]
    Unsuited(String),
    /// A saved run cannot be written, read, or resumed on this problem.
    #[error("checkpoint: {0}")]
    Checkpoint(String),
    /// A slip in stating a problem, or in naming a part of one.
    #[error("{0}")]
    Modelling(String),
    /// The point has no derivative by the parameters.
    #[error("there are no sensitivities: {0}")]
    Degenerate(String),
}

impl Error {
    /// Checks that the vector called `item` has the `expected` length.
    pub fn check_length(item: &str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Length { item: item.into(), expected, found })
    }
}

/// A function cannot be evaluated at a point. The solver then tries a shorter step.
///
/// Returning NaN or an infinity has the same effect; this type adds a reason.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[error("{reason}")]
pub struct EvaluationError {
    reason: String,
    is_fatal: bool,
}

impl EvaluationError {
    /// An error with the given reason.
    pub fn new(reason: impl Display) -> Self {
        Self { reason: reason.to_string(), is_fatal: false }
    }

    /// An error that no other point can avoid, such as a lost licence. The problem is not called again,
    /// and the solve ends with [`Status::EvaluationError`](crate::Status) and its best point.
    pub fn fatal(reason: impl Display) -> Self {
        Self { is_fatal: true, ..Self::new(reason) }
    }

    /// Whether it ends the solve.
    pub fn is_fatal(&self) -> bool {
        self.is_fatal
    }
}
