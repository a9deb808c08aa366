//! AMPL's `.nl` and `.sol` files.
//!
//! [`NlProblem`] reads the format of Gay, *Writing .nl Files* (2005), as text or as binary in either
//! byte order, and perhaps gzipped. [`SolFile`] writes the answer that AMPL, Pyomo and JuMP expect.
//!
//! Integer variables, special ordered sets, complementarity and logical constraints are refused by
//! name, though [`NlProblem::read_relaxed`] takes integer variables. The suffixes `scaling_factor`,
//! `ipopt_zL_in` and `ipopt_zU_in` are read, and others are ignored.
//!
//! A file that calls an imported function makes the reader load the shared libraries that the
//! environment variable `ampl_funclibs`, or else `AMPLFUNC`, names, one on each line. They run in this
//! process. A file cannot name a library.
//!
//! # Limits
//!
//! | What | At most |
//! |---|---|
//! | A `.nl`, `.row` or `.col` file, before and after gzip expansion | 512 MiB |
//! | Nesting of an expression | 4,194,304 levels |
//! | Arguments of an imported function | 1,000 |
//! | A Jacobian made dense by constraints that share wide defined variables | about 20 million entries, or 10⁹ operations |
//!
//! Input beyond them is refused within seconds and within 1 GB of memory. Within them, memory grows
//! with what the file holds, never with the counts that it declares.

mod error;
mod expression;
mod file;
mod header;
mod imported;
mod operator;
mod problem;
mod segments;
mod sol;
mod source;

pub use error::{Location, NlError};
pub use file::is_nl_file;
pub use problem::NlProblem;
pub use sievopt_framework::storage::replace_file;
pub use sol::SolFile;
