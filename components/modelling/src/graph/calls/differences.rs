//! The derivatives that a function does not give, by finite differences in its own inputs.

use std::iter::{once, zip};

use sievopt_framework::differences::{Estimate, Ladder, Site};

use super::definition::Derivatives;
use super::expansion::{Call, FirstOrder, packed};

/// A second difference needs a step near `ε^(1/4)` where a first one needs `ε^(1/3)`.
const STEP_RATIO: f64 = 16.0;

/// Workspace, and a count of the calls that differences have made.
#[derive(Debug, Default)]
pub struct Differences {
    pub calls: u64,
    columns: Columns,
    point: Vec<f64>,
    outputs: Vec<f64>,
    /// The outputs at the centre of second differences.
    base: Vec<f64>,
    centre: Vec<f64>,
}

/// Nothing in it outlives a call.
impl Clone for Differences {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Differences {
    /// Writes the Jacobian with its errors and steps.
    pub fn jacobian(&mut self, call: Call, known: &mut FirstOrder) {
        let (inputs, mut step) = (call.x.len(), 0.0);
        for column in varied(call) {
            let mut function = |x: &[f64], y: &mut [f64]| {
                (self.calls, step) = (self.calls + 1, (x[column] - call.x[column]).abs());
                _ = call.function.evaluate(x, y);
            };
            let estimates = self.columns.difference(call.x, known.y, column, &mut function);
            for (output, estimate) in estimates.enumerate() {
                let place = output * inputs + column;
                (known.jacobian[place], known.errors[place]) =
                    estimate.map_or((f64::NAN, f64::NAN), |it| (it.slope, it.error()));
            }
            // The search ends at the best step or next to it, so that one suits the function.
            known.steps[column] = STEP_RATIO * step;
        }
    }

    /// Adds to zeros the mean of the two estimates of each entry.
    pub fn hessians_of_jacobian(
        &mut self,
        call: Call,
        jacobian: &Derivatives,
        known: &FirstOrder,
        hessians: &mut [f64],
    ) {
        let (inputs, y) = (call.x.len(), &mut self.outputs);
        y.resize(known.y.len(), 0.0);
        let mut function = |x: &[f64], entries: &mut [f64]| {
            self.calls += 1;
            _ = call.function.evaluate(x, y);
            if y.iter().all(|y| y.is_nan()) || jacobian(x, y, entries).is_err() {
                entries.fill(f64::NAN);
            }
        };
        for column in varied(call) {
            let estimates = self.columns.difference(call.x, known.jacobian, column, &mut function);
            for (place, estimate) in estimates.enumerate() {
                let (output, row) = (place / inputs, place % inputs);
                hessians[output * packed(inputs, 0) + packed(row, column)] += estimate
                    .map_or(f64::NAN, |it| it.slope)
                    * if row == column { 1.0 } else { 0.5 };
            }
        }
    }

    /// Central second differences, in `n (n + 1)` calls. Where one of their points is undefined,
    /// their centre moves a step away from it.
    pub fn hessians_of_values(&mut self, call: Call, known: &FirstOrder, hessians: &mut [f64]) {
        call.x.clone_into(&mut self.centre);
        known.y.clone_into(&mut self.base);
        for _ in 0..=call.x.len() {
            let Err((pair, sign)) = self.second_differences(call, known.steps, hessians) else {
                return;
            };
            displace(&mut self.centre, pair, -sign, known.steps);
            self.calls += 1;
            _ = call.function.evaluate(&self.centre, &mut self.base);
        }
        hessians.fill(f64::NAN);
    }

    /// With `s(d) = f(x + d) + f(x - d) - 2 f(x)`, a diagonal entry is `s(hᵢ) / hᵢ²`, and any other
    /// is `(s(hᵢ + hⱼ) - s(hᵢ) - s(hⱼ)) / 2hᵢhⱼ`. It fails with the move to an undefined point.
    fn second_differences(
        &mut self,
        call: Call,
        steps: &[f64],
        hessians: &mut [f64],
    ) -> Result<(), ((usize, usize), f64)> {
        let triangle = packed(call.x.len(), 0);
        self.outputs.resize(self.base.len(), 0.0);
        hessians.fill(0.0);
        let diagonal = || varied(call).map(|i| (i, i));
        let mixed =
            || varied(call).flat_map(|i| varied(call).filter(move |&j| j < i).map(move |j| (i, j)));
        for ((i, j), sign) in diagonal().chain(mixed()).flat_map(|it| [(it, 1.0), (it, -1.0)]) {
            self.point.clone_from(&self.centre);
            displace(&mut self.point, (i, j), sign, steps);
            self.calls += 1;
            _ = call.function.evaluate(&self.point, &mut self.outputs);
            for (hessian, (y, base)) in
                zip(hessians.chunks_mut(triangle), zip(&self.outputs, &self.base))
            {
                if base.is_finite() && !y.is_finite() {
                    return Err(((i, j), sign));
                }
                hessian[packed(i, j)] += y - base;
            }
        }
        for hessian in hessians.chunks_mut(triangle) {
            for (i, j) in mixed() {
                let excess = hessian[packed(i, j)] - hessian[packed(i, i)] - hessian[packed(j, j)];
                hessian[packed(i, j)] = excess / (2.0 * steps[i] * steps[j]);
            }
            diagonal().for_each(|(i, _)| hessian[packed(i, i)] /= steps[i] * steps[i]);
        }
        Ok(())
    }
}

fn varied(call: Call<'_>) -> impl Iterator<Item = usize> {
    (0..call.x.len()).filter(move |&input| call.is_varied[input])
}

/// Takes a step in both of two inputs, or in the one if they are the same.
fn displace(x: &mut [f64], (i, j): (usize, usize), sign: f64, steps: &[f64]) {
    x[i] += sign * steps[i];
    if j != i {
        x[j] += sign * steps[j];
    }
}

/// The search for a good step, on a function with no bounds.
#[derive(Debug, Default)]
struct Columns {
    ladder: Ladder<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The outputs that are defined at the point.
    rows: Vec<usize>,
}

impl Columns {
    /// The derivative of each output by one input, where `function` has the outputs `base` at `x`.
    fn difference<'a>(
        &'a mut self,
        x: &[f64],
        base: &'a [f64],
        column: usize,
        function: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> impl Iterator<Item = Option<Estimate>> + use<'a> {
        self.lower.resize(x.len(), f64::NEG_INFINITY);
        self.upper.resize(x.len(), f64::INFINITY);
        self.rows.clear();
        self.rows.extend((0..base.len()).filter(|&row| base[row].is_finite()));
        self.ladder.move_to(x, base.len());
        let mut site = Site::new(x, (&self.lower, &self.upper), base, function);
        self.ladder.difference(&mut site, once((column, &self.rows[..])));
        let mut estimates = self.ladder.estimates(0);
        base.iter().map(move |base| if base.is_finite() { estimates.next()? } else { None })
    }
}
