//! Records what a closure computes, and compiles it.

use sievopt_framework::{Description, Error, Scalar};

use super::builder::{Builder, Operand};
use super::calls::Callee;
use super::numbers::{AsReal, Expr};
use super::operation::{Binary, Unary};
use super::problem::GraphProblem;
use super::store::{Function, Store};
use super::tracer::Tracer;

/// Keeps the slots and edges of the compiled graph within `u32`.
const MAX_RECORDS: usize = 1 << 28;

/// One operation on earlier records.
#[derive(Clone, Copy, Debug)]
pub(super) enum Record {
    Constant(f64),
    Variable(u32),
    Parameter(u32),
    Unary(Unary, [u32; 1]),
    Binary(Binary, [u32; 2]),
    Sum([u32; 2]),
    Difference([u32; 2]),
    Minimum([u32; 2]),
    Maximum([u32; 2]),
    Select([u32; 3]),
    /// The inputs of a call so far, and one more.
    Inputs([u32; 2]),
    /// The number of a callee, and its inputs.
    Call(u32, [u32; 1]),
    /// The index of an output, and its call.
    Output(u32, [u32; 1]),
    /// The number of a column, which has a value for each row.
    Column(u32),
    /// The number of a term, which is summed over its rows.
    RowSum(u32),
    /// The number of a term, and the index of an output among those of all its rows.
    RowOutput(u32, u32),
}

impl Record {
    pub fn arguments(&mut self) -> &mut [u32] {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Parameter(_) => &mut [],
            Self::Column(_) | Self::RowSum(_) | Self::RowOutput(..) => &mut [],
            Self::Unary(_, arguments) | Self::Call(_, arguments) | Self::Output(_, arguments) => {
                arguments
            }
            Self::Binary(_, arguments)
            | Self::Inputs(arguments)
            | Self::Sum(arguments)
            | Self::Difference(arguments)
            | Self::Minimum(arguments)
            | Self::Maximum(arguments) => arguments,
            Self::Select(arguments) => arguments,
        }
    }

    /// Applies the operation to its arguments, which are on the builder's stack.
    fn apply(self, builder: &mut Builder) {
        match self {
            Self::Constant(constant) => builder.constant(constant),
            Self::Variable(index) => builder.variable(index),
            Self::Parameter(index) => builder.parameter(index),
            Self::Unary(function, _) => builder.unary(function),
            Self::Binary(function, _) => builder.binary(function),
            Self::Sum(_) => builder.add(),
            Self::Difference(_) => builder.subtract(),
            Self::Minimum(_) => builder.minimum(),
            Self::Maximum(_) => builder.maximum(),
            Self::Select(_) => builder.select(),
            Self::Inputs(_) => {}
            Self::Call(callee, _) => builder.call(callee),
            Self::Output(index, _) => builder.output(index),
            // Terms over rows are resolved first, and then no function reaches these.
            Self::Column(_) | Self::RowSum(_) | Self::RowOutput(..) => builder.constant(f64::NAN),
        }
    }
}

impl<T: Scalar> GraphProblem<T> {
    /// Runs `functions` once on symbolic variables, and compiles what it computes.
    ///
    /// Like [`Problem::values`](sievopt_framework::Problem::values), the closure gets `x`, writes
    /// the constraints, which start as zero, and returns the objective. Their numbers come from
    /// `description`, whose structure of derivatives is replaced.
    ///
    /// ```
    /// use sievopt_modelling::graph::GraphProblem;
    /// use sievopt_framework::{Description, Problem};
    ///
    /// let description = Description::new([1.0, 2.0]).with_constraints([1.0], [1.0]);
    /// let mut problem = GraphProblem::trace(description, |x, c| {
    ///     c[0] = x[0] * x[1];
    ///     100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2)
    /// })?;
    ///
    /// let (mut gradient, mut jacobian) = ([0.0; 2], [0.0; 2]);
    /// problem.gradients(&[1.0, 2.0], &mut gradient, &mut jacobian)?;
    /// assert_eq!((gradient, jacobian), ([-400.0, 200.0], [2.0, 1.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the closure makes over 2²⁸ operations, or if many constraints share expressions so wide
    /// that the Jacobian has some twenty million entries, or takes 10⁹ operations.
    pub fn trace<F>(description: Description<T>, functions: F) -> Result<Self, Error>
    where
        F: for<'g> FnOnce(&'g [Expr<'g>], &mut [Expr<'g>]) -> Expr<'g>,
    {
        Self::trace_with_parameters(description, &[], functions)
    }

    /// Like [`trace`](Self::trace), where the closure's `x` goes on with
    /// [parameters](Self::parameters_mut) that have these values at first.
    pub fn trace_with_parameters<F>(
        description: Description<T>,
        parameters: &[f64],
        functions: F,
    ) -> Result<Self, Error>
    where
        F: for<'g> FnOnce(&'g [Expr<'g>], &mut [Expr<'g>]) -> Expr<'g>,
    {
        let mut tracer = Tracer::new();
        let mut x: Vec<_> = tracer.recorded_variables(description.start.len(), Expr::from_real);
        x.extend(parameters.iter().map(|_| Expr::from_real(tracer.parameter())));
        let mut outputs = vec![Expr::default(); description.constraint_lower.len()];
        let objective = functions(&x, &mut outputs).to_real();
        let constraints: Vec<_> = outputs.into_iter().map(Expr::to_real).collect();
        let mut problem = tracer.compile(description, &constraints, objective)?;
        problem.parameters_mut().copy_from_slice(parameters);
        Ok(problem)
    }
}

/// The graph of some records, and the function of each root. `inputs` are the numbers of variables
/// and of parameters.
pub(super) fn build(
    (variables, parameters): (usize, usize),
    (records, callees): (Vec<Record>, Vec<Callee>),
    roots: &[u32],
) -> Result<(Store, Vec<Function>), Error> {
    check_records(records.len())?;
    let mut builder = Builder::with_parameters(variables, parameters);
    callees.into_iter().for_each(|callee| _ = builder.define(callee));
    let functions = replay(records, roots, &mut builder);
    Ok((builder.into_store(), functions))
}

pub(super) fn check_records(count: usize) -> Result<(), Error> {
    if count <= MAX_RECORDS {
        return Ok(());
    }
    Err(Error::Value {
        item: "the number of traced operations".into(),
        value: count as f64,
        requirement: format!("at most {MAX_RECORDS}"),
    })
}

/// Feeds the builder depth first, so that a chain of additions reaches it as one sum.
fn replay(mut records: Vec<Record>, roots: &[u32], builder: &mut Builder) -> Vec<Function> {
    let mut uses = vec![0_u8; records.len()];
    for &index in records.iter_mut().flat_map(|record| &*record.arguments()).chain(roots) {
        uses[index as usize] = uses[index as usize].saturating_add(1);
    }
    let mut shared: Vec<Option<Operand>> = vec![None; records.len()];
    let mut pending = Vec::new();
    let mut functions = Vec::with_capacity(roots.len());
    for &root in roots {
        pending.push((root, false));
        while let Some((index, has_arguments)) = pending.pop() {
            let record = &mut records[index as usize];
            if let Some(operand) = shared[index as usize] {
                builder.push(operand);
            } else if has_arguments {
                record.apply(builder);
                if uses[index as usize] > 1 {
                    let operand = builder.pop();
                    shared[index as usize] = Some(operand);
                    builder.push(operand);
                }
            } else {
                pending.push((index, true));
                pending.extend(record.arguments().iter().rev().map(|&argument| (argument, false)));
            }
        }
        functions.push([builder.pop_part(), None]);
    }
    functions
}
