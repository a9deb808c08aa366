//! Is the trial point taken?

use std::any::Any;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::observation::Figures;
use crate::{Error, Formulation, Frontier, Point, Scalar, Step, Subject};

/// Judges trial points: a filter, a funnel, a merit function or a ratio test.
///
/// The loop shows it a [`Trial`], with the objective `f` and the violation `h` before and after the
/// step, and what the model predicted. Its [`Verdict`] says why the point is taken or not, and the
/// radius policy acts on that reason. Only [`judge`](Self::judge) is required. A test with a memory
/// changes it in [`accept`](Self::accept), since a point that passed may still be dropped.
///
/// ```
/// use sievopt_framework::testing::Scenario;
/// use sievopt_framework::{AcceptanceTest, Fault, Merit, Trial, Verdict};
///
/// /// Asks for a decrease in `f + 10 h`.
/// struct FixedPenalty;
///
/// impl AcceptanceTest for FixedPenalty {
///     fn judge(&self, trial: &Trial) -> Verdict {
///         let decrease = trial.decrease();
///         let has_gained = decrease.objective + 10.0 * decrease.violation > 0.0;
///         Verdict::when(has_gained, Merit::Objective, Fault::Objective)
///     }
/// }
///
/// let from_and_to = Scenario::new((1.0, 0.5), (3.0, 0.1))?;
/// assert!(FixedPenalty.judge(&from_and_to.trial()).is_accepted());
/// # Ok::<(), sievopt_framework::Error>(())
/// ```
pub trait AcceptanceTest<T: Scalar = f64>: Send {
    /// The verdict on a trial. A point that passes may still be dropped, if a derivative there is
    /// undefined, so memory changes in [`accept`](Self::accept) and not here.
    fn judge(&self, trial: &Trial<T>) -> Verdict;

    /// Forgets the past: at the start, and whenever the measures change their meaning.
    fn start(&mut self, first: &Candidate<T>) {
        let _ = first;
    }

    /// Learns that a trial which it passed, for the given reason, is now the current point.
    fn accept(&mut self, trial: &Trial<T>, merit: Merit) {
        let _ = (trial, merit);
    }

    /// Learns that a restoration phase sets out from a point, which must not be returned to.
    fn abandon(&mut self, point: &Candidate<T>) {
        let _ = point;
    }

    /// Whether a restoration phase may end at a point. The loop also asks for less violation.
    fn admits(&self, point: &Candidate<T>) -> bool {
        let _ = point;
        true
    }

    /// The fraction of the full step below which a line search cannot expect to pass.
    fn shortest_fraction(&self, trial: &Trial<T>) -> T {
        let _ = trial;
        T::zero()
    }

    /// Whether it reads the gradient or the Jacobian of trial points.
    fn needs_derivatives(&self) -> bool {
        false
    }

    /// The measures of a point as it sees them, for observers.
    fn view(&self, point: &Candidate<T>) -> Measures<T> {
        point.measures
    }

    /// The largest violation that it allows.
    fn ceiling(&self) -> Option<T> {
        None
    }

    /// The number of entries in its filter.
    fn filter_size(&self) -> usize {
        0
    }

    /// The entries of its filter, if they are pairs.
    fn corners(&self) -> Vec<Measures<T>> {
        Vec::new()
    }

    /// The entry of its filter that bars a trial, if one does, for observers. A pair is `[h, f]`.
    fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>> {
        let _ = trial;
        None
    }

    /// State that it shares with the step computer, such as a penalty parameter. The test owns it,
    /// so checkpoints keep it; the step reads and changes it through
    /// [`StepContext::shared`](crate::StepContext::shared).
    fn shared(&self) -> Option<&dyn Any> {
        None
    }

    /// The same state, to write. Implement both or neither.
    fn shared_mut(&mut self) -> Option<&mut dyn Any> {
        None
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Checks that it can judge progress on the problem, when `subject` is being minimised.
    fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        let _ = (formulation, subject);
        Ok(())
    }
}

impl<T: Scalar> Frontier<T> {
    pub(crate) fn of(test: &impl AcceptanceTest<T>) -> Self {
        Self { corners: test.corners(), ceiling: test.ceiling() }
    }
}

/// The two measures of progress.
///
/// The objective is the function that the method minimises: `f`, a barrier function, or the
/// violation itself. In the last case, and with no constraints, the violation here is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measures<T = f64> {
    /// `f`.
    pub objective: T,
    /// `h`.
    pub violation: T,
}

/// A point with its measures.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Candidate<'a, T = f64> {
    /// Its measures.
    pub measures: Measures<T>,
    /// The point itself.
    pub point: &'a Point<T>,
    /// The problem.
    pub formulation: &'a Formulation<T>,
    /// The function being minimised.
    pub subject: Subject,
}

impl<'a, T> Candidate<'a, T> {
    /// A point of a method that minimises the objective.
    pub fn new(
        formulation: &'a Formulation<T>,
        point: &'a Point<T>,
        measures: Measures<T>,
    ) -> Self {
        Self { measures, point, formulation, subject: Subject::Lagrangian }
    }
}

