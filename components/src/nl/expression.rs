//! Expressions, which a `.nl` file gives in prefix order.

use std::collections::BTreeMap;

use super::error::{NlError, Parsed};
use super::source::Source;
use crate::graph::{Binary, Builder, Operand, Unary};

/// Bounds the memory that unfinished operators take.
const MAX_DEPTH: usize = 1 << 22;

/// What to do when an operator has its arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Unary(Unary),
    Binary(Binary),
    /// With the arguments exchanged.
    Reversed(Binary),
    Negate,
    Subtract,
    Not,
    Unequal,
    Equivalent,
    Select,
    PositiveDifference,
    Remainder,
    IntegerQuotient,
    /// Rounds to a number of decimal places.
    Decimal(Unary),
    Fold(Fold),
}

/// An operator that takes in each argument as it arrives.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fold {
    Sum,
    Minimum,
    Maximum,
    All,
    Any,
}

enum Syntax {
    Fixed(Operator, u32),
    /// The number of arguments follows.
    Counted(Fold),
    PiecewiseLinear,
    Refused(&'static str),
    Unknown,
}

/// The operator codes of Gay (2005), tables 4 to 8.
#[inline(always)]
fn syntax(code: u32) -> Syntax {
    let unary = |function| Syntax::Fixed(Operator::Unary(function), 1);
    let binary = |function| Syntax::Fixed(Operator::Binary(function), 2);
    match code {
        0 => Syntax::Fixed(Operator::Fold(Fold::Sum), 2),
        1 => Syntax::Fixed(Operator::Subtract, 2),
        2 => binary(Binary::Product),
        3 => binary(Binary::Quotient),
        4 => Syntax::Fixed(Operator::Remainder, 2),
        5 => binary(Binary::Power),
        6 => Syntax::Fixed(Operator::PositiveDifference, 2),
        11 => Syntax::Counted(Fold::Minimum),
        12 => Syntax::Counted(Fold::Maximum),
        13 => unary(Unary::Floor),
        14 => unary(Unary::Ceil),
        15 => unary(Unary::Abs),
        16 => Syntax::Fixed(Operator::Negate, 1),
        20 => Syntax::Fixed(Operator::Fold(Fold::Any), 2),
        21 => Syntax::Fixed(Operator::Fold(Fold::All), 2),
        22 => binary(Binary::Less),
        23 => binary(Binary::LessOrEqual),
        24 => binary(Binary::Equal),
        28 => Syntax::Fixed(Operator::Reversed(Binary::LessOrEqual), 2),
        29 => Syntax::Fixed(Operator::Reversed(Binary::Less), 2),
        30 => Syntax::Fixed(Operator::Unequal, 2),
        34 => Syntax::Fixed(Operator::Not, 1),
        35 | 72 => Syntax::Fixed(Operator::Select, 3),
        37 => unary(Unary::Tanh),
        38 => unary(Unary::Tan),
        39 => unary(Unary::Sqrt),
        40 => unary(Unary::Sinh),
        41 => unary(Unary::Sin),
        42 => unary(Unary::Log10),
        43 => unary(Unary::Ln),
        44 => unary(Unary::Exp),
        45 => unary(Unary::Cosh),
        46 => unary(Unary::Cos),
        47 => unary(Unary::Atanh),
        48 => binary(Binary::Atan2),
        49 => unary(Unary::Atan),
        50 => unary(Unary::Asinh),
        51 => unary(Unary::Asin),
        52 => unary(Unary::Acosh),
        53 => unary(Unary::Acos),
        54 => Syntax::Counted(Fold::Sum),
        55 => Syntax::Fixed(Operator::IntegerQuotient, 2),
        56 => Syntax::Refused("`precision` expressions"),
        57 => Syntax::Fixed(Operator::Decimal(Unary::Round), 2),
        58 => Syntax::Fixed(Operator::Decimal(Unary::Trunc), 2),
        59..=63 | 66..=69 => {
            Syntax::Refused("counting expressions (count, numberof, atleast, atmost, exactly)")
        }
        64 => Syntax::PiecewiseLinear,
        65 => Syntax::Refused("string expressions"),
        70 => Syntax::Counted(Fold::All),
        71 => Syntax::Counted(Fold::Any),
        73 => Syntax::Fixed(Operator::Equivalent, 2),
        74 | 75 => Syntax::Refused("`alldiff` expressions"),
        _ => Syntax::Unknown,
    }
}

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
    variables: u32,
    frames: Vec<Frame>,
}

impl Expressions {
    pub fn new(variables: u32) -> Self {
        let builder = Builder::new(variables as usize);
        Self { builder, defined: BTreeMap::new(), variables, frames: Vec::new() }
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
        let code = source.unsigned()?;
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
        Ok(true)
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
            if frame.missing == 0 {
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
        b'f' => return Err(source.unsupported("imported functions")),
        b'h' => return Err(source.unsupported("string expressions")),
        _ => return Err(source.wrong_letter(letter, "an expression")),
    };
    source.end_record()?;
    Ok(value)
}

impl Fold {
    #[inline(always)]
    fn apply(self, builder: &mut Builder) {
        match self {
            Self::Sum => builder.add(),
            Self::Minimum => builder.minimum(),
            Self::Maximum => builder.maximum(),
            // As selections, these ignore a second argument that is undefined but not needed.
            Self::All => {
                builder.constant(0.0);
                builder.select();
            }
            Self::Any => {
                builder.constant(1.0);
                builder.swap();
                builder.select();
            }
        }
    }
}

impl Operator {
    #[inline(always)]
    fn apply(self, builder: &mut Builder) {
        match self {
            Self::Fold(_) => {}
            Self::Unary(function) => builder.unary(function),
            Self::Binary(function) => builder.binary(function),
            Self::Negate => builder.scale(-1.0),
            Self::Subtract => builder.subtract(),
            Self::Not => builder.not(),
            Self::Select => builder.select(),
            Self::Reversed(function) => {
                builder.swap();
                builder.binary(function);
            }
            Self::Unequal => {
                builder.binary(Binary::Equal);
                builder.not();
            }
            Self::Equivalent => {
                builder.not();
                builder.swap();
                builder.not();
                builder.binary(Binary::Equal);
            }
            Self::PositiveDifference => {
                builder.subtract();
                builder.constant(0.0);
                builder.maximum();
            }
            Self::IntegerQuotient => integer_quotient(builder),
            Self::Remainder => remainder(builder),
            Self::Decimal(rounding) => round_to_places(builder, rounding),
        }
    }
}

fn integer_quotient(builder: &mut Builder) {
    builder.exact_quotient();
    builder.unary(Unary::Trunc);
}

fn remainder(builder: &mut Builder) {
    let (divisor, dividend) = (builder.pop(), builder.pop());
    [dividend, divisor, dividend, divisor].into_iter().for_each(|operand| builder.push(operand));
    integer_quotient(builder);
    builder.binary(Binary::Product);
    builder.subtract();
}

fn round_to_places(builder: &mut Builder, rounding: Unary) {
    builder.constant(10.0);
    builder.swap();
    builder.binary(Binary::Power);
    let scale = builder.pop();
    builder.push(scale);
    builder.binary(Binary::Product);
    builder.unary(rounding);
    builder.push(scale);
    builder.exact_quotient();
}
