//! Steps beyond the trust region.

use serde::{Deserialize, Serialize};
use sievopt_framework::{
    Control, Error, Merit, Outcome, Radii, RadiusContext, RadiusPolicy, Scalar, Verdict,
};

use crate::parameters::{component, is_default};

component! {
    /// How `τ` moves. The defaults are FILTRANE's.
    pub struct Relaxation {
        /// `τ₀`, which holds until the first rejection.
        initial: f64 = 1e20 => AT_LEAST_ONE,
        /// `τ` grows no further than this.
        most_factor: f64 = 1000.0 => AT_LEAST_ONE,
        /// The factor on `τ` after a step that passes the ratio test.
        after_success: f64 = 2.0 => AT_LEAST_ONE,
        /// The factor on `τ` after a step that only the filter takes.
        after_filter: f64 = 0.5 => POSITIVE,
        /// A rejection sets `τ` to one, or so that the next step may be this fraction of the rejected one.
        after_rejection: f64 = 0.0 => BELOW_ONE,
    }
}

/// Lets a step of a convex model reach `τΔ`. A rejection sets `τ` to one, and the inner policy hears
/// only of steps within `Δ` (Gould and Toint 2003, (2.3) and Steps 5 and 6).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relaxed<R> {
    #[serde(default)]
    relaxation: Relaxation,
    inner: R,
    /// `τ`.
    #[serde(default, skip_serializing_if = "is_default")]
    state: f64,
}

impl<R> Relaxed<R> {
    /// Relaxes a policy.
    pub fn new(inner: R, relaxation: Relaxation) -> Self {
        Self { relaxation, inner, state: 0.0 }
    }
}

impl<T: Scalar, R: RadiusPolicy<T>> RadiusPolicy<T> for Relaxed<R> {
    fn start(&mut self, context: &RadiusContext<T>) {
        self.state = self.relaxation.initial;
        self.inner.start(context);
    }

    fn radii(&self) -> Radii<T> {
        let mut radii = self.inner.radii();
        radii.relaxed = radii.trusted * T::of(self.state);
        radii
    }

    fn update(&mut self, outcome: &Outcome<T>) {
        let Relaxation { most_factor, after_success, after_filter, .. } = self.relaxation;
        let factor = match outcome.verdict {
            Verdict::Rejected(_) => 0.0,
            Verdict::Accepted(Merit::Filter) => after_filter,
            Verdict::Accepted(_) => after_success,
        };
        // With τ at one already, only the inner policy can keep a rejected step from coming again.
        let is_stuck = self.state <= 1.0 && !outcome.verdict.is_accepted();
        self.state = (self.state * factor).min(most_factor.max(self.state)).max(1.0);
        if !outcome.verdict.is_accepted() && !outcome.is_within_radius {
            let relaxation = (outcome.length / self.inner.radii().trusted).as_f64();
            self.state = (self.relaxation.after_rejection * relaxation).min(most_factor).max(1.0);
        }
        if outcome.is_within_radius || is_stuck {
            self.inner.update(outcome);
        }
    }

    fn sets(&self, control: Control) -> bool {
        control == Control::Relaxed || self.inner.sets(control)
    }

    fn validate(&self) -> Result<(), Error> {
        self.relaxation.check_parameters()?;
        self.inner.validate()
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::Fault;

    use super::*;
    use crate::radius::ClassicRadius;

    #[test]
    fn a_long_rejected_step_restricts_the_next_but_keeps_the_radius() {
        let mut policy = Relaxed::<ClassicRadius>::default();
        policy.start(&RadiusContext::new(0.0));
        assert_eq!(policy.radii().relaxed, 1e20);
        let mut outcome = Outcome::new(Verdict::Rejected(Fault::Dominated), -1.0, 50.0);
        outcome.is_within_radius = false;
        policy.update(&outcome);
        assert_eq!(policy.radii(), Radii::new(1.0));
        policy.update(&Outcome::new(Verdict::Accepted(Merit::Objective), 0.5, 1.0));
        assert_eq!((policy.radii().trusted, policy.radii().relaxed), (1.0, 2.0));
    }
}
