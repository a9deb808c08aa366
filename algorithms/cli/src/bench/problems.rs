//! Which problems a sweep covers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{fmt, fs};

use crate::failure::Failure;

pub struct ProblemFile {
    /// Its path below the folder that was searched, without `.nl` or `.nl.gz`.
    pub name: String,
    pub path: PathBuf,
}

/// The problems in the order of their names, which is the same on every machine.
pub fn find(sources: &[PathBuf]) -> Result<Vec<ProblemFile>, Failure> {
    let mut found = BTreeMap::new();
    for source in sources {
        let before = found.len();
        if fs::metadata(source).map_err(Failure::file("read", source))?.is_dir() {
            search(source, "", &mut found)?;
        } else {
            add(source, "", &mut found)?;
        }
        if found.len() == before {
            return Err(Failure::contents(source, "found no .nl or .nl.gz file"));
        }
    }
    Ok(found.into_iter().map(|(name, path)| ProblemFile { name, path }).collect())
}

fn search(
    folder: &Path,
    prefix: &str,
    found: &mut BTreeMap<String, PathBuf>,
) -> Result<(), Failure> {
    for entry in fs::read_dir(folder).map_err(Failure::file("read", folder))? {
        let entry = entry.map_err(Failure::file("read", folder))?;
        // A link to a folder is not followed, since it may lead in a circle.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&entry.path(), &format!("{prefix}{}/", entry.file_name().display()), found)?;
        } else {
            add(&entry.path(), prefix, found)?;
        }
    }
    Ok(())
}

fn add(path: &Path, prefix: &str, found: &mut BTreeMap<String, PathBuf>) -> Result<(), Failure> {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let Some(stem) = file.strip_suffix(".gz").unwrap_or(&file).strip_suffix(".nl") else {
        return Ok(());
    };
    // Reading the results trims each cell, and a resumed sweep must find its names there.
    let stem = stem.trim_end();
    match found.insert(format!("{prefix}{stem}"), path.into()) {
        Some(other) => Err(Failure::contents(
            path,
            format_args!("{} is also called `{prefix}{stem}`", other.display()),
        )),
        None => Ok(()),
    }
}

/// One of several parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Dealing the problems in turn spreads each family of hard ones over the shards.
    pub fn select(self, problems: Vec<ProblemFile>) -> Vec<ProblemFile> {
        problems.into_iter().skip(self.number - 1).step_by(self.count).collect()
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
