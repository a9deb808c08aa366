//! `.nl` files as their writers make them and as accidents leave them, and `.sol` files.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use sievopt_components::nl::{NlError, NlProblem, replace_file};
use sievopt_framework::{Goal, Lagrangian, Problem};

/// Maximise `w² + 3y` subject to `1 <= w + 2y <= 9` and `x - y = -1`, where `w = 2x + xy`. A second
/// objective minimises `x - 7`. Semicolons stand for line ends.
const HEADER: &str = "g3 1 1 0\t# problem example; 2 2 2 1 1 0; 1 1; 0 0; 2 2 2; 0 0 0 1;\
     0 0 0 0 0; 4 3; 0 0; 1 0 0 0 0;";
const SEGMENTS: &str = "S0 1 priority;1 7;S5 1 scale;0 0.5;V2 1 0;0 2.0;o2;v0;v1;C0;v2;C1;s0;\
    O0 1;o2;v2;v2;O1 0;l-7;d1;1 -0.5;x1;1 3.0;r;0 1.0 9.0;4 -1.0;b;2 0.0;1 4.0;k1;2;\
    J0 2;0 0.0;1 2.0;J1 2;0 1.0;1 -1.0;G0 2;0 0.0;1 3.0;G1 1;0 1.0;";

fn lines(text: &str) -> String {
    text.replace(';', "\n")
}

fn example() -> String {
    lines(HEADER) + &lines(SEGMENTS)
}

fn binary_example(is_big_endian: bool) -> Vec<u8> {
    binary_form("b", is_big_endian)
}

fn binary_form(form: &str, is_big_endian: bool) -> Vec<u8> {
    let arithmetic = if is_big_endian { "0 0 2 1" } else { "0 0 1 1" };
    let mut bytes =
        lines(&HEADER.replacen('g', form, 1).replace("0 0 0 1", arithmetic)).into_bytes();
    let mut is_bound = false;
    for record in SEGMENTS.split_terminator(';') {
        let has_letter = record.starts_with(char::is_alphabetic);
        is_bound = if has_letter { record == "r" || record == "b" } else { is_bound };
        let (letter, fields) = record.split_at(usize::from(has_letter || is_bound));
        bytes.extend(letter.bytes());
        for field in fields.split_whitespace() {
            let (mut number, name) = match (field.parse::<i32>(), field.parse::<f64>()) {
                (Ok(short), _) if letter == "s" => ((short as i16).to_le_bytes().to_vec(), ""),
                (Ok(code), _) if letter == "o" && form != "B" && form != "b" => {
                    ((code as i16).to_le_bytes().to_vec(), "")
                }
                (Ok(index), _) if letter != "l" && form == "h" => {
                    (i64::from(index).to_le_bytes().to_vec(), "")
                }
                (Ok(integer), _) => (integer.to_le_bytes().to_vec(), ""),
                (_, Ok(real)) => (real.to_le_bytes().to_vec(), ""),
                _ => ((field.len() as i32).to_le_bytes().to_vec(), field),
            };
            if is_big_endian {
                number.reverse();
            }
            bytes.extend(number.into_iter().chain(name.bytes()));
        }
    }
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    NlProblem::from_bytes(bytes.as_ref()).map(drop).unwrap_err().to_string()
}

/// A file that minimises `expression`, over two free variables.
fn unconstrained(expression: &str) -> String {
    let header = "g3 1 1 0;2 0 1 0 0;0 1;0 0;0 2 0;0 0 0 1;0 0 0 0 0;0 0;0 0;0 0 0 0 0;";
    lines(&format!("{header}O0 0;{};b;3;3;", expression.replace(' ', ";")))
}

fn value_and_gradient(expression: &str, x: [f64; 2]) -> (f64, [f64; 2]) {
    let mut problem = NlProblem::from_bytes(unconstrained(expression).as_bytes()).unwrap();
    let mut gradient = [0.0; 2];
    problem.gradients(&x, &mut gradient, &mut []).unwrap();
    (problem.values(&x, &mut []).unwrap(), gradient)
}

