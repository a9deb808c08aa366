//! TOML as a person would lay it out: a table for each component, a line for each parameter, and
//! `1e-14` for `0.00000000000001`.

use super::node::{Node, TYPE};

pub fn document(tree: &Node) -> String {
    let mut text = String::new();
    write_table(tree, "", &mut text);
    text
}

fn write_table(table: &Node, prefix: &str, text: &mut String) {
    let (sections, lines): (Vec<_>, Vec<_>) = (table.entries().iter())
        .partition(|(_, value)| value.get(TYPE).or(value.get("loop")).is_some());
    text.extend(lines.into_iter().filter_map(assignment).map(|line| line + "\n"));
    for (name, section) in sections {
        let path = format!("{prefix}{}", key(name));
        text.push_str(&format!("\n[{path}]\n"));
        write_table(section, &format!("{path}."), text);
    }
}

fn assignment((name, value): &(String, Node)) -> Option<String> {
    Some(format!("{} = {}", key(name), inline(value)?))
}

/// A value on one line. TOML has no null, so what holds one is left to its default.
pub fn inline(value: &Node) -> Option<String> {
    Some(match value {
        Node::Null => return None,
        Node::Boolean(value) => value.to_string(),
        Node::Integer(value) => value.to_string(),
        Node::Float(value) => format!("{value:?}"),
        Node::Text(text) => string(text),
        Node::List(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Option<Vec<_>>>()?.join(", "))
        }
        Node::Table(entries) => {
            format!(
                "{{ {} }}",
                entries.iter().filter_map(assignment).collect::<Vec<_>>().join(", ")
            )
        }
    })
}

fn key(name: &str) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    if !name.is_empty() && name.bytes().all(is_bare) { name.into() } else { string(name) }
}

/// JSON's escapes are TOML's, but for the delete character.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7F}', "\\u007F")
}
