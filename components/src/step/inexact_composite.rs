//! The trust funnel's step for a problem that is too large to factorise.

use sievopt_framework::pairing::{EllipsoidalNorm, LagrangianModel, Pairing, Rules};
use sievopt_framework::{
    Arrival, Control, Error, Formulation, Halt, Point, Scalar, Scratch, Step, StepComputer,
    StepContext, Subject, pairs_with,
};
use sievopt_numerics::subproblem::{Effort, InexactSolver, Linearisation, Tangential};

use crate::parameters::component;

component! {
    /// A normal step, a tangential step and least-squares multipliers, each by conjugate gradients,
    /// under the conditions of Gould and Toint (2010). It needs only products, and uses the problem's
    /// preconditioner. The constraints must be equalities; bounds are kept by projected searches.
    #[doc(alias = "matrix-free")]
    pub struct InexactCompositeStep<T: Scalar = f64> {
        /// `κ_n`: the normal step is no longer than this multiple of `‖c‖`.
        normal_bound: f64 = 1e8 => POSITIVE,
        /// `κ_B`: the normal step uses this fraction of its radius, and there is a tangential step only
        /// if it is within this fraction of the other radius too.
        #[doc(alias = "normal_fraction")]
        normal_share: f64 = 0.9 => FRACTION,
        /// `ω`: and only if the projected gradient exceeds this multiple of `min(1, ‖c‖²)`.
        least_gradient: f64 = 0.01 => NON_NEGATIVE,
        /// `κ_nt`: the fraction of the normal step's gain in `‖c + Js‖²` that a c-step may give up.
        normal_loss_fraction: f64 = 0.1 => FRACTION,
        /// `κ_δ`: a step that keeps this fraction of its tangential decrease is an f-step, and may give up
        /// more. It should be the fraction in the acceptance test's switching condition.
        tangential_fraction: f64 = 0.1 => FRACTION,
        /// The relative residual of the tangential step.
        forcing: f64 = 1e-3 => FRACTION,
        /// The relative residual of the normal step, the multipliers and each projection.
        accuracy: f64 = 1e-6 => FRACTION,
        /// The most iterations of each run of conjugate gradients.
        iterations: usize = 1000 => AT_LEAST_ONE,
        /// The most faces of the bounds in each part of the step.
        faces: usize = 10 => AT_LEAST_ONE,
        /// The most second-order corrections of one step.
        corrections: usize = 1,
    }
    scratch: Scratch<(InexactSolver<T>, Vec<T>)>;
}

impl<T: Scalar> InexactCompositeStep<T> {
    /// The solver, and a vector over the constraints.
    fn workspace(&mut self, formulation: &Formulation<T>) -> &mut (InexactSolver<T>, Vec<T>) {
        let effort = Effort::new(self.accuracy, self.iterations, self.faces);
        self.scratch.get(formulation, || {
            (InexactSolver::new(formulation, effort), vec![T::zero(); formulation.constraints()])
        })
    }
}

pairs_with!(
    [T: Scalar] InexactCompositeStep<T>;
    region(model: LagrangianModel, norm: EllipsoidalNorm)
);

impl<T: Scalar> StepComputer<T> for InexactCompositeStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, norm, radii) =
            (context.point, context.norm, context.radii.ok_or(Halt::NoStep)?);
        let (formulation, violation) =
            (context.evaluator.formulation(), norm.violation(&point.violations));
        let share = T::of(self.normal_share);
        let normal_radius = (share * radii.normal).min(T::of(self.normal_bound) * violation);
        let mut tangential = Tangential::new(context.quadratic, radii.trusted);
        (tangential.forcing, tangential.normal_loss_fraction, tangential.tangential_fraction) =
            (self.forcing, self.normal_loss_fraction, self.tangential_fraction);
        if !formulation.is_feasible(point) {
            tangential.least_gradient =
                T::of(self.least_gradient) * violation.powi(2).min(T::one());
        }

        let (solver, rows) = self.workspace(formulation);
        let at = &mut Linearisation::new(context.evaluator, point, norm);
        solver.normal_step(at, normal_radius, &mut step.direction)?;
        step.tangential_decrease = Some(T::zero());
        if norm.length(&step.direction) <= (share + T::epsilon().sqrt()) * radii.trusted {
            solver.add_tangential_step(at, tangential, step)?;
        }
        at.residuals(&point.violations, &step.direction, rows)?;
        step.violation_decrease = violation - norm.violation(rows);
        context.predict_objective(step)
    }

    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        if attempt >= self.corrections || step.tangential_decrease <= Some(T::zero()) {
            return Ok(false);
        }
        let (solver, _) = self.workspace(context.evaluator.formulation());
        let at = &mut Linearisation::new(context.evaluator, context.point, context.norm);
        solver.correct(at, trial, &mut step.direction).map(|()| true)
    }

    /// The model and the test of success get the least-squares multipliers.
    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let (solver, multipliers) = self.workspace(arrival.evaluator.formulation());
        multipliers.copy_from_slice(&arrival.point.multipliers);
        let at = &mut Linearisation::new(arrival.evaluator, arrival.point, arrival.norm);
        solver.multipliers(at, multipliers)?;
        arrival.point.multipliers.copy_from_slice(multipliers);
        Ok(())
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing).and_then(|()| self.check_parameters())
    }

    fn suits(&self, formulation: &Formulation<T>, _: Subject) -> Result<(), Error> {
        if formulation.has_inequalities() {
            let reason = "the inexact composite step handles only equalities and bounds; give each inequality a bounded slack variable";
            return Err(Error::Unsuited(reason.into()));
        }
        Ok(())
    }
}
