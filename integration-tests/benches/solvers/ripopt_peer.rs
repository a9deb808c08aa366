//! Against the ripopt crate, with the same hand-written derivatives and our tolerance.

use criterion::Criterion;
use ripopt::{NlpProblem, SolverOptions};
use sievopt::prelude::*;
use sievopt_integration_tests::by_hand::{ByHand, Formulas, Hs71, Rosenbrock};

use crate::contest::{contest, point};

pub fn compare(criterion: &mut Criterion) {
    let rosenbrock = Rosenbrock { pairs: 1, ceiling: 0.5 };
    both(criterion, "hs71", Hs71, &Hs71::SOLUTION);
    both(criterion, "bounded-rosenbrock", rosenbrock, &rosenbrock.solution());
}

fn both(criterion: &mut Criterion, name: &str, formulas: impl Formulas + Copy, answer: &[f64]) {
    let problem = Peer(formulas, formulas.description());
    let options = SolverOptions { print_level: 0, tol: 1e-6, ..SolverOptions::default() };
    let mut peer = || ripopt::solve(&problem, &options).x;
    let mut ours = || point(sievopt::solve(&mut ByHand(formulas)));
    contest(criterion, name, answer, &mut [("ripopt", &mut peer), ("sievopt", &mut ours)]);
}

struct Peer<F>(F, Description);

impl<F: Formulas> NlpProblem for Peer<F> {
    fn num_variables(&self) -> usize {
        self.1.start.len()
    }

    fn num_constraints(&self) -> usize {
        self.1.constraint_lower.len()
    }

    fn bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.copy_from_slice(&self.1.lower);
        upper.copy_from_slice(&self.1.upper);
    }

    fn constraint_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.copy_from_slice(&self.1.constraint_lower);
        upper.copy_from_slice(&self.1.constraint_upper);
    }

    fn initial_point(&self, start: &mut [f64]) {
        start.copy_from_slice(&self.1.start);
    }

    fn objective(&self, x: &[f64], _: bool, objective: &mut f64) -> bool {
        *objective = self.0.objective(x);
        true
    }

    fn gradient(&self, x: &[f64], _: bool, gradient: &mut [f64]) -> bool {
        self.0.gradient(x, zeroed(gradient));
        true
    }

    fn constraints(&self, x: &[f64], _: bool, constraints: &mut [f64]) -> bool {
        self.0.constraints(x, zeroed(constraints));
        true
    }

    /// Both problems have a dense Jacobian.
    fn jacobian_structure(&self) -> (Vec<usize>, Vec<usize>) {
        let columns = self.num_variables();
        (0..self.num_constraints() * columns)
            .map(|place| (place / columns, place % columns))
            .unzip()
    }

    fn jacobian_values(&self, x: &[f64], _: bool, values: &mut [f64]) -> bool {
        self.0.jacobian(x, zeroed(values));
        true
    }

    /// Both problems write the whole lower triangle, by rows.
    fn hessian_structure(&self) -> (Vec<usize>, Vec<usize>) {
        (0..self.num_variables()).flat_map(|row| (0..=row).map(move |column| (row, column))).unzip()
    }

    fn hessian_values(
        &self,
        x: &[f64],
        _: bool,
        weight: f64,
        weights: &[f64],
        values: &mut [f64],
    ) -> bool {
        self.0.hessian(&Lagrangian::new(x, weight, weights), zeroed(values));
        true
    }
}

fn zeroed(values: &mut [f64]) -> &mut [f64] {
    values.fill(0.0);
    values
}
