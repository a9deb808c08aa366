//! `sievopt solve --covariance`: the uncertainty of a solution's variables.

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use sievopt::prelude::{Covariance, StandardError};
use sievopt::{Description, Problem, Solution};

use super::number::Number;
use crate::failure::Failure;
use crate::table::{MOST_LISTED, scientific};

/// The whole matrix is reported for up to this many variables.
const MOST_IN_MATRIX: usize = 200;

/// What the objective means.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    /// A sum of squared residuals, whose variance is estimated from them
    Fit,
    /// A log-likelihood that is maximised, or its negative
    Likelihood,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uncertainty {
    objective: Objective,
    standard_errors: Vec<Option<f64>>,
    undetermined: Vec<String>,
    matrix: Option<Vec<Vec<Number>>>,
    #[serde(skip)]
    errors: Vec<StandardError>,
}

impl Uncertainty {
    /// Unless the `objective` is stated, a sum of squares is taken for a fit.
    pub fn new(
        problem: &mut dyn Problem,
        solution: &Solution,
        objective: Option<Objective>,
    ) -> Result<Self, Failure> {
        let form =
            problem.least_squares_form().filter(|_| objective != Some(Objective::Likelihood));
        let (objective, covariance, variance) = match (form, objective) {
            (Some(form), _) => {
                let (covariance, variance) = of_fit(form.fit, solution)?;
                (Objective::Fit, covariance, variance)
            }
            (None, Some(Objective::Fit)) => {
                return Err(refusal(
                    "a fit must be a sum of squares, with no constraint but bounds",
                ));
            }
            (None, _) => (Objective::Likelihood, Covariance::new(problem, solution)?, 1.0),
        };
        let scale = |&error: &StandardError| {
            error.value().map_or(error, |it| StandardError::Estimated(it * variance.sqrt()))
        };
        let errors: Vec<_> = covariance.standard_errors().iter().map(scale).collect();
        let all: Vec<_> = (0..errors.len()).collect();
        let block = (all.len() <= MOST_IN_MATRIX).then(|| covariance.block(&all)).transpose()?;
        let matrix = block.map(|block| {
            block
                .row_iter()
                .map(|row| row.iter().map(|it| Number(variance * it)).collect())
                .collect()
        });
        Ok(Self {
            objective,
            standard_errors: errors.iter().map(|error| error.value()).collect(),
            undetermined: covariance.undetermined().to_vec(),
            matrix,
            errors,
        })
    }

    /// The standard errors, as people read them.
    pub fn table(&self, model: &Description) -> String {
        let mut text = match self.objective {
            Objective::Fit => "standard errors, scaled by the variance of the fit's residuals",
            Objective::Likelihood => "standard errors, with the objective as a log-likelihood",
        }
        .to_string();
        let names: Vec<_> =
            (0..self.errors.len().min(MOST_LISTED)).map(|it| model.variable_name(it)).collect();
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        for (name, error) in names.iter().zip(&self.errors) {
            let entry = match error {
                StandardError::Estimated(value) => scientific(*value, 6),
                StandardError::OnBound => "on a bound".into(),
                _ => "undetermined".into(),
            };
            let _ = write!(text, "\n{name:width$} {entry:>17}");
        }
        if self.errors.len() > names.len() {
            let _ = write!(
                text,
                "\nand {} more; --json gives them all",
                self.errors.len() - names.len()
            );
        }
        text
    }
}

/// The covariance for residuals of unit variance, and the estimate of their variance.
fn of_fit(fit: &mut dyn Problem, solution: &Solution) -> Result<(Covariance, f64), Failure> {
    let mut solution = solution.clone();
    solution.multipliers = vec![0.0; fit.description().constraint_lower.len()];
    solution.constraints.clone_from(&solution.multipliers);
    fit.values(&solution.x, &mut solution.constraints).map_err(|it| refusal(&it.to_string()))?;
    let covariance = Covariance::new(fit, &solution)?;
    let free = covariance.standard_errors().iter().filter(|&&it| it != StandardError::OnBound);
    match solution.constraints.len().saturating_sub(free.count()) {
        0 => Err(refusal("the fit has no more residuals than variables")),
        degrees => {
            let squares: f64 = solution.constraints.iter().map(|it| it * it).sum();
            Ok((covariance, squares / degrees as f64))
        }
    }
}

fn refusal(cause: &str) -> Failure {
    sievopt::Error::Modelling(format!("there is no covariance: {cause}")).into()
}
