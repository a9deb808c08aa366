//! What a study's file says.

use std::collections::BTreeMap;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use crate::bench::comparison::Criterion;
use crate::bench::metric::Metric;
use crate::failure::Failure;

/// The version of the format that is read.
const VERSION: u32 = 1;
const MOST_BYTES: u64 = 16 << 20;

pub type Table = serde_json::Map<String, Value>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    version: Option<u32>,
    #[serde(default)]
    pub solved: Criterion,
    pub repeats: Option<NonZeroUsize>,
    /// Each gives every problem another start; zero is its own.
    #[serde(default)]
    pub seeds: Vec<u64>,
    pub perturbation: Option<f64>,
    #[serde(default, alias = "limits")]
    pub options: Table,
    #[serde(default)]
    pub problems: Vec<Problems>,
    #[serde(default, alias = "solver")]
    pub solvers: Vec<Solver>,
    #[serde(default, alias = "report")]
    pub reports: Vec<Report>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Problems {
    pub label: Option<String>,
    pub folder: Option<PathBuf>,
    /// Each is a name, and then any parameters as `NAME=NUMBER`.
    pub names: Vec<String>,
    /// A file with more of them, one on each line.
    pub list: Option<PathBuf>,
    pub parameters: BTreeMap<String, f64>,
    pub variables: Option<String>,
    pub constraints: Option<String>,
    pub classification: Option<String>,
    pub ignore_bounds: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Solver {
    pub label: Option<String>,
    pub algorithm: Option<String>,
    pub recipe: Option<PathBuf>,
    pub external: Option<String>,
    pub published: Option<PathBuf>,
    pub options: Table,
    pub set: Table,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Report {
    pub name: Option<String>,
    /// Labels; all, if there are none.
    pub problems: Vec<String>,
    pub solvers: Vec<String>,
    pub baseline: Option<String>,
    pub solved: Option<Criterion>,
    pub costs: Option<Vec<Metric>>,
    pub same_minimum: Option<f64>,
    pub accuracy: Option<f64>,
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let mut file =
            Self::parse(&read_text(path)?).map_err(|cause| Failure::contents(path, cause))?;
        for set in &mut file.problems {
            let Some(list) = &set.list else { continue };
            let (list, count) = (path.with_file_name("").join(list), set.names.len());
            let text = read_text(&list)?;
            let names =
                text.split(['\n', '\r']).filter_map(|line| line.split('#').next()).map(str::trim);
            set.names.extend(names.filter(|name| !name.is_empty()).map(String::from));
            if set.names.len() == count {
                return Err(Failure::contents(&list, "it names no problem"));
            }
        }
        Ok(file)
    }

    fn parse(text: &str) -> Result<Self, String> {
        let mut file: Self = toml::from_str(text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            format!("line {}: {}", before.matches('\n').count() + 1, error.message())
        })?;
        if let Some(version) = file.version.filter(|&version| version != VERSION) {
            return Err(format!(
                "it is of version {version}, and this sievopt reads version {VERSION}"
            ));
        }
        let of_reports = file
            .reports
            .iter()
            .flat_map(|it| [("same_minimum", it.same_minimum), ("accuracy", it.accuracy)]);
        let mut numbers = of_reports.chain([("perturbation", file.perturbation)]);
        if let Some((key, _)) =
            numbers.find(|it| it.1.is_some_and(|it| !(it > 0.0 && it.is_finite())))
        {
            return Err(format!("`{key}` must be positive and finite"));
        }
        if file.solvers.is_empty() {
            return Err("it names no solver; add a [[solvers]] table".into());
        }
        file.problems.extend(file.problems.is_empty().then(Problems::default));
        file.reports.extend(file.reports.is_empty().then(Report::default));
        file.seeds.extend(file.seeds.is_empty().then_some(0));
        Ok(file)
    }
}

fn read_text(path: &Path) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|it| it.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(Failure::file("read", path))? as u64 > MOST_BYTES {
        return Err(Failure::contents(path, "it is larger than 16 MiB"));
    }
    let text = str::from_utf8(&bytes).ok().filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| Failure::contents(path, "it is not UTF-8; save it so"))?;
    Ok(text.trim_start_matches('\u{feff}').into())
}
