//! `sievopt solve`.

use serde_json::Value;

use crate::sandbox::{HS71, HS71_OBJECTIVE, Sandbox, assert_near, chain, gzip, unconstrained};

#[test]
fn the_shipped_model_is_solved_and_shown_by_name() {
    let out = Sandbox::new().succeed("solve hs71.nl");
    for part in ["KKT resid.", " start ", "status        optimal", "1.70140", "x4 ", "sphere "] {
        assert!(out.contains(part), "{part}\n{out}");
    }
}

#[test]
fn the_report_holds_the_solution_of_a_gzipped_file_with_spaces_in_its_path() {
    let sandbox = Sandbox::new();
    sandbox.write("my models/a b.nl.gz", gzip(HS71));
    let report = sandbox.report("'my models/a b.nl.gz' --report 'my models/r.json'");
    assert_eq!(report["status"], "optimal");
    assert_near(&report["objective"], HS71_OBJECTIVE);
    assert_near(&report["x"][1], 4.742_999_6);
    assert_near(&report["constraints"][1], 40.0);
    assert_eq!(report, sandbox.read("my models/r.json").parse::<Value>().unwrap());

    let first: Value = include_str!("../fixtures/report-v1.json").parse().unwrap();
    for field in first.as_object().unwrap().keys() {
        assert!(report.get(field).is_some(), "the report has lost `{field}`");
    }
}

#[test]
fn each_flag_reaches_the_solver() {
    let sandbox = Sandbox::new();
    let report = sandbox.report("hs71.nl --algorithm funnel-sqp --max-iter 2");
    assert_eq!(report["algorithms"][0], "funnel-sqp");
    assert_eq!(report["status"], "iteration-limit");
    assert_eq!(report["counts"]["iterations"], 2);
    assert_eq!(sandbox.run("solve hs71.nl --max-iter 2").code, Some(1));

    let iterations = |flags: &str| {
        sandbox.report(&format!("hs71.nl -a interior-filter {flags}"))["counts"]["iterations"]
            .as_u64()
    };
    assert!(iterations("--tol 1e-2") < iterations("--tol 1e-10"));
    let first_step = |file: &str, flags: &str| {
        sandbox.report(&format!("{file} -a interior-filter --max-iter 2 {flags}"))["x"].clone()
    };
    assert_ne!(first_step("hs71.nl", "--warm-start yes"), first_step("hs71.nl", "--warm-start no"));
    sandbox.write("steep.nl", HS71.replace("G0 4\n0 0", "G0 4\n0 1e7"));
    assert_ne!(first_step("steep.nl", "--scaling yes"), first_step("steep.nl", "--scaling no"));

    sandbox.write("two.nl", unconstrained(1, 0.0, &["o5 o1 v0 n3 n2", "o5 o1 v0 n7 n2"]));
    assert_near(&sandbox.report("two.nl")["x"][0], 3.0);
    assert_near(&sandbox.report("two.nl --objective 2")["x"][0], 7.0);
}

#[test]
fn a_start_with_no_value_still_gives_every_output() {
    let sandbox = Sandbox::new();
    sandbox.write("log.nl", unconstrained(1, -1.0, &["o5 o43 v0 n2"]));
    let report = sandbox.report("log.nl --plot p.svg --trace t.jsonl");
    assert_eq!(report["status"], "evaluation-error");
    assert!(!report["objective"].as_str().unwrap().parse::<f64>().unwrap().is_finite());
    assert!(sandbox.read("p.svg").contains("evaluation error"));
    assert_eq!(sandbox.read("t.jsonl").lines().count(), 1);
}

