//! The first-order residuals of a point. They are cheap, and are taken after every iteration.

use serde::{Deserialize, Serialize};

use super::cost::MARGIN;
use super::feasibility::{VANISHING, rounding};
use super::newton::distance;
use crate::problem::scaling::LARGEST_GRADIENT;
use crate::vector::{add_scaled, clamp, irregular, norm_2};
use crate::{Evaluator, Formulation, Goal, Point, Scalar};

/// How far a point is from solving the user's problem.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(crate) struct Residuals<T> {
    /// As the user sees it: `f`, or half the squared residuals.
    pub objective: T,
    /// The objective to minimise.
    pub cost: T,
    /// The largest violation and the l2 violation, unscaled.
    pub violation: T,
    pub violation_2: T,
    pub kkt: T,
    pub is_feasible: bool,
    /// The tolerance is met, to first order.
    pub is_solution: bool,
    /// Only more iterations could tell the small residuals of this fit from zero ones.
    pub may_vanish: bool,
    /// The error of a solution by a stricter test, as a multiple of the tolerance. It is in the
    /// user's own units and in those of the start, and it resolves smaller terms in an equation.
    #[serde(rename = "roughness")]
    pub strict_error: T,
}

/// How large the variables are taken to be. None is below its typical magnitude.
#[derive(Clone, Copy, PartialEq)]
enum Units {
    Typical,
    /// One in the user's own units.
    User,
    /// As at the start. The typical magnitude of a variable that has vanished would hide its slope.
    Start,
}

impl Units {
    fn of<T: Scalar>(self, formulation: &Formulation<T>, index: usize) -> T {
        let least = match self {
            Self::Typical => return formulation.size(index),
            Self::User => T::one(),
            Self::Start => formulation.description.start[formulation.free[index]].abs(),
        };
        formulation.size(index).max(least / formulation.scaling.variables[index])
    }

    /// The most that the constraints' terms count for, as a multiple of the objective's steepest slope.
    /// Constraints become dependent where variables vanish.
    fn largest_term(self) -> f64 {
        if self == Self::Start { 1.0 } else { LARGEST_GRADIENT }
    }
}

/// Measures first-order conditions, in workspace of its own. A restoration phase can use it to tell
/// when the violation is stationary.
#[derive(Debug)]
pub struct Stationarity<T = f64> {
    /// The gradient of the function last measured: the Lagrangian's, or the violation's.
    pub(crate) gradient: Vec<T>,
    pub(super) sizes: Vec<T>,
}

impl<T: Scalar> Stationarity<T> {
    /// Workspace for a problem.
    pub fn new(formulation: &Formulation<T>) -> Self {
        let zeros = || vec![T::zero(); formulation.variables()];
        Self { gradient: zeros(), sizes: zeros() }
    }

    /// The largest cosine between the violations and a column of the Jacobian along which they can
    /// be reduced. It is zero at a stationary point of `‖θ‖₂`, whatever the units. For a
    /// matrix-free problem only the run itself knows the lengths of the columns; any other caller gets
    /// a huge value unless the gradient is zero.
    pub fn of_violation(&mut self, formulation: &Formulation<T>, point: &Point<T>) -> T {
        point.violation_gradient(&mut self.gradient);
        if !formulation.is_matrix_free() {
            self.sizes.fill(T::zero());
            let weight = |row| point.residual_weight(formulation, row);
            point.jacobian.add_rows(weight, |value| value * value, &mut self.sizes);
        }
        let length = norm_2(&point.violations);
        worst(self.gradient.iter().enumerate().map(|(index, &slope)| {
            let terms = (self.sizes[index].sqrt() * length).max(T::min_positive_value());
            let room = distance(point.x[index], slope, formulation.bounds(), index);
            complementarity(slope, room, terms, length * length)
        }))
    }

    /// Whether the KKT residual meets the tolerance, but for what the rounding of `x` changes. With a
    /// large enough objective, no floating-point `x` does better. `neighbour` is overwritten.
    pub(super) fn is_within_rounding(
        &mut self,
        evaluator: &mut Evaluator<T>,
        point: &Point<T>,
        neighbour: &mut Point<T>,
    ) -> bool {
        let formulation = evaluator.formulation();
        let (lower, upper) = formulation.bounds();
        for (index, (moved, &x)) in neighbour.x.iter_mut().zip(&point.x).enumerate() {
            *moved = clamp(x + x * rounding::<T>() * irregular(index), lower[index], upper[index]);
        }
        evaluator.evaluate(neighbour) && {
            let mut noise = point.gradient.clone();
            neighbour.lagrangian_gradient(&point.multipliers, &mut noise);
            point.lagrangian_gradient(&point.multipliers, &mut self.gradient);
            add_scaled(&mut noise, -T::one(), &self.gradient);
            self.of_lagrangian(formulation, point, &noise, Units::Typical)
                <= formulation.tolerance()
        }
    }

