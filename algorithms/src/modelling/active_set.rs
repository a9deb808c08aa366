//! Which bounds and constraints hold a solution in place, with the sizes that judge them.

use std::iter::zip;

use crate::activity::{Activity, SMALL};
use crate::{Description, Error, Goal, Solution};

/// A sparse matrix, as its entries and their values.
pub(super) type Entries<'a> = (&'a [(usize, usize)], &'a [f64]);

pub(super) struct ActiveSet {
    /// For each variable, and then for each constraint.
    pub is_active: Vec<bool>,
    /// How large each variable is.
    pub sizes: Vec<f64>,
    /// The sum of the magnitudes of the terms in each variable's equation of stationarity.
    pub terms: Vec<f64>,
    /// For each constraint, the size of its terms, and its multiplier's largest share in any of those sums.
    rows: Vec<(f64, f64)>,
}

impl ActiveSet {
    pub fn new(variables: usize, constraints: usize) -> Self {
        Self {
            is_active: vec![false; variables + constraints],
            sizes: vec![0.0; variables],
            terms: vec![0.0; variables],
            rows: vec![(0.0, 0.0); constraints],
        }
    }

    /// Fails at a weakly active bound. `weights` are the constraints' in the Lagrangian.
    pub fn identify(
        &mut self,
        (stated, solution): (&Description, &Solution),
        (gradient, weights): (&[f64], &[f64]),
        jacobian: Entries,
        hessian: Entries,
    ) -> Result<(), Error> {
        let Self { is_active, sizes, terms, rows } = self;
        let x = &solution.x;
        for (index, size) in sizes.iter_mut().enumerate() {
            let width = stated.upper[index] - stated.lower[index];
            let natural = if width > 0.0 { width.min(1.0) } else { 1.0 };
            *size = stated.typical_magnitude(index).unwrap_or(natural).max(x[index].abs());
            terms[index] = gradient[index].abs();
        }
        for (&(row, column), value) in zip(jacobian.0, jacobian.1) {
            terms[column] += (weights[row] * value).abs();
        }
        for (&(row, column), value) in zip(hessian.0, hessian.1) {
            terms[row] += value.abs() * sizes[column];
            terms[column] += if row == column { 0.0 } else { value.abs() * sizes[row] };
        }
        if stated.goal == Goal::LeastSquares {
            for (&(_, column), value) in zip(jacobian.0, jacobian.1) {
                terms[column] += value * value * sizes[column];
            }
        }
        // Where all of an equation's terms are noise, their sum is no yardstick.
        let largest = zip(&*terms, &*sizes).map(|(terms, size)| terms * size).fold(0.0, f64::max);
        let least = (SMALL * largest).max(f64::MIN_POSITIVE);
        zip(&mut *terms, &*sizes).for_each(|(terms, size)| *terms = terms.max(least / size));
        rows.fill((f64::MIN_POSITIVE, 0.0));
        for (&(row, column), value) in zip(jacobian.0, jacobian.1) {
            let (size, share) = &mut rows[row];
            *size += value.abs() * sizes[column];
            *share = share.max((weights[row] * value).abs() / terms[column]);
        }

        let holds = |(lower, upper): (f64, f64), value, size: f64, multiplier| {
            let size = size.min(upper - lower);
            let activity = Activity::new(solution, (lower, upper), value, size, multiplier);
            (!activity.is_weakly_active()).then(|| activity.is_active())
        };
        let (of_variables, of_rows) = is_active.split_at_mut(x.len());
        for (index, is_active) in of_variables.iter_mut().enumerate() {
            let share = solution.bound_multipliers[index].abs() / terms[index];
            *is_active =
                holds((stated.lower[index], stated.upper[index]), x[index], sizes[index], share)
                    .ok_or_else(|| weakly_active(stated.variable_name(index)))?;
        }
        for (row, (is_active, &(size, share))) in zip(of_rows, &*rows).enumerate() {
            let bounds = (stated.constraint_lower[row], stated.constraint_upper[row]);
            *is_active = holds(bounds, solution.constraints[row], size, share)
                .ok_or_else(|| weakly_active(stated.constraint_name(row)))?;
        }
        Ok(())
    }
}

fn weakly_active(name: String) -> Error {
    Error::Degenerate(format!(
        "{name} is at its bound with next to no multiplier, so the solution has a kink here"
    ))
}
