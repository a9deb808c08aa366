//! A step towards feasibility, and one along the constraints.

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::pairing::{EllipsoidalNorm, LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::{add_scaled, dot, norm_2};
use sievopt_framework::{
    Arrival, Control, Error, Formulation, Halt, MeasureContext, Measures, Point, Quadratic, Scalar,
    Scratch, Step, StepComputer, StepContext, Subject, pairs_with,
};
use sievopt_numerics::linear_algebra::Projector;
use sievopt_numerics::subproblem::{Forcing, Lanczos, Operator, Subproblem, SubproblemSolver};

use super::tangential::add_tangential_step;
use super::{CompositeBarrierStep, MoreSorensen};
use crate::norm::L2Norm;
use crate::parameters::{component, is_small};

component! {
    /// A normal step that reduces `‖c + Jn‖` within `Δᶜ` and, if that leaves room, a tangential step
    /// by GLTR in the null space of `J`, with least-squares multipliers (Gould and Toint 2010).
    /// The normal step is the shortest solution if that fits, and otherwise comes from `S`.
    /// A problem with bounds or inequalities goes to a [`CompositeBarrierStep`].
    pub struct CompositeStep<T: Scalar = f64, S: SubproblemSolver<T> = MoreSorensen<T>> {
        /// The solver for a normal step on the boundary.
        normal: S = S::default(),
        /// `κ_B`: there is a tangential step only if the normal one is within this fraction of the radius.
        #[doc(alias = "normal_fraction")]
        normal_share: f64 = 0.9 => FRACTION,
        /// `ω`: and only if the projected gradient is at least this multiple of `min(1, ‖c‖²)`.
        least_gradient: f64 = 0.01 => NON_NEGATIVE,
        /// GLTR's relative residual is at most this.
        forcing: f64 = 1e-4 => UNIT_INTERVAL,
        /// The most second-order corrections of one step.
        corrections: usize = 1,
        /// The step for a problem with bounds or inequalities.
        barrier: CompositeBarrierStep<T> = CompositeBarrierStep::default(),
    }
    state: CurvatureCheck;
    scratch: Scratch<Parts<T>>;
}

/// A step that lands exactly on a stationary point has usually kept to a subspace of symmetry, in
/// which the Krylov method cannot see negative curvature. The next step looks for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum CurvatureCheck {
    #[default]
    Ordinary,
    Exact,
    Convex,
    /// The barrier step has the problem.
    Interior,
}

fn needs_barrier<T: Scalar>(formulation: &Formulation<T>) -> bool {
    formulation.has_bounds() || formulation.has_inequalities()
}

struct Parts<T> {
    projector: Projector,
    /// Whether the projector's factors are those of the current point and the loop's norm.
    is_factorised: bool,
    lanczos: Lanczos<T>,
    gauss_newton: Quadratic<T>,
    gradient: Vec<T>,
    tangential: Vec<T>,
    rows: Vec<T>,
}

impl<T: Scalar> Parts<T> {
    fn new(formulation: &Formulation<T>, point: &Point<T>, bandwidth: usize) -> Self {
        Self {
            projector: Projector::new(formulation, bandwidth),
            is_factorised: false,
            lanczos: Lanczos::new(point.x.len()),
            gauss_newton: Quadratic::new(point.x.len()),
            gradient: point.x.clone(),
            tangential: point.x.clone(),
            rows: point.constraints.clone(),
        }
    }
}

/// The model on the null space of the Jacobian.
struct Tangent<'s, 'a, 'e, T> {
    context: &'s mut StepContext<'a, 'e, T>,
    projector: &'s mut Projector,
}

impl<T: Scalar> Operator<T> for Tangent<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.context.evaluator.check_clock()?;
        self.context.multiply(vector, product)
    }

    /// The residual loses its part in the range of `Jᵀ` (Gould, Hribar and Nocedal 2001), and is
    /// projected again if that was nearly all of it.
    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) {
        for _ in 0..2 {
            let before = dot(residual, residual);
            for (row, &multiplier) in self.projector.project(residual, result).iter().enumerate() {
                self.context.point.jacobian.add_row(row, -T::of(multiplier), residual);
            }
            if dot(residual, residual) > T::epsilon().sqrt() * before {
                return;
            }
            if dot(residual, residual) <= T::epsilon().powf(T::of(1.75)) * before {
                residual.fill(T::zero());
                result.fill(T::zero());
                return;
            }
        }
    }
}

pairs_with!(
    [T: Scalar, S: SubproblemSolver<T>] CompositeStep<T, S>;
    region(model: LagrangianModel, norm: EllipsoidalNorm)
);

