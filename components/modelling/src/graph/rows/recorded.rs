//! Terms over rows as they are recorded, and the two ways to compile one: once, or row by row.

use std::collections::BTreeSet;
use std::sync::Arc;

use sievopt_framework::{Description, Error};

use super::repeat::{Repeat, Source};
use super::sweeps::Term;
use crate::graph::numbers::{Symbol, Value};
use crate::graph::operation::{Binary, Unary};
use crate::graph::problem::GraphProblem;
use crate::graph::schedule::schedule;
use crate::graph::trace::{Record, build, check_records};
use crate::graph::tracer::Recording;

/// Marks the index of a parameter, among those of variables.
const PARAMETER: u32 = 1 << 31;

#[derive(Clone)]
enum Column {
    Data(Arc<[f64]>),
    /// A variable or a parameter for each row.
    Entries(Arc<[u32]>),
}

#[derive(Clone)]
pub(super) struct RecordedTerm {
    pub count: usize,
    pub outputs: Vec<u32>,
    /// Of the records that the outputs depend on, those that differ from row to row, in order.
    varying: Vec<u32>,
}

/// Where the part of a term that is the same for all rows is computed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Invariants {
    /// On the model's tape. Its results are inputs of the term.
    Hoisted,
    Inlined,
}

/// The columns and the terms of a recording.
#[derive(Clone, Default)]
pub(in crate::graph) struct RecordedRows {
    columns: Vec<Column>,
    pub(super) terms: Vec<RecordedTerm>,
    /// A term is being traced.
    is_open: bool,
    pub(super) slip: Option<String>,
}

impl RecordedRows {
    /// Begins a term, unless that would lie within another.
    pub(super) fn open(&mut self) -> bool {
        !std::mem::replace(&mut self.is_open, true)
    }

    /// Keeps the first slip.
    pub(super) fn note(&mut self, slip: String) {
        self.slip.get_or_insert(slip);
    }
}

pub(super) const ESCAPED: &str = "a value of one row is used outside its term";

/// Whether a smooth form might replace it.
pub(super) fn may_have_kink(record: &Record) -> bool {
    matches!(
        record,
        Record::Minimum(_)
            | Record::Maximum(_)
            | Record::Unary(Unary::Abs | Unary::Sqrt, _)
            | Record::Binary(Binary::Hypot | Binary::Power, _)
    )
}

impl Recording {
    pub(super) fn push_data(&mut self, data: Arc<[f64]>) -> Symbol {
        self.push_column(Column::Data(data))
    }

    /// One symbol that stands for each of these in its row, if there can be one.
    pub(super) fn push_entries(
        &mut self,
        entries: impl ExactSizeIterator<Item = Symbol> + Clone,
    ) -> Option<Symbol> {
        let first = entries.clone().next()?;
        if entries.clone().all(|entry| entry.0 == first.0) {
            return Some(first);
        }
        if let Value::RowOutput { trace, term, index } = first.0 {
            let own = self.rows.terms.get(term as usize).filter(|_| trace == self.trace)?;
            let indices = (index..).step_by(own.outputs.len());
            let is_in_order = entries.len() == own.count
                && entries
                    .zip(indices)
                    .all(|(it, index)| it.0 == Value::RowOutput { trace, term, index });
            let index = *own.outputs.get(index as usize).filter(|_| is_in_order)?;
            return Some(Symbol(Value::Node { trace, index }));
        }
        let input = |entry: Symbol| match entry.0 {
            _ if entry.trace() != Some(self.trace) => None,
            Value::Variable { index, .. } => Some(index),
            Value::Parameter { index, .. } => Some(index | PARAMETER),
            Value::Node { index, .. } => match self.records[index as usize] {
                Record::Variable(index) => Some(index),
                _ => None,
            },
            _ => None,
        };
        let mut is_regular = true;
        let inputs = entries.map(input).inspect(|it| is_regular &= it.is_some());
        let inputs = inputs.map(Option::unwrap_or_default).collect();
        is_regular.then(|| self.push_column(Column::Entries(inputs)))
    }

    fn push_column(&mut self, column: Column) -> Symbol {
        self.rows.columns.push(column);
        self.push(Record::Column(self.rows.columns.len() as u32 - 1))
    }

    /// Ends the open term, and returns its number if it has outputs of this recording.
    pub(super) fn close_term(&mut self, count: usize, outputs: Option<Vec<Symbol>>) -> Option<u32> {
        self.rows.is_open = false;
        let outputs = outputs?.into_iter().map(|output| self.index_of(output));
        let outputs = outputs.collect::<Option<Vec<_>>>()?;
        let mut varying = BTreeSet::new();
        for index in self.members(&outputs, |_| false) {
            let mut record = self.records[index as usize];
            if let Record::Column(column) = record {
                let length = match &self.rows.columns[column as usize] {
                    Column::Data(data) => data.len(),
                    Column::Entries(entries) => entries.len(),
                };
                if length != count {
                    self.rows.note(ESCAPED.into());
                }
            }
            if matches!(record, Record::Column(_))
                || record.arguments().iter().any(|it| varying.contains(it))
            {
                varying.insert(index);
                // The builder takes the inputs of a call from its stack, so no two calls can share them.
                while let Record::Inputs([earlier, _]) = record {
                    record = self.records[earlier as usize];
                    varying.extend(matches!(record, Record::Inputs(_)).then_some(earlier));
                }
            }
        }
        let varying = varying.into_iter().collect();
        self.rows.terms.push(RecordedTerm { count, outputs, varying });
        Some(self.rows.terms.len() as u32 - 1)
    }