/// JuMP always writes an objective, puts a linear row's constant in its `C` segment, gives a row with
/// no variables an empty `J` segment, and leaves out the segments of constraints if there are none.
#[test]
fn the_layout_that_jump_writes_is_read() {
    let system = "g3 1 1 0; 2 3 1 0 2 0; 2 1; 0 0; 2 0 0; 0 0 0 1; 0 0 0 0 0; 4 0; 0 0; 0 0 0 0 0;\
        C0;o0;n-25;o54;2;o5;v0;n2;o5;v1;n2;C1;o44;n0;C2;n-1;O0 0;n0;x2;0 1;1 0;r;4 0;1 2;4 0;\
        b;2 0;2 1.0e-5;k1;2;J0 2;0 0;1 0;J1 0;J2 2;0 1;1 -1;";
    let mut problem = NlProblem::from_bytes(lines(system).as_bytes()).unwrap();
    let mut constraints = [0.0; 3];
    problem.values(&[5.0, 3.0], &mut constraints).unwrap();
    assert_eq!((problem.description().goal, constraints), (Goal::Feasibility, [9.0, 1.0, 1.0]));

    let hill = "g3 1 1 0; 1 0 1 0 0 0; 0 1; 0 0; 0 1 0; 0 0 0 1; 0 0 0 0 0; 0 1; 0 0; 0 0 0 0 0;\
        O0 1;o16;o5;o1;v0;n3;n2;x1;0 0;b;3;G0 1;0 0;";
    let mut problem = NlProblem::from_bytes(lines(hill).as_bytes()).unwrap();
    assert_eq!(
        (problem.description().goal, problem.values(&[1.0], &mut [])),
        (Goal::Maximise, Ok(-4.0))
    );
}

#[test]
fn every_encoding_gives_the_same_model() {
    let text = example();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        text.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\t# a comment\n").into_bytes(),
        (text.replace("\nr\n", "\n\nr\n") + "\n").into_bytes(),
        gzip(marked.as_bytes()),
        marked.into_bytes(),
        binary_example(false),
        binary_example(true),
    ] {
        let mut problem = NlProblem::from_bytes(&bytes).unwrap();
        let description = problem.description();
        assert_eq!(description.goal, Goal::Maximise);
        assert_eq!(description.start, [0.0, 3.0]);
        assert_eq!(description.start_multipliers.unwrap(), [0.0, -0.5]);
        assert_eq!(description.lower, [0.0, f64::NEG_INFINITY]);
        assert_eq!(description.upper, [f64::INFINITY, 4.0]);
        assert_eq!(description.constraint_lower, [1.0, -1.0]);
        assert_eq!(description.constraint_upper, [9.0, -1.0]);

        let x = [1.0, 3.0];
        let (mut c, mut gradient, mut jacobian, mut hessian) = ([0.; 2], [0.; 2], [0.; 4], [0.; 3]);
        assert_eq!((problem.values(&x, &mut c).unwrap(), c), (34.0, [11.0, -2.0]));
        problem.gradients(&x, &mut gradient, &mut jacobian).unwrap();
        assert_eq!((gradient, jacobian), ([50.0, 13.0], [5.0, 3.0, 1.0, -1.0]));
        problem.hessian(&Lagrangian::new(&x, 1.0, &[4.0, 8.0]), &mut hessian).unwrap();
        assert_eq!(hessian, [50.0, 24.0, 2.0]);
    }
}

#[test]
fn each_function_has_its_code() {
    let x = 0.3_f64;
    let values = [x.tanh(), x.tan(), x.sqrt(), x.sinh(), x.sin(), x.log10(), x.ln(), x.exp()];
    let more = [x.cosh(), x.cos(), x.atanh(), x.atan2(2.0), x.atan(), x.asinh(), x.asin()];
    let all = values.into_iter().chain(more).chain([2.0_f64.acosh(), x.acos()]);
    for (code, expected) in (37..).zip(all) {
        let arguments = match code {
            48 => "v0 v1",
            52 => "v1",
            _ => "v0",
        };
        let (value, _) = value_and_gradient(&format!("o{code} {arguments}"), [x, 2.0]);
        assert!((value - expected).abs() < 1e-15, "operator {code}");
    }
}

