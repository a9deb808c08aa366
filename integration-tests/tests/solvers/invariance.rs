//! A claim is about the problem, and not about its units, its origins or its order.

use fastrand::Rng;
use sievopt::graph::Expr;
use sievopt::{Algorithm, Solution, Solve, Status};

use crate::case::{Case, FREE, INF};
use crate::judge::{Faults, ensure, for_each_pair, is_near};
use crate::properties::{Planted, draw};

const SEEDS: u64 = 60;

/// Variable `i` is `x[order[i]] / units[i] - origins[i]`. The functions have units and origins too.
#[derive(Clone, Debug)]
struct Disguise {
    order: Vec<usize>,
    units: Vec<f64>,
    origins: Vec<f64>,
    row_order: Vec<usize>,
    row_units: Vec<f64>,
    row_origin: f64,
    objective: (f64, f64),
}

impl Disguise {
    /// One for each kind of change, and one with them all.
    fn all(case: &Case, random: &mut Rng) -> [(&'static str, Self); 7] {
        let (size, rows) = (case.description.start.len(), case.description.constraint_lower.len());
        let none = || Self {
            order: (0..size).collect(),
            units: vec![1.0; size],
            origins: vec![0.0; size],
            row_order: (0..rows).collect(),
            row_units: vec![1.0; rows],
            row_origin: 0.0,
            objective: (1.0, 0.0),
        };
        let mut powers = |count, most: f64| -> Vec<_> {
            draw(random, count, -most, most).into_iter().map(|it| 10f64.powf(it)).collect()
        };
        let mut all = Self {
            units: powers(size, 6.0),
            origins: powers(size, 4.0),
            row_units: powers(rows, 4.0),
            row_origin: 100.0,
            objective: (powers(1, 8.0)[0], 10.0),
            ..none()
        };
        random.shuffle(&mut all.order);
        random.shuffle(&mut all.row_order);
        let Self { order, units, origins, row_order, row_units, row_origin, objective } =
            all.clone();
        [
            ("as it is", none()),
            ("reordered", Self { order, row_order, ..none() }),
            ("in other units", Self { units, ..none() }),
            ("from other origins", Self { origins, ..none() }),
            ("with other rows", Self { row_units, row_origin, ..none() }),
            ("with another objective", Self { objective, ..none() }),
            ("wholly disguised", all),
        ]
    }

    fn apply(&self, case: &Case) -> Case {
        let place = |values: &[f64], order: &[usize], change: &dyn Fn(usize, f64) -> f64| {
            let mut placed = values.to_vec();
            (0..values.len()).for_each(|index| placed[order[index]] = change(index, values[index]));
            placed
        };
        let variables =
            |values| place(values, &self.order, &|i, x| (x + self.origins[i]) * self.units[i]);
        let rows = |values| {
            place(values, &self.row_order, &|i, c| (c + self.row_origin) * self.row_units[i])
        };
        let (given, own, functions) = (&case.description, self.clone(), case.functions.clone());
        let mut new = Case::new(&case.name, &variables(&given.start), move |x, c| {
            let natural = |i: usize| x[own.order[i]] / own.units[i] - own.origins[i];
            let mut rows = c.to_vec();
            let objective = functions(&(0..x.len()).map(natural).collect::<Vec<_>>(), &mut rows);
            for (i, row) in rows.into_iter().enumerate() {
                c[own.row_order[i]] = (row + own.row_origin) * own.row_units[i];
            }
            (objective + own.objective.1) * own.objective.0
        });
        (new.description.lower, new.description.upper) =
            (variables(&given.lower), variables(&given.upper));
        new.description.constraint_lower = rows(&given.constraint_lower);
        new.description.constraint_upper = rows(&given.constraint_upper);
        new
    }

    fn natural(&self, x: &[f64]) -> Vec<f64> {
        (0..x.len()).map(|i| x[self.order[i]] / self.units[i] - self.origins[i]).collect()
    }
}

/// Under every disguise, `auto` must claim `truth` or nothing, and nearly always the former.
fn assert_invariant(truth: Status, make: impl Fn(&mut Rng) -> Case) {
    let (mut faults, mut claims, mut runs) = (Faults::default(), 0, 0);
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let case = make(random);
        for (name, disguise) in Disguise::all(&case, random) {
            faults.check(seed, name, || {
                let solution = sievopt::solve(&mut disguise.apply(&case).problem()).unwrap();
                let is_silent = matches!(
                    solution.status,
                    Status::Stalled | Status::Acceptable | Status::IterationLimit
                );
                (claims, runs) = (claims + u32::from(!is_silent), runs + 1);
                let x = disguise.natural(&solution.x);
                let is_there = case.points.iter().all(|point| is_near(&x, point, 2e-2));
                ensure!(is_silent || solution.status == truth && is_there, "{solution} at {x:?}");
                Ok(())
            });
        }
    }
    faults.finish();
    assert!(100 * claims >= 95 * runs, "{claims} claims in {runs} runs");
}