    /// The records that some outputs depend on, down to the leaves, in order.
    fn members(&self, outputs: &[u32], is_leaf: impl Fn(u32) -> bool) -> Vec<u32> {
        let (mut members, mut pending) = (BTreeSet::new(), outputs.to_vec());
        while let Some(index) = pending.pop() {
            if members.insert(index) && !is_leaf(index) {
                pending.extend_from_slice({ self.records[index as usize] }.arguments());
            }
        }
        members.into_iter().collect()
    }

    pub(super) fn term_may_have_kink(&self, term: usize) -> bool {
        self.rows.terms[term].varying.iter().any(|&it| may_have_kink(&self.records[it as usize]))
    }

    /// Records one row of a term as ordinary operations, and returns its outputs.
    pub(super) fn unroll(&mut self, term: usize, row: usize) -> Result<Vec<u32>, Error> {
        let RecordedTerm { outputs, varying, .. } = &self.rows.terms[term];
        let first = self.records.len() as u32;
        let copy = |index: u32| varying.binary_search(&index).map_or(index, |it| first + it as u32);
        for &index in varying {
            let mut record = match self.records[index as usize] {
                Record::Column(column) => match &self.rows.columns[column as usize] {
                    Column::Data(data) => Record::Constant(data[row]),
                    Column::Entries(entries) if entries[row] < PARAMETER => {
                        Record::Variable(entries[row])
                    }
                    Column::Entries(entries) => Record::Parameter(entries[row] - PARAMETER),
                },
                record => record,
            };
            record.arguments().iter_mut().for_each(|argument| *argument = copy(*argument));
            self.records.push(record);
        }
        check_records(self.records.len())?;
        Ok(outputs.iter().copied().map(copy).collect())
    }

    /// Compiles a term once for all its rows, if it can be. Its inputs are numbered as the variables,
    /// the parameters, and then the records.
    pub(super) fn compile_term(
        &self,
        term: usize,
        inputs: (usize, usize),
        invariants: Invariants,
    ) -> Option<Repeat> {
        let RecordedTerm { count, outputs, varying } = &self.rows.terms[term];
        let is_invariant = |index: u32| varying.binary_search(&index).is_err();
        // What only a branch uses stays within it, since it may be undefined where that is not taken.
        let always_used = self.members(outputs, |index| {
            use Record::{Maximum, Minimum, Select};
            is_invariant(index)
                || matches!(self.records[index as usize], Select(_) | Minimum(_) | Maximum(_))
        });
        let is_hoisted = |index: u32| {
            invariants == Invariants::Hoisted
                && is_invariant(index)
                && always_used.binary_search(&index).is_ok()
        };
        let members = self.members(outputs, is_hoisted);
        let (variables, parameters) = (inputs.0 as u32, inputs.1 as u32);
        let slot = |it: u32| if it < PARAMETER { it } else { it - PARAMETER + variables };
        let source = |index: u32| match self.records[index as usize] {
            Record::Variable(variable) => Some(Source::Shared(variable)),
            Record::Parameter(parameter) => Some(Source::Shared(variables + parameter)),
            Record::RowSum(_) | Record::RowOutput(..) => {
                Some(Source::Shared(variables + parameters + index))
            }
            Record::Column(column) => match &self.rows.columns[column as usize] {
                Column::Entries(it) => Some(Source::Picked(it.iter().copied().map(slot).collect())),
                Column::Data(_) => None,
            },
            Record::Constant(_) => None,
            _ => is_hoisted(index).then_some(Source::Shared(variables + parameters + index)),
        };
        let copy = |index: u32| members.partition_point(|&member| member < index) as u32;
        let (mut records, mut data, mut leaves) = (Vec::new(), Vec::new(), Vec::new());
        for &index in &members {
            let mut record = self.records[index as usize];
            if let Some(source) = source(index) {
                leaves.push((source, records.len()));
            } else if let Record::Column(column) = record
                && let Column::Data(column) = &self.rows.columns[column as usize]
            {
                record = Record::Parameter(data.len() as u32);
                data.push(column.clone());
            } else if let Record::Call(callee, _) = record {
                // Differences are counted, and their errors watched, only on the model's own tape.
                self.callees[callee as usize].jacobian.as_ref()?;
            }
            record.arguments().iter_mut().for_each(|argument| *argument = copy(*argument));
            records.push(record);
        }
        // In this order the entries of a row of the Jacobian are usually sorted.
        leaves.sort_by(|a, b| a.0.at(0).cmp(&b.0.at(0)).then_with(|| a.0.cmp(&b.0)));
        let mut sources = Vec::new();
        for (source, place) in leaves {
            if sources.last() != Some(&source) {
                sources.push(source);
            }
            records[place] = Record::Variable(sources.len() as u32 - 1);
        }
        let objective = records.len() as u32;
        records.push(Record::Constant(0.0));
        let roots: Vec<_> = outputs.iter().copied().map(copy).chain([objective]).collect();
        let (store, functions) =
            build((sources.len(), data.len()), (records, self.callees.clone()), &roots).ok()?;
        let description = Description::equations(vec![0.0; sources.len()], outputs.len());
        let problem = GraphProblem::plan(description, schedule(&store, &functions).0).ok()?;
        Some(Repeat::new(
            Term::new(problem, sources.iter().map(Source::is_shared))?,
            *count,
            sources,
            data,
        ))
    }
}
