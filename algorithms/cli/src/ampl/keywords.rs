//! The options of the protocol: `key=value` or `key value`, in a variable and on the command line.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::ipopt::{self, option_file};
use crate::choice::{self, Choice, Settings};
use crate::failure::{Failure, unknown};

/// The bits of `wantsol`.
pub const WRITE_ANSWER: u64 = 1;
pub const PRINT_POINT: u64 = 2;
pub const PRINT_MULTIPLIERS: u64 = 4;
pub const HIDE_MESSAGE: u64 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PrintLevel {
    Silent,
    #[default]
    Message,
    Table,
}

#[derive(Debug, Default)]
pub struct Keywords {
    pub choice: Choice,
    pub settings: Settings,
    pub print_level: PrintLevel,
    pub wanted: u64,
    pub costs: Option<PathBuf>,
    pub ipopt: ipopt::Requests,
    /// The names of the options that were given and have no effect.
    pub idle: Vec<String>,
}

pub struct Keyword {
    pub name: &'static str,
    pub meaning: &'static str,
    pub set: fn(&mut Keywords, &str) -> Result<(), String>,
}

const KEYWORDS: &[Keyword] = &[
    Keyword {
        name: "algorithm",
        meaning: "a built-in algorithm; `sievopt algorithms` lists them (default auto)",
        set: |all, text| choice::algorithm(text).map(|it| all.choice = Choice::Named(it)),
    },
    Keyword {
        name: "black_box",
        meaning: "hide the derivatives, and add noise of this relative size; 0 adds none",
        set: |all, text| choice::noise(text).map(|it| all.settings.black_box = Some(it)),
    },
    Keyword {
        name: "costs",
        meaning: "a JSON file for the solve's costs; a short solve is repeated, to time it",
        set: |all, text| {
            all.costs = Some(text.into());
            Ok(())
        },
    },
    Keyword {
        name: "linear_solver",
        meaning: "the factorisation; `sievopt components` lists them (default ldl)",
        set: |all, text| {
            choice::linear_solver(text).map(|it| all.settings.linear_solver = Some(it))
        },
    },
    Keyword {
        name: "max_evaluations",
        meaning: "the most evaluations of the functions (default unlimited)",
        set: |all, text| choice::ordinal(text).map(|it| all.settings.max_evaluations = Some(it)),
    },
    Keyword {
        name: "max_iter",
        meaning: "the most iterations (default 3000)",
        set: |all, text| choice::count(text).map(|it| all.settings.max_iterations = Some(it)),
    },
    Keyword {
        name: "max_time",
        meaning: "the most wall-clock seconds (default unlimited)",
        set: |all, text| choice::seconds(text).map(|it| all.settings.max_time = Some(it)),
    },
    Keyword {
        name: "noise_seed",
        meaning: "the seed of the noise that black_box adds (default 0)",
        set: |all, text| choice::count(text).map(|it| all.settings.noise_seed = Some(it)),
    },
    Keyword {
        name: "objno",
        meaning: "which objective, counted from 1 (default 1)",
        set: |all, text| choice::ordinal(text).map(|it| all.settings.objective = Some(it)),
    },
    Keyword {
        name: "parameter",
        meaning: "NAME=NUMBER: a SIF file's $-PARAMETER; may be repeated",
        set: |all, text| text.parse().map(|it| all.settings.parameters.push(it)),
    },
    Keyword {
        name: "print_level",
        meaning: "0 prints nothing, 1 the result (default), 2 or more every iteration",
        set: |all, text| {
            all.print_level = match choice::count(text)? {
                0 => PrintLevel::Silent,
                1 => PrintLevel::Message,
                _ => PrintLevel::Table,
            };
            Ok(())
        },
    },
    Keyword {
        name: "recipe",
        meaning: "a TOML or JSON file that composes an algorithm, in place of `algorithm`",
        set: |all, text| {
            all.choice = Choice::Recipe(text.into());
            Ok(())
        },
    },
    Keyword {
        name: "relax_integrality",
        meaning: "yes or no: take integer variables to be continuous (default no; yes as `ipopt`)",
        set: |all, text| choice::switch(text).map(|it| all.settings.relax_integrality = Some(it)),
    },
    Keyword {
        name: "safeguards",
        meaning: "those that may act: all, none, NAME,... or no-NAME,... (default all)",
        set: |all, text| choice::safeguards(text).map(|it| all.settings.safeguards = Some(it)),
    },
    Keyword {
        name: "scaling",
        meaning: "yes or no: rescale very large or small variables and functions (default yes)",
        set: |all, text| choice::switch(text).map(|it| all.settings.scaling = Some(it)),
    },
    Keyword {
        name: "set",
        meaning: "PATH=VALUE: overrides an entry of the algorithm's recipe; may be repeated",
        set: |all, text| text.parse().map(|it| all.settings.overrides.push(it)),
    },
    Keyword {
        name: "threads",
        meaning: "the threads of a large factorisation (default: one a core)",
        set: |all, text| choice::threads(text).map(|it| all.settings.threads = Some(it)),
    },
    Keyword {
        name: "tol",
        meaning: "the largest relative violation and KKT residual of a solution (default 1e-6)",
        set: |all, text| choice::tolerance(text).map(|it| all.settings.tolerance = Some(it)),
    },
    Keyword {
        name: "wantsol",
        meaning: "without -AMPL, a sum: 1 writes the .sol file, 2 prints x, 4 prints y, 8 hides the result",
        set: |all, text| choice::count(text).map(|it| all.wanted = it),
    },
    Keyword {
        name: "warm_start",
        meaning: "yes or no: the start is near a solution (default: if the file has multipliers)",
        set: |all, text| choice::switch(text).map(|it| all.settings.warm_start = Some(it)),
    },
];

