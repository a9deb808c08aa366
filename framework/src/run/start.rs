//! How a run begins a method: the first point, and the scaling there.

use super::driver::Driver;
use super::termination::{Decision, Termination};
use crate::scaling::Scaling;
use crate::vector::set_scaled;
use crate::{Goal, Point, Scalar, Status, Workspace};

/// The relative size of the move off a bound where a derivative is infinite.
const OFF_BOUND: f64 = 0.01;
/// The relative distance to the second point at which the sizes of the functions are measured.
const PROBE: f64 = 0.1;

impl<T: Scalar> Driver<'_, T> {
    /// Evaluates a first point for the method, scales the problem there, and starts the method.
    pub fn begin(&mut self) -> Decision {
        let is_first = self.saved.algorithms.is_empty();
        self.saved.algorithms.push(self.method.name().into());
        let formulation = &mut self.live.formulation;
        formulation.rescale(Scaling::clear_factors);
        let mut point = Point::new(formulation);
        formulation.gather(&formulation.description.start, &mut point.x);
        if let Some(multipliers) = &formulation.description.start_multipliers {
            set_scaled(&mut point.multipliers, formulation.scaling.objective, multipliers);
        }
        self.saved.workspace = Workspace::new(formulation, point);
        if !self.evaluate(Workspace::point_mut) && !self.step_off_bounds() {
            return Decision::Fail(Status::EvaluationError);
        }
        if is_first {
            let has_probe =
                Scaling::needs_probe(&self.live.formulation, &self.saved.workspace.point)
                    && self.displace(PROBE, 0);
            let Workspace { point, trial, .. } = &self.saved.workspace;
            self.live.formulation.scaling.set_units(point, has_probe.then_some(trial));
        } else {
            self.live.formulation.cool();
        }
        if self.saved.options.scaling {
            let point = &mut self.saved.workspace.point;
            self.live.formulation.rescale(|scaling| {
                scaling.set_factors(point, self.method.subject());
                scaling.apply(point);
            });
        }
        self.saved.scaling = self.live.formulation.scaling.clone();
        (self.saved.pushes, self.saved.pushed_from) = (0, None);
        self.start_method()
    }

    /// Starts the method at the current point, unless that is a solution which needs no method.
    pub fn start_method(&mut self) -> Decision {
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
    fn step_off_bounds(&mut self) -> bool {
        let (lower, upper) = self.live.formulation.bounds();
        let point = &mut self.saved.workspace.point;
        let mut inside = point.x.clone();
        self.live.formulation.displace(&mut inside, T::of(OFF_BOUND), 0);
        let mut has_moved = false;
        for (index, x) in point.x.iter_mut().enumerate() {
            if *x == lower[index] || *x == upper[index] {
                (*x, has_moved) = (inside[index], true);
            }
        }
        has_moved && self.evaluate(Workspace::point_mut)
    }
}
