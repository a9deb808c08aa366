//! Mehrotra's method for linear and convex quadratic programs.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::{LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::dot;
use sievopt_framework::{
    Arrival, Error, Halt, Scalar, Scratch, Step, StepComputer, StepContext, pairs_with,
};
use sievopt_numerics::linear_algebra::InertiaCorrection;

use super::entry::{locate, move_inside};
use super::interior::{Interior, lagrangian_gradient};
use super::newton::Newton;
use super::{Work, least_barrier, share};
use crate::parameters::component;

/// `δ_c`, for dependent constraints.
const REGULARISATION: f64 = 1e-10;
/// `μ` stays above this fraction of what the tolerance asks for.
const LEAST_SHARE: f64 = 1e-3;
/// A centrality corrector aims at steps that are longer by this much, and is kept if it gains
/// `LEAST_GAIN` (Gondzio 1996).
const ASPIRATION: f64 = 0.2;
const LEAST_GAIN: f64 = 0.01;
/// The method gives up after this many steps in a row that are shorter than `SHORT_LENGTH`, or that
/// leave the violation as it was.
const SHORT_STEPS: u32 = 10;
const SHORT_LENGTH: f64 = 1e-3;
/// It also does once the duality gap has grown by this factor, as on a program with no solution.
const DIVERGED: f64 = 1e6;
/// No distance from a bound, and no multiplier, starts below this.
const LEAST_START: f64 = 0.01;

