//! The quadratic that fits the samples with the least change in its Hessian.
//!
//! Powell (2004) interpolates with the least Frobenius norm of that change, by solving a system whose
//! matrix has the entries `(sᵢᵀsⱼ)²`. That matrix is also the covariance of the values, if the change is
//! a random matrix. Read so, it takes two more terms: `b (sᵢᵀsⱼ)³` for the third derivatives, and `ν` for
//! noise. Then a distant sample counts for less, any number of samples can be used, noise is averaged,
//! and the gradient has a standard error. With `b = ν = 0` it is Powell's model. Each function gets
//! the pair `(b, ν)` under which its values are likeliest (Patterson and Thompson 1971).

use std::iter::zip;

use sievopt_framework::vector::{add_scaled, all_finite, dot};

use super::cholesky::Cholesky;

/// The pairs `(b, ν)` for an ordinary function, and for one that is nearly quadratic. These and the rest
/// are ours, and were chosen on small CUTEst problems.
const SMOOTH: [(f64, f64); 2] = [(3e-2, 0.0), (3e-7, 0.0)];
/// Those that are tried as well where there is noise.
const NOISY: [(f64, f64); 3] = [(3e-3, 1e-7), (3e-3, 1e-3), (3e-3, 1.0)];
/// The terms beyond the third add this fraction of its variance, for each sample by itself.
const HIGHER_TERMS: f64 = 0.1;
/// The pairs are compared only with this many samples more than a linear model needs.
const LEAST_SURPLUS: usize = 3;
/// It makes the gradient zero in a direction that has no sample.
const RIDGE: f64 = 1e-10;

/// An entry of a model's gradient.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slope {
    /// The estimate.
    pub value: f64,
    /// Its standard error. It is infinite unless there are more samples than variables.
    pub error: f64,
}

/// The factors of one set of samples, which serve every function that is known at them.
#[derive(Clone, Debug)]
pub struct Interpolator {
    variables: usize,
    displacements: Vec<f64>,
    systems: Vec<System>,
}

/// The factors for one pair `(b, ν)`.
#[derive(Clone, Debug)]
struct System {
    covariance: Cholesky,
    /// The columns of `L⁻¹S`, where `S` has the samples as its rows, and the factor of their Gram matrix.
    columns: Vec<Vec<f64>>,
    normal: Cholesky,
    /// The diagonal of that matrix's inverse.
    variances: Vec<f64>,
    log_determinant: f64,
}

/// A fit under one system.
struct Fit<'a> {
    system: &'a System,
    gradient: Vec<f64>,
    /// `L⁻¹` times what the gradient leaves of the values.
    residuals: Vec<f64>,
    keeps_hessian: bool,
    /// Minus twice the logarithm of its likelihood.
    deviance: f64,
}

impl Interpolator {
    /// `displacements` holds one sample after another, and none for the centre.
    pub fn new(variables: usize, displacements: Vec<f64>, is_noisy: bool) -> Self {
        let samples: Vec<_> = displacements.chunks_exact(variables.max(1)).collect();
        let products: Vec<Vec<_>> = (1..)
            .zip(&samples)
            .map(|(end, a)| samples[..end].iter().map(|b| dot(a, b)).collect())
            .collect();
        let count = match is_noisy {
            _ if samples.len() < variables + LEAST_SURPLUS => 1,
            false => SMOOTH.len(),
            true => SMOOTH.len() + NOISY.len(),
        };
        let pairs = SMOOTH.into_iter().chain(NOISY).take(count);
        let systems = pairs.map(|pair| System::new(variables, &samples, &products, pair)).collect();
        Self { variables, displacements, systems }
    }

    /// The gradient of a function that has changed by these amounts from the centre to the samples.
    ///
    /// `hessian` is a dense symmetric matrix, which is updated. If the values are likelier without it, it
    /// is forgotten first, so that a wild value does not spoil the models for good. With none, the model
    /// is linear, and allows for curvature only in the weights of its samples.
    ///
    /// # Panics
    /// If `changes` or `hessian` has the wrong length.
    pub fn fit(&self, changes: &[f64], hessian: Option<&mut [f64]>) -> Vec<Slope> {
        let (size, surplus) = (self.variables, changes.len().saturating_sub(self.variables));
        let samples = || self.displacements.chunks_exact(size.max(1));
        let remainders = hessian.as_deref().map(|hessian| {
            let curvature =
                |s| zip(hessian.chunks(size), s).map(|(row, it)| it * dot(row, s)).sum::<f64>();
            zip(changes, samples())
                .map(|(change, s)| change - 0.5 * curvature(s))
                .collect::<Vec<_>>()
        });
        let kept = remainders.as_deref().map(|values| (values, true));
        let forgotten = (surplus > 0 || kept.is_none()).then_some((changes, false));
        let fits = kept.into_iter().chain(forgotten).flat_map(|(values, keeps_hessian)| {
            self.systems.iter().map(move |system| system.fit(values, keeps_hessian))
        });
        let is_finite = |fit: &Fit| all_finite(&fit.gradient) && fit.deviance < f64::INFINITY;
        let Some(mut fit) = fits.filter(is_finite).min_by(|a, b| a.deviance.total_cmp(&b.deviance))
        else {
            return vec![Slope { value: 0.0, error: f64::INFINITY }; size];
        };
        let variance = if surplus > 0 {
            dot(&fit.residuals, &fit.residuals) / surplus as f64
        } else {
            f64::INFINITY
        };
        if let Some(hessian) = hessian {
            if !fit.keeps_hessian {
                hessian.fill(0.0);
            }
            fit.system.covariance.backward(&mut fit.residuals);
            for (weight, sample) in zip(&fit.residuals, samples()) {
                for (row, entry) in zip(hessian.chunks_mut(size), sample) {
                    add_scaled(row, 2.0 * weight * entry, sample);
                }
            }
            if !all_finite(hessian) {
                hessian.fill(0.0);
            }
        }
        let slope = |(value, own): (f64, &f64)| Slope { value, error: (variance * own).sqrt() };
        zip(fit.gradient, &fit.system.variances).map(slope).collect()
    }
}

