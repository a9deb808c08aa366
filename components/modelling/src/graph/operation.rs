//! The operations of a graph, with their first and second derivatives.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::special;

/// Up to this exponent, repeated multiplication errs by a few ulps and is far quicker than `powf`.
const LARGEST_MULTIPLIED_POWER: f64 = 8.0;

/// A function of one argument `x`, and perhaps of a constant `p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Square,
    /// `x^p`.
    Power,
    /// `p^x`.
    Exponential,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Ln1p,
    ExpM1,
    Erf,
    Erfc,
    LnGamma,
    NormalCdf,
    LnNormalCdf,
    Abs,
    Floor,
    Ceil,
    Round,
    Trunc,
}

impl Unary {
    #[inline(always)]
    pub(super) fn value(self, x: f64, p: f64) -> f64 {
        match self {
            Self::Square => x * x,
            Self::Power => power(x, p),
            Self::Exponential => p.powf(x),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Ln1p => x.ln_1p(),
            Self::ExpM1 => x.exp_m1(),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::LnGamma => special::ln_gamma(x),
            Self::NormalCdf => special::normal_cdf(x),
            Self::LnNormalCdf => special::ln_normal_cdf(x),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Round => x.round(),
            Self::Trunc => x.trunc(),
        }
    }

    /// The first and second derivative at `x`, where the function has the given `value`.
    #[inline(always)]
    pub(super) fn derivatives(self, x: f64, p: f64, value: f64) -> (f64, f64) {
        let chained = |slope: f64, ratio: f64| (slope, slope * ratio);
        let cubed = |slope: f64, factor: f64| (slope, factor * slope * slope * slope);
        let squared = |slope: f64, factor: f64| (slope, factor * slope * slope);
        match self {
            Self::Square => (2.0 * x, 2.0),
            // The formulas for logarithms stay finite outside their domains.
            _ if value.is_nan() => (value, value),
            Self::Power => power_derivatives(x, p, value),
            Self::Exponential if value == 0.0 => (0.0, 0.0),
            Self::Exponential => chained(value * p.ln(), p.ln()),
            Self::Sqrt => cubed(0.5 / value.abs(), -2.0),
            Self::Exp => (value, value),
            Self::Ln => squared(1.0 / x, -1.0),
            Self::Log10 => chained(LOG10_E / x, -1.0 / x),
            Self::Sin => (x.cos(), -value),
            Self::Cos => (-x.sin(), -value),
            Self::Tan => chained(1.0 + value * value, 2.0 * value),
            Self::Asin => cubed(1.0 / ((1.0 - x) * (1.0 + x)).sqrt(), x),
            Self::Acos => cubed(-1.0 / ((1.0 - x) * (1.0 + x)).sqrt(), x),
            Self::Atan => squared(1.0 / (1.0 + x * x), -2.0 * x),
            Self::Sinh => (x.cosh(), value),
            Self::Cosh => (x.sinh(), value),
            Self::Tanh => chained(x.cosh().powi(-2), -2.0 * value),
            Self::Asinh => cubed(1.0 / x.hypot(1.0), -x),
            Self::Acosh => cubed(1.0 / ((x - 1.0) * (x + 1.0)).sqrt(), -x),
            Self::Atanh => squared(1.0 / ((1.0 - x) * (1.0 + x)), 2.0 * x),
            Self::Ln1p => squared(1.0 / (1.0 + x), -1.0),
            Self::ExpM1 => chained(x.exp(), 1.0),
            Self::Erf => special::bell(x, FRAC_2_SQRT_PI, 1.0),
            Self::Erfc => special::bell(x, -FRAC_2_SQRT_PI, 1.0),
            Self::LnGamma => special::ln_gamma_derivatives(x),
            Self::NormalCdf => special::normal_density(x),
            Self::LnNormalCdf => special::ln_normal_cdf_derivatives(x),
            Self::Abs => (if x < 0.0 { -1.0 } else { 1.0 }, 0.0),
            Self::Floor | Self::Ceil | Self::Round | Self::Trunc => (0.0, 0.0),
        }
    }
}

#[inline]
fn power(x: f64, p: f64) -> f64 {
    if p.abs() <= LARGEST_MULTIPLIED_POWER && f64::from(p as i32) == p {
        x.powi(p as i32)
    } else {
        x.powf(p)
    }
}

#[inline]
fn power_derivatives(x: f64, p: f64, value: f64) -> (f64, f64) {
    if value.is_normal() && x.is_normal() {
        let slope = p * (value / x);
        return (slope, (p - 1.0) * (slope / x));
    }
    (vanishing(p, power(x, p - 1.0)), vanishing(p * (p - 1.0), power(x, p - 2.0)))
}

/// A product whose limit is known to be zero when `factor` is.
fn vanishing(factor: f64, other: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * other }
}

/// A function of two arguments `a` and `b`. A comparison is 1, 0, or NaN if an argument is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Product,
    Quotient,
    Power,
    Atan2,
    Hypot,
    /// `ln(eᵃ + eᵇ)`.
    LnAddExp,
    /// To a number of decimal places.
    Round,
    Trunc,
    Less,
    LessOrEqual,
    Equal,
}

