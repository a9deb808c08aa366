//! The number type that generic functions are traced with.

use std::cmp::Ordering;
use std::fmt;
use std::panic::Location;

use num_traits::{One, Zero};

use super::operators::operators;
use super::{Callable, Primitives};
use crate::graph::calls::Callee;
use crate::graph::operation::{Binary, Unary};
use crate::graph::trace::Record;
use crate::graph::tracer::Recording;

/// A variable, a parameter, a constant, or an expression in them. Its functions are those of
/// [`Real`](super::Real), and it mixes with `f64` on either side.
///
/// It has no value, so Rust's `if` cannot test it: use [`if_less`](super::Real::if_less), `min` or
/// `max`. An ordering does not compile. `==` must, for nalgebra's sake; using it on a traced value
/// makes compiling the problem fail, with the place of the comparison.
///
/// ```compile_fail,E0277
/// # use sievopt_modelling::graph::Tracer;
/// let x = Tracer::new().variable();
/// let positive = if x > 0.0 { x } else { -x };
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Symbol(pub(in crate::graph) Value);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::graph) enum Value {
    Constant(f64),
    Variable {
        trace: u32,
        index: u32,
    },
    Parameter {
        trace: u32,
        index: u32,
    },
    Node {
        trace: u32,
        index: u32,
    },
    /// An output of a term, among those of all its rows. It is recorded only if it is used.
    RowOutput {
        trace: u32,
        term: u32,
        index: u32,
    },
    /// It mixes two traces, or was computed away from its own.
    Stray,
}

impl Symbol {
    /// Its value, if it is a constant.
    #[inline]
    pub fn as_constant(self) -> Option<f64> {
        if let Value::Constant(constant) = self.0 { Some(constant) } else { None }
    }

    /// Its index among the variables, if it is one.
    pub fn as_variable(self) -> Option<usize> {
        if let Value::Variable { index, .. } = self.0 { Some(index as usize) } else { None }
    }

    /// Its index among the parameters, if it is one.
    pub fn as_parameter(self) -> Option<usize> {
        if let Value::Parameter { index, .. } = self.0 { Some(index as usize) } else { None }
    }

    /// The number of the [`Tracer`](crate::graph::Tracer) that it belongs to, if there is one.
    #[inline]
    pub fn trace(self) -> Option<u32> {
        match self.0 {
            Value::Variable { trace, .. }
            | Value::Parameter { trace, .. }
            | Value::Node { trace, .. }
            | Value::RowOutput { trace, .. } => Some(trace),
            Value::Constant(_) | Value::Stray => None,
        }
    }

    /// Records an operation, or folds it if all its arguments are constant.
    #[inline]
    fn combine<const N: usize>(
        arguments: [Self; N],
        fold: impl FnOnce([f64; N]) -> f64,
        record: impl FnOnce([u32; N]) -> Record,
    ) -> Self {
        match Self::constants(&arguments) {
            Some(constants) => fold(constants).into(),
            None => Self::record(&arguments, |recording, of| recording.push(record(of)))
                .unwrap_or(Self(Value::Stray)),
        }
    }

    #[inline]
    fn constants<const N: usize>(arguments: &[Self; N]) -> Option<[f64; N]> {
        let mut constants = [0.0; N];
        for (constant, argument) in constants.iter_mut().zip(arguments) {
            *constant = argument.as_constant()?;
        }
        Some(constants)
    }

    /// Acts on the arguments' recording, with their records; `None` unless they share a live one.
    #[inline]
    fn record<const N: usize, R>(
        arguments: &[Self; N],
        action: impl FnOnce(&mut Recording, [u32; N]) -> R,
    ) -> Option<R> {
        Recording::with(arguments.iter().find_map(|argument| argument.trace())?, |recording| {
            let mut indices = [0; N];
            for (index, &argument) in indices.iter_mut().zip(arguments) {
                *index = recording.index_of(argument)?;
            }
            Some(action(recording, indices))
        })?
    }
}

impl Primitives for Symbol {
    fn sum_of(of: [Self; 2]) -> Self {
        Self::combine(of, f64::sum_of, Record::Sum)
    }

    fn difference_of(of: [Self; 2]) -> Self {
        Self::combine(of, f64::difference_of, Record::Difference)
    }

    fn unary_of(function: Unary, x: Self) -> Self {
        Self::combine([x], |[x]| f64::unary_of(function, x), |of| Record::Unary(function, of))
    }

    fn binary_of(function: Binary, of: [Self; 2]) -> Self {
        Self::combine(of, |of| f64::binary_of(function, of), |of| Record::Binary(function, of))
    }

    fn selection_of(of: [Self; 3]) -> Self {
        Self::combine(of, f64::selection_of, Record::Select)
    }

    fn minimum_of(of: [Self; 2]) -> Self {
        Self::combine(of, f64::minimum_of, Record::Minimum)
    }

    fn maximum_of(of: [Self; 2]) -> Self {
        Self::combine(of, f64::maximum_of, Record::Maximum)
    }
}

impl Callable for Symbol {
    fn outputs_of<const N: usize, const M: usize>(callee: &Callee, of: [Self; N]) -> [Self; M] {
        match Self::constants(&of) {
            Some(constants) => f64::outputs_of(callee, constants).map(Self::from),
            None => Self::record(&of, |recording, of| recording.push_call(callee, &of))
                .unwrap_or([Self(Value::Stray); M]),
        }
    }
}

impl From<f64> for Symbol {
    #[inline]
    fn from(constant: f64) -> Self {
        Self(Value::Constant(constant))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Value::Constant(constant) => constant.fmt(formatter),
            Value::Variable { index, .. } => write!(formatter, "x[{index}]"),
            Value::Parameter { index, .. } => write!(formatter, "p[{index}]"),
            Value::Node { index, .. } => write!(formatter, "#{index}"),
            Value::RowOutput { term, index, .. } => write!(formatter, "term{term}[{index}]"),
            Value::Stray => formatter.write_str("#stray"),
        }
    }
}

/// Exact for constants, and for a symbol and itself. Any other comparison is an error of the trace.
impl<Right: Into<Symbol> + Copy> PartialEq<Right> for Symbol {
    #[track_caller]
    fn eq(&self, right: &Right) -> bool {
        let (right, place): (Self, _) = ((*right).into(), Location::caller());
        let is_same = self.0 == right.0;
        for trace in [self.trace(), right.trace()].into_iter().flatten().filter(|_| !is_same) {
            Recording::with(trace, |recording| _ = recording.comparison.get_or_insert(place));
        }
        is_same
    }
}

/// Nothing implements it; it lends its message to the compiler.
#[diagnostic::on_unimplemented(
    message = "a traced value cannot be ordered, since it has no value until the solve",
    label = "branch with `if_less`, `min` or `max`"
)]
pub trait Ordered {}

/// It holds for no `Right`.
impl<Right: Ordered + Into<Symbol> + Copy> PartialOrd<Right> for Symbol {
    fn partial_cmp(&self, _: &Right) -> Option<Ordering> {
        None
    }
}

impl Zero for Symbol {
    fn zero() -> Self {
        Self::default()
    }

    #[track_caller]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }
}

impl One for Symbol {
    fn one() -> Self {
        Self::from(1.0)
    }
}

operators!(Symbol);
