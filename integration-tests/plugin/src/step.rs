use serde::{Deserialize, Serialize};
use sievopt::pairing::{DirectionStep, Pairing, RegionStep, SmoothModel};
use sievopt::vector::{dot, scale};
use sievopt::{Error, Formulation, Halt, Step, StepComputer, StepContext, Subject};

/// Minimises the model along the steepest descent, in a region of any shape or in none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CauchyStep {}

impl<M: SmoothModel, N> RegionStep<M, N> for CauchyStep {}
impl<M: SmoothModel> DirectionStep<M> for CauchyStep {}

impl StepComputer for CauchyStep {
    fn compute(&mut self, context: &mut StepContext, step: &mut Step) -> Result<(), Halt> {
        let gradient = &context.quadratic.gradient;
        let mut product = vec![0.0; gradient.len()];
        context.multiply(gradient, &mut product)?;
        let (square, curvature) = (dot(gradient, gradient), dot(gradient, &product));
        let longest = context.radii.map(|radii| radii.trusted / context.norm.length(gradient));
        let best = (curvature > 0.0).then(|| square / curvature);
        let length = best.into_iter().chain(longest).reduce(f64::min).unwrap_or(1.0);
        if square > 0.0 {
            step.direction.copy_from_slice(gradient);
            scale(&mut step.direction, -length);
            (step.slope, step.curvature) = (-length * square, length * length * curvature);
        }
        Ok(())
    }

    fn validate(&self, pairing: &Pairing) -> Result<(), Error> {
        pairing.require_smooth()
    }

    fn suits(&self, formulation: &Formulation, subject: Subject) -> Result<(), Error> {
        let has_constraints = subject == Subject::Lagrangian && formulation.constraints() > 0;
        if has_constraints || formulation.has_bounds() {
            return Err(Error::Unsuited("the Cauchy step keeps no bounds or constraints".into()));
        }
        Ok(())
    }
}
