//! The record of a solve's iterations.

use std::collections::BTreeMap;

use serde::Serialize;
use sievopt::observation::{Figures, TrialRecord};
use sievopt::{Frontier, Iteration, Method, Run, Safeguard, StepKind, Verdict};

use super::number::Number;
use crate::failure::Failure;

/// Raised when a field goes or changes its meaning, but not when one is added.
const VERSION: u32 = 1;
/// An entry of a multidimensional filter is cut to this many components.
const LONGEST_ENTRY: usize = 100;

#[derive(Default)]
pub struct Trace {
    pub legs: Vec<Leg>,
    /// The number, the evaluations and the kind of the latest iteration.
    place: Option<(u64, u64, StepKind)>,
}

/// The iterations from one start of a method to the next. They share their units and their filter.
#[derive(Default)]
pub struct Leg {
    pub algorithm: String,
    pub rows: Vec<Row>,
    /// As it stood after the last row.
    pub frontier: Frontier,
}

pub struct Row {
    pub iteration: Iteration,
    /// The largest violation that was then allowed.
    pub ceiling: Option<f64>,
    pub trials: Vec<TrialRecord>,
    pub figures: Figures,
}

#[derive(Serialize)]
struct Line<'a> {
    version: u32,
    algorithm: &'a str,
    iteration: u64,
    evaluations: u64,
    step_kind: StepKind,
    objective: Number,
    violation: Number,
    kkt_residual: Number,
    radius: Number,
    step_length: Number,
    filter_size: usize,
    h: Number,
    f: Number,
    ceiling: Option<Number>,
    safeguards: Vec<&'static str>,
    rejections: BTreeMap<&'static str, u32>,
    trials: Vec<TrialLine>,
    columns: BTreeMap<&'static str, Number>,
    counters: BTreeMap<&'static str, u64>,
    h_name: Option<&'static str>,
    f_name: Option<&'static str>,
}

#[derive(Serialize)]
struct TrialLine {
    phase: &'static str,
    h: Number,
    f: Number,
    from_h: Number,
    from_f: Number,
    predicted_h: Number,
    predicted_f: Number,
    ratio: Number,
    fraction: Number,
    length: Number,
    corrected: bool,
    accepted: bool,
    reason: &'static str,
    barred_by: Option<Vec<Number>>,
}

impl From<&TrialRecord> for TrialLine {
    fn from(trial: &TrialRecord) -> Self {
        Self {
            phase: trial.phase.name(),
            h: Number(trial.candidate.violation),
            f: Number(trial.candidate.objective),
            from_h: Number(trial.current.violation),
            from_f: Number(trial.current.objective),
            predicted_h: Number(trial.predicted.violation),
            predicted_f: Number(trial.predicted.objective),
            ratio: Number(trial.ratio),
            fraction: Number(trial.fraction),
            length: Number(trial.length),
            corrected: trial.is_corrected,
            accepted: trial.verdict.is_accepted(),
            reason: match trial.verdict {
                Verdict::Rejected(fault) => fault.name(),
                accepted => StepKind::from(accepted).name(),
            },
            barred_by: trial.barred_by.as_deref().map(Number::each),
        }
    }
}

impl Trace {
    /// Takes the latest iteration of a run, if that keeps a log. False if it is not new: a call that
    /// only ends the run leaves the previous iteration in place.
    pub fn record(&mut self, method: &dyn Method, run: &Run) -> bool {
        let iteration = *run.iteration();
        let place = (iteration.number, iteration.evaluations, iteration.kind);
        let is_new = self.place.replace(place) != Some(place);
        let Some(log) = run.log().filter(|_| is_new) else { return is_new };
        if self.legs.is_empty() || iteration.kind == StepKind::Start {
            self.legs.push(Leg { algorithm: method.name().into(), ..Leg::default() });
        }
        if let Some(leg) = self.legs.last_mut() {
            leg.frontier = method.frontier();
            let (ceiling, mut trials) = (leg.frontier.ceiling, log.trials.clone());
            for entry in trials.iter_mut().filter_map(|trial| trial.barred_by.as_mut()) {
                *entry = entry[..entry.len().min(LONGEST_ENTRY)].to_vec();
            }
            leg.rows.push(Row { iteration, ceiling, trials, figures: method.figures() });
        }
        true
    }

    pub fn json_lines(&self) -> Result<Vec<u8>, Failure> {
        let mut text = Vec::new();
        for Leg { algorithm, rows, .. } in &self.legs {
            for Row { iteration: row, ceiling, trials, figures } in rows {
                let line = Line {
                    version: VERSION,
                    algorithm,
                    iteration: row.number,
                    evaluations: row.evaluations,
                    step_kind: row.kind,
                    objective: Number(row.objective),
                    violation: Number(row.violation),
                    kkt_residual: Number(row.kkt_residual),
                    radius: Number(row.radius),
                    step_length: Number(row.step_length),
                    filter_size: row.filter_size,
                    h: Number(row.measures.violation),
                    f: Number(row.measures.objective),
                    ceiling: ceiling.map(Number),
                    safeguards: row.safeguards.iter().map(Safeguard::name).collect(),
                    rejections: row
                        .rejections
                        .iter()
                        .map(|(fault, count)| (fault.name(), count))
                        .collect(),
                    trials: trials.iter().map(TrialLine::from).collect(),
                    columns: figures.columns.iter().map(|it| (it.0, Number(it.1))).collect(),
                    counters: figures.counters.iter().copied().collect(),
                    h_name: figures.measure_names.map(|names| names.violation),
                    f_name: figures.measure_names.map(|names| names.objective),
                };
                serde_json::to_writer(&mut text, &line)?;
                text.push(b'\n');
            }
        }
        Ok(text)
    }
}
