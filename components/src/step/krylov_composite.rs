//! The step of the trust funnel's first experiments.

use sievopt_framework::pairing::{EllipsoidalNorm, LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::{dot, norm_2};
use sievopt_framework::{
    Arrival, Control, Error, Formulation, Halt, Point, Quadratic, Scalar, Scratch, Step,
    StepComputer, StepContext, Subject, pairs_with,
};
use sievopt_numerics::linear_algebra::Projector;
use sievopt_numerics::subproblem::{ConjugateGradients, Forcing, Lanczos, Operator, Subproblem};

use super::tangential::add_tangential_step;
use crate::norm::L2Norm;
use crate::parameters::component;

component! {
    /// A normal step by truncated conjugate gradients on `‖c + Jn‖`, and a tangential step by GLTR
    /// in the null space of `J`: the choices of Gould and Toint's talk (2007). Unlike
    /// [`CompositeStep`](super::CompositeStep), it never solves the linearised constraints exactly,
    /// and offers no correction.
    pub struct KrylovCompositeStep<T: Scalar = f64> {
        /// `κ_n`: the normal step is no longer than this multiple of `‖c‖`.
        normal_bound: f64 = 100.0 => POSITIVE,
        /// `κ_B`: there is a tangential step only if the normal one is within this fraction of the radius.
        #[doc(alias = "normal_fraction")]
        normal_share: f64 = 0.9 => FRACTION,
        /// `ω`: and only if the projected gradient exceeds this multiple of `min(1, ‖c‖²)`.
        least_gradient: f64 = 0.01 => NON_NEGATIVE,
        /// The relative residual of each Krylov method is at most this.
        forcing: f64 = 0.01 => FRACTION,
    }
    scratch: Scratch<Solvers<T>>;
}

struct Solvers<T> {
    normal: ConjugateGradients<T>,
    tangential: Lanczos<T>,
    projector: Projector,
    violation_model: Quadratic<T>,
    /// `g + Hn`, and `t`.
    vectors: [Vec<T>; 2],
    rows: Vec<T>,
}

impl<T: Scalar> Solvers<T> {
    fn new(formulation: &Formulation<T>, point: &Point<T>, bandwidth: usize) -> Self {
        let size = point.x.len();
        Self {
            normal: ConjugateGradients::new(size),
            tangential: Lanczos::new(size),
            projector: Projector::new(formulation, bandwidth),
            violation_model: Quadratic::new(size),
            vectors: [point.x.clone(), point.x.clone()],
            rows: point.constraints.clone(),
        }
    }
}

/// The model, with the projector on the null space of `J` as its preconditioner.
struct Projected<'s, 'a, 'e, T>(&'s mut StepContext<'a, 'e, T>, &'s mut Projector);

impl<T: Scalar> Operator<T> for Projected<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.0.evaluator.check_clock()?;
        self.0.multiply(vector, product)
    }

    /// The second pass removes the rounding of the first (Gould, Hribar and Nocedal 2001).
    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) {
        let length = norm_2(residual);
        for _ in 0..2 {
            let multipliers = self.1.project(residual, result).iter().enumerate();
            multipliers
                .for_each(|(row, &y)| self.0.point.jacobian.add_row(row, -T::of(y), residual));
        }
        if norm_2(residual) <= T::epsilon() * length {
            residual.fill(T::zero());
            result.fill(T::zero());
        }
    }
}

pairs_with!(
    [T: Scalar] KrylovCompositeStep<T>;
    region(model: LagrangianModel, norm: EllipsoidalNorm)
);

impl<T: Scalar> StepComputer<T> for KrylovCompositeStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, norm, radii) =
            (context.point, context.norm, context.radii.ok_or(Halt::NoStep)?);
        let formulation = context.evaluator.formulation();
        let Solvers { normal, tangential, projector, violation_model, vectors, rows } =
            self.scratch.get(formulation, || Solvers::new(formulation, point, norm.bandwidth()));
        let (violation, forcing) =
            (norm_2(&point.violations), Forcing { most: self.forcing, power: 1.0 });

        violation_model.set_gauss_newton(formulation, point);
        let reach = radii.normal.min(T::of(self.normal_bound) * violation);
        let mut subproblem = Subproblem::new(context, reach);
        subproblem.quadratic = violation_model;
        normal.minimise(&mut subproblem, forcing, &mut step.direction)?;

        let (used, mut decrease) = (norm.length(&step.direction), T::zero());
        if used <= T::of(self.normal_share) * radii.trusted {
            let [gradient, tangent] = vectors;
            projector.factorise(point, norm, rows)?;
            Subproblem::new(context, radii.trusted).gradient_at(&step.direction, gradient)?;
            let mut model = Projected(context, projector);
            model.precondition(gradient, tangent);
            let least = T::of(self.least_gradient) * violation.powi(2).min(T::one());
            if dot(gradient, tangent).sqrt() > least {
                // Conjugate gradients keep `n` orthogonal to the null space.
                let room = ((radii.trusted - used) * (radii.trusted + used)).sqrt();
                decrease = add_tangential_step(
                    tangential,
                    &mut model,
                    (room, forcing),
                    [gradient, tangent],
                    step,
                )?;
            }
        }
        step.tangential_decrease = Some(decrease);
        context.predict_violation(step, rows);
        context.predict_objective(step)
    }

    /// The model and the stopping rule get the least-squares multipliers.
    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let (formulation, bandwidth) = (arrival.evaluator.formulation(), arrival.norm.bandwidth());
        let Solvers { projector, rows, .. } =
            self.scratch.get(formulation, || Solvers::new(formulation, arrival.point, bandwidth));
        if projector.factorise(arrival.point, &L2Norm::default(), rows).is_ok() {
            arrival.point.multipliers.copy_from_slice(rows);
        }
        Ok(())
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: Subject) -> Result<(), Error> {
        formulation.require_equalities("the Krylov composite step")
    }
}
