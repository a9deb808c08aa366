//! Typical magnitudes are estimated at the start, and the estimate can be wrong. So it is made again
//! when a method is slow or at rest. If it has changed much, the method starts again from the
//! current point, in the new scaling. The rule is ours, and its limit was chosen on CUTEst.

use serde::{Deserialize, Serialize};

use crate::problem::oracle::Oracle;
use crate::problem::scaling::Scaling;
use crate::{Method, Safeguard, Scalar, Workspace};

/// How often one method's problem is scaled again.
const MOST_RESCALINGS: u32 = 3;

/// Counts them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rescaling(u32);

impl Rescaling {
    /// Scales the problem again at the current point, if its magnitudes have grown or, for a method
    /// that `has_stagnated`, shrunk. Returns whether it did.
    pub fn apply<T: Scalar>(
        &mut self,
        oracle: &mut Oracle<T>,
        work: &mut Workspace<T>,
        method: &dyn Method<T>,
        has_stagnated: bool,
    ) -> bool {
        let is_allowed = oracle.options.scaling
            && oracle.options.estimated_factors
            && !oracle.formulation.is_matrix_free()
            && !method.supplies_derivatives()
            && oracle.evaluator().allows(Safeguard::Rescaling);
        if !is_allowed || self.0 >= MOST_RESCALINGS || work.point.x.is_empty() {
            return false;
        }
        let (old, formulation) = (oracle.formulation.scaling.clone(), &*oracle.formulation);
        // A variable that rests on a bound of zero says nothing of its magnitude.
        let (lower, upper) = formulation.bounds();
        let value = |(index, &x): (usize, &T)| {
            let is_bounded = lower[index].is_zero() || upper[index].is_zero();
            let rests = is_bounded && x.abs() <= formulation.tolerance() * formulation.size(index);
            if rests { T::zero() } else { x.abs() * old.variables[index] }
        };
        let values: Vec<_> = work.point.x.iter().enumerate().map(value).collect();
        old.undo(&mut work.point);
        oracle.formulation.rescale(Scaling::clear);
        let mut logarithms = oracle.estimate_sizes(&work.point, &values, method);
        for ((logarithm, value), size) in logarithms.iter_mut().zip(values).zip(&old.sizes) {
            // A function that has gone flat in a variable does not make that variable large.
            let [value, size] = [value, *size].map(|it| it.as_f64().log2());
            *logarithm = if logarithm.is_nan() { size } else { logarithm.min(value.max(size)) };
        }
        let new = oracle.choose_scaling(work, &logarithms, method.subject());
        let is_outdated = old.is_outdated_by(&new, has_stagnated);
        oracle.adopt(if is_outdated { new } else { old }, &mut work.point);
        self.0 += u32::from(is_outdated);
        is_outdated && oracle.evaluator().fire(Safeguard::Rescaling)
    }
}
