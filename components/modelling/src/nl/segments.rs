//! The segments that follow the header.
//!
//! Lists grow as their records are read. Only once the `b` and `r` segments have shown that the
//! declared variables and constraints exist is anything allocated by their number.

use sievopt_framework::{Description, Goal};

use super::error::Parsed;
use super::expression::Expressions;
use super::header::Header;
use super::source::Source;
use crate::graph::{Builder, Function, Part};

/// The bit of a suffix's kind that marks real values, and the bits that tell what it is attached to.
const REAL_SUFFIX: u32 = 4;
const SUFFIX_TARGET: u32 = 3;

/// A file's model, before it is compiled.
pub(super) struct Model {
    pub description: Description,
    pub builder: Builder,
    /// The constraints, and then the chosen objective.
    pub functions: Vec<Function>,
}

/// The segments of one letter, each of which gives a part of one function.
#[derive(Default)]
struct Parts {
    list: Vec<(u32, Option<Part>)>,
    /// The number of coefficients in linear parts.
    entries: u64,
}

impl Parts {
    /// Sorts the parts, and checks that none repeats and that the first `required` are there.
    fn check(&mut self, source: &impl Source, letter: char, required: u32) -> Parsed<()> {
        self.list.sort_unstable_by_key(|&(index, _)| index);
        if let Some([(index, _), _]) = self.list.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(source.malformed(format!("segment {letter}{index} has appeared twice")));
        }
        match (0..required).find(|&i| self.list.get(i as usize).is_none_or(|part| part.0 != i)) {
            Some(index) => Err(missing(source, &format!("segment {letter}{index}"))),
            None => Ok(()),
        }
    }

    fn find(&self, index: usize) -> Option<Part> {
        self.list.iter().find(|part| part.0 as usize == index)?.1
    }
}

type Bounds = (Vec<f64>, Vec<f64>);

struct Reader<'a, S> {
    source: S,
    header: &'a Header,
    objective: usize,
    expressions: Expressions,
    goal: Goal,
    constraint_bodies: Parts,
    constraint_terms: Parts,
    objective_bodies: Parts,
    objective_terms: Parts,
    variable_bounds: Option<Bounds>,
    constraint_bounds: Option<Bounds>,
    start: Vec<(u32, f64)>,
    multipliers: Vec<(u32, f64)>,
    /// The suffixes `ipopt_zL_in` and `ipopt_zU_in`, which add up to `z`.
    bound_multipliers: Vec<(u32, f64)>,
    /// The suffix `scaling_factor` of variables, constraints, objectives and the problem.
    factors: [Vec<(u32, f64)>; 4],
}

/// Reads to the end of the file, keeping the objective with index `objective`.
pub(super) fn read(source: impl Source, header: &Header, objective: usize) -> Parsed<Model> {
    let mut reader = Reader {
        source,
        header,
        objective,
        expressions: Expressions::new(header.variables),
        goal: Goal::Minimise,
        constraint_bodies: Parts::default(),
        constraint_terms: Parts::default(),
        objective_bodies: Parts::default(),
        objective_terms: Parts::default(),
        variable_bounds: None,
        constraint_bounds: None,
        start: Vec::new(),
        multipliers: Vec::new(),
        bound_multipliers: Vec::new(),
        factors: Default::default(),
    };
    while reader.source.has_segment() {
        reader.segment()?;
    }
    reader.check_complete()?;
    Ok(reader.into_model())
}

