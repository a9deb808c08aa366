//! The readers of SIF and MPS files, on files written for these tests.

mod mps;

use sievopt::graph::GraphProblem;
use sievopt::sif::{SifError, SifFile};
use sievopt::{Goal, Problem};

const HS71: &str = include_str!("../../../algorithms/cli/models/hs71.SIF");
const INF: f64 = f64::INFINITY;

/// Lays out cards whose fields are separated by `|`; `;` ends a line.
fn cards(text: &str) -> String {
    let lay_out = |line: &str| {
        let widths = [3, 10, 10, 15, 10, 12];
        let fields = line.split('|').zip(widths).map(|(field, width)| format!("{field:width$}"));
        let card = if line.contains('|') {
            format!(" {}", fields.collect::<String>())
        } else {
            line.into()
        };
        card.trim_end().to_owned() + "\n"
    };
    text.split([';', '\n']).map(str::trim).map(lay_out).collect()
}

fn read(text: &str) -> Result<GraphProblem, SifError> {
    SifFile::from_bytes(cards(text).as_bytes())?.problem()
}

/// The objective, and then the constraints.
fn values(problem: &mut GraphProblem, x: &[f64]) -> Vec<f64> {
    let mut rows = vec![0.0; problem.description().constraint_lower.len()];
    [vec![problem.values(x, &mut rows).unwrap()], rows].concat()
}

#[test]
fn hs71_is_solved_with_any_line_ends() {
    for text in [
        HS71.into(),
        HS71.replace('\n', "\r\n"),
        HS71.replace('\n', "\r"),
        format!("\u{feff}{HS71}"),
    ] {
        let file = SifFile::from_bytes(text.as_bytes()).unwrap();
        assert_eq!(file.classification(), Some("OOR2-AY-4-2"));
        let solution = sievopt::solve(&mut file.problem().unwrap()).unwrap();
        assert!((solution.objective - 17.014_017_3).abs() < 1e-5, "{solution}");
    }
}

#[test]
fn groups_have_types_parameters_constants_and_scales() {
    let mut problem = read(
        "NAME; VARIABLES; |X; |Y
         GROUPS; N|A|X|2.0|Y|-1.0; N|A|'SCALE'|4.0; N|B|Y|1.0
         CONSTANTS; |C|A|1.0
         GROUP TYPE; GV|POWER|T; GP|POWER|P
         GROUP USES; T|A|POWER; P|A|P|3.0
         ENDATA
         GROUPS; INDIVIDUALS; T|POWER; F|||T ** P; ENDATA",
    );
    // (2·3 − 1 − 1)³ / 4 + 1.
    assert_eq!(values(problem.as_mut().unwrap(), &[3.0, 1.0]), [17.0]);
}

#[test]
fn assignments_may_be_conditional_and_continued() {
    let mut problem = read(
        "NAME; VARIABLES; |X; GROUPS; N|COST
         ELEMENT TYPE; EV|HINGE|V; ELEMENT USES; T|E|HINGE; V|E|V||X; GROUP USES; E|COST|E|2.0
         ENDATA
         ELEMENTS; TEMPORARIES; L|LOW; R|W; M|SQRT; INDIVIDUALS; T|HINGE
         A|LOW||V .LT. 1.0D0; I|LOW|W|- V ** 2; E|LOW|W|SQRT( V ); F|||W; F+|||+ 7 / 2; ENDATA",
    )
    .unwrap();
    // In Fortran, 7 / 2 is 3.
    assert_eq!([-2.0, 9.0].map(|x| values(&mut problem, &[x])[0]), [-2.0, 12.0]);
}

#[test]
fn ranges_bounds_and_quadratic_terms_are_read() {
    let mut problem = read(
        "NAME; VARIABLES; |X; |Y; |Z
         GROUPS; G|LOW|X|1.0; L|HIGH|Y|1.0
         CONSTANTS; |C|LOW|1.0|HIGH|2.0; RANGES; |R|LOW|3.0
         BOUNDS; FR|B|Y; FX|B|Z|5.0
         QUADRATIC; |X|X|2.0|Y|3.0
         ENDATA",
    )
    .unwrap();
    let model = problem.description();
    assert_eq!((model.lower, model.upper), (vec![0.0, -INF, 5.0], vec![INF, INF, 5.0]));
    let found = values(&mut problem, &[2.0, 1.0, 5.0]);
    assert_eq!(found[0], 10.0);
    let slacks = [
        found[1] - model.constraint_lower[0],
        model.constraint_upper[0] - found[1],
        model.constraint_upper[1] - found[2],
    ];
    assert_eq!(slacks, [1.0, 2.0, 1.0]);
}

const SIZED: &str = "NAME; IE|1||1; IE|N||2|$-PARAMETER; VARIABLES; DO|I|1||N; X|X(I); ND|
                     GROUPS; DO|I|1||N; RI|W|I; ZE|ROW|X(I)||W; ND|; ENDATA";

