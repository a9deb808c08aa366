//! What a recipe, and argmin's `Executor`, cost beside the static type and `solve`.

use argmin::core::Executor;
use criterion::Criterion;
use sievopt::prelude::*;
use sievopt::recipe::Recipe;
use sievopt::{Method, bound_filter, interior_filter};
use sievopt_integration_tests::by_hand::{Banded, BandedKind, ByHand, Formulas, Rosenbrock};

use crate::contest::{contest, point};

pub fn compare(criterion: &mut Criterion) {
    let rosenbrock = Rosenbrock { pairs: 50, ceiling: 0.5 };
    three_ways(
        criterion,
        Algorithm::BoundFilter,
        bound_filter(),
        rosenbrock,
        &rosenbrock.solution(),
    );

    let banded = Banded { kind: BandedKind::Equalities, variables: 100 };
    let reference = point(sievopt::filter_sqp().solve(&mut ByHand(banded)));
    assert_eq!(reference.len(), banded.variables);
    three_ways(criterion, Algorithm::InteriorFilter, interior_filter(), banded, &reference);
}

fn three_ways<F, M>(
    criterion: &mut Criterion,
    algorithm: Algorithm,
    method: M,
    formulas: F,
    answer: &[f64],
) where
    F: Formulas + Copy,
    M: Method + Clone + argmin::core::Solver<ByHand<F>, sievopt::executor::State>,
{
    let mut typed = || point(method.clone().solve(&mut ByHand(formulas)));
    let recipe = Recipe::built_in(algorithm);
    let mut boxed = || {
        let solve = |recipe: &Recipe| point(recipe.clone().solve(&mut ByHand(formulas)));
        recipe.as_ref().map_or(Vec::new(), solve)
    };
    let mut executed = || {
        let result = Executor::new(ByHand(formulas), method.clone()).run();
        point(result.ok().and_then(|result| result.state.solution()).ok_or(()))
    };
    let name = format!("{algorithm}-{}", answer.len());
    contest(
        criterion,
        &name,
        answer,
        &mut [("static", &mut typed), ("recipe", &mut boxed), ("executor", &mut executed)],
    );
}
