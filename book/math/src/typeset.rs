//! The formulas of one Markdown page.

use std::ops::Range;

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

pub struct Typesetter(LatexToMathML);

impl Typesetter {
    pub fn new() -> Result<Self, String> {
        // GitHub would read the usual `\\` as an escape, so a row ends with TeX's `\cr`.
        let macros = vec![("cr".into(), r"\\".into())];
        let converter = LatexToMathML::new(MathCoreConfig { macros, ..Default::default() });
        converter.map(Self).map_err(|(error, ..)| error.error_message())
    }

    /// The page with MathML in place of each formula, or every error after the number of its line.
    pub fn page(&self, page: &str) -> Result<String, Vec<String>> {
        let markup = markup_without_math(page);
        let (mut output, mut copied, mut errors) = (String::new(), 0, Vec::new());
        let mut is_code = false;
        let parser = Parser::new_ext(page, Options::ENABLE_TABLES | Options::ENABLE_MATH);
        for (event, span) in parser.into_offset_iter() {
            let result = match event {
                Event::InlineMath(latex) => self.formula(&latex, MathDisplay::Inline),
                Event::DisplayMath(latex) => self.formula(&latex, MathDisplay::Block),
                Event::Text(text) if !is_code && is_stray_dollar(&text, &page[..span.start]) => {
                    Err(r"it opens no formula; write `\$` for a dollar sign".into())
                }
                Event::Start(Tag::CodeBlock(_)) | Event::End(TagEnd::CodeBlock) => {
                    is_code = !is_code;
                    continue;
                }
                _ => continue,
            };
            match result.and_then(|mathml| check_for_github(page, &span, &markup).map(|()| mathml))
            {
                Ok(mathml) => {
                    output.extend([&page[copied..span.start], &mathml]);
                    copied = span.end;
                }
                Err(cause) => {
                    let line = 1 + page[..span.start].matches('\n').count();
                    errors.push(format!("{line}: in `{}`: {cause}", &page[span]));
                }
            }
        }
        if errors.is_empty() { Ok(output + &page[copied..]) } else { Err(errors) }
    }

    fn formula(&self, latex: &str, display: MathDisplay) -> Result<String, String> {
        let result = self.0.convert_with_local_state(latex, display);
        result.map(|it| escape_markdown(&it.mathml)).map_err(|error| error.error_message())
    }
}

fn is_stray_dollar(text: &str, before: &str) -> bool {
    let escaped = text.strip_prefix('$').filter(|_| before.ends_with('\\'));
    escaped.unwrap_or(text).contains('$')
}

/// Where emphasis, links and tags begin and end, for a parser that knows nothing of formulas.
fn markup_without_math(page: &str) -> Vec<usize> {
    let ends = |(event, span): (Event, Range<usize>)| {
        let is_markup = matches!(
            event,
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Link { .. }) | Event::InlineHtml(_)
        );
        is_markup.then(|| [span.start, span.end - 1])
    };
    let parser = Parser::new_ext(page, Options::ENABLE_TABLES);
    parser.into_offset_iter().filter_map(ends).flatten().collect()
}

/// GitHub reads a page as Markdown first, and only then looks for formulas in what is left.
fn check_for_github(page: &str, span: &Range<usize>, markup: &[usize]) -> Result<(), String> {
    let (before, latex, after) = (&page[..span.start], &page[span.clone()], &page[span.end..]);
    let is_escape = |pair: &[u8]| matches!(pair, [b'\\', next] if next.is_ascii_punctuation());
    let cause = if latex.as_bytes().windows(2).any(is_escape) {
        r"GitHub drops a backslash before punctuation; write `\lVert`, `\lbrace`, `\cr` or the like"
    } else if markup.iter().any(|place| span.contains(place)) {
        "GitHub would read a part of it as emphasis, a link or a tag"
    } else if before.ends_with(|it: char| !it.is_whitespace() && it != '(')
        || after.starts_with(char::is_alphanumeric)
    {
        "GitHub needs a space or `(` before a formula, and no letter or digit after it"
    } else if latex.contains('\n') && !latex.starts_with("$$") {
        "GitHub needs an inline formula to stay on one line"
    } else {
        return Ok(());
    };
    Err(cause.into())
}

/// mdBook reads the text between the tags as Markdown, so its punctuation becomes entities.
fn escape_markdown(mathml: &str) -> String {
    let (mut escaped, mut is_tag) = (String::new(), false);
    for character in mathml.chars() {
        is_tag = character == '<' || is_tag && character != '>';
        if !is_tag && r#"\`*_[]|~!'"-."#.contains(character) {
            escaped += &format!("&#{};", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typeset(page: &str) -> Result<String, Vec<String>> {
        Typesetter::new().unwrap().page(page)
    }

    #[test]
    fn formulas_become_mathml_in_place() {
        let page = typeset("Let $θ$ be\n\n$$\ny\n$$\n").unwrap();
        let display = r#"<math display="block"><mi>y</mi></math>"#;
        assert_eq!(page, format!("Let <math><mi>θ</mi></math> be\n\n{display}\n"));
    }

    #[test]
    fn code_and_escaped_dollars_are_left_alone() {
        let page = "`$a$` costs \\$5.\n\n```sh\necho $A $(seq 8)$\n```\n";
        assert_eq!(typeset(page).unwrap(), page);
    }

    #[test]
    fn mathml_holds_nothing_that_markdown_would_read() {
        let page = typeset(r"$\lvert a \rvert [b]$").unwrap();
        assert!(!page.contains(['|', '[', ']']), "{page}");
    }

    #[test]
    fn cr_ends_a_row() {
        let page = typeset(r"$$\begin{pmatrix} a \cr b \end{pmatrix}$$").unwrap();
        assert_eq!(page.matches("<mtr>").count(), 2, "{page}");
    }

    #[test]
    fn every_wrong_formula_is_reported() {
        let errors = typeset("$\\frac{1}$\n\n$x$ and $\\nonsense$\n\n$x + y\n").unwrap_err();
        assert_eq!(errors.iter().map(|error| &error[..2]).collect::<Vec<_>>(), ["1:", "3:", "5:"]);
    }

    #[test]
    fn what_github_would_garble_is_refused() {
        for page in [r"$\|x\|$", r"$\bar{g}_i$ and $x_{j}$", "an-$f$", "the $n$th", "$a +\nb$"] {
            assert!(typeset(page).unwrap_err()[0].contains("GitHub"), "{page}");
        }
    }
}
