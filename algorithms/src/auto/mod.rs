//! The default algorithm.

mod plan;
mod quadratic;
mod stage;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::plan::{Attempt, Traits, plan};
use self::stage::{Choice, Stage};
use crate::{
    Description, Error, Evaluator, FirstDerivatives, Formulation, Frontier, Goal, Halt, Method,
    Scalar, Sparsity, Status, Subject, Workspace, envelope,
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
    /// The stages still to come, each with its budget of iterations; the next one last.
    remaining: Vec<Attempt>,
    /// The iterations that this stage is given.
    #[serde(rename = "patience")]
    stage_budget: u64,
    /// The iteration at which it gives way, once it has begun.
    deadline: Option<u64>,
    /// Its least error so far, to within a factor of two.
    #[serde(default)]
    least_error: Option<f64>,
    /// The problem has yet to be tested for being a quadratic program.
    #[serde(default)]
    may_be_quadratic: bool,
    /// It is one, so that a stationary point of its violation proves it infeasible.
    #[serde(default)]
    is_quadratic: bool,
}

impl<T: Scalar> Default for Auto<T> {
    fn default() -> Self {
        Self(State {
            stage: Stage::new(Choice::BoundFilter),
            remaining: Vec::new(),
            stage_budget: 0,
            deadline: None,
            least_error: None,
            may_be_quadratic: false,
            is_quadratic: false,
        })
    }
}

impl<T: Scalar> Auto<T> {
    /// Takes up a plan at its first stage.
    fn follow(&mut self, traits: Traits) {
        self.0.remaining = plan(traits).rev().collect();
        self.next_stage();
    }

    /// False if there is none.
    fn next_stage(&mut self) -> bool {
        let Some((choice, stage_budget)) = self.0.remaining.pop() else { return false };
        (self.0.stage, self.0.stage_budget, self.0.deadline) =
            (Stage::new(choice), stage_budget, None);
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
        let traits = Traits::of(formulation, false);
        let could_matter = !plan::for_quadratic(Traits { is_quadratic: true, ..traits }).is_empty();
        (self.0.is_quadratic, self.0.may_be_quadratic) =
            (traits.is_quadratic, could_matter && !traits.is_quadratic);
        self.follow(traits);
        self.0.stage.method_mut().prepare(formulation)
    }

    fn start(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt> {
        let formulation = evaluator.formulation();
        let is_quadratic = std::mem::take(&mut self.0.may_be_quadratic)
            && quadratic::is_quadratic(evaluator, workspace.point());
        self.0.is_quadratic |= is_quadratic;
        let traits = Traits::of(formulation, self.0.is_quadratic);
        let mut must_replan = is_quadratic;
        // A re-solve begins with the stage that ended the previous solve, unless that starts cold.
        if evaluator.counts().iterations == 0 && traits.is_warm {
            let current = self.0.stage.choice();
            must_replan =
                matches!(current, Choice::PredictorCorrector | Choice::ElasticPredictorCorrector);
            self.0.stage_budget =
                plan(traits).find(|it| it.0 == current).map_or(self.0.stage_budget, |it| it.1);
            self.0.remaining.clear();
            self.0.remaining.extend(plan(traits).rev().filter(|it| it.0 != current));
        }
        if evaluator.counts().iterations == 0 {
            (self.0.deadline, self.0.least_error) = (None, None);
        }
        if must_replan {
            self.follow(traits);
            self.0.stage.method_mut().prepare(formulation).map_err(|_| Halt::Stalled)?;
        }
        self.0.deadline.get_or_insert(evaluator.counts().iterations + self.0.stage_budget);
        self.0.stage.method_mut().start(evaluator, workspace)
    }

    fn iterate(
        &mut self,
        evaluator: &mut Evaluator<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<(), Halt> {
        // A stage that has just halved its error may be about to finish.
        let (latest, formulation) = (workspace.iteration(), evaluator.formulation());
        let has_objective = formulation.goal() != Goal::Feasibility;
        let error = if has_objective {
            latest.violation.max(latest.kkt_residual)
        } else {
            latest.violation
        };
        let now = evaluator.counts().iterations;
        if self.0.least_error.is_none_or(|least| error.as_f64() < 0.5 * least) {
            self.0.least_error = Some(error.as_f64());
            let least = if error < formulation.tolerance() { plan::QUICK } else { 0 };
            self.0.deadline = self.0.deadline.max(Some(now + self.0.stage_budget.max(least) / 3));
        }
        // A line search that tries many points has used as many of a trust region's iterations.
        let rejected: u32 = latest.rejections.iter().map(|(_, count)| count).sum();
        if has_objective && let Some(deadline) = &mut self.0.deadline {
            *deadline = deadline.saturating_sub(rejected.saturating_sub(1).into());
        }
        let budget = match self.0.deadline.filter(|_| !self.0.remaining.is_empty()) {
            None => u64::MAX,
            Some(deadline) if now >= deadline => now,
            Some(_) => now + self.0.stage.choice().restoration_budget(self.0.stage_budget),
        };
        evaluator.with_budget(budget, |evaluator| {
            self.0.stage.method_mut().iterate(evaluator, workspace)
        })
    }

    fn has_exact_model(&self) -> bool {
        self.0.stage.method().has_exact_model()
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn supplies_derivatives(&self) -> bool {
        self.0.stage.method().supplies_derivatives()
    }

    /// A large or sparse problem does better with its own differences.
    fn takes_black_box(&self, description: &Description<T>) -> bool {
        description.first_derivatives == FirstDerivatives::Differenced
            && description.jacobian == Sparsity::Dense
            && description.start.len() <= plan::DENSE_VARIABLES
            && description.constraint_lower.len() <= plan::MODERATE_SIZE
    }

    fn takes_fit(&self, variables: usize) -> bool {
        variables <= plan::DENSE_VARIABLES
    }

    /// With constraints, the methods that take only products are not as reliable.
    fn takes_cheaper_products(&self, variables: usize, constraints: usize) -> bool {
        variables > plan::DENSE_VARIABLES && constraints == 0
    }

    fn frontier(&self) -> Frontier<T> {
        self.0.stage.method().frontier()
    }

    fn figures(&self) -> crate::observation::Figures {
        self.0.stage.method().figures()
    }

    fn fall_back(&mut self, status: Status) -> bool {
        let is_proved = status == Status::Unbounded
            || status == Status::LocallyInfeasible && self.0.is_quadratic;
        !is_proved && self.next_stage()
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