#[test]
fn the_trace_and_the_plot_follow_the_solve() {
    let sandbox = Sandbox::new();
    sandbox.write("a&b.nl", HS71);
    for (algorithm, drawn) in [("filter-sqp", "filter entries"), ("funnel-sqp", "of the funnel")] {
        let report = sandbox.report(&format!("a&b.nl -a {algorithm} --trace t.jsonl --plot p.svg"));
        let lines: Vec<Value> =
            sandbox.read("t.jsonl").lines().map(|it| it.parse().unwrap()).collect();
        assert_eq!(
            (&lines[0]["step_kind"], &lines[0]["objective"]),
            (&"start".into(), &16.0.into())
        );
        let last = lines.last().unwrap();
        assert_eq!(last["iteration"], report["counts"]["iterations"]);
        assert_eq!(last["objective"], report["objective"]);
        let picture = sandbox.read("p.svg");
        assert!(picture.contains(drawn) && picture.contains("a&amp;b.nl"), "{picture}");
    }
}

#[test]
fn refusals_name_their_cause_and_harm_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.nl", &HS71[..HS71.find("o54").unwrap()]);
    for (line, cause) in [
        ("solve absent.nl", "cannot read absent.nl"),
        ("solve cut.nl", "cut.nl: line "),
        ("solve hs71.nl -a filter-spq", "the nearest is `filter-sqp`"),
        ("solve hs71.nl -a bound-filter", "does not suit the problem"),
        ("solve hs71.nl --tol 0", "above 0 and below 1"),
        ("solve hs71.nl --max-time nan", "seconds"),
        ("solve hs71.nl --objective 2", "there is no objective 2: the file has 1"),
        ("solve hs71.nl --plto p.svg", "--plot"),
        ("solve hs71.nl --plot absent/p.svg", "its folder does not exist"),
        ("solve hs71.nl --plot .", "not a regular file"),
        ("solve hs71.nl --trace ./hs71.nl", "another use"),
        ("solve hs71.nl --trace t --plot t", "another use"),
        ("slove hs71.nl", "'solve'"),
        ("absent.nl", "`sievopt solve absent.nl`"),
    ] {
        sandbox.refuse(line, cause);
    }
    assert_eq!(sandbox.read("hs71.nl"), HS71);
}

#[test]
fn a_closed_pipe_costs_nothing() {
    let sandbox = Sandbox::new();
    for line in ["solve hs71.nl --report r.json", "hs71 -AMPL print_level=2", "components", "-="] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
    assert!(
        sandbox.read("r.json").contains("optimal") && sandbox.read("hs71.sol").contains("optimal")
    );
}

#[test]
fn the_time_limit_returns_the_best_point() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.nl", chain(20_000));
    let report = sandbox.report("chain.nl --max-time 0.1 --max-iter 1e9");
    assert_eq!(report["status"], "time-limit");
    assert!(report["objective"].as_f64().unwrap() <= 404.0 * 19_999.0);
    assert_eq!(report["x"].as_array().unwrap().len(), 20_000);
}

#[cfg(unix)]
#[test]
fn ctrl_c_returns_the_best_point_and_leaves_a_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.nl", chain(20_000));
    let stopped = sandbox.interrupt("solve chain.nl --report r.json --checkpoint saved");
    assert_eq!(stopped.code, Some(1), "{}", stopped.err);
    assert!(stopped.out.contains("status        interrupted"));
    let report: Value = sandbox.read("r.json").parse().unwrap();
    assert!(report["objective"].as_f64().unwrap() < 404.0 * 19_999.0);

    let further = report["counts"]["iterations"].as_u64().unwrap() + 10;
    let resumed = sandbox.run(&format!("solve chain.nl --checkpoint saved --max-iter {further}"));
    assert!(resumed.err.contains("resuming saved at iteration"), "{}", resumed.err);
    assert!(resumed.out.contains("iteration limit") && !resumed.out.contains(" start "));
}

