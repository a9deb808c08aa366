//! Programs that own their data, random ones, and the conditions that a solution must meet.

use nalgebra::{DMatrix, DVector};
use quickcheck::Gen;
use sievopt_components::quadratic_program::{
    ActiveSetSolver, QpStatus, QuadraticProgram, WorkingSet,
};
use sievopt_framework::vector::{dot, norm_infinity};
use sievopt_framework::{Scalar, SparseMatrix};

pub const INFINITY: f64 = f64::INFINITY;
/// The dense limits that force the dense and the sparse path.
pub const PATHS: [usize; 2] = [usize::MAX, 0];
/// What the conditions may be missed by, relative to the terms in them.
const TOLERANCE: f64 = 1e-9;

pub type Triplets = Vec<(usize, usize, f64)>;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub gradient: Vec<f64>,
    pub hessian: Triplets,
    pub bounds: Vec<(f64, f64)>,
    pub rows: Triplets,
    pub row_bounds: Vec<(f64, f64)>,
    pub elastic: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub status: QpStatus,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub objective: f64,
    pub iterations: usize,
}

fn matrix<T: Scalar>(rows: usize, columns: usize, triplets: &Triplets) -> SparseMatrix<T> {
    let triplets: Vec<_> = triplets.iter().map(|&(i, j, value)| (i, j, T::of(value))).collect();
    SparseMatrix::from_triplets(rows, columns, &triplets).unwrap()
}

impl Case {
    pub fn push_row(&mut self, entries: &[f64], lower: f64, upper: f64) {
        let (row, entries) = (self.row_bounds.len(), entries.iter().enumerate());
        self.rows
            .extend(entries.filter(|entry| *entry.1 != 0.0).map(|(j, &value)| (row, j, value)));
        self.row_bounds.push((lower, upper));
    }

    pub fn row_matrix(&self) -> SparseMatrix {
        matrix(self.row_bounds.len(), self.gradient.len(), &self.rows)
    }

    pub fn hessian_matrix(&self) -> SparseMatrix {
        matrix(self.gradient.len(), self.gradient.len(), &self.hessian)
    }

    pub fn solve(&self, path: usize) -> Answer {
        let mut solver = ActiveSetSolver::<f64>::default().with_dense_limit(path);
        self.solve_with(&mut solver, &mut WorkingSet::default())
    }

    pub fn solve_with<T: Scalar>(
        &self,
        solver: &mut ActiveSetSolver<T>,
        set: &mut WorkingSet,
    ) -> Answer {
        let (n, m) = (self.gradient.len(), self.row_bounds.len());
        let split = |pairs: &[(f64, f64)]| -> (Vec<T>, Vec<T>) {
            pairs.iter().map(|pair| (T::of(pair.0), T::of(pair.1))).unzip()
        };
        let gradient: Vec<_> = self.gradient.iter().map(|&value| T::of(value)).collect();
        let (hessian, rows) = (matrix(n, n, &self.hessian), matrix(m, n, &self.rows));
        let (bounds, row_bounds) = (split(&self.bounds), split(&self.row_bounds));
        let program = QuadraticProgram::new(&gradient)
            .with_hessian(&hessian)
            .with_bounds(&bounds.0, &bounds.1)
            .with_constraints(&rows, &row_bounds.0, &row_bounds.1);
        let program = self.elastic.map_or(program, |weight| program.with_elastic(T::of(weight)));
        let status = solver.solve(&program, set).unwrap();
        let widen = |values: &[T]| values.iter().map(|value| value.as_f64()).collect();
        Answer {
            status,
            x: widen(solver.x()),
            y: widen(solver.multipliers()),
            z: widen(solver.bound_multipliers()),
            objective: solver.objective().as_f64(),
            iterations: solver.iterations(),
        }
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        let rows = self.row_matrix();
        let violation = |(row, &(lower, upper)): (usize, &(f64, f64))| {
            let value = rows.row_dot(row, x);
            (lower - value).max(value - upper).max(0.0)
        };
        self.row_bounds.iter().enumerate().map(violation).sum()
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        let mut product = vec![0.0; x.len()];
        self.hessian_matrix().add_symmetric_product(x, &mut product);
        let penalty = self.elastic.map_or(0.0, |weight| weight * self.violation(x));
        dot(&self.gradient, x) + 0.5 * dot(&product, x) + penalty
    }

