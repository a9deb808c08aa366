use sievopt::prelude::*;
use sievopt::recipe::{Cause, Recipe, RecipeError, Role, components};
use sievopt::{Error, Method};

use super::problems::{self, history, recipes, suited};

const TOML: &str = r#"version = 1
loop = "trust-region"

[model]
type = "exact-hessian"

[step]
type = "gradient-projection"
subspace = { type = "gltr", forcing = 0.5 }

[acceptance]
least_ratio = 0.2
type = "ratio-test"

[radius]
type = "relaxed"

[radius.inner]
type = "classic-radius"
initial = 2

[norm]
type = "l2-norm"
"#;

const JSON: &str = r#"{
  "version": 1,
  "loop": "trust-region",
  "model": { "type": "exact-hessian" },
  "step": {
    "type": "gradient-projection",
    "subspace": { "type": "gltr", "forcing": 0.5 }
  },
  "acceptance": {
    "least_ratio": 0.2,
    "type": "ratio-test"
  },
  "radius": {
    "type": "relaxed",
    "inner": {
      "type": "classic-radius",
      "initial": 2
    }
  },
  "norm": { "type": "l2-norm" }
}"#;

/// The error after an edit, which must point at the edited line.
fn fault_at(text: &str, old: &str, new: &str) -> RecipeError {
    let line = text.lines().position(|line| line.contains(old)).unwrap() + 1;
    let error = Recipe::from_text(&text.replacen(old, new, 1)).unwrap_err();
    assert_eq!(error.line(), Some(line), "{new}: {error}");
    error
}

fn canonical(recipe: Result<Recipe, RecipeError>) -> String {
    recipe.unwrap().to_toml().unwrap()
}

#[test]
fn every_recipe_takes_the_iterates_of_its_type() {
    for (algorithm, recipe) in recipes() {
        let texts = [recipe.to_toml().unwrap(), recipe.to_json().unwrap()];
        for (name, build) in suited(algorithm) {
            let expected = history(&mut algorithm.method(), &mut build());
            for text in &texts {
                let found = history(&mut Recipe::from_text(text).unwrap(), &mut build());
                assert!(found == expected, "{algorithm} on {name}");
            }
        }
    }
}

#[test]
fn a_written_recipe_takes_the_iterates_of_the_same_types() {
    use sievopt::radius::{ClassicRadius, Relaxation, Relaxed};
    use sievopt::step::{Gltr, GradientProjection};
    let mut typed = sievopt::TrustRegion::new(
        sievopt::model::ExactHessian::default(),
        GradientProjection::default().subspace(Gltr::default().forcing(0.5)),
        sievopt::acceptance::RatioTest::default().least_ratio(0.2),
        Relaxed::new(ClassicRadius::default().initial(2.0), Relaxation::default()),
        sievopt::norm::L2Norm::default(),
    );
    let expected = history(&mut typed, &mut problems::rosenbrock(4));
    for text in [TOML, JSON] {
        let mut recipe = Recipe::from_text(text).unwrap();
        assert_eq!(history(&mut recipe, &mut problems::rosenbrock(4)), expected);
    }
}

#[test]
fn a_used_recipe_is_written_without_its_state() {
    for (algorithm, mut recipe) in recipes() {
        let fresh = recipe.to_toml().unwrap();
        recipe.solve(&mut suited(algorithm)[0].1()).unwrap();
        assert_eq!(recipe.to_toml().unwrap(), fresh);
    }
}

#[test]
fn auto_has_no_recipe() {
    assert!(matches!(Recipe::built_in(Algorithm::Auto).unwrap_err().cause(), Cause::NoRecipe));
}

