//! Against argmin's `TrustRegion` with `Steihaug`, which takes a dense Hessian.

use argmin::core::{CostFunction, Error, Executor, Gradient, Hessian};
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use criterion::Criterion;
use sievopt::prelude::*;
use sievopt_integration_tests::by_hand::{ByHand, Formulas, Rosenbrock};

use crate::contest::{contest, point};

/// It has no test of convergence, so it stops at this cost, which gives the accuracy asked for.
const TARGET_COST: f64 = 1e-11;
const MOST_ITERATIONS: u64 = 1000;

pub fn compare(criterion: &mut Criterion) {
    for pairs in [1, 5, 50] {
        let rosenbrock = Rosenbrock { pairs, ceiling: f64::INFINITY };
        let (answer, start) = (rosenbrock.solution(), rosenbrock.description().start);
        let mut peer = || {
            let steihaug = Steihaug::new().with_max_iters(answer.len() as u64);
            let executor =
                Executor::new(Peer(rosenbrock), TrustRegion::new(steihaug)).configure(|state| {
                    state.param(start.clone()).target_cost(TARGET_COST).max_iters(MOST_ITERATIONS)
                });
            executor.run().ok().and_then(|result| result.state.best_param).unwrap_or_default()
        };
        let mut ours = || point(sievopt::solve(&mut ByHand(rosenbrock)));
        let name = format!("rosenbrock-{}", answer.len());
        contest(criterion, &name, &answer, &mut [("argmin", &mut peer), ("sievopt", &mut ours)]);
    }
}

struct Peer(Rosenbrock);

impl CostFunction for Peer {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0.objective(x))
    }
}

impl Gradient for Peer {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut gradient = vec![0.0; x.len()];
        self.0.gradient(x, &mut gradient);
        Ok(gradient)
    }
}

impl Hessian for Peer {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, x: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        let (mut hessian, mut block) = (vec![vec![0.0; x.len()]; x.len()], [0.0; 3]);
        for first in (0..x.len()).step_by(2) {
            self.0.hessian(&Lagrangian::new(&x[first..first + 2], 1.0, &[]), &mut block);
            hessian[first][first..first + 2].copy_from_slice(&block[..2]);
            hessian[first + 1][first..first + 2].copy_from_slice(&block[1..]);
        }
        Ok(hessian)
    }
}