#[test]
fn safeguards_and_rejections_are_shown_and_can_be_switched_off() {
    let sandbox = Sandbox::new();
    // The start is the top of -x² + x⁴, which a quasi-Newton method leaves only if perturbed.
    sandbox.write("hill.nl", unconstrained(1, 0.0, &["o1 o5 v0 n4 o5 v0 n2"]));
    let line = "solve hill.nl -a line-search-filter --trace t.jsonl";
    assert!(sandbox.succeed(line).contains("  perturbation"));
    assert!(sandbox.read("t.jsonl").contains(r#""safeguards":["perturbation"]"#));
    for list in ["none", "no-perturbation", "restart,polishing"] {
        sandbox.run(&format!("{line} --safeguards {list}"));
        assert!(!sandbox.read("t.jsonl").contains("perturbation"), "{list}");
    }
    sandbox.refuse(&format!("{line} --safeguards no-restrat"), "unknown safeguard `restrat`");

    sandbox.write("log.nl", unconstrained(1, 9.0, &["o1 v0 o43 v0"]));
    let table = sandbox.succeed("solve log.nl -a interior-filter --trace t.jsonl");
    assert!(table.contains("rejected: invalid"), "{table}");
    assert!(sandbox.read("t.jsonl").contains(r#""rejections":{"invalid":"#));
}

#[test]
fn the_linear_solver_is_chosen_by_name() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.report("hs71.nl -a interior-filter --linear-solver ldl")["status"],
        "optimal"
    );
    sandbox.refuse("solve hs71.nl --linear-solver ldk", "the nearest is `ldl`");
}

#[test]
fn sif_files_and_built_in_problems_are_solved() {
    let sandbox = Sandbox::new();
    for model in ["hs71.SIF", "builtin:HS71"] {
        assert_near(&sandbox.report(model)["objective"], HS71_OBJECTIVE);
    }
    let sized = sandbox.report("builtin:chained-rosenbrock --parameter N=6");
    assert_eq!(sized["x"].as_array().unwrap().len(), 6);
    sandbox.refuse("solve hs71.SIF --parameter N=6", "no parameter `N`");
}

#[test]
fn check_names_the_defects_of_a_model() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeed("check hs71.nl").contains("degrees of freedom  3\n\nno defect"));
    sandbox.write("bad.SIF", sandbox.read("hs71.SIF").replace("V * V", "LOG( - V )"));
    let checked = sandbox.run("check bad.SIF");
    assert!(
        checked.code == Some(1) && checked.out.contains("undefined at the start:\n  SPHERE"),
        "{}",
        checked.out
    );
}

#[test]
fn settings_override_a_recipe_and_a_slip_in_one_is_named() {
    let sandbox = Sandbox::new();
    let counts = |flags: &str| sandbox.report(&format!("builtin:HS7 {flags}"))["counts"].clone();
    sandbox.write("merit.toml", {
        let recipe = sandbox.succeed("recipe filter-sqp");
        let (start, end) = (recipe.find("[acceptance]").unwrap(), recipe.find("[radius]").unwrap());
        format!(
            "{}[acceptance]\ntype = 'merit-function'\ninitial_penalty = 900\n{}",
            &recipe[..start],
            &recipe[end..]
        )
    });
    let set = counts(
        "-a filter-sqp --set acceptance.initial_penalty=900 --set acceptance.type=merit-function",
    );
    assert!(set == counts("-r merit.toml") && set != counts("-a filter-sqp"));
    counts(
        "-a filter-sqp --set acceptance.decrease.relative=1e-9 --set acceptance.switching=never",
    );
    counts("-a filter-ir --set loop.takes_last_trial=true");
    sandbox.refuse("solve hs71.nl -a filter-sqp --set radius.inital=2", "`initial`");
    sandbox.refuse("solve hs71.nl -a filter-sqp --set radius.initial=-2", "positive");
    sandbox.refuse("solve hs71.nl --set radius.initial=2", "`auto` has no parameters");
    sandbox.refuse("solve hs71.nl --plot x.png", "as .svg, or as .tex");
}

