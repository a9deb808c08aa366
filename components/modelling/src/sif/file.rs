//! A file, from its bytes to its problem.

use std::fs::File;
use std::io::{self, Read};
use std::mem::take;
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::card::{Card, cards, show};
use super::decoder::Decoder;
use super::error::{Fault, SifError, malformed};
use super::limits::MAX_BYTES;
use super::model::{Model, Warnings};
use super::{functions, mps, script};
use crate::graph::GraphProblem;

/// A SIF, MPS or QPS file, and the choices that it leaves to its user.
///
/// ```
/// use sievopt_framework::Problem;
/// use sievopt_modelling::sif::SifFile;
///
/// let text = "\
/// NAME          SUM
///  IE N                   2              $-PARAMETER
/// VARIABLES
///  DO I         1                        N
///  X  X(I)
///  ND
/// GROUPS
///  DO I         1                        N
///  XN COST      X(I)      2.0
///  ND
/// ENDATA";
/// let file = SifFile::from_bytes(text.as_bytes())?;
/// let mut problem = file.with_parameter("N", 3.0)?.problem()?;
/// assert_eq!(problem.values(&[1.0, 2.0, 3.0], &mut [])?, 12.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SifFile {
    text: Vec<u8>,
    is_mps: bool,
    /// The user's values, by the line of the card that each replaces.
    settings: Vec<(usize, f64)>,
    is_relaxed: bool,
}

