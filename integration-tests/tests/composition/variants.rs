//! The plugin's loop, steps, policy and back end, from its recipes.

use argmin::core::Executor;
use sievopt::Method;
use sievopt::prelude::*;
use sievopt::recipe::Recipe;
use sievopt_example_plugin::variants::{SlpEqp, Watchdog};

use super::checkpoints::reloaded_at_every_iteration;
use super::problems::{self, Build, HS71_OPTIMUM, history};

fn text(name: &str) -> String {
    let path = format!("{}/plugin/recipes/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn each_recipe_solves_its_problems_and_resumes_from_every_iteration() {
    let valley: (Build, f64) = (|| problems::rosenbrock(2), 0.0);
    let bounded: (Build, f64) = (problems::bounded_rosenbrock, 0.25);
    let equality: (Build, f64) = (problems::hs7, -3_f64.sqrt());
    let all = [valley, bounded, equality, (problems::hs71, HS71_OPTIMUM)];
    for (name, cases) in [
        ("watchdog", &all[..]),
        ("dogleg-bounds", &[valley, bounded]),
        ("dogleg-funnel", &[equality]),
        ("cubic", &[valley]),
        ("slp-eqp", &all),
        ("sl1qp", &all),
        ("augmented-lagrangian", &all),
        ("dense-interior", &all),
    ] {
        let recipe = Recipe::from_text(&text(name)).unwrap();
        assert_eq!(recipe.warnings(), [""; 0]);
        for (build, optimum) in cases {
            let solution = recipe.clone().solve(&mut build()).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{name}: {solution}");
            assert!((solution.objective - optimum).abs() < 1e-5, "{name}: {solution}");
            let resumed = reloaded_at_every_iteration(recipe.clone(), &mut build());
            assert_eq!(history(&mut recipe.clone(), &mut build()).last(), Some(&resumed), "{name}");
        }
    }
}

#[test]
fn an_outside_loop_runs_a_barrier_step_under_argmin() {
    let method = || sievopt::interior_filter().with_loop(Watchdog::default());
    let expected = method().solve(&mut problems::rosenbrock(2)).unwrap();
    let result = Executor::new(problems::rosenbrock(2), method()).run().unwrap();
    assert_eq!(result.state.solution().unwrap(), expected);
    assert_eq!((expected.status, &*expected.algorithms[0]), (Status::Optimal, "watchdog"));
    let bounded = method().solve(&mut problems::bounded_rosenbrock()).unwrap();
    assert!(bounded.status.is_success() && (bounded.objective - 0.25).abs() < 1e-5, "{bounded}");
}

#[test]
fn a_loop_keeps_its_parameters_in_a_written_recipe() {
    let written = |text: &str| Recipe::from_text(text).unwrap().to_toml().unwrap();
    assert!(written(&text("watchdog")).contains("loop = \"watchdog\""));
    let changed = written(&text("watchdog").replace("= 3", "= 7"));
    assert!(changed.contains("patience = 7") && written(&changed) == changed, "{changed}");
}

#[test]
fn weights_and_shared_state_must_have_their_partners() {
    let refusal =
        |name, old, new| Recipe::from_text(&text(name).replace(old, new)).unwrap_err().to_string();
    assert!(refusal("cubic", "adaptive-weight", "classic-radius").contains("sets a weight"));
    assert!(refusal("cubic", "cubic-step", "gltr").contains("reads no weight"));
    assert!(refusal("sl1qp", "merit-function", "filter").contains("shares a penalty"));
    assert!(refusal("watchdog", "qp-step", "gltr").contains("belongs in a trust region"));
    assert!(sievopt::filter_sqp().with_step(SlpEqp::default()).validate().is_err());
}

#[test]
fn a_part_that_has_no_effect_loads_with_a_warning() {
    let relaxed = "{ type = \"relaxed\", inner = { type = \"classic-radius\" } }";
    let text = text("sl1qp").replace("\"sl1qp\" }", "\"qp-step\" }");
    let recipe =
        Recipe::from_text(&text.replace("{ type = \"classic-radius\" }", relaxed)).unwrap();
    assert!(recipe.warnings()[0].starts_with("the relaxed radius has no effect"));
    let idle = sievopt::filtrane::<f64>().with_restoration(sievopt::filtrane_restoration());
    assert!(idle.warnings()[0].starts_with("the restoration phase has no effect"));
    for algorithm in Algorithm::ALL {
        assert_eq!(algorithm.method::<f64>().warnings(), [""; 0]);
    }
}

#[test]
fn a_nested_method_shows_its_work_and_its_trials() {
    use sievopt::observation::Phase;

    let (mut recipe, mut nested) = (Recipe::from_text(&text("augmented-lagrangian")).unwrap(), 0);
    let options = Options::default().with_log(true);
    let solution = recipe.solve_watched(&mut problems::hs71(), &options, |progress| {
        let trials = &progress.log().unwrap().trials;
        nested += trials.iter().filter(|trial| trial.phase == Phase::Subproblem).count() as u64;
        std::ops::ControlFlow::Continue(())
    });
    let counts = solution.unwrap().counts;
    assert!(
        nested > counts.iterations && counts.inner_iterations > counts.iterations,
        "{counts:?}"
    );
    assert!(counts.factorisations > counts.iterations && counts.largest_filter > 0, "{counts:?}");
    assert_eq!(recipe.figures().measure_names.unwrap().violation, "primal residual η");
}