    /// What errors in `x` are relative to. A solution of zero has no size of its own, so the
    /// rounding error of the smallest bound stands in.
    fn size(&self, x: &[f64]) -> f64 {
        let bounds = self.bounds.iter().flat_map(|bounds| [bounds.0.abs(), bounds.1.abs()]);
        let smallest = bounds.filter(|bound| bound.is_normal()).reduce(f64::min);
        norm_infinity(x).max(f64::EPSILON * smallest.unwrap_or(1.0))
    }

    /// Asserts the KKT conditions.
    pub fn assert_stationary(&self, answer: &Answer) {
        let Answer { status, x, y, z, .. } = answer;
        assert_eq!(*status, QpStatus::Optimal);
        let (rows, size) = (self.row_matrix(), self.size(x));
        let mut residual = self.gradient.clone();
        self.hessian_matrix().add_symmetric_product(x, &mut residual);
        let curvature = self.hessian.iter().fold(0.0, |most, entry| entry.2.abs().max(most));
        let mut terms = norm_infinity(&self.gradient) + curvature * size;
        rows.add_transposed_product(-1.0, y, &mut residual);
        for (row, &(lower, upper)) in self.row_bounds.iter().enumerate() {
            let norm = rows.row(row).fold(0.0, |most, entry| entry.1.abs().max(most));
            let (value, slack) = (rows.row_dot(row, x), 1e-2 * TOLERANCE * norm * size);
            let weight = self.elastic.unwrap_or(INFINITY);
            let least = if value < lower - slack {
                weight
            } else if value >= upper - slack {
                -weight
            } else {
                0.0
            };
            let most = if value > upper + slack {
                -weight
            } else if value <= lower + slack {
                weight
            } else {
                0.0
            };
            assert!(
                least <= y[row] && y[row] <= most,
                "row {row}: {lower} {value} {upper}, y {}",
                y[row]
            );
            terms = terms.max(norm * y[row].abs());
        }
        for (j, &(lower, upper)) in self.bounds.iter().enumerate() {
            assert!(lower <= x[j] && x[j] <= upper);
            assert!((z[j] <= 0.0 || x[j] == lower) && (z[j] >= 0.0 || x[j] == upper));
            assert!(
                (residual[j] - z[j]).abs() <= TOLERANCE * terms,
                "residual {:e}",
                residual[j] - z[j]
            );
        }
    }

