//! Verdicts and solutions against dense eigen-decompositions, on every path.

use nalgebra::{DMatrix, DVector};

use super::Factorisation::{Singular, Solved, TooManyNegative};
use super::*;

/// Knuth's linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn signed(&mut self) -> f64 {
        self.below(2_000_001) as f64 / 1e6 - 1.0
    }

    fn vector(&mut self, size: usize) -> Vec<f64> {
        (0..size).map(|_| self.signed()).collect()
    }
}

#[derive(Clone)]
struct System {
    size: usize,
    primal: usize,
    entries: Vec<(usize, usize)>,
    values: Vec<f64>,
}

impl System {
    /// The diagonal `[p I, 0; 0, q I]`, as the first entries.
    fn diagonal(primal: usize, dual: usize, p: f64, q: f64) -> Self {
        let size = primal + dual;
        let values = (0..size).map(|i| if i < primal { p } else { q }).collect();
        Self { size, primal, entries: (0..size).map(|i| (i, i)).collect(), values }
    }

    fn add(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push((row, column));
        self.values.push(value);
    }

    /// Adds a Jacobian of full rank with `degree` random entries in each of its longer lines.
    fn with_jacobian(mut self, degree: usize, random: &mut Random) -> Self {
        let (n, m) = (self.primal, self.size - self.primal);
        for k in (0..n.max(m)).filter(|_| m > 0) {
            self.add(n + k % m, k % n, 2.0 + degree as f64);
            for _ in 0..degree {
                self.add((k + random.below(3 * degree)) % n, n + k % m, random.signed());
            }
        }
        self
    }

    fn with_hessian(mut self, degree: usize, random: &mut Random) -> Self {
        let n = self.primal;
        for k in 0..n * degree {
            self.add(k % n, (k + random.below(3 * degree)) % n, random.signed());
        }
        self
    }

    fn solver(&self) -> SymmetricSolver {
        SymmetricSolver::new(None, self.size, self.primal, &self.entries)
    }

    fn dense(&self) -> DMatrix<f64> {
        let columns = DMatrix::<f64>::identity(self.size, self.size);
        let products = columns.column_iter().flat_map(|column| self.times(column.as_slice()));
        DMatrix::from_iterator(self.size, self.size, products)
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        for (&(i, j), value) in self.entries.iter().zip(&self.values) {
            product[i] += value * x[j];
            if i != j {
                product[j] += value * x[i];
            }
        }
        product
    }

    /// Solves for a known solution, twice, and returns the attempt that succeeded.
    fn assert_solves(&self, negative: usize, tolerance: f64) -> Option<Effort> {
        let mut solver = self.solver();
        let [first, second] = [1, 2].map(|seed| Random(seed).vector(self.size));
        let (mut x, mut y) = (self.times(&first), self.times(&second));
        assert_eq!(solver.factor_and_solve(&self.values, negative, &mut x), Solved);
        assert!(solver.solve(&mut y));
        assert_close(&x, &first, tolerance);
        assert_close(&y, &second, tolerance);
        solver.factorised
    }

    fn refusal(&self, negative: usize) -> Factorisation {
        let rhs = Random(3).vector(self.size);
        let (mut solver, mut x) = (self.solver(), rhs.clone());
        let verdict = solver.factor_and_solve(&self.values, negative, &mut x);
        assert!(!solver.solve(&mut x), "size {} was solved", self.size);
        assert_eq!(x, rhs);
        verdict
    }
}

fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    for (a, e) in actual.iter().zip(expected) {
        assert!((a - e).abs() <= tolerance, "{a} for {e} at size {}", actual.len());
    }
}

/// Primal rows, dual rows and degree: small, low fill, sparse fronts, and one large front.
const SHAPES: [(usize, usize, usize); 8] = [
    (2, 1, 1),
    (7, 4, 2),
    (12, 12, 1),
    (60, 25, 1),
    (50, 50, 2),
    (90, 0, 2),
    (110, 50, 7),
    (70, 9, 90),
];

