use serde::{Deserialize, Serialize};
use sievopt::pairing::{LagrangianModel, SmoothModel};
use sievopt::{Halt, Model, ModelContext, Pattern, SparseMatrix};

/// `B = σI`, where `σ` is the objective's curvature along the latest step (Barzilai and Borwein 1988).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SpectralModel {
    /// The previous point and its gradient.
    state: (Vec<f64>, Vec<f64>),
}

impl LagrangianModel for SpectralModel {}
impl SmoothModel for SpectralModel {}

impl Model for SpectralModel {
    fn start(&mut self, context: &mut ModelContext) {
        let size = context.point.x.len();
        let diagonal = Pattern::banded(size, size, |row| row..row + 1);
        context.quadratic.hessian = SparseMatrix::zeros(diagonal);
        context.quadratic.hessian.values_mut().fill(1.0);
        *self = Self::default();
    }

    fn update(&mut self, context: &mut ModelContext) -> Result<(), Halt> {
        let (point, (x, gradient)) = (context.point, &mut self.state);
        let (mut curvature, mut square) = (0.0, 0.0);
        for index in 0..x.len() {
            let step = point.x[index] - x[index];
            curvature += step * (point.gradient[index] - gradient[index]);
            square += step * step;
        }
        if curvature > 0.0 {
            context.quadratic.hessian.values_mut().fill(curvature / square);
        }
        context.quadratic.gradient.copy_from_slice(&point.gradient);
        x.clone_from(&point.x);
        gradient.clone_from(&point.gradient);
        Ok(())
    }
}
