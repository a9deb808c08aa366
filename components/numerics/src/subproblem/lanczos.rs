//! The generalised Lanczos trust-region method (Gould, Lucidi, Roma and Toint 1999).

use sievopt_framework::vector::{add_scaled, dot, irregular, scale};
use sievopt_framework::{Halt, Scalar};

use super::conjugate_gradients::{ConjugateGradients, Exit, Region, Target};
use super::secular::{Request, Secular};
use super::tridiagonal::Tridiagonal;
use super::{Forcing, Operator};

/// The basis holds no more numbers than this, unless that leaves fewer than `LEAST_BASIS` vectors.
const MOST_NUMBERS: usize = 1 << 22;
const LEAST_BASIS: usize = 8;
const MOST_BASIS: usize = 300;
/// Vectors are kept orthogonal by brute force in problems up to this size.
const MOST_REORTHOGONALISED: usize = 200;
/// The vectors spent on a search for curvature that the gradient cannot see.
const EXPLORATION: usize = 20;
const SECULAR_TOLERANCE: f64 = 1e-10;

/// The generalised Lanczos trust-region method (Gould, Lucidi, Roma and Toint 1999).
pub struct Lanczos<T> {
    inside: ConjugateGradients<T>,
    /// Each vector `q`, then `Mq`.
    basis: Vec<T>,
    capacity: usize,
    /// The next `q` and `Mq`, not yet normalised.
    next: Vec<T>,
    diagonal: Vec<f64>,
    /// One entry longer than the diagonal; zero where the basis starts afresh.
    beside: Vec<f64>,
    pivots: Vec<f64>,
    secular: Secular,
}

/// How far to go.
#[derive(Clone, Copy)]
pub struct Stopping {
    /// The residual to reach.
    pub forcing: Forcing,
    /// Return as soon as negative curvature is seen; the step is then of no use.
    pub stops_if_nonconvex: bool,
    /// The operator and the gradient are those of the previous call, so its basis is used again.
    pub is_repeat: bool,
}

impl<T: Scalar> Lanczos<T> {
    /// Workspace for this many variables.
    pub fn new(size: usize) -> Self {
        let capacity = (MOST_NUMBERS / (2 * size).max(1)).clamp(LEAST_BASIS, MOST_BASIS).min(size);
        Self {
            inside: ConjugateGradients::new(size),
            basis: Vec::with_capacity(2 * size * capacity),
            capacity,
            next: vec![T::zero(); 2 * size],
            diagonal: Vec::with_capacity(capacity),
            beside: Vec::with_capacity(capacity + 1),
            pivots: vec![0.0; capacity],
            secular: Secular::with_capacity(capacity),
        }
    }

    /// Writes the step, and returns whether negative curvature was seen.
    pub fn minimise(
        &mut self,
        operator: &mut dyn Operator<T>,
        gradient: &[T],
        radius: T,
        effort: Stopping,
        step: &mut [T],
    ) -> Result<bool, Halt> {
        if !effort.is_repeat {
            self.beside.clear();
        }
        step.fill(T::zero());
        self.inside.residual.copy_from_slice(gradient);
        let is_exhaustive = effort.forcing.most == 0.0;
        // A smaller radius cannot bring a solution from the boundary back inside, but only a basis
        // that spans the space is sure to do as well as the truncated step.
        let is_complete = self.capacity == step.len();
        let mut exit = Exit::Boundary;
        if !(is_exhaustive || is_complete && self.is_on_boundary(radius)) {
            exit = self.inside.run(
                operator,
                Region::Ellipsoid(radius),
                Target::Relative(effort.forcing),
                step,
            )?;
        }
        let is_stuck = step.iter().all(|value| value.is_zero());
        if exit.is_inside() && !is_stuck
            || exit == Exit::NegativeCurvature && effort.stops_if_nonconvex
        {
            return Ok(exit == Exit::NegativeCurvature);
        }
        if self.beside.is_empty() {
            self.begin(operator, gradient);
        }
        let (count, is_indefinite) = self.search(operator, radius.as_f64(), effort)?;
        // With no gradient and no negative curvature, a move along a flat direction gains nothing.
        if exit.is_inside() && !is_indefinite {
            return Ok(false);
        }
        let size = step.len();
        let mut candidate = std::mem::take(&mut self.inside.residual);
        candidate.fill(T::zero());
        for (pair, &weight) in self.basis.chunks(2 * size).zip(&self.secular.step[..count]) {
            add_scaled(&mut candidate, T::of(weight), &pair[..size]);
        }
        if is_complete
            || is_stuck
            || self.value(operator, gradient, &candidate)?
                <= self.value(operator, gradient, step)?
        {
            step.copy_from_slice(&candidate);
        }
        self.inside.residual = candidate;
        Ok(is_indefinite || exit == Exit::NegativeCurvature)
    }

    /// Whether an earlier call with this basis ended on a boundary no nearer than `radius`.
    fn is_on_boundary(&self, radius: T) -> bool {
        !self.beside.is_empty()
            && dot(&self.secular.step, &self.secular.step).sqrt() > radius.as_f64()
    }