/// The long names of flags and Ipopt's names, and the keywords that they stand for.
const ALIASES: [(&str, &str); 8] = [
    ("tolerance", "tol"),
    ("max_iterations", "max_iter"),
    ("objective", "objno"),
    ("maxit", "max_iter"),
    ("max_cpu_time", "max_time"),
    ("max_wall_time", "max_time"),
    ("outlev", "print_level"),
    ("warm_start_init_point", "warm_start"),
];

fn all_keywords() -> impl Iterator<Item = &'static Keyword> {
    KEYWORDS.iter().chain(ipopt::KEYWORDS)
}

/// What `-=` prints.
pub fn listing() -> String {
    let line = |keyword: &Keyword| format!("{:21} {}", keyword.name, keyword.meaning);
    let own = ipopt::own_keywords();
    let shared = all_keywords().filter(|it| own.iter().all(|own| own.name != it.name));
    shared.chain(own).map(line).collect::<Vec<_>>().join("\n")
}

impl Keywords {
    /// Reads the environment's options, then the `arguments`, and then any file of options. Each
    /// overrides those before it.
    pub fn read(arguments: &[OsString]) -> Result<Self, Failure> {
        let (mut keywords, is_ipopt) = (Self::default(), ipopt::is_own_name());
        keywords.settings.relax_integrality = is_ipopt.then_some(true);
        for variable in is_ipopt.then_some("ipopt_options").into_iter().chain(["sievopt_options"]) {
            let Some(text) = std::env::var_os(variable) else { continue };
            let read = unicode(&text).and_then(split).and_then(|words| keywords.set(&words));
            read.map_err(|cause| Failure::Usage(format!("{variable}: {cause}")))?;
        }
        words_of(arguments).and_then(|words| keywords.set(&words)).map_err(Failure::Usage)?;
        let usual = is_ipopt.then_some("ipopt.opt");
        let file = keywords.ipopt.option_file.take().or(usual.map(Into::into));
        if let Some(path) = file.filter(|path| !path.as_os_str().is_empty()) {
            keywords.read_file(&path)?;
        }
        Ok(keywords)
    }

    /// To Ipopt a missing file is an empty one, and the first of two settings wins.
    fn read_file(&mut self, path: &Path) -> Result<(), Failure> {
        let bytes = match std::fs::read(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound && ipopt::is_own_name() => {
                return Ok(());
            }
            bytes => bytes.map_err(Failure::file("read", path))?,
        };
        let refuse = |cause| Failure::contents(path, cause);
        let text = option_file::text(&bytes).map_err(refuse)?;
        let words = option_file::words(&text).map_err(refuse)?;
        let mut pairs: Vec<_> = words.chunks(2).collect();
        if ipopt::is_own_name() {
            pairs.reverse();
        }
        pairs.into_iter().try_for_each(|pair| {
            let words: Vec<_> = pair.iter().map(|word| word.0).collect();
            self.set(&words).map_err(|cause| refuse(format!("line {}: {cause}", pair[0].1)))
        })
    }

