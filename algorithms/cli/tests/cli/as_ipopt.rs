//! The binary under the name `ipopt`. `integration-tests/pyomo` tries its clients' own parsers.

use std::os::unix::process::CommandExt;

use crate::sandbox::{Finished, HS71, Sandbox};

fn ipopt(sandbox: &Sandbox, line: &str) -> Finished {
    sandbox.command(line).arg0("ipopt").env_remove("ipopt_options").output().unwrap().into()
}

/// The figure after a heading of the summary.
fn figure(log: &str, heading: &str) -> f64 {
    let line = log.lines().find(|line| line.starts_with(heading)).expect(log);
    line.split(' ').next_back().unwrap().parse().unwrap()
}

#[test]
fn the_answer_has_ipopts_layout_and_both_suffixes() {
    let sandbox = Sandbox::new();
    sandbox.write("free.nl", crate::sandbox::chain(2));
    ipopt(&sandbox, "free -AMPL");
    let answer = sandbox.read("free.sol");
    let lines: Vec<_> = answer.lines().collect();
    assert!(
        lines[0].trim().is_empty() && lines[1].contains(": Optimal Solution Found"),
        "{answer}"
    );
    let end = "objno 0 0\nsuffix 4 0 13 0 0\nipopt_zU_out\nsuffix 4 0 13 0 0\nipopt_zL_out";
    assert_eq!(lines[14..].join("\n"), end);
}

#[test]
fn the_log_has_a_row_for_each_iteration_and_the_figures_of_the_answer() {
    let sandbox = Sandbox::new();
    // No point meets this product, so that most of the iterations are in restoration.
    sandbox.write("hard.nl", HS71.replace("\n2 25", "\n2 2500"));
    let log = ipopt(&sandbox, "hard -AMPL").out;
    let rows: Vec<_> =
        log.lines().filter(|it| it.trim_start().starts_with(char::is_numeric)).collect();
    assert!(
        log.starts_with("This is sievopt") && log.contains("EXIT: Converged to a locally inf"),
        "{log}"
    );
    assert_eq!(rows.len() as f64, figure(&log, "Number of Iterations") + 1.0);
    assert!(rows.iter().all(|row| row.split_whitespace().count() == 10), "{log}");
    assert!(rows.iter().any(|row| &row[4..5] == "r"), "{log}");

    let log = ipopt(&sandbox, "hs71 -AMPL max_iter=2").out;
    let report = sandbox.report("hs71.nl --max-iter 2 --tol 1e-8");
    assert_eq!(figure(&log, "Objective"), report["objective"]);
    assert_eq!(figure(&log, "Constraint violation"), report["violation"]);
    assert!(figure(&log, "Complementarity") > 1e-3, "{log}");
}

#[test]
fn the_output_file_has_its_own_level() {
    let sandbox = Sandbox::new();
    let words = "hs71 -AMPL 'output_file=a log' print_level=0";
    assert_eq!(ipopt(&sandbox, &format!("{words} file_print_level=5")).out, "");
    ipopt(&sandbox, &format!("{words} file_print_level=3 file_append=yes"));
    let log = sandbox.read("a log");
    assert_eq!((log.matches("EXIT: Optimal").count(), log.matches("inf_pr").count()), (2, 1));
    assert_eq!(ipopt(&sandbox, "hs71 -AMPL output_file=absent/log").code, Some(2));
}

#[test]
fn tolerances_are_ipopts() {
    let sandbox = Sandbox::new();
    let violation = |words| {
        let log = ipopt(&sandbox, &format!("hs71 -AMPL algorithm=interior-filter {words}")).out;
        figure(&log, "Constraint viol")
    };
    assert!(violation("") <= 1e-8);
    assert!(violation("tol=1") <= 1e-4 && violation("tol=1 constr_viol_tol=1") > 1e-4);
    ipopt(&sandbox, "hs71 -AMPL tol=1e-30");
    let answer = sandbox.read("hs71.sol");
    assert!(answer.contains("objno 0 0\n") || answer.contains("objno 0 1\n"), "{answer}");
}

#[test]
fn the_first_setting_in_a_file_wins_and_a_missing_file_is_empty() {
    let sandbox = Sandbox::new();
    sandbox
        .write("ipopt.opt", b"# \xe9\r\ntol 1d-9\rmax_iter\n 2 resto.max_cpu_time 1d2 max_iter 9");
    assert_eq!(figure(&ipopt(&sandbox, "hs71 -AMPL max_iter=4").out, "Number of Iter"), 2.0);
    assert!(ipopt(&sandbox, "hs71 -AMPL option_file_name=absent").out.contains("EXIT: Optimal"));
    sandbox.write("ipopt.opt", "tol 1e-7\nmax_itre 5");
    let Finished { code, err, .. } = ipopt(&sandbox, "hs71 -AMPL");
    assert!(
        code == Some(2) && err.contains("line 2: OPTION_INVALID") && err.contains("`max_iter`"),
        "{err}"
    );
}

#[test]
fn a_negative_factor_reverses_the_objective_and_is_ignored_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.write("scaled.nl", format!("{HS71}S5 1 scaling_factor\n0 -1\n"));
    let Finished { out, err, .. } = ipopt(&sandbox, "scaled -AMPL obj_scaling_factor=-2");
    assert!(
        figure(&out, "Objective") > 100.0 && err.contains("1 of the scaling factors"),
        "{out}{err}"
    );
    sandbox.refuse("scaled -AMPL", "positive and finite");
}
