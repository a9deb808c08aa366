//! A filter accepts a point whose violation is lower by a hair, from which the main iteration fails
//! again at once. Restoration must therefore also cut the violation by a fixed factor (Wächter and
//! Biegler 2006, §3.3). We count from where the previous phase ended, if that is lower: otherwise
//! the two iterations can undo each other's work for ever, as they do on an infeasible problem.

use serde::{Deserialize, Serialize};

use crate::{Safeguard, Safeguards, Scalar};

/// Their `κ_resto`.
const REDUCTION: f64 = 0.9;

/// The violation at which the latest phase ended, unless its point was feasible.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RestorationProgress<T>(Option<T>);

impl<T: Scalar> RestorationProgress<T> {
    /// The factor by which restoration must cut this violation.
    pub fn reduction(&self, allowed: Safeguards, violation: T) -> T {
        if !allowed.contains(Safeguard::RestorationProgress) {
            return T::one();
        }
        T::of(REDUCTION) * self.0.map_or(T::one(), |ended| (ended / violation).min(T::one()))
    }

    /// Notes where a phase has ended.
    pub fn record(&mut self, violation: T, is_feasible: bool) {
        self.0 = (!is_feasible).then_some(violation);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phase_must_get_further_than_the_one_before() {
        let mut rule = RestorationProgress::default();
        let target =
            |rule: &RestorationProgress<f64>, from| from * rule.reduction(Safeguards::ALL, from);
        assert_eq!(target(&rule, 10.0), 9.0);
        rule.record(5.0, false);
        assert_eq!([target(&rule, 10.0), target(&rule, 2.0)], [4.5, 1.8]);
        assert_eq!(rule.reduction(Safeguards::NONE, 10.0), 1.0);
        rule.record(1e-9, true);
        assert_eq!(target(&rule, 10.0), 9.0);
    }
}
