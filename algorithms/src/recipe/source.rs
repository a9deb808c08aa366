//! The text of a recipe: its encoding, its syntax and its lines.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::node::{Node, Reader};
use super::{Cause, RecipeError};

/// Room for the weights of a diagonal norm in half a million variables.
const MOST_BYTES: usize = 16 << 20;
const NOT_TEXT: &str = "the recipe is not text in UTF-8 or UTF-16";

/// Reads one byte too many at most, so that an endless file is refused like a large one.
pub fn read(path: &Path) -> Result<Vec<u8>, RecipeError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| RecipeError::new(Cause::Io(error), None))?;
    Ok(bytes)
}

pub fn decode(bytes: &[u8]) -> Result<String, RecipeError> {
    check_size(bytes)?;
    let from_utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, []) = bytes.as_chunks() else { return None };
        char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
    };
    // A recipe begins with an ASCII character, so a zero byte shows UTF-16 that has no mark.
    let text = match bytes {
        [0xFF, 0xFE, ..] | [_, 0, ..] => from_utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => from_utf16(u16::from_be_bytes),
        _ => {
            return str::from_utf8(bytes).map(String::from).map_err(|error| {
                let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
                RecipeError::malformed(NOT_TEXT, Some(line))
            });
        }
    };
    text.ok_or_else(|| RecipeError::malformed(NOT_TEXT, None))
}

fn check_size(bytes: &[u8]) -> Result<(), RecipeError> {
    if bytes.len() > MOST_BYTES {
        let message = format!("the recipe is larger than {} MiB", MOST_BYTES >> 20);
        return Err(RecipeError::malformed(message, None));
    }
    Ok(())
}

/// TOML or JSON.
#[derive(Default)]
pub struct Source<'a>(&'a str);

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Result<Self, RecipeError> {
        check_size(text.as_bytes())?;
        Ok(Self(text.trim_start_matches('\u{FEFF}')))
    }

    pub fn parse(&self) -> Result<Node, RecipeError> {
        self.feed(Reader::ROOT)
    }

    /// The line of the key at the end of `path` or, failing that, of the nearest table around it.
    pub fn line_of(&self, path: &[&str]) -> Option<usize> {
        (1..=path.len()).rev().find_map(|length| self.feed(Seeker(&path[..length])).err()?.line())
    }

    fn feed<S: DeserializeSeed<'a>>(&self, seed: S) -> Result<S::Value, RecipeError> {
        // No TOML document begins with a brace or a slash.
        let start = self.0.trim_start();
        if start.starts_with('/') {
            let line = self.0[..self.0.len() - start.len()].split('\n').count();
            let message = "JSON has no comments, and those of TOML begin with `#`";
            return Err(RecipeError::malformed(message, Some(line)));
        }
        if start.starts_with('{') {
            let mut parser = serde_json::Deserializer::from_str(self.0);
            let value = seed.deserialize(&mut parser);
            return value.and_then(|value| parser.end().map(|()| value)).map_err(|error| {
                let message = error.to_string();
                let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
                RecipeError::malformed(cause, Some(error.line()))
            });
        }
        toml::Deserializer::parse(self.0).and_then(|parser| seed.deserialize(parser)).map_err(
            |error| {
                let before = error.span().and_then(|span| self.0.get(..span.start));
                let line = before.map(|text| text.matches('\n').count() + 1);
                RecipeError::malformed(error.message(), line)
            },
        )
    }
}

/// Fails at the end of a path of keys, since both parsers tell their position only in an error.
#[derive(Clone, Copy)]
struct Seeker<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for Seeker<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Seeker<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a table")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<(), A::Error> {
        while let Some(leads_on) = table.next_key_seed(Key(self.0))? {
            if let Some(rest) = leads_on {
                table.next_value_seed(Seeker(rest))?;
            } else {
                table.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}

/// Fails at the last key of a path, and gives the rest of the path at an earlier one.
struct Key<'a>(&'a [&'a str]);

impl<'de, 'a> DeserializeSeed<'de> for Key<'a> {
    type Value = Option<&'a [&'a str]>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        let key = String::deserialize(parser)?;
        match self.0 {
            [last] if key == *last => Err(de::Error::custom("found")),
            [first, rest @ ..] if key == *first => Ok(Some(rest)),
            _ => Ok(None),
        }
    }
}
