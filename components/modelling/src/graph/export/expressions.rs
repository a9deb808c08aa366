//! A tape as trees in prefix notation. What the trees share becomes a defined variable.

use std::fmt::{self, Display, Write};

use crate::graph::operation::{Binary, Operation, Unary};
use crate::graph::tape::Tape;

/// A shared tree with more nodes than this is defined once. A smaller one is cheaper to repeat.
const LARGEST_REPEATED: usize = 8;
/// Readers recurse, so a tree is cut by a definition at this depth. So is the writer's own recursion.
const DEEPEST: usize = 100;
/// Which functions use a slot.
const BY_CONSTRAINTS: u8 = 1;
const BY_OBJECTIVE: u8 = 2;
/// The order in which the format wants its definitions.
const USERS: [u8; 3] = [BY_CONSTRAINTS | BY_OBJECTIVE, BY_CONSTRAINTS, BY_OBJECTIVE];

/// The shortest text that reads back as the same number.
pub struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => formatter.write_str("Infinity"),
            f64::NEG_INFINITY => formatter.write_str("-Infinity"),
            value => formatter.write_str(zmij::Buffer::new().format(value).trim_end_matches(".0")),
        }
    }
}

/// The objective or a constraint, with its sums expanded.
#[derive(Default)]
pub struct Function {
    pub constant: f64,
    /// Slots, each with its weight.
    pub nonlinear: Vec<(usize, f64)>,
    /// Every variable that it depends on, in order, with its linear coefficient.
    pub entries: Vec<(usize, f64)>,
    /// One more than the last variable of the nonlinear part.
    pub nonlinear_variables: usize,
}

impl Function {
    pub fn is_linear(&self) -> bool {
        self.nonlinear.is_empty()
    }
}

pub struct Expressions<'a> {
    tape: &'a Tape,
    /// The slots that are defined, with their users, in the file's order; and each slot's number there.
    definitions: Vec<(usize, u8)>,
    numbers: Vec<Option<u32>>,
    /// The latest function to have visited each slot.
    visitors: Vec<usize>,
}

impl<'a> Expressions<'a> {
    pub fn new(tape: &'a Tape) -> Self {
        let slots = tape.values.len();
        let (mut uses, mut users) = (vec![0_usize; slots], vec![0; slots]);
        users[tape.constraints()].fill(BY_CONSTRAINTS);
        users[tape.objective()] = BY_OBJECTIVE;
        for slot in (tape.inputs..slots).rev() {
            let is_doubled = tape.operation(slot) == Some(Operation::Unary(Unary::Round));
            for argument in tape.arguments_of(slot) {
                uses[argument] += 1 + usize::from(is_doubled);
                users[argument] |= users[slot];
            }
        }
        let (mut definitions, mut shapes) = (Vec::new(), vec![(1, 1); slots]);
        for slot in tape.inputs..tape.first_function {
            let grow = |(size, depth): (usize, usize), argument: usize| {
                (size + shapes[argument].0, depth.max(shapes[argument].1 + 1))
            };
            let (size, depth) = tape.arguments_of(slot).fold((1, 1), grow);
            if uses[slot] > 1 && size > LARGEST_REPEATED || depth >= DEEPEST {
                definitions.push((slot, users[slot]));
            } else {
                shapes[slot] = (size, depth);
            }
        }
        // Whatever a definition uses has all of its users, and so still comes before it.
        definitions.sort_by_key(|definition| USERS.iter().position(|&it| it == definition.1));
        let mut numbers = vec![None; slots];
        for (definition, number) in definitions.iter().zip(tape.variables as u32..) {
            numbers[definition.0] = Some(number);
        }
        Self { tape, definitions, numbers, visitors: vec![usize::MAX; slots] }
    }

    pub fn definition_counts(&self) -> [usize; 3] {
        USERS.map(|users| self.definitions.iter().filter(|it| it.1 == users).count())
    }

    /// The constraints, and then the objective.
    pub fn functions(&mut self) -> Vec<Function> {
        (self.tape.first_function..self.tape.values.len()).map(|slot| self.function(slot)).collect()
    }