    /// Asserts that there is no negative curvature on the null space of the active constraints.
    pub fn assert_second_order(&self, answer: &Answer) {
        let (x, n, rows) = (&answer.x, answer.x.len(), self.row_matrix());
        let near = |value: f64, (lower, upper): (f64, f64)| {
            (value - lower).abs().min((value - upper).abs()) <= TOLERANCE * self.size(x)
        };
        let mut gram =
            DMatrix::from_fn(n, n, |i, j| f64::from(i == j && near(x[j], self.bounds[j])));
        for (row, &(lower, upper)) in self.row_bounds.iter().enumerate() {
            let mut normal = DVector::zeros(n);
            rows.add_row(row, 1.0, normal.as_mut_slice());
            let norm = normal.norm();
            if norm > 0.0 && near(rows.row_dot(row, x) / norm, (lower / norm, upper / norm)) {
                gram += &normal * normal.transpose() / (norm * norm);
            }
        }
        let eigen = gram.symmetric_eigen();
        let null = DMatrix::from_fn(n, n, |i, j| {
            eigen.eigenvectors[(i, j)] * f64::from(eigen.eigenvalues[j] < 1e-13)
        });
        let mut hessian = DMatrix::zeros(n, n);
        self.hessian.iter().for_each(|&(i, j, value)| hessian[(i, j)] += value);
        hessian.fill_upper_triangle_with_lower_triangle();
        let least = (null.transpose() * &hessian * null).symmetric_eigenvalues().min();
        assert!(least >= -1e-7 * hessian.norm(), "curvature {least}");
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Curvature {
    None,
    Convex,
    Indefinite,
}

/// Seeded random data. Small integers make ties, dependence and degeneracy common and exact.
pub struct Random(Gen);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Gen::from_size_and_seed(100, seed))
    }

    pub fn pick<V: Copy>(&mut self, values: &[V]) -> V {
        *self.0.choose(values).unwrap()
    }

    pub fn integers(&mut self, count: usize, density: usize) -> Vec<f64> {
        let values =
            [1.0, -1.0, 2.0, -2.0, 3.0, -5.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        (0..count).map(|_| self.pick(&values[..values.len() - density])).collect()
    }

    /// Bounds around `value`, often touching it.
    fn around(&mut self, value: f64, widest: f64) -> (f64, f64) {
        let widths = [0.0, 0.0, 1.0, 4.0, widest, widest];
        (value - self.pick(&widths), value + self.pick(&widths))
    }

    /// A feasible program, whose variables range over at most `widest` either way.
    pub fn case(&mut self, curvature: Curvature, widest: f64) -> Case {
        let n = self.pick(&[1, 2, 3, 4, 5, 6, 8, 12, 20]);
        let (m, density) = (self.pick(&[0, 1, 2, 3, 5, 8, 12, 25]), self.pick(&[0, 4, 9]));
        let scale = self.pick(&[0.0, 1.0, 1.0]);
        let point: Vec<_> = self.integers(n, 4).iter().map(|value| value * scale).collect();
        let scale = self.pick(&[0.0, 1.0, 1.0, 1.0, 8.0]);
        let gradient = self.integers(n, density).iter().map(|value| value * scale).collect();
        let bounds = point.iter().map(|&value| self.around(value, widest)).collect();
        let mut case = Case { gradient, bounds, ..Case::default() };
        let mut previous = [vec![0.0; n], vec![0.0; n]];
        for row in 0..m {
            let entries = match self.pick(&[0, 1, 2, 2, 2, 2]) {
                0 => previous[0].clone(),
                1 => previous[0].iter().zip(&previous[1]).map(|(a, b)| a - 3.0 * b).collect(),
                _ => self.integers(n, density),
            };
            let (lower, upper) = self.around(dot(&entries, &point), INFINITY);
            case.push_row(&entries, lower, upper);
            previous[row % 2] = entries;
        }
        if curvature == Curvature::Convex {
            for _ in 0..self.pick(&[1, n / 2, n, 2 * n]) {
                let factor = self.integers(n, density);
                let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
                case.hessian.extend(pairs.map(|(i, j)| (i, j, factor[i] * factor[j])));
            }
        } else if curvature == Curvature::Indefinite {
            let shift = self.pick(&[0.0, 0.0, 4.0]);
            for i in 0..n {
                let entries = self.integers(i + 1, density);
                case.hessian
                    .extend(entries.into_iter().enumerate().map(|(j, value)| (i, j, value)));
                case.hessian.push((i, i, shift));
            }
        }
        case
    }

    /// Moves the bounds of some rows, which often makes the program infeasible.
    pub fn displace(&mut self, case: &mut Case) {
        for bounds in &mut case.row_bounds {
            let shift = self.pick(&[0.0, 0.0, 0.0, 0.0, 1.0, -2.0]);
            *bounds = (bounds.0 + shift, bounds.1 + shift);
        }
    }
}

/// Runs a property on a fixed range of seeds, and names the one that fails.
pub fn for_seeds(property: impl Fn(&mut Random) + std::panic::RefUnwindSafe) {
    let count = std::env::var("QUICKCHECK_TESTS").map_or(1000, |count| count.parse().unwrap());
    let fails =
        |&seed: &u64| std::panic::catch_unwind(|| property(&mut Random::new(seed))).is_err();
    let failures: Vec<_> = (0..count).filter(fails).take(10).collect();
    assert!(failures.is_empty(), "failing seeds: {failures:?}");
}
