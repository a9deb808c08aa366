//! A decoded file, and its translation to a graph.

use std::fmt::Display;

use sievopt_framework::{Description, Goal};

use super::error::{Fault, SifError};
use super::family::Family;
use super::limits::Budget;
use super::name::Table;
use crate::graph::{Binary, Builder, GraphProblem, Operand};

/// Stands for a number that no card has given. Cards cannot give NaN, and it takes half the memory
/// of an `Option`.
const UNSET: f64 = f64::NAN;

/// The first of the numbers that is set.
fn first_set(own: f64, default: f64, standard: f64) -> f64 {
    [own, default].into_iter().find(|number| !number.is_nan()).unwrap_or(standard)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub start: f64,
}

impl Default for Variable {
    fn default() -> Self {
        Self { lower: UNSET, upper: UNSET, start: UNSET }
    }
}

impl Variable {
    pub fn set_bounds(&mut self, lower: f64, upper: f64) {
        (self.lower, self.upper) = (lower, upper);
    }

    pub fn bounds(&self, default: &Self) -> (f64, f64) {
        let upper = first_set(self.upper, default.upper, f64::INFINITY);
        (first_set(self.lower, default.lower, 0.0), upper)
    }

    pub fn has_lower(&self) -> bool {
        !self.lower.is_nan()
    }
}

/// What is asked of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Objective,
    Zero,
    AtMostZero,
    AtLeastZero,
}

impl Kind {
    pub fn of(letter: u8) -> Self {
        match letter {
            b'E' => Self::Zero,
            b'L' => Self::AtMostZero,
            b'G' => Self::AtLeastZero,
            _ => Self::Objective,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub kind: Kind,
    pub constant: f64,
    pub range: f64,
    /// The group's value is divided by this.
    pub scale: f64,
}

impl Group {
    pub fn new(kind: Kind) -> Self {
        Self { kind, constant: UNSET, range: UNSET, scale: 1.0 }
    }

    /// The bounds on the group less its constant. In MPS a range opens an equation on the side of
    /// its sign.
    fn bounds(&self, default: &Self) -> (f64, f64) {
        let width = first_set(self.range, default.range, f64::INFINITY).abs();
        match self.kind {
            Kind::AtMostZero => (-width, 0.0),
            Kind::AtLeastZero => (0.0, width),
            _ if self.range.is_nan() => (0.0, 0.0),
            _ => (self.range.min(0.0), self.range.max(0.0)),
        }
    }
}

impl Default for Group {
    fn default() -> Self {
        Self::new(Kind::Objective)
    }
}

/// A variable or an element in a group, or the product of two variables in the objective.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub owner: u32,
    pub item: u32,
    pub weight: f64,
}

impl Term {
    pub fn new(owner: usize, item: usize, weight: f64) -> Self {
        Self { owner: owner as u32, item: item as u32, weight }
    }

    /// The share of `½ xᵀHx` that an entry of `H` stands for, if one triangle is given.
    pub fn quadratic(row: usize, column: usize, entry: f64) -> Self {
        Self::new(row, column, if row == column { 0.5 * entry } else { entry })
    }

    #[inline]
    pub fn add_to(self, terms: &mut Vec<Self>, budget: &mut Budget) -> Result<(), Fault> {
        if !self.weight.is_finite() {
            return Err(Fault::Malformed("a coefficient is not finite".into()));
        }
        if self.weight != 0.0 {
            budget.store(1)?;
            terms.push(self);
        }
        Ok(())
    }
}

/// What was skipped, or may have been meant otherwise.
#[derive(Debug, Default)]
pub(super) struct Warnings {
    lines: Vec<String>,
    unlisted: usize,
}

impl Warnings {
    /// A file whose columns have all slipped would have one for each line.
    const MOST_LISTED: usize = 10;

    pub fn add(&mut self, line: usize, text: impl Display) {
        if self.lines.len() < Self::MOST_LISTED {
            self.lines.push(format!("line {line}: {text}"));
        } else {
            self.unlisted += 1;
        }
    }