#[test]
fn inertia_and_solution_agree_with_the_eigenvalues() {
    let mut paths = std::collections::BTreeSet::new();
    for (seed, (n, m, degree)) in (0..96).zip(SHAPES.iter().copied().cycle()) {
        let random = &mut Random(seed);
        let shift = [0.0, 1.0, 30.0][random.below(3)];
        let mut system = System::diagonal(n, m, shift, 0.0)
            .with_jacobian(degree, random)
            .with_hessian(degree, random);
        for row in n..n + m / 3 {
            system.values[row] = -random.signed().abs();
        }
        let eigenvalues = system.dense().symmetric_eigenvalues();
        let negative = eigenvalues.iter().filter(|&&value| value < 0.0).count();
        let condition = eigenvalues.amax() / eigenvalues.amin();
        if condition > 1e9 {
            continue;
        }
        system.assert_solves(negative, 1e-11 * condition);
        let mut backend = crate::backends::Ldl::default();
        backend.analyse(&Structure::new(n + m, n, &system.entries).unwrap());
        paths.insert(backend.path(n + m));
        assert_eq!(system.refusal(negative + 1), Singular);
        for fewer in [m, negative.saturating_sub(1)].into_iter().filter(|&count| count < negative) {
            // The test of definiteness stops at the first pivot if that is zero.
            let zero_pivot = fewer == 0 && m == 0 && system.refusal(0) == Singular && shift == 0.0;
            assert!(zero_pivot || system.refusal(fewer) == TooManyNegative, "seed {seed}");
        }
    }
    assert_eq!(paths.len(), 3, "{paths:?}");
}

#[test]
fn a_zero_hessian_is_solved() {
    for (n, _, degree) in SHAPES {
        let system = System::diagonal(n, n, 0.0, 0.0).with_jacobian(degree, &mut Random(5));
        system.assert_solves(n, 1e-9);
    }
}

#[test]
fn crowded_fronts_are_perturbed_and_refined() {
    let (side, random) = (40, &mut Random(19));
    let n = side * side;
    let mut system = System::diagonal(n, n, 0.0, 0.0);
    for k in 0..n {
        system.add(n + k, k, 4.0);
        for other in [k + 1, k + side].into_iter().filter(|&other| other < n) {
            system.add(n + k, other, -1.0);
            system.add(n + other, k, -1.0);
            system.add(k, other, 1e-6 * random.signed());
        }
    }
    assert_eq!(system.assert_solves(n, 1e-8), Some(Effort::Quick));
}

#[test]
fn a_perturbation_that_refinement_cannot_undo_is_not_kept() {
    // Differences of this order have singular values far below the perturbation.
    let n = 1000;
    let mut system = System::diagonal(n, n, 0.0, 0.0);
    for row in 0..n {
        for (column, weight) in (row..n + 2).zip([1.0, -4.0, 6.0, -4.0, 1.0]) {
            if (2..n + 2).contains(&column) {
                system.add(n + row, column - 2, weight);
            }
        }
    }
    assert_ne!(system.assert_solves(n, 1e-3), Some(Effort::Quick));
}

#[test]
fn a_rank_deficient_jacobian_is_singular_until_regularised() {
    for (seed, (n, m, degree)) in (0..160).zip(SHAPES.iter().copied().cycle()) {
        let random = &mut Random(seed);
        let mut system = System::diagonal(n, m, 3.0 + degree as f64, 0.0)
            .with_jacobian(degree, random)
            .with_hessian(degree, random);
        let (dense, last) = (system.dense(), n + m);
        system.size += 1;
        for row in (0..2.min(m)).map(|_| n + random.below(m)).collect::<Vec<_>>() {
            let weight = random.signed();
            for column in (0..n).filter(|&column| dense[(row, column)] != 0.0) {
                system.add(last, column, weight * dense[(row, column)]);
            }
        }
        system.add(last, last, 0.0);
        assert_eq!(system.refusal(m + 1), Singular, "seed {seed}");
        let mut consistent = system.times(&random.vector(last + 1));
        let verdict = system.solver().factor_and_solve(&system.values, m + 1, &mut consistent);
        assert_eq!(verdict, Singular, "seed {seed}");
        (n..=last).for_each(|row| system.add(row, row, -1e-8));
        system.assert_solves(m + 1, 1e-4);
    }
}

