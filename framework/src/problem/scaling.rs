//! The sizes of the variables and the functions, and the factors that even them out.

use std::mem::take;

use serde::{Deserialize, Serialize};

use crate::vector::{norm_infinity, scale};
use crate::{Formulation, Goal, Point, Scalar, Subject};

/// A function with a larger gradient is scaled down to this (Wächter and Biegler 2006, §3.8). A
/// constraint below its reciprocal is small: it is scaled up, and its tolerance shrinks with it.
/// Otherwise every point of a problem multiplied by 1e-8 would pass as optimal.
pub(crate) const LARGEST_GRADIENT: f64 = 100.0;
/// An objective is small below this. Its slope at a poor start far exceeds its curvature at the
/// solution, so it is judged as if that slope were `LARGEST_GRADIENT`.
const SMALLEST_OBJECTIVE: f64 = 0.1;
/// No function is scaled down by more than this, and no constraint that may be mere rounding error
/// is scaled up by more.
pub(crate) const WIDEST_FACTOR: f64 = 1e10;
/// The relative distance to the second point at which the sizes of the functions are measured. The
/// trapezoidal rule predicts a real function's change on the way with no greater relative error.
pub(super) const PROBE: f64 = 0.1;
/// Variables keep their units if their sizes are this near one: the root mean square of the
/// base-two logarithms. Whoever chose such units knew more than an estimate does.
pub(super) const NATURAL: f64 = 6.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(crate) struct Scaling<T> {
    /// Negative for a maximisation. Factors are powers of two, so that they round nothing.
    pub objective: T,
    pub constraints: Vec<T>,
    /// One, or less for a small function; unscaled.
    pub objective_unit: T,
    pub constraint_units: Vec<T>,
    /// Whether a constraint seems to be nothing but rounding error.
    pub is_noise: Vec<bool>,
    /// The user's value of a free variable is its factor times its scaled value.
    pub variables: Vec<T>,
    /// The size of each free variable; unscaled.
    pub sizes: Vec<T>,
    /// The size of each constraint's terms at the first start; unscaled.
    pub first_terms: Vec<T>,
    /// The noise in each constraint of a black box and then in its objective, once it is known; unscaled.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub noise: Vec<T>,
    /// How often the method has been asked for more accuracy in this scaling.
    pub polishings: i32,
}

impl<T: Scalar> Scaling<T> {
    pub fn none(goal: Goal, variables: usize, constraints: usize) -> Self {
        Self {
            objective: if goal == Goal::Maximise { -T::one() } else { T::one() },
            constraints: vec![T::one(); constraints],
            objective_unit: T::one(),
            constraint_units: vec![T::one(); constraints],
            is_noise: vec![false; constraints],
            first_terms: Vec::new(),
            noise: Vec::new(),
            polishings: 0,
            variables: vec![T::one(); variables],
            sizes: vec![T::one(); variables],
        }
    }

    /// Returns to factors, units and sizes of one.
    pub fn clear(&mut self) {
        let objective = self.objective.signum();
        let none = Self::none(Goal::Minimise, self.variables.len(), self.constraints.len());
        let (first_terms, noise) = (take(&mut self.first_terms), take(&mut self.noise));
        *self = Self { objective, first_terms, noise, ..none };
    }

    /// Takes the base-two logarithms of the variables' sizes, with NaN for one that is unknown.
    pub fn set_sizes(&mut self, logarithms: &[f64]) {
        // The product of two factors and a derivative must not overflow.
        let widest = T::max_value().as_f64().log2() / 8.0;
        for (size, &logarithm) in self.sizes.iter_mut().zip(logarithms) {
            let is_known = logarithm.is_finite();
            *size = if is_known {
                T::of(logarithm.clamp(-widest, widest).round().exp2())
            } else {
                T::one()
            };
        }
    }