#[test]
fn a_mistyped_word_gets_its_line_and_the_nearest_match() {
    let typos = [
        ("version", "verison"),
        ("loop", "lop"),
        ("trust-region", "trust_region"),
        ("acceptance", "aceptance"),
        ("type", "typ"),
        ("exact-hessian", "ExactHessian"),
        ("gltr", "glrt"),
        ("forcing", "forceing"),
        ("least_ratio", "least-ratio"),
        ("ratio-test", "ratio"),
        ("classic-radius", "clasic-radius"),
        ("initial", "intial"),
    ];
    for text in [TOML, JSON, &TOML.replace('\n', "\r\n")] {
        for (right, wrong) in typos {
            let error = fault_at(text, right, wrong);
            let Cause::Unknown { nearest, .. } = error.cause() else { panic!("{error}") };
            assert_eq!(nearest.as_deref(), Some(right), "{error}");
        }
    }
    assert_eq!(
        fault_at(TOML, "initial", "intial").to_string(),
        "line 20: unknown key `intial` in `radius.inner`; did you mean `initial`?"
    );
}

#[test]
fn a_mistyped_choice_inside_a_nested_loop_is_found() {
    let text = canonical(Recipe::built_in(Algorithm::FilterIr));
    for (right, wrong) in [("armijo", "armjo"), ("linearised-violation", "linearized-violation")] {
        let error = fault_at(&text, right, wrong).to_string();
        assert!(error.ends_with(&format!("did you mean `{right}`?")), "{error}");
    }
}

#[test]
fn a_bad_value_gets_its_line() {
    for text in [TOML, JSON] {
        assert!(fault_at(text, "0.2", "\"low\"").to_string().contains("`acceptance.least_ratio`"));
        let error = fault_at(text, "0.2", "7");
        assert!(matches!(error.cause(), Cause::Composition(Error::Value { value: 7.0, .. })));
        assert!(fault_at(text, "1", "2").to_string().contains("has version 2"));
        assert!(fault_at(text, "initial", "state").to_string().contains("belongs in a checkpoint"));
        assert!(matches!(fault_at(text, "0.5", "0..5").cause(), Cause::Malformed(_)));
    }
    assert!(fault_at(TOML, "0.2", "nan").to_string().contains("finite"));
    let twice = fault_at(JSON, r#""initial": 2"#, r#""initial": 2, "initial": 3"#);
    assert!(twice.to_string().contains("duplicate key `initial`"));
    let bare = fault_at(JSON, r#"{ "type": "l2-norm" }"#, r#""l2-norm""#);
    assert!(bare.to_string().contains("a table with a `type`"), "{bare}");
}

#[test]
fn what_is_missing_is_named() {
    let without = |part| Recipe::from_text(&TOML.replace(part, "")).unwrap_err().to_string();
    assert!(without(TOML).contains("add `version = 1`"));
    assert_eq!(without("[norm]\ntype = \"l2-norm\"\n"), "missing key `norm`");
    assert_eq!(without("type = \"l2-norm\"\n"), "line 22: missing key `type` in `norm`");
}

#[test]
fn a_nonsense_pairing_fails_with_the_compilers_reason() {
    let reason = |text: &str, old, new| {
        let error = Recipe::from_text(&text.replacen(old, new, 1)).unwrap_err();
        let Cause::Composition(Error::Pairing(reason)) = error.cause() else { panic!("{error}") };
        reason.clone()
    };
    assert!(reason(TOML, "trust-region", "line-search").contains("needs a radius"));
    assert!(reason(TOML, "l2-norm", "infinity-norm").contains("works in an ellipsoid"));
    assert!(reason(TOML, "exact-hessian", "absolute-violation").contains("not smooth"));
    let interior = canonical(Recipe::built_in(Algorithm::InteriorFilter));
    assert!(reason(&interior, "line-search", "trust-region").contains("needs a line search"));
    let sqp = canonical(Recipe::built_in(Algorithm::FilterSqp));
    assert!(reason(&sqp, "absolute-violation", "exact-hessian").contains("restoration phase"));
}

#[test]
fn every_usual_encoding_is_read() {
    let expected = canonical(Recipe::from_text(TOML));
    for text in [TOML, JSON] {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{}", text.replace('\n', "\r\n"));
            let wide = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
            for bytes in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)]
            {
                assert_eq!(canonical(Recipe::from_bytes(&bytes)), expected);
            }
        }
    }
    let message = |bytes: &[u8]| Recipe::from_bytes(bytes).unwrap_err().to_string();
    assert!(message(b"\nloop = \"\xE9\"").starts_with("line 2: the recipe is not text in UTF-8"));
    assert!(
        message(format!("\n// mine\n{JSON}").as_bytes())
            .starts_with("line 2: JSON has no comments")
    );
}