#[test]
fn barrier_terms_of_any_size_are_solved() {
    for (seed, (n, m, degree)) in (0..96).zip(SHAPES.iter().copied().cycle()) {
        let random = &mut Random(seed);
        let mut system = System::diagonal(n, m, 1.0, 0.0).with_jacobian(degree, random);
        for row in (m..n).chain(n..n + m / 2) {
            let sign = if row < n { 1.0 } else { -1.0 };
            system.add(row, row, sign * 1e20_f64.powf(random.signed()));
        }
        let rhs = random.vector(n + m);
        let mut x = rhs.clone();
        assert_eq!(system.solver().factor_and_solve(&system.values, m, &mut x), Solved);
        assert_close(&system.times(&x), &rhs, 1e-8);
    }
}

#[test]
fn scaling_rows_and_columns_changes_nothing() {
    for (seed, (n, m, degree)) in (0..96).zip(SHAPES.iter().copied().cycle()) {
        let random = &mut Random(seed);
        let mut system = System::diagonal(n, m, 3.0 + degree as f64, 0.0)
            .with_jacobian(degree, random)
            .with_hessian(degree, random);
        let scales: Vec<f64> = (0..n + m).map(|_| 1e8_f64.powf(random.signed())).collect();
        let expected = random.vector(n + m);
        let mut x: Vec<f64> =
            system.times(&expected).iter().zip(&scales).map(|(b, s)| b * s).collect();
        for (&(i, j), value) in system.entries.iter().zip(&mut system.values) {
            *value *= scales[i] * scales[j];
        }
        assert_eq!(system.solver().factor_and_solve(&system.values, m, &mut x), Solved);
        x.iter_mut().zip(&scales).for_each(|(x, scale)| *x *= scale);
        assert_close(&x, &expected, 1e-6);
    }
}

#[test]
fn barely_damped_least_squares_give_the_pseudoinverse() {
    for (n, m, degree) in [
        (3, 9, 1),
        (9, 3, 1),
        (8, 8, 2),
        (40, 90, 1),
        (90, 40, 1),
        (60, 60, 6),
        (50, 100, 8),
        (100, 50, 8),
    ] {
        for (lambda, delta) in [(1e-16, 1.0), (1.0, 1e-16)] {
            let random = &mut Random(7);
            let system = System::diagonal(n, m, lambda, -delta).with_jacobian(degree, random);
            let residual = random.vector(m);
            let mut x = [vec![0.0; n], residual.clone()].concat();
            assert_eq!(system.solver().factor_and_solve(&system.values, m, &mut x), Solved);
            let jacobian = system.dense().view((n, 0), (m, n)).into_owned();
            let expected = jacobian.svd(true, true).solve(&DVector::from(residual), 0.0).unwrap();
            assert_close(&x[..n], expected.as_slice(), 1e-9);
        }
    }
}

#[test]
fn an_ill_conditioned_square_jacobian_is_not_squared() {
    let n = 30_000;
    let mut system = System::diagonal(n, n, 1e-30, -1.0);
    for i in 0..n {
        system.add(n + i, i, 2.0);
        if i > 0 {
            system.add(n + i, i - 1, -1.0);
            system.add(n + i - 1, i, -1.0);
        }
    }
    let expected = [vec![1.0; n], vec![0.0; n]].concat();
    let mut x = system.times(&expected);
    assert_eq!(system.solver().factor_and_solve(&system.values, n, &mut x), Solved);
    assert_close(&system.times(&x)[n..], &system.times(&expected)[n..], 1e-8);
}

