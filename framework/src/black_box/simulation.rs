//! Running the simulator: once for each point, within the budget, and through its failures.

use std::iter::zip;

use super::Simulation;
use crate::problem::evaluator::Failure;
use crate::vector::{all_finite, clamp};
use crate::{EvaluationError, Evaluator, Formulation, Halt, Point, Scalar};

/// After this many failures in a row, the simulator itself is in doubt.
const SUSPICIOUS: usize = 3;
/// After this many, it is given up.
const MOST_FAILURES: usize = 100;

/// A simulation that succeeded, in the scaled free variables and the scaled functions.
#[derive(Clone, Copy, Debug)]
pub struct Simulated<'a, T = f64> {
    formulation: &'a Formulation<T>,
    simulation: &'a Simulation<T>,
    objective: T,
}

impl<'a, T: Scalar> Simulated<'a, T> {
    /// The entries of the point.
    pub fn x(&self) -> impl Iterator<Item = T> + use<'a, T> {
        let (Formulation { free, scaling, .. }, x) = (self.formulation, &self.simulation.x);
        zip(free, &scaling.variables).map(|(&place, &factor)| x[place] / factor)
    }

    /// `f`.
    pub fn objective(&self) -> T {
        self.objective * self.formulation.scaling.objective
    }

    /// One entry of `c`.
    pub fn constraint(&self, row: usize) -> T {
        self.simulation.constraints[row] * self.formulation.scaling.constraints[row]
    }
}

impl<T: Scalar> Evaluator<'_, T> {
    /// Every simulation of a black box that has succeeded, the oldest first, whoever asked for it.
    pub fn simulations(&self) -> impl DoubleEndedIterator<Item = Simulated<'_, T>> {
        let formulation = self.formulation;
        self.archive.simulations.iter().filter_map(move |simulation| {
            Some(Simulated { formulation, simulation, objective: simulation.value()? })
        })
    }

    /// Simulates those of the points, in the scaled free variables, that are new. They are moved inside
    /// the bounds, and run at the same time if the problem [allows](crate::Description::in_parallel) it.
    pub fn simulate(&mut self, points: impl IntoIterator<Item = Vec<T>>) -> Result<(), Halt> {
        let (formulation, mut batch) = (self.formulation, Vec::<Simulation<T>>::new());
        for mut point in points.into_iter().filter(|point| all_finite(point)) {
            let (lower, upper) = formulation.bounds();
            for (x, (&lower, &upper)) in zip(&mut point, zip(lower, upper)) {
                *x = clamp(*x, lower, upper);
            }
            let mut x = formulation.description.start.clone();
            formulation.scatter(&point, &mut x);
            if self.archive.find(&x).is_none() && batch.iter().all(|other| other.x != x) {
                batch.push(Simulation::new(x, formulation.constraints()));
            }
            if !formulation.description.is_parallel {
                self.run(std::mem::take(&mut batch))?;
            }
        }
        self.run(batch)
    }

    /// Writes the unscaled constraints at the point that the buffers hold, and returns the objective.
    pub(crate) fn recall(&mut self, constraints: &mut [T]) -> Result<T, Failure> {
        let x = self.buffers.x.clone();
        if self.archive.find(&x).is_none() {
            // If a limit has kept the point from being simulated, the archive says so below.
            let _ = self.run(vec![Simulation::new(x.clone(), constraints.len())]);
        }
        let simulation = self.archive.find(&x).ok_or(Failure::Refused)?;
        constraints.copy_from_slice(&simulation.constraints);
        simulation.objective.clone().ok_or(Failure::Refused)?.map_err(Failure::Reported)
    }

    /// Runs a batch, and then waits for a simulator that has stopped working.
    fn run(&mut self, batch: Vec<Simulation<T>>) -> Result<(), Halt> {
        if batch.is_empty() {
            return Ok(());
        }
        self.dispatch(batch)?;
        // A method that met failure after failure would shrink its steps to nothing. If the point beside
        // a good one fails too, the method is not to blame, and is kept waiting.
        let first = self.archive.failures_in_a_row();
        for count in (first..).take_while(|_| first >= SUSPICIOUS) {
            let Some(x) = self.beside_success(count) else { break };
            if count >= first + MOST_FAILURES {
                let reason =
                    format!("{count} simulations in a row failed, even beside one that succeeded");
                let latest = self.archive.simulations.last().and_then(|it| it.objective.clone());
                self.note_failure(Failure::Reported(EvaluationError::fatal(match latest {
                    Some(Err(cause)) => format!("{reason}: {cause}"),
                    _ => reason,
                })));
                return Err(Halt::EvaluationError);
            }
            if self.archive.find(&x).is_none() {
                self.dispatch(vec![Simulation::new(x, self.formulation.constraints())])?;
            }
            if self.archive.failures_in_a_row() == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Hands the problem as much of a batch as the budget allows, and keeps what it simulates.
    fn dispatch(&mut self, mut batch: Vec<Simulation<T>>) -> Result<(), Halt> {
        // The start is evaluated however late it is, so that there is a point to return.
        if !self.archive.is_empty() {
            self.check_clock()?;
        }
        let wanted = batch.len();
        batch.truncate(self.evaluations_left().try_into().unwrap_or(usize::MAX));
        match &mut batch[..] {
            [] => {}
            [one] => one.objective = Some(self.problem.values(&one.x, &mut one.constraints)),
            several => self.problem.simulate(several),
        }
        if batch.len() < wanted {
            self.buffers.halt = Some(Halt::EvaluationLimit);
        }
        for simulation in batch.into_iter().filter(|it| it.objective.is_some()) {
            self.counts.evaluations += 1;
            match &simulation.objective {
                // A resumed run is to try such a point again.
                Some(Err(error)) if error.is_fatal() => {
                    self.note_failure(Failure::Reported(error.clone()));
                }
                _ if simulation.value().is_none() && self.options.is_interrupted() => {}
                _ => self.keep(simulation),
            }
        }
        self.buffers.halt.map_or(Ok(()), Err)
    }

    fn keep(&mut self, simulation: Simulation<T>) {
        if let Some(objective) = simulation.value().filter(|_| self.options.log) {
            let mut point = Point::new(self.formulation);
            point.constraints.copy_from_slice(&simulation.constraints);
            if self.scale_values(&mut point, objective).is_ok() {
                self.log_values(&point);
            }
        }
        self.archive.push(simulation);
    }

    /// A point very near the latest success, and another for each `count`. It lies on the way to the
    /// success before, if there is one, and so inside any convex domain.
    fn beside_success(&self, count: usize) -> Option<Vec<T>> {
        let (formulation, mut successes) = (self.formulation, self.simulations().rev());
        let latest: Vec<_> = successes.next()?.x().collect();
        let mut towards = latest.clone();
        match successes.next() {
            Some(before) => towards = before.x().collect(),
            None => formulation.displace(&mut towards, T::one(), count),
        }
        let fraction = T::of(count as f64) * T::epsilon().sqrt();
        let point: Vec<_> = zip(latest, towards).map(|(x, to)| x + fraction * (to - x)).collect();
        let mut x = formulation.description.start.clone();
        formulation.scatter(&point, &mut x);
        Some(x)
    }
}
