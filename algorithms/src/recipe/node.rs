//! The values of a recipe, whatever its syntax.

use std::collections::HashSet;
use std::fmt;

use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeSeed, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserializer, Serialize, Serializer};

use super::RecipeError;

/// The key that names a component.
pub const TYPE: &str = "type";
/// The key under which a component keeps what it learns in a run.
pub const STATE: &str = "state";
/// The error of a value that its component would pass over in silence.
pub const IGNORED: &str = "the key is ignored";
/// The built-in recipes are 7 deep.
pub const MOST_DEPTH: usize = 32;

/// A table keeps its order, except that [`TYPE`] comes first: the rest is then read straight into
/// the component, so that an error can be traced to its key.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Null,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

impl Node {
    /// The parameters of a value.
    pub fn of(value: &impl Serialize) -> Result<Self, RecipeError> {
        Self::from_json(serde_json::to_string(value))
    }

    pub fn from_json(json: serde_json::Result<String>) -> Result<Self, RecipeError> {
        let mut node = json
            .and_then(|json| {
                Reader::ROOT.deserialize(&mut serde_json::Deserializer::from_str(&json))
            })
            .map_err(RecipeError::unwritable)?;
        node.forget_state();
        Ok(node)
    }

    /// The entries of a table; anything else has none.
    pub fn entries(&self) -> &[(String, Self)] {
        if let Self::Table(entries) = self { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Self::Table(entries) = self else { return None };
        entries.iter_mut().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let Self::Table(entries) = self else { return None };
        Some(entries.remove(entries.iter().position(|(name, _)| name == key)?).1)
    }

    pub fn put_first(&mut self, key: &str, value: Self) {
        if let Self::Table(entries) = self {
            entries.insert(0, (key.into(), value));
        }
    }

    /// Puts a value at the end of a path, making tables on the way. A new [`TYPE`] empties its table, as
    /// does a new variant of a parameter, which is the only key of its table in the `original`.
    pub fn set(&mut self, path: &[&str], value: Self, original: Option<&Self>) {
        let [key, rest @ ..] = path else { return *self = value };
        let is_replaced = match (self.entries(), self.get(TYPE)) {
            (_, Some(name)) => *key == TYPE && *name != value,
            ([(variant, _)], _) => {
                variant != key
                    && original
                        .is_some_and(|it| it.entries().len() == 1 && it.get(variant).is_some())
            }
            (entries, _) => entries.is_empty(),
        };
        if is_replaced {
            *self = Self::Table(Vec::new());
        }
        if let (None, Self::Table(entries)) = (self.get(key).map(drop), &mut *self) {
            entries.push(((*key).into(), Self::Null));
        }
        let Some(entry) = self.get_mut(key) else { return };
        // A loop at its defaults is written as its name alone.
        if *key == "loop" && !rest.is_empty() && matches!(entry, Self::Text(_)) {
            *entry = Self::Table(vec![(TYPE.into(), entry.clone())]);
        }
        entry.set(rest, value, original.and_then(|it| it.get(key)));
    }

    /// The keys that lead to each entry that passes `test`.
    pub fn search(&self, test: &dyn Fn(&str, &Self) -> bool) -> Vec<Vec<&str>> {
        let mut paths = Vec::new();
        for (key, value) in self.entries() {
            let own = test(key, value).then(Vec::new);
            for mut path in own.into_iter().chain(value.search(test)) {
                path.insert(0, key.as_str());
                paths.push(path);
            }
        }
        paths
    }

    fn forget_state(&mut self) {
        self.remove(STATE);
        if let Self::Table(entries) = self {
            entries.iter_mut().for_each(|(_, value)| value.forget_state());
        }
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => format.serialize_unit(),
            Self::Boolean(value) => format.serialize_bool(*value),
            Self::Integer(value) => format.serialize_i64(*value),
            Self::Float(value) => format.serialize_f64(*value),
            Self::Text(value) => format.serialize_str(value),
            Self::List(items) => format.collect_seq(items),
            Self::Table(entries) => {
                let given = entries.iter().filter(|(_, value)| *value != Self::Null);
                format.collect_map(given.map(|(key, value)| (key, value)))
            }
        }
    }
}

