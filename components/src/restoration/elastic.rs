//! Restoration by solving the elastic problem, which is always feasible.

use serde::{Deserialize, Serialize};
use sievopt_framework::nested::{self, Nested, Reformulation};
use sievopt_framework::observation::Figures;
use sievopt_framework::vector::{norm_2, norm_infinity};
use sievopt_framework::{
    Description, Error, Evaluator, Formulation, Halt, Lagrangian, Method, Point,
    RestorationContext, RestorationPhase, Scalar, SecondDerivatives, SparseMatrix, Sparsity,
    Subject,
};

use crate::parameters::FRACTION;

/// `ρ`, the slope of the objective in the largest violation, and how far inside their bounds the
/// elastic variables start. Together they centre the start for a barrier parameter of 0.1.
const WEIGHT: f64 = 100.0;
const MARGIN: f64 = 0.001;

/// Runs a method for constrained problems on `min ‖t‖₁` subject to `cl <= c(x) - t <= cu` and the
/// bounds (Wächter and Biegler 2006, §3.3), until the main iteration would go on from its `x`.
///
/// The method is free to break the elastic constraints on its way, so it crosses curved valleys along
/// which a method that lowers the violation in every step has to crawl. Its iterations and
/// evaluations count with the rest. It takes new memory each time that it is called.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ElasticPhase<M> {
    #[serde(default)]
    squared: bool,
    #[serde(default)]
    from_start: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reduction: Option<f64>,
    method: M,
}

impl<M> ElasticPhase<M> {
    /// Restores with `method`.
    pub fn new(method: M) -> Self {
        Self { squared: false, from_start: false, reduction: None, method }
    }

    /// Whether to minimise `½‖t‖₂²` instead; by default it does not. That reaches a feasible point
    /// more slowly, but where there is none, it ends at the point that proves so.
    #[must_use]
    pub fn squared(self, squared: bool) -> Self {
        Self { squared, ..self }
    }

    /// Whether to begin at the problem's start, as is best once a method has diverged; by default it
    /// begins at the current point.
    #[must_use]
    pub fn from_start(self, from_start: bool) -> Self {
        Self { from_start, ..self }
    }

    /// Goes on until the violation has fallen by this factor. By default it ends as soon as it may.
    #[must_use]
    pub fn reduction(self, reduction: f64) -> Self {
        Self { reduction: Some(reduction), ..self }
    }
}

impl<T: Scalar, M: Method<T>> RestorationPhase<T> for ElasticPhase<M> {
    fn restore(&mut self, context: &mut RestorationContext<T>) -> Result<(), Halt> {
        let formulation = context.evaluator.formulation();
        let mut start = context.point.clone();
        formulation.write_start(&mut start.x);
        if self.from_start
            && context.evaluator.values(&mut start)
            && context.evaluator.gradients(&mut start)
        {
            context.point.move_to(&start);
        }
        let target = T::of(self.reduction.unwrap_or(1.0)) * norm_2(&context.point.violations);
        // The violation that is left must meet the outer tolerance.
        let tolerance = formulation.tolerance().as_f64().powf(1.5);
        let options = nested::options(formulation).with_tolerance(tolerance);
        let elastic = Elastic::new(formulation, context.point, self.squared);
        let mut nested =
            Nested::start(context.evaluator, context.point, elastic, &mut self.method, &options)?;
        while nested.run().status().is_none() {
            context.evaluator.begin_iteration()?;
            nested.advance(context.evaluator, &mut self.method)?;
            nested.point(context.evaluator).into_iter().for_each(|it| context.point.move_to(it));
            let is_enough = norm_2(&context.point.violations) <= target;
            if (is_enough || formulation.is_feasible(context.point)) && context.is_acceptable() {
                return Ok(());
            }
        }
        Err(Halt::Stalled)
    }

    fn add_figures(&self, figures: &mut Figures) {
        figures.add_counters(&self.method.figures());
    }

    fn warnings(&self) -> Vec<String> {
        self.method.warnings()
    }