    /// The relative KKT residual. An entry of the gradient within its `noise` counts as zero.
    fn of_lagrangian(
        &mut self,
        formulation: &Formulation<T>,
        point: &Point<T>,
        noise: &[T],
        units: Units,
    ) -> T {
        let size_of = |index: usize| units.of(formulation, index);
        if !formulation.is_matrix_free() {
            self.sizes.fill(T::zero());
            point.lagrangian_gradient(&point.multipliers, &mut self.gradient);
            point.jacobian.add_rows(|row| point.multipliers[row].abs(), T::abs, &mut self.sizes);
        }
        let unit = formulation.typical_objective();
        let change = |(index, slope): (usize, &T)| slope.abs() * size_of(index);
        let steepest = point.gradient.iter().enumerate().map(change).fold(unit, T::max);
        let objective = point.objective.abs().max(unit);

        let mut price = T::zero();
        let rows = point.multipliers.iter().enumerate().filter(|it| !it.1.is_zero());
        let of_rows = worst(rows.map(|(row, &multiplier)| {
            let bounds = formulation.constraint_bounds();
            let slack = distance(point.constraints[row], multiplier, bounds, row);
            let (own, terms) =
                (formulation.constraint_unit(row), formulation.terms(point, row, T::zero()));
            let excused = formulation.negligible_violation(row) + rounding::<T>() * terms;
            price += multiplier
                * (point.violations[row] - clamp(point.violations[row], -excused, excused));
            // A small multiplier counts too, if its bound is far and the constraint could get there.
            let gain = multiplier.abs() * slack.min(terms) / objective;
            complementarity(multiplier * own, slack / own, steepest, objective)
                .max(gain.min(T::one()))
        }));
        let of_variables = worst(self.gradient.iter().enumerate().map(|(index, &slope)| {
            if noise.get(index).is_some_and(|noise| slope.abs() <= noise.abs()) {
                return T::zero();
            }
            // Dependent constraints admit huge multipliers that cancel, and would excuse anything.
            let size = size_of(index);
            let of_rows = (self.sizes[index] * size).min(steepest * T::of(units.largest_term()));
            let terms = (point.gradient[index].abs() * size).max(of_rows).max(unit);
            let room = distance(point.x[index], slope, formulation.bounds(), index);
            complementarity(slope * size, room / size, terms, objective)
        }));
        worst(
            [of_rows, of_variables, (price.abs() / (T::of(MARGIN) * objective)).min(T::one())]
                .into_iter(),
        )
    }

    /// Estimates the squared length of each column of a Jacobian that is not stored.
    pub(super) fn probe_violation(&mut self, evaluator: &mut Evaluator<T>, point: &Point<T>) {
        let formulation = evaluator.formulation();
        // A product that fails leaves the lengths too short, and so the test too strict.
        let _ = evaluator.probe_columns(
            &point.x,
            |row| point.residual_weight(formulation, row),
            &mut self.sizes,
        );
        self.sizes.iter_mut().for_each(|length| *length = length.powi(2));
    }

    /// The residuals of a point, after taking any products that stand in for its Jacobian.
    pub(crate) fn measure(
        &mut self,
        evaluator: &mut Evaluator<T>,
        point: &Point<T>,
    ) -> Residuals<T> {
        let (formulation, y) = (evaluator.formulation(), &point.multipliers);
        if formulation.is_matrix_free() && formulation.goal().has_objective() {
            let is_known = evaluator.probe_columns(&point.x, |row| y[row], &mut self.sizes).is_ok()
                && evaluator.transposed_jacobian_product(point, y, &mut self.gradient).is_ok();
            for (slope, &own) in self.gradient.iter_mut().zip(&point.gradient) {
                *slope = if is_known { own - *slope } else { T::nan() };
            }
        } else if formulation.is_matrix_free() {
            self.probe_violation(evaluator, point);
        }
        self.residuals(formulation, point)
    }

