//! The derivatives of a black box by finite differences, with intervals that suit its noise.

use std::iter::zip;

use super::noise::DEVIATIONS;
use crate::differences::{Ladder, Site};
use crate::problem::evaluator::Failure;
use crate::{Evaluator, Point, Scalar, SparseMatrix};

/// The first samples for a model lie this far from the start, relative to the variables' typical
/// magnitudes. It is ours, and was chosen on small CUTEst problems.
pub(crate) const FIRST_RADIUS: f64 = 0.5;
/// A side that fails is tried again from the other side, at this fraction of the distance.
const RETREAT: f64 = 0.3;
const MOST_RETREATS: usize = 12;
/// No second difference has a longer interval than this, relative to its variable.
const LONGEST_INTERVAL: f64 = 0.2;

impl<T: Scalar> Evaluator<'_, T> {
    /// Writes the first derivatives at `point.x`, and their errors.
    pub(crate) fn difference(&mut self, point: &mut Point<T>) -> Result<(), Failure> {
        let (formulation, mut sample) = (self.formulation, point.clone());
        self.values(&mut sample).then_some(()).ok_or(Failure::Refused)?;
        let (rows, precision) = (formulation.constraints(), formulation.precision(&sample));
        let base: Vec<_> = sample.constraints.iter().copied().chain([sample.objective]).collect();
        let levels = (0..rows).map(|row| formulation.constraint_noise(row));
        // Among many functions, some levels are underestimates, and would call for shorter intervals.
        let noise: Vec<_> =
            levels.chain([formulation.objective_noise()]).map(|it| it + it).collect();
        let (x, all_rows) = (point.x.clone(), Vec::from_iter(0..=rows));

        if formulation.description.is_parallel {
            let unused = &mut |_: &[T], _: &mut [T]| {};
            let site = Site::new(&x, formulation.bounds(), &base, unused);
            let site = site.with_noise(&noise, precision);
            let points = (0..x.len()).flat_map(|column| site.first_points(column));
            self.simulate(points).map_err(|_| Failure::Refused)?;
        }
        let (mut ladder, columns) = (Ladder::default(), formulation.jacobian_pattern().by_column());
        ladder.move_to(&x, rows + 1);
        for column in 0..x.len() {
            let function = &mut |x: &[T], values: &mut [T]| {
                sample.x.copy_from_slice(x);
                if self.values(&mut sample) {
                    values[..rows].copy_from_slice(&sample.constraints);
                    values[rows] = sample.objective;
                } else {
                    values.fill(T::nan());
                }
            };
            let site = Site::new(&x, formulation.bounds(), &base, function);
            let mut site = site.with_noise(&noise, precision);
            ladder.difference(&mut site, [(column, &all_rows[..])].into_iter());
            let estimates: Vec<_> = match site.is_fixed(column) {
                true => vec![(T::zero(), T::zero()); rows + 1],
                false => {
                    let pair =
                        |it: crate::differences::Estimate| (T::of(it.slope), T::of(it.error()));
                    let estimates = ladder.estimates(0).map(|it| it.map(pair));
                    estimates.collect::<Option<_>>().unwrap_or_default()
                }
            };
            self.check_clock().map_err(|_| Failure::Refused)?;
            let &(slope, error) = estimates.get(rows).ok_or(Failure::Derivative(None, column))?;
            point.set_slope(column, slope, error);
            for &(row, position) in columns.get(column) {
                point.set_jacobian_entry(position, estimates[row].0, estimates[row].1);
            }
        }
        Ok(())
    }

    /// Writes the slopes of secants from an evaluated point, one sample for each variable. They tell how
    /// to scale the functions, and their samples are a model's first.
    pub(crate) fn take_secants(&mut self, point: &mut Point<T>) -> bool {
        let (formulation, x) = (self.formulation, point.x.clone());
        let (lower, upper) = formulation.bounds();
        let moved = |column: usize, retreats: usize| {
            let mut distance = T::of(FIRST_RADIUS * (-RETREAT).powi(retreats as i32));
            distance *= formulation.size(column).min(upper[column] - lower[column]);
            let fits = (lower[column]..=upper[column]).contains(&(x[column] + distance));
            let mut moved = x.clone();
            moved[column] += if fits { distance } else { -distance };
            moved[column] = crate::vector::clamp(moved[column], lower[column], upper[column]);
            moved
        };
        if self.simulate((0..x.len()).map(|column| moved(column, 0))).is_err() {
            return false;
        }
        let (mut sample, columns) = (point.clone(), formulation.jacobian_pattern().by_column());
        for (column, &start) in x.iter().enumerate() {
            let is_sampled = (0..MOST_RETREATS).any(|retreats| {
                sample.x = moved(column, retreats);
                self.values(&mut sample)
            });
            let run = sample.x[column] - start;
            let slope = |new: T, old: T| {
                Some((new - old) / run)
                    .filter(|it| is_sampled && it.is_finite())
                    .unwrap_or_default()
            };
            point.set_slope(column, slope(sample.objective, point.objective), T::infinity());
            for &(row, position) in columns.get(column) {
                let slope = slope(sample.constraints[row], point.constraints[row]);
                point.set_jacobian_entry(position, slope, T::infinity());
            }
        }
        self.check_clock().is_ok()
    }

    /// Writes the lower triangle of the Hessian of `own f + weightsᵀc` at a point, where that sum has this
    /// `gradient`. It takes one simulation for each entry. An entry that noise could explain is zero.
    pub(crate) fn second_differences(
        &mut self,
        point: &Point<T>,
        (own, weights): (T, &[T]),
        gradient: &[T],
        hessian: &mut SparseMatrix<T>,
    ) -> Option<()> {
        let (formulation, x) = (self.formulation, &point.x);
        let (lower, upper) = formulation.bounds();
        let relative = formulation.precision(point).cbrt().min(T::of(LONGEST_INTERVAL));
        let interval = |index: usize| {
            let (above, below) = (upper[index] - x[index], x[index] - lower[index]);
            let wanted = relative * formulation.magnitude(x, index);
            let signed =
                if above >= wanted.min(below) { wanted.min(above) } else { -wanted.min(below) };
            crate::vector::clamp(x[index] + signed, lower[index], upper[index])
        };
        let ends: Vec<_> = (0..x.len()).map(interval).collect();
        let corner = |(row, column): (usize, usize)| {
            let mut corner = x.clone();
            (corner[row], corner[column]) = (ends[row], ends[column]);
            corner
        };
        let (pattern, mut sample) = (hessian.pattern().clone(), point.clone());
        self.simulate(pattern.entries().map(corner)).ok()?;
        // What the sum gains at a corner, beyond its linear part.
        let mut remainder = |(row, column): (usize, usize)| {
            sample.x = corner((row, column));
            self.values(&mut sample).then_some(())?;
            let changes =
                zip(&sample.constraints, &point.constraints).map(|(&new, &old)| new - old);
            let of_rows: T = zip(weights, changes).map(|(&weight, change)| weight * change).sum();
            let linear: T =
                zip(zip(&sample.x, x), gradient).map(|((&a, &b), &g)| g * (a - b)).sum();
            Some(own * (sample.objective - point.objective) + of_rows - linear)
        };
        let alone: Vec<_> = (0..x.len()).map(|it| remainder((it, it))).collect::<Option<_>>()?;
        let variance = |row: usize| (weights[row] * formulation.constraint_noise(row)).powi(2);
        let of_objective = (own * formulation.objective_noise()).powi(2);
        let noise = (of_objective + (0..weights.len()).map(variance).sum()).sqrt();
        for ((row, column), entry) in zip(pattern.entries(), hessian.values_mut()) {
            let change = match row == column {
                true => alone[row] + alone[row],
                false => remainder((row, column))? - alone[row] - alone[column],
            };
            let curvature = change / ((ends[row] - x[row]) * (ends[column] - x[column]));
            let is_known = curvature.is_finite() && change.abs() > T::of(DEVIATIONS) * noise;
            *entry = if is_known { curvature } else { T::zero() };
        }
        Some(())
    }
}
