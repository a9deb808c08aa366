//! A problem that watches how it is called, and can hide or spoil its derivatives.

use sievopt::graph::GraphProblem;
use sievopt::{Description, EvaluationError, Lagrangian, Problem, Scalar, SecondDerivatives};

use crate::case::Case;

/// No solve here needs so many calls: beyond this it is in an endless loop.
const MOST_CALLS: u64 = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    Objective,
    Constraint,
    Gradient,
    Jacobian,
    Hessian,
}

/// The first entry of `output` becomes `value`, in the calls for it that `calls` numbers.
#[derive(Clone, Debug)]
pub struct Poison {
    pub output: Output,
    pub value: f64,
    pub calls: std::ops::Range<u64>,
}

pub struct Spy<T = f64> {
    inner: GraphProblem<T>,
    pub description: Description<T>,
    pub poison: Option<Poison>,
    pub evaluations: u64,
    pub gradients: u64,
    pub second_derivatives: u64,
    /// The first constraint's weight in the latest Hessian.
    pub latest_weight: Option<T>,
}

impl<T: Scalar> Spy<T> {
    pub fn new(case: &Case) -> Self {
        let inner = case.problem();
        let description = inner.description();
        Self {
            inner,
            description,
            poison: None,
            evaluations: 0,
            gradients: 0,
            second_derivatives: 0,
            latest_weight: None,
        }
    }

    pub fn giving(mut self, second_derivatives: SecondDerivatives) -> Self {
        self.description.second_derivatives = second_derivatives;
        self
    }

    fn watch(&self, x: &[T]) {
        let Description { lower, upper, .. } = &self.description;
        let is_inside = |i: usize| x[i].is_finite() && lower[i] <= x[i] && x[i] <= upper[i];
        assert!((0..x.len()).all(is_inside), "evaluated outside the bounds, at {x:?}");
        assert!(self.evaluations + self.second_derivatives < MOST_CALLS, "an endless loop");
    }

    fn spoil(&self, output: Output, call: u64, values: &mut [T]) {
        if let (Some(poison), Some(first)) = (&self.poison, values.first_mut())
            && poison.output == output
            && poison.calls.contains(&call)
        {
            *first = T::of(poison.value);
        }
    }
}

impl<T: Scalar> Problem<T> for Spy<T> {
    fn description(&self) -> Description<T> {
        self.description.clone()
    }

    fn values(&mut self, x: &[T], constraints: &mut [T]) -> Result<T, EvaluationError> {
        self.watch(x);
        self.evaluations += 1;
        let mut objective = [self.inner.values(x, constraints)?];
        self.spoil(Output::Objective, self.evaluations, &mut objective);
        self.spoil(Output::Constraint, self.evaluations, constraints);
        Ok(objective[0])
    }

    fn gradients(
        &mut self,
        x: &[T],
        gradient: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), EvaluationError> {
        self.watch(x);
        self.gradients += 1;
        self.inner.gradients(x, gradient, jacobian)?;
        self.spoil(Output::Gradient, self.gradients, gradient);
        self.spoil(Output::Jacobian, self.gradients, jacobian);
        Ok(())
    }

    fn hessian(&mut self, at: &Lagrangian<T>, values: &mut [T]) -> Result<(), EvaluationError> {
        self.latest_weight = at.constraint_weights.first().copied();
        assert!(matches!(self.description.second_derivatives, SecondDerivatives::Matrix(_)));
        self.watch(at.x);
        self.second_derivatives += 1;
        self.inner.hessian(at, values)?;
        self.spoil(Output::Hessian, self.second_derivatives, values);
        Ok(())
    }

    fn hessian_product(
        &mut self,
        at: &Lagrangian<T>,
        vector: &[T],
        product: &mut [T],
    ) -> Result<(), EvaluationError> {
        assert_eq!(self.description.second_derivatives, SecondDerivatives::Products);
        self.watch(at.x);
        self.second_derivatives += 1;
        self.inner.hessian_product(at, vector, product)?;
        self.spoil(Output::Hessian, self.second_derivatives, product);
        Ok(())
    }
}
