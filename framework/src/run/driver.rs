//! What a run does between iterations: it measures points, and settles the status.

use std::time::Instant;

use super::termination::{Decision, Evidence};
use super::{Live, Saved};
use crate::optimality::Residuals;
use crate::{
    Evaluator, Goal, Halt, Iteration, Method, Point, Problem, Scalar, Status, Subject, Workspace,
};

/// Everything that one call on a run touches.
pub(super) struct Driver<'a, T: Scalar> {
    pub saved: &'a mut Saved<T>,
    pub live: &'a mut Live<T>,
    pub method: &'a mut dyn Method<T>,
    pub problem: &'a mut dyn Problem<T>,
}

impl<T: Scalar> Driver<'_, T> {
    pub fn with_evaluator<R>(
        &mut self,
        action: impl FnOnce(&mut dyn Method<T>, &mut Evaluator<T>, &mut Workspace<T>) -> R,
    ) -> R {
        let mut evaluator = Evaluator {
            problem: self.problem,
            formulation: &self.live.formulation,
            buffers: &mut self.live.buffers,
            counts: &mut self.saved.counts,
            options: &self.saved.options,
            deadline: self.live.deadline,
        };
        action(self.method, &mut evaluator, &mut self.saved.workspace)
    }

    /// Evaluates the current point or the trial point; false if a function is undefined there.
    pub fn evaluate(&mut self, which: fn(&mut Workspace<T>) -> &mut Point<T>) -> bool {
        self.with_evaluator(|_, evaluator, workspace| {
            let point = which(workspace);
            evaluator.values(point) && evaluator.gradients(point)
        })
    }

    /// Puts the trial point a relative distance from the current one, and evaluates it.
    pub fn displace(&mut self, size: f64, seed: usize) -> bool {
        let Workspace { point, trial, .. } = &mut self.saved.workspace;
        trial.x.copy_from_slice(&point.x);
        self.live.formulation.displace(&mut trial.x, T::of(size), seed);
        self.evaluate(|workspace| &mut workspace.trial)
    }

    /// Measures the current point, reports it, and keeps it if it is the best.
    pub fn record(&mut self) -> Residuals<T> {
        let Live { formulation, stationarity, .. } = &mut *self.live;
        let residuals = stationarity.residuals(formulation, &self.saved.workspace.point);
        self.keep_if_best(residuals);
        let Live { formulation, deadline, .. } = &*self.live;
        let Saved { workspace, x, counts, options, elapsed, .. } = &mut *self.saved;
        formulation.scatter(&workspace.point.x, x);
        workspace.report = Iteration {
            number: counts.iterations,
            evaluations: counts.evaluations,
            objective: residuals.objective,
            violation: residuals.violation,
            kkt_residual: residuals.kkt,
            ..workspace.report
        };
        if let (Some(limit), Some(deadline)) = (options.max_time, deadline) {
            *elapsed = limit.saturating_sub(deadline.saturating_duration_since(Instant::now()));
        }
        residuals
    }

    /// The current point must be the one that was measured last.
    pub fn keep_if_best(&mut self, residuals: Residuals<T>) {
        let Live { formulation, stationarity, .. } = &*self.live;
        let Saved { workspace, best, counts, pushed_from, .. } = &mut *self.saved;
        // A solution stands unless a push from it pays, or the push would leave its mark on
        // variables that nothing determines.
        let Residuals { cost, is_solution, .. } = best.residuals;
        let stands = is_solution
            && pushed_from.is_some_and(|from| from.0 == cost)
            && residuals.cost >= cost - formulation.tolerance() * best.size(formulation);
        if !stands && best.is_beaten_by(&residuals, formulation) {
            best.keep(formulation, &workspace.point, &stationarity.gradient);
            (best.residuals, best.iteration) = (residuals, Some(counts.iterations));
        }
    }

    pub fn assess(&mut self, result: Result<(), Halt>) -> Decision {
        let residuals = self.record();
        let formulation = &self.live.formulation;
        let workspace = &self.saved.workspace;
        let evidence = Evidence {
            kind: workspace.report.kind,
            subject: self.method.subject(),
            is_settled: workspace.is_settled,
            may_be_saddle: workspace.may_be_saddle || self.is_untried(&residuals),
        };
        let decision = match result {
            Ok(()) => {
                self.saved.termination.decide(formulation, &workspace.point, &residuals, evidence)
            }
            Err(halt) => Decision::Fail(halt.into()),
        };
        if decision != Decision::Fail(Status::Stalled) {
            return decision;
        }
        if residuals.is_solution || self.excuse_rounding(residuals) {
            return if evidence.may_be_saddle { Decision::Push } else { Decision::Succeed };
        }
        self.explain_stall(residuals).unwrap_or(decision)
    }

    /// Carries out a decision, and those that follow from it, until the run goes on or ends.
    pub fn act(&mut self, mut decision: Decision) {
        loop {
            let status = match decision {
                Decision::Continue => return,
                Decision::Push | Decision::Fail(Status::LocallyInfeasible) if self.push() => {
                    decision = self.start_method();
                    continue;
                }
                Decision::Succeed | Decision::Push => Status::Stalled,
                Decision::Fail(status) => status,
            };
            let status = self.conclude(status);
            let can_go_on =
                matches!(status, Status::Stalled | Status::LocallyInfeasible | Status::Unbounded)
                    && self.live.formulation.variables() > 0;
            decision = if can_go_on && self.method.fall_back(status) {
                self.begin()
            } else if status == Status::Stalled && self.push() {
                self.start_method()
            } else {
                return self.finish(status);
            };
        }
    }

    /// The status that the best point supports: success is decided here, and by residuals alone.
    fn conclude(&self, status: Status) -> Status {
        let best = &self.saved.best.residuals;
        match status {
            Status::Stalled | Status::LocallyInfeasible if best.is_solution => {
                if self.live.formulation.goal() == Goal::Feasibility {
                    Status::Feasible
                } else {
                    Status::Optimal
                }
            }
            Status::LocallyInfeasible if best.is_feasible => Status::Stalled,
            // A filter can end on a plateau, above a point that is not stationary at all.
            Status::LocallyInfeasible
                if self.method.subject() == Subject::SquaredViolation
                    && best.kkt > self.live.formulation.tolerance().sqrt()
                    && self.saved.termination.is_well_above(best) =>
            {
                Status::Stalled
            }
            _ => status,
        }
    }

    fn finish(&mut self, status: Status) {
        let Live { formulation, buffers, .. } = &*self.live;
        self.saved.status = Some(status);
        self.saved.detail = match status {
            Status::LocallyInfeasible => Some(self.saved.best.describe_violations(formulation)),
            Status::Optimal if self.saved.best.residuals.kkt > formulation.tolerance() => {
                Some("rounding in x explains the KKT residual".into())
            }
            Status::EvaluationError => {
                buffers.failure.as_ref().map(|failure| failure.describe(formulation))
            }
            _ => None,
        };
    }
}