    pub(crate) fn residuals(
        &mut self,
        formulation: &Formulation<T>,
        point: &Point<T>,
    ) -> Residuals<T> {
        let (scaling, tolerance) = (&formulation.scaling, formulation.tolerance());
        let (mut violation, mut squares) = (T::zero(), T::zero());
        for (scaled, &factor) in point.violations.iter().zip(&scaling.constraints) {
            let unscaled = scaled.abs() / factor;
            violation = if unscaled > violation { unscaled } else { violation };
            squares += unscaled * unscaled;
        }
        let is_feasible = formulation.is_feasible(point);
        let mut residuals = Residuals {
            objective: point.objective / scaling.objective,
            cost: point.objective / scaling.objective.abs(),
            violation,
            violation_2: squares.sqrt(),
            is_feasible,
            ..Residuals::default()
        };
        match formulation.goal() {
            Goal::Feasibility => {
                (residuals.kkt, residuals.is_solution) =
                    (self.of_violation(formulation, point), is_feasible);
                let rows = (0..formulation.constraints()).filter(|_| is_feasible);
                let vanishing = T::of(VANISHING * VANISHING);
                residuals.strict_error =
                    worst(rows.map(|row| formulation.excess(point, row, vanishing)));
            }
            Goal::LeastSquares => {
                let (cosine, is_exact) =
                    (self.of_violation(formulation, point), is_exact(formulation, point));
                let (objective, by_cost) = formulation.objective_of_fit(squares * T::of(0.5));
                (residuals.objective, residuals.cost) = (objective, squares * T::of(0.5));
                (residuals.violation, residuals.is_feasible) = (T::zero(), true);
                let cosine = cosine.max(point.gradient_error(formulation, true).0);
                residuals.kkt =
                    if is_feasible || is_exact { cosine.min(violation) } else { cosine };
                residuals.is_solution = is_feasible || is_exact || cosine <= tolerance;
                residuals.may_vanish = !is_exact && cosine > tolerance;
                if formulation.fit_objective.is_some() && !is_exact {
                    let factor = by_cost.abs() / scaling.constraints[0].powi(2) / tolerance;
                    residuals.strict_error =
                        worst(self.gradient.iter().enumerate().map(|(index, &slope)| {
                            let room = distance(point.x[index], slope, formulation.bounds(), index);
                            factor * slope.abs() * room.min(Units::User.of(formulation, index))
                        }));
                }
            }
            _ => {
                let kkt = self.of_lagrangian(formulation, point, &[], Units::Typical);
                residuals.kkt = kkt.max(point.gradient_error(formulation, false).0);
                residuals.is_solution = is_feasible && residuals.kkt <= tolerance;
                if residuals.is_solution && formulation.has_scaled_variables {
                    let errors = [Units::User, Units::Start]
                        .map(|units| self.of_lagrangian(formulation, point, &[], units));
                    residuals.strict_error = worst(errors.into_iter()) / tolerance;
                }
            }
        }
        residuals
    }
}

/// Whether the residuals of a fit are small, and within the rounding of their largest typical term.
pub(super) fn is_exact<T: Scalar>(formulation: &Formulation<T>, point: &Point<T>) -> bool {
    let terms = (0..point.violations.len()).map(|row| formulation.terms(point, row, T::one()));
    let (length, factor) = (norm_2(&point.violations), formulation.scaling.constraints.first());
    // The first test nearly always fails, and saves a pass over the Jacobian.
    (factor.is_none_or(|&it| length <= it * formulation.tolerance())
        || formulation.is_feasible(point))
        && length <= rounding::<T>() * terms.fold(T::zero(), T::max)
}

/// The part of a slope that no nearby bound accounts for, relative to its `terms`. A bound is near
/// only if moving onto it would also change the `objective` little.
fn complementarity<T: Scalar>(slope: T, distance: T, terms: T, objective: T) -> T {
    slope.abs() / terms * (distance * (terms / objective).max(T::one())).min(T::one())
}

/// The largest of some errors; infinite if one is NaN.
fn worst<T: Scalar>(errors: impl Iterator<Item = T>) -> T {
    errors.fold(T::zero(), |most, error| {
        if error <= most {
            most
        } else if error.is_nan() {
            T::infinity()
        } else {
            error
        }
    })
}
