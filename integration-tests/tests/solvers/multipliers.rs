//! Multipliers that have gone astray.

use sievopt::Lagrangian;
use sievopt::graph::GraphProblem;
use sievopt::prelude::*;
use sievopt::step::BarrierStep;

/// A problem that starts with an absurd multiplier, and notes the latest that its Hessian was given.
struct Misled(GraphProblem, f64);

impl Problem for Misled {
    fn description(&self) -> Description {
        let mut description = self.0.description();
        description.start_multipliers = Some(vec![-1e14]);
        description
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) -> Result<f64, EvaluationError> {
        self.0.values(x, values)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        self.0.gradients(x, gradient, jacobian)
    }

    fn hessian(&mut self, at: &Lagrangian, values: &mut [f64]) -> Result<(), EvaluationError> {
        self.1 = at.constraint_weights[0].abs();
        self.0.hessian(at, values)
    }
}

#[test]
fn with_no_objective_multipliers_that_stay_far_too_large_are_estimated_afresh() {
    let third_multiplier = |patience| {
        let circle = Program::new([3.0, 4.0]).equality(2.0, |x| x[0] * x[0] + x[1] * x[1]);
        let mut problem = Misled(circle.build().unwrap(), f64::NAN);
        let step = BarrierStep::default().divergence_patience(patience);
        let options = Options::default().with_max_iterations(3);
        sievopt::interior_filter().with_step(step).solve_with(&mut problem, &options).unwrap();
        problem.1
    };
    let [renewed, not_yet, never] = [2, 3, 0].map(third_multiplier);
    assert!(renewed < 1.0 && not_yet > 1e10 && never > 1e10, "{renewed}, {not_yet}, {never}");
}