    fn set(&mut self, words: &[&str]) -> Result<(), String> {
        let unaliased = |name| {
            let alias = ALIASES.iter().find(|alias| alias.0.eq_ignore_ascii_case(name));
            alias.map_or(name, |alias| alias.1)
        };
        let named = |name| move |it: &&Keyword| it.name.eq_ignore_ascii_case(name);
        for pair in words.chunks(2) {
            let (name, given) = (unaliased(pair[0]), pair.get(1).copied().unwrap_or_default());
            let value = pair.get(1).ok_or_else(|| format!("the option `{name}` needs a value"));
            let explain = |cause| format!("{name}={given}: {cause}");
            // Ipopt's options for its restoration phase have a prefix.
            let plain = name.strip_prefix("resto.").map(unaliased);
            let own = ipopt::own_keywords().iter().find(named(name));
            let is_idle = own.is_none()
                && (plain.is_some_and(|plain| all_keywords().any(|it| it.name == plain))
                    || ipopt::is_idle(plain.unwrap_or(name), given).map_err(explain)?);
            if is_idle {
                value?;
                if !self.idle.iter().any(|idle| idle == name) {
                    self.idle.push(name.into());
                }
            } else {
                let keyword = own.or_else(|| all_keywords().find(named(name)));
                (keyword.ok_or_else(|| misspelt(name))?.set)(self, value?).map_err(explain)?;
            }
        }
        Ok(())
    }
}

/// Names the nearest option, whether it is ours or Ipopt's.
fn misspelt(name: &str) -> String {
    let own = || all_keywords().map(|keyword| keyword.name);
    let others = ALIASES.iter().map(|alias| alias.0).chain(ipopt::idle_names());
    let distance = |other: &&str| strsim::damerau_levenshtein(name, other);
    let least = own().map(|it| distance(&it)).min().unwrap_or(0).min(3);
    let nearer = others.min_by_key(distance).filter(|other| distance(other) < least);
    let cause = unknown("option", name, &own().chain(nearer).collect::<Vec<_>>());
    // Pyomo looks for these words.
    let known =
        format!("OPTION_INVALID: Read Option: \"{name}\". It is not a valid option: {cause}");
    if ipopt::is_own_name() { known } else { cause }
}

fn unicode(text: &OsStr) -> Result<&str, String> {
    text.to_str().ok_or_else(|| format!("`{}` is not valid Unicode", text.display()))
}

/// An argument may hold several options, but a path arrives whole and unquoted, spaces and all.
fn words_of(arguments: &[OsString]) -> Result<Vec<&str>, String> {
    let mut words = Vec::new();
    for argument in arguments {
        let argument = unicode(argument)?;
        match argument.split_once('=') {
            Some((name @ ("recipe" | "option_file_name" | "output_file"), path))
                if !path.starts_with(QUOTES) =>
            {
                words.extend([name, path])
            }
            _ if words.len() % 2 == 1 && argument != "=" => words.push(argument),
            _ => words.extend(split(argument)?),
        }
    }
    Ok(words)
}

const QUOTES: [char; 2] = ['"', '\''];

/// Keys and values in turn. Quotes protect spaces; a backslash is itself, as in Windows paths.
fn split(mut text: &str) -> Result<Vec<&str>, String> {
    let mut words = Vec::new();
    loop {
        text = text.trim_start_matches(|it: char| it.is_whitespace() || it == '=');
        let Some(first) = text.chars().next() else { return Ok(words) };
        let is_key = words.len() % 2 == 0;
        let (word, rest) = if QUOTES.contains(&first) {
            text[1..]
                .split_once(first)
                .ok_or_else(|| format!("the quote in {text} is not closed"))?
        } else {
            let ends = |it: char| it.is_whitespace() || (is_key && it == '=');
            text.split_once(ends).unwrap_or((text, ""))
        };
        words.push(word);
        text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_keys_and_values_in_turn() {
        let words = split(" tol=1e-8 max_iter 5\n objno = 2 recipe='C:\\a b.toml' recipe=a=b.toml");
        let expected = "tol|1e-8|max_iter|5|objno|2|recipe|C:\\a b.toml|recipe|a=b.toml";
        assert_eq!(words.unwrap().join("|"), expected);
        assert!(split("recipe=\"a b").unwrap_err().contains("not closed"));
    }

    #[test]
    fn a_path_in_an_argument_stays_whole() {
        let arguments = ["recipe=a b", "tol=0.1 objno 2", "recipe", "c d", "recipe='e f'"];
        let arguments = arguments.map(OsString::from);
        let expected = "recipe|a b|tol|0.1|objno|2|recipe|c d|recipe|e f";
        assert_eq!(words_of(&arguments).unwrap().join("|"), expected);
    }
}
