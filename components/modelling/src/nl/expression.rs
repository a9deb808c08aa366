//! Expressions, which a `.nl` file gives in prefix order.

use std::collections::BTreeMap;

use super::error::{NlError, Parsed};
use super::imported::Imports;
use super::operator::{Fold, Operator, Syntax, syntax};
use super::source::Source;
use crate::graph::{Binary, Builder, Operand};

/// Bounds the memory that unfinished operators take.
const MAX_DEPTH: usize = 1 << 22;

/// An operator that still lacks arguments.
#[derive(Clone, Copy, Debug)]
struct Frame {
    operator: Operator,
    missing: u32,
    has_argument: bool,
    /// Where its first argument starts in the file.
    start: usize,
}

/// Reads expressions onto the stack of a [`Builder`].
pub(super) struct Expressions {
    pub builder: Builder,
    /// The defined variables so far, by their index in the file.
    pub defined: BTreeMap<u32, Operand>,
    pub imports: Imports,
    variables: u32,
    frames: Vec<Frame>,
}

impl Expressions {
    pub fn new(variables: u32) -> Self {
        let builder = Builder::new(variables as usize);
        Self {
            builder,
            defined: BTreeMap::new(),
            imports: Imports::default(),
            variables,
            frames: Vec::new(),
        }
    }

    /// Reads one whole expression.
    pub fn read(&mut self, source: &mut impl Source) -> Parsed<()> {
        loop {
            match source.letter()? {
                b'o' => {
                    if self.open(source)? {
                        continue;
                    }
                }
                b'v' => {
                    self.reference(source)?;
                    source.end_record()?;
                }
                letter @ (b'f' | b'h') => {
                    if self.call_or_string(source, letter)? {
                        continue;
                    }
                }
                letter => self.builder.constant(constant(source, letter)?),
            }
            if self.close(source) {
                return Ok(());
            }
        }
    }

    /// Reads the index of a variable or a defined variable, and pushes that.
    #[inline(always)]
    pub fn reference(&mut self, source: &mut impl Source) -> Parsed<()> {
        let index = source.unsigned()?;
        if index < self.variables {
            self.builder.variable(index);
        } else if let Some(&operand) = self.defined.get(&index) {
            self.builder.push(operand);
        } else {
            return Err(
                source.malformed(format!("variable {index} is neither declared nor defined"))
            );
        }
        Ok(())
    }

    /// Reads an operator, and returns whether it waits for arguments.
    #[inline(always)]
    fn open(&mut self, source: &mut impl Source) -> Parsed<bool> {
        let code = source.operator()?;
        let (operator, missing) = match syntax(code) {
            Syntax::Fixed(operator, arity) => (operator, arity),
            Syntax::Counted(fold) => {
                source.end_record()?;
                (Operator::Fold(fold), source.unsigned()?)
            }
            Syntax::PiecewiseLinear => return self.piecewise_linear(source).map(|()| false),
            Syntax::Refused(feature) => return Err(source.unsupported(feature)),
            Syntax::Unknown => return Err(source.malformed(format!("unknown operator {code}"))),
        };
        if missing == 0 {
            self.builder.constant(match operator {
                Operator::Fold(Fold::Sum | Fold::Any) => 0.0,
                Operator::Fold(Fold::All) => 1.0,
                _ => return Err(source.malformed("`min` and `max` need an argument")),
            });
            return source.end_record().map(|()| false);
        }
        self.wait(source, operator, missing).map(|()| true)
    }

    /// Reads the head of a call or a string for one, and returns whether that waits for arguments.
    #[cold]
    fn call_or_string(&mut self, source: &mut impl Source, letter: u8) -> Parsed<bool> {
        if letter == b'h' {
            let call = self.frames.last().filter(|frame| frame.operator == Operator::Call);
            let missing = call.ok_or_else(|| source.unsupported("string expressions"))?.missing;
            return self.imports.string(source, missing).map(|()| false);
        }
        let count = self.imports.open(source)?;
        if count == 0 {
            self.imports.close(&mut self.builder);
            return source.end_record().map(|()| false);
        }
        self.wait(source, Operator::Call, count).map(|()| true)
    }

    /// Ends the record of an operator that lacks arguments.
    #[inline(always)]
    fn wait(&mut self, source: &mut impl Source, operator: Operator, missing: u32) -> Parsed<()> {
        if self.frames.len() == MAX_DEPTH {
            let cause = format!("an expression is nested more than {MAX_DEPTH} deep");
            return Err(Box::new(NlError::TooLarge(format!("{}: {cause}", source.location()))));
        }
        source.end_record()?;
        self.frames.push(Frame {
            operator,
            missing,
            has_argument: false,
            start: source.position(),
        });
        Ok(())
    }

    /// Hands a finished expression to the operators that wait, and returns whether none is left.
    #[inline(always)]
    fn close(&mut self, source: &mut impl Source) -> bool {
        while let Some(frame) = self.frames.last_mut() {
            frame.missing -= 1;
            let operator = frame.operator;
            if let Operator::Fold(fold) = operator
                && std::mem::replace(&mut frame.has_argument, true)
            {
                fold.apply(&mut self.builder);
            }
            if frame.missing == 0 && operator == Operator::Call {
                self.imports.close(&mut self.builder);
            } else if frame.missing == 0 {
                operator.apply(&mut self.builder);
            } else if operator == Operator::Binary(Binary::Product)
                && skip_repeat(source, frame.start)
            {
                self.builder.power(2.0);
            } else {
                return false;
            }
            self.frames.pop();
        }
        true
    }

    /// Reads `slope, breakpoint, …, slope, argument`: a continuous function that is zero at zero.
    fn piecewise_linear(&mut self, source: &mut impl Source) -> Parsed<()> {
        source.end_record()?;
        let slopes = source.unsigned()?;
        if slopes == 0 {
            return Err(source.malformed("a piecewise-linear term needs a slope"));
        }
        source.end_record()?;
        let mut numbers = Vec::new();
        for _ in 1..2 * slopes {
            let letter = source.letter()?;
            numbers.push(constant(source, letter)?);
        }
        match source.letter()? {
            b'v' => self.reference(source).and_then(|()| source.end_record())?,
            letter => self.builder.constant(constant(source, letter)?),
        }
        let builder = &mut self.builder;
        let argument = builder.pop();
        builder.push(argument);
        builder.scale(numbers[0]);
        for &[before, breakpoint, after] in numbers.array_windows().step_by(2) {
            builder.push(argument);
            builder.constant(breakpoint);
            builder.maximum();
            builder.constant(breakpoint.max(0.0));
            builder.subtract();
            builder.scale(after - before);
            builder.add();
        }
        Ok(())
    }
}

/// Skips a second copy of the bytes from `start`, which is how Pyomo writes many squares.
#[inline(always)]
fn skip_repeat(source: &mut impl Source, start: usize) -> bool {
    let (first, rest) = source.bytes()[start..].split_at(source.position() - start);
    let is_repeated = first.first() == rest.first() && rest.starts_with(first);
    if is_repeated {
        source.advance(first.len());
    }
    is_repeated
}

#[inline(always)]
fn constant(source: &mut impl Source, letter: u8) -> Parsed<f64> {
    let value = match letter {
        b'n' => source.real()?,
        b's' => source.integer::<2>()?,
        b'l' => source.integer::<4>()?,
        _ => return Err(source.wrong_letter(letter, "an expression")),
    };
    source.end_record()?;
    Ok(value)
}
