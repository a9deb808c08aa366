//! A loop that is chosen at run time.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, MapDeserializer};
use serde::de::{Error as DeError, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::node::TYPE;
use super::registry::tagged;
use crate::loops::Search;
use crate::observation::Figures;
use crate::{Error, Halt, Loop, Moves};

/// [`Loop`] in a form that can be boxed.
pub trait LoopObject: Send {
    /// [`Loop::name`].
    fn loop_name(&self) -> &str;
    /// [`Loop::iterate`].
    fn iterate_loop(&mut self, moves: &mut Moves) -> Result<(), Halt>;
    /// [`Loop::start`].
    fn start_loop(&mut self);
    /// [`Loop::add_figures`].
    fn add_loop_figures(&self, figures: &mut Figures);
    /// [`Loop::validate`].
    fn validate_loop(&self) -> Result<(), Error>;
    /// [`Loop::has_region`].
    fn is_trust_region(&self) -> bool;
}

impl<L: Loop> LoopObject for L {
    fn loop_name(&self) -> &str {
        self.name()
    }

    fn iterate_loop(&mut self, moves: &mut Moves) -> Result<(), Halt> {
        self.iterate(moves)
    }

    fn start_loop(&mut self) {
        self.start();
    }

    fn add_loop_figures(&self, figures: &mut Figures) {
        self.add_figures(figures);
    }

    fn validate_loop(&self) -> Result<(), Error> {
        self.validate()
    }

    fn is_trust_region(&self) -> bool {
        self.has_region()
    }
}

/// Any registered loop. A file gives its name alone if it is as `Default` makes it, and otherwise
/// a table like a component's.
#[derive(Clone)]
pub struct AnyLoop(Box<dyn tagged::Loop>);

impl AnyLoop {
    fn named<E: DeError>(name: &str) -> Result<Self, E> {
        Deserialize::deserialize(MapDeserializer::new([(TYPE, name)].into_iter())).map(Self)
    }

    /// Its registered name, if that alone would give it back.
    fn bare_name(&self) -> Option<String> {
        let own = serde_json::to_value(&self.0).ok()?;
        let name = own.get(TYPE)?.as_str()?;
        let fresh = Self::named::<serde_json::Error>(name).ok()?;
        (serde_json::to_value(&fresh.0).ok()? == own).then(|| name.into())
    }
}

#[warn(clippy::missing_trait_methods, reason = "a default would hide the loop's own method")]
impl Loop for AnyLoop {
    // A boxed step computer has every marker, so either kind admits it.
    type Kind = Search;

    fn name(&self) -> &str {
        self.0.loop_name()
    }

    fn iterate(&mut self, moves: &mut Moves) -> Result<(), Halt> {
        self.0.iterate_loop(moves)
    }

    fn start(&mut self) {
        self.0.start_loop();
    }

    fn add_figures(&self, figures: &mut Figures) {
        self.0.add_loop_figures(figures);
    }

    fn validate(&self) -> Result<(), Error> {
        self.0.validate_loop()
    }

    fn has_region(&self) -> bool {
        self.0.is_trust_region()
    }
}

impl Serialize for AnyLoop {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        match self.bare_name() {
            Some(name) => format.serialize_str(&name),
            None => self.0.serialize(format),
        }
    }
}

impl<'de> Deserialize<'de> for AnyLoop {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        format.deserialize_any(NameOrTable)
    }
}

struct NameOrTable;

impl<'de> Visitor<'de> for NameOrTable {
    type Value = AnyLoop;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the name of a loop, or a table with a `type`")
    }

    fn visit_str<E: DeError>(self, name: &str) -> Result<AnyLoop, E> {
        AnyLoop::named(name)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<AnyLoop, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(table)).map(AnyLoop)
    }
}
