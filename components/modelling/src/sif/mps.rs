//! MPS and QPS files, in free or fixed format.
//!
//! SIF extends the fixed format, but LP solvers have since given these cards other meanings: the
//! first `N` row alone is the objective, a negative upper bound removes the default lower one, and an
//! integer column with no bounds is binary.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use super::card::{self, Card, raw_cards, show};
use super::decoder::Section;
use super::error::{Fault, SifError, malformed};
use super::limits::{Budget, ENTRIES_PER_NAME};
use super::model::{Group, Kind, Model, Term, Variable};

/// Numbers names of any length.
#[derive(Default)]
pub(super) struct Names<'a> {
    list: Vec<&'a [u8]>,
    numbers: HashMap<&'a [u8], usize>,
}

impl<'a> Names<'a> {
    pub fn text(&self, number: usize) -> String {
        String::from_utf8_lossy(self.list[number]).into()
    }

    fn get(&self, kind: &str, name: &[u8]) -> Result<usize, Fault> {
        let number = self.numbers.get(name).copied();
        number.ok_or_else(|| malformed!("no {kind} is called `{}`", show(name)))
    }

    fn add(&mut self, name: &'a [u8], budget: &mut Budget) -> Result<usize, Fault> {
        budget.store(2 * ENTRIES_PER_NAME)?;
        self.numbers.insert(name, self.list.len());
        self.list.push(name);
        Ok(self.list.len() - 1)
    }
}

#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    Preamble,
    Sense,
    ObjectiveName,
    In(Section),
    /// After `ENDATA`. Some writers append the quadratic part as a second file.
    End,
}

#[derive(Default)]
pub(super) struct Mps<'a> {
    pub model: Model,
    pub columns: Names<'a>,
    pub rows: Names<'a>,
    budget: Budget,
    place: Place,
    objective: Option<&'a [u8]>,
    /// Of several sets of right-hand sides, ranges or bounds, the first is taken.
    first_set: Option<&'a [u8]>,
    skipped_set: Option<&'a [u8]>,
    line: usize,
    has_sense: bool,
    /// Whether the columns now being read are integers, and the integers that have no bound yet.
    is_marked: bool,
    binaries: HashSet<usize>,
}

/// Blanks separate the fields of nearly every file. Only one with blanks in its names needs columns.
pub(super) fn read(text: &[u8]) -> Result<Mps<'_>, SifError> {
    let progress = |error: &SifError| match error {
        SifError::Malformed { line, .. } => *line,
        _ => usize::MAX,
    };
    read_as(text, false).or_else(|free| match free {
        SifError::Malformed { .. } => read_as(text, true)
            .map_err(|fixed| if progress(&fixed) > progress(&free) { fixed } else { free }),
        other => Err(other),
    })
}

fn read_as(text: &[u8], is_fixed: bool) -> Result<Mps<'_>, SifError> {
    let (mut mps, mut words) = (Mps { line: 1, ..Mps::default() }, Vec::new());
    for card in raw_cards(text) {
        mps.line = card.line;
        if !mps.take(&card, is_fixed, &mut words).map_err(|fault| fault.at(card.line))? {
            mps.warn("whatever follows ENDATA is ignored");
            break;
        }
    }
    if !matches!(mps.place, Place::End) {
        return Err(malformed!("the file ends before ENDATA").at(mps.line));
    }
    mps.binaries.iter().for_each(|&column| mps.model.variables[column].set_bounds(0.0, 1.0));
    // PuLP states the sense only in a comment, which other solvers pass over.
    let mut comments = text.split(|&byte| byte == b'\n').take_while(|it| it.starts_with(b"*"));
    let place = comments.position(|it| it.trim_ascii().eq_ignore_ascii_case(b"*SENSE:Maximize"));
    if let Some(place) = place.filter(|_| !mps.has_sense) {
        mps.model.is_maximised = true;
        mps.model.warnings.add(place + 1, "the objective is maximised, as this comment says");
    }
    Ok(mps)
}