#[test]
fn a_parameter_sets_the_size() {
    let file = || SifFile::from_bytes(cards(SIZED).as_bytes()).unwrap();
    let mut problem = file().with_parameter("N", 4.0).unwrap().problem().unwrap();
    assert_eq!(problem.description().goal, Goal::Feasibility);
    assert_eq!(values(&mut problem, &[1.0; 4]), [0.0, 10.0]);
    for (name, value, cause) in [("M", 4.0, "it has N"), ("N", 2.5, "whole number")] {
        assert!(file().with_parameter(name, value).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn an_endless_loop_is_refused() {
    let text = SIZED.replace("||2|", "||2000000000|").replace("X|X(I)", "IE|K||1");
    assert!(matches!(read(&text), Err(SifError::TooLarge(_))));
}

#[test]
fn a_fault_has_its_line_and_cause() {
    for (old, new, cause) in [
        ("X3        1.0", "X9        1.0", "X9"),
        ("25.0", "2x.0", "2x.0"),
        ("A * B * C * D", "A * B * C * Q", "Q"),
        ("V * V", "BESSEL( V )", "BESSEL"),
    ] {
        let line = 1 + HS71.lines().position(|line| line.contains(old)).unwrap();
        let file = SifFile::from_bytes(HS71.replacen(old, new, 1).as_bytes()).unwrap();
        let message = file.problem().unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("line {line}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn every_truncation_is_refused() {
    for length in 0..HS71.trim_end().len() {
        let result =
            SifFile::from_bytes(&HS71.as_bytes()[..length]).and_then(|file| file.problem());
        assert!(result.is_err(), "{length} bytes");
    }
}

#[test]
fn a_free_format_qps_file_is_solved() {
    // Minimise x² + xy + y² − 6x + 1 with 1 ≤ x + y ≤ 1.5 and y free.
    let text = "NAME demo\nROWS\n N cost\n G a_long_row_name\nCOLUMNS\n x cost -6 a_long_row_name 1\n \
                y a_long_row_name 1\nRHS\n rhs cost -1 a_long_row_name 1\nRANGES\n r a_long_row_name 0.5\n\
                BOUNDS\n FR b y\nQUADOBJ\n x x 2\n x y 1\n y y 2\nENDATA\n";
    let mut problem = SifFile::from_mps_bytes(text.as_bytes()).unwrap().problem().unwrap();
    let solution = sievopt::solve(&mut problem).unwrap();
    assert!((solution.x[0] - 3.75).abs() + (solution.x[1] + 2.25).abs() < 1e-5, "{:?}", solution.x);
    assert!((solution.objective + 10.8125).abs() < 1e-5, "{solution}");
}

fn read_with_warnings(text: &str) -> (GraphProblem, Vec<String>) {
    SifFile::from_bytes(cards(text).as_bytes()).unwrap().problem_with_warnings().unwrap()
}

#[test]
fn ranges_default_bounds_and_quadratic_terms_are_as_in_sifdecode() {
    let (mut problem, warnings) = read_with_warnings(
        "NAME; VARIABLES; |X; |Y; GROUPS; E|SUM|X|1.0|Y|1.0; RANGES; |R|SUM|2.0
         BOUNDS; UP|B|'DEFAULT'|5.0; MI|B|'DEFAULT'; QMATRIX; |X|Y|3.0; ENDATA",
    );
    let given = problem.description();
    assert_eq!((given.constraint_lower, given.constraint_upper), (vec![0.0], vec![0.0]));
    assert_eq!(warnings, ["line 8: the range of the equation `SUM` is ignored"]);
    assert_eq!((given.lower, given.upper), (vec![-INF; 2], vec![0.0; 2]));
    assert_eq!(values(&mut problem, &[2.0, 5.0])[0], 30.0);
}

#[test]
fn function_cards_are_read_as_in_sifdecode() {
    let (mut problem, warnings) = read_with_warnings(&format!(
        "NAME; RE|ONE||1.0; RM|NOUGHT|ONE||ONE; VARIABLES; |X; GROUPS; ZN|COST|X||NOUGHT
         ELEMENT TYPE; EV|SQ|V; ELEMENT USES; T|E|SQ; V|E|V||X; GROUP USES; E|COST|E; ENDATA
         ELEMENTS; TEMPORARIES; R|W; INDIVIDUALS; T|SQ; A|W||V * V; F|SQ||{:41}+ 100.0; A|W||V + V; ENDATA",
        "W"
    ));
    assert_eq!(values(&mut problem, &[3.0]), [9.0]);
    assert_eq!(
        warnings,
        ["line 3: a blank number is read as 0", "line 22: the text after column 65 is ignored"]
    );
}
