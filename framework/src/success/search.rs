//! The search for a feasible point that is really lower.

use super::cost::Cost;
use super::feasibility::rounding;
use super::newton::{MOST_REFINEMENTS, Newton, NewtonEstimate};
use crate::problem::formulation::INFINITE_BOUND;
use crate::problem::scaling::steepest;
use crate::vector::{clamp, dot, norm_2, scale};
use crate::{Evaluator, Formulation, Goal, Point, Scalar};

/// Each distance that is tried is this many times the one before.
pub(super) const GROWTH: f64 = 4.0;
/// So many variables or constraints are named in a message, and so many flat ones tried alone.
pub(crate) const MOST_NAMED: usize = 10;

/// Where a lower point lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    AlongNewton,
    AlongLeastCurvature,
    /// There is one at every distance, and the gains do not dwindle.
    Endless,
}

#[derive(Debug)]
pub(super) struct Search<T> {
    /// Newton's step, and the direction of least curvature.
    pub directions: [Vec<T>; 2],
    pub trial: Point<T>,
    pub lowest: Point<T>,
    /// The direction in hand, and a correction towards feasibility.
    ray: Vec<T>,
    correction: Vec<T>,
}

/// The search of one point: what it is measured against, and what it has found.
struct Walk<'a, 'e, T> {
    evaluator: &'a mut Evaluator<'e, T>,
    newton: &'a mut Newton<T>,
    cost: &'a Cost<'a, T>,
    /// The gain that was predicted, and excused. A lower point must gain more.
    allowance: T,
    /// The gain at the lowest point; zero while there is none.
    best: T,
}

/// What one trial point showed.
#[derive(Clone, Copy)]
struct Sample<T> {
    gain: T,
    length: T,
    is_feasible: bool,
    /// The gain, or the loss, matters.
    matters: bool,
}

impl<T: Scalar> Search<T> {
    pub fn new(formulation: &Formulation<T>) -> Self {
        let (trial, zeros) = (Point::new(formulation), vec![T::zero(); formulation.variables()]);
        let directions = [zeros.clone(), zeros.clone()];
        Self { directions, lowest: trial.clone(), trial, ray: zeros.clone(), correction: zeros }
    }

