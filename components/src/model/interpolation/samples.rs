//! Which simulations a model is fitted to, and where it asks for another.

use std::iter::zip;

use sievopt_framework::black_box::Simulated;
use sievopt_framework::vector::{clamp, dot};
use sievopt_framework::{Error, Formulation, Halt, Point, SampleContext, Scalar};
use sievopt_numerics::interpolation::{Interpolator, Slope, poisedness};

/// Samples that are nearer than this fraction of the radius, as those of a difference table are, say
/// little of the region. They do not count towards the number that is wanted.
const NEAR: f64 = 0.05;
/// A sample is left out if it lies beside a nearer one, within this fraction of its own distance.
const CROWDED: f64 = 0.01;
/// A model has at most this many samples more than twice its variables, since its cost is cubic in them.
const MOST_EXTRA: usize = 100;
/// Of a geometry step's two senses, one is preferred if the bounds let it go this much further.
const FURTHER: f64 = 1.5;

/// The simulations that a model at one point is fitted to.
pub(super) struct Neighbours<'a, T> {
    /// The region's radius along each variable, within the bounds.
    pub radii: Vec<f64>,
    simulations: Vec<Simulated<'a, T>>,
    interpolator: Interpolator,
}

impl<'a, T: Scalar> Neighbours<'a, T> {
    /// Takes the nearest: as many as a quadratic has coefficients, and one more for each variable.
    pub fn new(context: &'a SampleContext<T>, x: &[T]) -> Self {
        let (radii, size) = (bounded_radii(context), x.len());
        let wanted = 2 * size + 2 + (size * (size + 1) / 2).min(MOST_EXTRA);
        let with_square = |it| {
            let displacement = displacement(&it, x, &radii);
            (dot(&displacement, &displacement), displacement, it)
        };
        let all = context.evaluator.simulations().map(with_square);
        let mut nearest: Vec<_> = all.filter(|it| it.0.is_normal()).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut displacements, mut simulations, mut counts) = (Vec::new(), Vec::new(), [0; 2]);
        for (square, displacement, simulation) in nearest {
            let is_beside = |other: &[f64]| {
                let gap: f64 = zip(other, &displacement).map(|(a, b)| (a - b).powi(2)).sum();
                gap < CROWDED * CROWDED * square
            };
            let count = &mut counts[usize::from(square < NEAR * NEAR)];
            if *count < wanted && !displacements.chunks(size).any(is_beside) {
                *count += 1;
                displacements.extend(displacement);
                simulations.push(simulation);
            }
        }
        let is_noisy = context.evaluator.formulation().is_noisy();
        Self { radii, simulations, interpolator: Interpolator::new(size, displacements, is_noisy) }
    }

    /// Writes the gradient of the objective, and updates its Hessian, which is in units of the radii.
    pub fn fit_objective(&self, point: &mut Point<T>, hessian: Option<&mut [f64]>) {
        let slopes = self.fit(|it| it.objective() - point.objective, hessian);
        for index in 0..slopes.len() {
            let (slope, error) = self.unscaled(&slopes, index);
            point.set_slope(index, slope, error);
        }
    }

    /// The same for a constraint.
    pub fn fit_constraint(&self, point: &mut Point<T>, row: usize, hessian: Option<&mut [f64]>) {
        let slopes = self.fit(|it| it.constraint(row) - point.constraints[row], hessian);
        let pattern = point.jacobian.pattern().clone();
        for (position, &column) in zip(pattern.positions(row), pattern.row(row)) {
            let (slope, error) = self.unscaled(&slopes, column);
            point.set_jacobian_entry(position, slope, error);
        }
    }

    fn fit(&self, change: impl Fn(&Simulated<T>) -> T, hessian: Option<&mut [f64]>) -> Vec<Slope> {
        let changes: Vec<_> = self.simulations.iter().map(|it| change(it).as_f64()).collect();
        self.interpolator.fit(&changes, hessian)
    }

    fn unscaled(&self, slopes: &[Slope], index: usize) -> (T, T) {
        let [slope, error] =
            [slopes[index].value, slopes[index].error].map(|it| T::of(it / self.radii[index]));
        if slope.is_finite() { (slope, error) } else { (T::zero(), T::infinity()) }
    }
}

/// Samples the boundary of the region where the simulations leave it least known, if their poisedness
/// is above the `limit`. Of the two senses it takes the one that is downhill on this `gradient`.
pub(super) fn improve<T: Scalar>(
    context: &mut SampleContext<T>,
    x: &[T],
    gradient: &[T],
    limit: f64,
) -> Result<bool, Halt> {
    let radii = bounded_radii(context);
    let samples = context.evaluator.simulations().flat_map(|it| displacement(&it, x, &radii));
    let (growth, direction) = poisedness(x.len(), &samples.collect::<Vec<_>>());
    if growth <= limit {
        return Ok(false);
    }
    let (lower, upper) = context.evaluator.formulation().bounds();
    let mut senses = [1.0, -1.0].map(|sense| {
        let entry = |it: usize| {
            clamp(x[it] + T::of(sense * radii[it] * direction[it]), lower[it], upper[it])
        };
        let point: Vec<_> = (0..x.len()).map(entry).collect();
        let along = |it: usize| sense * direction[it] * (point[it] - x[it]).as_f64() / radii[it];
        ((0..x.len()).map(along).sum::<f64>(), dot(gradient, &point) - dot(gradient, x), point)
    });
    let [(first, rise, _), (second, other_rise, _)] = senses;
    if second > FURTHER * first || first <= FURTHER * second && other_rise < rise {
        senses.reverse();
    }
    let known = context.evaluator.simulations().count();
    for (.., point) in senses {
        context.evaluator.simulate([point])?;
        if context.evaluator.simulations().count() > known {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn suits<T: Scalar>(formulation: &Formulation<T>, most: usize) -> Result<(), Error> {
    match formulation.variables() {
        count if count <= most => Ok(()),
        count => Err(Error::Unsuited(format!(
            "an interpolation model is dense, and its `most_variables` is {most}, but there are {count}"
        ))),
    }
}

fn bounded_radii<T: Scalar>(context: &SampleContext<T>) -> Vec<f64> {
    let (lower, upper) = context.evaluator.formulation().bounds();
    let radius = |(radius, (&lower, &upper)): (&T, (&T, &T))| {
        radius.min(T::of(0.5) * (upper - lower)).as_f64()
    };
    zip(context.radii, zip(lower, upper)).map(radius).collect()
}

fn displacement<T: Scalar>(simulation: &Simulated<T>, x: &[T], radii: &[f64]) -> Vec<f64> {
    zip(simulation.x(), zip(x, radii))
        .map(|(to, (&x, radius))| (to - x).as_f64() / radius)
        .collect()
}
