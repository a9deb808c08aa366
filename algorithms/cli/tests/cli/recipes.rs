//! Recipes, components and checkpoints.

use serde_json::Value;

use crate::sandbox::{HS71, HS71_OBJECTIVE, Sandbox, assert_near, chain};

fn ending(report: &Value) -> [&Value; 4] {
    ["status", "x", "multipliers", "counts"].map(|field| &report[field])
}

#[test]
fn a_printed_recipe_runs_as_its_algorithm_does() {
    let sandbox = Sandbox::new();
    let named = sandbox.succeed("hs71 -AMPL algorithm=interior-filter");
    let report = sandbox.report("hs71.nl -a interior-filter");
    for flag in ["", "--json"] {
        sandbox.write("my recipe", sandbox.succeed(&format!("recipe interior-filter {flag}")));
        assert_eq!(ending(&sandbox.report("hs71.nl --recipe 'my recipe'")), ending(&report));
        assert_eq!(sandbox.succeed("hs71 -AMPL 'recipe=my recipe'"), named);
    }
}

#[test]
fn a_mistyped_recipe_gets_its_line_and_the_nearest_name() {
    let sandbox = Sandbox::new();
    let recipe = sandbox.succeed("recipe funnel-sqp").replace("\"funnel\"", "\"funel\"");
    let line = recipe.lines().position(|line| line.contains("\"funel\"")).unwrap() + 1;
    sandbox.write("r.toml", recipe);
    sandbox.refuse("solve hs71.nl -r r.toml", &format!("r.toml: line {line}"));
    sandbox.refuse("solve hs71.nl -r r.toml", "`funnel`");
    sandbox.refuse("solve hs71.nl -r r.toml -a auto", "cannot be used with");
    sandbox.refuse("recipe auto", "auto has no recipe");
}

#[test]
fn components_are_listed_with_their_parameters() {
    let sandbox = Sandbox::new();
    let listing = sandbox.succeed("components");
    assert!(
        listing.contains("[acceptance]") && listing.contains("  ratio-test\n      least_ratio = ")
    );
    let components: Value = sandbox.succeed("components --json").parse().unwrap();
    assert_eq!(components["version"], 1);
    let mut listed = components["components"].as_array().unwrap().iter();
    assert_eq!(
        listed.find(|component| component["name"] == "funnel").unwrap()["role"],
        "acceptance"
    );
}

#[test]
fn a_resumed_run_ends_where_an_unbroken_one_does() {
    let sandbox = Sandbox::new();
    for algorithm in ["auto", "interior-filter", "filter-ir"] {
        let whole = sandbox.report(&format!("hs71.nl -a {algorithm}"));
        let saving = format!("hs71.nl -a {algorithm} --checkpoint {algorithm}.saved");
        assert_eq!(sandbox.report(&format!("{saving} --max-iter 2"))["status"], "iteration-limit");
        // The second run finishes; the third finds it finished.
        for _ in 0..2 {
            let resumed = sandbox.run(&format!("solve --json {saving}"));
            assert!(resumed.err.contains("resuming"));
            assert_eq!(ending(&resumed.out.parse().unwrap()), ending(&whole), "{algorithm}");
        }
    }
}

#[test]
fn a_killed_run_resumes_from_its_periodic_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.nl", chain(5000));
    let line = "solve chain.nl -q --checkpoint saved --checkpoint-every 0";
    let mut child = sandbox.command(line).spawn().unwrap();
    while !sandbox.path("saved").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let saved = sandbox.report("chain.nl --checkpoint saved --max-iter 0");
    let further = format!("--max-iter {}", saved["counts"]["iterations"].as_u64().unwrap() + 5);
    let resumed = sandbox.report(&format!("chain.nl --checkpoint saved {further}"));
    assert_eq!(ending(&resumed), ending(&sandbox.report(&format!("chain.nl {further}"))));
}

#[test]
fn a_checkpoint_serves_only_its_own_task() {
    let sandbox = Sandbox::new();
    sandbox.run("solve hs71.nl --checkpoint saved --max-iter 1");
    let saved = std::fs::read(sandbox.path("saved")).unwrap();
    sandbox.write("other.nl", HS71.replace("4 40", "4 41"));
    sandbox.refuse("solve other.nl --checkpoint saved", "a model other than other.nl");
    sandbox.refuse("solve hs71.nl --checkpoint saved -a filter-ir", "from `auto`, not `filter-ir`");
    sandbox.refuse("solve hs71.nl --checkpoint saved --tol 1e-9", "not `auto tol=1e-9`");
    sandbox.refuse("solve hs71.nl --checkpoint other.nl", "not a sievopt checkpoint");
    assert_eq!(std::fs::read(sandbox.path("saved")).unwrap(), saved);
    sandbox.succeed("solve hs71.nl --checkpoint saved --tol 1e-6 --scaling yes --objective 1");
}

#[test]
fn a_recipe_is_the_same_task_in_any_layout() {
    let sandbox = Sandbox::new();
    let recipe = sandbox.succeed("recipe filter-sqp");
    sandbox.write("a", &recipe);
    sandbox.write("b", sandbox.succeed("recipe filter-sqp --json").replace("10.0", "10"));
    sandbox.write("c", recipe.replace("initial = 10.0", "initial = 9.0"));
    sandbox.run("solve hs71.nl --checkpoint saved -r a --max-iter 1");
    sandbox.refuse("solve hs71.nl --checkpoint saved -r c", "was saved from `recipe ");
    sandbox.succeed("solve hs71.nl --checkpoint saved -r b");
}

/// Each was written by the first release, and is never written again.
#[test]
fn stored_checkpoints_and_results_are_taken_up() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.toml", include_str!("../fixtures/recipe-v1.toml"));
    sandbox.write("auto", include_bytes!("../fixtures/auto-v1.checkpoint"));
    sandbox.write("mine", include_bytes!("../fixtures/recipe-v1.checkpoint"));
    for arguments in ["--checkpoint auto", "--checkpoint mine --recipe mine.toml"] {
        let resumed = sandbox.run(&format!("solve --json hs71.nl {arguments}"));
        assert!(resumed.err.contains("at iteration 2"), "{}", resumed.err);
        assert_near(&resumed.out.parse::<Value>().unwrap()["objective"], HS71_OBJECTIVE);
    }
    let results = include_str!("../fixtures/results-v1.csv");
    sandbox.write("results.csv", results);
    let resumed = sandbox.run("bench hs71.nl -a auto -r mine.toml");
    assert!(resumed.err.contains("has 2 of the results already"), "{}", resumed.err);
    sandbox.succeed("merge results.csv -o merged.csv");
    let merged = sandbox.read("merged.csv");
    assert_eq!(merged.lines().count(), results.lines().count());
    assert!(merged.lines().zip(results.lines()).all(|(new, old)| new.starts_with(old)), "{merged}");
}
