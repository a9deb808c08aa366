//! The subproblem by factorisation.

use sievopt_framework::{Formulation, Halt, Quadratic, Scalar};

use super::Subproblem;
use super::budgeted::Budgeted;
use super::secular::{Request, Secular};
use super::shifted_model::{Factors, ShiftedModel};

/// Finds the `λ` at which `-(B + λM)⁻¹g` reaches the boundary, hard case included (Moré and Sorensen
/// 1983).
pub struct Factorised<T> {
    factors: Factors<T>,
    secular: Secular,
    gradient: Vec<T>,
    budgeted: Option<Budgeted<T>>,
}

impl<T: Scalar> Factorised<T> {
    /// Workspace for models with these patterns, and a norm of this bandwidth.
    pub fn new(formulation: &Formulation<T>, quadratic: &Quadratic<T>, bandwidth: usize) -> Self {
        let (factors, size) =
            (Factors::new(formulation, quadratic, bandwidth), quadratic.gradient.len());
        let iterations =
            factors.iterations_per_factorisation().filter(|_| quadratic.weights.is_empty());
        Self {
            factors,
            secular: Secular::with_capacity(size),
            gradient: quadratic.gradient.clone(),
            budgeted: iterations.and_then(|iterations| Budgeted::new(size, iterations)),
        }
    }

    /// Tries truncated conjugate gradients, to a relative residual of at most `forcing`, if many of
    /// their iterations cost less than a factorisation. Returns whether they met negative curvature,
    /// or `None` if they were not tried or took too long, and `step` is then as it was.
    pub fn minimise_cheaply(
        &mut self,
        subproblem: &mut Subproblem<T>,
        forcing: f64,
        step: &mut [T],
    ) -> Result<Option<bool>, Halt> {
        self.budgeted.as_mut().map_or(Ok(None), |it| it.minimise(subproblem, forcing, step))
    }

    /// Solves to a relative `tolerance` on the length, and returns whether the model is nonconvex.
    /// `guess` is zero or the `λ` of an earlier nonconvex model, and is kept up to date.
    pub fn minimise(
        &mut self,
        subproblem: &mut Subproblem<T>,
        (tolerance, guess): (f64, &mut f64),
        step: &mut [T],
    ) -> Result<bool, Halt> {
        let Self { factors, secular, gradient, .. } = self;
        subproblem.keep_fixed(step);
        subproblem.gradient_at(step, gradient)?;
        let mut pencil = ShiftedModel::new(subproblem, factors, step, gradient);
        let request = Request {
            radius: subproblem.radius.as_f64(),
            tolerance,
            size: pencil.size,
            least_shift: pencil.least_shift,
            guess: *guess,
            stops_if_nonconvex: subproblem.stops_if_nonconvex,
        };
        let root = secular.solve(&mut pencil, step.len(), request)?;
        step.iter_mut().zip(&secular.step).for_each(|(value, &change)| *value += T::of(change));
        if root.is_indefinite && root.shift > 0.0 {
            *guess = root.shift;
        }
        let is_significant = root.shift > T::epsilon().as_f64().sqrt() * request.size;
        Ok(root.is_indefinite && (is_significant || request.stops_if_nonconvex))
    }
}