impl Binary {
    #[inline(always)]
    pub(super) fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Product => a * b,
            Self::Quotient => a / b,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
            Self::LnAddExp => special::ln_add_exp(a, b),
            Self::Round => round_to_places(a, b as i32),
            Self::Trunc => truncate_to_places(a, b as i32),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
        }
    }

    /// The derivatives by `[a, b]` and by `[aa, ab, bb]`, where the function has the given `value`.
    #[inline(always)]
    pub(super) fn derivatives(self, a: f64, b: f64, value: f64) -> ([f64; 2], [f64; 3]) {
        match self {
            Self::Product => ([b, a], [0.0, 1.0, 0.0]),
            Self::Quotient => {
                let inverse = 1.0 / b;
                let by_b = -value * inverse;
                ([inverse, by_b], [0.0, -inverse * inverse, -2.0 * by_b * inverse])
            }
            Self::Power => {
                let (by_a, by_aa) = power_derivatives(a, b, value);
                let log = a.ln();
                let by_b = vanishing(value, log);
                let by_ab = vanishing(a.powf(b - 1.0), 1.0 + b * log);
                ([by_a, by_b], [by_aa, by_ab, vanishing(by_b, log)])
            }
            Self::Atan2 => {
                let radius = a.hypot(b);
                let (by_a, by_b) = (b / radius / radius, -a / radius / radius);
                let by_aa = 2.0 * by_a * by_b;
                ([by_a, by_b], [by_aa, (by_b - by_a) * (by_b + by_a), -by_aa])
            }
            Self::Hypot => {
                let (by_a, by_b) = (a / value, b / value);
                ([by_a, by_b], [by_b * by_b / value, -by_a * by_b / value, by_a * by_a / value])
            }
            Self::LnAddExp => special::ln_add_exp_derivatives(a, b),
            Self::Round | Self::Trunc | Self::Less | Self::LessOrEqual | Self::Equal => {
                ([0.0; 2], [0.0; 3])
            }
        }
    }
}

/// Rounds the exact value of `x`, with ties to even, as the AMPL Solver Library does.
fn round_to_places(x: f64, places: i32) -> f64 {
    /// No number has more decimal places, or more digits before its point.
    const MOST_PLACES: i32 = 1074;
    if places > 0 {
        return format!("{x:.*}", places.min(MOST_PLACES) as usize).parse().unwrap_or(x);
    }
    let unit = 10f64.powi(places.saturating_neg().min(f64::MAX_10_EXP));
    (x / unit).round_ties_even() * unit
}

/// A number that is the nearest one to a decimal of so many places stays as it is, as 0.29 does.
fn truncate_to_places(x: f64, places: i32) -> f64 {
    let nearest = round_to_places(x, places);
    let excess = 10f64.powi(places.saturating_neg()).copysign(x);
    if nearest.abs() > x.abs() { round_to_places(nearest - excess, places) } else { nearest }
}

/// `then` if `condition` is nonzero, `otherwise` if it is zero, and NaN if it is undefined.
pub(super) fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    match condition {
        0.0 => otherwise,
        _ if condition.is_nan() => condition,
        _ => then,
    }
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    /// A constant plus a weighted sum of any number of arguments.
    Linear,
    Unary(Unary),
    Binary(Binary),
    /// See [`select`].
    Select,
    /// One output of a [`Callee`](super::calls::Callee), of any number of arguments.
    Call,
}

impl Operation {
    /// One more than the largest [`rank`](Self::rank).
    pub(super) const RANKS: usize = Self::Call.rank() + 1;

    /// A small number that differs between operations.
    pub(super) const fn rank(self) -> usize {
        match self {
            Self::Linear => 0,
            Self::Select => 1,
            Self::Binary(binary) => 2 + binary as usize,
            Self::Unary(unary) => 3 + Binary::Equal as usize + unary as usize,
            Self::Call => Self::Unary(Unary::Trunc).rank() + 1,
        }
    }

    /// Whether it is piecewise constant, so that no derivative passes through it.
    pub(super) fn is_step(self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Floor | Unary::Ceil | Unary::Round | Unary::Trunc)
                | Self::Binary(Binary::Round | Binary::Trunc)
                | Self::Binary(Binary::Less | Binary::LessOrEqual | Binary::Equal)
        )
    }

    /// The pairs of arguments whose second derivative can be nonzero. A node stores that by
    /// arguments `i` and `j` at offset `i + j`. [`Calls`](super::calls::Calls) lists its own.
    pub(super) fn curved_pairs(self) -> &'static [(usize, usize)] {
        match self {
            Self::Linear | Self::Select | Self::Call | Self::Unary(Unary::Abs) => &[],
            _ if self.is_step() => &[],
            Self::Unary(_) => &[(0, 0)],
            Self::Binary(Binary::Product) => &[(0, 1)],
            Self::Binary(Binary::Quotient) => &[(0, 1), (1, 1)],
            Self::Binary(_) => &[(0, 0), (0, 1), (1, 1)],
        }
    }

    /// How many second derivatives a node stores.
    pub(super) fn curvature_count(self) -> usize {
        match self {
            Self::Linear | Self::Select | Self::Call => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) => 3,
        }
    }

    /// The one nonzero second derivative of a quadratic operation.
    pub(super) fn constant_curvature(self) -> Option<f64> {
        match self {
            Self::Unary(Unary::Square) => Some(2.0),
            Self::Binary(Binary::Product) => Some(1.0),
            _ => None,
        }
    }
}
