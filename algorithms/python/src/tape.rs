//! Replays what Python's tracer recorded, a whole array at a time, on the library's symbols.
//!
//! Symbols are numbered in the order of their making, and each instruction makes one for each entry
//! of its result. Elementwise instructions that feed only each other are fused into one term, which
//! the library traces once and evaluates over all the rows.

use std::iter::zip;
use std::mem::replace;
use std::ops::{Add, Div, Mul, Neg, Sub};

use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};
use sievopt::Description;
use sievopt::graph::{DataRow, GraphProblem, Real, Symbol, Tracer, map_rows, sum_rows};

use crate::arrays::entries;
use crate::value_error;

/// An operation, the size of its result, and its operands.
#[derive(FromPyObject)]
pub struct Instruction(String, usize, Vec<Operand>);

enum Operand {
    Constant(f64),
    Symbol(usize),
    Data(Vec<f64>),
    Symbols(Vec<isize>),
    /// All the symbols of the instruction with this index, in order.
    Whole(usize),
}

impl FromPyObject<'_, '_> for Operand {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyFloat>() {
            value.extract().map(Self::Constant)
        } else if value.is_instance_of::<PyInt>() {
            value.extract().map(Self::Symbol)
        } else if value.is_instance_of::<PyTuple>() {
            value.extract().map(|(index,)| Self::Whole(index))
        } else {
            entries(&value).map(Self::Data).or_else(|_| entries(&value).map(Self::Symbols))
        }
    }
}

type Function = fn(&[Symbol; 4]) -> Symbol;

/// Where a step of a term finds an argument.
enum Input<'a> {
    Shared(Symbol),
    Data(&'a [f64]),
    /// The term's entries from this one on.
    Entries(usize),
    Step(usize),
}

/// The problem whose constraints, and then objective, are the symbols of the instructions `outputs`.
pub fn compile(
    description: Description,
    instructions: &[Instruction],
    outputs: &[usize],
) -> PyResult<GraphProblem> {
    let mut tracer = Tracer::new();
    let variables: Vec<_> = description.start.iter().map(|_| tracer.variable()).collect();
    let functions = Replay::new(instructions).run(&variables, outputs);
    let Some((objective, constraints)) = functions.as_deref().and_then(<[_]>::split_last) else {
        return Err(value_error("the tape is malformed"));
    };
    tracer.compile(description, constraints, *objective).map_err(value_error)
}

/// Each method gives `None` if the tape is malformed.
struct Replay<'a> {
    instructions: &'a [Instruction],
    /// The number of each instruction's first symbol.
    firsts: Vec<usize>,
    /// Those of each instruction so far. One that was fused, or is not needed, has none.
    symbols: Vec<Vec<Symbol>>,
}

impl<'a> Replay<'a> {
    fn new(instructions: &'a [Instruction]) -> Self {
        let first = |next: &mut usize, it: &Instruction| Some(replace(next, *next + it.1));
        Self { instructions, firsts: instructions.iter().scan(0, first).collect(), symbols: vec![] }
    }

    fn run(mut self, variables: &[Symbol], outputs: &[usize]) -> Option<Vec<Symbol>> {
        for (Instruction(operation, _, operands), group) in
            zip(self.instructions, self.groups(outputs)?)
        {
            let symbols = match (&**operation, &operands[..]) {
                _ if group.is_empty() => Vec::new(),
                ("variables", []) => variables.to_vec(),
                ("copy", [Operand::Symbols(numbers)]) if group.len() == 1 => {
                    self.gather(numbers)?
                }
                (
                    "linear",
                    [Operand::Symbols(terms), Operand::Data(factors), Operand::Data(starts)],
                ) => {
                    let terms = self.gather(terms)?;
                    let row = |ends: &[f64]| {
                        let range = ends[0] as usize..ends[1] as usize;
                        let terms = zip(terms.get(range.clone())?, factors.get(range)?);
                        Some(terms.map(|(&term, &factor)| term * factor).sum())
                    };
                    starts.windows(2).map(row).collect::<Option<_>>()?
                }
                _ => self.fused(&group, *variables.first()?)?,
            };
            self.symbols.push(symbols);
        }
        let outputs = outputs.iter().map(|&index| self.symbols.get(index).map(Vec::as_slice));
        Some(outputs.collect::<Option<Vec<_>>>()?.concat())
    }

    /// For each instruction whose symbols are needed, those that are fused into it, and then itself.
    fn groups(&self, outputs: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut roots = vec![None; self.instructions.len()];
        for &output in outputs {
            *roots.get_mut(output)? = Some(output);
        }
        for (index, Instruction(_, _, operands)) in self.instructions.iter().enumerate().rev() {
            let Some(root) = roots[index] else { continue };
            for operand in operands {
                let mut keep = |number| self.maker(number).map(|maker| roots[maker] = Some(maker));
                match *operand {
                    Operand::Symbol(number) => keep(number)?,
                    Operand::Symbols(ref all) => {
                        all.iter().try_for_each(|&it| keep(it as usize))?
                    }
                    Operand::Whole(source) => {
                        let Instruction(operation, _, operands) = self.instructions.get(source)?;
                        let can_fuse = function(operation, operands.len()).is_some()
                            && roots[source].is_none_or(|other| other == root);
                        roots[source] = Some(if can_fuse { root } else { source });
                    }
                    Operand::Constant(_) | Operand::Data(_) => {}
                }
            }
        }
        let mut groups = vec![Vec::new(); roots.len()];
        for (index, root) in roots.into_iter().enumerate() {
            root.into_iter().for_each(|root| groups[root].push(index));
        }
        Some(groups)
    }

