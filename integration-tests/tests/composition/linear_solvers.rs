//! Choosing a back end.

use std::cell::Cell;

use sievopt::linear_solver::{Breakdown, Inertia, Request, SymmetricMatrix};
use sievopt::prelude::*;
use sievopt::recipe::Recipe;
use sievopt::{Backend, LinearSolver};
use sievopt_example_plugin::variants::DenseEigen;

use super::checkpoints::reloaded_at_every_iteration;
use super::problems;

thread_local! {
    static FACTORISATIONS: Cell<u64> = const { Cell::new(0) };
}

#[derive(Default)]
struct Counting(DenseEigen);

impl LinearSolver for Counting {
    fn factorise(
        &mut self,
        matrix: &SymmetricMatrix,
        request: Request,
    ) -> Result<Inertia, Breakdown> {
        FACTORISATIONS.set(FACTORISATIONS.get() + 1);
        self.0.factorise(matrix, request)
    }

    fn solve(&mut self, vector: &mut [f64]) {
        self.0.solve(vector);
    }
}

sievopt::register!(LinearSolver, "counting", Counting);

fn assert_is_used(solve: impl FnOnce() -> Solution) {
    FACTORISATIONS.set(0);
    let solution = solve();
    assert!(solution.status.is_success(), "{solution}");
    assert!(FACTORISATIONS.get() >= solution.counts.hessians.max(1), "{solution}");
}

#[test]
fn a_choice_in_options_a_composition_or_a_recipe_reaches_every_step_that_factorises() {
    let backend = Backend::from_name("counting").unwrap();
    let options = Options::default().with_linear_solver(backend);
    assert_is_used(|| Auto::default().solve_with(&mut problems::hs7(), &options).unwrap());
    assert_is_used(|| {
        sievopt::bound_filter().solve_with(&mut problems::rosenbrock(4), &options).unwrap()
    });
    let mut typed = sievopt::line_search_filter().with_linear_solver(backend);
    assert_is_used(|| typed.solve(&mut problems::hs7()).unwrap());

    let text = Recipe::built_in(Algorithm::InteriorFilter).unwrap().to_toml().unwrap();
    let recipe = Recipe::from_text(&format!("linear_solver = \"counting\"\n{text}")).unwrap();
    assert!(recipe.to_toml().unwrap().contains("linear_solver = \"counting\""));
    assert_is_used(|| recipe.clone().solve(&mut problems::hs71()).unwrap());
    FACTORISATIONS.set(0);
    reloaded_at_every_iteration(recipe, &mut problems::hs71());
    assert!(FACTORISATIONS.get() > 5);

    let misspelt = Recipe::from_text(&format!("linear_solver = \"fear\"\n{text}")).unwrap_err();
    assert!(misspelt.to_string().starts_with("line 1: unknown name `fear`"), "{misspelt}");
}

#[test]
fn every_back_end_reaches_the_same_solutions() {
    for algorithm in [Algorithm::InteriorFilter, Algorithm::TrustFunnel, Algorithm::BoundFilter] {
        for (name, build) in problems::suited(algorithm) {
            let expected = algorithm.method().solve(&mut build()).unwrap();
            for backend in ["faer", "feral"].map(|name| Backend::from_name(name).unwrap()) {
                let options = Options::default().with_linear_solver(backend);
                let found = algorithm.method().solve_with(&mut build(), &options).unwrap();
                let gap =
                    (found.objective - expected.objective) / expected.objective.abs().max(1.0);
                let is_same = found.status == expected.status && gap.abs() < 1e-5;
                assert!(is_same, "{algorithm}, {name}, {backend:?}: {found}, not {expected}");
            }
        }
    }
}
