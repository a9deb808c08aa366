//! The factors of the working set, and the directions and corrections that they give.

use sievopt_framework::vector::add_scaled;

use super::factors::{Change, Factors, System};
use super::iterate::{Iterate, Release};
use super::rows::refill;
use super::status::{Outcome, QpStatus};
use super::working_set::Activity;

/// A correction may raise the infeasibility to this fraction of what is allowed.
const HARMLESS: f64 = 1e-2;
/// Steps of iterative refinement on the active rows.
const REFINEMENTS: usize = 2;
/// The solve has stalled once this many updates of the factors have failed.
const REPAIRS: usize = 50;
/// An exchange along negative curvature must keep this fraction of its pivot.
const EXCHANGE_MARGIN: f64 = 0.5;

/// Vectors have an entry for each constraint: the variables, and then the rows.
#[derive(Debug, Default)]
pub(super) struct Directions {
    pub factors: Factors,
    /// The factorisations that failed updates have forced.
    pub repairs: usize,
    /// The search direction `p`, and `Ap`.
    pub direction: Vec<f64>,
    right_side: Vec<f64>,
    pub scratch: Vec<f64>,
}

impl Directions {
    /// Sizes the vectors, and chooses the factors, for a program.
    pub fn prepare(&mut self, iterate: &Iterate, dense_limit: Option<usize>) {
        self.factors.prepare(&iterate.program, dense_limit);
        for vector in [&mut self.direction, &mut self.right_side, &mut self.scratch] {
            refill(vector, iterate.program.constraints(), 0.0);
        }
    }

    /// Factorises the working set, changing it where it is dependent or its curvature is wrong.
    pub fn factorise(&mut self, iterate: &mut Iterate, dependence: f64) -> Outcome {
        sievopt_framework::tally::count_factorisation();
        let done = self.factors.factorise(&iterate.program, &mut iterate.activity, dependence);
        if done { Ok(()) } else { Err(QpStatus::Stalled) }
    }

    pub fn factorise_guess(&mut self, iterate: &mut Iterate) -> Outcome {
        self.factorise(iterate, iterate.program.tolerances.guessed_dependence)
    }

    /// Updates the factors, or computes them afresh if that fails.
    pub fn apply(&mut self, iterate: &mut Iterate, change: Change) -> Outcome {
        if let Change::Remove(leaving) | Change::Exchange { leaving, .. } = change {
            iterate.activity[leaving] = Activity::Free;
        }
        if self.factors.update(&iterate.program, &iterate.activity, change) {
            return Ok(());
        }
        self.repair(iterate, iterate.program.tolerances.dependence)
    }

    pub fn repair(&mut self, iterate: &mut Iterate, dependence: f64) -> Outcome {
        self.repairs += 1;
        if self.repairs > REPAIRS {
            return Err(QpStatus::Stalled);
        }
        self.factorise(iterate, dependence)
    }

    /// Sets the direction that moves one working constraint alone, and is conjugate to the free
    /// directions. If asked, the rates of the rows' multipliers are left in the scratch vector.
    pub fn set_direction(&mut self, iterate: &Iterate, release: Release, with_multipliers: bool) {
        self.right_side.fill(0.0);
        self.right_side[release.constraint] = release.sign;
        let system = System { force: None, shifts: Some(&self.right_side) };
        let multipliers = with_multipliers.then_some(&mut self.scratch[..]);
        self.factors.solve(
            &iterate.program,
            &iterate.activity,
            system,
            &mut self.direction,
            multipliers,
        );
        iterate.program.complete(&mut self.direction);
    }

    /// With `a` the entering normal and `σ = aᵀZ(ZᵀHZ)⁻¹Zᵀa`, an exchange keeps the inertia if
    /// `(aᵀp)² + σ pᵀHp > 0`. If it does not, `σ > 0`, so `a` is independent of the working set.
    pub fn can_exchange(&mut self, iterate: &Iterate, curvature: f64, entering: usize) -> bool {
        if curvature > 0.0 || !iterate.has_free_directions() {
            return true;
        }
        self.right_side.fill(0.0);
        iterate.program.add_normal(entering, -1.0, &mut self.right_side);
        let system = System { force: Some(&self.right_side), shifts: None };
        self.factors.solve(&iterate.program, &iterate.activity, system, &mut self.scratch, None);
        let sigma = iterate.program.curvature(&self.scratch);
        -curvature * sigma <= (1.0 - EXCHANGE_MARGIN) * self.direction[entering].powi(2)
    }

    /// Moves to where the working set holds, conjugately to the free directions.
    pub fn move_onto_working_set(&mut self, iterate: &mut Iterate) {
        self.find_shifts(iterate);
        if self.right_side.iter().any(|&shift| shift != 0.0) {
            self.apply_shifts(iterate, None);
        }
    }

    /// Puts the working variables on their bounds, and notes how far each working row is from its.
    pub fn find_shifts(&mut self, iterate: &mut Iterate) {
        let variables = iterate.program.variables;
        for variable in 0..variables {
            iterate.values[variable] = iterate.target(variable).unwrap_or(iterate.values[variable]);
        }
        iterate.program.complete(&mut iterate.values);
        for constraint in 0..iterate.values.len() {
            let target = iterate.target(constraint);
            self.right_side[constraint] = target.map_or(0.0, |to| to - iterate.values[constraint]);
        }
    }

    /// Removes those distances. Given the gradient, it also minimises along the free directions.
    pub fn apply_shifts(&mut self, iterate: &mut Iterate, gradient: Option<&[f64]>) {
        let Iterate { program, activity, values, .. } = iterate;
        let system = System { force: gradient, shifts: Some(&self.right_side) };
        self.factors.solve(program, activity, system, &mut self.direction, None);
        add_scaled(&mut values[..program.variables], 1.0, &self.direction);
        program.complete(values);
    }

    /// Makes the active rows hold to rounding, and tells whether the point is feasible.
    pub fn polish(&mut self, iterate: &mut Iterate) -> bool {
        iterate.clamp_to_bounds();
        let mut error = iterate.infeasibility();
        for _ in 0..REFINEMENTS {
            if error <= f64::EPSILON / iterate.program.tolerances.feasibility
                && iterate.rows_are_exact()
            {
                break;
            }
            self.scratch.copy_from_slice(&iterate.values);
            self.move_onto_working_set(iterate);
            iterate.clamp_to_bounds();
            let refined = iterate.infeasibility();
            if refined > error.max(HARMLESS) {
                iterate.values.copy_from_slice(&self.scratch);
                break;
            }
            error = refined;
        }
        error <= 1.0
    }
}
