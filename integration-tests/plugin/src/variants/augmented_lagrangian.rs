//! An augmented Lagrangian filter method, after Leyffer and Vanaret (2020). Inequalities have a shifted
//! penalty in place of their slacks, and the penalty doubles at every refusal, not only in restoration.

use serde::{Deserialize, Serialize};
use sievopt::acceptance::{Filter, Switching};
use sievopt::nested::{self, Nested, Penalised};
use sievopt::observation::Figures;
use sievopt::vector::{clamp, norm_2};
use sievopt::{
    AcceptanceTest, Candidate, Halt, MeasureContext, Measures, Merit, Step, StepComputer,
    StepContext, Trial, Verdict, bound_no_filter,
};

const FIRST_PENALTY: f64 = 10.0;
/// Beyond this many doublings, the method turns to restoration.
const MOST_DOUBLINGS: u32 = 30;
const INNER_ITERATIONS: u64 = 50;

/// Steps to an approximate minimiser of the augmented Lagrangian, within the bounds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AugmentedLagrangian {
    /// How often the penalty has doubled.
    state: u32,
}

sievopt::pairs_with!([] AugmentedLagrangian; region());

impl AugmentedLagrangian {
    fn penalty(&self) -> f64 {
        FIRST_PENALTY * f64::from(self.state).exp2()
    }
}

impl StepComputer for AugmentedLagrangian {
    fn compute(&mut self, context: &mut StepContext, step: &mut Step) -> Result<(), Halt> {
        if context.is_repeat && self.state == MOST_DOUBLINGS {
            return Err(Halt::NoStep);
        }
        self.state += u32::from(context.is_repeat);
        let (formulation, point, rho) =
            (context.evaluator.formulation(), context.point, self.penalty());
        let (lower, upper) = formulation.constraint_bounds();
        let penalty = |row: usize, c: f64| {
            let shifted = c - point.multipliers[row] / rho;
            let excess = shifted - clamp(shifted, lower[row], upper[row]);
            let is_inside = lower[row] < shifted && shifted < upper[row];
            [0.5 * rho * excess * excess, rho * excess, if is_inside { 0.0 } else { rho }]
        };
        let options = nested::options(formulation)
            .with_tolerance(formulation.tolerance().powf(1.5))
            .with_max_iterations(INNER_ITERATIONS);
        let (subproblem, method) = (Penalised::new(penalty), &mut bound_no_filter());
        let end = Nested::solve(context.evaluator, point, subproblem, method, &options)?;
        step.direction = end.x.iter().zip(&point.x).map(|(new, old)| new - old).collect();
        step.multipliers = (0..).zip(end.constraints).map(|(row, c)| -penalty(row, c)[1]).collect();
        Ok(())
    }

    fn start(&mut self) {
        self.state = 0;
    }

    /// `ω` and `η`: the dual and the primal residual, each projected on its bounds.
    fn measure(&mut self, MeasureContext { formulation, point, .. }: &MeasureContext) -> Measures {
        let residual = |values: &[f64], slopes: &[f64], (lower, upper): (&[f64], &[f64])| {
            let projected = |i: usize| clamp(slopes[i], values[i] - upper[i], values[i] - lower[i]);
            norm_2(&(0..values.len()).map(projected).collect::<Vec<_>>())
        };
        let mut gradient = point.gradient.clone();
        point.lagrangian_gradient(&point.multipliers, &mut gradient);
        Measures {
            objective: residual(&point.x, &gradient, formulation.bounds()),
            violation: residual(
                &point.constraints,
                &point.multipliers,
                formulation.constraint_bounds(),
            ),
        }
    }

    fn add_figures(&self, figures: &mut Figures) {
        figures.column("penalty", self.penalty()).counter("doublings", self.state.into());
        figures.name_measures("dual residual ω", "primal residual η");
    }
}

/// The built-in filter, on measures that need the trial point's derivatives. Every step is an h-step.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ResidualFilter {
    filter: Filter,
}

impl Default for ResidualFilter {
    fn default() -> Self {
        let filter = Filter::default().switching(Switching::Never);
        Self { filter: filter.violation_factor(0.5).objective_margin(0.5) }
    }
}

impl AcceptanceTest for ResidualFilter {
    fn judge(&self, trial: &Trial) -> Verdict {
        self.filter.judge(trial)
    }

    fn start(&mut self, first: &Candidate) {
        self.filter.start(first);
    }

    fn accept(&mut self, trial: &Trial, merit: Merit) {
        self.filter.accept(trial, merit);
    }

    fn needs_derivatives(&self) -> bool {
        true
    }

    fn barring_entry(&self, trial: &Trial) -> Option<Vec<f64>> {
        self.filter.barring_entry(trial)
    }

    fn corners(&self) -> Vec<Measures> {
        self.filter.corners()
    }

    fn filter_size(&self) -> usize {
        self.filter.filter_size()
    }
}
