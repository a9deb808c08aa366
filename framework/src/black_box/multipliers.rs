//! Multipliers that agree with finite differences.

use std::iter::zip;

use crate::success::newton::distance;
use crate::vector::{add_scaled, dot};
use crate::{Formulation, Point, Scalar};

impl<T: Scalar> Point<T> {
    /// Corrects the multipliers by least squares, keeping the constraints and the bounds that they say are
    /// active. Those from a method's model are only as good as its derivatives were.
    ///
    /// It takes conjugate gradients on the normal equations, which dependent constraints do not trouble.
    pub(crate) fn refine_multipliers(&mut self, formulation: &Formulation<T>) {
        let (variables, rows) = (self.x.len(), self.multipliers.len());
        let mut residual = vec![T::zero(); variables];
        self.lagrangian_gradient(&self.multipliers, &mut residual);
        let weight = |index: usize| {
            let is_held =
                distance(self.x[index], residual[index], formulation.bounds(), index).is_zero();
            if is_held { T::zero() } else { formulation.size(index).powi(2) }
        };
        let weights: Vec<_> = (0..variables).map(weight).collect();
        let weighted =
            |vector: &[T]| zip(vector, &weights).map(|(&a, &b)| a * b).collect::<Vec<_>>();
        let is_active =
            |row: usize| formulation.is_equality(row) || !self.multipliers[row].is_zero();
        let active: Vec<_> = (0..rows).filter(|&row| is_active(row)).collect();

        let (mut direction, mut previous, mut first) = (vec![T::zero(); rows], T::infinity(), None);
        for _ in 0..2 * active.len() {
            let scaled = weighted(&residual);
            let slopes: Vec<_> =
                active.iter().map(|&row| self.jacobian.row_dot(row, &scaled)).collect();
            let size = dot(&slopes, &slopes);
            zip(&active, slopes)
                .for_each(|(&row, it)| direction[row] = it + size / previous * direction[row]);
            let mut change = vec![T::zero(); variables];
            self.jacobian.add_transposed_product(T::one(), &direction, &mut change);
            let length = size / dot(&change, &weighted(&change));
            if size <= T::epsilon() * *first.get_or_insert(size) || !length.is_finite() {
                return;
            }
            add_scaled(&mut self.multipliers, length, &direction);
            add_scaled(&mut residual, -length, &change);
            previous = size;
        }
    }
}
