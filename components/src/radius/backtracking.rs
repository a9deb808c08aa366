//! The step lengths of a line search.

use sievopt_framework::{Error, Outcome, Radii, RadiusContext, RadiusPolicy, Scalar};

use crate::parameters::component;

component! {
    /// Tries the full step and then ever shorter ones, and gives up below `α_min` (Wächter and
    /// Biegler 2005, (18)).
    pub struct Backtracking<T: Scalar = f64> {
        /// The factor on `α` after a rejection.
        factor: f64 = 0.5 => FRACTION,
        /// `γ_α`: the search ends at this fraction of the shortest step that can be expected to pass.
        safety: f64 = 0.05 => UNIT_INTERVAL,
        /// It ends at this `α` in any case.
        least_fraction: f64 = 1e-14 => FRACTION,
    }
    state: T;
}

impl<T: Scalar> RadiusPolicy<T> for Backtracking<T> {
    fn start(&mut self, _: &RadiusContext<T>) {
        self.state = T::one();
    }

    fn radii(&self) -> Radii<T> {
        Radii::new(self.state)
    }

    fn update(&mut self, outcome: &Outcome<T>) {
        let next = self.state * T::of(self.factor);
        let least =
            (T::of(self.safety) * outcome.shortest_fraction).max(T::of(self.least_fraction));
        self.state = match outcome.verdict.is_accepted() {
            true => T::one(),
            false if next < least => T::zero(),
            false => next,
        };
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::{Fault, Verdict};

    use super::*;

    #[test]
    fn the_search_halves_and_ends_below_the_shortest_step() {
        let mut policy = <Backtracking>::default().safety(0.5);
        let mut outcome = Outcome::new(Verdict::Rejected(Fault::Dominated), 0.0, 1.0);
        outcome.shortest_fraction = 0.4;
        policy.start(&RadiusContext::new(0.0));
        let fractions = [(); 3].map(|()| {
            policy.update(&outcome);
            policy.radii().trusted
        });
        assert_eq!(fractions, [0.5, 0.25, 0.0]);
    }
}
