//! Turns a fault in a recipe into its line and, for a mistyped word, the nearest match.

use serde_path_to_error::Segment;

use super::node::{IGNORED, Node, STATE, TYPE};
use super::source::Source;
use super::{Cause, RecipeError, VERSION, components};
use crate::Error;

/// Longer words are cut, in messages and before they are compared.
const LONGEST_WORD: usize = 60;
/// The Jaro-Winkler similarity below which a word is no help as a suggestion.
const LEAST_SIMILARITY: f64 = 0.7;

/// Checks the version, and removes it from the tree.
pub fn take_version(tree: &mut Node, source: &Source) -> Result<(), RecipeError> {
    let message = match tree.remove("version").as_ref().map(Node::as_integer) {
        Some(Some(1..=VERSION)) => return Ok(()),
        Some(Some(version)) => {
            format!("the recipe has version {version}, but this sievopt reads version {VERSION}")
        }
        Some(None) => format!("`version` must be an integer, such as {VERSION}"),
        None => {
            let is_typo = |key: &&String| strsim::damerau_levenshtein(&cut(key), "version") <= 2;
            if let Some(key) = tree.entries().iter().map(|(key, _)| key).find(is_typo) {
                return Err(unknown("key", key, &["version"], &[], source.line_of(&[key])));
            }
            format!("a recipe must state its format: add `version = {VERSION}` at the top")
        }
    };
    Err(RecipeError::malformed(message, source.line_of(&["version"])))
}

pub fn refuse_state(tree: &Node, source: &Source) -> Result<(), RecipeError> {
    let Some(path) = tree.search(&|key, _| key == STATE).into_iter().next() else { return Ok(()) };
    let message = format!("`{}` belongs in a checkpoint: a recipe starts afresh", path.join("."));
    Err(RecipeError::malformed(message, source.line_of(&path)))
}

/// Gives a parameter that is out of range its line, if no other has its name and value.
pub fn locate(error: Error, tree: &Node, source: &Source) -> RecipeError {
    let mut line = None;
    if let Error::Value { item, value, .. } = &error {
        let has_value = |node: &Node| match node {
            Node::Integer(integer) => *integer as f64 == *value,
            _ => *node == Node::Float(*value),
        };
        let name = quoted(item).next();
        if let [path] = &*tree.search(&|key, node| Some(key) == name && has_value(node)) {
            line = source.line_of(path);
        }
    }
    RecipeError::new(Cause::Composition(error), line)
}

/// Explains why the tree does not deserialise. Behind a trait object an error is only its text,
/// in serde's fixed wording: "unknown field `a`, expected `b` or `c`".
pub fn explain(
    error: &serde_path_to_error::Error<serde::de::value::Error>,
    tree: &Node,
    source: &Source,
) -> RecipeError {
    let mut path: Vec<&str> = error.path().iter().map_while(key_of).collect();
    let message = error.inner().to_string();
    let (complaint, expected) = message.rsplit_once(", expected ").unwrap_or((&message, ""));
    let known: Vec<_> = quoted(expected).filter(|&word| word != STATE).collect();
    let word = quoted(complaint).next().unwrap_or_default();
    if message.starts_with("unknown field") {
        path.pop_if(|last| *last == word);
        let line = source.line_of(&[&path[..], &[word]].concat());
        unknown("key", word, &known, &path, line)
    } else if message.starts_with("unknown variant") {
        let line = source.line_of(&path);
        path.pop_if(|last| *last == TYPE);
        unknown("name", word, &known, &path, line)
    } else if message == IGNORED || message.starts_with("missing field `type`") {
        stray_key(&path, &message, tree, source)
    } else {
        misplaced(&path, &message, source)
    }
}

/// A key that serde does not complain of: one that a component ignores, or a mistyped `type`.
fn stray_key(path: &[&str], message: &str, tree: &Node, source: &Source) -> RecipeError {
    let at = |path: &[&str]| path.iter().try_fold(tree, |node, key| node.get(key));
    if let (IGNORED, [table @ .., key]) = (message, path) {
        let name = at(table).and_then(|node| node.get(TYPE));
        let mut components = components();
        components.retain(|component| Some(&Node::Text(component.name.into())) == name);
        let parameters = components.iter().flat_map(|component| &component.parameters);
        let known: Vec<_> = parameters.map(|parameter| parameter.name.as_str()).collect();
        return unknown("key", key, &known, table, source.line_of(path));
    }
    let mut keys = at(path).into_iter().flat_map(Node::entries).map(|(key, _)| key.as_str());
    match keys.find(|key| strsim::damerau_levenshtein(&cut(key), TYPE) <= 1) {
        Some(key) => unknown("key", key, &[TYPE], path, source.line_of(&[path, &[key]].concat())),
        None => misplaced(path, message, source),
    }
}

fn misplaced(path: &[&str], message: &str, source: &Source) -> RecipeError {
    let message = match message.split_once("expected dyn ") {
        Some((found, _)) => format!("{found}expected a table with a `type`"),
        None => message.replace("missing field", "missing key"),
    };
    RecipeError::malformed(format!("{message}{}", place(path)), source.line_of(path))
}

fn unknown(
    kind: &str,
    word: &str,
    known: &[&str],
    table: &[&str],
    line: Option<usize>,
) -> RecipeError {
    let word = cut(word);
    let nearest = nearest(&word, known);
    let advice = match (nearest, known) {
        (Some(nearest), _) => format!("; did you mean `{nearest}`?"),
        (None, []) => String::new(),
        (None, _) => format!("; expected one of `{}`", known.join("`, `")),
    };
    let message = format!("unknown {kind} `{word}`{}{advice}", place(table));
    RecipeError::new(Cause::Unknown { message, nearest: nearest.map(String::from) }, line)
}

fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word = word.to_lowercase();
    let scores = known.iter().map(|&other| (strsim::jaro_winkler(&word, other), other));
    let (score, best) = scores.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= LEAST_SIMILARITY).then_some(best)
}

fn place(path: &[&str]) -> String {
    if path.is_empty() { String::new() } else { format!(" in `{}`", path.join(".")) }
}

fn cut(word: &str) -> String {
    word.chars().take(LONGEST_WORD).collect()
}

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn key_of(segment: &Segment) -> Option<&str> {
    match segment {
        Segment::Map { key } | Segment::Enum { variant: key } => Some(key),
        Segment::Seq { .. } | Segment::Unknown => None,
    }
}