#[test]
fn other_operators_have_their_values_and_slopes() {
    for (expression, value, gradient) in [
        ("o1 v0 v1", -7.5, [1.0, -1.0]),
        ("o3 v0 v1", -2.75, [0.5, 1.375]),
        ("o4 v0 v1", -1.5, [1.0, 2.0]),
        ("o6 v0 v1", 0.0, [0.0, 0.0]),
        ("o6 v1 v0", 7.5, [-1.0, 1.0]),
        ("o11 3 v1 v0 n0", -5.5, [1.0, 0.0]),
        ("o12 3 v0 v1 n0", 2.0, [0.0, 1.0]),
        ("o13 v0", -6.0, [0.0, 0.0]),
        ("o14 v0", -5.0, [0.0, 0.0]),
        ("o15 v0", 5.5, [-1.0, 0.0]),
        ("o16 v0", 5.5, [-1.0, 0.0]),
        ("o54 3 v0 v0 o54 0", -11.0, [2.0, 0.0]),
        ("o55 o2 v1 n24.5 n49", 1.0, [0.0, 0.0]),
        ("o57 o3 v1 n3 n2", 0.67, [0.0, 0.0]),
        ("o58 o3 v1 n3 n2", 0.66, [0.0, 0.0]),
        ("o54 3 o22 v1 n2 o23 v1 n2 o24 v1 n2", 2.0, [0.0, 0.0]),
        ("o54 3 o28 v1 v0 o29 v1 v0 o30 v1 v0", 3.0, [0.0, 0.0]),
        ("o35 o21 o29 v0 n0 o29 o43 v0 n1 o43 v0 v1", 2.0, [0.0, 1.0]),
        ("o35 o20 o22 v0 n0 o29 o43 v0 n1 v1 o43 v0", 2.0, [0.0, 1.0]),
        ("o35 o73 o34 o70 3 n1 n1 n0 o71 3 n0 n0 n1 v0 v1", -5.5, [1.0, 0.0]),
        ("o64 3 n-1 n-2 n3 n1 n5 v0", -2.5, [-1.0, 0.0]),
        ("o64 3 n-1 n-2 n3 n1 n5 v1", 8.0, [0.0, 5.0]),
        ("o2 n1 n12", 12.0, [0.0, 0.0]),
    ] {
        assert_eq!(value_and_gradient(expression, [-5.5, 2.0]), (value, gradient), "{expression}");
    }
}

#[test]
fn deep_nesting_is_ordinary() {
    const DEPTH: usize = 100_000;
    let count = DEPTH as f64;
    let left = format!("{}v1{}", "o0 ".repeat(DEPTH), " v0".repeat(DEPTH));
    let right = format!("{}v1", "o0 v0 ".repeat(DEPTH));
    for sum in [left, right] {
        assert_eq!(value_and_gradient(&sum, [1.0, 2.0]), (count + 2.0, [count, 1.0]));
    }
    for identity in ["o1 v0 ", "o15 "] {
        let expression = format!("{}v1", identity.repeat(DEPTH));
        assert_eq!(value_and_gradient(&expression, [1.0, 2.0]), (2.0, [0.0, 1.0]));
    }
}

#[test]
fn constraints_without_a_varying_objective_ask_for_feasibility() {
    let file = |objectives, segments| {
        let counts = "0 0;0 0;0 0 0;0 0 0 1;0 0 0 0 0;1 0;0 0;0 0 0 0 0";
        lines(&format!(
            "g3 1 1 0;1 1 {objectives} 0 1;{counts};C0;n0;{segments}r;4 1;b;3;J0 1;0 1;"
        ))
    };
    for (text, value) in [(file(0, ""), 0.0), (file(1, "O0 0;n5;"), 5.0)] {
        let mut problem = NlProblem::from_bytes(text.as_bytes()).unwrap();
        assert_eq!(problem.description().goal, Goal::Feasibility);
        assert_eq!(problem.values(&[2.0], &mut [0.0]).unwrap(), value);
    }
}

#[test]
fn names_and_other_objectives_come_from_paths_with_spaces() {
    let folder = tempfile::tempdir().unwrap();
    let path = |extension| folder.path().join(format!("my model.v2.{extension}"));
    fs::write(path("nl.gz"), gzip(example().as_bytes())).unwrap();
    fs::write(path("row"), "range\r\nlink['a b']\r\nprofit\r\ncost\r\n").unwrap();
    fs::write(path("col"), "\u{feff}x\ny").unwrap();
    let mut problem = NlProblem::read_objective(path("nl.gz"), 1).unwrap();
    let description = problem.description();
    assert_eq!(description.variable_names, ["x", "y"]);
    assert_eq!(description.constraint_names, ["range", "link['a b']"]);
    assert_eq!(description.objective_name.unwrap(), "cost");
    assert_eq!((description.goal, problem.objective_count()), (Goal::Minimise, 2));
    assert_eq!(problem.values(&[1.0, 3.0], &mut [0.0; 2]).unwrap(), -6.0);

    let error = NlProblem::read_objective(path("nl.gz"), 2).unwrap_err();
    assert!(matches!(error, NlError::NoSuchObjective { index: 2, count: 2, .. }));
    assert!(NlProblem::read(path("nl")).unwrap_err().to_string().contains("my model.v2.nl"));
}

