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
        let rows = self.rows(latex::escape, " & ").skip(1).map(|row| format!("{row} \\\\\n"));
        let body = format!(
            "{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\n\\begin{{longtable}}{{l{}}}\n\\hline\n{}\\hline\n\
             \\endhead\n{}\\hline\n\\caption{{{}}}\n\\end{{longtable}}}}\n",
            "r".repeat(self.columns() - 1),
            self.latex_heading(),
            rows.collect::<String>(),
            latex::escape(&self.caption)
        );
        latex::document("longtable", &body)
    }

    /// Neighbouring headings `GROUP: NAME` share their group, in a row above their names.
    fn latex_heading(&self) -> String {
        let headings = self.lines.first().into_iter().flatten();
        let parts: Vec<_> = headings.map(|it| it.rsplit_once(": ").unwrap_or(("", it))).collect();
        let span = |run: &[(&str, &str)]| {
            format!("\\multicolumn{{{}}}{{c}}{{{}}}", run.len(), latex::escape(run[0].0))
        };
        let groups = parts.chunk_by(|left, right| left.0 == right.0).map(span).collect();
        let names = parts.iter().map(|part| latex::escape(part.1)).collect();
        let rows: [Vec<_>; 2] = [groups, names];
        let is_plain = parts.iter().all(|part| part.0.is_empty());
        rows[usize::from(is_plain)..].iter().map(|row| row.join(" & ") + " \\\\\n").collect()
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