    /// Whether new sizes, or the objective's, are far above these or, if `has_stagnated`, any sizes are far
    /// from them either way. Variables that head for zero are no sign of trouble by themselves.
    pub fn is_outdated_by(&self, new: &Self, has_stagnated: bool) -> bool {
        let growth = |(&new, &old): (&T, &T)| {
            let change = (new / old).as_f64().log2();
            if has_stagnated { change } else { change.max(0.0) }
        };
        !is_natural(new.sizes.iter().zip(&self.sizes).map(growth))
            || has_stagnated
                && !is_natural(new.constraints.iter().zip(&self.constraints).map(growth))
            || !is_natural([growth((&self.objective, &new.objective))].into_iter())
    }

    /// Whether some function looks small at this unscaled point, perhaps only because the point is
    /// stationary; a second point then tells the two apart.
    pub fn needs_probe(formulation: &Formulation<T>, point: &Point<T>) -> bool {
        let is_small = |size: T| size < T::of(LARGEST_GRADIENT.recip());
        let (has_objective, own) = (formulation.goal().has_objective(), &formulation.scaling);
        has_objective && own.steepest(point) < T::of(SMALLEST_OBJECTIVE)
            || (0..formulation.constraints()).any(|row| {
                is_small(point.violations[row].abs()) && is_small(own.row_gradient(point, row))
            })
    }

    /// Sets the units from the sizes of the functions at one or two unscaled points.
    pub fn set_units(&mut self, point: &Point<T>, probe: Option<&Point<T>>) {
        let largest =
            |size: &dyn Fn(&Point<T>) -> T| probe.map_or(T::zero(), size).max(size(point));
        let is_below = |size: T, limit: f64| size > T::zero() && size < T::of(limit);
        let (size, least) =
            (largest(&|point| self.steepest(point)), T::min_positive_value().sqrt());
        if is_below(size, SMALLEST_OBJECTIVE) {
            self.objective_unit = (size / T::of(LARGEST_GRADIENT)).max(least);
        }
        if self.first_terms.is_empty() {
            let term = |(column, slope): (usize, T)| {
                slope.abs() * point.x[column].abs().max(self.sizes[column])
            };
            let terms =
                |row| point.jacobian.row(row).map(term).fold(point.constraints[row].abs(), T::max);
            let terms = |row: usize| {
                point
                    .sketch
                    .as_ref()
                    .map_or(T::zero(), |it| it.terms[row].max(it.slopes[row]))
                    .max(terms(row))
            };
            self.first_terms = (0..self.constraints.len()).map(terms).collect();
        }
        for row in 0..self.constraints.len() {
            let size =
                largest(&|point| self.row_gradient(point, row).max(point.violations[row].abs()));
            if is_below(size, LARGEST_GRADIENT.recip()) {
                // Without a second Jacobian nothing can tell, and the strict view makes no false claim.
                let is_genuine = point.sketch.is_some()
                    || point.errors.is_some() && probe.is_none()
                    || probe.is_some_and(|probe| is_genuine(point, probe, row));
                let floor = if is_genuine { least } else { T::of(WIDEST_FACTOR.recip()) };
                self.constraint_units[row] = size.max(floor);
                self.is_noise[row] = size < floor;
            }
        }
    }

    /// Takes the factors that the problem states, and estimates the rest if there is an unscaled
    /// `point`. A method that minimises the violation gets one factor for all the constraints, since
    /// anything else would move its minimiser.
    pub fn set_factors(
        &mut self,
        formulation: &Formulation<T>,
        subject: Subject,
        point: Option<&Point<T>>,
    ) {
        let description = &formulation.description;
        let choose = |stated: Option<T>, estimate: Option<T>| {
            T::of(stated.or(estimate).map_or(0.0, |it| it.as_f64().log2().round()).exp2())
        };
        for (index, size) in self.sizes.iter_mut().enumerate() {
            *size = choose(formulation.stated_size(index), Some(*size));
            self.variables[index] = choose(formulation.stated_size(index), point.map(|_| *size));
        }
        let unit = self.objective_unit * T::of(LARGEST_GRADIENT);
        let estimate = point.map(|point| factor(self.steepest(point), unit));
        self.objective = self.objective.signum() * choose(description.objective_factor, estimate);
        let common = factor(T::zero(), norm_infinity(&self.constraint_units));
        // Factors from noisy estimates would spoil the likeness of a stencil's rows, so they share one.
        let shared = point
            .and_then(|it| it.sketch.as_ref())
            .map(|it| factor(norm_infinity(&it.slopes), norm_infinity(&self.constraint_units)));
        for row in 0..self.constraints.len() {
            let stated = description.constraint_factors.get(row).copied().flatten();
            let estimate =
                point.map(|it| factor(self.row_gradient(it, row), self.constraint_units[row]));
            self.constraints[row] = if subject == Subject::Lagrangian {
                choose(stated, shared.or(estimate))
            } else {
                common
            };
        }
    }