component! {
    /// The predictor-corrector step for linear and convex quadratic programs, from a well-centred
    /// start (Mehrotra 1992), with centrality correctors (Gondzio 1996). On such a problem the
    /// linearisation is exact, so the step needs no test: pair it with
    /// [`AcceptAll`](crate::acceptance::AcceptAll). It stalls on negative curvature.
    pub struct PredictorCorrectorStep<T: Scalar = f64> {
        /// `τ_min`: a step goes at most `max(τ_min, 1 - μ)` of the way to a bound.
        #[doc(alias = "boundary_fraction")]
        boundary_share: f64 = 0.99 => FRACTION,
        /// The most centrality correctors, each of which costs a solve with the same factors.
        correctors: usize = 2,
    }
    state: PredictorCorrectorState;
    scratch: Scratch<Work<T>>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct PredictorCorrectorState {
    interior: Interior,
    inertia: InertiaCorrection,
    short_steps: u32,
    #[serde(default)]
    least_gap: Option<f64>,
    #[serde(default)]
    last_violation: f64,
    is_settled: bool,
}

pairs_with!([T: Scalar] PredictorCorrectorStep<T>; search(model: LagrangianModel));

impl<T: Scalar> StepComputer<T> for PredictorCorrectorStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let Work { newton, changes, .. } =
            Work::of(&mut self.scratch, formulation, context.quadratic);
        let PredictorCorrectorState {
            interior,
            inertia,
            short_steps,
            least_gap,
            last_violation,
            ..
        } = &mut self.state;
        let violation = newton.linearise(point, interior).1;
        let is_stuck = violation > formulation.tolerance().as_f64()
            && violation > (1.0 - LEAST_GAIN) * std::mem::replace(last_violation, violation);
        newton.set_target(interior, 0.0, false);
        let shifts = newton.factor_and_solve(context, interior, inertia, REGULARISATION)?;
        let is_linear = context.quadratic.hessian.values().is_empty();
        if shifts.is_nonconvex() && !is_linear {
            return Err(Halt::Stalled);
        }
        let gap = interior.gap(&newton.limits);
        let least_gap = *least_gap.insert(least_gap.map_or(gap, |least| least.min(gap)));
        if *short_steps >= SHORT_STEPS || gap > DIVERGED * least_gap {
            return Err(if formulation.is_feasible(point) { Halt::Stalled } else { Halt::NoStep });
        }

        let predicted = newton.gap_after(interior, newton.fraction_to_boundary(interior, 1.0));
        let mean = gap / interior.duals.len().max(1) as f64;
        let least = LEAST_SHARE * least_barrier(formulation, &newton.limits);
        let barrier = ((predicted / gap).powi(3).min(1.0) * mean).max(least);
        newton.set_target(interior, barrier, true);
        newton.solve(point, interior);

        let share = share::<T>(self.boundary_share, barrier);
        let lengths_of = |newton: &Newton| {
            let (primal, dual) = newton.fraction_to_boundary(interior, share);
            // With curvature, the dual equations hold `x` too, and unequal lengths would upset them.
            if is_linear { (primal, dual) } else { (primal.min(dual), primal.min(dual)) }
        };
        let mut lengths = lengths_of(newton);
        for attempt in 0.. {
            newton.write(point, lengths, step, &mut changes[0]);
            newton.write_multipliers(point, lengths.1, step);
            if attempt == self.correctors || lengths.0.min(lengths.1) >= 1.0 - LEAST_GAIN {
                break;
            }
            let longer = |length: f64| (length + ASPIRATION).min(1.0);
            newton.recentre(interior, barrier, (longer(lengths.0), longer(lengths.1)));
            newton.solve(point, interior);
            let corrected = lengths_of(newton);
            if corrected.0 + corrected.1 < lengths.0 + lengths.1 + LEAST_GAIN {
                break;
            }
            lengths = corrected;
        }
        *short_steps =
            if is_stuck || lengths.0.min(lengths.1) < SHORT_LENGTH { *short_steps + 1 } else { 0 };
        step.slope = dot(&point.gradient, &step.direction);
        Ok(())
    }

    fn start(&mut self) {
        self.state.interior = std::mem::take(&mut self.state).interior.cleared();
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let formulation = arrival.evaluator.formulation();
        let work = Work::of(&mut self.scratch, formulation, arrival.quadratic);
        let interior = &mut self.state.interior;
        match arrival.along {
            Some((_, fraction)) => {
                let Work { newton, changes: [changes, _], .. } = work;
                for (index, value) in interior.values.iter_mut().enumerate() {
                    *value = match index.checked_sub(arrival.point.x.len()) {
                        None => arrival.point.x[index].as_f64(),
                        Some(_) if newton.limits.is_fixed(index) => *value,
                        Some(row) => *value + (fraction * changes.slacks[row]).as_f64(),
                    };
                }
                for (dual, &change) in interior.duals.iter_mut().zip(&changes.duals) {
                    *dual += (fraction * change).as_f64();
                }
            }
            // From a restored point it would only diverge again.
            None if self.state.least_gap.is_some() => return Err(Halt::Stalled),
            None => centre(work, interior, arrival),
        }
        self.state.is_settled =
            interior.is_settled(&work.newton.limits, formulation, arrival.point);
        Ok(())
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

/// Mehrotra's start (his §7): the nearest point that meets the linearised constraints, and the
/// least-squares multipliers, both shifted well inside their bounds.
fn centre<T: Scalar>(work: &mut Work<T>, interior: &mut Interior, arrival: &mut Arrival<T>) {
    let (Work { newton, values, .. }, point) = (work, &mut *arrival.point);
    newton.limits.renew(arrival.evaluator.formulation());
    locate(&newton.limits, interior, point, None, 0.0, values);
    interior.values.clone_from(values);
    interior.duals.clear();
    newton.estimate_multipliers(point, interior, f64::MAX);
    newton.project(point, interior);
    let Newton { limits, primal, .. } = newton;
    primal.iter_mut().zip(&interior.values).for_each(|(nearest, value)| *nearest += value);
    lagrangian_gradient(point, limits, values);

    let pairs = || {
        limits.bounds.iter().map(|bound| {
            let (distance, dual) = (primal[bound.index] - bound.value, values[bound.index]);
            let least = if bound.damping == 0.0 { 0.0 } else { f64::NEG_INFINITY };
            ((bound.sign * distance).max(least), (bound.sign * dual).max(least))
        })
    };
    let lift = |(primal, dual): (f64, f64), (distance, multiplier): (f64, f64)| {
        (primal.max(-1.5 * distance), dual.max(-1.5 * multiplier))
    };
    let lifts = pairs().fold((LEAST_START, LEAST_START), lift);
    let (mut gap, mut distances, mut duals) = (0.0, 0.0, 0.0);
    for (distance, dual) in pairs() {
        // A bound that is far away, as 1e10 for "none" is, must not set the scale of the rest.
        let (distance, dual) = ((distance + lifts.0).min(10.0 * lifts.0.max(1.0)), dual + lifts.1);
        (gap, distances, duals) = (gap + distance * dual, distances + distance, duals + dual);
    }
    let lifts = (lifts.0 + 0.5 * gap / duals, lifts.1 + 0.5 * gap / distances);
    interior.duals.extend(pairs().map(|(distance, dual)| {
        (dual + lifts.1) * (10.0 * lifts.0 / (distance + lifts.0)).min(1.0)
    }));

    let place = |_: &_, values: &mut [f64]| {
        for (index, (value, &nearest)) in values.iter_mut().zip(&*primal).enumerate() {
            let (lower, upper) = (limits.lower[index], limits.upper[index]);
            *value = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => {
                    let margin = lifts.0.min(0.25 * (upper - lower));
                    nearest.max(lower + margin).min(upper - margin)
                }
                (true, false) => nearest + lifts.0,
                (false, true) => nearest - lifts.0,
                (false, false) => nearest,
            };
        }
    };
    move_inside(arrival.evaluator, point, values, place);
    interior.values.clone_from(values);
    // The multipliers of a narrow box cancel, so they can be as large as centrality asks.
    for (dual, bound) in interior.duals.iter_mut().zip(&limits.bounds) {
        *dual = dual.max(0.1 * lifts.0 * lifts.1 / bound.distance(values[bound.index]));
    }
}