#[test]
fn thousands_of_dependent_rows_are_solved_once_regularised() {
    let (n, m, random) = (3, 6000, &mut Random(23));
    let mut system =
        System::diagonal(n, m, 4.0, 0.0).with_jacobian(1, random).with_hessian(1, random);
    assert_eq!(system.refusal(m), Singular);
    system.values[n..n + m].fill(-1e-9);
    system.assert_solves(m, 1e-4);
}

#[test]
fn dense_rows_of_either_sign_are_solved() {
    let (n, m, extra) = (3000, 1000, 12);
    let random = &mut Random(11);
    let mut system = System::diagonal(n, m, 1.0, 0.0).with_jacobian(1, random);
    system.size += extra;
    for row in n + m..n + m + extra {
        system.add(row, row, if row % 2 == 0 { 1.0 } else { -1.0 });
        (0..n).for_each(|column| system.add(row, column, 0.01 * random.signed()));
    }
    system.assert_solves(m + extra / 2, 1e-9);
}

#[test]
fn the_definite_test_turns_at_the_least_eigenvalue() {
    for (n, _, degree) in SHAPES {
        let system = System::diagonal(n, 0, 0.0, 0.0).with_hessian(degree, &mut Random(13));
        let least = system.dense().symmetric_eigenvalues().min();
        let shifted = |margin: f64| {
            let mut system = system.clone();
            system.values[..n].fill(margin - least);
            system
        };
        shifted(1e-9).assert_solves(0, 1e-3);
        assert_eq!(shifted(-1e-9).refusal(0), TooManyNegative);
    }
}

#[test]
fn a_result_does_not_depend_on_earlier_matrices() {
    for (n, _, degree) in SHAPES {
        let random = &mut Random(17);
        let system = System::diagonal(n, n, 1.0, 0.0).with_jacobian(degree, random);
        let (mut used, rhs) = (system.solver(), random.vector(2 * n));
        for fill in [0.0, 1e300, f64::NAN] {
            let mut values = system.values.clone();
            values[..n].fill(fill);
            used.factor_and_solve(&values, n, &mut rhs.clone());
        }
        let (mut x, mut y) = (rhs.clone(), rhs);
        assert_eq!(used.factor_and_solve(&system.values, n, &mut x), Solved);
        assert_eq!(system.solver().factor_and_solve(&system.values, n, &mut y), Solved);
        assert_eq!(x, y);
    }
}

#[test]
fn sizes_zero_and_one_work() {
    System::diagonal(0, 0, 0.0, 0.0).assert_solves(0, 0.0);
    System::diagonal(1, 0, 1e-200, 0.0).assert_solves(0, 1e-15);
    System::diagonal(0, 1, 0.0, -4.0).assert_solves(1, 0.0);
    assert_eq!(System::diagonal(1, 0, 0.0, 0.0).refusal(0), Singular);
    assert_eq!(System::diagonal(1, 0, -1.0, 0.0).refusal(0), TooManyNegative);
}

#[test]
fn bad_input_is_singular() {
    let good = System::diagonal(2, 1, 1.0, -1.0);
    for (row, value) in [(1, f64::NAN), (1, f64::INFINITY), (3, 1.0)] {
        let mut system = good.clone();
        system.add(row, 0, value);
        assert_eq!(system.refusal(1), Singular);
    }
    let mut solver = good.solver();
    assert_eq!(solver.factor_and_solve(&[1.0], 1, &mut [1.0; 3]), Singular);
    assert_eq!(solver.factor_and_solve(&good.values, 1, &mut [1.0; 2]), Singular);
    assert_eq!(solver.factor_and_solve(&good.values, 1, &mut [f64::NAN; 3]), Singular);
}

#[test]
fn a_large_front_gives_the_same_bits_on_any_number_of_threads() {
    const SIZE: usize = 401;
    let entries: Vec<_> =
        (0..SIZE).flat_map(|row| (0..=row).map(move |column| (row, column))).collect();
    let value = |&(row, column): &(usize, usize)| {
        if row == column { SIZE as f64 } else { ((row * column) as f64).sin() }
    };
    let values: Vec<_> = entries.iter().map(value).collect();
    let solve_on = |threads| {
        let mut x = vec![1.0; SIZE];
        let solve = || {
            SymmetricSolver::new(None, SIZE, SIZE, &entries).factor_and_solve(&values, 0, &mut x)
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(solve), Factorisation::Solved);
        x
    };
    let x = solve_on(1);
    let last_row: f64 = values[values.len() - SIZE..].iter().zip(&x).map(|(a, x)| a * x).sum();
    assert!((last_row - 1.0).abs() < 1e-12);
    assert_eq!(x, solve_on(3));
}

