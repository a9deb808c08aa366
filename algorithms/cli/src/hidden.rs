//! A model as a black box: its derivatives are hidden, and its values have seeded noise.

use std::iter::zip;
use std::sync::{Arc, Mutex};

use sievopt::graph::GraphProblem;
use sievopt::{Description, Goal, Problem, Simulator};

use crate::costs::History;

/// Each value `v` gets Gaussian noise with the standard deviation `level * max(1, |v|)`, which depends
/// only on the seed and the point. The `history` follows the true values, which the solver never sees.
pub fn hide(
    mut graph: GraphProblem,
    description: Description,
    (level, seed): (f64, u64),
    history: Arc<Mutex<History>>,
) -> Simulator<'static> {
    let (stated, mut count) = (description.clone(), 0);
    Simulator::new(description, move |x, constraints| {
        count += 1;
        let objective = graph.values(x, constraints)?;
        let (cost, violation) = measures(&stated, objective, constraints);
        history.lock().into_iter().for_each(|mut history| history.add(count, cost, violation));
        let mix = |seed: u64, x: &f64| fastrand::Rng::with_seed(seed ^ x.to_bits()).u64(..);
        let mut random = fastrand::Rng::with_seed(x.iter().fold(seed, mix));
        let mut disturbed = |value: f64| value + level * value.abs().max(1.0) * normal(&mut random);
        constraints.iter_mut().for_each(|value| *value = disturbed(*value));
        let has_objective = matches!(stated.goal, Goal::Minimise | Goal::Maximise);
        Ok(if has_objective { disturbed(objective) } else { objective })
    })
}

/// The objective and the relative violation, as a run's log has them.
fn measures(description: &Description, objective: f64, constraints: &[f64]) -> (f64, f64) {
    let bounds = zip(&description.constraint_lower, &description.constraint_upper);
    let (mut squares, mut most) = (0.0, 0.0_f64);
    for (value, (&lower, &upper)) in zip(constraints, bounds) {
        let nearest = value.max(lower).min(upper);
        squares += (value - nearest).powi(2);
        most = most.max((value - nearest).abs() / nearest.abs().max(1.0));
    }
    if description.goal == Goal::LeastSquares { (0.5 * squares, 0.0) } else { (objective, most) }
}

/// A standard normal number (Box and Muller 1958).
fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_has_its_level_and_depends_on_the_seed_and_the_point_alone() {
        let mut graph = sievopt::collection::find("HS1").unwrap().problem().unwrap();
        let history = Arc::new(Mutex::new(History::new(Goal::Minimise)));
        let [mut first, mut second] = [1, 2]
            .map(|seed| hide(graph.clone(), graph.description(), (1e-3, seed), history.clone()));
        let (mut squares, mut least) = (0.0, f64::INFINITY);
        for x in (0..400).map(|it| [2.0 + f64::from(it) / 100.0, 1.0]) {
            let (truth, noisy) = (graph.values(&x, &mut []).unwrap(), first.values(&x, &mut []));
            assert_eq!(noisy, first.values(&x, &mut []));
            assert_ne!(noisy, second.values(&x, &mut []));
            (squares, least) = (squares + (noisy.unwrap() / truth - 1.0).powi(2), least.min(truth));
        }
        assert!((0.85e-3..1.15e-3).contains(&(squares / 400.0).sqrt()), "{squares}");
        assert_eq!(history.lock().unwrap().entries, [(1, least)]);
    }
}
