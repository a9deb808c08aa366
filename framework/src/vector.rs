//! Arithmetic on slices, for components.

use crate::Scalar;

/// Independent partial sums let the compiler vectorise a reduction, in a fixed order.
const LANES: usize = 4;

/// `aᵀb`.
#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) =
        (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut sums = [T::zero(); LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    a_rest.iter().zip(b_rest).fold(sum, |sum, (&a, &b)| sum + a * b)
}

/// `target += factor * vector`.
#[inline]
pub fn add_scaled<T: Scalar>(target: &mut [T], factor: T, vector: &[T]) {
    target.iter_mut().zip(vector).for_each(|(target, &value)| *target += factor * value);
}

/// `target = factor * vector`.
#[inline]
pub fn set_scaled<T: Scalar>(target: &mut [T], factor: T, vector: &[T]) {
    target.iter_mut().zip(vector).for_each(|(target, &value)| *target = factor * value);
}

/// `target *= factor`.
#[inline]
pub fn scale<T: Scalar>(target: &mut [T], factor: T) {
    target.iter_mut().for_each(|target| *target *= factor);
}

/// `‖vector‖₁`.
#[inline]
pub fn norm_1<T: Scalar>(vector: &[T]) -> T {
    vector.iter().fold(T::zero(), |sum, value| sum + value.abs())
}

/// `‖vector‖₂`.
#[inline]
pub fn norm_2<T: Scalar>(vector: &[T]) -> T {
    dot(vector, vector).sqrt()
}

/// `‖vector‖∞`, ignoring NaN.
#[inline]
pub fn norm_infinity<T: Scalar>(vector: &[T]) -> T {
    vector.iter().fold(T::zero(), |most, value| if value.abs() > most { value.abs() } else { most })
}

/// The value in `[lower, upper]` nearest to `value`.
#[inline]
pub fn clamp<T: Scalar>(value: T, lower: T, upper: T) -> T {
    let value = if value < lower { lower } else { value };
    if value > upper { upper } else { value }
}

/// Whether no entry is NaN or infinite.
#[inline]
pub fn all_finite<T: Scalar>(vector: &[T]) -> bool {
    vector.iter().fold(true, |finite, value| finite & value.is_finite())
}

/// Entry `index` of a fixed, irregular sequence with sizes in `[½, 1]` and both signs.
///
/// It breaks symmetry where a random vector would, and keeps runs repeatable.
#[doc(alias = "pseudo_random")]
pub fn irregular<T: Scalar>(index: usize) -> T {
    let mut bits = (index as u64).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let size = 0.5 + (bits >> 40) as f64 / (1u64 << 25) as f64;
    T::of(if bits & (1 << 39) == 0 { size } else { -size })
}
