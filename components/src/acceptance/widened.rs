//! A second chance, under the first test's ceiling.

use std::any::Any;

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{
    AcceptanceTest, Candidate, Error, Fault, Formulation, Measures, Merit, Scalar, Subject, Trial,
    Verdict,
};

/// Takes what the first test takes and, below that test's ceiling, what the second does. With a
/// [`Funnel`](super::Funnel) and a [`Filter`](super::Filter), it is the filter mechanism that Gould
/// and Toint (2010) wish for: the funnel still bounds the violation, and each step that only the
/// filter takes adds to the filter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Widened<A, B> {
    first: A,
    second: B,
}

impl<A, B> Widened<A, B> {
    /// Lets `second` widen what `first` accepts.
    pub fn new(first: A, second: B) -> Self {
        Self { first, second }
    }
}

impl<T: Scalar, A: AcceptanceTest<T>, B: AcceptanceTest<T>> AcceptanceTest<T> for Widened<A, B> {
    fn judge(&self, trial: &Trial<T>) -> Verdict {
        match self.first.judge(trial) {
            Verdict::Rejected(fault)
                if fault != Fault::Ceiling && self.second.judge(trial).is_accepted() =>
            {
                Verdict::Accepted(Merit::Filter)
            }
            verdict => verdict,
        }
    }

    fn start(&mut self, first: &Candidate<T>) {
        self.first.start(first);
        self.second.start(first);
    }

    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        match (self.first.judge(trial), self.second.judge(trial)) {
            (Verdict::Rejected(_), Verdict::Accepted(own)) => self.second.accept(trial, own),
            _ => self.first.accept(trial, merit),
        }
    }

    fn abandon(&mut self, point: &Candidate<T>) {
        self.first.abandon(point);
        self.second.abandon(point);
    }

    fn admits(&self, point: &Candidate<T>) -> bool {
        self.first.admits(point)
    }

    fn shortest_fraction(&self, trial: &Trial<T>) -> T {
        self.first.shortest_fraction(trial).min(self.second.shortest_fraction(trial))
    }

    fn needs_derivatives(&self) -> bool {
        self.first.needs_derivatives() || self.second.needs_derivatives()
    }

    fn view(&self, point: &Candidate<T>) -> Measures<T> {
        self.first.view(point)
    }

    fn ceiling(&self) -> Option<T> {
        self.first.ceiling()
    }

    fn filter_size(&self) -> usize {
        self.first.filter_size() + self.second.filter_size()
    }

    fn corners(&self) -> Vec<Measures<T>> {
        [self.first.corners(), self.second.corners()].concat()
    }

    fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>> {
        self.first.barring_entry(trial)
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.second.add_figures(figures);
        self.first.add_figures(figures);
    }

    fn shared(&self) -> Option<&dyn Any> {
        self.first.shared().or(self.second.shared())
    }

    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        self.first.shared_mut().or(self.second.shared_mut())
    }

    fn validate(&self) -> Result<(), Error> {
        self.first.validate().and_then(|()| self.second.validate())
    }

    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        self.first
            .suits(formulation, subject)
            .and_then(|()| self.second.suits(formulation, subject))
    }
}

#[cfg(test)]
mod tests {
    use sievopt_framework::testing::Scenario;

    use super::*;
    use crate::acceptance::{Filter, Funnel, Switching};

    #[test]
    fn the_filter_takes_a_step_once_and_never_above_the_funnel() {
        let mut test =
            Widened::new(<Funnel>::default(), <Filter>::default().switching(Switching::Never));
        // The objective was to fall and rose, but the violation has halved.
        let poor = Scenario::new((1.0, 0.5), (2.0, 0.25)).unwrap().predicting(1.0, 0.5);
        test.start(&poor.trial().current);
        assert!(!test.first.judge(&poor.trial()).is_accepted());
        assert_eq!(test.judge(&poor.trial()), Verdict::Accepted(Merit::Filter));
        test.accept(&poor.trial(), Merit::Filter);
        assert_eq!((test.filter_size(), test.ceiling()), (1, Some(1.0)));

        let back = Scenario::new((2.0, 0.25), (1.0, 0.5)).unwrap().predicting(100.0, 0.0);
        assert_eq!(test.judge(&back.trial()), Verdict::Rejected(Fault::Objective));
        let wide = Scenario::new((2.0, 0.25), (0.0, 1.5)).unwrap();
        assert_eq!(test.judge(&wide.trial()), Verdict::Rejected(Fault::Ceiling));
    }
}
