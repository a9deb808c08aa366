//! An interior step that reduces the violation, at one factorisation an iteration.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::{Pairing, Rules, SmoothModel};
use sievopt_framework::vector::{clamp, dot};
use sievopt_framework::{
    Arrival, Error, Formulation, Halt, MeasureContext, Measures, Quadratic, Scalar, Scratch, Step,
    StepComputer, StepContext, Subject, pairs_with,
};

use super::entry::{locate, move_inside};
use super::interior::Interior;
use super::{DUAL_DRIFT, Work};
use crate::parameters::component;

/// `τ`: a step goes at most this fraction of the way to a bound.
const BOUNDARY_SHARE: f64 = 0.99;
/// `μ` falls by this factor once a step promises less than the duality gap.
const BARRIER_FACTOR: f64 = 0.2;
/// The damping falls by this factor after a step that the line search took whole.
const DAMPING_FACTOR: f64 = 0.25;
const LEAST_DAMPING: f64 = 1e-14;

component! {
    /// A Levenberg-Marquardt step on `½‖c(x) - s‖²`, with a primal-dual barrier for the bounds on
    /// the variables and the slacks. It finds no active set, so it costs one factorisation however
    /// many bounds there are, and its points stay well inside them, where [`BarrierStep`] can go on.
    /// It plays the part of the restoration step of Wächter and Biegler (2006, §3.3), in the l2 norm.
    ///
    /// [`BarrierStep`]: super::BarrierStep
    pub struct BarrierLeastSquares<T: Scalar = f64> {
        /// The duality gap is at most this fraction of `‖c - s‖²`.
        #[doc(alias = "gap_fraction")]
        gap_share: f64 = 0.1 => POSITIVE,
        /// The first weight of a relative change in the variables, as a fraction of the mean squared
        /// violation.
        initial_damping: f64 = 0.01 => POSITIVE,
        /// The relative distance from their bounds at which variables and slacks start.
        push: f64 = 1e-4 => FRACTION,
    }
    state: LeastSquaresState;
    scratch: Scratch<Work<T>>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct LeastSquaresState {
    interior: Interior,
    /// `μ`, and `-Σ ln(distance)` at the current point.
    barrier: f64,
    logarithms: f64,
    damping: f64,
}

fn squares<T: Scalar>(constraints: &[T], values: &[f64]) -> f64 {
    let slacks = &values[values.len() - constraints.len()..];
    constraints.iter().zip(slacks).map(|(value, slack)| (value.as_f64() - slack).powi(2)).sum()
}

/// The model's terms are the Jacobian's rows, which the equations hold already.
fn work_of<'s, T: Scalar>(
    scratch: &'s mut Scratch<Work<T>>,
    formulation: &Formulation<T>,
) -> &'s mut Work<T> {
    scratch.get(formulation, || Work::new(formulation, &Quadratic::new(formulation.variables())))
}

pairs_with!([T: Scalar] BarrierLeastSquares<T>; search(model: SmoothModel));

impl<T: Scalar> StepComputer<T> for BarrierLeastSquares<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let Work { newton, changes, .. } = work_of(&mut self.scratch, formulation);
        let LeastSquaresState { interior, barrier, damping, .. } = &mut self.state;
        let (squares, bounds) =
            (squares(&point.constraints, &interior.values), interior.duals.len().max(1) as f64);
        *barrier = barrier.min(self.gap_share * squares / bounds);
        let weight = *damping * squares / formulation.constraints() as f64;
        newton.factor_least_squares(point, interior, *barrier, weight)?;
        let mut slope = newton.slope_of_squares(point, interior, *barrier);
        if -slope < *barrier * bounds {
            *barrier *= BARRIER_FACTOR;
            newton.set_target(interior, *barrier, false);
            newton.solve(point, interior);
            slope = newton.slope_of_squares(point, interior, *barrier);
        }
        let lengths = newton.fraction_to_boundary(interior, BOUNDARY_SHARE);
        newton.write(point, lengths, step, &mut changes[0]);
        step.multipliers.copy_from_slice(&point.multipliers);
        // At Gauss-Newton's minimiser, the curvature cancels the slope.
        step.slope = T::of(lengths.0 * slope);
        step.curvature = T::of(-lengths.0 * lengths.0 * slope);
        step.has_new_measures = true;
        Ok(())
    }

    fn start(&mut self) {
        self.state.interior = std::mem::take(&mut self.state).interior.cleared();
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let Work { newton, values, changes: [changes, _], .. } =
            work_of(&mut self.scratch, arrival.evaluator.formulation());
        if arrival.along.is_none() {
            newton.limits.renew(arrival.evaluator.formulation());
        }
        let (LeastSquaresState { interior, barrier, logarithms, damping }, limits) =
            (&mut self.state, &newton.limits);
        if let Some((_, fraction)) = arrival.along {
            locate(limits, interior, arrival.point, Some((changes, fraction)), 0.0, values);
            let factor =
                if fraction < T::one() { fraction.as_f64().powi(-2) } else { DAMPING_FACTOR };
            *damping = (*damping * factor).max(LEAST_DAMPING);
        } else {
            move_inside(arrival.evaluator, arrival.point, values, |point, values| {
                locate(limits, interior, point, None, self.push, values)
            });
            let violations = &arrival.point.violations;
            *barrier = self.gap_share * dot(violations, violations).as_f64()
                / limits.bounds.len().max(1) as f64;
            *damping = self.initial_damping;
        }
        interior.values.clone_from(values);
        interior.duals.resize(limits.bounds.len(), 0.0);
        for ((dual, change), bound) in
            interior.duals.iter_mut().zip(&changes.duals).zip(&limits.bounds)
        {
            let central = *barrier / bound.distance(values[bound.index]);
            let moved = arrival.along.map_or(central, |_| *dual + change.as_f64());
            *dual = clamp(moved, central / DUAL_DRIFT, central * DUAL_DRIFT);
        }
        *logarithms = limits.barrier(values);
        Ok(())
    }

    /// The barrier term counts from the current point, whose measure is thus the violation's own.
    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        let (Some(Work { newton, values, changes: [changes, _], .. }), Some((_, fraction))) =
            (self.scratch.built(), context.along)
        else {
            return context.plain;
        };
        let LeastSquaresState { interior, barrier, logarithms, .. } = &self.state;
        locate(&newton.limits, interior, context.point, Some((changes, fraction)), 0.0, values);
        let objective = 0.5 * squares(&context.point.constraints, values)
            + barrier * (newton.limits.barrier(values) - logarithms);
        Measures { objective: T::of(objective), ..context.plain }
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, _: &Formulation<T>, subject: Subject) -> Result<(), Error> {
        if subject == Subject::SquaredViolation {
            return Ok(());
        }
        Err(Error::Pairing("the barrier least-squares step needs the Gauss-Newton model".into()))
    }
}
