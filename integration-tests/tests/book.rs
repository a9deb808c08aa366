//! The book and the README link to what exists, run their examples, and name all that is built in.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use sievopt::{Algorithm, Safeguard};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn links(text: &str) -> Vec<String> {
    let target = |event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
            Some(dest_url.into_string())
        }
        _ => None,
    };
    Parser::new_ext(text, Options::ENABLE_TABLES).filter_map(target).collect()
}

/// The identifiers that mdBook and GitHub give to the headings, and those of `<a id>` tags.
fn anchors(text: &str) -> Vec<String> {
    let (mut found, mut heading) = (Vec::new(), String::new());
    for event in Parser::new(text) {
        match event {
            Event::Start(Tag::Heading { .. }) => heading.clear(),
            Event::Text(words) | Event::Code(words) => heading += &words,
            Event::InlineHtml(tag) => {
                let id = tag.strip_prefix("<a id=\"").and_then(|it| it.strip_suffix("\">"));
                found.extend(id.map(String::from));
            }
            Event::End(TagEnd::Heading(_)) => {
                let is_kept = |it: char| it.is_alphanumeric() || "-_ ".contains(it);
                found.push(heading.replace(|it| !is_kept(it), "").replace(' ', "-").to_lowercase());
            }
            _ => {}
        }
    }
    found
}

/// Relative to the root.
fn pages() -> Vec<PathBuf> {
    let chapters = links(&read("book/src/SUMMARY.md")).into_iter();
    chapters.map(|it| Path::new("book/src").join(it)).chain(["README.md".into()]).collect()
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in links(&read(&page)).into_iter().filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_sound = root().join(&target).is_file()
                && (anchor.is_empty() || anchors(&read(&target)).iter().any(|it| it == anchor));
            broken.extend((!is_sound).then(|| format!("{}: {link}", page.display())));
        }
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn every_example_is_a_doctest() {
    let included = read("integration-tests/src/book.rs");
    for page in pages().into_iter().filter(|page| read(page).contains("```rust")) {
        assert!(
            included.contains(&page.to_string_lossy().replace('\\', "/")),
            "{}",
            page.display()
        );
    }
}

#[test]
fn every_algorithm_and_safeguard_is_described() {
    let book: String = pages().iter().map(read).collect();
    let safeguards = Safeguard::ALL.iter().map(|it| it.name());
    let names = Algorithm::ALL.iter().map(|it| it.name()).chain(safeguards);
    let missing: Vec<_> = names.filter(|name| !book.contains(&format!("`{name}`"))).collect();
    assert_eq!(missing, [""; 0]);
}
