//! The step of sequential quadratic programming.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::{BoxNorm, Pairing, Rules};
use sievopt_framework::vector::{norm_1, norm_2, norm_infinity};
use sievopt_framework::{
    Arrival, Control, Error, Formulation, Halt, Point, Quadratic, Scalar, Scratch, Step,
    StepComputer, StepContext, Subject, pairs_with,
};
use sievopt_numerics::linear_algebra::Assembled;
use sievopt_numerics::quadratic_program::{
    ActiveSetSolver, QpStatus, QuadraticProgram, WorkingSet,
};

use crate::parameters::{component, is_small};

/// In a line search, the most times that the model is shifted to make the direction one of descent.
const MOST_SHIFTS: usize = 8;
/// After a shortened step, a line search's bound shrinks by no more than this factor.
const LEAST_SHRINKAGE: f64 = 0.25;

component! {
    /// Minimises the model subject to the bounds, the linearised constraints and a box, with the
    /// active-set solver, from the previous working set (Fletcher and Leyffer 2002).
    ///
    /// In a trust region, inconsistent constraints call for restoration. In a line search they are
    /// made elastic, and the box is the step's own, following the steps taken. For a model of the l1
    /// violation they are always elastic.
    pub struct QpStep<T: Scalar = f64> {
        /// The most second-order corrections of one step.
        corrections: usize = 1,
        /// In a line search, the first bound on the step, relative to `max(1, ‖x‖∞)`.
        initial_bound: f64 = 10.0 => POSITIVE,
        /// The weight of elastic constraints, relative to `max(1, ‖g‖∞)`.
        elastic_weight: f64 = 100.0 => POSITIVE,
        /// The multipliers at a cold start.
        initial_multiplier: f64 = 0.0 => NON_NEGATIVE,
        /// In a line search, whether the program is first solved as it stands, with no box, elastic
        /// constraint or shift (Silva and Monteiro 2009, §5.2). Those then serve only if it has no
        /// solution.
        plain_first: bool = false,
        /// Whether a shortened step still takes the program's multipliers in full (their §5.3).
        full_multipliers: bool = false,
    }
    state: WarmStart<T>;
    scratch: Scratch<Result<Program<T>, Halt>>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct WarmStart<T> {
    working_set: WorkingSet,
    /// A line search's bound on the step; `None` before the first point.
    bound: Option<T>,
}

/// The quadratic program of a step, and its solver.
pub(super) struct Program<T: Scalar> {
    solver: ActiveSetSolver<T>,
    hessian: Assembled<T>,
    bounds: [Vec<T>; 2],
    row_bounds: [Vec<T>; 2],
    elastic: Option<T>,
    violations: Vec<T>,
}

impl<T: Scalar> Program<T> {
    pub(super) fn of<'s>(
        scratch: &'s mut Scratch<Result<Self, Halt>>,
        context: &StepContext<T>,
    ) -> Result<&'s mut Self, Halt> {
        Self::at(scratch, context.evaluator.formulation(), context.point, context.quadratic)
    }

    fn at<'s>(
        scratch: &'s mut Scratch<Result<Self, Halt>>,
        formulation: &Formulation<T>,
        point: &Point<T>,
        quadratic: &Quadratic<T>,
    ) -> Result<&'s mut Self, Halt> {
        let Point { x, constraints, .. } = point;
        let build = || {
            Ok(Self {
                solver: ActiveSetSolver::default(),
                hessian: Assembled::new(quadratic)?,
                bounds: [x.clone(), x.clone()],
                row_bounds: [constraints.clone(), constraints.clone()],
                elastic: None,
                violations: constraints.clone(),
            })
        };
        scratch.get_for(formulation, quadratic, build).as_mut().map_err(|halt| *halt)
    }

    /// Has the solver take its memory now.
    fn reserve(&mut self, point: &Point<T>, working_set: &mut WorkingSet) {
        let program = QuadraticProgram::new(&point.gradient)
            .with_hessian(&self.hessian.whole.hessian)
            .with_constraints(&point.jacobian, &self.row_bounds[0], &self.row_bounds[1]);
        self.solver.reserve(&program, working_set);
    }

    pub(super) fn set_box(&mut self, context: &StepContext<T>, radius: impl Fn(usize) -> T) {
        let (lower, upper) = context.evaluator.formulation().bounds();
        for (index, &x) in context.point.x.iter().enumerate() {
            self.bounds[0][index] = (lower[index] - x).max(-radius(index));
            self.bounds[1][index] = (upper[index] - x).min(radius(index));
        }
    }

    /// Linearises the constraints with the constant terms `c + shift(row)`.
    pub(super) fn set_rows(&mut self, context: &StepContext<T>, shift: impl Fn(usize) -> T) {
        let (lower, upper) = context.evaluator.formulation().constraint_bounds();
        for (row, &value) in context.point.constraints.iter().enumerate() {
            let shift = shift(row);
            (self.row_bounds[0][row], self.row_bounds[1][row]) =
                (lower[row] - value - shift, upper[row] - value - shift);
        }
    }

    /// Takes the model's matrix, with this shift.
    pub(super) fn load(&mut self, quadratic: &Quadratic<T>, shift: T) {
        self.hessian.load(quadratic, shift);
    }

    /// Writes a `step` in the box with the least l1 violation of the rows, and relaxes each row's bounds
    /// as far as that step needs.
    pub(super) fn relax_rows(&mut self, context: &StepContext<T>, step: &mut [T]) {
        let (jacobian, [lower, upper]) = (&context.point.jacobian, &mut self.row_bounds);
        let formulation = context.evaluator.formulation();
        // Equalities that depend on each other would contradict each other by their noise.
        for row in (0..lower.len()).filter(|&row| formulation.is_equality(row)) {
            let noise = formulation.constraint_noise(row);
            (lower[row], upper[row]) = (lower[row] - noise, upper[row] + noise);
        }
        step.fill(T::zero());
        if lower.iter().any(|&it| it > T::zero()) || upper.iter().any(|&it| it < T::zero()) {
            let program = QuadraticProgram::new(step)
                .with_bounds(&self.bounds[0], &self.bounds[1])
                .with_constraints(jacobian, lower, upper)
                .with_elastic(T::one());
            let mut solver = ActiveSetSolver::default();
            if solver.solve(&program, &mut WorkingSet::default()) == Ok(QpStatus::Optimal) {
                step.copy_from_slice(solver.x());
            }
        }
        for (row, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
            let reached = jacobian.row_dot(row, step);
            (*lower, *upper) = (lower.min(reached), upper.max(reached));
        }
    }

    /// Writes the direction and the multipliers; false if there is no solution.
    pub(super) fn solve(
        &mut self,
        context: &StepContext<T>,
        working_set: &mut WorkingSet,
        step: &mut Step<T>,
    ) -> Result<bool, Halt> {
        let mut program = QuadraticProgram::new(&context.quadratic.gradient)
            .with_hessian(&self.hessian.whole.hessian)
            .with_bounds(&self.bounds[0], &self.bounds[1]);
        let has_rows = context.subject != Subject::SquaredViolation;
        if has_rows {
            program = program.with_constraints(
                &context.point.jacobian,
                &self.row_bounds[0],
                &self.row_bounds[1],
            );
        }
        if let Some(weight) = self.elastic {
            program = program.with_elastic(weight);
        }
        let status = self
            .solver
            .solve_until(&program, working_set, &|| context.evaluator.check_clock().is_err());
        context.evaluator.check_clock()?;
        if !matches!(status, Ok(QpStatus::Optimal)) {
            return Ok(false);
        }
        step.direction.copy_from_slice(self.solver.x());
        if has_rows {
            step.multipliers.copy_from_slice(self.solver.multipliers());
        }
        Ok(true)
    }

    pub(super) fn predict(
        &mut self,
        context: &mut StepContext<T>,
        step: &mut Step<T>,
    ) -> Result<(), Halt> {
        context.predict_objective(step)?;
        context.predict_violation(step, &mut self.violations);
        if context.subject == Subject::AbsoluteViolation {
            step.slope = norm_1(&self.violations) - norm_1(&context.point.violations);
        }
        if context.subject != Subject::Lagrangian {
            step.violation_decrease = T::zero();
        }
        Ok(())
    }
}