impl<T: Scalar, S: SubproblemSolver<T>> StepComputer<T> for CompositeStep<T, S> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        if self.state == CurvatureCheck::Interior {
            return self.barrier.compute(context, step);
        }
        let (point, formulation, norm) =
            (context.point, context.evaluator.formulation(), context.norm);
        let radii = context.radii.ok_or(Halt::NoStep)?;
        let parts =
            self.scratch.get(formulation, || Parts::new(formulation, point, norm.bandwidth()));
        if !parts.is_factorised {
            parts.projector.factorise(point, norm, &mut parts.rows)?;
            parts.is_factorised = true;
        }

        if parts.gauss_newton.weights.is_empty() && is_small(formulation) {
            parts.gauss_newton.set_gauss_newton(formulation, point);
            self.normal.reserve(formulation, &parts.gauss_newton, norm.bandwidth());
        }
        let normal_radius = T::of(self.normal_share) * radii.normal;
        parts.projector.shortest_step(|row| point.violations[row], &mut step.direction);
        if norm.length(&step.direction) > normal_radius {
            parts.gauss_newton.set_gauss_newton(formulation, point);
            step.direction.fill(T::zero());
            let mut normal = Subproblem::new(context, normal_radius);
            (normal.quadratic, normal.is_repeat) = (&parts.gauss_newton, false);
            self.normal.minimise(&mut normal, &mut step.direction)?;
        }

        let share = norm.length(&step.direction) / radii.trusted;
        let mut decrease = T::zero();
        if share <= T::of(self.normal_share) + T::epsilon().sqrt() {
            let Parts { projector, lanczos, gradient, tangential, .. } = parts;
            Subproblem::new(context, radii.trusted).gradient_at(&step.direction, gradient)?;
            let mut tangent = Tangent { context, projector };
            tangent.precondition(gradient, tangential);
            if self.state == CurvatureCheck::Exact {
                gradient.fill(T::zero());
            }
            let least = T::of(self.least_gradient)
                * dot(&point.violations, &point.violations).min(T::one());
            if dot(gradient, tangential).abs().sqrt() >= least || formulation.is_feasible(point) {
                let forcing = Forcing { most: self.forcing, power: 1.0 };
                let radius = radii.trusted * (T::one() - share * share).sqrt();
                decrease = add_tangential_step(
                    lanczos,
                    &mut tangent,
                    (radius, forcing),
                    [gradient, tangential],
                    step,
                )?;
            }
        }
        if self.state == CurvatureCheck::Exact {
            self.state =
                if step.is_nonconvex { CurvatureCheck::Ordinary } else { CurvatureCheck::Convex };
        }
        step.tangential_decrease = Some(decrease);
        context.predict_violation(step, &mut parts.rows);
        context.predict_objective(step)
    }

    fn correct(
        &mut self,
        context: &mut StepContext<T>,
        trial: &Point<T>,
        attempt: usize,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        if self.state == CurvatureCheck::Interior && attempt < self.corrections {
            return self.barrier.correct(context, trial, attempt, step);
        }
        if attempt >= self.corrections || step.tangential_decrease <= Some(T::zero()) {
            return Ok(false);
        }
        let parts = self.scratch.get(context.evaluator.formulation(), || {
            Parts::new(context.evaluator.formulation(), context.point, context.norm.bandwidth())
        });
        // `rows` holds the violations that the first step expected.
        parts
            .projector
            .shortest_step(|row| trial.violations[row] - parts.rows[row], &mut parts.tangential);
        let is_short = norm_2(&parts.tangential) <= norm_2(&step.direction);
        add_scaled(&mut step.direction, T::one(), &parts.tangential);
        Ok(is_short)
    }

    fn start(&mut self) {
        self.state = CurvatureCheck::Ordinary;
        self.normal.start();
        self.barrier.start();
    }

    fn measure(&mut self, context: &MeasureContext<T>) -> Measures<T> {
        if self.state == CurvatureCheck::Interior {
            self.barrier.measure(context)
        } else {
            context.plain
        }
    }

    fn finds_curvature(&self) -> bool {
        true
    }

    fn is_settled(&self) -> bool {
        match self.state {
            CurvatureCheck::Interior => self.barrier.is_settled(),
            landing => landing != CurvatureCheck::Exact,
        }
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        if needs_barrier(arrival.evaluator.formulation()) {
            self.state = CurvatureCheck::Interior;
            return self.barrier.arrive(arrival);
        }
        let (point, norm) = (&mut *arrival.point, arrival.norm);
        let parts = self.scratch.get(arrival.evaluator.formulation(), || {
            Parts::new(arrival.evaluator.formulation(), point, norm.bandwidth())
        });
        // The loop's norm has yet to follow the model here, so only the Euclidean one is final.
        let is_euclidean =
            norm.bandwidth() == 0 && (0..point.x.len()).all(|row| norm.entry(row, 0) == T::one());
        let is_solved =
            parts.projector.factorise(point, &L2Norm::default(), &mut parts.rows).is_ok();
        if is_solved {
            point.multipliers.copy_from_slice(&parts.rows);
        }
        point.lagrangian_gradient(&point.multipliers, &mut parts.gradient);
        let rounding = T::epsilon().powf(T::of(0.875)) * norm_2(&point.gradient);
        let is_exact = norm_2(&parts.gradient) <= rounding
            && arrival.evaluator.formulation().is_feasible(point);
        self.state = match (is_exact, self.state) {
            (false, _) => CurvatureCheck::Ordinary,
            (true, CurvatureCheck::Convex) => CurvatureCheck::Convex,
            (true, _) => CurvatureCheck::Exact,
        };
        parts.is_factorised = is_solved && is_euclidean && arrival.along.is_some();
        Ok(())
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.normal.add_figures(figures);
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.normal.validate(pairing)?;
        self.barrier.validate(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: Subject) -> Result<(), Error> {
        if formulation.hessian_pattern().is_none() && formulation.has_second_derivatives() {
            formulation
                .require_equalities("with only products of the Hessian, the composite step")?;
        }
        Ok(())
    }
}