    /// Looks along Newton's step if that promises a gain, then both ways along the direction of
    /// least curvature, and then along each variable that is flat by itself, if there are only bounds.
    pub fn run<'e>(
        &mut self,
        evaluator: &mut Evaluator<'e, T>,
        newton: &mut Newton<T>,
        cost: &Cost<T>,
        estimate: NewtonEstimate<T>,
    ) -> Option<Finding> {
        let allowance = if estimate.promises { T::zero() } else { estimate.gain };
        let walk = &mut Walk { evaluator, newton, cost, allowance, best: T::zero() };
        self.ray.copy_from_slice(&self.directions[0]);
        if estimate.promises && self.follow(walk, estimate.gain, T::one()) {
            return Some(Finding::Endless);
        }
        let by_newton = walk.best;
        // A step that gains far more than its model said may be near a ray.
        if estimate.has_least_curvature && (by_newton.is_zero() || by_newton > estimate.gain) {
            let mut flat = [None; MOST_NAMED];
            let is_alone =
                cost.point.constraints.is_empty() || cost.formulation.goal() == Goal::LeastSquares;
            let variables =
                (0..self.ray.len()).filter(|&it| is_alone && walk.newton.is_flat_in(it));
            flat.iter_mut().zip(variables).for_each(|(place, index)| *place = Some(index));
            for only in [None].into_iter().chain(flat.into_iter().filter(Option::is_some)) {
                if self.follow_least_curvature(walk, only) {
                    return Some(Finding::Endless);
                }
                if walk.best > T::zero() {
                    break;
                }
            }
        }
        let finding =
            if walk.best > by_newton { Finding::AlongLeastCurvature } else { Finding::AlongNewton };
        (walk.best > T::zero()).then_some(finding)
    }

    /// The variables that take a real part in the direction of least curvature, or else in Newton's step.
    pub fn flat_variables(
        &self,
        cost: &Cost<T>,
        estimate: NewtonEstimate<T>,
    ) -> impl Iterator<Item = usize> {
        let direction = &self.directions[usize::from(estimate.has_least_curvature)];
        let least = cost.formulation.tolerance().sqrt() * cost.length(direction.iter().copied());
        (0..direction.len()).filter(move |&it| direction[it].abs() > least * cost.magnitude(it))
    }

    /// Follows the direction of least curvature, or `only` one of its variables, forwards and backwards.
    fn follow_least_curvature(&mut self, walk: &mut Walk<T>, only: Option<usize>) -> bool {
        [T::one(), -T::one()].into_iter().any(|sign| {
            for (index, (target, &entry)) in
                self.ray.iter_mut().zip(&self.directions[1]).enumerate()
            {
                *target =
                    if only.is_none_or(|only| only == index) { sign * entry } else { T::zero() };
            }
            let length = walk.cost.length(self.ray.iter().copied());
            scale(&mut self.ray, length.recip());
            let gain = -dot(&walk.newton.gradient, &self.ray);
            self.follow(walk, gain, T::of(GROWTH).powi(-2))
        })
    }

    /// Tries growing multiples of the ray until the cost rises. If none is lower, it tries shrinking
    /// ones while the first-order `gain` of the whole ray leaves hope. True if the fall is endless.
    fn follow(&mut self, walk: &mut Walk<T>, gain: T, first: T) -> bool {
        let (cost, growth) = (walk.cost, T::of(GROWTH));
        let (tolerance, length) =
            (cost.formulation.tolerance(), cost.length(self.ray.iter().copied()));
        let first = first.min(length.recip());
        let (mut multiple, mut last_fall) = (first, T::zero());
        let mut latest = self.sample(walk, first);
        let mut has_risen = latest.is_none_or(|it| it.matters && it.gain < T::zero());
        while let Some(old) = latest.filter(|it| it.gain >= T::zero() || !it.matters) {
            multiple *= growth;
            let Some(new) = self.sample(walk, multiple) else {
                let has_overflowed = self.trial.objective == T::neg_infinity();
                if has_overflowed && last_fall > T::zero() && self.is_far(cost, T::infinity()) {
                    return true;
                }
                self.bisect(walk, old, multiple);
                break;
            };
            if new.matters && new.gain < T::zero() {
                self.bisect(walk, old, multiple);
            }
            let fall = new.gain - old.gain;
            let is_steady = new.matters && fall >= last_fall * (T::one() - tolerance.sqrt());
            if new.length * T::epsilon() > T::one() && self.is_far(cost, T::zero()) {
                return is_steady && fall > T::zero() && self.trial.objective < T::zero();
            }
            let limit = if new.is_feasible { tolerance.recip() } else { T::one() };
            let is_falling = fall > rounding::<T>() * (cost.value - new.gain).abs();
            let goes_on = is_falling || !new.matters && new.length < limit;
            (latest, last_fall) = ((goes_on && new.length > old.length).then_some(new), fall);
        }
        let negligible = cost.negligible(&cost.point.x) + walk.allowance;
        multiple = first / growth;
        while walk.best.is_zero()
            && multiple * length > T::epsilon()
            && (has_risen
                || cost.matters(
                    multiple * gain,
                    negligible,
                    self.ray.iter().map(|&it| multiple * it),
                ))
        {
            has_risen = self.sample(walk, multiple).is_none_or(|it| it.matters);
            multiple /= growth;
        }
        false
    }

    /// Looks for a dip at the edge of a plateau, between the `inner` sample and the next one.
    fn bisect(&mut self, walk: &mut Walk<T>, mut inner: Sample<T>, mut outer: T) {
        let (mut multiple, noise) =
            (outer / T::of(GROWTH), rounding::<T>() * walk.cost.value.abs());
        for _ in 0..MOST_REFINEMENTS {
            if walk.best > T::zero() || inner.gain < -noise {
                return;
            }
            let middle = T::of(0.5) * (multiple + outer);
            match self.sample(walk, middle).filter(|it| it.gain >= inner.gain - noise) {
                Some(sample) => (multiple, inner) = (middle, sample),
                None => outer = middle,
            }
        }
    }

    /// Whether a variable of the trial point, moved on by this multiple of the ray, is beyond where
    /// a bound could be.
    fn is_far(&self, cost: &Cost<T>, multiple: T) -> bool {
        let ((lower, upper), factors) =
            (cost.formulation.bounds(), cost.formulation.variable_factors());
        self.trial.x.iter().zip(&self.ray).enumerate().any(|(index, (&x, &entry))| {
            let x = clamp(x + multiple * entry, lower[index], upper[index]);
            x.abs() * factors[index] >= T::of(INFINITE_BOUND)
        })
    }

    /// Evaluates a multiple of the ray, and keeps the point if it is the lowest. One that looks lower
    /// but is infeasible is first restored. `None` if that fails, or a function is undefined.
    fn sample(&mut self, walk: &mut Walk<T>, multiple: T) -> Option<Sample<T>> {
        walk.evaluator.check_clock().ok()?;
        self.trial.x.copy_from_slice(&walk.cost.point.x);
        let mut sample = measure(walk, &mut self.trial, &self.ray, multiple)?;
        for count in 0.. {
            if sample.is_feasible || !(sample.matters && sample.gain > T::zero()) {
                break;
            }
            let before = norm_2(&self.trial.violations);
            let formulation = walk.cost.formulation;
            walk.newton.restore(formulation, &self.trial, &mut self.correction).then_some(())?;
            sample = measure(walk, &mut self.trial, &self.correction, T::one())?;
            (count < MOST_REFINEMENTS && norm_2(&self.trial.violations) < before).then_some(())?;
        }
        if sample.matters && sample.gain > walk.best {
            walk.evaluator.gradients(&mut self.trial).then_some(())?;
            let is_far = !walk.cost.is_squares && sample.length > T::one();
            (!is_far || sample.gain > distant_rounding(walk.cost.formulation, &self.trial))
                .then_some(())?;
            self.lowest.move_to(&self.trial);
            walk.best = sample.gain;
        }
        Some(sample)
    }
}

