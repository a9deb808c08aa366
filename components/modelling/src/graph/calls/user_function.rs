//! A function of the user's, for a traced model to call.

use std::array::from_fn;
use std::iter::zip;
use std::sync::Arc;

use sievopt_framework::EvaluationError;

use super::definition::{Callee, Definition};
use crate::graph::numbers::{AsReal, Callable};

/// A function of `N` inputs and `M` outputs that cannot be traced, such as a library's routine or an
/// iteration, as one operation of a traced model.
///
/// ```
/// use sievopt_framework::{Description, Problem};
/// use sievopt_modelling::graph::{GraphProblem, UserFunction};
///
/// let root = UserFunction::new("cube root", |[x]| Ok([x.cbrt()]))
///     .with_jacobian(|[x], [y]| Ok([[y / (3.0 * x)]]));
///
/// let mut problem = GraphProblem::trace(Description::new([1.0; 2]), |x, _| {
///     let [y] = root.call([x[0] * x[1]]);
///     12.0 * y
/// })?;
/// let mut gradient = [0.0; 2];
/// problem.gradients(&[2.0, 4.0], &mut gradient, &mut [])?;
/// assert_eq!(gradient, [4.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// At a point, each closure runs at most once for each call, and only when what it gives is needed.
/// Derivatives that are not given are differenced in the function's own inputs, which may then go a
/// little beyond the bounds on the variables. The rest of the model keeps its exact derivatives and
/// its sparsity.
///
/// A closure may fail, or give NaN, where the function is undefined. Differences then avoid that
/// side, and the solver takes a shorter step or reports the reason. It also runs in a branch that is
/// not taken, where a failure does no harm.
#[derive(Clone, Debug)]
#[doc(alias("ExternalFunction", "Callback", "operator"))]
pub struct UserFunction<const N: usize, const M: usize>(Callee);

impl<const N: usize, const M: usize> UserFunction<N, M> {
    /// The function that `values` computes from its inputs alone. Messages call it `name`.
    pub fn new(
        name: &str,
        values: impl Fn([f64; N]) -> Result<[f64; M], EvaluationError> + Send + Sync + 'static,
    ) -> Self {
        let values =
            move |x: &[f64], y: &mut [f64]| values(array(x)).map(|it| y.copy_from_slice(&it));
        Self(Arc::new(Definition::new(name, (N, M), values)))
    }

    /// Gives the gradient of each output, from the inputs and the outputs.
    #[must_use]
    pub fn with_jacobian<F>(mut self, jacobian: F) -> Self
    where
        F: Fn([f64; N], [f64; M]) -> Result<[[f64; N]; M], EvaluationError> + Send + Sync + 'static,
    {
        Arc::make_mut(&mut self.0).jacobian = Some(Arc::new(move |x, y, entries| {
            jacobian(array(x), array(y)).map(|rows| entries.copy_from_slice(rows.as_flattened()))
        }));
        self
    }

    /// Gives the Hessian of each output, from the inputs and the outputs. Only their lower
    /// triangles are read.
    #[must_use]
    pub fn with_hessians<F>(mut self, hessians: F) -> Self
    where
        F: Fn([f64; N], [f64; M]) -> Result<[[[f64; N]; N]; M], EvaluationError>,
        F: Send + Sync + 'static,
    {
        Arc::make_mut(&mut self.0).hessians = Some(Arc::new(move |x, y, entries| {
            let hessians = hessians(array(x), array(y))?;
            let rows = hessians.iter().flat_map(|hessian| hessian.iter().enumerate());
            zip(entries, rows.flat_map(|(i, row)| &row[..=i])).for_each(|(to, from)| *to = *from);
            Ok(())
        }));
        self
    }

    /// Its outputs, in any number type. On inputs that are all plain numbers or constants it runs
    /// at once, and a failure gives NaN.
    pub fn call<T: AsReal>(&self, inputs: [T; N]) -> [T; M] {
        T::Real::outputs_of(&self.0, inputs.map(T::to_real)).map(T::from_real)
    }

    pub(in crate::graph) fn with_kinks(mut self, kinks: [Vec<f64>; N]) -> Self {
        Arc::make_mut(&mut self.0).kinks = kinks.into();
        self
    }
}

fn array<const N: usize>(values: &[f64]) -> [f64; N] {
    from_fn(|index| values[index])
}
