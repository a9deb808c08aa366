//! The primal-dual interior-point step.

mod composite;
mod entry;
mod interior;
mod least_squares;
mod newton;
mod predictor_corrector;
mod region;
mod schedule;
#[cfg(test)]
mod tests;

pub use composite::CompositeBarrierStep;
pub use least_squares::BarrierLeastSquares;
pub use predictor_corrector::PredictorCorrectorStep;
pub use schedule::BarrierUpdate;
use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::pairing::{LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::{clamp, norm_1};
use sievopt_framework::{
    Arrival, Error, Formulation, Goal, Halt, MeasureContext, Measures, Point, Quadratic, Scalar,
    Scratch, Step, StepComputer, StepContext, pairs_with,
};
use sievopt_numerics::linear_algebra::{InertiaCorrection, narrow};

use self::entry::{locate, renew_multipliers};
use self::interior::{Changes, Interior, Limits};
use self::newton::Newton;
use self::schedule::{Errors, Schedule};
use crate::parameters::component;

/// `δ_c = 1e-8 μ^¼`, for dependent constraints (Wächter and Biegler 2006, §3.1).
const REGULARISATION: f64 = 1e-8;
/// `κ_Σ`: each `z` stays within this factor of `μ / distance` (their (16)).
const DUAL_DRIFT: f64 = 1e10;
/// `s_max`: multipliers with a larger mean scale the errors down (their (6)).
const LARGE_MULTIPLIER: f64 = 100.0;
/// An adaptive `μ` does not fall below this fraction of the error in stationarity and feasibility.
const RESIDUAL_SHARE: f64 = 0.01;
/// With no objective the multipliers should vanish. They have diverged if they leave this gradient.
const DIVERGED: f64 = 1e10;
/// The least `μ` makes the duality gap this fraction of the tolerance.
const LEAST_GAP: f64 = 0.1;

component! {
    /// Newton's step on the primal-dual equations of the barrier problem, with slacks for the
    /// inequalities, inertia correction, iterative refinement and the fraction-to-the-boundary rule
    /// (Wächter and Biegler 2006). The acceptance test sees the barrier function and `‖c - s‖`.
    pub struct BarrierStep<T: Scalar = f64> {
        /// The rule for `μ`.
        update: BarrierUpdate = BarrierUpdate::Adaptive,
        /// The first `μ`.
        initial_barrier: f64 = 0.1 => POSITIVE,
        /// The relative distance from their bounds at which variables and slacks start.
        push: f64 = 0.01 => FRACTION,
        /// Both of those, for a warm start.
        warm_barrier: f64 = 1e-6 => FRACTION,
        /// `τ_min`: a step goes at most `max(τ_min, 1 - μ)` of the way to a bound.
        #[doc(alias = "boundary_fraction")]
        boundary_share: f64 = 0.99 => FRACTION,
        /// The most second-order corrections of one step.
        corrections: usize = 4,
        /// In a problem with no objective, multipliers that have diverged for this many iterations in
        /// a row are estimated afresh, since their curvature stifles the step. Zero is never.
        #[doc(alias = "divergence_iterations")]
        divergence_patience: usize = 5,
    }
    state: BarrierState;
    scratch: Scratch<Work<T>>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct BarrierState {
    interior: Interior,
    schedule: Schedule,
    inertia: InertiaCorrection,
    /// The duality gap is within the tolerance.
    is_settled: bool,
    /// Iterations in a row whose multipliers have diverged.
    #[serde(default)]
    diverged: usize,
}

struct Work<T> {
    newton: Newton,
    /// `v` and `c - s` at a point being measured.
    values: Vec<f64>,
    rows: Vec<T>,
    /// The primal length of the latest step.
    length: f64,
    /// `μ` at the end of the previous solve.
    last_barrier: f64,
    /// Those of the step as it was first computed, and as it was last corrected.
    changes: [Changes<T>; 2],
}

impl<T: Scalar> Work<T> {
    fn of<'s>(
        scratch: &'s mut Scratch<Self>,
        formulation: &Formulation<T>,
        quadratic: &Quadratic<T>,
    ) -> &'s mut Self {
        scratch.get_for(formulation, quadratic, || Self::new(formulation, quadratic))
    }

    fn new(formulation: &Formulation<T>, quadratic: &Quadratic<T>) -> Self {
        let newton = Newton::new(formulation, quadratic);
        let zeros = |length| vec![T::zero(); length];
        let changes =
            Changes { slacks: zeros(formulation.constraints()), duals: zeros(newton.duals.len()) };
        Self {
            changes: [changes.clone(), changes],
            values: newton.primal.clone(),
            rows: vec![T::zero(); formulation.constraints()],
            length: 1.0,
            last_barrier: 0.0,
            newton,
        }
    }
}

