//! The models of the fits, with their gradients.

use std::f64::consts::PI;

/// Returns a model's value for one input, and writes its gradient if that is wanted.
pub type Model = fn(&[f64], f64, Option<&mut [f64]>) -> f64;

pub fn saturation(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let decay = (-b[1] * x).exp();
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[1.0 - decay, b[0] * x * decay]);
    }
    b[0] * (1.0 - decay)
}

pub fn damped_decay(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let below = b[1] + b[2] * x;
    let value = (-b[0] * x).exp() / below;
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[-x * value, -value / below, -x * value / below]);
    }
    value
}

pub fn two_decays(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let (slow, fast) = ((-b[3] * x).exp(), (-b[4] * x).exp());
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[1.0, slow, fast, -b[1] * x * slow, -b[2] * x * fast]);
    }
    b[0] + b[1] * slow + b[2] * fast
}

pub fn cubic_ratio(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let below = 1.0 + x * (b[4] + x * (b[5] + x * b[6]));
    let value = (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / below;
    if let Some(gradient) = gradient {
        let powers = [1.0, x, x * x, x * x * x].map(|power| power / below);
        gradient[..4].copy_from_slice(&powers);
        gradient[4..].copy_from_slice(&powers.map(|power| -value * power)[1..]);
    }
    value
}

pub fn power(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let power = x.powf(b[1]);
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[power, b[0] * power * x.ln()]);
    }
    b[0] * power
}

pub fn inverse_root(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let root = (1.0 + 2.0 * b[1] * x).sqrt().recip();
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[1.0 - root, b[0] * x * root.powi(3)]);
    }
    b[0] * (1.0 - root)
}

pub fn arctangent(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let (shifted, square) = (x - b[3], PI * ((x - b[3]).powi(2) + b[2] * b[2]));
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[1.0, -x, -shifted / square, -b[2] / square]);
    }
    b[0] - b[1] * x - (b[2] / shifted).atan() / PI
}

pub fn quadratic_ratio(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let (above, below) = (x * (x + b[1]), x * (x + b[2]) + b[3]);
    let value = b[0] * above / below;
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[
            above / below,
            b[0] * x / below,
            -value * x / below,
            -value / below,
        ]);
    }
    value
}

pub fn thermistor(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let rate = (x + b[2]).recip();
    let growth = (b[1] * rate).exp();
    let value = b[0] * growth;
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[growth, value * rate, -value * b[1] * rate * rate]);
    }
    value
}

pub fn sigmoid(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let decay = (b[1] - b[2] * x).exp();
    let logarithm = (1.0 + decay).ln();
    let share = (-logarithm / b[3]).exp();
    let (value, slope) = (b[0] * share, decay / (1.0 + decay) / b[3]);
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[
            share,
            -value * slope,
            value * slope * x,
            value * logarithm / (b[3] * b[3]),
        ]);
    }
    value
}

pub fn peak(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let z = (x - b[2]) / b[1];
    let bell = (-0.5 * z * z).exp() / b[1];
    let value = b[0] * bell;
    if let Some(gradient) = gradient {
        gradient.copy_from_slice(&[bell, value * (z * z - 1.0) / b[1], value * z / b[1]]);
    }
    value
}

pub fn two_peaks(b: &[f64], x: f64, gradient: Option<&mut [f64]>) -> f64 {
    let decay = (-b[1] * x).exp();
    let (first, second) = ((x - b[3]) / b[4], (x - b[6]) / b[7]);
    let bells = [(-first * first).exp(), (-second * second).exp()];
    if let Some(gradient) = gradient {
        let slopes = [2.0 * b[2] * bells[0] * first / b[4], 2.0 * b[5] * bells[1] * second / b[7]];
        gradient[..2].copy_from_slice(&[decay, -b[0] * x * decay]);
        gradient[2..5].copy_from_slice(&[bells[0], slopes[0], slopes[0] * first]);
        gradient[5..].copy_from_slice(&[bells[1], slopes[1], slopes[1] * second]);
    }
    b[0] * decay + b[2] * bells[0] + b[5] * bells[1]
}
