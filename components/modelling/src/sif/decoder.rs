//! What the cards of each section add to the model.

use super::card::show;
use super::error::{Fault, malformed};
use super::family::{Family, Role};
use super::limits::Budget;
use super::model::{Group, Kind, Model, Term, Variable};
use super::name::{Name, Table};
use crate::graph::Operand;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Section {
    /// Before the `NAME` card.
    #[default]
    Start,
    Name,
    Variables,
    Groups,
    Constants,
    Ranges,
    Bounds,
    StartPoint,
    /// One triangle of the objective's quadratic part.
    Quadratic,
    /// Both triangles in MPS, and the same as the last in SIF.
    FullQuadratic,
    ElementType,
    ElementUses,
    GroupType,
    GroupUses,
    ObjectBound,
}

impl Section {
    pub fn of(keyword: &[u8]) -> Result<Self, Fault> {
        Ok(match keyword {
            b"NAME" => Self::Name,
            b"VARIABLES" | b"COLUMNS" => Self::Variables,
            b"GROUPS" | b"ROWS" | b"CONSTRAINTS" => Self::Groups,
            b"CONSTANTS" | b"RHS" | b"RHS'" => Self::Constants,
            b"RANGES" => Self::Ranges,
            b"BOUNDS" => Self::Bounds,
            b"START POINT" => Self::StartPoint,
            b"QUADRATIC" | b"HESSIAN" | b"QUADS" | b"QUADOBJ" | b"QSECTION" => Self::Quadratic,
            b"QMATRIX" => Self::FullQuadratic,
            b"ELEMENT TYPE" => Self::ElementType,
            b"ELEMENT USES" => Self::ElementUses,
            b"GROUP TYPE" => Self::GroupType,
            b"GROUP USES" => Self::GroupUses,
            b"OBJECT BOUND" => Self::ObjectBound,
            b"FREE" | b"QCMATRIX" | b"CSECTION" | b"SOS" | b"INDICATORS" => {
                return Err(Fault::Unsupported(format!("{} sections", show(keyword))));
            }
            _ => return Err(malformed!("no section is called `{}`", show(keyword))),
        })
    }

    /// One letter for a code of this section, given what follows its `X` or `Z` if it has one.
    /// A `D` card, which combines groups, gets the lower case of its group's kind.
    pub fn code(self, code: &[u8], has_prefix: bool) -> Option<u8> {
        Some(match (self, code) {
            (Self::Groups, [kind @ (b'N' | b'E' | b'L' | b'G')]) => *kind,
            (Self::Groups, [b'D', kind @ (b'N' | b'E' | b'L' | b'G')]) => kind.to_ascii_lowercase(),
            (Self::Variables | Self::Quadratic | Self::FullQuadratic | Self::StartPoint, []) => {
                b' '
            }
            // CUTEst repeats the group's kind on some of these.
            (Self::Constants | Self::Ranges, [] | [b'N' | b'E' | b'L' | b'G']) => b' ',
            (Self::Bounds, [side @ (b'L' | b'U' | b'X' | b'R' | b'M' | b'P')]) if has_prefix => {
                *side
            }
            (Self::Bounds, b"LO" | b"UP" | b"MI" | b"PL") => code[0],
            (Self::Bounds, b"FX" | b"FR") => code[1],
            (Self::StartPoint, [letter @ (b'V' | b'M')]) => *letter,
            (Self::ElementType, b"EV" | b"EP") | (Self::GroupType, b"GV" | b"GP") => code[1],
            (Self::ElementType, b"IV") => b'I',
            (Self::ElementUses, [letter @ (b'T' | b'V' | b'P')]) => *letter,
            (Self::GroupUses, [letter @ (b'T' | b'E' | b'P')]) => *letter,
            (Self::GroupUses, []) => b'T',
            _ => return None,
        })
    }
}

/// A data card, with its indices and parameters replaced by their values.
pub(super) struct Entry {
    pub line: usize,
    pub code: u8,
    /// Field 2.
    pub subject: Name,
    /// Fields 3 and 4, and fields 5 and 6.
    pub pairs: [(Name, Option<f64>); 2],
}

impl Entry {
    fn named_pairs(&self) -> impl Iterator<Item = (Name, Option<f64>)> {
        self.pairs.iter().copied().filter(|pair| pair.0 != Name::BLANK)
    }
}

#[inline]
fn required((name, value): (Name, Option<f64>)) -> Result<f64, Fault> {
    value.ok_or_else(|| malformed!("`{name}` needs a number"))
}

#[derive(Debug, Default)]
pub(super) struct Decoder {
    pub section: Section,
    pub budget: Budget,
    pub model: Model,
    pub variables: Table,
    pub groups: Table,
    /// A section may give several sets of constants, ranges, bounds or starts. The first is taken.
    first_set: Option<Name>,
}

