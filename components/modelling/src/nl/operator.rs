//! The operators of a `.nl` file, in terms of those of the graph.

use crate::graph::{Binary, Builder, Operand, Unary};

/// What to do when an operator has its arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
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
    Logistic,
    /// `sign(x) |x|^p`.
    SignedPower,
    Remainder,
    IntegerQuotient,
    Fold(Fold),
    /// Of an imported function, which [`Imports`](super::imported::Imports) makes.
    Call,
}

/// An operator that takes in each argument as it arrives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fold {
    Sum,
    Minimum,
    Maximum,
    All,
    Any,
}

pub(super) enum Syntax {
    Fixed(Operator, u32),
    /// The number of arguments follows.
    Counted(Fold),
    PiecewiseLinear,
    Refused(&'static str),
    Unknown,
}

/// The operator codes of Gay (2005), and the two that AMPL has added since.
#[inline(always)]
pub(super) fn syntax(code: u32) -> Syntax {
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
        57 => binary(Binary::Round),
        58 => binary(Binary::Trunc),
        59..=63 | 66..=69 => {
            Syntax::Refused("counting expressions (count, numberof, atleast, atmost, exactly)")
        }
        64 => Syntax::PiecewiseLinear,
        65 => Syntax::Refused("string expressions"),
        70 => Syntax::Counted(Fold::All),
        71 => Syntax::Counted(Fold::Any),
        73 => Syntax::Fixed(Operator::Equivalent, 2),
        74 | 75 => Syntax::Refused("`alldiff` expressions"),
        79 => Syntax::Fixed(Operator::Logistic, 1),
        80 => Syntax::Fixed(Operator::SignedPower, 2),
        _ => Syntax::Unknown,
    }
}

impl Fold {
    #[inline(always)]
    pub fn apply(self, builder: &mut Builder) {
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
    pub fn apply(self, builder: &mut Builder) {
        match self {
            Self::Fold(_) | Self::Call => {}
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
            Self::IntegerQuotient => builder.integer_quotient(),
            Self::Logistic => logistic(builder),
            Self::SignedPower => signed_power(builder),
            Self::Remainder => builder.remainder(),
        }
    }
}

/// Pushes `branch(-1)` where `x` is negative, and `branch(1)` elsewhere.
fn by_sign(builder: &mut Builder, x: Operand, branch: impl Fn(&mut Builder, f64)) {
    builder.push(x);
    builder.constant(0.0);
    builder.binary(Binary::Less);
    branch(builder, -1.0);
    branch(builder, 1.0);
    builder.select();
}

/// `1 / (1 + e^-x)`, with an exponential that cannot overflow.
fn logistic(builder: &mut Builder) {
    let x = builder.pop();
    by_sign(builder, x, |builder, sign| {
        builder.push(x);
        builder.scale(-sign);
        builder.unary(Unary::Exp);
        let small = builder.pop();
        builder.push(if sign < 0.0 { small } else { Operand::Constant(1.0) });
        builder.push(small);
        builder.constant(1.0);
        builder.add();
        builder.binary(Binary::Quotient);
    });
}

fn signed_power(builder: &mut Builder) {
    let (exponent, x) = (builder.pop(), builder.pop());
    by_sign(builder, x, |builder, sign| {
        builder.push(x);
        builder.scale(sign);
        builder.push(exponent);
        builder.binary(Binary::Power);
        builder.scale(sign);
    });
}
