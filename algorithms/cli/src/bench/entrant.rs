//! A solver in a sweep. Ours and others are called and timed alike, through AMPL's protocol.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::choice::{self, Choice, Settings};
use crate::failure::Failure;

/// The time limit of a sweep that is given none.
const DEFAULT_TIME: Duration = Duration::from_secs(60);

pub struct Entrant {
    pub label: String,
    /// What its results depend on, in words that are the same on every machine.
    pub settings: String,
    /// The checksum of its program; empty if that cannot be read.
    pub build: String,
    pub limit: Duration,
    /// What the user asked of its answers.
    pub tolerance: Option<f64>,
    program: PathBuf,
    options: Vec<OsString>,
    is_own: bool,
}

impl Entrant {
    pub fn own(choice: &Choice, settings: &Settings) -> Result<Self, Failure> {
        crate::output::warn_of_idle_parts(&*choice.method(&settings.overrides)?);
        let (label, keyword, identity) = match choice {
            Choice::Named(name) => {
                let keyword = format!("algorithm={name}");
                (name.to_string(), keyword.clone().into(), keyword)
            }
            Choice::Recipe(path) => {
                let mut keyword = OsString::from("recipe=");
                keyword.push(std::path::absolute(path).map_err(Failure::file("read", path))?);
                (stem(path), keyword, format!("recipe={}", choice::recipe_checksum(path)?))
            }
        };
        // This very binary, since it may have plugins that an installed one lacks.
        let program = std::env::current_exe()
            .map_err(|cause| Failure::System { action: "find this program's file", cause })?;
        let limit = settings.max_time.unwrap_or(DEFAULT_TIME);
        let settings = Settings { max_time: Some(limit), ..settings.clone() };
        // The model that it is given has its parameters in it.
        let shared = Settings { parameters: Vec::new(), ..settings.clone() }.keywords();
        Ok(Self {
            label,
            settings: format!("{identity} {}", settings.keywords().join(" ")),
            build: checksum(&program),
            limit,
            tolerance: settings.tolerance,
            program,
            options: [keyword].into_iter().chain(shared.iter().map(OsString::from)).collect(),
            is_own: true,
        })
    }

    /// Reads `[LABEL=]PROGRAM [OPTIONS]`, quoted as for a shell.
    pub fn external(line: &str, settings: &Settings) -> Result<Self, Failure> {
        let limit = settings.max_time.unwrap_or(DEFAULT_TIME);
        let words = shlex::split(line).unwrap_or_default();
        let Some((first, options)) = words.split_first() else {
            return Err(Failure::Usage(format!("`{line}` is empty, or has a quote left open")));
        };
        let (label, program) = match first.split_once('=') {
            Some((label, program)) if !label.contains('/') => {
                (label.trim().into(), Path::new(program))
            }
            _ => (stem(Path::new(first)), Path::new(first)),
        };
        let given = Settings {
            max_time: Some(limit),
            parameters: settings.parameters.clone(),
            ..Settings::default()
        };
        let identity = [&[stem(program)], options, &given.keywords()];
        Ok(Self {
            label,
            settings: identity.concat().join(" "),
            limit,
            build: checksum(program),
            tolerance: settings.tolerance,
            is_own: false,
            program: program.into(),
            options: options.iter().map(OsString::from).collect(),
        })
    }

    /// Our own solvers write their `costs` to a file.
    pub fn command(&self, model: &Path, costs: &Path) -> Command {
        let mut command = Command::new(&self.program);
        // Options that the results do not record must not sway them.
        command.arg(model).arg("-AMPL").args(&self.options).env_remove("sievopt_options");
        let mut keyword = OsString::from("costs=");
        keyword.push(costs);
        command.args(self.is_own.then_some(keyword));
        command
    }
}

/// Of the file that a shell would run under this name.
fn checksum(program: &Path) -> String {
    let path = std::env::var_os("PATH").filter(|_| program.components().count() == 1);
    let found = path.iter().flat_map(std::env::split_paths).map(|folder| folder.join(program));
    let bytes = found
        .chain([program.into()])
        .filter(|it| it.is_file())
        .find_map(|it| std::fs::read(it).ok());
    // Without its prefix, a spreadsheet would take some checksums for numbers.
    bytes.map(|bytes| format!("crc-{:08x}", crc32fast::hash(&bytes))).unwrap_or_default()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().trim().into()
}
