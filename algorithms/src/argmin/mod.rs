//! [`Auto`] and [`Recipe`] as solvers under argmin's `Executor`.

use crate::recipe::Recipe;
use crate::{Auto, Scalar};

sievopt_framework::impl_solver!([T: Scalar] Auto<T>, T);
sievopt_framework::impl_solver!([] Recipe, f64);
