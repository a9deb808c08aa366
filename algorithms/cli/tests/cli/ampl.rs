//! AMPL's protocol. `integration-tests/pyomo` checks what a real client reads from the answers.

use crate::sandbox::{Finished, HS71, Sandbox, chain, gzip};

#[test]
fn the_answer_has_counts_duals_values_and_bound_multipliers() {
    let sandbox = Sandbox::new();
    let out = sandbox.succeed("hs71 -AMPL algorithm=funnel-sqp");
    let counts = &sandbox.report("hs71.nl -a funnel-sqp")["counts"];
    let work =
        format!("{} iterations, {} evaluations", counts["iterations"], counts["evaluations"]);
    assert!(out.contains("(funnel-sqp): optimal") && out.contains(&work), "{out}");
    assert_eq!(out.lines().count(), 1);

    let answer = sandbox.read("hs71.sol");
    let body = answer.strip_prefix(&format!("{out}\nOptions\n3\n1\n1\n0\n2\n2\n4\n4\n")).unwrap();
    let (numbers, suffixes) = body.split_once("objno 0 0\n").unwrap();
    let numbers: Vec<f64> = numbers.lines().map(|line| line.parse().unwrap()).collect();
    let expected = [0.552_293_7, -0.161_468_6, 1.0, 4.742_999_6, 3.821_150_0, 1.379_408_3];
    assert_eq!(numbers.len(), expected.len());
    assert!(numbers.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{numbers:?}");
    assert!(suffixes.contains("ipopt_zL_out\n0 1.0878"), "{suffixes}");
}

#[test]
fn the_answer_goes_beside_the_model_however_it_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a b/run.1.nl", HS71);
    sandbox.write("a b/run.2.nl", HS71);
    sandbox.write("a b/run.3.nl.gz", gzip(HS71));
    for (number, ending) in [(1, ""), (2, ".nl"), (3, ".nl.gz")] {
        assert_eq!(sandbox.succeed(&format!("'a b/run.{number}{ending}' -AMPL print_level=0")), "");
        assert!(sandbox.read(&format!("a b/run.{number}.sol")).contains("objno 0 0\n"));
    }
}

#[test]
fn the_command_line_overrides_the_variable() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("hs71 -AMPL max_iterations=2");
    command.env("sievopt_options", "max_iter 1 algorithm=\"funnel-sqp\" print_level = 2");
    let Finished { code, out, .. } = command.output().unwrap().into();
    assert_eq!(code, Some(0));
    assert!(out.contains("KKT resid.") && out.contains("(funnel-sqp)"), "{out}");
    assert!(out.contains("; 2 iterations,"), "{out}");
    assert!(sandbox.read("hs71.sol").contains("objno 0 400\n"));
}

#[test]
fn it_tells_its_version_and_its_keys() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.succeed("-v"), format!("sievopt {}\n", env!("CARGO_PKG_VERSION")));
    let listing = sandbox.succeed("-=");
    let keys: Vec<_> = listing.lines().map(|line| line.split(' ').next().unwrap()).collect();
    let expected = "algorithm black_box costs linear_solver max_evaluations max_iter max_time noise_seed \
                    objno parameter print_level recipe \
                    relax_integrality safeguards scaling set threads tol wantsol warm_start acceptable_tol \
                    compl_inf_tol constr_viol_tol dual_inf_tol hessian_approximation mu_init \
                    mu_strategy nlp_scaling_method option_file_name";
    assert_eq!(keys.join(" "), expected);
}

#[test]
fn a_refusal_names_its_cause_and_writes_no_answer() {
    let sandbox = Sandbox::new();
    for (words, cause) in [
        ("maxiter=5", "unknown option `maxiter`; the nearest is `max_iter`"),
        ("algorithm=funel-sqp", "the nearest is `funnel-sqp`"),
        ("algorithm=filtrane", "does not suit the problem"),
        ("tol", "`tol` needs a value"),
        ("tol=small", "tol=small: expected a number"),
        ("max_iter=-1", "max_iter=-1: expected a whole number"),
        ("scaling=maybe", "expected yes or no"),
        ("objno=0", "1 or more"),
        ("recipe=absent.toml", "absent.toml"),
    ] {
        sandbox.refuse(&format!("hs71 -AMPL {words}"), cause);
    }
    sandbox.refuse("absent -AMPL", "cannot read absent.nl");
    assert!(!sandbox.path("hs71.sol").exists());
}

#[cfg(unix)]
#[test]
fn ctrl_c_still_writes_the_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.nl", chain(20_000));
    assert_eq!(sandbox.interrupt("chain -AMPL print_level=2").code, Some(0));
    assert!(sandbox.read("chain.sol").contains("objno 0 402\n"));
}
