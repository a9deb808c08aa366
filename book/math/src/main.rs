//! An mdBook preprocessor that turns `$…$` and `$$…$$` into MathML, which browsers draw with no
//! script and no network. A formula that is wrong, here or on GitHub, fails the build.

mod typeset;

use std::error::Error;
use std::io::{Write, read_to_string, stdin, stdout};
use std::process::ExitCode;

use serde_json::Value;

use crate::typeset::Typesetter;

fn main() -> ExitCode {
    // mdBook first asks `supports RENDERER`, and MathML is for HTML alone.
    if let Some(renderer) = std::env::args_os().nth(2) {
        return ExitCode::from(u8::from(renderer != "html"));
    }
    let result = read_to_string(stdin())
        .map_err(Into::into)
        .and_then(|input| preprocess(&input))
        .and_then(|book| Ok(stdout().write_all(book.as_bytes())?));
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

/// Takes mdBook's `[context, book]`, and returns the book. The error lists every wrong formula.
fn preprocess(input: &str) -> Result<String, Box<dyn Error>> {
    let mut input: Value = serde_json::from_str(input)?;
    let book = input.get_mut(1).filter(|book| book["items"].is_array());
    let book = book.ok_or("the input is not a book from mdBook 0.5")?;
    let mut errors = Vec::new();
    typeset_chapters(&Typesetter::new()?, book.get_mut("items"), &mut errors);
    if errors.is_empty() { Ok(book.to_string()) } else { Err(errors.join("\n").into()) }
}

fn typeset_chapters(typesetter: &Typesetter, items: Option<&mut Value>, errors: &mut Vec<String>) {
    let items = items.and_then(Value::as_array_mut).into_iter().flatten();
    for chapter in items.filter_map(|item| item.get_mut("Chapter")) {
        let path = chapter["source_path"].as_str().unwrap_or_default().to_owned();
        if let Some(Value::String(content)) = chapter.get_mut("content") {
            match typesetter.page(content) {
                Ok(page) => *content = page,
                Err(found) => errors.extend(found.iter().map(|error| format!("{path}:{error}"))),
            }
        }
        typeset_chapters(typesetter, chapter.get_mut("sub_items"), errors);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn book_with_section(content: &str) -> String {
        let section = json!({ "Chapter": { "source_path": "inner.md", "content": content } });
        let chapter = json!({ "Chapter": { "content": "Text", "sub_items": [section] } });
        json!([{}, { "items": ["Separator", { "PartTitle": "Ideas" }, chapter] }]).to_string()
    }

    #[test]
    fn sections_are_typeset_and_other_items_are_kept() {
        let book = preprocess(&book_with_section("$x$")).unwrap();
        assert!(book.contains("<math><mi>x</mi></math>") && book.contains("PartTitle"), "{book}");
    }

    #[test]
    fn an_error_names_its_file_and_line() {
        let error = preprocess(&book_with_section("Text\n\n$\\nonsense$")).unwrap_err();
        assert!(error.to_string().starts_with("inner.md:3: "), "{error}");
    }

    #[test]
    fn anything_but_a_book_is_refused() {
        for input in ["", "3", "[]", "[{}, 3]", r#"[{}, {"sections": []}]"#] {
            assert!(preprocess(input).is_err(), "{input}");
        }
    }
}
