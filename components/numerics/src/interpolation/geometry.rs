//! How well the samples span the trust region.

use sievopt_framework::vector::{add_scaled, dot, irregular, norm_2, scale};

use super::cholesky::Cholesky;

/// Keeps the matrix regular when some direction has no sample.
const RIDGE: f64 = 1e-9;
const INVERSE_ITERATIONS: usize = 12;

/// `Λ`, the factor by which errors in the values can grow in a linear model's gradient, and the unit
/// direction in which they do. `displacements` holds one sample after another.
///
/// It is the reciprocal of the least singular value of the samples (Conn, Scheinberg and Vicente 2009).
/// A sample beyond the region is divided by its squared length, as its error grows with that.
#[doc(alias = "geometry")]
pub fn poisedness(variables: usize, displacements: &[f64]) -> (f64, Vec<f64>) {
    let mut gram = vec![0.0; variables * variables];
    for sample in displacements.chunks(variables.max(1)) {
        let weight = dot(sample, sample).max(1.0).powi(-2);
        for (row, &entry) in gram.chunks_mut(variables).zip(sample) {
            add_scaled(row, weight * entry, sample);
        }
    }
    let ridge = |row, column| if row == column { RIDGE } else { 0.0 };
    let factor =
        Cholesky::new(variables, |row, column| gram[row * variables + column] + ridge(row, column));
    let mut direction: Vec<f64> =
        (0..variables).map(|it| irregular(displacements.len() + it)).collect();
    let mut growth = 0.0;
    for _ in 0..INVERSE_ITERATIONS {
        factor.solve(&mut direction);
        growth = norm_2(&direction);
        scale(&mut direction, growth.recip());
    }
    (growth.sqrt(), direction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axes_are_well_poised_unless_they_are_far_or_near() {
        let of_axes = |length| poisedness(2, &[length, 0.0, 0.0, length]).0;
        for (length, expected) in [(1.0, 1.0), (10.0, 10.0), (0.1, 10.0)] {
            assert!((of_axes(length) - expected).abs() < 1e-5, "{length}");
        }
    }

    #[test]
    fn samples_on_a_line_call_for_one_across_it() {
        let (growth, direction) = poisedness(2, &[0.6, 0.8, -0.3, -0.4]);
        assert!(growth > 1e4 && dot(&direction, &[0.6, 0.8]).abs() < 1e-6);
    }
}