pairs_with!([T: Scalar] QpStep<T>; region(norm: BoxNorm); search());

impl<T: Scalar> StepComputer<T> for QpStep<T> {
    fn compute(&mut self, context: &mut StepContext<T>, step: &mut Step<T>) -> Result<(), Halt> {
        let program = Program::of(&mut self.scratch, context)?;
        let WarmStart { working_set, bound } = &mut self.state;
        let radius = context.radii.map(|radii| radii.trusted).or(*bound).ok_or(Halt::NoStep)?;
        let (is_search, is_l1) =
            (context.radii.is_none(), context.subject == Subject::AbsoluteViolation);
        program.set_rows(context, |_| T::zero());
        program.elastic = is_l1.then(T::one);
        if self.plain_first && is_search && !is_l1 {
            program.set_box(context, |_| T::infinity());
            program.load(context.quadratic, T::zero());
            if program.solve(context, working_set, step)? {
                return program.predict(context, step);
            }
        }
        program.set_box(context, |_| radius);
        let mut shift = T::zero();
        for _ in 0..MOST_SHIFTS {
            program.load(context.quadratic, shift);
            let mut is_solved = program.solve(context, working_set, step)?;
            if !is_solved
                && program.elastic.is_none()
                && (is_search || context.evaluator.formulation().is_feasible(context.point))
            {
                program.elastic = Some(
                    T::of(self.elastic_weight)
                        * norm_infinity(&context.quadratic.gradient).max(T::one()),
                );
                is_solved = program.solve(context, working_set, step)?;
            }
            if !is_solved {
                return Err(Halt::NoStep);
            }
            program.predict(context, step)?;
            // A decrease that is all curvature leaves nothing for a shorter step.
            if !is_search || step.slope <= T::zero() || step.curvature >= T::zero() {
                break;
            }
            shift =
                shift + shift - (step.curvature + step.curvature) / norm_2(&step.direction).powi(2);
        }
        let length = norm_infinity(&step.direction);
        step.is_nonconvex =
            step.curvature < T::zero() && length >= radius && context.point.constraints.is_empty();
        let (tolerance, violation) =
            (context.evaluator.formulation().tolerance(), norm_1(&context.point.violations));
        if is_l1
            && step.predicted(T::one()).objective <= tolerance * violation * radius.min(T::one())
        {
            return Err(Halt::LocallyInfeasible);
        }
        let is_futile =
            program.elastic.is_some() && !is_l1 && step.violation_decrease <= tolerance * violation;
        if is_futile && !context.evaluator.formulation().is_feasible(context.point) {
            Err(Halt::NoStep)
        } else {
            Ok(())
        }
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
        let program = Program::of(&mut self.scratch, context)?;
        program.set_rows(context, |row| context.linearisation_error(trial, step, row));
        program.solve(context, &mut self.state.working_set, step)
    }