impl<S: Source> Reader<'_, S> {
    fn segment(&mut self) -> Parsed<()> {
        let Header { variables, constraints, objectives, .. } = *self.header;
        let source = &mut self.source;
        match source.letter()? {
            b'C' => {
                let index = source.index("constraint", constraints)?;
                let body = self.body()?;
                self.constraint_bodies.list.push((index, body));
            }
            b'O' => self.objective()?,
            b'V' => self.defined_variable()?,
            b'J' => {
                let (index, count) = (source.index("constraint", constraints)?, source.unsigned()?);
                self.linear_terms(count)?;
                self.constraint_terms.list.push((index, self.expressions.builder.pop_part()));
                self.constraint_terms.entries += u64::from(count);
            }
            b'G' => {
                let (index, count) = (source.index("objective", objectives)?, source.unsigned()?);
                self.linear_terms(count)?;
                self.objective_terms.list.push((index, self.expressions.builder.pop_part()));
                self.objective_terms.entries += u64::from(count);
            }
            b'b' => bounds(source, variables, &mut self.variable_bounds)?,
            b'r' => bounds(source, constraints, &mut self.constraint_bounds)?,
            b'x' => values(source, "variable", variables, &mut self.start)?,
            b'd' => values(source, "constraint", constraints, &mut self.multipliers)?,
            b'k' => skip_column_counts(source)?,
            b'S' => self.suffix()?,
            b'F' => self.expressions.imports.declare(source, self.header.functions)?,
            b'L' => return Err(source.unsupported("logical constraints")),
            letter => return Err(source.wrong_letter(letter, "the start of a segment")),
        }
        Ok(())
    }

    fn body(&mut self) -> Parsed<Option<Part>> {
        self.source.end_record()?;
        self.expressions.read(&mut self.source)?;
        Ok(self.expressions.builder.pop_part())
    }

    fn objective(&mut self) -> Parsed<()> {
        let index = self.source.index("objective", self.header.objectives)?;
        let goal = match self.source.unsigned()? {
            0 => Goal::Minimise,
            1 => Goal::Maximise,
            other => {
                return Err(self.source.malformed(format!("the sense is {other}, not 0 or 1")));
            }
        };
        if index as usize == self.objective {
            self.goal = goal;
        }
        let body = self.body()?;
        self.objective_bodies.list.push((index, body));
        Ok(())
    }

    fn defined_variable(&mut self) -> Parsed<()> {
        let Header { variables, defined_variables, .. } = *self.header;
        let index = self.source.index("variable", variables.saturating_add(defined_variables))?;
        if index < variables || self.expressions.defined.contains_key(&index) {
            return Err(self.source.malformed(format!("variable {index} exists already")));
        }
        let (count, _used_by) = (self.source.unsigned()?, self.source.unsigned()?);
        self.linear_terms(count)?;
        self.expressions.read(&mut self.source)?;
        self.expressions.builder.add();
        let operand = self.expressions.builder.pop();
        self.expressions.defined.insert(index, operand);
        Ok(())
    }

    /// Ends the current record, and pushes the sum of the `count` terms that follow.
    fn linear_terms(&mut self, count: u32) -> Parsed<()> {
        self.source.end_record()?;
        self.expressions.builder.constant(0.0);
        for _ in 0..count {
            self.expressions.reference(&mut self.source)?;
            self.expressions.builder.scale(self.source.finite()?);
            self.expressions.builder.add();
            self.source.end_record()?;
        }
        Ok(())
    }

    fn suffix(&mut self) -> Parsed<()> {
        let source = &mut self.source;
        let (kind, count, name) = (source.unsigned()?, source.unsigned()?, source.name()?);
        if count > 0 && matches!(name.as_str(), "sos" | "sosno") {
            return Err(source.unsupported(format!("special ordered sets (suffix `{name}`)")));
        }
        source.end_record()?;
        let (item, items) = match kind & SUFFIX_TARGET {
            0 => ("variable", self.header.variables),
            1 => ("constraint", self.header.constraints),
            2 => ("objective", self.header.objectives),
            _ => ("problem", 1),
        };
        for _ in 0..count {
            let index = source.index(item, items)?;
            let value = if kind & REAL_SUFFIX == 0 { source.suffix() } else { source.real() }?;
            // In AMPL a suffix that is zero is unset.
            if name == "scaling_factor" && value != 0.0 {
                self.factors[(kind & SUFFIX_TARGET) as usize].push((index, value));
            } else if item == "variable" && (name == "ipopt_zL_in" || name == "ipopt_zU_in") {
                self.bound_multipliers.push((index, value));
            }
            source.end_record()?;
        }
        Ok(())
    }

    /// Finds a file that was cut between two segments.
    fn check_complete(&mut self) -> Parsed<()> {
        let (source, header) = (&self.source, self.header);
        self.constraint_bodies.check(source, 'C', header.constraints)?;
        self.objective_bodies.check(source, 'O', header.objectives)?;
        self.constraint_terms.check(source, 'J', 0)?;
        self.objective_terms.check(source, 'G', 0)?;
        if header.constraints > 0 && self.constraint_bounds.is_none() {
            return Err(missing(source, "segment r, the bounds on the constraints"));
        }
        if header.variables > 0 && self.variable_bounds.is_none() {
            return Err(missing(source, "segment b, the bounds on the variables"));
        }
        for (letter, found, declared) in [
            ('J', self.constraint_terms.entries, header.jacobian_entries),
            ('G', self.objective_terms.entries, header.gradient_entries),
        ] {
            if let Some(absent @ 1..) = u64::from(declared).checked_sub(found) {
                let what = format!("{absent} of the {declared} entries of its {letter} segments");
                return Err(missing(source, &what));
            }
        }
        Ok(())
    }

    fn into_model(self) -> Model {
        let builder = self.expressions.builder;
        let mut functions: Vec<Function> =
            self.constraint_bodies.list.iter().map(|&(_, body)| [body, None]).collect();
        for (index, terms) in self.constraint_terms.list {
            functions[index as usize][1] = terms;
        }
        let objective =
            [self.objective_bodies.find(self.objective), self.objective_terms.find(self.objective)];
        let is_constant = objective.iter().flatten().all(|&part| builder.is_constant(part));
        let goal = if is_constant && !functions.is_empty() { Goal::Feasibility } else { self.goal };
        functions.push(objective);

        let (lower, upper) = self.variable_bounds.unwrap_or_default();
        let (constraint_lower, constraint_upper) = self.constraint_bounds.unwrap_or_default();
        let mut description = Description::new([])
            .with_goal(goal)
            .with_bounds(lower, upper)
            .with_constraints(constraint_lower, constraint_upper);
        description.start = dense(&self.start, self.header.variables);
        if !self.multipliers.is_empty() {
            description.start_multipliers = Some(dense(&self.multipliers, self.header.constraints));
        }
        if !self.bound_multipliers.is_empty() {
            description.start_bound_multipliers = vec![0.0; self.header.variables as usize];
            for (index, value) in self.bound_multipliers {
                description.start_bound_multipliers[index as usize] += value;
            }
        }
        let [variables, constraints, objectives, _] = self.factors;
        description.objective_factor =
            objectives.iter().rfind(|it| it.0 as usize == self.objective).map(|it| it.1);
        description.variable_factors = optional(&variables);
        description.constraint_factors = optional(&constraints);
        Model { description, builder, functions }
    }
}