#[test]
fn what_is_unsupported_or_corrupt_gets_its_line_and_cause() {
    for (old, new, message) in [
        ("1 1 0; 1 1;", "1 1 3; 1 1;", "line 2: logical constraints are not"),
        ("; 1 1;", "; 1 1 1 0 0 0;", "line 3: complementarity constraints are not"),
        ("o2;v0", "f0 2;v0", "line 17: function 0 is not declared"),
        ("S0 1", "F0 0 1 cube;S0 1", "line 11: function 0 is out of range"),
        ("o2;v0", "o2;h1:a", "line 18: string expressions are not"),
        ("0 0 0 0 0;", "0 0 0 0 1;", "line 7: integer and binary variables are not"),
        ("priority", "sosno", "line 11: special ordered sets"),
        ("4 -1.0", "5 1 2", "line 36: complementarity constraints are not"),
        ("o2;v0", "o74;v0", "line 17: `alldiff` expressions are not"),
        ("g3", "<html>", "line 1: expected `g` or `b`"),
        (" 2 2 2 1", " 2000000000 2 2 1", "bytes cannot hold the 2000000000 items"),
        ("x1;", "x2000000000;", "line 34: expected a whole number, found `r`"),
        ("x1;", "x99999999999;", "line 32: expected a whole number below 2^31"),
        ("o2;v0", "o99;v0", "line 17: unknown operator 99"),
        ("o2;v0", "o2;v2", "line 18: variable 2 is neither declared nor defined"),
        ("o2;v0", "o2;;v0", "line 18: expected an expression, found `\\n`"),
        ("C1", "C2", "line 22: constraint 2 is out of range"),
        ("C1", "C0", "segment C0 has appeared twice"),
        ("x1;1 3.0", "x1;1 3,5", "line 33: expected the end of the line, found `,5`"),
        ("x1;1 3.0", "x1;1 nan", "line 33: expected a number, found `nan`"),
    ] {
        let found = refusal(lines(&[HEADER, SEGMENTS].concat().replacen(old, new, 1)));
        assert!(found.contains(message), "{found:?} lacks {message:?}");
    }
}

#[test]
fn every_truncation_is_reported() {
    // A text file that is cut within its last number is a whole file, with another number.
    let last_number = example().trim_end().rfind(' ').unwrap() + 1;
    let binary = binary_example(true);
    for (bytes, end) in [(example().into_bytes(), last_number + 1), (binary.clone(), binary.len())]
    {
        for length in 0..end {
            let message = refusal(&bytes[..length]);
            let has_place = message.starts_with("line ") || message.starts_with("byte ");
            assert!(has_place && message.contains("truncated"), "{length} bytes: {message}");
        }
    }
    let packed = gzip(example().as_bytes());
    (2..packed.len()).for_each(|length| assert!(refusal(&packed[..length]).contains("gzip")));
}

#[test]
fn input_beyond_the_limits_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.nl");
    fs::File::create(&path).unwrap().set_len((512 << 20) + 1).unwrap();
    assert!(NlProblem::read(path).unwrap_err().to_string().contains("limit of 512 MiB"));
    assert!(refusal(gzip(&vec![0; 1 << 20]).repeat(513)).contains("limit of 512 MiB"));
    assert!(refusal(unconstrained(&"o0 ".repeat(5_000_000))).contains("nested more than"));
}