    fn validate(&self) -> Result<(), Error> {
        if self.method.subject() != Subject::Lagrangian {
            return Err(Error::Pairing(
                "an elastic phase needs a method that minimises an objective".into(),
            ));
        }
        self.reduction.map_or(Ok(()), |it| FRACTION.check("ElasticPhase", "reduction", it))?;
        self.method.validate()
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        if self.method.has_exact_model() && formulation.hessian_pattern().is_none() {
            return Err(Error::Unsuited("its elastic phase needs the Hessian as a matrix".into()));
        }
        Ok(())
    }
}

/// The elastic problem. Its variables are `x`, and then `t` or the two parts of `t = p - n`.
struct Elastic<T> {
    is_squared: bool,
    weight: T,
    hessian: Option<SparseMatrix<T>>,
}

impl<T: Scalar> Elastic<T> {
    fn new(formulation: &Formulation<T>, point: &Point<T>, is_squared: bool) -> Self {
        let largest = if is_squared { norm_infinity(&point.violations) } else { T::one() };
        let hessian = formulation.hessian_pattern().cloned().map(SparseMatrix::zeros);
        Self { is_squared, weight: T::of(WEIGHT) / largest, hessian }
    }
}

impl<T: Scalar> Reformulation<T> for Elastic<T> {
    fn describe(&mut self, formulation: &Formulation<T>, point: &Point<T>) -> Description<T> {
        let is_squared = self.is_squared;
        let ((lower, upper), rows) = (formulation.bounds(), formulation.constraint_bounds());
        let mut description = Description::new(point.x.clone())
            .with_bounds(lower, upper)
            .with_constraints(rows.0, rows.1);
        let mut jacobian: Vec<_> = formulation.jacobian_pattern().entries().collect();
        let mut hessian: Vec<_> =
            formulation.hessian_pattern().iter().flat_map(|it| it.entries()).collect();
        for sign in [T::one(), -T::one()].into_iter().take(if is_squared { 1 } else { 2 }) {
            for (row, &violation) in point.violations.iter().enumerate() {
                let index = description.start.len();
                jacobian.push((row, index));
                hessian.extend(is_squared.then_some((index, index)));
                let part = (sign * violation).max(T::zero()) + T::of(MARGIN);
                description.start.push(if is_squared { violation } else { part });
                description.lower.push(if is_squared { T::neg_infinity() } else { T::zero() });
                description.upper.push(T::infinity());
            }
        }
        description.jacobian = Sparsity::Entries(jacobian);
        if formulation.hessian_pattern().is_some() {
            description.second_derivatives = SecondDerivatives::Matrix(Sparsity::Entries(hessian));
        }
        description.start_multipliers =
            (!is_squared).then(|| vec![T::zero(); point.violations.len()]);
        description
    }

    fn values(&mut self, x: &[T], point: &Point<T>, constraints: &mut [T]) -> T {
        let (elastic, rows) = (&x[point.x.len()..], constraints.len());
        for (row, value) in constraints.iter_mut().enumerate() {
            *value = point.constraints[row] - elastic[row]
                + elastic.get(rows + row).copied().unwrap_or_default();
        }
        let cost = |&t: &T| if self.is_squared { T::of(0.5) * t * t } else { t };
        self.weight * elastic.iter().map(cost).sum()
    }

    fn gradients(
        &mut self,
        x: &[T],
        (_, point): (&mut Evaluator<T>, &Point<T>),
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), Halt> {
        let (own, elastic) = jacobian.split_at_mut(point.jacobian.values().len());
        own.copy_from_slice(point.jacobian.values());
        for (place, (entry, index)) in elastic.iter_mut().zip(point.x.len()..).enumerate() {
            *entry = if place < point.constraints.len() { -T::one() } else { T::one() };
            gradient[index] = self.weight * if self.is_squared { x[index] } else { T::one() };
        }
        Ok(())
    }

    fn hessian(
        &mut self,
        at: &Lagrangian<T>,
        (evaluator, point): (&mut Evaluator<T>, &Point<T>),
        values: &mut [T],
    ) -> Result<(), Halt> {
        let matrix = self.hessian.as_mut().ok_or(Halt::EvaluationError)?;
        evaluator.hessian(&Lagrangian::new(&point.x, T::zero(), at.constraint_weights), matrix)?;
        let (own, elastic) = values.split_at_mut(matrix.values().len());
        own.copy_from_slice(matrix.values());
        elastic.fill(at.objective_weight * self.weight);
        Ok(())
    }
}
