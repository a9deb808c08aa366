//! How large each variable is likely to be.
//!
//! In well-chosen units each variable is near one, and changes each function that it enters by about
//! that function's size. Every known value, bound and derivative is a clue to the logarithms of
//! those sizes, and they are fitted as in Curtis and Reid (1972), with weights that discount
//! outliers. A change of units moves the clues and the fit alike.

use super::scaling::NATURAL;
use crate::vector::norm_infinity;
use crate::{Formulation, Goal, Point, Scalar};

/// The weights of the clues. The derivatives in a variable together have weight one, as do those of a
/// function, and its value. A variable's value has this,
const VALUE: f64 = 3.0;
/// a bound, or a value that is unnaturally far below what the derivatives say, has this,
const HINT: f64 = 0.4;
/// and the guess that a function's size is one has this.
const UNIT: f64 = 0.05;
/// A clue that is further than this from the fit, in powers of two, counts for less.
const OUTLIER: f64 = 2.0;
/// A clue to a size beyond this power of two comes from a zero that rounding has blurred.
const CREDIBLE: f64 = 48.0;
const SWEEPS: usize = 8;

/// A derivative of this order, in this variable, of this function; the objective is the last.
struct Derivative {
    function: u32,
    variable: u32,
    order: f32,
    logarithm: f32,
}

/// A weighted mean of clues.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    /// Ignores a clue that is NaN, or larger in size than `limit`.
    fn add(&mut self, clue: f64, weight: f64, fit: f64, limit: f64) {
        if clue.abs() <= limit {
            let distance = if fit.is_nan() { 0.0 } else { (clue - fit) / OUTLIER };
            let weight = weight / (1.0 + distance * distance).sqrt();
            (self.sum, self.weight) = (self.sum + weight * clue, self.weight + weight);
        }
    }

    /// NaN if there was no clue.
    fn value(self) -> f64 {
        self.sum / self.weight
    }
}

fn logarithm<T: Scalar>(value: T) -> f64 {
    value.abs().as_f64().log2()
}

/// The base-two logarithm of each free variable's size; NaN where nothing tells. `point` is
/// unscaled, `values` are its variables with zero for those that say nothing of their size, and
/// `curvatures` is the diagonal of the objective's Hessian, or empty.
pub(crate) fn estimate<T: Scalar>(
    formulation: &Formulation<T>,
    point: &Point<T>,
    values: &[T],
    curvatures: &[T],
) -> Vec<f64> {
    let (derivatives, stated) = if formulation.goal() == Goal::LeastSquares {
        clues_of_residuals(point)
    } else {
        (derivatives(point, curvatures), function_sizes(formulation, point))
    };
    let (in_function, in_variable) = shares(&derivatives, stated.len(), values.len());
    let (lower, upper) = formulation.bounds();
    let finite = |bound: T| if bound.is_finite() { bound.abs() } else { T::zero() };
    let own = |(index, &value): (usize, &T)| {
        let (lower, upper) = (lower[index], upper[index]);
        [value, finite(lower).max(finite(upper)), upper - lower].map(logarithm)
    };
    let own: Vec<_> = values.iter().enumerate().map(own).collect();

    let mut functions: Vec<_> =
        stated.iter().map(|&it| if it.is_finite() { it } else { 0.0 }).collect();
    let mut sizes = vec![f64::NAN; values.len()];
    let is_blind = curvatures.is_empty() && formulation.goal() != Goal::Feasibility;
    for _ in 0..SWEEPS {
        let mut means = vec![Mean::default(); sizes.len()];
        for it in &derivatives {
            let (function, variable) = (it.function as usize, it.variable as usize);
            let clue = (functions[function] - f64::from(it.logarithm)) / f64::from(it.order);
            means[variable].add(clue, in_variable[variable], sizes[variable], CREDIBLE);
        }
        for (index, mut mean) in means.into_iter().enumerate() {
            let [value, bound, width] = own[index];
            // A value is often near zero by accident, and seldom huge.
            let is_accident = value < mean.value() - NATURAL;
            mean.add(value, if is_accident { HINT } else { VALUE }, sizes[index], CREDIBLE);
            mean.add(bound, HINT, sizes[index], CREDIBLE);
            // Without curvature, a function that is flat in a variable looks like a large variable,
            // and a first step of that size can end on a plateau. A fit's column is its curvature, so
            // it may tell the size of a parameter that starts at zero.
            let is_capped = is_blind && (value.is_finite() || formulation.goal().has_objective());
            let most = if is_capped { value.max(0.0).min(width) } else { width };
            let fitted = if mean.value() > most { most } else { mean.value() };
            sizes[index] = formulation.stated_size(index).map_or(fitted, logarithm);
        }
        let mut means = vec![Mean::default(); functions.len()];
        for it in &derivatives {
            let (function, size) = (it.function as usize, sizes[it.variable as usize]);
            let clue = f64::from(it.logarithm) + f64::from(it.order) * size;
            means[function].add(clue, in_function[function], functions[function], f64::MAX);
        }
        for (index, mut mean) in means.into_iter().enumerate() {
            mean.add(stated[index], 1.0, functions[index], f64::MAX);
            mean.add(0.0, UNIT, functions[index], f64::MAX);
            functions[index] = mean.value();
        }
    }
    sizes
}

