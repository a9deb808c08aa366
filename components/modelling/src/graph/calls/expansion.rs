//! The values and derivatives of one call at one point, whether given or differenced.

use sievopt_framework::EvaluationError;

use super::definition::Definition;
use super::differences::Differences;

/// The place of an entry in a lower triangle that is stored row by row.
pub fn packed(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// A call, at a point.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub function: &'a Definition,
    pub x: &'a [f64],
    /// The inputs that are not constant. Derivatives by the others are never used.
    pub is_varied: &'a [bool],
}

/// What is kept of a call between its stages, in one slice.
pub struct FirstOrder<'a> {
    pub y: &'a mut [f64],
    pub jacobian: &'a mut [f64],
    /// Only if the Jacobian is differenced: the error of each entry, and the step in each input.
    pub errors: &'a mut [f64],
    pub steps: &'a mut [f64],
}

impl<'a> FirstOrder<'a> {
    pub fn length(function: &Definition) -> usize {
        let Definition { inputs, outputs, .. } = *function;
        let differenced = if function.jacobian.is_none() { (outputs + 1) * inputs } else { 0 };
        outputs * (1 + inputs) + differenced
    }

    /// `memory` begins with it.
    pub fn within(memory: &'a mut [f64], function: &Definition) -> Self {
        let entries = function.outputs * function.inputs;
        let (y, rest) = memory[..Self::length(function)].split_at_mut(function.outputs);
        let (jacobian, rest) = rest.split_at_mut(entries);
        let (errors, steps) = rest.split_at_mut(entries.min(rest.len()));
        Self { y, jacobian, errors, steps }
    }
}

impl Call<'_> {
    /// Writes the Jacobian, given the outputs. It is NaN if that fails.
    pub fn differentiate(
        self,
        known: &mut FirstOrder,
        differences: &mut Differences,
    ) -> Result<(), EvaluationError> {
        let result = match (self.trivial_derivative(known.y), &self.function.jacobian) {
            (Some(entry), _) => {
                known.jacobian.fill(entry);
                return Ok(());
            }
            (None, Some(jacobian)) => jacobian(self.x, known.y, known.jacobian),
            (None, None) => {
                differences.jacobian(self, known);
                Ok(())
            }
        };
        result.inspect_err(|_| known.jacobian.fill(f64::NAN))
    }

    /// Writes the lower triangle of each output's Hessian. They are NaN if that fails.
    pub fn differentiate_twice(
        self,
        known: &FirstOrder,
        differences: &mut Differences,
        hessians: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let trivial = self.trivial_derivative(known.y);
        hessians.fill(trivial.unwrap_or(0.0));
        match (&self.function.hessians, &self.function.jacobian) {
            _ if trivial.is_some() => {}
            (Some(given), _) => {
                return given(self.x, known.y, hessians).inspect_err(|_| hessians.fill(f64::NAN));
            }
            (None, Some(given)) => {
                differences.hessians_of_jacobian(self, &**given, known, hessians)
            }
            (None, None) => differences.hessians_of_values(self, known, hessians),
        }
        Ok(())
    }

    /// What every derivative is, if the call is constant or undefined.
    fn trivial_derivative(self, y: &[f64]) -> Option<f64> {
        if !self.is_varied.contains(&true) {
            return Some(0.0);
        }
        y.iter().all(|y| y.is_nan()).then_some(f64::NAN)
    }
}

/// All of a call's derivatives at once. Whatever fails is NaN.
#[derive(Default)]
pub struct Expansion {
    inputs: usize,
    outputs: usize,
    memory: Vec<f64>,
    hessians: Vec<f64>,
    differences: Differences,
}

impl Expansion {
    /// Computes the values, and the derivatives up to this order. The others are zero.
    pub fn compute(&mut self, call: Call, order: usize) {
        let Definition { inputs, outputs, .. } = *call.function;
        (self.inputs, self.outputs) = (inputs, outputs);
        for (buffer, length) in [
            (&mut self.memory, FirstOrder::length(call.function)),
            (&mut self.hessians, outputs * packed(inputs, 0)),
        ] {
            buffer.clear();
            buffer.resize(length, 0.0);
        }
        let mut known = FirstOrder::within(&mut self.memory, call.function);
        _ = call.function.evaluate(call.x, known.y);
        if order > 0 {
            _ = call.differentiate(&mut known, &mut self.differences);
        }
        if order > 1 {
            _ = call.differentiate_twice(&known, &mut self.differences, &mut self.hessians);
        }
    }

    /// The value, the gradient and the Hessian of an output.
    pub fn of(&self, output: usize) -> (f64, &[f64], &[f64]) {
        let triangle = packed(self.inputs, 0);
        let gradient = &self.memory[self.outputs + output * self.inputs..][..self.inputs];
        (self.memory[output], gradient, &self.hessians[output * triangle..][..triangle])
    }
}