/// The KKT matrix of a boundary-control problem on a grid: a small Hessian beside a Laplacian, and
/// zeros on the dual diagonal.
fn controlled_laplacian(side: usize) -> System {
    let n = side * side;
    let mut system = System::diagonal(n, n, 1e-4, 0.0);
    for k in 0..n {
        system.add(n + k, k, 4.0);
        let right = (k % side + 1 < side).then_some(k + 1);
        for other in right.into_iter().chain((k + side < n).then_some(k + side)) {
            system.add(n + k, other, -1.0);
            system.add(n + other, k, -1.0);
        }
    }
    system
}

impl System {
    fn solver_with(&self, dominant: &[(u32, u32)]) -> SymmetricSolver {
        let structure = Structure::new(self.size, self.primal, &self.entries);
        SymmetricSolver::of(None, structure.map(|it| it.with_dominant_entries(dominant)))
    }
}

#[test]
fn dominant_entries_are_planned_as_pairs_and_wrong_ones_do_no_harm() {
    let system = controlled_laplacian(40);
    let n = system.primal as u32;
    let expected = Random(29).vector(system.size);
    let is_paired = |dominant: &[(u32, u32)]| {
        let (mut solver, mut x) = (system.solver_with(dominant), system.times(&expected));
        assert_eq!(solver.factor_and_solve(&system.values, system.primal, &mut x), Solved);
        assert_close(&x, &expected, 1e-7);
        let order = solver.analysed.unwrap().matrix.order;
        order.chunks(2).all(|pair| pair[1] == pair[0] + n)
    };
    let shifted = |by: u32| (0..n).map(|k| (k, k + by)).collect::<Vec<_>>();
    assert!(is_paired(&shifted(0)));
    let repeated = vec![(3, 3); 9];
    for wrong in [Vec::new(), shifted(1), shifted(7), shifted(n), repeated] {
        assert!(!is_paired(&wrong));
    }
}

#[test]
fn branches_give_the_same_bits_and_verdicts_on_any_number_of_threads() {
    let mut system = controlled_laplacian(60);
    let mut backend = crate::backends::Ldl::default();
    backend.analyse(&Structure::new(system.size, system.primal, &system.entries).unwrap());
    assert!(backend.branches() > 2);
    let expected = Random(31).vector(system.size);
    let solve_on = |system: &System, threads| {
        let (mut solver, mut x) = (system.solver(), system.times(&expected));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        (pool.install(|| solver.factor_and_solve(&system.values, system.primal, &mut x)), x)
    };
    let (verdict, x) = solve_on(&system, 1);
    assert_eq!(verdict, Solved);
    assert_close(&x, &expected, 1e-6);
    assert_eq!(solve_on(&system, 3), (Solved, x));

    // With its constraint relaxed, one variable's negative curvature shows, in whichever branch.
    for row in [0, 1830, 3599] {
        (system.values[row], system.values[system.primal + row]) = (-1e6, -1.0);
        assert_eq!([1, 3].map(|threads| solve_on(&system, threads).0), [TooManyNegative; 2]);
        (system.values[row], system.values[system.primal + row]) = (1e-4, 0.0);
    }
}

#[test]
fn a_large_factorisation_gives_up_when_the_clock_has_run_out() {
    let entries: Vec<_> = (0..99).flat_map(|row| (0..=row).map(move |it| (row, it))).collect();
    let values: Vec<_> = entries.iter().map(|(i, j)| if i == j { 2.0 } else { 0.01 }).collect();
    let mut solver = SymmetricSolver::new(None, 99, 99, &entries);
    let mut verdict = || solver.factor_and_solve(&values, 0, &mut [1.0; 99]);
    assert_eq!(
        sievopt_framework::limits::Clock::expired().during(&mut verdict),
        Factorisation::Singular
    );
    assert_eq!(verdict(), Factorisation::Solved);
}

