//! What libm lacks of the special functions and their derivatives, in forms that keep their digits
//! in the tails. Equations are those of Abramowitz and Stegun, *Handbook of Mathematical Functions*.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

/// `1 / √(2π)`.
const DENSITY_AT_ZERO: f64 = 0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2;
/// Below this, [`FRACTION_TERMS`] of the continued fraction are exact to rounding.
const NORMAL_TAIL: f64 = -4.0;
const FRACTION_TERMS: u32 = 40;
/// From here on, the series with the Bernoulli numbers `B₂` to `B₁₄` are exact to rounding.
const ASYMPTOTIC_RANGE: f64 = 12.0;
const BERNOULLI: [f64; 7] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];

/// `height × exp(-rate x²)`, and its derivative.
pub(super) fn bell(x: f64, height: f64, rate: f64) -> (f64, f64) {
    let value = height * (-rate * x * x).exp();
    (value, if value == 0.0 { 0.0 } else { -2.0 * rate * x * value })
}

/// The standard normal density, and its derivative.
pub(super) fn normal_density(x: f64) -> (f64, f64) {
    bell(x, DENSITY_AT_ZERO, 0.5)
}

pub(super) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

pub(super) fn ln_normal_cdf(x: f64) -> f64 {
    match x {
        ..NORMAL_TAIL => -0.5 * x * x + DENSITY_AT_ZERO.ln() - (mills_excess(x) - x).ln(),
        ..0.0 => normal_cdf(x).ln(),
        _ => (-normal_cdf(-x)).ln_1p(),
    }
}

/// With the inverse Mills ratio `λ = φ / Φ`, they are `λ` and `-λ (λ + x)`.
pub(super) fn ln_normal_cdf_derivatives(x: f64) -> (f64, f64) {
    if x < NORMAL_TAIL {
        let excess = mills_excess(x);
        return (excess - x, (x - excess) * excess);
    }
    let ratio = normal_density(x).0 / normal_cdf(x);
    (ratio, if ratio == 0.0 { 0.0 } else { -ratio * (ratio + x) })
}

/// `λ + x` in the lower tail, where the sum would cancel, from the continued fraction 26.2.14.
fn mills_excess(x: f64) -> f64 {
    (1..=FRACTION_TERMS).rev().fold(0.0, |rest, term| f64::from(term) / (rest - x))
}

/// It is undefined below zero, so that no step can jump over a pole.
pub(super) fn ln_gamma(x: f64) -> f64 {
    if x < 0.0 { f64::NAN } else { libm::lgamma(x) }
}

/// The digamma and trigamma functions for `x >= 0`, by the recurrences 6.3.5 and 6.4.6 and then the
/// series 6.3.18 and 6.4.12.
pub(super) fn ln_gamma_derivatives(x: f64) -> (f64, f64) {
    let (mut x, mut digamma, mut trigamma) = (x.abs(), 0.0, 0.0);
    while x < ASYMPTOTIC_RANGE {
        digamma -= x.recip();
        trigamma += x.recip().powi(2);
        x += 1.0;
    }
    let (inverse, mut first, mut second) = (x.recip(), 0.0, 0.0);
    for (index, number) in BERNOULLI.iter().enumerate().rev() {
        first = (first + number / (2 * index + 2) as f64) * inverse * inverse;
        second = (second + number) * inverse * inverse;
    }
    (digamma + x.ln() - 0.5 * inverse - first, trigamma + inverse * (1.0 + 0.5 * inverse + second))
}

/// `a - b`, which is zero for equal infinities too.
fn gap(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { a - b }
}

/// `ln(eᵃ + eᵇ)`.
pub(super) fn ln_add_exp(a: f64, b: f64) -> f64 {
    a.max(b) + (-gap(a, b).abs()).exp().ln_1p()
}

/// Its derivatives by `[a, b]` and by `[aa, ab, bb]`.
pub(super) fn ln_add_exp_derivatives(a: f64, b: f64) -> ([f64; 2], [f64; 3]) {
    let ratio = (-gap(a, b).abs()).exp();
    let (larger, smaller) = (1.0 / (1.0 + ratio), ratio / (1.0 + ratio));
    let curvature = larger * smaller;
    (if a < b { [smaller, larger] } else { [larger, smaller] }, [curvature, -curvature, curvature])
}
