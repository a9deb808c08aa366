//! The time of all the marginal covariances of a planar pose graph, over that of its solve.
//!
//! A robot sweeps a field in lanes. It measures each move, and sees the lane before at every fifth pose.

use std::error::Error;
use std::time::Instant;

use fastrand::Rng;
use sievopt::modelling::nalgebra::{Matrix3xX, U3, Vector3};
use sievopt::modelling::{Loss, Modeller, Real, Symbol, geometry};
use sievopt_integration_tests::usage::median;

const POSES: usize = 2000;
const LANE: usize = 50;
const DEVIATION: f64 = 0.01;
const ROUNDS: usize = 21;

/// The second pose, as the first sees it.
fn relative<T: Real>(poses: &Matrix3xX<T>, (from, to): (usize, usize)) -> Vector3<T> {
    let change = poses.column(to) - poses.column(from);
    (geometry::planar_rotation(-poses[(2, from)]) * change.xy()).push(change[2])
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut random = Rng::with_seed(1);
    let mut noise = || DEVIATION * 3.0_f64.sqrt() * (2.0 * random.f64() - 1.0);
    let truth = Matrix3xX::from_fn(POSES, |axis, pose| {
        let (lane, step) = (pose / LANE, pose % LANE);
        let along = if lane % 2 == 0 { step } else { LANE - 1 - step };
        [along as f64, lane as f64, 3.0 * (lane % 2) as f64][axis]
    });
    let mut modeller = Modeller::new();
    let poses = modeller.variables("pose", (U3, POSES));
    modeller.start(&poses, truth.map(|it| it + 10.0 * noise()));
    modeller.fix(poses.column(0), truth.column(0));
    let closures = (LANE..POSES).step_by(5).map(|pose| (pose - 2 * (pose % LANE) - 1, pose));
    for edge in (1..POSES).map(|pose| (pose - 1, pose)).chain(closures) {
        let measured = relative(&truth, edge).map(|it| Symbol::from(it + noise()));
        let errors = (relative(&poses, edge) - measured) / Symbol::from(DEVIATION);
        modeller.residuals("edge", errors, Loss::squares());
    }
    let (mut instance, mut times) = (modeller.build()?, Vec::new());
    for _ in 0..ROUNDS {
        instance.reset();
        let began = Instant::now();
        let mut solved = instance.solve()?;
        let solving = began.elapsed().as_secs_f64();
        for pose in poses.column_iter().skip(1) {
            assert!(solved.covariance(pose)?.cholesky().is_some());
        }
        times.push([solving, began.elapsed().as_secs_f64() - solving]);
    }
    let [solve, marginals] = [0, 1].map(|it| 1e3 * median(times.iter().map(|times| times[it])));
    let ratio = median(times.iter().map(|[solve, marginals]| marginals / solve));
    println!(
        "The solve takes {solve:.1} ms, and all marginals {marginals:.1} ms: a ratio of {ratio:.2}."
    );
    Ok(())
}
