//! The KKT conditions of a problem with equalities, as equations in `x` and `y`.

use sievopt_framework::nested::Reformulation;
use sievopt_framework::{Description, Evaluator, Formulation, Halt, Point, Scalar, Sparsity};

/// `∇f − Jᵀy = 0` and `c = 0`. The Lagrangian's Hessian comes from differences of its gradient, since
/// the methods that lower this measure ask the problem for no second derivatives.
pub(super) struct KktEquations;

impl<T: Scalar> Reformulation<T> for KktEquations {
    fn describe(&mut self, formulation: &Formulation<T>, start: &Point<T>) -> Description<T> {
        let (x, count) = ([&start.x[..], &start.multipliers].concat(), start.x.len());
        let hessian = (0..count).flat_map(|column| (0..count).map(move |row| (row, column)));
        let jacobian = formulation.jacobian_pattern().entries();
        let blocks = jacobian.flat_map(|(i, j)| [(count + i, j), (j, count + i)]);
        let (size, entries) = (x.len(), Sparsity::Entries(hessian.chain(blocks).collect()));
        Description::equations(x, size).with_jacobian(entries)
    }

    fn values(&mut self, x: &[T], point: &Point<T>, equations: &mut [T]) -> T {
        let (gradient, violations) = equations.split_at_mut(point.x.len());
        point.lagrangian_gradient(&x[point.x.len()..], gradient);
        violations.copy_from_slice(&point.violations);
        T::zero()
    }

    fn needs_derivatives(&self) -> bool {
        true
    }

    fn gradients(
        &mut self,
        x: &[T],
        (evaluator, point): (&mut Evaluator<T>, &Point<T>),
        _: &mut [T],
        jacobian: &mut [T],
    ) -> Result<(), Halt> {
        let (count, mut moved, mut here) = (point.x.len(), point.clone(), point.gradient.clone());
        let (hessian, blocks) = jacobian.split_at_mut(count * count);
        point.lagrangian_gradient(&x[count..], &mut here);
        for (index, column) in hessian.chunks_mut(count).enumerate() {
            evaluator.check_clock()?;
            moved.x[index] += T::epsilon().sqrt() * x[index].abs().max(T::one());
            evaluator.gradients(&mut moved).then_some(()).ok_or(Halt::EvaluationError)?;
            moved.lagrangian_gradient(&x[count..], column);
            let interval = std::mem::replace(&mut moved.x[index], x[index]) - x[index];
            column.iter_mut().zip(&here).for_each(|(it, &old)| *it = (*it - old) / interval);
        }
        for (pair, &slope) in blocks.chunks_mut(2).zip(point.jacobian.values()) {
            pair.copy_from_slice(&[slope, -slope]);
        }
        Ok(())
    }
}