impl Decoder {
    pub fn begin(&mut self, keyword: &[u8]) -> Result<(), Fault> {
        if self.section == Section::Start && keyword != b"NAME" {
            return Err(malformed!("expected the NAME card, and found `{}`", show(keyword)));
        }
        (self.section, self.first_set) = (Section::of(keyword)?, None);
        Ok(())
    }

    pub fn enter(&mut self, entry: &Entry) -> Result<(), Fault> {
        use Section::*;
        let Model { elements, group_functions, .. } = &mut self.model;
        match self.section {
            Constants | Ranges | Bounds | StartPoint
                if *self.first_set.get_or_insert(entry.subject) != entry.subject =>
            {
                Ok(())
            }
            Variables => self.column(entry),
            Groups => self.row(entry),
            Constants | Ranges => self.set_groups(entry),
            Bounds => self.bound(entry),
            StartPoint => self.start(entry),
            Quadratic | FullQuadratic => self.quadratic(entry),
            ElementType => declare(elements, entry, &mut self.budget),
            GroupType => declare(group_functions, entry, &mut self.budget),
            ElementUses => self.element_use(entry),
            GroupUses => self.group_use(entry),
            Start | Name | ObjectBound => Ok(()),
        }
    }

    #[inline]
    fn declare_variable(&mut self, name: Name) -> Result<usize, Fault> {
        let number = self.variables.insert(name, &mut self.budget)?;
        if number == self.model.variables.len() {
            self.model.variables.push(Variable::default());
        }
        Ok(number)
    }

    fn column(&mut self, entry: &Entry) -> Result<(), Fault> {
        if entry.pairs[0].0 == Name::MARKER {
            self.model.integer_line.get_or_insert(entry.line);
            return Ok(());
        }
        let variable = self.declare_variable(entry.subject)?;
        for pair in entry.named_pairs() {
            match pair.0 {
                // Advice to the solver, which changes no function.
                Name::SCALE => {}
                Name::BARE_INTEGER if pair.1.is_none() => {
                    self.model.integer_line.get_or_insert(entry.line);
                }
                Name::INTEGER | Name::ZERO_ONE => {
                    self.model.integer_line.get_or_insert(entry.line);
                    if pair.0 == Name::ZERO_ONE {
                        self.model.variables[variable].set_bounds(0.0, 1.0);
                    }
                }
                name => {
                    let term =
                        Term::new(self.groups.get("group", name)?, variable, required(pair)?);
                    term.add_to(&mut self.model.linear, &mut self.budget)?;
                }
            }
        }
        Ok(())
    }

    fn row(&mut self, entry: &Entry) -> Result<(), Fault> {
        let group = self.groups.insert(entry.subject, &mut self.budget)?;
        if group == self.model.groups.len() {
            self.model.groups.push(Group::new(Kind::of(entry.code.to_ascii_uppercase())));
        }
        for pair in entry.named_pairs() {
            match (pair.0, required(pair)?) {
                (Name::SCALE, 0.0) => return Err(malformed!("a group's scale cannot be zero")),
                (Name::SCALE, scale) => self.model.groups[group].scale = scale,
                (name, factor) if entry.code.is_ascii_lowercase() => {
                    self.combine(group, name, factor)?
                }
                (name, weight) => {
                    let term = Term::new(group, self.variables.get("variable", name)?, weight);
                    term.add_to(&mut self.model.linear, &mut self.budget)?;
                }
            }
        }
        Ok(())
    }

    /// Adds a multiple of another group's linear terms.
    fn combine(&mut self, group: usize, other: Name, factor: f64) -> Result<(), Fault> {
        if self.model.variables.is_empty() {
            return Err(Fault::Unsupported("D cards that precede the variables".into()));
        }
        let (other, linear) = (self.groups.get("group", other)?, &mut self.model.linear);
        self.budget.work(linear.len())?;
        for index in 0..linear.len() {
            let Term { owner, item, weight } = linear[index];
            if owner as usize == other {
                Term::new(group, item as usize, factor * weight)
                    .add_to(linear, &mut self.budget)?;
            }
        }
        Ok(())
    }

    fn set_groups(&mut self, entry: &Entry) -> Result<(), Fault> {
        for pair in entry.named_pairs() {
            let group = match pair.0 {
                Name::DEFAULT => &mut self.model.default_group,
                name => &mut self.model.groups[self.groups.get("group", name)?],
            };
            match (self.section, group.kind) {
                (Section::Constants, _) => group.constant = required(pair)?,
                (_, Kind::Zero) => {
                    let warning = format_args!("the range of the equation `{}` is ignored", pair.0);
                    self.model.warnings.add(entry.line, warning);
                }
                _ => group.range = required(pair)?,
            }
        }
        Ok(())
    }

