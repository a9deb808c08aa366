//! `sievopt bench`, `merge` and `profile`. Shell scripts stand in for other solvers.

use std::collections::HashMap;
use std::time::Duration;

use crate::sandbox::{Finished, HS71, HS71_OBJECTIVE, Sandbox, chain, gzip, press_ctrl_c};

type Row = HashMap<String, String>;

pub fn suite() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("my suite/a.nl", chain(4));
    sandbox.write("my suite/b.nl.gz", gzip(HS71));
    sandbox.write("my suite/more/c.nl", chain(5));
    sandbox.write("my suite/notes.txt", "not a model");
    sandbox
}

pub fn rows(sandbox: &Sandbox, file: &str) -> Vec<Row> {
    csv::Reader::from_path(sandbox.path(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

pub fn outcomes(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let line = |row: &Row| format!("{} {} {}", row["problem"], row["solver"], row["status"]);
    rows(sandbox, file).iter().map(line).collect()
}

/// The flag for a solver that runs `body`, with the model in `$1`.
pub fn script(sandbox: &Sandbox, name: &str, body: &str) -> String {
    let body = body.replace("SIEVOPT", &shlex::try_quote(env!("CARGO_BIN_EXE_sievopt")).unwrap());
    // A child writes it: a file that this process held open for writing could not be run.
    let write = r##"printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0""##;
    let mut shell = std::process::Command::new("sh");
    assert!(
        shell.args(["-c", write]).arg(sandbox.path(name)).arg(body).status().unwrap().success()
    );
    format!("--external ./{name}")
}

#[test]
fn algorithms_recipes_and_other_programs_compete() {
    let sandbox = suite();
    sandbox.write("mine.toml", sandbox.succeed("recipe funnel-sqp"));
    script(&sandbox, "rival", r#"exec SIEVOPT "$@""#);
    let entrants = "-a auto,bound-filter -r mine.toml -e 'short=./rival max_iter=1'";
    let out = sandbox.succeed(&format!("bench 'my suite' {entrants} -j 2"));
    assert!(out.contains("3 of 3") && out.contains("2 of 3") && out.contains("0 of 3"), "{out}");

    let all = outcomes(&sandbox, "results.csv");
    assert_eq!(
        all[4..8],
        ["b auto solved", "b bound-filter error", "b mine solved", "b short limit"]
    );
    assert_eq!((all.len(), all[8].as_str()), (12, "more/c auto solved"));
    let rows = rows(&sandbox, "results.csv");
    assert!((rows[4]["objective"].parse::<f64>().unwrap() - HS71_OBJECTIVE).abs() < 1e-5);
    assert_eq!(
        rows[4]["iterations"],
        sandbox.report("hs71.nl")["counts"]["iterations"].to_string()
    );
    assert!(rows[5]["message"].contains("does not suit"));
    assert!(sandbox.read("results.svg").contains("bound-filter (2 solved)"));
}

#[test]
fn a_crash_a_hang_a_lie_or_a_bad_file_costs_one_row() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.nl.gz", &gzip(HS71)[..50]);
    let claim =
        r#"printf 'fine\n\nOptions\n3 1 1 0 2 0 4 4 1 5 5 1\nobjno 0 0\n' > "${1%.nl}.sol""#;
    let rivals = [
        ("crash", "kill -KILL $$"),
        ("hang", "sleep 600"),
        ("lie", claim),
        ("mute", "echo no licence"),
    ];
    let rivals = rivals.map(|(name, body)| script(&sandbox, name, body)).join(" ");
    sandbox.succeed(&format!("bench . {rivals} --max-time 0.1 -j 2"));
    let all = outcomes(&sandbox, "results.csv");
    assert!(all[..4].iter().all(|row| row.starts_with("cut ") && row.ends_with(" error")));
    let expected = ["hs71 crash crashed", "hs71 hang timeout", "hs71 lie wrong", "hs71 mute error"];
    assert_eq!(all[4..], expected);
    assert!(rows(&sandbox, "results.csv")[7]["message"].contains("no licence"));
}

#[test]
fn an_interrupted_sweep_resumes_without_repeating_itself() {
    let sandbox = suite();
    let body = r#"echo >> calls
        if [ $(wc -l < calls) -eq 2 ]; then touch stuck; sleep 600; fi
        exec SIEVOPT "$@""#;
    let line = format!("bench 'my suite' {} -o r.csv", script(&sandbox, "rival", body));
    let mut child = sandbox.command(&line).spawn().unwrap();
    while !sandbox.path("stuck").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    press_ctrl_c(&child);
    let Finished { code, err, .. } = child.wait_with_output().unwrap().into();
    assert!(code == Some(130) && err.contains("2 solves left"), "{err}");
    assert_eq!(outcomes(&sandbox, "r.csv"), ["a rival solved"]);

    sandbox.succeed(&line);
    assert_eq!(
        outcomes(&sandbox, "r.csv"),
        ["a rival solved", "b rival solved", "more/c rival solved"]
    );
    assert_eq!(sandbox.read("calls").len(), 4);
}

#[test]
fn results_from_other_settings_are_never_mixed_in() {
    let sandbox = Sandbox::new();
    let recipe = sandbox.succeed("recipe funnel-sqp");
    sandbox.write("mine.toml", &recipe);
    sandbox.succeed("bench . -r mine.toml");
    let before = sandbox.read("results.csv");
    sandbox.refuse("bench . -r mine.toml --max-time 5", "max_time=5");
    sandbox.write("mine.toml", format!("# A comment changes nothing.\n{recipe}"));
    sandbox.succeed("bench . -r mine.toml");
    sandbox.write("mine.toml", sandbox.succeed("recipe interior-filter"));
    sandbox.refuse("bench . -r mine.toml", "--rerun mine");
    assert_eq!(sandbox.read("results.csv"), before);
    sandbox.succeed("bench . -r mine.toml --rerun mine");
    assert!(rows(&sandbox, "results.csv")[0]["message"].contains("interior-filter"));
}

#[test]
fn shards_merge_into_the_whole_sweep() {
    let sandbox = suite();
    let sweep = "bench 'my suite' -a auto,filter-sqp";
    sandbox.succeed(sweep);
    for count in [2, 4] {
        let shards = (1..=count).map(|number| {
            sandbox.succeed(&format!("{sweep} --shard {number}/{count}"));
            format!("results-{number}-of-{count}.csv")
        });
        let shards = shards.collect::<Vec<_>>().join(" ");
        sandbox.succeed(&format!("merge {shards} {shards} -o all.csv"));
        assert_eq!(outcomes(&sandbox, "all.csv"), outcomes(&sandbox, "results.csv"));
        sandbox.succeed(&format!("profile {shards} --metric iterations -o parts.svg"));
        sandbox.succeed("profile results.csv --metric iterations -o whole.svg");
        assert_eq!(sandbox.read("parts.svg"), sandbox.read("whole.svg"));
    }
    assert!(!sandbox.succeed("profile all.csv --solver auto").contains("filter-sqp"));
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("odd/=1+1.nl", HS71);
    sandbox.write("@<b>&\u{1}.toml", sandbox.succeed("recipe filter-sqp"));
    sandbox.succeed("bench odd -r '@<b>&\u{1}.toml'");
    assert_eq!(outcomes(&sandbox, "results.csv"), ["'=1+1 '@<b>&\u{1} solved"]);
    sandbox.succeed("profile results.csv");
    assert!(sandbox.read("profile.svg").contains("\n@&lt;b&gt;&amp;\u{fffd} (1 solved)"));
}

#[test]
fn refusals_name_their_cause_and_harm_nothing() {
    let sandbox = suite();
    sandbox.write("empty/notes.txt", "");
    sandbox.write("budget.csv", "item,cost\ntea,3\n");
    for (line, cause) in [
        ("bench absent", "cannot read absent"),
        ("bench empty", "found no .nl"),
        ("bench . -a auto,auto", "two solvers are labelled `auto`"),
        ("bench . -a auto,filtrain", "the nearest is `filtrane`"),
        ("bench . -r absent.toml", "absent.toml"),
        ("bench . -e ./absent", "cannot run ./absent"),
        ("bench . --shard 0/4", "from 1 to N"),
        ("bench . --rerun atuo", "the nearest is `auto`"),
        ("bench . -o budget.csv", "no column is called `problem`"),
        ("profile results.csv", "no problem has a result"),
        ("profile budget.csv -o budget.csv", "another use"),
    ] {
        sandbox.refuse(line, cause);
    }
    assert_eq!(sandbox.read("budget.csv"), "item,cost\ntea,3\n");
}

#[test]
fn with_no_folder_it_runs_the_collection_and_verifies_each_point() {
    let sandbox = Sandbox::new();
    let out = sandbox.succeed("bench -a auto,interior-filter --variables 4..4 --constraints 2..2");
    assert!(out.contains("Wins/ties/losses against auto"), "{out}");
    let rows = rows(&sandbox, "results.csv");
    let row = rows.iter().find(|row| row["problem"].ends_with("HS71")).unwrap();
    assert_eq!(row["verified_as"], "solution");
    assert!((row["best_objective"].parse::<f64>().unwrap() - HS71_OBJECTIVE).abs() < 1e-5);
}

#[test]
fn a_feasible_point_that_is_not_stationary_is_not_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("set/a.nl", chain(4));
    let body =
        r#"SIEVOPT "$1" -AMPL max_iter=0; sed -i.old 's/^objno 0 .*/objno 0 0/' "${1%.nl}.sol""#;
    let liar = script(&sandbox, "liar", body);
    sandbox.succeed(&format!("bench set -a auto {liar}"));
    assert_eq!(outcomes(&sandbox, "results.csv"), ["a auto solved", "a liar unverified"]);
}

#[test]
fn another_program_gets_a_sif_file_as_nl_and_a_change_in_it_is_noticed() {
    let sandbox = Sandbox::new();
    let line = format!(
        "bench hs71.SIF {}",
        script(&sandbox, "rival", r#"head -c 2 "$1" > seen; exec SIEVOPT "$@""#)
    );
    sandbox.succeed(&line);
    assert_eq!(
        (outcomes(&sandbox, "results.csv").concat(), sandbox.read("seen")),
        ("hs71 rival solved".into(), "g3".into())
    );
    script(&sandbox, "rival", r#"exec SIEVOPT "$@" max_iter=1"#);
    sandbox.refuse(&line, "rebuilt or changed");
    sandbox.succeed(&format!("{line} --rerun-changed"));
    assert_eq!(outcomes(&sandbox, "results.csv"), ["hs71 rival limit"]);
}

#[test]
fn a_row_has_the_costs_of_the_report_and_the_solvers_own_time() {
    let sandbox = Sandbox::new();
    let flags = "hs71.nl -a filter-sqp --set radius.initial=0.1";
    sandbox.succeed(&format!("bench {flags} --repeats 2"));
    let (row, counts) = (&rows(&sandbox, "results.csv")[0], &sandbox.report(flags)["counts"]);
    for name in [
        "iterations",
        "gradients",
        "hessians",
        "factorisations",
        "inner_iterations",
        "largest_filter",
    ] {
        assert!(
            counts[name] == row[name].parse::<u64>().unwrap() && row[name] != "0",
            "{name}: {row:?}"
        );
    }
    assert_ne!(*counts, sandbox.report("hs71.nl -a filter-sqp")["counts"]);
    let [own, whole] = ["solve_seconds", "seconds"].map(|it| row[it].parse::<f64>().unwrap());
    assert!(0.0 < own && own <= whole && row["evaluation_history"].contains(":1.7014"), "{row:?}");
    sandbox.refuse("profile results.csv -o x.pdf", "as .svg, or as .tex");
    sandbox.succeed("profile results.csv -m factorisations -o x.tex");
    assert!(sandbox.read("x.tex").contains("\\addlegendentry{filter-sqp (1 solved)}"));
}
