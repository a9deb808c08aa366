//! A method that can be saved with its run, and taken up again for the same task only.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sievopt::recipe::Recipe;
use sievopt::{Algorithm, Auto, Method, Run, Safeguards, checkpoint};

use crate::choice::{self, Choice, Override, Settings};
use crate::failure::Failure;
use crate::output;

/// A task leaves this out, as it does the other first defaults. Tasks are stored, so it never changes.
const UNSTATED_TOLERANCE: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
pub struct Job {
    method: Savable,
    /// The algorithm and the settings that a resumed run cannot change.
    task: String,
    /// The CRC-32 of the model's file, if there is a checkpoint.
    model: Option<u32>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Savable {
    Auto(Box<Auto>),
    Recipe(Box<Recipe>),
}

impl Job {
    pub fn new(choice: &Choice, overrides: &[Override]) -> Result<Self, Failure> {
        let method = match choice {
            Choice::Named(Algorithm::Auto) if overrides.is_empty() => Savable::Auto(Box::default()),
            _ => Savable::Recipe(Box::new(choice.recipe(overrides)?)),
        };
        let task = match choice {
            Choice::Named(name) => name.to_string(),
            Choice::Recipe(path) => format!("recipe {}", choice::recipe_checksum(path)?),
        };
        Ok(Self { method, task, model: None })
    }

    pub fn method(&mut self) -> &mut dyn Method {
        match &mut self.method {
            Savable::Auto(method) => method,
            Savable::Recipe(method) => method,
        }
    }

    /// Ties the job to its model and settings. If `path` exists, takes up the job that is saved
    /// there and returns its run.
    pub fn resume(
        &mut self,
        path: &Path,
        (model, checksum): (&Path, u32),
        settings: &Settings,
    ) -> Result<Option<Run>, Failure> {
        self.model = Some(checksum);
        let fixed = Settings {
            max_iterations: None,
            max_evaluations: None,
            max_time: None,
            black_box: settings.black_box,
            noise_seed: settings.noise_seed.filter(|&seed| seed > 0),
            tolerance: settings.tolerance.filter(|&value| value != UNSTATED_TOLERANCE),
            scaling: settings.scaling.filter(|is_on| !is_on),
            objective: settings.objective.filter(|number| number.get() > 1),
            warm_start: settings.warm_start,
            safeguards: settings.safeguards.filter(|&set| set != Safeguards::ALL),
            linear_solver: settings.linear_solver,
            relax_integrality: None,
            threads: None,
            parameters: settings.parameters.clone(),
            overrides: settings.overrides.clone(),
        };
        self.task = [vec![self.task.clone()], fixed.keywords()].concat().join(" ");
        if !path.try_exists().map_err(Failure::file("read", path))? {
            return Ok(None);
        }
        let (saved, run): (Self, Run) = checkpoint::load(path)?;
        let mismatch = if saved.model != self.model {
            format!("from a model other than {}", model.display())
        } else if saved.task != self.task {
            format!("from `{}`, not `{}`", saved.task, self.task)
        } else {
            let number = run.iteration().number;
            output::note(format_args!("resuming {} at iteration {number}", path.display()));
            *self = saved;
            return Ok(Some(run));
        };
        let cause = format!("this checkpoint was saved {mismatch}; remove it to start again");
        Err(Failure::contents(path, cause))
    }

    pub fn save(&self, path: &Path, run: &Run) -> Result<(), Failure> {
        Ok(checkpoint::save(path, self, run)?)
    }
}
