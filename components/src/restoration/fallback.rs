//! One restoration phase behind another.

use serde::{Deserialize, Serialize};
use sievopt_framework::observation::Figures;
use sievopt_framework::{Error, Formulation, Halt, RestorationContext, RestorationPhase, Scalar};

/// Calls on the second phase when the first fails in feasibility restoration. A minimiser of one norm of the
/// violation is seldom a minimiser of another, so the second often gets further.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fallback<A, B> {
    first: A,
    second: B,
}

impl<A, B> Fallback<A, B> {
    /// `first`, and then `second`.
    pub fn new(first: A, second: B) -> Self {
        Self { first, second }
    }
}

impl<T: Scalar, A: RestorationPhase<T>, B: RestorationPhase<T>> RestorationPhase<T>
    for Fallback<A, B>
{
    fn restore(&mut self, context: &mut RestorationContext<T>) -> Result<(), Halt> {
        match self.first.restore(context) {
            Err(Halt::NoStep | Halt::Stalled | Halt::LocallyInfeasible) if context.is_rescue => {
                self.second.restore(context)
            }
            result => result,
        }
    }

    fn start(&mut self, context: &mut RestorationContext<T>) {
        self.first.start(context);
        self.second.start(context);
    }

    fn restores_stationarity(&self) -> bool {
        self.first.restores_stationarity() || self.second.restores_stationarity()
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.first.add_figures(figures);
        self.second.add_figures(figures);
    }

    fn warnings(&self) -> Vec<String> {
        [self.first.warnings(), self.second.warnings()].concat()
    }

    fn takes_products(&self) -> bool {
        self.first.takes_products() && self.second.takes_products()
    }

    fn validate(&self) -> Result<(), Error> {
        self.first.validate()?;
        self.second.validate()
    }

    fn prepare(&mut self, formulation: &Formulation<T>) -> Result<(), Error> {
        self.first.prepare(formulation)?;
        self.second.prepare(formulation)
    }
}
