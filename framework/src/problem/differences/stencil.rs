//! Three points beside `x`, and the slope of the cubic through them and `x`.

use crate::Scalar;
use crate::vector::clamp;

/// Offsets, in steps. The last is irrational, so that rounded values cannot lie on a line by
/// falling on a lattice, and hide their noise.
const CENTRAL: [f64; 3] = [1.0, -1.0, std::f64::consts::SQRT_2];
const ONE_SIDED: [f64; 3] = [1.0, 2.0, std::f64::consts::PI];
/// A step resolves a function if the cubic term is below this fraction of the lower terms.
const RESOLUTION: f64 = 1e-3;

/// Where points may lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Either,
    Above,
    Below,
}

/// The values that one variable takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stencil<T> {
    centre: T,
    pub points: [T; 3],
}

impl<T: Scalar> Stencil<T> {
    /// Central if the bounds allow, or else one-sided and shortened to fit. `None` if there is no
    /// room for three distinct points.
    pub fn new(centre: T, (lower, upper): (T, T), step: T, side: Side) -> Option<Self> {
        let above = if side == Side::Below { T::zero() } else { upper - centre };
        let below = if side == Side::Above { T::zero() } else { centre - lower };
        let (room, sign) = if above >= below { (above, T::one()) } else { (below, -T::one()) };
        let (offsets, step) = if above.min(below) >= step * T::of(CENTRAL[2]) {
            (CENTRAL, step)
        } else {
            (ONE_SIDED, step.min(room / T::of(ONE_SIDED[2])))
        };
        let points =
            offsets.map(|offset| clamp(centre + sign * step * T::of(offset), lower, upper));
        let [a, b, c] = points;
        let is_distinct = a != b && b != c && a != c && !points.contains(&centre);
        (is_distinct && points.iter().all(|point| point.is_finite()))
            .then_some(Self { centre, points })
    }

    /// The derivative of a function with the value `base` at the centre, by Newton's divided
    /// differences. Each value has this `noise`, or else its rounding. `None` if it is not finite.
    pub fn estimate(&self, base: T, values: [T; 3], noise: T) -> Option<Estimate> {
        let (centre, base) = (self.centre.as_f64(), base.as_f64());
        // The offsets are those of the rounded points, in units of the first.
        let step = self.points[0].as_f64() - centre;
        let [_, b, c] = self.points.map(|point| (point.as_f64() - centre) / step);
        let rises = values.map(|value| (value.as_f64() - base) / step);
        let (first, to_b, to_c) = (rises[0], rises[1] / b, rises[2] / c);
        let (second, second_to_c) = ((to_b - first) / (b - 1.0), (to_c - first) / (c - 1.0));
        let third = b * (second_to_c - second) / (c - b);
        let slope = first - second + third;

        let weights = [
            b * c / ((1.0 - b) * (1.0 - c)),
            c / (b * (b - 1.0) * (b - c)),
            b / (c * (c - 1.0) * (c - b)),
        ];
        let amplification = weights.iter().map(|weight| weight.abs()).sum::<f64>() / step.abs();
        let size = values.iter().fold(base.abs(), |most, value| most.max(value.as_f64().abs()));
        let rounding = (0.5 * T::epsilon().as_f64() * amplification * size)
            .max(amplification * noise.as_f64());
        (slope.is_finite() && rounding.is_finite()).then_some(Estimate {
            slope,
            truncation: third.abs(),
            rounding,
            curvature: (2.0 * second / step).abs(),
            is_flat: rises == [0.0; 3],
            is_resolved: third.abs() <= RESOLUTION * (slope.abs() + second.abs()),
        })
    }
}

/// A derivative, and what is known of its error.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The derivative.
    pub slope: f64,
    /// The cubic term: the error of the second-order formula, or else the function's noise.
    pub(super) truncation: f64,
    /// The effect of rounding each value once, or of the noise that it is known to have.
    pub(super) rounding: f64,
    /// The size of the second derivative.
    pub(super) curvature: f64,
    /// Every value was the same.
    pub(super) is_flat: bool,
    /// The function looks smooth at this step.
    pub(super) is_resolved: bool,
}

impl Estimate {
    /// Its error, from truncation and rounding together.
    pub fn error(&self) -> f64 {
        self.truncation + self.rounding
    }

    /// Whether a shorter step could do better.
    pub(super) fn is_truncated(&self) -> bool {
        self.truncation > 2.0 * self.rounding
    }
}