/// Text between the fields shows that a file is not in fixed format.
fn check_gaps(card: &Card) -> Result<(), Fault> {
    let is_filled = |&column: &usize| card.text.get(column).is_some_and(|&byte| byte != b' ');
    match [3, 22, 23, 36, 37, 38, 47, 48, 61].into_iter().find(is_filled) {
        Some(column) => Err(malformed!("column {} lies between the fixed fields", column + 1)),
        None => Ok(()),
    }
}

impl<'a> Mps<'a> {
    fn warn(&mut self, text: impl Display) {
        self.model.warnings.add(self.line, text);
    }

    /// Reads a card, with `words` as workspace. False if it is no part of the model.
    fn take(
        &mut self,
        card: &Card<'a>,
        is_fixed: bool,
        words: &mut Vec<&'a [u8]>,
    ) -> Result<bool, Fault> {
        /// Far more words than any card has.
        const MOST_WORDS: usize = 64;
        let is_word = |word: &&[u8]| !word.is_empty();
        let is_indented = card.indicator().is_none();
        words.clear();
        if is_fixed && is_indented {
            check_gaps(card)?;
            words.extend((1..=6).map(|field| card.field(field)).filter(is_word));
        } else {
            words.extend(card.text.split(u8::is_ascii_whitespace).filter(is_word).take(MOST_WORDS));
        }
        let comment = words.iter().skip(2).position(|word| word.starts_with(b"$"));
        words.truncate(comment.map_or(MOST_WORDS, |place| place + 2));
        let [first, rest @ ..] = &words[..] else { return Ok(true) };
        let keyword = if is_indented { Vec::new() } else { first.to_ascii_uppercase() };
        match (self.place, &keyword[..]) {
            (Place::End, b"NAME") if self.model.quadratic.is_empty() => {}
            (Place::End, b"QUADOBJ" | b"QSECTION" | b"QMATRIX")
                if self.model.quadratic.is_empty() =>
            {
                self.begin(&keyword, rest)?;
            }
            (Place::End, _) => return Ok(false),
            _ if words.len() == MOST_WORDS => {
                return Err(malformed!("the line has too many words"));
            }
            _ if !is_indented && self.is_heading(&keyword, rest) => self.begin(&keyword, rest)?,
            _ => self.enter(words)?,
        }
        Ok(true)
    }

    /// Whether a line that is not indented begins a section. In free format, data may stand there too.
    fn is_heading(&self, keyword: &[u8], rest: &[&[u8]]) -> bool {
        let is_known = matches!(keyword, b"OBJSENSE" | b"OBJSENS" | b"OBJNAME" | b"ENDATA")
            || !matches!(Section::of(keyword), Err(Fault::Malformed(_)));
        match self.place {
            Place::Preamble => true,
            Place::Sense | Place::ObjectiveName => is_known,
            _ if rest.is_empty() || keyword == b"CSECTION" => true,
            _ => is_known && rest.iter().all(|word| bound_value(word).is_err()),
        }
    }