    fn value(
        &mut self,
        operator: &mut dyn Operator<T>,
        gradient: &[T],
        step: &[T],
    ) -> Result<T, Halt> {
        let product = self.inside.spare();
        operator.multiply(step, product)?;
        Ok(dot(gradient, step) + T::of(0.5) * dot(step, product))
    }

    fn begin(&mut self, operator: &mut dyn Operator<T>, gradient: &[T]) {
        self.basis.clear();
        self.diagonal.clear();
        self.next[gradient.len()..].copy_from_slice(gradient);
        let length = self.orthogonalise(operator, false);
        self.beside.push(length.as_f64());
    }

    /// Solves on ever more vectors, until the residual is small. A repeated call passes through the
    /// same stages at no cost in products, so it ends where a fresh one would.
    fn search(
        &mut self,
        operator: &mut dyn Operator<T>,
        radius: f64,
        effort: Stopping,
    ) -> Result<(usize, bool), Halt> {
        let target = effort.forcing.target(self.beside[0]);
        let is_exhaustive = effort.forcing.most == 0.0;
        let (mut count, mut is_indefinite, mut guess, mut explores_until) = (0, false, 0.0, 0);
        while count < self.capacity {
            if self.beside[count] == 0.0 && explores_until == 0 {
                explores_until = count + EXPLORATION;
            }
            if count == self.diagonal.len() && !self.extend(operator)? {
                break;
            }
            count += 1;
            let (diagonal, beside) = (&self.diagonal[..count], &self.beside[..count]);
            let request = Request {
                radius,
                tolerance: SECULAR_TOLERANCE,
                size: diagonal
                    .iter()
                    .chain(&beside[1..])
                    .fold(0.0, |most, value| value.abs().max(most)),
                least_shift: -diagonal.iter().copied().fold(0.0, f64::min),
                guess,
                stops_if_nonconvex: false,
            };
            let mut pencil = Tridiagonal { diagonal, beside, pivots: &mut self.pivots[..count] };
            let root = self.secular.solve(&mut pencil, count, request)?;
            (guess, is_indefinite) = (
                root.shift,
                root.is_indefinite && root.shift > T::epsilon().as_f64().sqrt() * request.size,
            );
            // An invariant subspace has no residual, yet may hide a lower eigenvalue: the hard case.
            let is_small = self.beside[count] > 0.0
                && self.beside[count] * self.secular.step[count - 1].abs() <= target;
            let is_done = if explores_until > 0 { count >= explores_until } else { is_small };
            if is_done && !is_exhaustive || is_indefinite && effort.stops_if_nonconvex {
                break;
            }
        }
        Ok((count, is_indefinite))
    }

    /// Adds a vector to the basis; false if there is none left.
    fn extend(&mut self, operator: &mut dyn Operator<T>) -> Result<bool, Halt> {
        sievopt_framework::tally::count_inner_iterations(1);
        let (size, count) = (self.next.len() / 2, self.diagonal.len());
        let mut length = T::of(self.beside[count]);
        if length.is_zero() {
            self.next[size..]
                .iter_mut()
                .enumerate()
                .for_each(|(index, value)| *value = irregular(count * size + index));
            let (vector, image) = self.next.split_at_mut(size);
            operator.precondition(image, vector);
            let before = dot(vector, image).abs().sqrt();
            length = self.orthogonalise(operator, true);
            if length <= T::epsilon().sqrt() * before || before <= T::epsilon().sqrt() {
                return Ok(false);
            }
        }
        scale(&mut self.next, length.recip());
        self.basis.extend_from_slice(&self.next);
        let (vector, image) = self.basis[2 * size * count..].split_at(size);
        let residual = &mut self.next[size..];
        operator.multiply(vector, residual)?;
        let curvature = dot(vector, residual);
        add_scaled(residual, -curvature, image);
        let coupling = if count > 0 { T::of(self.beside[count]) } else { T::zero() };
        if count > 0 {
            add_scaled(residual, -coupling, &self.basis[2 * size * count - size..]);
        }
        let length = self.orthogonalise(operator, size <= MOST_REORTHOGONALISED);
        let is_noise = length <= T::epsilon().powf(T::of(0.75)) * (curvature.abs() + coupling);
        self.diagonal.push(curvature.as_f64());
        self.beside.push(if is_noise { 0.0 } else { length.as_f64() });
        Ok(true)
    }

