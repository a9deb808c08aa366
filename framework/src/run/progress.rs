//! Tells, after each iteration, whether a method has come to rest. It decides no status.

use serde::{Deserialize, Serialize};

use crate::black_box::noise::DEVIATIONS;
use crate::safeguards::polishing;
use crate::success::feasibility::rounding;
use crate::success::residuals::Residuals;
use crate::vector::norm_2;
use crate::{Formulation, Goal, Scalar, Status, StepKind, Subject, Workspace};

/// A method stagnates if a window of this many iterations gets no further than the window before.
const WINDOW: u32 = 50;
/// Variables that have grown by this factor may be running off.
const OUTGROWN: f64 = 1e4;

/// A method on a black box is at rest once this many steps, and two more for each variable,
/// have promised nothing beyond its noise or rounding, with no gain beyond that meanwhile. It is ours.
const HIDDEN_STEPS: usize = 5;

/// What a method's latest iteration calls for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    Continue,
    /// It has gone on for another window.
    Slow,
    /// Its variables have grown, and may be running off.
    Grown,
    /// The first-order test, or the method's own stopping rule, is met.
    Converged,
    /// It can get no further.
    Stagnated,
    /// A limit or an error has stopped it.
    Stopped(Status),
    /// It needs this many bytes for a factorisation, and cannot have them.
    OutOfMemory(usize),
}

/// The progress of one method since it began.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(super) struct Progress<T> {
    previous: Option<Residuals<T>>,
    /// The least cost, violation and KKT residual in this window, and in the one before.
    least: [Option<[T; 3]>; 2],
    iterations: u32,
    /// The largest scaled variable at the latest checkup.
    extent: T,
    /// The cost and the violation at the latest gain beyond the noise, and the hidden steps since.
    #[serde(skip_serializing_if = "Option::is_none")]
    latest_gain: Option<(T, T, usize)>,
    /// The method's own stopping rule holds at the latest point.
    pub meets_own_rule: bool,
}

impl<T: Scalar> Progress<T> {
    pub fn observe(
        &mut self,
        formulation: &Formulation<T>,
        work: &Workspace<T>,
        now: &Residuals<T>,
        (subject, may_polish): (Subject, bool),
    ) -> Event {
        let tolerance = formulation.tolerance();
        let measure = |it: &Residuals<T>| match formulation.goal() {
            Goal::Feasibility => it.violation_2,
            _ => it.cost,
        };
        let has_moved = !matches!(work.report.kind, StepKind::Start | StepKind::Rejected);
        let before = self.previous.replace(*now);
        let is_level = before.is_some_and(|old| {
            has_moved && (measure(&old) - measure(now)).abs() <= tolerance * measure(now).abs()
        });
        if now.is_solution
            && !(may_polish && polishing::is_due(formulation, work, (before, now), is_level))
        {
            return Event::Converged;
        }
        // A small cosine alone means little: ill-conditioned equations have one all the way.
        if subject == Subject::SquaredViolation
            && !now.is_solution
            && is_level
            && now.kkt <= tolerance
        {
            return Event::Stagnated;
        }
        if formulation.is_black_box() && self.is_hidden_by_noise(formulation, work, subject) {
            return Event::Stagnated;
        }
        let event = self.count([now.cost, now.violation_2, now.kkt], tolerance);
        let relative = |(index, x): (usize, &T)| x.abs() / formulation.size(index);
        let extent = work.point.x.iter().enumerate().map(relative).fold(T::one(), T::max);
        let has_grown = extent > T::of(OUTGROWN) * self.extent.max(T::one());
        if has_grown {
            self.extent = extent;
        }
        if has_grown && event == Event::Continue { Event::Grown } else { event }
    }

    fn is_hidden_by_noise(
        &mut self,
        formulation: &Formulation<T>,
        Workspace { point, step, .. }: &Workspace<T>,
        subject: Subject,
    ) -> bool {
        let (length, levels) = (norm_2(&point.violations), formulation.noise_in(subject, point));
        let (cost, violation) = match subject {
            Subject::Lagrangian => (point.objective, length),
            _ => (T::of(0.5) * length * length, T::zero()),
        };
        let noise = levels.objective.max(rounding::<T>() * cost.abs());
        let (deviations, predicted) = (T::of(DEVIATIONS), step.predicted(T::one()));
        let of_rows = (deviations * levels.violation).max(formulation.tolerance());
        let is_hidden = predicted.objective <= deviations * noise && predicted.violation <= of_rows;
        let (.., hidden) = self.latest_gain.insert(match self.latest_gain {
            Some(old) if cost >= old.0 - noise && (violation - old.1).abs() <= of_rows => old,
            _ => (cost, violation, 0),
        });
        *hidden += usize::from(is_hidden);
        *hidden > HIDDEN_STEPS + 2 * point.x.len()
    }

    fn count(&mut self, measures: [T; 3], tolerance: T) -> Event {
        let least = self.least[0].get_or_insert(measures);
        least.iter_mut().zip(measures).for_each(|(least, measure)| *least = least.min(measure));
        self.iterations += 1;
        if !self.iterations.is_multiple_of(WINDOW) {
            return Event::Continue;
        }
        let [Some(new), old] = self.least else { return Event::Continue };
        self.least = [None, Some(new)];
        let has_fallen =
            |old: [T; 3]| (0..3).any(|it| new[it] < old[it] - tolerance * old[it].abs());
        match old.map(has_fallen) {
            None => Event::Continue,
            Some(true) => Event::Slow,
            Some(false) => Event::Stagnated,
        }
    }
}