    fn begin(&mut self, keyword: &[u8], rest: &[&'a [u8]]) -> Result<(), Fault> {
        (self.first_set, self.skipped_set) = (None, None);
        self.place = match keyword {
            b"NAME" => Place::Preamble,
            b"OBJSENSE" | b"OBJSENS" => Place::Sense,
            b"OBJNAME" => Place::ObjectiveName,
            b"ENDATA" => Place::End,
            _ => Place::In(Section::of(keyword)?),
        };
        match (self.place, rest) {
            (Place::Preamble, _) | (_, []) => {}
            (Place::Sense | Place::ObjectiveName, _) => self.enter(rest)?,
            (Place::In(Section::Quadratic), [row]) if Some(*row) == self.objective => {}
            (Place::In(Section::Quadratic), [_]) => {
                return Err(Fault::Unsupported("quadratic constraints".into()));
            }
            _ => self.warn(format_args!("`{}` is ignored", show(&rest.join(&b' ')))),
        }
        Ok(())
    }

    fn enter(&mut self, words: &[&'a [u8]]) -> Result<(), Fault> {
        let is_marker = |word: &[u8]| word.eq_ignore_ascii_case(b"'MARKER'");
        match (self.place, words) {
            (Place::Sense, [sense] | [sense, [b'*' | b'$', ..], ..]) => self.sense(sense)?,
            (Place::ObjectiveName, [name]) if self.rows.list.is_empty() => {
                self.objective = Some(name)
            }
            (Place::In(Section::Groups), [[kind], name]) => {
                self.row(kind.to_ascii_uppercase(), name)?
            }
            (Place::In(Section::Variables), [_, marker, kind]) if is_marker(marker) => {
                self.marker(kind)?
            }
            (Place::In(Section::Variables), [name, pairs @ ..]) => self.column(name, pairs)?,
            (Place::In(section @ (Section::Constants | Section::Ranges)), _) => {
                // The name of the set may be left out.
                let (set, pairs) = words.split_at(words.len() % 2);
                if self.is_first_set(set) {
                    self.right_hand_sides(section, pairs)?;
                }
            }
            (Place::In(Section::Bounds), [code, rest @ ..]) => {
                self.bound(&code.to_ascii_uppercase(), rest)?
            }
            (
                Place::In(section @ (Section::Quadratic | Section::FullQuadratic)),
                [name, pairs @ ..],
            ) => {
                let row = self.columns.get("column", name)?;
                for pair in pairs.chunks(2) {
                    let (column, entry) =
                        named_number(&self.columns, "column", pair, card::number)?;
                    let is_repeated = section == Section::FullQuadratic && row != column;
                    let term =
                        Term::quadratic(row, column, if is_repeated { 0.5 * entry } else { entry });
                    term.add_to(&mut self.model.quadratic, &mut self.budget)?;
                }
            }
            _ => {
                return Err(malformed!(
                    "`{}` is no card of this section",
                    show(&words.join(&b' '))
                ));
            }
        }
        Ok(())
    }

    fn sense(&mut self, word: &[u8]) -> Result<(), Fault> {
        self.has_sense = true;
        self.model.is_maximised = match &word.to_ascii_uppercase()[..] {
            b"MAX" | b"MAXIMIZE" | b"MAXIMISE" => true,
            b"MIN" | b"MINIMIZE" | b"MINIMISE" => false,
            _ => return Err(malformed!("the sense is MAX or MIN, and not `{}`", show(word))),
        };
        Ok(())
    }

    fn marker(&mut self, kind: &[u8]) -> Result<(), Fault> {
        self.is_marked = match &kind.to_ascii_uppercase()[..] {
            b"'INTORG'" => true,
            b"'INTEND'" => false,
            _ => return Err(Fault::Unsupported(format!("markers of the kind {}", show(kind)))),
        };
        self.model.integer_line.get_or_insert(self.line);
        Ok(())
    }

    fn row(&mut self, kind: u8, name: &'a [u8]) -> Result<(), Fault> {
        if !b"NELG".contains(&kind) {
            return Err(malformed!("a row's kind is N, E, L or G, and not `{}`", show(&[kind])));
        }
        if self.rows.numbers.contains_key(name) {
            return Err(malformed!("two rows are called `{}`", show(name)));
        }
        if kind == b'N' && *self.objective.get_or_insert(name) != name {
            self.warn(format_args!(
                "the row `{}` is neither the objective nor a constraint, and is ignored",
                show(name)
            ));
        }
        self.model.groups.push(Group::new(Kind::of(kind)));
        self.rows.add(name, &mut self.budget).map(drop)
    }

    /// Whether a row is neither a constraint nor the objective.
    fn is_free(&self, row: usize) -> bool {
        self.model.groups[row].kind == Kind::Objective
            && Some(self.rows.list[row]) != self.objective
    }

    fn column(&mut self, name: &'a [u8], pairs: &[&[u8]]) -> Result<(), Fault> {
        if let Some(objective) = self.objective.filter(|_| self.columns.list.is_empty())
            && self.model.groups[self.rows.get("row", objective)?].kind != Kind::Objective
        {
            return Err(malformed!("the objective `{}` is not an N row", show(objective)));
        }
        let column = match self.columns.numbers.get(name) {
            Some(&column) => column,
            None => {
                self.binaries.extend(self.is_marked.then_some(self.model.variables.len()));
                self.model.variables.push(Variable::default());
                self.columns.add(name, &mut self.budget)?
            }
        };
        for pair in pairs.chunks(2) {
            let (row, weight) = named_number(&self.rows, "row", pair, card::number)?;
            if !self.is_free(row) {
                Term::new(row, column, weight).add_to(&mut self.model.linear, &mut self.budget)?;
            }
        }
        Ok(())
    }

    fn is_first_set(&mut self, set: &[&'a [u8]]) -> bool {
        let Some(&name) = set.first() else { return true };
        let first = *self.first_set.get_or_insert(name);
        if name != first && self.skipped_set.replace(name) != Some(name) {
            self.warn(format_args!(
                "the set `{}` is ignored, since `{}` came first",
                show(name),
                show(first)
            ));
        }
        name == first
    }

    fn right_hand_sides(&mut self, section: Section, pairs: &[&[u8]]) -> Result<(), Fault> {
        if pairs.is_empty() {
            return Err(malformed!("expected a row and a number"));
        }
        for pair in pairs.chunks(2) {
            let (row, value) = named_number(&self.rows, "row", pair, bound_value)?;
            let Group { kind, constant, range, .. } = &mut self.model.groups[row];
            let (is_range, name) = (section == Section::Ranges, show(pair[0]));
            let earlier = std::mem::replace(if is_range { range } else { constant }, value);
            match (*kind, is_range) {
                _ if self.is_free(row) => self.model.groups[row].constant = 0.0,
                (Kind::Objective, true) => {
                    self.warn(format_args!("the range of `{name}` is ignored"))
                }
                (Kind::Objective, false) if value.is_infinite() => {
                    return Err(malformed!("the objective's constant must be finite"));
                }
                _ if !earlier.is_nan() && earlier != value => {
                    self.warn(format_args!("this replaces an earlier value for `{name}`"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn bound(&mut self, code: &[u8], words: &[&'a [u8]]) -> Result<(), Fault> {
        let needs_number = !matches!(code, b"FR" | b"MI" | b"PL" | b"BV");
        let (set, name, value) = match *words {
            [name, value] if needs_number => (&words[..0], name, bound_value(value)?),
            [_, name, value] => (&words[..1], name, bound_value(value)?),
            [name] | [_, name] if !needs_number => (&words[..words.len() - 1], name, 0.0),
            _ => return Err(malformed!("expected a kind of bound, a set, a column and a number")),
        };
        let column = self.columns.get("column", name)?;
        if !self.is_first_set(set) {
            return Ok(());
        }
        if matches!(code, b"LI" | b"UI" | b"BV") {
            self.model.integer_line.get_or_insert(self.line);
        }
        self.binaries.remove(&column);
        let variable = &mut self.model.variables[column];
        match code {
            b"UP" | b"UI" if value < 0.0 && !variable.has_lower() => {
                variable.set_bounds(f64::NEG_INFINITY, value);
                self.warn(format_args!(
                    "this negative upper bound removes the lower bound of `{}`",
                    show(name)
                ));
            }
            b"UP" | b"UI" => variable.upper = value,
            b"LO" | b"LI" => variable.lower = value,
            b"FX" => variable.set_bounds(value, value),
            b"FR" => variable.set_bounds(f64::NEG_INFINITY, f64::INFINITY),
            b"MI" => variable.lower = f64::NEG_INFINITY,
            b"PL" => variable.upper = f64::INFINITY,
            b"BV" => variable.set_bounds(0.0, 1.0),
            b"SC" | b"SI" => return Err(Fault::Unsupported("semi-continuous variables".into())),
            _ => return Err(malformed!("no kind of bound is called `{}`", show(code))),
        }
        Ok(())
    }
}

fn named_number(
    names: &Names,
    kind: &str,
    pair: &[&[u8]],
    number: fn(&[u8]) -> Result<f64, Fault>,
) -> Result<(usize, f64), Fault> {
    match pair {
        [name, value] => Ok((names.get(kind, name)?, number(value)?)),
        _ => Err(malformed!("`{}` needs a number", show(&pair.concat()))),
    }
}

/// A bound or a right-hand side may also be spelt `inf` or `-Infinity`.
fn bound_value(text: &[u8]) -> Result<f64, Fault> {
    let infinite = fast_float2::parse(text).ok().filter(|value: &f64| value.is_infinite());
    infinite.map_or_else(|| card::number(text), Ok)
}
