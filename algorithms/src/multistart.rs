//! Solves from many starts, in parallel.

use std::iter::zip;

use rayon::prelude::*;

use crate::{Algorithm, Error, Goal, Options, Problem, Scalar, Solution, Solve, Status};

/// Looks for the best of many local solutions, from a Latin hypercube of starts (McKay, Beckman and
/// Conover 1979).
///
/// The solves run on rayon's current pool. The results depend on the seed and not on the number of
/// threads, unless a time limit or an interrupt cuts a solve short.
///
/// ```
/// use sievopt::{Multistart, Program};
///
/// let wells = |start: &[f64]| {
///     Program::new(start).minimise(|x| (x[0] * x[0] - 1.0).powi(2) + 0.3 * x[0]).build()
/// };
/// let ranked = Multistart::new(8).seed(1).solve(&[-2.0], &[2.0], wells)?;
/// assert!(ranked[0].x[0] < 0.0 && ranked[7].x[0] > 0.0);
/// # Ok::<(), sievopt::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Multistart {
    starts: usize,
    seed: u64,
    algorithm: Algorithm,
    options: Options,
}

impl Multistart {
    /// This many starts, with seed zero, [`Algorithm::Auto`] and the default options.
    pub fn new(starts: usize) -> Self {
        Self { starts, seed: 0, algorithm: Algorithm::Auto, options: Options::default() }
    }

    /// The seed of the starts.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The algorithm of each solve.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The options of each solve.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Solves the problem that `problem_from` makes of each start within a finite box.
    ///
    /// Feasible results come first, the best objective foremost; the rest follow by their violation.
    pub fn solve<T: Scalar, P: Problem<T>>(
        &self,
        lower: &[T],
        upper: &[T],
        problem_from: impl Fn(&[T]) -> Result<P, Error> + Sync,
    ) -> Result<Vec<Solution<T>>, Error> {
        let solve = |start: &Vec<T>| {
            let mut problem = problem_from(start)?;
            let solution = self.algorithm.method().solve_with(&mut problem, &self.options)?;
            Ok((rank(&solution, problem.description().goal), solution))
        };
        // Gathered whole, so that the error is the first start's and not the quickest thread's.
        let starts = self.sample(lower, upper)?;
        let results: Vec<_> = match crate::numerics::threads::available() {
            1 => starts.iter().map(solve).collect(),
            _ => starts.par_iter().map(solve).collect(),
        };
        let mut ranked = results.into_iter().collect::<Result<Vec<_>, Error>>()?;
        ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Ok(ranked.into_iter().map(|(_, solution)| solution).collect())
    }

    fn sample<T: Scalar>(&self, lower: &[T], upper: &[T]) -> Result<Vec<Vec<T>>, Error> {
        Error::check_length("the upper corner of the box of starts", lower.len(), upper.len())?;
        if self.starts == 0 {
            let (item, requirement) = ("the number of starts".into(), "at least 1".into());
            return Err(Error::Value { item, value: 0.0, requirement });
        }
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut points = vec![Vec::with_capacity(lower.len()); self.starts];
        let mut strata: Vec<_> = (0..self.starts).collect();
        for (index, (&lower, &upper)) in zip(lower, upper).enumerate() {
            let width = upper - lower;
            if !(width >= T::zero() && width.is_finite()) {
                return Err(Error::Value {
                    item: format!("the width of the box of starts in x[{index}]"),
                    value: width.as_f64(),
                    requirement: "finite and not negative".into(),
                });
            }
            random.shuffle(&mut strata);
            for (point, &stratum) in zip(&mut points, &strata) {
                let share = (stratum as f64 + random.f64()) / self.starts as f64;
                point.push(lower + T::of(share) * width);
            }
        }
        Ok(points)
    }
}

/// Whether it is infeasible, and then its violation or else its cost.
fn rank<T: Scalar>(solution: &Solution<T>, goal: Goal) -> (bool, f64) {
    let (objective, violation) = (solution.objective.as_f64(), solution.violation.as_f64());
    if solution.status.is_success() || solution.status == Status::Acceptable || violation == 0.0 {
        (false, if goal == Goal::Maximise { -objective } else { objective })
    } else {
        (true, if violation.is_nan() { f64::INFINITY } else { violation })
    }
}
