//! Text for LaTeX.

/// Text that pdfLaTeX prints as it is. A letter that its usual fonts lack is given by its code.
pub fn escape(text: &str) -> String {
    let spell = |letter: char| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '<' | '>' | '|' => format!("${letter}$"),
        // After the end of a row, these would be read as its arguments.
        '[' | ']' | '*' => format!("{{{letter}}}"),
        ' '..='~' | 'À'..='ÿ' if !"ÐÞðþ".contains(letter) => letter.into(),
        _ => format!("U+{:04X}", u32::from(letter)),
    };
    text.chars().map(spell).collect()
}

/// A file that compiles by itself, and that a document with this `package` can also `\input`.
pub fn document(package: &str, body: &str) -> String {
    format!(
        "% Compile this file by itself, or \\input it in a document that uses the package {package}.\n\
         \\expandafter\\ifx\\csname @nodocument\\endcsname\\relax\n  \\def\\sievoptend{{}}\n\\else\n  \
         \\documentclass{{article}}\\usepackage[landscape,margin=1cm]{{geometry}}\\usepackage{{{package}}}\n  \
         \\def\\sievoptend{{\\end{{document}}}}\\pagestyle{{empty}}\\begin{{document}}\n\\fi\n{body}\\sievoptend\n"
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn nothing_in_a_name_is_a_command() {
        let expected = r"{[}a\_b{]} 5\% \textbackslash{}input\{x\} Moré U+03C4U+000A";
        assert_eq!(super::escape("[a_b] 5% \\input{x} Moré τ\n"), expected);
    }
}
