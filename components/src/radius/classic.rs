//! One radius, steered by the ratio.

use sievopt_framework::{
    Error, Merit, Outcome, Radii, RadiusContext, RadiusPolicy, Scalar, Verdict,
};

use crate::parameters::component;

component! {
    /// Grows the radius after a very successful step, and shrinks it below the length of a poor one
    /// (Conn, Gould and Toint 2000, (6.1.5) and §17.1). A step that is taken for its violation counts
    /// as very successful.
    pub struct ClassicRadius<T: Scalar = f64> {
        /// `Δ₀`.
        initial: f64 = 1.0 => POSITIVE,
        /// `Δ₀` is also at least this multiple of `‖x‖₂`. That saves iterations from a good start,
        /// and is less reliable from a poor one.
        #[doc(alias = "initial_fraction")]
        initial_share: f64 = 0.0 => NON_NEGATIVE,
        /// `η₂`: from this ratio on, a step is very successful.
        good_ratio: f64 = 0.9 => UNIT_INTERVAL,
        /// `γ₂`: the radius then becomes at least this multiple of the step.
        growth: f64 = 2.0 => AT_LEAST_ONE,
        /// `γ₁`: after a poor step it becomes this multiple of the step.
        shrinkage: f64 = 0.25 => FRACTION,
        /// `γ₀`: if the objective rose, interpolation may lower that multiple to this.
        least_shrinkage: f64 = 0.0625 => FRACTION,
        /// Whether a poor step leaves the radius at `γ₀Δ` or more, however short it was (Gould and
        /// Toint 2003, Step 6; Sainvitu and Toint 2006, (2.11)).
        bounded_shrinkage: bool = false,
    }
    state: T;
}

impl<T: Scalar> RadiusPolicy<T> for ClassicRadius<T> {
    fn start(&mut self, context: &RadiusContext<T>) {
        let relative = T::of(self.initial_share) * context.size;
        self.state =
            T::of(self.initial).max(if relative.is_finite() { relative } else { T::zero() });
    }

    fn radii(&self) -> Radii<T> {
        Radii::new(self.state)
    }

    fn update(&mut self, outcome: &Outcome<T>) {
        match outcome.verdict {
            Verdict::Accepted(Merit::Objective) if outcome.ratio < T::of(self.good_ratio) => {}
            Verdict::Accepted(Merit::Objective | Merit::Violation) => {
                self.state = self.state.max(T::of(self.growth) * outcome.length);
            }
            _ => {
                let mut factor = T::of(self.shrinkage);
                if outcome.ratio <= T::zero() {
                    factor = outcome.interpolated.max(T::of(self.least_shrinkage)).min(factor);
                }
                let least = T::of(self.least_shrinkage) * self.state;
                let shrunk = factor * outcome.length.min(self.state);
                self.state = if self.bounded_shrinkage { shrunk.max(least) } else { shrunk };
            }
        }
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
        let mut radius = ClassicRadius::default();
        radius.start(&RadiusContext::new(0.0));
        radius.update(&Outcome::new(verdict, ratio, length));
        radius.radii().trusted
    }

    #[test]
    fn only_a_long_and_very_successful_step_grows_the_radius() {
        let taken = Verdict::Accepted(Merit::Objective);
        assert_eq!(
            [after(taken, 0.95, 1.0), after(taken, 0.95, 0.1), after(taken, 0.5, 1.0)],
            [2.0, 1.0, 1.0]
        );
    }

    #[test]
    fn the_first_radius_can_follow_the_size_of_the_point() {
        let mut radius = ClassicRadius::default().initial_share(0.5);
        let radii = [1.0, 30.0, f64::INFINITY].map(|size| {
            radius.start(&RadiusContext::new(size));
            radius.radii().trusted
        });
        assert_eq!(radii, [1.0, 15.0, 1.0]);
    }

    #[test]
    fn a_rejected_step_is_cut_off() {
        let rejected = Verdict::Rejected(Fault::Objective);
        assert_eq!([after(rejected, 0.001, 0.5), after(rejected, -3.0, 0.5)], [0.125, 0.03125]);
    }

    #[test]
    fn bounded_shrinkage_keeps_the_radius_in_the_published_interval() {
        let radii = [1e-9, 0.5, 1.0].map(|length| {
            let mut radius = ClassicRadius::default().bounded_shrinkage(true);
            radius.start(&RadiusContext::new(0.0));
            radius.update(&Outcome::new(Verdict::Rejected(Fault::Objective), 0.001, length));
            radius.radii().trusted
        });
        assert_eq!(radii, [0.0625, 0.125, 0.25]);
    }
}
