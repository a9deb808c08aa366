//! Numbers in JSON, which has no infinity and no NaN.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A JSON number if it is finite, and otherwise `"Infinity"`, `"-Infinity"` or `"NaN"`: strings
/// that Python's `float`, JavaScript's `Number` and Rust's `parse` all read.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl Number {
    pub fn each(values: &[f64]) -> Vec<Self> {
        values.iter().copied().map(Self).collect()
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => format.serialize_str("Infinity"),
            f64::NEG_INFINITY => format.serialize_str("-Infinity"),
            value if value.is_nan() => format.serialize_str("NaN"),
            value => format.serialize_f64(value),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a number, \"Infinity\", \"-Infinity\" or \"NaN\"")]
        enum Spelling {
            Finite(f64),
            Word(String),
        }
        match Spelling::deserialize(format)? {
            Spelling::Finite(value) => Ok(Self(value)),
            Spelling::Word(word) => word.parse().map(Self).map_err(de::Error::custom),
        }
    }
}
