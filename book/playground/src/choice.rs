//! The components that a reader can choose, and the method that they make.

use std::sync::mpsc::Sender;

use serde::Deserialize;
use sievopt::acceptance::{AcceptAll, Filter, Funnel, MeritFunction, NonMonotone};
use sievopt::loops::LineSearchLoop;
use sievopt::norm::{InfinityNorm, L1Norm, L2Norm};
use sievopt::radius::{Backtracking, ClassicRadius, TwoRadii};
use sievopt::step::{BarrierStep, CompositeStep, QpStep};
use sievopt::{AcceptanceTest, Method, Norm, RadiusPolicy, Safeguard, Safeguards, StepComputer};

use crate::recorder::{Judgement, Recorder};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Acceptance {
    Filter,
    Funnel,
    MeritFunction,
    /// Around a merit function.
    NonMonotone,
    AcceptAll,
}

/// Each comes with the norm that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    Qp,
    Composite,
    Barrier,
}

/// Backtracking makes the loop a line search, and the others a trust region.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Radius {
    Classic,
    TwoRadii,
    Backtracking,
}

/// A variant of `filter_sqp`, whose model and restoration phase it keeps.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Choice {
    pub acceptance: Acceptance,
    pub step: Step,
    pub radius: Radius,
    pub first_radius: f64,
    pub first_penalty: f64,
    pub corrects: bool,
}

impl Choice {
    pub fn has_region(&self) -> bool {
        self.radius != Radius::Backtracking
    }

    /// No other safeguard acts, so that every verdict is the acceptance test's own.
    pub fn safeguards(&self) -> Safeguards {
        match self.corrects {
            true => Safeguards::NONE.with(Safeguard::SecondOrderCorrection),
            false => Safeguards::NONE,
        }
    }

    /// The method, with a [`Recorder`] around its acceptance test.
    pub fn method(&self, judgements: Sender<Judgement>) -> Box<dyn Method> {
        let (step, norm): (Box<dyn StepComputer>, Box<dyn Norm>) = match self.step {
            Step::Qp => (Box::<QpStep>::default(), Box::<InfinityNorm>::default()),
            Step::Composite => (Box::<CompositeStep>::default(), Box::<L2Norm>::default()),
            Step::Barrier => (Box::<BarrierStep>::default(), Box::<L1Norm>::default()),
        };
        let radius: Box<dyn RadiusPolicy> = match self.radius {
            Radius::Classic => Box::new(sqp_radius().initial(self.first_radius)),
            Radius::TwoRadii => Box::new(<TwoRadii>::default().initial(self.first_radius)),
            Radius::Backtracking => Box::<Backtracking>::default(),
        };
        let merit = <MeritFunction>::default().initial_penalty(self.first_penalty);
        let acceptance = match self.acceptance {
            Acceptance::Filter => recorded(<Filter>::default(), judgements),
            Acceptance::Funnel => recorded(<Funnel>::default(), judgements),
            Acceptance::MeritFunction => recorded(merit, judgements),
            Acceptance::NonMonotone => recorded(NonMonotone::new(merit), judgements),
            Acceptance::AcceptAll => recorded(AcceptAll::default(), judgements),
        };
        let method = sievopt::filter_sqp::<f64>()
            .with_step(step)
            .with_acceptance(acceptance)
            .with_radius(radius)
            .with_norm(norm)
            .with_safeguards(self.safeguards());
        match self.has_region() {
            true => Box::new(method),
            false => Box::new(method.with_loop(LineSearchLoop::default())),
        }
    }
}

/// The rule with the constants of `filter_sqp`, which the chapters' examples use.
fn sqp_radius() -> ClassicRadius {
    sievopt::filter_sqp::<f64>().components().3.clone()
}

fn recorded(
    inner: impl AcceptanceTest + Clone + 'static,
    judgements: Sender<Judgement>,
) -> Box<dyn AcceptanceTest> {
    Box::new(Recorder { inner, judgements })
}
