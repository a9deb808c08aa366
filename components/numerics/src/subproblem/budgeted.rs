//! Truncated conjugate gradients, for as long as they cost less than the factorisations would.

use sievopt_framework::{Halt, Scalar};

use super::conjugate_gradients::{ConjugateGradients, Exit, Region, Target};
use super::{Forcing, Operator, Subproblem};

/// They are not tried unless a factorisation costs as much as this many of their iterations.
const FEWEST_ITERATIONS: f64 = 100.0;

pub struct Budgeted<T> {
    solver: ConjugateGradients<T>,
    budget: usize,
    diagonal: Vec<T>,
    trial: Vec<T>,
}

impl<T: Scalar> Budgeted<T> {
    /// `None` if a factorisation, which costs as much as these `iterations`, is cheap.
    pub fn new(size: usize, iterations: f64) -> Option<Self> {
        (iterations >= FEWEST_ITERATIONS).then(|| Self {
            solver: ConjugateGradients::new(size),
            budget: iterations as usize,
            diagonal: vec![T::one(); size],
            trial: vec![T::zero(); size],
        })
    }

    /// Moves `step`, and returns whether it met negative curvature; `None` if the budget ran out.
    pub fn minimise(
        &mut self,
        subproblem: &mut Subproblem<T>,
        forcing: f64,
        step: &mut [T],
    ) -> Result<Option<bool>, Halt> {
        let Self { solver, diagonal, trial, .. } = self;
        let hessian = &subproblem.quadratic.hessian;
        for (row, target) in diagonal.iter_mut().enumerate() {
            let own = hessian.row(row).next_back().filter(|it| it.0 == row && it.1.is_normal());
            *target = own.map_or(T::one(), |entry| entry.1.abs());
        }
        trial.copy_from_slice(step);
        let region = solver.begin(subproblem, trial)?;
        // An ellipsoid fixes the preconditioner, which a box leaves free.
        let diagonal = matches!(region, Region::Box(_)).then_some(&diagonal[..]);
        let mut operator = Jacobi { subproblem, diagonal, left: Some(self.budget) };
        let target = Target::Relative(Forcing { most: forcing, power: 0.5 });
        match solver.run(&mut operator, region, target, trial) {
            Err(_) if operator.left.is_none() => Ok(None),
            result => {
                step.copy_from_slice(trial);
                Ok(Some(result? == Exit::NegativeCurvature))
            }
        }
    }
}

struct Jacobi<'s, 'a, 'e, T> {
    subproblem: &'s mut Subproblem<'a, 'e, T>,
    diagonal: Option<&'s [T]>,
    /// The products that are left; `None` once one has been refused.
    left: Option<usize>,
}

impl<T: Scalar> Operator<T> for Jacobi<'_, '_, '_, T> {
    fn multiply(&mut self, vector: &[T], product: &mut [T]) -> Result<(), Halt> {
        self.left = self.left.and_then(|left| left.checked_sub(1));
        self.left.ok_or(Halt::NoStep)?;
        self.subproblem.multiply(vector, product)
    }

    fn precondition(&mut self, residual: &mut [T], result: &mut [T]) {
        self.subproblem.precondition(residual, result);
        let diagonal = self.diagonal.unwrap_or_default();
        result.iter_mut().zip(diagonal).for_each(|(value, &own)| *value /= own);
    }
}
