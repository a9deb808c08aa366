//! An axis that takes any values: plotters' own fail on empty, tiny and non-finite ranges.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

const MOST_TICKS: f64 = 7.0;
/// The share of its span that a linear axis leaves free at each end.
const PADDING: f64 = 0.05;
/// The narrowest linear axis, relative to its values.
const LEAST_SPAN: f64 = 1e-6;
/// Positive values that differ by more than this factor are given a logarithmic axis.
const WIDE: f64 = 1e3;
/// Values are confined to these sizes, so that differences and logarithms are finite.
const TINY: f64 = 1e-300;
const HUGE: f64 = 1e300;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Counting,
    /// With a place for zero at the low end, if a value needs it.
    Decades {
        has_zero: bool,
    },
    Doublings,
}

/// Values beyond either end are drawn at that end.
#[derive(Clone)]
pub struct Axis {
    pub label: &'static str,
    scale: Scale,
    /// The ends; on a logarithmic axis, their exponents.
    low: f64,
    high: f64,
}

impl Axis {
    pub fn counting(label: &'static str, most: u64) -> Self {
        Self { label, scale: Scale::Counting, low: 0.0, high: most.max(1) as f64 }
    }

    /// From 0 to a little above 1.
    pub fn share(label: &'static str) -> Self {
        Self { label, scale: Scale::Linear, low: 0.0, high: 1.0 + PADDING / 2.0 }
    }

    /// From 1 to beyond `most`, in powers of two.
    pub fn ratios(label: &'static str, most: f64) -> Self {
        let high = most.clamp(2.0, HUGE).log2() * (1.0 + PADDING);
        Self { label, scale: Scale::Doublings, low: 0.0, high }
    }

    pub fn logarithmic(label: &'static str, values: impl Iterator<Item = f64> + Clone) -> Self {
        let has_zero = values.clone().any(|value| value == 0.0);
        let exponents = values.filter(|&value| value > 0.0).map(|value| value.max(TINY).log10());
        let (low, high) = extent(exponents);
        let (low, high) = ((low - PADDING).floor(), (high + PADDING).ceil());
        let gap = if has_zero { ((high - low) / MOST_TICKS).ceil() } else { 0.0 };
        Self { label, scale: Scale::Decades { has_zero }, low: low - gap, high }
    }

    /// Linear, unless the values are positive and of very different sizes.
    pub fn fitting(label: &'static str, values: impl Iterator<Item = f64> + Clone) -> Self {
        let (low, high) = extent(values.clone());
        if low >= 0.0 && high > WIDE * extent(values.clone().filter(|&value| value > 0.0)).0 {
            return Self::logarithmic(label, values);
        }
        let least = if high == low { low.abs().max(1.0) } else { LEAST_SPAN * low.abs() };
        let room = PADDING * (high - low).max(least).max(TINY);
        Self { label, scale: Scale::Linear, low: low - room, high: high + room }
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&self.position(value))
    }

    /// Where a value lies, from zero at one end to one at the other.
    pub(super) fn share_of(&self, value: f64) -> f64 {
        ((self.position(value) - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn position(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear | Scale::Counting => value,
            Scale::Decades { .. } => value.max(0.0).log10(),
            Scale::Doublings => value.max(0.0).log2(),
        }
    }

    fn value(&self, position: f64) -> f64 {
        match self.scale {
            Scale::Linear | Scale::Counting => position,
            Scale::Decades { .. } => 10_f64.powf(position),
            Scale::Doublings => position.exp2(),
        }
    }

    /// The distance between ticks: 1, 2 or 5 times a power of ten.
    fn spacing(&self) -> f64 {
        let least = (self.high - self.low) / MOST_TICKS;
        let unit = 10_f64.powf(least.log10().floor());
        let round = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit >= least);
        let spacing = round.unwrap_or(10.0) * unit;
        if self.scale == Scale::Linear { spacing } else { spacing.max(1.0) }
    }
}

/// The least and the greatest of the finite values; zeros if there are none.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite()).map(|value| value.clamp(-HUGE, HUGE));
    finite.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        first + (self.share_of(*value) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        let spacing = self.spacing();
        let zero = (self.scale == Scale::Decades { has_zero: true }).then_some(0.0);
        let low = self.low + zero.map_or(0.0, |_| spacing / 2.0);
        let ticks = (low / spacing).ceil() as i64..=(self.high / spacing).floor() as i64;
        let ticks = ticks.map(|tick| self.value(tick as f64 * spacing));
        // A power of ten can underflow.
        zero.into_iter().chain(ticks.filter(|&tick| Some(tick) != zero)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.value(self.low)..self.value(self.high)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        /// Larger numbers, and finer ticks, are written with exponents.
        const PLAIN_DIGITS: f64 = 6.0;
        let (size, fineness) = (value.abs().log10().floor(), self.spacing().log10().floor());
        match self.scale {
            _ if *value == 0.0 => "0".into(),
            Scale::Decades { .. } => format!("{value:.0e}"),
            Scale::Doublings if size >= PLAIN_DIGITS => format!("{value:.0e}"),
            Scale::Counting | Scale::Doublings => format!("{value:.0}"),
            Scale::Linear if size < PLAIN_DIGITS && fineness > -PLAIN_DIGITS => {
                format!("{value:.0$}", -fineness as usize)
            }
            Scale::Linear => format!("{value:.0$e}", (size - fineness) as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use plotters::coord::ranged1d::BoldPoints;

    use super::*;

    #[test]
    fn any_two_values_give_a_few_distinct_ticks() {
        let sizes = [0.0, 5e-324, 1e-20, 1.0, 1.0 + f64::EPSILON, 17.0, f64::MAX, f64::INFINITY];
        let values: Vec<f64> = sizes.iter().flat_map(|&it| [it, -it]).chain([f64::NAN]).collect();
        for pair in values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])) {
            for axis in
                [Axis::fitting("", pair.into_iter()), Axis::logarithmic("", pair.into_iter())]
            {
                let ticks = axis.key_points(BoldPoints(10));
                let mut labels: Vec<_> = ticks.iter().map(|tick| axis.format_ext(tick)).collect();
                labels.dedup();
                assert!((2..=8).contains(&ticks.len()), "{pair:?}: {ticks:?}");
                assert_eq!(labels.len(), ticks.len(), "{pair:?}: {labels:?}");
                assert!((0..=100).contains(&axis.map(&pair[0], (0, 100))));
            }
        }
    }
}
