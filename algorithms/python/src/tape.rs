//! Replays what Python's tracer recorded, a whole array at a time, on the library's symbols.
//!
//! Symbols are numbered in the order of their making, the variables first. Each instruction makes
//! one for each entry of its arrays.

use std::iter::zip;

use pyo3::prelude::*;
use sievopt::Description;
use sievopt::graph::{GraphProblem, Real, Symbol, Tracer};

use crate::arrays::entries;
use crate::value_error;

/// An operation, the numbers of the symbols that it takes, and its constants.
#[derive(FromPyObject)]
pub struct Instruction(
    String,
    #[pyo3(from_py_with = operands)] Vec<Vec<usize>>,
    #[pyo3(from_py_with = entries)] Vec<f64>,
);

fn operands(arrays: &Bound<PyAny>) -> PyResult<Vec<Vec<usize>>> {
    arrays.try_iter()?.map(|array| entries(&array?)).collect()
}

/// The problem whose constraints, and then objective, are the symbols with the numbers `outputs`.
pub fn compile(
    description: Description,
    instructions: Vec<Instruction>,
    outputs: &[usize],
) -> PyResult<GraphProblem> {
    let mut tracer = Tracer::new();
    let mut symbols: Vec<_> = description.start.iter().map(|_| tracer.variable()).collect();
    for instruction in instructions {
        symbols.extend(instruction.replay(&symbols).ok_or_else(malformed)?);
    }
    let mut constraints = gather(&symbols, outputs).ok_or_else(malformed)?;
    let objective = constraints.pop().ok_or_else(malformed)?;
    tracer.compile(description, &constraints, objective).map_err(value_error)
}

fn malformed() -> PyErr {
    value_error("the tape is malformed")
}

fn gather(symbols: &[Symbol], numbers: &[usize]) -> Option<Vec<Symbol>> {
    numbers.iter().map(|&number| symbols.get(number).copied()).collect()
}

impl Instruction {
    fn replay(&self, symbols: &[Symbol]) -> Option<Vec<Symbol>> {
        match (&*self.0, &self.1[..]) {
            ("constant", []) => Some(self.2.iter().copied().map(Symbol::from).collect()),
            // A sparse matrix by rows, times the symbols.
            ("linear", [starts, columns]) => {
                let terms = gather(symbols, columns)?;
                let row = |ends: &[usize]| {
                    let terms = zip(terms.get(ends[0]..ends[1])?, self.2.get(ends[0]..ends[1])?);
                    Some(terms.map(|(&term, &factor)| term * factor).sum())
                };
                starts.windows(2).map(row).collect()
            }
            (name, operands) => {
                let (function, mut arguments) = (function(name, operands.len())?, [0.0.into(); 4]);
                let entry = |index| {
                    for (argument, numbers) in zip(&mut arguments, operands) {
                        *argument = *symbols.get(*numbers.get::<usize>(index)?)?;
                    }
                    Some(function(&arguments))
                };
                (0..operands.first()?.len()).map(entry).collect()
            }
        }
    }
}

/// The elementwise function with this name and this number of arguments.
fn function(name: &str, arguments: usize) -> Option<fn(&[Symbol; 4]) -> Symbol> {
    macro_rules! functions {
        ($($unary:ident)*; $($binary:ident)*) => {
            match (name, arguments) {
                $((stringify!($unary), 1) => |x| x[0].$unary(),)*
                $((stringify!($binary), 2) => |x| x[0].$binary(x[1]),)*
                ("add", 2) => |x| x[0] + x[1],
                ("subtract", 2) => |x| x[0] - x[1],
                ("multiply", 2) => |x| x[0] * x[1],
                ("divide", 2) => |x| x[0] / x[1],
                ("ln_add_exp", 2) => |x| Symbol::log_sum_exp(&x[..2]),
                ("if_less", 4) => |x| x[0].if_less(x[1], x[2], x[3]),
                _ => return None,
            }
        };
    }
    Some(functions! {
        sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs ln_1p exp_m1
        erf erfc ln_gamma normal_cdf ln_normal_cdf;
        powf atan2 hypot min max
    })
}