/// Moves the trial point by a multiple of a step, within the bounds, and evaluates it.
fn measure<T: Scalar>(
    walk: &mut Walk<T>,
    trial: &mut Point<T>,
    step: &[T],
    multiple: T,
) -> Option<Sample<T>> {
    let cost @ &Cost { formulation, point, .. } = walk.cost;
    let (lower, upper) = formulation.bounds();
    for (index, x) in trial.x.iter_mut().enumerate() {
        *x = clamp(*x + multiple * step[index], lower[index], upper[index]);
    }
    trial.objective = T::zero();
    walk.evaluator.values(trial).then_some(())?;
    let gain = cost.value - cost.of(trial);
    // The derivatives of a black box are too dear to take at a point that is no lower.
    let is_worth_derivatives = gain > T::zero() || !formulation.is_black_box();
    let is_feasible = cost.is_squares
        || trial.violations.iter().all(T::is_zero)
        || is_worth_derivatives && {
            walk.evaluator.gradients(trial).then_some(())?;
            formulation.is_feasible_on_ray(
                trial,
                gain / steepest(trial.gradient.iter().copied().enumerate(), formulation.sizes()),
            )
        };
    // A multiplier that is far out must not make a gain of the rounding in a constraint.
    let is_exact = is_feasible && !cost.is_squares;
    let gain = if is_exact { gain.min(point.objective - trial.objective) } else { gain };
    let step = trial.x.iter().zip(&point.x).map(|(&new, &old)| new - old);
    let length = cost.length(step.clone());
    let matters = cost.matters(gain.abs(), cost.negligible(&trial.x) + walk.allowance, step);
    Some(Sample { gain, length, is_feasible, matters })
}

/// What rounding can do to the objective at a distant point, directly or through a constraint.
fn distant_rounding<T: Scalar>(formulation: &Formulation<T>, point: &Point<T>) -> T {
    let (slopes, sizes) = (point.gradient.iter().copied().enumerate(), formulation.sizes());
    let own: T = slopes.clone().map(|(index, slope)| (slope * point.x[index]).abs()).sum();
    let of_row =
        |row| formulation.terms(point, row, T::zero()) / steepest(point.jacobian.row(row), sizes);
    let rows = (0..point.constraints.len()).map(of_row).fold(T::zero(), T::max);
    rounding::<T>() * (own + steepest(slopes, sizes) * rows)
}
