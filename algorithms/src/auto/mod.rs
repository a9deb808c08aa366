//! The default algorithm.

mod plan;
mod quadratic;
mod stage;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::stage::{Choice, Stage};
use crate::{
    Error, Evaluator, Formulation, Frontier, Halt, Method, Scalar, Status, Subject, Workspace,
    envelope,
};

/// Chooses a composition by the problem's constraints, size and derivatives. If that one stalls or
/// ends infeasible, it starts again with another. [`Solution::algorithms`](crate::Solution) names
/// those that ran, and the counts include them all.
///
/// The choices are not part of the stable interface: a later version may choose better.
#[derive(Clone, Debug)]
pub struct Auto<T: Scalar = f64>(State<T>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "")]
struct State<T: Scalar> {
    stage: Stage<T>,
    /// The stages still to come, each with its patience; the next one last.
    remaining: Vec<(Choice, u64)>,
    /// The iterations that this stage is given.
    patience: u64,
    /// The iteration at which it gives way, once it has begun.
    deadline: Option<u64>,
    /// Its least error so far, to within a factor of two.
    #[serde(default)]
    least_error: Option<f64>,
    /// The problem has yet to be tested for being a quadratic program.
    #[serde(default)]
    may_be_quadratic: bool,
}

impl<T: Scalar> Default for Auto<T> {
    fn default() -> Self {
        Self(State {
            stage: Stage::new(Choice::BoundFilter),
            remaining: Vec::new(),
            patience: 0,
            deadline: None,
            least_error: None,
            may_be_quadratic: false,
        })
    }
}

impl<T: Scalar> Auto<T> {
    /// False if there is none.
    fn next_stage(&mut self) -> bool {
        let Some((choice, patience)) = self.0.remaining.pop() else { return false };
        (self.0.stage, self.0.patience, self.0.deadline) = (Stage::new(choice), patience, None);
        self.0.least_error = None;
        true
    }
}

impl<T: Scalar> Method<T> for Auto<T> {
    fn name(&self) -> &str {
        self.0.stage.method().name()
    }

    fn subject(&self) -> Subject {
        self.0.stage.method().subject()
    }

    fn validate(&self) -> Result<(), Error> {
        self.0.stage.method().validate()
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        self.0.remaining = plan::plan(formulation).iter().rev().copied().collect();
        self.0.may_be_quadratic = plan::suits_predictor_corrector(formulation);
        self.next_stage();
        self.0.stage.method_mut().prepare(formulation)
    }

    fn start(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt> {
        // A re-solve begins again with the stage that ended the previous solve.
        if evaluator.counts().iterations == 0 {
            (self.0.deadline, self.0.least_error) = (None, None);
        }
        let is_warm = evaluator.formulation().is_warm();
        // Projections that served the previous solve are no longer on trial.
        if is_warm && (self.0.stage.choice(), self.0.patience) == plan::PROJECTIONS {
            self.0.remaining.pop();
            self.0.patience = self.0.remaining.pop().map_or(self.0.patience, |planned| planned.1);
        }
        let wastes_warm_start = is_warm && self.0.stage.choice() == plan::QUADRATIC.0;
        let is_quadratic = std::mem::take(&mut self.0.may_be_quadratic)
            && quadratic::is_quadratic(evaluator, workspace.point());
        if is_quadratic {
            let planned = (self.0.stage.choice(), self.0.patience);
            self.0.remaining.extend([planned, plan::QUADRATIC]);
            if planned.0 == plan::PROJECTIONS.0 {
                self.0.remaining.push(plan::PROJECTIONS);
            }
        }
        if is_quadratic || wastes_warm_start {
            self.next_stage();
            self.0
                .stage
                .method_mut()
                .prepare(evaluator.formulation())
                .map_err(|_| Halt::Stalled)?;
        }
        self.0.deadline.get_or_insert(evaluator.counts().iterations + self.0.patience);
        self.0.stage.method_mut().start(evaluator, workspace)
    }

    fn iterate(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt> {
        // A stage that has just halved its error may be about to finish.
        let latest = workspace.iteration();
        let error = latest.violation.max(latest.kkt_residual).as_f64();
        if self.0.least_error.is_none_or(|least| error < 0.5 * least) {
            self.0.least_error = Some(error);
            let reprieve = evaluator.counts().iterations + self.0.patience / 3;
            self.0.deadline = self.0.deadline.max(Some(reprieve));
        }
        if !self.0.remaining.is_empty() && Some(evaluator.counts().iterations) >= self.0.deadline {
            return Err(Halt::Stalled);
        }
        self.0.stage.method_mut().iterate(evaluator, workspace)
    }

    fn has_exact_model(&self) -> bool {
        self.0.stage.method().has_exact_model()
    }

    fn frontier(&self) -> Frontier<T> {
        self.0.stage.method().frontier()
    }

    fn fall_back(&mut self, status: Status) -> bool {
        status != Status::Unbounded && self.next_stage()
    }
}

impl<T: Scalar> Serialize for Auto<T> {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        envelope::seal(&self.0, format)
    }
}

impl<'de, T: Scalar> Deserialize<'de> for Auto<T> {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        envelope::open(format).map(Self)
    }
}
