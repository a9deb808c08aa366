//! What holds for random problems with planted solutions.

use std::collections::HashMap;

use fastrand::Rng;
use quickcheck::{Gen, QuickCheck};
use sievopt::graph::Expr;
use sievopt::{Options, Solve};

use crate::case::{Case, FREE, INF};
use crate::judge::*;
use crate::spy::Spy;

/// `aᵀd + ½ Σ qᵢdᵢ²`, where `d` is the displacement from the planted point.
#[derive(Clone, Debug)]
struct Row {
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    bounds: (f64, f64),
}

#[derive(Clone, Debug)]
pub struct Planted {
    pub point: Vec<f64>,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    objective: Row,
    rows: Vec<Row>,
}

pub fn draw(random: &mut Rng, count: usize, lower: f64, upper: f64) -> Vec<f64> {
    (0..count).map(|_| lower + (upper - lower) * random.f64()).collect()
}

impl Planted {
    /// Chooses multipliers, and then the gradient that makes the point a KKT point. If the problem
    /// is convex it is strictly so, and that is its only one.
    pub fn new(seed: u64, is_convex: bool) -> Self {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(1..=6);
        let (has_bounds, has_inequalities) = (random.bool(), random.bool());
        let point = draw(random, size, -2.0, 2.0);
        let (mut gradient, mut bounds, mut room) = (vec![0.0; size], vec![FREE; size], size);
        for index in (0..size).filter(|_| has_bounds) {
            let (x, multiplier) = (point[index], 0.1 + random.f64());
            (bounds[index], gradient[index]) = match random.u8(..6) {
                0 => ((x, INF), multiplier),
                1 => ((x - 1.0, x), -multiplier),
                2 => ((x, x), multiplier),
                _ => ((x - 1.0, x + 2.0), 0.0),
            };
            room -= usize::from(gradient[index] != 0.0);
        }
        let mut rows = Vec::new();
        for _ in 0..random.usize(0..=room) {
            let (limits, multiplier) = match random.u8(..3) {
                0 if has_inequalities => ((-INF, 0.0), -0.1 - random.f64()),
                1 if has_inequalities => ((-INF, 1.0), 0.0),
                _ => ((0.0, 0.0), 2.0 * random.f64() - 1.0),
            };
            let (least, most) = match (is_convex, limits.0 == limits.1) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, _) => (-1.0, 1.0),
            };
            let slopes = draw(random, size, -2.0, 2.0);
            sievopt::vector::add_scaled(&mut gradient, multiplier, &slopes);
            rows.push(Row { slopes, curvatures: draw(random, size, least, most), bounds: limits });
        }
        let curvatures = draw(random, size, if is_convex { 0.5 } else { -3.0 }, 3.0);
        let objective = Row { slopes: gradient, curvatures, bounds: FREE };
        Self { point, start: draw(random, size, -4.0, 4.0), bounds, objective, rows }
    }

    fn reversed(mut self) -> Self {
        self.point.reverse();
        self.start.reverse();
        self.bounds.reverse();
        for row in self.rows.iter_mut().chain([&mut self.objective]) {
            row.slopes.reverse();
            row.curvatures.reverse();
        }
        self
    }

    fn with_a_duplicate(mut self) -> Self {
        self.rows.extend(self.rows.first().cloned());
        self
    }

    pub fn case(&self, name: &str) -> Case {
        let Self { point, objective, rows, .. } = self.clone();
        let case = Case::new(name, &self.start, move |x, c| {
            let d: Vec<_> = x.iter().zip(&point).map(|(&x, &centre)| x - centre).collect();
            let value = |row: &Row| -> Expr {
                (0..d.len())
                    .map(|i| row.slopes[i] * d[i] + 0.5 * row.curvatures[i] * d[i].powi(2))
                    .sum()
            };
            c.iter_mut().zip(&rows).for_each(|(c, row)| *c = value(row));
            value(&objective) + 0.1 * d.iter().map(|d| d.powi(4)).sum::<Expr>()
        });
        case.bounds(&self.bounds).rows(&self.rows.iter().map(|row| row.bounds).collect::<Vec<_>>())
    }
}

/// Each test of a property takes a batch of seeds, so that one failure hides no other.
fn for_seeds(property: fn(Seeds)) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 6)).tests(1).quickcheck(property);
}

#[derive(Clone, Debug)]
struct Seeds(Vec<u64>);

impl quickcheck::Arbitrary for Seeds {
    fn arbitrary(source: &mut Gen) -> Self {
        Self((0..source.size()).map(|_| u32::arbitrary(source).into()).collect())
    }
}

impl Seeds {
    fn nonconvex(self) -> Vec<Case> {
        let case = |seed| Planted::new(seed, false).case(&format!("nonconvex {seed}"));
        self.0
            .into_iter()
            .map(case)
            .flat_map(|case| [case.clone().without_objective(), case])
            .collect()
    }
}

#[test]
fn success_passes_an_independent_check_and_evaluations_keep_to_the_bounds() {
    for_seeds(|seeds| {
        let mut tallies = HashMap::<_, (u32, u32)>::new();
        for_each_pair(&seeds.nonconvex(), |algorithm, case| {
            let mut spy = Spy::<f64>::new(case);
            let solution = solve(algorithm.method(), &mut spy, &Options::default())?;
            let (successes, runs) = tallies.entry(algorithm).or_default();
            (*successes, *runs) = (*successes + u32::from(solution.status.is_success()), *runs + 1);
            let counts = solution.counts;
            let calls = (spy.evaluations, spy.gradients, spy.second_derivatives);
            let gradients = if solution.estimates.is_some() { 0 } else { counts.gradients };
            ensure!((counts.evaluations, gradients, counts.hessians) == calls, "{counts:?}");
            check_claim(case, &solution, TOLERANCE)
        });
        // Some of these problems are unbounded or locally infeasible, but a stall proves nothing.
        for (algorithm, (successes, runs)) in tallies.into_iter().filter(|it| is_robust(it.0)) {
            assert!(10 * successes >= 8 * runs, "{algorithm} solved {successes} of {runs}");
        }
    });
}

#[test]
fn a_convex_answer_survives_reordering_and_duplication() {
    for_seeds(|Seeds(seeds)| {
        let variants = |seed| {
            let planted = Planted::new(seed, true);
            let variants = [
                ("convex", planted.clone()),
                ("reversed", planted.clone().reversed()),
                ("duplicated", planted.with_a_duplicate()),
            ];
            variants.map(|(name, it)| it.case(&format!("{name} {seed}")).at(&it.point).within(1e-3))
        };
        assert_answers(&seeds.into_iter().flat_map(variants).collect::<Vec<_>>());
    });
}

#[test]
fn a_repeated_run_is_bit_identical_even_after_another_problem() {
    for_seeds(|seeds| {
        let cases = &seeds.nonconvex()[..60];
        for_each_pair(cases, |algorithm, case| {
            let mut method = algorithm.method::<f64>();
            let mut run = |case| format!("{:?}", method.solve(&mut Spy::new(case)));
            let other =
                cases.iter().find(|other| other.name != case.name && accepts(algorithm, other));
            let [first, _, second] = [case, other.unwrap(), case].map(&mut run);
            ensure!(first == second, "{first} became {second}");
            Ok(())
        });
    });
}
