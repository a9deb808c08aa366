//! The one door between a solver and the user's problem.

use web_time::Instant;

use crate::black_box::archive::Archive;
use crate::observation::EvaluationRecord;
use crate::run::iteration::Journal;
use crate::vector::{all_finite, scale};
use crate::{
    Counts, EvaluationError, Formulation, Goal, Halt, Lagrangian, Options, Point, Problem,
    Safeguard, Safeguards, Scalar, SparseMatrix,
};

/// Evaluates the [`Formulation`]: it counts, scales, puts fixed variables back, turns NaN and
/// infinity into a failed evaluation, and keeps the limits on iterations, evaluations and time.
pub struct Evaluator<'a, T = f64> {
    pub(crate) problem: &'a mut dyn Problem<T>,
    pub(crate) formulation: &'a Formulation<T>,
    pub(crate) buffers: &'a mut Buffers<T>,
    pub(crate) counts: &'a mut Counts,
    pub(crate) archive: &'a mut Archive<T>,
    pub(crate) options: &'a Options,
    pub(crate) deadline: Option<Instant>,
    /// The count of iterations at which the running method must stop.
    budget: u64,
    pub(crate) journal: &'a mut Journal,
    /// Those that the options, and each composition that is now running, allow.
    pub(crate) safeguards: Safeguards,
}

/// Vectors in the user's numbering.
#[derive(Debug, Default)]
pub(crate) struct Buffers<T> {
    pub(crate) x: Vec<T>,
    pub(super) input: Vec<T>,
    pub(super) output: Vec<T>,
    pub(super) weights: Vec<T>,
    /// Room for products with a Jacobian that is not stored, in the solver's numbering.
    pub(super) spare: [Vec<T>; 2],
    entries: Vec<T>,
    /// Why the latest failed evaluation failed.
    pub failure: Option<Failure>,
    /// Why the problem may be called no more: a fatal error, or a budget that is spent.
    pub halt: Option<Halt>,
}

/// Kept as indices, so that a rejected trial allocates no message.
#[derive(Debug)]
pub(crate) enum Failure {
    Reported(EvaluationError),
    /// `None` is the objective.
    Value(Option<usize>),
    Derivative(Option<usize>, usize),
    /// The problem was not called, or the cause has been noted already.
    Refused,
}

impl<T: Scalar> Buffers<T> {
    pub fn new(formulation: &Formulation<T>) -> Self {
        let x = formulation.description.start.clone();
        Self {
            input: vec![T::zero(); x.len()],
            output: vec![T::zero(); x.len()],
            weights: vec![T::zero(); formulation.constraints()],
            x,
            ..Self::default()
        }
    }

    /// Takes the new values of the fixed variables.
    pub fn renew(&mut self, formulation: &Formulation<T>) {
        self.x.copy_from_slice(&formulation.description.start);
        (self.failure, self.halt) = (None, None);
    }
}

impl Failure {
    pub fn describe<T: Scalar>(&self, formulation: &Formulation<T>) -> String {
        let description = &formulation.description;
        // The rows of a least-squares form are parts of the user's objective.
        let is_stated = formulation.fit_objective.is_none();
        let function =
            |row: Option<usize>| match (row.filter(|_| is_stated), &description.objective_name) {
                (Some(row), _) => format!("constraint {}", description.constraint_name(row)),
                (None, Some(name)) => format!("the objective {name}"),
                (None, None) => "the objective".into(),
            };
        match *self {
            Self::Reported(ref error) => error.to_string(),
            Self::Refused => "the solve was stopped".into(),
            Self::Value(row) => format!("{} is not finite", function(row)),
            Self::Derivative(row, column) => {
                let variable = description.variable_name(formulation.free[column]);
                format!("the derivative of {} in {variable} is not finite", function(row))
            }
        }
    }
}

impl<'a, T: Scalar> Evaluator<'a, T> {
    pub(crate) fn new(
        problem: &'a mut dyn Problem<T>,
        formulation: &'a Formulation<T>,
        (buffers, journal, counts): (&'a mut Buffers<T>, &'a mut Journal, &'a mut Counts),
        archive: &'a mut Archive<T>,
        options: &'a Options,
    ) -> Self {
        let (safeguards, budget, deadline) = (options.safeguards, options.max_iterations, None);
        Self {
            problem,
            formulation,
            buffers,
            counts,
            archive,
            options,
            deadline,
            budget,
            journal,
            safeguards,
        }
    }

    pub(crate) fn allows(&self, safeguard: Safeguard) -> bool {
        self.safeguards.contains(safeguard)
    }

    /// Whether a safeguard may act. If so, the iteration's report says that it did.
    pub(crate) fn fire(&mut self, safeguard: Safeguard) -> bool {
        if self.allows(safeguard) {
            self.journal.fired = self.journal.fired.with(safeguard);
        }
        self.allows(safeguard)
    }

    /// The problem being evaluated.
    pub fn formulation(&self) -> &'a Formulation<T> {
        self.formulation
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        *self.counts
    }

