//! A whole solve, as the frames that a reader steps through.

use std::sync::mpsc::channel;

use serde::Serialize;
use sievopt::observation::{Phase, TrialRecord};
use sievopt::{Error, Measures, Options, Run, Solution, StepKind};

use crate::choice::Choice;
use crate::problem::{Functions, Watched};
use crate::recorder::Judgement;
use crate::words;

/// A solve is repeated while the start is dragged, so it must be brief.
const MOST_ITERATIONS: u64 = 1000;

/// Scaling is off, so that the trust region and the measures are in the reader's own units.
pub fn options() -> Options {
    Options::default().with_scaling(false).with_max_iterations(MOST_ITERATIONS).with_log(true)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Taken,
    Refused,
    Restoration,
    Multipliers,
    #[default]
    End,
}

/// A point in both pictures. Each part is absent where it is not finite.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Place {
    pub x: Option<[f64; 2]>,
    /// `[h, f]`.
    pub pair: Option<[f64; 2]>,
}

impl Place {
    fn new(x: Option<[f64; 2]>, measures: Measures) -> Self {
        let is_finite = |values: &[f64; 2]| values.iter().all(|value| value.is_finite());
        Self { x: x.filter(is_finite), pair: Some(pair(measures)).filter(is_finite) }
    }

    fn of(run: &Run) -> Self {
        Self::new(run.x().try_into().ok(), run.iteration().measures)
    }
}

fn pair(measures: Measures) -> [f64; 2] {
    [measures.violation, measures.objective]
}

/// One trial, an iteration that made none, or the end.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Frame {
    pub kind: Kind,
    pub iteration: u64,
    /// What was tried.
    pub action: String,
    /// Why it was taken or refused.
    pub reason: String,
    pub from: Place,
    pub to: Place,
    /// `Δ`, for a trial in a trust region.
    pub radius: Option<f64>,
    /// The filter's entries.
    pub entries: Vec<[f64; 2]>,
    /// The entry that dominates the trial.
    pub barred_by: Option<Vec<f64>>,
    /// The funnel's width, or the filter's upper bound.
    pub ceiling: Option<f64>,
    #[serde(skip)]
    pub judgement: Option<Judgement>,
}

impl Frame {
    fn of_trial(trial: &TrialRecord, x: Option<[f64; 2]>, from: Place) -> Self {
        Self {
            kind: if trial.verdict.is_accepted() { Kind::Taken } else { Kind::Refused },
            from: Place::new(from.x, trial.current),
            to: Place::new(x, trial.candidate),
            barred_by: trial.barred_by.clone(),
            ..Self::default()
        }
    }

    fn facing(self, corners: &[Measures], ceiling: Option<f64>) -> Self {
        Self { entries: corners.iter().copied().map(pair).collect(), ceiling, ..self }
    }
}

/// Solves the problem. The last frame is the end.
pub fn record(functions: &Functions, choice: &Choice) -> Result<(Vec<Frame>, Solution), Error> {
    let (sender, judgements) = channel();
    let mut method = choice.method(sender);
    let mut problem = Watched { problem: functions.trace()?, undefined: Vec::new() };
    let mut run = Run::start(&mut method, &mut problem, &options())?;
    let mut frames = Vec::new();
    while run.status().is_none() {
        let (before, from, frontier) = (*run.iteration(), Place::of(&run), method.frontier());
        run.advance(&mut method, &mut problem)?;
        let (after, iteration) = (run.iteration(), before.number + 1);
        let radius = choice.has_region().then_some(before.radius);

        // The log has every trial, but not where it lies. The recorder knows that of those that
        // have measures, and the problem of the others.
        let mut undefined = problem.undefined.drain(..);
        let trials = run.log().into_iter().flat_map(|log| &log.trials);
        let mut trials = trials.filter(|trial| trial.phase == Phase::Main).peekable();
        while let Some(trial) = trials.next() {
            let is_measured = trial.candidate.objective.is_finite();
            let judgement = is_measured.then(|| judgements.try_recv().ok()).flatten();
            let x = judgement.as_ref().map(|it| it.x).or_else(|| undefined.next());
            let mut frame = match &judgement {
                Some(Judgement { test, .. }) => {
                    Frame::of_trial(trial, x, from).facing(&test.corners(), test.ceiling())
                }
                None => Frame::of_trial(trial, x, from).facing(&frontier.corners, frontier.ceiling),
            };
            let penalty = judgement.as_ref().and_then(|it| it.penalty);
            frame.reason = words::verdict(trial, choice.acceptance, frame.ceiling, penalty);
            if let Some(radius) = radius.filter(|_| trials.peek().is_none()) {
                frame.reason += &words::radius_change(radius, after.radius);
            }
            let action = words::attempt(trial, radius);
            frames.push(Frame { iteration, action, radius, judgement, ..frame });
        }

        let (kind, (action, reason)) = match after.kind {
            _ if after.number == before.number => continue,
            StepKind::Restoration => (Kind::Restoration, words::restoration(&before, after)),
            StepKind::Multipliers => (Kind::Multipliers, words::multipliers()),
            _ => continue,
        };
        let (to, frontier) = (Place::of(&run), method.frontier());
        let frame = Frame { kind, iteration, action, reason, from, to, ..Frame::default() };
        frames.push(frame.facing(&frontier.corners, frontier.ceiling));
    }
    let (solution, frontier) = (run.solution(), method.frontier());
    let (action, reason) = words::ending(&solution);
    let iteration = solution.counts.iterations;
    let end = Frame { iteration, action, reason, from: Place::of(&run), ..Frame::default() };
    frames.push(end.facing(&frontier.corners, frontier.ceiling));
    Ok((frames, solution))
}