/// Builds a [`Node`] from a parser, at the given depth.
#[derive(Clone, Copy)]
pub struct Reader(usize);

impl Reader {
    pub const ROOT: Self = Self(0);

    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.0 >= MOST_DEPTH {
            return Err(E::custom(format!("the recipe is nested more than {MOST_DEPTH} deep")));
        }
        Ok(Self(self.0 + 1))
    }
}

impl<'de> DeserializeSeed<'de> for Reader {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Node, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader {
    type Value = Node;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number, a string, a boolean, a list or a table")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        Ok(Node::Boolean(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(value.try_into().map_or(Node::Float(value as f64), Node::Integer))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Node, E> {
        if !value.is_finite() {
            return Err(E::custom(format!("a number in a recipe must be finite, not {value}")));
        }
        Ok(Node::Float(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Node, E> {
        Ok(Node::Text(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Node, A::Error> {
        let (reader, mut items) = (self.deeper()?, Vec::new());
        while let Some(item) = list.next_element_seed(reader)? {
            items.push(item);
        }
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Node, A::Error> {
        let (reader, mut entries, mut seen) = (self.deeper()?, Vec::new(), HashSet::new());
        while let Some(key) = table.next_key::<String>()? {
            if !seen.insert(key.clone()) {
                return Err(de::Error::custom(format!("duplicate key `{key}`")));
            }
            entries.push((key, table.next_value_seed(reader)?));
        }
        entries.sort_by_key(|(key, _)| key != TYPE);
        Ok(Node::Table(entries))
    }
}

impl<'de> IntoDeserializer<'de> for &'de Node {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl Node {
    /// A text that depends on neither the order of keys nor the spelling of numbers. Checksums of it
    /// are stored, so it must never change.
    pub fn canonical(&self) -> String {
        match self {
            Self::Null => "null".into(),
            Self::Boolean(value) => value.to_string(),
            Self::Integer(value) => format!("{:x}", (*value as f64).to_bits()),
            Self::Float(value) => format!("{:x}", value.to_bits()),
            Self::Text(text) => format!("{}:{text}", text.len()),
            Self::List(items) => {
                format!("[{}]", items.iter().map(Self::canonical).collect::<Vec<_>>().join(","))
            }
            Self::Table(entries) => {
                let mut pairs: Vec<_> = pairs(entries)
                    .map(|(key, value)| format!("{key}={}", value.canonical()))
                    .collect();
                pairs.sort();
                format!("{{{}}}", pairs.join(","))
            }
        }
    }

    /// Its value, if that is a whole number. Tools that keep all numbers as floats write `5.0`.
    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Self::Integer(value) => Some(value),
            Self::Float(value) if value as i64 as f64 == value => Some(value as i64),
            _ => None,
        }
    }
}

fn pairs(entries: &[(String, Node)]) -> impl Iterator<Item = (&str, &Node)> {
    entries.iter().map(|(key, value)| (key.as_str(), value))
}

impl<'de> Deserializer<'de> for &'de Node {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Node::Null => visitor.visit_unit(),
            Node::Boolean(value) => visitor.visit_bool(*value),
            Node::Integer(value) => visitor.visit_i64(*value),
            Node::Float(value) => visitor.visit_f64(*value),
            Node::Text(value) => visitor.visit_str(value),
            Node::List(items) => SeqDeserializer::new(items.iter()).deserialize_any(visitor),
            Node::Table(entries) => MapDeserializer::new(pairs(entries)).deserialize_any(visitor),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.as_integer() {
            Some(value) => visitor.visit_i64(value),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if *self == Node::Null { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self {
            Node::Text(name) => visitor.visit_enum(name.as_str().into_deserializer()),
            Node::Table(entries) if entries.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(pairs(entries))))
            }
            _ => Err(de::Error::custom(format!("expected one of `{}`", variants.join("`, `")))),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(de::Error::custom(IGNORED))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map struct identifier
    }
}
