//! A problem as every solver of a sweep is given it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use sievopt::Description;

use super::problems::{Changes, ProblemFile};
use super::row::{Check, Row};
use super::verification;
use crate::choice::Settings;
use crate::model::{self, Format, Model};

/// The limit of the `.nl` reader.
const MOST_BYTES: u64 = 512 << 20;

pub struct Prepared {
    /// The contents of a `.nl` file.
    pub text: Vec<u8>,
    /// What answers are checked against, unless it is a `.nl` file that only other solvers can read.
    model: Option<(Model, Description)>,
    optimum: Option<f64>,
}

impl Prepared {
    /// A `.nl` file that needs no change is passed on as it is. `Err` is the message of the problem's rows.
    pub fn new(problem: &ProblemFile, sweep: &Settings) -> Result<Self, String> {
        let model = Model::read(&problem.path, &problem.settings(sweep)).map(|mut model| {
            let description = problem.changes.applied_to(model.problem().description());
            (model, description)
        });
        let is_plain = problem.changes == Changes::default();
        let text = match &model {
            _ if problem.format == Format::Nl && is_plain => {
                expand(&problem.path).map_err(|cause| format!("cannot read the file: {cause}"))?
            }
            Ok((model, description)) => {
                model.graph().to_nl(description).map_err(|cause| cause.to_string())?.into()
            }
            Err(cause) => return Err(cause.to_string()),
        };
        let known = model::built_in_name(&problem.path).filter(|_| !problem.changes.ignores_bounds);
        let known = known.and_then(|_| model::built_in(&problem.path, &problem.parameters).ok());
        Ok(Self { text, model: model.ok(), optimum: known.map(|problem| problem.optimum()) })
    }

    /// Fills in what a point is found to be.
    pub fn check(&mut self, row: &mut Row, (x, multipliers): (&[f64], &[f64]), tolerance: f64) {
        let Some((model, description)) = &mut self.model else { return };
        let found = verification::verify(model.problem(), description, (x, multipliers), tolerance);
        let Some(found) = found else { return };
        (row.objective, row.violation) = (Some(found.objective), Some(found.violation));
        row.check = Check {
            verified_as: Some(found.finding),
            relative_kkt_residual: found.stationarity,
            best_objective: self.optimum,
            objective_goal: Some(description.goal),
            variable_count: Some(x.len() as u64),
        };
    }
}

impl Changes {
    fn applied_to(self, mut model: Description) -> Description {
        let mut random =
            self.displacement.map(|(seed, size)| (fastrand::Rng::with_seed(seed), size));
        let bounds = model.lower.iter_mut().zip(&mut model.upper);
        for (x, (lower, upper)) in model.start.iter_mut().zip(bounds) {
            if self.ignores_bounds && lower != upper {
                (*lower, *upper) = (f64::NEG_INFINITY, f64::INFINITY);
            }
            if let Some((random, size)) = &mut random {
                *x += *size * x.abs().max(1.0) * (2.0 * random.f64() - 1.0);
                *x = x.max(*lower).min(*upper);
            }
        }
        model
    }
}

/// The plain contents of a model, since other solvers do not read gzip.
fn expand(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let reader: Box<dyn Read> =
        if is_gzip { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let (mut reader, mut contents) = (reader.take(MOST_BYTES), Vec::new());
    reader.read_to_end(&mut contents)?;
    if reader.into_inner().read(&mut [0])? > 0 {
        return Err(io::Error::other(format!("it is larger than {} MiB", MOST_BYTES >> 20)));
    }
    Ok(contents)
}