#[test]
fn a_sol_file_echoes_the_options_and_replaces_the_old_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.sol");
    let problem = NlProblem::from_bytes(&binary_example(false)).unwrap();
    let answer = problem.sol_file("solved\n\nwell\n", 0).with_multipliers([0.5, -1e-300]);
    let answer = answer.with_x([0.1, 2.0]).with_variable_suffix("zU", [0.0, -3.0]);
    answer.write(&path).unwrap();
    let expected = "solved; ;well;;Options;3;1;1;0;2;2;2;2;0.5;-1e-300;0.1;2.0;objno 0 0;\
        suffix 4 1 3 0 0;zU;1 -3.0;";
    assert_eq!(fs::read_to_string(&path).unwrap(), lines(expected));

    let text = example().replace("g3 1 1 0", "g3 1 3 0 0.25");
    let failure = NlProblem::from_bytes(text.as_bytes()).unwrap().sol_file("failed", 500);
    failure.write(&path).unwrap();
    let error = failure.with_x([1.0]).write(&path).unwrap_err();
    assert_eq!(error.to_string(), "the solution has 1 entries, but 2 are needed");
    let expected = "failed;;Options;5;1;3;0;2;0;2;0;0.25;objno 0 500;";
    assert_eq!(fs::read_to_string(&path).unwrap(), lines(expected));
}

#[test]
fn a_failed_replacement_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let occupied = folder.path().join("a folder");
    fs::create_dir(&occupied).unwrap();
    assert!(replace_file(&occupied, "contents").is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_form_feed_among_the_options_is_passed_over() {
    assert!(refusal("g3 1 1 0 \x0c\n").starts_with("line 2: the file ends too soon"));
}

#[test]
fn the_logistic_function_and_the_signed_power_have_their_slopes() {
    assert_eq!(value_and_gradient("o79 v0", [0.0, 0.0]), (0.5, [0.25, 0.0]));
    assert_eq!(value_and_gradient("o79 v0", [-1000.0, 0.0]), (0.0, [0.0, 0.0]));
    assert_eq!(value_and_gradient("o80 v0 n2", [-3.0, 0.0]), (-9.0, [6.0, 0.0]));
}

#[test]
fn what_an_editor_does_to_line_ends_is_harmless_and_utf_16_is_named() {
    let read = |text: String| NlProblem::from_bytes(text.as_bytes()).unwrap().description();
    let twice = example().replace("k1\n", "b\n2 0.0\n1 4.0\nk1\n");
    for text in [example().replace('\n', "\r"), example().trim_end().into(), twice] {
        assert_eq!(read(text), read(example()));
    }
    let wide: Vec<u8> = example().encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(refusal(wide).contains("UTF-16"));
}

#[test]
fn the_suffix_scaling_factor_states_factors() {
    let suffixes = "S4 1 scaling_factor;1 0.5;S5 1 scaling_factor;0 8;S6 1 scaling_factor;0 4;";
    let text = lines(&[HEADER, suffixes, SEGMENTS].concat());
    let model = NlProblem::from_bytes(text.as_bytes()).unwrap().description();
    assert_eq!(model.variable_factors[..2], [None, Some(0.5)]);
    assert_eq!((model.constraint_factors[0], model.objective_factor), (Some(8.0), Some(4.0)));
}

#[test]
fn the_two_suffixes_of_a_warm_start_add_up_to_the_bound_multipliers() {
    let suffixes = "S4 2 ipopt_zL_in;0 3;1 0.25;S4 1 ipopt_zU_in;1 -2;S5 1 ipopt_zU_in;0 7;";
    let text = lines(&[HEADER, suffixes, SEGMENTS].concat());
    let model = NlProblem::from_bytes(text.as_bytes()).unwrap().description();
    assert_eq!(model.start_bound_multipliers, [3.0, -1.75]);
}

#[test]
fn every_header_that_asl_knows_is_read() {
    let describe = |bytes: &[u8]| {
        let mut problem = NlProblem::from_bytes(bytes).unwrap();
        let given = problem.description();
        let mut rows = given.constraint_lower.clone();
        let objective = problem.values(&given.start, &mut rows).unwrap();
        format!("{given:?} {objective} {rows:?}")
    };
    let expected = describe(example().as_bytes());
    assert_eq!(describe(example().replacen('g', "G", 1).as_bytes()), expected);
    for (form, is_big_endian) in
        [("B", false), ("z", false), ("Z", true), ("h", false), ("h", true)]
    {
        assert_eq!(describe(&binary_form(form, is_big_endian)), expected, "{form}");
    }
}

#[test]
fn decimal_places_are_those_of_asl() {
    let rounded = [(2.5, 0.0, 2.0), (0.125, 2.0, 0.12), (2.675, 2.0, 2.67), (-25.0, -1.0, -20.0)];
    let cut = [(0.29, 2.0, 0.29), (-2.7, 0.0, -2.0), (0.2999, 2.9, 0.29), (199.0, -2.0, 100.0)];
    for (code, cases) in [("o57;v0;v1", rounded), ("o58;v0;v1", cut)] {
        for (x, places, value) in cases {
            assert_eq!(value_and_gradient(code, [x, places]), (value, [0.0; 2]), "{x}");
        }
    }
}

#[test]
fn names_may_be_in_utf_16() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.nl"), unconstrained("v0")).unwrap();
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let text: Vec<_> = "\u{feff}größe\r\ny\r\n".encode_utf16().flat_map(bytes).collect();
        std::fs::write(folder.path().join("m.col"), text).unwrap();
        let problem = NlProblem::read(folder.path().join("m.nl")).unwrap();
        assert_eq!(problem.description().variable_names, ["größe", "y"]);
    }
}

