//! The lines of a file, which the format calls cards, and their fields.

use std::borrow::Cow;
use std::ops::Range;

use super::error::{Fault, malformed};

/// The columns of fields 1 to 6, counted from 0.
const FIELDS: [Range<usize>; 6] = [1..3, 4..14, 14..24, 24..36, 39..49, 49..61];

/// SIFDecode reads no more of a line than this.
const WIDTH: usize = 65;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Card<'a> {
    /// Counted from 1.
    pub line: usize,
    pub text: &'a [u8],
    /// From a `$` that begins a field or a word, to the end of the line.
    pub comment: &'a [u8],
    /// Whether the line goes on past its last column, before any comment.
    is_cut: bool,
}

/// The cards of a text whose lines end in line feeds, with any `$` still in their text.
pub(super) fn raw_cards(text: &[u8]) -> impl Iterator<Item = Card<'_>> {
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).zip(1..);
    let cards = lines.filter(|(text, _)| !matches!(text, [] | [b'*', ..]));
    cards.map(|(text, line)| Card { line, text, comment: &[], is_cut: false })
}

/// The cards of a SIF file.
pub(super) fn cards(text: &[u8]) -> impl Iterator<Item = Card<'_>> {
    raw_cards(text).map(Card::with_comment_apart).filter(|card| !card.text.is_empty())
}

impl<'a> Card<'a> {
    fn with_comment_apart(self) -> Self {
        let begins_comment = |&column: &usize| {
            self.text[column] == b'$'
                && (column == 0 || column == FIELDS[2].start || self.text[column - 1] == b' ')
        };
        let end = (0..self.text.len()).find(begins_comment).unwrap_or(self.text.len());
        let (text, comment) = self.text.split_at(end);
        let is_cut = text.trim_ascii_end().len() > WIDTH;
        Self { text: text[..end.min(WIDTH)].trim_ascii_end(), comment, is_cut, ..self }
    }

    /// The keyword of an indicator card, which begins a section; `None` for a data card.
    pub fn indicator(&self) -> Option<&'a [u8]> {
        if self.text.first().is_none_or(u8::is_ascii_whitespace) {
            return None;
        }
        let mut words = self.text.split(u8::is_ascii_whitespace);
        match words.next()? {
            b"START" | b"ELEMENT" | b"GROUP" | b"OBJECT" => Some(self.columns(0..FIELDS[2].start)),
            word => Some(word),
        }
    }

    /// Field 1 to 6, without the blanks around it.
    pub fn field(&self, number: usize) -> &'a [u8] {
        self.columns(FIELDS[number - 1].clone())
    }

    pub fn code(&self) -> &'a [u8] {
        self.field(1)
    }

    /// Everything from the start of a field.
    pub fn rest(&self, number: usize) -> &'a [u8] {
        self.columns(FIELDS[number - 1].start..usize::MAX)
    }

    fn columns(&self, Range { start, end }: Range<usize>) -> &'a [u8] {
        self.text.get(start..end.min(self.text.len())).unwrap_or_default().trim_ascii()
    }

    /// Refuses a card whose columns cannot be counted.
    pub fn check_columns(&self) -> Result<(), Fault> {
        match self.text.iter().position(|byte| !(b' '..=b'~').contains(byte)) {
            None => Ok(()),
            Some(column) => Err(malformed!(
                "column {} holds a tab or a character that is not ASCII, but fields have fixed columns",
                column + 1
            )),
        }
    }

    /// The number in field 4 or 6, unless that is blank.
    pub fn number(&self, field: usize) -> Result<Option<f64>, Fault> {
        let (text, end) = (self.field(field), FIELDS[field - 1].end);
        let beyond = self.text.get(end..).unwrap_or_default();
        let beyond = beyond.split(|&byte| byte == b' ').next().unwrap_or_default();
        // CUTEst drops whatever passes the end of a field. Only further decimals are safe to drop.
        let is_decimal = || text.contains(&b'.') && !text.iter().any(u8::is_ascii_alphabetic);
        if !(beyond.is_empty() || is_decimal() && beyond.iter().all(u8::is_ascii_digit)) {
            let (text, beyond) = (show(text), show(beyond));
            return Err(malformed!(
                "`{text}{beyond}` runs past column {end}, where its field ends"
            ));
        }
        if text.is_empty() { Ok(None) } else { number(text).map(Some) }
    }

    /// The same, where Fortran would read a blank as zero.
    pub fn required_number(&self, field: usize) -> Result<f64, Fault> {
        self.number(field).map(Option::unwrap_or_default)
    }

    /// Says so if the columns give the card a meaning that its author may not have had in mind.
    pub fn oddity(&self, is_data: bool) -> Option<String> {
        let needs_number =
            matches!(self.code(), [b'I' | b'R' | b'A', b'E' | b'A' | b'S' | b'M' | b'D' | b'F']);
        match self.code() {
            _ if self.indicator().is_some() => None,
            [b'G' | b'H'] | [b'G' | b'H', b'+'] if !is_data => None,
            _ if self.is_cut => Some(format!("the text after column {WIDTH} is ignored")),
            _ if !is_data => None,
            _ if needs_number && self.field(4).is_empty() => {
                Some("a blank number is read as 0".into())
            }
            _ => self.misalignment(),
        }
    }

    /// Says so if a number seems to begin in the field before its own, which changes its value.
    fn misalignment(&self) -> Option<String> {
        [4, 6].into_iter().find_map(|field| {
            let start = FIELDS[field - 1].start;
            let first = self.text.get(..start)?.iter().rposition(|&byte| byte == b' ')? + 1;
            let word = self.text[first..].split(|&byte| byte == b' ').next()?;
            let straddles = (FIELDS[field - 2].start + 1..start).contains(&first);
            let (meant, read) = (number(word).ok()?, number(self.field(field)).ok()?);
            (straddles && first + word.len() > start && meant != read).then(|| {
                format!(
                    "`{}` begins before column {}, and is read as {read}",
                    show(word),
                    start + 1
                )
            })
        })
    }
}

