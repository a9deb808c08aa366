//! One tape for many rows: a term that repeats over data is traced and planned once, as in ExaModels.
//!
//! The term is compiled as a small problem of its own, whose variables are the inputs of one row and
//! whose parameters are its data. A sum over the rows is then a call on the model's tape. Constraints
//! and residuals bypass that tape, as blocks. Whatever cannot be done in these two ways is unrolled
//! into ordinary nodes, so a term means the same wherever it is used.

mod blocks;
mod recorded;
mod repeat;
mod statement;
mod sweeps;

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::iter::zip;

pub(super) use blocks::Blocks;
pub(super) use recorded::RecordedRows;
pub(super) use repeat::Repeat;
pub(super) use statement::Statement;

use super::lanes::LANES;
use super::numbers::{AsReal, Symbol, Value};
use super::trace::Record;
use super::tracer::Recording;

/// `Σ term(row)` over `count` rows, where the term is traced once.
///
/// The term takes whatever differs between the rows from its [`DataRow`], and may use any other
/// number as it is. It is evaluated with vector instructions and on all threads, and the results do
/// not depend on their number. On plain or dual numbers this is an ordinary loop.
///
/// ```
/// use sievopt_framework::{Description, Problem};
/// use sievopt_modelling::graph::{GraphProblem, sum_rows};
///
/// let readings: Vec<f64> = (0..1000).map(f64::from).collect();
/// let mut problem = GraphProblem::trace(Description::new([0.0]), |x, _| {
///     sum_rows(x, readings.len(), |row| (x[0] - row.data(|i| readings[i])).powi(2))
/// })?;
///
/// let mut gradient = [0.0];
/// problem.gradients(&[499.5], &mut gradient, &mut [])?;
/// assert_eq!(gradient, [0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// `x` holds the problem's variables, or at least one of them and all that the term takes by
/// [`entry`](DataRow::entry).
#[doc(alias("vectorise", "SIMD", "batch"))]
pub fn sum_rows<T: AsReal>(x: &[T], count: usize, mut term: impl FnMut(&DataRow<T>) -> T) -> T {
    let traced = trace_once(x, count, 1, |row, outputs| outputs[0] = term(row));
    let record = |(trace, term)| Recording::with(trace, |it| it.push(Record::RowSum(term)));
    match traced.and_then(record) {
        Some(sum) => from_symbol(sum),
        None => T::from_real((0..count).map(|it| term(&DataRow::at(x, it)).to_real()).sum()),
    }
}

/// Fills `outputs` with an equal number for each of `count` rows, where the term is traced once.
///
/// It is [`sum_rows`] for residuals and constraints. The term writes the outputs of one row, which
/// start as zero. They are evaluated together if they become constraints or residuals as they are,
/// or if another term takes them in order by [`entry`](DataRow::entry). Any other arithmetic on them
/// is traced row by row.
///
/// ```
/// use sievopt_framework::{Description, Problem};
/// use sievopt_modelling::graph::{GraphProblem, map_rows};
///
/// // Each variable is the square of the one before.
/// let description = Description::equations([3.0; 101], 100);
/// let mut problem = GraphProblem::trace(description, |x, c| {
///     map_rows(x, 100, c, |row, c| c[0] = row.entry(|i| i + 1) - row.entry(|i| i).powi(2));
///     0.0.into()
/// })?;
///
/// let mut constraints = [0.0; 100];
/// problem.values(&[3.0; 101], &mut constraints)?;
/// assert_eq!(constraints, [-6.0; 100]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Unless the number of outputs is a multiple of `count`, compiling fails and plain outputs are NaN.
pub fn map_rows<T: AsReal>(
    x: &[T],
    count: usize,
    outputs: &mut [T],
    mut term: impl FnMut(&DataRow<T>, &mut [T]),
) {
    let length = outputs.len();
    if !length.is_multiple_of(count) {
        outputs.fill(slip(x, format!("{length} outputs cannot be shared equally by {count} rows")));
    } else if length == 0 {
    } else if let Some((trace, term)) = trace_once(x, count, length / count, &mut term) {
        for (output, index) in zip(outputs, 0..) {
            *output = from_symbol(Symbol(Value::RowOutput { trace, term, index }));
        }
    } else {
        outputs.fill(constant(0.0));
        for (index, outputs) in outputs.chunks_mut(length / count).enumerate() {
            term(&DataRow::at(x, index), outputs);
        }
    }
}

