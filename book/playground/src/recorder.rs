//! An acceptance test that records each trial, with the test's state at that moment.

use std::any::Any;
use std::sync::mpsc::Sender;

use sievopt::acceptance::Penalty;
use sievopt::observation::Figures;
use sievopt::testing::Scenario;
use sievopt::{
    AcceptanceTest, Candidate, Error, Formulation, Measures, Merit, Step, Subject, Trial, Verdict,
};

/// Enough to place a boundary well within a pixel.
const BISECTIONS: usize = 16;

/// A trial, and a copy of the test as it was when it judged it.
pub struct Judgement {
    pub x: [f64; 2],
    pub test: Box<dyn AcceptanceTest>,
    /// The `ν` that a merit function used, which it may have raised for this trial.
    pub penalty: Option<f64>,
    current: Measures,
    step: Step,
    predicted: Measures,
    fraction: f64,
}

impl Judgement {
    /// For each violation, the highest objective in `low..=high` at which this trial would have been
    /// taken, or `low` if there is none. It asks the test, so it knows no test's rule; it relies only
    /// on a lower objective never being worse.
    pub fn boundary(&self, violations: &[f64], [low, high]: [f64; 2]) -> Result<Vec<f64>, Error> {
        let current = (self.current.objective, self.current.violation);
        let mut scenario = Scenario::new(current, current)?;
        scenario.step.clone_from(&self.step);
        let mut trial = scenario.trial();
        (trial.predicted, trial.fraction) = (self.predicted, self.fraction);
        let highest = |&violation: &f64| {
            let (mut taken, mut refused) = (low, high);
            for _ in 0..BISECTIONS {
                let objective = f64::midpoint(taken, refused);
                trial.candidate.measures = Measures { objective, violation };
                let is_taken = self.test.judge(&trial).is_accepted();
                *(if is_taken { &mut taken } else { &mut refused }) = objective;
            }
            taken
        };
        Ok(violations.iter().map(highest).collect())
    }
}

/// Leaves every decision to `inner`, and sends out a [`Judgement`] for each trial.
pub struct Recorder<A> {
    pub inner: A,
    pub judgements: Sender<Judgement>,
}

macro_rules! forward {
    ($(fn $name:ident(&self $(, $argument:ident: $kind:ty)*) $(-> $output:ty)?;)*) => {$(
        fn $name(&self $(, $argument: $kind)*) $(-> $output)? {
            self.inner.$name($($argument),*)
        }
    )*};
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide the inner test's own method")]
impl<A: AcceptanceTest + Clone + 'static> AcceptanceTest for Recorder<A> {
    fn judge(&self, trial: &Trial) -> Verdict {
        let mut afterwards = self.inner.clone();
        afterwards.accept(trial, Merit::Objective);
        let penalty = afterwards.shared().and_then(|state| state.downcast_ref::<Penalty>());
        // With no one listening, the verdict is still needed.
        _ = self.judgements.send(Judgement {
            x: [trial.candidate.point.x[0], trial.candidate.point.x[1]],
            test: Box::new(self.inner.clone()),
            penalty: penalty.map(|penalty| penalty.0),
            current: trial.current.measures,
            step: trial.step.clone(),
            predicted: trial.predicted,
            fraction: trial.fraction,
        });
        self.inner.judge(trial)
    }

    fn start(&mut self, first: &Candidate) {
        self.inner.start(first);
    }

    fn accept(&mut self, trial: &Trial, merit: Merit) {
        self.inner.accept(trial, merit);
    }

    fn abandon(&mut self, point: &Candidate) {
        self.inner.abandon(point);
    }

    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        self.inner.shared_mut()
    }

    forward! {
        fn admits(&self, point: &Candidate) -> bool;
        fn shortest_fraction(&self, trial: &Trial) -> f64;
        fn needs_derivatives(&self) -> bool;
        fn view(&self, point: &Candidate) -> Measures;
        fn ceiling(&self) -> Option<f64>;
        fn filter_size(&self) -> usize;
        fn corners(&self) -> Vec<Measures>;
        fn barring_entry(&self, trial: &Trial) -> Option<Vec<f64>>;
        fn shared(&self) -> Option<&dyn Any>;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
        fn suits(&self, formulation: &Formulation<f64>, subject: Subject) -> Result<(), Error>;
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use sievopt::acceptance::{Funnel, MeritFunction};

    use super::*;

    /// A step from `(f, h) = (0, 1)` that is predicted to end at `h = 0`, with this decrease in `f`.
    fn judgement(inner: impl AcceptanceTest + Clone + 'static, decrease: f64) -> Judgement {
        let (judgements, receiver) = channel();
        let scenario = Scenario::new((0.0, 1.0), (0.0, 0.5)).unwrap().predicting(decrease, 1.0);
        let mut trial = scenario.trial();
        let mut point = trial.candidate.point.clone();
        point.x.push(0.0);
        trial.candidate.point = &point;
        let mut recorder = Recorder { inner, judgements };
        recorder.start(&trial.current);
        recorder.judge(&trial);
        receiver.try_recv().unwrap()
    }

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-3), "{found:?}");
    }

    #[test]
    fn a_merit_function_takes_what_is_below_a_line_of_slope_minus_its_penalty() {
        let merit = judgement(<MeritFunction>::default().initial_penalty(3.0), 1.0);
        assert_near(&merit.boundary(&[0.0, 1.0, 2.0], [-9.0, 9.0]).unwrap(), &[3.0, 0.0, -3.0]);
    }

    #[test]
    fn the_penalty_is_the_one_that_was_raised_for_the_trial() {
        let merit = judgement(<MeritFunction>::default().violation_share(0.5), -4.0);
        assert_eq!(merit.penalty, Some(8.0));
    }

    #[test]
    fn a_funnel_asks_for_a_decrease_only_of_an_f_step_and_takes_nothing_outside() {
        let boundary = |decrease| {
            judgement(<Funnel>::default(), decrease).boundary(&[1.4, 1.6], [-9.0, 9.0]).unwrap()
        };
        assert_near(&boundary(5.0), &[-0.5, -9.0]);
        assert_near(&boundary(0.0), &[9.0, -9.0]);
    }
}
