//! Which problems a sweep covers.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{fmt, fs};

use sievopt::collection;

use crate::failure::Failure;
use crate::model::{self, BUILT_IN, FileName, Format, Parameter};

#[derive(Clone)]
pub struct ProblemFile {
    /// Its path below the folder that was searched, without its extensions.
    pub name: String,
    pub path: PathBuf,
    pub format: Format,
    /// Those of the user's parameters that it has.
    pub parameters: Vec<Parameter>,
    pub changes: Changes,
}

/// How a study alters a problem, for every solver alike.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Changes {
    /// Drops the bounds of every variable that is not fixed.
    pub ignores_bounds: bool,
    /// The seed of a random move of the start, and its relative size.
    pub displacement: Option<(u64, f64)>,
}

type Found = BTreeMap<String, PathBuf>;

/// The problems in the order of their names, which is the same on every machine. With no source,
/// they are those of the collection.
pub fn find(sources: &[PathBuf]) -> Result<Vec<ProblemFile>, Failure> {
    let mut found = Found::new();
    if sources.is_empty() {
        for problem in collection::all() {
            found.insert(problem.name().into(), format!("{BUILT_IN}{}", problem.name()).into());
        }
    }
    for source in sources {
        let count = if Format::of(source) == Format::BuiltIn {
            insert(model::built_in(source, &[])?.name().into(), source, &mut found)?
        } else if fs::metadata(source).map_err(Failure::file("read", source))?.is_dir() {
            search(source, "", &mut found)?
        } else {
            add(source, "", &mut found)?
        };
        if count == 0 {
            return Err(Failure::contents(source, "found no .nl, SIF, MPS or QPS file"));
        }
    }
    let file = |(name, path): (String, PathBuf)| {
        let format = Format::of(&path);
        ProblemFile { name, path, format, parameters: Vec::new(), changes: Changes::default() }
    };
    Ok(found.into_iter().map(file).collect())
}

/// Adds the models below a folder, and counts them.
fn search(folder: &Path, prefix: &str, found: &mut Found) -> Result<usize, Failure> {
    let mut count = 0;
    for entry in fs::read_dir(folder).map_err(Failure::file("read", folder))? {
        let entry = entry.map_err(Failure::file("read", folder))?;
        // A link to a folder is not followed, since it may lead in a circle.
        count += if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&entry.path(), &format!("{prefix}{}/", entry.file_name().display()), found)?
        } else {
            add(&entry.path(), prefix, found)?
        };
    }
    Ok(count)
}

fn add(path: &Path, prefix: &str, found: &mut Found) -> Result<usize, Failure> {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    // Reading the results trims each cell, and a resumed sweep must find its names there.
    let name = FileName::parse(&file).map(|file| format!("{prefix}{}", file.stem.trim_end()));
    name.map_or(Ok(0), |name| insert(name, path, found))
}

/// A `.nl` file stands for any namesake in another format, since every solver can read it.
fn insert(name: String, path: &Path, found: &mut Found) -> Result<usize, Failure> {
    let is_nl = |path: &Path| Format::of(path) == Format::Nl;
    match found.entry(name) {
        Entry::Vacant(place) => _ = place.insert(path.into()),
        Entry::Occupied(other) if is_nl(other.get()) == is_nl(path) => {
            let (name, other) = (other.key(), other.get().display());
            return Err(Failure::contents(path, format_args!("{other} is also called `{name}`")));
        }
        Entry::Occupied(mut other) if is_nl(path) => _ = other.insert(path.into()),
        Entry::Occupied(_) => {}
    }
    Ok(1)
}

/// One of several parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Dealing the problems in turn spreads each family of hard ones over the shards.
    pub fn select(self, problems: &[ProblemFile]) -> impl Iterator<Item = &ProblemFile> {
        problems.iter().skip(self.number - 1).step_by(self.count)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { number: 1, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Self { number, count })
            }
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-of-{}", self.number, self.count)
    }
}