fn of_step<'c, T>(changes: &'c [Changes<T>; 2], step: &Step<T>) -> &'c Changes<T> {
    &changes[usize::from(step.is_corrected)]
}

fn least_barrier<T: Scalar>(formulation: &Formulation<T>, limits: &Limits) -> f64 {
    LEAST_GAP * (formulation.tolerance() * formulation.objective_unit()).as_f64()
        / limits.bounds.len().max(1) as f64
}

fn errors<T: Scalar>(newton: &mut Newton, point: &Point<T>, interior: &Interior) -> Errors {
    let (stationarity, infeasibility) = newton.linearise(point, interior);
    let mut products = [f64::INFINITY, 0.0, 0.0_f64];
    for (_, distance, dual) in interior.pairs(&newton.limits) {
        let product = distance * dual;
        products = [products[0].min(product), products[1] + product, products[2].max(product)];
    }
    let (duals, count) = (norm_1(&interior.duals), interior.duals.len() as f64);
    products[1] /= count;
    let scale = |sum: f64, count: f64| (sum / count / LARGE_MULTIPLIER).max(1.0);
    let all =
        scale(duals + norm_1(&point.multipliers).as_f64(), count + point.multipliers.len() as f64);
    Errors {
        stationarity,
        residual: infeasibility.max(stationarity / all),
        products,
        scale: scale(duals, count),
    }
}

/// `τ`, the fraction of the way to a bound that a step may go.
fn share<T: Scalar>(least: f64, barrier: f64) -> f64 {
    least.max(1.0 - barrier.max(T::epsilon().as_f64().sqrt()))
}

pairs_with!([T: Scalar] BarrierStep<T>; search(model: LagrangianModel));