    fn start(&mut self) {
        self.state.working_set.clear();
        self.state.bound = None;
    }

    fn arrive(&mut self, arrival: &mut Arrival<T>) -> Result<(), Halt> {
        let formulation = arrival.evaluator.formulation();
        if !self.scratch.is_built_for(formulation) && is_small(formulation) {
            Program::at(&mut self.scratch, formulation, arrival.point, arrival.quadratic)?
                .reserve(arrival.point, &mut self.state.working_set);
        }
        let first = T::of(self.initial_bound) * norm_infinity(&arrival.point.x).max(T::one());
        if self.state.bound.is_none() && self.initial_multiplier > 0.0 && !formulation.is_warm() {
            let (lower, _) = formulation.constraint_bounds();
            for (multiplier, lower) in arrival.point.multipliers.iter_mut().zip(lower) {
                *multiplier = T::of(if lower.is_finite() {
                    self.initial_multiplier
                } else {
                    -self.initial_multiplier
                });
            }
        }
        let bound = self.state.bound.get_or_insert(first);
        if let Some((step, fraction)) = arrival.along {
            if self.full_multipliers {
                arrival.point.multipliers.copy_from_slice(&step.multipliers);
            }
            let twice = (fraction + fraction) * norm_infinity(&step.direction);
            *bound = twice.max(if fraction < T::one() {
                *bound * T::of(LEAST_SHRINKAGE)
            } else {
                *bound
            });
        }
        Ok(())
    }

    fn needs_matrix(&self) -> bool {
        true
    }

    fn ignores(&self, control: Control) -> bool {
        matches!(control, Control::Relaxed | Control::Weight)
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        Self::check(pairing)?;
        self.check_parameters()
    }
}