fn missing(source: &impl Source, what: &str) -> Box<super::NlError> {
    source.malformed(format!("the file ends without {what}; it may be truncated"))
}

fn dense(entries: &[(u32, f64)], length: u32) -> Vec<f64> {
    let mut values = vec![0.0; length as usize];
    entries.iter().for_each(|&(index, value)| values[index as usize] = value);
    values
}

/// A list that ends with the last entry that is given.
fn optional(entries: &[(u32, f64)]) -> Vec<Option<f64>> {
    let mut values = vec![None; entries.iter().map(|it| it.0 as usize + 1).max().unwrap_or(0)];
    entries.iter().for_each(|&(index, value)| values[index as usize] = Some(value));
    values
}

/// A later segment replaces an earlier one.
fn bounds(source: &mut impl Source, count: u32, bounds: &mut Option<Bounds>) -> Parsed<()> {
    source.end_record()?;
    let (lower, upper) = bounds.insert(Bounds::default());
    for _ in 0..count {
        let (low, high) = match source.letter()? {
            b'0' => (source.real()?, source.real()?),
            b'1' => (f64::NEG_INFINITY, source.real()?),
            b'2' => (source.real()?, f64::INFINITY),
            b'3' => (f64::NEG_INFINITY, f64::INFINITY),
            b'4' => source.real().map(|value| (value, value))?,
            b'5' => return Err(source.unsupported("complementarity constraints")),
            letter => return Err(source.wrong_letter(letter, "a kind of bound, 0 to 4")),
        };
        source.end_record()?;
        lower.push(low);
        upper.push(high);
    }
    Ok(())
}

fn values(
    source: &mut impl Source,
    item: &str,
    items: u32,
    values: &mut Vec<(u32, f64)>,
) -> Parsed<()> {
    let count = source.unsigned()?;
    source.end_record()?;
    for _ in 0..count {
        values.push((source.index(item, items)?, source.real()?));
        source.end_record()?;
    }
    Ok(())
}

/// The Jacobian's structure comes from the graph instead.
fn skip_column_counts(source: &mut impl Source) -> Parsed<()> {
    let count = source.unsigned()?;
    source.end_record()?;
    for _ in 0..count {
        source.unsigned()?;
        source.end_record()?;
    }
    Ok(())
}