impl<T: Scalar> StepComputer<T> for BarrierStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let Work { newton, rows, length, changes, .. } =
            Work::of(&mut self.scratch, formulation, context.quadratic);
        let BarrierState { interior, schedule, inertia, diverged, .. } = &mut self.state;
        let (before, least) =
            (schedule.barrier, schedule.floor(least_barrier(formulation, &newton.limits)));
        let mut errors = errors(newton, point, interior);
        let is_lost = errors.stationarity > DIVERGED && formulation.goal() == Goal::Feasibility;
        *diverged = if is_lost { *diverged + 1 } else { 0 };
        errors.residual =
            schedule.beyond_rounding(errors.residual, formulation.tolerance().as_f64());
        let has_bounds = !interior.duals.is_empty();
        if has_bounds {
            schedule.update(self.update, errors, least);
        }
        let mut is_free = has_bounds && schedule.is_free;
        newton.set_target(interior, if is_free { 0.0 } else { schedule.barrier }, false);
        let shifts = newton.factor_and_solve(
            context,
            interior,
            inertia,
            REGULARISATION * schedule.barrier.powf(0.25),
        )?;

        // A predictor from a shifted matrix says little about the real problem.
        if is_free && shifts.model > 0.0 {
            schedule.distrust_predictor(errors, least);
            is_free = false;
            newton.set_target(interior, schedule.barrier, false);
            newton.solve(point, interior);
        }
        if is_free {
            let (mean, lengths) = (errors.products[1], newton.fraction_to_boundary(interior, 1.0));
            let centring = (newton.gap_after(interior, lengths)
                / (mean * interior.duals.len() as f64))
                .powi(3);
            schedule.barrier = (centring.min(1.0) * mean)
                .max(least)
                .max((RESIDUAL_SHARE * errors.residual).min(before.max(mean)));
            newton.set_target(interior, schedule.barrier, true);
            newton.solve(point, interior);
            let corrected = newton.fraction_to_boundary(interior, 1.0);
            let is_uphill = newton.slope(point, interior, schedule.barrier) > 0.0
                && formulation.is_feasible(point);
            if corrected.0.min(corrected.1) < lengths.0.min(lengths.1) || is_uphill {
                newton.set_target(interior, schedule.barrier, false);
                newton.solve(point, interior);
            }
        }
        let lengths = newton
            .fraction_to_boundary(interior, share::<T>(self.boundary_share, schedule.barrier));
        newton.write(point, lengths, step, &mut changes[0]);
        *length = lengths.0;
        narrow(newton.infeasibility_mut(), rows);
        step.slope = T::of(lengths.0 * newton.slope(point, interior, schedule.barrier));
        step.violation_decrease = T::of(lengths.0) * context.norm.violation(rows);
        step.is_nonconvex = shifts.is_nonconvex();
        step.has_new_measures = schedule.barrier != before || is_free;
        let tiny = 10.0 * T::epsilon().as_f64();
        schedule.is_stuck = newton
            .primal
            .iter()
            .zip(&interior.values)
            .all(|(change, value)| change.abs() <= tiny * value.abs());
        Ok(())
    }

    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        if attempt >= self.corrections {
            return Ok(false);
        }
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let share = share::<T>(self.boundary_share, self.state.schedule.barrier);
        let Work { newton, length, changes, .. } =
            Work::of(&mut self.scratch, formulation, context.quadratic);
        let (interior, latest) = (&self.state.interior, of_step(changes, step));
        for (row, constant) in newton.infeasibility_mut().iter_mut().enumerate() {
            let slack_change =
                if step.moves_own_variables { latest.slacks[row].as_f64() } else { 0.0 };
            *constant = *length * *constant + interior.infeasibility(trial, row) - slack_change;
        }
        let is_solved = newton.solve(point, interior);
        let lengths = newton.fraction_to_boundary(interior, share);
        newton.write(point, lengths, step, &mut changes[1]);
        step.is_corrected = true;
        *length = lengths.0;
        Ok(is_solved)
    }

    fn start(&mut self) {
        let BarrierState { interior, schedule, .. } = std::mem::take(&mut self.state);
        self.state.interior = interior.cleared();
        self.scratch.built().into_iter().for_each(|work| work.last_barrier = schedule.barrier);
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        if arrival.is_routine {
            self.follow_phase(arrival);
        } else if arrival.along.is_none() {
            self.enter(arrival);
        }
        let formulation = arrival.evaluator.formulation();
        let Work { newton, values, length, changes, .. } =
            Work::of(&mut self.scratch, formulation, arrival.quadratic);
        let BarrierState { interior, schedule, is_settled, diverged, .. } = &mut self.state;
        if let Some((step, fraction)) = arrival.along {
            schedule.record_step(
                *length * fraction.as_f64(),
                least_barrier(formulation, &newton.limits),
            );
            let changes = of_step(changes, step);
            locate(&newton.limits, interior, arrival.point, Some((changes, fraction)), 0.0, values);
            std::mem::swap(&mut interior.values, values);
            for ((dual, change), bound) in
                interior.duals.iter_mut().zip(&changes.duals).zip(&newton.limits.bounds)
            {
                let central = schedule.barrier / bound.distance(interior.values[bound.index]);
                *dual = clamp(*dual + change.as_f64(), central / DUAL_DRIFT, central * DUAL_DRIFT);
            }
            if self.divergence_patience > 0 && *diverged >= self.divergence_patience {
                *diverged = 0;
                renew_multipliers(newton, arrival.point, interior, schedule.barrier);
            }
        } else {
            schedule.record_jump();
        }
        *is_settled = interior.is_settled(&newton.limits, formulation, arrival.point);
        Ok(())
    }

    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        let push = self.later_bound_push();
        let Some(Work { newton, values, rows, changes, .. }) = self.scratch.built() else {
            return context.plain;
        };
        let point = context.point;
        let along = context.along.map(|(step, fraction)| (of_step(changes, step), fraction));
        locate(&newton.limits, &self.state.interior, point, along, push, values);
        for ((row, constraint), slack) in
            rows.iter_mut().zip(&point.constraints).zip(&values[point.x.len()..])
        {
            *row = T::of(constraint.as_f64() - slack);
        }
        Measures {
            objective: point.objective
                + T::of(self.state.schedule.barrier * newton.limits.barrier(values)),
            violation: context.norm.violation(rows),
        }
    }

    fn add_figures(&self, figures: &mut Figures) {
        figures.column("barrier", self.state.schedule.barrier);
    }

    fn is_settled(&self) -> bool {
        self.state.is_settled
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }
}
