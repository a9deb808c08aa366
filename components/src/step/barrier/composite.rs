//! A composite step on the barrier problem.

use sievopt_framework::observation::Figures;
use sievopt_framework::pairing::{EllipsoidalNorm, LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::{add_scaled, dot};
use sievopt_framework::{
    Arrival, Control, Error, Halt, MeasureContext, Measures, Point, Scalar, Scratch, Step,
    StepComputer, StepContext, pairs_with,
};
use sievopt_numerics::linear_algebra::narrow;

use super::interior::Interior;
use super::newton::Newton;
use super::region::{Region, change_in};
use super::{
    BarrierState, BarrierStep, BarrierUpdate, REGULARISATION, Work, errors, least_barrier, share,
};
use crate::parameters::component;

component! {
    /// A normal step that reduces `‖c - s‖` and, if that leaves room, a tangential step that reduces
    /// the primal-dual model of the barrier function (Byrd, Hribar and Nocedal 1999; Curtis, Gould,
    /// Robinson and Toint 2017). Both are found by factorisation. The region is Euclidean, and also
    /// counts each change relative to its distance from a bound; the loop's norm measures only the
    /// violation. The acceptance test sees the barrier function and `‖c - s‖`.
    pub struct CompositeBarrierStep<T: Scalar = f64> {
        /// The keeper of the slacks, the bounds' multipliers and `μ`, which falls monotonically.
        interior: BarrierStep<T> = BarrierStep::default().update(BarrierUpdate::Monotone),
        /// `κ_B`: the normal step keeps within this fraction of its radius, and there is a tangential
        /// step only if it is also within this fraction of the other.
        #[doc(alias = "normal_fraction")]
        normal_share: f64 = 0.9 => FRACTION,
    }
    state: f64;
    scratch: Scratch<Parts<T>>;
}

struct Parts<T> {
    region: Region,
    product: Vec<T>,
}

impl<T: Scalar> Parts<T> {
    /// The model's slope and curvature along `newton`'s primal change. Overwrites `direction`.
    fn predict(
        &mut self,
        context: &mut StepContext<T>,
        (newton, interior, barrier): (&Newton, &Interior, f64),
        direction: &mut [T],
    ) -> Result<(f64, f64), Halt> {
        narrow(&newton.primal, direction);
        context.multiply(direction, &mut self.product)?;
        let curvature = dot(direction, &self.product).as_f64();
        let slope = newton.slope(context.point, interior, barrier);
        Ok((slope, curvature + self.region.barrier_curvature(&newton.primal)))
    }
}

pairs_with!(
    [T: Scalar] CompositeBarrierStep<T>; region(model: LagrangianModel, norm: EllipsoidalNorm)
);

impl<T: Scalar> StepComputer<T> for CompositeBarrierStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let radii = context.radii.ok_or(Halt::NoStep)?;
        let Work { newton, rows, length, changes, .. } =
            Work::of(&mut self.interior.scratch, formulation, context.quadratic);
        let BarrierState { interior, schedule, .. } = &mut self.interior.state;
        let parts = self
            .scratch
            .get(formulation, || Parts { region: Region::new(newton), product: point.x.clone() });
        let (before, errors) = (schedule.barrier, errors(newton, point, interior));
        if !context.is_repeat && !interior.duals.is_empty() {
            let least = least_barrier(formulation, &newton.limits);
            schedule.update(BarrierUpdate::Monotone, errors, least);
        }
        let (barrier, radius) = (schedule.barrier, radii.trusted.as_f64());
        let share = share::<T>(self.interior.boundary_share, barrier);

        parts.region.centre(newton);
        let normal_radius = self.normal_share * radii.normal.as_f64();
        // The violation is linear in the slacks, so a small radius is no reason to hold them back.
        parts.region.weigh_bounds(&newton.limits, interior, normal_radius.min(1.0));
        parts.region.find_normal(newton, (point, interior), normal_radius);
        let mut step_length = parts.region.length(&parts.region.normal);
        parts.region.weigh_bounds(&newton.limits, interior, 1.0);
        newton.primal.copy_from_slice(&parts.region.normal);
        newton.multipliers.fill(0.0);
        newton.set_target(interior, barrier, false);
        newton.recover_duals(interior);
        let of_normal = parts.predict(context, (newton, interior, barrier), &mut step.direction)?;

        let (used, mut of_step) = (parts.region.length(&parts.region.normal) / radius, of_normal);
        let decrease = |(slope, curvature): (f64, f64)| -slope - 0.5 * curvature;
        *length = 1.0;
        if used <= self.normal_share + f64::EPSILON.sqrt() {
            let (region, room) = (&mut parts.region, radius * (1.0 - used * used).sqrt());
            let terms = (barrier, REGULARISATION * barrier.powf(0.25));
            let shift =
                region.find_tangential(newton, (context, interior), terms, (room, self.state))?;
            self.state = if shift > 0.0 { shift } else { self.state };
            *length = region.fraction_to_boundary(&newton.limits, interior, share);
            let fraction = length.min(room / region.length(&region.tangential));
            newton.primal.copy_from_slice(&region.normal);
            add_scaled(&mut newton.primal, fraction, &region.tangential);
            of_step = parts.predict(context, (newton, interior, barrier), &mut step.direction)?;
            if decrease(of_step) < decrease(of_normal) {
                newton.primal.copy_from_slice(&parts.region.normal);
                of_step = of_normal;
            }
            step_length = parts.region.length(&newton.primal);
        }

        let dual = newton.fraction_to_boundary(interior, share).1;
        newton.write(point, (1.0, dual), step, &mut changes[0]);
        newton.write_multipliers(point, *length, step);
        (step.slope, step.curvature) = (T::of(of_step.0), T::of(of_step.1));
        step.tangential_decrease = Some(T::of(decrease(of_step) - decrease(of_normal)));
        narrow(&parts.region.infeasibility, rows);
        step.violation_decrease = context.norm.violation(rows);
        for (row, value) in rows.iter_mut().enumerate() {
            *value += T::of(change_in(point, row, &newton.primal));
        }
        step.violation_decrease -= context.norm.violation(rows);
        step.length = Some(T::of(step_length));
        step.has_new_measures = barrier != before;
        // A correction starts from the whole step.
        parts.region.normal.copy_from_slice(&newton.primal);
        Ok(())
    }

    /// Solves the tangential step's equations again, for what the linearisation missed.
    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        let (Some(Work { newton, changes, .. }), Some(Parts { region, .. })) =
            (self.interior.scratch.built(), self.scratch.built())
        else {
            return Ok(false);
        };
        if attempt > 0 || step.tangential_decrease <= Some(T::zero()) {
            return Ok(false);
        }
        let (point, BarrierState { interior, schedule, .. }) =
            (context.point, &self.interior.state);
        for (row, target) in newton.infeasibility_mut().iter_mut().enumerate() {
            *target = context.linearisation_error(trial, step, row).as_f64();
        }
        newton.equations.residual.fill(0.0);
        let is_solved = newton.solve(point, interior);
        region.tangential.copy_from_slice(&newton.primal);
        let share = share::<T>(self.interior.boundary_share, schedule.barrier);
        let fraction = region.fraction_to_boundary(&newton.limits, interior, share);
        newton.primal.copy_from_slice(&region.normal);
        add_scaled(&mut newton.primal, fraction, &region.tangential);
        let [first, corrected] = changes;
        narrow(&newton.primal, &mut step.direction);
        narrow(&newton.primal[point.x.len()..], &mut corrected.slacks);
        corrected.duals.copy_from_slice(&first.duals);
        step.is_corrected = true;
        Ok(is_solved
            && fraction * region.length(&region.tangential) <= region.length(&region.normal))
    }

    fn start(&mut self) {
        self.state = 0.0;
        self.interior.start();
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        self.interior.arrive(arrival)
    }

    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        self.interior.measure(context)
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.interior.add_figures(figures);
    }

    fn is_settled(&self) -> bool {
        self.interior.is_settled()
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.interior.check_parameters()?;
        self.check_parameters()
    }
}
