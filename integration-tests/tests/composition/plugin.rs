use sievopt::model::{DampedBfgs, ExactHessian};
use sievopt::norm::L2Norm;
use sievopt::prelude::*;
use sievopt::radius::Backtracking;
use sievopt::recipe::Recipe;
use sievopt::step::QpStep;
use sievopt::{InexactRestoration, LineSearch, Method, TrustRegion};
use sievopt_example_plugin::*;

use super::checkpoints::reloaded_at_every_iteration;
use super::problems::{self, HS71_OPTIMUM, history};

const ALL_SIX: &str = r#"
version = 1
loop = "trust-region"
model = { type = "spectral-model" }
step = { type = "cauchy-step" }
acceptance = { type = "tube" }
radius = { type = "proportional-radius", factor = 2 }
norm = { type = "power-norm" }
restoration = { type = "row-projections" }
"#;

/// Its minimum is at `x[i] = ln(i + 1)`.
fn bowl() -> impl Problem {
    Program::new([2.0, -1.0, 0.0])
        .minimise(|x| x.iter().zip([1.0, 2.0, 3.0]).map(|(&x, slope)| x.exp() - slope * x).sum())
        .build()
        .unwrap()
}

fn assert_solves(mut method: impl Method, mut problem: impl Problem, optimum: f64) {
    let solution = method.solve(&mut problem).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{}", method.name());
    assert!((solution.objective - optimum).abs() < 1e-5, "{}: {solution}", method.name());
}

#[test]
fn its_acceptance_test_works_under_each_loop() {
    let tube = Tube::default;
    assert_solves(sievopt::filter_sqp().with_acceptance(tube()), problems::hs71(), HS71_OPTIMUM);
    assert_solves(sievopt::filter_ir().with_acceptance(tube()), problems::hs71(), HS71_OPTIMUM);
    let interior = sievopt::interior_filter().with_acceptance(tube());
    assert_solves(interior, problems::hs71(), HS71_OPTIMUM);
    let bounded = sievopt::bound_no_filter().with_acceptance(tube());
    assert_solves(bounded, problems::bounded_rosenbrock(), 0.25);
}

#[test]
fn all_six_work_together_as_types_and_from_a_recipe() {
    let mut radius = ProportionalRadius::default();
    radius.factor = 2.0;
    let (model, step) = (SpectralModel::default(), CauchyStep {});
    let mut typed = TrustRegion::new(model, step, Tube::default(), radius, PowerNorm::default())
        .with_restoration(RowProjections::default());
    let mut recipe = Recipe::from_text(ALL_SIX).unwrap();
    let expected = history(&mut typed, &mut bowl());
    assert_eq!(history(&mut recipe, &mut bowl()), expected);
    assert_eq!(expected.last(), Some(&reloaded_at_every_iteration(recipe, &mut bowl())));
    assert_solves(typed, bowl(), 6.0 - 2.0 * 2_f64.ln() - 3.0 * 3_f64.ln());
}

#[test]
fn its_step_also_gives_a_direction() {
    let (model, radius) = (DampedBfgs::default(), Backtracking::default());
    let method = LineSearch::new(model, CauchyStep {}, Tube::default(), radius, L2Norm::default());
    assert_solves(method, bowl(), 6.0 - 2.0 * 2_f64.ln() - 3.0 * 3_f64.ln());
}

#[test]
fn its_restoration_phase_runs_in_a_recipe_of_built_in_parts() {
    let method = InexactRestoration::new(
        ExactHessian::default(),
        QpStep::default(),
        Tube::default(),
        Backtracking::default(),
        PowerNorm::default(),
    );
    let without = history(&mut method.clone(), &mut problems::hs7());
    let mut typed = method.with_restoration(RowProjections::default());
    let text = ALL_SIX
        .replace("trust-region", "inexact-restoration")
        .replace("spectral-model", "exact-hessian")
        .replace("cauchy-step", "qp-step")
        .replace("\"proportional-radius\", factor = 2", "\"backtracking\"");
    let with = history(&mut Recipe::from_text(&text).unwrap(), &mut problems::hs7());
    assert_eq!(with, history(&mut typed, &mut problems::hs7()));
    assert_ne!(with, without);
    assert_solves(typed, problems::hs7(), -3_f64.sqrt());
}

#[test]
fn its_mistakes_are_reported_like_those_of_built_in_components() {
    let message = |old, new| Recipe::from_text(&ALL_SIX.replace(old, new)).unwrap_err().to_string();
    assert_eq!(
        message("factor", "facter"),
        "line 7: unknown key `facter` in `radius`; did you mean `factor`?"
    );
    assert!(message("\"tube\"", "\"tub\"").ends_with("did you mean `tube`?"));
    assert!(message("factor = 2", "factor = 1").starts_with("line 7: `factor` of"));
    assert!(message("cauchy-step", "gltr").contains("works in an ellipsoid"));
}
