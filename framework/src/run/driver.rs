//! What a run does between iterations: it starts methods, measures points and settles the status.

use std::time::Instant;

use super::termination::{Decision, Evidence, Termination};
use super::{Live, Saved};
use crate::optimality::Residuals;
use crate::scaling::Scaling;
use crate::{
    Evaluator, Goal, Halt, Iteration, Method, Point, Problem, Restart, Scalar, Status, Subject,
    Workspace,
};

/// How often one method is pushed off a stationary point that may be a saddle.
const MOST_PUSHES: usize = 2;
/// The relative size of that push, and of the move off a bound where a derivative is infinite.
const PUSH: f64 = 0.01;
/// The relative distance to the second point at which the sizes of the functions are measured.
const PROBE: f64 = 0.1;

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

    fn evaluate(&mut self, point: &mut Point<T>) -> bool {
        self.with_evaluator(|_, evaluator, _| {
            evaluator.values(point) && evaluator.derivatives(point)
        })
    }

    /// Evaluates a first point for the method, scales the problem there, and starts the method.
    pub fn begin(&mut self, from: Restart) -> Decision {
        let is_first = self.saved.algorithms.is_empty();
        self.saved.algorithms.push(self.method.name().into());
        let formulation = &mut self.live.formulation;
        let mut scaling = Scaling::none(formulation.goal(), formulation.constraints());
        formulation.set_scaling(scaling.clone());
        let mut point = Point::new(formulation);
        let (x, multipliers) = match from {
            Restart::FromStart => {
                (&formulation.description.start, formulation.description.start_multipliers.as_ref())
            }
            Restart::FromBest => (&self.saved.best.x, None),
        };
        formulation.gather(x, &mut point.x);
        if let Some(multipliers) = multipliers {
            crate::vector::set_scaled(&mut point.multipliers, scaling.objective, multipliers);
        }
        if !self.evaluate(&mut point) && !self.step_off_bounds(&mut point) {
            return Decision::Fail(Status::EvaluationError);
        }
        if is_first {
            let probe = Scaling::needs_probe(&self.live.formulation, &point)
                .then(|| self.displaced(&point, PROBE, 0));
            scaling.set_units(probe.iter().flatten().chain([&point]));
        } else {
            scaling.objective_unit = self.saved.scaling.objective_unit;
            scaling.constraint_units.clone_from(&self.saved.scaling.constraint_units);
            self.live.formulation.cool();
        }
        if self.saved.options.scaling {
            scaling.set_factors(&point, self.method.subject());
            scaling.apply(&mut point);
        }
        self.saved.scaling = scaling.clone();
        self.live.formulation.set_scaling(scaling);
        self.saved.workspace = Workspace::new(&self.live.formulation, point);
        (self.saved.pushes, self.saved.pushed_from) = (0, None);
        self.start_method()
    }

    fn start_method(&mut self) -> Decision {
        self.saved.termination = Termination::default();
        // The method may move off a good start, as a barrier method does.
        let residuals = self.record();
        if self.live.formulation.variables() == 0 {
            return if residuals.is_solution {
                Decision::Succeed
            } else {
                Decision::Fail(Status::LocallyInfeasible)
            };
        }
        let is_trusted =
            self.live.formulation.is_warm() || self.live.formulation.goal() == Goal::Feasibility;
        if is_trusted && residuals.is_solution && residuals.is_polished {
            return Decision::Succeed;
        }
        let result =
            self.with_evaluator(|method, evaluator, workspace| method.start(evaluator, workspace));
        self.assess(result)
    }

    /// A start on a bound is often where a root or a logarithm has no finite value or slope.
    fn step_off_bounds(&mut self, point: &mut Point<T>) -> bool {
        let (lower, upper) = self.live.formulation.bounds();
        let mut inside = point.x.clone();
        self.live.formulation.displace(&mut inside, T::of(PUSH), 0);
        let mut has_moved = false;
        for (index, x) in point.x.iter_mut().enumerate() {
            if *x == lower[index] || *x == upper[index] {
                (*x, has_moved) = (inside[index], true);
            }
        }
        has_moved && self.evaluate(point)
    }

    fn displaced(&mut self, point: &Point<T>, size: f64, seed: usize) -> Option<Point<T>> {
        let mut other = point.clone();
        self.live.formulation.displace(&mut other.x, T::of(size), seed);
        self.evaluate(&mut other).then_some(other)
    }

    /// Measures the current point, reports it, and keeps it if it is the best.
    fn record(&mut self) -> Residuals<T> {
        let Live { formulation, stationarity, deadline, .. } = &mut *self.live;
        let Saved { workspace, best, x, counts, options, elapsed, .. } = &mut *self.saved;
        let residuals = stationarity.residuals(formulation, &workspace.point);
        if best.is_beaten_by(&residuals, formulation) {
            best.keep(formulation, &workspace.point, &stationarity.gradient);
            (best.residuals, best.iteration) = (residuals, Some(counts.iterations));
        }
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

    pub fn assess(&mut self, result: Result<(), Halt>) -> Decision {
        let residuals = self.record();
        let Live { formulation, stationarity, .. } = &mut *self.live;
        let workspace = &self.saved.workspace;
        // Symmetry often makes a start stationary, and a zero gradient hides the curvature from
        // conjugate gradients and from an active-set method.
        let is_exact_fit = formulation.goal() == Goal::LeastSquares && residuals.cost.is_zero();
        let is_untried = self.saved.pushes == 0
            && !formulation.is_warm()
            && !is_exact_fit
            && self.saved.x == formulation.description.start;
        let evidence = Evidence {
            kind: workspace.report.kind,
            subject: self.method.subject(),
            is_settled: workspace.is_settled,
            may_be_saddle: workspace.may_be_saddle || is_untried,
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
        if residuals.is_solution {
            return if evidence.may_be_saddle { Decision::Push } else { Decision::Succeed };
        }
        let is_fit = formulation.goal() == Goal::LeastSquares;
        if is_fit || !residuals.is_feasible {
            let cosine = stationarity.of_stalled_violation(formulation, &workspace.point);
            let best = &mut self.saved.best.residuals;
            if is_fit && cosine <= formulation.tolerance() && residuals.cost <= best.cost {
                (best.kkt, best.is_solution) = (cosine, true);
                return Decision::Push;
            } else if !is_fit && cosine <= formulation.tolerance().sqrt() {
                return Decision::Fail(Status::LocallyInfeasible);
            }
        }
        decision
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
            match can_go_on.then(|| self.method.fall_back(status)).flatten() {
                Some(from) => decision = self.begin(from),
                None => return self.finish(status),
            }
        }
    }

    /// Displaces a stationary point or, with none feasible, the least infeasible one, unless the previous push led back to one no better.
    fn push(&mut self) -> bool {
        let formulation = &self.live.formulation;
        let Residuals { cost, violation_2, is_feasible, .. } = self.saved.best.residuals;
        let is_below = |new: T, old: T| new < old - formulation.tolerance().sqrt() * old.abs();
        let has_paid = self.saved.pushed_from.is_none_or(|(old_cost, old_violation)| {
            if is_feasible {
                is_below(cost, old_cost)
            } else {
                is_below(violation_2, old_violation)
            }
        });
        if self.saved.pushes >= MOST_PUSHES || !has_paid || formulation.variables() == 0 {
            return false;
        }
        self.saved.pushes += 1;
        self.saved.pushed_from = Some((cost, violation_2));
        self.live.formulation.cool();
        let mut point = self.saved.workspace.point.clone();
        if !is_feasible {
            self.live.formulation.gather(&self.saved.best.x, &mut point.x);
        }
        let pushed = self.displaced(&point, PUSH, self.saved.pushes);
        pushed.map(|pushed| self.saved.workspace.point = pushed).is_some()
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
            Status::EvaluationError => {
                buffers.failure.as_ref().map(|failure| failure.describe(formulation))
            }
            _ => None,
        };
    }
}
