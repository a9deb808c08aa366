//! How long may the next step be?

use crate::observation::Figures;
use crate::{Error, Fault, Scalar, Verdict};

/// Keeps a trust-region radius, a regularisation weight, or the fraction of its step that a line
/// search tries.
///
/// The loop reads [`radii`](Self::radii) before each step, and reports each trial's [`Outcome`]: the
/// verdict, the ratio of the actual to the predicted decrease, and the step's length. A rejection must
/// lead to a shorter step, or the loop would try the same point again.
///
/// ```
/// use sievopt_framework::{Outcome, Radii, RadiusContext, RadiusPolicy};
///
/// /// Twice a step that was taken, and a quarter of one that was not.
/// struct FollowTheStep(f64);
///
/// impl RadiusPolicy for FollowTheStep {
///     fn start(&mut self, _: &RadiusContext) {
///         self.0 = 1.0;
///     }
///
///     fn radii(&self) -> Radii {
///         Radii::new(self.0)
///     }
///
///     fn update(&mut self, outcome: &Outcome) {
///         self.0 = outcome.length * if outcome.verdict.is_accepted() { 2.0 } else { 0.25 };
///     }
/// }
///
/// assert!(sievopt_framework::testing::check_radius_policy(FollowTheStep(1.0)).is_ok());
/// ```
pub trait RadiusPolicy<T: Scalar = f64>: Send {
    /// Returns to the initial radius. A line search calls it for each new direction.
    fn start(&mut self, context: &RadiusContext<T>);

    /// The limits on the next step.
    fn radii(&self) -> Radii<T>;

    /// Responds to a trial.
    fn update(&mut self, outcome: &Outcome<T>);

    /// Whether it sets this field of the [`Radii`] in a way of its own.
    fn sets(&self, control: Control) -> bool {
        let _ = control;
        false
    }

    /// Adds its own columns and counters to traces and results. Only observers ask.
    fn add_figures(&self, figures: &mut Figures) {
        let _ = figures;
    }

    /// Checks the parameters.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// A field of the [`Radii`] that only some policies set, and only some step computers read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// [`Radii::relaxed`].
    Relaxed,
    /// [`Radii::weight`].
    Weight,
}

/// Where a radius policy starts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RadiusContext<T = f64> {
    /// `‖x‖₂`; zero in a line search.
    pub size: T,
}

impl<T> RadiusContext<T> {
    /// At a point of this size.
    pub fn new(size: T) -> Self {
        Self { size }
    }
}

/// The limits on a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radii<T = f64> {
    /// `Δ`, within which the model is trusted. In a line search, `α`; zero ends the search.
    pub trusted: T,
    /// `τΔ`, up to which a step may go if the model is convex.
    pub relaxed: T,
    /// `Δᶜ`, within which the linearised constraints are trusted.
    pub normal: T,
    /// `σ`, the weight of a regularisation term that keeps the step short in place of a radius.
    pub weight: Option<T>,
}

impl<T: Scalar> Radii<T> {
    /// One radius for all three purposes.
    pub fn new(radius: T) -> Self {
        Self { trusted: radius, relaxed: radius, normal: radius, weight: None }
    }

    /// A regularisation weight, and no radius: a step of any length counts as within it.
    pub fn regularised(weight: T) -> Self {
        Self { weight: Some(weight), ..Self::new(T::infinity()) }
    }
}

/// How a trial went.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome<T = f64> {
    /// What the acceptance test said.
    pub verdict: Verdict,
    /// `ρ`: the decrease in the objective over the predicted one; `-∞` for an invalid trial.
    pub ratio: T,
    /// The same for the violation.
    pub violation_ratio: T,
    /// The same for the square of the violation.
    pub squared_violation_ratio: T,
    /// The length of the step.
    pub length: T,
    /// `α`, the fraction of the full step that was tried; one in a trust region.
    pub fraction: T,
    /// Whether its length is within the trusted radius.
    pub is_within_radius: bool,
    /// The fraction of the step at which a parabola through the two values has its minimum.
    pub interpolated: T,
    /// The trial's violation over the most that the acceptance test allows.
    #[doc(alias = "fraction_of_upper_bound")]
    pub share_of_ceiling: T,
    /// The fraction of the step below which the acceptance test expects to accept nothing.
    pub shortest_fraction: T,
}

impl<T: Scalar> Outcome<T> {
    /// An outcome with the same ratio for both measures, and a step within the radius.
    pub fn new(verdict: Verdict, ratio: T, length: T) -> Self {
        Self {
            verdict,
            ratio,
            violation_ratio: ratio,
            squared_violation_ratio: ratio,
            length,
            fraction: T::one(),
            is_within_radius: true,
            interpolated: T::zero(),
            share_of_ceiling: T::zero(),
            shortest_fraction: T::zero(),
        }
    }

    pub(crate) fn invalid(length: T, is_within_radius: bool) -> Self {
        let verdict = Verdict::Rejected(Fault::Invalid);
        Self { is_within_radius, ..Self::new(verdict, T::neg_infinity(), length) }
    }
}

impl<T: Scalar, R: RadiusPolicy<T> + ?Sized> RadiusPolicy<T> for Box<R> {
    super::forward! {
        fn radii(&self) -> Radii<T>;
        fn sets(&self, control: Control) -> bool;
        fn add_figures(&self, figures: &mut Figures);
        fn validate(&self) -> Result<(), Error>;
    }
    super::forward! {
        fn start(&mut self, context: &RadiusContext<T>);
        fn update(&mut self, outcome: &Outcome<T>);
    }
}