/// The values and first derivatives at the start, with each constraint less its bound.
fn linearisation(problem: &mut dyn Problem) -> Vec<f64> {
    let model = problem.description();
    let sievopt::Sparsity::Entries(entries) = &model.jacobian else { panic!() };
    let (mut rows, mut gradient) = (model.constraint_lower.clone(), model.start.clone());
    let (mut slopes, mut dense) =
        (vec![0.0; entries.len()], vec![0.0; rows.len() * gradient.len()]);
    let objective = problem.values(&model.start, &mut rows).unwrap();
    problem.gradients(&model.start, &mut gradient, &mut slopes).unwrap();
    entries.iter().zip(slopes).for_each(|(&(i, j), it)| dense[i * gradient.len() + j] += it);
    let sides = [&model.constraint_lower, &model.constraint_upper].into_iter().flatten();
    let room = sides.zip(rows.iter().cycle()).map(|(bound, value)| bound - value).collect();
    [vec![objective], room, gradient, dense, model.start, model.lower, model.upper].concat()
}

#[track_caller]
fn assert_survives_writing(problem: &mut sievopt::graph::GraphProblem) -> String {
    let text = problem.to_nl(&problem.description()).unwrap();
    let mut copy = NlProblem::from_bytes(text.as_bytes()).unwrap();
    let (old, new) = (linearisation(problem), linearisation(&mut copy));
    let agrees = |(a, b): (&f64, &f64)| {
        a == b || (a - b).abs() <= 1e-12 * a.abs().max(1.0) || a.is_nan() && b.is_nan()
    };
    assert!(old.len() == new.len() && old.iter().zip(&new).all(agrees), "{old:?}\n{new:?}\n{text}");
    assert_eq!(problem.description().goal, copy.description().goal);
    assert_eq!(problem.smooth_form().is_some(), copy.smooth_form().is_some());
    text
}

#[test]
fn every_operator_and_every_built_in_problem_is_written_as_it_is() {
    let unary =
        [13, 14, 15, 16, 34, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 52, 53, 79];
    let binary = [0, 1, 2, 3, 4, 5, 6, 20, 21, 22, 23, 24, 28, 29, 30, 48, 55, 57, 58, 73, 80];
    let others = ["o5;v0;n3.5", "o5;n3;v1", "o12;3;v0;v1;n0.1", "o35;v0;v1;n2"].map(String::from);
    let bodies = unary
        .map(|it| format!("o{it};v0"))
        .into_iter()
        .chain(binary.map(|it| format!("o{it};v0;v1")));
    let texts = bodies.chain(others).flat_map(|body| {
        ["0.3", "1.7", "-0.6"].map(|x| unconstrained(&body) + &lines(&format!("x2;0 {x};1 0.4;")))
    });
    for text in texts.chain([example()]) {
        assert_survives_writing(
            &mut NlProblem::from_bytes(text.as_bytes()).unwrap().graph().clone(),
        );
    }
    sievopt::collection::all()
        .iter()
        .for_each(|it| _ = assert_survives_writing(&mut it.problem().unwrap()));
}

#[test]
fn what_is_shared_or_deep_is_written_once() {
    let start = sievopt::Description::new([0.1, 0.2]).with_constraints([0.0], [1.0]);
    let mut problem = sievopt::graph::GraphProblem::trace(start, |x, rows| {
        let doubling = (0..60).fold(x[0], |it, _| it.sin() * it.cos() + x[1]);
        rows[0] = doubling.exp();
        (0..50_000).fold(doubling, |it, _| it.sin())
    });
    assert!(assert_survives_writing(problem.as_mut().unwrap()).len() < 300_000);
}