    fn function(&mut self, root: usize) -> Function {
        let (tape, mut function) = (self.tape, Function::default());
        self.expand(root, 1.0, &mut function);
        let mut pending: Vec<_> = function.nonlinear.iter().map(|term| term.0).collect();
        while let Some(slot) = pending.pop() {
            if std::mem::replace(&mut self.visitors[slot], root) == root {
                continue;
            }
            pending.extend(tape.arguments_of(slot));
            if slot < tape.variables {
                function.entries.push((slot, 0.0));
                function.nonlinear_variables = function.nonlinear_variables.max(slot + 1);
            }
        }
        function.entries.sort_by_key(|entry| entry.0);
        function.entries.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
        function
    }

    fn expand(&self, slot: usize, weight: f64, function: &mut Function) {
        match self.tape.operation(slot) {
            None if slot < self.tape.variables => function.entries.push((slot, weight)),
            None => function.constant += weight * self.tape.values[slot],
            Some(Operation::Linear) if self.numbers[slot].is_none() => {
                function.constant += weight * self.tape.parameters[slot];
                self.terms(slot).for_each(|term| self.expand(term.0, weight * term.1, function));
            }
            Some(_) => function.nonlinear.push((slot, weight)),
        }
    }

    fn terms(&self, slot: usize) -> impl Iterator<Item = (usize, f64)> {
        self.tape.arguments_of(slot).zip(self.tape.partials[self.tape.edges(slot)].iter().copied())
    }

    pub fn write_definitions(&self, text: &mut String) -> fmt::Result {
        self.definitions.iter().zip(self.tape.variables..).try_for_each(|(&(slot, _), number)| {
            writeln!(text, "V{number} 0 0")?;
            self.write_node(text, slot)
        })
    }

    pub fn write_sum(
        &self,
        text: &mut String,
        terms: &[(usize, f64)],
        constant: f64,
    ) -> fmt::Result {
        let has_constant = constant != 0.0 || terms.is_empty();
        match terms.len() + usize::from(has_constant) {
            1 => {}
            2 => writeln!(text, "o0")?,
            count => writeln!(text, "o54\n{count}")?,
        }
        for &(slot, weight) in terms {
            match weight {
                1.0 => {}
                -1.0 => writeln!(text, "o16")?,
                _ => writeln!(text, "o2\nn{}", Number(weight))?,
            }
            self.write(text, slot)?;
        }
        if has_constant { writeln!(text, "n{}", Number(constant)) } else { Ok(()) }
    }

    fn write(&self, text: &mut String, slot: usize) -> fmt::Result {
        match self.numbers[slot] {
            Some(number) => writeln!(text, "v{number}"),
            None => self.write_node(text, slot),
        }
    }

    fn write_node(&self, text: &mut String, slot: usize) -> fmt::Result {
        let (tape, parameter) = (self.tape, Number(self.tape.parameters[slot]));
        let argument = |place: usize| tape.arguments[tape.edges(slot).start + place] as usize;
        let mut around = |before: fmt::Arguments, after: fmt::Arguments| {
            text.write_fmt(before)?;
            tape.arguments_of(slot).try_for_each(|argument| self.write(text, argument))?;
            text.write_fmt(after)
        };
        let none = format_args!("");
        match tape.operation(slot) {
            None if slot < tape.variables => writeln!(text, "v{slot}"),
            None => writeln!(text, "n{}", Number(tape.values[slot])),
            Some(Operation::Linear) => {
                self.write_sum(text, &self.terms(slot).collect::<Vec<_>>(), parameter.0)
            }
            Some(Operation::Select) => {
                // A graph selects on whether a condition fails.
                let holds = self.negated(argument(0));
                writeln!(text, "o35")?;
                self.write_condition(text, holds.unwrap_or(argument(0)))?;
                let branches = if holds.is_some() { [2, 1] } else { [1, 2] };
                branches.into_iter().try_for_each(|place| self.write(text, argument(place)))
            }
            Some(Operation::Call) => Err(fmt::Error),
            Some(Operation::Unary(function)) => match unary_code(function) {
                Some(code) => around(format_args!("o{code}\n"), none),
                None if function == Unary::Exponential => {
                    around(format_args!("o5\nn{parameter}\n"), none)
                }
                None if function == Unary::Power => {
                    around(format_args!("o5\n"), format_args!("n{parameter}\n"))
                }
                None if function == Unary::Square => {
                    around(format_args!("o5\n"), format_args!("n2\n"))
                }
                None if !matches!(function, Unary::Round | Unary::Trunc) => Err(fmt::Error),
                None => {
                    // AMPL rounds ties to even. They go away from zero in `trunc(2x) − trunc(x)`.
                    if function == Unary::Round {
                        around(format_args!("o1\no58\no2\nn2\n"), format_args!("n0\n"))?;
                    }
                    around(format_args!("o58\n"), format_args!("n0\n"))
                }
            },
            Some(Operation::Binary(function)) if is_comparison(function) => {
                around(format_args!("o35\no{}\n", binary_code(function)?), format_args!("n1\nn0\n"))
            }
            Some(Operation::Binary(function)) => {
                around(format_args!("o{}\n", binary_code(function)?), none)
            }
        }
    }

