//! The tokens of a `.nl` file, in its text and binary encodings.

use std::fmt::Display;

use super::error::{Location, NlError, Parsed};
use super::header::Layout;

/// How much of an offending line a message quotes.
const QUOTED_BYTES: usize = 40;

/// A position in a file. A record is a line of text, or the same fields in binary.
pub(super) trait Source {
    fn bytes(&self) -> &[u8];
    fn position(&self) -> usize;
    fn advance(&mut self, count: usize);
    fn location(&self) -> Location;

    /// Skips what may lie between segments, and returns whether one follows.
    fn has_segment(&mut self) -> bool;
    /// A count or an index.
    fn unsigned(&mut self) -> Parsed<u32>;
    /// A signed integer that takes `WIDTH` bytes in binary.
    fn integer<const WIDTH: usize>(&mut self) -> Parsed<f64>;
    /// A number other than NaN.
    fn real(&mut self) -> Parsed<f64>;
    fn name(&mut self) -> Parsed<String>;
    /// The length that precedes a string.
    fn string_length(&mut self) -> Parsed<usize>;
    fn end_record(&mut self) -> Parsed<()>;

    /// Any bytes, after their number.
    fn string(&mut self) -> Parsed<Vec<u8>> {
        let length = self.string_length()?;
        let rest = &self.bytes()[self.position()..];
        let string = rest.get(..length).ok_or_else(|| self.truncated())?.to_vec();
        self.advance(length);
        Ok(string)
    }

    /// The code of an operator.
    #[inline(always)]
    fn operator(&mut self) -> Parsed<u32> {
        self.unsigned()
    }

    /// The value of an integer suffix.
    fn suffix(&mut self) -> Parsed<f64> {
        self.integer::<4>()
    }

    /// The character that opens a record.
    #[inline(always)]
    fn letter(&mut self) -> Parsed<u8> {
        let letter = *self.bytes().get(self.position()).ok_or_else(|| self.truncated())?;
        self.advance(1);
        Ok(letter)
    }

    /// An index below `count`.
    #[inline(always)]
    fn index(&mut self, item: &str, count: u32) -> Parsed<u32> {
        let index = self.unsigned()?;
        if index >= count {
            return Err(self.out_of_range(item, index, count));
        }
        Ok(index)
    }

    #[inline(always)]
    fn finite(&mut self) -> Parsed<f64> {
        let value = self.real()?;
        if value.is_finite() { Ok(value) } else { Err(self.malformed("the number must be finite")) }
    }

    #[cold]
    fn out_of_range(&self, item: &str, index: u32, count: u32) -> Box<NlError> {
        self.malformed(format!("{item} {index} is out of range: the header declares {count}"))
    }

    /// The error for the letter that has just been read.
    #[cold]
    fn wrong_letter(&mut self, letter: u8, expected: &str) -> Box<NlError> {
        let location = match self.location() {
            Location::Line(line) => Location::Line(line - usize::from(letter == b'\n')),
            Location::Byte(offset) => Location::Byte(offset - 1),
        };
        let cause = format!("expected {expected}, found `{}`", letter.escape_ascii());
        Box::new(NlError::Malformed { location, cause })
    }

    #[cold]
    fn truncated(&self) -> Box<NlError> {
        self.malformed("the file ends too soon; it may be truncated")
    }

    #[cold]
    fn malformed(&self, cause: impl Display) -> Box<NlError> {
        Box::new(NlError::Malformed { location: self.location(), cause: cause.to_string() })
    }

    #[cold]
    fn unsupported(&self, feature: impl Display) -> Box<NlError> {
        Box::new(NlError::Unsupported { location: self.location(), feature: feature.to_string() })
    }
}

pub(super) struct Text<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Whether the line has another field.
    pub fn has_field(&mut self) -> bool {
        self.skip_blanks();
        !matches!(self.peek(), None | Some(b'\n' | b'\r' | b'#'))
    }

    #[inline(always)]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.position).copied()
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.position..).unwrap_or_default()
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while let Some(b' ' | b'\t') = self.peek() {
            self.position += 1;
        }
    }

    fn end_padded_line(&mut self) -> Parsed<()> {
        self.skip_blanks();
        let rest = self.rest();
        self.position += match rest {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            [b'#', ..] => {
                1 + rest.iter().position(|&b| b == b'\n').ok_or_else(|| self.truncated())?
            }
            _ => return Err(self.expected("the end of the line")),
        };
        Ok(())
    }

    #[cold]
    fn expected(&self, what: &str) -> Box<NlError> {
        let rest = self.rest();
        let Some(line) = rest.iter().position(|&byte| byte == b'\n').map(|end| &rest[..end]) else {
            return self.truncated();
        };
        let found = match line[..line.len().min(QUOTED_BYTES)].trim_ascii_end() {
            [] => "the end of the line".into(),
            found => format!("`{}`", found.escape_ascii()),
        };
        let hint = if line.len() + 1 == rest.len() { "; the file may be truncated" } else { "" };
        self.malformed(format!("expected {what}, found {found}{hint}"))
    }
}

