//! Files of options, such as `ipopt.opt`: names and values in turn, however the lines are broken.

/// A word, and its line.
pub type Word<'a> = (&'a str, usize);

/// The text of a file in any encoding that keeps ASCII as it is, with line feeds for its line ends.
pub fn text(bytes: &[u8]) -> Result<String, String> {
    if bytes.contains(&0) {
        return Err("it is binary or UTF-16; save it as ASCII or UTF-8".into());
    }
    let text = String::from_utf8_lossy(bytes);
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Quotes protect spaces and `#`, which otherwise begins a comment. A name may be followed by `=`.
pub fn words(text: &str) -> Result<Vec<Word<'_>>, String> {
    let mut words = Vec::new();
    for (mut rest, line) in text.lines().zip(1..) {
        loop {
            rest = rest.trim_start_matches(|it: char| it.is_whitespace() || it == '=');
            let is_name = words.len() % 2 == 0;
            let ends = |it: char| it.is_whitespace() || it == '#' || is_name && it == '=';
            let word;
            (word, rest) = match rest.chars().next() {
                None | Some('#') => break,
                Some(quote @ ('"' | '\'')) => rest[1..]
                    .split_once(quote)
                    .ok_or_else(|| format!("line {line}: the quote in {rest} is not closed"))?,
                _ => rest.split_at(rest.find(ends).unwrap_or(rest.len())),
            };
            words.push((word, line));
        }
    }
    Ok(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_keep_their_lines_whatever_ends_those() {
        let text = text(b"# pr\xe9cision\r\ntol=1d-8# tight\rmax_iter\n\n 5 output_file \"a #1\"")
            .unwrap();
        let expected =
            [("tol", 2), ("1d-8", 2), ("max_iter", 3), ("5", 5), ("output_file", 5), ("a #1", 5)];
        assert_eq!(words(&text).unwrap(), expected);
        assert!(words("\noutput_file \"a").unwrap_err().starts_with("line 2"));
    }
}
