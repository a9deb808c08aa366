//! The first minimiser of a quadratic along a path that bends at the bounds (Conn, Gould and Toint
//! 1988). Along steepest descent, this is the generalised Cauchy point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use sievopt_framework::storage::Compressed;
use sievopt_framework::vector::{add_scaled, clamp, dot};
use sievopt_framework::{Halt, Quadratic, Scalar, SparseMatrix};

/// Slope and curvature are worked out anew once updates have cancelled all but this fraction of them.
const CANCELLATION: f64 = 1e-4;
const MOST_RESTARTS: usize = 30;
/// A search by products takes a point that gains this fraction of the decrease that the slope promises.
const LEAST_SHARE: f64 = 0.01;
const MOST_HALVINGS: usize = 60;

/// Writes `B vector`.
pub(super) type Multiply<'a, T> = dyn FnMut(&[T], &mut [T]) -> Result<(), Halt> + 'a;

/// A step within bounds, and the model's gradient there.
pub(super) struct Position<T> {
    pub step: Vec<T>,
    pub gradient: Vec<T>,
}

impl<T: Scalar> Position<T> {
    pub fn new(size: usize) -> Self {
        Self { step: vec![T::zero(); size], gradient: vec![T::zero(); size] }
    }

    pub fn update_gradient(
        &mut self,
        quadratic: &Quadratic<T>,
        multiply: &mut Multiply<T>,
    ) -> Result<(), Halt> {
        multiply(&self.step, &mut self.gradient)?;
        add_scaled(&mut self.gradient, T::one(), &quadratic.gradient);
        Ok(())
    }

    pub fn value(&self, quadratic: &Quadratic<T>) -> T {
        T::of(0.5) * (dot(&self.step, &self.gradient) + dot(&self.step, &quadratic.gradient))
    }
}

pub(super) struct ProjectedSearch<T> {
    pub lower: Vec<T>,
    pub upper: Vec<T>,
    /// Set by the caller; afterwards, zero for each variable that has met its bound.
    pub direction: Vec<T>,
    /// `Bd` for the first direction.
    product: Vec<T>,
    /// For the variables that have stopped: `H` and `R` times their part of `d`, and the same with
    /// each weighted by the time at which it stopped.
    stopped: Vec<(T, T)>,
    stopped_terms: Vec<(T, T)>,
    /// Times that are not negative order as their bits do.
    breakpoints: BinaryHeap<Reverse<(u64, usize)>>,
    /// Those of `H` and of `R`.
    columns: (Columns, Columns),
}

impl<T: Scalar> ProjectedSearch<T> {
    pub fn new(quadratic: &Quadratic<T>) -> Self {
        let size = quadratic.gradient.len();
        let zeros = vec![T::zero(); size];
        Self {
            lower: zeros.clone(),
            upper: zeros.clone(),
            direction: zeros.clone(),
            product: zeros,
            stopped: vec![Default::default(); size],
            stopped_terms: vec![Default::default(); quadratic.terms.pattern().rows()],
            breakpoints: BinaryHeap::with_capacity(size),
            columns: (
                quadratic.hessian.pattern().by_column(),
                quadratic.terms.pattern().by_column(),
            ),
        }
    }

    /// Moves along `P[s + td]`, for `t` up to `longest`. Returns whether it met negative curvature.
    pub fn run(
        &mut self,
        quadratic: &Quadratic<T>,
        multiply: &mut Multiply<T>,
        position: &mut Position<T>,
        mut longest: T,
    ) -> Result<bool, Halt> {
        let mut is_nonconvex = false;
        for _ in 0..MOST_RESTARTS {
            self.find_breakpoints(&position.step, longest);
            let slope = dot(&position.gradient, &self.direction);
            if slope.is_nan() || slope >= T::zero() {
                break;
            }
            multiply(&self.direction, &mut self.product)?;
            let curvature = dot(&self.direction, &self.product);
            is_nonconvex |= curvature < T::zero();
            if quadratic.implicit.is_some() || quadratic.has_implicit_terms {
                self.backtrack(multiply, position, longest.min(minimiser(slope, curvature)))?;
                position.update_gradient(quadratic, multiply)?;
                break;
            }
            let (time, is_finished) = self.follow(quadratic, position, (slope, curvature), longest);
            self.advance(&mut position.step, time);
            position.update_gradient(quadratic, multiply)?;
            if is_finished {
                break;
            }
            longest -= time;
        }
        Ok(is_nonconvex)
    }

