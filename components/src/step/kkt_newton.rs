//! Newton's direction for equality constraints.

use sievopt_framework::pairing::{LagrangianModel, Pairing, Rules};
use sievopt_framework::vector::dot;
use sievopt_framework::{
    Arrival, Error, Formulation, Halt, Point, Quadratic, Scalar, Scratch, Step, StepComputer,
    StepContext, Subject, pairs_with,
};
use sievopt_numerics::linear_algebra::{
    InertiaCorrection, KktSystem, least_squares_multipliers, narrow,
};

use crate::norm::L2Norm;
use crate::parameters::component;

/// Linearised constraints are inconsistent if the step leaves this fraction of their violation.
const INCONSISTENT: f64 = 0.5;

component! {
    /// Solves `[B Jᵀ; J 0] [d; -y⁺] = -[g; c]`, with `B` shifted until the inertia shows that `d`
    /// minimises the model on the linearised constraints (Liu, Li and Wu 2012, (2.4); Wächter and
    /// Biegler 2006, §3.1). Small systems are dense; large ones are sparse, and analysed once.
    pub struct KktNewton<T: Scalar = f64> {
        /// `δ_c`, which is taken from the zero block when the constraints are dependent.
        regularisation: f64 = 1e-8 => POSITIVE,
        /// The most second-order corrections of one step.
        corrections: usize = 0,
    }
    state: InertiaCorrection;
    scratch: Scratch<System<T>>;
}

struct System<T> {
    matrix: KktSystem,
    /// `∇ₓL`, and the constant terms of the linearised constraints.
    gradient: Vec<T>,
    rows: Vec<T>,
}

impl<T: Scalar> System<T> {
    fn new(formulation: &Formulation<T>, point: &Point<T>, quadratic: &Quadratic<T>) -> Self {
        let matrix = KktSystem::new(formulation, quadratic, Some(point.jacobian.pattern()), 0);
        Self { matrix, gradient: point.x.clone(), rows: point.constraints.clone() }
    }

    fn read(&mut self, point: &Point<T>, step: &mut Step<T>) {
        let (variables, constraints, _) = self.matrix.parts();
        narrow(variables, &mut step.direction);
        for (row, multiplier) in step.multipliers.iter_mut().enumerate() {
            *multiplier = point.multipliers[row] - T::of(constraints[row]);
        }
    }
}

fn load<T: Scalar>(matrix: &mut KktSystem, gradient: &[T], rows: &[T]) {
    matrix.vector.fill(0.0);
    matrix
        .vector
        .iter_mut()
        .zip(gradient.iter().chain(rows))
        .for_each(|(target, value)| *target = -value.as_f64());
}

pairs_with!([T: Scalar] KktNewton<T>; search(model: LagrangianModel));

impl<T: Scalar> StepComputer<T> for KktNewton<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let (point, formulation) = (context.point, context.evaluator.formulation());
        let system =
            self.scratch.get(formulation, || System::new(formulation, point, context.quadratic));
        point.lagrangian_gradient(&point.multipliers, &mut system.gradient);
        system.matrix.load(context.quadratic, Some(&point.jacobian), &[]);
        let shifts = self.state.solve(
            context.evaluator,
            &mut system.matrix,
            self.regularisation,
            |matrix, shifts| {
                matrix.diagonals().0.fill(shifts.model);
                matrix.diagonals().1.fill(-shifts.constraints);
                load(matrix, &system.gradient, &point.violations);
            },
        )?;
        system.read(point, step);
        (step.slope, step.is_nonconvex) =
            (dot(&point.gradient, &step.direction), shifts.is_nonconvex());
        context.predict_violation(step, &mut system.rows);
        let is_inconsistent = shifts.constraints > 0.0
            && step.violation_decrease
                < T::of(INCONSISTENT) * context.norm.violation(&point.violations);
        if is_inconsistent && !formulation.is_feasible(point) { Err(Halt::NoStep) } else { Ok(()) }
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
        let point = context.point;
        let system = self.scratch.get(context.evaluator.formulation(), || {
            System::new(context.evaluator.formulation(), point, context.quadratic)
        });
        for (row, constant) in system.rows.iter_mut().enumerate() {
            *constant = point.violations[row] + context.linearisation_error(trial, step, row);
        }
        load(&mut system.matrix, &system.gradient, &system.rows);
        let is_solved = system.matrix.solve();
        system.read(point, step);
        Ok(is_solved)
    }

    fn start(&mut self) {
        self.state = InertiaCorrection::default();
    }

    /// A point that comes without multipliers gets the least-squares ones.
    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let (point, formulation) = (&mut *arrival.point, arrival.evaluator.formulation());
        if !arrival.has_multipliers && formulation.constraints() > 0 {
            let system = self
                .scratch
                .get(formulation, || System::new(formulation, point, arrival.quadratic));
            if least_squares_multipliers(
                &mut system.matrix,
                point,
                &L2Norm::default(),
                &mut system.rows,
            )
            .is_ok()
            {
                point.multipliers.copy_from_slice(&system.rows);
            }
        }
        Ok(())
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: Subject) -> Result<(), Error> {
        formulation.require_equalities("the KKT Newton step")
    }
}
