//! Quasi-Newton models that keep a dense matrix.

use sievopt_framework::pairing::{LagrangianModel, SmoothModel};
use sievopt_framework::vector::{add_scaled, dot, norm_2};
use sievopt_framework::{Error, Formulation, Halt, Model, ModelContext, Scalar, SparseMatrix};

use super::secant::Secant;
use super::second_order::{MOST_DENSE_VARIABLES, dense_triangle};
use crate::parameters::component;

component! {
    /// BFGS on the Lagrangian, damped so that the matrix stays positive definite (Powell 1978).
    pub struct DampedBfgs<T: Scalar = f64> {}
    state: Secant<T>;
}

impl<T: Scalar> LagrangianModel for DampedBfgs<T> {}
impl<T: Scalar> SmoothModel for DampedBfgs<T> {}

impl<T: Scalar> Model<T> for DampedBfgs<T> {
    fn start(&mut self, context: &mut ModelContext<T>) {
        start(&mut self.state, context);
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        let secant = &mut self.state;
        if advance(secant, context)
            && let Some((seen, modelled)) = secant.damp()
        {
            add_outer_product(&mut context.quadratic.hessian, -modelled.recip(), &secant.product);
            add_outer_product(&mut context.quadratic.hessian, seen.recip(), &secant.change);
        }
        Ok(())
    }

    fn suits(&self, formulation: &Formulation<T>, _: bool) -> Result<(), Error> {
        suits(formulation)
    }
}

component! {
    /// The symmetric rank-one update, which can learn negative curvature (Nocedal and Wright 2006,
    /// (6.24)).
    pub struct SymmetricRankOne<T: Scalar = f64> {
        /// The update is skipped if the cosine of `s` and `y - Bs` is below this (their (6.26)).
        least_cosine: f64 = 1e-8 => FRACTION,
    }
    state: Secant<T>;
}

impl<T: Scalar> LagrangianModel for SymmetricRankOne<T> {}
impl<T: Scalar> SmoothModel for SymmetricRankOne<T> {}

impl<T: Scalar> Model<T> for SymmetricRankOne<T> {
    fn start(&mut self, context: &mut ModelContext<T>) {
        start(&mut self.state, context);
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        if advance(&mut self.state, context) {
            let Secant { step, change, product, .. } = &mut self.state;
            add_scaled(change, -T::one(), product);
            let denominator = dot(step, change);
            let least =
                T::of(self.least_cosine).max(T::epsilon().sqrt()) * norm_2(step) * norm_2(change);
            if denominator.is_normal() && denominator.abs() > least {
                add_outer_product(&mut context.quadratic.hessian, denominator.recip(), change);
            }
        }
        Ok(())
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }

    fn suits(&self, formulation: &Formulation<T>, _: bool) -> Result<(), Error> {
        suits(formulation)
    }
}

fn suits<T: Scalar>(formulation: &Formulation<T>) -> Result<(), Error> {
    if formulation.variables() <= MOST_DENSE_VARIABLES {
        return Ok(());
    }
    Err(Error::Unsuited(format!(
        "a dense quasi-Newton model takes at most {MOST_DENSE_VARIABLES} variables; use limited-memory BFGS"
    )))
}

fn start<T: Scalar>(secant: &mut Secant<T>, context: &mut ModelContext<T>) {
    let variables = context.point.x.len();
    secant.start(variables);
    if context.quadratic.hessian.values().is_empty() {
        context.quadratic.hessian = SparseMatrix::zeros(dense_triangle(variables));
    }
    set_identity(&mut context.quadratic.hessian, T::one());
}

/// Takes the new gradient; true if there is a pair to learn from, with its product `Bs`.
fn advance<T: Scalar>(secant: &mut Secant<T>, context: &mut ModelContext<T>) -> bool {
    context.quadratic.gradient.copy_from_slice(&context.point.gradient);
    if !secant.advance(context.point) {
        return false;
    }
    if let Some(curvature) = secant.curvature().filter(|_| secant.count == 1) {
        set_identity(&mut context.quadratic.hessian, curvature);
    }
    context.quadratic.hessian.add_symmetric_product(&secant.step, &mut secant.product);
    true
}

fn set_identity<T: Scalar>(matrix: &mut SparseMatrix<T>, diagonal: T) {
    matrix.values_mut().fill(T::zero());
    for row in 0..matrix.pattern().rows() {
        let last = matrix.pattern().positions(row).end - 1;
        matrix.values_mut()[last] = diagonal;
    }
}

fn add_outer_product<T: Scalar>(matrix: &mut SparseMatrix<T>, factor: T, vector: &[T]) {
    for (row, &value) in vector.iter().enumerate() {
        let positions = matrix.pattern().positions(row);
        add_scaled(&mut matrix.values_mut()[positions], factor * value, vector);
    }
}