    fn variable(&mut self, name: Name) -> Result<&mut Variable, Fault> {
        Ok(match name {
            Name::DEFAULT => &mut self.model.default_variable,
            _ => &mut self.model.variables[self.variables.get("variable", name)?],
        })
    }

    fn bound(&mut self, entry: &Entry) -> Result<(), Fault> {
        let pair = entry.pairs[0];
        let default = self.model.default_variable;
        let variable = self.variable(pair.0)?;
        // After early MPS, either of two cards turns the standard bounds into x ≤ 0.
        let is_standard = variable.bounds(&default) == (0.0, f64::INFINITY);
        match entry.code {
            b'M' if is_standard || pair.0 == Name::DEFAULT => {
                variable.set_bounds(f64::NEG_INFINITY, 0.0)
            }
            b'U' if is_standard && pair.1 == Some(0.0) => {
                variable.set_bounds(f64::NEG_INFINITY, 0.0)
            }
            b'L' => variable.lower = required(pair)?,
            b'U' => variable.upper = required(pair)?,
            b'X' => variable.set_bounds(required(pair)?, required(pair)?),
            b'M' => variable.lower = f64::NEG_INFINITY,
            b'P' => variable.upper = f64::INFINITY,
            _ => variable.set_bounds(f64::NEG_INFINITY, f64::INFINITY),
        }
        Ok(())
    }

    /// Multipliers are passed over: to a solver they would mean a warm start.
    fn start(&mut self, entry: &Entry) -> Result<(), Fault> {
        for pair in entry.named_pairs().filter(|_| entry.code != b'M') {
            let is_multiplier = entry.code == b' '
                && self.variables.find(pair.0).is_none()
                && self.groups.find(pair.0).is_some();
            if !is_multiplier {
                self.variable(pair.0)?.start = required(pair)?;
            }
        }
        Ok(())
    }

    fn quadratic(&mut self, entry: &Entry) -> Result<(), Fault> {
        let row = self.variables.get("variable", entry.subject)?;
        for pair in entry.named_pairs() {
            let column = self.variables.get("variable", pair.0)?;
            let term = Term::quadratic(row, column, required(pair)?);
            term.add_to(&mut self.model.quadratic, &mut self.budget)?;
        }
        Ok(())
    }

    fn element_use(&mut self, entry: &Entry) -> Result<(), Fault> {
        let element = match entry.subject {
            Name::DEFAULT if entry.code == b'T' => None,
            name => Some(self.model.element_names.insert(name, &mut self.budget)?),
        };
        let Some(element) = element.filter(|_| entry.code == b'V') else {
            return describe(&mut self.model.elements, element, entry, &mut self.budget);
        };
        // A variable that is in no linear term may first appear here.
        let variable = Operand::Scaled(1.0, self.declare_variable(entry.pairs[1].0)? as u32);
        self.model.elements.bind(element, entry.pairs[0].0, variable, entry.line, &mut self.budget)
    }

    fn group_use(&mut self, entry: &Entry) -> Result<(), Fault> {
        let group = match entry.subject {
            Name::DEFAULT if entry.code == b'T' => None,
            name => Some(self.groups.get("group", name)?),
        };
        let Some(group) = group.filter(|_| entry.code == b'E') else {
            return describe(&mut self.model.group_functions, group, entry, &mut self.budget);
        };
        for (name, weight) in entry.named_pairs() {
            let element = self.model.element_names.get("element", name)?;
            let term = Term::new(group, element, weight.unwrap_or(1.0));
            term.add_to(&mut self.model.uses, &mut self.budget)?;
        }
        Ok(())
    }
}

/// Adds the names on a card of `ELEMENT TYPE` or `GROUP TYPE` to their type.
fn declare(family: &mut Family, entry: &Entry, budget: &mut Budget) -> Result<(), Fault> {
    let role = match entry.code {
        b'V' => Role::Variable,
        b'P' => Role::Parameter,
        _ => Role::Internal,
    };
    entry.named_pairs().try_for_each(|(name, _)| family.declare(entry.subject, name, role, budget))
}

/// Takes a `T` or `P` card for an element or a group; `None` stands for all that have no type.
fn describe(
    family: &mut Family,
    member: Option<usize>,
    entry: &Entry,
    budget: &mut Budget,
) -> Result<(), Fault> {
    match member {
        None => family.set_default(entry.pairs[0].0, entry.line),
        Some(member) if entry.code == b'T' => {
            family.set_type(member, entry.pairs[0].0, entry.line, budget)
        }
        Some(member) => entry.named_pairs().try_for_each(|pair| {
            family.bind(member, pair.0, Operand::Constant(required(pair)?), entry.line, budget)
        }),
    }
}
