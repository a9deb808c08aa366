//! `sievopt study`, from the file to the tables.

use std::path::Path;

use crate::bench::{outcomes, rows, script};
use crate::sandbox::{HS71, Sandbox, chain};

const STUDY: &str = r#"
version = 1
seeds = [0, 3]

[options]
max_iterations = 200

[[problems]]
label = "files"
names = ["hs_71", "chain"]

[[solvers]]
label = "A&B"
algorithm = "filter-sqp"
set.radius.initial = [0.01, 10]

[[solvers]]
external = "./rival"

[[solvers]]
label = "Paper"
published = "paper.csv"

[[reports]]
solvers = ["A&B", "rival"]
costs = ["iterations", "factorisations"]

[[reports]]
name = "published"
solvers = ["Paper", "rival"]
costs = ["iterations"]
same_minimum = 1e-3
"#;

fn study(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("models/deep/hs_71.nl", HS71);
    sandbox.write("models/chain.nl", chain(4));
    sandbox.write("models/unused.nl", chain(5));
    sandbox.write("mine/study.toml", text);
    let paper = "problem,solver,status,iterations,objective\nhs_71,Paper,solved,50,17.01\nchain,Paper,solved,9,7\n";
    sandbox.write("mine/paper.csv", paper);
    script(&sandbox, "rival", r#"echo >> calls; exec SIEVOPT "$@""#);
    sandbox
}

const COMMAND: &str = "study mine/study.toml --problems models";

#[test]
fn a_study_runs_its_grid_and_its_seeds_and_writes_its_reports() {
    let sandbox = study(STUDY);
    let out = sandbox.succeed(COMMAND);
    let all = rows(&sandbox, "study-results/results.csv");
    assert!(all.len() == 12 && all.iter().all(|row| row["status"] == "solved"), "{all:?}");
    let figure = |problem: &str, solver: &str, column: &str| {
        all.iter().find(|it| it["problem"] == problem && it["solver"] == solver).unwrap()[column]
            .clone()
    };
    let [short, long] = ["A&B radius.initial=0.01", "A&B radius.initial=10"];
    let alone = sandbox.report("hs71.nl -a filter-sqp --set radius.initial=0.01");
    assert_eq!(figure("hs_71", short, "iterations"), alone["counts"]["iterations"].to_string());
    let start = |problem, solver| {
        figure(problem, solver, "evaluation_history").split(' ').next().unwrap().to_owned()
    };
    assert!(
        start("chain seed 3", short) == start("chain seed 3", long)
            && start("chain seed 3", long) != start("chain", long)
    );

    let read = |name| sandbox.read(&format!("study-results/{name}"));
    assert!(
        out.starts_with(&read("summary.md"))
            && read("summary.md").contains("| A\\&B radius.initial=10 | 4 |"),
        "{out}"
    );
    assert!(read("problems.tex").contains("\nhs\\_71 seed 3 & 4 & "));
    assert!(
        read("profiles.svg").contains("Factorisations")
            && read("profiles.tex").contains("dash pattern")
    );
    // The paper's value on `chain` is another minimum.
    assert!(read("published-problems.md").contains("| hs\\_71 | 4 | 50 | 1.70100e+01 |"));
    assert!(read("published-summary.md").contains("without 1 on which"));

    assert_eq!((sandbox.succeed(COMMAND), sandbox.read("calls").len()), (out, 4));
}

#[test]
fn shards_are_gathered_by_the_plain_command() {
    let sandbox = study(STUDY);
    (1..=2).for_each(|shard| _ = sandbox.succeed(&format!("{COMMAND} --shard {shard}/2")));
    assert!(!sandbox.path("study-results/summary.md").exists());
    sandbox.succeed(COMMAND);
    assert_eq!(
        (outcomes(&sandbox, "study-results/results.csv").len(), sandbox.read("calls").len()),
        (12, 4)
    );
    sandbox.write("mine/study.toml", STUDY.replace("= 200", "= 1"));
    sandbox.refuse(COMMAND, "max_iter=200");
    assert!(sandbox.succeed(&format!("{COMMAND} --rerun-changed")).contains("initial=10 | 0 |"));
}

#[test]
fn a_slip_is_found_before_anything_runs() {
    for (right, wrong, cause) in [
        ("seeds", "seed", "line 3: unknown field `seed`"),
        ("version = 1", "version = 2", "version 2"),
        ("max_iterations", "max_iteratoins", "max-iterations"),
        ("radius.initial", "radius.inital", "`initial`"),
        ("[0.01, 10]", "[]", "the grid"),
        ("\"hs_71\", \"chain\"", "\"absent\"", "models has no absent"),
        ("\"chain\"]", "\"chain N=3\"]", "has no parameters"),
        ("[\"Paper\", ", "[\"Papre\", ", "unknown solver `Papre`"),
        ("\"factorisations\"", "\"factorizations\"", "the nearest is `factorisations`"),
        ("name = \"published\"", "name = \"../x\"", "a name of its own"),
        ("external =", "algorithm = \"auto\"\nexternal =", "exactly one of"),
    ] {
        let sandbox = study(&STUDY.replace(right, wrong));
        sandbox.refuse(COMMAND, cause);
        assert!(!sandbox.path("calls").exists());
    }
    study(STUDY).refuse("study mine/study.toml", "--problems");
}

/// Built-in problems stand in for a few of the names in their lists.
#[test]
fn the_projects_own_studies_run() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../integration-tests/studies");
    let sandbox = Sandbox::new();
    for (problem, names) in
        [("HS7", &["HS7", "FCCU", "HS71", "HS11"][..]), ("rosenbrock", &["HS1"])]
    {
        for name in names {
            sandbox.write("models/note", "");
            sandbox.succeed(&format!("convert builtin:{problem} models/{name}.nl"));
        }
    }
    for name in ["bound-filter", "trust-funnel", "filter-ir", "line-search-filter"] {
        let file = folder.join(name).with_extension("toml");
        let out = sandbox.succeed(&format!(
            "study {} -p models",
            shlex::try_quote(file.to_str().unwrap()).unwrap()
        ));
        assert!(out.contains(&format!("| {name} | ")), "{out}");
    }
}