    fn bound(&self, index: usize) -> T {
        if self.direction[index] > T::zero() { self.upper[index] } else { self.lower[index] }
    }

    fn find_breakpoints(&mut self, step: &[T], longest: T) {
        let mut breakpoints = std::mem::take(&mut self.breakpoints).into_vec();
        breakpoints.clear();
        for (index, &value) in step.iter().enumerate() {
            if !self.direction[index].is_zero() {
                let time = (self.bound(index) - value) / self.direction[index];
                if time <= T::zero() {
                    self.direction[index] = T::zero();
                } else if time <= longest && time.is_finite() {
                    breakpoints.push(Reverse((time.as_f64().to_bits(), index)));
                }
            }
        }
        self.breakpoints = breakpoints.into();
    }

    /// Passes breakpoints, each at the cost of one column, while the model falls. Returns the time
    /// reached, and false if rounding made it stop early.
    fn follow(
        &mut self,
        quadratic: &Quadratic<T>,
        position: &mut Position<T>,
        first: (T, T),
        longest: T,
    ) -> (T, bool) {
        let (mut slope, mut curvature) = first;
        let mut time = T::zero();
        self.stopped.fill(Default::default());
        self.stopped_terms.fill(Default::default());
        loop {
            let end = longest.min(time + minimiser(slope, curvature));
            let next = self
                .breakpoints
                .pop()
                .map(|Reverse((bits, index))| (T::of(f64::from_bits(bits)), index));
            let Some((arrival, index)) = next.filter(|&(arrival, _)| arrival <= end) else {
                return (if end.is_finite() { end } else { time }, true);
            };
            slope += (arrival - time) * curvature;
            time = arrival;
            let rate = self.direction[index];
            let (lost, lost_by_time, diagonal) = self.stop(quadratic, index, time);
            let along = self.product[index] - lost;
            slope -= rate * (position.gradient[index] + time * along + lost_by_time);
            curvature += rate * (rate * diagonal - along - along);
            (position.step[index], self.direction[index]) = (self.bound(index), T::zero());
            let is_blurred = |now: T, first: T| now.abs() < T::of(CANCELLATION) * first.abs();
            if is_blurred(slope, first.0) || is_blurred(curvature, first.1) {
                return (time, false);
            }
            if slope >= T::zero() {
                return (time, true);
            }
        }
    }

    /// Returns entry `index` of the two products with the stopped variables, and `B[index, index]`;
    /// then counts this variable among them.
    fn stop(&mut self, quadratic: &Quadratic<T>, index: usize, time: T) -> (T, T, T) {
        let (rate, (mut lost, mut lost_by_time), mut diagonal) =
            (self.direction[index], self.stopped[index], T::zero());
        let (in_hessian, in_terms) = &self.columns;
        let add = |sums: &mut (T, T), value: T| {
            *sums = (sums.0 + rate * value, sums.1 + time * rate * value)
        };
        for (other, value) in
            quadratic.hessian.row(index).chain(column(in_hessian, &quadratic.hessian, index))
        {
            if other == index { diagonal = value } else { add(&mut self.stopped[other], value) }
        }
        for (term, value) in column(in_terms, &quadratic.terms, index) {
            let (sums, weighted) = (&mut self.stopped_terms[term], quadratic.weights[term] * value);
            lost += weighted * sums.0;
            lost_by_time += weighted * sums.1;
            diagonal += weighted * value;
            add(sums, value);
        }
        (lost, lost_by_time, diagonal)
    }