#[test]
fn a_whole_number_may_be_written_as_a_float() {
    let text = Recipe::built_in(Algorithm::Filtrane).unwrap().to_toml().unwrap();
    let floats = text.replace("version = 1", "version = 1.0").replace("votes = 5", "votes = 5.0");
    assert!(floats.contains("votes = 5.0"));
    assert_eq!(canonical(Recipe::from_text(&floats)), text);
    assert!(fault_at(&text, "votes = 5", "votes = 5.5").to_string().contains("`model.votes`"));
}

#[test]
fn a_blank_name_is_no_name() {
    assert_eq!(Recipe::from_text(&format!("name = ' '\n{TOML}")).unwrap().name(), "trust-region");
}

#[test]
fn an_awkward_name_survives_writing() {
    let name = r#""a \"b\"\n\\ é \u007F""#;
    let recipe = Recipe::from_text(&format!("name = {name}\n{TOML}")).unwrap();
    for text in [recipe.to_toml(), recipe.to_json()] {
        assert_eq!(Recipe::from_text(&text.unwrap()).unwrap().name(), "a \"b\"\n\\ é \u{7F}");
    }
}

#[test]
fn absurd_nesting_and_size_are_refused() {
    let message = |text: String| Recipe::from_text(&text).unwrap_err().to_string();
    assert!(message(r#"{"a":"#.repeat(100_000)).contains("nested more than"));
    assert!(message(format!("[{}a]", "a.".repeat(50))).contains("nested more than"));
    assert!(message(format!("a = {}", "[".repeat(100_000))).starts_with("line 1"));
    assert!(message(format!("[{}a]", "a.".repeat(100_000))).contains("recurs"));
    assert!(message(" ".repeat(17 << 20)).contains("larger than"));
}

#[test]
fn no_cut_or_changed_byte_panics() {
    for text in [TOML, JSON] {
        let refused = (0..text.len()).filter(|&index| {
            let mut bytes = text.as_bytes().to_vec();
            bytes[index] = b"`\0\xFF-"[index % 4];
            Recipe::from_bytes(&bytes[..index]).is_err() & Recipe::from_bytes(&bytes).is_err()
        });
        assert!(refused.count() > text.len() * 9 / 10);
    }
}

#[test]
fn an_error_names_its_file() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("mine.txt");
    assert!(matches!(Recipe::read(&path).unwrap_err().cause(), Cause::Io(_)));
    std::fs::write(&path, JSON.replace("gltr", "glrt")).unwrap();
    assert!(Recipe::read(&path).unwrap_err().to_string().contains("mine.txt: line 7"));
}

#[test]
fn the_listing_gives_parameters_and_defaults() {
    let listing = components();
    let parameters = |name| {
        let component = listing.iter().find(|component| component.name == name).unwrap();
        let pairs = component.parameters.iter().map(|it| (it.name.as_str(), it.default.as_deref()));
        (component.role, pairs.collect::<Vec<_>>())
    };
    assert_eq!(parameters("l2-norm"), (Role::Norm, vec![]));
    assert_eq!(parameters("power-norm"), (Role::Norm, vec![("power", Some("3.0"))]));
    assert_eq!(parameters("tube"), (Role::AcceptanceTest, vec![("least_ratio", Some("0.0"))]));
    assert_eq!(parameters("fallback").1, [("first", None), ("second", None)]);
    assert!(listing.windows(2).all(|two| (two[0].role, two[0].name) < (two[1].role, two[1].name)));
}
