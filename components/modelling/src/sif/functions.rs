//! The `ELEMENTS` and `GROUPS` parts of a file, which define the function of each type.

use std::iter::Peekable;

use super::card::{Card, show};
use super::error::{Fault, SifError, malformed};
use super::expression::{self, Sort, Symbols};
use super::family::{Family, Role};
use super::limits::{Budget, ENTRIES_PER_NAME};
use super::model::Model;
use super::name::Name;
use super::routine::{Instruction, Routine, Statement};
use crate::graph::Unary;

/// Reads whatever follows the data part.
pub(super) fn read<'a>(
    cards: impl Iterator<Item = Card<'a>>,
    model: &mut Model,
    budget: &mut Budget,
) -> Result<(), SifError> {
    let mut cards = cards.peekable();
    while let Some(card) = cards.next() {
        let family = match card.indicator() {
            Some(b"ELEMENTS") => &mut model.elements,
            Some(b"GROUPS") => &mut model.group_functions,
            // The source of external routines may follow. A part that needs one has been refused.
            _ => continue,
        };
        let (symbols, globals) = Default::default();
        Part { family, budget, symbols, globals, open: None }.read(card.line, &mut cards)?;
    }
    Ok(())
}

/// The cards of one type.
struct Definition {
    line: usize,
    type_number: usize,
    /// Those that set the arguments, then the internal variables, then the temporaries.
    statements: Vec<Statement>,
    result: Option<Statement>,
}

struct Part<'a> {
    family: &'a mut Family,
    budget: &'a mut Budget,
    symbols: Symbols,
    globals: Vec<Statement>,
    open: Option<Definition>,
}

