//! How data is kept: sparse matrices in memory, and versioned payloads in files.

mod compressed;
pub mod envelope;
mod file;
mod sparse;
mod symmetric;

pub use compressed::{Compressed, Offset};
pub use file::{check_replaceable, replace_file, replace_file_durably};
pub use sparse::{Pattern, SparseMatrix};
pub use symmetric::SymmetricMatrix;