impl Source for Text<'_> {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn advance(&mut self, count: usize) {
        self.position += count;
    }

    fn location(&self) -> Location {
        let read = self.bytes.iter().take(self.position);
        Location::Line(1 + read.filter(|&&byte| byte == b'\n').count())
    }

    fn has_segment(&mut self) -> bool {
        while !self.has_field() && self.peek().is_some() && self.end_padded_line().is_ok() {}
        self.peek().is_some()
    }

    #[inline(always)]
    fn unsigned(&mut self) -> Parsed<u32> {
        self.skip_blanks();
        let (start, mut end, mut value) = (self.position, self.position, 0_u64);
        while let Some(&digit @ b'0'..=b'9') = self.bytes.get(end) {
            value = 10 * value + u64::from(digit - b'0');
            end += 1;
            if value > i32::MAX as u64 {
                return Err(self.expected("a whole number below 2^31"));
            }
        }
        if end == start {
            return Err(self.expected("a whole number"));
        }
        self.position = end;
        Ok(value as u32)
    }

    fn integer<const WIDTH: usize>(&mut self) -> Parsed<f64> {
        self.finite()
    }

    #[inline(always)]
    fn real(&mut self) -> Parsed<f64> {
        // Without this check, a damaged `1 2.5` would read as `12` and `.5`.
        if self.peek() == Some(b'.')
            && self.bytes[..self.position].last().is_some_and(u8::is_ascii_digit)
        {
            return Err(self.expected("a space"));
        }
        self.skip_blanks();
        match fast_float2::parse_partial::<f64, _>(self.rest()) {
            Ok((value, length)) if !value.is_nan() => {
                self.position += length;
                Ok(value)
            }
            _ => Err(self.expected("a number")),
        }
    }

    fn name(&mut self) -> Parsed<String> {
        if !self.has_field() {
            return Err(self.expected("a name"));
        }
        // No field starts with one of these bytes, so the name is never empty.
        let name = self.rest().split(|byte| b" \t\r\n".contains(byte)).next().unwrap_or_default();
        self.position += name.len();
        Ok(String::from_utf8_lossy(name).into_owned())
    }

    fn string_length(&mut self) -> Parsed<usize> {
        let length = self.unsigned()?;
        if self.peek() != Some(b':') {
            return Err(self.expected("`:`"));
        }
        self.position += 1;
        Ok(length as usize)
    }

    #[inline(always)]
    fn end_record(&mut self) -> Parsed<()> {
        if self.peek() == Some(b'\n') {
            self.position += 1;
            return Ok(());
        }
        self.end_padded_line()
    }
}

pub(super) struct Packed<'a> {
    bytes: &'a [u8],
    position: usize,
    layout: Layout,
}

impl<'a> Packed<'a> {
    pub fn new(bytes: &'a [u8], position: usize, layout: Layout) -> Self {
        Self { bytes, position, layout }
    }

    /// The next bytes, least significant first.
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let next = self.bytes.get(self.position..).and_then(<[u8]>::first_chunk);
        let mut bytes = *next.ok_or_else(|| self.truncated())?;
        self.position += N;
        if self.layout.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Source for Packed<'_> {
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    fn position(&self) -> usize {
        self.position
    }

    fn advance(&mut self, count: usize) {
        self.position += count;
    }

    fn location(&self) -> Location {
        Location::Byte(self.position)
    }

    fn has_segment(&mut self) -> bool {
        self.position < self.bytes.len()
    }

    #[inline]
    fn unsigned(&mut self) -> Parsed<u32> {
        let value = match self.layout.has_long_indices {
            true => i64::from_le_bytes(self.take()?),
            false => i32::from_le_bytes(self.take()?).into(),
        };
        let index = i32::try_from(value).and_then(u32::try_from);
        index.map_err(|_| self.malformed(format!("{value} is not a count or index")))
    }

    #[inline]
    fn operator(&mut self) -> Parsed<u32> {
        match self.layout.has_short_operators {
            true => Ok(u16::from_le_bytes(self.take()?).into()),
            false => self.unsigned(),
        }
    }

    fn suffix(&mut self) -> Parsed<f64> {
        if self.layout.has_long_indices { self.integer::<8>() } else { self.integer::<4>() }
    }

    fn integer<const WIDTH: usize>(&mut self) -> Parsed<f64> {
        let bytes: [u8; WIDTH] = self.take()?;
        let sign = bytes.last().map_or(0, |byte| i64::from(byte.cast_signed() >> 7));
        Ok(bytes.iter().rev().fold(sign, |value, &byte| value << 8 | i64::from(byte)) as f64)
    }

    #[inline]
    fn real(&mut self) -> Parsed<f64> {
        let value = f64::from_le_bytes(self.take()?);
        if value.is_nan() { Err(self.malformed("expected a number, found NaN")) } else { Ok(value) }
    }

    fn name(&mut self) -> Parsed<String> {
        Ok(String::from_utf8_lossy(&self.string()?).into_owned())
    }

    fn string_length(&mut self) -> Parsed<usize> {
        Ok(u32::from_le_bytes(self.take()?) as usize)
    }

    fn end_record(&mut self) -> Parsed<()> {
        Ok(())
    }
}
