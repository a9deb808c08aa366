//! A table of text, for a terminal, Markdown or LaTeX. The first column is at the left, and the others
//! at the right.

use crate::latex;
use crate::output::printable;

pub struct Tabular {
    /// The heading, and then the rows.
    pub lines: Vec<Vec<String>>,
    /// What the figures are.
    pub caption: String,
}

impl Tabular {
    pub fn text(&self) -> String {
        let width = |column: usize| self.lines.iter().map(|it| it[column].chars().count()).max();
        let cell = |(column, text): (usize, &String)| match column {
            0 => format!("{text:0$}", width(column).unwrap_or(0)),
            _ => format!("  {text:>0$}", width(column).unwrap_or(0)),
        };
        let line = |cells: &Vec<String>| cells.iter().enumerate().map(cell).collect::<String>();
        let lines = self.lines.iter().map(line).chain([self.caption.clone()]);
        lines.collect::<Vec<_>>().join("\n").trim_end().into()
    }

    pub fn markdown(&self) -> String {
        let escape = |text: &str| {
            let spell = |it: char| match it {
                '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '$' | '~' => {
                    format!("\\{it}")
                }
                '\n' => " ".into(),
                _ => it.into(),
            };
            printable(text).chars().map(spell).collect::<String>()
        };
        let mut lines = self.rows(escape, " | ").map(|row| format!("| {row} |\n"));
        let heading = lines.next().unwrap_or_default();
        let (rule, rows) = ("---:|".repeat(self.columns() - 1), lines.collect::<String>());
        format!("{heading}|---|{rule}\n{rows}\n{}\n", escape(&self.caption))
    }

    pub fn latex(&self) -> String {
        let mut lines = self.rows(latex::escape, " & ").map(|row| format!("{row} \\\\\n"));
        let heading = lines.next().unwrap_or_default();
        let (columns, rows) = ("r".repeat(self.columns() - 1), lines.collect::<String>());
        let body = format!(
            "\\begin{{longtable}}{{l{columns}}}\n\\hline\n{heading}\\hline\n\\endhead\n{rows}\\hline\n\
             \\caption{{{}}}\n\\end{{longtable}}\n",
            latex::escape(&self.caption)
        );
        latex::document("longtable", &body)
    }

    fn columns(&self) -> usize {
        self.lines.first().map_or(1, Vec::len)
    }

    fn rows(&self, escape: impl Fn(&str) -> String, gap: &str) -> impl Iterator<Item = String> {
        self.lines
            .iter()
            .map(move |row| row.iter().map(|it| escape(it)).collect::<Vec<_>>().join(gap))
    }
}
