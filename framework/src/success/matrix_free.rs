//! The certificate of a point whose Jacobian is known only by its products.
//!
//! Nothing can be factorised, so a minimiser is certified to first order only. A small gradient
//! says least of a sum of squares, which is therefore also searched along the Gauss-Newton step.

use std::iter::zip;

use super::Certificate;
use super::cost::Cost;
use super::newton::distance;
use super::residuals::{Residuals, Stationarity};
use super::search::GROWTH;
use crate::vector::{add_scaled, clamp, dot};
use crate::{Evaluator, Halt, Point, Scalar};

/// The conjugate gradients that the Gauss-Newton step is given, besides two for each variable up to
/// the second number.
const ITERATIONS: (usize, usize) = (20, 5000);

/// Says what the point of `cost` is. A lower point is left in `lowest`.
pub(super) fn certify<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    cost: &Cost<T>,
    (residuals, stationarity): (&Residuals<T>, &mut Stationarity<T>),
    lowest: &mut Option<Point<T>>,
) -> Certificate {
    let Cost { formulation, point, .. } = *cost;
    let (root, minimiser) = (formulation.tolerance().sqrt(), Certificate::FirstOrder);
    if !cost.is_squares {
        // A variable that runs off makes any slope small, but not the gain from doubling it.
        let most = root * cost.value.abs().max(formulation.typical_objective());
        let is_settled = stationarity.gradient.iter().enumerate().all(|(index, &slope)| {
            let room = distance(point.x[index], slope, formulation.bounds(), index);
            slope.abs() * cost.magnitude(index).min(room) <= most
        });
        return match residuals.kkt <= evaluator.options.acceptable_tolerance() {
            _ if !is_settled => Certificate::NotStationary,
            _ if residuals.is_solution => minimiser,
            true => Certificate::NearMinimiser(Vec::new()),
            false => Certificate::NotStationary,
        };
    }
    stationarity.probe_violation(evaluator, point);
    let is_stationary =
        cost.is_small_residual() || stationarity.of_violation(formulation, point) <= root;
    let Ok((step, is_solved)) = gauss_newton_step(evaluator, cost, stationarity) else {
        return Certificate::NotStationary;
    };
    let lowest = lowest.get_or_insert_with(|| Point::new(formulation));
    if search(evaluator, cost, &step, lowest) {
        return Certificate::Lower { is_stationary, is_near: true };
    }
    match is_stationary && (is_solved || cost.is_small_residual()) {
        false => Certificate::NotStationary,
        true if residuals.is_feasible => minimiser,
        true => Certificate::Infeasible,
    }
}

/// Conjugate gradients on the normal equations, with equilibrated columns and without the variables
/// that a bound holds. Also says whether they converged.
fn gauss_newton_step<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    cost: &Cost<T>,
    Stationarity { gradient, sizes: squares }: &mut Stationarity<T>,
) -> Result<(Vec<T>, bool), Halt> {
    let Cost { formulation, point, .. } = *cost;
    for (index, square) in squares.iter_mut().enumerate() {
        let room = distance(point.x[index], gradient[index], formulation.bounds(), index);
        if room.is_zero() || !square.is_normal() {
            *square = T::infinity();
        }
    }
    let rows = 0..formulation.constraints();
    let weights: Vec<_> = rows.map(|row| point.residual_weight(formulation, row)).collect();
    let [mut step, mut direction, mut product] = [(); 3].map(|_| vec![T::zero(); point.x.len()]);
    let (mut previous, mut least) = (T::infinity(), None);
    for _ in 0..ITERATIONS.0 + (2 * step.len()).min(ITERATIONS.1) {
        evaluator.check_clock()?;
        let size: T = zip(&*gradient, &*squares).map(|(&it, &square)| it * it / square).sum();
        let noise = T::epsilon().powi(2) * cost.value;
        if size <= *least.get_or_insert(noise.max(formulation.tolerance().powi(2) * size)) {
            return Ok((step, true));
        }
        for (index, entry) in direction.iter_mut().enumerate() {
            *entry = size / previous * *entry - gradient[index] / squares[index];
        }
        product.fill(T::zero());
        evaluator.add_gauss_newton_product(&point.x, &weights, &direction, &mut product)?;
        let length = size / dot(&direction, &product);
        if !(length > T::zero() && length.is_finite()) {
            return Ok((step, true));
        }
        add_scaled(&mut step, length, &direction);
        add_scaled(gradient, length, &product);
        previous = size;
    }
    Ok((step, false))
}

/// Whether a fraction of the step leads to a point that is really lower, which `trial` then holds.
fn search<T: Scalar>(
    evaluator: &mut Evaluator<T>,
    cost: &Cost<T>,
    step: &[T],
    trial: &mut Point<T>,
) -> bool {
    let (point, (lower, upper)) = (cost.point, cost.formulation.bounds());
    point.violation_gradient(&mut trial.gradient);
    let (promised, negligible) = (-dot(&trial.gradient, step), cost.negligible(&point.x));
    let matters =
        |gain, fraction: T| cost.matters(gain, negligible, step.iter().map(|&it| fraction * it));
    let mut fraction = T::one();
    while matters(fraction * promised, fraction) && evaluator.check_clock().is_ok() {
        for (index, x) in trial.x.iter_mut().enumerate() {
            *x = clamp(point.x[index] + fraction * step[index], lower[index], upper[index]);
        }
        if evaluator.values(trial) && matters(cost.value - cost.of(trial), fraction) {
            return evaluator.gradients(trial);
        }
        fraction /= T::of(GROWTH);
    }
    false
}
