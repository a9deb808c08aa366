//! A radius that follows the steps down as well as up.

use sievopt_framework::{
    Error, Merit, Outcome, Radii, RadiusContext, RadiusPolicy, Scalar, Verdict,
};

use crate::parameters::component;

component! {
    /// Halves the radius unless the step needs it, so that the samples of an interpolation model stay at
    /// the distance of its steps (after Powell 2009). A step that is taken for its violation is rated by
    /// the ratio of that.
    pub struct PowellRadius<T: Scalar = f64> {
        /// `Δ₀`.
        initial: f64 = 0.5 => POSITIVE,
        /// After a step that is taken, the radius is at least that step. From this ratio on, it is at
        /// least twice the step.
        good_ratio: f64 = 0.7 => UNIT_INTERVAL,
        /// After a rejected step it is half the step, but at least this fraction of what it was.
        least_shrinkage: f64 = 0.1 => FRACTION,
    }
    state: T;
}

impl<T: Scalar> RadiusPolicy<T> for PowellRadius<T> {
    fn start(&mut self, _: &RadiusContext<T>) {
        self.state = T::of(self.initial);
    }

    fn radii(&self) -> Radii<T> {
        Radii::new(self.state)
    }

    fn update(&mut self, outcome: &Outcome<T>) {
        let ratio = match outcome.verdict {
            Verdict::Accepted(Merit::Violation) => outcome.violation_ratio,
            _ => outcome.ratio,
        };
        let (half, radius, length) = (T::of(0.5), self.state, outcome.length);
        self.state = match outcome.verdict.is_accepted() {
            true if ratio >= T::of(self.good_ratio) => (half * radius).max(length + length),
            true => (half * radius).max(length),
            false => (half * length.min(radius)).max(T::of(self.least_shrinkage) * radius),
        };
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::Fault;

    use super::*;

    fn after(verdict: Verdict, ratio: f64, length: f64) -> f64 {
        let mut radius = PowellRadius::default().initial(1.0);
        radius.start(&RadiusContext::new(0.0));
        radius.update(&Outcome::new(verdict, ratio, length));
        radius.radii().trusted
    }

    #[test]
    fn even_a_good_step_lowers_the_radius_if_it_is_short() {
        let taken = Verdict::Accepted(Merit::Objective);
        let radii = [(0.9, 1.0), (0.5, 1.0), (0.9, 0.01)].map(|it| after(taken, it.0, it.1));
        assert_eq!(radii, [2.0, 1.0, 0.5]);
    }

    #[test]
    fn a_poor_step_is_halved_but_the_radius_does_not_collapse() {
        let rejected = Verdict::Rejected(Fault::Objective);
        assert_eq!([0.5, 1e-9].map(|length| after(rejected, -1.0, length)), [0.25, 0.1]);
    }
}
