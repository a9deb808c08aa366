//! The simulations of a run, which a checkpoint keeps.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use serde::{Deserialize, Serialize};

use crate::vector::all_finite;
use crate::{EvaluationError, Scalar};

/// Beyond this many numbers, the older half of the simulations is forgotten.
const MOST_NUMBERS: usize = 1 << 23;

/// One evaluation of all the functions, in the problem's own variables and units.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation<T = f64> {
    /// The point.
    pub x: Vec<T>,
    /// `c(x)`. It arrives filled with zeros.
    pub constraints: Vec<T>,
    /// `f(x)`, or why there is none. It is `None` until the point has been simulated.
    pub objective: Option<Result<T, EvaluationError>>,
}

impl<T: Scalar> Simulation<T> {
    /// A point of a problem with this many constraints, yet to be simulated.
    pub fn new(x: Vec<T>, constraints: usize) -> Self {
        Self { x, constraints: vec![T::zero(); constraints], objective: None }
    }

    /// The objective, if every function has a finite value.
    pub(crate) fn value(&self) -> Option<T> {
        let objective = *self.objective.as_ref()?.as_ref().ok()?;
        (objective.is_finite() && all_finite(&self.constraints)).then_some(objective)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, bound = "T: Scalar")]
pub(crate) struct Archive<T> {
    pub simulations: Vec<Simulation<T>>,
    /// The place of each point, by its hash. It catches up with the simulations when it is asked.
    #[serde(skip)]
    places: HashMap<u64, usize>,
    #[serde(skip)]
    indexed: usize,
}

impl<T: Scalar> Archive<T> {
    pub fn is_empty(&self) -> bool {
        self.simulations.is_empty()
    }

    pub fn find(&mut self, x: &[T]) -> Option<&Simulation<T>> {
        let recent = self.simulations.iter().enumerate().skip(self.indexed);
        self.places.extend(recent.map(|(place, it)| (hash(&it.x), place)));
        self.indexed = self.simulations.len();
        self.simulations.get(*self.places.get(&hash(x))?).filter(|it| it.x == x)
    }

    pub fn push(&mut self, simulation: Simulation<T>) {
        let count = self.simulations.len();
        if count * (simulation.x.len() + simulation.constraints.len()) > MOST_NUMBERS {
            self.simulations.drain(..count / 2);
            (self.places, self.indexed) = Default::default();
        }
        self.simulations.push(simulation);
    }

    /// How many of the latest simulations have failed.
    pub fn failures_in_a_row(&self) -> usize {
        self.simulations.iter().rev().take_while(|it| it.value().is_none()).count()
    }
}

fn hash<T: Scalar>(x: &[T]) -> u64 {
    let mut hasher = DefaultHasher::new();
    // Adding zero makes the two zeros one.
    x.iter().for_each(|value| hasher.write_u64((value.as_f64() + 0.0).to_bits()));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn done(x: Vec<f64>, objective: f64) -> Simulation {
        Simulation { objective: Some(Ok(objective)), ..Simulation::new(x, 0) }
    }

    #[test]
    fn a_point_is_found_again_whatever_the_sign_of_its_zeros() {
        let mut archive = Archive::default();
        archive.push(done(vec![0.0, 1.0], 5.0));
        archive.push(done(vec![0.0, 2.0], f64::NAN));
        assert_eq!(archive.find(&[-0.0, 1.0]).and_then(Simulation::value), Some(5.0));
        assert!(archive.find(&[1.0, 0.0]).is_none());
        assert_eq!(archive.failures_in_a_row(), 1);
    }

    #[test]
    fn a_full_archive_forgets_its_older_half() {
        let (mut archive, point) = (Archive::default(), |it| vec![f64::from(it); MOST_NUMBERS / 8]);
        for number in 0..10 {
            archive.push(done(point(number), number.into()));
            assert!(archive.find(&point(number)).is_some());
        }
        assert!(archive.find(&point(3)).is_none());
        assert_eq!(archive.find(&point(4)).and_then(Simulation::value), Some(4.0));
    }
}