impl Part<'_> {
    fn read<'a>(
        mut self,
        mut line: usize,
        cards: &mut Peekable<impl Iterator<Item = Card<'a>>>,
    ) -> Result<(), SifError> {
        let mut section: &[u8] = b"";
        while let Some(card) = cards.next() {
            line = card.line;
            if card.indicator().is_some() || card.code() == b"T" {
                self.finish_type()?;
            }
            match (card.indicator(), section) {
                (Some(b"ENDATA"), _) => return Ok(()),
                (Some(keyword @ (b"TEMPORARIES" | b"GLOBALS" | b"INDIVIDUALS")), _) => {
                    section = keyword;
                    Ok(())
                }
                (Some(other), _) => {
                    Err(malformed!("a function part has no section `{}`", show(other)))
                }
                // Some files of CUTEst repeat their declarations of types here.
                (None, b"") if matches!(card.code(), b"EV" | b"IV" | b"EP" | b"GV" | b"GP") => {
                    Ok(())
                }
                (None, b"TEMPORARIES") => card.check_columns().and_then(|()| self.temporary(&card)),
                (None, _) => continued(&card, cards).and_then(|text| self.card(&card, &text)),
            }
            .map_err(|fault| fault.at(line))?;
        }
        Err(malformed!("the file ends before ENDATA").at(line))
    }

    fn temporary(&mut self, card: &Card) -> Result<(), Fault> {
        let name = card.field(2);
        let sort = match card.code() {
            b"R" => Sort::Real,
            b"I" => Sort::Integer,
            b"L" => Sort::Logical,
            b"M" => return Ok(()),
            b"F" => {
                let feature = format!("external Fortran routines, such as `{}`,", show(name));
                return Err(Fault::Unsupported(feature));
            }
            code => return Err(malformed!("no temporary has the code `{}`", show(code))),
        };
        self.symbols.declare(Name::fortran(name)?, sort, self.budget).map(drop)
    }

    fn card(&mut self, card: &Card, text: &[u8]) -> Result<(), Fault> {
        match card.code() {
            b"T" => self.begin_type(card),
            b"R" => self.internal_variable(card),
            b"A" | b"I" | b"E" => {
                let statement = self.assignment(card, text)?;
                match &mut self.open {
                    None => self.globals.push(statement),
                    // After the F card, a temporary is assigned again only for the derivatives.
                    Some(Definition { statements, result: Some(result), .. })
                        if statements
                            .iter()
                            .any(|it| it.target == statement.target && it.line < result.line) => {}
                    Some(definition) => definition.statements.push(statement),
                }
                Ok(())
            }
            b"F" => {
                let mut code = Vec::new();
                self.expression(card, text, Sort::Real, &mut code)?;
                let result = Statement { line: card.line, target: usize::MAX, code };
                match self.open.as_mut().ok_or_else(no_type)?.result.replace(result) {
                    Some(first) => {
                        Err(malformed!("line {} has given the function already", first.line))
                    }
                    None => Ok(()),
                }
            }
            b"G" | b"H" => Ok(()),
            code => Err(malformed!("a card with the code `{}` cannot come here", show(code))),
        }
    }

    fn begin_type(&mut self, card: &Card) -> Result<(), Fault> {
        let name = Name::of(card.field(2));
        let type_number = self.family.type_names.get("type", name)?;
        let own = &self.family.types[type_number];
        if own.routine.is_some() {
            return Err(malformed!("the type `{name}` is defined twice"));
        }
        let arguments = own.arguments.names().iter().zip((0..).map(Instruction::Argument));
        let internals = own.internals.names().iter().map(|it| (it, Instruction::Constant(0.0)));
        let mut statements = Vec::new();
        for (&name, first) in arguments.chain(internals) {
            self.budget.store(2 * ENTRIES_PER_NAME)?;
            let target = self.symbols.declare(name, Sort::Real, self.budget)?;
            statements.push(Statement { line: card.line, target, code: vec![first] });
        }
        self.open = Some(Definition { line: card.line, type_number, statements, result: None });
        Ok(())
    }

    /// Adds the terms on an `R` card to their internal variable.
    fn internal_variable(&mut self, card: &Card) -> Result<(), Fault> {
        let Definition { type_number, statements, .. } = self.open.as_mut().ok_or_else(no_type)?;
        let own = &mut self.family.types[*type_number];
        let internal = own.internals.get("internal variable", Name::fortran(card.field(2))?)?;
        for field in [3, 5].into_iter().filter(|&field| !card.field(field).is_empty()) {
            let name = Name::fortran(card.field(field))?;
            let place = own.arguments.find(name).filter(|&it| own.roles[it] == Role::Variable);
            let place = place.ok_or_else(|| malformed!("the type has no variable `{name}`"))?;
            let factor = Instruction::Scale(card.required_number(field + 1)?);
            let term = [Instruction::Argument(place), factor, Instruction::Add];
            self.budget.store(2 * term.len())?;
            statements[own.roles.len() + internal].code.extend(term);
        }
        Ok(())
    }

    /// An `A` card assigns always, an `I` card if its condition holds, and an `E` card if it fails.
    fn assignment(&mut self, card: &Card, text: &[u8]) -> Result<Statement, Fault> {
        let is_conditional = card.code() != b"A";
        let (target, sort) = self.symbols.get(card.field(if is_conditional { 3 } else { 2 }))?;
        let mut code = Vec::new();
        if is_conditional {
            let (condition, Sort::Logical) = self.symbols.get(card.field(2))? else {
                return Err(malformed!("the condition `{}` is not logical", show(card.field(2))));
            };
            code.push(Instruction::Load(condition));
            code.extend((card.code() == b"E").then_some(Instruction::Not));
        }
        self.expression(card, text, sort, &mut code)?;
        if is_conditional {
            code.extend([Instruction::LoadIfSet(target), Instruction::Select]);
        }
        Ok(Statement { line: card.line, target, code })
    }

    /// Appends the code of an expression, converted to the `wanted` sort.
    fn expression(
        &mut self,
        card: &Card,
        text: &[u8],
        wanted: Sort,
        code: &mut Vec<Instruction>,
    ) -> Result<(), Fault> {
        if matches!(card.code(), b"A" | b"F") {
            check_indent(card)?;
        }
        // No character makes more than two instructions, and a routine copies them.
        self.budget.store(4 * text.len() + 2 * ENTRIES_PER_NAME)?;
        match (expression::parse(text, &mut self.symbols, code)?, wanted) {
            (Sort::Real, Sort::Integer) => code.push(Instruction::Unary(Unary::Trunc)),
            (found, _) if (found == Sort::Logical) == (wanted == Sort::Logical) => {}
            _ => return Err(malformed!("the assignment mixes a logical value with a number")),
        }
        Ok(())
    }

    fn finish_type(&mut self) -> Result<(), SifError> {
        let Some(Definition { line, type_number, statements, result }) = self.open.take() else {
            return Ok(());
        };
        let result = result.ok_or_else(|| malformed!("this type has no F card").at(line))?;
        // Each type has its own copy of the global assignments.
        let copied = self.globals.iter().map(|statement| statement.code.len() + 1).sum();
        self.budget.store(copied).map_err(|fault| fault.at(line))?;
        let statements = self.globals.iter().chain(&statements);
        let routine = Routine::new(statements, &result, self.symbols.table.names())?;
        self.family.types[type_number].routine = Some(routine);
        Ok(())
    }
}

/// The expression of a card, joined with those of the `+` cards that continue it.
fn continued<'a>(
    card: &Card,
    cards: &mut Peekable<impl Iterator<Item = Card<'a>>>,
) -> Result<Vec<u8>, Fault> {
    card.check_columns()?;
    let mut text = card.rest(4).to_vec();
    let continues = |next: &Card| {
        next.indicator().is_none() && next.code().strip_suffix(b"+") == Some(card.code())
    };
    while let Some(next) = cards.next_if(continues) {
        if !matches!(card.code(), b"G" | b"H") {
            next.check_columns().and_then(|()| check_indent(&next))?;
            text.extend(next.rest(4));
        }
    }
    Ok(text)
}

/// An expression that begins too soon would silently lose its first characters.
fn check_indent(card: &Card) -> Result<(), Fault> {
    if card.field(3).is_empty() {
        return Ok(());
    }
    Err(malformed!("the expression on line {} begins before column 25", card.line))
}

fn no_type() -> Fault {
    malformed!("a T card must come first")
}
