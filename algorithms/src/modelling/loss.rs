//! Robust losses that keep a fit a sum of squares.
//!
//! A block `r` costs `½ ρ(‖r‖²)`. That is `½ ‖r̃‖²` for `r̃ = r √(ρ(‖r‖²) / ‖r‖²)`, so the solver gets
//! `r̃` as its residuals, with their exact derivatives, and Gauss-Newton applies unchanged.

use super::{Real, Symbol};
use crate::Error;

/// Below this, `ln(1 + z) / z` loses digits, and [`SERIES_TERMS`] of its series are exact to rounding.
const SERIES_RANGE: f64 = 1e-2;
const SERIES_TERMS: u32 = 10;

/// What a block of residuals costs: `½ w ρ(s)`, where `s` is its squared length.
///
/// The robust losses are `s` near zero, and grow more slowly once the length passes their `scale`
/// `δ`. The scale and the weight `w` are numbers or parameters.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    kind: Kind,
    scale: Symbol,
    weight: Symbol,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Squares,
    Huber,
    SoftL1,
    Cauchy,
}

impl Loss {
    /// `ρ = s`: plain least squares.
    pub fn squares() -> Self {
        Self::new(Kind::Squares, 1.0)
    }

    /// `ρ = s` up to `δ²`, and `2δ√s - δ²` beyond.
    pub fn huber(scale: impl Into<Symbol>) -> Self {
        Self::new(Kind::Huber, scale)
    }

    /// `ρ = 2δ² (√(1 + s/δ²) - 1)`: Huber's loss, smoothed.
    pub fn soft_l1(scale: impl Into<Symbol>) -> Self {
        Self::new(Kind::SoftL1, scale)
    }

    /// `ρ = δ² ln(1 + s/δ²)`. It all but ignores gross outliers, and is not convex.
    pub fn cauchy(scale: impl Into<Symbol>) -> Self {
        Self::new(Kind::Cauchy, scale)
    }

    /// Multiplies the cost by `weight`. To weigh within the loss, as by a standard deviation,
    /// multiply the residuals themselves.
    #[must_use]
    pub fn weighted(self, weight: impl Into<Symbol>) -> Self {
        Self { weight: self.weight * weight.into(), ..self }
    }

    fn new(kind: Kind, scale: impl Into<Symbol>) -> Self {
        Self { kind, scale: scale.into(), weight: 1.0.into() }
    }

    pub(super) fn check(&self, name: &str) -> Result<(), Error> {
        let wrong = |item: &str, value, requirement: &str| {
            let item = format!("the {item} of the loss of {name}");
            Err(Error::Value { item, value, requirement: requirement.into() })
        };
        match (self.scale.as_constant(), self.weight.as_constant()) {
            (Some(scale), _) if !(scale > 0.0 && scale.is_finite()) => {
                wrong("scale", scale, "positive and finite")
            }
            (_, Some(weight)) if !(weight >= 0.0 && weight.is_finite()) => {
                wrong("weight", weight, "finite and not negative")
            }
            _ => Ok(()),
        }
    }

    /// A [`Program`](crate::Program) has no parameters.
    pub(crate) fn check_constant(&self) -> Result<(), Error> {
        if self.scale.as_constant().and(self.weight.as_constant()).is_none() {
            return Err(Error::Modelling(
                "the loss of a program must be given plain numbers".into(),
            ));
        }
        self.check("the residuals")
    }

    /// `r̃` for one residual, if the scale and the weight are constants.
    pub(crate) fn shrink<T: Real>(&self, residual: T) -> T {
        let constant = |symbol: Symbol| T::from(symbol.as_constant().unwrap_or(f64::NAN));
        self.kind.factor(constant(self.scale), constant(self.weight), residual * residual)
            * residual
    }

    pub(super) fn factor(&self, squared_length: Symbol) -> Symbol {
        self.kind.factor(self.scale, self.weight, squared_length)
    }
}

impl Kind {
    /// `√(w ρ(s) / s)`, in forms that are smooth at `s = 0`.
    fn factor<T: Real>(self, scale: T, weight: T, squared_length: T) -> T {
        let (z, one) = (squared_length / scale.powi(2), T::one());
        let ratio = match self {
            Kind::Squares => one,
            Kind::Huber => z.if_less(1.0, 1.0, (T::from(2.0) * z.sqrt() - 1.0) / z),
            Kind::SoftL1 => T::from(2.0) / (one + (one + z).sqrt()),
            Kind::Cauchy => {
                let horner = |sum: T, term| T::from(1.0 / f64::from(term)) - z * sum;
                let series = (1..=SERIES_TERMS).rev().fold(0.0.into(), horner);
                z.if_less(SERIES_RANGE, series, (one + z).ln() / z)
            }
        };
        weight.sqrt() * ratio.sqrt()
    }
}