impl SifFile {
    /// Loads a file, which may be gzipped. It is MPS if its name ends in `.mps` or `.qps`, and SIF if
    /// that ends in `.sif`, in either case and perhaps before `.gz`. Otherwise its cards tell.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, too large, or not text. Its cards are not examined yet.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, SifError> {
        let path = path.as_ref();
        let bytes = File::open(path).and_then(read_past_limit);
        let bytes = bytes.map_err(|cause| SifError::Io { path: path.into(), cause })?;
        let name = path.to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        let file = Self::new(bytes)?;
        let is_mps = name.ends_with(".mps")
            || name.ends_with(".qps")
            || !name.ends_with(".sif") && !file.has_own_cards();
        Ok(Self { is_mps, ..file })
    }

    /// Like [`read`](Self::read), for the contents of a SIF file.
    ///
    /// # Errors
    ///
    /// As for `read`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SifError> {
        Self::new(bytes[..bytes.len().min(MAX_BYTES + 1)].to_vec())
    }

    /// Like [`read`](Self::read), for the contents of an MPS or QPS file, in free or fixed format.
    ///
    /// # Errors
    ///
    /// As for `read`.
    pub fn from_mps_bytes(bytes: &[u8]) -> Result<Self, SifError> {
        Ok(Self { is_mps: true, ..Self::from_bytes(bytes)? })
    }

    fn new(mut text: Vec<u8>) -> Result<Self, SifError> {
        // RFC 1952, section 2.3.1.
        if text.starts_with(&[0x1f, 0x8b]) && text.len() <= MAX_BYTES {
            text = read_past_limit(MultiGzDecoder::new(&text[..])).map_err(SifError::Gzip)?;
        }
        if text.len() > MAX_BYTES {
            let cause = format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20);
            return Err(SifError::TooLarge(cause));
        }
        if text.starts_with("\u{feff}".as_bytes()) {
            text.drain(..'\u{feff}'.len_utf8());
        }
        if let Some(cause) = crate::format::refusal(&text) {
            return Err(Fault::Malformed(cause).at(1));
        }
        if text.iter().take(4).any(|&byte| byte == 0) {
            return Err(malformed!("the file is binary or UTF-16; save it as ASCII or UTF-8").at(1));
        }
        if !text.contains(&b'\n') {
            text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        Ok(Self { text, is_mps: false, settings: Vec::new(), is_relaxed: false })
    }

    /// Whether it has a section, a parameter or a loop that MPS lacks.
    fn has_own_cards(&self) -> bool {
        cards(&self.text).any(|card| match card.indicator() {
            Some(keyword) => matches!(
                keyword,
                b"VARIABLES"
                    | b"GROUPS"
                    | b"CONSTANTS"
                    | b"START POINT"
                    | b"ELEMENT TYPE"
                    | b"GROUP TYPE"
            ),
            None => {
                matches!(card.text.get(..4), Some(b" IE " | b" RE " | b" DO "))
                    && card.field(3).is_empty()
            }
        })
    }

    /// CUTEst's classification string, such as `OOR2-AY-4-2`, if a comment gives one.
    pub fn classification(&self) -> Option<&str> {
        self.text.split(|&byte| byte == b'\n').find_map(|line| {
            let mut words = str::from_utf8(line.strip_prefix(b"*")?).ok()?.split_whitespace();
            words.next().filter(|word| word.eq_ignore_ascii_case("classification"))?;
            words.next()
        })
    }

    /// The cards that the file marks with `$-PARAMETER`.
    fn adjustable(&self) -> impl Iterator<Item = Card<'_>> {
        cards(&self.text).take_while(|card| card.indicator() != Some(b"ENDATA")).filter(|card| {
            !self.is_mps
                && card.comment.starts_with(b"$-PARAMETER")
                && matches!(card.code(), b"IE" | b"RE")
        })
    }

    /// The names that [`with_parameter`](Self::with_parameter) takes.
    pub fn parameters(&self) -> Vec<String> {
        self.adjustable().map(|card| show(card.field(2)).into()).collect()
    }

    /// Sets a parameter that the file marks with `$-PARAMETER`, such as the size `N`.
    ///
    /// # Errors
    ///
    /// If the file has no such parameter, or the value is not finite, or not whole for an integer.
    pub fn with_parameter(mut self, name: &str, value: f64) -> Result<Self, SifError> {
        let own: Vec<_> = self.adjustable().filter(|it| it.field(2) == name.as_bytes()).collect();
        let cause = if own.is_empty() {
            let known = Some(self.parameters().join(", ")).filter(|known| !known.is_empty());
            format!(
                "the file has no parameter `{name}`; it has {}",
                known.as_deref().unwrap_or("none")
            )
        } else if !value.is_finite() {
            format!("the parameter `{name}` must be finite, and not {value}")
        } else if value.fract() != 0.0 && own.iter().any(|card| card.code() == b"IE") {
            format!("the parameter `{name}` must be a whole number, and not {value}")
        } else {
            let settings: Vec<_> = own.iter().map(|card| (card.line, value)).collect();
            self.settings.extend(settings);
            return Ok(self);
        };
        Err(SifError::Parameter(cause))
    }

    /// Whether to take integer variables to be continuous between their bounds, or to refuse them.
    #[must_use]
    pub fn with_relaxed_integrality(self, is_relaxed: bool) -> Self {
        Self { is_relaxed, ..self }
    }

    /// The warnings of [`problem_with_warnings`](Self::problem_with_warnings), without those that
    /// only running a SIF file can find.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let mut warnings = Warnings::default();
        if !self.is_mps {
            self.check_columns(&mut warnings);
        } else if let Ok(mps) = mps::read(&self.text) {
            warnings = mps.model.warnings;
        }
        warnings.into_lines().into_iter()
    }

    /// The format's columns decide what is read, as they do in CUTEst, whatever the author meant.
    fn check_columns(&self, warnings: &mut Warnings) {
        let mut is_data = true;
        for card in cards(&self.text) {
            is_data &= !matches!(card.indicator(), Some(b"OBJECT BOUND" | b"ENDATA"));
            card.oddity(is_data).into_iter().for_each(|oddity| warnings.add(card.line, oddity));
        }
    }

    /// Runs the file and compiles its problem.
    ///
    /// The goal is `Feasibility` if there are constraints and no objective, or a constant one.
    /// Variables and constraints have the order and the names that the file gives them.
    ///
    /// # Errors
    ///
    /// If the file is malformed or beyond the [limits](super#limits), or needs external routines or
    /// integer variables.
    pub fn problem(&self) -> Result<GraphProblem, SifError> {
        self.problem_with_warnings().map(|(problem, _)| problem)
    }

    /// The same, with the first few things that were skipped or may be misread, each with its line.
    ///
    /// # Errors
    ///
    /// As for `problem`.
    pub fn problem_with_warnings(&self) -> Result<(GraphProblem, Vec<String>), SifError> {
        if self.is_mps {
            let mps::Mps { mut model, columns, rows, .. } = mps::read(&self.text)?;
            self.check(&model)?;
            let warnings = take(&mut model.warnings).into_lines();
            return Ok((model.compile(|it| columns.text(it), |it| rows.text(it))?, warnings));
        }
        let mut cards = cards(&self.text);
        let Decoder { mut model, mut budget, variables, groups, .. } =
            script::run(&mut cards, &self.settings)?;
        self.check(&model)?;
        functions::read(cards, &mut model, &mut budget)?;
        model.elements.charge(model.element_names.names().len(), &mut budget)?;
        model.group_functions.charge(model.groups.len(), &mut budget)?;
        self.check_columns(&mut model.warnings);
        let warnings = take(&mut model.warnings).into_lines();
        let problem =
            model.compile(|it| variables.names()[it].text(), |it| groups.names()[it].text())?;
        Ok((problem, warnings))
    }

    fn check(&self, model: &Model) -> Result<(), SifError> {
        match model.integer_line {
            Some(line) if !self.is_relaxed => {
                Err(Fault::Unsupported("integer variables".into()).at(line))
            }
            _ if model.variables.is_empty() => {
                Err(malformed!("the file declares no variable").at(1))
            }
            _ => Ok(()),
        }
    }
}

/// Reads everything, or enough to show that it is too much.
fn read_past_limit(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}
