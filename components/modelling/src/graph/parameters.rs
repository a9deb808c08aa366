//! What can change in a compiled problem with no new trace, and derivatives by its parameters.

use sievopt_framework::{Description, EvaluationError, Lagrangian, Scalar};

use super::problem::{GraphProblem, check_length, convert};

impl<T: Scalar> GraphProblem<T> {
    /// Its description as it stands, less the structure of the derivatives.
    pub fn statement(&self) -> &Description<T> {
        &self.description
    }

    /// The values of the parameters of its [`Tracer`](super::Tracer); zero at first.
    pub fn parameters(&self) -> &[f64] {
        &self.tape.values[self.tape.variables..self.tape.inputs]
    }

    /// The same, to be changed between solves.
    pub fn parameters_mut(&mut self) -> &mut [f64] {
        self.forget();
        self.outdate_forms();
        &mut self.tape.values[self.tape.variables..self.tape.inputs]
    }

    /// The start, to be changed between solves.
    pub fn start_mut(&mut self) -> &mut [T] {
        self.outdate_forms();
        &mut self.description.start
    }

    /// The lower and upper bounds on the variables, to be changed between solves.
    pub fn bounds_mut(&mut self) -> (&mut [T], &mut [T]) {
        self.outdate_forms();
        (&mut self.description.lower, &mut self.description.upper)
    }

    /// The lower and upper bounds on the constraints, to be changed between solves.
    pub fn constraint_bounds_mut(&mut self) -> (&mut [T], &mut [T]) {
        self.outdate_forms();
        (&mut self.description.constraint_lower, &mut self.description.constraint_upper)
    }

    /// Differentiates along a `direction` in the parameters. It writes the rates of change of the
    /// Lagrangian's `gradient` and of the `constraints`, and returns that of the Lagrangian.
    pub fn parameter_product(
        &mut self,
        at: &Lagrangian<T>,
        direction: &[T],
        gradient: &mut [T],
        constraints: &mut [T],
    ) -> Result<T, EvaluationError> {
        check_length("direction", self.parameters().len(), direction)?;
        self.sweep_second_order(at, &[], direction, &[])?;
        convert("gradient", &self.tangent_adjoints[..self.tape.variables], gradient)?;
        self.write_constraints(&self.tangents, constraints)?;
        let of_blocks =
            self.blocks.write_rates(&self.tangents, at.constraint_weights, constraints)?;
        let functions = self.tape.first_function..;
        let terms = self.adjoints[functions.clone()].iter().zip(&self.tangents[functions]);
        let rates = terms.filter(|term| *term.0 != 0.0).map(|(weight, rate)| weight * rate);
        Ok(T::of(rates.sum::<f64>() + of_blocks))
    }

    /// The transpose of [`parameter_product`](Self::parameter_product): the derivative by each
    /// parameter of a weighted sum of the Lagrangian's gradient, the constraints and the Lagrangian.
    pub fn parameter_adjoint(
        &mut self,
        at: &Lagrangian<T>,
        (gradient, constraints, lagrangian): (&[T], &[T], T),
        derivatives: &mut [T],
    ) -> Result<(), EvaluationError> {
        check_length("gradient", self.tape.variables, gradient)?;
        check_length("constraints", self.rows(), constraints)?;
        self.sweep_second_order(at, gradient, &[], constraints)?;
        let parameters = self.tape.variables..self.tape.inputs;
        if !lagrangian.is_zero() {
            // The tangents have served, and make room for the Lagrangian's gradient.
            self.tangents[..parameters.end].copy_from_slice(&self.adjoints[..parameters.end]);
            self.blocks.add_gradient(at.constraint_weights, &mut self.tangents)?;
            for slot in parameters.clone() {
                self.tangent_adjoints[slot] += lagrangian.as_f64() * self.tangents[slot];
            }
        }
        convert("derivatives", &self.tangent_adjoints[parameters], derivatives)
    }

    fn outdate_forms(&mut self) {
        self.smooth_form.iter_mut().for_each(|form| form.is_equivalent = None);
        self.fit.iter_mut().flatten().for_each(|fit| fit.is_current = false);
    }
}