    pub fn into_lines(mut self) -> Vec<String> {
        self.lines.extend((self.unlisted > 0).then(|| format!("and {} more", self.unlisted)));
        self.lines
    }
}

#[derive(Debug, Default)]
pub(super) struct Model {
    pub is_maximised: bool,
    pub warnings: Warnings,
    /// Where integer variables first appear.
    pub integer_line: Option<usize>,
    pub variables: Vec<Variable>,
    pub default_variable: Variable,
    pub groups: Vec<Group>,
    pub default_group: Group,
    /// The variables of the groups.
    pub linear: Vec<Term>,
    /// The elements of the groups.
    pub uses: Vec<Term>,
    pub quadratic: Vec<Term>,
    pub element_names: Table,
    pub elements: Family,
    pub group_functions: Family,
}

impl Model {
    /// Compiles the model, given the name of each variable and group.
    pub fn compile(
        mut self,
        variable_name: impl Fn(usize) -> String,
        group_name: impl Fn(usize) -> String,
    ) -> Result<GraphProblem, SifError> {
        let mut description = self.describe_variables();
        description.variable_names = (0..self.variables.len()).map(variable_name).collect();
        let mut builder = Builder::new(self.variables.len());
        let mut functions = Vec::new();
        let mut elements = vec![None; std::mem::take(&mut self.element_names).names().len()];
        self.linear.sort_by_key(|term| term.owner);
        self.uses.sort_by_key(|term| term.owner);
        let (mut linear, mut uses) = (&self.linear[..], &self.uses[..]);

        // The objective grows at the bottom of the builder's stack, beneath each group in turn.
        push_quadratic(&self.quadratic, &mut builder);
        for (number, group) in self.groups.iter().enumerate() {
            let constant = first_set(group.constant, self.default_group.constant, 0.0);
            let has_function = self.group_functions.has_type(number);
            // The constant of a plain constraint becomes its bound, as a modeller would write it.
            let is_bound = !has_function && group.kind != Kind::Objective;
            builder.constant(if is_bound { 0.0 } else { -constant });
            for term in take_terms(&mut linear, number) {
                builder.push(Operand::Scaled(term.weight, term.item));
                builder.add();
            }
            for term in take_terms(&mut uses, number) {
                let element = term.item as usize;
                let value = match elements[element] {
                    Some(value) => value,
                    None => {
                        self.elements.push(element, None, &mut builder)?;
                        *elements[element].insert(builder.pop())
                    }
                };
                builder.push(value);
                builder.scale(term.weight);
                builder.add();
            }
            if has_function {
                self.group_functions.push(number, Some(builder.pop()), &mut builder)?;
            }
            builder.scale(group.scale.recip());
            if group.kind == Kind::Objective {
                builder.add();
                continue;
            }
            let shift = if is_bound { constant / group.scale } else { 0.0 };
            let (lower, upper) = group.bounds(&self.default_group);
            let shifted = |bound: f64| if bound.is_finite() { bound + shift } else { bound };
            description.constraint_lower.push(shifted(lower));
            description.constraint_upper.push(shifted(upper));
            description.constraint_names.push(group_name(number));
            functions.push([builder.pop_part(), None]);
        }

        let objective = builder.pop_part();
        if !functions.is_empty() && objective.is_none_or(|part| builder.is_constant(part)) {
            description.goal = Goal::Feasibility;
        }
        functions.push([objective, None]);
        drop((self, elements));
        GraphProblem::compile(description, builder, &functions)
            .map_err(|error| SifError::TooLarge(error.to_string()))
    }

    fn describe_variables(&self) -> Description {
        let (all, default) = (self.variables.iter(), &self.default_variable);
        let start: Vec<_> = all.clone().map(|it| first_set(it.start, default.start, 0.0)).collect();
        let (lower, upper): (Vec<_>, Vec<_>) = all.map(|it| it.bounds(default)).unzip();
        Description::new(start).with_bounds(lower, upper).with_goal(if self.is_maximised {
            Goal::Maximise
        } else {
            Goal::Minimise
        })
    }
}

/// Takes a group's terms from the front of a sorted list.
fn take_terms<'a>(terms: &mut &'a [Term], group: usize) -> &'a [Term] {
    let count = terms.iter().take_while(|term| term.owner as usize == group).count();
    terms.split_off(..count).unwrap_or_default()
}

fn push_quadratic(terms: &[Term], builder: &mut Builder) {
    builder.constant(0.0);
    for term in terms {
        builder.push(Operand::Scaled(term.weight, term.owner));
        builder.variable(term.item);
        builder.binary(Binary::Product);
        builder.add();
    }
}