/// A trial point, and what was predicted for it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a, T = f64> {
    /// The point that the step leaves.
    pub current: Candidate<'a, T>,
    /// The point that it reaches.
    pub candidate: Candidate<'a, T>,
    /// Where the iteration began, if a feasibility phase has moved on from there: the temporary
    /// pair of inexact restoration.
    pub origin: Option<Measures<T>>,
    /// The decreases that the model predicts.
    pub predicted: Measures<T>,
    /// The change in the objective that rounding alone can cause.
    pub noise: T,
    /// The full step.
    pub step: &'a Step<T>,
    /// `α`, the fraction of it that is tried; one in a trust region.
    pub fraction: T,
    /// Whether the step is within the trusted radius; always, in a line search.
    pub is_within_radius: bool,
}

impl<'a, T: Scalar> Trial<'a, T> {
    /// The full `step`, within the radius and with no noise. For a test that needs only the
    /// measures, [`Scenario`](crate::testing::Scenario) is shorter.
    pub fn new(current: Candidate<'a, T>, candidate: Candidate<'a, T>, step: &'a Step<T>) -> Self {
        Self {
            current,
            candidate,
            origin: None,
            predicted: step.predicted(T::one()),
            noise: T::zero(),
            step,
            fraction: T::one(),
            is_within_radius: true,
        }
    }

    /// The decreases achieved.
    pub fn decrease(&self) -> Measures<T> {
        let (current, candidate) = (self.current.measures, self.candidate.measures);
        Measures {
            objective: current.objective - candidate.objective,
            violation: current.violation - candidate.violation,
        }
    }

    /// `ρ`, the objective's decrease over the predicted one, with the noise added to both.
    /// It is `-∞` if no decrease is predicted.
    pub fn ratio(&self) -> T {
        quotient(self.decrease().objective + self.noise, self.predicted.objective + self.noise)
    }

    /// The violation's decrease over the predicted one; `-∞` if no decrease is predicted.
    pub fn violation_ratio(&self) -> T {
        quotient(self.decrease().violation, self.predicted.violation)
    }

    /// The same ratio for the square of the violation: `ρᶜ` of Gould and Toint (2010).
    pub fn squared_violation_ratio(&self) -> T {
        let (old, new) = (self.current.measures.violation, self.candidate.measures.violation);
        self.violation_ratio() * (old + new) / (old + (old - self.predicted.violation))
    }
}

fn quotient<T: Scalar>(actual: T, predicted: T) -> T {
    if predicted > T::zero() { actual / predicted } else { T::neg_infinity() }
}

/// An acceptance test's answer, with its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The trial point is taken.
    Accepted(Merit),
    /// It is not.
    Rejected(Fault),
}

impl Verdict {
    /// Accepted for `merit` if `condition` holds, and otherwise rejected for `fault`.
    pub fn when(condition: bool, merit: Merit, fault: Fault) -> Self {
        if condition { Self::Accepted(merit) } else { Self::Rejected(fault) }
    }

    /// Whether the trial point is taken.
    pub fn is_accepted(self) -> bool {
        matches!(self, Self::Accepted(_))
    }
}

/// Why a trial point is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merit {
    /// The objective, or a merit function, fell enough.
    Objective,
    /// The step was one for feasibility, and did well enough as such.
    Violation,
    /// It does not do well beside the current point, but does beside earlier ones.
    Filter,
}

/// Why a trial point is not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The objective, or a merit function, did not fall enough.
    Objective,
    /// The violation did not fall enough.
    Violation,
    /// An earlier point dominates it.
    Dominated,
    /// It exceeds an upper bound on the violation or on the objective.
    Ceiling,
    /// A function or a derivative is undefined there.
    Invalid,
}

impl Fault {
    /// Its name in traces and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Objective => "objective",
            Self::Violation => "violation",
            Self::Dominated => "dominated",
            Self::Ceiling => "ceiling",
            Self::Invalid => "invalid",
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl<T: Scalar, A: AcceptanceTest<T> + ?Sized> AcceptanceTest<T> for Box<A> {
    super::forward! {
        fn judge(&self, trial: &Trial<T>) -> Verdict;
        fn admits(&self, point: &Candidate<T>) -> bool;
        fn shortest_fraction(&self, trial: &Trial<T>) -> T;
        fn needs_derivatives(&self) -> bool;
        fn view(&self, point: &Candidate<T>) -> Measures<T>;
        fn ceiling(&self) -> Option<T>;
        fn filter_size(&self) -> usize;
        fn corners(&self) -> Vec<Measures<T>>;
        fn barring_entry(&self, trial: &Trial<T>) -> Option<Vec<T>>;
        fn shared(&self) -> Option<&dyn Any>;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
        fn suits(&self, formulation: &Formulation<T>, subject: Subject) -> Result<(), Error>;
    }
    super::forward! {
        fn start(&mut self, first: &Candidate<T>);
        fn accept(&mut self, trial: &Trial<T>, merit: Merit);
        fn abandon(&mut self, point: &Candidate<T>);
        fn shared_mut(&mut self) -> Option<&mut dyn Any>;
    }
}
