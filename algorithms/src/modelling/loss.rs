//! What residuals cost: their squares, or robust losses that keep a fit a sum of squares.
//!
//! A block `r` costs `½ ρ(‖r‖²)`. That is `½ ‖r̃‖²` for `r̃ = r √(ρ(‖r‖²) / ‖r‖²)`, so the solver gets
//! `r̃` as its residuals, with their exact derivatives, and Gauss-Newton applies unchanged.

use std::any::Any;

use super::{Real, Symbol};
use crate::Error;
use crate::graph::{AsReal, map_rows, row_shape, sum_rows};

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
    group: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// Gives each `size` consecutive residuals a cost of their own, as the two coordinates of each
    /// image need. Otherwise a [`Program`](crate::Program) takes its residuals one by one, and a
    /// [`Modeller`](super::Modeller) takes a block as a whole.
    #[must_use]
    pub fn in_groups_of(self, size: usize) -> Self {
        Self { group: Some(size), ..self }
    }

    fn new(kind: Kind, scale: impl Into<Symbol>) -> Self {
        Self { kind, scale: scale.into(), weight: 1.0.into(), group: None }
    }

    /// Checks it for so many residuals.
    pub(super) fn check(&self, name: &str, count: usize) -> Result<(), Error> {
        let wrong = |item: &str, value, requirement: &str| {
            let item = format!("the {item} of the loss of {name}");
            Err(Error::Value { item, value, requirement: requirement.into() })
        };
        if let Some(size) = self.group.filter(|&size| size == 0 || !count.is_multiple_of(size)) {
            let requirement = format!("a divisor of their number, {count}");
            return wrong("group size", size as f64, &requirement);
        }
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

    /// A [`Program`](crate::Program) has no symbols outside its closures.
    pub(crate) fn check_constant(&self, count: usize) -> Result<(), Error> {
        if self.scale.as_constant().and(self.weight.as_constant()).is_none() {
            return Err(Error::Modelling(
                "the loss of a program must be given plain numbers".into(),
            ));
        }
        self.check("the residuals", count)
    }

    /// Replaces each group `r` by `r̃`. Groups have this size unless the loss has its own.
    pub(crate) fn shrink<T: AsReal>(&self, residuals: &mut [T], size: usize) {
        if self.kind == Kind::Squares && self.weight.as_constant() == Some(1.0) {
            return;
        }
        let [scale, weight] = [self.scale, self.weight].map(|symbol| {
            let traced = (&symbol as &dyn Any).downcast_ref::<T::Real>().copied();
            traced.unwrap_or_else(|| symbol.as_constant().unwrap_or(f64::NAN).into())
        });
        let size = if self.kind == Kind::Squares { 1 } else { self.group.unwrap_or(size).max(1) };
        let shrink_each = |residuals: &mut [T]| {
            for group in residuals.chunks_mut(size) {
                let squared_length = group.iter().map(|it| it.to_real() * it.to_real()).sum();
                let factor = self.kind.factor(scale, weight, squared_length);
                group.iter_mut().for_each(|it| *it = T::from_real(factor * it.to_real()));
            }
        };
        let is_whole = |&(count, width): &(usize, usize)| {
            count * width == residuals.len() && width.is_multiple_of(size)
        };
        let Some((count, width)) = residuals.first().and_then(|&it| row_shape(it)).filter(is_whole)
        else {
            return shrink_each(residuals);
        };
        let plain = residuals.to_vec();
        map_rows(&plain, count, residuals, |row, residuals| {
            (0..width).for_each(|k| residuals[k] = row.entry(|i| i * width + k));
            shrink_each(residuals);
        });
    }
}

/// Half the sum of the squares. Residuals that were traced once for many rows stay so.
pub(crate) fn half_squares(mut residuals: &[Symbol]) -> Symbol {
    let mut sum = Symbol::from(0.0);
    while let Some(&first) = residuals.first() {
        let shape = row_shape(first).filter(|(count, width)| count * width <= residuals.len());
        let (count, width) = shape.unwrap_or((1, 1));
        let (own, rest) = residuals.split_at(count * width);
        sum += match shape {
            Some(_) => sum_rows(own, count, |row| {
                (0..width).map(|k| row.entry(|i| i * width + k).powi(2)).sum()
            }),
            None => first * first,
        };
        residuals = rest;
    }
    sum * 0.5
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
