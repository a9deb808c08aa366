//! A box that is narrow where the model is curved.

use std::iter::zip;

use serde::{Deserialize, Serialize};
use sievopt_framework::vector::norm_1;
use sievopt_framework::{Error, Formulation, Norm, NormContext, Scalar, Shape};

use crate::parameters::component;

component! {
    /// `max |vᵢ| / wᵢ`, where the widths `wᵢ` tend to `Bᵢᵢ^(-1/2)` over its median, for the model's matrix
    /// `B`. They move gradually, and only after as many models as there are variables, since the matrix
    /// may be a rough estimate that has to be learnt first. The rule is ours. Violations are measured in l1.
    pub struct ScaledBoxNorm<T: Scalar = f64> {
        /// The fraction of the way to its target that the logarithm of a width goes, with each model.
        rate: f64 = 0.3 => UNIT_INTERVAL,
        /// No width is more than this multiple of the median, or less than its reciprocal.
        widest: f64 = 400.0 => AT_LEAST_ONE,
    }
    state: Widths<T>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Widths<T> {
    widths: Vec<T>,
    /// How many models it has seen.
    models: usize,
}

impl<T: Scalar> Norm<T> for ScaledBoxNorm<T> {
    fn length(&self, step: &[T]) -> T {
        let widths = self.state.widths.iter().copied().chain(std::iter::repeat(T::one()));
        zip(step, widths).map(|(entry, width)| entry.abs() / width).fold(T::zero(), T::max)
    }

    fn violation(&self, violations: &[T]) -> T {
        norm_1(violations)
    }

    fn shape(&self) -> Shape {
        Shape::Other
    }

    fn start(&mut self) {
        self.state = Widths::default();
    }

    fn update(&mut self, context: &NormContext<T>) {
        let mut diagonal = vec![T::zero(); context.point.x.len()];
        super::add_band(context.quadratic, 0, &mut diagonal);
        self.state.models += 1;
        if self.state.models <= diagonal.len() {
            return;
        }
        self.state.widths.resize(diagonal.len(), T::one());
        let targets: Vec<_> = diagonal.iter().map(|it| -0.5 * it.as_f64().abs().ln()).collect();
        let mut sorted = targets.clone();
        sorted.sort_by(f64::total_cmp);
        let Some(&median) = sorted.get(sorted.len() / 2).filter(|it| it.is_finite()) else {
            return;
        };
        let ((lower, upper), most) = (context.formulation.bounds(), self.widest.ln());
        for (index, (width, target)) in zip(&mut self.state.widths, targets).enumerate() {
            let (old, target) = (width.as_f64().ln(), (target - median).clamp(-most, most));
            // A wider box than the bounds would only hide this variable's share of a step.
            let new = (old + self.rate * (target - old))
                .exp()
                .min((upper[index] - lower[index]).as_f64());
            *width = if new.is_normal() { T::of(new) } else { *width };
        }
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>) -> Result<(), Error> {
        formulation.require_jacobian("a scaled box")
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::SparseMatrix;
    use sievopt_framework::testing::{Rig, Sample};

    use super::*;

    #[test]
    fn the_box_narrows_gradually_along_the_stiff_variable() {
        let (mut rig, mut norm) =
            (Rig::new(Sample::Unconstrained).unwrap(), ScaledBoxNorm::default().rate(0.5));
        rig.quadratic.hessian =
            SparseMatrix::from_triplets(2, 2, &[(0, 0, 1e4), (1, 1, 1.0)]).unwrap();
        for _ in 0..3 {
            assert_eq!(norm.length(&[1.0, 0.0]), 1.0);
            norm.update(&NormContext::new(rig.formulation(), &rig.point, &rig.quadratic));
        }
        assert!((norm.length(&[1.0, 0.0]) - 10.0).abs() < 1e-9);
        assert_eq!(norm.length(&[0.0, 1.0]), 1.0);
    }
}