    /// Completes the next pair from its second half, and returns its length.
    fn orthogonalise(&mut self, operator: &mut dyn Operator<T>, against_all: bool) -> T {
        let size = self.next.len() / 2;
        let (vector, image) = self.next.split_at_mut(size);
        if against_all {
            for pair in self.basis.chunks(2 * size).chain(self.basis.chunks(2 * size)) {
                let overlap = dot(&pair[..size], image);
                add_scaled(image, -overlap, &pair[size..]);
            }
        }
        operator.precondition(image, vector);
        dot(vector, image).max(T::zero()).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use quickcheck::{Gen, QuickCheck};

    use super::*;

    /// `B`, a diagonal `M`, and the number of products taken.
    struct Dense(DMatrix<f64>, DVector<f64>, usize);

    impl Operator<f64> for Dense {
        fn multiply(&mut self, vector: &[f64], product: &mut [f64]) -> Result<(), Halt> {
            self.2 += 1;
            product.copy_from_slice((&self.0 * DVector::from_column_slice(vector)).as_slice());
            Ok(())
        }

        fn precondition(&mut self, residual: &mut [f64], result: &mut [f64]) {
            (0..result.len()).for_each(|index| result[index] = residual[index] / self.1[index]);
        }
    }

    /// A subproblem with known eigenvalues and coefficients, in the variables `M^½ s`.
    struct Case {
        operator: Dense,
        gradient: DVector<f64>,
        eigenvalues: DVector<f64>,
        coefficients: DVector<f64>,
        radius: f64,
    }

    fn case(seed: u16, is_hard: bool) -> Case {
        let mut next = (usize::from(seed) * 1000..).map(irregular::<f64>);
        let size = 1 + usize::from(seed) % 12;
        let mut eigenvalues =
            DVector::from_iterator(size, next.by_ref().take(size)).map(|value| 4.0 * value.powi(5));
        let mut coefficients = DVector::from_iterator(size, next.by_ref().take(size));
        if is_hard {
            (eigenvalues[0], coefficients[0]) = (-5.0, 0.0);
        }
        let roots = DVector::from_iterator(size, next.by_ref().take(size)).map(|value| 1.2 + value);
        let map = DMatrix::from_diagonal(&roots)
            * DMatrix::from_iterator(size, size, next.take(size * size)).qr().q();
        let operator = Dense(
            &map * DMatrix::from_diagonal(&eigenvalues) * map.transpose(),
            roots.map(|root| root * root),
            0,
        );
        Case {
            operator,
            gradient: map * &coefficients,
            eigenvalues,
            coefficients,
            radius: 0.1 * f64::from(1 + seed % 50),
        }
    }

    impl Case {
        /// The model's value at the step found, which must lie in the region.
        fn solve(&mut self, lanczos: &mut Lanczos<f64>, most: f64, is_repeat: bool) -> f64 {
            let effort = Stopping {
                forcing: Forcing { most, power: 1.0 },
                stops_if_nonconvex: false,
                is_repeat,
            };
            let mut step = self.gradient.clone();
            lanczos
                .minimise(
                    &mut self.operator,
                    self.gradient.as_slice(),
                    self.radius,
                    effort,
                    step.as_mut_slice(),
                )
                .unwrap();
            assert!(
                step.component_mul(&self.operator.1).dot(&step).sqrt()
                    <= self.radius * (1.0 + 1e-9)
            );
            self.gradient.dot(&step) + 0.5 * step.dot(&(&self.operator.0 * &step))
        }

        /// The optimal value, as the maximum of the concave dual function.
        fn optimum(&self) -> f64 {
            let dual = |shift: f64| {
                let terms = self.coefficients.zip_map(&self.eigenvalues, |g, value| {
                    if g == 0.0 { 0.0 } else { g * g / (value + shift) }
                });
                -0.5 * (terms.sum() + shift * self.radius * self.radius)
            };
            let (mut low, mut high) = ((-self.eigenvalues.min()).max(0.0), 100.0);
            for _ in 0..200 {
                let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
                if dual(left) < dual(right) { low = left } else { high = right }
            }
            dual(high)
        }
    }

    fn check(property: fn(u16, bool) -> bool) {
        QuickCheck::new().rng(Gen::from_size_and_seed(100, 3)).tests(500).quickcheck(property);
    }

    #[test]
    fn full_accuracy_agrees_with_the_eigen_solution() {
        check(|seed, is_hard| {
            let mut case = case(seed, is_hard);
            let value = case.solve(&mut Lanczos::new(case.gradient.len()), 0.0, false);
            (value - case.optimum()).abs() <= 1e-7 * value.abs()
        });
    }

    #[test]
    fn a_loose_solve_achieves_the_cauchy_decrease() {
        check(|seed, is_hard| {
            let mut case = case(seed, is_hard);
            let slope = case.coefficients.norm();
            let promised = 0.5 * slope * case.radius.min(slope / case.eigenvalues.amax());
            -case.solve(&mut Lanczos::new(case.gradient.len()), 0.9, false)
                >= promised * (1.0 - 1e-9)
        });
    }

    #[test]
    fn re_entry_takes_no_product_and_gives_the_fresh_answer() {
        let mut case = case(11, true);
        let mut lanczos = Lanczos::new(12);
        case.solve(&mut lanczos, 1e-6, false);
        case.radius *= 0.25;
        let products = case.operator.2;
        let again = case.solve(&mut lanczos, 1e-6, true);
        assert_eq!(case.operator.2, products);
        assert_eq!(again, case.solve(&mut Lanczos::new(12), 1e-6, false));
    }
}