    /// The symbols of a group's last instruction. `variable` tells the library which trace they join.
    fn fused(&self, group: &[usize], variable: Symbol) -> Option<Vec<Symbol>> {
        let Instruction(operation, size, operands) = &self.instructions[*group.last()?];
        let (is_sum, rows) = match (&**operation, &operands[..]) {
            ("sum", &[Operand::Whole(source)]) => (true, self.instructions.get(source)?.1),
            _ => (false, *size),
        };
        let (mut entries, mut steps) = (vec![variable], Vec::new());
        for Instruction(operation, _, operands) in group.iter().map(|&it| &self.instructions[it]) {
            let inputs = operands.iter().map(|it| self.input(it, group, rows, &mut entries));
            let function =
                function(if operation == "sum" { "copy" } else { operation }, operands.len());
            steps.push((function?, inputs.collect::<Option<Vec<_>>>()?));
        }
        let mut values = vec![Symbol::default(); steps.len()];
        let mut term = |row: &DataRow<Symbol>| {
            for (index, (function, inputs)) in steps.iter().enumerate() {
                let mut arguments = [Symbol::default(); 4];
                for (argument, input) in zip(&mut arguments, inputs) {
                    *argument = match *input {
                        Input::Shared(symbol) => symbol,
                        Input::Data(column) => row.data(|row| column[row]),
                        Input::Entries(first) => row.entry(|row| first + row),
                        Input::Step(step) => values[step],
                    };
                }
                values[index] = function(&arguments);
            }
            values[steps.len() - 1]
        };
        if is_sum {
            return Some(vec![sum_rows(&entries, rows, term)]);
        }
        let mut symbols = vec![Symbol::default(); rows];
        map_rows(&entries, rows, &mut symbols, |row, output| output[0] = term(row));
        Some(symbols)
    }

    /// Adds to `entries` any symbols that differ between the rows.
    fn input(
        &self,
        operand: &'a Operand,
        group: &[usize],
        rows: usize,
        entries: &mut Vec<Symbol>,
    ) -> Option<Input<'a>> {
        let first = entries.len();
        match operand {
            Operand::Constant(constant) => return Some(Input::Shared((*constant).into())),
            Operand::Symbol(number) => return self.symbol(*number).map(Input::Shared),
            Operand::Data(column) => return (column.len() == rows).then_some(Input::Data(column)),
            Operand::Symbols(numbers) => entries.extend(self.gather(numbers)?),
            Operand::Whole(source) => match group.binary_search(source) {
                Ok(step) => return Some(Input::Step(step)),
                Err(_) => entries.extend(self.symbols.get(*source)?),
            },
        }
        (entries.len() == first + rows).then_some(Input::Entries(first))
    }

    /// The instruction that makes a symbol.
    fn maker(&self, number: usize) -> Option<usize> {
        self.firsts.partition_point(|&first| first <= number).checked_sub(1)
    }

    fn symbol(&self, number: usize) -> Option<Symbol> {
        let maker = self.maker(number)?;
        self.symbols.get(maker)?.get(number - self.firsts[maker]).copied()
    }

    fn gather(&self, numbers: &[isize]) -> Option<Vec<Symbol>> {
        numbers.iter().map(|&number| self.symbol(number as usize)).collect()
    }
}

/// The elementwise function with NumPy's name for it, and with this number of arguments.
fn function(name: &str, arguments: usize) -> Option<Function> {
    macro_rules! functions {
        ($($unary:literal $of_one:ident)*; $($binary:literal $of_two:ident)*) => {
            match (name, arguments) {
                $(($unary, 1) => |x| x[0].$of_one(),)*
                $(($binary, 2) => |x| x[0].$of_two(x[1]),)*
                ("copy", 1) => |x| x[0],
                ("logaddexp", 2) => |x| Symbol::log_sum_exp(&x[..2]),
                ("if_less", 4) => |x| x[0].if_less(x[1], x[2], x[3]),
                _ => return None,
            }
        };
    }
    Some(functions! {
        "negative" neg  "absolute" abs  "sqrt" sqrt  "exp" exp  "expm1" exp_m1
        "log" ln  "log10" log10  "log1p" ln_1p
        "sin" sin  "cos" cos  "tan" tan  "arcsin" asin  "arccos" acos  "arctan" atan
        "sinh" sinh  "cosh" cosh  "tanh" tanh  "arcsinh" asinh  "arccosh" acosh  "arctanh" atanh
        "erf" erf  "erfc" erfc  "gammaln" ln_gamma  "ndtr" normal_cdf  "log_ndtr" ln_normal_cdf;
        "add" add  "subtract" sub  "multiply" mul  "divide" div  "power" powf
        "arctan2" atan2  "hypot" hypot  "minimum" min  "maximum" max
    })
}
