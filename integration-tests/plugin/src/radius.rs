use serde::{Deserialize, Serialize};
use sievopt::{Error, Outcome, Radii, RadiusContext, RadiusPolicy};

/// Makes the radius a multiple of the latest step if that was taken, and a fraction of it if not.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct ProportionalRadius {
    /// The multiple, and the reciprocal of the fraction.
    pub factor: f64,
    /// The radius.
    state: f64,
}

impl Default for ProportionalRadius {
    fn default() -> Self {
        Self { factor: 3.0, state: 0.0 }
    }
}

impl RadiusPolicy for ProportionalRadius {
    fn start(&mut self, _: &RadiusContext) {
        self.state = 1.0;
    }

    fn radii(&self) -> Radii {
        Radii::new(self.state)
    }

    fn update(&mut self, outcome: &Outcome) {
        self.state = if outcome.verdict.is_accepted() {
            outcome.length * self.factor
        } else {
            outcome.length.min(self.state) / self.factor
        };
    }

    fn validate(&self) -> Result<(), Error> {
        if self.factor > 1.0 {
            return Ok(());
        }
        let item = "`factor` of ProportionalRadius".into();
        Err(Error::Value { item, value: self.factor, requirement: "above 1".into() })
    }
}
