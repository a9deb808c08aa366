//! The funnel of Gould and Toint (2010).

use serde::{Deserialize, Serialize};
use sievopt_framework::{AcceptanceTest, Candidate, Error, Fault, Merit, Scalar, Trial, Verdict};

use super::{Switching, SwitchingCondition};
use crate::parameters::{FRACTION, component};

/// What an h-step must achieve, and how the funnel narrows after it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Narrowing {
    /// With `θ = ½h²`: `ρᶜ >= η₁`, then `θmax = max(κ₁ θmax, θ⁺ + κ₂(θ - θ⁺))` (Gould and Toint
    /// 2010).
    Ratio {
        /// `κ_tx1`.
        keep: f64,
        /// `κ_tx2`.
        blend: f64,
    },
    /// `h⁺ <= βw`, then `w = h⁺ + κ(w - h⁺)` (Kiessling, Leyffer and Vanaret 2024).
    Margin {
        /// `β`.
        factor: f64,
        /// `κ`.
        blend: f64,
    },
}

component! {
    /// Keeps the violation below a width that only shrinks. Inside it, an f-step must pass the
    /// ratio test on `f`; any other must make progress on the violation, and narrows the funnel.
    ///
    /// The defaults are those of funnel SQP.
    pub struct Funnel<T: Scalar = f64, S: SwitchingCondition<T> = Switching> {
        /// Which steps are f-steps.
        switching: S = S::default(),
        /// The rule for h-steps.
        narrowing: Narrowing = Narrowing::Margin { factor: 0.9999, blend: 0.5 },
        /// `η₁`, the least fraction of a predicted decrease.
        least_ratio: f64 = 0.1 => FRACTION,
        /// The first width is at least this.
        least_width: f64 = 1.0 => POSITIVE,
        /// It is also at least this multiple of the first violation.
        width_factor: f64 = 1.5 => AT_LEAST_ONE,
    }
    state: Width<T>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Width<T> {
    now: T,
    first_violation: T,
}

impl<T: Scalar, S: SwitchingCondition<T>> Funnel<T, S> {
    fn is_progress(&self, trial: &Trial<T>) -> bool {
        let (old, new) = (trial.current.measures.violation, trial.candidate.measures.violation);
        match self.narrowing {
            Narrowing::Margin { factor, .. } => {
                new <= T::of(factor) * self.state.now && old > T::zero()
            }
            Narrowing::Ratio { .. } => trial.squared_violation_ratio() >= T::of(self.least_ratio),
        }
    }

    fn narrow(&mut self, old: T, new: T) {
        let width = self.state.now;
        self.state.now = match self.narrowing {
            Narrowing::Margin { blend, .. } => new + T::of(blend) * (width - new),
            Narrowing::Ratio { keep, blend } => {
                let blended = new * new + T::of(blend) * (old * old - new * new);
                (T::of(keep) * width * width).max(blended).sqrt()
            }
        };
    }
}

impl<T: Scalar, S: SwitchingCondition<T>> AcceptanceTest<T> for Funnel<T, S> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        if trial.candidate.measures.violation > self.state.now {
            Verdict::Rejected(Fault::Ceiling)
        } else if self.switching.holds(
            trial,
            trial.current.measures.violation,
            self.state.first_violation,
        ) {
            Verdict::when(
                trial.ratio() >= T::of(self.least_ratio),
                Merit::Objective,
                Fault::Objective,
            )
        } else {
            Verdict::when(self.is_progress(trial), Merit::Violation, Fault::Violation)
        }
    }

    fn start(&mut self, first: &Candidate<T>) {
        let first_violation = first.measures.violation;
        let now = T::of(self.least_width).max(T::of(self.width_factor) * first_violation);
        self.state = Width { now, first_violation };
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        if merit == Merit::Violation {
            self.narrow(trial.current.measures.violation, trial.candidate.measures.violation);
        }
    }

    fn abandon(&mut self, point: &Candidate<T>) {
        self.narrow(point.measures.violation, point.measures.violation);
    }

    fn admits(&self, point: &Candidate<T>) -> bool {
        point.measures.violation < self.state.now
    }

    fn ceiling(&self) -> Option<T> {
        Some(self.state.now)
    }

    fn validate(&self) -> Result<(), Error> {
        let (Narrowing::Ratio { keep: first, blend } | Narrowing::Margin { factor: first, blend }) =
            self.narrowing;
        [first, blend]
            .into_iter()
            .try_for_each(|value| FRACTION.check("Funnel", "narrowing", value))?;
        self.switching.validate()?;
        self.check_parameters()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn narrowed(narrowing: Narrowing, old: f64, new: f64) -> f64 {
        let mut funnel = <Funnel>::default().narrowing(narrowing);
        funnel.state.now = 10.0;
        funnel.narrow(old, new);
        funnel.state.now
    }

    #[test]
    fn the_funnel_narrows_but_keeps_the_new_point_inside() {
        assert_eq!(narrowed(Narrowing::Margin { factor: 0.9999, blend: 0.5 }, 9.0, 2.0), 6.0);
        let ratio = Narrowing::Ratio { keep: 0.81, blend: 0.5 };
        assert_eq!(narrowed(ratio, 3.0, 1.0), 9.0);
        assert!((9.8..9.9).contains(&narrowed(ratio, 9.9, 9.8)));
    }
}