/// A finite number as Fortran reads it: blanks are ignored, and an exponent may begin with `D`, or
/// with its sign alone.
pub(super) fn number(text: &[u8]) -> Result<f64, Fault> {
    let respelt = || {
        let mut plain = Vec::with_capacity(text.len() + 1);
        for &byte in text.iter().filter(|&&byte| byte != b' ') {
            if matches!((plain.last(), byte), (Some(b'0'..=b'9' | b'.'), b'+' | b'-')) {
                plain.push(b'e');
            }
            plain.push(if byte.eq_ignore_ascii_case(&b'd') { b'e' } else { byte });
        }
        fast_float2::parse(plain)
    };
    let value = fast_float2::parse(text).or_else(|_| respelt()).ok();
    value
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| malformed!("`{}` is not a finite number", show(text)))
}

/// Text from a file, made fit for a message.
pub(super) fn show(text: &[u8]) -> Cow<'_, str> {
    const LONGEST: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
    if shown.contains(char::is_control) { shown.escape_debug().to_string().into() } else { shown }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_fortran_reads_them() {
        for (text, value) in
            [("1.5D+1", 15.0), ("- 10.0", -10.0), ("3.5+02", 350.0), ("+.5d0", 0.5), ("2.-1", 0.2)]
        {
            assert_eq!(number(text.as_bytes()).unwrap(), value, "{text}");
        }
        for text in ["", "nan", "inf", "1e999", "1,5", "1.0.0", "-"] {
            assert!(number(text.as_bytes()).is_err(), "{text}");
        }
    }

    #[test]
    fn a_long_number_loses_decimals_but_never_its_size() {
        let read = |number: &str| {
            let text = format!(" RE A{:19}{number}", "");
            cards(text.as_bytes()).next().unwrap().required_number(4)
        };
        assert_eq!(read("0.123456789012").unwrap(), 0.123_456_789);
        assert!(read("1.23456789E-05").is_err() && read("1234567890123").is_err());
    }
}