/// The number of rows and of outputs in each, if this is the first output of a term that
/// [`map_rows`] traced once. With them, a further term can take the outputs in order.
pub fn row_shape<T: AsReal>(first: T) -> Option<(usize, usize)> {
    let Value::RowOutput { trace, term, index: 0 } = to_symbol(first)?.0 else { return None };
    Recording::with(trace, |it| {
        it.rows.terms.get(term as usize).map(|it| (it.count, it.outputs.len()))
    })?
}

/// What differs between the rows of [`sum_rows`] or [`map_rows`]. Each method takes a function of
/// the row's index.
pub struct DataRow<'a, T> {
    x: &'a [T],
    scope: Scope,
    /// It stands for all the rows, and was asked for entries that no column can hold.
    is_irregular: Cell<bool>,
}

#[derive(Clone, Copy, Debug)]
enum Scope {
    One(usize),
    All { trace: u32, count: usize },
}

impl<'a, T: AsReal> DataRow<'a, T> {
    /// The row's number in a column of data.
    pub fn data(&self, mut column: impl FnMut(usize) -> f64) -> T {
        match self.scope {
            Scope::One(row) => constant(column(row)),
            Scope::All { trace, count } => {
                let data = (0..count).map(column).collect();
                self.or_irregular(Recording::with(trace, |it| it.push_data(data)))
            }
        }
    }

    /// The entry of `x` that the row uses. Unless these are all variables or parameters, the term is
    /// traced row by row. If an index is out of range, compiling fails and a plain entry is NaN.
    pub fn entry(&self, mut index: impl FnMut(usize) -> usize) -> T {
        let outside = |row: usize, index: usize| {
            let length = self.x.len();
            slip(self.x, format!("row {row} takes entry {index} of {length}"))
        };
        match self.scope {
            Scope::One(row) => {
                let index = index(row);
                self.x.get(index).copied().unwrap_or_else(|| outside(row, index))
            }
            Scope::All { trace, count } => {
                let indices: Vec<_> = (0..count).map(index).collect();
                if let Some(row) = indices.iter().position(|&index| index >= self.x.len()) {
                    return outside(row, indices[row]);
                }
                let entries = indices.iter().map(|&it| to_symbol(self.x[it]).unwrap_or_default());
                self.or_irregular(Recording::with(trace, |it| it.push_entries(entries)).flatten())
            }
        }
    }

    fn at(x: &'a [T], row: usize) -> Self {
        Self { x, scope: Scope::One(row), is_irregular: Cell::new(false) }
    }

    fn or_irregular(&self, column: Option<Symbol>) -> T {
        self.is_irregular.set(self.is_irregular.get() || column.is_none());
        from_symbol(column.unwrap_or(Symbol(Value::Stray)))
    }
}

impl<T> fmt::Debug for DataRow<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("DataRow").field(&self.scope).finish()
    }
}

/// The numbers of the trace and of the term. `None` if the rows must be taken one by one: they are
/// few, irregular, not traced, or within another term.
fn trace_once<T: AsReal>(
    x: &[T],
    count: usize,
    width: usize,
    mut term: impl FnMut(&DataRow<T>, &mut [T]),
) -> Option<(u32, u32)> {
    let trace = trace_of(x).filter(|_| count >= LANES && count * width <= u32::MAX as usize)?;
    Recording::with(trace, |it| it.rows.open())?.then_some(())?;
    let row = DataRow { scope: Scope::All { trace, count }, ..DataRow::at(x, 0) };
    let mut outputs = vec![constant(0.0); width];
    term(&row, &mut outputs);
    let outputs = outputs.into_iter().map(to_symbol).collect::<Option<Vec<_>>>();
    let outputs = outputs.filter(|_| !row.is_irregular.get());
    Some((trace, Recording::with(trace, |it| it.close_term(count, outputs))??))
}

/// Notes a mistake for the compiler to report, and returns NaN.
fn slip<T: AsReal>(x: &[T], message: String) -> T {
    trace_of(x).and_then(|trace| Recording::with(trace, |it| it.rows.note(message)));
    constant(f64::NAN)
}

fn trace_of<T: AsReal>(x: &[T]) -> Option<u32> {
    x.iter().map_while(|&number| to_symbol(number)).find_map(Symbol::trace)
}

fn constant<T: AsReal>(value: f64) -> T {
    T::from_real(value.into())
}

/// `None` unless the number type is a traced one.
fn to_symbol<T: AsReal>(number: T) -> Option<Symbol> {
    (&number.to_real() as &dyn Any).downcast_ref().copied()
}

fn from_symbol<T: AsReal>(symbol: Symbol) -> T {
    (&symbol as &dyn Any).downcast_ref().map_or(constant(f64::NAN), |&real| T::from_real(real))
}