#[test]
fn a_convex_problem_keeps_its_minimiser() {
    assert_invariant(Status::Optimal, |random| {
        let planted = Planted::new(random.u64(..), true);
        planted.case("convex").at(&planted.point)
    });
}

#[test]
fn a_fit_keeps_its_parameters() {
    assert_invariant(Status::Optimal, |random| {
        let truth = draw(random, 3, 0.5, 2.0);
        let (a, b, c) = (truth[0], truth[1], truth[2]);
        let case = Case::new("a decay", &[1.0; 3], move |x, _| {
            let misfit = |t: f64| x[0] * (-x[1] * t).exp() + x[2] - a * (-b * t).exp() - c;
            (0..12).map(|step| misfit(0.3 * f64::from(step)).powi(2)).sum()
        });
        case.at(&truth)
    });
}

#[test]
fn a_ball_that_misses_a_half_space_stays_infeasible() {
    assert_invariant(Status::LocallyInfeasible, |random| {
        let (size, gap) = (random.usize(2..6), 0.1 + random.f64());
        let case = Case::new("apart", &draw(random, size, -3.0, 3.0), |x, c| {
            (c[0], c[1]) = (x.iter().map(|x| x * x).sum(), x.iter().sum());
            x[0]
        });
        case.rows(&[(-INF, 1.0), ((size as f64).sqrt() + gap, INF)])
    });
}

#[test]
fn a_ray_of_descent_stays_unbounded() {
    assert_invariant(Status::Unbounded, |random| {
        let [slope, lean] = [(); 2].map(|()| 0.5 + random.f64());
        let case = Case::new("a ray", &draw(random, 3, 0.0, 3.0), move |x, c| {
            c[0] = x[0] - lean * x[1];
            (x[2] - 1.0).powi(2) - slope * x[0] + 0.1 * x[1]
        });
        case.bounds(&[(0.0, INF), (0.0, INF), FREE]).rows(&[(-INF, 1.0)])
    });
}

#[test]
fn a_success_is_never_worse_than_a_feasible_start() {
    let rugged = |seed: u64| {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(1..5);
        let (waves, start) = (draw(random, size, 1.0, 9.0), draw(random, size, -1.0, 1.0));
        let case = Case::new(&format!("rugged {seed}"), &start, move |x, c| {
            c.fill(x.iter().map(|x| x * x).sum());
            let ripples: Expr = x.iter().zip(&waves).map(|(x, &wave)| (x * wave).sin()).sum();
            ripples - 3.0 * (-50.0 * (x[0] - 0.3).powi(2)).exp()
        });
        case.bounds(&vec![(-2.0, 2.0); size]).rows(&[(-INF, 4.0)][..seed as usize % 2])
    };
    let mut successes = 0;
    for_each_pair(&(0..SEEDS).map(rugged).collect::<Vec<_>>(), |algorithm: Algorithm, case| {
        let (problem, given) = (&mut case.problem::<f64>(), &case.description);
        let rows = &mut given.constraint_lower.clone();
        let first = sievopt::Problem::values(problem, &given.start, rows).unwrap();
        let Solution { status, objective, .. } = algorithm.method().solve(problem).unwrap();
        successes += u64::from(status.is_success());
        ensure!(objective <= first, "{status} at {objective}, from {first}");
        Ok(())
    });
    assert!(successes > 5 * SEEDS, "{successes}");
}
