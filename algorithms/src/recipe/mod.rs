//! Algorithms composed at run time, from a TOML or JSON file.
//!
//! ```
//! use sievopt::Method;
//! use sievopt::recipe::Recipe;
//!
//! let recipe = Recipe::from_text(
//!     r#"
//!     version = 1
//!     loop = "trust-region"
//!     name = "steihaug"
//!     model = { type = "exact-hessian" }
//!     step = { type = "truncated-cg" }
//!     acceptance = { type = "ratio-test", least_ratio = 0.1 }
//!     radius = { type = "classic-radius", initial = 2 }
//!     norm = { type = "l2-norm" }
//!     "#,
//! )?;
//! assert_eq!(recipe.name(), "steihaug");
//! # Ok::<(), sievopt::recipe::RecipeError>(())
//! ```
//!
//! [`components`] lists what a recipe can name, and [`register!`](crate::register) adds to that.

mod any_loop;
mod built_in;
mod composition;
mod diagnosis;
mod error;
mod node;
mod registry;
mod source;
mod writer;

use std::fmt;
use std::path::Path;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sievopt_framework::envelope;

pub(crate) use self::built_in::Outline;
use self::composition::{Composition, forward_method};
pub use self::error::{Cause, RecipeError};
pub(crate) use self::node::Node;
pub use self::registry::{Component, Parameter, Role, components};
use self::source::Source;
use crate::{Algorithm, Method};

/// What [`register!`](crate::register) expands to.
#[doc(hidden)]
pub mod __private {
    pub use {inventory, typetag};

    pub use super::registry::{Registration, tagged, to_json};

    /// [`Recipe::read_with_contents`](super::Recipe::read_with_contents).
    pub fn read_with_contents(
        path: &std::path::Path,
    ) -> Result<(super::Recipe, String), super::RecipeError> {
        super::Recipe::read_with_contents(path)
    }
}

/// The version of the format that is written, and the latest that is read.
const VERSION: i64 = 1;

/// A loop and its six components, chosen by name. It takes the same iterates as the same
/// composition of types.
///
/// Serialising it keeps the components' state, as a checkpoint must; [`to_toml`](Self::to_toml) and
/// [`to_json`](Self::to_json) write the parameters alone.
#[derive(Clone)]
pub struct Recipe(Composition);

impl Recipe {
    /// Reads a file. Its content, not its extension, says whether it is TOML or JSON.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, RecipeError> {
        let path = path.as_ref();
        source::read(path).and_then(|bytes| Self::from_bytes(&bytes)).map_err(|e| e.in_file(path))
    }

    /// Reads a file, and gives with it a canonical text of what it says, without its layout or the
    /// defaults that it leaves out. That text is the same in every version, so it can be checksummed.
    pub fn read_with_contents(path: impl AsRef<Path>) -> Result<(Self, String), RecipeError> {
        let read = || {
            let text = source::decode(&source::read(path.as_ref())?)?;
            let source = Source::new(&text)?;
            let tree = source.parse()?;
            let contents = tree.canonical();
            Ok((Self::from_tree(tree, &source)?, contents))
        };
        read().map_err(|error: RecipeError| error.in_file(path.as_ref()))
    }

    /// Reads TOML or JSON in UTF-8 or UTF-16.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RecipeError> {
        Self::from_text(&source::decode(bytes)?)
    }

    /// Reads TOML or JSON.
    pub fn from_text(text: &str) -> Result<Self, RecipeError> {
        let source = Source::new(text)?;
        Self::from_tree(source.parse()?, &source)
    }

    fn from_tree(mut tree: Node, source: &Source) -> Result<Self, RecipeError> {
        diagnosis::take_version(&mut tree, source)?;
        diagnosis::refuse_state(&tree, source)?;
        Self::compose(&tree, source)
    }

    /// The recipe of a built-in algorithm. [`Algorithm::Auto`] has none.
    pub fn built_in(algorithm: Algorithm) -> Result<Self, RecipeError> {
        Self::compose(&algorithm.outline()?, &Source::default())
    }

    /// The recipe with some of its entries replaced. Each setting is a path of keys and a value in TOML,
    /// where a single word needs no quotes. Setting a component's `type` gives it that type's defaults.
    ///
    /// ```
    /// use sievopt::{Algorithm, recipe::Recipe};
    ///
    /// let settings = [("acceptance.type", "funnel"), ("radius.initial", "2")];
    /// let variant = Recipe::built_in(Algorithm::FilterSqp)?.with_settings(&settings)?;
    /// assert!(variant.to_toml()?.contains("initial = 2.0"));
    /// assert!(variant.with_settings(&[("radius.inital", "2")]).is_err());
    /// # Ok::<(), sievopt::recipe::RecipeError>(())
    /// ```
    pub fn with_settings(&self, settings: &[(&str, &str)]) -> Result<Self, RecipeError> {
        let (original, mut settings) = (self.tree()?, settings.to_vec());
        let mut tree = original.clone();
        // A component is replaced before its parameters are set.
        settings.sort_by_key(|(path, _)| (path.matches('.').count(), !path.ends_with(node::TYPE)));
        for (path, text) in settings {
            let document = format!("value = {text}");
            let parsed = Source::new(&document)?.parse().ok().and_then(|mut it| it.remove("value"));
            let keys: Vec<_> = path.split('.').map(str::trim).take(node::MOST_DEPTH).collect();
            let value = parsed.unwrap_or_else(|| Node::Text(text.trim().into()));
            tree.set(&keys, value, Some(&original));
        }
        Self::from_tree(tree, &Source::default())
    }

    /// The recipe as TOML, with every parameter written out.
    pub fn to_toml(&self) -> Result<String, RecipeError> {
        Ok(writer::document(&self.tree()?))
    }

    /// The recipe as JSON, with every parameter written out.
    pub fn to_json(&self) -> Result<String, RecipeError> {
        Ok(serde_json::to_string_pretty(&self.tree()?).map_err(RecipeError::unwritable)? + "\n")
    }

    fn compose(tree: &Node, source: &Source) -> Result<Self, RecipeError> {
        let composition: Composition = serde_path_to_error::deserialize(tree)
            .map_err(|error| diagnosis::explain(&error, tree, source))?;
        composition.validate().map_err(|error| diagnosis::locate(error, tree, source))?;
        Ok(Self(composition))
    }

    fn tree(&self) -> Result<Node, RecipeError> {
        let mut tree = Node::of(&self.0)?;
        tree.put_first("version", Node::Integer(VERSION));
        Ok(tree)
    }
}

forward_method!(Recipe, |recipe| recipe.0, recipe.0);

impl fmt::Debug for Recipe {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Recipe").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl Serialize for Recipe {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        envelope::seal(&self.0, format)
    }
}

impl<'de> Deserialize<'de> for Recipe {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        let recipe = Self(envelope::open(format)?);
        recipe.validate().map_err(D::Error::custom)?;
        Ok(recipe)
    }
}
