//! The recording that arithmetic on [`Symbol`]s goes to.
//!
//! nalgebra's scalars are `'static`, so a symbol cannot borrow its recording. It holds the
//! recording's number, and the thread holds the recording.

use std::cell::RefCell;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use sievopt_framework::{Description, Error, Scalar};

use super::calls::{Callee, Definition};
use super::numbers::{Symbol, Value};
use super::problem::GraphProblem;
use super::rows::{RecordedRows, Statement};
use super::trace::Record;

thread_local! {
    /// Those of this thread's live tracers.
    static RECORDINGS: RefCell<Vec<Recording>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Default)]
pub(super) struct Recording {
    pub trace: u32,
    pub records: Vec<Record>,
    /// The functions that were called, and the place of each among them.
    pub callees: Vec<Callee>,
    numbers: HashMap<*const Definition, u32>,
    pub rows: RecordedRows,
    /// Where traced values were first compared.
    pub comparison: Option<&'static Location<'static>>,
}

impl Recording {
    /// Acts on the recording with this number; `None` if it is finished, or another thread's.
    #[inline]
    pub fn with<R>(trace: u32, action: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let find = |all: &RefCell<Vec<Self>>| {
            all.borrow_mut().iter_mut().find(|it| it.trace == trace).map(action)
        };
        RECORDINGS.try_with(find).ok()?
    }

    #[inline]
    pub fn push(&mut self, record: Record) -> Symbol {
        Symbol(Value::Node { trace: self.trace, index: self.index_of_new(record) })
    }

    pub fn push_call<const M: usize>(&mut self, callee: &Callee, inputs: &[u32]) -> [Symbol; M] {
        let call = self.index_of_call(callee, inputs);
        std::array::from_fn(|index| self.push(Record::Output(index as u32, [call])))
    }

    /// Records a call, whose value is its first output.
    pub fn index_of_call(&mut self, callee: &Callee, inputs: &[u32]) -> u32 {
        let number = *self.numbers.entry(Arc::as_ptr(callee)).or_insert_with(|| {
            self.callees.push(callee.clone());
            self.callees.len() as u32 - 1
        });
        let join = |inputs, input| self.index_of_new(Record::Inputs([inputs, input]));
        let inputs = inputs.iter().copied().reduce(join).unwrap_or_default();
        self.index_of_new(Record::Call(number, [inputs]))
    }

    /// The record of a symbol; `None` if it belongs to another recording.
    #[inline]
    pub fn index_of(&mut self, symbol: Symbol) -> Option<u32> {
        match symbol.0 {
            Value::Constant(constant) => Some(self.index_of_new(Record::Constant(constant))),
            _ if symbol.trace() != Some(self.trace) => None,
            Value::Variable { index, .. } => Some(self.index_of_new(Record::Variable(index))),
            Value::Parameter { index, .. } => Some(self.index_of_new(Record::Parameter(index))),
            Value::Node { index, .. } => Some(index),
            Value::RowOutput { term, index, .. } => {
                Some(self.index_of_new(Record::RowOutput(term, index)))
            }
            Value::Stray => None,
        }
    }

    #[inline]
    pub fn index_of_new(&mut self, record: Record) -> u32 {
        self.records.push(record);
        (self.records.len() - 1) as u32
    }
}

/// Hands out variables and parameters, and compiles what is computed from them on this thread.
///
/// ```
/// use sievopt_framework::{Description, Problem};
/// use sievopt_modelling::graph::{Real, Tracer};
///
/// let mut tracer = Tracer::new();
/// let (x, p) = (tracer.variable(), tracer.parameter());
/// let mut problem = tracer.compile(Description::new([0.0]), &[], (x - p).powi(2))?;
///
/// problem.parameters_mut()[0] = 3.0;
/// assert_eq!(problem.values(&[1.0], &mut [])?, 4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Tracer {
    trace: u32,
    variables: u32,
    parameters: u32,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Tracer {
    /// Begins a recording.
    pub fn new() -> Self {
        static TRACES: AtomicU32 = AtomicU32::new(0);
        let trace = TRACES.fetch_add(1, Ordering::Relaxed);
        RECORDINGS.with_borrow_mut(|all| all.push(Recording { trace, ..Recording::default() }));
        Self { trace, variables: 0, parameters: 0, stays_on_its_thread: PhantomData }
    }

    /// The number that its symbols give as their [`trace`](Symbol::trace).
    pub fn trace(&self) -> u32 {
        self.trace
    }

    /// The next variable.
    pub fn variable(&mut self) -> Symbol {
        self.variables += 1;
        Symbol(Value::Variable { trace: self.trace, index: self.variables - 1 })
    }

    /// Variables that are recorded once, and not at each use. They cannot serve as handles.
    pub(super) fn recorded_variables<N>(&mut self, count: usize, wrap: fn(Symbol) -> N) -> Vec<N> {
        let indices = self.variables..self.variables + count as u32;
        self.variables = indices.end;
        Recording::with(self.trace, |recording| {
            indices.map(|index| wrap(recording.push(Record::Variable(index)))).collect()
        })
        .unwrap_or_default()
    }

    /// The next parameter: a number that the solver takes as given, and that may change between solves.
    pub fn parameter(&mut self) -> Symbol {
        self.parameters += 1;
        Symbol(Value::Parameter { trace: self.trace, index: self.parameters - 1 })
    }

    /// The problem with these functions. `description` has its start, its bounds and its names.
    ///
    /// # Errors
    ///
    /// If traced values were compared, if a function has a symbol of another tracer or was computed
    /// on another thread, if a term over rows is malformed, and as [`GraphProblem::trace`] does.
    pub fn compile<T: Scalar>(
        self,
        description: Description<T>,
        constraints: &[Symbol],
        objective: Symbol,
    ) -> Result<GraphProblem<T>, Error> {
        Error::check_length("the start", self.variables as usize, description.start.len())?;
        let bounds = description.constraint_lower.len();
        Error::check_length("the lower bound on the constraints", constraints.len(), bounds)?;
        let recording = Recording::with(self.trace, |live| {
            std::mem::replace(live, Recording { trace: self.trace, ..Recording::default() })
        })
        .ok_or_else(|| Error::Missing("the tracer's recording".into()))?;
        if let Some(place) = recording.comparison {
            return Err(Error::Modelling(format!(
                "traced values are compared at {place}, but have no value until the solve; \
                 branch with `if_less`, `min` or `max`"
            )));
        }
        let statement = Statement { description: &description, constraints, objective };
        let (store, functions, blocks) = statement.build(recording, self.parameters as usize)?;
        GraphProblem::with_blocks(description, store, &functions, blocks)
            .map_err(|error| Error::Unsuited(error.to_string()))
    }
}

impl Default for Tracer {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Tracer {
    fn drop(&mut self) {
        // It fails only while the thread ends, which frees the recordings anyway.
        let _ = RECORDINGS.try_with(|all| all.borrow_mut().retain(|it| it.trace != self.trace));
    }
}
