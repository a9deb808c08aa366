use serde::{Deserialize, Serialize};
use sievopt::{AcceptanceTest, Candidate, Fault, Merit, Trial, Verdict};

/// Keeps the violation inside a tube, which narrows whenever a step is taken for feasibility.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tube {
    /// The share of the predicted decrease that a step must achieve.
    pub least_ratio: f64,
    /// The width of the tube.
    state: f64,
}

impl AcceptanceTest for Tube {
    fn start(&mut self, first: &Candidate) {
        self.state = (2.0 * first.measures.violation).max(1.0);
    }

    fn judge(&self, trial: &Trial) -> Verdict {
        if trial.candidate.measures.violation > self.state {
            Verdict::Rejected(Fault::Ceiling)
        } else if trial.predicted.objective >= trial.current.measures.violation.powi(2) {
            Verdict::when(trial.ratio() > self.least_ratio, Merit::Objective, Fault::Objective)
        } else {
            let has_gained = trial.violation_ratio() > self.least_ratio;
            Verdict::when(has_gained, Merit::Violation, Fault::Violation)
        }
    }

    fn accept(&mut self, trial: &Trial, merit: Merit) {
        if merit == Merit::Violation {
            self.state = self.state.midpoint(trial.candidate.measures.violation);
        }
    }
}
