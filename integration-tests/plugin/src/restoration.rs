use serde::{Deserialize, Serialize};
use sievopt::vector::clamp;
use sievopt::{Halt, RestorationContext, RestorationPhase};

/// Projects the point on the linearisation of its most violated constraint, again and again.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct RowProjections {
    /// The most projections in one phase.
    pub projections: usize,
}

impl Default for RowProjections {
    fn default() -> Self {
        Self { projections: 100 }
    }
}

impl RestorationPhase for RowProjections {
    fn restore(&mut self, context: &mut RestorationContext) -> Result<(), Halt> {
        let (lower, upper) = context.evaluator.formulation().bounds();
        let mut trial = context.point.clone();
        for _ in 0..self.projections {
            context.evaluator.check_clock()?;
            let rows = context.point.violations.iter().enumerate();
            let (row, violation) =
                rows.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).ok_or(Halt::Stalled)?;
            let normal = || context.point.jacobian.row(row);
            let square: f64 = normal().map(|(_, slope)| slope * slope).sum();
            if square == 0.0 {
                return Err(Halt::Stalled);
            }
            for (column, slope) in normal() {
                let x = trial.x[column] - violation * slope / square;
                trial.x[column] = clamp(x, lower[column], upper[column]);
            }
            if !context.evaluator.values(&mut trial) || !context.evaluator.gradients(&mut trial) {
                return Err(Halt::Stalled);
            }
            context.point.move_to(&trial);
            if context.is_acceptable() {
                return Ok(());
            }
        }
        Err(Halt::Stalled)
    }
}
