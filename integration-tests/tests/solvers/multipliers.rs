//! Multipliers that have gone astray.

use sievopt::prelude::*;
use sievopt::step::BarrierStep;

use crate::case::{Case, ZERO};
use crate::spy::Spy;

#[test]
fn with_no_objective_multipliers_that_stay_far_too_large_are_estimated_afresh() {
    let circle =
        Case::system("a circle", &[3.0, 4.0], |x, c| c[0] = x[0] * x[0] + x[1] * x[1] - 2.0);
    let circle = circle.rows(&[ZERO]);
    let third_multiplier = |patience| {
        let mut spy = Spy::<f64>::new(&circle);
        spy.description.start_multipliers = Some(vec![-1e14]);
        let step = BarrierStep::default().divergence_patience(patience);
        let options = Options::default().with_max_iterations(3);
        sievopt::interior_filter().with_step(step).solve_with(&mut spy, &options).unwrap();
        spy.latest_weight.unwrap().abs()
    };
    let [renewed, not_yet, never] = [2, 3, 0].map(third_multiplier);
    assert!(renewed < 1.0 && not_yet > 1e10 && never > 1e10, "{renewed}, {not_yet}, {never}");
}