    /// Scales a point that was evaluated with factors of size one.
    pub fn apply(&self, point: &mut Point<T>) {
        self.convert(point, |factor| factor);
    }

    /// The inverse of [`apply`](Self::apply), and as exact.
    pub fn undo(&self, point: &mut Point<T>) {
        self.convert(point, T::recip);
    }

    fn convert(&self, point: &mut Point<T>, map: impl Fn(T) -> T) {
        let objective = map(self.objective.abs());
        point.objective *= objective;
        scale(&mut point.multipliers, objective);
        for (index, &factor) in self.variables.iter().enumerate() {
            point.x[index] /= map(factor);
            point.gradient[index] *= objective * map(factor);
        }
        for (row, &factor) in self.constraints.iter().enumerate() {
            point.constraints[row] *= map(factor);
            point.violations[row] *= map(factor);
            point.multipliers[row] /= map(factor);
        }
        let of_entry =
            |row: usize, column: usize| map(self.constraints[row] * self.variables[column]);
        point.jacobian.scale_entries(of_entry);
        if let Some(errors) = &mut point.errors {
            errors.jacobian.scale_entries(of_entry);
            let pairs = errors.gradient.iter_mut().zip(&self.variables);
            pairs.for_each(|(error, &factor)| *error *= objective * map(factor));
        }
    }

    fn steepest(&self, point: &Point<T>) -> T {
        steepest(point.gradient.iter().copied().enumerate(), &self.sizes)
    }

    fn row_gradient(&self, point: &Point<T>, row: usize) -> T {
        point.steepest_in(row, &self.sizes)
    }
}

/// The most that moving one variable by its size changes a function with these slopes.
pub(crate) fn steepest<T: Scalar>(slopes: impl Iterator<Item = (usize, T)>, sizes: &[T]) -> T {
    slopes.map(|(column, slope)| slope.abs() * sizes[column]).fold(T::zero(), T::max)
}

/// Whether units that are off by these powers of two are good enough. NaN is unknown.
pub(crate) fn is_natural(values: impl Iterator<Item = f64>) -> bool {
    let finite = values.filter(|value| value.is_finite());
    let (squares, count) = finite.fold((0.0, 0.0), |(sum, count), it| (sum + it * it, count + 1.0));
    (squares / f64::max(count, 1.0)).sqrt() < NATURAL
}

/// Whether a constraint changes from one point to the other as its gradients say. Rounding error,
/// such as that of `sin²x + cos²x - 1`, does not.
fn is_genuine<T: Scalar>(point: &Point<T>, probe: &Point<T>, row: usize) -> bool {
    let slope =
        |at: &Point<T>| at.jacobian.row_dot(row, &probe.x) - at.jacobian.row_dot(row, &point.x);
    let change = probe.constraints[row] - point.constraints[row];
    let expected = T::of(0.5) * (slope(point) + slope(probe));
    (change - expected).abs() < T::of(PROBE) * change.abs()
}

fn factor<T: Scalar>(gradient: T, unit: T) -> T {
    let wanted = if gradient > T::of(LARGEST_GRADIENT) {
        LARGEST_GRADIENT / gradient.as_f64()
    } else if unit < T::one() {
        unit.as_f64().recip()
    } else {
        return T::one();
    };
    T::of(wanted.max(WIDEST_FACTOR.recip()).log2().round().exp2())
}