/// The same with no derivatives: the larger of a variable's values at the start and in `x`, or one if
/// both are zero, but no more than the distance between its bounds.
pub(crate) fn of_black_box<T: Scalar>(formulation: &Formulation<T>, x: &[T]) -> Vec<f64> {
    let (lower, upper) = formulation.bounds();
    let size = |(index, &place): (usize, &usize)| {
        let start = formulation.description.start[place].abs();
        let value = if logarithm(start) < -CREDIBLE { T::one() } else { start }.max(x[index].abs());
        let value = value.min(T::of(CREDIBLE.exp2()));
        formulation.stated_size(index).unwrap_or(value.min(upper[index] - lower[index]))
    };
    formulation.free.iter().enumerate().map(size).map(logarithm).collect()
}

/// Raises the sizes of variables that are near zero by accident: moving one by its size, with the slopes
/// of this unscaled point, changes no function noticeably. Returns whether any was raised.
pub(crate) fn raise_accidents<T: Scalar>(
    formulation: &Formulation<T>,
    point: &Point<T>,
    logarithms: &mut [f64],
) -> bool {
    let mut effects = vec![f64::NEG_INFINITY; logarithms.len()];
    let mut note = |value: T, slopes: Vec<(usize, T)>| {
        let change = |&(index, slope): &(usize, T)| logarithm(slope) + logarithms[index];
        let largest = slopes.iter().map(change).fold(logarithm(value), f64::max);
        slopes.iter().for_each(|it| effects[it.0] = effects[it.0].max(change(it) - largest));
    };
    note(point.objective, point.gradient.iter().copied().enumerate().collect());
    (0..point.constraints.len())
        .for_each(|it| note(point.constraints[it], point.jacobian.row(it).collect()));
    let ((lower, upper), mut is_raised) = (formulation.bounds(), false);
    for (index, (size, effect)) in logarithms.iter_mut().zip(effects).enumerate() {
        let raised =
            (*size - effect - NATURAL).min(logarithm(upper[index] - lower[index])).min(0.0);
        if raised > *size + NATURAL && formulation.stated_size(index).is_none() {
            (*size, is_raised) = (raised, true);
        }
    }
    is_raised
}

/// The logarithm of each constraint's value or bound, and of the objective's value.
fn function_sizes<T: Scalar>(formulation: &Formulation<T>, point: &Point<T>) -> Vec<f64> {
    let row_size = |row: usize| {
        let (value, violation) = (point.constraints[row], point.violations[row]);
        let size = violation.abs().max((value - violation).abs());
        // What is left of terms that cancel is no clue to their size.
        let terms = formulation.terms(point, row, T::zero());
        if size > T::epsilon().sqrt() * terms { size } else { T::zero() }
    };
    let rows = (0..point.constraints.len()).map(row_size);
    rows.chain([point.objective]).map(logarithm).collect()
}

/// The residuals of a fit share one unit, so they count as one function.
fn clues_of_residuals<T: Scalar>(point: &Point<T>) -> (Vec<Derivative>, Vec<f64>) {
    let derivative = |(variable, largest): (u32, T)| {
        let logarithm = logarithm(largest) as f32;
        largest.is_normal().then_some(Derivative { function: 0, variable, order: 1.0, logarithm })
    };
    let derivatives = (0..).zip(largest_in_columns(point)).filter_map(derivative).collect();
    (derivatives, vec![logarithm(norm_infinity(&point.violations))])
}

fn largest_in_columns<T: Scalar>(point: &Point<T>) -> Vec<T> {
    let mut largest = vec![T::zero(); point.x.len()];
    for row in 0..point.constraints.len() {
        point
            .jacobian
            .row(row)
            .for_each(|(column, it)| largest[column] = largest[column].max(it.abs()));
    }
    largest
}

fn derivatives<'a, T: Scalar>(point: &'a Point<T>, curvatures: &'a [T]) -> Vec<Derivative> {
    let objective = point.constraints.len();
    let of_objective = |values: &'a [T], order| {
        values.iter().enumerate().map(move |(variable, &value)| (objective, variable, order, value))
    };
    let jacobian = point.jacobian.pattern().entries().zip(point.jacobian.values());
    jacobian
        .map(|((row, column), &value)| (row, column, 1.0, value))
        .chain(of_objective(&point.gradient, 1.0))
        .chain(of_objective(curvatures, 2.0))
        .filter(|entry| entry.3.is_normal())
        .map(|(function, variable, order, value)| Derivative {
            function: function as u32,
            variable: variable as u32,
            order,
            logarithm: logarithm(value) as f32,
        })
        .collect()
}

/// The weight of one derivative among those of each function, and among those in each variable.
fn shares(derivatives: &[Derivative], functions: usize, variables: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut functions, mut variables) = (vec![0.0_f64; functions], vec![0.0; variables]);
    for derivative in derivatives {
        functions[derivative.function as usize] += 1.0;
        variables[derivative.variable as usize] += 1.0;
    }
    functions.iter_mut().chain(&mut variables).for_each(|count| *count = count.recip());
    (functions, variables)
}

/// How far each variable's unit is from a natural one, in powers of two, given the `estimates` of
/// their sizes. One that is known by its derivatives alone is also natural if the largest of those
/// is near one: the step length of a discretised model makes the rest small, and misleads the fit.
pub(crate) fn departures<T: Scalar>(
    formulation: &Formulation<T>,
    point: &Point<T>,
    values: &[T],
    estimates: &[f64],
) -> Vec<f64> {
    let largest = largest_in_columns(point);
    let (lower, upper) = formulation.bounds();
    let departure = |(index, &estimate): (usize, &f64)| {
        let other = -logarithm(largest[index]);
        let is_known = [values[index], lower[index], upper[index]].iter().any(|it| it.is_normal());
        if !is_known && other.abs() < estimate.abs() { other } else { estimate }
    };
    estimates.iter().enumerate().map(departure).collect()
}