/// A Hessian whose random couplings fill its factors, with a banded Jacobian that does not.
fn heavy(duals: usize, diagonal: f64, regularisation: f64) -> System {
    let (size, random) = (1500, &mut Random(7));
    let mut system = System::diagonal(size, duals, diagonal, 0.0).with_jacobian(1, random);
    system.values[size..size + duals / 2].fill(-regularisation);
    for index in 0..5 * size {
        system.add(index % size, random.below(size), 0.3 * random.signed());
    }
    system
}

fn has_iterated(solver: &SymmetricSolver) -> bool {
    solver.analysed.as_ref().is_some_and(|it| it.is_iterating)
}

#[test]
fn conjugate_gradients_solve_a_heavy_system_as_well_as_its_factors() {
    for (duals, regularisation) in [(0, 0.0), (100, 0.0), (100, 1e-9), (100, 2.0)] {
        let system = heavy(duals, 8.0, regularisation);
        let expected = Random(1).vector(system.size);
        let (mut solver, mut x) = (system.solver().or_iterative(0.0), system.times(&expected));
        assert_eq!(solver.factor_and_solve(&system.values, duals, &mut x), Solved);
        assert!(has_iterated(&solver), "{duals} rows with {regularisation}");
        assert_close(&x, &expected, 1e-9);
    }
}

#[test]
fn an_inexact_solution_meets_the_equalities_exactly() {
    let system = heavy(100, 8.0, 0.5);
    let rhs = Random(1).vector(system.size);
    let (mut solver, mut x) = (system.solver().or_iterative(1e-2), rhs.clone());
    assert_eq!(solver.factor_and_solve(&system.values, 100, &mut x), Solved);
    // The first half of the dual rows have a diagonal entry, so their multipliers take part.
    let (product, first) = (system.times(&x), system.primal + 50);
    assert_close(&product[first..], &rhs[first..], 1e-12);
    assert_close(&product, &rhs, 0.05);
    assert!(product.iter().zip(&rhs).any(|(found, wanted)| (found - wanted).abs() > 1e-6));
}

#[test]
fn negative_curvature_that_the_right_hand_side_hides_is_found() {
    let mut system = heavy(0, 8.0, 0.0);
    let alone = system.size;
    (system.size, system.primal) = (alone + 2, alone + 2);
    system.add(alone, alone, 1.0);
    system.add(alone + 1, alone + 1, 1.0);
    system.add(alone + 1, alone, 1.01);
    let mut rhs = Random(1).vector(system.size);
    rhs[alone..].fill(0.0);
    let mut solver = system.solver().or_iterative(0.0);
    assert_eq!(solver.factor_and_solve(&system.values, 0, &mut rhs), TooManyNegative);
}

#[test]
fn the_factors_take_over_when_conjugate_gradients_are_slow_or_a_back_end_is_chosen() {
    // The Laplacian of a path is ill conditioned, and faint couplings still fill its factors.
    let mut system = heavy(0, 2.0, 0.0);
    system.values[system.size..].iter_mut().for_each(|value| *value *= 1e-9);
    (1..system.size).for_each(|row| system.add(row, row - 1, -1.0));
    let easy = heavy(0, 8.0, 0.0);
    let chosen = SymmetricSolver::new(Some(LDL), easy.size, easy.primal, &easy.entries);
    for (system, solver) in [(&system, system.solver()), (&easy, chosen)] {
        let expected = Random(1).vector(system.size);
        let (mut solver, mut x) = (solver.or_iterative(0.0), system.times(&expected));
        assert_eq!(solver.factor_and_solve(&system.values, 0, &mut x), Solved);
        assert!(!has_iterated(&solver));
        assert_close(&x, &expected, 1e-7);
    }
}