    /// Fails once the time, the memory or the evaluations have run out, the solve is interrupted, or the
    /// problem has had a fatal error. Long subproblems call it.
    pub fn check_clock(&self) -> Result<(), Halt> {
        if self.options.is_interrupted() {
            Err(Halt::Interrupted)
        } else if let Some(halt) = self.buffers.halt {
            Err(halt)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::TimeLimit)
        } else if crate::limits::is_short_of_memory() {
            Err(Halt::Stalled)
        } else {
            Ok(())
        }
    }

    /// Carries out `action` with a lower limit on the run's count of iterations, which holds inside a
    /// restoration phase too. A method that halts at it is asked to [fall back](crate::Method::fall_back).
    pub fn with_budget<R>(&mut self, iterations: u64, action: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.budget;
        self.budget = outer.min(iterations);
        let result = action(self);
        self.budget = outer;
        result
    }

    /// Evaluates the functions and their first derivatives; false if one is undefined.
    pub(crate) fn evaluate(&mut self, point: &mut Point<T>) -> bool {
        self.values(point) && self.gradients(point)
    }

    /// Counts an iteration, unless a limit has been reached. Compositions call it themselves; it is
    /// for a restoration phase that iterates by other means.
    pub fn begin_iteration(&mut self) -> Result<(), Halt> {
        self.check_clock()?;
        if self.counts.iterations >= self.budget {
            return Err(Halt::IterationLimit);
        }
        self.counts.iterations += 1;
        Ok(())
    }

    /// Evaluates the functions at `point.x`; false if one is undefined there.
    #[must_use]
    pub fn values(&mut self, point: &mut Point<T>) -> bool {
        let result = self.try_values(point);
        self.succeeded(result)
    }

    /// Evaluates the first derivatives at `point.x`; false if one is undefined there. Those of a black
    /// box are finite differences.
    #[must_use]
    pub fn gradients(&mut self, point: &mut Point<T>) -> bool {
        if self.buffers.halt.is_some() {
            return false;
        }
        self.counts.gradients += 1;
        if self.formulation.is_black_box() {
            let result = self.difference(point);
            return self.succeeded(result);
        }
        let hidden = self.problem.hidden_evaluations();
        let result = self.try_gradients(point);
        self.counts.evaluations += self.problem.hidden_evaluations().saturating_sub(hidden);
        self.succeeded(result) && (point.sketch.is_none() || self.sketch(point).is_ok())
    }

    /// Writes the Hessian into a matrix with [`Formulation::hessian_pattern`].
    ///
    /// An entry that is not finite, as for `x^1.5` at zero, becomes zero: a model needs no more.
    pub fn hessian(
        &mut self,
        at: &Lagrangian<T>,
        matrix: &mut SparseMatrix<T>,
    ) -> Result<(), Halt> {
        let Some(layout) = &self.formulation.hessian else { return Err(Halt::EvaluationError) };
        self.buffers.halt.map_or(Ok(()), Err)?;
        self.counts.hessians += 1;
        let weight = self.unscale(at);
        let Buffers { x, weights, entries, .. } = &mut *self.buffers;
        let at = Lagrangian::new(x, weight, weights);
        let result =
            layout.fill(matrix.values_mut(), entries, |values| self.problem.hessian(&at, values));
        if self.formulation.has_scaled_variables {
            let factors = self.formulation.variable_factors();
            matrix.scale_entries(|row, column| factors[row] * factors[column]);
        }
        self.finish_second_order(result, matrix.values_mut())
    }

    /// Writes the Hessian times `vector`, for a problem that declares products.
    pub fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), Halt> {
        self.buffers.halt.map_or(Ok(()), Err)?;
        self.counts.hessian_products += 1;
        let weight = self.unscale(at);
        let Buffers { x, weights, input, output, .. } = &mut *self.buffers;
        self.formulation.scatter(vector, input);
        output.fill(T::zero());
        let result =
            self.problem.hessian_product(&Lagrangian::new(x, weight, weights), input, output);
        self.formulation.gather_slopes(output, product);
        self.finish_second_order(result, product)
    }

    fn try_values(&mut self, point: &mut Point<T>) -> Result<(), Failure> {
        if !all_finite(&point.x) {
            return Err(Failure::Value(None));
        }
        self.formulation.scatter(&point.x, &mut self.buffers.x);
        if self.formulation.is_black_box() {
            let objective = self.recall(&mut point.constraints)?;
            return self.scale_values(point, objective);
        }
        if self.evaluations_left() == 0 {
            self.buffers.halt.get_or_insert(Halt::EvaluationLimit);
        }
        self.buffers.halt.map_or(Ok(()), |_| Err(Failure::Refused))?;
        self.counts.evaluations += 1;
        point.constraints.fill(T::zero());
        let objective = self.problem.values(&self.buffers.x, &mut point.constraints);
        self.scale_values(point, objective.map_err(Failure::Reported)?)?;
        if self.options.log {
            self.log_values(point);
        }
        Ok(())
    }

    pub(crate) fn evaluations_left(&self) -> u64 {
        self.options.max_evaluations.unwrap_or(u64::MAX).saturating_sub(self.counts.evaluations)
    }

    /// Completes a point that holds the problem's own constraints.
    pub(crate) fn scale_values(&self, point: &mut Point<T>, objective: T) -> Result<(), Failure> {
        let scaling = &self.formulation.scaling;
        point.objective = objective * scaling.objective;
        point
            .constraints
            .iter_mut()
            .zip(&scaling.constraints)
            .for_each(|(c, &factor)| *c *= factor);
        if !point.objective.is_finite() {
            return Err(Failure::Value(None));
        }
        if let Some(row) = first_not_finite(&point.constraints) {
            return Err(Failure::Value(Some(row)));
        }
        point.measure_violations(self.formulation);
        Ok(())
    }

    pub(crate) fn log_values(&mut self, point: &Point<T>) {
        let scaling = &self.formulation.scaling;
        let (mut squares, mut violation) = (T::zero(), T::zero());
        for (row, &factor) in scaling.constraints.iter().enumerate() {
            let bound = (point.constraints[row] - point.violations[row]).abs();
            squares += (point.violations[row] / factor).powi(2);
            violation = violation.max(point.violations[row].abs() / bound.max(factor));
        }
        let (objective, violation) = match self.formulation.goal() {
            Goal::LeastSquares => (self.formulation.objective_of_fit(T::of(0.5) * squares).0, 0.0),
            _ => (point.objective / scaling.objective, violation.as_f64()),
        };
        let (number, objective) = (self.counts.evaluations, objective.as_f64());
        self.journal.log.evaluations.push(EvaluationRecord { number, objective, violation });
    }

    fn try_gradients(&mut self, point: &mut Point<T>) -> Result<(), Failure> {
        let formulation = self.formulation;
        let Buffers { x, output, entries, .. } = &mut *self.buffers;
        formulation.scatter(&point.x, x);
        output.fill(T::zero());
        let write = |values: &mut [T]| self.problem.gradients(x, output, values);
        formulation
            .jacobian
            .fill(point.jacobian.values_mut(), entries, write)
            .map_err(Failure::Reported)?;
        formulation.gather_slopes(output, &mut point.gradient);
        let in_objective = formulation.fixed.iter().map(|&index| output[index]);
        let in_constraints = formulation.fixed_entries.iter().map(|entry| entries[entry.0]);
        for (target, value) in
            point.fixed_derivatives.iter_mut().zip(in_objective.chain(in_constraints))
        {
            *target = if value.is_finite() { value } else { T::zero() };
        }

        scale(&mut point.gradient, formulation.scaling.objective);
        let pattern = formulation.jacobian_pattern();
        for (row, &factor) in formulation.scaling.constraints.iter().enumerate() {
            if factor != T::one() {
                scale(&mut point.jacobian.values_mut()[pattern.positions(row)], factor);
            }
        }
        if formulation.has_scaled_variables {
            point.jacobian.scale_entries(|_, column| formulation.scaling.variables[column]);
        }
        if let Some(column) = first_not_finite(&point.gradient) {
            return Err(Failure::Derivative(None, column));
        }
        match first_not_finite(point.jacobian.values()).and_then(|at| pattern.entries().nth(at)) {
            Some((row, column)) => Err(Failure::Derivative(Some(row), column)),
            None => Ok(()),
        }
    }

    /// Loads the user's point and constraint weights, and returns the objective's weight.
    fn unscale(&mut self, at: &Lagrangian<T>) -> T {
        let scaling = &self.formulation.scaling;
        self.formulation.scatter(at.x, &mut self.buffers.x);
        for (row, weight) in self.buffers.weights.iter_mut().enumerate() {
            *weight = at.constraint_weights[row] * scaling.constraints[row];
        }
        at.objective_weight * scaling.objective
    }

    fn finish_second_order(
        &mut self,
        result: Result<(), EvaluationError>,
        values: &mut [T],
    ) -> Result<(), Halt> {
        if !all_finite(values) {
            values
                .iter_mut()
                .filter(|value| !value.is_finite())
                .for_each(|value| *value = T::zero());
        }
        if self.succeeded(result.map_err(Failure::Reported)) {
            Ok(())
        } else {
            Err(Halt::EvaluationError)
        }
    }

    fn succeeded(&mut self, result: Result<(), Failure>) -> bool {
        result.map_err(|failure| self.note_failure(failure)).is_ok()
    }

    pub(crate) fn note_failure(&mut self, failure: Failure) {
        let Buffers { failure: latest, halt, .. } = &mut *self.buffers;
        if matches!(failure, Failure::Refused) || *halt == Some(Halt::EvaluationError) {
            return;
        }
        if matches!(&failure, Failure::Reported(error) if error.is_fatal()) {
            *halt = Some(Halt::EvaluationError);
        }
        *latest = Some(failure);
    }
}

fn first_not_finite<T: Scalar>(values: &[T]) -> Option<usize> {
    if all_finite(values) { None } else { values.iter().position(|value| !value.is_finite()) }
}
