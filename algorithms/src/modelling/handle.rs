//! From a block of handles to places in a problem, with an error for each slip.

use std::iter::{repeat, zip};

use self::sealed::{Kind, Place};
use super::{Block, Symbol};
use crate::{Description, Error};

/// The handle of one constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub(super) trace: u32,
    pub(super) index: usize,
}

/// A declared [`Symbol`] or a [`Row`].
pub trait Handle: Copy + sealed::Locate {}

impl Handle for Symbol {}
impl Handle for Row {}

pub(super) mod sealed {
    use super::{Row, Symbol};

    #[derive(Clone, Copy, Debug, PartialEq)]
    pub enum Kind {
        Variable,
        Parameter,
        Constraint,
    }

    #[derive(Clone, Copy, Debug)]
    pub struct Place {
        pub kind: Kind,
        pub index: usize,
    }

    pub trait Locate {
        /// The number of its problem, and its place there; `None` for an expression.
        fn locate(self) -> Option<(u32, Place)>;
    }

    impl Locate for Symbol {
        fn locate(self) -> Option<(u32, Place)> {
            let variable = self.as_variable().map(|index| Place { kind: Kind::Variable, index });
            let parameter = self.as_parameter().map(|index| Place { kind: Kind::Parameter, index });
            self.trace().zip(variable.or(parameter))
        }
    }

    impl Locate for Row {
        fn locate(self) -> Option<(u32, Place)> {
            Some((self.trace, Place { kind: Kind::Constraint, index: self.index }))
        }
    }
}

/// What a call does with its handles.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    /// As in "`x` is a variable, and cannot be …".
    pub action: &'static str,
    pub kinds: &'static [Kind],
    /// Whether one number may serve a whole block.
    pub broadcasts: bool,
}

impl Usage {
    const fn new(action: &'static str, kinds: &'static [Kind], broadcasts: bool) -> Self {
        Self { action, kinds, broadcasts }
    }

    const UNKNOWNS: &[Kind] = &[Kind::Variable, Kind::Constraint];
    pub const BOUND: Self = Self::new("bounded", Self::UNKNOWNS, true);
    pub const SCALE: Self = Self::new("scaled", Self::UNKNOWNS, true);
    pub const START: Self = Self::new("given a start", &[Kind::Variable], true);
    pub const SHIFT: Self = Self::new("shifted", Self::UNKNOWNS, false);
    pub const SET: Self = Self::new("set as a parameter is", &[Kind::Parameter], false);
    pub const VARY: Self = Self::new("varied as a parameter is", &[Kind::Parameter], false);
    pub const READ: Self = Self::new("read from a solution", Self::UNKNOWNS, false);
    pub const SPREAD: Self = Self::new("given a covariance", &[Kind::Variable], false);
    pub const VALUE: Self = Self::new("read from an estimate", &[Kind::Variable], false);
}

/// The names of one problem's parts.
#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub trace: u32,
    pub description: &'a Description,
    pub parameters: &'a [String],
}

impl Directory<'_> {
    pub fn name(&self, Place { kind, index }: Place) -> String {
        match kind {
            Kind::Variable => self.description.variable_name(index),
            Kind::Constraint => self.description.constraint_name(index),
            Kind::Parameter => self.parameters[index].clone(),
        }
    }

    /// Checks that every handle is this problem's, and of a kind that suits the usage.
    pub fn check(&self, handles: &impl Block<Entry: Handle>, usage: Usage) -> Result<(), Error> {
        let action = usage.action;
        let slip = |handle| match sealed::Locate::locate(handle) {
            None => Some(format!("an expression cannot be {action}; only what was declared can")),
            Some((trace, _)) if trace != self.trace => {
                Some(format!("a handle of another problem cannot be {action}"))
            }
            Some((_, place)) if !usage.kinds.contains(&place.kind) => {
                let kind = format!("{:?}", place.kind).to_lowercase();
                Some(format!("{} is a {kind}, and cannot be {action}", self.name(place)))
            }
            Some(_) => None,
        };
        handles.entries().find_map(slip).map_or(Ok(()), |slip| Err(Error::Modelling(slip)))
    }

    /// Reads a number for each handle.
    pub fn read<B: Block<Entry: Handle>>(
        &self,
        handles: B,
        usage: Usage,
        value: impl Fn(Place) -> f64,
    ) -> Result<B::Of<f64>, Error> {
        self.check(&handles, usage)?;
        Ok(handles.map_entries(|handle| place(handle).map_or(f64::NAN, &value)))
    }

    /// Each handle's place with its number, once the handles, the shapes and the numbers are checked.
    pub fn pair<'b, H: Block<Entry: Handle>, V: Block<Entry = f64>>(
        &self,
        handles: &'b H,
        values: &'b V,
        usage: Usage,
    ) -> Result<impl Iterator<Item = (Place, f64)> + use<'b, H, V>, Error> {
        self.check(handles, usage)?;
        let name = || match places(handles).next() {
            Some(first) if handles.extent() == (1, 1) => self.name(first),
            Some(first) => format!("the block that begins with {}", self.name(first)),
            None => "an empty block".into(),
        };
        if !(usage.broadcasts && values.extent() == (1, 1)) {
            check_extent(name, handles.extent(), values.extent())?;
        }
        let pairs = || zip(places(handles), broadcast(values));
        let is_bound = usage.action == Usage::BOUND.action;
        match pairs().find(|pair| pair.1.is_nan() || pair.1.is_infinite() && !is_bound) {
            Some((place, value)) => Err(Error::Value {
                item: format!("the number given for {}", self.name(place)),
                value,
                requirement: if is_bound { "a number" } else { "finite" }.into(),
            }),
            None => Ok(pairs()),
        }
    }
}

fn place(handle: impl Handle) -> Option<Place> {
    handle.locate().map(|located| located.1)
}

pub(super) fn places(handles: &impl Block<Entry: Handle>) -> impl Iterator<Item = Place> {
    handles.entries().filter_map(place)
}

/// The entries, and then the first for ever.
pub(super) fn broadcast<B: Block>(block: &B) -> impl Iterator<Item = B::Entry> {
    block.entries().chain(block.entries().take(1).flat_map(repeat))
}

/// A row and a column of one length match. A list does not match a matrix, since its order would
/// be a guess.
pub(super) fn check_extent(
    name: impl FnOnce() -> String,
    expected: (usize, usize),
    found: (usize, usize),
) -> Result<(), Error> {
    let is_list = |(rows, columns)| rows == 1 || columns == 1;
    if expected == found || is_list(expected) && expected == (found.1, found.0) {
        return Ok(());
    }
    let size = |extent: (usize, usize)| match extent {
        (1, 1) => "1 entry".into(),
        (rows, columns) if is_list(extent) => format!("{} entries", rows * columns),
        (rows, columns) => format!("{rows} × {columns} entries"),
    };
    Err(Error::Modelling(format!(
        "{} has {}, but is given {}",
        name(),
        size(expected),
        size(found)
    )))
}

/// `name`, `name[i]` or `name[row,column]` for each entry, column by column.
pub(super) fn entry_names(name: &str, extent: (usize, usize)) -> impl Iterator<Item = String> {
    (0..extent.0 * extent.1).map(move |index| match extent {
        (1, 1) => name.into(),
        (1, _) | (_, 1) => format!("{name}[{index}]"),
        (rows, _) => format!("{name}[{},{}]", index % rows, index / rows),
    })
}
