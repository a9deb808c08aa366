//! A radius for the objective's model, and one for the constraints'.

use serde::{Deserialize, Serialize};
use sievopt_framework::{
    Error, Fault, Merit, Outcome, Radii, RadiusContext, RadiusPolicy, Scalar, Verdict,
};

use crate::parameters::component;

component! {
    /// Keeps `Δᶠ` by the f-steps and `Δᶜ` by the c-steps. The normal step stays within `Δᶜ`, and a
    /// step with a tangential part within both (Gould and Toint 2010).
    pub struct TwoRadii<T: Scalar = f64> {
        /// The first value of each.
        initial: f64 = 10.0 => POSITIVE,
        /// `η₂`: from this ratio on, a step grows its radius.
        good_ratio: f64 = 0.9 => UNIT_INTERVAL,
        /// `η₃`: an f-step that ends below this fraction of `θmax` grows `Δᶜ` too.
        #[doc(alias = "safe_fraction")]
        safe_share: f64 = 0.5 => FRACTION,
        /// A radius grows to at least this multiple of the step.
        growth: f64 = 2.0 => AT_LEAST_ONE,
        /// It shrinks to this multiple of the step.
        shrinkage: f64 = 0.5 => FRACTION,
        /// Whether that is so; if not, it shrinks to that multiple of itself, as published.
        shrinks_to_step: bool = true,
        /// Whether `Δᶜ` grows on the ratio in `½‖c‖²`, as published, and not on that in `‖c‖`.
        squared_ratio: bool = false,
    }
    state: Pair<T>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Pair<T> {
    objective: T,
    constraints: T,
}

impl<T: Scalar> RadiusPolicy<T> for TwoRadii<T> {
    fn start(&mut self, _: &RadiusContext<T>) {
        self.state = Pair { objective: T::of(self.initial), constraints: T::of(self.initial) };
    }

    fn radii(&self) -> Radii<T> {
        let mut radii = Radii::new(self.state.objective.min(self.state.constraints));
        radii.normal = self.state.constraints;
        radii
    }

    fn update(&mut self, outcome: &Outcome<T>) {
        let Pair { objective, constraints } = &mut self.state;
        let grow = |radius: &mut T, is_due: bool| {
            if is_due {
                *radius = radius.max(T::of(self.growth) * outcome.length);
            }
        };
        let most = if self.shrinks_to_step { outcome.length } else { T::infinity() };
        let shrink = |radius: &mut T| *radius = T::of(self.shrinkage) * most.min(*radius);
        match outcome.verdict {
            Verdict::Accepted(Merit::Violation) => {
                let ratio = if self.squared_ratio {
                    outcome.squared_violation_ratio
                } else {
                    outcome.violation_ratio
                };
                grow(constraints, ratio >= T::of(self.good_ratio))
            }
            Verdict::Accepted(Merit::Filter) => shrink(objective),
            Verdict::Accepted(_) => {
                grow(objective, outcome.ratio >= T::of(self.good_ratio));
                grow(constraints, outcome.share_of_ceiling.powi(2) <= T::of(self.safe_share));
            }
            Verdict::Rejected(Fault::Objective) if outcome.is_within_radius => shrink(objective),
            Verdict::Rejected(_) => shrink(constraints),
        }
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_failure_shrinks_its_own_radius() {
        let mut policy = <TwoRadii>::default();
        policy.start(&RadiusContext::new(0.0));
        policy.update(&Outcome::new(Verdict::Rejected(Fault::Objective), -1.0, 4.0));
        assert_eq!((policy.radii().trusted, policy.radii().normal), (2.0, 10.0));
        policy.update(&Outcome::new(Verdict::Rejected(Fault::Violation), -1.0, 6.0));
        assert_eq!((policy.radii().trusted, policy.radii().normal), (2.0, 3.0));
    }

    #[test]
    fn the_published_rules_halve_the_radius_and_grow_it_on_the_squared_ratio() {
        let mut policy = <TwoRadii>::default().shrinks_to_step(false).squared_ratio(true);
        policy.start(&RadiusContext::new(0.0));
        policy.update(&Outcome::new(Verdict::Rejected(Fault::Violation), -1.0, 0.1));
        assert_eq!(policy.radii().normal, 5.0);
        let mut outcome = Outcome::new(Verdict::Accepted(Merit::Violation), 0.8, 5.0);
        outcome.squared_violation_ratio = 0.96;
        policy.update(&outcome);
        assert_eq!(policy.radii().normal, 10.0);
    }
}
