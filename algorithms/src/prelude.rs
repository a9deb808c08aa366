//! What most programs need: `use sievopt::prelude::*;`.

pub use crate::derivatives::{DualNum, HyperDual64, Signed as _, check_derivatives};
pub use crate::graph::{DataRow, Expr, Spline, Surface, UserFunction, map_rows, sum_rows};
pub use crate::program::{Covariance, StandardError};
pub use crate::{
    Algorithm, Auto, Description, EvaluationError, Goal, Lagrangian, Options, Problem, Program,
    SecondDerivatives, Simulator, Solution, Solve, Sparsity, Status,
};
