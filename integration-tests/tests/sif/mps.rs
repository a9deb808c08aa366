//! MPS files as people and other programs write them.

use sievopt::sif::{SifError, SifFile};

/// Its least cost is -11, at a = 3 and b = 1, and its greatest is -2.
const PLAN: &str = "NAME plan;ROWS; N cost; L labour; G order;COLUMNS; a cost -3 labour 1; b cost -2 labour 2; b order 1;\
                    RHS; RHS labour 5; RHS order 1;BOUNDS; UP BND a 7;ENDATA;";

/// The optimum after one replacement, and the warnings.
fn solve(old: &str, new: &str) -> Result<(f64, Vec<String>), SifError> {
    assert!(PLAN.contains(old), "{old}");
    let file = SifFile::from_mps_bytes(PLAN.replacen(old, new, 1).replace(';', "\n").as_bytes())?;
    let (mut problem, warnings) =
        file.clone().with_relaxed_integrality(true).problem_with_warnings()?;
    assert_eq!(file.warnings().collect::<Vec<_>>(), warnings);
    Ok(((sievopt::solve(&mut problem).unwrap().objective * 1e4).round() / 1e4, warnings))
}

#[test]
fn other_spellings_mean_the_same() {
    for (old, new, optimum) in [
        ("ROWS", "OBJSENSE;MAX;ROWS", -2.0),
        ("ROWS", "objsense; Maximise;rows", -2.0),
        ("ROWS", "OBJSENSE max * of the cost;ROWS", -2.0),
        ("NAME plan", "*SENSE:Maximize;NAME 7;OBJSENSE MIN", -11.0),
        (" b order", "b order", -11.0),
        (" RHS labour", "RHS labour", -11.0),
        (" UP BND a 7", "up BND a 2", -9.0),
        ("labour 5; RHS order 1;BOUNDS", "labour Infinity; RHS order 1;BOUNDS; UP BND b 1", -23.0),
        (" b cost", " m 'MARKER' 'INTORG'; b cost", -11.0),
        (
            " b order 1;RHS; RHS labour 5",
            " b order 1; m 'marker' 'intorg'; c cost -1;RHS; RHS labour 5",
            -12.0,
        ),
        ("ENDATA", "ENDATA;NAME plan;QUADOBJ; b b 2;ENDATA", -10.0),
        ("ENDATA", "QMATRIX; a b 0.1; b a 0.1;ENDATA", -10.7),
    ] {
        assert_eq!(solve(old, new).unwrap(), (optimum, vec![]), "{new}");
    }
}

#[test]
fn whatever_is_skipped_or_in_doubt_gets_a_warning_with_its_line() {
    for (old, new, warning) in [
        ("NAME", "*SENSE:Maximize;NAME", "line 1: the objective is maximised"),
        (" L labour", " N spare; L labour", "line 4: the row `spare`"),
        (" RHS order", " rhs order", "line 12: the set `rhs` is ignored"),
        (" RHS order 1", " RHS order 1 order 0", "line 12: this replaces an earlier value"),
        ("BOUNDS", "RANGES; R cost 1;BOUNDS", "line 14: the range of `cost`"),
        ("BOUNDS", "BOUNDS of mine", "line 13: `of mine` is ignored"),
        ("a 7", "a -1", "line 14: this negative upper bound"),
        ("ENDATA", "ENDATA;RHS", "line 16: whatever follows ENDATA"),
    ] {
        let warnings = solve(old, new).unwrap().1;
        assert!(warnings.len() == 1 && warnings[0].starts_with(warning), "{warnings:?}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_its_line() {
    for (old, new, cause) in [
        ("ROWS", "OBJSENSE;MOST;ROWS", "line 3: the sense is MAX or MIN"),
        ("BOUNDS", "LIMITS", "line 13: no section is called `LIMITS`"),
        ("RHS order 1", "RHS cost inf", "line 12: the objective's constant"),
        (" b cost", " m 'MARKER' 'SOSORG'; b cost", "line 8: markers of the kind 'SOSORG'"),
    ] {
        let error = solve(old, new).unwrap_err().to_string();
        assert!(error.starts_with(cause), "{error}");
    }
}
