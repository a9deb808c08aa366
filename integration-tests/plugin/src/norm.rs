use serde::{Deserialize, Serialize};
use sievopt::{Norm, Shape};

/// `(Σ |vᵢ|ᵖ)^(1/p)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct PowerNorm {
    /// `p`.
    pub power: f64,
}

impl Default for PowerNorm {
    fn default() -> Self {
        Self { power: 3.0 }
    }
}

impl Norm for PowerNorm {
    fn length(&self, step: &[f64]) -> f64 {
        step.iter().map(|entry| entry.abs().powf(self.power)).sum::<f64>().powf(self.power.recip())
    }

    fn shape(&self) -> Shape {
        Shape::Other
    }
}
