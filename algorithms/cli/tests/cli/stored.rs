//! The files in `fixtures/VERSION` were written by that release, and are never written again.

use std::path::Path;

use serde_json::Value;

use crate::sandbox::{HS71_OBJECTIVE, Sandbox, assert_near};

const RELEASES: [&str; 2] = ["0.2.0", "0.3.0"];

fn with_fixtures(release: &str) -> Sandbox {
    let (sandbox, folder) =
        (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"));
    for entry in std::fs::read_dir(folder.join(release)).unwrap().map(Result::unwrap) {
        sandbox.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

/// Whether `new` has every key of `old`, with a value of the same type.
fn has_shape_of(new: &Value, old: &Value) -> bool {
    match old {
        Value::Object(fields) => {
            fields.iter().all(|(key, old)| new.get(key).is_some_and(|new| has_shape_of(new, old)))
        }
        _ => old.is_null() || std::mem::discriminant(new) == std::mem::discriminant(old),
    }
}

#[test]
fn checkpoints_resume_in_the_form_that_they_were_solving() {
    for sandbox in RELEASES.map(with_fixtures) {
        for (model, objective) in [("hs71", HS71_OBJECTIVE), ("squares", 0.0), ("kinks", 1.0)] {
            let resumed =
                sandbox.run(&format!("solve --json {model}.nl --checkpoint {model}.checkpoint"));
            assert!(resumed.err.contains("at iteration 2"), "{}", resumed.err);
            let report: Value = resumed.out.parse().expect(&resumed.err);
            assert_eq!(report["status"], "optimal");
            assert_near(&report["objective"], objective);
        }
    }
}

#[test]
fn a_sweep_knows_its_results_and_their_recipe() {
    let resumed = with_fixtures("0.2.0").run("bench hs71.nl -a auto -r mine.toml");
    assert!(resumed.err.contains("has 2 of the results already"), "{}", resumed.err);
    for sandbox in RELEASES.map(with_fixtures) {
        sandbox.succeed("merge results.csv -o merged.csv");
        let (results, merged) = (sandbox.read("results.csv"), sandbox.read("merged.csv"));
        assert_eq!(merged.lines().count(), results.lines().count());
        let is_kept = |(new, old): (&str, &str)| new.starts_with(old);
        assert!(merged.lines().zip(results.lines()).all(is_kept), "{merged}");
    }
}

#[test]
fn reports_and_traces_keep_their_keys() {
    for sandbox in RELEASES.map(with_fixtures) {
        let report = sandbox.report("hs71.nl --trace new.jsonl");
        assert!(has_shape_of(&report, &sandbox.read("report.json").parse().unwrap()), "{report}");
        let first = |file| sandbox.read(file).lines().next().unwrap().parse::<Value>().unwrap();
        assert!(has_shape_of(&first("new.jsonl"), &first("trace.jsonl")));
    }
}

#[test]
fn the_listing_keeps_every_component_and_parameter() {
    for sandbox in RELEASES.map(with_fixtures) {
        let [new, old] = [sandbox.succeed("components --json"), sandbox.read("components.json")]
            .map(|text| text.parse::<Value>().unwrap());
        assert!(has_shape_of(&new, &old));
        let find = |list: &Value, item: &Value| {
            let is_same = |it: &&Value| it["name"] == item["name"] && it["role"] == item["role"];
            let found = list.as_array().unwrap().iter().find(is_same);
            found.unwrap_or_else(|| panic!("{item} is gone")).clone()
        };
        for component in old["components"].as_array().unwrap() {
            let kept = find(&new["components"], component);
            for parameter in component["parameters"].as_array().unwrap() {
                assert!(has_shape_of(&find(&kept["parameters"], parameter), parameter));
            }
        }
    }
}

#[test]
fn a_study_keeps_the_results_of_another_build_until_it_is_told_to_replace_them() {
    let sandbox = with_fixtures("0.3.0");
    sandbox.write("stored/results.csv", sandbox.read("study.csv"));
    let refused = sandbox.run("study study.toml -o stored");
    assert!(refused.err.contains("has been rebuilt or changed"), "{}", refused.err);
    assert_eq!(sandbox.read("stored/results.csv"), sandbox.read("study.csv"));
    sandbox.succeed("study study.toml -o stored --rerun-changed");
    assert_eq!(sandbox.read("stored/results.csv").lines().count(), 7);
}

#[test]
fn the_checkpoint_of_a_black_box_keeps_its_simulations() {
    let sandbox = with_fixtures("0.3.0");
    let resumed =
        sandbox.run("solve --json hs71.nl --black-box 0 --checkpoint black-box.checkpoint");
    assert!(resumed.err.contains("at iteration 2"), "{}", resumed.err);
    let report: Value = resumed.out.parse().expect(&resumed.err);
    assert_eq!(report["status"], "optimal");
    assert_near(&report["objective"], HS71_OBJECTIVE);
}