#[test]
fn the_trace_has_every_trial_and_the_entry_that_barred_it() {
    let sandbox = Sandbox::new();
    let trials = |flags: &str| {
        sandbox.run(&format!("solve {flags} --trace t.jsonl --plot p.svg"));
        let lines: Vec<serde_json::Value> =
            sandbox.read("t.jsonl").lines().map(|it| it.parse().unwrap()).collect();
        let all: Vec<_> =
            lines.iter().flat_map(|line| line["trials"].as_array().unwrap().clone()).collect();
        (lines, all)
    };
    let (lines, all) = trials(
        "builtin:HS7 -a filter-sqp --set acceptance.switching=never --set radius.initial=100",
    );
    let counted = lines.iter().flat_map(|it| it["rejections"].as_object().unwrap().values());
    let rejected = all.iter().filter(|trial| trial["accepted"] == false).count() as u64;
    assert!(rejected > 0 && counted.map(|it| it.as_u64().unwrap()).sum::<u64>() == rejected);
    assert!(sandbox.read("p.svg").contains("rejected trials"));
    for trial in all
        .iter()
        .filter(|trial| trial["accepted"] == true && trial["predicted_f"].as_f64() > Some(1e-3))
    {
        let [from, to, predicted, ratio] =
            ["from_f", "f", "predicted_f", "ratio"].map(|it| trial[it].as_f64().unwrap());
        assert!(((from - to) / predicted - ratio).abs() < 1e-6, "{trial}");
    }
    let (_, all) = trials("builtin:HS27 -a filter-ir-paper");
    let barred = all.iter().find(|trial| trial["reason"] == "dominated").unwrap();
    assert!(
        barred["h"].as_f64().unwrap() >= 0.99 * barred["barred_by"][0].as_f64().unwrap(),
        "{barred}"
    );

    sandbox.write("hard.nl", crate::sandbox::HS71.replace("\n2 25", "\n2 2500"));
    let (lines, all) = trials("hard.nl -a interior-filter");
    assert!(
        all.iter().any(|it| it["phase"] == "restoration")
            && lines[1]["columns"]["barrier"].is_f64()
    );
}

#[test]
fn a_converted_model_has_the_same_solution_and_names() {
    let sandbox = Sandbox::new();
    sandbox.succeed("convert hs71.SIF out.nl");
    let (old, new) = (sandbox.report("hs71.SIF"), sandbox.report("out.nl"));
    crate::sandbox::assert_near(&new["objective"], crate::sandbox::HS71_OBJECTIVE);
    assert!(
        ["variable_names", "constraint_names", "counts"].iter().all(|key| old[key] == new[key])
    );
    sandbox.succeed("convert builtin:chained-rosenbrock out.nl --parameter N=7");
    assert_eq!(sandbox.report("out.nl")["x"].as_array().unwrap().len(), 7);
    sandbox.refuse("convert hs71.nl hs71.nl", "another use");
    sandbox.refuse("convert hs71.nl out.mps", "must end in .nl");
}

#[test]
fn the_covariance_is_that_of_a_fit_or_of_a_likelihood() {
    let sandbox = Sandbox::new();
    // The mean of 1, 2 and 6, whose sample variance is 7.
    let squares = "o54 3 o5 o1 v0 n1 n2 o5 o1 v0 n2 n2 o5 o1 v0 n6 n2";
    sandbox.write("mean.nl", unconstrained(1, 0.0, &[squares]));
    let fit = &sandbox.report("mean.nl --covariance")["covariance"];
    assert_eq!(fit["objective"], "fit");
    assert_near(&fit["matrix"][0][0], 7.0 / 3.0);
    assert_near(&fit["standard_errors"][0], (7.0_f64 / 3.0).sqrt());
    let stated = &sandbox.report("mean.nl --covariance=likelihood")["covariance"];
    assert_near(&stated["matrix"][0][0], 1.0 / 6.0);

    // A Poisson count of 9, and a variable that the data say nothing of.
    sandbox.write("count.nl", unconstrained(2, 1.0, &["o1 v0 o2 n9 o43 v0"]));
    let out = sandbox.succeed("solve count.nl -q --covariance");
    assert!(out.contains("log-likelihood") && out.contains("undetermined"), "{out}");
    let count = &sandbox.report("count.nl --covariance")["covariance"];
    assert!((count["standard_errors"][0].as_f64().unwrap() - 3.0).abs() < 1e-4);
    assert!(count["standard_errors"][1].is_null() && count["undetermined"][0] == "x[1]");

    let refused = sandbox.run("solve count.nl --covariance=fit --report r.json");
    assert!(refused.err.contains("sum of squares") && sandbox.read("r.json").contains("optimal"));
}