    /// With no columns to hand, a breakpoint would cost a product, so halving does instead (Lin and
    /// Moré 1999).
    fn backtrack(
        &mut self,
        multiply: &mut Multiply<T>,
        position: &mut Position<T>,
        longest: T,
    ) -> Result<(), Halt> {
        let last = self.breakpoints.iter().map(|breakpoint| breakpoint.0.0).max().unwrap_or(0);
        let mut time = if longest.is_finite() { longest } else { T::of(f64::from_bits(last)) };
        let Position { step, gradient: change } = position;
        self.stopped.iter_mut().zip(change.iter()).for_each(|(kept, &slope)| kept.0 = slope);
        for _ in 0..MOST_HALVINGS {
            let mut slope = T::zero();
            for (index, change) in change.iter_mut().enumerate() {
                *change = clamp(
                    time * self.direction[index],
                    self.lower[index] - step[index],
                    self.upper[index] - step[index],
                );
                slope += *change * self.stopped[index].0;
            }
            multiply(change, &mut self.product)?;
            if slope < T::zero()
                && slope + T::of(0.5) * dot(change, &self.product) <= T::of(LEAST_SHARE) * slope
            {
                self.advance(step, time);
                break;
            }
            time *= T::of(0.5);
        }
        Ok(())
    }

    fn advance(&mut self, step: &mut [T], time: T) {
        for (index, value) in step.iter_mut().enumerate() {
            *value =
                clamp(*value + time * self.direction[index], self.lower[index], self.upper[index]);
            if *value == self.bound(index) {
                self.direction[index] = T::zero();
            }
        }
    }
}

fn minimiser<T: Scalar>(slope: T, curvature: T) -> T {
    if curvature > T::zero() { -slope / curvature } else { T::infinity() }
}

/// For each column of a matrix, the row and the position of each entry.
type Columns = Compressed<(usize, usize)>;

/// The `(row, value)` pairs of one column.
fn column<T: Scalar>(
    columns: &Columns,
    matrix: &SparseMatrix<T>,
    index: usize,
) -> impl Iterator<Item = (usize, T)> {
    columns.get(index).iter().map(|&(row, position)| (row, matrix.values()[position]))
}

#[cfg(test)]
mod tests {
    use quickcheck::{Gen, QuickCheck};
    use sievopt_framework::vector::irregular;
    use sievopt_framework::{Pattern, SparseMatrix};

    use super::*;

    #[test]
    fn the_cauchy_point_agrees_with_brute_force() {
        fn property(seed: u16) -> bool {
            let size = 1 + usize::from(seed) % 7;
            let mut numbers = (usize::from(seed) * 1000..).map(irregular::<f64>);
            let mut fill = |target: &mut [f64], factor: f64| {
                target.iter_mut().for_each(|value| *value = factor * numbers.next().unwrap())
            };
            let mut quadratic = Quadratic::new(size);
            quadratic.hessian =
                SparseMatrix::zeros(Pattern::banded(size, size, |row| row / 2..row + 1));
            quadratic.terms = SparseMatrix::zeros(Pattern::banded(3, size, |row| row..row + 4));
            quadratic.weights = vec![1.0, 1.0, -1.0];
            let (mut search, mut position) =
                (ProjectedSearch::new(&quadratic), Position::new(size));
            fill(quadratic.hessian.values_mut(), 0.5);
            fill(quadratic.terms.values_mut(), 1.0);
            fill(&mut quadratic.gradient, 1.0);
            fill(&mut search.upper, 0.5);
            for index in 0..size {
                (search.lower[index], search.upper[index]) =
                    (-0.7 - search.upper[index], (0.4 + search.upper[index]).max(0.0));
                search.direction[index] = -quadratic.gradient[index];
            }
            let mut multiply = |vector: &[f64], product: &mut [f64]| {
                product.fill(0.0);
                quadratic.add_explicit_product(vector, product);
                Ok(())
            };
            position.gradient.clone_from(&quadratic.gradient);
            search.run(&quadratic, &mut multiply, &mut position, f64::INFINITY).unwrap();

            let (mut walker, mut lowest) = (Position::new(size), 0.0);
            for tick in 1..30_000 {
                for (index, value) in walker.step.iter_mut().enumerate() {
                    *value = clamp(
                        -1e-4 * f64::from(tick) * quadratic.gradient[index],
                        search.lower[index],
                        search.upper[index],
                    );
                }
                walker.update_gradient(&quadratic, &mut multiply).unwrap();
                if walker.value(&quadratic) > lowest {
                    break;
                }
                lowest = walker.value(&quadratic);
            }
            (0..size).all(|index| (walker.step[index] - position.step[index]).abs() < 3e-4)
        }
        QuickCheck::new()
            .rng(Gen::from_size_and_seed(100, 4))
            .tests(200)
            .quickcheck(property as fn(_) -> _);
    }
}