    /// Whether a slot is nonzero, as a logical expression.
    fn write_condition(&self, text: &mut String, slot: usize) -> fmt::Result {
        match self.tape.operation(slot).filter(|_| self.numbers[slot].is_none()) {
            Some(Operation::Binary(function)) if is_comparison(function) => {
                writeln!(text, "o{}", binary_code(function)?)?;
                self.tape.arguments_of(slot).try_for_each(|argument| self.write(text, argument))
            }
            _ => {
                writeln!(text, "o30\nn0")?;
                self.write(text, slot)
            }
        }
    }

    /// The slot that this one compares with zero, if it does.
    fn negated(&self, slot: usize) -> Option<usize> {
        let (tape, mut arguments) = (self.tape, self.tape.arguments_of(slot));
        let (first, second) = (arguments.next()?, arguments.next()?);
        let is_zero = tape.operation(second) == Some(Operation::Linear)
            && tape.edges(second).is_empty()
            && tape.parameters[second] == 0.0;
        let is_test = tape.operation(slot) == Some(Operation::Binary(Binary::Equal));
        (is_zero && is_test && self.numbers[slot].is_none()).then_some(first)
    }
}

/// The name of a function that the format lacks. A formula in its place would lose digits or overflow.
pub fn unwritable(tape: &Tape) -> Option<&str> {
    tape.batches.iter().find_map(|batch| {
        Some(match batch.operation {
            Operation::Call => tape.calls.callee(tape.parameters[batch.slots.start]).name.as_str(),
            Operation::Unary(Unary::Ln1p) => "ln_1p",
            Operation::Unary(Unary::ExpM1) => "exp_m1",
            Operation::Unary(Unary::Erf) => "erf",
            Operation::Unary(Unary::Erfc) => "erfc",
            Operation::Unary(Unary::LnGamma) => "ln_gamma",
            Operation::Unary(Unary::NormalCdf) => "normal_cdf",
            Operation::Unary(Unary::LnNormalCdf) => "ln_normal_cdf",
            Operation::Binary(Binary::Hypot) => "hypot",
            Operation::Binary(Binary::LnAddExp) => "log_sum_exp` or `softplus",
            _ => return None,
        })
    })
}

/// `None` for those that the format lacks, or has only with a second argument.
fn unary_code(function: Unary) -> Option<u8> {
    Some(match function {
        Unary::Floor => 13,
        Unary::Ceil => 14,
        Unary::Abs => 15,
        Unary::Tanh => 37,
        Unary::Tan => 38,
        Unary::Sqrt => 39,
        Unary::Sinh => 40,
        Unary::Sin => 41,
        Unary::Log10 => 42,
        Unary::Ln => 43,
        Unary::Exp => 44,
        Unary::Cosh => 45,
        Unary::Cos => 46,
        Unary::Atanh => 47,
        Unary::Atan => 49,
        Unary::Asinh => 50,
        Unary::Asin => 51,
        Unary::Acosh => 52,
        Unary::Acos => 53,
        _ => return None,
    })
}

fn binary_code(function: Binary) -> Result<u8, fmt::Error> {
    Ok(match function {
        Binary::Product => 2,
        Binary::Quotient => 3,
        Binary::Power => 5,
        Binary::Less => 22,
        Binary::LessOrEqual => 23,
        Binary::Equal => 24,
        Binary::Atan2 => 48,
        Binary::Round => 57,
        Binary::Trunc => 58,
        Binary::Hypot | Binary::LnAddExp => return Err(fmt::Error),
    })
}

fn is_comparison(function: Binary) -> bool {
    matches!(function, Binary::Less | Binary::LessOrEqual | Binary::Equal)
}
