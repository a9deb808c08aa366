//! A function that a graph can call.

use std::fmt;
use std::iter::zip;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use sievopt_framework::EvaluationError;

/// From the inputs, it writes the outputs.
type Values = dyn Fn(&[f64], &mut [f64]) -> Result<(), EvaluationError> + Send + Sync;
/// From the inputs and the outputs, it writes the derivatives of one output after another.
pub type Derivatives =
    dyn Fn(&[f64], &[f64], &mut [f64]) -> Result<(), EvaluationError> + Send + Sync;

/// Calls of one function with equal inputs are merged, and this pointer tells functions apart.
pub type Callee = Arc<Definition>;

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    pub inputs: usize,
    pub outputs: usize,
    values: Arc<Values>,
    pub jacobian: Option<Arc<Derivatives>>,
    /// Each is a lower triangle, row by row.
    pub hessians: Option<Arc<Derivatives>>,
    /// For each input, where the slope is known to jump. It may be empty.
    pub kinks: Vec<Vec<f64>>,
}

// Problems are unwind safe. Whatever a function changes, it changes behind a lock of its own.
impl UnwindSafe for Definition {}
impl RefUnwindSafe for Definition {}

impl Definition {
    pub fn new(
        name: &str,
        (inputs, outputs): (usize, usize),
        values: impl Fn(&[f64], &mut [f64]) -> Result<(), EvaluationError> + Send + Sync + 'static,
    ) -> Self {
        let (name, values) = (name.into(), Arc::new(values));
        Self { name, inputs, outputs, values, jacobian: None, hessians: None, kinks: Vec::new() }
    }

    /// The outputs are NaN if it fails. So they are if an input is NaN, and it is then not called.
    pub fn evaluate(&self, x: &[f64], y: &mut [f64]) -> Result<(), EvaluationError> {
        if x.iter().any(|x| x.is_nan()) {
            y.fill(f64::NAN);
            return Ok(());
        }
        (self.values)(x, y).inspect_err(|_| y.fill(f64::NAN))
    }

    /// Whether an input passes a kink on its way from one value to another.
    pub fn has_kink_within(&self, moves: impl Iterator<Item = (f64, f64)>) -> bool {
        zip(&self.kinks, moves)
            .any(|(kinks, (from, to))| kinks.iter().any(|&kink| (from < kink) != (to < kink)))
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} ({} inputs, {} outputs)", self.name, self.inputs, self.outputs)
    }
}