impl System {
    fn new(variables: usize, samples: &[&[f64]], products: &[Vec<f64>], pair: (f64, f64)) -> Self {
        let (third, noise) = pair;
        let covariance = Cholesky::new(samples.len(), |row, column| {
            let product = products[row][column];
            // Every change has the noise of the centre, and its own.
            let own =
                if row == column { HIGHER_TERMS * third * product.powi(3) + noise } else { 0.0 };
            product * product * (1.0 + third * product) + noise + own
        });
        let column = |index: usize| {
            let mut column: Vec<_> = samples.iter().map(|sample| sample[index]).collect();
            covariance.forward(&mut column);
            column
        };
        let columns: Vec<_> = (0..variables).map(column).collect();
        let normal = Cholesky::new(variables, |row, column| {
            dot(&columns[row], &columns[column]) + if row == column { RIDGE } else { 0.0 }
        });
        let variance = |index: usize| {
            let mut unit = vec![0.0; variables];
            unit[index] = 1.0;
            normal.forward(&mut unit);
            dot(&unit, &unit)
        };
        let variances = (0..variables).map(variance).collect();
        let log_determinant = covariance.log_determinant() + normal.log_determinant();
        Self { covariance, columns, normal, variances, log_determinant }
    }

    /// Generalised least squares for the gradient.
    fn fit(&self, values: &[f64], keeps_hessian: bool) -> Fit<'_> {
        let mut residuals = values.to_vec();
        self.covariance.forward(&mut residuals);
        let mut gradient: Vec<_> = self.columns.iter().map(|it| dot(it, &residuals)).collect();
        self.normal.solve(&mut gradient);
        zip(&self.columns, &gradient)
            .for_each(|(it, &slope)| add_scaled(&mut residuals, -slope, it));
        let surplus = values.len().saturating_sub(gradient.len()).max(1) as f64;
        let deviance = surplus * dot(&residuals, &residuals).ln() + self.log_determinant;
        Fit { system: self, gradient, residuals, keeps_hessian, deviance }
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::vector::irregular;

    use super::*;

    /// Some samples in two variables, and a function's changes at them.
    fn sampled(count: usize, function: impl Fn(usize, f64, f64) -> f64) -> (Vec<f64>, Vec<f64>) {
        let entry = |it: usize| irregular::<f64>(it) * irregular::<f64>(it + 500).abs().powi(3);
        let samples: Vec<_> = (0..2 * count).map(entry).collect();
        let changes =
            samples.chunks(2).enumerate().map(|(it, s)| function(it, s[0], s[1])).collect();
        (samples, changes)
    }

    fn quadratic(_: usize, a: f64, b: f64) -> f64 {
        a - 2.0 * b + 500.0 * a * a + 3.0 * a * b + b * b
    }

    #[test]
    fn an_ill_conditioned_quadratic_is_recovered_whatever_was_believed_before() {
        for first in [0.0, 1e30] {
            let ((samples, changes), mut hessian) = (sampled(9, quadratic), [first; 4]);
            let slopes = Interpolator::new(2, samples, false).fit(&changes, Some(&mut hessian));
            assert!((slopes[0].value - 1.0).abs() < 1e-3 && (slopes[1].value + 2.0).abs() < 1e-3);
            let errors = zip(hessian, [1000.0, 3.0, 3.0, 2.0]).map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f64::max) < 1e-2, "{hessian:?}");
        }
    }

    #[test]
    fn as_many_samples_as_variables_give_a_linear_model_of_unknown_error() {
        let mut hessian = [0.0; 4];
        let interpolator = Interpolator::new(2, vec![1.0, 0.0, 0.0, 0.5], false);
        let slopes = interpolator.fit(&[3.0, 1.0], Some(&mut hessian));
        assert!((slopes[0].value - 3.0).abs() < 1e-8 && (slopes[1].value - 2.0).abs() < 1e-8);
        assert!(slopes[0].error.is_infinite() && hessian.iter().all(|it| it.abs() < 1e-8));
    }

    #[test]
    fn noise_is_averaged_and_shows_in_the_error() {
        let noisy = |it: usize, a: f64, b: f64| a - 2.0 * b + 0.05 * irregular::<f64>(it + 99);
        let (samples, changes) = sampled(30, noisy);
        let slope =
            |is_noisy| Interpolator::new(2, samples.clone(), is_noisy).fit(&changes, None)[0];
        let (averaged, plain) = (slope(true), slope(false));
        assert!((averaged.value - 1.0).abs() < (3.0 * averaged.error).min(0.05), "{averaged:?}");
        assert!((averaged.value - 1.0).abs() < (plain.value - 1.0).abs(), "{plain:?}");
    }
}
