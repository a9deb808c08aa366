//! A function that a graph can call.

use std::fmt;
use std::iter::zip;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use sievopt_framework::EvaluationError;

use super::expansion::packed;
use crate::graph::rows::Repeat;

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
    /// The rows, if it is a sum over them. Its Hessian then has their pattern, and is no triangle.
    pub(in crate::graph) rows: Option<Arc<Repeat>>,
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
        let (jacobian, hessians, kinks) = (None, None, Vec::new());
        Self { name, inputs, outputs, values, jacobian, hessians, kinks, rows: None }
    }

    /// The number of entries in each output's Hessian.
    pub fn curvature_count(&self) -> usize {
        self.rows.as_ref().map_or(packed(self.inputs, 0), |rows| rows.hessian_length())
    }

    /// Visits the two inputs of each of those entries, in order.
    pub fn for_each_pair(&self, mut visit: impl FnMut([usize; 2])) {
        match &self.rows {
            Some(rows) => rows.hessian_pairs().for_each(visit),
            None => (0..self.inputs).for_each(|i| (0..=i).for_each(|j| visit([i, j]))),
        }
    }

    /// The outputs are NaN if it fails. So they are if an input is NaN, and it is then not called.
    pub fn evaluate(&self, x: &[f64], y: &mut [f64]) -> Result<(), EvaluationError> {
        if x.iter().any(|x| x.is_nan()) {
            y.fill(f64::NAN);
            return Ok(());
        }
        (self.values)(x, y).inspect_err(|_| y.fill(f64::NAN))
    }

    /// The name of a function that has a kink on the way from some inputs to others.
    pub fn kink_within(&self, moves: impl Iterator<Item = (f64, f64)>) -> Option<String> {
        if let Some(rows) = &self.rows {
            let (from, to): (Vec<_>, Vec<_>) = moves.unzip();
            return rows.kink_between(&from, &to);
        }
        zip(&self.kinks, moves)
            .any(|(kinks, (from, to))| kinks.iter().any(|&kink| (from < kink) != (to < kink)))
            .then(|| self.name.clone())
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} ({} inputs, {} outputs)", self.name, self.inputs, self.outputs)
    }
}
